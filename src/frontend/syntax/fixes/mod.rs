//! What people type from habit, and how it is written here.
//!
//! A rule is a function that looks at the spot of a syntax error and may propose a fix. It runs only
//! after the parser has failed, so it reserves no word and changes the meaning of no valid input. It
//! may guess: `recover` drops a fix that does not help.

mod advice;
mod bodies;
mod explicit;
mod formulas;
mod punctuation;
mod statements;
mod terms;

use std::ops::Range;

use super::lexer::Mode;
use super::spot::{Edit, Spot, back};
use super::token::{self, Token};
use super::{error, excerpt};
use crate::model::source::Diagnostic;
pub use advice::advice;

/// A way to mend an error.
pub struct Fix {
    /// `None` where the parser's own message says it best.
    pub error: Option<Diagnostic>,
    pub edits: Vec<Edit>,
}

type Rule = fn(&Spot) -> Option<Fix>;

/// The more telling a rule's signs are, the earlier it stands.
const IN_PROGRAMS: &[Rule] = &[
    punctuation::line_numbers,
    statements::directive,
    punctuation::comment,
    statements::declaration,
    statements::command,
    bodies::range,
    bodies::indented,
    terms::capitals,
    terms::symbol,
    terms::word,
    terms::call,
    terms::interval,
    terms::literal,
    terms::power,
    terms::chain,
    terms::plus_sign,
    punctuation::open_parenthesis,
    punctuation::open_brace,
    punctuation::missing_semicolon,
    terms::product,
    punctuation::extra_bracket,
];

const IN_OPTIONS: &[Rule] = &[
    formulas::wrapping,
    terms::symbol,
    terms::capitals,
    formulas::temporal_words,
    formulas::brackets,
    formulas::binder,
    formulas::list,
    terms::word,
    terms::literal,
    terms::power,
    terms::chain,
    terms::plus_sign,
    terms::product,
    punctuation::open_parenthesis,
    punctuation::extra_bracket,
];

const IN_EXPLICIT_SYSTEMS: &[Rule] = &[punctuation::comment, terms::symbol, explicit::line];

/// The fixes that may mend the error, the likeliest first.
pub fn all<'a>(spot: &'a Spot) -> impl Iterator<Item = Fix> + 'a {
    let rules = match spot.mode {
        Mode::Program => IN_PROGRAMS,
        Mode::Option => IN_OPTIONS,
        Mode::Explicit => IN_EXPLICIT_SYSTEMS,
    };
    rules.iter().filter_map(|rule| rule(spot))
}

/// Takes out the statement or the line with the error, and keeps the braces around it.
pub fn blank(spot: &Spot) -> Option<Edit> {
    use Token::{CloseBrace, OpenBrace, Semicolon};
    spot.token(spot.at)?;
    match spot.mode {
        Mode::Option => return None,
        Mode::Explicit => return Some(spot.replace(explicit::line_at(spot), "")),
        Mode::Program => {}
    }
    let divides = |index| matches!(spot.token(index), Some(Semicolon | OpenBrace | CloseBrace));
    let begins = |index| {
        spot.begins_line(index) && spot.begins_statement(index) && spot.ends_operand(back(index))
    };
    // A name alone on its line is found at fault only on the next.
    let last = spot.at - usize::from(spot.lone_name().is_some());
    let first = (1..=last).rfind(|index| divides(index - 1) || begins(*index)).unwrap_or(0);
    let end = spot.find(spot.at, |index| divides(index) || index > first && begins(index));
    (first < end).then(|| spot.replace(first..end, ";"))
}

impl Spot<'_> {
    /// A fix whose message underlines `tokens`.
    fn fix(
        &self,
        tokens: Range<usize>,
        message: impl ToString,
        label: impl ToString,
        edits: Vec<Edit>,
    ) -> Option<Fix> {
        Some(Fix { error: Some(error(message, self.span(tokens), label)), edits })
    }

    /// The fix of writing `right` in place of `tokens`.
    fn respell(&self, tokens: Range<usize>, right: &str) -> Option<Fix> {
        let message =
            format!("`{}` is written `{}`", excerpt(&self.words(tokens.clone())), excerpt(right));
        self.fix(tokens.clone(), message, "", vec![self.replace(tokens, right)])
    }

    /// The name that the parser took for the variable of an assignment.
    fn lone_name(&self) -> Option<usize> {
        (self.expects("step") && self.expects(":=")).then(|| back(self.at))
    }

    /// The token after the simple statement that begins at `first`.
    fn statement_end(&self, first: usize) -> usize {
        self.find_outside(first, |index| {
            let follows = index > first && self.ends_operand(index - 1);
            matches!(self.token(index), Some(Token::Semicolon | Token::OpenBrace | Token::Else))
                || follows && self.begins_line(index) && self.begins_statement(index)
                || follows
                    && matches!(token::contextual_keyword(self.word(index)), Some(Token::End(_)))
        })
    }

    /// The parts of `tokens` between the separators that are outside brackets.
    fn split(&self, tokens: Range<usize>, separator: Token) -> Vec<Range<usize>> {
        let (mut parts, mut first) = (Vec::new(), tokens.start);
        while first <= tokens.end {
            let end = self.find_outside(first, |i| i >= tokens.end || self.is(i, separator));
            parts.push(first..end.min(tokens.end));
            first = end + 1;
        }
        parts
    }
}
