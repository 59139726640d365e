//! A refinement that the search added, with where and why.

use crate::model::condition::{Cond, Node};
use crate::model::refinement::Refinement;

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
    /// Whether it only carries a loop's invariant through the steps between two tests of loops.
    pub is_helper: bool,
}

/// What proposed a repair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Backward,
    /// A part of a pointed shell.
    Forward,
    /// A part of an interpolant.
    Interpolation,
    /// A condition of the domain, tried as a split.
    Split,
    /// Generalised from states, and checked to be inductive.
    Guess,
    /// Derived from an assertion, and checked to be inductive.
    Postcondition,
    Spacer,
    /// A weakest precondition of an invariant, for a node between loop heads.
    Between,
    /// A rank whose coefficients come from Farkas' lemma.
    Farkas(RankKind),
    /// A rank that is a distance modulo a variable.
    Distance,
    /// One of the few values that a variable takes.
    Value,
    /// From the combinations of values that some flags have at the loop heads.
    Flags,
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
    /// Of any of these kinds.
    Simplified,
}

impl Repair {
    /// The same repair with a simpler refinement.
    pub fn rewritten(&self, refinement: Refinement) -> Repair {
        // What was known of a rank's kind was known of its old form.
        let origin = match self.origin {
            Origin::Farkas(_) => Origin::Farkas(RankKind::Simplified),
            origin => origin,
        };
        Repair { refinement, origin, ..self.clone() }
    }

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
