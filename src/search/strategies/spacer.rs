//! Invariants of the loop heads from Spacer, Z3's Horn engine. They are proposals like any other.

use super::{OpenAlarm, Proposal, Strategy};
use crate::kernel::flow::{ENTRY, Flow, PlaceId, Region};
use crate::kernel::smt::{Clause, Solution, solve_clauses};
use crate::model::condition::{Cond, Expr, Var};
use crate::model::system::System;
use crate::search::knowledge::Knowledge;
use crate::search::knowledge::invariant::Invariant;
use crate::search::outcome::Origin;

/// Spacer's work in the first wave.
const FIRST_WORK: usize = 100_000;

/// How deep a counterexample is looked for when Spacer says that there is one.
const DEEPEST: usize = 2_000;

pub struct Spacer {
    /// Whether it has its global guidance.
    pub global: bool,
}

impl Strategy for Spacer {
    fn propose(&mut self, _: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        let flow = known.flow().filter(|flow| known.may_fail(flow))?;
        match solve(known.system, &flow, &known.guessed, known.budget(FIRST_WORK), self.global) {
            Solution::Found(lemmas) => {
                let mut invariant = known.guessed.clone();
                for (head, lemmas) in flow.heads().zip(lemmas) {
                    invariant.extend(head, lemmas, Origin::Spacer);
                }
                Proposal::of_invariant(known, &flow, &invariant)
            }
            Solution::Impossible => {
                known.unroll(known.budget(100).min(DEEPEST), &[]).map(Proposal::Counterexample)
            }
            Solution::Unknown => None,
        }
    }
}

/// Relations for the loop heads that keep the flow from `FAIL`, given what is `known` there.
fn solve(system: &System, flow: &Flow, known: &Invariant, work: usize, global: bool) -> Solution {
    let heads: Vec<PlaceId> = flow.heads().collect();
    let parameters: Vec<Vec<Var>> =
        heads.iter().map(|head| flow.places[*head].live.iter().copied().collect()).collect();
    let apply = |place: PlaceId, value: &dyn Fn(Var) -> Expr| {
        let relation = heads.binary_search(&place).ok()?;
        Some((relation, parameters[relation].iter().map(|var| value(*var)).collect()))
    };
    let mut clauses = Vec::new();
    for source in [ENTRY].into_iter().chain(flow.heads()) {
        let region = Region::from_cut(system, flow, source);
        let ranges = flow.places[source].live.iter().flat_map(|var| system.range_of(*var));
        // Spacer is at a loss with products, and slow with remainders.
        let given =
            Cond::all(ranges.chain(known.at(source).filter(|fact| fact.is_affine()).cloned()));
        for (exit, visit) in &region.exits {
            let constraints = region.constraints.iter().chain([&given, &visit.reached]);
            clauses.push(Clause {
                premises: apply(source, &Expr::Var).into_iter().collect(),
                constraint: Cond::all(constraints.cloned()),
                conclusion: apply(*exit, &|var| visit.values.value(var)),
            });
        }
    }
    solve_clauses(&parameters, &clauses, work, global)
}
