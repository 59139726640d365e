//! The concrete semantics (section 3): the same interpreter, over the states themselves.
//!
//! By the paper's main theorem its result is the set of the initial states that violate the formula.

mod initial;
mod states;

use crate::counterexample::{Counterexample, Explored};
use crate::deadline::Deadline;
use crate::logic::{Equations, Formula};
use crate::moka::{Stars, Value, encode, interpret};
use crate::outcome::{Census, Conclusion, Enumeration, Proof, Reason};
use crate::smt::Solver;
use crate::system::System;
use states::States;

/// The most states that are enumerated. They take about a gigabyte.
pub const MOST_STATES: usize = 3_000_000;

/// How many violating initial states the outcome lists.
const STATES_LISTED: usize = 1000;

/// Checks the formula on the system if that takes at most `limit` states.
pub fn check(
    system: &System,
    formula: &Formula,
    limit: usize,
    deadline: Deadline,
) -> (Conclusion, Enumeration) {
    let (conclusion, enumeration, _) = explore(system, formula, limit, deadline);
    (conclusion, enumeration)
}

/// As [`check`], and with the states that the verdict rests on.
pub fn explore(
    system: &System,
    formula: &Formula,
    limit: usize,
    deadline: Deadline,
) -> (Conclusion, Enumeration, Explored) {
    let unknown =
        |enumeration| (Conclusion::Unknown(Reason::Timeout), enumeration, Explored::default());
    let equations = Equations::new(formula);
    let mut solver = Solver::new(system, deadline);
    // A state with many variables counts for more.
    let limit = limit.min(MOST_STATES * 8 / system.variables.len().max(8));
    let initial = match initial::initial_states(system, &equations, &mut solver, limit) {
        Ok(initial) => initial,
        Err(size) => return unknown(Enumeration::TooLarge { size, limit }),
    };
    let mut states = States::new(system, &mut solver, limit);
    let values: Vec<Value> =
        initial.states.into_iter().map(|state| Value(states.explored.vertex(state))).collect();
    let program = encode(formula, Stars::AsFixpoints);
    let Ok(evaluation) = interpret(&program, &mut states, &values, deadline) else {
        return unknown(
            states
                .excess
                .map_or(Enumeration::Unfinished, |size| Enumeration::TooLarge { size, limit }),
        );
    };
    let mut explored = states.explored;
    let violating = evaluation.result.iter().map(|item| item.value.0);
    let census = Census {
        visited: explored.size(),
        initial: values.len(),
        violating: evaluation.result.len(),
        listed: violating
            .clone()
            .take(STATES_LISTED)
            .map(|vertex| explored.state(vertex).clone())
            .collect(),
        ignored: initial.ignored,
    };
    if evaluation.result.is_empty() {
        return (Conclusion::Holds(Proof::default()), Enumeration::Done(census), explored);
    }
    explored.initial.extend(violating.take(1));
    let found = Counterexample::find(system, &equations, &explored, &mut solver);
    (
        found.map_or(Conclusion::Unknown(Reason::Alarm), Conclusion::Violated),
        Enumeration::Done(census),
        explored,
    )
}
