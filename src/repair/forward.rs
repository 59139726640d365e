//! Forward repair: derive a triple in LCL, and where local completeness fails, add the pointed shell.

use super::Search;
use super::plan::Progress;
use crate::lcl;
use crate::outcome::Origin;

/// On a counter, each shell only excludes one more value. So the route gives up after this many.
const MOST_ROUNDS: usize = 64;

impl Search<'_> {
    pub(super) fn repair_forward(&mut self) -> Progress {
        if self.outcome.rounds.len() > MOST_ROUNDS {
            return Progress::Nothing;
        }
        let (domain, explored) = (self.outcome.domain(), &mut self.explored);
        let mut initial = explored.initial.iter().map(|at| explored.state(*at).clone()).collect();
        let attempt = lcl::derive(&mut self.oracle, &self.program, &domain, &mut initial, explored);
        if let violated @ Progress::Concluded(_) = self.refute() {
            return violated;
        }
        let mut repairs = Vec::new();
        for shell in attempt.shells() {
            repairs.extend(
                shell.refinements().map(|new| self.repair(new, shell.node, Origin::Forward)),
            );
        }
        Progress::repaired_if(self.add(repairs))
    }
}
