//! The claims about an automaton, where premises may go round for ever only on a fair cycle.
//!
//! Such a claim rests on one other of its block at most, so its evidence is a path. A fair cycle may
//! have to pass a claim twice, and go on differently. So it is listed on copies of its claims.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Claim, Failures};
use crate::kernel::graph::{FairGraph, Mark, Way, ways_to};
use crate::model::logic::{Equation, FairEquations};

#[derive(Default)]
pub(super) struct Tours {
    /// The fair parts, each as pairs of a claim and a premise.
    parts: Vec<Vec<(Claim, Claim)>>,
    /// The part of each claim for which no premise has been picked yet.
    part_of: FxHashMap<Claim, usize>,
    /// The original of each copy. The copies are numbered after all other claims.
    copies: Vec<Claim>,
}

/// Pairs of a claim and a premise, as the arcs of a graph.
struct Steps {
    claims: IndexSet<Claim, FxBuildHasher>,
    arcs: Vec<(usize, usize)>,
}

impl Steps {
    fn new(claims: impl IntoIterator<Item = Claim>, pairs: &[(Claim, Claim)]) -> Steps {
        let mut claims: IndexSet<_, _> = claims.into_iter().collect();
        let mut number = |claim: &Claim| claims.insert_full(*claim).0;
        let arcs = pairs.iter().map(|(from, to)| (number(from), number(to))).collect();
        Steps { claims, arcs }
    }
}

impl Failures<'_> {
    pub(super) fn original(&self, claim: Claim) -> Claim {
        let copy = (claim as usize).checked_sub(self.claims.len());
        copy.map_or(claim, |copy| self.tours.copies[copy])
    }

    /// Of the members that are true if every cycle counts, keeps those that lead to a fair cycle or
    /// out of the block.
    pub(super) fn keep_fair(&mut self, members: &[Claim], fairness: &[FairEquations]) {
        let members: Vec<Claim> = members.iter().copied().filter(|it| self.is_true(*it)).collect();
        let (mut pairs, mut exits) = (Vec::new(), Vec::new());
        for (index, &claim) in members.iter().enumerate() {
            let premises = self.premises(claim).iter().copied().filter(|it| self.is_true(*it));
            let (inner, outer): (Vec<_>, Vec<_>) =
                premises.partition(|premise| self.block(*premise) == self.block(claim));
            let needs_all = self.needs_all[claim as usize];
            assert!(!needs_all || inner.len() <= 1, "an automaton follows one run");
            if if needs_all { inner.is_empty() } else { !outer.is_empty() } {
                self.reason[claim as usize] = outer.first().copied().unwrap_or(claim);
                exits.push(index);
            } else {
                pairs.extend(inner.into_iter().map(|premise| (claim, premise)));
            }
        }
        let steps = Steps::new(members, &pairs);
        let parts = self.on_graph(&steps, fairness, |graph| graph.parts());
        exits.extend(parts.iter().flatten().map(|arc| steps.arcs[*arc].0));
        for part in parts {
            let number = self.tours.parts.len();
            self.tours.part_of.extend(part.iter().map(|arc| (pairs[*arc].0, number)));
            self.tours.parts.push(part.into_iter().map(|arc| pairs[arc]).collect());
        }
        for (claim, way) in steps.claims.iter().zip(ways_to(steps.claims.len(), &steps.arcs, exits))
        {
            match way {
                None => self.distance[*claim as usize] = None,
                Some(Way::By(arc)) => self.reason[*claim as usize] = pairs[arc].1,
                Some(Way::There) => {}
            }
        }
    }

    fn on_graph<T>(
        &self,
        steps: &Steps,
        fairness: &[FairEquations],
        work: impl FnOnce(FairGraph) -> T,
    ) -> T {
        let mark = |arc: usize, constraint: usize| {
            let (id, vertex) = self.subject(steps.claims[steps.arcs[arc].0]);
            let fails = |id| {
                self.equations.condition(id).is_some_and(|it| self.explored.refutes(vertex, it))
            };
            match fairness.get(constraint) {
                Some(it) => {
                    Mark { meets_goal: fails(it.not_goal), avoids_premise: fails(it.premise) }
                }
                None => Mark::accepting(matches!(self.equations.list[id], Equation::Least(_))),
            }
        };
        let (vertices, constraints) = (steps.claims.len(), fairness.len() + 1);
        work(FairGraph { vertices, arcs: &steps.arcs, constraints, mark: &mark })
    }

    pub(super) fn fair_support(&mut self, claim: Claim) -> Vec<Claim> {
        if let Some(&part) = self.tours.part_of.get(&claim) {
            self.plan_tour(part, claim);
        }
        let (original, next) = (self.original(claim), self.reason[claim as usize]);
        if !self.needs_all[original as usize] {
            return vec![next];
        }
        let own = |it: &Claim| if self.block(*it) == self.block(claim) { next } else { *it };
        self.premises(original).iter().map(own).collect()
    }

    /// Lets the claim rest on a fair cycle through itself, and the others of its part lead there.
    fn plan_tour(&mut self, part: usize, start: Claim) {
        let pairs = std::mem::take(&mut self.tours.parts[part]);
        let steps = Steps::new([start], &pairs);
        for (claim, way) in steps.claims.iter().zip(ways_to(steps.claims.len(), &steps.arcs, [0])) {
            self.tours.part_of.remove(claim);
            if let Some(Way::By(arc)) = way {
                self.reason[*claim as usize] = pairs[arc].1;
            }
        }
        let fairness = &self.equations.fair[&self.block(start)];
        let mut later = start;
        for arc in self.on_graph(&steps, fairness, |graph| graph.tour(0))[1..].iter().rev() {
            self.tours.copies.push(pairs[*arc].0);
            self.reason.push(later);
            later = self.reason.len() as Claim - 1;
        }
        self.reason[start as usize] = later;
    }
}
