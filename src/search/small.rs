//! `--engine auto` on a small system. The concrete engine has the verdict at once, but a proof by
//! repair teaches more, so that verdict is used only if repair does not get there within a budget.

use super::outcome::Outcome;
use super::strategies::Plan;
use super::{Ending, Search};
use crate::kernel::concrete;
use crate::kernel::verdict::{Conclusion, Reason};
use crate::model::limits::{Timeout, work};
use crate::model::options::{Engine, Route};

/// The [`work`] of repair for one property. More than three properties share thrice as much, but each
/// has a quarter of it at least.
pub const BUDGET: u64 = 800_000_000;

impl Search<'_> {
    /// Runs the loop of repair for one of so many `properties`.
    pub(super) fn run_or_enumerate(&mut self, properties: usize) -> Ending {
        let (formula, deadline) = (&self.property.formula, self.known.oracle.solver.deadline);
        let may_enumerate =
            self.options.engine == Engine::Auto && self.options.repair != Route::None;
        let small =
            may_enumerate.then(|| concrete::check_small(self.known.system, formula, deadline));
        let Some(finding) = small.flatten() else {
            return self.run().unwrap_or(Ending::GaveUp(Reason::Timeout));
        };
        // Of the many ways to interleave, the concrete engine finds the shortest.
        if !self.known.system.processes.is_empty()
            && matches!(finding.conclusion, Conclusion::Violated(_))
        {
            return Ending::Enumerated(finding.into());
        }
        // This is the answer if the time limit comes before repair has ended.
        (self.publish)(&Outcome {
            conclusion: finding.conclusion.clone(),
            enumeration: Some(finding.enumeration.clone()),
            ..self.outcome.clone()
        });
        self.budget = Some(BUDGET * 3 / properties.clamp(3, 12) as u64);
        self.plan = Plan::without_enumeration(self.options);
        match work::within(self.budget, || self.run()) {
            Ok(Ending::GaveUp(_)) | Err(Timeout) => Ending::Enumerated(finding.into()),
            Ok(verdict) => verdict,
        }
    }

    /// Shows how far the loop is, unless a verdict is on record already.
    pub(super) fn publish_progress(&self) {
        if self.budget.is_none() {
            (self.publish)(&self.outcome);
        }
    }
}
