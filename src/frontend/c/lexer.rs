//! From the text of C to its tokens: the phases 1 to 3 of translation (C17, 5.1.1.2).
//!
//! A backslash at the end of a line joins it to the next before anything else is read, also in a comment.

use std::ops::Range;
use std::rc::Rc;

use unicode_ident::{is_xid_continue, is_xid_start};

use crate::frontend::syntax::canonical;
use crate::model::source::{Sources, Span};

/// The operators of several characters, the longest first.
const OPERATORS: [&str; 29] = [
    "%:%:", "...", "<<=", ">>=", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||",
    "*=", "/=", "%=", "+=", "-=", "&=", "^=", "|=", "##", "<:", ":>", "<%", "%>", "%:",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// An identifier or a keyword.
    Word,
    Number,
    Character,
    String,
    /// An operator, a bracket, or a character that C has no use for.
    Punctuation,
    Comment,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub text: Rc<str>,
    /// The bytes of the user's file that it comes from: itself, the use of a macro, or an `#include`.
    pub origin: Range<u32>,
    /// Its line, in the file or the header in which it stands.
    pub line: u32,
    /// The number of that header; 0 for the user's file.
    pub header: u32,
    pub begins_line: bool,
    pub follows_space: bool,
    /// Whether it names a macro and came out of that same macro. It is then never replaced.
    pub is_final: bool,
}

impl Token {
    /// Whether it is this word or operator. A digraph such as `<%` is the sign that it stands for.
    pub fn is(&self, text: &str) -> bool {
        self.meaning() == text
    }

    pub fn meaning(&self) -> &str {
        match &*self.text {
            "<:" => "[",
            ":>" => "]",
            "<%" => "{",
            "%>" => "}",
            "%:" => "#",
            "%:%:" => "##",
            other => other,
        }
    }

    pub fn span(&self) -> Span {
        in_file(self.origin.start as usize..self.origin.end as usize)
    }

    /// Another token in the place of this one.
    pub fn replaced(&self, kind: Kind, text: impl Into<Rc<str>>) -> Token {
        Token { kind, text: text.into(), is_final: false, ..self.clone() }
    }
}

pub fn in_file(Range { start, end }: Range<usize>) -> Span {
    Span { source: Sources::FILE, start, end }
}

/// All tokens of a text, comments among them. A comment that is never closed ends with the text.
pub fn tokens(source: &str) -> Vec<Token> {
    let (text, joints) = with_lines_joined(source);
    // The joints before an offset of `text`, and the bytes that they have taken out.
    let joined = |count: usize| (count, count.checked_sub(1).map_or(0, |last| joints[last].1));
    let (mut all, mut end, mut line) = (Vec::new(), 0, 1);
    let (mut begins_line, mut follows_comment) = (true, false);
    while let Some((kind, length)) = first_token(text[end..].trim_start()) {
        let start = text.len() - text[end..].trim_start().len();
        let (gap, own) = (&text[end..start], &text[start..start + length]);
        line += gap.matches('\n').count();
        begins_line |= gap.contains('\n');
        end = start + length;
        let (lines_joined, before) = joined(joints.partition_point(|joint| joint.0 <= start));
        let (_, within) = joined(joints.partition_point(|joint| joint.0 < end));
        all.push(Token {
            kind,
            text: if kind == Kind::Word { canonical(own).into() } else { own.into() },
            origin: (start + before) as u32..(end + within) as u32,
            line: (line + lines_joined) as u32,
            header: 0,
            begins_line,
            follows_space: begins_line || follows_comment || !gap.is_empty(),
            is_final: false,
        });
        line += own.matches('\n').count();
        follows_comment = kind == Kind::Comment;
        begins_line &= follows_comment;
    }
    all
}

/// The text without each backslash that ends a line, and without that line's end. As in `gcc`, blanks may
/// stand between the two. Each joint is listed with its new offset and all the bytes taken out so far.
fn with_lines_joined(source: &str) -> (String, Vec<(usize, usize)>) {
    let (mut text, mut joints, mut taken) = (String::with_capacity(source.len()), Vec::new(), 0);
    for line in source.split_inclusive('\n') {
        match line.trim_ascii_end().strip_suffix('\\').filter(|_| line.ends_with('\n')) {
            Some(kept) => {
                text += kept;
                taken += line.len() - kept.len();
                joints.push((text.len(), taken));
            }
            None => text += line,
        }
    }
    (text, joints)
}

/// The kind and the length of the token with which the text begins, unless it is empty.
pub fn first_token(text: &str) -> Option<(Kind, usize)> {
    let first = text.chars().next()?;
    let line_end = || text.find('\n').unwrap_or(text.len());
    let unprefixed = ["u8\"", "u", "U", "L"].into_iter().find(|it| text.starts_with(it));
    let prefix = unprefixed.map_or(0, |it| it.trim_end_matches('"').len());
    Some(match first {
        '/' if text.starts_with("//") => (Kind::Comment, line_end()),
        '/' if text.starts_with("/*") => {
            (Kind::Comment, text[2..].find("*/").map_or(text.len(), |at| at + 4))
        }
        _ if text[prefix..].starts_with(['"', '\'']) => match quoted(&text[prefix..]) {
            Some(length) if text[prefix..].starts_with('"') => (Kind::String, prefix + length),
            Some(length) => (Kind::Character, prefix + length),
            None => (Kind::Punctuation, line_end()),
        },
        _ if text.strip_prefix('.').unwrap_or(text).starts_with(|it: char| it.is_ascii_digit()) => {
            (Kind::Number, number(text))
        }
        _ if is_xid_start(first) || first == '_' || first == '$' => {
            (Kind::Word, text.find(|it| !is_xid_continue(it) && it != '$').unwrap_or(text.len()))
        }
        _ => {
            let operator = OPERATORS.into_iter().find(|it| text.starts_with(it));
            (Kind::Punctuation, operator.map_or(first.len_utf8(), str::len))
        }
    })
}

/// The length of the literal that a quote opens, if the same quote closes it on that line.
fn quoted(text: &str) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 1);
    loop {
        match *bytes.get(at)? {
            b'\n' => return None,
            b'\\' => at += 2,
            byte if byte == bytes[0] => return Some(at + 1),
            _ => at += 1,
        }
    }
}

/// The length of a preprocessing number, which takes in letters, points, and the sign of an exponent.
fn number(text: &str) -> usize {
    let mut previous = ' ';
    let ends = |character: char| {
        let is_sign = matches!(character, '+' | '-') && matches!(previous, 'e' | 'E' | 'p' | 'P');
        previous = character;
        !(is_sign || character == '.' || is_xid_continue(character))
    };
    text.find(ends).unwrap_or(text.len())
}

/// The tokens on one line, with a blank where the source has space or where two would run together.
pub fn spelled(tokens: &[Token]) -> String {
    let (mut text, mut last) = (String::new(), 0);
    for token in tokens {
        let end = text.len();
        text += &token.text;
        let is_joined = || first_token(&text[last..]).is_some_and(|(_, it)| last + it != end);
        if end > 0 && (token.follows_space || is_joined()) {
            text.insert(end, ' ');
        }
        last = text.len() - token.text.len();
    }
    text
}
