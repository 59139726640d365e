//! A summary as a person would write it: if the inputs are so, the outputs are so.

use crate::kernel::abstraction::readable;
use crate::model::condition::{Cond, Expr, Int, Poly, Rel, Var};
use crate::model::refinement::Summary;
use crate::model::system::System;

/// The same summary, with a premise on what the caller gives, and solved for an output.
pub fn as_rule(system: &System, Summary { procedure, cond }: &Summary) -> Summary {
    let outputs: Vec<Var> = system.recursion.procedures[*procedure].outputs().collect();
    let cases = if let Cond::Or(cases) = cond { &cases[..] } else { std::slice::from_ref(cond) };
    let is_input = |case: &&Cond| outputs.iter().all(|var| !case.vars().contains(var));
    let (excuses, claims): (Vec<&Cond>, Vec<&Cond>) = cases.iter().partition(is_input);
    let premise = Cond::all(excuses.iter().map(|excuse| readable(system, &excuse.opposite())));
    let solved = |claim: &&Cond| {
        outputs
            .iter()
            .find_map(|var| solved(claim, *var))
            .unwrap_or_else(|| readable(system, claim))
    };
    Summary { procedure: *procedure, cond: premise.implies(Cond::any(claims.iter().map(solved))) }
}

/// A comparison with the variable alone on its left.
fn solved(claim: &Cond, var: Var) -> Option<Cond> {
    let Cond::Cmp(rel, left, right) = claim else { return None };
    let difference = Poly::of(left).minus(&Poly::of(right));
    let coefficient = difference.coefficient(&[Expr::Var(var)]);
    let rest =
        difference.minus(&Poly::var(var).scaled(&coefficient)).scaled(&-&coefficient).to_expr();
    let rel: Rel = if coefficient == Int::ONE { *rel } else { rel.mirrored() };
    let is_unit = coefficient == Int::ONE || coefficient == Int::NEG_ONE;
    (is_unit && !rest.vars().contains(&var)).then(|| Expr::Var(var).compare(rel, rest))
}
