//! Why `loop?` fired in spite of a rank that the user gave.

use itertools::Itertools;

use crate::abstraction::Analysis;
use crate::rank::{Descent, Misstep};
use crate::refinement::{Rank, Refinement};
use crate::repair::Search;

impl Search<'_> {
    /// The first step that is found on which such a rank fails.
    pub(in crate::repair) fn misstep(&mut self, analysis: &Analysis) -> Option<Misstep> {
        let (start, lattice) = (&self.outcome.start, &analysis.lattice);
        if !start.iter().any(Refinement::is_rank) {
            return None;
        }
        let is_given = |rank: &Rank| start.contains(&Refinement::Rank(rank.clone()));
        analysis.evaluation.trace.knots.iter().find_map(|knot| {
            let ranks = lattice.ranks_for(&knot.orbit).into_iter().filter(is_given).collect_vec();
            if ranks.is_empty() {
                return None;
            }
            let observed = ranks.iter().flat_map(Rank::vars).collect();
            let cycles = lattice.cycles(self.system, &knot.orbit, observed);
            Descent::check(&cycles, &ranks, &mut self.oracle.solver).misstep(&cycles, &ranks)
        })
    }
}
