//! Why each value of an evaluation is not ⊥. Followed backward, this is the abstract counterexample.

use std::ops::Index;

use super::{Scc, TermId, Value};
use crate::model::limits::work::{self, Work};
use crate::model::system::EdgeId;

pub type TraceId = u32;

/// A top frame, as the interpreter passes it on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Item {
    pub value: Value,
    pub why: TraceId,
}

/// Where a value came from. Every reference is to an earlier entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Why {
    /// It abstracts initial states.
    Initial,
    /// It was pushed, or it is a calling context. Its past is that of whoever asked.
    Entered,
    Step(TraceId, EdgeId),
    /// It passed the test that is the entry's term.
    Tested(TraceId),
    Joined(TraceId, TraceId),
    /// It stands for the same states as the earlier entry, or for some of them.
    Kept(TraceId),
    /// The frame `outer` came back from a `pop` or a call, since `inner` was not ⊥ there.
    Returned {
        outer: TraceId,
        inner: TraceId,
    },
    /// It passed `loop?`, as the given vertex of the given SCC.
    Looped {
        from: TraceId,
        scc: u32,
        vertex: u32,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub value: Value,
    pub why: Why,
    /// The subterm that produced the value.
    pub term: TermId,
}

#[derive(Debug, Default)]
pub struct Trace {
    entries: Vec<Entry>,
    /// The cycles on which `loop?` fired.
    pub sccs: Vec<Scc>,
}

impl Index<TraceId> for Trace {
    type Output = Entry;

    fn index(&self, id: TraceId) -> &Entry {
        &self.entries[id as usize]
    }
}

impl Why {
    /// The entries in the same frame that this one continues.
    pub fn parents(self) -> impl Iterator<Item = TraceId> {
        let (first, second) = match self {
            Why::Initial | Why::Entered => (None, None),
            Why::Joined(left, right) => (Some(left), Some(right)),
            Why::Step(from, _)
            | Why::Tested(from)
            | Why::Kept(from)
            | Why::Returned { outer: from, .. }
            | Why::Looped { from, .. } => (Some(from), None),
        };
        first.into_iter().chain(second)
    }
}

impl Trace {
    pub fn record(&mut self, entry: Entry) -> TraceId {
        work::spend(Work::Entry, 1);
        self.entries.push(entry);
        (self.entries.len() - 1) as TraceId
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.entries.iter().map(|entry| entry.value)
    }

    pub fn size(&self) -> usize {
        self.entries.len()
    }
}
