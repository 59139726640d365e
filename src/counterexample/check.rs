//! The judge of "violated". It executes every step again, and evaluates the formula on the listed
//! states alone: that the runs exist is not enough.

use super::failure::Failures;
use super::{Ending, Explored, Run};
use crate::logic::Equations;
use crate::smt::Solver;
use crate::system::System;

/// Why some runs are no counterexample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    NotInitial,
    NoSuchStep,
    DetachedBranch,
    FormulaHolds,
}

pub fn check(
    system: &System,
    equations: &Equations,
    runs: &[Run],
    _solver: &mut Solver,
) -> Result<(), Flaw> {
    let mut graph = Explored::default();
    let first = runs.first().and_then(|run| run.states.first()).ok_or(Flaw::NotInitial)?;
    graph.start(system, first.clone()).ok_or(Flaw::NotInitial)?;
    for (number, run) in runs.iter().enumerate() {
        let origin =
            run.origin.and_then(|(parent, index)| runs[..number].get(parent)?.states.get(index));
        if number > 0 && (origin.is_none() || origin != run.states.first()) {
            return Err(Flaw::DetachedBranch);
        }
        let back = match run.ending {
            Ending::Loop(index) => Some(run.states.get(index).ok_or(Flaw::NoSuchStep)?),
            Ending::Stop => None,
        };
        let targets = run.states.iter().skip(1).chain(back);
        for (index, (from, to)) in run.states.iter().zip(targets).enumerate() {
            let step = run.steps.get(index).ok_or(Flaw::NoSuchStep)?;
            let from = graph.vertex(from.clone());
            let reached = graph.take(system, from, step).map_err(|_| Flaw::NoSuchStep)?;
            if graph.state(reached) != to {
                return Err(Flaw::NoSuchStep);
            }
        }
    }
    Failures::new(equations, &graph).best_root(&graph).map(|_| ()).ok_or(Flaw::FormulaHolds)
}
