//! Which instances of the [`lemmas`] a query gets.
//!
//! With `a = d * (a / d) + a % d` and the same for `b` and `a - b`, what is left to see is that
//! `d * ((a - b) / d - a / d + b / d)` is 0 or at least `d` in size. That is the rule of signs.

use std::collections::BTreeSet;

use dashu_int::ops::Abs;
use indexmap::IndexSet;
use itertools::Itertools;

use super::lemmas;
use crate::model::condition::{Cond, Constraint, Expr, Int, Monomial, Op, Poly, Rel, Var};

/// The most divisions of a query that are explained, and the most equations for one divisor.
const MOST_DIVISIONS: usize = 12;
const MOST_EQUATIONS: usize = 8;
const MOST_SUBSTITUTIONS: usize = 24;
/// No substitution may give a larger term, since each could double it.
const LARGEST_TERM: usize = 40;
/// The most multiples of one divisor that are compared with each other.
const MOST_MULTIPLES: usize = 8;
/// The most cases of residues for one product in a certificate.
const MOST_RESIDUES: usize = 64;
/// How far a quotient is compared with its estimate, to either side.
const MOST_CARRIES: i32 = 3;

#[derive(Default)]
pub struct Instances {
    /// Dividends and divisors.
    divisions: IndexSet<(Expr, Expr)>,
    /// The products of several factors in the query.
    pub products: IndexSet<Monomial>,
    /// The constants by which the query takes a remainder.
    pub moduli: BTreeSet<usize>,
    equations: IndexSet<Poly>,
    /// The equations that have a variable alone on the left.
    definitions: IndexSet<(Var, Expr)>,
    /// The products, and the quotients and remainders by a variable.
    nonlinear: IndexSet<Monomial>,
    /// Pairs of factors for the rule of signs.
    signs: IndexSet<(Poly, Poly)>,
}

impl Instances {
    pub fn of<'c>(conds: impl IntoIterator<Item = &'c Cond>) -> Instances {
        let mut found = Instances::default();
        for atom in conds.into_iter().flat_map(Cond::atoms) {
            let Some(Constraint { poly, .. }) = Constraint::of(atom) else { continue };
            found.note(&poly);
            if let Cond::Cmp(Rel::Eq, Expr::Var(var), value) = atom
                && !value.vars().contains(var)
            {
                found.definitions.insert((*var, value.clone()));
                continue;
            }
            found
                .equations
                .extend(matches!(atom, Cond::Cmp(Rel::Eq | Rel::Ne, ..)).then_some(poly));
        }
        found
    }

    fn note(&mut self, poly: &Poly) {
        for (monomial, _) in poly.terms() {
            self.products.extend((monomial.len() > 1).then(|| monomial.clone()));
            self.nonlinear.extend((monomial.len() > 1).then(|| monomial.clone()));
            for factor in monomial {
                let Expr::Binary(op @ (Op::Div | Op::Rem), dividend, divisor) = factor else {
                    continue;
                };
                match &**divisor {
                    Expr::Num(k) => self
                        .moduli
                        .extend(usize::try_from(k).ok().filter(|k| *op == Op::Rem && *k > 1)),
                    _ => {
                        self.divisions.insert(((**dividend).clone(), (**divisor).clone()));
                        self.nonlinear.insert(vec![factor.clone()]);
                    }
                }
                [dividend, divisor].into_iter().for_each(|part| self.note(&Poly::of(part)));
            }
        }
    }

    /// The instances of all lemmas but `residues`.
    pub fn lemmas(&mut self) -> Vec<Cond> {
        let substitutions = self.substitutions();
        self.divisions.truncate(MOST_DIVISIONS);
        let written = self.divisions.clone();
        for divisor in written.iter().map(|(_, divisor)| divisor).unique() {
            let dividends = written.iter().filter(|(_, it)| it == divisor).map(|(it, _)| it);
            self.relate_quotients(&dividends.collect_vec(), divisor);
        }
        for product in self.products.clone().iter().take(MOST_DIVISIONS) {
            self.bound_rounding(product);
        }
        let divisions = self.divisions.iter().map(|(top, bottom)| lemmas::division(top, bottom));
        let signs = self.signs.iter().map(|(a, b)| lemmas::signs(&a.to_expr(), &b.to_expr()));
        divisions.chain(signs).chain(substitutions).collect()
    }

    /// For a certificate: lemmas about the variables from `first` on, each with the terms that replace those.
    pub fn applications(mut self, first: Var) -> Vec<(Cond, Vec<Expr>)> {
        self.lemmas();
        let own = |index: usize| Expr::Var(Var(first.0 + index));
        let divisions = self
            .divisions
            .into_iter()
            .map(|(a, b)| (lemmas::division(&own(0), &own(1)), vec![a, b]));
        let signs = self
            .signs
            .iter()
            .map(|(a, b)| (lemmas::signs(&own(0), &own(1)), vec![a.to_expr(), b.to_expr()]));
        let mut all = divisions.chain(signs).collect_vec();
        for (&modulus, product) in itertools::iproduct!(&self.moduli, &self.products) {
            let factors = product.iter().unique().collect_vec();
            let k = Int::from(modulus);
            let floor = |factor: &Expr| {
                let multiple = Expr::binary(
                    Op::Sub,
                    factor.clone(),
                    Expr::Wrap(factor.clone().into(), k.clone()),
                );
                Expr::binary(Op::Div, multiple, Expr::Num(k.clone()))
            };
            let terms = factors.iter().flat_map(|it| [(*it).clone(), floor(it)]).collect_vec();
            let powers = factors
                .iter()
                .map(|it| product.iter().filter(|own| own == it).count())
                .collect_vec();
            let cases = factors.iter().fold(1, |cases, _| modulus.saturating_mul(cases));
            if cases <= MOST_RESIDUES {
                all.extend(
                    lemmas::residue_cases(&powers, modulus, own)
                        .map(|lemma| (lemma, terms.clone())),
                );
            }
        }
        all
    }

    /// Where ways meet, a variable has one definition for each. Z3 does not put those into products.
    fn substitutions(&mut self) -> Vec<Cond> {
        let (mut found, mut next) = (Vec::new(), 0);
        let definitions = std::mem::take(&mut self.definitions);
        while let Some(monomial) = self.nonlinear.get_index(next).cloned() {
            let term = Poly::term(monomial, Int::ONE).to_expr();
            let vars = term.vars();
            for (var, value) in definitions.iter().filter(|(var, _)| vars.contains(var)) {
                if found.len() == MOST_SUBSTITUTIONS {
                    return found;
                }
                let (lemma, replaced) = lemmas::substitution(&term, *var, value);
                if replaced.size() <= LARGEST_TERM {
                    self.note(&Poly::of(&replaced));
                    found.push(lemma);
                }
            }
            next += 1;
        }
        found
    }

    /// Whether the query divides by something other than a constant.
    pub fn divides_by_variable(&self) -> bool {
        !self.divisions.is_empty()
    }

    fn relate_quotients(&mut self, dividends: &[&Expr], divisor: &Expr) {
        let mut multipliers = vec![Poly::default()];
        for dividend in dividends {
            let (quotient, dividend) = (self.quotient(dividend, divisor), Poly::of(dividend));
            let estimate = self.estimate(&dividend, divisor);
            self.compare(divisor, quotient.clone().minus(&estimate), carries(&dividend));
            multipliers.push(quotient);
        }
        let vars: BTreeSet<_> = dividends.iter().flat_map(|dividend| dividend.vars()).collect();
        let concerns = |poly: &&Poly| !poly.to_expr().vars().is_disjoint(&vars);
        let equations = self.equations.iter().filter(concerns).take(MOST_EQUATIONS);
        for equation in equations.cloned().collect_vec() {
            let estimate = self.estimate(&equation, divisor);
            self.compare(divisor, estimate, carries(&equation));
        }
        multipliers.extend(self.products.iter().filter_map(|product| without(product, divisor)));
        for [x, y] in multipliers.iter().unique().take(MOST_MULTIPLES).array_combinations() {
            self.compare(divisor, x.clone().minus(y), 1);
        }
    }

    /// Compares `divisor * multiplier` with the multiples of the divisor up to `reach`.
    fn compare(&mut self, divisor: &Expr, multiplier: Poly, reach: i32) {
        let shifts = (-reach..=reach).filter(|_| multiplier.degree() > 0);
        self.signs.extend(shifts.map(|by| (Poly::of(divisor), multiplier.clone().shifted(by))));
    }

    fn quotient(&mut self, dividend: &Expr, divisor: &Expr) -> Poly {
        self.divisions.insert((dividend.clone(), divisor.clone()));
        Poly::of(&Expr::binary(Op::Div, dividend.clone(), divisor.clone()))
    }

    /// The sum of the quotients of the terms, which is the quotient of the sum but for carries.
    fn estimate(&mut self, dividend: &Poly, divisor: &Expr) -> Poly {
        let mut sum = Poly::default();
        for (monomial, coefficient) in dividend.terms() {
            let part = match (&monomial[..], without(monomial, divisor)) {
                (_, Some(rest)) => rest,
                ([Expr::Binary(Op::Rem, _, same)], _) if **same == *divisor => continue,
                ([Expr::Binary(Op::Rem, top, bottom)], _) => {
                    let multiple = times(&Poly::of(bottom), &self.quotient(top, bottom));
                    self.estimate(&Poly::of(top).minus(&multiple), divisor)
                }
                _ => self.quotient_of_product(monomial, divisor),
            };
            sum = sum.plus(&part.scaled(coefficient));
        }
        sum
    }

    /// What divides a factor divides the product.
    fn quotient_of_product(&mut self, product: &Monomial, divisor: &Expr) -> Poly {
        let whole = self.quotient(&Poly::term(product.clone(), Int::ONE).to_expr(), divisor);
        for factor in product.iter().dedup().filter(|_| product.len() > 1) {
            let Some(rest) = without(product, factor) else { continue };
            let quotient = self.quotient(factor, divisor);
            let remainder = Poly::of(factor).minus(&times(&Poly::of(divisor), &quotient));
            self.compare(divisor, whole.clone().minus(&times(&quotient, &rest)), 1);
            self.signs.insert((remainder, rest));
        }
        whole
    }

    /// In `p * (x / 2)`, rounding loses between 0 and `p` from `p * x`.
    fn bound_rounding(&mut self, product: &Monomial) {
        for factor in product {
            if let Expr::Binary(Op::Div, dividend, divisor) = factor
                && let Expr::Num(k) = &**divisor
                && let Some(rest) = without(product, factor)
            {
                let lost = Poly::of(dividend).minus(&Poly::of(factor).scaled(k));
                let pairs = [
                    lost.clone().shifted(1 - k),
                    lost,
                    Poly::of(dividend).shifted(-1),
                    Poly::of(dividend).shifted(-k),
                ];
                self.signs.extend(pairs.map(|side| (side, rest.clone())));
            }
        }
    }
}

fn times(left: &Poly, right: &Poly) -> Poly {
    Poly::of(&Expr::binary(Op::Mul, left.to_expr(), right.to_expr()))
}

/// The product of the other factors, if `factor` is one.
fn without(product: &Monomial, factor: &Expr) -> Option<Poly> {
    let mut rest = product.clone();
    rest.remove(product.iter().position(|own| own == factor)?);
    Some(Poly::term(rest, Int::ONE))
}

/// How many divisors the remainders of the terms may add up to.
fn carries(sum: &Poly) -> i32 {
    let weight: Int = sum.terms().map(|(_, c)| c.abs()).chain([sum.offset().abs()]).sum();
    i32::try_from(weight).map_or(MOST_CARRIES, |weight| weight.clamp(1, MOST_CARRIES))
}
