//! The runs that the failure of a formula rests on, cut out of an explored graph.

use rustc_hash::{FxHashMap, FxHashSet};

use super::failure::{Claim, Failures};
use super::{Ending, Explored, Move, Run, Vertex};
use crate::model::logic::{Equation, Equations};

/// Up to these sizes every branch shows its whole evidence. Past them, a branch stops where it meets
/// evidence that is listed already, since a tree can be exponential in a graph, or endless.
const STATES_REPEATED: usize = 2_000;
const DEEPEST_BRANCH: usize = 8;

pub fn extract(equations: &Equations, explored: &Explored) -> Option<Vec<Run>> {
    let mut failures = Failures::new(equations, explored);
    let root = failures.best_root()?;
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
        let (equation, vertex) = (failures.subject(claim).0, drafts[run].vertices[index]);
        if let Some(recurrence) = explored.recurrence(vertex, equation) {
            let ending = Ending::Recurrent(recurrence.clone().into());
            if drafts[run].goes_on(index)
                && (drafts[run].after(index).is_some() || drafts[run].ending != ending)
            {
                drafts.push(Draft::starting_at(vertex, Some((run, index)), drafts[run].depth + 1));
                run = drafts.len() - 1;
            }
            drafts[run].ending = ending;
            continue;
        }
        if !matches!(equations.list[equation], Equation::Next(_)) {
            // The fixpoint's own recursion goes first, so that it gets the main run.
            support.reverse();
            support.sort_by_key(|premise| failures.block(*premise) == failures.block(claim));
            pending.extend(support.into_iter().map(|premise| (premise, run, index)));
            continue;
        }
        let premise = support[0];
        // Inside an acceleration, a second premise is about that inside again.
        pending.extend(support.get(1).map(|inside| (*inside, run, index)));
        let target = failures.subject(premise).1;
        if explored.stretch(target).is_some() {
            // The inside of an acceleration is not listed: its claims stand at the state before it.
            drafts[run].accelerations.insert((index, explored.successors(target)[0].0), target);
            pending.push((premise, run, index));
            continue;
        }
        let acceleration = drafts[run].accelerations.get(&(index, target)).copied();
        if drafts[run].after(index).is_none_or(|after| drafts[run].vertices[after] != target) {
            if drafts[run].goes_on(index) {
                drafts.push(Draft::starting_at(vertex, Some((run, index)), drafts[run].depth + 1));
                (run, index) = (drafts.len() - 1, 0);
            }
            let draft = &mut drafts[run];
            draft
                .accelerations
                .extend(acceleration.map(|acceleration| ((index, target), acceleration)));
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
    /// The accelerations from an index to a vertex.
    accelerations: FxHashMap<(usize, Vertex), Vertex>,
}

impl Draft {
    fn starting_at(vertex: Vertex, origin: Option<(usize, usize)>, depth: usize) -> Draft {
        let (done, claimed_at, accelerations) = Default::default();
        Draft {
            origin,
            depth,
            vertices: vec![vertex],
            ending: Ending::Stop,
            done,
            claimed_at,
            accelerations,
        }
    }

    /// The index that follows `index`, if the run goes on there.
    fn after(&self, index: usize) -> Option<usize> {
        match self.ending {
            _ if index + 1 < self.vertices.len() => Some(index + 1),
            Ending::Loop(back) => Some(back),
            _ => None,
        }
    }

    /// Whether it is settled how the run goes on from `index`.
    fn goes_on(&self, index: usize) -> bool {
        index + 1 < self.vertices.len() || self.ending != Ending::Stop
    }

    fn finish(self, explored: &Explored) -> Run {
        let step = |index: usize| {
            let to = self.vertices[self.after(index)?];
            if let Some(acceleration) = self.accelerations.get(&(index, to)) {
                return Some(Move::Accelerated(explored.stretch(*acceleration)?.clone().into()));
            }
            let taken =
                explored.successors(self.vertices[index]).iter().find(|(found, _)| *found == to);
            taken.map(|(_, step)| Move::Step(step.clone()))
        };
        let moves = (0..self.vertices.len()).map_while(step).collect();
        let states = self.vertices.iter().map(|vertex| explored.state(*vertex).clone()).collect();
        Run { origin: self.origin, states, moves, ending: self.ending }
    }
}
