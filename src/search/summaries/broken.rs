//! Summaries that are wrong, each with a state in which a real call ends without it.

use super::FIRST_STEPS;
use crate::kernel::counterexample::Counterexample;
use crate::model::condition::Cond;
use crate::model::limits::Deadline;
use crate::model::logic::Formula;
use crate::model::refinement::Summary;
use crate::model::system::{State, System};
use crate::search::knowledge::Knowledge;

/// The last state of the runs that breaks a summary.
pub fn on_runs(
    system: &System,
    all: &[Summary],
    failure: &Counterexample,
) -> Option<(Summary, State)> {
    let states = failure.runs().iter().flat_map(|run| &run.states);
    states.rev().find_map(|state| {
        let broken = all.iter().find(|it| !state.satisfies(&demand(system, it)))?;
        Some((broken.clone(), state.clone()))
    })
}

/// Runs the program. Otherwise a user would be asked for predicates to prove what is false.
pub fn by_sampling(
    system: &System,
    all: &[Summary],
    deadline: Deadline,
) -> Option<(Summary, State)> {
    let demands = all.iter().map(|it| Formula::Atom(demand(system, it))).reduce(Formula::and)?;
    let mut runs = Knowledge::new(system, &Formula::Globally(demands.into()), Vec::new(), deadline);
    on_runs(system, all, &runs.sample(&[], FIRST_STEPS)?)
}

fn demand(system: &System, summary: &Summary) -> Cond {
    Cond::At(system.recursion.procedures[summary.procedure].exit).implies(summary.cond.clone())
}
