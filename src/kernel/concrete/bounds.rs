//! Interval propagation: bounds on the variables of a condition, without a solver.

use dashu_int::ops::{Abs, DivEuclid, SquareRoot};

use crate::model::condition::{Cond, Constraint, Expr, Int, Interval, Poly, Sign, Var};

/// Bounds go from variable to variable at most this often.
const ROUNDS: usize = 8;

/// A consequence of a condition, in the form in which it bounds variables.
pub enum Inequalities {
    /// The sum of the constant and the terms is at least 0.
    One(Int, Vec<Term>),
    All(Vec<Inequalities>),
    Any(Vec<Inequalities>),
}

pub struct Term {
    coefficient: Int,
    factors: Vec<Expr>,
    vars: Vec<Var>,
}

impl Inequalities {
    /// Of a tidy condition.
    pub fn of(cond: &Cond) -> Inequalities {
        let one = |poly: Poly| {
            let term = |(factors, coefficient): (&Vec<Expr>, &Int)| Term {
                coefficient: coefficient.clone(),
                factors: factors.clone(),
                vars: factors.iter().flat_map(Expr::vars).collect(),
            };
            Inequalities::One(poly.offset(), poly.terms().map(term).collect())
        };
        match (cond, Constraint::of(cond)) {
            (Cond::False, _) => Inequalities::Any(Vec::new()),
            (Cond::And(parts), _) => Inequalities::All(parts.iter().map(Self::of).collect()),
            (Cond::Or(parts), _) => Inequalities::Any(parts.iter().map(Self::of).collect()),
            (_, Some(Constraint { poly, sign })) => match sign {
                Sign::NonNegative => one(poly),
                Sign::Zero => Inequalities::All(vec![one(poly.negated()), one(poly)]),
                Sign::NonZero => {
                    Inequalities::Any(vec![one(poly.negated().shifted(-1)), one(poly.shifted(-1))])
                }
            },
            _ => Inequalities::All(Vec::new()),
        }
    }

    /// Narrower bounds with the same solutions between them; `None` only if there is no solution.
    pub fn narrowed(&self, mut bounds: Vec<Interval>) -> Option<Vec<Interval>> {
        for _ in 0..ROUNDS {
            let before = bounds.clone();
            self.narrow(&mut bounds)?;
            if bounds == before {
                break;
            }
        }
        Some(bounds)
    }

    fn narrow(&self, bounds: &mut Vec<Interval>) -> Option<()> {
        match self {
            Inequalities::One(constant, terms) => narrow_sum(constant, terms, bounds),
            Inequalities::All(parts) => parts.iter().try_for_each(|part| part.narrow(bounds)),
            Inequalities::Any(parts) => {
                let cases = parts.iter().filter_map(|part| {
                    let mut own = bounds.clone();
                    part.narrow(&mut own).map(|()| own)
                });
                *bounds = cases.reduce(|ours, theirs| {
                    ours.iter().zip(&theirs).map(|(ours, theirs)| ours.hull(theirs)).collect()
                })?;
                Some(())
            }
        }
    }
}

/// Each term must make up for what the others lack even at their greatest.
fn narrow_sum(constant: &Int, terms: &[Term], bounds: &mut [Interval]) -> Option<()> {
    let greatest: Vec<Option<Int>> = terms.iter().map(|term| term.greatest(bounds)).collect();
    let unbounded = greatest.iter().filter(|own| own.is_none()).count();
    let total = greatest.iter().flatten().sum::<Int>() + constant;
    if unbounded == 0 && total < Int::ZERO {
        return None;
    }
    for (term, own) in terms.iter().zip(&greatest) {
        let Some(Expr::Var(var)) = term.factors.first() else { continue };
        if unbounded > usize::from(own.is_none()) {
            continue;
        }
        let others = &total - own.as_ref().unwrap_or(&Int::ZERO);
        let room = others.div_euclid((&term.coefficient).abs());
        let (least, most) = match term.factors.len() {
            1 if term.coefficient > Int::ZERO => (Some(-room), None),
            1 => (None, Some(room)),
            _ if term.is_negated_square() => {
                let root = Int::from(room.max(Int::ZERO).sqrt());
                (Some(-&root), Some(root))
            }
            _ => continue,
        };
        let Interval { low, high } = &mut bounds[var.0];
        (*low, *high) = (low.take().max(least), high.take().into_iter().chain(most).min());
        if low.as_ref().zip(high.as_ref()).is_some_and(|(low, high)| low > high) {
            return None;
        }
    }
    Some(())
}

impl Term {
    fn is_negated_square(&self) -> bool {
        matches!(&self.factors[..], [left, right] if left == right) && self.coefficient < Int::ZERO
    }

    /// Most terms that are not linear are bounded only once their variables have one value each.
    fn greatest(&self, bounds: &[Interval]) -> Option<Int> {
        if let [Expr::Var(var)] = self.factors[..] {
            let Interval { low, high } = &bounds[var.0];
            let end = if self.coefficient > Int::ZERO { high } else { low };
            return Some(&self.coefficient * end.as_ref()?);
        }
        if self.vars.iter().any(|var| bounds[var.0].width() > 1) {
            return self.is_negated_square().then_some(Int::ZERO);
        }
        let env: Vec<Int> = bounds.iter().map(Interval::nearest_to_zero).collect();
        let values = self.factors.iter().map(|factor| factor.value_for(&env));
        Some(values.product::<Int>() * &self.coefficient)
    }
}
