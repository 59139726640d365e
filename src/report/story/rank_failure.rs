//! Why a rank that the user gave does not rank its loop: the step on which it fails, with values.

use itertools::Itertools;

use super::phrases;
use crate::kernel::rank::{Fault, RankFailure};
use crate::model::condition::{Int, Names};
use crate::model::source::Span;
use crate::model::system::System;
use crate::search::outcome::Outcome;

/// The failure of a given rank that the user should know of. There is none if predicates were all
/// that the rank lacked.
pub fn of(outcome: &Outcome) -> Option<&RankFailure> {
    let mut alarms = outcome.rounds.iter().rev().filter_map(|round| round.alarm.as_ref());
    let replaced = outcome.repairs.iter().any(|made| made.refinement.is_rank());
    let proved = outcome.is_proof();
    alarms.next()?.rank_failure.as_ref().filter(|_| replaced || !proved)
}

/// The place to blame, the way on which the rank fails, and what may help.
pub fn account(system: &System, rank_failure: &RankFailure) -> (Span, [String; 2]) {
    let edges = rank_failure.steps.iter().map(|step| step.edge).collect_vec();
    let component = &rank_failure.rank.components[rank_failure.component];
    let changes = |edge: &&_| {
        let assigned = system.assigned_by(**edge);
        component.vars().iter().any(|var| assigned.contains(var))
    };
    let culprit = edges.iter().rfind(changes).filter(|_| rank_failure.fault != Fault::Negative);
    let span =
        culprit.map_or(system.graph[rank_failure.from.node].span, |edge| system.graph[*edge].span);
    let values = |state| phrases::values(system, state, rank_failure.variables.iter().copied());
    let way = format!(
        "the way {} leads from `{}` to `{}`",
        phrases::path(system, &edges),
        values(&rank_failure.from),
        values(&rank_failure.to)
    );
    let advice = match rank_failure.from.node == rank_failure.rank.node {
        true => "if no run gets to that first state, the rank needs a predicate that excludes it",
        false if rank_failure.from.node == rank_failure.to.node => {
            "this is another loop, which may need a rank of its own"
        }
        false => {
            "a rank is compared at the test of every loop on the way; it may depend on the node, as in `if @3 then x + 1 else x`"
        }
    };
    (span, [way, advice.into()])
}

/// The component on the step: before, and after.
pub fn change(rank_failure: &RankFailure) -> [Int; 2] {
    let component = &rank_failure.rank.components[rank_failure.component];
    [&rank_failure.from, &rank_failure.to].map(|state| component.eval(state.node, &state.env))
}

pub fn fault(system: &System, rank_failure: &RankFailure) -> String {
    let component = system.show_expr(&rank_failure.rank.components[rank_failure.component]);
    let [before, after] = change(rank_failure).map(|value| phrases::number(&value));
    let others = if rank_failure.component > 0 { ", and no earlier part decreases" } else { "" };
    match rank_failure.fault {
        Fault::Rises => format!("{component} rises from {before} to {after}{others}"),
        Fault::Stays => format!("{component} stays at {before}{others}"),
        Fault::Negative => {
            format!("{component} is {before} already, below 0, and the loop goes on{others}")
        }
    }
}
