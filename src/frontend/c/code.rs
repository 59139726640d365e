//! The tokens that the preprocessor leaves, and the way back from them to the user's lines.

use std::ops::Range;

use super::lexer::{Token, spelled};
use crate::frontend::syntax::{error, excerpt, limits};
use crate::model::source::{Diagnostic, Span};

pub struct Code {
    pub tokens: Vec<Token>,
    /// The name of each header, by its number.
    pub headers: Vec<String>,
}

/// Something that is written in the code.
pub trait Stretch {
    /// The numbers of its tokens.
    fn tokens(&self) -> Range<usize>;
}

impl Stretch for Range<usize> {
    fn tokens(&self) -> Range<usize> {
        self.clone()
    }
}

impl Code {
    /// The place in the user's file. Past the end of the code, that is the last token.
    pub fn span(&self, stretch: &impl Stretch) -> Span {
        let Range { start, end } = stretch.tokens();
        let origin = |at: usize| {
            self.tokens.get(at).or(self.tokens.last()).map_or(Span::default(), Token::span)
        };
        let (first, last) = (origin(start), origin(end.saturating_sub(1)));
        Span { end: last.end.max(first.end), ..first }
    }

    /// A message about a token of a header points to the `#include`, so this note says where it really is.
    pub fn place_in_header(&self, at: usize) -> Option<String> {
        let token = self.tokens.get(at).filter(|token| token.header > 0)?;
        Some(format!(
            "it is in `{}`, line {}",
            excerpt(self.headers.get(token.header as usize)?),
            token.line
        ))
    }

    /// The words on one line, with macros expanded.
    pub fn written(&self, stretch: &impl Stretch) -> String {
        spelled(&self.tokens[stretch.tokens()])
    }

    pub fn has_word(&self, stretch: &impl Stretch, word: &str) -> bool {
        self.tokens[stretch.tokens()].iter().any(|token| token.is(word))
    }

    /// The parser recurses on brackets, on operators in a row, and on statements inside one another.
    pub fn check_nesting(&self) -> Result<(), Diagnostic> {
        // For each open bracket, the tokens that were open before it.
        let (mut brackets, mut open) = (Vec::new(), 0);
        for (at, token) in self.tokens.iter().enumerate() {
            let word = token.meaning();
            let goes_on = self.tokens.get(at + 1).is_some_and(|next| next.is("else"));
            open += 1;
            match word {
                "(" | "[" | "{" => brackets.push((word, open)),
                ")" | "]" | "}" => open = brackets.pop().map_or(0, |(_, before)| before),
                _ => {}
            }
            let (bracket, before) = brackets.last().copied().unwrap_or(("", 0));
            let is_list = bracket == "{" && word == "," && open == before + 2;
            if matches!(word, ";" | "}") && !goes_on && bracket != "(" || is_list {
                open = before;
            }
            let limit = match () {
                () if brackets.len() > limits::C_NESTING => {
                    format!("{} brackets", limits::C_NESTING)
                }
                () if open > limits::C_OPEN_TOKENS => format!("{} tokens", limits::C_OPEN_TOKENS),
                () => continue,
            };
            let label = format!("the limit is {limit} in the statements around one place");
            return Err(error("this is nested too deeply", token.span(), label));
        }
        Ok(())
    }
}
