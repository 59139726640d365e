//! `r*` from `a` is the least `x` with `x = a ∨ r(x)`.
//!
//! The paper defines the star as the join of the powers of `r`. Its examples and its rule (rec)
//! accumulate as here, and only then do paths of different lengths meet in a join.
//!
//! An automaton is a matrix of terms, and its star is run in the same way, with a row of the table for
//! each of its states. A plain star has one.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::interpreter::{Frames, History, Interpreter};
use super::partition::Cleared;
use super::{Basic, Class, Domain, Item, Scc, TermId, TraceId};
use crate::model::limits::Timeout;
use crate::model::logic::Automaton;

/// A class, and a state of the automaton.
type Key = (Class, usize);

/// A turn along one transition: the entry of its `add`, the state it leads to, and what came out.
type Turn = (TraceId, usize, Frames);

impl<D: Domain> Interpreter<'_, D> {
    /// There is a body for each transition of the automaton, and without that only one. The `cleared`
    /// values are left out. Beside the result come all values at which the star has come to rest.
    pub fn star(
        &mut self,
        id: TermId,
        (bodies, automaton): (&[TermId], Option<&Automaton>),
        frames: Frames,
        history: &mut History,
        cleared: &Cleared,
    ) -> Result<(Frames, Cleared), Timeout> {
        let mut rows = vec![Vec::new(); automaton.map_or(1, |it| it.accepting.len())];
        for (index, body) in bodies.iter().enumerate() {
            let transition = automaton.map(|it| &it.transitions[index]);
            rows[transition.map_or(0, |it| it.from)]
                .push((*body, transition.map_or(0, |it| it.to)));
        }
        let frames = frames.into_iter().filter(|item| !cleared.contains(&(item.value, 0)));
        let mut table: BTreeMap<Key, Item> =
            frames.map(|item| ((self.domain.class(item.value), 0), item)).collect();
        let mut changed: BTreeSet<Key> = table.keys().copied().collect();
        let mut turns: BTreeMap<Key, Vec<Turn>> = BTreeMap::new();
        // A body that takes one step can run on one class at a time. A longer one joins what
        // different classes give midway, so it must see them together, unless joins lose nothing.
        let records = bodies.iter().all(|body| self.program.starts_with(*body, &Basic::Add));
        let one_step =
            records || self.domain.is_partition() || self.program.is(bodies[0], &Basic::Next);
        while let Some(key) = changed.pop_first() {
            let from = if one_step {
                vec![table[&key]]
            } else {
                changed.clear();
                table.values().copied().collect()
            };
            let mut latest = Vec::new();
            for &(body, to) in &rows[key.1] {
                let mut produced = self.eval(body, from.clone(), history)?;
                produced.retain(|item| !cleared.contains(&(item.value, to)));
                for &item in &produced {
                    let key = (self.domain.class(item.value), to);
                    let grown = match table.get(&key) {
                        None => item,
                        Some(old) if self.domain.join(old.value, item.value) == old.value => {
                            continue;
                        }
                        Some(old) => self.join(*old, item, id),
                    };
                    table.insert(key, grown);
                    changed.insert(key);
                }
                latest.extend(history.added.take().map(|added| (added, to, produced)));
            }
            turns.extend(records.then_some((key, latest)));
        }
        self.reached.entry(id).or_default().extend(table.values().map(|item| item.value));
        let looping = self.find_cycles(&turns, automaton, history);
        let at_rest = table.iter().map(|(key, item)| (item.value, key.1)).collect();
        // Of a matrix star, only `loop?` gets the frames, and two rows may have the same value.
        table.retain(|key, _| automaton.is_none() || looping.contains(key));
        Ok((table.into_values().collect(), at_rest))
    }

    /// Prepares `loop?` from the last turns, all of which started from final values. Returns one key
    /// for each value on which it passes.
    fn find_cycles(
        &mut self,
        turns: &BTreeMap<Key, Vec<Turn>>,
        automaton: Option<&Automaton>,
        history: &mut History,
    ) -> BTreeSet<Key> {
        assert!(turns.is_empty() || !D::EXACT, "an exact domain runs stars as fixpoints");
        let all = || turns.iter().flat_map(|(key, row)| row.iter().map(move |turn| (key, turn)));
        let accepts = |state: usize| automaton.is_none_or(|it| it.accepting[state]);
        let roots: FxHashMap<_, _> = all().map(|(key, turn)| (turn.0, accepts(key.1))).collect();
        let mut links = Vec::new();
        for (_, (_, to, produced)) in all() {
            for item in produced {
                let later = &turns[&(self.domain.class(item.value), *to)];
                links.extend(later.iter().map(|(added, ..)| (item.why, *added)));
            }
        }
        let fairness = automaton.map(|it| &it.fairness);
        let sccs = Scc::find(self.domain, &self.trace, &roots, &links, fairness);
        let places = self.keep_sccs(sccs);
        let mut looping = BTreeSet::new();
        for (key, (added, ..)) in all() {
            let value = self.trace[*added].value;
            if let Some(place) = places.get(added).filter(|_| !history.looping.contains_key(&value))
            {
                history.looping.insert(value, *place);
                looping.insert(*key);
            }
        }
        looping
    }
}
