//! The graph that an iteration runs through, and its cycles.
//!
//! The paper's `loop?` asks whether the current state is in the set δ of those traversed, and there
//! are exponentially many δ. It can fire exactly on the cycles of the iteration, so the interpreter
//! looks for those. An endless run stays, from some point on, in one strongly connected part, even
//! if it never repeats a state; hence the test is sound for unbounded integers too.

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Domain, Trace, TraceId, Value, Why};
use crate::model::system::EdgeId;

/// A graph whose vertices are values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Orbit {
    pub values: Vec<Value>,
    pub arcs: Vec<Arc>,
}

/// A step along an edge; or without one, the same state at a later place of the term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Arc {
    pub from: usize,
    pub to: usize,
    pub edge: Option<EdgeId>,
}

/// A strongly connected orbit, with the trace entry of each vertex.
#[derive(Clone, Debug, Default)]
pub struct Scc {
    pub orbit: Orbit,
    pub entries: Vec<TraceId>,
}

/// The strongly connected parts of a graph that have a cycle, each as the indices of its arcs.
pub fn cyclic_parts(
    vertices: usize,
    arcs: impl Iterator<Item = (usize, usize)> + Clone,
) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(vertices, 0);
    (0..vertices).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(
        arcs.clone().map(|(from, to)| (NodeIndex::new(from), NodeIndex::new(to))),
    );
    let components = kosaraju_scc(&graph);
    let mut component = vec![0; vertices];
    for (number, members) in components.iter().rev().enumerate() {
        members.iter().for_each(|member| component[member.index()] = number);
    }
    let mut parts = vec![Vec::new(); components.len()];
    for (index, (from, _)) in arcs.enumerate().filter(|(_, (a, b))| component[*a] == component[*b])
    {
        parts[component[from]].push(index);
    }
    parts.retain(|part| !part.is_empty());
    parts
}

impl Scc {
    /// The cycles that a run may follow for ever, among the entries between `roots` and `links`.
    /// A link says that the states of one entry go on at a root.
    pub(super) fn find<D: Domain>(
        domain: &mut D,
        trace: &Trace,
        roots: &FxHashSet<TraceId>,
        links: &[(TraceId, TraceId)],
    ) -> Vec<Scc> {
        let mut entries: IndexSet<TraceId, FxBuildHasher> = IndexSet::default();
        let mut arcs = Vec::new();
        for &(from, to) in links {
            let (from, to) = (entries.insert_full(from).0, entries.insert_full(to).0);
            arcs.push(Arc { from, to, edge: None });
        }
        let mut to = 0;
        while let Some(&entry) = entries.get_index(to) {
            let why = trace[entry].why;
            let edge = if let Why::Step(_, edge) = why { Some(edge) } else { None };
            for parent in why.parents().filter(|_| !roots.contains(&entry)) {
                arcs.push(Arc { from: entries.insert_full(parent).0, to, edge });
            }
            to += 1;
        }
        let values = entries.iter().map(|entry| trace[*entry].value).collect();
        let whole = Scc { orbit: Orbit { values, arcs }, entries: entries.into_iter().collect() };
        let mut sccs = Vec::new();
        for part in whole.parts() {
            sccs.extend(part.restricted(&domain.recurring(&part.orbit)).parts());
        }
        sccs
    }

    fn parts(&self) -> Vec<Scc> {
        let arcs = self.orbit.arcs.iter().map(|arc| (arc.from, arc.to));
        cyclic_parts(self.entries.len(), arcs).iter().map(|arcs| self.restricted(arcs)).collect()
    }

    fn restricted(&self, arcs: &[usize]) -> Scc {
        let mut kept: IndexSet<usize, FxBuildHasher> = IndexSet::default();
        let renumber = |&index: &usize| {
            let Arc { from, to, edge } = self.orbit.arcs[index];
            Arc { from: kept.insert_full(from).0, to: kept.insert_full(to).0, edge }
        };
        let arcs = arcs.iter().map(renumber).collect();
        let values = kept.iter().map(|vertex| self.orbit.values[*vertex]).collect();
        let entries = kept.iter().map(|vertex| self.entries[*vertex]).collect();
        Scc { orbit: Orbit { values, arcs }, entries }
    }
}
