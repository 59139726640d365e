//! The way that the test of an alarm took through the trace, for the record.

use rustc_hash::FxHashSet;

use super::feasibility::{Demand, Feasibility, Refuted};
use crate::kernel::abstraction::Fact;
use crate::kernel::moka::{TraceId, Value, Why};

#[derive(Default)]
pub struct Trail {
    pub followed: FxHashSet<TraceId>,
    pub stop: Option<Stop>,
    /// If the alarm is a path that was found apart from the trace: its abstract states.
    pub path: Vec<Value>,
}

/// Where the alarm was refuted, with the facts of a `Gap`.
pub struct Stop {
    pub entry: TraceId,
    /// The demands on the entry's value that the refutation needs, and all of them.
    pub core: Vec<Fact>,
    pub demands: Vec<Fact>,
    /// The values that came into the operation. At a `pop`: what a state needs to get through the block.
    pub sources: Vec<Vec<Fact>>,
}

impl Feasibility<'_, '_> {
    /// Ends the walk. A refutation comes with the demands that it needs.
    pub(super) fn trail(self, refutation: Option<(Refuted, &[usize])>) -> Trail {
        let stop = refutation.map(|(refuted, core)| self.stop(refuted, core));
        Trail { followed: self.followed, stop, path: Vec::new() }
    }

    fn stop(&self, Refuted { entry, sources, demands }: Refuted, core: &[usize]) -> Stop {
        let of = |ids: &[usize]| ids.iter().map(|id| &self.demands[*id]).collect::<Vec<_>>();
        let why = self.analysis.evaluation.trace[entry].why;
        if let (Why::Returned { .. }, Some(&(_, first))) = (why, self.merges.last()) {
            let latest = |ids: &[usize], is_inner: bool| -> Vec<Fact> {
                let own = of(ids).into_iter().filter(|it| (it.born() >= first) == is_inner);
                own.map(Demand::latest).collect()
            };
            let sources = vec![latest(&demands, true)];
            return Stop {
                entry,
                core: latest(core, false),
                demands: latest(&demands, false),
                sources,
            };
        }
        let undone = matches!(why, Why::Step(..) | Why::Tested(_));
        let place = (self.places.len() - 1).saturating_sub(usize::from(undone));
        let at_place = |all: Vec<&Demand>| -> Vec<Fact> {
            all.into_iter().filter(|it| it.born() <= place).map(|it| it.at(place)).collect()
        };
        // A demand that the step always meets is off the list, but it is one on the entry's value.
        let mut all = of(&demands);
        let is_met = |it: &&Demand| it.latest() == Fact::TRUE && it.at(place) != Fact::TRUE;
        all.extend(self.demands.iter().filter(is_met));
        Stop { entry, core: at_place(of(core)), demands: at_place(all), sources }
    }
}
