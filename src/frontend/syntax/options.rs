//! The values of options. Each gets one error, and a fix only if the value is accepted with it.

use super::brackets::{self, Letters};
use super::build::{Builder, Failure};
use super::lexer::{Lexer, Mode};
use super::spot::Logic;
use super::token::{Located, Token};
use super::tree::{Infix, Kind, Modality, Name, Term};
use super::{language, recover};
use crate::model::source::{Diagnostic, Sources, Span};

type Tokens<'a> = &'a mut dyn Iterator<Item = Result<Located, Diagnostic>>;
type Parser<'a, T> = &'a dyn Fn(&Builder, Tokens) -> Result<T, Failure>;

/// Parses an option's value as a number or a condition.
pub fn parse_term(sources: &Sources, value: Span) -> Result<Term, Diagnostic> {
    parse_option(sources, value, Letters::Never, &one_term, &is_plain)
}

/// Parses an option's value as `NODE` or `NODE: TERM, TERM..`.
pub fn parse_at_node(sources: &Sources, value: Span) -> Result<(Name, Vec<Term>), Diagnostic> {
    let parse =
        |build: &Builder, tokens: Tokens| language::AtNodeParser::new().parse(build, tokens);
    parse_option(sources, value, Letters::Never, &parse, &|(_, terms)| terms.iter().all(is_plain))
}

/// Parses an option's value as `TERM, TERM..`.
pub fn parse_terms(sources: &Sources, value: Span) -> Result<Vec<Term>, Diagnostic> {
    let parse =
        |build: &Builder, tokens: Tokens| language::ValuesParser::new().parse(build, tokens);
    parse_option(sources, value, Letters::Never, &parse, &|terms| terms.iter().all(is_plain))
}

/// Parses an option's value as a formula, where there is no system to look up its names in.
pub fn parse_formula(sources: &Sources, value: Span, letters: Letters) -> Result<Term, Diagnostic> {
    parse_judged(sources, value, letters, &|it| operators_of_logics(it).contains(&None))
}

/// Parses an option's value as a condition or formula. `accepts` judges the one that a fix would give.
pub fn parse_judged(
    sources: &Sources,
    value: Span,
    letters: Letters,
    accepts: &dyn Fn(&Term) -> bool,
) -> Result<Term, Diagnostic> {
    parse_option(sources, value, letters, &one_term, accepts)
}

/// The formula in a text that the user has not written. Its spans mean nothing.
pub fn formula_in(text: &str, letters: Letters) -> Option<Term> {
    read(text, Span::default(), letters, &one_term).ok()
}

/// The places of the formula's first operator of LTL, and of its first of another logic.
pub fn operators_of_logics(formula: &Term) -> [Option<Span>; 2] {
    [true, false].map(|is_linear| {
        formula.parts().find_map(|part| match &*part.kind {
            Kind::Modal(modality, operator, _) => {
                (matches!(modality, Modality::Linear(_)) == is_linear).then_some(*operator)
            }
            Kind::Until(infix, operator, ..) => {
                (matches!(infix, Infix::Until(Some(_))) != is_linear).then_some(*operator)
            }
            Kind::Binder(_, operator, ..) => (!is_linear).then_some(*operator),
            _ => None,
        })
    })
}

fn is_plain(term: &Term) -> bool {
    !term.parts().any(Term::is_temporal)
}

fn one_term(build: &Builder, tokens: Tokens) -> Result<Term, Failure> {
    language::ValueParser::new().parse(build, tokens)
}

fn read<T>(text: &str, stretch: Span, letters: Letters, parse: Parser<T>) -> Result<T, Failure> {
    let tokens: Vec<_> = Lexer::new(text, 0, Mode::Option).collect::<Result<_, _>>()?;
    let mut marked = brackets::mark(text, &tokens, letters).into_iter().map(Ok);
    parse(&Builder::new(text, stretch), &mut marked)
}

/// The fix of the one error mends the later ones too.
fn parse_option<T>(
    sources: &Sources,
    value: Span,
    letters: Letters,
    parse: Parser<T>,
    accepts: &dyn Fn(&T) -> bool,
) -> Result<T, Diagnostic> {
    let text = &sources.text(value.source)[value.range()];
    let failure = |text: &str| match read(text, Span::default(), letters, parse) {
        Ok(mended) => (!accepts(&mended)).then(|| Diagnostic::error().into()),
        Err(failure) => Some(failure),
    };
    read(text, value, letters, parse).map_err(|first| {
        let first = failure(text).unwrap_or(first);
        let attempt =
            |logic| recover::errors(text, value, (Mode::Option, logic), first.clone(), &failure);
        let logics = logics(text, letters);
        let likeliest = attempt(logics.map(|[likeliest, _]| likeliest));
        let other = logics.filter(|_| !likeliest.parses).map(|[_, other]| attempt(Some(other)));
        other.filter(|other| other.parses).unwrap_or(likeliest).errors.swap_remove(0)
    })
}

/// The logics in which a fix may be written, the likelier first. Letters such as `XX` suggest LTL.
fn logics(text: &str, letters: Letters) -> Option<[Logic; 2]> {
    let is_of_ltl = |(start, token, end): Located| {
        token == Token::Name && text[start..end].chars().all(|letter| "XFG".contains(letter))
    };
    let mut tokens = Lexer::new(text, 0, Mode::Option).map_while(Result::ok);
    match letters {
        Letters::Never => None,
        Letters::Unless(_) if !tokens.any(is_of_ltl) => Some([Logic::Ctl, Logic::Ltl]),
        _ => Some([Logic::Ltl, Logic::Ctl]),
    }
}
