//! What the layout of a program suggests, and warnings where other bodies were read.

use super::Outline;
use super::automaton::Role;
use crate::frontend::syntax::{limits, warning};
use crate::model::source::{Diagnostic, Span};

/// How many statements around an `else` are looked at.
const OUTWARD: usize = 20;

/// Whether a closing word is on the line of the head, or begins one right below that line's beginning.
pub fn is_aligned(text: &str, word: Span, head: Span) -> bool {
    !text[head.start..word.start].contains('\n') || indent(text, word) == Some(line(text, head).0)
}

pub fn warnings(text: &str, outline: &Outline) -> Vec<Diagnostic> {
    let mut parents = vec![None; outline.bodies.len()];
    for (arm, body) in outline.bodies.iter().enumerate().take(outline.roles.len()) {
        body.iter().chain(&outline.sequels[arm]).for_each(|phrase| parents[*phrase] = Some(arm));
    }
    let page = Page { text, outline, parents };
    let neighbours = outline.bodies.iter().flat_map(|body| body.windows(2));
    let outside = neighbours.filter_map(|pair| page.outside(pair[0], pair[1]));
    let dangling = (0..outline.roles.len()).filter_map(|arm| page.dangling_else(arm));
    outside.chain(dangling).take(limits::MESSAGES).collect()
}

struct Page<'a> {
    text: &'a str,
    outline: &'a Outline,
    /// For each phrase, the arm that it is in or after.
    parents: Vec<Option<usize>>,
}

impl Page<'_> {
    /// If `next` looks as if it were in the last body of the statement `head`, which is one statement.
    fn outside(&self, head: usize, next: usize) -> Option<Diagnostic> {
        let (text, Outline { roles, spans, bodies, .. }) = (self.text, self.outline);
        let arm = self.last_arm(head)?;
        let body =
            *bodies[arm].last().filter(|it| !matches!(roles[**it], Role::Block | Role::Begin))?;
        if self.opens_parentheses(head) {
            let message = "the parentheses suggest that this is in the body before it";
            return Some(
                warning(message, spans[next], "it is not")
                    .with_label(spans[arm].secondary("the body of this is one statement"))
                    .with_note("help: put the parentheses around the body"),
            );
        }
        let looks_inside = match indent(text, spans[body]) {
            Some(inner) => line(text, spans[next]).0 >= inner && inner > line(text, spans[arm]).0,
            None => indent(text, spans[next])? > line(text, spans[head]).1,
        };
        looks_inside.then(|| {
            warning("this is indented as if it were in the body above", spans[next], "it is not")
                .with_label(spans[arm].secondary("the body of this is one statement"))
                .with_note("help: put `{` and `}` around a body of several statements")
        })
    }

    /// Whether it is a loop right after a `(` that groups no body, as in `(while B do S; T)`.
    fn opens_parentheses(&self, head: usize) -> bool {
        let before = self.text[..self.outline.spans[head].start].trim_end().strip_suffix('(');
        matches!(self.outline.roles[head], Role::Loop { .. })
            && before.is_some_and(|it| it.trim_end().chars().last().is_none_or(|last| last == ';'))
    }

    /// The last arm of an `if` or a loop, unless a word closes it.
    fn last_arm(&self, head: usize) -> Option<usize> {
        let Outline { roles, bodies, sequels, closed, .. } = self.outline;
        let mut arm = Some(head)
            .filter(|head| matches!(roles[*head], Role::If { .. } | Role::Loop { .. }))?;
        while !closed[arm] {
            arm = match (sequels[arm], roles[arm], &bodies[arm][..]) {
                (Some(next), ..) => next,
                (None, Role::Else, &[only]) if matches!(roles[only], Role::If { .. }) => only,
                _ => return Some(arm),
            };
        }
        None
    }

    /// If the `else` stands left of its `if`, and below an outer one that has none.
    fn dangling_else(&self, arm: usize) -> Option<Diagnostic> {
        let (text, Outline { roles, spans, sequels, .. }) = (self.text, self.outline);
        let own = self.parents[arm].filter(|_| matches!(roles[arm], Role::Else | Role::ElseIf))?;
        let column =
            indent(text, spans[arm]).filter(|column| *column < line(text, spans[own]).0)?;
        let mut around =
            std::iter::successors(Some(own), |phrase| self.parents[*phrase]).take(OUTWARD);
        let outer = around.find(|outer| {
            matches!(roles[*outer], Role::If { .. } | Role::ElseIf)
                && sequels[*outer].is_none()
                && line(text, spans[*outer]).0 == column
        })?;
        Some(
            warning("this `else` is indented as if it belonged to an outer `if`", spans[arm], "")
                .with_label(spans[outer].secondary("it stands below this one"))
                .with_label(spans[own].secondary("it belongs to the nearest"))
                .with_note("help: put `{` and `}` around the inner `if`"),
        )
    }
}

/// The column of a phrase that begins its line.
fn indent(text: &str, phrase: Span) -> Option<usize> {
    let before = text[..phrase.start].trim_end_matches([' ', '\t']);
    (before.is_empty() || before.ends_with('\n')).then(|| line(text, phrase).0)
}

/// The indentation of the phrase's line, and the phrase's column.
fn line(text: &str, phrase: Span) -> (usize, usize) {
    let before = &text[..phrase.start];
    let line = &before[before.rfind('\n').map_or(0, |end| end + 1)..];
    let words = line.trim_start_matches([' ', '\t']);
    let advance =
        |column: usize, blank| if blank == '\t' { column / 4 * 4 + 4 } else { column + 1 };
    let indent = line[..line.len() - words.len()].chars().fold(0, advance);
    (indent, indent + words.chars().count())
}
