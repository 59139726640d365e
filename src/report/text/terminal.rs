//! Text for a terminal: headings, wrapped paragraphs, tables and underlined source lines.

use std::io::Write;

use codespan_reporting::diagnostic::Label;
use codespan_reporting::term::termcolor::{Buffer, Color, ColorSpec, WriteColor};
use codespan_reporting::term::{self, Config};
use itertools::Itertools;

use crate::model::source::{Diagnostic, Sources};

/// Paragraphs are wrapped at this column.
const WIDTH: usize = 92;

/// A longer cell of a table sticks out, and does not widen its column.
const WIDEST_CELL: usize = 200;

/// The text is built in memory, where writing cannot fail.
pub struct Terminal<'a> {
    sources: &'a Sources,
    out: Buffer,
}

impl<'a> Terminal<'a> {
    pub fn new(sources: &'a Sources, color: bool) -> Terminal<'a> {
        Terminal { sources, out: if color { Buffer::ansi() } else { Buffer::no_color() } }
    }

    pub fn finish(self) -> String {
        String::from_utf8_lossy(self.out.as_slice()).into_owned()
    }

    pub fn line(&mut self, text: &str) {
        _ = writeln!(self.out, "{}", text.trim_end());
    }

    pub fn blank(&mut self) {
        if !self.out.is_empty() && !self.out.as_slice().ends_with(b"\n\n") {
            self.line("");
        }
    }

    /// `word: text`, in bold and with the word coloured.
    pub fn heading(&mut self, word: &str, color: Color, text: &str) {
        _ = self.out.set_color(ColorSpec::new().set_bold(true).set_fg(Some(color)));
        _ = write!(self.out, "{word}");
        _ = self.out.set_color(ColorSpec::new().set_bold(true));
        _ = write!(self.out, ": {text}");
        _ = self.out.reset();
        self.line("");
    }

    pub fn paragraph(&mut self, text: &str) {
        wrap(text).lines().for_each(|line| self.line(&format!("  {line}")));
    }

    /// Rows in aligned columns.
    pub fn table(&mut self, rows: &[Vec<String>]) {
        let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
        let width = |column: usize| {
            let cells = rows
                .iter()
                .filter(|row| column + 1 < row.len())
                .map(|row| row[column].chars().count());
            cells.filter(|width| *width <= WIDEST_CELL).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..columns).map(width).collect();
        for row in rows {
            let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}"));
            self.line(&format!("  {}", cells.format("  ")));
        }
    }

    /// The same, a little further to the right.
    pub fn indented_table(&mut self, mut rows: Vec<Vec<String>>) {
        rows.iter_mut().for_each(|row| row.insert(0, String::new()));
        self.table(&rows);
    }

    pub fn diagnostic(&mut self, diagnostic: &Diagnostic) {
        let (lines, diagnostic) = self.sources.clipped(diagnostic);
        _ = term::emit_to_write_style(&mut self.out, &Config::default(), &lines, &diagnostic);
    }

    /// Underlined source lines with notes below, to follow a heading.
    pub fn excerpt(&mut self, labels: Vec<Label<usize>>, notes: &[String]) {
        let notes = notes.iter().map(|note| wrap(note)).collect();
        let mut own = Terminal::new(self.sources, self.out.supports_color());
        own.diagnostic(&Diagnostic::note().with_labels(labels).with_notes(notes));
        let text = own.finish();
        text.lines().skip(1).filter(|line| !line.is_empty()).for_each(|line| self.line(line));
    }
}

/// Breaks lines at spaces, but not inside `code`.
fn wrap(text: &str) -> String {
    let (mut wrapped, mut column, mut in_code) = (String::new(), 0, false);
    let words = text.split(|c: char| {
        in_code ^= c == '`';
        c == ' ' && !in_code
    });
    for word in words {
        let length = word.chars().count();
        if column > 0 {
            let full = column + 1 + length > WIDTH;
            wrapped.push(if full { '\n' } else { ' ' });
            column = if full { 0 } else { column + 1 };
        }
        wrapped += word;
        column += length;
    }
    wrapped
}
