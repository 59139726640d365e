//! Some of the packed states as an [`Explored`] graph, for those who read states one by one.
//!
//! Its steps are executed again by [`System::take`](crate::model::system::System::take).

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::states::States;
use crate::kernel::counterexample::{Explored, Vertex};
use crate::kernel::moka::{Domain, Value};
use crate::model::condition::Cond;
use crate::model::system::Step;

/// With up to eight variables: the states of a sample, and the steps around a violation.
const SAMPLE: usize = 100_000;
pub const SURROUNDINGS: usize = 50_000;

/// A graph, and for each of its vertices the number of the packed state.
#[derive(Default)]
pub struct Excerpt {
    pub explored: Explored,
    pub origins: IndexSet<Vertex, FxBuildHasher>,
}

impl Excerpt {
    /// The steps from `start` among the `shown` states. The first steps of all go with them, among
    /// which there may be a shorter counterexample.
    pub fn around(states: &mut States, start: Vertex, shown: &FixedBitSet) -> Excerpt {
        let (mut excerpt, system) = (Excerpt::default(), states.machine.system);
        let first = excerpt.vertex(states, start);
        excerpt.explored.initial.insert(first);
        let (mut next, mut room) = (0, super::scaled(SURROUNDINGS, system));
        while let Some(&from) = excerpt.origins.get_index(next)
            && states.machine.solver.deadline.check().is_ok()
        {
            let is_shown = |vertex: Vertex| vertex == start || shown.contains(vertex as usize);
            if room > 0 || is_shown(from) {
                let steps = states.steps(from).inspect_err(|_| room = 0);
                for (step, to) in steps.unwrap_or_default() {
                    if room > 0 || is_shown(to) {
                        room = room.saturating_sub(1);
                        excerpt.vertex(states, to);
                        _ = excerpt.explored.take(system, next as Vertex, &step);
                    }
                }
            }
            next += 1;
        }
        excerpt
    }

    fn vertex(&mut self, states: &States, origin: Vertex) -> Vertex {
        self.origins.insert(origin);
        self.explored.vertex(states.state(origin))
    }
}

/// The steps of a shortest way among the `shown` states to one that fails the condition. It takes far
/// less room than an excerpt.
pub fn way(
    states: &mut States,
    start: Vertex,
    shown: &FixedBitSet,
    cond: &Cond,
) -> Option<Vec<Step>> {
    let (test, mut open) = (states.prepare(cond.clone()), shown.clone());
    // Each state with the index of the one before it, and the step from there.
    let (mut found, mut next) = (vec![(start, None)], 0);
    while states.test(Value(found.get(next)?.0), &test).is_some() {
        for (step, to) in states.steps(found[next].0).ok()? {
            if open.contains(to as usize) {
                open.remove(to as usize);
                found.push((to, Some((next, step))));
            }
        }
        next += 1;
    }
    let mut steps = Vec::new();
    while let Some((before, step)) = found[next].1.take() {
        steps.push(step);
        next = before;
    }
    steps.reverse();
    Some(steps)
}

/// All states of a small system, and evenly spread ones of another. With them go a step along each
/// edge and a state for each outcome of a test, which show that a proof is not vacuous.
pub fn sample(states: &mut States, initial: usize) -> Explored {
    let (mut explored, system) = (Explored::default(), states.machine.system);
    let stride = states.size().div_ceil(super::scaled(SAMPLE, system)).max(1);
    for origin in (0..states.size() as Vertex).step_by(stride).chain(states.tested()) {
        let vertex = explored.vertex(states.state(origin));
        explored.initial.extend(((origin as usize) < initial).then_some(vertex));
    }
    let mut first_sources = std::mem::take(&mut states.first_sources);
    first_sources.retain(|_| !system.is_explicit());
    for origin in first_sources.iter().flatten().copied().unique().collect_vec() {
        let vertex = explored.vertex(states.state(origin));
        for (step, _) in states.steps(origin).unwrap_or_default() {
            if first_sources[step.edge.index()].take().is_some() {
                _ = explored.take(system, vertex, &step);
            }
        }
    }
    explored
}
