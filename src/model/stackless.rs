//! The formulas that can be checked without a stack.
//!
//! Every state of a real run is on a run without a stack, and an endless real run is still endless
//! without the calls that return. So an invariant and termination carry over, but not much else.

use super::condition::Cond;
use super::logic::Formula;
use super::system::System;

/// A formula that implies this one, and holds of the real runs if it holds of those without a stack.
pub fn formula(system: &System, given: &Formula) -> Option<Formula> {
    Some(match given {
        _ if given.is_state_condition() => given.clone(),
        Formula::And(left, right) => formula(system, left)?.and(formula(system, right)?),
        Formula::Or(condition, other) | Formula::Or(other, condition)
            if condition.is_state_condition() =>
        {
            let sides = |other: Formula| match given {
                Formula::Or(first, _) if first == condition => (**condition).clone().or(other),
                _ => other.or((**condition).clone()),
            };
            sides(formula(system, other)?)
        }
        Formula::Globally(inner) => Formula::Globally(invariant(inner)?.clone().into()),
        Formula::Finally(goal) => {
            let (goal, mut nodes) = (condition(goal)?, system.graph.node_indices());
            let is_end = nodes.all(|node| system.is_final(node) || goal.at(node) == Cond::False);
            is_end.then(|| given.clone())?
        }
        _ => return None,
    })
}

/// The condition of an `AG`. LTL's `G` excuses a state from which no run is endless, and this does not.
fn invariant(inner: &Formula) -> Option<&Formula> {
    match inner {
        Formula::Or(left, right)
            if **right == Formula::Finally(Formula::Atom(Cond::False).into()) =>
        {
            invariant(left)
        }
        _ => inner.is_state_condition().then_some(inner),
    }
}

/// The formula as a condition, if it has no temporal operator.
pub fn condition(formula: &Formula) -> Option<Cond> {
    Some(match formula {
        Formula::Atom(cond) => cond.clone(),
        Formula::And(left, right) => Cond::all([condition(left)?, condition(right)?]),
        Formula::Or(left, right) => Cond::any([condition(left)?, condition(right)?]),
        _ => return None,
    })
}
