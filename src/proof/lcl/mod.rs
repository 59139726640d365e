//! Local completeness logic, with its rules for fixpoints (section 6), as an algorithm.
//!
//! `rules` runs a MOKA program on a finite set of stacks and, side by side, on its abstraction. While
//! the two agree, that run is a derivation. Where they part, `shell` gives the repair.
//!
//! As in the paper's worked examples, an obligation compares current states only. The frames below
//! and the traces are carried along on both sides, and are compared when `pop` or `loop?` reads them.

mod choose;
mod rules;
mod series;
mod shell;
mod stacks;
#[cfg(test)]
mod tests;
mod transfer;

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::kernel::counterexample::Vertex;
use crate::kernel::moka::TermId;
use crate::model::condition::{Cond, Node};
use crate::model::limits::Timeout;
use crate::model::refinement::Refinement;
pub use rules::derive;
pub use series::{Derivations, derivations};

/// `⟨σ, Δ⟩`, over the states of an `Explored` graph.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Frame {
    pub state: Vertex,
    pub trace: BTreeSet<Vertex>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stack {
    pub top: Frame,
    /// The most recent frame is last.
    pub below: Vec<Frame>,
}

pub type Stacks = Arc<BTreeSet<Stack>>;

/// The triple `[pre] command [post]`, and how it is derived.
#[derive(Clone, Debug)]
pub struct Derivation {
    pub rule: Rule,
    pub pre: Stacks,
    pub command: Command,
    pub post: Post,
    pub premises: Vec<Derivation>,
}

/// `Seq` and `Join` take one premise for each part of the term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    Transfer,
    Relax,
    Seq,
    Join,
    Rec,
    Iterate,
    MuZero,
    MuPlus,
    Fix,
    AbstractFix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Term(TermId),
    /// `μⁿX. r`, for the given `μX. r`.
    Approximant(TermId, usize),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Post {
    Listed(Stacks),
    /// All successors of `pre`, which may be infinitely many. (relax) picks among them.
    Successors,
    /// The derivation stopped in this triple.
    Open,
}

/// A derivation, as far as it got.
#[derive(Debug)]
pub struct Attempt {
    /// `None` if it stopped before it had its initial states.
    pub derivation: Option<Derivation>,
    pub stop: Option<Stop>,
}

#[derive(Debug)]
pub enum Stop {
    Incomplete(Box<Obligation>),
    /// The derivation, or a value in it, is past its bound.
    TooLarge,
    /// The solver gave no initial states with the abstraction of all.
    Solver,
    Timeout,
}

/// An abstract state, as a node and a condition for each class.
pub type Described = Vec<(Node, Cond)>;

/// A local completeness obligation that fails, for the basic expression `f` on `P`.
#[derive(Debug)]
pub struct Obligation {
    pub term: TermId,
    /// The stacks of `P` that fail it: they have the same classes below their top frames.
    pub pre: Stacks,
    /// `α(P)`
    pub abstraction: Described,
    /// `α(f P)`
    pub exact: Described,
    /// `α(f γα(P))`
    pub approximate: Described,
    /// Empty for `pop` and `loop?`, where no condition on the current state is at fault.
    pub shells: Vec<Shell>,
}

/// The pointed shell `γα(P) ∧ wlp(f, γα(f P))` in one class of `α(P)`.
#[derive(Debug)]
pub struct Shell {
    pub node: Node,
    pub whole: Cond,
    /// The conjuncts of `whole` that `α(P)` lacks. The domain has all meets, so these add the shell.
    pub elements: Vec<Cond>,
}

impl Attempt {
    /// The repair of the obligation at which it stopped.
    pub fn shells(&self) -> &[Shell] {
        match &self.stop {
            Some(Stop::Incomplete(obligation)) => &obligation.shells,
            _ => &[],
        }
    }
}

impl Shell {
    pub fn refinements(&self) -> impl Iterator<Item = Refinement> {
        self.elements.iter().cloned().map(Refinement::Element)
    }
}

impl From<Timeout> for Stop {
    fn from(_: Timeout) -> Stop {
        Stop::Timeout
    }
}
