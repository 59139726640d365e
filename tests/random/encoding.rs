//! The paper's translation of formulas into MOKA programs that keep their counterexamples.

use crate::expression::{Expr, Op};
use crate::formula::{Extreme, Formula, Modality, Path};

#[derive(Clone)]
pub enum Term {
    Test(Expr),
    Loop,
    Next,
    Add,
    Reset,
    /// `push; r; pop`.
    Block(Box<Term>),
    Sequence(Vec<Term>),
    Choice(Vec<Term>),
    Star(Box<Term>),
    Mu(Box<Term>),
    Variable,
}

impl Term {
    pub fn has_loop_test(&self) -> bool {
        match self {
            Term::Loop => true,
            Term::Block(inner) | Term::Star(inner) | Term::Mu(inner) => inner.has_loop_test(),
            Term::Sequence(parts) | Term::Choice(parts) => parts.iter().any(Term::has_loop_test),
            _ => false,
        }
    }
}

pub fn counterexamples(formula: &Formula) -> Term {
    keeping(formula, false)
}

/// Keeps the states in which the formula has the given truth value. Examples are kept of
/// existential formulas, and counterexamples of universal ones.
fn keeping(formula: &Formula, truth: bool) -> Term {
    match formula {
        Formula::Atom(atom) => Term::Test(if truth { atom.clone() } else { atom.negated() }),
        Formula::Variable => Term::Variable,
        Formula::Not(inner) => keeping(inner, !truth),
        Formula::Connect(Op::Iff, left, right) => {
            let both =
                |first, second| Term::Sequence(vec![keeping(left, first), keeping(right, second)]);
            Term::Choice(vec![both(true, truth), both(false, !truth)])
        }
        Formula::Connect(op, left, right) => {
            let parts = vec![keeping(left, truth != (*op == Op::Implies)), keeping(right, truth)];
            if (*op == Op::And) == truth { Term::Sequence(parts) } else { Term::Choice(parts) }
        }
        Formula::Modal(_, modality, inner) => {
            let inner = keeping(inner, truth);
            match (modality, truth) {
                (Modality::Next, _) => block(vec![Term::Next, inner]),
                (Modality::Boxes(count), _) => {
                    (0..*count).fold(inner, |inner, _| block(vec![Term::Next, inner]))
                }
                (Modality::Globally, false) | (Modality::Finally, true) => {
                    block(vec![Term::Star(Term::Next.into()), inner])
                }
                (Modality::Globally | Modality::Finally, _) => avoiding(inner, Term::Loop),
                (Modality::Along(path), _) => block(vec![along(path), inner]),
            }
        }
        Formula::Until(_, hold, goal) => {
            avoiding(keeping(goal, truth), Term::Choice(vec![Term::Loop, keeping(hold, truth)]))
        }
        Formula::Fixpoint(extreme, body) if (*extreme == Extreme::Least) == truth => {
            Term::Mu(keeping(body, truth).into())
        }
        Formula::Fixpoint(_, body) => {
            let unfold = Term::Sequence(vec![Term::Add, keeping(body, truth)]);
            block(vec![Term::Reset, Term::Mu(Term::Choice(vec![Term::Loop, unfold]).into())])
        }
    }
}

fn block(parts: Vec<Term>) -> Term {
    Term::Block(Term::Sequence(parts).into())
}

/// A run on which `missed` passes all the way, until `ending` does.
fn avoiding(missed: Term, ending: Term) -> Term {
    let turn = Term::Sequence(vec![Term::Add, Term::Next, missed.clone()]);
    Term::Sequence(vec![missed, block(vec![Term::Reset, Term::Star(turn.into()), ending])])
}

fn along(path: &Path) -> Term {
    match path {
        Path::Next => Term::Next,
        Path::Sequence(first, second) => Term::Sequence(vec![along(first), along(second)]),
        Path::Choice(left, right) => Term::Choice(vec![along(left), along(right)]),
        Path::Star(body) => Term::Star(along(body).into()),
        Path::Power(body, count) => Term::Sequence(vec![along(body); *count]),
        Path::Test(test) => keeping(test, true),
    }
}
