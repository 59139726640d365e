//! The judge of "violated". It executes every step again, and evaluates the formula on the listed
//! states alone: that the runs exist is not enough.

use super::failure::Failures;
use super::{Ending, Explored, Move, Run};
use crate::kernel::smt::Solver;
use crate::model::logic::Equations;
use crate::model::system::System;

/// Why some runs are no counterexample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    NotInitial,
    NoSuchStep,
    NoSuchAcceleration,
    NotRecurrent,
    DetachedBranch,
    FormulaHolds,
}

pub fn check(
    system: &System,
    equations: &Equations,
    runs: &[Run],
    solver: &mut Solver,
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
        let back = match &run.ending {
            Ending::Loop(index) => Some(run.states.get(*index).ok_or(Flaw::NoSuchStep)?),
            Ending::Recurrent(recurrence) => {
                let last = run.states.last().ok_or(Flaw::NoSuchStep)?;
                if !recurrence.is_valid(system, equations, last, solver) {
                    return Err(Flaw::NotRecurrent);
                }
                graph.endless((**recurrence).clone(), equations);
                None
            }
            Ending::Stop => None,
        };
        let targets = run.states.iter().skip(1).chain(back);
        for (index, (from, to)) in run.states.iter().zip(targets).enumerate() {
            let vertex = graph.vertex(from.clone());
            let reached = match run.moves.get(index).ok_or(Flaw::NoSuchStep)? {
                Move::Step(step) => {
                    graph.take(system, vertex, step).map_err(|_| Flaw::NoSuchStep)?
                }
                Move::Accelerated(acceleration)
                    if acceleration.is_valid(system, equations, from, solver) =>
                {
                    graph.acceleration(vertex, (**acceleration).clone())
                }
                Move::Accelerated(_) => return Err(Flaw::NoSuchAcceleration),
            };
            if graph.state(reached) != to {
                return Err(Flaw::NoSuchStep);
            }
        }
    }
    Failures::new(equations, &graph).best_root().map(|_| ()).ok_or(Flaw::FormulaHolds)
}
