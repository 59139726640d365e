//! The abstract system of the Boolean domain, from the same abstract steps that the interpreter takes.
//!
//! [`justified`] explores all that is reachable, and [`Visited`] reads off what one round has seen.

mod pairs;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::outcome::abstract_system::{
    AbstractState, AbstractSystem, Justified, MOST_TRANSITIONS, Obstacle, RealPair, Transition,
};
use crate::kernel::abstraction::{Analysis, Lattice, Oracle, Predicates};
use crate::kernel::moka::Value;
use crate::kernel::smt::Answer;
use crate::model::condition::{Cond, Node};
use crate::model::limits::{Deadline, Timeout};
use crate::model::problem::Problem;
use crate::model::refinement::{DomainKind, Refinement};
use crate::model::system::EdgeId;
use pairs::Pairs;

/// The most values of variables in the sources of all pairs. More do not fit a file that mokac reads.
const MOST_VALUES: usize = 1_000_000;

/// The reachable part of the existential abstraction over the problem's starting domain.
pub fn justified(problem: &Problem, deadline: Deadline) -> Result<Justified, Obstacle> {
    if problem.system.is_recursive() {
        return Err(Obstacle::Recursion);
    }
    let predicates = predicates(problem);
    let domain = predicates.iter().cloned().map(Refinement::Predicate).collect_vec();
    let mut oracle = Oracle::new(&problem.system, deadline);
    let mut lattice = Lattice::new(&mut oracle, DomainKind::Boolean, &domain);
    let mut domain = Predicates::new(&mut lattice, &mut oracle);
    let Found { initial, steps } = explore(&mut domain).map_err(|why| match why {
        Obstacle::Timeout if domain.oracle.met_too_many_states => Obstacle::TooManyStates,
        other => other,
    })?;
    let mut visited = Visited::new(
        &lattice,
        predicates,
        initial.keys().copied(),
        steps.iter().map(|(&(from, to), &(edge, _))| (from, edge, to)),
    );
    visited.system.states.iter_mut().for_each(|state| state.is_expanded = true);
    let mut pairs = vec![None; visited.system.transitions.len()];
    for ((from, to), (edge, pair)) in steps.into_iter().filter(|(_, (_, pair))| pair.is_some()) {
        if let Some(number) = visited.transition(from, to) {
            (visited.system.transitions[number].edge, pairs[number]) = (edge, pair);
        }
    }
    let doubtful = initial.iter().filter(|(_, is_certain)| !**is_certain);
    let doubtful = doubtful.filter_map(|(value, _)| visited.state(*value)).sorted().collect();
    Ok(Justified { system: visited.system, pairs, doubtful })
}

/// The predicates, then the elements. A split by `B` counts as the predicate that `B` holds at its nodes.
fn predicates(problem: &Problem) -> Vec<Cond> {
    let conditions = problem.starting_domain_for(&problem.properties).into_iter();
    let conditions = conditions.filter_map(|refinement| match refinement {
        Refinement::Predicate(cond) | Refinement::Element(cond) => Some(cond),
        Refinement::Split(..) | Refinement::Rank(_) => None,
    });
    let splits = problem.given.chunk_by(|left, right| left.1 == right.1).filter_map(|option| {
        let node = |(given, _): &(Refinement, _)| match given {
            Refinement::Split(node, _) => Some(Cond::At(*node)),
            _ => None,
        };
        let Refinement::Split(_, Some(by)) = &option[0].0 else { return None };
        Some(match problem.system.is_explicit() {
            true => by.clone(),
            false => Cond::all([Cond::any(option.iter().filter_map(node)), by.clone()]),
        })
    });
    conditions.filter(|cond| *cond != Cond::True).chain(splits).collect()
}

struct Found {
    /// Each with whether a real initial state was found in it.
    initial: BTreeMap<Value, bool>,
    steps: BTreeMap<(Value, Value), (EdgeId, Option<RealPair>)>,
}

/// A breadth-first search. Each value is queued with a real state of its own, if one is known.
fn explore(domain: &mut Predicates) -> Result<Found, Obstacle> {
    let (system, deadline) = (domain.oracle.system, domain.oracle.solver.deadline);
    let late = |Timeout| Obstacle::Timeout;
    let mut found = Found { initial: BTreeMap::new(), steps: BTreeMap::new() };
    let (mut pairs, mut queue) = (Pairs::new(system), VecDeque::new());
    for value in domain.abstraction(system.start, &system.init).map_err(late)? {
        let state = pairs.initial(domain, value);
        if state != Err(Answer::Unsat) {
            found.initial.insert(value, state.is_ok());
            queue.push_back((value, state.ok()));
        }
    }
    let mut seen: BTreeSet<Value> = found.initial.keys().copied().collect();
    while let Some((from, example)) = queue.pop_front() {
        for edge in system.edges_from(domain.lattice.node(from)) {
            for to in domain.post(from, edge).map_err(late)? {
                if found.steps.get(&(from, to)).is_some_and(|(_, pair)| pair.is_some()) {
                    continue;
                }
                let pair = pairs.along(domain, (from, edge, to), example.as_ref());
                if pair == Err(Answer::Unsat) {
                    continue;
                }
                if seen.insert(to) {
                    queue.push_back((to, pair.as_ref().ok().map(|[_, after]| after.clone())));
                }
                found.steps.insert((from, to), (edge, pair.ok()));
            }
            deadline.check().map_err(late)?;
        }
        if found.steps.len() > MOST_TRANSITIONS {
            return Err(Obstacle::TooManyTransitions);
        } else if found.steps.len() * system.variables.len() > MOST_VALUES {
            return Err(Obstacle::TooManyValues);
        }
    }
    deadline.check().map_err(late)?;
    Ok(found)
}

/// An abstract system, with the number of the state that each value of its lattice stands for.
pub struct Visited {
    pub system: AbstractSystem,
    numbers: FxHashMap<Value, usize>,
}

impl Visited {
    /// What the interpreter has visited in the Boolean domain over these predicates. It asks no solver.
    pub fn of(analysis: &Analysis, predicates: Vec<Cond>) -> Visited {
        let steps = analysis
            .successors
            .iter()
            .flat_map(|(from, successors)| successors.iter().map(|(edge, to)| (*from, *edge, *to)));
        let initial = analysis.initial.iter().copied();
        let mut visited = Visited::new(&analysis.lattice, predicates, initial, steps);
        for value in analysis.successors.keys() {
            if let Some(state) = visited.state(*value) {
                visited.system.states[state].is_expanded = true;
            }
        }
        visited
    }

    fn new(
        lattice: &Lattice,
        predicates: Vec<Cond>,
        initial: impl Iterator<Item = Value> + Clone,
        steps: impl Iterator<Item = (Value, EdgeId, Value)> + Clone,
    ) -> Visited {
        let mut readings: FxHashMap<Node, Vec<_>> = FxHashMap::default();
        let mut classes: BTreeMap<(Node, Vec<Option<bool>>), Vec<Value>> = BTreeMap::new();
        let ends = steps.clone().flat_map(|(from, _, to)| [from, to]);
        for value in initial.clone().chain(ends).unique() {
            let node = lattice.node(value);
            let read = || predicates.iter().map(|cond| lattice.reading(node, cond)).collect();
            let readings = readings.entry(node).or_insert_with(read);
            let truths = readings.iter().map(|reading| lattice.truth(value, *reading)).collect();
            classes.entry((node, truths)).or_default().push(value);
        }
        let (mut numbers, mut states) = (FxHashMap::default(), Vec::new());
        for ((node, truths), values) in classes {
            numbers.extend(values.into_iter().map(|value| (value, states.len())));
            states.push(AbstractState { node, truths, is_initial: false, is_expanded: false });
        }
        initial.for_each(|value| states[numbers[&value]].is_initial = true);
        let transitions = steps
            .map(|(from, edge, to)| Transition { from: numbers[&from], to: numbers[&to], edge })
            .sorted()
            .dedup_by(|left, right| (left.from, left.to) == (right.from, right.to))
            .collect();
        Visited { system: AbstractSystem { predicates, states, transitions }, numbers }
    }

    pub fn state(&self, value: Value) -> Option<usize> {
        self.numbers.get(&value).copied()
    }

    pub fn transition(&self, from: Value, to: Value) -> Option<usize> {
        self.system.transition(self.state(from)?, self.state(to)?)
    }
}
