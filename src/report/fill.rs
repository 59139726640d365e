//! Filling a report as a call goes on: the input, the outcomes, and the limit that ended it.

use std::sync::Arc;
use std::time::Duration;

use super::{Report, certificate, doubts};
use crate::deadline::Deadline;
use crate::memory;
use crate::options::{Emit, Options};
use crate::outcome::Outcome;
use crate::problem::{self, Problem};
use crate::schedule::until;
use crate::source::Diagnostic;

/// The time that reading gets past the deadline, so that under any limit the properties are listed.
const READING_OVERTIME: Duration = Duration::from_millis(350);

impl Report {
    /// Reads the input, for a check or else for what is to be emitted. The report has no outcomes yet.
    pub(crate) fn load(
        name: &str,
        content: &[u8],
        options: &Options,
        deadline: Deadline,
        emit: Option<Emit>,
    ) -> Report {
        let input = (name.to_owned(), content.to_owned(), options.directives.clone());
        let deadline = deadline.later(READING_OVERTIME);
        let read = if emit == Some(Emit::While) { problem::list } else { problem::load };
        let loaded = until(deadline, move || read(&input.0, &input.1, &input.2));
        let mut loaded = loaded.unwrap_or_else(|| problem::Loaded {
            diagnostics: vec![unread(name, deadline)],
            ..Default::default()
        });
        let needs_property = !matches!(emit, Some(Emit::Cfg | Emit::Dot | Emit::While));
        if loaded
            .problem
            .take_if(|problem| needs_property && problem.properties.is_empty())
            .is_some()
        {
            let advice = "give a property, as in --prop \"AF n = e\" or a line `#prop AF n = e`, or write an `assert`";
            let message = format!("nothing to check in {name}");
            loaded.diagnostics.push(Diagnostic::error().with_message(message).with_note(advice));
        }
        let problem::Loaded { sources, diagnostics, problem } = loaded;
        Report {
            sources,
            diagnostics,
            problem: problem.map(Arc::new),
            outcomes: Arc::default(),
            options: options.clone(),
            out_of_memory: false,
        }
    }

    /// Takes the outcomes, and adds the warnings that come of them.
    pub(crate) fn conclude(&mut self, problem: &Problem, outcomes: Vec<Outcome>) {
        self.diagnostics.extend(doubts::warnings(&self.sources, problem, &outcomes));
        if self.options.certificate {
            self.diagnostics.extend(certificate::omissions(problem, &outcomes));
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

pub fn limit(out_of_memory: bool) -> &'static str {
    if out_of_memory { "memory limit" } else { "time limit" }
}

/// The message for input that was not read to its end. Short of a limit, that takes a panic.
fn unread(name: &str, deadline: Deadline) -> Diagnostic {
    if deadline.check().is_ok() {
        return Diagnostic::bug().with_message(format!("mokac failed while it read {name}"));
    }
    let limit = limit(memory::is_exhausted());
    Diagnostic::warning()
        .with_message(format!("the {limit} came before {name} was read, so nothing was checked"))
}

/// The error for an output that a limit has cut off.
pub fn unfinished() -> Diagnostic {
    Diagnostic::error().with_message(match memory::is_exhausted() {
        true => format!("the output is too large to make in {} MiB of memory", memory::MEBIBYTES),
        false => "the output was not ready at the time limit".into(),
    })
}
