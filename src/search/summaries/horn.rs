//! Summaries from Spacer. The clause of a step over a call has two premises: the state before it, and
//! the callee's summary.

use super::facts::place;
use crate::kernel::flow::{Arc, ENTRY, FAIL, Flow, PlaceId};
use crate::kernel::smt::{Clause, Solution, solve_clauses};
use crate::model::condition::{Cond, Expr, Var};
use crate::model::system::{Role, Symbolic, System};

/// Lemmas for each place that keep the flow from `FAIL`. `shown` has the variables of each summary.
pub fn solve(
    system: &System,
    flow: &Flow,
    shown: &[Vec<Var>],
    work: usize,
) -> Option<Vec<Vec<Cond>>> {
    flow.entering[FAIL].first()?;
    let live = flow.places.iter().map(|place| place.live.iter().copied().collect());
    let parameters: Vec<Vec<Var>> = live.chain(shown.iter().cloned()).collect();
    let apply = |relation: PlaceId, value: &dyn Fn(Var) -> Expr| {
        (relation, parameters[relation].iter().map(|var| value(*var)).collect())
    };
    let summary = |procedure: usize| flow.places.len() + procedure;
    let of_arc = |arc: &Arc| {
        let (after, effect) = Symbolic::after(system, arc.edge);
        let passed = arc.edge.filter(|edge| system.role(*edge) == Some(Role::Pass));
        let passed = passed.and_then(|edge| system.call_of(edge)).map(|(call, _)| {
            apply(summary(call.procedure), &|var| {
                system.at_exit(call, var).unwrap_or(Expr::Var(var))
            })
        });
        let before = (arc.from != ENTRY).then(|| apply(arc.from, &Expr::Var));
        let ranges = parameters[arc.from].iter().flat_map(|var| system.range_of(*var));
        Clause {
            premises: before.into_iter().chain(passed).collect(),
            constraint: Cond::all(ranges.chain([arc.guard.clone()]).chain(effect.constraints())),
            conclusion: (arc.to != FAIL).then(|| apply(arc.to, &|var| after.value(var))),
        }
    };
    let exits = || system.recursion.procedures.iter().map(|it| place(it.exit)).enumerate();
    let of_exit = |(procedure, exit)| Clause {
        premises: vec![apply(exit, &Expr::Var)],
        constraint: Cond::True,
        conclusion: Some(apply(summary(procedure), &Expr::Var)),
    };
    let clauses: Vec<Clause> = flow.arcs.iter().map(of_arc).chain(exits().map(of_exit)).collect();
    let Solution::Found(mut lemmas) = solve_clauses(&parameters, &clauses, work, true) else {
        return None;
    };
    exits().for_each(|(procedure, exit)| lemmas.swap(exit, summary(procedure)));
    Some(lemmas)
}
