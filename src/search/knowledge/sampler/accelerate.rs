//! Noticing that a run repeats a turn of a loop, and jumping over the like turns to come.

use rustc_hash::FxHashMap;

use super::Sampler;
use crate::kernel::counterexample::{Acceleration, Reach, Vertex};
use crate::model::condition::{Int, Node};
use crate::model::system::{State, Step};

/// How many kinds of turn are remembered for unrolling with accelerations.
const MOST_TURNS_SEEN: usize = 8;

/// The most visits of a loop head that one repeated turn may have.
const LONGEST_PERIOD: usize = 6;

/// A loop of fewer steps is run through, which costs little and shows more.
const SHORTEST_ACCELERATION: usize = 100;

/// The vertices and steps of one run since its last acceleration.
#[derive(Default)]
pub struct History {
    pub moves: Vec<(Vertex, Step)>,
    /// For each node, the indices of the moves that leave it.
    pub visits: FxHashMap<Node, Vec<usize>>,
}

pub enum Accelerated {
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
    pub(super) fn accelerate(&mut self, at: Vertex, history: &History) -> Option<Accelerated> {
        let (system, equations, state) =
            (self.system, self.equations, self.explored.state(at).clone());
        let turn =
            self.repeated_turn(&state, history).filter(|_| equations.is_blind_to_repetition());
        let Turn { steps, is_even } = turn?;
        let acceleration = if is_even {
            let turns_seen = &mut self.runs.turns_seen;
            if turns_seen.len() < MOST_TURNS_SEEN
                && turns_seen.iter().all(|seen| seen.turn != steps)
            {
                turns_seen.extend(Acceleration::new(system, &state, &steps, Int::ONE));
            }
            self.queries = self.queries.checked_sub(1)?;
            match Acceleration::longest(system, equations, &state, &steps, self.solver)? {
                Reach::Finite(acceleration) => acceleration,
                Reach::Endless => return Some(Accelerated::Endless),
            }
        } else {
            let most = self.unrecorded / steps.len();
            let acceleration = Acceleration::executed(system, equations, &state, &steps, most)?;
            self.unrecorded -= usize::try_from(acceleration.steps()).ok()?;
            acceleration
        };
        (acceleration.steps() >= SHORTEST_ACCELERATION.into())
            .then(|| Accelerated::To(self.explored.acceleration(at, acceleration)))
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
