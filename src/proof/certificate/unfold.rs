//! A subformula up to its next steps, in conjunctive normal form.

use itertools::Itertools;

use crate::model::condition::Cond;
use crate::model::logic::{Equation, EquationId, Equations};

const MOST_CLAUSES: usize = 10_000;

/// `now || [] f1 || [] f2 ..`, for the equations in `later`.
#[derive(Clone)]
pub struct Clause {
    pub now: Cond,
    pub later: Vec<EquationId>,
}

/// `None` if there are too many clauses. `open` has the fixpoints that are being unfolded.
pub fn clauses(
    equations: &Equations,
    id: EquationId,
    open: &mut Vec<EquationId>,
) -> Option<Vec<Clause>> {
    let never = Clause { now: Cond::False, later: Vec::new() };
    let mut operands = |parts: &[EquationId]| {
        parts.iter().map(|part| clauses(equations, *part, open)).collect::<Option<Vec<_>>>()
    };
    let all = match &equations.list[id] {
        Equation::State(cond) => vec![Clause { now: cond.clone(), ..never }],
        Equation::Next(inner) => vec![Clause { later: vec![*inner], ..never }],
        Equation::And(parts) => operands(parts)?.concat(),
        Equation::Or(parts) => {
            let either = |parts: Vec<Clause>| Clause {
                now: Cond::any(parts.iter().map(|part| part.now.clone())),
                later: parts.into_iter().flat_map(|part| part.later).collect(),
            };
            let choices = operands(parts)?.into_iter().multi_cartesian_product();
            choices.map(either).take(MOST_CLAUSES + 1).collect()
        }
        // Coming back without a step, a least fixpoint is false and a greatest one true.
        Equation::Least(_) if open.contains(&id) => vec![never],
        Equation::Greatest(_) if open.contains(&id) => Vec::new(),
        Equation::Least(body) | Equation::Greatest(body) => {
            open.push(id);
            let unfolded = clauses(equations, *body, open);
            open.pop();
            unfolded?
        }
    };
    Some(all).filter(|all| all.len() <= MOST_CLAUSES)
}
