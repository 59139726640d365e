//! Equivalent conditions that are shorter, or that read better, found without a solver.

use std::collections::BTreeSet;

use dashu_int::ops::{Abs, RemEuclid};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Cond, Constraint, Expr, Int, Poly, Rel, Sign};

impl Expr {
    /// The same value, with like terms collected.
    pub fn tidy(&self) -> Expr {
        Poly::of(self).to_expr()
    }
}

impl Cond {
    /// The same condition with negations pushed inward, comparisons in normal form, and the
    /// comparisons of one expression merged.
    pub fn tidy(&self) -> Cond {
        match self {
            Cond::Cmp(..) => Constraint::of(self).map_or(self.clone(), |c| unwrapped(c).to_cond()),
            Cond::Not(inner) => inner.tidy().opposite(),
            Cond::And(parts) => conjoin(parts.iter().map(Cond::tidy)),
            Cond::Or(parts) => conjoin(parts.iter().map(|part| part.tidy().opposite())).opposite(),
            Cond::Implies(left, right) => {
                conjoin([left.tidy(), right.tidy().opposite()]).opposite()
            }
            Cond::Iff(left, right) => match left.tidy().iff(right.tidy()) {
                both @ Cond::Iff(..) => both,
                one => one.tidy(),
            },
            Cond::Among(state, set) => match state.tidy() {
                _ if set.states.is_empty() => Cond::False,
                known @ Expr::Num(_) => {
                    Cond::constant(Cond::Among(known, set.clone()).holds_for(&[]))
                }
                state => Cond::Among(state, set.clone()),
            },
            Cond::True | Cond::False | Cond::At(_) | Cond::Flag(_) => self.clone(),
        }
    }

    /// The negation of a tidy condition, tidy again.
    pub fn opposite(&self) -> Cond {
        match self {
            Cond::And(parts) => Cond::any(parts.iter().map(Cond::opposite)),
            Cond::Or(parts) => Cond::all(parts.iter().map(Cond::opposite)),
            Cond::Cmp(Rel::Eq | Rel::Ne, ..) => self.negated(),
            Cond::Cmp(..) => self.negated().tidy(),
            other => other.negated(),
        }
    }

    /// The one tidy form that a condition and its negation share.
    pub fn up_to_negation(&self) -> Cond {
        self.tidy().min(self.tidy().opposite())
    }

    /// A tidy condition as one writes it on a board: a clause becomes an implication, with an
    /// equation as its conclusion if it has one.
    pub fn on_board(&self) -> Cond {
        match self {
            Cond::And(parts) => Cond::all(parts.iter().map(Cond::on_board)),
            Cond::Or(parts) if reads_as_cases(parts) => Cond::any(parts.iter().map(Cond::on_board)),
            Cond::Or(parts) => {
                let merit = |part: &Cond| match part {
                    Cond::And(_) => 4,
                    Cond::Cmp(Rel::Eq, ..) if !part.is_affine() => 3,
                    Cond::Cmp(Rel::Eq, ..) => 2,
                    Cond::Cmp(Rel::Ne, ..) => 0,
                    _ => 1,
                };
                let mut premises = parts.to_vec();
                let last = premises.iter().map(merit).position_max().unwrap_or(0);
                let conclusion = premises.remove(last);
                Cond::all(premises.iter().map(|part| part.opposite().plain()))
                    .implies(conclusion.on_board())
            }
            other => other.plain(),
        }
    }

    /// `(x + 18) % 20 = 0` as `(x - 2) % 20 = 0`, and `(b = 0) = 0` as `b != 0`.
    fn plain(&self) -> Cond {
        match self {
            Cond::Cmp(rel, Expr::If(test, then, otherwise), bound @ Expr::Num(_)) => {
                let case = |value: &Expr| value.clone().compare(*rel, bound.clone()).tidy();
                match (case(then), case(otherwise)) {
                    (Cond::True, Cond::False) => test.on_board(),
                    (Cond::False, Cond::True) => test.opposite().on_board(),
                    (Cond::True, Cond::True) => Cond::True,
                    (Cond::False, Cond::False) => Cond::False,
                    _ => self.clone(),
                }
            }
            Cond::Cmp(.., Expr::Num(zero)) if zero.is_zero() => {
                self.as_congruence().unwrap_or(self.clone())
            }
            _ => self.clone(),
        }
    }
}

/// Modulo `K`, the equation `x + c = d` is one for `x`, which lies in `0..K`.
fn unwrapped(constraint: Constraint) -> Constraint {
    let solved = || {
        let (monomial, sign) = constraint.poly.terms().exactly_one().ok()?;
        let [Expr::Wrap(inner, modulus)] = &monomial[..] else { return None };
        let (inner, value) = (Poly::of(inner), -constraint.poly.offset() * sign);
        let (factors, coefficient) = inner.terms().exactly_one().ok()?;
        let [Expr::Var(var)] = factors[..] else { return None };
        let units = sign.abs().is_one() && coefficient.abs().is_one();
        (units && constraint.sign != Sign::NonNegative && Int::ZERO <= value && value < *modulus)
            .then_some(())?;
        let root = ((value - inner.offset()) * coefficient).rem_euclid(modulus);
        Some(Poly::var(var).shifted(-Int::from(root)))
    };
    Constraint { poly: solved().unwrap_or(constraint.poly), ..constraint }
}

/// Alternatives of equal standing: several conjunctions, or several values of one expression.
fn reads_as_cases(parts: &[Cond]) -> bool {
    let subject = |part: &Cond| match part {
        Cond::Cmp(rel, left, Expr::Num(_)) if *rel != Rel::Ne => Some(left.clone()),
        _ => None,
    };
    parts.iter().filter(|part| matches!(part, Cond::And(_))).count() > 1
        || parts.iter().any(|part| matches!(part, Cond::Among(..) | Cond::At(_)))
        || parts.iter().all(|part| subject(part).is_some() && subject(part) == subject(&parts[0]))
}

/// What a conjunction says of one polynomial.
#[derive(Default)]
struct Range {
    low: Option<Int>,
    high: Option<Int>,
    excluded: BTreeSet<Int>,
}

#[derive(PartialEq, Eq, Hash)]
enum Subject {
    Poly(Poly),
    Other(Cond),
}

/// The conjunction of tidy conditions, in their order.
fn conjoin(parts: impl IntoIterator<Item = Cond>) -> Cond {
    let whole = Cond::all(parts);
    if whole.conjuncts().len() < 2 {
        return whole;
    }
    let mut subjects: IndexMap<Subject, Range> = IndexMap::new();
    for part in whole.conjuncts() {
        let Some(Constraint { poly, sign }) = Constraint::of(part) else {
            subjects.entry(Subject::Other(part.clone())).or_default();
            continue;
        };
        let flipped = poly.leads_with_minus();
        let poly = if flipped { poly.negated() } else { poly };
        let range = subjects.entry(Subject::Poly(poly.without_offset())).or_default();
        range.narrow(sign, flipped, -poly.offset());
    }
    let merged = Cond::all(subjects.into_iter().map(|(subject, range)| match subject {
        Subject::Poly(poly) => range.describe(&poly),
        Subject::Other(cond) => cond,
    }));
    resolve(&merged)
}

/// Uses the conjuncts to decide parts of the disjunctions beside them.
fn resolve(whole: &Cond) -> Cond {
    let known: FxHashSet<&Cond> = whole.conjuncts().iter().collect();
    let refuted = |part: &Cond| known.contains(&part.opposite());
    Cond::all(whole.conjuncts().iter().map(|part| match part {
        Cond::Or(cases) if cases.iter().any(|case| known.contains(case)) => Cond::True,
        Cond::Or(cases) => Cond::any(cases.iter().filter(|case| !refuted(case)).cloned()),
        Cond::Not(inner) if known.contains(&**inner) => Cond::False,
        other => other.clone(),
    }))
}

impl Range {
    fn narrow(&mut self, sign: Sign, flipped: bool, bound: Int) {
        if sign == Sign::NonZero {
            self.excluded.insert(bound);
            return;
        }
        if sign == Sign::Zero || !flipped {
            self.low = self.low.take().into_iter().chain([bound.clone()]).max();
        }
        if sign == Sign::Zero || flipped {
            self.high = self.high.take().into_iter().chain([bound]).min();
        }
    }

    fn describe(mut self, poly: &Poly) -> Cond {
        for (bound, inward) in [(&mut self.low, 1), (&mut self.high, -1)] {
            while let Some(at) = bound.as_mut().filter(|at| self.excluded.contains(at)) {
                *at += inward;
            }
        }
        let above = |bound: &Int| poly.clone().shifted(-bound);
        match (&self.low, &self.high) {
            (Some(low), Some(high)) if low > high => Cond::False,
            (Some(low), Some(high)) if low == high => above(low).is(Sign::Zero),
            (low, high) => {
                let inside = |value: &&Int| {
                    low.as_ref().is_none_or(|low| low < value)
                        && high.as_ref().is_none_or(|high| *value < high)
                };
                Cond::all(itertools::chain!(
                    low.iter().map(|low| above(low).is(Sign::NonNegative)),
                    high.iter().map(|high| above(high).negated().is(Sign::NonNegative)),
                    self.excluded.iter().filter(inside).map(|value| above(value).is(Sign::NonZero)),
                ))
            }
        }
    }
}
