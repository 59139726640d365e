//! `--engine auto` on a small system. The concrete engine has the verdict at once, but a proof by
//! repair teaches more, so that verdict is used only if repair does not get there within a budget.

use itertools::Itertools;

use super::outcome::Outcome;
use super::strategies::Plan;
use super::{Ending, Search};
use crate::kernel::concrete;
use crate::kernel::verdict::{Conclusion, Reason};
use crate::model::limits::Timeout;
use crate::model::limits::work::{self, Work};
use crate::model::options::{Engine, Route};
use crate::model::system::System;

/// The [`work`] of repair for one property. More than three properties share thrice as much, but each
/// has a quarter of it at least.
pub const BUDGET: u64 = 800_000_000;

/// Whether one budget is enough to put the system's steps before the solver. The budget cannot end in the
/// middle of a step, and `t[i] := t[i] + 1` on a thousand elements has millions of operands.
pub fn leaves_room_for_repair(system: &System) -> bool {
    work::within(Some(BUDGET), || {
        for actions in system.graph.edge_weights().map(|edge| &edge.actions).unique() {
            actions.iter().for_each(|it| it.each_expr(&mut |_| work::spend(Work::Operand, 1)));
        }
        !work::is_exhausted()
    })
}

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
        let is_interleaving = !self.known.system.processes.is_empty()
            && matches!(finding.conclusion, Conclusion::Violated(_));
        self.budget = Some(BUDGET * 3 / properties.clamp(3, 12) as u64);
        if is_interleaving || !leaves_room_for_repair(self.known.system) {
            return Ending::Enumerated(finding.into());
        }
        // This is the answer if the time limit comes before repair has ended.
        (self.publish)(&Outcome {
            conclusion: finding.conclusion.clone(),
            enumeration: Some(finding.enumeration.clone()),
            ..self.outcome.clone()
        });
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

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::frontend::load;
    use crate::model::limits::Deadline;
    use crate::model::options::{Directives, Options};
    use crate::model::problem::Problem;
    use crate::model::system::{State, Step};

    fn problem(program: &str) -> Problem {
        load("p.while", program.as_bytes(), &Directives::default()).problem.unwrap()
    }

    #[test]
    fn repair_does_not_begin_where_one_step_would_use_up_its_budget() {
        let rounds = |length: usize| {
            let problem = problem(&format!(
                "array t[{length}]; t[1] := 0; i := 1; a: t[i] := t[i] + 1; assert(i = 1)"
            ));
            let (property, never) = (&problem.properties[0], Deadline::after(Duration::MAX));
            let outcome =
                crate::search::check(&problem, property, &Options::default(), never, &|_| {});
            assert_eq!(outcome.conclusion.name(), "holds");
            outcome.rounds.len()
        };
        assert!(rounds(4) > 0);
        assert_eq!(rounds(300), 0);
    }

    #[test]
    fn a_store_to_a_long_array_is_charged_for_its_length() {
        let steps = |length: usize| {
            let system = problem(&format!("array t[{length}]; t[i] := 1")).system;
            let start = State::new(system.start, vec![0.into(); system.variables.len()].into());
            let store = Step { edge: system.edges_from(system.start)[0], inputs: [].into() };
            work::within(Some(BUDGET), || {
                let before = work::affordable(Work::Step).unwrap();
                system.take(&start, &store).unwrap();
                before - work::affordable(Work::Step).unwrap()
            })
        };
        assert_eq!(steps(4), 1);
        assert!(steps(800) >= 100);
    }
}
