//! Traversals: what a condition mentions, and copies of it with parts replaced.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Cond, Expr, Node, Op, Rel, Var};

/// What to put in place of variables and node tests, and which case to take of an `If`.
struct Rewrite<'a> {
    var: &'a dyn Fn(Var) -> Option<Expr>,
    node: Option<Node>,
    case: &'a dyn Fn(&Expr) -> Option<bool>,
}

const SAME: Rewrite = Rewrite { var: &|_| None, node: None, case: &|_| None };

impl Rewrite<'_> {
    fn expr(&self, expr: &Expr) -> Expr {
        match expr {
            Expr::Num(_) => expr.clone(),
            Expr::Var(var) => (self.var)(*var).unwrap_or(Expr::Var(*var)),
            Expr::Neg(inner) => Expr::Neg(Arc::new(self.expr(inner))),
            Expr::Binary(op, left, right) => Expr::binary(*op, self.expr(left), self.expr(right)),
            Expr::Wrap(inner, modulus) => Expr::Wrap(Arc::new(self.expr(inner)), modulus.clone()),
            Expr::If(cond, then, otherwise) => {
                match (self.case)(expr).map_or_else(|| self.cond(cond), Cond::constant) {
                    Cond::True => self.expr(then),
                    Cond::False => self.expr(otherwise),
                    cond => Expr::choose(cond, self.expr(then), self.expr(otherwise)),
                }
            }
        }
    }

    fn cond(&self, cond: &Cond) -> Cond {
        match cond {
            Cond::True | Cond::False => cond.clone(),
            Cond::Cmp(rel, left, right) => Cond::Cmp(*rel, self.expr(left), self.expr(right)),
            Cond::Not(inner) => self.cond(inner).negated(),
            Cond::And(parts) => Cond::all(parts.iter().map(|part| self.cond(part))),
            Cond::Or(parts) => Cond::any(parts.iter().map(|part| self.cond(part))),
            Cond::Implies(left, right) => self.cond(left).implies(self.cond(right)),
            Cond::Iff(left, right) => self.cond(left).iff(self.cond(right)),
            Cond::At(at) => self.node.map_or(Cond::At(*at), |node| Cond::constant(node == *at)),
            Cond::Among(state, set) => Cond::Among(self.expr(state), set.clone()),
            Cond::Flag(var) => match (self.var)(*var) {
                Some(Expr::Var(renamed)) => Cond::Flag(renamed),
                Some(value) => value.compare(Rel::Ne, Expr::num(0)),
                None => cond.clone(),
            },
        }
    }
}

impl Expr {
    /// Replaces, all at once, each variable for which `value` has an expression.
    pub fn substitute(&self, value: &dyn Fn(Var) -> Option<Expr>) -> Expr {
        Rewrite { var: value, ..SAME }.expr(self)
    }

    /// The expression as it reads at `node`, with its node tests decided.
    pub fn at(&self, node: Node) -> Expr {
        Rewrite { node: Some(node), ..SAME }.expr(self)
    }

    /// Replaces each `If` for which `case` has an answer by that case.
    pub fn in_case(&self, case: &dyn Fn(&Expr) -> Option<bool>) -> Expr {
        Rewrite { case, ..SAME }.expr(self)
    }

    /// Calls `visit` on this expression and on every expression inside it.
    pub fn each_expr(&self, visit: &mut dyn FnMut(&Expr)) {
        visit(self);
        match self {
            Expr::Num(_) | Expr::Var(_) => {}
            Expr::Neg(inner) | Expr::Wrap(inner, _) => inner.each_expr(visit),
            Expr::Binary(_, left, right) => {
                left.each_expr(visit);
                right.each_expr(visit);
            }
            Expr::If(cond, then, otherwise) => {
                cond.each_expr(visit);
                then.each_expr(visit);
                otherwise.each_expr(visit);
            }
        }
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        let mut vars = BTreeSet::new();
        self.each_expr(&mut |expr| note_var(expr, &mut vars));
        vars
    }

    /// Whether it is a sum of multiples of variables and of a constant.
    pub fn is_affine(&self) -> bool {
        match self {
            Expr::Num(_) | Expr::Var(_) => true,
            Expr::Neg(inner) => inner.is_affine(),
            Expr::Binary(Op::Add | Op::Sub, left, right) => left.is_affine() && right.is_affine(),
            Expr::Binary(Op::Mul, left, right) => {
                matches!(**left, Expr::Num(_)) && right.is_affine()
            }
            _ => false,
        }
    }

    /// The number of operators and operands.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.each_expr(&mut |_| size += 1);
        size
    }
}

impl Cond {
    /// Replaces, all at once, each variable for which `value` has an expression.
    pub fn substitute(&self, value: &dyn Fn(Var) -> Option<Expr>) -> Cond {
        Rewrite { var: value, ..SAME }.cond(self)
    }

    /// The condition as it reads at `node`, with its node tests decided.
    pub fn at(&self, node: Node) -> Cond {
        Rewrite { node: Some(node), ..SAME }.cond(self)
    }

    /// As [`Expr::in_case`].
    pub fn in_case(&self, case: &dyn Fn(&Expr) -> Option<bool>) -> Cond {
        Rewrite { case, ..SAME }.cond(self)
    }

    /// Calls `visit` on each comparison, node test, state set and flag, from left to right.
    pub fn each_atom<'a>(&'a self, visit: &mut dyn FnMut(&'a Cond)) {
        match self {
            Cond::True | Cond::False => {}
            Cond::Cmp(..) | Cond::At(_) | Cond::Among(..) | Cond::Flag(_) => visit(self),
            Cond::Not(inner) => inner.each_atom(visit),
            Cond::And(parts) | Cond::Or(parts) => {
                parts.iter().for_each(|part| part.each_atom(visit))
            }
            Cond::Implies(left, right) | Cond::Iff(left, right) => {
                left.each_atom(visit);
                right.each_atom(visit);
            }
        }
    }

    pub fn atoms(&self) -> Vec<&Cond> {
        let mut atoms = Vec::new();
        self.each_atom(&mut |atom| atoms.push(atom));
        atoms
    }

    /// Calls `visit` on every expression inside the condition.
    pub fn each_expr(&self, visit: &mut dyn FnMut(&Expr)) {
        self.each_atom(&mut |atom| match atom {
            Cond::Cmp(_, left, right) => {
                left.each_expr(visit);
                right.each_expr(visit);
            }
            Cond::Among(state, _) => state.each_expr(visit),
            Cond::Flag(var) => visit(&Expr::Var(*var)),
            _ => {}
        });
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        let mut vars = BTreeSet::new();
        self.each_expr(&mut |expr| note_var(expr, &mut vars));
        vars
    }

    /// Whether the condition's truth may depend on the node.
    pub fn tests_node(&self) -> bool {
        let direct = |cond: &Cond| cond.atoms().iter().any(|atom| matches!(atom, Cond::At(_)));
        let mut found = direct(self);
        self.each_expr(&mut |expr| found |= matches!(expr, Expr::If(cond, ..) if direct(cond)));
        found
    }

    /// Whether it compares affine expressions only.
    pub fn is_affine(&self) -> bool {
        self.atoms().iter().all(|atom| match atom {
            Cond::Cmp(_, left, right) => left.is_affine() && right.is_affine(),
            _ => true,
        })
    }

    /// The number of operators and operands in its expressions.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.each_expr(&mut |_| size += 1);
        size
    }
}

fn note_var(expr: &Expr, vars: &mut BTreeSet<Var>) {
    if let Expr::Var(var) = expr {
        vars.insert(*var);
    }
}
