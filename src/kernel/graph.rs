//! Cycles in graphs that are given as lists of arcs, and which of them are fair.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// What taking an arc does for one constraint of fairness. A Büchi condition is a constraint whose
/// premise no arc avoids.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    pub meets_goal: bool,
    pub avoids_premise: bool,
}

impl Mark {
    pub fn accepting(meets_goal: bool) -> Mark {
        Mark { meets_goal, avoids_premise: false }
    }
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

/// A graph in which `mark` gives the mark of an arc for each of the `constraints`, by their indices.
pub struct FairGraph<'a> {
    pub vertices: usize,
    pub arcs: &'a [(usize, usize)],
    pub constraints: usize,
    pub mark: &'a dyn Fn(usize, usize) -> Mark,
}

impl FairGraph<'_> {
    /// The strongly connected parts in which the fair endless paths stay from some point on. A path
    /// that takes all arcs of one again and again is fair.
    ///
    /// In a part that misses a goal, a fair path avoids the premise. What is left of it may fall apart.
    pub fn parts(&self) -> Vec<Vec<usize>> {
        let (mut open, mut fair) = (Vec::from_iter(0..self.arcs.len()), Vec::new());
        while !open.is_empty() {
            let arcs = std::mem::take(&mut open);
            for mut part in cyclic_parts(self.vertices, arcs.iter().map(|arc| self.arcs[*arc])) {
                part.iter_mut().for_each(|index| *index = arcs[*index]);
                let size = part.len();
                for constraint in 0..self.constraints {
                    if !part.iter().any(|arc| (self.mark)(*arc, constraint).meets_goal) {
                        part.retain(|arc| (self.mark)(*arc, constraint).avoids_premise);
                    }
                }
                if part.len() == size { fair.push(part) } else { open.extend(part) }
            }
        }
        fair
    }

    /// For each vertex, whether a fair endless path or a path to one of the `exits` begins there.
    pub fn starts(&self, exits: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let inside = self.parts().into_iter().flatten().map(|arc| self.arcs[arc].0);
        let ways = ways_to(self.vertices, self.arcs, inside.chain(exits));
        ways.iter().map(Option::is_some).collect()
    }

    /// A short fair cycle through a vertex, as its arcs. The graph must be one of the [`parts`](Self::parts).
    pub fn tour(&self, start: usize) -> Vec<usize> {
        let meets = |arc: usize, constraint: usize| (self.mark)(arc, constraint).meets_goal;
        let (mut tour, mut at) = (Vec::new(), start);
        let mut go = |tour: &mut Vec<usize>, wanted: &dyn Fn(usize) -> bool| {
            let last = (0..self.arcs.len()).filter(|arc| wanted(*arc));
            let ways = ways_to(self.vertices, self.arcs, last.clone().map(|arc| self.arcs[arc].0));
            while let Some(Way::By(arc)) = ways[at] {
                tour.push(arc);
                at = self.arcs[arc].1;
            }
            if let Some(arc) = last.into_iter().find(|arc| self.arcs[*arc].0 == at) {
                tour.push(arc);
                at = self.arcs[arc].1;
            }
        };
        for constraint in 0..self.constraints {
            if !tour.iter().any(|arc| meets(*arc, constraint)) {
                go(&mut tour, &|arc| meets(arc, constraint));
            }
        }
        if tour.last().is_none_or(|arc| self.arcs[*arc].1 != start) {
            go(&mut tour, &|arc| self.arcs[arc].1 == start);
        }
        tour
    }
}

/// How a shortest path to some targets begins.
#[derive(Clone, Copy)]
pub enum Way {
    There,
    By(usize),
}

/// For each vertex, its way to the nearest target, if it has one.
pub fn ways_to(
    vertices: usize,
    arcs: &[(usize, usize)],
    targets: impl IntoIterator<Item = usize>,
) -> Vec<Option<Way>> {
    // The arcs that enter a vertex are a list in their order: the first, and from each the next.
    let (mut first, mut next) = (vec![u32::MAX; vertices], vec![u32::MAX; arcs.len()]);
    for (arc, (_, to)) in arcs.iter().enumerate().rev() {
        next[arc] = std::mem::replace(&mut first[*to], arc as u32);
    }
    let (mut ways, mut queue) = (vec![None; vertices], VecDeque::new());
    queue.extend(targets.into_iter().filter(|at| ways[*at].replace(Way::There).is_none()));
    while let Some(to) = queue.pop_front() {
        let mut arc = first[to] as usize;
        while let Some(&(from, _)) = arcs.get(arc) {
            if ways[from].is_none() {
                ways[from] = Some(Way::By(arc));
                queue.push_back(from);
            }
            arc = next[arc] as usize;
        }
    }
    ways
}
