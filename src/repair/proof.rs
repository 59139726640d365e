//! After the interpreter returned ⊥: drop the repairs that the proof can do without, and read off
//! its invariants.

use rustc_hash::FxHashMap;

use super::Search;
use crate::abstraction::{Analysis, readable};
use crate::certificate::certify;
use crate::condition::Cond;
use crate::deadline::work;
use crate::logic::Formula;
use crate::minimal::minimal;
use crate::outcome::{Conclusion, Origin, Proof, Repair};
use crate::refinement::Refinement;

/// Of more ranks than this, all stay that `loop?` made use of: testing one takes a whole run.
const FEW_RANKS: usize = 12;

impl Search<'_> {
    pub(super) fn conclude(&mut self, mut analysis: Analysis) -> Proof {
        let first = self.proof(&mut analysis);
        if self.outcome.repairs.is_empty() {
            return first;
        }
        self.outcome.conclusion = Conclusion::Holds(first.clone());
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
            let again = Analysis::run(&mut self.oracle, &self.program, &domain).ok();
            again.filter(Analysis::is_bottom).map(|smaller| smallest = Some(smaller)).is_some()
        };
        self.outcome.repairs = work::within(self.budget, || minimal(&open, suffices));
        self.outcome.repairs.extend(fixed);
        self.outcome
            .repairs
            .sort_by_key(|repair| (repair.round, repair.origin == Origin::Between, repair.node));
        let Some(mut analysis) = smallest else { return first };
        // If dropping repairs took all the time, the first certificate still serves.
        let Proof { invariants, certificate } = self.proof(&mut analysis);
        Proof { invariants, certificate: certificate.or(first.certificate) }
    }

    fn proof(&mut self, analysis: &mut Analysis) -> Proof {
        let invariance = match &self.property.formula {
            Formula::Globally(inner) => inner.is_state_condition(),
            _ => false,
        };
        let wanted = self.options.certificate;
        if wanted && self.budget.is_some() {
            self.oracle.solver.renew();
        }
        let certificate =
            wanted.then(|| certify(&mut self.oracle, analysis, &self.equations, invariance));
        Proof {
            invariants: invariance.then(|| self.invariants(analysis)),
            certificate: certificate.flatten().map(Into::into),
        }
    }

    /// The values at which `next*` came to rest.
    fn invariants(&self, analysis: &Analysis) -> Vec<Cond> {
        let mut cases = vec![Vec::new(); self.system.graph.node_count()];
        let mut described = FxHashMap::default();
        for &value in analysis.evaluation.reached.values().flatten() {
            let lattice = &analysis.lattice;
            let text = described
                .entry(lattice.bits(value))
                .or_insert_with(|| lattice.describe(self.system, value));
            cases[lattice.node(value).index()].push(text.clone());
        }
        let either = |cases: Vec<Cond>| match Cond::any(cases) {
            several @ Cond::Or(_) if self.system.is_explicit() => readable(self.system, &several),
            other => other,
        };
        cases.into_iter().map(either).collect()
    }
}
