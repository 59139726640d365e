//! From bytes to text in which lines end in `\n` and every space is a blank or a tab.

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::limits;
use crate::source::Diagnostic;

/// Reads the file `name` by its byte-order mark, or else as UTF-8, or else as Windows-1252.
pub fn decode(name: &str, bytes: &[u8]) -> Result<String, Diagnostic> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(Diagnostic::error()
            .with_message(format!("`{name}` is too large"))
            .with_note(format!("the limit is {} MiB", limits::FILE_BYTES >> 20)));
    }
    let unmarked: &Encoding = if str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
    let (text, _, _) = unmarked.decode(bytes);
    if text.contains('\0') {
        return Err(Diagnostic::error()
            .with_message(format!("`{name}` is not a text file"))
            .with_note("help: save it as plain text in UTF-8"));
    }
    Ok(normalize(&text))
}

/// Unifies line ends and spaces. Control characters are replaced, since messages quote the text.
pub fn normalize(text: &str) -> String {
    let plain = |character: char| match character {
        '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => '\n',
        '\t' => '\t',
        '\u{200b}' | '\u{2060}' | '\u{feff}' => ' ',
        _ if character.is_whitespace() => ' ',
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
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
