//! Running the program. This finds most bugs, and gives the states from which invariants are guessed.

use super::{OpenAlarm, Proposal, Strategy};
use crate::search::knowledge::Knowledge;

/// Runs on sampled inputs, for so many steps in the first wave.
pub struct Sampling {
    pub steps: usize,
}

/// Lets the real beginning of an endless alarm go on.
pub struct FollowAlarm;

impl Strategy for Sampling {
    fn propose(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        known.sample(&alarm.diagnosis.ends, known.budget(self.steps)).map(Proposal::Counterexample)
    }
}

impl Strategy for FollowAlarm {
    fn propose(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        let is_endless = !alarm.diagnosis.alarm.cycle.is_empty();
        is_endless.then(|| known.sample_from(&alarm.diagnosis.ends))?.map(Proposal::Counterexample)
    }
}
