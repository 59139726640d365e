//! The way that the test of an alarm took through the trace, for the record.

use rustc_hash::FxHashSet;

use super::feasibility::{Feasibility, Refuted};
use crate::kernel::abstraction::Fact;
use crate::kernel::moka::{TraceId, Why};

#[derive(Default)]
pub struct Trail {
    pub followed: FxHashSet<TraceId>,
    /// Where it was refuted: the entry, and the facts of a `Gap`.
    pub stop: Option<(TraceId, Vec<Fact>, Vec<Vec<Fact>>)>,
}

impl Feasibility<'_, '_> {
    /// Ends the walk. A refutation comes with the demands that it needs.
    pub(super) fn trail(self, refutation: Option<(Refuted, &[usize])>) -> Trail {
        let stop = refutation.map(|(refuted, core)| {
            let last = self.places.len() - 1;
            let demands = core.iter().map(|id| &self.demands[*id]);
            let why = self.analysis.evaluation.trace[refuted.entry].why;
            if let (Why::Returned { .. }, Some(&(_, first))) = (why, self.merges.last()) {
                let (outer, inner): (Vec<_>, Vec<_>) = demands.partition(|d| d.born() < first);
                let [outer, inner] =
                    [outer, inner].map(|part| part.iter().map(|d| d.latest()).collect());
                return (refuted.entry, outer, vec![inner]);
            }
            let undone = matches!(why, Why::Step(..) | Why::Tested(_));
            let place = last.saturating_sub(usize::from(undone));
            let wanted = demands.filter(|d| d.born() <= place).map(|d| d.at(place)).collect();
            (refuted.entry, wanted, refuted.sources)
        });
        Trail { followed: self.followed, stop }
    }
}
