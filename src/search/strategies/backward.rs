//! Backward repair: the weakest liberal precondition of the property along a false alarm.
//!
//! It gives the repairs that teach best, but on a counter it adds one bound after another for ever.
//! So it keeps its turn only while its repairs speak of new variables.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{OpenAlarm, Proposal, Strategy};
use crate::model::condition::{Node, Var};
use crate::model::refinement::Refinement;
use crate::search::alarm::diagnose;
use crate::search::knowledge::Knowledge;
use crate::search::outcome::Origin;

pub struct Backward {
    /// Whether it is the whole route. If not, it leaves more to the others, and may propose splits.
    is_alone: bool,
    /// How many repairs were about each set of variables.
    repetitions: FxHashMap<BTreeSet<Var>, usize>,
}

impl Backward {
    pub fn alone() -> Backward {
        Backward { is_alone: true, repetitions: FxHashMap::default() }
    }

    pub fn among_others() -> Backward {
        Backward { is_alone: false, ..Backward::alone() }
    }
}

impl Strategy for Backward {
    fn propose(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        let OpenAlarm { analysis, diagnosis, .. } = alarm;
        let mut remedies = diagnosis.remedies.clone();
        // An endless run may be false only from its second turn on, or later.
        let mut turns = 2;
        // But `auto` looks for a rank first.
        let patient = self.is_alone || known.wave > 0;
        while patient
            && remedies.is_empty()
            && !diagnosis.alarm.cycle.is_empty()
            && turns <= known.budget(2).min(64)
        {
            remedies = diagnose(known, analysis, turns).remedies;
            if let Some(counterexample) = known.counterexample() {
                return Some(Proposal::Counterexample(counterexample));
            }
            turns *= 2;
        }
        let splits_allowed = !self.is_alone;
        remedies.retain(|(_, remedy)| splits_allowed || matches!(remedy, Refinement::Element(_)));
        let subject = remedies.first().map_or(BTreeSet::new(), |(_, remedy)| remedy.vars());
        // Through a loop over an array, each turn would bring preconditions about other elements.
        let has_elements = subject.iter().any(|var| known.system.is_element(*var));
        if splits_allowed && known.wave == 0 && has_elements && !known.system.indices().is_empty() {
            return None;
        }
        // Preconditions with products and quotients grow fast, and slow down every later round.
        let hard = |(_, remedy): &(Node, Refinement)| match remedy {
            Refinement::Element(cond) => !known.oracle.solver.is_linear(cond),
            _ => false,
        };
        let budget = if splits_allowed && remedies.iter().any(hard) {
            1 + known.wave as usize
        } else {
            known.budget(2)
        };
        let repetitions = self.repetitions.entry(subject).or_default();
        if *repetitions >= budget {
            return None;
        }
        *repetitions += 1;
        let repair =
            |(node, remedy): (Node, Refinement)| known.repair(remedy, node, Origin::Backward);
        Some(Proposal::Repairs(remedies.into_iter().map(repair).collect()))
    }

    fn keeps_its_turn(&self) -> bool {
        true
    }
}
