//! What the test of one path has found: a run along it, or why there is none.

use crate::model::condition::{Cond, Node, Var};
use crate::model::system::{EdgeId, State};

/// A path from `s`. Its positions are numbered from 0, and the step `k` leads to the position `k`.
#[derive(Clone, Debug)]
pub struct PathTest {
    /// The step 0 is [`PathStep::Start`].
    pub steps: Vec<PathStep>,
    /// The node at each position.
    pub nodes: Vec<Node>,
    /// The path formula, a part for each step. In it each assignment gives its variable a new version.
    pub formula: Vec<Cond>,
    /// What each variable of the formula stands for.
    pub versions: Vec<Version>,
    pub feasibility: Feasibility,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PathStep {
    /// To be in an initial state.
    Start,
    /// To take any of these edges, which all join the same two nodes.
    Along(Vec<EdgeId>),
    /// To stay at the node, and to be in a state that violates the property. It is given as that condition.
    Violate(Cond),
}

/// A variable of the program after so many assignments, or else the `*` with this number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Version {
    pub of: Option<Var>,
    pub number: usize,
}

#[derive(Clone, Debug)]
pub enum Feasibility {
    /// A run that has been executed, with a state for each position.
    Feasible(Vec<State>),
    Infeasible {
        /// The first step that no run can take after those before it.
        impossible: usize,
        /// One for each position, unless mokac's conditions cannot express them.
        interpolants: Option<Vec<Cond>>,
    },
    /// The solver gave no answer, or the run has values too large to compute with.
    Unknown,
}

impl PathTest {
    pub fn interpolants(&self) -> Option<&[Cond]> {
        match &self.feasibility {
            Feasibility::Infeasible { interpolants, .. } => interpolants.as_deref(),
            _ => None,
        }
    }
}
