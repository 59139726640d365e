//! The statements that a run may not get past, and those at which a process waits in a given state.

use std::collections::BTreeSet;

use super::execute::assign;
use super::{Action, Edge, Place, State, System};
use crate::model::condition::Var;
use crate::model::source::Span;

/// A statement that a run may not get past.
#[derive(Clone, Debug)]
pub struct Assumption {
    /// The index of its action in the edge.
    pub action: usize,
    pub kind: AssumptionKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AssumptionKind {
    Assume,
    /// An `await`, or an `assume` in a process, with its condition as the user wrote it.
    Await(String),
    /// A `rand` whose range may be empty.
    Range,
}

/// A statement at which a step of a process stops.
pub struct Obstacle<'a> {
    pub assumption: &'a Assumption,
    /// Whether the step assigns something before it. The condition then does not speak of the state
    /// in which the process waits.
    pub is_after_assignment: bool,
}

impl System {
    /// What stops the steps from a place, in a state in which none of them can be taken.
    pub fn obstacles<'a>(&self, place: &'a Place, state: &State) -> Vec<Obstacle<'a>> {
        place.ways.iter().flat_map(|way| self.obstacles_of(way, state)).collect()
    }

    /// The first assumption that is false, or else those whose truth depends on a `*`. There is none
    /// if a test on the way comes out otherwise, since the process then goes another way.
    fn obstacles_of<'a>(&self, way: &'a Edge, state: &State) -> Vec<Obstacle<'a>> {
        let mut env = state.env.to_vec();
        let mut drawn: BTreeSet<Var> = (0..way.inputs).map(|at| Var(self.visible() + at)).collect();
        let (mut undecided, mut is_after_assignment) = (Vec::new(), false);
        for (index, action) in way.actions.iter().enumerate() {
            let assumption = way.assumptions.iter().find(|it| it.action == index);
            let obstacle =
                assumption.map(|assumption| Obstacle { assumption, is_after_assignment });
            let is_known = drawn.is_disjoint(&action.reads());
            match action {
                Action::Assume(_) if !is_known => undecided.extend(obstacle),
                Action::Assume(cond) if cond.holds(state.node, &env) => {}
                Action::Assume(_) => return Vec::from_iter(obstacle),
                Action::Assign(all) => {
                    is_after_assignment = true;
                    let assigned = all.iter().map(|(var, _)| *var);
                    match is_known && assign(all, state.node, &mut env).is_ok() {
                        true => assigned.for_each(|var| _ = drawn.remove(&var)),
                        false => drawn.extend(assigned),
                    }
                }
            }
        }
        undecided
    }
}
