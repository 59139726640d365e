//! The one record of a check, as plain data. Every kind of output is rendered from it.

mod repair;
mod round;
pub mod snapshot;

use std::sync::Arc;

use crate::certificate::Certificate;
use crate::condition::{Cond, Int, Node, Var};
use crate::counterexample::Counterexample;
use crate::problem::Premise;
use crate::refinement::Refinement;
use crate::source::Span;
use crate::system::State;
pub use repair::{Origin, RankKind, Repair};
pub use round::{Alarm, Loss, Operation, Round};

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
    /// It found a violation with one of the many initial values of the variable.
    Sampled(Var),
    TooLarge {
        size: Size,
        limit: usize,
    },
    Unfinished,
}

#[derive(Clone, Debug)]
pub struct Census {
    pub visited: usize,
    pub initial: usize,
    pub violating: usize,
    /// The first of the violating initial states.
    pub listed: Vec<State>,
    /// Variables whose initial values make no difference. The counts are up to those values.
    pub ignored: Vec<Var>,
}

/// What is too large about a system.
#[derive(Clone, Debug)]
pub enum Size {
    /// It has `K^n` initial states.
    Initial(Int, usize),
    InitialValues(Excess),
    Reachable,
    /// It has more steps than this.
    Steps(usize),
    /// The successors of a state at the node cannot be listed.
    Successors(Node),
    HugeValues,
    /// Its values together take more bytes than this.
    Bytes(usize),
}

/// Why the solutions of a condition were not listed.
#[derive(Clone, Copy, Debug)]
pub enum Excess {
    /// This variable alone has more values than the limit.
    Values(Var),
    /// There are more solutions than the limit.
    Combinations,
    /// They have no narrow bounds, and the solver did not come to their end.
    Unlisted,
}

#[derive(Clone, Debug)]
pub enum Conclusion {
    Holds(Proof),
    Violated(Counterexample),
    Unknown(Reason),
}

impl Conclusion {
    pub fn name(&self) -> &'static str {
        match self {
            Conclusion::Holds(_) => "holds",
            Conclusion::Violated(_) => "violated",
            Conclusion::Unknown(_) => "unknown",
        }
    }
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

impl Outcome {
    /// The starting domain and the repairs.
    pub fn domain(&self) -> Vec<Refinement> {
        self.start.iter().cloned().chain(self.repairs.iter().map(Repair::scoped)).collect()
    }
}
