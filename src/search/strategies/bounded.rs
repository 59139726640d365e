//! Bounded model checking: a run that fails within a few turns of the loops, found by the solver.

use super::{OpenAlarm, Proposal, Strategy};
use crate::search::knowledge::Knowledge;

pub enum Bounded {
    Plain,
    /// Before each turn the run may take any number of those that sampling has seen repeated.
    Accelerated,
}

impl Strategy for Bounded {
    fn propose(&mut self, _: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        let found = match self {
            Bounded::Plain => known.unroll(known.budget(5).min(400), &[]),
            Bounded::Accelerated if known.runs.turns_seen.is_empty() => None,
            Bounded::Accelerated => {
                known.unroll(known.budget(4).min(16), &known.runs.turns_seen.clone())
            }
        };
        found.map(Proposal::Counterexample)
    }
}
