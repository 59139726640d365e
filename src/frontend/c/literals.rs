//! The values of integer and character constants, as `gcc` on x86 gives them.

/// An integer constant such as `0xffUL`.
pub struct Number {
    pub value: u64,
    pub is_decimal: bool,
    pub is_unsigned: bool,
    /// How many letters `L` it has.
    pub longs: usize,
}

/// The constant that a number stands for, or else what it is, in a refusal.
pub fn number(text: &str) -> Result<Number, &'static str> {
    let lower = text.to_ascii_lowercase();
    let (radix, rest) = match lower.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0b", rest)) => (2, rest),
        _ => (if lower.starts_with('0') { 8 } else { 10 }, &*lower),
    };
    if rest.contains(['.', if radix == 16 { 'p' } else { 'e' }]) {
        return Err(super::types::FLOAT);
    }
    let digits = rest.trim_end_matches(['u', 'l']);
    let suffix = &rest[digits.len()..];
    let is_valid = ["", "u", "l", "ul", "lu", "ll", "ull", "llu"].contains(&suffix);
    if !is_valid || digits.is_empty() || !digits.chars().all(|it| it.is_digit(radix)) {
        return Err("a number whose digits or suffix are not those of C");
    }
    Ok(Number {
        value: u64::from_str_radix(digits, radix).map_err(|_| "a number that no type has")?,
        is_decimal: radix == 10,
        is_unsigned: suffix.contains('u'),
        longs: suffix.matches('l').count(),
    })
}

/// A character constant such as `'a'`, `'\n'` or `L'é'`, with the width and the sign of its type.
pub struct Character {
    pub value: i64,
    pub bits: usize,
    pub is_signed: bool,
}

pub fn character(text: &str) -> Option<Character> {
    let (prefix, inner) = text.strip_suffix('\'')?.split_once('\'')?;
    let codes = codes(inner)?;
    let (value, bits, is_signed) = match (prefix, &codes[..]) {
        // The bytes of another letter depend on the encoding in which the file was saved.
        ("", _) if !inner.is_ascii() || codes.iter().any(|code| *code > 0xff) => return None,
        ("", [code]) => ((*code as u8).cast_signed().into(), 32, true),
        ("", [_, _, ..]) => {
            (codes.iter().fold(0, |all, code| all << 8 | code).cast_signed().into(), 32, true)
        }
        ("L", [code]) => (code.cast_signed().into(), 32, true),
        ("U", [code]) => ((*code).into(), 32, false),
        ("u", [code @ ..=0xffff]) => ((*code).into(), 16, false),
        _ => return None,
    };
    Some(Character { value, bits, is_signed })
}

/// The code of each character or escape sequence.
fn codes(mut text: &str) -> Option<Vec<u32>> {
    let mut all = Vec::new();
    while let Some(first) = text.chars().next() {
        let digits = |from: usize, most: usize, radix: u32| {
            let count = text[from..].chars().take(most).take_while(|it| it.is_digit(radix)).count();
            Some((u32::from_str_radix(&text[from..from + count], radix).ok()?, from + count))
        };
        let (code, length) = match text.as_bytes() {
            [b'\\', b'x', ..] => digits(2, usize::MAX, 16)?,
            [b'\\', b'0'..=b'7', ..] => digits(1, 3, 8)?,
            [b'\\', sign @ (b'\\' | b'\'' | b'"' | b'?'), ..] => ((*sign).into(), 2),
            [b'\\', b'e', ..] => (27, 2),
            [b'\\', letter, ..] => (b"abtnvfr".iter().position(|it| it == letter)? as u32 + 7, 2),
            _ => (first.into(), first.len_utf8()),
        };
        all.push(code);
        text = &text[length..];
    }
    Some(all)
}
