//! Congruences, in the one form in which they are written.

use dashu_int::ops::{Gcd, RemEuclid};

use super::{Cond, Expr, Int, Op, Poly, Rel, Sign};

impl Poly {
    /// `self % modulus = 0` for a positive modulus: in lowest terms, with the constant nearest to 0,
    /// and for an odd number as `x % 2 != 0`.
    pub fn is_multiple_of(&self, modulus: &Int) -> Cond {
        let common = Int::from(Int::from(self.content().gcd(modulus)).gcd(self.offset()));
        let poly = if self.leads_with_minus() { self.negated() } else { self.clone() };
        let mut dividend = Poly::default();
        poly.terms().for_each(|(monomial, c)| dividend.add_term(monomial.clone(), c / &common));
        let modulus = modulus / &common;
        let (sign, offset) = match Int::from((poly.offset() / common).rem_euclid(&modulus)) {
            odd if modulus == Int::from(2) && odd.is_one() => (Sign::NonZero, Int::ZERO),
            large if &large * 2 > modulus => (Sign::Zero, large - &modulus),
            small => (Sign::Zero, small),
        };
        let dividend = dividend.shifted(offset).to_expr();
        Poly::of(&Expr::binary(Op::Rem, dividend, Expr::Num(modulus))).is(sign)
    }
}

impl Cond {
    /// For `e % k = r` or `e % k != r`, that `k` divides `e - r` or does not. The two mean the same
    /// if `r` is 0, or if it is a remainder that an `e` of that sign can have.
    pub fn as_congruence(&self) -> Option<Cond> {
        let Cond::Cmp(
            rel @ (Rel::Eq | Rel::Ne),
            Expr::Binary(Op::Rem, value, divisor),
            Expr::Num(rest),
        ) = self
        else {
            return None;
        };
        let Expr::Num(modulus) = &**divisor else { return None };
        let divides = (*modulus > Int::ONE)
            .then(|| Poly::of(value).shifted(-rest).is_multiple_of(modulus))?;
        Some(if *rel == Rel::Eq { divides } else { divides.negated() })
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::super::Var;
    use super::*;

    #[test]
    fn a_congruence_holds_exactly_of_the_multiples() {
        for (factor, offset, modulus, x) in iproduct!(-4..=4, -7..=7, 1..=6, -7..=7) {
            let poly = Poly::var(Var(0)).scaled(&Int::from(factor)).shifted(offset);
            let holds = poly.is_multiple_of(&Int::from(modulus)).holds_for(&[Int::from(x)]);
            assert_eq!(
                holds,
                (factor * x + offset) % modulus == 0,
                "{factor} * {x} + {offset} by {modulus}"
            );
        }
    }
}
