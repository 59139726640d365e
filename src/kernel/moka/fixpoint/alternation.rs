//! A fixpoint within which one of the other kind depends on an outer one. Only an exact domain gets these.
//!
//! Such a fixpoint is iterated on all states within reach. In each turn its variable stands for a fixed
//! set, which closes the inner fixpoints, and a new interpreter solves those from the start: what they
//! gave for another set says nothing about this one.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::kernel::moka::interpreter::{History, Interpreter};
use crate::kernel::moka::{Domain, Item, TermId, Value};
use crate::model::limits::Timeout;

impl<D: Domain> Interpreter<'_, D> {
    /// Applies the fixpoint, which is closed but for variables with fixed sets, to a frame.
    pub(super) fn alternate(
        &mut self,
        binder: TermId,
        item: Item,
    ) -> Result<Option<Item>, Timeout> {
        assert!(D::EXACT, "an abstract domain runs independent fixpoints only");
        if self.tables.iterated.get(binder, item.value).is_none() {
            self.iterate_on_states(binder, item)?;
        }
        Ok(Some(item).filter(|_| self.tables.iterated.get(binder, item.value) == Some(true)))
    }

    fn iterate_on_states(&mut self, binder: TermId, item: Item) -> Result<(), Timeout> {
        let mut all: IndexSet<Value, FxBuildHasher> = [item.value].into_iter().collect();
        let mut next = 0;
        while let Some(&value) = all.get_index(next) {
            all.extend(self.domain.next(value)?.into_iter().map(|(_, to)| to));
            next += 1;
        }
        let (solved, open): (Vec<Value>, Vec<Value>) =
            all.iter().partition(|value| self.tables.iterated.get(binder, **value).is_some());
        let is_kept = |value: &&Value| self.tables.iterated.get(binder, **value) == Some(true);
        let settled: Vec<Value> = solved.iter().filter(is_kept).copied().collect();

        let mut kept = if self.program.is_looping(binder) { open.clone() } else { Vec::new() };
        let (body, frames) = (self.body(binder), open.iter().map(|&value| Item { value, ..item }));
        loop {
            self.deadline.check()?;
            let set: FxHashSet<Value> = settled.iter().chain(&kept).copied().collect();
            let left = self.assuming(binder, set).eval(
                body,
                frames.clone().collect(),
                &mut History::default(),
            )?;
            // The sets only grow, or only shrink.
            if left.len() == kept.len() {
                break;
            }
            kept = left.iter().map(|frame| frame.value).collect();
        }
        open.iter().for_each(|value| self.tables.iterated.insert(binder, *value, false));
        kept.iter().for_each(|value| self.tables.iterated.insert(binder, *value, true));
        Ok(())
    }
}
