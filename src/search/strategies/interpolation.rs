//! The refinement of CEGAR: the predicates of the interpolants, which the test of the alarm has found.

use super::{OpenAlarm, Proposal, Strategy};
use crate::model::refinement::Refinement;
use crate::search::knowledge::Knowledge;
use crate::search::outcome::Origin;

/// The rounds that it may have in the first wave. Between two waves the concrete engine gets its turn.
const FIRST_ROUNDS: usize = 12;

#[derive(Default)]
pub struct Interpolation {
    rounds: usize,
}

impl Strategy for Interpolation {
    fn propose(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        if self.rounds >= known.budget(FIRST_ROUNDS) {
            return None;
        }
        self.rounds += 1;
        let repairs = alarm.diagnosis.remedies.iter().map(|(node, remedy)| {
            let origin = match remedy {
                Refinement::Predicate(_) => Origin::Interpolation,
                Refinement::Split(_, None) => Origin::Split,
                _ => Origin::Backward,
            };
            known.repair(remedy.clone(), *node, origin)
        });
        Some(Proposal::Repairs(repairs.collect()))
    }

    fn keeps_its_turn(&self) -> bool {
        true
    }
}
