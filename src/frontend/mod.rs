//! From a file and options to what is to be checked: a system, properties and a starting domain.

mod answer;
mod c;
mod conditions;
mod explicit;
mod language;
mod options;
mod program;
mod scope;
mod settings;
pub mod syntax;
#[cfg(test)]
mod tests;
mod warnings;

use codespan_reporting::diagnostic::Severity;

use crate::model::options::{Directives, Emit, Language, Options};
use crate::model::problem::Problem;
use crate::model::source::{Diagnostic, Sources, Span};
use crate::model::system::System;
pub use c::headers;
use options::OptionReader;
pub use options::path::read as read_path;
use settings::Settings;
use syntax::Directive;

/// What reading gave: the problem unless there was an error, and the messages either way.
#[derive(Clone, Debug, Default)]
pub struct Loaded {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub problem: Option<Problem>,
    /// The output that it is read for, and the system's names if that output needs them once more.
    emit: Option<Emit>,
    scope: Option<scope::Scope>,
    is_answered: bool,
}

/// As `read`, without a listing, and with no other options.
#[cfg(test)]
pub fn load(name: &str, bytes: &[u8], directives: &Directives) -> Loaded {
    read(name, bytes, &Options { directives: directives.clone(), ..Options::default() }, None)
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

/// Reads the file `name`, whose content is `bytes`, for a check or for an output. It goes on after
/// an error as far as what follows does not depend on it.
pub fn read(name: &str, bytes: &[u8], options: &Options, emit: Option<Emit>) -> Loaded {
    let (is_answered, lists) = (options.answer.is_some(), emit == Some(Emit::While));
    let mut unread = Loaded { emit, is_answered, ..Loaded::default() };
    let text = syntax::decode(name, bytes).map_err(|error| unread.diagnostics.push(error));
    unread.sources.add(name, text.unwrap_or_default());
    answer::decode(&mut unread.sources, options, &mut unread.diagnostics);
    if has_error(&unread.diagnostics) {
        return unread;
    }
    let language = language::by_name(&unread.sources, options);
    let as_c = (language == Language::While).then(|| language::plainly_c(&unread.sources, options));
    let Some(warning) = as_c.flatten() else {
        return unread.read_as(language, bytes, options, lists);
    };
    // What is C and also a while-program has always been the latter, and stays so.
    let mut loaded = unread.clone().read_as(Language::While, bytes, options, lists);
    let is_in_file = |it: &Diagnostic| it.labels.iter().any(|label| label.file_id == Sources::FILE);
    let is_none =
        loaded.diagnostics.iter().any(|it| it.severity >= Severity::Error && is_in_file(it));
    if is_none || options.directives.data_model.is_some() {
        return unread.read_as(Language::C, bytes, options, lists);
    }
    loaded.diagnostics.insert(0, warning);
    loaded
}

impl Loaded {
    fn read_as(
        mut self,
        language: Language,
        bytes: &[u8],
        options: &Options,
        lists: bool,
    ) -> Loaded {
        match language {
            Language::C => match c::check_characters(bytes, self.sources.text(Sources::FILE)) {
                Ok(()) => self.read_c(options, lists),
                Err(error) => self.diagnostics.push(error),
            },
            _ if options.entry.is_some() => {
                let message =
                    "only C has an `--entry`, and `--language` says that the file is not C";
                self.diagnostics.push(Diagnostic::error().with_message(message));
            }
            Language::While => self.read_program(&options.directives, lists),
            Language::Kripke => self.read_explicit(&options.directives),
        }
        self.diagnostics.sort_by_key(|diagnostic| {
            diagnostic.labels.first().map(|label| (label.file_id, label.range.start))
        });
        self
    }

    fn settings(&mut self, in_file: &[Directive], given: &Directives, is_c: bool) -> Settings {
        let mut settings =
            Settings::gather(&mut self.sources, in_file, given, &mut self.diagnostics);
        if self.is_answered {
            answer::add(&self.sources, is_c, &mut settings, &mut self.diagnostics);
        }
        let misplaced = match (is_c, &settings.modulus, settings.data_model) {
            (true, Some((_, span)), _) => {
                Some(("C has no modulus", *span, "its types have ranges"))
            }
            (false, _, Some((_, span))) => {
                Some(("only C has a data model", span, "the file is not C"))
            }
            _ => None,
        };
        self.diagnostics.extend(misplaced.map(|(what, span, why)| syntax::error(what, span, why)));
        settings
    }

    fn read_c(&mut self, options: &Options, lists: bool) {
        let mut settings = self.settings(&c::directives(&self.sources), &options.directives, true);
        if let Some(entry) = options.entry.as_deref().map(syntax::normalize) {
            let (end, source) = (entry.len(), self.sources.add("--entry", entry));
            settings.written.push(("entry", Span { source, start: 0, end }));
        }
        let read = c::read(&self.sources, &settings, options, &mut self.diagnostics);
        let (program, last_token) = match read {
            Ok(read) => read,
            Err(error) => return self.apply_options(Err(vec![error]), &settings, false),
        };
        if lists {
            let error =
                Diagnostic::error().with_message("the core language cannot say all that C can");
            self.diagnostics
                .push(error.with_note("help: `--emit cfg` lists the steps as they were read"));
        }
        let model = program::build(&program, last_token, &settings, &mut self.diagnostics);
        let settled = !has_error(&self.diagnostics);
        self.apply_options(model.map_err(|error| vec![error]), &settings, settled);
        let hidden = self.problem.iter().flat_map(|it| warnings::of_c(&program, settings.step, it));
        self.diagnostics.extend(hidden);
        self.add_written(Some(&program), &settings);
    }

    fn read_explicit(&mut self, given: &Directives) {
        let (file, directives) = syntax::parse_explicit(&self.sources);
        let settings = self.settings(&directives, given, false);
        let settled = !has_error(&self.diagnostics);
        let model = file.and_then(|file| {
            explicit::build(&file, &settings, &mut self.diagnostics).map_err(|error| vec![error])
        });
        self.apply_options(model, &settings, settled);
        self.add_written(None, &settings);
    }

    fn read_program(&mut self, given: &Directives, lists: bool) {
        let (file, directives) = syntax::parse_program(&self.sources, &mut self.diagnostics);
        let settings = self.settings(&directives, given, false);
        let file = match file {
            Ok(file) => file,
            Err(errors) => return self.apply_options(Err(errors), &settings, false),
        };
        let (text, mut errors) = (self.sources.text(Sources::FILE), Vec::new());
        let program = program::lower::lower(text, &file.content, &settings, &mut errors);
        // The tree goes before the graph is built, which then has its memory.
        let misread = warnings::statements(text, &file.content);
        drop(file.content);
        // A statement with an error is left out, and its variables may be missing.
        let settled = !has_error(&self.diagnostics) && !has_error(&errors);
        let model = program::build(&program, file.last_token, &settings, &mut errors);
        self.diagnostics.extend(errors);
        self.apply_options(model.map_err(|error| vec![error]), &settings, settled);
        if let Some(problem) = &mut self.problem {
            let text = self.sources.text(Sources::FILE);
            self.diagnostics.extend(warnings::all(text, misread, &program, settings.step, problem));
            problem.listing =
                lists.then(|| program::listing::text(&program, &settings, &self.sources));
        }
        self.add_written(Some(&program), &settings);
    }

    fn add_written(&mut self, program: Option<&program::commands::Program>, settings: &Settings) {
        let (Some(problem), Some(scope)) = (&mut self.problem, self.scope.take()) else { return };
        if let Err(error) =
            options::written::add(problem, program, (&self.sources, settings, &scope))
        {
            self.diagnostics.push(error);
            self.problem = None;
        }
    }

    /// Reads the options that speak of the system. Unless its variables are `settled`, as they are
    /// not after a faulty `--init`, only their syntax is checked.
    fn apply_options(
        &mut self,
        model: Result<Model, Vec<Diagnostic>>,
        settings: &Settings,
        settled: bool,
    ) {
        let Loaded { sources, diagnostics, .. } = self;
        match model {
            Ok(model) if settled => {
                let written = if model.system.is_explicit() { Emit::States } else { Emit::Boolean };
                self.scope = (self.emit == Some(written)).then(|| model.scope.clone());
                let problem = OptionReader { sources, settings, diagnostics }.apply(model);
                self.problem = (!has_error(diagnostics)).then_some(problem);
            }
            model => {
                diagnostics.extend(model.err().unwrap_or_default());
                settings.check_syntax(sources, diagnostics);
            }
        }
    }
}

/// A system before `--init` restricts it, with what the options need to know about its file.
struct Model {
    system: System,
    scope: scope::Scope,
    /// Whether there is an `assert` or a divisor that may be zero.
    can_fail: bool,
}
