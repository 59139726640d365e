//! After a proof of `EF` or `EU`: a run that reaches the goal, if one run serves all initial states.
//!
//! The searches are tried in turn, each within a budget. The first two find a shortest run.

mod start;

use std::collections::VecDeque;

use indexmap::IndexMap;

use super::choices::{Seeds, likely_steps};
use super::outcome::Arrival;
use super::small::BUDGET;
use super::{Ending, Search};
use crate::kernel::concrete;
use crate::kernel::counterexample::Witness;
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Expr};
use crate::model::limits::{Deadline, work};
use crate::model::logic::SomeUntil;
use crate::model::options::{Engine, Options};
use crate::model::problem::{Problem, Property};
use crate::model::system::{EdgeId, Fresh, State, Step, Symbolic, System};
use start::Start;

/// The most states that are enumerated: after a proof by the abstract engine, and by the concrete one.
const MOST_STATES: [usize; 2] = [100_000, 3_000_000];

/// The most paths that the solver is asked about.
const MOST_PATHS: usize = 300;

/// The most states that are reached with likely values for each `*`.
const MOST_SAMPLED: usize = 20_000;

/// The initial states that are tried. From the first, the goal may be met by a value that is not yet assigned.
const STARTS: usize = 2;

pub fn find(
    problem: &Problem,
    property: &Property,
    is_enumerated: bool,
    deadline: Deadline,
) -> Option<Arrival> {
    let (system, formula) = (&problem.system, &property.formula);
    let until = &formula.as_some_until()?;
    let solver = &mut Solver::new(system, deadline);
    let (limit, budget) = (MOST_STATES[usize::from(is_enumerated)], Some(BUDGET / 2));
    let mut start = Start::new(system, solver, until, Cond::True)?;
    for _ in 0..STARTS {
        let first = &start.state;
        let enumerated = || concrete::shortest_witness(system, formula, first, limit, deadline);
        let refuting = || by_refuting(problem, property, first, deadline);
        let witness = work::within(budget.filter(|_| !is_enumerated), enumerated)
            .or_else(|| work::within(budget, || by_paths(system, solver, until, first)))
            .or_else(|| work::within(budget, || by_likely_values(system, solver, until, first)))
            .or_else(|| work::within(Some(2 * BUDGET), refuting))?;
        if start.stands_for_all(system, formula, witness.run()) {
            return Some(Arrival { witness, has_other_starts: !start.is_only() });
        }
        start = start.with_other_values(system, solver, until)?;
    }
    None
}

/// Some steps on expressions, with what they require.
#[derive(Clone)]
struct Path {
    steps: Vec<(EdgeId, Vec<Expr>)>,
    values: Symbolic,
    fresh: Fresh,
    constraints: Vec<Cond>,
}

/// Asks the solver about each path, shorter ones first. So a `*` may have any value.
fn by_paths(
    system: &System,
    solver: &mut Solver,
    until: &SomeUntil,
    start: &State,
) -> Option<Witness> {
    let [hold, goal] = [until.hold.condition()?, until.goal.condition()?];
    let (values, fresh) = (Symbolic::constant(&start.env), Fresh::new(system));
    let mut open =
        VecDeque::from([Path { steps: Vec::new(), values, fresh, constraints: Vec::new() }]);
    let mut is_shortest = true;
    for _ in 0..MOST_PATHS {
        let mut path = open.pop_front().filter(|_| solver.deadline.check().is_ok())?;
        let node = path.steps.last().map_or(start.node, |(edge, _)| system.target(*edge));
        let [hold, goal] = [&hold, &goal].map(|cond| path.values.cond(&cond.at(node)).tidy());
        match solver.solve(path.constraints.iter().chain([&goal])) {
            Ok(model) => {
                let step = |(edge, inputs): (_, Vec<Expr>)| Step {
                    edge,
                    inputs: inputs.iter().map(|input| input.value_for(&model)).collect(),
                };
                let steps = path.steps.into_iter().map(step).collect();
                let mut witness = Witness::of_steps(system, until, start, steps)?;
                witness.is_shortest = is_shortest;
                return Some(witness);
            }
            Err(answer) => is_shortest &= answer == Answer::Unsat,
        }
        path.constraints.push(hold);
        for edge in system.edges_from(node).into_iter().filter(|_| !system.is_final(node)) {
            let mut next = path.clone();
            let effect = next.values.step(system, edge, &mut next.fresh);
            next.constraints.extend(effect.constraints());
            next.steps.push((edge, effect.inputs));
            if !solver.refutes(&next.constraints) {
                open.push_back(next);
            }
        }
    }
    None
}

/// A breadth-first search in which each `*` takes the values that the game of choices tries.
fn by_likely_values(
    system: &System,
    solver: &mut Solver,
    until: &SomeUntil,
    start: &State,
) -> Option<Witness> {
    let [hold, goal] = [until.hold.condition()?, until.goal.condition()?];
    let values =
        Seeds::new(system, solver, &[hold.clone(), goal.clone()].map(|it| it.at(start.node)), 0)
            .values;
    // Each state with the index of the one before it, and the step from there.
    let mut found: IndexMap<State, Option<(usize, Step)>> = [(start.clone(), None)].into();
    let mut next = 0;
    while !found.get_index(next)?.0.satisfies(&goal) {
        let state = found.get_index(next)?.0.clone();
        solver.deadline.check().ok()?;
        if state.satisfies(&hold) && found.len() < MOST_SAMPLED {
            let edges = system.edges_of(&state);
            for step in edges.iter().flat_map(|edge| likely_steps(system, &state, *edge, &values)) {
                if let Ok(after) = system.take(&state, &step) {
                    found.entry(after).or_insert(Some((next, step)));
                }
            }
        }
        next += 1;
    }
    let back = std::iter::successors(found[next].as_ref(), |(before, _)| found[*before].as_ref());
    let mut steps: Vec<Step> = back.map(|(_, step)| step.clone()).collect();
    steps.reverse();
    Witness::of_steps(system, until, start, steps)
}

/// The loop of repair on the negation, whose counterexample may be accelerated.
fn by_refuting(
    problem: &Problem,
    property: &Property,
    start: &State,
    deadline: Deadline,
) -> Option<Witness> {
    let negation = property.formula.negated().filter(|it| it.is_universal())?;
    let mut problem = Problem { given: Vec::new(), is_answered: false, ..problem.clone() };
    let there = problem.system.exactly(start);
    problem.system.restrict(&there);
    let options = Options { engine: Engine::Abstract, ..Options::default() };
    let negation = Property::implicit("", negation);
    match Search::new(&problem, &negation, &options, deadline, &|_| {}).run() {
        Ok(Ending::Refuted(found)) => Witness::of_counterexample(&property.formula, &found),
        _ => None,
    }
}
