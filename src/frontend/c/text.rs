//! A file of C before it is parsed: its tokens, its comments, and the lines that begin with `#`.

use std::ops::Range;

use itertools::Itertools;

use crate::frontend::scope::nearest;
use crate::frontend::settings::DATA_MODEL;
use crate::frontend::syntax::tree::Name;
use crate::frontend::syntax::{DIRECTIVES, Directive, error};
use crate::model::source::{Diagnostic, Sources, Span};

/// The file, with blanks in place of what says nothing about the program. No offset changes.
pub struct Text {
    /// Without line markers and pragmas, which would move the lines of messages.
    pub commented: String,
    /// Without comments either.
    pub plain: String,
    /// The first thing that takes a preprocessor.
    pub first_directive: Option<Span>,
}

pub fn in_file(Range { start, end }: Range<usize>) -> Span {
    Span { source: Sources::FILE, start, end }
}

/// The words, literals, comments and other characters of a text.
pub fn tokens(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let rest = text[end..].trim_start();
        let (start, first) = (text.len() - rest.len(), rest.chars().next()?);
        let is_word = |character: char| character.is_alphanumeric() || character == '_';
        let length = match first {
            '/' if rest.starts_with("//") => rest.find('\n'),
            '/' if rest.starts_with("/*") => rest[2..].find("*/").map(|at| at + 4),
            '"' | '\'' => {
                let mut is_escaped = true;
                let closes = |(_, it): &(usize, char)| {
                    let was_escaped = std::mem::replace(&mut is_escaped, false);
                    is_escaped = !was_escaped && *it == '\\';
                    !was_escaped && (*it == first || *it == '\n')
                };
                rest.char_indices().find(closes).map(|(at, it)| at + usize::from(it == first))
            }
            _ if is_word(first) => rest.find(|it| !is_word(it)),
            _ => Some(first.len_utf8()),
        };
        end = start + length.unwrap_or(rest.len());
        Some(start..end)
    })
}

/// The lines of a text, without their ends.
pub fn lines(text: &str) -> impl Iterator<Item = Range<usize>> {
    text.split('\n').scan(0, |start, line| {
        let range = *start..*start + line.len();
        *start = range.end + 1;
        Some(range)
    })
}

/// The text with blanks for the ranges, which are in order. Line ends stay.
pub fn blanked(text: &str, ranges: impl Iterator<Item = Range<usize>>) -> String {
    let mut result = String::with_capacity(text.len());
    for range in ranges {
        result += &text[result.len()..range.start];
        result.extend(text[range].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
    }
    let rest = &text[result.len()..];
    result + rest
}

fn is_comment(token: &str) -> bool {
    token.starts_with("//") || token.starts_with("/*")
}

fn without_comments(text: &str) -> String {
    blanked(text, tokens(text).filter(|token| is_comment(&text[token.clone()])))
}

impl Text {
    pub fn new(source: &str) -> Result<Text, Diagnostic> {
        let last = tokens(source).last().unwrap_or_default();
        if source[last.clone()].strip_prefix("/*").is_some_and(|rest| !rest.ends_with("*/")) {
            let opening = in_file(last.start..last.start + 2);
            return Err(error("this comment is never closed", opening, "expected `*/` after it"));
        }
        let plain = without_comments(source);
        let directive = |line: &Range<usize>| plain[line.clone()].trim_start().strip_prefix('#');
        let is_marker = |line: &Range<usize>| {
            let word = directive(line).and_then(|rest| rest.split_whitespace().next());
            let is_idle =
                |it: &str| ["line", "pragma", "ident"].contains(&it) || it.parse::<u64>().is_ok();
            word.is_some_and(is_idle) && !plain[line.clone()].ends_with('\\')
        };
        let markers = lines(&plain).filter(is_marker).flat_map(|line| {
            tokens(&plain[line.clone()]).map(move |it| line.start + it.start..line.start + it.end)
        });
        let commented = blanked(source, markers);
        let is_directive = |line: &Range<usize>| {
            directive(line).is_some() && !is_marker(line) || source[line.clone()].ends_with('\\')
        };
        let first_directive = lines(&plain).find(is_directive).map(in_file);
        Ok(Text { plain: without_comments(&commented), commented, first_directive })
    }
}

/// Whether the file has `main(` outside comments and directives.
pub fn has_main(sources: &Sources) -> bool {
    let plain = without_comments(sources.text(Sources::FILE));
    let code = plain.lines().filter(|line| !line.trim_start().starts_with('#'));
    let words = code.flat_map(|line| tokens(line).map(move |token| &line[token]));
    words.tuple_windows().any(|(name, next)| name == "main" && next == "(")
}

/// The comments `//#name value` that begin a line, if the name is that of a directive or near one.
pub fn directives(sources: &Sources) -> Vec<Directive> {
    const OF_THE_PREPROCESSOR: [&str; 4] = ["line", "if", "elif", "else"];
    let text = sources.text(Sources::FILE);
    let directive = |token: Range<usize>| {
        let rest = text[token.clone()].strip_prefix("//#")?;
        let name = rest.split(|it: char| !it.is_ascii_alphabetic() && it != '-').next()?;
        let before = text[..token.start].trim_end_matches([' ', '\t']);
        let is_meant = name == DATA_MODEL
            || DIRECTIVES.contains(&name)
            || nearest(name, DIRECTIVES).is_some() && !OF_THE_PREPROCESSOR.contains(&name);
        let end = token.start + 3 + name.len();
        let name = Name { text: name.to_owned(), span: in_file(token.start + 2..end) };
        (is_meant && (before.is_empty() || before.ends_with('\n')))
            .then(|| Directive { name, value: in_file(end..token.end) })
    };
    tokens(text).filter_map(directive).collect()
}
