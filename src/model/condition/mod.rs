//! Expressions and conditions over the variables of a program: the paper's atomic propositions.
//!
//! Everything here is plain, total integer arithmetic: `x / 0 = 0` and `x % 0 = x`. A program's
//! modulus, short-circuiting and failing divisions are spelled out when its edges are built.

mod congruence;
mod eliminate;
mod eval;
mod interval;
mod poly;
mod print;
mod tidy;
mod traverse;

use std::collections::BTreeSet;
use std::sync::Arc;

pub use interval::Interval;
pub use poly::{Constraint, Monomial, Poly, Sign};
pub use print::Names;

/// An unbounded integer.
pub type Int = dashu_int::IBig;

/// A node of the control flow graph.
pub type Node = petgraph::graph::NodeIndex;

/// A variable. The program's own come first; the rest are the `*` operands of an edge, or
/// auxiliaries of a solver query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub usize);

/// An integer expression.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Expr {
    Num(Int),
    Var(Var),
    Neg(Arc<Expr>),
    Binary(Op, Arc<Expr>, Arc<Expr>),
    /// The representative in `0..K` of the expression modulo `K`. It arises only under
    /// `--modulus`, where no variable is negative.
    Wrap(Arc<Expr>, Int),
    /// `if B then E else E`. A condition used as a number is `If(B, 1, 0)`.
    If(Arc<Cond>, Arc<Expr>, Arc<Expr>),
}

/// An arithmetic operator. `Div` and `Rem` truncate toward zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Op {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
}

/// A comparison operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rel {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

/// A condition on a state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cond {
    True,
    False,
    Cmp(Rel, Expr, Expr),
    Not(Arc<Cond>),
    And(Arc<[Cond]>),
    Or(Arc<[Cond]>),
    Implies(Arc<Cond>, Arc<Cond>),
    Iff(Arc<Cond>, Arc<Cond>),
    /// The node test `n = L`.
    At(Node),
    /// In an explicit system: the expression, a state's number, is one of these.
    Among(Expr, Arc<StateSet>),
    /// A Boolean auxiliary of a solver query, true when the variable is not 0.
    Flag(Var),
}

/// Some states of an explicit system, with the name of the label or state that stands for them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateSet {
    pub name: Option<String>,
    pub states: BTreeSet<usize>,
}

impl Expr {
    pub fn num(value: impl Into<Int>) -> Expr {
        Expr::Num(value.into())
    }

    pub fn binary(op: Op, left: Expr, right: Expr) -> Expr {
        Expr::Binary(op, Arc::new(left), Arc::new(right))
    }

    pub fn choose(cond: Cond, then: Expr, otherwise: Expr) -> Expr {
        Expr::If(Arc::new(cond), Arc::new(then), Arc::new(otherwise))
    }

    pub fn compare(self, rel: Rel, other: Expr) -> Cond {
        Cond::Cmp(rel, self, other)
    }
}

impl Rel {
    /// The relation that holds exactly when this one does not.
    pub fn negated(self) -> Rel {
        match self {
            Rel::Eq => Rel::Ne,
            Rel::Ne => Rel::Eq,
            Rel::Lt => Rel::Ge,
            Rel::Le => Rel::Gt,
            Rel::Gt => Rel::Le,
            Rel::Ge => Rel::Lt,
        }
    }

    /// The relation with its operands exchanged.
    pub fn mirrored(self) -> Rel {
        match self {
            Rel::Eq | Rel::Ne => self,
            Rel::Lt => Rel::Gt,
            Rel::Le => Rel::Ge,
            Rel::Gt => Rel::Lt,
            Rel::Ge => Rel::Le,
        }
    }
}

impl Cond {
    pub fn constant(value: bool) -> Cond {
        if value { Cond::True } else { Cond::False }
    }

    /// The conjunction, flattened and without constants.
    pub fn all(parts: impl IntoIterator<Item = Cond>) -> Cond {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Cond::True => {}
                Cond::False => return Cond::False,
                Cond::And(inner) => kept.extend(inner.iter().cloned()),
                other => kept.push(other),
            }
        }
        if kept.len() > 1 { Cond::And(kept.into()) } else { kept.pop().unwrap_or(Cond::True) }
    }

    /// The disjunction, flattened and without constants.
    pub fn any(parts: impl IntoIterator<Item = Cond>) -> Cond {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Cond::False => {}
                Cond::True => return Cond::True,
                Cond::Or(inner) => kept.extend(inner.iter().cloned()),
                other => kept.push(other),
            }
        }
        if kept.len() > 1 { Cond::Or(kept.into()) } else { kept.pop().unwrap_or(Cond::False) }
    }

    pub fn implies(self, conclusion: Cond) -> Cond {
        match (self, conclusion) {
            (Cond::False, _) | (_, Cond::True) => Cond::True,
            (Cond::True, conclusion) => conclusion,
            (premise, Cond::False) => premise.negated(),
            (premise, conclusion) => Cond::Implies(Arc::new(premise), Arc::new(conclusion)),
        }
    }

    pub fn iff(self, other: Cond) -> Cond {
        match (self, other) {
            (Cond::True, side) | (side, Cond::True) => side,
            (Cond::False, side) | (side, Cond::False) => side.negated(),
            (left, right) => Cond::Iff(Arc::new(left), Arc::new(right)),
        }
    }

    /// The negation, which for a comparison is the opposite comparison.
    pub fn negated(&self) -> Cond {
        match self {
            Cond::True => Cond::False,
            Cond::False => Cond::True,
            Cond::Cmp(rel, left, right) => Cond::Cmp(rel.negated(), left.clone(), right.clone()),
            Cond::Not(inner) => (**inner).clone(),
            other => Cond::Not(Arc::new(other.clone())),
        }
    }

    /// The parts of a conjunction; any other condition is its own only part.
    pub fn conjuncts(&self) -> &[Cond] {
        match self {
            Cond::True => &[],
            Cond::And(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }
}
