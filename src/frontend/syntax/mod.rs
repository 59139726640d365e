//! From text to syntax trees. Nothing here knows what a name stands for.
//!
//! Bytes are decoded once (`decode`) and cut into tokens (`lexer`). A second pass says what each
//! token is in its place: `keywords` in a program, and `brackets` in an option. Then
//! `grammar/language.lalrpop` builds the `tree`, with `nesting` to give each head its body. If that
//! fails, `recover` gathers the errors, with the fixes that `fixes` knows.

mod brackets;
mod build;
mod decode;
mod errors;
mod fixes;
mod foreign;
mod keywords;
mod lexer;
pub mod limits;
pub mod misreadings;
mod nesting;
mod options;
mod phrase;
mod print;
mod procedures;
mod recover;
mod spot;
mod token;
pub mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    language
);

use crate::model::source::{Diagnostic, Sources, Span};
pub use brackets::Letters;
use build::{Builder, Failure};
pub use decode::{as_saved, canonical, decode, normalize, too_large};
pub use errors::{error, excerpt, warning};
pub use lexer::Directive;
use lexer::{Lexer, Mode};
pub use options::{
    formula_in, operators_of_logics, parse_at_node, parse_formula, parse_judged, parse_term,
    parse_terms,
};
use token::Token;
pub use token::is_reserved;
use tree::{Item, Statement};

/// The names that may follow `#` at the start of a line.
pub const DIRECTIVES: [&str; 14] = [
    "prop",
    "ltl",
    "fair",
    "scheduler",
    "init",
    DOMAIN,
    "pred",
    "element",
    "split",
    "rank",
    "choice",
    "summary",
    "modulus",
    "step",
];

/// The directive whose name is also a word with which a comment in C may begin.
pub const DOMAIN: &str = "domain";

/// A parsed file.
pub struct File<T> {
    pub content: Vec<T>,
    pub last_token: Span,
}

/// Parses the file as a program, and warns of what may be misread in it.
pub fn parse_program(sources: &Sources, warnings: &mut Vec<Diagnostic>) -> Parsed<Statement> {
    let text = sources.text(Sources::FILE);
    if text.len() > limits::PROGRAM_BYTES {
        let error = too_large(sources.name(Sources::FILE), "a program", limits::PROGRAM_BYTES);
        return (Err(vec![error]), Vec::new());
    }
    let mark =
        |text: &str, lexer: Lexer| keywords::mark(text, &lexer.collect::<Result<Vec<_>, _>>()?);
    let tokens = mark(text, Lexer::new(text, Sources::FILE, Mode::Program));
    let (file, directives) = parse_file(sources, Mode::Program, |build, mended, lexer| {
        let tokens = match &tokens {
            Ok(tokens) if mended == text => tokens,
            _ => &mark(mended, lexer)?,
        };
        language::ProgramParser::new().parse(build, tokens.iter().copied().map(Ok))
    });
    let file = file.and_then(|File { content, last_token }| {
        let content = nesting::statements(text, content, warnings).and_then(procedures::gather);
        let mut content = content.map_err(|error| vec![error])?;
        // The processes start when the statements outside them have run.
        content.sort_by_key(Statement::is_process);
        Ok(File { content, last_token })
    });
    if let Some(refusal) = file.is_err().then(|| foreign::refusal(sources)).flatten() {
        return (Err(vec![refusal]), Vec::new());
    }
    warnings.extend(misreadings::in_program(text, &tokens.unwrap_or_default(), file.is_ok()));
    (file, directives)
}

/// Parses the file as an explicit system.
pub fn parse_explicit(sources: &Sources) -> Parsed<Item> {
    let parsed = parse_file(sources, Mode::Explicit, |build, _, lexer| {
        language::ItemsParser::new().parse(build, lexer)
    });
    match parsed.0.is_err().then(|| foreign::refusal(sources)).flatten() {
        Some(refusal) => (Err(vec![refusal]), Vec::new()),
        None => parsed,
    }
}

/// The names in a program, or in the value of an option.
pub fn names(text: &str) -> impl Iterator<Item = String> {
    let tokens = Lexer::new(text, Sources::FILE, Mode::Program).map_while(Result::ok);
    let names = tokens.filter(|(_, token, _)| *token == Token::Name);
    names.map(|(start, _, end)| decode::canonical(&text[start..end]).into_owned())
}

/// The value of an option on one line, and without its comments.
pub fn on_one_line(sources: &Sources, value: Span) -> String {
    let text = &sources.text(value.source)[value.range()];
    let (mut line, mut previous) = (String::new(), None);
    for (start, _, end) in Lexer::new(text, value.source, Mode::Option).map_while(Result::ok) {
        line.extend(previous.replace(end).filter(|previous| *previous < start).map(|_| ' '));
        line += &text[start..end];
    }
    line
}

/// A file or its syntax errors, and its directives either way.
pub type Parsed<T> = (Result<File<T>, Vec<Diagnostic>>, Vec<Directive>);

/// Whether the file begins as only an explicit system can.
pub fn looks_explicit(sources: &Sources) -> bool {
    let tokens = Lexer::new(sources.text(Sources::FILE), Sources::FILE, Mode::Explicit);
    let tokens = tokens.map_while(Result::ok);
    let mut tokens = tokens.map(|(_, token, _)| token).skip_while(|token| *token == Token::LineEnd);
    matches!(
        (tokens.next(), tokens.next()),
        (Some(Token::Initial | Token::Label), Some(Token::Name | Token::Number))
            | (Some(Token::Name | Token::Number), Some(Token::Arrow))
    )
}

fn parse_file<T>(
    sources: &Sources,
    mode: Mode,
    parse: impl Fn(&Builder, &str, Lexer) -> Result<Vec<T>, Failure>,
) -> Parsed<T> {
    let text = sources.text(Sources::FILE);
    let whole = Span { source: Sources::FILE, start: 0, end: text.len() };
    // Cutting a file into tokens is quick, and finds most that is past a limit.
    let mut lexer = Lexer::new(text, whole.source, mode);
    if let Some(error) = lexer.find_map(Result::err) {
        return (Err(vec![error]), Vec::new());
    }
    let read =
        |text: &str| parse(&Builder::new(text, whole), text, Lexer::new(text, whole.source, mode));
    let file = match read(text) {
        Ok(content) => Ok(File { content, last_token: lexer.last_token }),
        Err(failure) => {
            Err(recover::errors(text, whole, (mode, None), failure, &|text| read(text).err())
                .errors)
        }
    };
    (file, lexer.directives)
}
