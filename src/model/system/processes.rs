//! The processes of a system: where each is, whether it can move, and what a scheduler owes it.

use std::collections::BTreeSet;

use itertools::Itertools;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{DfsEvent, depth_first_search};

use super::{Edge, PointKind, State, System};
use crate::model::condition::{Cond, Expr, Node, StateSet, Var};
use crate::model::logic::Fairness;
use crate::model::source::Span;

#[derive(Clone, Debug)]
pub struct Process {
    /// `P`, or `P[1]` in a family.
    pub name: String,
    pub places: Vec<Place>,
    /// In the order of the places that they leave.
    pub moves: Vec<Move>,
    pub start: usize,
    pub end: usize,
    /// If the nodes do not tell its place: the variable that does, and the node at which it runs.
    pub counter: Option<(Var, Node)>,
}

#[derive(Clone, Debug)]
pub struct Place {
    /// Its first label, or else its number.
    pub name: String,
    /// `e` for the end.
    pub number: String,
    pub labels: Vec<String>,
    pub span: Span,
    /// Exactly when the process has a step from here.
    pub enabled: Cond,
    /// If the process may wait here: its steps, each with the statements at which it may stop.
    pub ways: Vec<Edge>,
}

/// An edge in the graph of one process.
#[derive(Clone, Debug)]
pub struct Move {
    pub from: usize,
    /// `None` if it fails.
    pub to: Option<usize>,
}

/// Which runs count: those in which a process that can move all the time from some point on, or again
/// and again, does so.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd)]
pub enum Scheduler {
    #[default]
    Any,
    Weak,
    Strong,
}

impl Process {
    /// That its counter has one of these places.
    pub fn counter_among(&self, places: &[usize]) -> Cond {
        let Some((counter, _)) = self.counter else { return Cond::False };
        let names = places.iter().map(|at| format!("@{}.{}", self.name, self.places[*at].name));
        let name = match &names.unique().collect_vec()[..] {
            [only] => only.clone(),
            several => format!("({})", several.join(" || ")),
        };
        let set = StateSet { name: Some(name), states: places.iter().copied().collect() };
        Cond::Among(Expr::Var(counter), set.into())
    }

    /// The places but the end, in sets within none of which the process can move for ever.
    fn acyclic_sets(&self) -> Vec<Vec<usize>> {
        let mut left: BTreeSet<usize> =
            (0..self.places.len()).filter(|it| *it != self.end).collect();
        let mut sets = Vec::new();
        while !left.is_empty() {
            let arcs = self.moves.iter().filter_map(|it| Some((it.from, it.to?)));
            let arcs = arcs.filter(|(from, to)| left.contains(from) && left.contains(to));
            let (graph, mut heads) = (DiGraphMap::<usize, ()>::from_edges(arcs), BTreeSet::new());
            depth_first_search(&graph, graph.nodes(), |event| {
                heads.extend(if let DfsEvent::BackEdge(_, head) = event {
                    Some(head)
                } else {
                    None
                });
            });
            assert!(heads.len() < left.len(), "under a scheduler no place steps to itself");
            sets.push(left.difference(&heads).copied().collect());
            left = heads;
        }
        sets
    }
}

impl System {
    /// Whether variables tell the places of the processes. Only the concrete engine checks such a system.
    pub fn has_counters(&self) -> bool {
        self.processes.first().is_some_and(|it| it.counter.is_some())
    }

    /// How many of the variables are the user's. The counters come after those.
    pub fn visible(&self) -> usize {
        self.processes.first().and_then(|it| it.counter).map_or(self.variables.len(), |it| it.0.0)
    }

    pub fn deadlock(&self) -> Cond {
        let nodes =
            self.graph.node_indices().filter(|it| self.graph[*it].kind == PointKind::Deadlock);
        Cond::any(nodes.map(Cond::At))
    }

    /// That the process is at one of the places. Before the processes start and at `error`, it is at none.
    pub fn at_places(&self, process: usize, places: &[usize]) -> Cond {
        let own = &self.processes[process];
        if let Some((_, running)) = own.counter {
            let nodes =
                [running].into_iter().chain(self.end).map(Cond::At).chain([self.deadlock()]);
            return Cond::all([Cond::any(nodes), own.counter_among(places)]);
        }
        let is_there = |node: &Node| {
            self.graph[*node].places.get(process).is_some_and(|it| places.contains(it))
        };
        Cond::any(self.graph.node_indices().filter(is_there).map(Cond::At))
    }

    /// The place of each process, or none.
    pub fn places(&self, state: &State) -> Vec<usize> {
        let place = |process: &Process| {
            let (counter, running) = process.counter?;
            let has_places = state.node == running
                || self.is_final(state.node) && Some(state.node) != self.error;
            usize::try_from(&state.env[counter.0])
                .ok()
                .filter(|at| has_places && *at < process.places.len())
        };
        let counted = self.processes.iter().map(place).collect::<Option<Vec<_>>>();
        counted.unwrap_or_else(|| self.graph[state.node].places.clone())
    }

    /// `A.wait|B.cs`.
    pub fn name_of_places(&self, places: &[usize]) -> String {
        let name = |(it, at): (&Process, &usize)| format!("{}.{}", it.name, it.places[*at].name);
        self.processes.iter().zip(places).map(name).join("|")
    }

    /// The constraints of the scheduler. A process that moves again and again leaves each set of places
    /// that has no cycle; one that stops does so within one of these sets.
    pub fn fairness(&self, scheduler: Scheduler) -> Vec<Fairness> {
        if scheduler == Scheduler::Any {
            return Vec::new();
        }
        let mut all = Vec::new();
        for (index, process) in self.processes.iter().enumerate() {
            for set in process.acyclic_sets() {
                let enabled = |at: &usize| &process.places[*at].enabled;
                let (free, waiting): (Vec<_>, Vec<_>) =
                    set.iter().partition(|at| *enabled(at) == Cond::True);
                let can_move = waiting
                    .iter()
                    .map(|at| Cond::all([self.at_places(index, &[*at]), enabled(at).clone()]));
                let is_free = (!free.is_empty()).then(|| self.at_places(index, &free));
                let can_move = Cond::any(is_free.into_iter().chain(can_move));
                let (premise, goal) = match scheduler == Scheduler::Strong && !waiting.is_empty() {
                    true => (can_move, self.at_places(index, &set).negated()),
                    false => (Cond::True, can_move.negated()),
                };
                all.push(Fairness { premise, goal, is_feasible: true });
            }
        }
        // Only endless runs count.
        all.extend(
            (all.is_empty() || self.may_block()).then(|| Fairness::new(Cond::True, Cond::True)),
        );
        all
    }
}
