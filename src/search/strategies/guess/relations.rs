//! The equations between some monomials that all points satisfy, exactly or modulo a number.

use dashu_int::ops::{Abs, BitTest, ExtendedGcd, Gcd, RemEuclid};

use crate::model::condition::{Cond, Expr, Int, Poly, Sign};
use crate::model::limits::work::{self, Work};

/// A polynomial equation with a coefficient of more bits is an accident of the samples.
const PLAUSIBLE_BITS: usize = 10;

/// So is a linear one, if it has more than a few variables and their coefficients have more bits together.
/// Any `n` points satisfy some equation in `n` variables, and its coefficients grow with `n`.
const FEW_VARIABLES: usize = 3;
const PLAUSIBLE_BITS_IN_ALL: usize = 64;

#[derive(Clone, Debug)]
pub struct Relations {
    /// In rising degree, the constant first.
    monomials: Vec<Vec<Expr>>,
    /// Each row has a coefficient for each monomial, and sums to 0 in every point. The rows are a
    /// basis of such equations, and each has its own last monomial.
    rows: Vec<Vec<Int>>,
    modulus: Option<Int>,
}

impl Relations {
    pub fn new(monomials: Vec<Vec<Expr>>, modulus: Option<Int>) -> Relations {
        let unit = |at: usize| (0..monomials.len()).map(|column| Int::from(column == at)).collect();
        Relations { rows: (0..monomials.len()).map(unit).collect(), monomials, modulus }
    }

    pub fn add(&mut self, env: &[Int]) {
        if self.rows.is_empty() || work::is_exhausted() {
            return;
        }
        let value =
            |monomial: &Vec<Expr>| monomial.iter().map(|factor| factor.value_for(env)).product();
        let point: Vec<Int> = self.monomials.iter().map(value).collect();
        work::spend(Work::Coefficient, self.rows.len() * point.len());
        let mut pivot: Option<(usize, Int)> = None;
        for index in 0..self.rows.len() {
            let error =
                self.reduced(self.rows[index].iter().zip(&point).map(|(c, value)| c * value).sum());
            match &mut pivot {
                _ if error.is_zero() => {}
                None => pivot = Some((index, error)),
                Some((at, known)) => self.cancel((*at, known), (index, error)),
            }
        }
        let Some((at, error)) = pivot else { return };
        // Modulo a number, a multiple of the broken equation may still hold.
        match self.modulus.as_ref().map(|k| k / Int::from(k.gcd(&error))) {
            Some(factor) => self.rows[at] = self.combined((&factor, at), (&Int::ZERO, at)),
            None => self.rows[at].clear(),
        }
        self.rows.retain(|row| row.iter().any(|c| !c.is_zero()));
    }

    /// Changes the two rows so that the point satisfies the second.
    fn cancel(&mut self, (pivot, known): (usize, &mut Int), (other, error): (usize, Int)) {
        if let Some(k) = self.modulus.clone() {
            let (divisor, inverse, _) = (&*known).gcd_ext(&k);
            let divisor = Int::from(divisor);
            if (&error % &divisor).is_zero() {
                self.rows[other] =
                    self.combined((&Int::ONE, other), (&-(error / divisor * inverse), pivot));
                return;
            }
        }
        let (divisor, a, b) = (&*known).gcd_ext(&error);
        let divisor = Int::from(divisor);
        let cancelled =
            self.combined((&(&*known / &divisor), other), (&-(&error / &divisor), pivot));
        if self.modulus.is_some() {
            (self.rows[pivot], *known) = (self.combined((&a, pivot), (&b, other)), divisor);
        }
        self.rows[other] = cancelled;
    }

    fn combined(&self, (a, left): (&Int, usize), (b, right): (&Int, usize)) -> Vec<Int> {
        let pairs = self.rows[left].iter().zip(&self.rows[right]);
        let row: Vec<Int> = pairs.map(|(l, r)| self.reduced(a * l + b * r)).collect();
        work::spend(Work::Coefficient, row.iter().map(|c| 1 + c.bit_len() / 16).sum());
        if self.modulus.is_some() {
            return row;
        }
        let content =
            row.iter().filter(|c| !c.is_zero()).fold(Int::ZERO, |content, c| content.gcd(c).into());
        row.into_iter().map(|c| c / content.clone().max(Int::ONE)).collect()
    }

    /// The representative nearest to 0.
    fn reduced(&self, value: Int) -> Int {
        let Some(k) = &self.modulus else { return value };
        let value = Int::from(value.rem_euclid(k));
        if &value * 2 > *k { value - k } else { value }
    }

    /// The equations, without accidents and those that are multiples of simpler ones.
    pub fn facts(&self) -> Vec<Cond> {
        let mut leading: Vec<&Vec<Expr>> = Vec::new();
        let mut facts = Vec::new();
        for row in &self.rows {
            let terms: Vec<_> =
                self.monomials.iter().zip(row).filter(|(_, c)| !c.is_zero()).collect();
            let Some(&(last, _)) = terms.last() else { continue };
            let times = |monomial: &[Expr], factor: &Expr| {
                monomial.iter().filter(|own| *own == factor).count()
            };
            let divides = |known: &&Vec<Expr>| {
                known.iter().all(|factor| times(known, factor) <= times(last, factor))
            };
            let is_large = |c: &Int| c.abs().bit_len() > PLAUSIBLE_BITS;
            let is_needless = match last.len() {
                0 | 1 => {
                    let variables = || terms.iter().filter(|(monomial, _)| !monomial.is_empty());
                    let bits: usize = variables().map(|(_, c)| c.abs().bit_len()).sum();
                    variables().count() > FEW_VARIABLES
                        && bits > PLAUSIBLE_BITS_IN_ALL
                        && variables().any(|(_, c)| is_large(c))
                }
                _ => leading.iter().any(divides) || row.iter().any(is_large),
            };
            if is_needless {
                continue;
            }
            leading.push(last);
            let poly = terms
                .into_iter()
                .fold(Poly::default(), |sum, (m, c)| sum.plus(&Poly::term(m.clone(), c.clone())));
            facts.push(match &self.modulus {
                Some(k) => poly.is_multiple_of(k),
                None => poly.is(Sign::Zero),
            });
        }
        facts
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::condition::Var;

    #[test]
    fn few_points_in_many_variables_suggest_only_the_equation_that_is_no_accident() {
        let monomials = [vec![]].into_iter().chain((0..40).map(|var| vec![Expr::Var(Var(var))]));
        let mut relations = Relations::new(monomials.collect(), None);
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20 {
            let mut point: Vec<Int> = (0..40).map(|_| random.i32(-1000..1000).into()).collect();
            point[39] = &point[0] * 1_000_003 + &point[1] * 86_400;
            relations.add(&point);
        }
        let vars: Vec<Vec<Var>> =
            relations.facts().iter().map(|it| Vec::from_iter(it.vars())).collect();
        assert_eq!(vars, [[Var(0), Var(1), Var(39)]]);
    }
}
