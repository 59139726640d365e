//! The verdicts as a person reads them, each after the repairs or the run that led to it.

use codespan_reporting::term::termcolor::Color;
use itertools::Itertools;

use super::page::Page;
use super::run::RunView;
use super::story::{Story, stories};
use super::{Report, census, explain, misstep, words};
use crate::condition::Var;
use crate::outcome::{Alarm, Conclusion, Outcome, Reason, Repair};
use crate::problem::Property;
use crate::refinement::Refinement;
use crate::system::System;

/// Further repairs are listed, a line each.
const REPAIRS_ON_SOURCE: usize = 6;
const REPAIRS_LISTED: usize = 20;

pub fn render(report: &Report, color: bool) -> String {
    let mut page = Page::new(&report.sources, color);
    for story in stories(report) {
        page.blank();
        Text::new(&mut page, &story).show();
    }
    page.finish()
}

/// The verdict, without what the explanation has told: the repairs, and perhaps the last alarm.
pub fn show_after_rounds(page: &mut Page, story: &Story, alarm_told: bool) {
    Text { repairs_told: true, alarm_told, ..Text::new(page, story) }.show();
}

/// A line for each repair.
pub fn list_repairs(page: &mut Page, story: &Story, repairs: &[Repair]) {
    let row = |repair: &Repair| {
        let line = story.report.sources.line(words::span_of_repair(story.system, repair));
        let remedy = words::remedy(story.system, repair);
        vec![format!("line {line}"), repair.origin.name().to_owned(), remedy]
    };
    let most = if story.whole { usize::MAX } else { REPAIRS_LISTED };
    let mut rows = repairs.iter().take(most).map(row).collect_vec();
    if repairs.len() > most {
        let more = repairs.len() - most;
        rows.push(vec![format!("… {more} more, in the output of `--format json`")]);
    }
    page.table(&rows);
}

struct Text<'a, 'p> {
    page: &'a mut Page<'p>,
    story: &'a Story<'a>,
    report: &'a Report,
    system: &'a System,
    property: &'a Property,
    outcome: &'a Outcome,
    repairs_told: bool,
    alarm_told: bool,
}

impl<'a, 'p> Text<'a, 'p> {
    fn new(page: &'a mut Page<'p>, story: &'a Story<'a>) -> Self {
        let Story { report, system, property, outcome, .. } = *story;
        Text {
            page,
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
        let repairs = &self.outcome.repairs;
        match &self.outcome.conclusion {
            Conclusion::Holds(_) if self.outcome.enumeration.is_some() => {
                self.page.heading("holds", Color::Green, property);
                self.enumeration();
            }
            Conclusion::Unknown(_) if self.outcome.enumeration.is_some() => {
                self.page.heading("unknown", Color::Yellow, property);
                self.enumeration();
            }
            Conclusion::Holds(_) => {
                if !repairs.is_empty() && !self.repairs_told {
                    self.page.heading("checking", Color::Blue, property);
                    self.repairs();
                    self.page.blank();
                }
                self.page.heading("holds", Color::Green, property);
                self.proof();
            }
            Conclusion::Violated(counterexample) => {
                self.page.heading("violated", Color::Red, property);
                let view = RunView {
                    sources: &self.report.sources,
                    system: self.system,
                    property: self.property,
                };
                view.show(self.page, counterexample);
                self.enumeration();
                self.story.futility().inspect(|why| self.page.paragraph(why));
            }
            Conclusion::Unknown(reason) => self.unknown(*reason),
        }
        // Unless precision was lost as well, the finding on the last alarm was this very failure.
        let unknown = matches!(self.outcome.conclusion, Conclusion::Unknown(_));
        let told = unknown
            && (self.alarm_told || self.story.defeat().is_some())
            && self.story.loss(self.outcome.rounds.len().max(1) - 1).is_none();
        if let Some(failure) = misstep::of(self.outcome).filter(|_| !told) {
            misstep::show(self.page, self.system, failure);
        }
    }

    fn proof(&mut self) {
        let story = self.story;
        self.page.paragraph(&story.proof());
        let spare = story.spare().iter().map(|(_, span)| span.primary("not needed")).collect_vec();
        if !spare.is_empty() {
            self.page.excerpt(spare, &[]);
        }
        if let Some(pruning) = story.pruning().filter(|_| self.repairs_told) {
            self.page.paragraph(&pruning);
            list_repairs(self.page, story, &self.outcome.repairs);
        }
    }

    fn enumeration(&mut self) {
        let Some(enumeration) = &self.outcome.enumeration else { return };
        if matches!(self.outcome.conclusion, Conclusion::Violated(_)) {
            self.page.blank();
        }
        self.story.takeover().inspect(|why| self.page.paragraph(why));
        self.page.paragraph(&census::describe(self.story, enumeration));
        if matches!(self.outcome.conclusion, Conclusion::Unknown(_)) {
            self.page.heading("try", Color::Cyan, &census::advice(self.story, enumeration));
        }
    }

    fn repairs(&mut self) {
        let repairs = &self.outcome.repairs;
        // One, and several.
        let kind = |repair: &Repair| match repair.refinement {
            Refinement::Rank(..) => ("ranking function", "ranking functions"),
            Refinement::Split(..) => ("split", "splits"),
            _ if self.system.is_explicit() => ("set of states", "sets of states"),
            _ => ("predicate", "predicates"),
        };
        let together = |a: &Repair, b: &Repair| {
            let place = |repair| words::span_of_repair(self.system, repair);
            (place(a), a.round, a.origin, kind(a)) == (place(b), b.round, b.origin, kind(b))
        };
        let mut done = 0;
        for group in repairs.chunk_by(together).take(REPAIRS_ON_SOURCE) {
            let (first, earlier) = (&group[0], &repairs[..done]);
            let place = words::at_node(self.system, first.node);
            let (word, title) = match group.len() {
                1 => (format!("repair {}", done + 1), format!("a {}{place}", kind(first).0)),
                more => (
                    format!("repairs {}-{}", done + 1, done + more),
                    format!("{more} {}{place}", kind(first).1),
                ),
            };
            self.page.blank();
            self.page.heading(&word, Color::Cyan, &title);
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
            let span = words::span_of_repair(self.system, first);
            self.page.excerpt(
                group
                    .iter()
                    .map(|repair| span.primary(words::remedy(self.system, repair)))
                    .collect(),
                &notes,
            );
            done += group.len();
        }
        let rest = &repairs[done..];
        if !rest.is_empty() {
            self.page.blank();
            self.page.heading("further repairs", Color::Cyan, &rest.len().to_string());
            list_repairs(self.page, self.story, rest);
        }
    }

    fn alarm_notes(&self, alarm: &Alarm, repair: Option<&Repair>, focus: &[Var]) -> Vec<String> {
        let run = words::abstract_run(self.system, alarm);
        let verdict = match (&alarm.loss, repair) {
            (None, None) => {
                format!("alarm: {run} breaks the property, and no real run was found that does")
            }
            _ => format!("false alarm: {run} breaks the property, but no real run does so"),
        };
        let lost = alarm.loss.iter().map(|loss| {
            let here = repair.is_none_or(|repair| repair.node == loss.node);
            let place = match here && !self.system.is_explicit() {
                true => " here".to_owned(),
                false => words::at_node(self.system, loss.node),
            };
            format!("lost{place}: {}", words::loss(self.system, loss, focus))
        });
        [verdict].into_iter().chain(lost).collect()
    }

    fn unknown(&mut self, reason: Reason) {
        let system = self.system;
        self.page.heading("unknown", Color::Yellow, &self.property.text);
        self.page.paragraph(&self.story.impasse(reason));
        let alarm = self.outcome.rounds.iter().rev().find_map(|round| round.alarm.as_ref());
        let alarm = alarm.filter(|_| !self.alarm_told);
        if let Some((alarm, index)) = alarm.zip(self.story.defeat()) {
            let finding = self.story.finding(index);
            let run = words::abstract_run(system, alarm);
            self.page.paragraph(&format!("It is raised by {run}.").replace("….", "…"));
            self.page.blank();
            self.page.heading(finding.word, Color::Yellow, &self.story.headline(index));
            explain::show_finding(self.page, self.story, &finding);
        } else if let Some(alarm) = alarm {
            let last = alarm.path.last().map_or(system.start, |edge| system.target(*edge));
            let label = match (&alarm.loss, alarm.path.last()) {
                (Some(loss), _) => {
                    let span = loss
                        .intruder
                        .as_ref()
                        .map_or(system.graph[loss.node].span, |s| words::span_of(system, s));
                    span.primary(format!("precision is lost{}", words::at_node(system, loss.node)))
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
            self.page.excerpt(vec![label], &self.alarm_notes(alarm, None, &focus));
        }
        if !self.outcome.repairs.is_empty() {
            self.page.heading(
                "repairs so far",
                Color::Cyan,
                &self.outcome.repairs.len().to_string(),
            );
            list_repairs(self.page, self.story, &self.outcome.repairs);
        }
        if let Some(hint) = self.story.hint() {
            self.page.blank();
            self.page.heading("hint", Color::Cyan, "where to look");
            self.page.paragraph(&hint);
        }
        self.page.heading("try", Color::Cyan, &self.story.advice(reason));
    }
}
