//! The first and last states of a run that is too long to show whole.

use super::{Move, Run};
use crate::model::condition::Int;
use crate::model::system::{State, Step, System};

#[derive(Debug, Default)]
pub struct Listing {
    pub states: Vec<State>,
    /// For each listed state, the step that leaves it.
    pub steps: Vec<Option<Step>>,
    /// For each listed state, its index in the run, unless it lies inside an acceleration.
    indices: Vec<Option<usize>>,
    /// How many states are missing after the first half.
    pub omitted: Int,
}

impl Listing {
    /// Where the run's state with the given index is listed.
    pub fn position(&self, index: usize) -> Option<usize> {
        self.indices.iter().position(|listed| *listed == Some(index))
    }
}

impl Move {
    /// The steps that it takes, once or many times.
    pub fn turn(&self) -> &[Step] {
        match self {
            Move::Step(step) => std::slice::from_ref(step),
            Move::Accelerated(acceleration) => &acceleration.turn,
        }
    }

    fn length(&self) -> Int {
        if let Move::Accelerated(acceleration) = self { acceleration.steps() } else { Int::ONE }
    }
}

impl Run {
    pub fn last(&self) -> &State {
        &self.states[self.states.len() - 1]
    }

    /// The number of steps from the first state to the one with the given index.
    pub fn steps_before(&self, index: usize) -> Int {
        self.moves.iter().take(index).map(Move::length).sum()
    }

    /// At most `most` states, an even number, with those inside accelerations spelled out.
    pub fn listing(&self, system: &System, most: usize) -> Listing {
        let total = self.steps_before(self.states.len())
            + usize::from(self.moves.len() < self.states.len());
        let omitted = (total - most).max(Int::ZERO);
        let (gap, resumed) = (Int::from(most / 2), &omitted + most / 2);
        let mut listing = Listing { omitted, ..Listing::default() };
        let mut start = Int::ZERO;
        for (index, state) in self.states.iter().enumerate() {
            let end = &start + self.moves.get(index).map_or(Int::ONE, Move::length);
            let stretches = [
                (start.clone(), end.clone().min(gap.clone())),
                (start.clone().max(resumed.clone()), end.clone()),
            ];
            for (from, to) in stretches.into_iter().filter(|(from, to)| from < to) {
                listing.spell_out(
                    system,
                    (index, state, self.moves.get(index)),
                    from - &start,
                    to - &start,
                );
            }
            start = end;
        }
        listing
    }
}

impl Listing {
    /// Lists the states from `from` to before `to` steps into a move.
    fn spell_out(
        &mut self,
        system: &System,
        (index, state, taken): (usize, &State, Option<&Move>),
        from: Int,
        to: Int,
    ) {
        let turn = taken.map_or(&[][..], Move::turn);
        let (mut state, mut offset) = match taken {
            Some(Move::Accelerated(acceleration)) => {
                (acceleration.after(system, &(&from / turn.len())), &from / turn.len() * turn.len())
            }
            _ => (state.clone(), Int::ZERO),
        };
        let mut steps = turn.iter().cycle();
        while offset < to {
            let step = steps.next();
            if offset >= from {
                self.states.push(state.clone());
                self.steps.push(step.cloned());
                self.indices.push(offset.is_zero().then_some(index));
            }
            offset += 1;
            state = step.and_then(|step| system.take(&state, step).ok()).unwrap_or(state);
        }
    }
}
