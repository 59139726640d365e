//! Formulas of CTL, the μ-calculus and PDL, with negations pushed inward. Those without `<>` are the
//! paper's: section 2.2 and the appendix on PDL.

mod dual;
mod equations;

use std::sync::Arc;

use super::condition::Cond;
pub use dual::LARGEST_EXPANSION;
pub use equations::{Equation, EquationId, Equations};

/// A formula in negation normal form, in the order in which it was written and not simplified.
#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    /// A condition. In a user's formula it has no connective but a negation.
    Atom(Cond),
    And(Arc<Formula>, Arc<Formula>),
    Or(Arc<Formula>, Arc<Formula>),
    /// `AX f`, which is also `[] f`.
    Next(Arc<Formula>),
    /// `EX f`, which is also `<> f`, with the number by which a choice refers to it.
    Diamond(usize, Arc<Formula>),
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
    /// The test `(g)?`, held as the formula `!g`: it passes where that fails.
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

    /// How many `<>` it has. A formula with none is universal.
    pub fn diamonds(&self) -> usize {
        let own = usize::from(matches!(self, Formula::Diamond(..)));
        own + self.operands().into_iter().map(Formula::diamonds).sum::<usize>()
    }

    pub fn is_universal(&self) -> bool {
        self.diamonds() == 0
    }

    pub fn size(&self) -> usize {
        1 + self.operands().into_iter().map(Formula::size).sum::<usize>()
    }

    /// Whether it has no free fixpoint variable.
    fn is_closed(&self) -> bool {
        match self {
            Formula::Var => false,
            Formula::Mu(..) | Formula::Nu(..) => true,
            _ => self.operands().into_iter().all(Formula::is_closed),
        }
    }

    fn operands(&self) -> Vec<&Formula> {
        match self {
            Formula::Atom(_) | Formula::Var => Vec::new(),
            Formula::And(left, right) | Formula::Or(left, right) | Formula::Until(left, right) => {
                vec![left, right]
            }
            Formula::Next(inner)
            | Formula::Diamond(_, inner)
            | Formula::Finally(inner)
            | Formula::Globally(inner)
            | Formula::Mu(_, inner)
            | Formula::Nu(_, inner) => vec![inner],
            Formula::After(path, inner) => [path.tests(), vec![inner]].concat(),
        }
    }
}

impl Path {
    fn tests(&self) -> Vec<&Formula> {
        match self {
            Path::Next => Vec::new(),
            Path::Seq(parts) | Path::Choice(parts) => parts.iter().flat_map(Path::tests).collect(),
            Path::Star(body) => body.tests(),
            Path::Unless(excuse) => vec![excuse],
        }
    }
}
