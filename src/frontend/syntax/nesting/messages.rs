//! What is said of a block that has no reading, or two.

use itertools::Itertools;

use super::automaton::{Fault, Link, Role};
use super::readings::{Reading, Refusal};
use crate::frontend::syntax::phrase::Closes;
use crate::frontend::syntax::{error, excerpt};
use crate::model::source::{Diagnostic, Span};

/// How many phrases a reading shows before and after the first one in doubt.
const CONTEXT: usize = 12;

pub struct Block<'a> {
    pub text: &'a str,
    pub roles: &'a [Role],
    pub spans: &'a [Span],
}

impl Block<'_> {
    pub fn explain(&self, refusal: Refusal) -> Diagnostic {
        match refusal {
            Refusal::NoReading(Fault::NoBody(arm)) => self.no_body(arm),
            Refusal::NoReading(Fault::Unclosed(head)) => self.unclosed(head),
            Refusal::NoReading(Fault::Stray(phrase, open)) => self.stray(phrase, open),
            Refusal::Ambiguous(readings) => self.ambiguous(&readings),
            Refusal::TooMixed => {
                let word = self.roles.iter().position(|role| matches!(role, Role::End(_)));
                let label =
                    "there are too many ways to match such words with the heads before them";
                error("cannot tell where the bodies end", self.spans[word.unwrap_or(0)], label)
                    .with_note("help: close every `if` and every loop by a word, or use braces")
            }
        }
    }

    fn written(&self, phrase: usize) -> String {
        excerpt(&self.text[self.spans[phrase].range()].split_whitespace().join(" "))
    }

    fn keyword(&self, phrase: usize) -> String {
        match self.roles[phrase] {
            Role::Alternative => "[]".into(),
            Role::End(_) => self.written(phrase),
            _ => self.written(phrase).chars().take_while(|it| it.is_alphabetic()).collect(),
        }
    }

    fn no_body(&self, arm: usize) -> Diagnostic {
        let message = format!("this `{}` has no body", self.keyword(arm));
        if self.roles.get(arm + 1) != Some(&Role::Semicolon) {
            return error(message, self.spans[arm], "expected a statement after this");
        }
        error(message, self.spans[arm + 1], "this `;` ends it")
            .with_note("help: delete this, or write `{}` here for a body that is empty")
    }

    fn unclosed(&self, head: usize) -> Diagnostic {
        let keyword = self.keyword(head);
        let closing = match (self.roles[head], self.roles[head].closed_by()) {
            (Role::Do, _) => {
                return error(
                    "this `do` has no `while`",
                    self.spans[head],
                    "its body is one statement",
                )
                .with_note("help: write `do {..} while B`, or `do B -> S od` with a guard");
            }
            (_, None) => "`until B`",
            (_, Some(Closes::If)) => "`fi`",
            (_, Some(Closes::Loop)) => "`od`",
            (_, Some(Closes::Any)) => "`end`",
        };
        error(
            format!("this `{keyword}` is never closed"),
            self.spans[head],
            format!("no {closing} follows"),
        )
    }

    fn stray(&self, phrase: usize, open: Option<usize>) -> Diagnostic {
        let (keyword, span) = (self.keyword(phrase), self.spans[phrase]);
        let refusal = match self.roles[phrase] {
            Role::Else | Role::ElseIf => error(
                format!("this `{keyword}` continues no `if`"),
                span,
                "no `if` can take it here",
            )
            .with_note("a body is one statement, unless it has brackets or a word closes it"),
            Role::Alternative => error(
                "this `[]` continues no guarded command",
                span,
                "no `if B ->` or `do B ->` is open",
            ),
            Role::Until => error("this `until` ends no `repeat`", span, "no `repeat` is open"),
            _ if open.is_some() => {
                error(format!("this `{keyword}` closes the wrong statement"), span, "")
            }
            _ => error(
                format!("this `{keyword}` closes nothing"),
                span,
                "every body before it has ended",
            ),
        };
        refusal.with_labels_iter(open.map(|open| self.spans[open].secondary("this is still open")))
    }

    fn ambiguous(&self, readings: &[Reading; 2]) -> Diagnostic {
        let phrase = readings[0].difference(&readings[1]).unwrap_or(0);
        let owners = readings.iter().filter_map(|reading| match reading.links[phrase] {
            Link::In(arm) => arm,
            Link::After(arm) => Some(arm),
            Link::None | Link::Closes(_) => None,
        });
        let [one, other] =
            readings.each_ref().map(|reading| self.braced(reading, phrase, readings));
        error(
            "this can be read in two ways",
            self.spans[phrase],
            "it is not clear where this belongs",
        )
        .with_labels_iter(owners.map(|arm| self.spans[arm].secondary("it may belong to this")))
        .with_note(format!("one reading is `{one}`"))
        .with_note(format!("the other is `{other}`"))
        .with_note("help: close every `if` and every loop by a word, or use braces")
    }

    /// The statements around `phrase`, with braces around each body.
    fn braced(&self, reading: &Reading, phrase: usize, both: &[Reading; 2]) -> String {
        let is_outermost = |at: &usize| both.iter().all(|it| it.links[*at] == Link::In(None));
        let first = (0..phrase).rfind(is_outermost).unwrap_or(0);
        let end = (phrase + 1..self.roles.len()).find(is_outermost).unwrap_or(self.roles.len());
        let shown = phrase.saturating_sub(CONTEXT).max(first)..end.min(phrase + CONTEXT);
        let (mut words, mut open) = (Vec::new(), Vec::new());
        for at in first..shown.end {
            let (arm, stays) = match reading.links[at] {
                Link::None | Link::Closes(_) => continue,
                Link::In(arm) => (arm, true),
                Link::After(arm) => (Some(arm), false),
            };
            let kept = open
                .iter()
                .rposition(|it| Some(*it) == arm)
                .map_or(0, |it| it + usize::from(stays));
            let closing = open.drain(kept..).map(|_| "}".to_owned()).collect_vec();
            let written = match self.roles[at] {
                Role::Simple => self.written(at) + ";",
                Role::Block => "{..}".into(),
                Role::Label | Role::Until => self.written(at),
                Role::Loop { .. } if !stays => self.written(at) + ";",
                _ => {
                    open.push(at);
                    self.written(at) + " {"
                }
            };
            if shown.contains(&at) {
                words.extend(closing.into_iter().chain([written]));
            }
        }
        let rest =
            if shown.end < end { " ..".into() } else { " }".repeat(open.len().min(CONTEXT)) };
        format!("{}{}{rest}", if first < shown.start { ".. " } else { "" }, words.join(" "))
    }
}
