//! The warning about a counterexample that rests on a value from before its declaration.

use itertools::Itertools;

use super::phrases;
use crate::model::condition::Names;
use crate::model::source::Diagnostic;
use crate::model::system::System;
use crate::search::outcome::{LateValue, Outcome};

/// One for each variable, however many properties it violates.
pub fn warnings(system: &System, outcomes: &[Outcome]) -> Vec<Diagnostic> {
    let all = outcomes.iter().flat_map(|outcome| &outcome.late_values);
    all.unique_by(|late| late.var)
        .unique_by(|late| late.span)
        .map(|late| warning(system, late))
        .collect()
}

fn warning(system: &System, LateValue { var, first, declared, span }: &LateValue) -> Diagnostic {
    let name = system.variable(*var);
    let label = format!(
        "this is a step, and in the first state `{name}` is still {}",
        phrases::number(first)
    );
    let help = format!(
        "help: `--init \"{name} = {}\"` gives it that value from the start",
        phrases::cut(&declared.to_string(), 200)
    );
    Diagnostic::warning()
        .with_message(format!(
            "the counterexample rests on the value of `{name}` before its declaration"
        ))
        .with_label(span.primary(label))
        .with_note(help)
}
