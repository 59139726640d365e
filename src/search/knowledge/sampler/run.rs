//! One sampled run, step by step.

use dashu_int::ops::BitTest;
use rustc_hash::FxHashMap;

use super::Sampler;
use super::accelerate::{Accelerated, History};
use crate::kernel::counterexample::Vertex;
use crate::model::condition::Node;
use crate::model::system::Step;

/// A run ends at a value of this many bits more than twice those of the largest literal.
const LARGEST_BITS: usize = 256;

/// A run ends after this many steps in a row that find no new state.
const MOST_KNOWN_STEPS: usize = 60;

const STEPS_FROM_A_FORK: usize = 24;

/// How many runs that outlasted their budget are taken up again next time.
const MOST_UNFINISHED: usize = 2;

/// How many runs that may be endless are kept, and how many of their last moves.
const MOST_TAILS: usize = 40;
const LONGEST_TAIL: usize = 2_000;

/// The same for runs through nested loops, and their first moves.
const MOST_NESTS: usize = 8;
const LONGEST_NEST: usize = 4_000;

impl Sampler<'_> {
    /// Follows one run, and tells whether it came to a node twice.
    pub(super) fn run(&mut self, mut at: Vertex, longest: usize) -> bool {
        let largest =
            self.thresholds.iter().map(BitTest::bit_len).max().unwrap_or(0) * 2 + LARGEST_BITS;
        // A run has its habits: how often it repeats its last choice at a node.
        let steadiness = self.rng.choice([0.0, 0.5, 0.9, 1.0]).unwrap_or(0.0);
        let mut habits: FxHashMap<Node, Step> = FxHashMap::default();
        let (mut history, mut turned, mut known) = (History::default(), false, 0);
        for _ in 0..longest.min(self.steps) {
            self.steps = self.steps.saturating_sub(1);
            let (node, size) = (self.explored.state(at).node, self.explored.size());
            let habit = habits.get(&node).filter(|_| self.rng.f64() < steadiness);
            let mut options = self.successors(at, habit);
            known = if self.explored.size() == size { known + 1 } else { 0 };
            let large = |(to, _): &(Vertex, Step)| {
                self.explored.state(*to).env.iter().any(|v| v.bit_len() > largest)
            };
            let explodes = options.iter().any(large);
            options.retain(|option| !large(option) && option.0 != at);
            if options.is_empty() || known > MOST_KNOWN_STEPS {
                self.keep_tail(history, explodes);
                return turned;
            }
            let usual = options.iter().position(|(_, step)| Some(step) == habit);
            let first =
                (habit.is_none() && steadiness > 0.5 && self.rng.u32(0..4) > 0).then_some(0);
            let (to, step) = options
                .swap_remove(usual.or(first).unwrap_or_else(|| self.rng.usize(..options.len())));
            self.forks.extend(options.iter().map(|(fork, _)| *fork));
            habits.insert(node, step.clone());
            history.push(node, at, step);
            at = to;
            let node = self.explored.state(at).node;
            turned |= !history.visits(node).is_empty();
            if known == 0 && self.heads.contains(&node) {
                match self.accelerate(at, &mut history) {
                    Some(Accelerated::To(landing)) => at = landing,
                    Some(Accelerated::Endless) => {
                        self.keep_tail(history, true);
                        return turned;
                    }
                    None => {}
                }
            }
        }
        self.runs
            .unfinished
            .extend((turned && self.runs.unfinished.len() < MOST_UNFINISHED).then_some(at));
        self.keep_tail(history, turned);
        turned
    }

    fn keep_tail(&mut self, history: History, endless: bool) {
        if !endless || !self.equations.has_least() {
            return;
        }
        let moves = &history.moves;
        if self.runs.tails.len() < MOST_TAILS {
            let start = history.resumed.max(moves.len().saturating_sub(LONGEST_TAIL));
            self.runs.tails.push(moves[start..].to_vec());
        }
        if history.has_nested_loops() && self.runs.nests.len() < MOST_NESTS {
            self.runs.nests.push(moves[..moves.len().min(LONGEST_NEST)].to_vec());
        }
    }

    /// Runs a little way from some of the states that the runs passed by, such as a loop's exits.
    pub(super) fn visit_forks(&mut self, mut budget: usize) {
        let mut forks = std::mem::take(&mut self.forks);
        self.rng.shuffle(&mut forks);
        while let Some(fork) = forks.pop().filter(|_| budget > 0) {
            let before = self.steps;
            if self.explored.successors(fork).is_empty() {
                self.run(fork, STEPS_FROM_A_FORK);
            }
            budget = budget.saturating_sub(before - self.steps);
        }
        self.forks.clear();
    }
}
