//! A proof in a form that needs no MOKA to be checked: sets of states, and implications between them.
//!
//! A *claim* says that a subformula holds in some states at a node. Unfolded up to its next steps, the
//! subformula is a conjunction of *duties*: a state satisfies a condition, or else all its successors
//! lie in further claims. The claims of a greatest fixpoint may rest on each other freely. Among those
//! of a least fixpoint, ranks must rule out every cycle.

mod game;
pub mod script;
mod unfold;

use crate::kernel::rank::Lemma;
use crate::model::condition::{Cond, Expr, Node};
use crate::model::logic::EquationId;
use crate::model::system::{EdgeId, Symbolic};
pub use game::certify;

pub type ClaimId = usize;

#[derive(Clone, Debug, Default)]
pub struct Certificate {
    pub claims: Vec<Claim>,
    /// The claims that cover the initial states.
    pub initial: Vec<ClaimId>,
    pub loops: Vec<Loop>,
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub equation: EquationId,
    pub node: Node,
    pub states: Cond,
    pub duties: Vec<Duty>,
}

#[derive(Clone, Debug)]
pub struct Duty {
    /// A state that satisfies this owes nothing more.
    pub unless: Cond,
    /// For the other states, if there are any: each edge with the claims that it may lead into.
    pub steps: Option<Vec<(EdgeId, ClaimId)>>,
}

/// Claims of a least fixpoint that rest on each other, and why no run stays among them.
#[derive(Clone, Debug)]
pub struct Loop {
    pub claims: Vec<ClaimId>,
    pub ways: Vec<Way>,
}

/// All ways among the claims from one loop test to the next, with what the ranks do on them.
#[derive(Clone, Debug)]
pub struct Way {
    pub from: Node,
    pub to: Node,
    pub constraints: Vec<Cond>,
    pub after: Symbolic,
    pub lemmas: Vec<Lemma>,
}

impl Certificate {
    /// The components of ranks that the proof uses.
    pub fn components(&self) -> impl Iterator<Item = &Expr> {
        let lemmas = self.loops.iter().flat_map(|own| &own.ways).flat_map(|way| &way.lemmas);
        lemmas.flat_map(|lemma| lemma.applied.iter().chain(&lemma.kept_down))
    }
}
