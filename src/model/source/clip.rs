//! The lines that one message shows, with the long ones cut down to what surrounds an underline.

use std::collections::BTreeMap;
use std::ops::Range;

use codespan_reporting::files::{Error, Files, SimpleFile};

use super::{Diagnostic, Sources};

/// A line of more characters than this is clipped.
const LONGEST_LINE: usize = 160;

/// How many characters are kept on each side of an underline's start and of its end.
const MARGIN: usize = 32;

/// Some lines of each source, which keep the line and column numbers that they have there.
pub struct Clipped(BTreeMap<usize, Window>);

struct Window {
    file: SimpleFile<String, String>,
    first_line: usize,
    /// The true column of each byte at which an underline starts.
    columns: BTreeMap<usize, usize>,
}

impl Sources {
    /// The lines to show with a message, and the message with its places in those.
    pub fn clipped(&self, diagnostic: &Diagnostic) -> (Clipped, Diagnostic) {
        // For each source, where each end of an underline moves to.
        let mut moves: BTreeMap<usize, BTreeMap<usize, usize>> = BTreeMap::new();
        for label in &diagnostic.labels {
            let ends = [(label.range.start, 0), (label.range.end, 0)];
            moves.entry(label.file_id).or_default().extend(ends);
        }
        let mut windows: BTreeMap<_, _> =
            moves.iter_mut().map(|(source, ends)| (*source, self.window(*source, ends))).collect();
        let mut diagnostic = diagnostic.clone();
        for label in &mut diagnostic.labels {
            let (moved, column) =
                (&moves[&label.file_id], self.position(label.file_id, label.range.start).1);
            label.range = moved[&label.range.start]..moved[&label.range.end];
            windows
                .entry(label.file_id)
                .and_modify(|window| _ = window.columns.insert(label.range.start, column));
        }
        (Clipped(windows), diagnostic)
    }

    /// The lines from the first of `ends` to the last. Each end is given its place in them.
    fn window(&self, source: usize, ends: &mut BTreeMap<usize, usize>) -> Window {
        let line_of =
            |byte: Option<&usize>| byte.and_then(|byte| self.files.line_index(source, *byte).ok());
        let first_line = line_of(ends.keys().next()).unwrap_or(0);
        let (whole, mut text) = (self.text(source), String::new());
        for line in first_line..=line_of(ends.keys().next_back()).unwrap_or(0) {
            let start = self.files.line_range(source, line).map_or(0, |range| range.start);
            let line = whole[start..].split('\n').next().unwrap_or_default();
            let marks: Vec<_> =
                ends.range(start..=start + line.len()).map(|(end, _)| end - start).collect();
            let mut copied = 0;
            for part in kept(line, &marks) {
                text.extend((part.start > copied).then_some('…'));
                for (end, moved) in ends.range_mut(start + part.start..=start + part.end) {
                    *moved = text.len() + end - start - part.start;
                }
                copied = part.end;
                text += &line[part];
            }
            text += if copied < line.len() { "…\n" } else { "\n" };
        }
        let file = SimpleFile::new(self.name(source).to_owned(), text);
        Window { file, first_line, columns: BTreeMap::new() }
    }
}

/// The parts of a line that are shown, from left to right.
fn kept(line: &str, marks: &[usize]) -> Vec<Range<usize>> {
    let short = line.chars().nth(LONGEST_LINE).is_none();
    let margin = if short { LONGEST_LINE } else { MARGIN };
    let mut parts: Vec<Range<usize>> = Vec::new();
    for mark in if marks.is_empty() { &[0] } else { marks } {
        let (before, after) = line.split_at_checked(*mark).unwrap_or((line, ""));
        let width = |characters: &mut dyn Iterator<Item = char>| {
            characters.take(margin).map(char::len_utf8).sum::<usize>()
        };
        let part = before.len() - width(&mut before.chars().rev())
            ..before.len() + width(&mut after.chars());
        match parts.last_mut() {
            Some(last) if part.start <= last.end => last.end = part.end,
            _ => parts.push(part),
        }
    }
    parts
}

impl Clipped {
    fn of(&self, source: usize) -> Result<&Window, Error> {
        self.0.get(&source).ok_or(Error::FileMissing)
    }
}

impl<'a> Files<'a> for Clipped {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, source: usize) -> Result<&'a str, Error> {
        Ok(self.of(source)?.file.name())
    }

    fn source(&'a self, source: usize) -> Result<&'a str, Error> {
        Ok(self.of(source)?.file.source())
    }

    fn line_index(&'a self, source: usize, byte: usize) -> Result<usize, Error> {
        self.of(source)?.file.line_index((), byte)
    }

    fn line_range(&'a self, source: usize, line: usize) -> Result<Range<usize>, Error> {
        self.of(source)?.file.line_range((), line)
    }

    fn line_number(&'a self, source: usize, line: usize) -> Result<usize, Error> {
        Ok(self.of(source)?.first_line + line + 1)
    }

    fn column_number(&'a self, source: usize, _line: usize, byte: usize) -> Result<usize, Error> {
        Ok(self.of(source)?.columns.get(&byte).copied().unwrap_or(1))
    }
}
