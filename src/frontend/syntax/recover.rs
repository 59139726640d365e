//! Reads on after a syntax error, so that one run reports them all, each with its fix.
//!
//! A copy of the text is mended error by error. `fixes` proposes fixes, and one is taken only if the
//! parser then gets further; without one, the statement is blanked out. The lines that a message
//! offers for pasting are the lines of that copy. No edit adds or removes a line.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use itertools::Itertools;
use lalrpop_util::ParseError;

use super::build::Failure;
use super::lexer::{Lexer, Mode};
use super::spot::{Edit, Logic, Spot};
use super::{errors, fixes, limits};
use crate::model::source::{Diagnostic, Span};

/// How many bytes are parsed again in all. A large file thus gets fewer messages, and soon.
const REREAD: usize = 4 << 20;

/// A fix shows this many of the lines that it changes, if they are no longer than `LONGEST_LINE`.
const LINES_SHOWN: usize = 6;
const LONGEST_LINE: usize = 300;

pub struct Recovery {
    /// There is at least one.
    pub errors: Vec<Diagnostic>,
    /// Whether the mended text is accepted.
    pub parses: bool,
}

/// The errors of the text at `stretch`. `failure` is what `parse` says about `text`.
pub fn errors(
    text: &str,
    stretch: Span,
    (mode, logic): (Mode, Option<Logic>),
    mut failure: Failure,
    parse: &dyn Fn(&str) -> Option<Failure>,
) -> Recovery {
    let mut copy = Draft { text: text.to_owned(), history: Vec::new(), budget: REREAD, parse };
    let mut reported: Vec<(Diagnostic, Vec<usize>)> = Vec::new();
    let (mut mended, mut blanked) = (BTreeMap::new(), BTreeSet::new());
    let mut parses = false;
    loop {
        if reported.len() == limits::MESSAGES || copy.history.len() == 2 * limits::MESSAGES {
            reported
                .last_mut()
                .into_iter()
                .for_each(|(last, _)| last.notes.push("further errors are not shown".into()));
            break;
        }
        if let ParseError::User { error } = &failure {
            reported.push((copy.placed(error.clone(), stretch), Vec::new()));
            break;
        }
        let text = copy.text.clone();
        let tokens: Vec<_> = Lexer::new(&text, 0, mode).map_while(Result::ok).collect();
        let spot = Spot::new(&text, &tokens, (mode, logic), &failure);
        let plain = || errors::explain(&spot, stretch.source);
        let position = spot.start(spot.at);
        let fixed =
            fixes::all(&spot).find_map(|fix| Some((copy.trial(&fix.edits, position)?, fix)));
        let trial = if let Some((trial, fix)) = fixed {
            let error = copy.placed(fix.error.unwrap_or_else(plain), stretch);
            let lines = fix.edits.iter().flat_map(|edit| lines_of(&text, &edit.range));
            let lines: Vec<_> = lines.take(4 * LINES_SHOWN).sorted().dedup().collect();
            let after: Vec<_> = trial.text.split('\n').collect();
            for line in &lines {
                mended.insert(*line, after[*line].trim().to_owned());
            }
            match reported.last_mut() {
                // The fix for a line shows all of its errors mended.
                Some((last, shown)) if last.message == error.message && *shown == lines => {}
                _ => reported.push((error, lines)),
            }
            Some(trial)
        } else {
            // A second error of no known kind on one line mostly follows from the first.
            if blanked.insert(lines_of(&text, &(position..position)).start) {
                let advice = fixes::advice(&spot).map(|advice| format!("help: {advice}"));
                let error = plain().with_notes(advice.into_iter().collect());
                reported.push((copy.placed(error, stretch), Vec::new()));
            }
            let blank = fixes::blank(&spot);
            blanked.extend(blank.iter().flat_map(|edit| lines_of(&text, &edit.range)));
            blank.and_then(|edit| copy.trial(&[edit], position))
        };
        parses = trial.as_ref().is_some_and(|trial| trial.failure.is_none());
        let Some(Trial { text, edits, failure: Some(next) }) = trial else { break };
        (copy.text, failure) = (text, next);
        copy.history.push(edits);
    }
    // A line that still has an error is no fix.
    let unmended = failed_at(&failure).filter(|_| !parses).map(|at| at.min(copy.text.len()));
    blanked.extend(unmended.map(|at| lines_of(&copy.text, &(at..at)).start));
    mended.retain(|line, _| !blanked.contains(line));
    // An option is pasted whole, so a fix for part of it, or for one of its lines, is none.
    if matches!(mode, Mode::Option) && (!parses || text.trim().contains('\n')) {
        mended.clear();
    }
    let with_fix = |(mut error, lines): (Diagnostic, Vec<usize>)| {
        let own = error.labels.first().map(|label| label.range.start - stretch.start);
        let own = own.map(|start| lines_of(text, &(start..start)).start);
        error.notes.splice(..0, helps(mode, own, &lines, &mended));
        error
    };
    Recovery { errors: reported.into_iter().map(with_fix).collect(), parses }
}

fn failed_at(failure: &Failure) -> Option<usize> {
    match failure {
        ParseError::UnrecognizedToken { token, .. } | ParseError::ExtraToken { token } => {
            Some(token.0)
        }
        ParseError::UnrecognizedEof { location, .. } => Some(*location),
        ParseError::User { error } => error.labels.first().map(|label| label.range.start),
        ParseError::InvalidToken { .. } => None,
    }
}

/// What to write on each of `lines`, for an error on the line `own`.
fn helps(
    mode: Mode,
    own: Option<usize>,
    lines: &[usize],
    mended: &BTreeMap<usize, String>,
) -> Vec<String> {
    let help = |line: &usize| {
        let text = mended.get(line).filter(|text| text.chars().count() <= LONGEST_LINE)?;
        let alone = lines.len() == 1 && Some(*line) == own;
        let place = if alone { "the line".into() } else { format!("line {}", line + 1) };
        Some(match mode {
            Mode::Option if alone => format!("help: write `{text}`"),
            _ if text.is_empty() => format!("help: delete {place}"),
            _ => format!("help: write {place} as `{text}`"),
        })
    };
    let more = (lines.len() > LINES_SHOWN).then(|| "and likewise below".to_owned());
    lines.iter().take(LINES_SHOWN).filter_map(help).chain(more).collect()
}

/// The lines that a stretch touches, counted from 0.
fn lines_of(text: &str, range: &Range<usize>) -> Range<usize> {
    let first = text[..range.start].matches('\n').count();
    first..first + 1 + text[range.clone()].matches('\n').count()
}

/// The text as far as it is mended.
struct Draft<'a> {
    text: String,
    /// The edits of each error so far, from left to right.
    history: Vec<Vec<Edit>>,
    budget: usize,
    parse: &'a dyn Fn(&str) -> Option<Failure>,
}

/// A draft after some more edits, and its first error.
struct Trial {
    text: String,
    edits: Vec<Edit>,
    failure: Option<Failure>,
}

impl Draft<'_> {
    /// The result of the edits, if they take the parser past `position`.
    fn trial(&mut self, edits: &[Edit], position: usize) -> Option<Trial> {
        self.budget = self.budget.checked_sub(self.text.len())?;
        let mut edits = edits.to_vec();
        edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
        let (mut text, mut copied) = (String::new(), 0);
        for edit in &mut edits {
            // What an edit keeps at its end may have an error of its own, which needs its place.
            while let Some(last) = edit.text.chars().next_back()
                && self.text[edit.range.clone()].ends_with(last)
            {
                edit.range.end -= last.len_utf8();
                edit.text.pop();
            }
            text += self.text.get(copied..edit.range.start)?;
            text += &edit.text;
            copied = edit.range.end;
        }
        text += &self.text[copied..];
        let failure = (self.parse)(&text);
        let further = match &failure {
            None => true,
            Some(ParseError::UnrecognizedToken { token: (start, ..), .. }) => {
                before(&edits, *start).start > position
            }
            Some(_) => position < self.text.len(),
        };
        further.then_some(Trial { text, edits, failure })
    }

    /// A message about the draft as one about the text that the user wrote.
    fn placed(&self, mut error: Diagnostic, stretch: Span) -> Diagnostic {
        for label in &mut error.labels {
            let Range { mut start, mut end } = label.range;
            for edits in self.history.iter().rev() {
                let last = before(edits, end.saturating_sub(1)).end;
                start = before(edits, start).start;
                end = last.max(start);
            }
            label.file_id = stretch.source;
            label.range = stretch.start + start..(stretch.start + end).min(stretch.end);
        }
        error
    }
}

/// What stood where the byte at `position` is after the edits.
fn before(edits: &[Edit], mut position: usize) -> Range<usize> {
    for edit in edits {
        if position < edit.range.start {
            break;
        } else if position < edit.range.start + edit.text.len() {
            return edit.range.clone();
        }
        position = position + edit.range.len() - edit.text.len();
    }
    position..position + 1
}
