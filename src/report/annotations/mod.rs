//! A report as marks on the text of the file, for the language server and the playground.
//!
//! A place is counted in units of UTF-16 from the start, with one for each line end.

mod fixes;

use std::ops::Range;

use codespan_reporting::diagnostic::{LabelStyle, Severity};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::Report;
use super::story::{Story, enumeration, phrases, stories};
use crate::kernel::counterexample::{Ending, Run};
use crate::kernel::verdict::Conclusion;
use crate::model::condition::{Cond, Names, Node, Var};
use crate::model::limits::threads::with_deep_stack;
use crate::model::source::{Diagnostic, Sources, Span};

/// Of a longer run, this many states are listed, half from each end.
const STATES_LISTED: usize = 60;
const MOST_REPAIRS: usize = 200;
const MOST_HOVERS: usize = 5000;

/// All that an editor shows.
#[derive(Default, Deserialize, Serialize)]
pub struct Annotations {
    /// Messages, verdicts and repairs.
    pub marks: Vec<Mark>,
    /// What is known before each statement, for each property.
    pub hovers: Vec<Placed>,
}

/// What a mark is.
#[derive(Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "the names say it")]
pub enum Kind {
    Error,
    Warning,
    Note,
    Holds,
    Violated,
    Unknown,
    Repair,
    Alarm,
}

/// A text about a stretch of the file.
#[derive(Deserialize, Serialize)]
pub struct Mark {
    /// What it is.
    pub kind: Kind,
    /// `None` if it is about no place in the file.
    pub place: Option<Range<usize>>,
    /// Its first line stands alone.
    pub text: String,
    /// Other places of a message, or the steps of a counterexample.
    pub related: Vec<Placed>,
    /// Alternatives, each of which mends it.
    pub fixes: Vec<Fix>,
}

/// A text and its place.
#[derive(Deserialize, Serialize)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Placed {
    pub place: Range<usize>,
    pub text: String,
}

/// Texts to put in their places.
#[derive(Deserialize, Serialize)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Fix {
    pub title: String,
    pub edits: Vec<Placed>,
}

impl Report {
    /// The messages, verdicts, repairs and invariants, at their places in the file.
    #[doc(hidden)]
    pub fn annotations(&self) -> Annotations {
        with_deep_stack(|| {
            let file = File::new(self.sources.text(Sources::FILE));
            let marks = self.diagnostics.iter().map(|it| file.message(it)).collect();
            let mut all = Annotations { marks, hovers: Vec::new() };
            for story in stories(self) {
                let story = Story { room: 400, ..story };
                all.marks.push(file.verdict(&story));
                all.marks.extend(file.remedies(&story));
                all.hovers.extend(file.hovers(&story));
            }
            all
        })
    }
}

/// How a run goes on after its listed steps.
fn ending(story: &Story, run: &Run) -> Option<String> {
    match &run.ending {
        Ending::Stop => None,
        Ending::Loop(back) => Some(format!(
            "After its last step the run goes back to step {}, and so on for ever.",
            phrases::number(&run.steps_before(*back))
        )),
        Ending::Recurrent(recurrence) => Some(format!(
            "After its last step the run can go on for ever, since it keeps `{}`.",
            story.system.show(&recurrence.set)
        )),
    }
}

struct File<'a> {
    text: &'a str,
    /// After each character that is not ASCII: its end in bytes, and in units.
    wide: Vec<(usize, usize)>,
}

impl<'a> File<'a> {
    fn new(text: &'a str) -> File<'a> {
        let ends = text.char_indices().scan(0, |units, (at, letter)| {
            *units += letter.len_utf16();
            Some((!letter.is_ascii()).then_some((at + letter.len_utf8(), *units)))
        });
        File { text, wide: ends.flatten().collect() }
    }

    fn place(&self, bytes: Range<usize>) -> Range<usize> {
        let unit = |byte: usize| {
            let before = &self.wide[..self.wide.partition_point(|(end, _)| *end <= byte)];
            before.last().map_or(byte, |(end, units)| units + byte - end)
        };
        unit(bytes.start)..unit(bytes.end)
    }

    fn placed(&self, span: Span, text: String) -> Option<Placed> {
        (span.source == Sources::FILE).then(|| Placed { place: self.place(span.range()), text })
    }

    fn mark(&self, kind: Kind, span: Option<Span>, text: String) -> Mark {
        let place = span.filter(|it| it.source == Sources::FILE).map(|it| self.place(it.range()));
        Mark { kind, place, text, related: Vec::new(), fixes: Vec::new() }
    }

    fn message(&self, message: &Diagnostic) -> Mark {
        let kind = match message.severity {
            Severity::Bug | Severity::Error => Kind::Error,
            Severity::Warning => Kind::Warning,
            Severity::Note | Severity::Help => Kind::Note,
        };
        let labels = message.labels.iter().sorted_by_key(|it| it.style != LabelStyle::Primary);
        let mut labels = labels.map(|it| {
            (Span { source: it.file_id, start: it.range.start, end: it.range.end }, &it.message)
        });
        let (span, label) = labels.next().unzip();
        let lines = [&message.message].into_iter().chain(label).chain(&message.notes);
        let own = span.filter(|it| it.source == Sources::FILE);
        Mark {
            related: labels.filter_map(|(span, text)| self.placed(span, text.clone())).collect(),
            fixes: own.map_or(Vec::new(), |span| self.fixes(span.range(), &message.notes)),
            ..self.mark(kind, span, lines.filter(|it| !it.is_empty()).join("\n"))
        }
    }

    /// It stands on its property. That nothing fails stands on the step that does, or the first that might.
    fn verdict(&self, story: &Story) -> Mark {
        let Story { system, outcome, property, .. } = *story;
        let (kind, run, told) = match &outcome.conclusion {
            Conclusion::Holds(_) => (Kind::Holds, None, vec![story.proof()]),
            Conclusion::Unknown(reason) => (Kind::Unknown, None, vec![story.impasse(*reason)]),
            Conclusion::Violated(counterexample) => {
                let run = &counterexample.runs()[0];
                (
                    Kind::Violated,
                    Some(run),
                    story
                        .refutation()
                        .into_iter()
                        .chain(ending(story, run))
                        .chain(story.remarks(run))
                        .collect(),
                )
            }
        };
        let counted = outcome.enumeration.as_ref().filter(|_| run.is_none());
        let told = counted.map_or(told, |it| vec![enumeration::describe(story, it)]);
        let taken = run.into_iter().flat_map(|run| &run.moves).map(|it| it.turn()[0].edge);
        let failure = taken
            .chain(system.graph.edge_indices())
            .find(|edge| Some(system.target(*edge)) == system.error && !story.is_idle(*edge));
        let span = property.span.or(failure.map(|edge| system.graph[edge].span));
        let head = format!("{}: {}", outcome.conclusion.name(), property.text);
        Mark {
            related: run.map_or(Vec::new(), |run| self.steps(story, run)),
            ..self.mark(kind, span, [head].into_iter().chain(told).join("\n"))
        }
    }

    /// Each listed state, at the step that led to it.
    fn steps(&self, story: &Story, run: &Run) -> Vec<Placed> {
        let (system, listing) = (story.system, run.listing(story.system, STATES_LISTED));
        let gap = (!listing.omitted.is_zero()).then_some(listing.states.len() / 2);
        let step = |(index, state)| {
            let values = match phrases::values(system, state, (0..system.visible()).map(Var)) {
                _ if system.is_explicit() => phrases::place(system, state),
                values => phrases::cut(&values, story.room),
            };
            let taken =
                usize::checked_sub(index, 1).and_then(|before| listing.steps[before].as_ref());
            let (span, what) = match taken {
                _ if gap == Some(index) => {
                    (None, format!("after {} more steps", phrases::number(&listing.omitted)))
                }
                Some(step) if !system.is_explicit() => {
                    let (edge, mover) = (&system.graph[step.edge], story.mover(step.edge));
                    let mover = mover.map_or(String::new(), |name| format!(" in {name}"));
                    (Some(edge.span), format!("after `{}`{mover}", phrases::shortened(&edge.text)))
                }
                _ => (None, if index == 0 { "at the start" } else { "then" }.into()),
            };
            let text = [what, values].iter().filter(|it| !it.is_empty()).join(": ");
            let skipped = if gap.is_some_and(|gap| index >= gap) {
                listing.omitted.clone()
            } else {
                0.into()
            };
            let text = format!("{}. {text}", phrases::number(&(skipped + index)));
            self.placed(span.unwrap_or(phrases::span_of(system, state)), text)
        };
        listing.states.iter().enumerate().filter_map(step).collect()
    }

    /// The choices, summaries and repairs; and where an alarm that remains has its cause.
    fn remedies(&self, story: &Story) -> Vec<Mark> {
        let Story { system, outcome, .. } = *story;
        let choices = outcome.choices().iter();
        let choices = choices.map(|it| (story.span_of_choice(it), story.choice_in_words(it)));
        let summaries = story.summaries().iter();
        let summaries =
            summaries.map(|(it, _)| (story.procedure(it).head, story.summary_in_words(it)));
        let are_all_helpers = outcome.repairs.iter().all(|it| it.is_helper);
        let repairs = outcome.repairs.iter().filter(|it| are_all_helpers || !it.is_helper);
        let repairs =
            repairs.map(|it| (phrases::span_of_repair(system, it), phrases::remedy(story, it)));
        let repair = |(span, text)| {
            self.mark(Kind::Repair, Some(span), format!("{text}\nfor {}", story.property.text))
        };
        let is_open = matches!(outcome.conclusion, Conclusion::Unknown(_));
        let round = outcome.rounds.iter().rposition(|it| it.alarm.is_some()).filter(|_| is_open);
        let alarm = round.map(|round| {
            let finding = story.finding(round);
            let head = format!("{}: {}", finding.word, story.headline(round));
            let text = [head].into_iter().chain(finding.sentences).chain(story.hint()).join("\n");
            self.mark(Kind::Alarm, finding.place.map(|(span, _)| span), text)
        });
        choices
            .chain(summaries)
            .chain(repairs)
            .take(MOST_REPAIRS)
            .map(repair)
            .chain(alarm)
            .collect()
    }

    /// The invariant of a proof before each step, or else the abstract values of its last round.
    fn hovers(&self, story: &Story) -> Vec<Placed> {
        let Story { system, outcome, .. } = *story;
        let table = outcome
            .rounds
            .last()
            .and_then(|it| it.snapshot.as_ref()?.tables.first())
            .filter(|it| it.term.is_some());
        let (caption, values) = match (&outcome.invariants, table) {
            _ if system.is_explicit() || !outcome.is_proof() || outcome.enumeration.is_some() => {
                return Vec::new();
            }
            (Some(invariants), _) => ("the invariant".into(), invariants.to_vec()),
            (None, Some(table)) => {
                (story.caption(table), table.values.iter().cloned().map(Cond::any).collect())
            }
            (None, None) => return Vec::new(),
        };
        let edges = system.graph.edge_indices().filter(|edge| !story.is_idle(*edge));
        let sources = edges.map(|edge| (system.graph[edge].span, system.source(edge))).unique();
        let steps =
            sources.into_group_map().into_iter().sorted_by_key(|(span, _)| (span.start, span.end));
        let hover = |(span, nodes): (Span, Vec<_>)| {
            let known = nodes.into_iter().filter_map(|node: Node| values.get(node.index()));
            let known = story.value(&Cond::any(known.unique().cloned()), &[]);
            let known = phrases::cut(&known, 4 * story.room);
            // A run of assignments is one step, and the value is that before its first.
            let step = self.text.get(span.range())?.split_whitespace().join(" ");
            let (step, property) = (phrases::shortened(&step), &story.property.text);
            self.placed(
                span,
                format!("{known}\n  before `{step}`: {caption} in the proof of {property}"),
            )
        };
        steps.take(MOST_HOVERS).filter_map(hover).collect()
    }
}
