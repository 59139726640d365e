//! Conditions as Z3 terms.
//!
//! Z3's `div` and `mod` are Euclidean and leave a zero divisor open. Ours truncate and are total.

use std::rc::Rc;

use dashu_int::ops::BitTest;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use z3::ast::{Bool, Dynamic, Int as Term};

use crate::model::condition::{Cond, Expr, Int, Op, Rel, Var};

/// The cache is emptied at this size, which bounds its memory in a long run.
const CACHED: usize = 50_000;

#[derive(Clone)]
pub struct Translated {
    pub cond: Cond,
    pub term: Bool,
    pub vars: Rc<[Var]>,
    pub linear: bool,
    /// A measure of how hard it is to compute with its coefficients.
    pub digits: usize,
}

#[derive(Default)]
pub struct Terms {
    numbers: FxHashMap<Var, Term>,
    flags: FxHashMap<Var, Bool>,
    cache: FxHashMap<Cond, Translated>,
    /// Whether the condition at hand has a product of variables, or a variable divisor.
    nonlinear: bool,
}

impl Terms {
    pub fn translate(&mut self, cond: &Cond) -> Translated {
        if let Some(known) = self.cache.get(cond) {
            return known.clone();
        }
        self.nonlinear = false;
        let term = self.cond(cond);
        let vars = cond.vars().into_iter().collect();
        let translated = Translated {
            cond: cond.clone(),
            term,
            vars,
            linear: !self.nonlinear,
            digits: digits(cond),
        };
        if self.cache.len() >= CACHED {
            self.cache.clear();
        }
        self.cache.insert(cond.clone(), translated.clone());
        translated
    }

    /// The model's value for a variable, or 0.
    pub fn value(&self, model: &z3::Model, var: Var) -> Int {
        let number = self.numbers.get(&var).and_then(|term| model.get_const_interp(term));
        let flag = || model.get_const_interp(self.flags.get(&var)?)?.as_bool();
        number.and_then(|term| numeral(&term)).unwrap_or_else(|| flag().unwrap_or(false).into())
    }

    /// The constants made so far, in a fixed order.
    pub fn constants(&self) -> Vec<Dynamic> {
        let numbers = self.numbers.iter().map(|(var, term)| (*var, Dynamic::from_ast(term)));
        let flags = self.flags.iter().map(|(var, term)| (*var, Dynamic::from_ast(term)));
        numbers.chain(flags).sorted_by_key(|(var, _)| *var).map(|(_, term)| term).collect()
    }

    fn var(&mut self, var: Var) -> Term {
        self.numbers.entry(var).or_insert_with(|| Term::new_const(format!("v{}", var.0))).clone()
    }

    fn cond(&mut self, cond: &Cond) -> Bool {
        match cond {
            Cond::True => Bool::from_bool(true),
            Cond::False => Bool::from_bool(false),
            Cond::Cmp(rel, left, right) => self.comparison(*rel, left, right),
            Cond::Not(inner) => self.cond(inner).not(),
            Cond::And(parts) => Bool::and(&parts.iter().map(|p| self.cond(p)).collect::<Vec<_>>()),
            Cond::Or(parts) => Bool::or(&parts.iter().map(|p| self.cond(p)).collect::<Vec<_>>()),
            Cond::Implies(left, right) => self.cond(left).implies(self.cond(right)),
            Cond::Iff(left, right) => self.cond(left).iff(self.cond(right)),
            Cond::At(_) => unreachable!("node tests are decided before a condition reaches Z3"),
            Cond::Among(state, set) => {
                let state = self.expr(state);
                let mut stretches: Vec<(usize, usize)> = Vec::new();
                for &member in &set.states {
                    match stretches.last_mut() {
                        Some((_, last)) if *last + 1 == member => *last = member,
                        _ => stretches.push((member, member)),
                    }
                }
                let within = |&(first, last): &(usize, usize)| {
                    Bool::and(&[state.ge(number(&first.into())), state.le(number(&last.into()))])
                };
                Bool::or(&stretches.iter().map(within).collect::<Vec<_>>())
            }
            Cond::Flag(var) => self
                .flags
                .entry(*var)
                .or_insert_with(|| Bool::new_const(format!("b{}", var.0)))
                .clone(),
        }
    }

    fn comparison(&mut self, rel: Rel, left: &Expr, right: &Expr) -> Bool {
        let left = match (rel, left, right) {
            // Divisibility does not depend on the sign, so it needs no case split.
            (Rel::Eq | Rel::Ne, Expr::Binary(Op::Rem, value, divisor), Expr::Num(zero))
                if zero.is_zero() && matches!(&**divisor, Expr::Num(k) if !k.is_zero()) =>
            {
                self.expr(value).modulo(self.expr(divisor))
            }
            _ => self.expr(left),
        };
        let right = self.expr(right);
        match rel {
            Rel::Eq => left.eq(right),
            Rel::Ne => left.eq(right).not(),
            Rel::Lt => left.lt(right),
            Rel::Le => left.le(right),
            Rel::Gt => left.gt(right),
            Rel::Ge => left.ge(right),
        }
    }

    pub fn expr(&mut self, expr: &Expr) -> Term {
        match expr {
            Expr::Num(value) => number(value),
            Expr::Var(var) => self.var(*var),
            Expr::Neg(inner) => self.expr(inner).unary_minus(),
            Expr::Binary(Op::Add, left, right) => Term::add(&[self.expr(left), self.expr(right)]),
            Expr::Binary(Op::Sub, left, right) => Term::sub(&[self.expr(left), self.expr(right)]),
            Expr::Binary(Op::Mul, left, right) => {
                self.nonlinear |=
                    !matches!(**left, Expr::Num(_)) && !matches!(**right, Expr::Num(_));
                Term::mul(&[self.expr(left), self.expr(right)])
            }
            Expr::Binary(op, left, right) => self.division(*op, left, right),
            Expr::Wrap(inner, modulus) => self.expr(inner).modulo(number(modulus)),
            Expr::If(cond, then, otherwise) => {
                self.cond(cond).ite(&self.expr(then), &self.expr(otherwise))
            }
        }
    }

    /// On a dividend that is not negative, Euclidean and truncating division agree.
    fn division(&mut self, op: Op, dividend: &Expr, divisor: &Expr) -> Term {
        let (left, right, zero) = (self.expr(dividend), self.expr(divisor), number(&Int::ZERO));
        let euclid =
            |left: &Term| if op == Op::Div { left.div(&right) } else { left.modulo(&right) };
        let truncated =
            left.ge(&zero).ite(&euclid(&left), &euclid(&left.unary_minus()).unary_minus());
        let by_zero = if op == Op::Div { &zero } else { &left };
        match divisor {
            Expr::Num(k) if k.is_zero() => by_zero.clone(),
            Expr::Num(_) => truncated,
            _ => {
                self.nonlinear = true;
                right.eq(&zero).ite(by_zero, &truncated)
            }
        }
    }
}

/// The bits of the constant factors, where those of a long one count for more: multiplying takes quadratic time.
fn digits(cond: &Cond) -> usize {
    let mut sum = 0;
    cond.each_expr(&mut |expr| {
        if let Expr::Binary(Op::Mul, factor, _) = expr
            && let Expr::Num(factor) = &**factor
        {
            let bits = factor.bit_len().min(1024);
            sum += bits + bits * bits / 64;
        }
    });
    sum
}

pub fn number(value: &Int) -> Term {
    match i64::try_from(value) {
        Ok(small) => Term::from_i64(small),
        Err(_) => value.to_string().parse().expect("a decimal integer is a numeral to Z3"),
    }
}

/// Reads a numeral of any size; Z3 prints a negative one as `(- 5)`.
pub fn numeral(term: &Term) -> Option<Int> {
    term.as_i64().map(Int::from).or_else(|| {
        let text = term.to_string();
        let size: Int =
            text.trim_matches(|c: char| "(-)".contains(c) || c.is_whitespace()).parse().ok()?;
        Some(if text.contains('-') { -size } else { size })
    })
}
