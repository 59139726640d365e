//! The report as JSON: fills the fields of [`schema`].

mod attempt;
mod schema;

use std::sync::Arc;

use codespan_reporting::diagnostic::{LabelStyle, Severity};
use indexmap::IndexMap;

use super::Report;
use super::story::path::PathStory;
use super::story::{Story, enumeration, phrases, rank_failure, stories};
use crate::kernel::concrete::enumeration::{Counts, Enumeration};
use crate::kernel::counterexample::{Ending, Listing, Run};
use crate::kernel::verdict::{Conclusion, Reason};
use crate::model::condition::{Cond, Int, Names};
use crate::model::problem::Property;
use crate::model::source::{Diagnostic, Sources};
use crate::model::system::{State, System};
use crate::search::outcome::{Feasibility, Outcome, Repair};

/// Of a longer run, this many states are listed, half from each end.
const STATES_LISTED: usize = 10_000;

/// Where each state has very many variables, fewer are, with this many values in all.
const VALUES_LISTED: usize = 2_000_000;

pub fn render(report: &Report) -> String {
    // Here conditions have one spelling, whatever the language of the file.
    if report.problem.as_ref().is_some_and(|problem| problem.system.is_c) {
        let mut plain = report.clone();
        plain.problem.iter_mut().for_each(|problem| Arc::make_mut(problem).system.is_c = false);
        return render(&plain);
    }
    document(report, stories(report).map(|story| answer(&story)).collect())
}

pub fn document(report: &Report, results: Vec<schema::Answer>) -> String {
    let diagnostics = report.diagnostics.iter().map(|d| diagnostic(&report.sources, d)).collect();
    let document =
        schema::Document { version: 1, diagnostics, results, path: report.path_story().map(path) };
    serde_json::to_string_pretty(&document).expect("all keys are strings") + "\n"
}

/// The verdict and its reason, with no repair listed.
pub fn verdict<'a>(property: &'a Property, outcome: &Outcome) -> schema::Answer<'a> {
    schema::Answer {
        property: &property.text,
        verdict: outcome.conclusion.name(),
        vacuous: !outcome.vacuities.is_empty(),
        engine: if outcome.enumeration.is_some() { "concrete" } else { "abstract" },
        reason: match outcome.conclusion {
            Conclusion::Holds(_) | Conclusion::Violated(_) => None,
            Conclusion::Unknown(Reason::Alarm) => Some("alarm"),
            Conclusion::Unknown(Reason::Timeout) => Some("timeout"),
            Conclusion::Unknown(Reason::Solver) => Some("solver"),
        },
        ..Default::default()
    }
}

fn path(story: PathStory) -> schema::Path {
    let PathStory { system, test, .. } = story;
    let formula = test.formula.iter().map(|part| story.formula(part)).collect();
    let unknown = schema::Path { formula, ..Default::default() };
    match &test.feasibility {
        Feasibility::Feasible(states) => {
            let states = Some(states.iter().map(|it| state(system, it)).collect());
            schema::Path { feasible: Some(true), states, ..unknown }
        }
        Feasibility::Infeasible { impossible, interpolants } => {
            let interpolants =
                interpolants.as_ref().map(|all| all.iter().map(|it| system.show(it)).collect());
            schema::Path {
                feasible: Some(false),
                interpolants,
                impossible: Some(*impossible),
                ..unknown
            }
        }
        Feasibility::Unknown => unknown,
    }
}

fn diagnostic<'a>(sources: &'a Sources, diagnostic: &'a Diagnostic) -> schema::Diagnostic<'a> {
    let label = diagnostic.labels.iter().find(|label| label.style == LabelStyle::Primary);
    let (line, column) =
        label.map(|label| sources.position(label.file_id, label.range.start)).unzip();
    let details = label.map(|label| &label.message).into_iter().chain(&diagnostic.notes);
    schema::Diagnostic {
        severity: match diagnostic.severity {
            Severity::Bug | Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note | Severity::Help => "note",
        },
        message: &diagnostic.message,
        file: label.map(|label| sources.name(label.file_id)),
        line,
        column,
        notes: details.filter(|text| !text.is_empty()).collect(),
    }
}

fn answer<'a>(story: &Story<'a>) -> schema::Answer<'a> {
    let Story { report: Report { sources, .. }, system, property, outcome, .. } = *story;
    let (initial_states, detail) = match &outcome.enumeration {
        Some(Enumeration::Done(counts)) => (Some(initial_states(system, counts)), None),
        Some(stopped) => (None, Some(enumeration::describe(story, stopped))),
        None => (None, None),
    };
    let is_abstract_proof =
        matches!(outcome.conclusion, Conclusion::Holds(_)) && outcome.enumeration.is_none();
    let choices = outcome.choices().iter().map(|choice| schema::Repair {
        kind: "choice",
        node: system.name(choice.node),
        line: sources.line(story.span_of_choice(choice)),
        text: story.choice_text(choice),
        source: "game",
        helper: false,
    });
    let summaries = story.summaries().iter().map(|(summary, origin)| schema::Repair {
        kind: "summary",
        node: system.name(story.procedure(summary).entry),
        line: sources.line(story.procedure(summary).head),
        text: system.show(&summary.cond),
        source: origin.name(),
        helper: false,
    });
    let replay = || {
        let choices =
            story.problem.choices.iter().map(|it| &it.0).filter(|_| outcome.aim().is_some());
        let choices = choices.chain(outcome.choices()).flat_map(|it| story.choice_option(it));
        phrases::replay(system, story.problem.domain, outcome)
            .into_iter()
            .chain(choices)
            .chain(story.summary_options())
            .collect()
    };
    schema::Answer {
        repairs: choices
            .chain(summaries)
            .chain(outcome.repairs.iter().map(|made| repair(sources, system, made)))
            .collect(),
        initial_states,
        detail: story.refutation().or(detail),
        rank_failure: failed_rank(system, outcome),
        replay: is_abstract_proof.then(replay),
        invariants: outcome.invariants.as_ref().filter(|_| is_abstract_proof).map(|invariants| {
            let named = system.graph.node_weights().zip(&**invariants);
            // With processes, several nodes can have one name.
            let mut cases: IndexMap<&str, Vec<Cond>> = IndexMap::new();
            named
                .for_each(|(point, cond)| cases.entry(&point.name).or_default().push(cond.clone()));
            cases.into_iter().map(|(name, all)| (name, system.show(&Cond::any(all)))).collect()
        }),
        counterexample: match &outcome.conclusion {
            Conclusion::Violated(counterexample) => tree(system, counterexample.runs()),
            _ => None,
        },
        precondition: (outcome.precondition.as_ref()).map(|found| schema::Precondition {
            text: system.show(found.cond()),
            exact: found.is_exact(),
        }),
        attempt: story.is_attempt().then(|| attempt::of(story)),
        witness: story.witness().and_then(|(run, _)| tree(system, std::slice::from_ref(run))),
        ..verdict(property, outcome)
    }
}

fn initial_states<'a>(system: &'a System, counts: &Counts) -> schema::InitialStates<'a> {
    schema::InitialStates {
        total: counts.initial,
        violating: counts.violating,
        listed: counts.listed.iter().map(|listed| state(system, listed)).collect(),
        ignored: counts.ignored.iter().map(|var| system.variable(*var)).collect(),
    }
}

fn failed_rank<'a>(system: &'a System, outcome: &Outcome) -> Option<schema::RankFailure<'a>> {
    let failure = rank_failure::of(outcome)?;
    let [before, after] = rank_failure::change(failure).map(|value| integer(&value));
    Some(schema::RankFailure {
        node: system.name(failure.rank.node),
        component: failure.component,
        message: rank_failure::fault(system, failure),
        from: state(system, &failure.from),
        to: state(system, &failure.to),
        before,
        after,
    })
}

fn repair<'a>(sources: &Sources, system: &'a System, repair: &Repair) -> schema::Repair<'a> {
    let (kind, text) =
        (phrases::kind_and_text(system, &repair.refinement).0, phrases::text_of(system, repair));
    schema::Repair {
        kind,
        node: system.name(repair.node),
        line: sources.line(phrases::span_of_repair(system, repair)),
        text,
        source: repair.origin.name(),
        helper: repair.is_helper,
    }
}

/// Nests each branch into the run that it leaves. A branch from an omitted state is omitted too.
fn tree<'a>(system: &'a System, runs: &[Run]) -> Option<schema::Run<'a>> {
    let mut branches: Vec<Vec<schema::Run>> = runs.iter().map(|_| Vec::new()).collect();
    let listed = (VALUES_LISTED / system.variables.len().max(1) / 2 * 2).clamp(2, STATES_LISTED);
    let listings: Vec<_> = runs.iter().map(|run| run.listing(system, listed)).collect();
    let mut whole = None;
    for (number, run) in runs.iter().enumerate().rev() {
        let listing = &listings[number];
        let (r#loop, recurrent) = match &run.ending {
            Ending::Stop => (None, None),
            Ending::Recurrent(recurrence) => (None, Some(system.show(&recurrence.set))),
            Ending::Loop(back) => match listing.position(*back) {
                Some(listed) => (Some(listed), None),
                None => (None, Some(system.show(&system.exactly(run.last())))),
            },
        };
        let nested = schema::Run {
            states: listed_states(system, listing),
            r#loop,
            recurrent,
            omitted: (!listing.omitted.is_zero()).then(|| integer(&listing.omitted)),
            branches: branches[number].drain(..).rev().collect(),
            from: run.origin.and_then(|(parent, index)| listings[parent].position(index)),
        };
        match run.origin {
            None => whole = Some(nested),
            Some((parent, _)) if nested.from.is_some() => branches[parent].push(nested),
            Some(_) => {}
        }
    }
    whole
}

/// Each with the process whose step led to it.
fn listed_states<'a>(system: &'a System, listing: &Listing) -> Vec<schema::State<'a>> {
    let mut states: Vec<_> = listing.states.iter().map(|listed| state(system, listed)).collect();
    let gap = (!listing.omitted.is_zero()).then_some(states.len() / 2);
    for (index, (after, step)) in states.iter_mut().skip(1).zip(&listing.steps).enumerate() {
        let mover = step
            .as_ref()
            .filter(|_| gap != Some(index + 1))
            .and_then(|it| system.graph[it.edge].mover);
        after.moved =
            after.moved.map(|_| mover.map(|(process, _)| system.processes[process].name.as_str()));
    }
    states
}

fn state<'a>(system: &'a System, state: &State) -> schema::State<'a> {
    let named = system
        .variables
        .iter()
        .zip(&state.env)
        .take(system.visible())
        .filter(|_| !system.is_explicit());
    let env = named.map(|(name, value)| (name.as_str(), integer(value))).collect();
    let places = system.processes.iter().zip(system.places(state));
    let at = places.map(|(it, at)| (it.name.as_str(), it.places[at].name.as_str())).collect();
    let (at, moved) = (!system.processes.is_empty()).then_some((at, None)).unzip();
    schema::State { node: phrases::place(system, state), env, at, moved }
}

fn integer(value: &Int) -> schema::Integer {
    match i64::try_from(value) {
        Ok(small) if small.unsigned_abs() <= 1 << 53 => schema::Integer::Small(small),
        _ => schema::Integer::Large(value.to_string()),
    }
}
