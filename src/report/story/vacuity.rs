//! The warnings about a "holds" that may mislead.

use itertools::Itertools;

use super::phrases;
use crate::model::condition::{Names, Var};
use crate::model::problem::{Problem, Property};
use crate::model::source::{Diagnostic, Sources};
use crate::search::outcome::{Outcome, Vacuity};

pub fn warnings(sources: &Sources, problem: &Problem, outcomes: &[Outcome]) -> Vec<Diagnostic> {
    let all = problem.properties.iter().zip(outcomes).flat_map(|(property, outcome)| {
        outcome.vacuities.iter().map(move |vacuity| warning(sources, problem, property, vacuity))
    });
    let place = |warning: &Diagnostic| {
        warning.labels.first().map(|label| (label.file_id, label.range.clone()))
    };
    all.unique_by(|warning| (warning.message.clone(), place(warning))).collect()
}

fn warning(
    sources: &Sources,
    problem: &Problem,
    property: &Property,
    vacuity: &Vacuity,
) -> Diagnostic {
    let system = &problem.system;
    let (message, labels, note): (String, _, String) = match vacuity {
        Vacuity::NoInitialState => {
            let label = if problem.init_spans.len() > 1 { "no state satisfies all of these" } else { "no state satisfies this" };
            let labels = problem.init_spans.iter().map(|span| span.primary(label)).collect();
            ("there is no initial state".into(), labels, "so every property holds".into())
        }
        Vacuity::NoFairRun(start) => {
            let values = start.iter().map(|it| phrases::values(system, it, (0..it.env.len()).map(Var)));
            let which = values.map(|it| format!(" from the initial state `{it}`")).join("");
            let label = if problem.fair_spans.len() > 1 { "no endless run from there meets all of these" } else { "no endless run from there meets this" };
            (
                format!("there is no fair run{which}"),
                problem.fair_spans.iter().map(|span| span.primary(if start.is_some() { label.into() } else { label.replace(" from there", "") })).collect(),
                "so whatever is said of all fair runs holds there; a program that ends stays at `@e` for ever".into(),
            )
        }
        Vacuity::NoEndlessRun => (
            "no run is endless".into(),
            property.span.iter().map(|span| span.primary("this holds whatever it says")).collect(),
            "LTL says nothing of a run that stops at a false `assume` or an empty `rand`; `AG` does".into(),
        ),
        Vacuity::Assumption(span) if !sources.text(span.source)[span.range()].starts_with("assume") => (
            "no run gets past this `rand`".into(),
            vec![span.primary("its range is empty in every run that gets here")],
            "the runs stop here, so a property says nothing about what would follow".into(),
        ),
        Vacuity::Assumption(span) => (
            "no run gets past this `assume`".into(),
            vec![span.primary("false in every run that gets here")],
            "the runs stop here, so a property says nothing about what would follow".into(),
        ),
        Vacuity::Premise(premise) => {
            let which = if premise.initially { "initial" } else { "reachable" };
            (
                format!("the premise `{}` is never met", system.show(&premise.cond)),
                vec![premise.span.primary(format!("no {which} state satisfies this"))],
                format!("so in `{}`, this implication holds whatever its conclusion says", property.text),
            )
        }
        Vacuity::Awaited(node) => (
            format!("node {} is never reached", system.name(*node)),
            vec![property.span.unwrap_or(system.graph[*node].span).primary("this holds all the same")],
            "every run stops at a false `assume` or meets another goal first, and a run that stops violates no `AF`".into(),
        ),
        Vacuity::Assertion(node) => (
            "no run gets to an `assert`".into(),
            vec![system.graph[*node].span.primary("this is never reached")],
            format!("so `{}` holds whatever is asserted", property.text),
        ),
    };
    Diagnostic::warning().with_message(message).with_labels(labels).with_notes(vec![note])
}
