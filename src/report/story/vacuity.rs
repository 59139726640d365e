//! The warnings about a "holds" that may mislead.

use itertools::Itertools;

use super::phrases;
use crate::model::condition::{Names, Var};
use crate::model::problem::{Problem, Property};
use crate::model::source::Diagnostic;
use crate::model::system::{Assumption, AssumptionKind};
use crate::search::outcome::Vacuity;

/// `vacuities` has those of each property, in order.
pub fn warnings<'a>(
    problem: &Problem,
    vacuities: impl Iterator<Item = &'a [Vacuity]>,
) -> Vec<Diagnostic> {
    let all = problem.properties.iter().zip(vacuities).flat_map(|(property, own)| {
        own.iter().map(move |vacuity| warning(problem, property, vacuity))
    });
    let place = |warning: &Diagnostic| {
        warning.labels.first().map(|label| (label.file_id, label.range.clone()))
    };
    all.unique_by(|warning| (warning.message.clone(), place(warning))).collect()
}

fn warning(problem: &Problem, property: &Property, vacuity: &Vacuity) -> Diagnostic {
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
        Vacuity::Assumption(Assumption { kind, span, .. }) => {
            let (word, label) = match kind {
                AssumptionKind::Assume => ("assume", "false in every run that gets here"),
                AssumptionKind::Await(_) => ("await", "false in every run that gets here"),
                AssumptionKind::Range => ("rand", "its range is empty in every run that gets here"),
            };
            (
                format!("no run gets past this `{word}`"),
                vec![span.primary(label)],
                "the runs stop here, so a property says nothing about what would follow".into(),
            )
        }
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
