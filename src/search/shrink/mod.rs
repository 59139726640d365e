//! After the interpreter returned ⊥: drop the repairs that the proof can do without, simplify
//! the others, and read off its invariants.

mod rewrites;
mod simplify;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Search;
use super::minimal::minimal;
use super::outcome::{Origin, Repair};
use crate::kernel::abstraction::{Analysis, readable};
use crate::kernel::verdict::{Conclusion, Proof};
use crate::model::condition::Cond;
use crate::model::limits::{Deadline, work};
use crate::model::options::Route;
use crate::model::refinement::Refinement;

/// Of more ranks than this, all stay that `loop?` made use of: testing one takes a whole run.
const FEW_RANKS: usize = 12;

/// The nodes of all the runs that test whether repairs are needed. A proof with more repairs than that
/// allows runs is not simplified either.
const NODES_FOR_TESTS: usize = 6_000;

/// A Boolean domain that is tried after a proof may have twice the states of that proof, and so many more.
const SPARE_STATES: usize = 1_000;

impl Search<'_> {
    pub(super) fn shrink(&mut self, proof: Proof, analysis: Analysis) {
        self.outcome.conclusion = Conclusion::Holds(proof);
        self.read_off(&analysis);
        // Without one of its predicates, a Boolean domain may reach far more truth assignments of the others.
        let most_states = &mut self.known.oracle.most_states;
        *most_states = (*most_states).min(2 * analysis.lattice.size() + SPARE_STATES);
        if self.options.certificate {
            // The other half of the time is for the certificate.
            let deadline = &mut self.known.oracle.solver.deadline;
            *deadline = Deadline::after(deadline.remaining() / 2);
        }
        if self.outcome.repairs.is_empty() {
            return;
        }
        (self.publish)(&self.outcome);
        self.outcome.repairs.retain(|repair| match &repair.refinement {
            Refinement::Rank(rank) => analysis.lattice.used_ranks.contains(rank),
            _ => true,
        });
        let is_small = self.outcome.repairs.len() <= self.most_tests();
        let mut smallest = work::within(self.budget, || self.drop_unneeded());
        if self.options.repair == Route::Auto && !self.known.system.is_explicit() && is_small {
            smallest = self.simplify().or(smallest);
        }
        self.mark_helpers();
        let order = |repair: &Repair| (repair.is_helper, repair.round, repair.node);
        self.outcome.repairs.sort_by_key(order);
        smallest.iter().for_each(|analysis| self.read_off(analysis));
    }

    /// A weakest precondition is a helper if it stands away from the tests of loops, and has the
    /// variables of one that stands at such a test.
    fn mark_helpers(&mut self) {
        let at_loop = |repair: &Repair| self.known.system.is_loop(repair.node);
        let is_backward = |repair: &Repair| {
            repair.origin == Origin::Backward && matches!(repair.refinement, Refinement::Element(_))
        };
        let invariants = self.outcome.repairs.iter().filter(|it| is_backward(it) && at_loop(it));
        let subjects: FxHashSet<_> = invariants.map(|repair| repair.refinement.vars()).collect();
        for repair in self.outcome.repairs.iter_mut().filter(|it| is_backward(it) && !at_loop(it)) {
            repair.is_helper = subjects.contains(&repair.refinement.vars());
        }
    }

    fn most_tests(&self) -> usize {
        (NODES_FOR_TESTS / self.known.system.graph.node_count()).max(8)
    }

    /// Returns the analysis of the repairs that are left, if it has dropped any.
    fn drop_unneeded(&mut self) -> Option<Analysis> {
        let repairs = std::mem::take(&mut self.outcome.repairs);
        let many = repairs.iter().filter(|repair| repair.refinement.is_rank()).count() > FEW_RANKS;
        let (fixed, open): (Vec<_>, Vec<_>) =
            repairs.into_iter().partition(|repair| many && repair.refinement.is_rank());
        let (mut smallest, mut tests) = (None, 0..self.most_tests());
        let kept = minimal(&open, |kept| {
            let proof = tests.next().and_then(|_| self.proves_with(&[kept, &fixed].concat()));
            proof.map(|smaller| smallest = Some(smaller)).is_some()
        });
        self.outcome.repairs = [kept, fixed].concat();
        smallest
    }

    /// The analysis with these repairs, if it returns ⊥.
    fn proves_with(&mut self, repairs: &[Repair]) -> Option<Analysis> {
        let start = self.outcome.start.iter().cloned();
        let domain: Vec<_> = start.chain(repairs.iter().map(Repair::scoped)).collect();
        self.known.interpret(&domain).ok().filter(|analysis| analysis.proof().is_some())
    }

    /// Puts the proof's invariants on record.
    fn read_off(&mut self, analysis: &Analysis) {
        let invariance = self.property.formula.invariant().is_some();
        self.outcome.invariants = invariance.then(|| self.invariants(analysis).into());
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
        let either = |cases: Vec<Cond>| match Cond::any(cases.into_iter().unique()) {
            several @ Cond::Or(_) if self.known.system.is_explicit() => {
                readable(self.known.system, &several)
            }
            other => other,
        };
        cases.into_iter().map(either).collect()
    }
}
