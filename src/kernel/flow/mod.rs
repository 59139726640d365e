//! Graphs whose arcs are steps of the system, cut at their loop heads into acyclic regions.
//!
//! The interpreter abstracts after every step. Guessing invariants, unrolling and ranking are
//! easier a whole region at a time, and all work on this form.

mod clauses;
mod obligations;
mod region;

use std::collections::BTreeSet;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use crate::model::condition::{Cond, Node, Var};
use crate::model::system::{EdgeId, System};
pub use clauses::Clauses;
pub use obligations::{ENTRY, FAIL};
pub use region::{Region, Visit};

pub type PlaceId = usize;

#[derive(Clone, Debug)]
pub struct Flow {
    pub places: Vec<Place>,
    pub arcs: Vec<Arc>,
    pub leaving: Vec<Vec<usize>>,
    pub entering: Vec<Vec<usize>>,
    /// For each place, a number that rises along every arc that does not enter a cut.
    pub order: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Place {
    pub node: Node,
    /// What every state here satisfies.
    pub known: Cond,
    /// Every cycle passes through a cut.
    pub cut: bool,
    /// The variables whose values here may matter later.
    pub live: BTreeSet<Var>,
    /// In a product with a formula: the block of the least fixpoint that is waiting here.
    pub least: Option<usize>,
}

/// The states at `from` that satisfy `guard` take the edge, if there is one, and are then at `to`.
#[derive(Clone, Debug)]
pub struct Arc {
    pub from: PlaceId,
    pub to: PlaceId,
    pub guard: Cond,
    pub edge: Option<EdgeId>,
}

impl Place {
    pub fn new(node: Node, known: Cond, cut: bool) -> Place {
        Place { node, known, cut, live: BTreeSet::new(), least: None }
    }
}

impl Flow {
    /// Makes a cut of each place that closes a cycle without one, and computes the live variables.
    pub fn new(system: &System, mut places: Vec<Place>, arcs: Vec<Arc>) -> Flow {
        let (mut leaving, mut entering) =
            (vec![Vec::new(); places.len()], vec![Vec::new(); places.len()]);
        let mut graph = DiGraph::<(), ()>::new();
        places.iter().for_each(|_| _ = graph.add_node(()));
        for (index, arc) in arcs.iter().enumerate() {
            leaving[arc.from].push(index);
            entering[arc.to].push(index);
            if !places[arc.to].cut {
                graph.add_edge(NodeIndex::new(arc.from), NodeIndex::new(arc.to), ());
            }
        }
        let (mut order, mut next) = (vec![0; places.len()], places.len());
        let mut search = DfsPostOrder::empty(&graph);
        for root in graph.node_indices() {
            search.move_to(root);
            while let Some(finished) = search.next(&graph) {
                next -= 1;
                order[finished.index()] = next;
            }
        }
        arcs.iter()
            .filter(|arc| order[arc.to] <= order[arc.from])
            .for_each(|arc| places[arc.to].cut = true);
        let mut flow = Flow { places, arcs, leaving, entering, order };
        flow.find_live(system);
        flow
    }

    pub fn cuts(&self) -> impl Iterator<Item = PlaceId> + Clone {
        (0..self.places.len()).filter(|place| self.places[*place].cut)
    }

    /// Makes the variables live at the place, and whatever their values there depend on.
    pub fn observe(
        &mut self,
        system: &System,
        place: PlaceId,
        vars: impl IntoIterator<Item = Var>,
    ) {
        self.places[place].live.extend(vars);
        self.spread(system, BTreeSet::from([(self.order[place], place)]));
    }

    fn find_live(&mut self, system: &System) {
        self.places.iter_mut().for_each(|place| place.live.extend(place.known.vars()));
        self.spread(system, self.order.iter().copied().zip(0..).collect());
    }

    fn spread(&mut self, system: &System, mut changed: BTreeSet<(usize, PlaceId)>) {
        while let Some((_, place)) = changed.pop_last() {
            for arc in self.entering[place].iter().map(|arc| &self.arcs[*arc]) {
                let mut before = self.places[place].live.clone();
                arc.edge.into_iter().for_each(|edge| system.make_live_before(edge, &mut before));
                before.extend(arc.guard.vars());
                if !before.is_subset(&self.places[arc.from].live) {
                    self.places[arc.from].live.extend(before);
                    changed.insert((self.order[arc.from], arc.from));
                }
            }
        }
    }
}
