//! The verdicts as a person reads them, each after the repairs or the run that led to it.

mod abstract_system;
pub mod counterexample;
pub mod explain;
mod path;
pub mod progress;
pub mod terminal;
mod witness;

use codespan_reporting::term::termcolor::Color;
use itertools::Itertools;

use super::Report;
use super::story::{Story, enumeration, phrases, rank_failure, stories};
use crate::kernel::rank::RankFailure;
use crate::kernel::verdict::{Conclusion, Reason};
use crate::model::condition::Var;
use crate::model::problem::Property;
use crate::model::refinement::Refinement;
use crate::model::system::System;
use crate::search::outcome::{Alarm, Outcome, Repair};
use counterexample::RunView;
use terminal::Terminal;

/// Further repairs are listed, a line each.
const REPAIRS_ON_SOURCE: usize = 6;
const REPAIRS_LISTED: usize = 20;
const HELPERS_LISTED: usize = 4;

pub fn render(report: &Report, color: bool) -> String {
    let mut terminal = Terminal::new(&report.sources, color);
    report.path_story().into_iter().for_each(|story| path::show(&mut terminal, story));
    for story in stories(report) {
        terminal.blank();
        Text::new(&mut terminal, &story).show();
    }
    terminal.finish()
}

/// The verdict, without what the explanation has told: the repairs, and perhaps the last alarm.
pub fn show_after_rounds(terminal: &mut Terminal, story: &Story, alarm_told: bool) {
    Text { repairs_told: true, alarm_told, ..Text::new(terminal, story) }.show();
}

/// A line for each repair.
pub fn list_repairs(terminal: &mut Terminal, story: &Story, repairs: &[Repair]) {
    let row = |repair: &Repair| {
        let line = story.report.sources.line(phrases::span_of_repair(story.system, repair));
        let remedy = phrases::remedy(story, repair);
        vec![format!("line {line}"), repair.origin.name().to_owned(), remedy]
    };
    let most = if story.whole { usize::MAX } else { REPAIRS_LISTED };
    let mut rows = repairs.iter().take(most).map(row).collect_vec();
    if repairs.len() > most {
        let more = repairs.len() - most;
        rows.push(vec![format!("… {more} more, in the output of `--format json`")]);
    }
    terminal.table(&rows);
}

/// The choices on the lines of their `*` or branch.
fn show_choices(terminal: &mut Terminal, story: &Story) {
    let choices = story.outcome.choices();
    if choices.is_empty() {
        return;
    }
    terminal.blank();
    let title = format!("{}, for the existential operators", phrases::count(choices.len(), "rule"));
    terminal.heading("choices", Color::Cyan, &title);
    let label = |choice| story.span_of_choice(choice).primary(story.choice_in_words(choice));
    let more = choices.len().checked_sub(REPAIRS_LISTED).filter(|more| *more > 0);
    let more = more.map(|more| format!("{more} more are in the output of `--format json`"));
    terminal.excerpt(choices.iter().take(REPAIRS_LISTED).map(label).collect(), more.as_slice());
}

/// The summaries on the heads of their procedures.
fn show_summaries(terminal: &mut Terminal, story: &Story) {
    let summaries = story.summaries();
    if summaries.is_empty() {
        return;
    }
    terminal.blank();
    let title = format!("{}, for the recursive calls", phrases::count(summaries.len(), "rule"));
    terminal.heading("summary", Color::Cyan, &title);
    let label = |(it, _): &(_, _)| story.procedure(it).head.primary(story.summary_in_words(it));
    terminal.excerpt(summaries.iter().map(label).collect(), &story.summary_notes());
}

struct Text<'a, 'p> {
    terminal: &'a mut Terminal<'p>,
    story: &'a Story<'a>,
    report: &'a Report,
    system: &'a System,
    property: &'a Property,
    outcome: &'a Outcome,
    repairs_told: bool,
    alarm_told: bool,
}

impl<'a, 'p> Text<'a, 'p> {
    fn new(terminal: &'a mut Terminal<'p>, story: &'a Story<'a>) -> Self {
        let Story { report, system, property, outcome, .. } = *story;
        Text {
            terminal,
            story,
            report,
            system,
            property,
            outcome,
            repairs_told: false,
            alarm_told: false,
        }
    }

    fn show(&mut self) {
        let property = &self.property.text;
        match &self.outcome.conclusion {
            Conclusion::Holds(_) if self.outcome.arrival.is_some() => self.with_witness(),
            Conclusion::Holds(_) if self.outcome.enumeration.is_some() => {
                self.terminal.heading("holds", Color::Green, property);
                self.enumeration();
            }
            Conclusion::Unknown(_) if self.outcome.enumeration.is_some() => {
                self.terminal.heading("unknown", Color::Yellow, property);
                self.enumeration();
            }
            Conclusion::Holds(_) => {
                self.remedies("checking");
                self.terminal.heading("holds", Color::Green, property);
                self.proof();
            }
            Conclusion::Violated(counterexample) if counterexample.is_by_negation() => {
                self.remedies("refuting");
                self.terminal.heading("violated", Color::Red, property);
                if !counterexample.runs()[0].moves.is_empty() {
                    RunView::new(self.story).show(self.terminal, counterexample);
                }
                self.story.refutation().inspect(|why| self.terminal.paragraph(why));
                if self.outcome.enumeration.is_none() {
                    self.proof();
                }
                self.enumeration();
            }
            Conclusion::Violated(counterexample) => {
                self.terminal.heading("violated", Color::Red, property);
                RunView::new(self.story).show(self.terminal, counterexample);
                self.enumeration();
                self.story.futility().inspect(|why| self.terminal.paragraph(why));
            }
            Conclusion::Unknown(reason) => self.unknown(*reason),
        }
        // Unless precision was lost as well, the finding on the last alarm was this very failure.
        let unknown = matches!(self.outcome.conclusion, Conclusion::Unknown(_));
        let told = unknown
            && (self.alarm_told || self.story.defeat().is_some())
            && self.story.loss(self.outcome.rounds.len().max(1) - 1).is_none();
        if let Some(failure) = rank_failure::of(self.outcome).filter(|_| !told) {
            show_rank_failure(self.terminal, self.system, failure);
        }
        if let Some((text, meaning)) = self.story.precondition() {
            self.terminal.blank();
            self.terminal.heading("precondition", Color::Cyan, &text);
            self.terminal.paragraph(meaning);
        }
    }

    /// The choices and repairs of a proof, unless the explanation has told them.
    fn remedies(&mut self, word: &str) {
        let is_empty = self.outcome.repairs.is_empty()
            && self.outcome.choices().is_empty()
            && self.story.summaries().is_empty();
        if !is_empty && !self.repairs_told {
            self.terminal.heading(word, Color::Blue, &self.property.text);
            show_choices(self.terminal, self.story);
            show_summaries(self.terminal, self.story);
            self.repairs();
            self.terminal.blank();
        }
    }

    fn proof(&mut self) {
        let story = self.story;
        self.terminal.paragraph(&story.proof());
        let label =
            if story.problem.properties.len() > 1 { "not needed here" } else { "not needed" };
        let unneeded = self.outcome.unneeded.iter().flatten();
        let unneeded = unneeded.map(|span| span.primary(label)).collect_vec();
        if !unneeded.is_empty() {
            self.terminal.excerpt(unneeded, &[]);
        }
        if let Some(pruning) = story.pruning().filter(|_| self.repairs_told) {
            self.terminal.paragraph(&pruning);
            list_repairs(self.terminal, story, &self.outcome.repairs);
        }
    }

    fn enumeration(&mut self) {
        let Some(enumeration) = &self.outcome.enumeration else { return };
        if matches!(self.outcome.conclusion, Conclusion::Violated(_)) {
            self.terminal.blank();
        }
        self.story.takeover().inspect(|why| self.terminal.paragraph(why));
        self.terminal.paragraph(&enumeration::describe(self.story, enumeration));
        if matches!(self.outcome.conclusion, Conclusion::Unknown(_)) {
            self.terminal.heading(
                "try",
                Color::Cyan,
                &enumeration::advice(self.story, enumeration),
            );
        }
    }

    /// The repairs on their lines, and their helpers in a list behind them.
    fn repairs(&mut self) {
        let all = &self.outcome.repairs;
        let (repairs, helpers) = all.split_at(all.partition_point(|repair| !repair.is_helper));
        self.on_source(if repairs.is_empty() { helpers } else { repairs });
        if repairs.is_empty() || helpers.is_empty() {
            return;
        }
        self.terminal.blank();
        let title = format!(
            "{}, for the steps between the tests of loops",
            phrases::count(helpers.len(), "predicate")
        );
        self.terminal.heading("helpers", Color::Cyan, &title);
        let row = |helper: &Repair| {
            let line = self.report.sources.line(phrases::span_of_repair(self.system, helper));
            vec![format!("line {line}"), phrases::text_of(self.system, helper)]
        };
        let mut rows = helpers.iter().take(HELPERS_LISTED).map(row).collect_vec();
        if let more @ 1.. = helpers.len() - rows.len() {
            rows.push(vec![format!("… {more} more, in the output of `--format json`")]);
        }
        self.terminal.table(&rows);
    }

    fn on_source(&mut self, repairs: &[Repair]) {
        // One, and several.
        let kind = |repair: &Repair| match repair.refinement {
            Refinement::Rank(..) => ("ranking function", "ranking functions"),
            Refinement::Split(..) => ("split", "splits"),
            _ if self.system.is_explicit() => ("set of states", "sets of states"),
            _ => ("predicate", "predicates"),
        };
        let together = |a: &Repair, b: &Repair| {
            let place = |repair| phrases::span_of_repair(self.system, repair);
            (place(a), a.round, a.origin, kind(a)) == (place(b), b.round, b.origin, kind(b))
        };
        let mut done = 0;
        for group in repairs.chunk_by(together).take(REPAIRS_ON_SOURCE) {
            let (first, earlier) = (&group[0], &repairs[..done]);
            let place = phrases::at_node(self.system, first.node);
            let (word, title) = match group.len() {
                1 => (format!("repair {}", done + 1), format!("a {}{place}", kind(first).0)),
                more => (
                    format!("repairs {}-{}", done + 1, done + more),
                    format!("{more} {}{place}", kind(first).1),
                ),
            };
            self.terminal.blank();
            self.terminal.heading(&word, Color::Cyan, &title);
            let mut notes = Vec::new();
            let alarm = self.outcome.rounds.get(first.round).and_then(|round| round.alarm.as_ref());
            if let Some(alarm) =
                alarm.filter(|_| earlier.iter().all(|other| other.round != first.round))
            {
                let focus = group.iter().flat_map(|repair| repair.refinement.vars()).collect_vec();
                notes = self.alarm_notes(alarm, Some(first), &focus);
            }
            if !notes.is_empty() || earlier.last().is_none_or(|other| other.origin != first.origin)
            {
                notes.push(format!("found by {}", first.origin.explanation()));
            }
            let span = phrases::span_of_repair(self.system, first);
            self.terminal.excerpt(
                group
                    .iter()
                    .map(|repair| span.primary(phrases::remedy(self.story, repair)))
                    .collect(),
                &notes,
            );
            done += group.len();
        }
        let rest = &repairs[done..];
        if !rest.is_empty() {
            self.terminal.blank();
            self.terminal.heading("further repairs", Color::Cyan, &rest.len().to_string());
            list_repairs(self.terminal, self.story, rest);
        }
    }

    fn alarm_notes(&self, alarm: &Alarm, repair: Option<&Repair>, focus: &[Var]) -> Vec<String> {
        let run = phrases::abstract_run(self.system, alarm);
        let verdict = match (&alarm.loss, repair) {
            _ if alarm.test.is_some() => {
                format!("spurious: {run} breaks the property, but no real run follows it")
            }
            (None, None) => {
                format!("alarm: {run} breaks the property, and no real run was found that does")
            }
            _ => format!("false alarm: {run} breaks the property, but no real run does so"),
        };
        let lost = alarm.loss.iter().map(|loss| {
            let here = repair.is_none_or(|repair| repair.node == loss.node);
            let place = match here && !self.system.is_explicit() {
                true => " here".to_owned(),
                false => phrases::at_node(self.system, loss.node),
            };
            format!("lost{place}: {}", phrases::loss(self.system, loss, focus))
        });
        [verdict].into_iter().chain(lost).collect()
    }

    fn unknown(&mut self, reason: Reason) {
        let system = self.system;
        self.terminal.heading("unknown", Color::Yellow, &self.property.text);
        self.terminal.paragraph(&self.story.impasse(reason));
        let alarm = self.outcome.rounds.iter().rev().find_map(|round| round.alarm.as_ref());
        let alarm = alarm.filter(|_| !self.alarm_told && self.story.broken_summary().is_none());
        if let Some(failed) = &self.outcome.failed_choices {
            RunView::new(self.story).show_run(self.terminal, &failed.run);
        }
        if let Some((alarm, index)) = alarm.zip(self.story.defeat()) {
            let finding = self.story.finding(index);
            let run = phrases::abstract_run(system, alarm);
            self.terminal.paragraph(&format!("It is raised by {run}.").replace("….", "…"));
            self.terminal.blank();
            self.terminal.heading(finding.word, Color::Yellow, &self.story.headline(index));
            explain::show_finding(self.terminal, self.story, &finding);
        } else if let Some(alarm) = alarm {
            let last = alarm.path.last().map_or(system.start, |edge| system.target(*edge));
            let label = match (&alarm.loss, alarm.path.last()) {
                (Some(loss), _) => {
                    let span = loss
                        .intruder
                        .as_ref()
                        .map_or(system.graph[loss.node].span, |s| phrases::span_of(system, s));
                    span.primary(format!(
                        "precision is lost{}",
                        phrases::at_node(system, loss.node)
                    ))
                }
                (None, Some(edge)) if alarm.cycle.is_empty() => {
                    system.graph[*edge].span.primary("the alarm is raised here")
                }
                (None, _) if alarm.cycle.is_empty() => {
                    system.graph[last].span.primary("the alarm is raised here")
                }
                (None, _) => system.graph[last].span.primary("this may repeat for ever"),
            };
            let focus = alarm.loss.as_ref().map_or(Vec::new(), |loss| loss.variables.clone());
            self.terminal.excerpt(vec![label], &self.alarm_notes(alarm, None, &focus));
        }
        if let Some(((_, span), label)) = self.story.at_fault() {
            self.terminal.excerpt(vec![span.primary(label)], &[]);
        }
        if !self.outcome.repairs.is_empty() {
            self.terminal.heading(
                "repairs so far",
                Color::Cyan,
                &self.outcome.repairs.len().to_string(),
            );
            list_repairs(self.terminal, self.story, &self.outcome.repairs);
        }
        if let Some(hint) = self.story.hint() {
            self.terminal.blank();
            self.terminal.heading("hint", Color::Cyan, "where to look");
            self.terminal.paragraph(&hint);
        }
        self.terminal.heading("try", Color::Cyan, &self.story.advice(reason));
    }
}

fn show_rank_failure(terminal: &mut Terminal, system: &System, failure: &RankFailure) {
    let rank = Refinement::Rank(failure.rank.clone());
    let [_, text] = phrases::option(system, &rank);
    terminal.blank();
    terminal.heading("the rank fails", Color::Yellow, &text);
    let (span, notes) = rank_failure::account(system, failure);
    terminal.excerpt(vec![span.primary(rank_failure::fault(system, failure))], &notes);
}
