//! The concrete engine, once repair has had two waves on a system that is not small. The formula may
//! need only a part of its states.

use super::{OpenAlarm, Proposal, Strategy};
use crate::kernel::concrete;
use crate::search::knowledge::Knowledge;

pub struct Enumeration;

impl Strategy for Enumeration {
    fn propose(&mut self, _: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        // A finite system is worth a second or two; so is a bug in a program without inputs.
        // Of another system, only a small part is looked at.
        let has_inputs = known.system.graph.edge_weights().any(|edge| edge.inputs > 0);
        let limit = match (known.wave, known.system.range()) {
            (1, None) if !has_inputs && known.equations.is_invariance() => 2_500_000,
            (1, _) => 20_000,
            (2, Some(_)) => 3_000_000,
            (2, None) => 200_000,
            _ => return None,
        };
        let finding =
            concrete::check(known.system, &known.formula, limit, known.oracle.solver.deadline);
        finding.is_verdict().then(|| Proposal::Finding(finding.into()))
    }
}
