//! Repair by refining the equivalence: states that the domain can tell apart are no longer joined.

use super::plan::new_among;
use super::{OpenAlarm, Proposal, Strategy};
use crate::model::condition::{Cond, Node};
use crate::model::logic::Equation;
use crate::model::refinement::{DomainKind, Refinement};
use crate::search::knowledge::Knowledge;
use crate::search::outcome::{Origin, Repair};

/// `auto` splits a node into at most 2 to the power of this many classes, in its first wave.
const FEW_CONDITIONS: usize = 4;

/// Splits the node at which precision was lost by the starting domain, or else every node.
#[derive(PartialEq)]
pub enum Split {
    Always,
    /// If the starting domain has few conditions.
    IfFew,
    /// And only if a `pop` returns to a frame that goes on, or if not all cycles count.
    IfNested,
    /// Every node at once, and by the formula's conditions alone, if an automaton waits for those.
    ForAutomaton,
}

impl Strategy for Split {
    fn propose(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        if *self == Split::IfNested && known.equations.is_flat() && known.equations.fair.is_empty()
        {
            return None;
        }
        let diagnosis = alarm.diagnosis;
        let mut conditions: Vec<Cond> = (known.start.iter())
            .filter_map(|given| match given {
                Refinement::Predicate(cond) | Refinement::Element(cond) => Some(cond.clone()),
                _ => None,
            })
            .collect();
        if known.kind == DomainKind::Boolean {
            // These split every node already.
            conditions.clear();
        }
        let is_early = *self == Split::ForAutomaton;
        if is_early {
            let is_rejecting = |id: usize| {
                matches!(known.equations.list[id], Equation::Greatest(_))
                    && known.equations.is_least(id)
            };
            (0..known.equations.list.len()).any(is_rejecting).then_some(())?;
            let atoms: Vec<Cond> =
                known.equations.atoms().iter().map(Cond::up_to_negation).collect();
            conditions.retain(|cond| atoms.contains(&cond.up_to_negation()));
        }
        let own_route = *self == Split::Always;
        let few = conditions.len() <= FEW_CONDITIONS + 2 * known.wave.min(2) as usize;
        // Where every violation is a path, elements can do all that splits can.
        if !own_route && (!few || known.equations.is_invariance()) {
            return None;
        }
        let splits_at = |nodes: &[Node]| -> Vec<Repair> {
            let all = itertools::iproduct!(nodes, &conditions)
                .map(|(node, cond)| (*node, cond.at(*node)));
            let open = all.filter(|(_, cond)| !cond.vars().is_empty());
            open.map(|(node, cond)| {
                known.repair(Refinement::Split(node, Some(cond)), node, Origin::Split)
            })
            .collect()
        };
        let lost = diagnosis.alarm.loss.iter().map(|loss| loss.node).collect::<Vec<_>>();
        let at_pops = diagnosis
            .remedies
            .iter()
            .filter(|(_, remedy)| own_route && matches!(remedy, Refinement::Split(..)));
        let at_pops = at_pops
            .map(|(node, split)| known.repair(split.clone(), *node, Origin::Backward))
            .collect();
        let everywhere = splits_at(&known.system.graph.node_indices().collect::<Vec<_>>());
        let attempts = [splits_at(&lost), at_pops, everywhere];
        attempts
            .into_iter()
            .skip(if is_early { 2 } else { 0 })
            .find_map(|all| new_among(known.system, alarm.domain, all))
            .map(Proposal::Repairs)
    }

    fn keeps_its_turn(&self) -> bool {
        true
    }
}
