//! Conditions and expressions in SMT-LIB 2, for other solvers.

use std::collections::BTreeSet;

use super::condition::{Cond, Expr, Int, Op, Rel, Var};
use super::system::System;

/// A term in which the variables are still to be filled in. Their numbers stand between two `HOLE`s.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term(String);

const HOLE: char = '\0';

/// The text that stands for each variable.
pub type Env<'a> = &'a dyn Fn(Var) -> String;

impl Term {
    /// The condition must have no node tests.
    pub fn cond(of: &Cond) -> Term {
        Term(cond(of))
    }

    pub fn expr(of: &Expr) -> Term {
        Term(expr(of))
    }

    /// The term whose text is written with the given names for the variables.
    pub fn with(text: impl FnOnce(Env) -> String) -> Term {
        Term(text(&hole))
    }

    pub fn at(&self, env: Env) -> String {
        let mut text = String::with_capacity(self.0.len());
        for (index, piece) in self.0.split(HOLE).enumerate() {
            match piece.parse() {
                Ok(var) if index % 2 == 1 => text += &env(Var(var)),
                _ => text += piece,
            }
        }
        text
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        self.0.split(HOLE).skip(1).step_by(2).filter_map(|it| it.parse().ok()).map(Var).collect()
    }
}

fn hole(var: Var) -> String {
    format!("{HOLE}{}{HOLE}", var.0)
}

/// A variable's name. The `$` keeps one named `div` or `and` apart from the operator.
pub fn variable(system: &System, var: Var) -> String {
    match system.variables.get(var.0) {
        Some(name) if name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') => {
            format!("${name}")
        }
        Some(name) => quoted(&format!("${name}")),
        None => format!("aux{}", var.0 - system.variables.len()),
    }
}

/// A symbol with this name, in bars if it needs them. The name must begin with a prefix of mokac's,
/// which keeps it apart from the words of SMT-LIB and of solvers.
pub fn symbol(name: &str) -> String {
    let is_simple = name.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c));
    if is_simple { name.into() } else { quoted(name) }
}

/// Even between bars, a symbol cannot have a bar or a backslash. No name of a user's has a comma.
fn quoted(name: &str) -> String {
    format!("|{}|", name.replace(['|', '\\'], ","))
}

/// A comment line; a user's text cannot end it early.
pub fn comment(text: &str) -> String {
    format!("; {}\n", text.replace(|c: char| c.is_control(), " "))
}

/// `(operator operands..)`, or what stands for fewer than two operands. An operand that is `empty` is left out.
pub fn connect(operator: &str, empty: &str, operands: impl IntoIterator<Item = String>) -> String {
    let mut operands: Vec<_> = operands.into_iter().filter(|it| it != empty).collect();
    if operands.len() > 1 {
        format!("({operator} {})", operands.join(" "))
    } else {
        operands.pop().unwrap_or(empty.into())
    }
}

pub fn and(operands: impl IntoIterator<Item = String>) -> String {
    connect("and", "true", operands)
}

pub fn or(operands: impl IntoIterator<Item = String>) -> String {
    connect("or", "false", operands)
}

fn cond(whole: &Cond) -> String {
    match whole {
        Cond::True => "true".into(),
        Cond::False => "false".into(),
        Cond::Cmp(Rel::Ne, ..) => format!("(not {})", cond(&whole.negated())),
        Cond::Cmp(Rel::Eq, Expr::Binary(Op::Rem, value, divisor), Expr::Num(zero))
            if zero.is_zero() && matches!(&**divisor, Expr::Num(k) if !k.is_zero()) =>
        {
            format!("(= (mod {} {}) 0)", expr(value), expr(divisor))
        }
        Cond::Cmp(rel, left, right) => format!("({} {} {})", rel.symbol(), expr(left), expr(right)),
        Cond::Not(inner) => format!("(not {})", cond(inner)),
        Cond::And(parts) => and(parts.iter().map(cond)),
        Cond::Or(parts) => or(parts.iter().map(cond)),
        Cond::Implies(left, right) => format!("(=> {} {})", cond(left), cond(right)),
        Cond::Iff(left, right) => format!("(= {} {})", cond(left), cond(right)),
        Cond::At(_) => unreachable!("node tests are decided before a condition is written"),
        Cond::Among(state, set) => {
            or(set.states.iter().map(|member| format!("(= {} {member})", expr(state))))
        }
        Cond::Flag(var) => format!("(not (= {} 0))", hole(*var)),
    }
}

fn expr(whole: &Expr) -> String {
    match whole {
        Expr::Num(value) if *value < Int::ZERO => format!("(- {})", -value),
        Expr::Num(value) => value.to_string(),
        Expr::Var(var) => hole(*var),
        Expr::Neg(inner) => format!("(- {})", expr(inner)),
        Expr::Binary(op @ (Op::Div | Op::Rem), left, right) => {
            // SMT-LIB's operators are Euclidean and open at 0. Ours truncate and are total.
            let (name, by_zero) = if *op == Op::Div { ("div", "0") } else { ("mod", "n") };
            let truncated =
                |d: &str| format!("(ite (>= n 0) ({name} n {d}) (- ({name} (- n) {d})))");
            let (n, d) = (expr(left), expr(right));
            match &**right {
                Expr::Num(k) if !k.is_zero() => format!("(let ((n {n})) {})", truncated(&d)),
                _ => format!("(let ((n {n}) (d {d})) (ite (= d 0) {by_zero} {}))", truncated("d")),
            }
        }
        Expr::Binary(op, left, right) => {
            format!("({} {} {})", op.symbol(), expr(left), expr(right))
        }
        Expr::Wrap(inner, modulus) => format!("(mod {} {modulus})", expr(inner)),
        Expr::If(test, then, otherwise) => {
            format!("(ite {} {} {})", cond(test), expr(then), expr(otherwise))
        }
    }
}
