//! A linear query that has a model if a non-linear one has.
//!
//! Each product, and each quotient or remainder by a variable, becomes a new variable, of which only
//! instances of the [`lemmas`] are known. A model of the result need not be one of the query.

use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;

use super::instances::Instances;
use super::lemmas;
use crate::model::condition::{Cond, Expr, Monomial, Op, Poly, Var};

/// The most cases of residues in one query.
const MOST_CASES: usize = 400;

pub struct Relaxation {
    /// The first variable that the query does not use.
    first: usize,
    /// What the variables from `first` on stand for.
    pub names: IndexSet<Monomial>,
}

impl Relaxation {
    pub fn new(first: usize) -> Relaxation {
        Relaxation { first, names: IndexSet::new() }
    }

    /// The conditions and their lemmas, all linear; `None` if no lemma applies.
    pub fn of(&mut self, conds: &[&Cond], mut instances: Instances) -> Option<Vec<Cond>> {
        let mut all = instances.lemmas().iter().map(|lemma| self.cond(lemma)).collect_vec();
        let mut room = MOST_CASES;
        for (&modulus, product) in itertools::iproduct!(&instances.moduli, &instances.products) {
            let cases = product.iter().dedup().fold(1, |cases, _| modulus.saturating_mul(cases));
            let Some(left) = room.checked_sub(cases) else { continue };
            room = left;
            let factors = product.iter().map(|factor| self.expr(factor)).collect_vec();
            all.push(lemmas::residues(&self.monomial(product), &factors, modulus));
        }
        (!all.is_empty()).then(|| conds.iter().map(|cond| self.cond(cond)).chain(all).collect())
    }

    fn cond(&mut self, cond: &Cond) -> Cond {
        match cond {
            Cond::Cmp(rel, left, right) => self.expr(left).compare(*rel, self.expr(right)),
            Cond::Not(inner) => self.cond(inner).negated(),
            Cond::And(parts) => Cond::all(parts.iter().map(|part| self.cond(part))),
            Cond::Or(parts) => Cond::any(parts.iter().map(|part| self.cond(part))),
            Cond::Implies(left, right) => self.cond(left).implies(self.cond(right)),
            Cond::Iff(left, right) => self.cond(left).iff(self.cond(right)),
            Cond::Among(state, set) => Cond::Among(self.expr(state), set.clone()),
            Cond::True | Cond::False | Cond::At(_) | Cond::Flag(_) => cond.clone(),
        }
    }

    fn expr(&mut self, expr: &Expr) -> Expr {
        let poly = Poly::of(expr);
        let mut sum = Poly::constant(poly.offset());
        poly.terms()
            .for_each(|(monomial, c)| sum.add_term(vec![self.monomial(monomial)], c.clone()));
        sum.to_expr()
    }

    fn monomial(&mut self, monomial: &Monomial) -> Expr {
        match &monomial[..] {
            [var @ Expr::Var(_)] => var.clone(),
            [Expr::Binary(op @ (Op::Div | Op::Rem), dividend, divisor)]
                if matches!(**divisor, Expr::Num(_)) =>
            {
                Expr::binary(*op, self.expr(dividend), (**divisor).clone())
            }
            [Expr::Wrap(inner, modulus)] => Expr::Wrap(Arc::new(self.expr(inner)), modulus.clone()),
            [Expr::If(cond, then, otherwise)] => {
                Expr::choose(self.cond(cond), self.expr(then), self.expr(otherwise))
            }
            _ => Expr::Var(Var(self.first + self.names.insert_full(monomial.clone()).0)),
        }
    }
}
