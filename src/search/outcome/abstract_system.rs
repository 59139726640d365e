//! The existential abstraction of a system, as plain data.
//!
//! An abstract state is a node with a truth value for each predicate. There is a transition between two of
//! them if some state of the first has a step to some state of the second.

use crate::model::condition::{Cond, Node};
use crate::model::system::{EdgeId, State};

/// The part that can be reached from the initial states. States are numbered in the order of their nodes,
/// and then of their truth values.
#[derive(Clone, Debug, Default)]
pub struct AbstractSystem {
    pub predicates: Vec<Cond>,
    pub states: Vec<AbstractState>,
    /// In the order of their sources and targets. Two states have at most one.
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct AbstractState {
    pub node: Node,
    /// One for each predicate. It is `None` where a repair is tracked at other nodes only.
    pub truths: Vec<Option<bool>>,
    pub is_initial: bool,
    /// Whether its successors are known. The interpreter computes them only where the formula needs them.
    pub is_expanded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    pub from: usize,
    pub to: usize,
    /// An edge of the program that gives it.
    pub edge: EdgeId,
}

/// A state, and the state after a step.
pub type RealPair = [State; 2];

/// An abstract system with the real states that justify it.
#[derive(Debug)]
pub struct Justified {
    pub system: AbstractSystem,
    /// For each transition, a state of its source and the state that its edge gives when it is executed.
    /// `None` if the solver neither found such a pair nor showed that there is none.
    pub pairs: Vec<Option<RealPair>>,
    /// The initial abstract states for which the same is true of an initial state.
    pub doubtful: Vec<usize>,
}

/// Why a problem has no abstract system to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Recursion,
    TooManyStates,
    TooManyTransitions,
    /// The pairs of real states are too many or too long for a file.
    TooManyValues,
    Timeout,
}

pub const MOST_TRANSITIONS: usize = 200_000;

impl AbstractSystem {
    /// The number of the transition between two states.
    pub fn transition(&self, from: usize, to: usize) -> Option<usize> {
        self.transitions.binary_search_by_key(&(from, to), |it| (it.from, it.to)).ok()
    }

    pub fn leaving(&self, state: usize) -> &[Transition] {
        let first = |state| self.transitions.partition_point(|it| it.from < state);
        &self.transitions[first(state)..first(state + 1)]
    }

    pub fn size(&self) -> usize {
        self.states.len() + self.transitions.len()
    }
}
