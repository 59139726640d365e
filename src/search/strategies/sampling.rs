//! Running the program. This finds most bugs, and gives the states from which invariants are guessed.

use super::{OpenAlarm, Proposal, Strategy};
use crate::search::knowledge::Knowledge;

/// Runs on sampled inputs, for so many steps in the first wave.
pub struct Sampling {
    pub steps: usize,
}

/// The same with one value for all inputs of a run.
pub struct Uniform;

/// Both at length, in a program that indexes arrays. A guess about elements needs states for each index.
pub struct BeforeElements;

/// Samples a large system before ranks are looked for, which may take long to fail there.
pub struct BeforeRanks;

/// Lets the real beginning of an endless alarm go on.
pub struct FollowAlarm;

impl Strategy for Sampling {
    fn propose(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        known.sample(&alarm.diagnosis.ends, known.budget(self.steps)).map(Proposal::Counterexample)
    }
}

impl Strategy for Uniform {
    fn propose(&mut self, _: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        known.sample_uniformly().map(Proposal::Counterexample)
    }
}

impl Strategy for BeforeElements {
    fn propose(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        (known.wave == 0 && !known.system.indices().is_empty()).then_some(())?;
        Uniform.propose(alarm, known).or_else(|| Sampling { steps: 15_000 }.propose(alarm, known))
    }
}

impl Strategy for BeforeRanks {
    fn propose(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        const MANY_NODES: usize = 24;
        let is_due = known.equations.has_least() && known.system.graph.node_count() >= MANY_NODES;
        (is_due && known.wave == 0).then(|| Sampling { steps: 2_000 }.propose(alarm, known))?
    }
}

impl Strategy for FollowAlarm {
    fn propose(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        let is_endless = !alarm.diagnosis.alarm.cycle.is_empty();
        is_endless.then(|| known.sample_from(&alarm.diagnosis.ends))?.map(Proposal::Counterexample)
    }
}
