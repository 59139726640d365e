//! Facts of integer arithmetic that Z3 does not find in time. Each holds for all values of its
//! variables, whatever the arguments, so a poor choice of instances costs only time.

use std::sync::Arc;

use itertools::Itertools;

use crate::model::condition::{Cond, Expr, Int, Op, Rel, Var};

fn is(expr: &Expr, rel: Rel) -> Cond {
    expr.clone().compare(rel, Expr::num(0))
}

/// How quotient and remainder make up the dividend, and how large the remainder is.
pub fn division(dividend: &Expr, divisor: &Expr) -> Cond {
    let [quotient, remainder] =
        [Op::Div, Op::Rem].map(|op| Expr::binary(op, dividend.clone(), divisor.clone()));
    let multiple = Expr::binary(Op::Mul, divisor.clone(), quotient.clone());
    let minus = |expr: &Expr| Expr::Neg(Arc::new(expr.clone()));
    let smaller = |size: Expr| {
        let sides = [remainder.clone(), minus(&remainder)];
        is(&size, Rel::Gt).implies(Cond::all(sides.map(|it| it.compare(Rel::Lt, size.clone()))))
    };
    let follows =
        |rel| is(dividend, rel).implies(Cond::all([is(&remainder, rel), is(&multiple, rel)]));
    Cond::all([
        Expr::binary(Op::Add, multiple.clone(), remainder.clone())
            .compare(Rel::Eq, dividend.clone()),
        is(divisor, Rel::Eq).implies(is(&quotient, Rel::Eq)),
        smaller(divisor.clone()),
        smaller(minus(divisor)),
        follows(Rel::Ge),
        follows(Rel::Le),
    ])
}

/// Equals may replace equals. Also gives the term after the replacement.
pub fn substitution(term: &Expr, var: Var, value: &Expr) -> (Cond, Expr) {
    let replaced = term.substitute(&|other| (other == var).then(|| value.clone()));
    let equal = Expr::Var(var).compare(Rel::Eq, value.clone());
    (equal.implies(term.clone().compare(Rel::Eq, replaced.clone())), replaced)
}

/// The rule of signs.
pub fn signs(left: &Expr, right: &Expr) -> Cond {
    let product = Expr::binary(Op::Mul, left.clone(), right.clone());
    let cases = itertools::iproduct!([Rel::Ge, Rel::Le], [Rel::Ge, Rel::Le]);
    Cond::all(cases.map(|(one, other)| {
        let sign = if one == other { Rel::Ge } else { Rel::Le };
        Cond::all([is(left, one), is(right, other)]).implies(is(&product, sign))
    }))
}

/// The residue of a product, for each choice of residues of its factors. `product` stands for the
/// product of `factors`, and the modulus is positive.
pub fn residues(product: &Expr, factors: &[Expr], modulus: usize) -> Cond {
    let has = |expr: &Expr, residue: usize| {
        Expr::Wrap(Arc::new(expr.clone()), Int::from(modulus)).compare(Rel::Eq, Expr::num(residue))
    };
    let choices = factors.iter().unique().map(|factor| (0..modulus).map(move |r| (factor, r)));
    Cond::all(choices.multi_cartesian_product().map(|choice| {
        let each = factors.iter().flat_map(|own| choice.iter().filter(move |(it, _)| *it == own));
        let residue = each.fold(1 % modulus, |product, (_, r)| product * r % modulus);
        Cond::all(choice.iter().map(|(factor, r)| has(factor, *r))).implies(has(product, residue))
    }))
}

/// The same, case by case and with the quotients named, which a solver can prove. The factor with the
/// `i`-th power is `own(2 * i)`, and its quotient follows it.
pub fn residue_cases(
    powers: &[usize],
    modulus: usize,
    own: impl Fn(usize) -> Expr,
) -> impl Iterator<Item = Cond> {
    let factors = powers
        .iter()
        .enumerate()
        .flat_map(|(at, power)| std::iter::repeat_n(at, *power))
        .collect_vec();
    powers.iter().map(move |_| 0..modulus).multi_cartesian_product().map(move |choice| {
        let split = |(at, residue): (usize, &usize)| {
            let multiple = Expr::binary(Op::Mul, Expr::num(modulus), own(2 * at + 1));
            own(2 * at).compare(Rel::Eq, Expr::binary(Op::Add, multiple, Expr::num(*residue)))
        };
        let product =
            factors.iter().map(|at| own(2 * at)).reduce(|all, it| Expr::binary(Op::Mul, all, it));
        let residue = factors.iter().fold(1 % modulus, |all, at| all * choice[*at] % modulus);
        let wrapped = Expr::Wrap(Arc::new(product.unwrap_or(Expr::num(1))), Int::from(modulus));
        Cond::all(choice.iter().enumerate().map(split))
            .implies(wrapped.compare(Rel::Eq, Expr::num(residue)))
    })
}
