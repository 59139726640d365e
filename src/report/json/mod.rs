//! The report as JSON. Scripts rely on these fields: add to them, and change none.

use codespan_reporting::diagnostic::{LabelStyle, Severity};
use serde_json::{Map, Value, json};

use super::Report;
use super::story::{Story, enumeration, phrases, rank_failure, stories};
use crate::kernel::concrete::enumeration::Enumeration;
use crate::kernel::counterexample::{Ending, Run};
use crate::kernel::verdict::{Conclusion, Reason};
use crate::model::condition::{Int, Names};
use crate::model::problem::Property;
use crate::model::source::{Diagnostic, Sources};
use crate::model::system::{State, System};
use crate::search::outcome::{Outcome, Repair};

/// Of a longer run, this many states are listed, half from each end.
const STATES_LISTED: usize = 10_000;

/// Where each state has very many variables, fewer are, with this many values in all.
const VALUES_LISTED: usize = 2_000_000;

pub fn render(report: &Report) -> String {
    document(report, stories(report).map(|story| result(&story)).collect())
}

pub fn document(report: &Report, results: Vec<Value>) -> String {
    let diagnostics: Vec<_> =
        report.diagnostics.iter().map(|d| diagnostic(&report.sources, d)).collect();
    let mut document = json!({"version": 1, "diagnostics": diagnostics});
    document["results"] = results.into();
    format!("{document:#}\n")
}

/// The fields that every result has, with no repair listed.
pub fn verdict(property: &Property, outcome: &Outcome) -> Value {
    let verdict = outcome.conclusion.name();
    let engine = if outcome.enumeration.is_some() { "concrete" } else { "abstract" };
    json!({"property": property.text, "verdict": verdict, "engine": engine, "repairs": []})
}

pub fn reason(reason: Reason) -> Value {
    match reason {
        Reason::Alarm => "alarm".into(),
        Reason::Timeout => "timeout".into(),
        Reason::Solver => "solver".into(),
    }
}

fn diagnostic(sources: &Sources, diagnostic: &Diagnostic) -> Value {
    let severity = match diagnostic.severity {
        Severity::Bug | Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note | Severity::Help => "note",
    };
    let label = diagnostic.labels.iter().find(|label| label.style == LabelStyle::Primary);
    let position = label.map(|label| sources.position(label.file_id, label.range.start));
    let details = label.map(|label| &label.message).into_iter().chain(&diagnostic.notes);
    json!({
        "severity": severity,
        "message": diagnostic.message,
        "file": label.map(|label| sources.name(label.file_id)),
        "line": position.map(|(line, _)| line),
        "column": position.map(|(_, column)| column),
        "notes": details.filter(|text| !text.is_empty()).collect::<Vec<_>>(),
    })
}

fn result(story: &Story) -> Value {
    let Story { report: Report { sources, .. }, system, property, outcome, .. } = *story;
    let mut result = verdict(property, outcome);
    result["repairs"] = outcome.repairs.iter().map(|made| repair(sources, system, made)).collect();
    match &outcome.enumeration {
        Some(Enumeration::Done(counts)) => {
            let listed: Vec<_> = counts.listed.iter().map(|listed| state(system, listed)).collect();
            let ignored: Vec<_> = counts.ignored.iter().map(|var| system.variable(*var)).collect();
            result["initial_states"] = json!({"total": counts.initial, "violating": counts.violating, "listed": listed, "ignored": ignored});
        }
        Some(stopped) => result["detail"] = enumeration::describe(story, stopped).into(),
        None => {}
    }
    if let Some(failure) = rank_failure::of(outcome) {
        let [before, after] = rank_failure::change(failure).map(|value| integer(&value));
        result["rank_failure"] = json!({
            "node": system.name(failure.rank.node),
            "component": failure.component,
            "message": rank_failure::fault(system, failure),
            "from": state(system, &failure.from),
            "to": state(system, &failure.to),
            "before": before,
            "after": after,
        });
    }
    match &outcome.conclusion {
        Conclusion::Holds(_) if outcome.enumeration.is_some() => {}
        Conclusion::Holds(_) => {
            result["replay"] = phrases::replay(system, outcome).into();
            if let Some(invariants) = &outcome.invariants {
                let named = system.graph.node_weights().zip(&**invariants);
                result["invariants"] =
                    named.map(|(point, cond)| (point.name.clone(), system.show(cond))).collect();
            }
        }
        Conclusion::Violated(counterexample) => {
            result["counterexample"] = tree(system, counterexample.runs())
        }
        Conclusion::Unknown(why) => result["reason"] = reason(*why),
    }
    if story.is_attempt() {
        result["attempt"] = attempt(story);
    }
    result
}

/// How the user's own refinements fared.
fn attempt(story: &Story) -> Value {
    let Story { report: Report { sources, .. }, system, outcome, .. } = *story;
    let mut attempt = json!({"suffices": matches!(outcome.conclusion, Conclusion::Holds(_))});
    if outcome.unneeded.is_some() {
        let unneeded = story.unneeded().into_iter().map(|(given, span)| {
            let [option, text] = phrases::option(system, given);
            let (line, column) = sources.position(span.source, span.start);
            let file = sources.name(span.source);
            json!({"option": option, "text": text, "file": file, "line": line, "column": column})
        });
        attempt["unneeded"] = unneeded.collect();
    }
    let Some(index) = story.defeat() else { return attempt };
    let finding = story.finding(index);
    let line = finding.place.map(|(span, _)| sources.line(span));
    let cycle = story.round(index).alarm.as_ref().and_then(|alarm| alarm.cycle.first());
    attempt["breaks"] = match (story.loss(index), cycle) {
        (Some(loss), _) => {
            let [genuine, intruder] = [0, 1].map(|side| {
                finding.contrast.as_ref().map(|contrast| state(system, contrast.states[side].0))
            });
            json!({
                "operation": loss.operation.name(),
                "node": system.name(loss.node),
                "line": line,
                "value": system.show(&loss.kept),
                "genuine": genuine,
                "intruder": intruder,
            })
        }
        (None, Some(edge)) => {
            json!({"operation": "loop", "node": system.name(system.source(*edge)), "line": line})
        }
        (None, None) => Value::Null,
    };
    attempt["hint"] = story.hint().into();
    attempt
}

fn repair(sources: &Sources, system: &System, repair: &Repair) -> Value {
    let (kind, text) = phrases::kind_and_text(system, &repair.refinement);
    json!({
        "kind": kind,
        "node": system.name(repair.node),
        "line": sources.line(phrases::span_of_repair(system, repair)),
        "text": text,
        "source": repair.origin.name(),
    })
}

/// Nests each branch into the run that it leaves. A branch from an omitted state is omitted too.
fn tree(system: &System, runs: &[Run]) -> Value {
    let mut branches: Vec<Vec<Value>> = vec![Vec::new(); runs.len()];
    let listed = (VALUES_LISTED / system.variables.len().max(1) / 2 * 2).clamp(2, STATES_LISTED);
    let listings: Vec<_> = runs.iter().map(|run| run.listing(system, listed)).collect();
    let mut whole = Value::Null;
    for (number, run) in runs.iter().enumerate().rev() {
        let listing = &listings[number];
        let states: Vec<_> = listing.states.iter().map(|listed| state(system, listed)).collect();
        let mut object = json!({"states": states, "loop": null});
        match &run.ending {
            Ending::Stop => {}
            Ending::Recurrent(recurrence) => {
                object["recurrent"] = system.show(&recurrence.set).into()
            }
            Ending::Loop(back) => match listing.position(*back) {
                Some(listed) => object["loop"] = listed.into(),
                None => object["recurrent"] = system.show(&system.exactly(run.last())).into(),
            },
        }
        if !listing.omitted.is_zero() {
            object["omitted"] = integer(&listing.omitted);
        }
        if !branches[number].is_empty() {
            object["branches"] = std::mem::take(&mut branches[number]).into_iter().rev().collect();
        }
        match run.origin {
            None => whole = object,
            Some((parent, index)) => {
                branches[parent].extend(listings[parent].position(index).map(|from| {
                    object["from"] = from.into();
                    object
                }))
            }
        }
    }
    whole
}

fn state(system: &System, state: &State) -> Value {
    let named = system.variables.iter().zip(&state.env).filter(|_| !system.is_explicit());
    let env: Map<_, _> = named.map(|(name, value)| (name.clone(), integer(value))).collect();
    json!({"node": phrases::place(system, state), "env": env})
}

/// Past 2^53 a JSON number loses digits in most readers.
fn integer(value: &Int) -> Value {
    match i64::try_from(value) {
        Ok(small) if small.unsigned_abs() <= 1 << 53 => small.into(),
        _ => value.to_string().into(),
    }
}
