//! From text to syntax trees. Nothing here knows what a name stands for.
//!
//! Bytes are decoded once (`decode`) and cut into tokens (`lexer`). The tokens of an option get a
//! second pass (`brackets`), and `grammar/language.lalrpop` then builds the `tree`.

mod brackets;
mod build;
mod decode;
mod errors;
mod lexer;
pub mod limits;
mod print;
mod token;
pub mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    language
);

use crate::source::{Diagnostic, Sources, Span};
use build::{Builder, Failure};
pub use decode::{decode, normalize};
pub use errors::{error, excerpt};
pub use lexer::Directive;
use lexer::{Lexer, Mode};
use token::{Located, Token};
use tree::{Item, Name, Statement, Term};

/// A parsed file.
pub struct File<T> {
    pub content: Vec<T>,
    pub directives: Vec<Directive>,
    pub last_token: Span,
}

/// Parses the file as a program.
pub fn parse_program(sources: &Sources) -> Result<File<Statement>, Diagnostic> {
    parse_file(sources, Mode::Program, |build, tokens| {
        language::ProgramParser::new().parse(build, tokens)
    })
}

/// Parses the file as an explicit system.
pub fn parse_explicit(sources: &Sources) -> Result<File<Item>, Diagnostic> {
    parse_file(sources, Mode::Explicit, |build, tokens| {
        language::ItemsParser::new().parse(build, tokens)
    })
}

/// Parses an option's value as a number, a condition or a formula.
pub fn parse_term(sources: &Sources, value: Span) -> Result<Term, Diagnostic> {
    parse_option(sources, value, |build, tokens| language::ValueParser::new().parse(build, tokens))
}

/// Parses an option's value as `NODE` or `NODE: TERM, TERM..`.
pub fn parse_at_node(sources: &Sources, value: Span) -> Result<(Name, Vec<Term>), Diagnostic> {
    parse_option(sources, value, |build, tokens| language::AtNodeParser::new().parse(build, tokens))
}

/// Whether the file begins as only an explicit system can.
pub fn looks_explicit(sources: &Sources) -> bool {
    let tokens = Lexer::new(sources, whole_file(sources), Mode::Explicit).map_while(Result::ok);
    let mut tokens = tokens.map(|(_, token, _)| token).skip_while(|token| *token == Token::LineEnd);
    matches!(
        (tokens.next(), tokens.next()),
        (Some(Token::Initial | Token::Label), Some(Token::Name | Token::Number))
            | (Some(Token::Name | Token::Number), Some(Token::Arrow))
    )
}

type Tokens<'a> = &'a mut dyn Iterator<Item = Result<Located, Diagnostic>>;

fn whole_file(sources: &Sources) -> Span {
    Span { source: Sources::FILE, start: 0, end: sources.text(Sources::FILE).len() }
}

fn parse_file<T>(
    sources: &Sources,
    mode: Mode,
    parse: impl FnOnce(&Builder, Tokens) -> Result<Vec<T>, Failure>,
) -> Result<File<T>, Diagnostic> {
    let whole = whole_file(sources);
    let mut lexer = Lexer::new(sources, whole, mode);
    let content = parse(&Builder::new(sources, whole.source), &mut lexer)
        .map_err(|failure| errors::explain(sources, whole, mode, failure))?;
    Ok(File { content, last_token: lexer.last_token, directives: lexer.directives })
}

fn parse_option<T>(
    sources: &Sources,
    value: Span,
    parse: impl FnOnce(&Builder, Tokens) -> Result<T, Failure>,
) -> Result<T, Diagnostic> {
    let tokens: Vec<_> = Lexer::new(sources, value, Mode::Option).collect::<Result<_, _>>()?;
    let mut tokens = brackets::mark(sources.text(value.source), &tokens).into_iter().map(Ok);
    parse(&Builder::new(sources, value.source), &mut tokens)
        .map_err(|failure| errors::explain(sources, value, Mode::Option, failure))
}
