//! LTL as in a textbook: a search for fair runs in the product of a system and a formula's tableau.

use itertools::Itertools;

use crate::constraints::{Constraint, Graph};
use crate::ltl::Linear;
use crate::model::{Model, Set};

/// What a formula says of one position of a run.
#[derive(Default)]
struct Position {
    /// For each temporal operator, what the position before must have guessed of this one.
    confirmed: Vec<bool>,
    /// For each, whether nothing is put off here. A run counts if that is so again and again.
    settled: Vec<bool>,
}

impl Position {
    /// The formula's truth, if the bits of `guess` tell for each operator what holds a step later.
    fn truth(&mut self, formula: &Linear, holds: &dyn Fn(&Set) -> bool, guess: usize) -> bool {
        let mut of = |part: &Linear| self.truth(part, holds, guess);
        // All but `X` are `goal || (hold && later)`, as the least or the greatest solution.
        let (hold, goal, is_least) = match formula {
            Linear::Atom(_, set) => return holds(set),
            Linear::Not(inner) => return !of(inner),
            Linear::Connect(op, left, right) => {
                return op.apply(of(left).into(), of(right).into()) != 0;
            }
            Linear::Next(inner) => {
                let now = of(inner);
                return self.record(guess, |_| (now, true));
            }
            Linear::Finally(goal) => (true, of(goal), true),
            Linear::Globally(hold) => (of(hold), false, false),
            Linear::Until(hold, goal) => (of(hold), of(goal), true),
            Linear::WeakUntil(hold, goal) => (of(hold), of(goal), false),
            Linear::Release(release, hold) => {
                let (release, hold) = (of(release), of(hold));
                (hold, release && hold, false)
            }
        };
        let truth = |later| goal || (hold && later);
        truth(self.record(guess, |later| (truth(later), goal || !hold || later != is_least)))
    }

    /// Notes what the next operator confirms and settles, and returns the guess for it.
    fn record(&mut self, guess: usize, outcome: impl Fn(bool) -> (bool, bool)) -> bool {
        let later = guess >> self.confirmed.len() & 1 == 1;
        let (confirmed, settled) = outcome(later);
        self.confirmed.push(confirmed);
        self.settled.push(settled);
        later
    }
}

pub fn operators(formula: &Linear) -> usize {
    let mut position = Position::default();
    position.truth(formula, &|_| true, 0);
    position.confirmed.len()
}

/// Some runs of a model, as a graph each of whose vertices stands for a state.
pub struct Runs {
    states: Vec<usize>,
    successors: Vec<Vec<usize>>,
    initial: Vec<usize>,
}

impl Runs {
    pub fn of(model: &Model) -> Runs {
        let states = (0..model.states.len()).collect();
        Runs { states, successors: model.successors.clone(), initial: model.initial.clone() }
    }

    /// The runs of the model that begin with these states.
    pub fn after(model: &Model, prefix: &[usize]) -> Runs {
        let (mut runs, mut first) = (Runs::of(model), prefix[prefix.len() - 1]);
        for state in prefix.iter().rev().skip(1) {
            runs.states.push(*state);
            runs.successors.push(vec![first]);
            first = runs.states.len() - 1;
        }
        Runs { initial: vec![first], ..runs }
    }

    /// The one run through the states that then goes back to index `start`.
    pub fn around(states: &[usize], start: usize) -> Runs {
        let successors = (1..states.len()).chain([start]).map(|next| vec![next]).collect();
        Runs { states: states.to_vec(), successors, initial: vec![0] }
    }

    /// The initial states from which a fair endless run violates the formula.
    pub fn violating(&self, formula: &Linear, fairness: &[Constraint]) -> Vec<usize> {
        let count = operators(formula);
        let guesses = 0..1 << count;
        let pair = |vertex: usize, guess: usize| vertex << count | guess;
        let pairs = self.states.iter().copied().cartesian_product(guesses.clone()).collect_vec();
        let at = |&(state, guess): &(usize, usize)| {
            let mut position = Position::default();
            (position.truth(formula, &|set| set[state], guess), position)
        };
        let (truths, positions): (Vec<_>, Vec<_>) = pairs.iter().map(at).unzip();
        let mut successors = vec![Vec::new(); pairs.len()];
        for (vertex, targets) in self.successors.iter().enumerate() {
            for (&next, guess) in targets.iter().cartesian_product(guesses.clone()) {
                let bits = positions[pair(next, guess)].confirmed.iter().positions(|bit| *bit);
                successors[pair(vertex, bits.map(|bit| 1 << bit).sum())].push(pair(next, guess));
            }
        }
        let settles = |operator: usize| {
            let mut settled = Set::with_capacity(pairs.len());
            settled.extend(positions.iter().positions(|it| it.settled[operator]));
            Constraint::weak(settled)
        };
        let states = pairs.iter().map(|(state, _)| *state).collect_vec();
        let constraints =
            fairness.iter().map(|it| it.on(&states)).chain((0..count).map(settles)).collect_vec();
        let graph = Graph::new(&successors);
        let fair = graph.staying(&graph.all(), &constraints);
        let fails = |pair: usize| fair[pair] && !truths[pair];
        let initial = self.initial.iter().copied();
        let initial = initial.filter(|it| guesses.clone().any(|guess| fails(pair(*it, guess))));
        initial.map(|vertex| self.states[vertex]).collect()
    }
}
