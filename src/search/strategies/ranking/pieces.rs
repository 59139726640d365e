//! Where a rank may change from one linear function to another.

use itertools::Itertools;

use crate::kernel::rank::Cycles;
use crate::model::condition::{Cond, Constraint, Expr, Op, Poly, Rel, Sign};
use crate::model::system::Action;

/// Conditions by which a rank may be piecewise: the comparisons on the cycles, and then the
/// signs of the variables and of their differences.
pub fn conditions(cycles: &Cycles) -> Vec<Cond> {
    let system = cycles.system;
    // The tests inside a loop come before its own, which hardly tell its turns apart.
    let edges = cycles.flow.arcs.iter().filter_map(|arc| arc.edge).unique();
    let edges = edges.sorted_by_key(|edge| (system.is_loop(system.source(*edge)), *edge));
    let mut found = Vec::new();
    for action in edges.flat_map(|edge| &system.graph[edge].actions) {
        let cond = match action {
            Action::Assume(cond) => cond,
            Action::Assign(all) => {
                for (_, value) in all {
                    value.each_expr(&mut |part| found.extend(few_values(part)));
                }
                continue;
            }
        };
        for atom in cond.atoms() {
            found.push(atom.tidy());
            let unequal =
                Constraint::of(atom).filter(|c| c.sign != Sign::NonNegative && atom.is_affine());
            found.extend(unequal.map(|constraint| constraint.poly.is(Sign::NonNegative)));
        }
    }
    let vars = cycles.variables.iter().copied().map(Poly::var).collect_vec();
    let differences = vars.iter().array_combinations().map(|[x, y]| x.clone().minus(y));
    found.extend(vars.iter().cloned().chain(differences).map(|poly| poly.is(Sign::NonNegative)));
    found.retain(|cond| !cond.vars().is_empty() && cond.vars().is_subset(&cycles.variables));
    found.into_iter().unique_by(|cond| cond.clone().min(cond.opposite())).collect()
}

/// For a remainder by a small number, that it has one or another of its values.
fn few_values(expr: &Expr) -> Vec<Cond> {
    let Expr::Binary(Op::Rem, _, divisor) = expr else { return Vec::new() };
    let count = (2..=4).find(|count| **divisor == Expr::num(*count)).unwrap_or(0);
    (0..count).map(|value| expr.clone().compare(Rel::Eq, Expr::num(value)).tidy()).collect()
}
