//! The verdicts as a person reads them, each after the repairs or the run that led to it.

use codespan_reporting::term::termcolor::Color;
use itertools::Itertools;

use super::page::Page;
use super::run::RunView;
use super::{Report, census, misstep, words};
use crate::condition::Var;
use crate::options::{Engine, Route};
use crate::outcome::{Alarm, Conclusion, Outcome, Reason, Repair};
use crate::problem::{Property, Refinement};
use crate::system::System;

/// Further repairs are listed, a line each.
const REPAIRS_ON_SOURCE: usize = 6;
const REPAIRS_LISTED: usize = 20;

pub fn render(report: &Report, color: bool) -> String {
    let mut page = Page::new(&report.sources, color);
    if let Some(problem) = &report.problem {
        for (property, outcome) in problem.properties.iter().zip(&report.outcomes) {
            page.blank();
            Text { page: &mut page, report, system: &problem.system, property, outcome }.show();
        }
    }
    page.finish()
}

struct Text<'a, 'p> {
    page: &'a mut Page<'p>,
    report: &'a Report,
    system: &'a System,
    property: &'a Property,
    outcome: &'a Outcome,
}

impl Text<'_, '_> {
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
                self.page.heading(
                    "try",
                    Color::Cyan,
                    "`--engine abstract`, a smaller `--modulus`, or a narrower `--init`",
                );
            }
            Conclusion::Holds(_) if repairs.is_empty() => {
                self.page.heading("holds", Color::Green, property);
                self.page.paragraph("The MOKA interpreter returned ⊥ on the starting domain.");
            }
            Conclusion::Holds(_) => {
                self.page.heading("checking", Color::Blue, property);
                self.repairs();
                self.page.blank();
                self.page.heading("holds", Color::Green, property);
                let made = words::count(repairs.len(), "repair");
                self.page.paragraph(&format!("After {made}, the MOKA interpreter returned ⊥."));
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
            }
            Conclusion::Unknown(reason) => self.unknown(*reason),
        }
        if let Some((problem, failure)) =
            self.report.problem.as_ref().zip(misstep::of(self.outcome))
        {
            misstep::show(self.page, problem, failure);
        }
    }

    fn enumeration(&mut self) {
        let Some(enumeration) = &self.outcome.enumeration else { return };
        if matches!(self.outcome.conclusion, Conclusion::Violated(_)) {
            self.page.blank();
        }
        if self.report.options.engine == Engine::Auto {
            self.page.paragraph(
                "Repair gave up, and the system is small, so the concrete engine took over.",
            );
        }
        self.page.paragraph(&census::describe(self.system, enumeration));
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
            self.list(rest);
        }
    }

    fn list(&mut self, repairs: &[Repair]) {
        let row = |repair: &Repair| {
            let line = self.report.sources.line(words::span_of_repair(self.system, repair));
            vec![
                format!("line {line}"),
                repair.origin.name().to_owned(),
                words::remedy(self.system, repair),
            ]
        };
        let mut rows = repairs.iter().take(REPAIRS_LISTED).map(row).collect_vec();
        if repairs.len() > REPAIRS_LISTED {
            rows.push(vec![format!(
                "… {} more, in the output of `--format json`",
                repairs.len() - REPAIRS_LISTED
            )]);
        }
        self.page.table(&rows);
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
            let place =
                if here { " here".to_owned() } else { words::at_node(self.system, loss.node) };
            format!("lost{place}: {}", words::loss(self.system, loss, focus))
        });
        [verdict].into_iter().chain(lost).collect()
    }

    fn unknown(&mut self, reason: Reason) {
        let system = self.system;
        self.page.heading("unknown", Color::Yellow, &self.property.text);
        let options = &self.report.options;
        self.page.paragraph(&match reason {
            Reason::Alarm if options.repair == Route::None => {
                "An alarm remains, and repair is off.".into()
            }
            Reason::Alarm => "An alarm remains that this kind of repair cannot remove.".into(),
            Reason::Timeout if self.report.out_of_memory => "The memory limit came first.".into(),
            Reason::Timeout => {
                format!("The time limit of {} s came first.", options.timeout.as_secs_f64())
            }
            Reason::Solver => "An alarm remains, and Z3 could not answer a query about it.".into(),
        });
        if let Some(alarm) = self.outcome.rounds.iter().rev().find_map(|round| round.alarm.as_ref())
        {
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
            self.list(&self.outcome.repairs);
        }
        self.page.heading("try", Color::Cyan, &self.advice(reason));
    }

    fn advice(&self, reason: Reason) -> String {
        let own = "a condition of your own, with `--pred` or `--element`";
        match (reason, self.report.options.repair) {
            (Reason::Timeout, Route::Auto | Route::None) if !self.report.out_of_memory => {
                format!("a longer `--timeout`, or {own}")
            }
            (Reason::Solver, Route::Auto) => format!("a small `--modulus`, or {own}"),
            (_, Route::Auto) => own.to_owned(),
            _ => format!("`--repair auto`, or {own}"),
        }
    }
}
