//! Whether a path from a vertex gets to a target, or stays in a fair cycle.
//!
//! The graph is found as the search goes, and none of its arcs is stored. A search stops as soon as it
//! has the answer, and what it has learnt serves the next: all together take linear time.

use fixedbitset::FixedBitSet;

use super::Value;
use crate::kernel::graph::{FairGraph, Mark, Way, ways_to};
use crate::model::limits::Timeout;

/// A state of an automaton, and one of the system.
pub type Vertex = (u32, Value);

pub trait Graph {
    /// The constraints that a cycle must meet. If there are none, no cycle counts.
    fn constraints(&self) -> usize;

    /// Whether the vertex is a target. If not, its successors are added to the list.
    fn expand(&mut self, vertex: Vertex, successors: &mut Vec<Vertex>) -> Result<bool, Timeout>;

    /// Adds a mark for each constraint.
    fn mark(&mut self, vertex: Vertex, marks: &mut Vec<Mark>);

    /// Where to note the states on the paths that are found, if anywhere.
    fn shown(&mut self) -> Option<&mut FixedBitSet>;
}

/// The status of a vertex. During a search it may also be `OPEN` plus an index into a list.
const UNKNOWN: u32 = 0;
const NO: u32 = 1;
const YES: u32 = 2;
const OPEN: u32 = 3;

/// The answers so far for one graph.
#[derive(Default)]
pub struct Reach {
    /// By the state of the automaton, and that of the system.
    status: Vec<Vec<u32>>,
    has_found: bool,
}

enum Task {
    Enter(Vertex),
    /// All successors of the open vertex with this index have been entered.
    Leave(u32),
}

/// What the vertices of a component do for a constraint.
#[derive(Clone, Copy)]
struct Summary {
    meets_goal: bool,
    all_avoid_premise: bool,
    some_avoid_premise: bool,
}

/// The components that are being found, from the first one down.
#[derive(Default)]
struct Components {
    /// The index of the first vertex of each, and whether it has a cycle.
    roots: Vec<(u32, bool)>,
    /// For each, a summary for each constraint.
    summaries: Vec<Summary>,
    constraints: usize,
}

/// The arcs among some open vertices, their marks, and the vertices from which a target is known.
#[derive(Default)]
struct Subgraph {
    arcs: Vec<(usize, usize)>,
    marks: Vec<Mark>,
    exits: Vec<usize>,
}

impl Reach {
    pub fn answer(&mut self, graph: &mut impl Graph, root: Vertex) -> Result<bool, Timeout> {
        let found = match self.get(root) {
            // A breadth-first search that succeeds settles only one path, so there is only one such.
            UNKNOWN if graph.constraints() == 0 && !self.has_found => {
                self.breadth_first(graph, root)?
            }
            UNKNOWN => self.depth_first(graph, root)?,
            known => return Ok(known == YES),
        };
        let Some(vertices) = found else { return Ok(false) };
        // The first path is likely to be the counterexample, and so is worth shortening.
        let is_first = !std::mem::replace(&mut self.has_found, true);
        let shortens = is_first && graph.constraints() > 0 && graph.shown().is_some();
        let lasso = shortens.then(|| self.lasso(graph, &vertices)).transpose()?;
        if let Some(shown) = graph.shown() {
            let states = lasso.as_ref().unwrap_or(&vertices).iter().map(|(_, value)| value.0);
            states.for_each(|state| shown.grow_and_insert(state as usize));
        }
        vertices.into_iter().for_each(|vertex| self.set(vertex, YES));
        Ok(true)
    }

    fn get(&self, (state, Value(value)): Vertex) -> u32 {
        let row = self.status.get(state as usize);
        row.and_then(|row| row.get(value as usize)).copied().unwrap_or(UNKNOWN)
    }

    fn set(&mut self, (state, Value(value)): Vertex, status: u32) {
        let (state, value) = (state as usize, value as usize);
        if state >= self.status.len() {
            self.status.resize(state + 1, Vec::new());
        }
        if value >= self.status[state].len() {
            self.status[state].resize(value + 1, UNKNOWN);
        }
        self.status[state][value] = status;
    }

    /// A shortest path to a target. The index in a status is that of the predecessor in the queue.
    fn breadth_first(
        &mut self,
        graph: &mut impl Graph,
        root: Vertex,
    ) -> Result<Option<Vec<Vertex>>, Timeout> {
        let (mut queue, mut successors, mut next) = (vec![root], Vec::new(), 0);
        self.set(root, OPEN);
        while let Some(&vertex) = queue.get(next as usize) {
            if graph.expand(vertex, &mut successors)? {
                let before =
                    |at: &Vertex| (*at != root).then(|| queue[(self.get(*at) - OPEN) as usize]);
                let path = std::iter::successors(Some(vertex), before).collect();
                queue.into_iter().for_each(|vertex| self.set(vertex, UNKNOWN));
                return Ok(Some(path));
            }
            for to in successors.drain(..) {
                if self.get(to) == UNKNOWN {
                    self.set(to, OPEN + next);
                    queue.push(to);
                }
            }
            next += 1;
        }
        queue.into_iter().for_each(|vertex| self.set(vertex, NO));
        Ok(None)
    }

    /// The path-based search for strongly connected components, which tests each for fairness as it
    /// grows. Every open vertex leads to the latest one, so if that succeeds, all do; they are returned.
    fn depth_first(
        &mut self,
        graph: &mut impl Graph,
        root: Vertex,
    ) -> Result<Option<Vec<Vertex>>, Timeout> {
        let mut components = Components { constraints: graph.constraints(), ..Default::default() };
        let (mut tasks, mut open) = (vec![Task::Enter(root)], Vec::new());
        let (mut successors, mut marks) = (Vec::new(), Vec::new());
        while let Some(task) = tasks.pop() {
            let is_found = match task {
                Task::Enter(vertex) if self.get(vertex) == UNKNOWN => {
                    let index = open.len() as u32;
                    self.set(vertex, OPEN + index);
                    open.push(vertex);
                    graph.mark(vertex, &mut marks);
                    components.push(index, marks.drain(..));
                    tasks.push(Task::Leave(index));
                    let mut is_found = graph.expand(vertex, &mut successors)?;
                    // The known successors come first, which keeps cycles short.
                    for to in successors.drain(..).rev() {
                        match self.get(to) {
                            UNKNOWN => tasks.push(Task::Enter(to)),
                            known => is_found = is_found || components.arrive(known),
                        }
                    }
                    is_found
                }
                Task::Enter(vertex) => components.arrive(self.get(vertex)),
                Task::Leave(index) => {
                    let Some(may_have_fair_part) = components.complete(index) else { continue };
                    let members = &open[index as usize..];
                    let is_found = may_have_fair_part
                        && !self.subgraph(graph, members)?.fair_parts(members.len()).is_empty();
                    if !is_found {
                        open.drain(index as usize..).for_each(|vertex| self.set(vertex, NO));
                    }
                    is_found
                }
            };
            if is_found {
                return Ok(Some(open));
            }
        }
        Ok(None)
    }

    /// The members are the last of the open vertices.
    fn subgraph(&self, graph: &mut impl Graph, members: &[Vertex]) -> Result<Subgraph, Timeout> {
        let (first, mut found, mut successors) =
            (self.get(members[0]), Subgraph::default(), vec![]);
        for (from, &vertex) in members.iter().enumerate() {
            graph.mark(vertex, &mut found.marks);
            let is_target = graph.expand(vertex, &mut successors)?;
            found.exits.extend(is_target.then_some(from));
            let inner = successors.drain(..).filter_map(|to| self.get(to).checked_sub(first));
            found.arcs.extend(inner.map(|to| (from, to as usize)));
        }
        Ok(found)
    }

    /// After the first success: a short way through the open vertices to a target or round a fair cycle.
    fn lasso(&self, graph: &mut impl Graph, open: &[Vertex]) -> Result<Vec<Vertex>, Timeout> {
        let mut whole = self.subgraph(graph, open)?;
        let part = if whole.exits.is_empty() { whole.fair_parts(open.len()).pop() } else { None };
        let part = Vec::from_iter(part.into_iter().flatten().map(|arc| whole.arcs[arc]));
        let ends = whole.exits.iter().copied().chain(part.iter().map(|(from, _)| *from));
        let (ways, mut path) = (ways_to(open.len(), &whole.arcs, ends), vec![0]);
        while let Some(Way::By(arc)) = ways[path[path.len() - 1]] {
            path.push(whole.arcs[arc].1);
        }
        whole.arcs = part;
        let tour = whole.with_fairness(open.len(), |part| part.tour(path[path.len() - 1]));
        path.extend(tour.into_iter().map(|arc| whole.arcs[arc].1));
        Ok(path.into_iter().map(|index| open[index]).collect())
    }
}

impl Subgraph {
    fn with_fairness<T>(&self, vertices: usize, work: impl FnOnce(FairGraph) -> T) -> T {
        let constraints = self.marks.len() / vertices;
        let mark =
            &|arc: usize, constraint| self.marks[self.arcs[arc].0 * constraints + constraint];
        work(FairGraph { vertices, arcs: &self.arcs, constraints, mark })
    }

    fn fair_parts(&self, vertices: usize) -> Vec<Vec<usize>> {
        self.with_fairness(vertices, |graph| graph.parts())
    }
}

impl Components {
    fn push(&mut self, index: u32, marks: impl Iterator<Item = Mark>) {
        self.roots.push((index, false));
        self.summaries.extend(marks.map(|Mark { meets_goal, avoids_premise }| Summary {
            meets_goal,
            all_avoid_premise: avoids_premise,
            some_avoid_premise: avoids_premise,
        }));
    }

    fn last_summaries(&self) -> &[Summary] {
        &self.summaries[self.summaries.len() - self.constraints..]
    }

    /// Follows an arc from the latest vertex to a known one, and tells whether the search has succeeded.
    fn arrive(&mut self, status: u32) -> bool {
        let Some(index) = status.checked_sub(OPEN) else { return status == YES };
        while self.roots.pop_if(|(root, _)| *root > index).is_some() {
            let (count, start) = (self.constraints, self.summaries.len() - self.constraints);
            let (earlier, last) = self.summaries.split_at_mut(start);
            for (own, other) in earlier[start - count..].iter_mut().zip(last) {
                own.meets_goal |= other.meets_goal;
                own.all_avoid_premise &= other.all_avoid_premise;
                own.some_avoid_premise |= other.some_avoid_premise;
            }
            self.summaries.truncate(start);
        }
        if let Some((_, has_cycle)) = self.roots.last_mut() {
            *has_cycle = self.constraints > 0;
        }
        let is_met = |it: &Summary| it.meets_goal || it.all_avoid_premise;
        self.constraints > 0 && self.last_summaries().iter().all(is_met)
    }

    /// Ends the last component if it begins at the index, and tells whether a part of it may be fair.
    fn complete(&mut self, index: u32) -> Option<bool> {
        let (_, has_cycle) = self.roots.pop_if(|(root, _)| *root == index)?;
        let may_be_met = |it: &Summary| it.meets_goal || it.some_avoid_premise;
        let may_be_fair = has_cycle && self.last_summaries().iter().all(may_be_met);
        self.summaries.truncate(self.summaries.len() - self.constraints);
        Some(may_be_fair)
    }
}
