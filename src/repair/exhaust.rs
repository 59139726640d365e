//! The last resorts on a finite system: the concrete engine, or a class for each state.

use std::collections::BTreeSet;

use super::Search;
use super::plan::Progress;
use crate::concrete::{self, Finding};
use crate::condition::{Cond, Expr, Rel, Var};
use crate::outcome::{Conclusion, Enumeration, Origin};
use crate::refinement::Refinement;

/// The most states, and the most values of all variables together, in the first wave.
const STATES: usize = 2_000;
const VALUES: usize = 40;

impl Search<'_> {
    /// Turns to the concrete engine, once repair has had two waves on a system that is not small.
    /// The formula may need only a part of its states.
    pub(super) fn enumerate(&mut self) -> Progress {
        // A finite system is worth the full limit; of another, only a small part is looked at.
        let limit = match (self.plan.wave, self.system.range()) {
            _ if self.budget.is_some() => return Progress::Nothing,
            (1, _) => 20_000,
            (2, Some(_)) => concrete::MOST_STATES / 2,
            (2, None) => 200_000,
            _ => return Progress::Nothing,
        };
        let deadline = self.oracle.solver.deadline;
        let finding = concrete::check(self.system, &self.property.formula, limit, deadline);
        if finding.is_verdict() {
            Progress::Concluded(self.adopt(finding))
        } else {
            Progress::Nothing
        }
    }

    /// Makes the concrete engine's conclusion that of the search.
    pub(super) fn adopt(&mut self, finding: Finding) -> Conclusion {
        (self.outcome.enumeration, self.outcome.repairs) = (Some(finding.enumeration), Vec::new());
        self.explored = finding.explored;
        finding.conclusion
    }

    /// Enumerates the states. A violation among them is one like any other. Without one, the domain
    /// gets each value of each variable, and every node is split.
    pub(super) fn exhaust(&mut self) -> Progress {
        let system = self.system;
        let (limit, deadline) =
            (self.plan.budget(STATES).min(200_000), self.oracle.solver.deadline);
        let Finding { conclusion, enumeration, explored } =
            concrete::check(system, &self.property.formula, limit, deadline);
        let ignored = match (conclusion, enumeration) {
            (violated @ Conclusion::Violated(_), _) => return Progress::Concluded(violated),
            (Conclusion::Holds(_), Enumeration::Done(census)) => census.ignored,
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
