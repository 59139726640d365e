//! The first and last states of a run that is too long to show whole.

use super::Run;
use crate::condition::Int;
use crate::system::{State, Step};

#[derive(Debug, Default)]
pub struct Listing {
    pub states: Vec<State>,
    /// For each listed state, the step that leaves it.
    pub steps: Vec<Option<Step>>,
    /// For each listed state, its index in the run.
    indices: Vec<usize>,
    /// How many states are missing after the first half.
    pub omitted: Int,
}

impl Listing {
    /// Where the run's state with the given index is listed.
    pub fn position(&self, index: usize) -> Option<usize> {
        self.indices.iter().position(|listed| *listed == index)
    }
}

impl Run {
    pub fn last(&self) -> &State {
        &self.states[self.states.len() - 1]
    }

    /// The number of steps from the first state to the one with the given index.
    pub fn steps_before(&self, index: usize) -> Int {
        index.into()
    }

    /// At most `most` states, an even number.
    pub fn listing(&self, most: usize) -> Listing {
        let omitted = self.states.len().saturating_sub(most);
        let mut listing = Listing { omitted: omitted.into(), ..Listing::default() };
        for index in
            (0..self.states.len()).filter(|index| !(most / 2..most / 2 + omitted).contains(index))
        {
            listing.states.push(self.states[index].clone());
            listing.steps.push(self.steps.get(index).cloned());
            listing.indices.push(index);
        }
        listing
    }
}
