//! The one record of a check, as plain data. Every kind of output is rendered from it.

use std::sync::Arc;

use crate::certificate::Certificate;
use crate::condition::{Cond, Int, Node, Var};
use crate::counterexample::Counterexample;
use crate::problem::Premise;
use crate::rank::Misstep;
use crate::refinement::Refinement;
use crate::snapshot::Snapshot;
use crate::source::Span;
use crate::system::{EdgeId, State};

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub conclusion: Conclusion,
    /// The starting domain, with the user's splits and ranks.
    pub start: Vec<Refinement>,
    /// With a proof, the repairs that it needs; otherwise those made so far.
    pub repairs: Vec<Repair>,
    /// The runs of the abstract interpreter. All but the last ended in an alarm.
    pub rounds: Vec<Arc<Round>>,
    /// Present if the conclusion is the concrete engine's.
    pub enumeration: Option<Enumeration>,
    pub doubts: Vec<Doubt>,
    /// With a proof under `--repair none`: the indices of the user's refinements that can all go.
    pub spare: Option<Vec<usize>>,
}

/// Something that no run gets to, so that a "holds" may mislead.
#[derive(Clone, Debug)]
pub enum Doubt {
    NoInitialState,
    /// Runs get to this `assume`, and none past it.
    Assumption(Span),
    Premise(Premise),
    /// A node that an `AF` waits for.
    Awaited(Node),
    /// The first `assert`, where none is reached.
    Assertion(Node),
}

/// How far the concrete engine got.
#[derive(Clone, Debug)]
pub enum Enumeration {
    Done(Census),
    TooLarge { size: Size, limit: usize },
    Unfinished,
}

#[derive(Clone, Debug)]
pub struct Census {
    pub visited: usize,
    pub initial: usize,
    pub violating: usize,
    /// The first of the violating initial states.
    pub listed: Vec<State>,
    /// Variables whose initial values nothing reads. The counts are up to those values.
    pub ignored: Vec<Var>,
}

/// What is too large about a system.
#[derive(Clone, Debug)]
pub enum Size {
    /// It has `K^n` initial states.
    Initial(Int, usize),
    /// The range of its initial states, from this variable on.
    InitialValues(Var),
    Reachable,
    /// It has more steps than this.
    Steps(usize),
    /// A state at the node has more successors than this.
    Successors(Node, usize),
    HugeValues,
}

#[derive(Clone, Debug)]
pub enum Conclusion {
    Holds(Proof),
    Violated(Counterexample),
    Unknown(Reason),
}

/// Until something is known, the time limit would have come first.
impl Default for Conclusion {
    fn default() -> Conclusion {
        Conclusion::Unknown(Reason::Timeout)
    }
}

/// Why there is no verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The interpreter raised an alarm that was neither repaired nor shown to be real.
    Alarm,
    /// The time limit came first, or the limit on memory or on the size of a system to enumerate.
    Timeout,
    /// The solver could not answer a query on which the verdict depends.
    Solver,
}

#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// For `AG` over a state condition: what holds in the reachable states of each node.
    pub invariants: Option<Vec<Cond>>,
    /// Present only on request.
    pub certificate: Option<Arc<Certificate>>,
}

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
#[derive(Clone, Debug)]
pub struct Alarm {
    /// The way from `s` to where the formula seems to fail.
    pub path: Vec<EdgeId>,
    /// For a failure by an endless run, the cycle that follows the path.
    pub cycle: Vec<EdgeId>,
    /// Where precision was lost, if the alarm is shown to be false.
    pub loss: Option<Loss>,
    /// Where a rank of the user's fails, if `loop?` fired in spite of it.
    pub misstep: Option<Misstep>,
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

#[derive(Clone, Debug)]
pub struct Repair {
    /// An element here is without its `scope`.
    pub refinement: Refinement,
    /// The nodes at which an element is tracked; all, if this is empty.
    pub scope: Vec<Node>,
    /// The node that needed the repair.
    pub node: Node,
    pub origin: Origin,
    /// The round whose alarm it answers.
    pub round: usize,
}

/// What proposed a repair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Backward,
    /// A part of a pointed shell.
    Forward,
    /// A condition of the domain, tried as a split.
    Split,
    /// Generalised from states, and checked to be inductive.
    Guess,
    Spacer,
    /// A weakest precondition of an invariant, for a node between loop heads.
    Between,
    /// A rank whose coefficients come from Farkas' lemma.
    Farkas(RankKind),
    /// One of the few values that a variable takes.
    Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RankKind {
    /// Linear, and above 0 before each turn.
    Positive,
    Linear,
    Piecewise,
    Lexicographic,
    Multiphase,
    /// A constant, for a loop that no run can go round.
    Trivial,
}

impl Repair {
    /// The refinement as the domain takes it, and as an option would give it.
    pub fn scoped(&self) -> Refinement {
        match &self.refinement {
            Refinement::Element(cond) if !self.scope.is_empty() => {
                let there = Cond::any(self.scope.iter().copied().map(Cond::At));
                Refinement::Element(there.implies(cond.clone()))
            }
            other => other.clone(),
        }
    }
}

impl Outcome {
    /// The starting domain and the repairs.
    pub fn domain(&self) -> Vec<Refinement> {
        self.start.iter().cloned().chain(self.repairs.iter().map(Repair::scoped)).collect()
    }
}
