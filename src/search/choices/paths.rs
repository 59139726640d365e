//! What the conditions of program and formula say about the initial state: their weakest preconditions
//! along short paths, and what those have in common where a loop makes a series of them.

use std::collections::VecDeque;

use dashu_int::ops::Abs;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Constraint, Int, Node, Poly, Sign};
use crate::model::system::{Fresh, State, Symbolic, System};

const MOST_PATHS: usize = 80;
const MOST_VISITS: usize = 3;
const MOST_QUERIES: usize = 300;
const MOST_SERIES: usize = 6;
/// The largest condition from which inputs are eliminated.
const LARGEST: usize = 100;

#[derive(Clone)]
struct Path {
    nodes: Vec<Node>,
    values: Symbolic,
    fresh: Fresh,
    constraints: Vec<Cond>,
}

#[derive(Default)]
pub struct Paths {
    /// Comparisons of initial values, with the node at which each is tested.
    tested: IndexSet<(Node, Cond)>,
    /// Initial states that take the paths, to either side of the conditions at their ends.
    pub states: IndexSet<State>,
}

impl Paths {
    /// `goals` are the state conditions of the formula.
    pub fn new(system: &System, solver: &mut Solver, goals: &[Cond]) -> Paths {
        if system.is_explicit() {
            return Paths::default();
        }
        let first = Path {
            nodes: vec![system.start],
            values: Symbolic::default(),
            fresh: Fresh::new(system),
            constraints: vec![system.init.clone()],
        };
        let count = system.variables.len();
        let (mut found, mut open, mut queries) = (Paths::default(), VecDeque::from([first]), 0);
        for _ in 0..MOST_PATHS {
            let Some(path) = open.pop_front().filter(|_| queries < MOST_QUERIES) else { break };
            let node = path.nodes[path.nodes.len() - 1];
            let goals = goals.iter().map(|goal| path.values.cond(&goal.at(node)).tidy());
            let goals = goals.filter(|goal| !goal.vars().is_empty()).collect_vec();
            let sides = goals.iter().flat_map(|goal| [goal.clone(), goal.negated()]);
            let sides =
                sides.chain(goals.is_empty().then_some(Cond::True)).inspect(|_| queries += 1);
            let models =
                sides.filter_map(|side| solver.solve(path.constraints.iter().chain([&side])).ok());
            let states = models.map(|model| system.state_in(system.start, &model)).collect_vec();
            if states.is_empty() {
                continue;
            }
            found.states.extend(states.into_iter().filter(|state| system.is_initial(state)));
            goals.iter().for_each(|goal| found.note(system, node, goal));
            // Where a `*` takes part, what counts is whether some value of it leads here.
            for side in goals.iter().flat_map(|it| [it.clone(), it.negated()]).chain([Cond::True]) {
                let all = Cond::all(path.constraints[1..].iter().cloned().chain([side]));
                if all.vars().last().is_some_and(|it| it.0 >= count) && all.size() <= LARGEST {
                    found.note(system, node, &all.project(count, system.modulus.as_ref()));
                }
            }
            for edge in system.edges_from(node).into_iter().filter(|_| !system.is_final(node)) {
                let (mut next, target) = (path.clone(), system.target(edge));
                let effect = next.values.step(system, edge, &mut next.fresh);
                found.note(system, node, &Cond::all(effect.guards.clone()));
                next.constraints.extend(effect.constraints());
                next.nodes.push(target);
                let visits = next.nodes.iter().filter(|it| **it == target).count();
                open.extend((visits <= MOST_VISITS).then_some(next));
            }
        }
        found
    }

    fn note(&mut self, system: &System, node: Node, cond: &Cond) {
        let is_initial =
            |atom: &&Cond| atom.vars().last().is_some_and(|it| it.0 < system.variables.len());
        self.tested.extend(
            cond.atoms().into_iter().filter(is_initial).map(|it| (node, it.up_to_negation())),
        );
    }

    /// Those of the shortest paths first.
    pub fn conditions(&self) -> Vec<Cond> {
        let series = self.series();
        let residues = series.iter().filter(|(_, step)| step.abs() > Int::ONE);
        let residues = residues.map(|(first, step)| first.poly.is_multiple_of(&step.abs()));
        // A loop ends when one term has come to its bound. Then the other has this value.
        let combined = series.iter().permutations(2).flat_map(|pair| {
            let [(test, speed), (other, step)] = [pair[0], pair[1]];
            let bounds = if test.sign == Sign::NonNegative { &[0, 1][..] } else { &[0] };
            bounds.iter().map(move |bound| {
                let gone = test.poly.clone().shifted(*bound).scaled(&(step * speed.signum()));
                other.poly.scaled(&speed.abs()).minus(&gone).is(other.sign)
            })
        });
        let tested = self.tested.iter().map(|(_, cond)| cond.clone());
        let all = tested.chain(residues).chain(combined).map(|cond| cond.tidy());
        all.filter(|cond| !cond.vars().is_empty()).unique().collect()
    }

    /// The comparisons that come again with another constant, and what a turn adds to that.
    fn series(&self) -> Vec<(Constraint, Int)> {
        let mut alike = IndexMap::<(Node, Poly), Vec<Constraint>>::new();
        for (node, own) in
            self.tested.iter().filter_map(|(node, it)| Some((*node, Constraint::of(it)?)))
        {
            alike.entry((node, own.poly.without_offset())).or_default().push(own);
        }
        let series = alike.into_values().filter_map(|all| {
            let step = all.get(1)?.poly.offset() - all[0].poly.offset();
            (!step.is_zero()).then(|| (all[0].clone(), step))
        });
        series.take(MOST_SERIES).collect()
    }
}
