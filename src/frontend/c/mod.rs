//! C, lowered to the same commands as every other way of writing a program.
//!
//! `text` finds comments and directives, the `preprocessor` runs if there are any of the latter, and
//! `lang-c` parses. `lower` then goes through all that `main` can reach, with the `types` and `value`s of C.

mod bits;
mod code;
mod functions;
mod headers;
mod lower;
mod preprocessor;
mod text;
mod types;
mod value;
mod variables;

use lang_c::driver::{Config, SyntaxError, parse_preprocessed};

use super::program::commands::Program;
use super::settings::{DataModel, Settings};
use super::syntax::{error, excerpt, limits, too_large};
use crate::model::limits::Deadline;
use crate::model::source::{Diagnostic, Sources, Span};
use code::Code;
use functions::Functions;
pub use text::{directives, has_main};

/// The program and its last token. Warnings and notes go to `messages`.
pub fn read(
    sources: &Sources,
    settings: &Settings,
    deadline: Deadline,
    messages: &mut Vec<Diagnostic>,
) -> Result<(Program, Span), Diagnostic> {
    let (name, source) = (sources.name(Sources::FILE), sources.text(Sources::FILE));
    if source.len() > limits::PROGRAM_BYTES {
        return Err(too_large(name, "a program", limits::PROGRAM_BYTES));
    }
    let model = settings.data_model.map_or(DataModel::Ilp32, |(model, _)| model);
    let text = text::Text::new(source)?;
    let code = match text.first_directive {
        None => Code::plain(text.plain),
        Some(first) => {
            let output = preprocessor::run(name, &text, model, deadline, first)?;
            Code::preprocessed(&text.plain, &output)
        }
    };
    code.check_nesting()?;
    let parsed = parse_preprocessed(&Config::with_gcc(), code.text.clone());
    let unit = parsed.map_err(|failure| syntax_error(&code, &failure))?.unit;
    let functions = Functions::of(&unit, &code)?;
    let end = functions.main().definition.statement.span.end;
    Ok((lower::lower(&code, &unit, &functions, model, messages)?, code.token_before(end)))
}

fn syntax_error(code: &Code, failure: &SyntaxError) -> Diagnostic {
    let mut tokens = text::tokens(&code.text).peekable();
    let before = std::iter::from_fn(|| tokens.next_if(|it| it.end <= failure.offset)).last();
    let before = before.unwrap_or_default();
    let Some(found) = tokens.next() else {
        return error("the file ends too soon", code.span(&before), "expected more after this");
    };
    let [previous, word] = [&before, &found].map(|token| &code.text[token.clone()]);
    let closing = [";", ")", "]"].into_iter().find(|it| failure.expected.contains(it));
    let label = closing.map_or(String::new(), |it| format!("`{it}` may be missing before this"));
    let is_name = |word: &str| word.starts_with(|it: char| it.is_alphabetic() || it == '_');
    let is_one_line = !code.text[before.end.min(found.start)..found.start].contains('\n');
    let help = match previous {
        _ if !(is_name(previous) && is_name(word) && is_one_line) => None,
        "bool" => Some("help: `bool` needs `#include <stdbool.h>`".into()),
        _ => Some(format!("if `{}` is a type, it is not declared", excerpt(previous))),
    };
    error(format!("unexpected `{}`", excerpt(word)), code.span(&found), label).with_notes_iter(help)
}

/// The error for something that has no exact meaning here.
fn refusal(what: &str, span: Span) -> Diagnostic {
    error(format!("mokac cannot read {what}"), span, "`main` can get here")
        .with_note("it reads integers, enums, arrays of constant length, and functions on integers")
}
