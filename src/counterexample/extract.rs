//! The runs that the failure of a formula rests on, cut out of an explored graph.

use rustc_hash::{FxHashMap, FxHashSet};

use super::failure::{Claim, Failures};
use super::{Ending, Explored, Run, Vertex};
use crate::logic::{Equation, Equations};

/// Up to these sizes every branch shows its whole evidence. Past them, a branch stops where it meets
/// evidence that is listed already, since a tree can be exponential in a graph, or endless.
const STATES_REPEATED: usize = 2_000;
const DEEPEST_BRANCH: usize = 8;

pub fn extract(equations: &Equations, explored: &Explored) -> Option<Vec<Run>> {
    let failures = Failures::new(equations, explored);
    let root = failures.best_root(explored)?;
    let first = Draft::starting_at(failures.subject(root).1, None, 0);
    let mut drafts = vec![first];
    let (mut shown, mut listed) = (FxHashSet::default(), 0);
    // Each entry is a true claim, and the run and index at which its vertex is listed.
    let mut pending = vec![(root, 0, 0)];
    while let Some((claim, mut run, mut index)) = pending.pop() {
        let large = listed > STATES_REPEATED || drafts[run].depth > DEEPEST_BRANCH;
        let repeated = !shown.insert(claim);
        if !drafts[run].done.insert((claim, index)) || (repeated && large) {
            continue;
        }
        drafts[run].claimed_at.entry(claim).or_insert(index);
        let mut support = failures.support(claim);
        let (equation, vertex) = failures.subject(claim);
        if !matches!(equations.list[equation], Equation::Next(_)) {
            // The fixpoint's own recursion goes first, so that it gets the main run.
            support.reverse();
            support.sort_by_key(|premise| failures.block(*premise) == failures.block(claim));
            pending.extend(support.into_iter().map(|premise| (premise, run, index)));
            continue;
        }
        let premise = support[0];
        let target = failures.subject(premise).1;
        if drafts[run].after(index).is_none_or(|after| drafts[run].vertices[after] != target) {
            if drafts[run].after(index).is_some() {
                drafts.push(Draft::starting_at(vertex, Some((run, index)), drafts[run].depth + 1));
                (run, index) = (drafts.len() - 1, 0);
            }
            let draft = &mut drafts[run];
            match draft.claimed_at.get(&premise) {
                Some(earlier) => draft.ending = Ending::Loop(*earlier),
                None => draft.vertices.push(target),
            }
            listed += 1;
        }
        pending.extend(drafts[run].after(index).map(|after| (premise, run, after)));
    }
    Some(drafts.into_iter().map(|draft| draft.finish(explored)).collect())
}

struct Draft {
    origin: Option<(usize, usize)>,
    depth: usize,
    vertices: Vec<Vertex>,
    ending: Ending,
    done: FxHashSet<(Claim, usize)>,
    claimed_at: FxHashMap<Claim, usize>,
}

impl Draft {
    fn starting_at(vertex: Vertex, origin: Option<(usize, usize)>, depth: usize) -> Draft {
        let (done, claimed_at) = Default::default();
        Draft { origin, depth, vertices: vec![vertex], ending: Ending::Stop, done, claimed_at }
    }

    /// The index that follows `index`, if the run goes on there.
    fn after(&self, index: usize) -> Option<usize> {
        match self.ending {
            _ if index + 1 < self.vertices.len() => Some(index + 1),
            Ending::Loop(back) => Some(back),
            _ => None,
        }
    }

    fn finish(self, explored: &Explored) -> Run {
        let step = |index: usize| {
            let to = self.vertices[self.after(index)?];
            let taken =
                explored.successors(self.vertices[index]).iter().find(|(found, _)| *found == to);
            taken.map(|(_, step)| step.clone())
        };
        let steps = (0..self.vertices.len()).map_while(step).collect();
        let states = self.vertices.iter().map(|vertex| explored.state(*vertex).clone()).collect();
        Run { origin: self.origin, states, steps, ending: self.ending }
    }
}
