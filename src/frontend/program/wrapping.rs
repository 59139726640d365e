//! A step in which a value of C may wrap around, as an edge on which none does and others on which one does.
//!
//! The first has plain arithmetic. A bound mostly excludes the others, so invariants need not speak of them.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::model::condition::{Cond, Expr};
use crate::model::system::{Action, Edge};

/// The most actions of one edge that get an edge for wrapping around.
const MOST_CASES: usize = 12;

/// Edges that together are the edge. Each of the `wraps` is an `If` whose first case is the plain value.
pub fn cases(edge: Edge, wraps: &FxHashSet<Expr>) -> Vec<Edge> {
    if wraps.is_empty() {
        return vec![edge];
    }
    let (mut plain, mut others) = (Edge { actions: Vec::new(), ..edge.clone() }, Vec::new());
    for (at, action) in edge.actions.iter().enumerate() {
        let mut tests = Vec::new();
        action.each_expr(&mut |expr| match expr {
            Expr::If(test, ..) if wraps.contains(expr) => tests.push(unwrapped(test, wraps)),
            _ => {}
        });
        if tests.is_empty() || others.len() == MOST_CASES {
            plain.actions.push(action.clone());
            continue;
        }
        let in_case = |fits: bool| {
            let case = &|expr: &Expr| wraps.contains(expr).then_some(fits);
            match action {
                Action::Assume(cond) => Action::Assume(cond.in_case(case)),
                Action::Assign(all) => {
                    Action::Assign(all.iter().map(|(var, it)| (*var, it.in_case(case))).collect())
                }
            }
        };
        let wrapped = if tests.len() == 1 { in_case(false) } else { action.clone() };
        let fits = Cond::all(tests.into_iter().unique());
        let rest = [Action::Assume(fits.negated()), wrapped];
        others.push(Edge {
            actions: [&plain.actions, &rest[..], &edge.actions[at + 1..]].concat(),
            text: format!("{} (wraps around)", edge.text),
            assumptions: Vec::new(),
            ..edge.clone()
        });
        let later = plain.assumptions.iter_mut().filter(|it| it.action >= plain.actions.len());
        later.for_each(|it| it.action += 1);
        plain.actions.extend([Action::Assume(fits), in_case(true)]);
    }
    [plain].into_iter().chain(others).collect()
}

/// The condition as it reads where nothing wraps around.
pub fn unwrapped(cond: &Cond, wraps: &FxHashSet<Expr>) -> Cond {
    cond.in_case(&|expr| wraps.contains(expr).then_some(true))
}
