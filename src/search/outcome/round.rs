//! One run of the abstract interpreter, in outline: its alarm, and what answered it.

use std::sync::Arc;

use super::snapshot::Snapshot;
use super::{PathTest, Repair};
use crate::kernel::rank::RankFailure;
use crate::model::condition::{Cond, Node, Var};
use crate::model::system::{EdgeId, Role, State, System};

#[derive(Clone, Debug, Default)]
pub struct Round {
    pub alarm: Option<Alarm>,
    /// What was added to the domain for the next round.
    pub added: Vec<Repair>,
    /// How many repairs its own domain had.
    pub held: usize,
    pub snapshot: Option<Snapshot>,
}

/// An abstract counterexample.
#[derive(Clone, Debug, Default)]
pub struct Alarm {
    /// The way from `s` to where the formula seems to fail.
    pub path: Vec<EdgeId>,
    /// For a failure by an endless run, the cycle that follows the path.
    pub cycle: Vec<EdgeId>,
    /// Where precision was lost, if the alarm is shown to be false.
    pub loss: Option<Loss>,
    /// Where a rank of the user's fails, if `loop?` fired in spite of it.
    pub rank_failure: Option<RankFailure>,
    /// In a round of CEGAR, the test of the path as a whole takes the place of the loss.
    pub test: Option<Arc<PathTest>>,
}

impl Alarm {
    pub fn passes_a_call(&self, system: &System) -> bool {
        self.path.iter().chain(&self.cycle).any(|edge| system.role(*edge) == Some(Role::Pass))
    }
}

/// The place at which an abstract value took in states that no run brings there.
#[derive(Clone, Debug)]
pub struct Loss {
    pub node: Node,
    pub operation: Operation,
    /// The value that the operation gave.
    pub kept: Cond,
    /// A state of that value from which the alarm is real, but which the operation cannot produce.
    pub intruder: Option<State>,
    /// The variables on which the rest of the alarm depends.
    pub variables: Vec<Var>,
}

#[derive(Clone, Debug)]
pub enum Operation {
    /// The abstraction of the initial states.
    Start,
    /// The join of two values.
    Join(Cond, Cond),
    /// The post of a value along an edge.
    Post(Cond, EdgeId),
    /// The filter of a value by a condition.
    Filter(Cond, Cond),
    /// A `pop`, which returns all that was pushed.
    Pop,
    /// The join of what enters a cycle with what comes round it.
    Turn,
}
