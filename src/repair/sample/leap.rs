//! Noticing that a run repeats a turn of a loop, and jumping over the like turns to come.

use rustc_hash::FxHashMap;

use super::Sampler;
use crate::condition::{Int, Node};
use crate::counterexample::{Jump, Reach, Vertex};
use crate::system::{State, Step};

/// How many kinds of turn are remembered for unrolling with jumps.
const MOST_LEAPS: usize = 8;

/// The most visits of a loop head that one repeated turn may have.
const LONGEST_PERIOD: usize = 6;

/// A loop of fewer steps is run through, which costs little and shows more.
const SHORTEST_JUMP: usize = 100;

/// The vertices and steps of one run since its last jump.
#[derive(Default)]
pub struct History {
    pub moves: Vec<(Vertex, Step)>,
    /// For each node, the indices of the moves that leave it.
    pub visits: FxHashMap<Node, Vec<usize>>,
}

pub enum Leap {
    To(Vertex),
    /// The like turns never end.
    Endless,
}

/// Steps that a run has just taken twice in a row.
struct Turn {
    steps: Vec<Step>,
    /// Whether they added the same amounts both times.
    is_even: bool,
}

impl Sampler<'_> {
    /// If the last turns of the run were alike, jumps over the like ones to come.
    pub(super) fn leap(&mut self, at: Vertex, history: &History) -> Option<Leap> {
        let (system, equations, state) =
            (self.system, self.equations, self.explored.state(at).clone());
        let turn =
            self.repeated_turn(&state, history).filter(|_| equations.is_blind_to_repetition());
        let Turn { steps, is_even } = turn?;
        let jump = if is_even {
            let leaps = &mut self.leads.leaps;
            if leaps.len() < MOST_LEAPS && leaps.iter().all(|leap| leap.turn != steps) {
                leaps.extend(Jump::new(system, &state, &steps, Int::ONE));
            }
            self.queries = self.queries.checked_sub(1)?;
            match Jump::longest(system, equations, &state, &steps, self.solver)? {
                Reach::Finite(jump) => jump,
                Reach::Endless => return Some(Leap::Endless),
            }
        } else {
            let most = self.unrecorded / steps.len();
            let jump = Jump::executed(system, equations, &state, &steps, most)?;
            self.unrecorded -= usize::try_from(jump.steps()).ok()?;
            jump
        };
        (jump.steps() >= SHORTEST_JUMP.into()).then(|| Leap::To(self.explored.jump(at, jump)))
    }

    /// The shortest even turn that led to the state, or else the shortest of all.
    fn repeated_turn(&self, state: &State, history: &History) -> Option<Turn> {
        let History { moves, visits } = history;
        let visits = &visits[&state.node];
        let steps = |moves: &[(Vertex, Step)]| -> Vec<Step> {
            moves.iter().map(|(_, step)| step.clone()).collect()
        };
        let turn = |period: usize| {
            let [earlier, later] = [2 * period, period].map(|back| visits[visits.len() - back]);
            let [a, b] = [earlier, later].map(|index| &self.explored.state(moves[index].0).env);
            let is_even = itertools::izip!(a, b, &state.env).all(|(a, b, c)| b - a == c - b);
            let last = steps(&moves[later..]);
            (steps(&moves[earlier..later]) == last).then_some(Turn { steps: last, is_even })
        };
        let periods = 1..=(visits.len() / 2).min(LONGEST_PERIOD);
        periods.filter_map(turn).min_by_key(|turn| !turn.is_even)
    }
}
