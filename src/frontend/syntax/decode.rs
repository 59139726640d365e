//! From bytes to text in which lines end in `\n` and every space is a blank or a tab.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use super::{error, limits};
use crate::model::source::{Diagnostic, Sources, Span};

/// Where a message about the whole file points.
const START: Span = Span { source: Sources::FILE, start: 0, end: 0 };

/// Reads the file `name` by its byte-order mark, or else as UTF-8, or else as Windows-1252.
pub fn decode(name: &str, bytes: &[u8]) -> Result<String, Diagnostic> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(too_large(name, "a file", limits::FILE_BYTES));
    }
    let text = as_saved(bytes);
    let what = match [
        ("{\\rtf", "rich text"),
        ("%PDF-", "a PDF"),
        ("PK\x03\x04", "a document or an archive"),
    ]
    .into_iter()
    .find(|(mark, _)| text.starts_with(mark))
    {
        Some((_, kind)) => format!("is {kind}, not a text file"),
        None if text.contains('\0') => "is not a text file".into(),
        // Some editors of DOS and Windows end a file with Ctrl-Z.
        None => return Ok(normalize(text.trim_end_matches('\x1a'))),
    };
    Err(error(format!("`{name}` {what}"), START, "")
        .with_note("help: save it as plain text in UTF-8"))
}

/// The characters of a file, before its spaces and line ends are unified.
pub fn as_saved(bytes: &[u8]) -> Cow<'_, str> {
    match Encoding::for_bom(bytes) {
        Some((encoding, mark)) if encoding == UTF_8 => by_lines(&bytes[mark..]),
        Some((encoding, _)) => encoding.decode(bytes).0,
        None => by_lines(bytes),
    }
}

/// The refusal of the file `name`, which is `what` and has over `limit` bytes.
pub fn too_large(name: &str, what: &str, limit: usize) -> Diagnostic {
    error(
        format!("`{name}` is too large"),
        START,
        format!("the limit for {what} is {} MiB", limit >> 20),
    )
}

/// A file that two editors have worked on may have lines in either encoding.
fn by_lines(bytes: &[u8]) -> Cow<'_, str> {
    let line = |line| {
        str::from_utf8(line)
            .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Cow::from)
    };
    str::from_utf8(bytes).map_or_else(
        |_| {
            bytes
                .split_inclusive(|byte| matches!(byte, b'\n' | b'\r'))
                .map(line)
                .collect::<String>()
                .into()
        },
        Cow::from,
    )
}

/// A word with its accents composed, and with plain letters for the ligatures and the mathematical
/// letters of a PDF and for full-width ones: two names that read the same are the same.
pub fn canonical(word: &str) -> Cow<'_, str> {
    if word.is_ascii() {
        return word.into();
    }
    let mut plain = String::new();
    for letter in word.chars() {
        match letter {
            'ﬀ'..='ﬆ' | 'ℎ' | '𝐀'..='𝟿' | '０'..='ｚ' => plain.extend(letter.nfkc()),
            _ => plain.push(letter),
        }
    }
    plain.nfc().collect::<String>().into()
}

/// Unifies line ends and spaces. Control characters are replaced, since messages quote the text.
pub fn normalize(text: &str) -> String {
    let plain = |character: char| match character {
        '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => '\n',
        '\t' => '\t',
        '\u{200b}' | '\u{2060}' | '\u{feff}' => ' ',
        // The marks that set the direction of writing.
        '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => ' ',
        _ if character.is_whitespace() => ' ',
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\n' | b'\t')) {
        return text.to_owned();
    }
    text.replace("\r\n", "\n").chars().map(plain).collect()
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let marked = "\u{feff}é\u{a0}:= 1\r\nskip\r";
        let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [marked.as_bytes(), &little, &big, b"\xe9\xa0:= 1\r\nskip\r"] {
            assert_eq!(decode("p", bytes).unwrap(), "é := 1\nskip\n");
        }
    }

    #[test]
    fn a_binary_file_is_refused() {
        assert_eq!(decode("p", b"\x7fELF\0\0").unwrap_err().message, "`p` is not a text file");
    }
}
