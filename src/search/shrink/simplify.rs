//! Making a proof fit for a blackboard: each repair as simple as the others allow, and another proof
//! if a cheap attempt finds a shorter one.

use itertools::Itertools;

use super::rewrites;
use crate::kernel::abstraction::{Analysis, readable};
use crate::model::condition::Names;
use crate::model::limits::work;
use crate::model::options::Detail;
use crate::model::refinement::Refinement;
use crate::model::system::System;
use crate::search::outcome::{Outcome, Repair};
use crate::search::strategies::Plan;
use crate::search::{Ending, Search};

/// The work that rewriting one proof may take, and that of one attempt at another.
const REWRITING: u64 = 150_000_000;
const ATTEMPT: u64 = 125_000_000;

/// Another proof is looked for if this one has more repairs, helpers aside, or a longer one.
const FEW_REPAIRS: usize = 5;
const SHORT_REPAIR: usize = 56;

impl Search<'_> {
    /// Returns the analysis of the repairs, if it has changed them.
    pub(super) fn simplify(&mut self) -> Option<Analysis> {
        let system = self.known.system;
        let mut analysis = self.rewrite();
        let only_ranks = self.outcome.repairs.iter().all(|repair| repair.refinement.is_rank());
        for plan in Plan::alternatives(self.known.equations.has_least(), only_ranks) {
            let repairs = &self.outcome.repairs;
            let main = repairs.iter().filter(|repair| !repair.is_helper).count();
            let is_long = |repair: &Repair| length(system, &repair.refinement) > SHORT_REPAIR;
            // Many short repairs, each about other variables or another loop, have no shorter proof.
            let subject =
                |it: &Repair| (it.refinement.vars(), it.refinement.is_rank().then_some(it.node));
            let is_varied = repairs.iter().map(subject).all_unique();
            if (main <= FEW_REPAIRS || is_varied) && !repairs.iter().any(is_long) {
                break;
            }
            let first = std::mem::take(&mut self.outcome.repairs);
            match self
                .attempt(plan)
                .filter(|_| cost(system, &self.outcome.repairs) < cost(system, &first))
            {
                Some(shorter) => analysis = Some(shorter),
                None => self.outcome.repairs = first,
            }
        }
        self.known.oracle.solver.renew();
        analysis
    }

    /// Replaces repairs by simpler ones for as long as the interpreter still returns ⊥.
    fn rewrite(&mut self) -> Option<Analysis> {
        let mut analysis = None;
        work::within(Some(REWRITING), || {
            for at in 0..self.outcome.repairs.len() {
                while let Some(simpler) = self.rewrite_at(at) {
                    analysis = Some(simpler);
                }
            }
            // A stronger repair may do the work of another.
            analysis.is_some().then(|| self.drop_unneeded()).flatten().or(analysis)
        })
    }

    fn rewrite_at(&mut self, at: usize) -> Option<Analysis> {
        let (system, old) = (self.known.system, self.outcome.repairs[at].clone());
        let on_board = |refinement| match refinement {
            Refinement::Element(cond) => Refinement::Element(readable(system, &cond)),
            other => other,
        };
        let is_given = |new: &Refinement| {
            let forms = new.normal_forms();
            self.known.start.iter().any(|given| given.normal_forms().contains(&forms[0]))
        };
        let longest = length(system, &old.refinement);
        let simpler = rewrites::of(&old.refinement).into_iter().map(on_board).unique();
        let simpler = simpler.filter(|new| length(system, new) < longest && !is_given(new));
        for new in simpler.sorted_by_cached_key(|new| length(system, new)) {
            if self.known.is_late() {
                break;
            }
            self.outcome.repairs[at] = old.rewritten(new);
            if let Some(analysis) = self.proves_with(&self.outcome.repairs.clone()) {
                return Some(analysis);
            }
        }
        self.outcome.repairs[at] = old;
        None
    }

    /// Runs the loop again from the starting domain, off the record, and puts its repairs on it.
    fn attempt(&mut self, plan: Plan) -> Option<Analysis> {
        let fresh = Outcome { start: self.outcome.start.clone(), ..Outcome::default() };
        let outcome = std::mem::replace(&mut self.outcome, fresh);
        let (detail, publish) = (self.detail, self.publish);
        (self.plan, self.detail, self.publish) = (plan, Detail::Verdicts, &|_: &Outcome| {});
        self.known.start_again();
        let analysis = work::within(Some(ATTEMPT), || match self.run() {
            Ok(Ending::Proved(_, analysis)) => Some(self.drop_unneeded().unwrap_or(*analysis)),
            _ => None,
        });
        let analysis = analysis.map(|analysis| self.rewrite().unwrap_or(analysis));
        let repairs = std::mem::replace(&mut self.outcome, outcome).repairs;
        self.outcome.repairs =
            repairs.into_iter().map(|repair| Repair { round: 0, ..repair }).collect();
        (self.detail, self.publish) = (detail, publish);
        analysis
    }
}

/// How long the text of a refinement is.
fn length(system: &System, refinement: &Refinement) -> usize {
    match refinement {
        Refinement::Predicate(cond)
        | Refinement::Element(cond)
        | Refinement::Split(_, Some(cond)) => system.show(cond).len(),
        Refinement::Split(_, None) => 0,
        Refinement::Rank(rank) => {
            rank.components.iter().map(|part| system.show_expr(part).len() + 2).sum()
        }
    }
}

/// How much there is to read. A long repair counts for more than its length, and a helper for less.
fn cost(system: &System, repairs: &[Repair]) -> usize {
    let one = |repair: &Repair| {
        let length = length(system, &repair.refinement);
        (10 + length + 4 * length.saturating_sub(SHORT_REPAIR))
            * if repair.is_helper { 1 } else { 3 }
    };
    repairs.iter().map(one).sum()
}
