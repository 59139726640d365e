//! Conditions and expressions in SMT-LIB 2, for other solvers.

use crate::model::condition::{Cond, Expr, Int, Op, Rel, Var};
use crate::model::system::System;

/// Writes conditions without node tests over a system's variables.
pub struct Writer<'a>(pub &'a System);

/// A comment line; a user's text cannot end it early.
pub fn comment(text: &str) -> String {
    format!("; {}\n", text.replace(|c: char| c.is_control(), " "))
}

/// `(operator operands..)`, or what stands for fewer than two operands.
pub fn connect(operator: &str, empty: &str, mut operands: Vec<String>) -> String {
    if operands.len() > 1 {
        format!("({operator} {})", operands.join(" "))
    } else {
        operands.pop().unwrap_or(empty.into())
    }
}

impl Writer<'_> {
    /// The `$` keeps a variable named `div` or `and` apart from the operator.
    pub fn var(&self, var: Var) -> String {
        match self.0.variables.get(var.0) {
            Some(name) if name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') => {
                format!("${name}")
            }
            Some(name) => format!("|${name}|"),
            None => format!("aux{}", var.0 - self.0.variables.len()),
        }
    }

    pub fn cond(&self, cond: &Cond) -> String {
        let all = |parts: &[Cond]| parts.iter().map(|part| self.cond(part)).collect();
        match cond {
            Cond::True => "true".into(),
            Cond::False => "false".into(),
            Cond::Cmp(Rel::Ne, ..) => format!("(not {})", self.cond(&cond.negated())),
            Cond::Cmp(Rel::Eq, Expr::Binary(Op::Rem, value, divisor), Expr::Num(zero))
                if zero.is_zero() && matches!(&**divisor, Expr::Num(k) if !k.is_zero()) =>
            {
                format!("(= (mod {} {}) 0)", self.expr(value), self.expr(divisor))
            }
            Cond::Cmp(rel, left, right) => {
                format!("({} {} {})", rel.symbol(), self.expr(left), self.expr(right))
            }
            Cond::Not(inner) => format!("(not {})", self.cond(inner)),
            Cond::And(parts) => connect("and", "true", all(parts)),
            Cond::Or(parts) => connect("or", "false", all(parts)),
            Cond::Implies(left, right) => format!("(=> {} {})", self.cond(left), self.cond(right)),
            Cond::Iff(left, right) => format!("(= {} {})", self.cond(left), self.cond(right)),
            Cond::At(_) => unreachable!("node tests are decided before a condition is written"),
            Cond::Among(state, set) => connect(
                "or",
                "false",
                set.states
                    .iter()
                    .map(|member| format!("(= {} {member})", self.expr(state)))
                    .collect(),
            ),
            Cond::Flag(var) => format!("(not (= {} 0))", self.var(*var)),
        }
    }

    pub fn expr(&self, expr: &Expr) -> String {
        match expr {
            Expr::Num(value) if *value < Int::ZERO => format!("(- {})", -value),
            Expr::Num(value) => value.to_string(),
            Expr::Var(var) => self.var(*var),
            Expr::Neg(inner) => format!("(- {})", self.expr(inner)),
            Expr::Binary(op @ (Op::Div | Op::Rem), left, right) => {
                // SMT-LIB's operators are Euclidean and open at 0. Ours truncate and are total.
                let (name, by_zero) = if *op == Op::Div { ("div", "0") } else { ("mod", "n") };
                let truncated =
                    |d: &str| format!("(ite (>= n 0) ({name} n {d}) (- ({name} (- n) {d})))");
                let (n, d) = (self.expr(left), self.expr(right));
                match &**right {
                    Expr::Num(k) if !k.is_zero() => format!("(let ((n {n})) {})", truncated(&d)),
                    _ => format!(
                        "(let ((n {n}) (d {d})) (ite (= d 0) {by_zero} {}))",
                        truncated("d")
                    ),
                }
            }
            Expr::Binary(op, left, right) => {
                format!("({} {} {})", op.symbol(), self.expr(left), self.expr(right))
            }
            Expr::Wrap(inner, modulus) => format!("(mod {} {modulus})", self.expr(inner)),
            Expr::If(cond, then, otherwise) => {
                format!("(ite {} {} {})", self.cond(cond), self.expr(then), self.expr(otherwise))
            }
        }
    }
}
