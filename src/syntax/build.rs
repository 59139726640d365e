//! What the grammar's actions call. A tree that is too deep is refused here, as it grows.

use itertools::Itertools;
use lalrpop_util::ParseError;

use super::token::Token;
use super::tree::{Connective, Kind, Modality, Name, Route, RouteKind, Sign, Term};
use super::{error, excerpt, limits};
use crate::condition::{Int, Rel};
use crate::source::{Diagnostic, Sources, Span};

/// Why parsing stopped.
pub type Failure = ParseError<usize, Token, Diagnostic>;

/// Builds the trees of one source.
pub struct Builder<'a> {
    source: usize,
    text: &'a str,
}

impl<'a> Builder<'a> {
    pub fn new(sources: &'a Sources, source: usize) -> Self {
        Builder { source, text: sources.text(source) }
    }

    pub fn span(&self, start: usize, end: usize) -> Span {
        Span { source: self.source, start, end }
    }

    pub fn name(&self, span: Span) -> Name {
        Name { text: self.text[span.range()].to_owned(), span }
    }

    pub fn number(&self, span: Span) -> Int {
        self.text[span.range()].parse().expect("a number token has only digits")
    }

    /// The `n` of `^n`.
    pub fn count(&self, span: Span) -> Result<usize, Failure> {
        let count = self.text[span.range()].parse().ok();
        count.filter(|count| *count <= limits::FORMULA_SIZE).ok_or_else(|| {
            let limit = format!("a formula may have {} operators in all", limits::FORMULA_SIZE);
            error("too many repetitions", span, limit).into()
        })
    }

    pub fn term(&self, start: usize, end: usize, kind: Kind) -> Result<Term, Failure> {
        let span = self.span(start, end);
        let route = match &kind {
            Kind::Modal(Modality::Along(_, route), ..) => route.depth,
            _ => 0,
        };
        let below = kind.operands().map(|operand| operand.depth).fold(route, usize::max);
        Ok(Term { depth: deeper(below, span)?, kind: Box::new(kind), span })
    }

    pub fn connect(
        &self,
        left: Term,
        connective: Connective,
        start: usize,
        end: usize,
        right: Term,
    ) -> Result<Term, Failure> {
        let ambiguous = matches!(&self.text[start..end], "=>" | "&" | "|");
        let sign = Sign { connective, span: self.span(start, end), ambiguous };
        self.term(left.span.start, right.span.end, Kind::Connect(sign, left, right))
    }

    /// One comparison; a chain of them is an error.
    pub fn comparison(&self, first: Term, rest: Vec<(Rel, Term)>) -> Result<Term, Failure> {
        let start = first.span.start;
        let end = rest.last().map_or(start, |(_, last)| last.span.end);
        match <[_; 1]>::try_from(rest) {
            Ok([(rel, second)]) => self.term(start, end, Kind::Compare(rel, first, second)),
            Err(rest) => {
                let lefts = std::iter::once(&first).chain(rest.iter().map(|(_, term)| term));
                let fix = lefts
                    .zip(&rest)
                    .map(|(left, (rel, right))| format!("{left:#} {} {right:#}", rel.symbol()))
                    .join(" && ");
                let label = format!("{} comparisons in a row", rest.len());
                Err(error("comparisons do not chain", self.span(start, end), label)
                    .with_note(format!("help: write `{}`", excerpt(&fix)))
                    .into())
            }
        }
    }

    pub fn route(&self, span: Span, kind: RouteKind) -> Result<Route, Failure> {
        let below = match &kind {
            RouteKind::Next => 0,
            RouteKind::Test(test) => test.depth,
            RouteKind::Star(inner) | RouteKind::Power(inner, _) => inner.depth,
            RouteKind::Sequence(parts) | RouteKind::Choice(parts) => {
                parts.iter().map(|part| part.depth).fold(0, usize::max)
            }
        };
        Ok(Route { depth: deeper(below, span)?, kind: Box::new(kind), span })
    }

    /// The sequence or choice of one or more paths.
    pub fn routes(
        &self,
        parts: Vec<Route>,
        join: fn(Vec<Route>) -> RouteKind,
    ) -> Result<Route, Failure> {
        match <[_; 1]>::try_from(parts) {
            Ok([only]) => Ok(only),
            Err(parts) => {
                let span = self.span(parts[0].span.start, parts[parts.len() - 1].span.end);
                self.route(span, join(parts))
            }
        }
    }
}

fn deeper(depth: usize, span: Span) -> Result<usize, Failure> {
    if depth > limits::EXPRESSION_DEPTH {
        let limit = limits::EXPRESSION_DEPTH;
        let label = format!("the limit is {limit} operators in a row or inside one another");
        return Err(error("this expression is too long", span, label).into());
    }
    Ok(depth + 1)
}
