//! The value of an expression or condition in a concrete state.

use dashu_int::ops::RemEuclid;

use super::{Cond, Expr, Int, Node, Op, Rel};

impl Op {
    pub fn apply(self, left: &Int, right: &Int) -> Int {
        match self {
            Op::Add => left + right,
            Op::Sub => left - right,
            Op::Mul => left * right,
            Op::Div if right.is_zero() => Int::ZERO,
            Op::Rem if right.is_zero() => left.clone(),
            Op::Div => left / right,
            Op::Rem => left % right,
        }
    }
}

impl Rel {
    pub fn holds<T: Ord>(self, left: &T, right: &T) -> bool {
        match self {
            Rel::Eq => left == right,
            Rel::Ne => left != right,
            Rel::Lt => left < right,
            Rel::Le => left <= right,
            Rel::Gt => left > right,
            Rel::Ge => left >= right,
        }
    }
}

impl Expr {
    /// The value at `node`. Variables past the end of `env` are 0, as in a solver's model.
    pub fn eval(&self, node: Node, env: &[Int]) -> Int {
        match self {
            Expr::Num(value) => value.clone(),
            Expr::Var(var) => env.get(var.0).cloned().unwrap_or_default(),
            Expr::Neg(inner) => -inner.eval(node, env),
            Expr::Binary(op, left, right) => {
                op.apply(&left.eval(node, env), &right.eval(node, env))
            }
            Expr::Wrap(inner, modulus) => inner.eval(node, env).rem_euclid(modulus).into(),
            Expr::If(cond, then, _) if cond.holds(node, env) => then.eval(node, env),
            Expr::If(_, _, otherwise) => otherwise.eval(node, env),
        }
    }

    /// The value of an expression without node tests.
    pub fn value_for(&self, env: &[Int]) -> Int {
        self.eval(Node::end(), env)
    }
}

impl Cond {
    /// Whether the state at `node` with the values `env` satisfies the condition.
    pub fn holds(&self, node: Node, env: &[Int]) -> bool {
        match self {
            Cond::True => true,
            Cond::False => false,
            Cond::Cmp(rel, left, right) => rel.holds(&left.eval(node, env), &right.eval(node, env)),
            Cond::Not(inner) => !inner.holds(node, env),
            Cond::And(parts) => parts.iter().all(|part| part.holds(node, env)),
            Cond::Or(parts) => parts.iter().any(|part| part.holds(node, env)),
            Cond::Implies(left, right) => !left.holds(node, env) || right.holds(node, env),
            Cond::Iff(left, right) => left.holds(node, env) == right.holds(node, env),
            Cond::At(at) => *at == node,
            Cond::Among(state, set) => usize::try_from(state.eval(node, env))
                .is_ok_and(|state| set.states.contains(&state)),
            Cond::Flag(var) => env.get(var.0).is_some_and(|value| !value.is_zero()),
        }
    }

    /// Whether a condition without node tests holds for the values `env`.
    pub fn holds_for(&self, env: &[Int]) -> bool {
        self.holds(Node::end(), env)
    }
}
