//! The outcome of a call, and its renderings. Nothing here computes a verdict.

mod abridged;
mod census;
mod certificate;
pub(crate) mod derivation;
mod doubts;
mod explain;
pub(crate) mod graph;
pub(crate) mod horn;
mod html;
mod json;
mod misstep;
mod page;
mod run;
mod smtlib;
mod story;
mod text;
mod words;

use std::sync::Arc;
use std::time::Duration;

use codespan_reporting::diagnostic::Severity;

use crate::deadline::Deadline;
use crate::memory;
use crate::options::Options;
use crate::outcome::{Conclusion, Outcome, Reason};
use crate::problem::{self, Problem};
use crate::schedule::{until, with_deep_stack};
use crate::source::{Diagnostic, Sources, Span};

/// The time that reading gets past the deadline, so that under any limit the properties are listed.
const READING_OVERTIME: Duration = Duration::from_millis(350);

/// The answer for one property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The MOKA interpreter returned ⊥.
    Holds,
    /// There is a checked counterexample.
    Violated,
    /// Neither.
    Unknown(Reason),
}

/// All that a call found out.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) sources: Sources,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// `None` after bad input, or if a limit came before the input was read.
    pub(crate) problem: Option<Arc<Problem>>,
    /// One for each property.
    pub(crate) outcomes: Arc<[Outcome]>,
    pub(crate) options: Options,
    /// Whether it was the memory limit, and not the time limit, that ended the call.
    pub(crate) out_of_memory: bool,
}

impl Report {
    pub(crate) fn load(
        name: &str,
        content: &[u8],
        options: &Options,
        deadline: Deadline,
        needs_property: bool,
    ) -> Report {
        let input = (name.to_owned(), content.to_owned(), options.directives.clone());
        let deadline = deadline.later(READING_OVERTIME);
        let loaded = until(deadline, move || problem::load(&input.0, &input.1, &input.2));
        let mut loaded = loaded.unwrap_or_else(|| problem::Loaded {
            sources: Sources::default(),
            diagnostics: vec![unread(name, deadline)],
            problem: None,
        });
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
        self.diagnostics.extend(doubts::warnings(problem, &outcomes));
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

    /// Adds an error of the caller's, such as a file that could not be written. The verdicts stay.
    pub fn add_error(&mut self, message: &str) {
        self.diagnostics.push(Diagnostic::error().with_message(message));
    }

    /// Adds a warning of the caller's.
    pub fn add_warning(&mut self, message: &str) {
        self.diagnostics.push(Diagnostic::warning().with_message(message));
    }

    /// Makes this the report of bad input.
    pub(crate) fn refuse(&mut self, error: Diagnostic) {
        self.diagnostics.push(error);
        self.problem = None;
    }

    /// The report of a call that failed before any input was read, as with a missing file. If the
    /// message is about one of the call's arguments, `argument` is its text, which is underlined.
    /// The lines of `message` after the first are notes.
    pub fn refusal(message: &str, argument: Option<&str>) -> Report {
        let mut sources = Sources::default();
        let mut lines = message.lines().map(|line| line.trim().to_owned());
        let mut diagnostic = Diagnostic::error().with_message(lines.next().unwrap_or_default());
        diagnostic.notes.extend(lines);
        if let Some(argument) = argument {
            let source = sources.add("command line", argument.to_owned());
            diagnostic =
                diagnostic.with_label(Span { source, start: 0, end: argument.len() }.primary(""));
        }
        let options = Options::default();
        Report {
            sources,
            diagnostics: vec![diagnostic],
            problem: None,
            outcomes: Arc::default(),
            options,
            out_of_memory: false,
        }
    }

    /// One verdict for each property, in order; none after bad input.
    pub fn verdicts(&self) -> Vec<Verdict> {
        let verdict = |outcome: &Outcome| match outcome.conclusion {
            Conclusion::Holds(_) => Verdict::Holds,
            Conclusion::Violated(_) => Verdict::Violated,
            Conclusion::Unknown(reason) => Verdict::Unknown(reason),
        };
        self.outcomes.iter().map(verdict).collect()
    }

    /// 0 if all properties hold, 1 if one is violated, 3 if none is but one is unknown, and 2 after
    /// an error.
    pub fn exit_status(&self) -> u8 {
        let verdicts = self.verdicts();
        match self.problem {
            _ if self.diagnostics.iter().any(|message| message.severity >= Severity::Error) => 2,
            None => 3,
            Some(_) if verdicts.contains(&Verdict::Violated) => 1,
            Some(_) if verdicts.iter().all(|verdict| *verdict == Verdict::Holds) => 0,
            Some(_) => 3,
        }
    }

    /// The errors, warnings and notes about the input, with ANSI colours if `color`.
    pub fn messages(&self, color: bool) -> String {
        let mut page = page::Page::new(&self.sources, color);
        self.diagnostics.iter().for_each(|diagnostic| page.diagnostic(diagnostic));
        page.finish()
    }

    /// The verdicts with their repairs and counterexamples, with ANSI colours if `color`.
    pub fn text(&self, color: bool) -> String {
        with_deep_stack(|| text::render(self, color))
    }

    /// The proofs as SMT-LIB in which every `check-sat` answers `unsat`, if [`Options::certificate`] was
    /// set and the abstract engine proved a property.
    pub fn certificate(&self) -> Option<String> {
        with_deep_stack(|| certificate::render(self))
    }

    /// As [`Report::text`], with each verdict after the rounds that led to it. They are told as
    /// fully as [`Options::detail`] had them recorded.
    pub fn explanation(&self, color: bool) -> String {
        with_deep_stack(|| explain::render(self, color))
    }

    /// A self-contained web page on which to step through those rounds; `None` after bad input.
    pub fn html(&self) -> Option<String> {
        with_deep_stack(|| html::render(self))
    }

    /// The messages and the verdicts as one JSON object.
    pub fn json(&self) -> String {
        with_deep_stack(|| json::render(self))
    }

    /// As [`Report::text`], with the verdicts alone. It takes no time, however large the rest is.
    pub fn abridged_text(&self, color: bool) -> String {
        abridged::text(self, color)
    }

    /// Likewise for [`Report::json`]: no repairs, proofs or counterexamples.
    pub fn abridged_json(&self) -> String {
        abridged::json(self)
    }
}

fn limit(out_of_memory: bool) -> &'static str {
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
pub(crate) fn unfinished() -> Diagnostic {
    Diagnostic::error().with_message(match memory::is_exhausted() {
        true => format!("the output is too large to make in {} MiB of memory", memory::MEBIBYTES),
        false => "the output was not ready at the time limit".into(),
    })
}

/// How far the check of the property with the given number is.
pub(crate) fn progress(outcomes: &[Outcome], index: usize) -> String {
    let outcome = &outcomes[index];
    let which = if outcomes.len() > 1 {
        format!("property {} of {}: ", index + 1, outcomes.len())
    } else {
        String::new()
    };
    let repairs = words::count(outcome.repairs.len(), "repair");
    which
        + &match outcome.conclusion {
            _ if outcome.enumeration.is_some() => "enumerating states".into(),
            Conclusion::Holds(_) => format!("proved; dropping what it can of {repairs}"),
            _ => format!("round {}, {repairs} so far", outcome.rounds.len().max(1)),
        }
}
