//! `--engine auto` on a small system. The concrete engine has the verdict at once, but a proof by
//! repair teaches more, so that verdict is used only if repair does not get there within a budget.

use super::Search;
use crate::concrete;
use crate::deadline::Timeout;
use crate::deadline::work;
use crate::options::{Engine, Route};
use crate::outcome::{Conclusion, Outcome};

/// The [`work`] of repair for one property. More than three properties share thrice as much, but each
/// has a quarter of it at least.
const BUDGET: u64 = 800_000_000;

impl Search<'_> {
    /// Runs the loop of repair for one of so many `properties`.
    pub(super) fn run_or_enumerate(&mut self, properties: usize) -> Result<Conclusion, Timeout> {
        let (formula, deadline) = (&self.property.formula, self.oracle.solver.deadline);
        let may_enumerate = self.options.engine == Engine::Auto && self.plan.route != Route::None;
        let small = may_enumerate.then(|| concrete::check_small(self.system, formula, deadline));
        let Some(finding) = small.flatten() else { return self.run() };
        // This is the answer if the time limit comes before repair has ended.
        (self.publish)(&Outcome {
            conclusion: finding.conclusion.clone(),
            enumeration: Some(finding.enumeration.clone()),
            ..self.outcome.clone()
        });
        self.budget = Some(BUDGET * 3 / properties.clamp(3, 12) as u64);
        match work::within(self.budget, || self.run()) {
            Ok(Conclusion::Unknown(_)) | Err(Timeout) => Ok(self.adopt(finding)),
            verdict => verdict,
        }
    }

    /// Shows how far the loop is, unless a verdict is on record already.
    pub(super) fn publish_progress(&self) {
        if self.budget.is_none() {
            (self.publish)(&self.outcome);
        }
    }
}
