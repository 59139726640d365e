//! A map from a subterm and a value, for tables with millions of entries.

use rustc_hash::FxHashMap;

use super::{TermId, Value};

const PAGE: usize = 16;

/// Values that were made one after the other share a page, which spares most cache misses.
pub struct Table<T>(FxHashMap<(u32, u32), [Option<T>; PAGE]>);

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table(FxHashMap::default())
    }
}

impl<T: Copy> Table<T> {
    pub fn get(&self, term: TermId, Value(value): Value) -> Option<T> {
        self.0.get(&(term as u32, value / PAGE as u32))?[value as usize % PAGE]
    }

    pub fn insert(&mut self, term: TermId, Value(value): Value, entry: T) {
        self.0.entry((term as u32, value / PAGE as u32)).or_insert([None; PAGE])
            [value as usize % PAGE] = Some(entry);
    }
}
