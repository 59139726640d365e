//! The certificate of a report, and why a property has none.

use crate::kernel::verdict::Conclusion;
use crate::model::problem::{Problem, Property};
use crate::model::source::Diagnostic;
use crate::proof::certificate::{MOST_SETS, Omission, script};
use crate::proof::checker::strategy::Strategy;
use crate::report::Report;
use crate::search::outcome::Outcome;

/// `None` if no property has a certificate.
pub fn render(report: &Report) -> Option<String> {
    let problem = report.problem.as_ref()?;
    let parts: Vec<_> = problem.properties.iter().zip(report.outcomes.iter().map(of)).collect();
    parts.iter().any(|(_, it)| it.is_ok()).then(|| script::write(&report.sources, problem, &parts))
}

/// A note for each property that has no certificate.
pub fn omissions(problem: &Problem, outcomes: &[Outcome]) -> Vec<Diagnostic> {
    let omission = |(property, outcome): (&Property, _)| {
        let message =
            format!("there is no certificate for `{}`: {}", property.text, of(outcome).err()?);
        Some(Diagnostic::note().with_message(message))
    };
    problem.properties.iter().zip(outcomes).filter_map(omission).collect()
}

fn of(outcome: &Outcome) -> Result<&Strategy, String> {
    match (&outcome.conclusion, &outcome.certificate) {
        (Conclusion::Unknown(_), _) => Err("it has no verdict".into()),
        (_, Some(Ok(strategy))) => Ok(strategy),
        (_, Some(Err(Omission::TooLarge))) => {
            Err(format!("it would be too large; the limit is about {MOST_SETS} states"))
        }
        (_, Some(Err(Omission::NotFound))) => Err("its proof could not be put in this form".into()),
        (_, Some(Err(Omission::Solver))) => {
            Err("the solver gave no answer to a query that it needs".into())
        }
        (_, Some(Err(Omission::Timeout)) | None) => {
            Err("it was not ready within the limits on time and memory".into())
        }
    }
}
