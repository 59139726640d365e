//! The last resort of the abstract engine on a finite system: a class for each state.

use std::collections::BTreeSet;

use super::{OpenAlarm, Proposal, Strategy};
use crate::kernel::concrete::enumeration::Enumeration;
use crate::kernel::concrete::{self, Finding};
use crate::kernel::verdict::Conclusion;
use crate::model::condition::{Cond, Expr, Rel, Var};
use crate::model::refinement::Refinement;
use crate::search::knowledge::Knowledge;
use crate::search::outcome::Origin;

/// The most states, and the most values of all variables together, in the first wave.
const STATES: usize = 2_000;
const VALUES: usize = 40;

/// Enumerates the states. A violation among them is one like any other. Without one, the domain
/// gets each value of each variable, and every node is split.
#[derive(Default)]
pub struct Values {
    has_proposed: bool,
}

impl Strategy for Values {
    fn propose(&mut self, _: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        let system = Some(known.system).filter(|system| !system.is_recursive())?;
        let (limit, deadline) = (known.budget(STATES).min(200_000), known.oracle.solver.deadline);
        let Finding { conclusion, enumeration, explored } =
            concrete::check(system, &known.formula, limit, deadline);
        let ignored = match (conclusion, enumeration) {
            (Conclusion::Violated(run), _) => return Some(Proposal::Counterexample(run)),
            (Conclusion::Holds(_), Enumeration::Done(counts)) => counts.ignored,
            _ => return None,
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
        if self.has_proposed
            || values.len() > known.budget(VALUES)
            || (!ignored.is_empty() && known.wave == 0)
        {
            return None;
        }
        let predicate =
            |cond: Cond| known.repair(Refinement::Predicate(cond), system.start, Origin::Value);
        let splits = nodes
            .into_iter()
            .map(|node| known.repair(Refinement::Split(node, None), node, Origin::Split));
        let repairs = values.into_iter().map(predicate).chain(splits).collect();
        self.has_proposed = true;
        Some(Proposal::Replacement(repairs))
    }
}
