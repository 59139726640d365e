//! The place at which the parser stopped, with ways to look around it and to edit the text there.
//!
//! Tokens are named by their index. One before the first or after the last is simply absent.

use std::ops::Range;

use lalrpop_util::ParseError;

use super::build::Failure;
use super::lexer::Mode;
use super::token::{Located, Token};
use crate::model::source::Span;

/// New text for a stretch of bytes.
#[derive(Clone)]
pub struct Edit {
    pub range: Range<usize>,
    pub text: String,
}

/// The logic in whose operators a fix is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Logic {
    Ctl,
    Ltl,
}

pub struct Spot<'a> {
    pub text: &'a str,
    pub mode: Mode,
    /// `None` where no temporal operator can stand.
    pub logic: Option<Logic>,
    /// The token that the parser did not expect.
    pub at: usize,
    tokens: &'a [Located],
    /// By their names in the grammar.
    expected: Vec<&'a str>,
}

/// The index of the token before.
pub fn back(index: usize) -> usize {
    index.wrapping_sub(1)
}

impl<'a> Spot<'a> {
    pub fn new(
        text: &'a str,
        tokens: &'a [Located],
        (mode, logic): (Mode, Option<Logic>),
        failure: &'a Failure,
    ) -> Self {
        let (position, expected) = match failure {
            ParseError::UnrecognizedToken { token, expected } => (token.0, &expected[..]),
            ParseError::UnrecognizedEof { expected, .. } => (text.len(), &expected[..]),
            ParseError::ExtraToken { token } => (token.0, &[][..]),
            ParseError::InvalidToken { .. } | ParseError::User { .. } => (text.len(), &[][..]),
        };
        let at = tokens.partition_point(|(start, ..)| *start < position);
        let expected = expected.iter().map(|terminal| terminal.trim_matches('"')).collect();
        Spot { text, mode, logic, at, tokens, expected }
    }

    pub fn expects(&self, terminal: &str) -> bool {
        self.expected.contains(&terminal)
    }

    /// The number of tokens.
    pub fn count(&self) -> usize {
        self.tokens.len()
    }

    pub fn token(&self, index: usize) -> Option<Token> {
        self.tokens.get(index).map(|(_, token, _)| *token)
    }

    pub fn is(&self, index: usize, token: Token) -> bool {
        self.token(index) == Some(token)
    }

    pub fn word(&self, index: usize) -> &'a str {
        &self.text[self.start(index)..self.end(index)]
    }

    /// Whether the token is one of these words, in small letters or capitals.
    pub fn among(&self, index: usize, words: &[&str]) -> bool {
        words.iter().any(|word| word.eq_ignore_ascii_case(self.word(index)))
    }

    pub fn start(&self, index: usize) -> usize {
        self.tokens.get(index).map_or(self.text.len(), |(start, ..)| *start)
    }

    pub fn end(&self, index: usize) -> usize {
        self.tokens.get(index).map_or(self.text.len(), |(.., end)| *end)
    }

    /// The place of one or more tokens.
    pub fn span(&self, tokens: Range<usize>) -> Span {
        Span { source: 0, start: self.start(tokens.start), end: self.end(back(tokens.end)) }
    }

    /// The tokens as they were written, but on one line and without comments.
    pub fn words(&self, tokens: Range<usize>) -> String {
        let first = tokens.start;
        let gap = |index| if index == first || self.is_glued(index) { "" } else { " " };
        tokens.flat_map(|index| [gap(index), self.word(index)]).collect()
    }

    /// Whether nothing stands between the token and the one before it.
    pub fn is_glued(&self, index: usize) -> bool {
        index < self.count() && self.end(back(index)) == self.start(index)
    }

    pub fn begins_line(&self, index: usize) -> bool {
        index == 0
            || index >= self.count()
            || self.text[self.end(index - 1)..self.start(index)].contains('\n')
    }

    /// The tokens on the line of this one.
    pub fn line(&self, index: usize) -> Range<usize> {
        let first = (0..=index).rfind(|index| self.begins_line(*index)).unwrap_or(0);
        first..self.find(index + 1, |index| self.begins_line(index))
    }

    /// How far the line of this token is indented.
    pub fn indent(&self, index: usize) -> usize {
        let line = self.text[..self.start(index)].rsplit('\n').next().unwrap_or_default();
        let blanks = line.chars().take_while(|character| character.is_whitespace());
        blanks.map(|blank| if blank == '\t' { 4 } else { 1 }).sum()
    }

    /// The first token from `from` on that is `wanted`, or else the end.
    pub fn find(&self, from: usize, mut wanted: impl FnMut(usize) -> bool) -> usize {
        (from..self.count()).find(|index| wanted(*index)).unwrap_or(self.count())
    }

    /// As `find`, but not inside brackets. It stops at a bracket that closes an earlier one.
    pub fn find_outside(&self, from: usize, mut wanted: impl FnMut(usize) -> bool) -> usize {
        let mut depth = 0;
        self.find(from, |index| {
            let found = depth == 0 && wanted(index);
            depth += self.token(index).map_or(0, Token::nesting);
            found || depth < 0
        })
    }

    /// The bracket that closes this one.
    pub fn partner(&self, opening: usize) -> Option<usize> {
        Some(self.find_outside(opening + 1, |_| false)).filter(|index| *index < self.count())
    }

    /// The brackets that are open at the spot, the innermost last.
    pub fn unclosed(&self) -> Vec<usize> {
        let mut open = Vec::new();
        for (index, (_, token, _)) in self.tokens[..self.at].iter().enumerate() {
            match token.nesting() {
                1 => open.push(index),
                -1 => drop(open.pop()),
                _ => {}
            }
        }
        open
    }

    pub fn begins_statement(&self, index: usize) -> bool {
        use Token::{Assert, Assume, Break, Continue, Do, If, Name, Return, Skip, While};
        matches!(
            self.token(index),
            Some(Name | Skip | Assume | Assert | Break | Continue | Return | If | While | Do)
        )
    }

    pub fn begins_operand(&self, index: usize) -> bool {
        use Token::{At, Box, Diamond, False, Name, Not, Number, OpenParen, Temporal, True};
        matches!(
            self.token(index),
            Some(Name | Number | True | False | OpenParen | Not | At | Temporal(_) | Box | Diamond)
        )
    }

    /// Whether a statement may end with this token.
    pub fn ends_operand(&self, index: usize) -> bool {
        use Token::{Break, CloseBracket, CloseParen, Continue, False, Name, Number, Return};
        use Token::{Skip, Star, Stray, True};
        self.is_doubled(back(index))
            || matches!(
                self.token(index),
                Some(Name | Number | True | False | Star | CloseParen | CloseBracket | Stray)
                    | Some(Skip | Break | Continue | Return)
            )
    }

    /// Whether `++` or `--` begins here.
    pub fn is_doubled(&self, index: usize) -> bool {
        matches!(self.token(index), Some(Token::Plus | Token::Minus))
            && self.is_glued(index + 1)
            && self.token(index) == self.token(index + 1)
    }

    /// Writes `text` in place of the tokens, and keeps the line ends among them.
    pub fn replace(&self, tokens: Range<usize>, text: &str) -> Edit {
        let range = self.span(tokens).range();
        let range = range.start.min(range.end)..range.end;
        let line_ends = "\n".repeat(self.text[range.clone()].matches('\n').count());
        Edit { range, text: format!("{text}{line_ends}") }
    }

    /// Removes the tokens and the blanks after them.
    pub fn remove(&self, tokens: Range<usize>) -> Edit {
        let mut edit = self.replace(tokens, "");
        edit.range.end =
            self.text.len() - self.text[edit.range.end..].trim_start_matches(' ').len();
        edit
    }

    pub fn before(&self, index: usize, text: &str) -> Edit {
        Edit { range: self.start(index)..self.start(index), text: text.into() }
    }

    pub fn after(&self, index: usize, text: &str) -> Edit {
        Edit { range: self.end(index)..self.end(index), text: text.into() }
    }
}
