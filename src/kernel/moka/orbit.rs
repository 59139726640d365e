//! The graph that an iteration runs through, and its cycles.
//!
//! The paper's `loop?` asks whether the current state is in the set δ of those traversed, and there
//! are exponentially many δ. It can fire exactly on the cycles of the iteration, so the interpreter
//! looks for those. An endless run stays, from some point on, in one strongly connected part, even
//! if it never repeats a state; hence the test is sound for unbounded integers too.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Domain, Trace, TraceId, Value, Why};
use crate::kernel::graph::{FairGraph, Mark};
use crate::model::condition::Cond;
use crate::model::logic::Fairness;
use crate::model::system::EdgeId;

/// A graph whose vertices are values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Orbit {
    pub values: Vec<Value>,
    pub arcs: Vec<Arc>,
    /// Which endless runs count, if not all.
    pub acceptance: Option<Acceptance>,
}

/// The fair runs that pass through accepting vertices again and again.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Acceptance {
    pub accepting: Vec<bool>,
    pub fairness: std::sync::Arc<[Fairness]>,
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
    /// For each constraint of fairness that it meets: a vertex that may do so, and the goal.
    pub goals: Vec<(usize, Cond)>,
}

/// The marks of a value for the automaton's acceptance and for each constraint. They say what may be
/// so in some state of the value.
fn marks<D: Domain>(
    domain: &mut D,
    (value, accepting): (Value, bool),
    fairness: &[Fairness],
) -> impl Iterator<Item = Mark> {
    let mut holds = move |cond: &Cond| domain.filter(value, cond).is_some();
    let mark = move |constraint: &Fairness| Mark {
        meets_goal: holds(&constraint.goal),
        avoids_premise: holds(&constraint.premise.negated()),
    };
    [Mark::accepting(accepting)].into_iter().chain(fairness.iter().map(mark))
}

impl Scc {
    /// The cycles that a run may follow for ever, among the entries between `roots` and `links`.
    /// A link says that the states of one entry go on at a root. With `fairness`, only fair runs
    /// count, and only those that come again and again to a root that is mapped to true.
    pub(super) fn find<D: Domain>(
        domain: &mut D,
        trace: &Trace,
        roots: &FxHashMap<TraceId, bool>,
        links: &[(TraceId, TraceId)],
        fairness: Option<&std::sync::Arc<[Fairness]>>,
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
            for parent in why.parents().filter(|_| !roots.contains_key(&entry)) {
                arcs.push(Arc { from: entries.insert_full(parent).0, to, edge });
            }
            to += 1;
        }
        let values = entries.iter().map(|entry| trace[*entry].value).collect();
        let acceptance = fairness.map(|fairness| Acceptance {
            accepting: entries.iter().map(|entry| roots.get(entry) == Some(&true)).collect(),
            fairness: fairness.clone(),
        });
        let (orbit, entries) = (Orbit { values, arcs, acceptance }, entries.into_iter().collect());
        let mut sccs = Vec::new();
        for part in (Scc { orbit, entries, goals: Vec::new() }).parts(domain) {
            sccs.extend(part.restricted(&domain.recurring(&part.orbit)).parts(domain));
        }
        sccs
    }

    /// The strongly connected parts in which a run that counts may stay, as far as the values tell.
    fn parts<D: Domain>(&self, domain: &mut D) -> Vec<Scc> {
        let Orbit { values, arcs, acceptance } = &self.orbit;
        let (mut all, mut goals) = (Vec::new(), Vec::new());
        if let Some(Acceptance { accepting, fairness }) = acceptance {
            for vertex in values.iter().copied().zip(accepting.iter().copied()) {
                all.extend(marks(domain, vertex, fairness));
            }
            goals.extend([Cond::True].into_iter().chain(fairness.iter().map(|it| it.goal.clone())));
        }
        let ends: Vec<_> = arcs.iter().map(|arc| (arc.from, arc.to)).collect();
        let mark = &|arc: usize, constraint: usize| all[ends[arc].0 * goals.len() + constraint];
        let graph =
            FairGraph { vertices: values.len(), arcs: &ends, constraints: goals.len(), mark };
        let with_goals = |arcs: Vec<usize>| {
            let mut part = self.restricted(&arcs);
            for (constraint, goal) in goals.iter().enumerate() {
                let meeting = arcs.iter().position(|arc| mark(*arc, constraint).meets_goal);
                part.goals.extend(meeting.map(|arc| (part.orbit.arcs[arc].from, goal.clone())));
            }
            part
        };
        graph.parts().into_iter().map(with_goals).collect()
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
        let acceptance = self.orbit.acceptance.as_ref().map(|whole| Acceptance {
            accepting: kept.iter().map(|vertex| whole.accepting[*vertex]).collect(),
            fairness: whole.fairness.clone(),
        });
        Scc { orbit: Orbit { values, arcs, acceptance }, entries, goals: Vec::new() }
    }
}
