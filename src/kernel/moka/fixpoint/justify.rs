//! `loop?` inside `μX`, on a table that has stopped shrinking. A "holds" rests on it.
//!
//! The last pass over each context recorded its calls. A context gets a *witness* if it lies on a
//! cycle of those that the domain cannot rule out, or if its body gives something when only calls
//! of contexts with a witness succeed. The others are struck.
//!
//! That is sound if a state is dropped only where its *recorded* call has no witness. For then a
//! counterexample in a struck context leads along recorded calls to one in another, and so on for
//! ever; but an endless run along recorded calls gets to a cycle, whose contexts have witnesses.

use rustc_hash::FxHashMap;

use super::{ContextId, Phase};
use crate::kernel::moka::interpreter::{History, Interpreter};
use crate::kernel::moka::{Domain, Item, Scc, TermId, Why};
use crate::model::limits::Timeout;

/// For each context on a cycle: an SCC, and a vertex of it.
type OnCycles = FxHashMap<ContextId, (u32, u32)>;

impl<D: Domain> Interpreter<'_, D> {
    /// Returns whether it struck a context; all that were alive are then queued.
    pub(super) fn strike_unjustified(&mut self) -> Result<bool, Timeout> {
        let mut alive = self.tables.top().members.clone();
        alive.retain(|id| self.tables.at(*id).result.is_some());
        let on_cycles = self.cycles_of_calls(&alive);
        // The witnesses of the first phase make the better alarms, so they get their chance first.
        for phase in [Phase::Justifying, Phase::Reviewing] {
            self.tables.top().phase = phase;
            self.find_witnesses(&alive, &on_cycles)?;
        }
        self.tables.top().phase = Phase::Shrinking;
        if alive.iter().all(|id| self.tables.at(*id).witness.is_some()) {
            return Ok(false);
        }
        for id in alive {
            let context = self.tables.at(id);
            if context.witness.take().is_none() {
                context.result = None;
            }
            self.enqueue(id);
        }
        Ok(true)
    }

    fn cycles_of_calls(&mut self, alive: &[ContextId]) -> OnCycles {
        let passes = &self.tables.top().passes;
        let entered: FxHashMap<_, _> = alive.iter().map(|id| (*id, passes[id].entered)).collect();
        let mut links = Vec::new();
        for pass in alive.iter().map(|id| &passes[id]) {
            links.extend(&pass.links);
            links.extend(
                pass.calls.iter().filter_map(|(from, id)| Some((*from, *entered.get(id)?))),
            );
        }
        let sccs = Scc::find(self.domain, &self.trace, &FxHashMap::default(), &links, None);
        let places = self.keep_sccs(sccs);
        entered.into_iter().filter_map(|(id, entry)| Some((id, *places.get(&entry)?))).collect()
    }

    fn find_witnesses(&mut self, alive: &[ContextId], on_cycles: &OnCycles) -> Result<(), Timeout> {
        alive.iter().for_each(|id| self.enqueue(*id));
        while let Some((_, id)) = self.tables.top().queue.pop_first() {
            let context = self.tables.at(id);
            let (Some(value), None) = (context.result, context.witness) else { continue };
            let mut history = History::default();
            history.looping.extend(on_cycles.get(&id).map(|place| (value, *place)));
            if let Some(found) = self.pass(id, value, &mut history)? {
                self.tables.at(id).witness = Some(found.why);
                self.wake_callers(id);
            }
        }
        Ok(())
    }

    /// A call of a context that is alive and has no witness.
    ///
    /// The first such call of a pass is as recorded, and fails. After it the values are smaller than
    /// the recorded ones, so a later call may go to another context than its states did then. Under
    /// review it succeeds if they may have gone to one that has a witness.
    pub(super) fn call_without_witness(&mut self, binder: TermId, item: Item) -> Option<Item> {
        let top = self.tables.top();
        let diverged = std::mem::replace(&mut top.pass.diverged, true);
        if !diverged || top.phase != Phase::Reviewing {
            return None;
        }
        for (call, callee) in top.passes[&top.current].calls.clone() {
            let recorded = self.trace[call].value;
            if let Some(inner) = self.tables.at(callee).witness
                && self.domain.class(recorded) == self.domain.class(item.value)
                && self.domain.meet(recorded, item.value).is_some()
            {
                let why = Why::Returned { outer: item.why, inner };
                return Some(self.item(item.value, why, binder));
            }
        }
        None
    }
}
