//! Which of the user's own refinements a proof without repair can do without.

use super::Search;
use super::minimal::minimal;
use crate::model::condition::Cond;
use crate::model::refinement::Refinement;

impl Search<'_> {
    /// Of the last `given` refinements of the starting domain, the indices of some that can all go,
    /// after which no other can. `None` if the time limit comes first.
    pub(super) fn unneeded(&mut self, given: usize) -> Option<Vec<usize>> {
        let (automatic, own) = self.outcome.start.split_at(self.outcome.start.len() - given);
        // `--pred true` adds nothing, but it is how one asks for the empty domain.
        let tried: Vec<usize> =
            (0..given).filter(|at| own[*at] != Refinement::Predicate(Cond::True)).collect();
        let needed = minimal(&tried, |kept| {
            let kept = kept.iter().map(|at| &own[*at]);
            let domain: Vec<_> = automatic.iter().chain(kept).cloned().collect();
            self.known.interpret(&domain).is_ok_and(|run| run.proof().is_some())
        });
        self.known.oracle.solver.deadline.check().ok()?;
        Some(tried.into_iter().filter(|at| !needed.contains(at)).collect())
    }
}
