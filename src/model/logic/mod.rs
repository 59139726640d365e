//! The universal formulas of ACTL, μ□ and PDL, with negations pushed inward: section 2.2 and the
//! appendix on PDL.

mod equations;

use std::sync::Arc;

use super::condition::Cond;
pub use equations::{Equation, EquationId, Equations};

/// A formula in negation normal form, in the order in which it was written and not simplified.
#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    /// `true`, `false`, one comparison, or a node test or state set or the negation of one.
    Atom(Cond),
    And(Arc<Formula>, Arc<Formula>),
    Or(Arc<Formula>, Arc<Formula>),
    /// `AX f`, which is also `[] f`.
    Next(Arc<Formula>),
    /// `AF f`.
    Finally(Arc<Formula>),
    /// `AG f`.
    Globally(Arc<Formula>),
    /// `f AU g`.
    Until(Arc<Formula>, Arc<Formula>),
    /// The variable of the nearest enclosing fixpoint: no other can be free here.
    Var,
    /// `mu X. f`, with the name of `X`.
    Mu(String, Arc<Formula>),
    /// `nu X. f`, with the name of `X`.
    Nu(String, Arc<Formula>),
    /// `[r] f`.
    After(Path, Arc<Formula>),
}

/// A program of PDL. `r^3` is spelled out as a sequence, and `r^0` is the empty one.
#[derive(Clone, Debug, PartialEq)]
pub enum Path {
    Next,
    Seq(Vec<Path>),
    Choice(Vec<Path>),
    Star(Arc<Path>),
    /// The test `(g)?`, held as the universal formula `!g`: it passes where that fails.
    Unless(Arc<Formula>),
}

impl Formula {
    /// Whether the formula has no temporal operator.
    pub fn is_state_condition(&self) -> bool {
        match self {
            Formula::Atom(_) => true,
            Formula::And(left, right) | Formula::Or(left, right) => {
                left.is_state_condition() && right.is_state_condition()
            }
            _ => false,
        }
    }
}
