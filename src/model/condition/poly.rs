//! Expressions as polynomials, which gives comparisons a normal form.

use std::collections::BTreeMap;
use std::sync::Arc;

use dashu_int::ops::{Abs, BitTest, DivEuclid, Gcd, RemEuclid};

use super::{Cond, Expr, Int, Op, Rel, Var};
use crate::model::limits::work::{self, Work};

/// A product is multiplied out only while it stays within these bounds.
const MOST_TERMS: usize = 128;
const HIGHEST_DEGREE: usize = 8;
const MOST_BITS: usize = 1 << 16;

/// Sorted factors: variables, and expressions that are no sums or products, such as `x / 2`.
pub type Monomial = Vec<Expr>;

/// A sum of monomials with coefficients other than 0. The empty monomial is the constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Poly(BTreeMap<Monomial, Int>);

/// How a polynomial compares with 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sign {
    Zero,
    NonZero,
    NonNegative,
}

/// A comparison with everything on one side.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constraint {
    pub poly: Poly,
    pub sign: Sign,
}

impl Poly {
    pub fn constant(value: impl Into<Int>) -> Poly {
        Poly::term(Vec::new(), value.into())
    }

    pub fn var(var: Var) -> Poly {
        Poly::factor(Expr::Var(var))
    }

    fn factor(expr: Expr) -> Poly {
        Poly::term(vec![expr], Int::ONE)
    }

    pub fn term(monomial: Monomial, coefficient: Int) -> Poly {
        let mut poly = Poly::default();
        poly.add_term(monomial, coefficient);
        poly
    }

    pub fn of(expr: &Expr) -> Poly {
        match expr {
            Expr::Num(value) => Poly::constant(value.clone()),
            Expr::Var(var) => Poly::var(*var),
            Expr::Neg(inner) => Poly::of(inner).negated(),
            Expr::Binary(op, left, right) => Poly::of(left).combine(*op, Poly::of(right)),
            Expr::Wrap(inner, modulus) => Poly::of(inner).wrapped(modulus),
            Expr::If(cond, then, otherwise) => match cond.tidy() {
                Cond::True => Poly::of(then),
                Cond::False => Poly::of(otherwise),
                cond => Poly::factor(Expr::choose(cond, then.tidy(), otherwise.tidy())),
            },
        }
    }

    fn combine(self, op: Op, other: Poly) -> Poly {
        let opaque = |left: &Poly| Poly::factor(Expr::binary(op, left.to_expr(), other.to_expr()));
        match (op, self.as_constant(), other.as_constant()) {
            (Op::Add, ..) => self.plus(&other),
            (Op::Sub, ..) => self.minus(&other),
            (Op::Mul, ..) => self.times(&other).unwrap_or_else(|| opaque(&self)),
            (_, Some(left), Some(right)) => Poly::constant(op.apply(&left, &right)),
            (Op::Div, _, Some(right)) if right.is_one() => self,
            (Op::Rem, _, Some(right)) if right.is_one() => Poly::default(),
            _ => opaque(&self),
        }
    }

    /// Reduction modulo `modulus` commutes with `+ - *`, so inner reductions can go.
    fn wrapped(self, modulus: &Int) -> Poly {
        let mut sum = Poly::default();
        for (monomial, coefficient) in self.0 {
            match &monomial[..] {
                [Expr::Wrap(inner, same)] if same == modulus => {
                    sum = sum.plus(&Poly::of(inner).scaled(&coefficient));
                }
                _ => sum.add_term(monomial, coefficient),
            }
        }
        sum.0.values_mut().for_each(|coefficient| *coefficient %= modulus);
        sum.0.retain(|_, coefficient| !coefficient.is_zero());
        match sum.to_expr() {
            Expr::Num(value) => Poly::constant(value.rem_euclid(modulus)),
            Expr::Var(var) => Poly::var(var),
            other => Poly::factor(Expr::Wrap(Arc::new(other), modulus.clone())),
        }
    }

    pub fn add_term(&mut self, monomial: Monomial, coefficient: Int) {
        work::spend(Work::Term, 1);
        let sum = self.0.remove(&monomial).unwrap_or_default() + coefficient;
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
    }

    pub fn plus(mut self, other: &Poly) -> Poly {
        other.0.iter().for_each(|(monomial, c)| self.add_term(monomial.clone(), c.clone()));
        self
    }

    pub fn minus(self, other: &Poly) -> Poly {
        self.plus(&other.negated())
    }

    pub fn shifted(mut self, by: impl Into<Int>) -> Poly {
        self.add_term(Vec::new(), by.into());
        self
    }

    pub fn negated(&self) -> Poly {
        self.scaled(&Int::NEG_ONE)
    }

    pub fn scaled(&self, factor: &Int) -> Poly {
        let terms = self.0.iter().filter(|_| !factor.is_zero());
        Poly(terms.map(|(monomial, c)| (monomial.clone(), c * factor)).collect())
    }

    fn times(&self, other: &Poly) -> Option<Poly> {
        let bits = |poly: &Poly| poly.0.values().map(|c| c.bit_len()).max().unwrap_or(0);
        let scalar = self.degree() == 0 || other.degree() == 0;
        let large = self.0.len() * other.0.len() > MOST_TERMS
            || self.degree() + other.degree() > HIGHEST_DEGREE;
        if (large && !scalar) || bits(self).min(bits(other)) > MOST_BITS {
            return None;
        }
        let mut product = Poly::default();
        for ((left, a), (right, b)) in itertools::iproduct!(&self.0, &other.0) {
            product.add_term(itertools::merge(left, right).cloned().collect(), a * b);
        }
        Some(product)
    }

    pub fn degree(&self) -> usize {
        self.0.keys().map(Vec::len).max().unwrap_or(0)
    }

    /// The terms other than the constant.
    pub fn terms(&self) -> impl Iterator<Item = (&Monomial, &Int)> + Clone {
        self.0.iter().filter(|(monomial, _)| !monomial.is_empty())
    }

    pub fn coefficient(&self, monomial: &[Expr]) -> Int {
        self.0.get(monomial).cloned().unwrap_or_default()
    }

    pub fn offset(&self) -> Int {
        self.coefficient(&[])
    }

    pub fn without_offset(&self) -> Poly {
        self.clone().shifted(-self.offset())
    }

    pub fn as_constant(&self) -> Option<Int> {
        (self.degree() == 0).then(|| self.offset())
    }

    /// The greatest common divisor of the coefficients other than the constant; 0 without any.
    pub fn content(&self) -> Int {
        self.terms().fold(Int::ZERO, |divisor, (_, c)| divisor.gcd(c).into())
    }

    /// Divides by the content, rounding the constant down.
    pub fn primitive(&self) -> Poly {
        let content = self.content().max(Int::ONE);
        let divided = self.0.iter().map(|(m, c)| (m.clone(), c.div_euclid(&content)));
        Poly(divided.filter(|(_, c)| !c.is_zero()).collect())
    }

    pub fn leads_with_minus(&self) -> bool {
        self.terms().next().is_some_and(|(_, c)| *c < Int::ZERO)
    }

    /// As one writes it: higher degrees first, and no minus sign in front if there is a plus term.
    pub fn to_expr(&self) -> Expr {
        let mut terms: Vec<_> = self.0.iter().collect();
        terms.sort_by_key(|(m, c)| (m.is_empty(), **c < Int::ZERO, std::cmp::Reverse(m.len())));
        if let Some(first) = terms.iter().position(|(_, c)| **c > Int::ZERO) {
            terms[..=first].rotate_right(1);
        }
        let mut sum = None;
        for (monomial, coefficient) in terms {
            let negative = *coefficient < Int::ZERO;
            sum = Some(match sum {
                None => product(monomial, coefficient.clone()),
                Some(sum) => {
                    let op = if negative { Op::Sub } else { Op::Add };
                    Expr::binary(op, sum, product(monomial, coefficient.abs()))
                }
            });
        }
        sum.unwrap_or(Expr::num(0))
    }

    pub fn is(self, sign: Sign) -> Cond {
        Constraint { poly: self, sign }.to_cond()
    }
}

fn product(monomial: &[Expr], coefficient: Int) -> Expr {
    let times = |left, right: &Expr| Expr::binary(Op::Mul, left, right.clone());
    match monomial {
        [first, rest @ ..] if coefficient == Int::ONE => rest.iter().fold(first.clone(), times),
        [first, rest @ ..] if coefficient == Int::NEG_ONE => {
            rest.iter().fold(Expr::Neg(Arc::new(first.clone())), times)
        }
        _ => monomial.iter().fold(Expr::Num(coefficient), times),
    }
}

impl Constraint {
    /// The comparison moved to one side; `None` for any other condition.
    pub fn of(cond: &Cond) -> Option<Constraint> {
        let Cond::Cmp(rel, left, right) = cond else { return None };
        let difference = Poly::of(left).minus(&Poly::of(right));
        let (poly, sign) = match rel {
            Rel::Eq => (difference, Sign::Zero),
            Rel::Ne => (difference, Sign::NonZero),
            Rel::Ge => (difference, Sign::NonNegative),
            Rel::Gt => (difference.shifted(-1), Sign::NonNegative),
            Rel::Le => (difference.negated(), Sign::NonNegative),
            Rel::Lt => (difference.negated().shifted(-1), Sign::NonNegative),
        };
        Some(Constraint { poly, sign })
    }

    /// The one way in which this comparison, and every multiple of it, is written.
    pub fn to_cond(&self) -> Cond {
        let mut rel = match self.sign {
            Sign::Zero => Rel::Eq,
            Sign::NonZero => Rel::Ne,
            Sign::NonNegative => Rel::Ge,
        };
        if let Some(value) = self.poly.as_constant() {
            return Cond::constant(rel.holds(&value, &Int::ZERO));
        }
        if rel != Rel::Ge && !(self.poly.offset() % self.poly.content()).is_zero() {
            return Cond::constant(rel == Rel::Ne);
        }
        let mut poly = self.poly.primitive();
        if reads_better_negated(&poly) {
            (poly, rel) = (poly.negated(), rel.mirrored());
        }
        let plus = poly.terms().filter(|(_, c)| **c > Int::ZERO);
        let left = Poly(plus.map(|(monomial, c)| (monomial.clone(), c.clone())).collect());
        let mut right = left.clone().minus(&poly);
        let strict = match rel {
            Rel::Ge => Some((Rel::Gt, right.clone().shifted(-1))),
            Rel::Le => Some((Rel::Lt, right.clone().shifted(1))),
            _ => None,
        };
        if let Some(rounder) =
            strict.filter(|(_, bound)| (bound.offset() % Int::from(10)).is_zero())
        {
            (rel, right) = rounder;
        }
        Cond::Cmp(rel, left.to_expr(), right.to_expr())
    }
}

/// The left side gets the terms of one sign: a lone variable if there is one, else the first's.
fn reads_better_negated(poly: &Poly) -> bool {
    let merit = |negative: bool| {
        let side: Vec<_> = poly.terms().filter(|(_, c)| (**c < Int::ZERO) == negative).collect();
        match side[..] {
            [] => 0,
            [(monomial, _)] if monomial.len() > 1 => 1,
            [(_, c)] if c.abs().is_one() => 3,
            [_] => 2,
            _ => 1,
        }
    };
    match merit(true).cmp(&merit(false)) {
        std::cmp::Ordering::Equal => poly.leads_with_minus(),
        order => order.is_gt(),
    }
}
