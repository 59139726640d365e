//! `r*` from `a` is the least `x` with `x = a ∨ r(x)`.
//!
//! The paper defines the star as the join of the powers of `r`. Its examples and its rule (rec)
//! accumulate as here, and only then do paths of different lengths meet in a join.

use std::collections::{BTreeMap, BTreeSet};

use super::interpreter::{Frames, History, Interpreter};
use super::{Basic, Class, Domain, Item, Scc, TermId, TraceId};
use crate::model::limits::Timeout;

/// The last turn from a class: the entry of its `add`, and what came out.
type Turn = (TraceId, Frames);

impl<D: Domain> Interpreter<'_, D> {
    pub fn star(
        &mut self,
        id: TermId,
        body: TermId,
        frames: Frames,
        history: &mut History,
    ) -> Result<Frames, Timeout> {
        let mut table: BTreeMap<Class, Item> =
            frames.into_iter().map(|item| (self.domain.class(item.value), item)).collect();
        let mut changed: BTreeSet<Class> = table.keys().copied().collect();
        let mut turns: BTreeMap<Class, Turn> = BTreeMap::new();
        // A body that takes one step can run on one class at a time. A longer one joins what
        // different classes give midway, so it must see them together.
        let records = self.program.starts_with(body, &Basic::Add);
        let one_step = records || self.program.is(body, &Basic::Next);
        while let Some(class) = changed.pop_first() {
            let from = if one_step {
                vec![table[&class]]
            } else {
                changed.clear();
                table.values().copied().collect()
            };
            let produced = self.eval(body, from, history)?;
            for &item in &produced {
                let class = self.domain.class(item.value);
                let grown = match table.get(&class) {
                    None => item,
                    Some(old) if self.domain.join(old.value, item.value) == old.value => continue,
                    Some(old) => self.join(*old, item, id),
                };
                table.insert(class, grown);
                changed.insert(class);
            }
            if let Some(added) = history.added.take().filter(|_| records) {
                turns.insert(class, (added, produced));
            }
        }
        self.find_cycles(&turns, history);
        self.reached.entry(id).or_default().extend(table.values().map(|item| item.value));
        Ok(table.into_values().collect())
    }

    /// Prepares `loop?` from the turns, all of which started from final values.
    fn find_cycles(&mut self, turns: &BTreeMap<Class, Turn>, history: &mut History) {
        assert!(turns.is_empty() || !D::EXACT, "an exact domain runs stars as fixpoints");
        let roots = turns.values().map(|(added, _)| *added).collect();
        let produced = turns.values().flat_map(|(_, produced)| produced);
        let links: Vec<_> =
            produced.map(|item| (item.why, turns[&self.domain.class(item.value)].0)).collect();
        let sccs = Scc::find(self.domain, &self.trace, &roots, &links);
        let places = self.keep_sccs(sccs);
        for (added, _) in turns.values() {
            history
                .looping
                .extend(places.get(added).map(|place| (self.trace[*added].value, *place)));
        }
    }
}
