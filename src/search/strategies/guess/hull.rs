//! The strongest conjunction of some shapes of condition that a set of points satisfies.

use std::collections::BTreeSet;
use std::rc::Rc;

use dashu_int::ops::Gcd;

use super::relations::Relations;
use crate::model::condition::{Cond, Expr, Int, Poly, Sign};

/// A bound that the solver has broken this often is given up.
const MOST_RETREATS: u8 = 4;

#[derive(Clone, Debug, Default)]
pub struct Hull {
    inhabited: bool,
    pub relations: Vec<Relations>,
    pub bounds: Vec<Bound>,
    pub strides: Vec<Stride>,
    /// Conditions that are kept or dropped whole.
    pub conditions: Vec<Cond>,
}

/// A lower bound on a term. It retreats from one threshold to the next.
#[derive(Clone, Debug)]
pub struct Bound {
    term: Poly,
    expr: Expr,
    thresholds: Rc<BTreeSet<Int>>,
    /// Whether the least sampled value is tried first.
    tight: bool,
    least: Option<(Int, Cond)>,
    retreats: u8,
}

/// All values of a term differ from the first by multiples of the step.
#[derive(Clone, Debug)]
pub struct Stride {
    term: Expr,
    first: Option<Int>,
    step: Int,
}

impl Bound {
    pub fn new(term: Poly, thresholds: Rc<BTreeSet<Int>>, tight: bool) -> Bound {
        Bound { expr: term.to_expr(), term, thresholds, tight, least: None, retreats: 0 }
    }

    /// Tells whether a bound remains.
    fn add(&mut self, env: &[Int], sampled: bool) -> bool {
        let value = self.expr.value_for(env);
        if self.least.as_ref().is_some_and(|(least, _)| *least <= value) {
            return true;
        }
        self.retreats += u8::from(!sampled);
        let exact = self.tight && (sampled || self.least.is_none());
        // Near the end of its retreats, a bound skips to the thresholds around 0.
        let ceiling = if self.retreats + 1 >= MOST_RETREATS {
            value.clone().min(Int::ONE)
        } else {
            value.clone()
        };
        let bound = if exact {
            Some(value)
        } else {
            self.thresholds.range(..=ceiling).next_back().cloned()
        };
        self.least = bound
            .map(|bound| (bound.clone(), self.term.clone().shifted(-bound).is(Sign::NonNegative)));
        self.least.is_some() && self.retreats <= MOST_RETREATS
    }
}

impl Stride {
    pub fn new(term: Expr) -> Stride {
        Stride { term, first: None, step: Int::ZERO }
    }

    fn add(&mut self, env: &[Int]) -> bool {
        let value = self.term.value_for(env);
        let distance = &value - &*self.first.get_or_insert(value.clone());
        if !distance.is_zero() {
            self.step = (&self.step).gcd(distance).into();
        }
        !self.step.is_one()
    }

    fn fact(&self) -> Option<Cond> {
        let first = self.first.as_ref().filter(|_| !self.step.is_zero())?;
        Some(Poly::of(&self.term).shifted(-first).is_multiple_of(&self.step))
    }
}

impl Hull {
    /// Takes in a point that was `sampled`, or else found by the solver.
    pub fn add(&mut self, env: &[Int], sampled: bool) {
        self.inhabited = true;
        self.relations.iter_mut().for_each(|relations| relations.add(env));
        self.bounds.retain_mut(|bound| bound.add(env, sampled));
        self.strides.retain_mut(|stride| stride.add(env));
        self.conditions.retain(|cond| cond.holds_for(env));
    }

    pub fn facts(&self) -> Vec<Cond> {
        if !self.inhabited {
            return vec![Cond::False];
        }
        let equations = self.relations.iter().flat_map(Relations::facts);
        let bounds = self.bounds.iter().filter_map(|bound| Some(bound.least.as_ref()?.1.clone()));
        let strides = self.strides.iter().filter_map(Stride::fact);
        itertools::chain!(equations, self.conditions.iter().cloned(), bounds, strides).collect()
    }
}
