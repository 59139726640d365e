//! Z3 terms back as conditions. Operators are told by name and arity: their `kind` differs between
//! versions of Z3.

use std::sync::Arc;

use z3::ast::{Ast, Dynamic};

use super::terms::numeral;
use crate::model::condition::{Cond, Expr, Op, Poly, Rel, Var};

pub fn read_cond(term: &Dynamic) -> Option<Cond> {
    let operands = term.safe_decl().ok().map(|_| term.children())?;
    let conds = || operands.iter().map(read_cond).collect::<Option<Vec<_>>>();
    let compare = |rel| read_comparison(rel, operands.first()?, operands.get(1)?);
    match (term.decl().name().as_str(), &operands[..]) {
        ("true", []) => Some(Cond::True),
        ("false", []) => Some(Cond::False),
        ("and", _) => Some(Cond::all(conds()?)),
        ("or", _) => Some(Cond::any(conds()?)),
        ("not", [inner]) => Some(read_cond(inner)?.negated()),
        ("=>", [left, right]) => Some(read_cond(left)?.implies(read_cond(right)?)),
        ("=" | "iff", [left, right]) if left.as_bool().is_some() => {
            Some(read_cond(left)?.iff(read_cond(right)?))
        }
        ("if", [test, then, otherwise]) => {
            let test = read_cond(test)?;
            Some(Cond::all([
                test.clone().implies(read_cond(then)?),
                test.negated().implies(read_cond(otherwise)?),
            ]))
        }
        ("=", [_, _]) => compare(Rel::Eq),
        ("<", [_, _]) => compare(Rel::Lt),
        ("<=", [_, _]) => compare(Rel::Le),
        (">", [_, _]) => compare(Rel::Gt),
        (">=", [_, _]) => compare(Rel::Ge),
        _ => None,
    }
}

/// `(mod e k) = r` is read as `(e - r) % k = 0`, which is right for either sign of `e`.
fn read_comparison(rel: Rel, left: &Dynamic, right: &Dynamic) -> Option<Cond> {
    for (remainder, other) in [(left, right), (right, left)] {
        if rel == Rel::Eq
            && remainder.safe_decl().is_ok_and(|operator| operator.name() == "mod")
            && let [value, divisor] = &remainder.children()[..]
            && let (Expr::Num(k), Expr::Num(r)) = (read_expr(divisor)?, read_expr(other)?)
            && r >= 0.into()
            && r < k
        {
            return Some(Poly::of(&read_expr(value)?).shifted(-r).is_multiple_of(&k));
        }
    }
    Some(read_expr(left)?.compare(rel, read_expr(right)?))
}

fn read_expr(term: &Dynamic) -> Option<Expr> {
    let operands = term.safe_decl().ok().map(|_| term.children())?;
    let fold = |op| {
        operands
            .iter()
            .map(read_expr)
            .reduce(|left, right| Some(Expr::binary(op, left?, right?)))?
    };
    match (term.decl().name().as_str(), &operands[..]) {
        ("Int", []) => numeral(&term.as_int()?).map(Expr::Num),
        (name, []) => Some(Expr::Var(Var(name.strip_prefix('v')?.parse().ok()?))),
        ("-", [inner]) => Some(Expr::Neg(Arc::new(read_expr(inner)?))),
        ("+", _) => fold(Op::Add),
        ("-", _) => fold(Op::Sub),
        ("*", _) => fold(Op::Mul),
        ("if", [test, then, otherwise]) => {
            Some(Expr::choose(read_cond(test)?, read_expr(then)?, read_expr(otherwise)?))
        }
        (name @ ("mod" | "div"), [value, divisor]) => {
            let (value, divisor) = (read_expr(value)?, read_expr(divisor)?);
            let positive = Expr::binary(
                Op::Add,
                Expr::binary(Op::Rem, value.clone(), divisor.clone()),
                divisor.clone(),
            );
            let remainder = Expr::binary(Op::Rem, positive, divisor.clone());
            let quotient =
                Expr::binary(Op::Div, Expr::binary(Op::Sub, value, remainder.clone()), divisor);
            Some(if name == "mod" { remainder } else { quotient })
        }
        _ => None,
    }
}
