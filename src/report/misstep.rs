//! Why a rank that the user gave does not rank its loop: the step on which it fails, with values.

use codespan_reporting::term::termcolor::Color;
use itertools::Itertools;

use super::page::Page;
use super::words;
use crate::condition::{Int, Names};
use crate::outcome::{Conclusion, Outcome};
use crate::rank::{Fault, Misstep};
use crate::refinement::Refinement;
use crate::source::Span;
use crate::system::System;

/// The failure of a given rank that the user should know of. There is none if predicates were all
/// that the rank lacked.
pub fn of(outcome: &Outcome) -> Option<&Misstep> {
    let mut alarms = outcome.rounds.iter().rev().filter_map(|round| round.alarm.as_ref());
    let replaced = outcome.repairs.iter().any(|made| made.refinement.is_rank());
    let proved = matches!(outcome.conclusion, Conclusion::Holds(_));
    alarms.next()?.misstep.as_ref().filter(|_| replaced || !proved)
}

pub fn show(page: &mut Page, system: &System, misstep: &Misstep) {
    let rank = Refinement::Rank(misstep.rank.clone());
    let [_, text] = words::option(system, &rank);
    page.blank();
    page.heading("the rank fails", Color::Yellow, &text);
    let (span, notes) = account(system, misstep);
    page.excerpt(vec![span.primary(fault(system, misstep))], &notes);
}

/// The place to blame, the way on which the rank fails, and what may help.
pub fn account(system: &System, misstep: &Misstep) -> (Span, [String; 2]) {
    let edges = misstep.steps.iter().map(|step| step.edge).collect_vec();
    let component = &misstep.rank.components[misstep.component];
    let changes = |edge: &&_| {
        let assigned = system.assigned_by(**edge);
        component.vars().iter().any(|var| assigned.contains(var))
    };
    let culprit = edges.iter().rfind(changes).filter(|_| misstep.fault != Fault::Negative);
    let span =
        culprit.map_or(system.graph[misstep.from.node].span, |edge| system.graph[*edge].span);
    let values = |state| words::values(system, state, misstep.variables.iter().copied());
    let way = format!(
        "the way {} leads from `{}` to `{}`",
        words::path(system, &edges),
        values(&misstep.from),
        values(&misstep.to)
    );
    let advice = match misstep.from.node == misstep.rank.node {
        true => "if no run gets to that first state, the rank needs a predicate that excludes it",
        false if misstep.from.node == misstep.to.node => {
            "this is another loop, which may need a rank of its own"
        }
        false => {
            "a rank is compared at the test of every loop on the way; it may depend on the node, as in `if @3 then x + 1 else x`"
        }
    };
    (span, [way, advice.into()])
}

/// The component on the step: before, and after.
pub fn change(misstep: &Misstep) -> [Int; 2] {
    let component = &misstep.rank.components[misstep.component];
    [&misstep.from, &misstep.to].map(|state| component.eval(state.node, &state.env))
}

pub fn fault(system: &System, misstep: &Misstep) -> String {
    let component = system.show_expr(&misstep.rank.components[misstep.component]);
    let [before, after] = change(misstep).map(|value| words::number(&value));
    let others = if misstep.component > 0 { ", and no earlier part decreases" } else { "" };
    match misstep.fault {
        Fault::Rises => format!("{component} rises from {before} to {after}{others}"),
        Fault::Stays => format!("{component} stays at {before}{others}"),
        Fault::Negative => {
            format!("{component} is {before} already, below 0, and the loop goes on{others}")
        }
    }
}
