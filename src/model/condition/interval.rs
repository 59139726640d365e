//! Intervals of integers, and their arithmetic.

use dashu_int::ops::Abs;
use itertools::{Itertools, iproduct};

use super::{Cond, Expr, Int, Op, Rel, Var};

/// Both ends are included; one that is missing is infinite.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Interval {
    pub low: Option<Int>,
    pub high: Option<Int>,
}

impl Interval {
    pub fn between(low: Int, high: Int) -> Interval {
        Interval { low: Some(low), high: Some(high) }
    }

    pub fn exactly(value: Int) -> Interval {
        Interval::between(value.clone(), value)
    }

    /// For each of `count` variables from `first` on, what the conditions say that compare it with a number.
    pub fn of_each<'c>(
        first: usize,
        count: usize,
        conds: impl IntoIterator<Item = &'c Cond>,
    ) -> Vec<Interval> {
        let mut all = vec![Interval::default(); count];
        for (var, rel, bound) in conds.into_iter().filter_map(Cond::as_bound) {
            let Some(own) = var.0.checked_sub(first).and_then(|at| all.get_mut(at)) else {
                continue;
            };
            if rel != Rel::Le {
                own.low = own.low.take().max(Some(bound.clone()));
            }
            if rel != Rel::Ge {
                own.high = own.high.iter().chain([bound]).min().cloned();
            }
        }
        all
    }

    pub fn ends(&self) -> Option<(&Int, &Int)> {
        self.low.as_ref().zip(self.high.as_ref())
    }

    /// Its value, if it has just one.
    pub fn only(&self) -> Option<&Int> {
        self.ends().filter(|(low, high)| low == high).map(|(low, _)| low)
    }

    /// The number of values, or the largest number if they are more.
    pub fn width(&self) -> usize {
        let width = |(low, high): (&Int, &Int)| (high - low + Int::ONE).try_into().ok();
        self.ends().and_then(width).unwrap_or(usize::MAX)
    }

    pub fn nearest_to_zero(&self) -> Int {
        let above = self.low.iter().cloned().fold(Int::ZERO, Ord::max);
        self.high.iter().cloned().fold(above, Ord::min)
    }

    pub fn contains(&self, value: &Int) -> bool {
        self.low.as_ref().is_none_or(|low| low <= value)
            && self.high.as_ref().is_none_or(|high| value <= high)
    }

    pub fn includes(&self, other: &Interval) -> bool {
        let is_below = |high: &Int| other.high.as_ref().is_some_and(|own| own <= high);
        self.low <= other.low && self.high.as_ref().is_none_or(is_below)
    }

    pub fn is_natural(&self) -> bool {
        self.low >= Some(Int::ZERO)
    }

    pub fn hull(&self, other: &Interval) -> Interval {
        Interval {
            low: self.low.clone().min(other.low.clone()),
            high: self.high.clone().zip(other.high.clone()).map(|(ours, theirs)| ours.max(theirs)),
        }
    }

    /// What it takes for the value to lie in it.
    pub fn bounds(&self, value: &Expr) -> Vec<Cond> {
        let is = |rel, bound: &Int| value.clone().compare(rel, Expr::Num(bound.clone()));
        let both = [(Rel::Ge, &self.low), (Rel::Le, &self.high)].into_iter();
        match self.only() {
            Some(only) => vec![is(Rel::Eq, only)],
            None => both.filter_map(|(rel, end)| Some(is(rel, end.as_ref()?))).collect(),
        }
    }

    /// An interval with each result of the operation on a value of either, where a divisor is not 0.
    pub fn apply(&self, op: Op, other: &Interval) -> Interval {
        let zip = |left: &Option<Int>, right: &Option<Int>| {
            left.as_ref().zip(right.as_ref()).map(|(left, right)| op.apply(left, right))
        };
        let size = |it: &Interval| it.ends().map(|(low, high)| low.abs().max(high.abs()));
        let around_zero = |is_natural: bool, size: Option<Int>| Interval {
            low: if is_natural { Some(Int::ZERO) } else { size.as_ref().map(|it| -it) },
            high: size,
        };
        let are_natural = self.is_natural() && other.is_natural();
        match (op, self.ends().zip(other.ends())) {
            (Op::Add, _) => {
                Interval { low: zip(&self.low, &other.low), high: zip(&self.high, &other.high) }
            }
            (Op::Sub, _) => {
                Interval { low: zip(&self.low, &other.high), high: zip(&self.high, &other.low) }
            }
            (Op::Mul | Op::Div, Some(((a, b), (c, d)))) if op == Op::Mul || *c > Int::ZERO => {
                let corners = iproduct!([a, b], [c, d]).map(|(left, right)| op.apply(left, right));
                let (low, high) = corners.minmax().into_option().unzip();
                Interval { low, high }
            }
            (Op::Mul, _) => around_zero(are_natural, None),
            (Op::Div, _) => around_zero(are_natural, size(self)),
            (Op::Rem, _) => {
                let below = size(other).map(|it| (it - Int::ONE).max(Int::ZERO));
                around_zero(self.is_natural(), below.into_iter().chain(size(self)).min())
            }
        }
    }
}

impl Cond {
    /// Reads it as `x <= c`, `x >= c` or `x = c`.
    pub fn as_bound(&self) -> Option<(Var, Rel, &Int)> {
        let Cond::Cmp(rel @ (Rel::Le | Rel::Ge | Rel::Eq), left, right) = self else { return None };
        match (left, right) {
            (Expr::Var(var), Expr::Num(bound)) => Some((*var, *rel, bound)),
            (Expr::Num(bound), Expr::Var(var)) => Some((*var, rel.mirrored(), bound)),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_operation_on_intervals_loses_no_result() {
        let ends = || [None].into_iter().chain((-3..=3).map(|end| Some(Int::from(end))));
        let all = iproduct!(ends(), ends()).map(|(low, high)| Interval { low, high }).collect_vec();
        let values =
            |it: &Interval| (-4..=4).map(Int::from).filter(|x| it.contains(x)).collect_vec();
        for (left, right, op) in
            iproduct!(&all, &all, [Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Rem])
        {
            let results = left.apply(op, right);
            for (x, y) in iproduct!(values(left), values(right)) {
                let fails = y.is_zero() && matches!(op, Op::Div | Op::Rem);
                assert!(fails || results.contains(&op.apply(&x, &y)), "{left:?} {op:?} {right:?}");
            }
        }
    }
}
