//! Backward repair: the weakest liberal precondition of the property along a false alarm.
//!
//! It gives the repairs that teach best, but on a counter it adds one bound after another for ever.
//! So it keeps its turn only while its repairs speak of new variables.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Search;
use super::alarm::Diagnosis;
use super::plan::Progress;
use crate::abstraction::Analysis;
use crate::condition::{Node, Var};
use crate::options::Route;
use crate::outcome::Origin;
use crate::refinement::Refinement;

/// How many repairs were about each set of variables.
pub type Repetitions = FxHashMap<BTreeSet<Var>, usize>;

impl Search<'_> {
    pub(super) fn repair_backward(
        &mut self,
        analysis: &Analysis,
        diagnosis: &Diagnosis,
    ) -> Progress {
        let mut remedies = diagnosis.remedies.clone();
        // An endless run may be false only from its second turn on, or later.
        let mut turns = 2;
        // But `auto` looks for a rank first.
        let patient = self.plan.route != Route::Auto || self.plan.wave > 0;
        while patient
            && remedies.is_empty()
            && !diagnosis.alarm.cycle.is_empty()
            && turns <= self.plan.budget(2).min(64)
        {
            remedies = self.diagnose(analysis, turns).remedies;
            if let violated @ Progress::Concluded(_) = self.refute() {
                return violated;
            }
            turns *= 2;
        }
        let splits_allowed = self.plan.route == Route::Auto;
        remedies.retain(|(_, remedy)| splits_allowed || matches!(remedy, Refinement::Element(_)));
        let subject = remedies.first().map_or(BTreeSet::new(), |(_, remedy)| remedy.vars());
        // Preconditions with products and quotients grow fast, and slow down every later round.
        let hard = |(_, remedy): &(Node, Refinement)| match remedy {
            Refinement::Element(cond) => !self.oracle.solver.is_linear(cond),
            _ => false,
        };
        let budget = if splits_allowed && remedies.iter().any(hard) {
            1 + self.plan.wave as usize
        } else {
            self.plan.budget(2)
        };
        let repetitions = self.plan.repetitions.entry(subject).or_default();
        if *repetitions >= budget {
            return Progress::Nothing;
        }
        *repetitions += 1;
        let repair =
            |(node, remedy): (Node, Refinement)| self.repair(remedy, node, Origin::Backward);
        Progress::repaired_if(self.add(remedies.into_iter().map(repair).collect()))
    }
}
