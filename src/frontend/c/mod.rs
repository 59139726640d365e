//! C, lowered to the same commands as every other way of writing a program.
//!
//! `text` finds comments and directives, the `preprocessor` runs if there are any of the latter, and
//! `lang-c` parses. `lower` then goes through all that `main` can reach, with the `types` and `value`s of C.

mod bits;
mod code;
mod functions;
mod headers;
mod jumps;
mod lower;
mod preprocessor;
mod syntax_errors;
mod text;
mod types;
mod value;
mod variables;

use lang_c::driver::{Config, parse_preprocessed};

use super::program::commands::Program;
use super::settings::{DataModel, Settings};
use super::syntax::{error, limits, too_large};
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
    let unit = parsed.map_err(|failure| syntax_errors::explained(&code, &failure))?.unit;
    let options = settings.written.iter().map(|(_, it)| &sources.text(it.source)[it.range()]);
    let named = options.flat_map(|option| text::tokens(option).map(|token| &option[token]));
    let functions = Functions::of(&unit, &code, &named.collect())?;
    let end = functions.main().definition.statement.span.end;
    Ok((lower::lower(&code, &unit, &functions, model, messages)?, code.token_before(end)))
}

/// The error for something that has no exact meaning here.
fn refusal(what: &str, span: Span) -> Diagnostic {
    error(format!("mokac cannot read {what}"), span, "`main` can get here")
        .with_note("it reads integers, enums, arrays of constant length, and functions on integers")
}
