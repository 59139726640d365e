//! Counterexamples that rest on a value from before its declaration.
//!
//! `int x = 0` is an assignment, so `AG x = 0` fails in an initial state, where `x` is still arbitrary.
//! A counterexample rests on that if it is none once `x` has its declared value from the start.

use itertools::Itertools;

use super::minimal::minimal;
use super::outcome::LateValue;
use crate::kernel::counterexample::Counterexample;
use crate::model::limits::Deadline;
use crate::model::logic::Equations;
use crate::model::problem::Property;
use crate::model::system::System;

/// Variables whose declared values, had they been there from the start, would undo the counterexample.
pub fn of(
    system: &System,
    property: &Property,
    counterexample: &Counterexample,
    deadline: Deadline,
) -> Vec<LateValue> {
    let (start, observed) =
        (&counterexample.runs()[0].states[0], Equations::new(&property.formula).vars());
    let (mut env, mut late) = (start.env.to_vec(), Vec::new());
    let values =
        system.declarations.iter().flat_map(|it| it.values.iter().map(|value| (value, it.span)));
    // The values are computed in order, for `int m = 3; int k = m`. A huge one is not worth computing with.
    for ((var, value), span) in values.unique_by(|((var, _), _)| *var) {
        let (first, declared) = (start.env[var.0].clone(), value.value_for(&env));
        if i128::try_from(&declared).is_ok() {
            env[var.0] = declared.clone();
        }
        if first != declared && observed.contains(var) {
            late.push(LateValue { var: *var, first, declared, span });
        }
    }
    let undoes = |late: &[LateValue]| {
        let values = late.iter().map(|it| (it.var, it.declared.clone())).collect_vec();
        !late.is_empty() && deadline.check().is_ok() && !counterexample.stands_with(system, &values)
    };
    if undoes(&late) { minimal(&late, undoes) } else { Vec::new() }
}
