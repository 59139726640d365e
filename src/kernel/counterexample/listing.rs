//! The first and last states of a run that is too long to show whole.

use std::ops::Range;

use super::{ClosedForm, Course, Move, Piece, Run, clocked};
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
        if let Some(Move::Accelerated(acceleration)) = taken
            && let Course::Polynomial(form) = &acceleration.course
        {
            let (first, begins) = (self.states.len(), from.is_zero());
            self.spell_out_loop(system, form, &clocked(state), &acceleration.times, &(from..to));
            self.indices[first] = begins.then_some(index);
            return;
        }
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

    /// Lists the states of a loop at which the clock, the last of the values, is in the range.
    fn spell_out_loop(
        &mut self,
        system: &System,
        form: &ClosedForm,
        entry: &[Int],
        times: &Int,
        wanted: &Range<Int>,
    ) {
        let clock = entry.len() - 1;
        let (mut turn, mut late) = (Int::ZERO, times.clone());
        while turn < late && entry[clock] < wanted.start {
            let middle = (&turn + &late + 1) / 2;
            match form.numbers_after(entry, &middle)[clock] <= wanted.start {
                true => turn = middle,
                false => late = middle - 1,
            }
        }
        let mut values = form.numbers_after(entry, &turn);
        while turn < *times && values[clock] < wanted.end {
            for piece in &form.turn {
                match piece {
                    Piece::Step(step, _) => {
                        let state = system.state_in(system.source(step.edge), &values);
                        if let Ok(after) = system.take(&state, step) {
                            values[..clock].clone_from_slice(&after.env);
                        }
                        if wanted.contains(&values[clock]) {
                            self.states.push(state);
                            self.steps.push(Some(step.clone()));
                            self.indices.push(None);
                        }
                        values[clock] += 1;
                    }
                    Piece::Loop(inner, times) => {
                        let times = times.to_expr().value_for(&values);
                        self.spell_out_loop(system, inner, &values, &times, wanted);
                        values = inner.numbers_after(&values, &times);
                    }
                }
            }
            turn += 1;
        }
    }
}
