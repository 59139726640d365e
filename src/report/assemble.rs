//! Assembling a report as a call goes on: the input, the outcomes, and the limit that ended it.

use std::sync::Arc;

use super::Report;
use super::export::certificate;
use super::story::path::PathStory;
use super::story::phrases::limit;
use super::story::{late_values, vacuity};
use crate::model::limits::{Deadline, memory};
use crate::model::options::Options;
use crate::model::problem::Problem;
use crate::model::source::{Diagnostic, Sources};
use crate::search::outcome::{Outcome, PathTest};

impl Report {
    /// The report of reading the input. It has no outcomes yet.
    pub(crate) fn new(
        sources: Sources,
        diagnostics: Vec<Diagnostic>,
        problem: Option<Problem>,
        options: &Options,
    ) -> Report {
        Report {
            sources,
            diagnostics,
            problem: problem.map(Arc::new),
            outcomes: Arc::default(),
            path: None,
            options: options.clone(),
            out_of_memory: false,
        }
    }

    /// The report of input that was not read to its end. Short of a limit, that takes a panic.
    pub(crate) fn unread(name: &str, options: &Options, deadline: Deadline) -> Report {
        let limit = limit(memory::is_exhausted());
        let message = match deadline.check() {
            Ok(()) => Diagnostic::bug().with_message(format!("mokac failed while it read {name}")),
            Err(_) => Diagnostic::warning().with_message(format!(
                "the {limit} came before {name} was read, so nothing was checked"
            )),
        };
        Report::new(Sources::default(), vec![message], None, options)
    }

    /// Refuses input that has nothing to check.
    pub(crate) fn require_property(&mut self, name: &str) {
        if let Some(problem) = self.problem.as_ref().filter(|it| it.properties.is_empty()) {
            let mark = if problem.system.is_c { "//#" } else { "#" };
            let advice = format!(
                "give a property, as in --prop \"AF n = e\" or a line `{mark}prop AF n = e`, or write an `assert`"
            );
            self.refuse(
                Diagnostic::error()
                    .with_message(format!("nothing to check in {name}"))
                    .with_note(advice),
            );
        }
    }

    /// Refuses processes that are too many for the abstract engine.
    pub(crate) fn require_nodes(&mut self) {
        if self.problem.as_ref().is_some_and(|problem| problem.system.has_counters()) {
            let message =
                "these processes have too many combinations of places for the abstract engine";
            self.refuse(
                Diagnostic::error()
                    .with_message(message)
                    .with_note("help: `--engine concrete` needs no node for each"),
            );
        }
    }

    /// Takes the outcomes, and adds the warnings that come of them.
    pub(crate) fn conclude(&mut self, problem: &Problem, outcomes: Vec<Outcome>) {
        let vacuities = outcomes.iter().map(|outcome| &outcome.vacuities[..]);
        self.diagnostics.extend(vacuity::warnings(problem, vacuities));
        self.diagnostics.extend(late_values::warnings(&problem.system, &outcomes));
        if self.options.certificate {
            self.diagnostics.extend(certificate::omissions(problem, &outcomes));
        }
        if self.options.precondition
            && outcomes.iter().any(|it| it.precondition.is_none())
            && problem.system.is_recursive()
        {
            let message = "with recursion, only a property that holds gets a precondition";
            self.diagnostics.push(Diagnostic::note().with_message(message));
        }
        self.outcomes = outcomes.into();
    }

    /// Says so if the memory limit has ended the checks.
    pub(crate) fn note_memory(&mut self) {
        self.out_of_memory = memory::is_exhausted();
        let message = format!("the checks were stopped at {} MiB of memory", memory::MEBIBYTES);
        self.diagnostics
            .extend(self.out_of_memory.then(|| Diagnostic::warning().with_message(message)));
    }

    /// Takes the answer to `--path`. Without one, a limit has come first.
    pub(crate) fn conclude_path(&mut self, test: Option<PathTest>) {
        if test.is_none() {
            let message =
                format!("the {} came before the path was decided", limit(memory::is_exhausted()));
            self.diagnostics.push(Diagnostic::warning().with_message(message));
            self.problem = None;
        }
        self.path = test.map(Arc::new);
    }

    pub(crate) fn path_story(&self) -> Option<PathStory<'_>> {
        let (system, test) = (&self.problem.as_ref()?.system, self.path.as_deref()?);
        Some(PathStory { sources: &self.sources, system, test })
    }

    /// The limit that ended the call, if one did.
    pub(crate) fn limit(&self) -> &'static str {
        limit(self.out_of_memory)
    }

    /// Makes this the report of bad input.
    pub(crate) fn refuse(&mut self, error: Diagnostic) {
        self.diagnostics.push(error);
        self.problem = None;
    }
}

/// The error for an output that a limit has cut off.
pub fn unfinished() -> Diagnostic {
    Diagnostic::error().with_message(match memory::is_exhausted() {
        true => format!("the output is too large to make in {} MiB of memory", memory::MEBIBYTES),
        false => "the output was not ready at the time limit".into(),
    })
}
