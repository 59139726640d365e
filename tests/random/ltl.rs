//! Formulas of LTL, and their meaning on one run that ends in a loop.

use std::fmt::{self, Display, Formatter};

use crate::case::System;
use crate::choices::Rng;
use crate::constraints::condition;
use crate::expression::{Expr, Op};
use crate::generate::pick;
use crate::model::Set;

#[derive(Clone, Debug)]
pub enum Linear {
    /// With the states in which it holds.
    Atom(Expr, Set),
    Not(Box<Linear>),
    /// `&&`, `||`, `->` or `<->`.
    Connect(Op, Box<Linear>, Box<Linear>),
    Next(Box<Linear>),
    Finally(Box<Linear>),
    Globally(Box<Linear>),
    Until(Box<Linear>, Box<Linear>),
    WeakUntil(Box<Linear>, Box<Linear>),
    Release(Box<Linear>, Box<Linear>),
}

impl Display for Linear {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Linear::Atom(atom, _) => write!(out, "{atom}"),
            Linear::Not(inner) => write!(out, "!({inner})"),
            Linear::Connect(op, left, right) => write!(out, "({left}) {} ({right})", op.spelling()),
            Linear::Next(inner) => write!(out, "X({inner})"),
            Linear::Finally(inner) => match &**inner {
                Linear::Globally(inner) => write!(out, "FG({inner})"),
                _ => write!(out, "F({inner})"),
            },
            Linear::Globally(inner) => match &**inner {
                Linear::Finally(inner) => write!(out, "GF({inner})"),
                _ => write!(out, "G({inner})"),
            },
            Linear::Until(left, right) => write!(out, "({left}) U ({right})"),
            Linear::WeakUntil(left, right) => write!(out, "({left}) W ({right})"),
            Linear::Release(left, right) => write!(out, "({left}) R ({right})"),
        }
    }
}

/// The run that goes through `states`, and then from index `start` to the end again and again.
pub struct Lasso {
    pub states: Vec<usize>,
    pub start: usize,
}

impl Lasso {
    pub fn satisfies(&self, formula: &Linear) -> bool {
        self.truths(formula)[0]
    }

    /// Every position that is met from this one on, in the order of the run.
    fn onward(&self, position: usize) -> impl Iterator<Item = usize> {
        (position..self.states.len()).chain(self.start..position)
    }

    /// By the definitions, for each position.
    fn truths(&self, formula: &Linear) -> Vec<bool> {
        let each = |truth: &dyn Fn(usize) -> bool| (0..self.states.len()).map(truth).collect();
        match formula {
            Linear::Atom(_, set) => each(&|at| set[self.states[at]]),
            Linear::Not(inner) => self.truths(inner).iter().map(|truth| !truth).collect(),
            Linear::Connect(op, left, right) => {
                let (left, right) = (self.truths(left), self.truths(right));
                each(&|at| op.apply(left[at].into(), right[at].into()) != 0)
            }
            Linear::Next(inner) => {
                let inner = self.truths(inner);
                each(&|at| *inner.get(at + 1).unwrap_or(&inner[self.start]))
            }
            Linear::Finally(inner) => {
                let inner = self.truths(inner);
                each(&|at| self.onward(at).any(|later| inner[later]))
            }
            Linear::Globally(inner) => {
                let inner = self.truths(inner);
                each(&|at| self.onward(at).all(|later| inner[later]))
            }
            Linear::Until(hold, goal) | Linear::WeakUntil(hold, goal) => {
                let (hold, goal) = (self.truths(hold), self.truths(goal));
                each(&|at| match self.onward(at).find(|later| goal[*later] || !hold[*later]) {
                    Some(end) => goal[end],
                    None => matches!(formula, Linear::WeakUntil(..)),
                })
            }
            Linear::Release(release, hold) => {
                let (release, hold) = (self.truths(release), self.truths(hold));
                let end = |at| self.onward(at).find(|later| release[*later] || !hold[*later]);
                each(&|at| end(at).is_none_or(|end| hold[end]))
            }
        }
    }
}

fn atom(rng: &mut Rng, system: &System) -> Linear {
    let condition = condition(rng, system);
    let set = system.model.satisfying(&condition);
    Linear::Atom(condition, set)
}

pub fn any(rng: &mut Rng, system: &System, depth: usize) -> Linear {
    let _part = rng.part();
    let f = |rng: &mut Rng| Box::new(any(rng, system, depth - 1));
    match if depth == 0 { 0 } else { rng.u8(..26) } {
        0..4 => atom(rng, system),
        4 | 5 => Linear::Not(f(rng)),
        6 | 7 => Linear::Next(f(rng)),
        8 | 9 => Linear::Finally(f(rng)),
        10 | 11 => Linear::Globally(f(rng)),
        12 | 13 => Linear::Globally(Linear::Finally(f(rng)).into()),
        14 | 15 => Linear::Finally(Linear::Globally(f(rng)).into()),
        16 | 17 => Linear::Until(f(rng), f(rng)),
        18 => Linear::WeakUntil(f(rng), f(rng)),
        19 => Linear::Release(f(rng), f(rng)),
        _ => Linear::Connect(pick(rng, &[Op::And, Op::Or, Op::Implies, Op::Iff]), f(rng), f(rng)),
    }
}

/// The formulas that say the same as one of ACTL:
/// `f ::= p | f && f | p || f | p -> f | X f | G f | F p | p U p | p W p | p R p`
pub fn fragment(rng: &mut Rng, system: &System, depth: usize) -> Linear {
    let _part = rng.part();
    let p = |rng: &mut Rng| Box::new(atom(rng, system));
    let f = |rng: &mut Rng| Box::new(fragment(rng, system, depth - 1));
    match rng.u8(..if depth == 0 { 7 } else { 20 }) {
        0 | 1 => *p(rng),
        2 | 3 => Linear::Finally(p(rng)),
        4 => Linear::Until(p(rng), p(rng)),
        5 => Linear::WeakUntil(p(rng), p(rng)),
        6 => Linear::Release(p(rng), p(rng)),
        7..10 => Linear::Next(f(rng)),
        10..14 => Linear::Globally(f(rng)),
        14 | 15 => Linear::Connect(Op::And, f(rng), f(rng)),
        _ => Linear::Connect(pick(rng, &[Op::Or, Op::Implies]), p(rng), f(rng)),
    }
}
