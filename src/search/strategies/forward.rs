//! Forward repair: derive a triple in LCL, and where local completeness fails, add the pointed shell.

use super::{OpenAlarm, Proposal, Strategy};
use crate::proof::lcl;
use crate::search::knowledge::Knowledge;
use crate::search::outcome::Origin;

/// On a counter, each shell only excludes one more value. So the route gives up after this many.
const MOST_ROUNDS: usize = 64;

pub struct Forward;

impl Strategy for Forward {
    fn propose(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        if known.round >= MOST_ROUNDS || known.formula.has_automaton() {
            return None;
        }
        let explored = &mut known.explored;
        let mut initial = explored.initial.iter().map(|at| explored.state(*at).clone()).collect();
        let attempt = lcl::derive(
            &mut known.oracle,
            &known.program,
            known.kind,
            alarm.domain,
            &mut initial,
            explored,
        );
        if let Some(counterexample) = known.counterexample() {
            return Some(Proposal::Counterexample(counterexample));
        }
        let mut repairs = Vec::new();
        for shell in attempt.shells() {
            repairs.extend(
                shell.refinements().map(|new| known.repair(new, shell.node, Origin::Forward)),
            );
        }
        Some(Proposal::Repairs(repairs))
    }

    fn keeps_its_turn(&self) -> bool {
        true
    }
}
