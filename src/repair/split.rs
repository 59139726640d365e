//! Repair by refining the equivalence: states that the domain can tell apart are no longer joined.

use super::Search;
use super::alarm::Diagnosis;
use super::plan::Progress;
use crate::condition::{Cond, Node};
use crate::options::Route;
use crate::outcome::{Origin, Repair};
use crate::refinement::Refinement;

/// `auto` splits a node into at most 2 to the power of this many classes, in its first wave.
const FEW_CONDITIONS: usize = 4;

impl Search<'_> {
    /// Splits the node at which precision was lost by the starting domain, or else every node.
    pub(super) fn split(&mut self, diagnosis: &Diagnosis) -> Progress {
        let conditions: Vec<Cond> = (self.outcome.start.iter())
            .filter_map(|given| match given {
                Refinement::Predicate(cond) | Refinement::Element(cond) => Some(cond.clone()),
                _ => None,
            })
            .collect();
        let own_route = self.plan.route == Route::Split;
        let few = conditions.len() <= FEW_CONDITIONS + 2 * self.plan.wave.min(2) as usize;
        // Where every violation is a path, elements can do all that splits can.
        if !own_route && (!few || self.equations.is_invariance()) {
            return Progress::Nothing;
        }
        let splits_at = |nodes: &[Node]| -> Vec<Repair> {
            let all = itertools::iproduct!(nodes, &conditions)
                .map(|(node, cond)| (*node, cond.at(*node)));
            let open = all.filter(|(_, cond)| !cond.vars().is_empty());
            open.map(|(node, cond)| {
                self.repair(Refinement::Split(node, Some(cond)), node, Origin::Split)
            })
            .collect()
        };
        let lost = diagnosis.alarm.loss.iter().map(|loss| loss.node).collect::<Vec<_>>();
        let at_pops = diagnosis
            .remedies
            .iter()
            .filter(|(_, remedy)| own_route && matches!(remedy, Refinement::Split(..)));
        let at_pops = at_pops
            .map(|(node, split)| self.repair(split.clone(), *node, Origin::Backward))
            .collect();
        let everywhere = splits_at(&self.system.graph.node_indices().collect::<Vec<_>>());
        let attempts = [splits_at(&lost), at_pops, everywhere];
        Progress::repaired_if(attempts.into_iter().any(|attempt| self.add(attempt)))
    }
}
