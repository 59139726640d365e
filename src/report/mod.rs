//! The outcome of a call, and its renderings. Nothing here computes a verdict.

mod abridged;
mod abstract_names;
pub mod annotations;
mod assemble;
mod command;
pub(crate) mod export;
mod graph;
mod html;
mod json;
mod story;
mod text;
mod verification;

use std::sync::Arc;

use codespan_reporting::diagnostic::Severity;

use crate::kernel::verdict::{Conclusion, Reason};
use crate::model::limits::threads::with_deep_stack;
use crate::model::options::Options;
use crate::model::problem::Problem;
use crate::model::source::{Diagnostic, Sources};
use crate::search::outcome::{Feasibility, Outcome, PathTest};
pub(crate) use assemble::unfinished;
pub(crate) use text::progress::progress;
pub use verification::Verification;

/// The answer for one property. There will always be just these three; a [`Reason`] may be added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The MOKA interpreter returned ⊥.
    Holds,
    /// There is a checked counterexample.
    Violated,
    /// There is neither a proof nor a counterexample.
    Unknown(Reason),
}

/// All that a call found out, to be read or rendered. No method checks anything again.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) sources: Sources,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// `None` after bad input, or if a limit came before the input was read.
    pub(crate) problem: Option<Arc<Problem>>,
    /// One for each property.
    pub(crate) outcomes: Arc<[Outcome]>,
    /// In place of those, the answer to `--path`.
    pub(crate) path: Option<Arc<PathTest>>,
    pub(crate) options: Options,
    /// Whether it was the memory limit, and not the time limit, that ended the call.
    pub(crate) out_of_memory: bool,
}

impl Report {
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
            Some(_)
                if self
                    .path
                    .as_ref()
                    .is_some_and(|it| matches!(it.feasibility, Feasibility::Unknown)) =>
            {
                3
            }
            Some(_) if verdicts.contains(&Verdict::Violated) => 1,
            Some(_) if verdicts.iter().all(|verdict| *verdict == Verdict::Holds) => 0,
            Some(_) => 3,
        }
    }

    /// The errors, warnings and notes about the input, with ANSI colours if `color`.
    pub fn messages(&self, color: bool) -> String {
        let mut terminal = text::terminal::Terminal::new(&self.sources, color);
        self.diagnostics.iter().for_each(|diagnostic| terminal.diagnostic(diagnostic));
        terminal.finish()
    }

    /// The verdicts with their repairs and counterexamples, with ANSI colours if `color`.
    pub fn text(&self, color: bool) -> String {
        with_deep_stack(|| text::render(self, color))
    }

    /// The proofs of the verdicts as SMT-LIB in which every `check-sat` answers `unsat`, if
    /// [`Options::certificate`] was set and a property has a verdict that is not too large for one.
    pub fn certificate(&self) -> Option<String> {
        with_deep_stack(|| export::certificate::render(self))
    }

    /// As [`Report::text`], with each verdict after the rounds that led to it. They are told as
    /// fully as [`Options::detail`] had them recorded.
    pub fn explanation(&self, color: bool) -> String {
        with_deep_stack(|| text::explain::render(self, color))
    }

    /// A self-contained web page on which to step through those rounds; `None` after bad input.
    pub fn html(&self) -> Option<String> {
        with_deep_stack(|| html::render(self))
    }

    /// The messages and the verdicts as one JSON object.
    pub fn json(&self) -> String {
        with_deep_stack(|| json::render(self))
    }
}
