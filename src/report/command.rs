//! What only the `mokac` command asks of a report. None of it is part of the public API.

use super::{Report, abridged};
use crate::model::options::Options;
use crate::model::source::{Diagnostic, Sources, Span};

impl Report {
    /// Adds an error of the caller's, such as a file that could not be written. The verdicts stay.
    #[doc(hidden)]
    pub fn add_error(&mut self, message: &str) {
        self.diagnostics.push(Diagnostic::error().with_message(message));
    }

    /// Adds a warning of the caller's.
    #[doc(hidden)]
    pub fn add_warning(&mut self, message: &str) {
        self.diagnostics.push(Diagnostic::warning().with_message(message));
    }

    /// The report of a call that failed before any input was read, as with a missing file. If the
    /// message is about one of the call's arguments, `argument` is its text, which is underlined.
    /// The lines of `message` after the first are notes.
    #[doc(hidden)]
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
        Report::new(sources, vec![diagnostic], None, &Options::default())
    }

    /// As [`Report::text`], with the verdicts alone. It takes no time, however large the rest is.
    #[doc(hidden)]
    pub fn abridged_text(&self, color: bool) -> String {
        abridged::text(self, color)
    }

    /// Likewise for [`Report::json`]: no repairs, proofs or counterexamples.
    #[doc(hidden)]
    pub fn abridged_json(&self) -> String {
        abridged::json(self)
    }
}
