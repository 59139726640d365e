//! Polynomials with rational coefficients, such as the sum `k * (k - 1) / 2`.

use dashu_int::ops::Gcd;

use crate::model::condition::{Cond, Expr, Int, Op, Poly, Var};

/// A polynomial over a positive denominator, in lowest terms.
#[derive(Clone, Debug, PartialEq)]
pub struct Fraction {
    numerator: Poly,
    denominator: Int,
}

impl From<Poly> for Fraction {
    fn from(numerator: Poly) -> Fraction {
        Fraction { numerator, denominator: Int::ONE }
    }
}

impl Fraction {
    /// The expression with `values` for its variables. It is exact where those are integers.
    pub fn of(expr: &Expr, values: &[Fraction]) -> Fraction {
        let of = |expr| Fraction::of(expr, values);
        match expr {
            Expr::Var(var) if var.0 < values.len() => values[var.0].clone(),
            Expr::Neg(inner) => Fraction::from(Poly::default()).minus(&of(inner)),
            Expr::Binary(Op::Add, left, right) => of(left).plus(&of(right)),
            Expr::Binary(Op::Sub, left, right) => of(left).minus(&of(right)),
            Expr::Binary(Op::Mul, left, right) => of(left).times(&of(right)),
            _ => Poly::of(&expr.substitute(&|var| values.get(var.0).map(Fraction::to_expr))).into(),
        }
    }

    /// The same for a condition. A comparison is multiplied by its denominator.
    pub fn cond(cond: &Cond, values: &[Fraction]) -> Cond {
        match cond {
            Cond::Cmp(rel, left, right) => {
                let difference = Fraction::of(left, values).minus(&Fraction::of(right, values));
                difference.numerator().compare(*rel, Expr::num(0))
            }
            Cond::And(parts) => Cond::all(parts.iter().map(|part| Fraction::cond(part, values))),
            Cond::Or(parts) => Cond::any(parts.iter().map(|part| Fraction::cond(part, values))),
            _ => cond.substitute(&|var| values.get(var.0).map(Fraction::to_expr)),
        }
    }

    pub fn var(var: Var) -> Fraction {
        Poly::var(var).into()
    }

    pub fn constant(value: impl Into<Int>) -> Fraction {
        Poly::constant(value).into()
    }

    /// With `values` for its variables.
    pub fn at(&self, values: &[Fraction]) -> Fraction {
        Fraction::of(&self.numerator(), values).over(&self.denominator)
    }

    pub fn plus(&self, other: &Fraction) -> Fraction {
        let sum = self.numerator.scaled(&other.denominator);
        Fraction::from(sum.plus(&other.numerator.scaled(&self.denominator)))
            .over(&(&self.denominator * &other.denominator))
    }

    pub fn minus(&self, other: &Fraction) -> Fraction {
        self.plus(&Fraction { numerator: other.numerator.negated(), ..other.clone() })
    }

    pub fn times(&self, other: &Fraction) -> Fraction {
        Fraction::from(Poly::of(&Expr::binary(Op::Mul, self.numerator(), other.numerator())))
            .over(&(&self.denominator * &other.denominator))
    }

    /// Divided by a positive number.
    pub fn over(self, divisor: &Int) -> Fraction {
        assert!(*divisor > Int::ZERO, "a denominator is positive");
        let denominator = self.denominator * divisor;
        if denominator.is_one() {
            return Fraction::from(self.numerator);
        }
        let common = (&denominator).gcd(self.numerator.content());
        let common = Int::from(Int::from(common).gcd(self.numerator.offset()));
        let mut numerator = Poly::constant(self.numerator.offset() / &common);
        for (monomial, coefficient) in self.numerator.terms() {
            numerator.add_term(monomial.clone(), coefficient / &common);
        }
        Fraction { numerator, denominator: denominator / common }
    }

    /// It has the sign of the fraction.
    pub fn numerator(&self) -> Expr {
        self.numerator.to_expr()
    }

    pub fn denominator(&self) -> &Int {
        &self.denominator
    }

    /// The same value, where that is an integer.
    pub fn to_expr(&self) -> Expr {
        match self.denominator.is_one() {
            true => self.numerator(),
            false => Expr::binary(Op::Div, self.numerator(), Expr::Num(self.denominator.clone())),
        }
    }
}
