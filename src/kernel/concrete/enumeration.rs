//! What the concrete engine counted, or why it stopped.

use crate::model::condition::{Int, Node, Var};
use crate::model::system::State;

/// How far the concrete engine got.
#[derive(Clone, Debug)]
pub enum Enumeration {
    Done(Counts),
    /// It found a violation with one of the many initial values of the variable.
    Sampled(Var),
    /// It found a violation in a large system, and did not go on to count.
    Stopped {
        visited: usize,
    },
    TooLarge {
        size: Size,
        limit: usize,
    },
    Unfinished,
}

#[derive(Clone, Debug)]
pub struct Counts {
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
    /// Its states together take more bytes than this.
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
