//! The texts that a user wrote, places in them, and messages about those places.
//!
//! Options are sources too, so a mistake in `--prop` is underlined like one in the file.

mod clip;

use std::ops::Range;

use codespan_reporting::diagnostic::Label;
use codespan_reporting::files::{Files, SimpleFiles};

/// A message with its underlined places.
pub type Diagnostic = codespan_reporting::diagnostic::Diagnostic<usize>;

/// A stretch of one source, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub source: usize,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }

    pub fn primary(self, message: impl ToString) -> Label<usize> {
        Label::primary(self.source, self.range()).with_message(message.to_string())
    }

    pub fn secondary(self, message: impl ToString) -> Label<usize> {
        Label::secondary(self.source, self.range()).with_message(message.to_string())
    }
}

/// All sources of one call. The file is source 0.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub files: SimpleFiles<String, String>,
}

impl Sources {
    pub const FILE: usize = 0;
    /// The file of `--answer`, which is empty if there is none.
    pub const ANSWER: usize = 1;

    pub fn add(&mut self, name: &str, text: String) -> usize {
        self.files.add(name.to_owned(), text)
    }

    pub fn name(&self, source: usize) -> &str {
        self.files.get(source).map_or("", |file| file.name())
    }

    pub fn text(&self, source: usize) -> &str {
        self.files.get(source).map_or("", |file| file.source())
    }

    /// The line and column of a byte, both counted from 1.
    pub fn position(&self, source: usize, byte: usize) -> (usize, usize) {
        self.files.location(source, byte).map_or((1, 1), |at| (at.line_number, at.column_number))
    }

    pub fn line(&self, span: Span) -> usize {
        self.files.line_index(span.source, span.start).unwrap_or(0) + 1
    }
}
