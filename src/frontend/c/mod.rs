//! C, lowered to the same commands as every other way of writing a program.
//!
//! The `lexer` makes tokens, the `preprocessor` carries out directives and macros, and the `parser` builds
//! the `tree`. `lower` then goes through all that `main` can reach, with the `types` and `value`s of C.

mod bits;
mod code;
mod functions;
mod jumps;
mod lexer;
mod literals;
mod lower;
mod parser;
mod preprocessor;
mod text;
mod tree;
mod types;
mod value;
mod variables;

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::program::commands::Program;
use super::scope::nearest;
use super::settings::{DataModel, Settings};
use super::syntax::{Directive, error, excerpt, limits, too_large};
use crate::model::options::Options;
use crate::model::source::{Diagnostic, Sources, Span};
use code::Code;
use functions::{Function, Functions};
pub use text::{Signs, check_characters};

/// mokac's own directives in the file.
pub fn directives(sources: &Sources) -> Vec<Directive> {
    let text = sources.text(Sources::FILE);
    text::directives(text, &lexer::tokens(text))
}

/// The program and its last token. Warnings and notes go to `messages`.
pub fn read(
    sources: &Sources,
    settings: &Settings,
    options: &Options,
    messages: &mut Vec<Diagnostic>,
) -> Result<(Program, Span), Diagnostic> {
    let model = settings.data_model.map_or(DataModel::Ilp32, |(model, _)| model);
    let code = preprocessed(sources, options, model, messages)?;
    let file = parser::file(&code)?;
    let functions =
        Functions::of(&file, &code, &words(sources, settings.written.iter().map(|it| it.1)))?;
    let properties = settings.prop.iter().map(|it| it.0).chain(settings.fair.iter().copied());
    let entry = entry(&functions, options.entry.as_deref(), &code)?;
    let end = entry.definition.body.span.end;
    let program = lower::lower(
        (&code, &file),
        (&functions, entry),
        (model, &words(sources, properties)),
        messages,
    )?;
    Ok((program, code.span(&(end - 1..end))))
}

/// The words in the values of some options.
fn words(sources: &Sources, values: impl Iterator<Item = Span>) -> FxHashSet<String> {
    let tokens = values.flat_map(|it| lexer::tokens(&sources.text(it.source)[it.range()]));
    tokens.map(|token| token.text.to_string()).collect()
}

/// The files that the text includes if it is read as C, under any data model.
pub fn headers(name: &str, text: &str, options: &Options) -> Vec<PathBuf> {
    let tokens = lexer::tokens(text);
    let under = |model| preprocessor::headers((name, &tokens), &options.include, model);
    [DataModel::Ilp32, DataModel::Lp64].into_iter().flat_map(under).collect()
}

/// Whether the whole file has the syntax of C.
pub fn parses(sources: &Sources, options: &Options) -> bool {
    let code = preprocessed(sources, options, DataModel::Ilp32, &mut Vec::new());
    code.and_then(|code| parser::file(&code)).is_ok()
}

fn preprocessed(
    sources: &Sources,
    options: &Options,
    model: DataModel,
    messages: &mut Vec<Diagnostic>,
) -> Result<Code, Diagnostic> {
    let (name, source) = (sources.name(Sources::FILE), sources.text(Sources::FILE));
    if source.len() > limits::PROGRAM_BYTES {
        return Err(too_large(name, "a program", limits::PROGRAM_BYTES));
    }
    preprocessor::run((name, &lexer::tokens(source)), &options.include, model, messages)
}

/// The function at which runs begin: the one that is `given`, or else `main`.
fn entry<'a>(
    functions: &'a Functions<'a>,
    given: Option<&str>,
    code: &Code,
) -> Result<&'a Function<'a>, Diagnostic> {
    let name = given.unwrap_or("main");
    functions.get(name).ok_or_else(|| {
        let other = nearest(name, functions.names()).or(functions.names().next_back());
        let help = other.map(|other| {
            format!("help: `--entry {0}` checks `{0}`, on arbitrary arguments", excerpt(other))
        });
        let (message, end) =
            (format!("the file defines no `{}`", excerpt(name)), code.tokens.len());
        error(message, code.span(&(end..end + 1)), "it ends here").with_notes_iter(help)
    })
}

/// The error for something that has no exact meaning here.
fn refusal(what: &str, span: Span) -> Diagnostic {
    error(format!("mokac cannot read {what}"), span, "a run may get here")
        .with_note("it reads integers, enums, arrays of constant length, and functions on integers")
}
