//! The line that says how far a long check is.

use crate::kernel::verdict::Conclusion;
use crate::report::story::phrases;
use crate::search::outcome::Outcome;

/// How far the check of the property with the given number is.
pub fn progress(outcomes: &[Outcome], index: usize) -> String {
    let outcome = &outcomes[index];
    let which = if outcomes.len() > 1 {
        format!("property {} of {}: ", index + 1, outcomes.len())
    } else {
        String::new()
    };
    let repairs = phrases::count(outcome.repairs.len(), "repair");
    which
        + &match outcome.conclusion {
            Conclusion::Unknown(_) if outcome.enumeration.is_some() => "enumerating states".into(),
            _ if outcome.enumeration.is_some() => "decided by enumeration".into(),
            Conclusion::Holds(_) => format!("proved; dropping what it can of {repairs}"),
            _ => format!("round {}, {repairs} so far", outcome.rounds.len().max(1)),
        }
}
