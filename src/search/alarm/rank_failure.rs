//! Why `loop?` fired in spite of a rank that the user gave.

use itertools::Itertools;

use crate::kernel::abstraction::Analysis;
use crate::kernel::rank::{Descent, RankFailure};
use crate::model::refinement::{Rank, Refinement};
use crate::search::knowledge::Knowledge;

/// The first step that is found on which such a rank fails.
pub fn find(known: &mut Knowledge, analysis: &Analysis) -> Option<RankFailure> {
    let (start, lattice) = (&known.start, &analysis.lattice);
    if !start.iter().any(Refinement::is_rank) {
        return None;
    }
    let is_given = |rank: &Rank| start.contains(&Refinement::Rank(rank.clone()));
    analysis.evaluation.trace.sccs.iter().find_map(|scc| {
        let ranks = lattice.ranks_for(&scc.orbit).into_iter().filter(is_given).collect_vec();
        if ranks.is_empty() {
            return None;
        }
        let observed = ranks.iter().flat_map(Rank::vars).collect();
        let cycles = lattice.cycles(known.system, &scc.orbit, observed);
        Descent::check(&cycles, &ranks, &mut known.oracle.solver).rank_failure(&cycles, &ranks)
    })
}
