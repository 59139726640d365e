//! The last resorts on a small system: the concrete engine, or a class for each state.

use std::collections::BTreeSet;

use super::Search;
use super::plan::Progress;
use crate::concrete;
use crate::condition::{Cond, Expr, Rel, Var};
use crate::outcome::{Conclusion, Enumeration, Origin};
use crate::refinement::Refinement;

/// The most states, and the most values of all variables together, in the first wave.
const STATES: usize = 2_000;
const VALUES: usize = 40;

impl Search<'_> {
    /// Turns to the concrete engine, once repair has had two waves.
    pub(super) fn enumerate(&mut self) -> Progress {
        // A finite system is worth the full limit; of another, only a small part is looked at.
        let limit = match (self.plan.wave, self.system.range()) {
            (1, _) => 20_000,
            (2, Some(_)) => concrete::MOST_STATES / 2,
            (2, None) => 200_000,
            _ => return Progress::Nothing,
        };
        match concrete::check(
            self.system,
            &self.property.formula,
            limit,
            self.oracle.solver.deadline,
        ) {
            (conclusion, done @ Enumeration::Done(_)) => {
                (self.outcome.enumeration, self.outcome.repairs) = (Some(done), Vec::new());
                Progress::Concluded(conclusion)
            }
            _ => Progress::Nothing,
        }
    }

    /// Enumerates the states. A violation among them is one like any other. Without one, the domain
    /// gets each value of each variable, and every node is split.
    pub(super) fn exhaust(&mut self) -> Progress {
        let system = self.system;
        let (limit, deadline) =
            (self.plan.budget(STATES).min(200_000), self.oracle.solver.deadline);
        let (explored, ignored) =
            match concrete::explore(system, &self.property.formula, limit, deadline) {
                (violated @ Conclusion::Violated(_), ..) => return Progress::Concluded(violated),
                (Conclusion::Holds(_), Enumeration::Done(census), explored) => {
                    (explored, census.ignored)
                }
                _ => return Progress::Nothing,
            };
        let (mut values, mut nodes) = (BTreeSet::new(), BTreeSet::new());
        for state in explored.states() {
            nodes.insert(state.node);
            let equation = |(var, value): (usize, &_)| {
                Expr::Var(Var(var)).compare(Rel::Eq, Expr::Num(Clone::clone(value)))
            };
            match system.is_explicit() {
                true => _ = values.insert(system.exactly(state)),
                false => values.extend(state.env.iter().enumerate().map(equation)),
            }
        }
        let exhausted = self.outcome.repairs.iter().any(|repair| repair.origin == Origin::Value);
        if exhausted
            || values.len() > self.plan.budget(VALUES)
            || (!ignored.is_empty() && self.plan.wave == 0)
        {
            return Progress::Nothing;
        }
        let predicate =
            |cond: Cond| self.repair(Refinement::Predicate(cond), system.start, Origin::Value);
        let splits = nodes
            .into_iter()
            .map(|node| self.repair(Refinement::Split(node, None), node, Origin::Split));
        let repairs = values.into_iter().map(predicate).chain(splits).collect();
        self.outcome.repairs.clear();
        Progress::repaired_if(self.add(repairs))
    }
}
