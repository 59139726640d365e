//! From a file and options to what is to be checked: a system, properties and a starting domain.

mod conditions;
mod edges;
mod explicit;
mod formulas;
mod lookalikes;
mod nodes;
mod options;
mod premises;
mod program;
mod scope;
mod settings;
mod start;
#[cfg(test)]
mod tests;
mod warnings;

use codespan_reporting::diagnostic::Severity;

use crate::logic::Formula;
use crate::options::Directives;
use crate::refinement::Refinement;
use crate::source::{Diagnostic, Sources, Span};
use crate::syntax::{self, File};
use crate::system::System;
use options::OptionReader;
pub use premises::Premise;
use settings::Settings;

/// A system with the properties to check on it.
#[derive(Clone, Debug)]
pub struct Problem {
    pub system: System,
    /// May be empty; whether that is an error depends on what the caller wants.
    pub properties: Vec<Property>,
    /// The user's `--pred`, `--element`, `--split` and `--rank`, each with its text's place.
    pub given: Vec<(Refinement, Span)>,
    /// The places of the `--init` conditions.
    pub init_spans: Vec<Span>,
}

#[derive(Clone, Debug)]
pub struct Property {
    /// The formula as it was understood, such as `AG(n = e -> z = 0)`. It parses back.
    pub text: String,
    pub formula: Formula,
    /// `None` for the implicit `AG !@error`.
    pub span: Option<Span>,
    pub premises: Vec<Premise>,
}

/// What reading gave: the problem unless there was an error, and the messages either way.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub problem: Option<Problem>,
}

/// Reads the file `name`, whose content is `bytes`.
pub fn load(name: &str, bytes: &[u8], directives: &Directives) -> Loaded {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let problem = read(name, bytes, directives, &mut sources, &mut diagnostics);
    diagnostics.sort_by_key(|diagnostic| {
        diagnostic.labels.first().map(|label| (label.file_id, label.range.start))
    });
    Loaded { sources, diagnostics, problem }
}

fn has_error(diagnostics: &[Diagnostic]) -> bool {
    diagnostics.iter().any(|diagnostic| diagnostic.severity >= Severity::Error)
}

/// Adds an error, unless there are enough to read.
fn report(errors: &mut Vec<Diagnostic>, error: Diagnostic) {
    if errors.len() < syntax::limits::MESSAGES {
        errors.push(error);
    }
}

/// Goes on after an error as far as what follows does not depend on it.
fn read(
    name: &str,
    bytes: &[u8],
    given: &Directives,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Problem> {
    let text = syntax::decode(name, bytes).map_err(|error| diagnostics.push(error));
    let is_text = text.is_ok();
    sources.add(name, text.unwrap_or_default());
    if !is_text {
        return None;
    }
    let has_extension = |extension| name.to_lowercase().ends_with(extension);
    if has_extension(".kripke") || !has_extension(".while") && syntax::looks_explicit(sources) {
        let (file, directives) = syntax::parse_explicit(sources);
        let settings = Settings::gather(sources, &directives, given, diagnostics);
        assemble(&file, explicit::build, &settings, sources, diagnostics)
    } else {
        let (file, directives) = syntax::parse_program(sources);
        let settings = Settings::gather(sources, &directives, given, diagnostics);
        let problem = assemble(&file, program::build, &settings, sources, diagnostics)?;
        diagnostics.extend(program::warnings(
            &file.ok()?,
            &settings,
            sources.text(Sources::FILE),
            &problem,
        ));
        Some(problem)
    }
}

/// Builds the system of a parsed file, and reads the options that speak of it. `None` after an error.
fn assemble<T>(
    file: &Result<File<T>, Vec<Diagnostic>>,
    build: impl Fn(&File<T>, &Settings, &mut Vec<Diagnostic>) -> Result<Model, Diagnostic>,
    settings: &Settings,
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Problem> {
    // A variable that only a faulty `--init` has would be unknown to the other options.
    let settled = !has_error(diagnostics);
    match file.as_ref().map(|file| build(file, settings, diagnostics)) {
        Ok(Ok(model)) if settled => {
            let problem = OptionReader { sources, settings, diagnostics }.apply(model);
            return (!has_error(diagnostics)).then_some(problem);
        }
        Ok(built) => diagnostics.extend(built.err()),
        Err(errors) => diagnostics.extend_from_slice(errors),
    }
    settings.check_syntax(sources, diagnostics);
    None
}

/// A system before `--init` restricts it, with what the options need to know about its file.
struct Model {
    system: System,
    scope: scope::Scope,
    /// Whether there is an `assert` or a divisor that may be zero.
    can_fail: bool,
}
