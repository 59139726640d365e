//! After the interpreter returned ⊥: drop the repairs that the proof can do without, and read off
//! its invariants.

use rustc_hash::FxHashMap;

use super::Search;
use super::minimal::minimal;
use super::outcome::{Origin, Repair};
use crate::kernel::abstraction::{Analysis, readable};
use crate::kernel::verdict::{Conclusion, Proof};
use crate::model::condition::Cond;
use crate::model::limits::work;
use crate::model::logic::Formula;
use crate::model::refinement::Refinement;
use crate::proof::certificate::certify;

/// Of more ranks than this, all stay that `loop?` made use of: testing one takes a whole run.
const FEW_RANKS: usize = 12;

impl Search<'_> {
    pub(super) fn shrink(&mut self, proof: Proof, mut analysis: Analysis) {
        self.outcome.conclusion = Conclusion::Holds(proof);
        self.read_off(&mut analysis);
        if self.outcome.repairs.is_empty() {
            return;
        }
        (self.publish)(&self.outcome);
        let is_rank = |repair: &Repair| repair.refinement.is_rank();
        self.outcome.repairs.retain(|repair| match &repair.refinement {
            Refinement::Rank(rank) => analysis.lattice.used_ranks.contains(rank),
            _ => true,
        });
        let many = self.outcome.repairs.iter().filter(|repair| is_rank(repair)).count() > FEW_RANKS;
        let (fixed, open): (Vec<_>, Vec<_>) =
            self.outcome.repairs.iter().cloned().partition(|repair| many && is_rank(repair));
        let mut smallest = None;
        let suffices = |kept: &[Repair]| {
            let repairs = kept.iter().chain(&fixed).map(Repair::scoped);
            let domain: Vec<_> = self.outcome.start.iter().cloned().chain(repairs).collect();
            let again = self.known.interpret(&domain).ok();
            again
                .filter(|run| run.proof().is_some())
                .map(|smaller| smallest = Some(smaller))
                .is_some()
        };
        self.outcome.repairs = work::within(self.budget, || minimal(&open, suffices));
        self.outcome.repairs.extend(fixed);
        self.outcome
            .repairs
            .sort_by_key(|repair| (repair.round, repair.origin == Origin::Between, repair.node));
        smallest.iter_mut().for_each(|analysis| self.read_off(analysis));
    }

    /// Puts the proof's invariants and certificate on record.
    fn read_off(&mut self, analysis: &mut Analysis) {
        let invariance = match &self.property.formula {
            Formula::Globally(inner) => inner.is_state_condition(),
            _ => false,
        };
        let wanted = self.options.certificate;
        if wanted && self.budget.is_some() {
            self.known.oracle.solver.renew();
        }
        let certificate = wanted
            .then(|| certify(&mut self.known.oracle, analysis, &self.known.equations, invariance));
        self.outcome.invariants = invariance.then(|| self.invariants(analysis).into());
        // If dropping repairs took all the time, the first certificate still serves.
        self.outcome.certificate =
            certificate.flatten().map(Into::into).or(self.outcome.certificate.take());
    }

    /// The values at which `next*` came to rest.
    fn invariants(&self, analysis: &Analysis) -> Vec<Cond> {
        let mut cases = vec![Vec::new(); self.known.system.graph.node_count()];
        let mut described = FxHashMap::default();
        for &value in analysis.evaluation.reached.values().flatten() {
            let lattice = &analysis.lattice;
            let text = described
                .entry(lattice.bits(value))
                .or_insert_with(|| lattice.describe(self.known.system, value));
            cases[lattice.node(value).index()].push(text.clone());
        }
        let either = |cases: Vec<Cond>| match Cond::any(cases) {
            several @ Cond::Or(_) if self.known.system.is_explicit() => {
                readable(self.known.system, &several)
            }
            other => other,
        };
        cases.into_iter().map(either).collect()
    }
}
