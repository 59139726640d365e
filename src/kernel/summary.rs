//! Summaries, by which a proof without a stack becomes one about recursive procedures.
//!
//! Each step over a call assumes the callee's summaries, and the formula demands them at its exit.
//! That is no circle: take the first call of a real run that returns against a summary. All calls
//! within it have kept theirs, so a run without a stack gets to the same exit, and breaks the formula.

use super::proof::Proof;
use crate::model::condition::Cond;
use crate::model::logic::Formula;
use crate::model::refinement::Summary;
use crate::model::stackless;
use crate::model::system::{Action, System};

/// A system whose passing edges assume summaries, and a formula on it that implies another.
pub struct Summarised {
    system: System,
    formula: Formula,
    implied: Formula,
}

impl Summarised {
    /// `None` if the formula needs a stack, or a summary speaks of what a caller cannot see.
    pub fn new(system: &System, implied: &Formula, summaries: &[Summary]) -> Option<Summarised> {
        let procedures = &system.recursion.procedures;
        let is_proper = |Summary { procedure, cond }: &Summary| {
            !cond.tests_node() && system.may_summarise(*procedure, &Vec::from_iter(cond.vars()))
        };
        (system.recursion.assumed.is_empty() && summaries.iter().all(is_proper)).then_some(())?;
        let at_exit =
            |it: &Summary| Cond::At(procedures[it.procedure].exit).implies(it.cond.clone());
        let kept = summaries.iter().map(at_exit).map(Formula::Atom).reduce(Formula::and);
        let formula = match (kept, stackless::formula(system, implied)?) {
            (None, formula) => formula,
            (Some(kept), Formula::Globally(inner)) => {
                Formula::Globally(kept.and((*inner).clone()).into())
            }
            (Some(kept), formula) => Formula::Globally(kept.into()).and(formula),
        };
        Some(Summarised { system: assuming(system, summaries), formula, implied: implied.clone() })
    }

    pub fn system(&self) -> &System {
        &self.system
    }

    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// From a proof of this formula on this system, one about the real runs.
    pub fn lift(&self, proof: &Proof) -> Option<Proof> {
        let lifted = Proof { formula: self.implied.clone().into(), assumed: None, ..proof.clone() };
        let fits = *proof.formula == self.formula
            && proof.assumed.as_ref() == Some(&self.system.recursion.assumed);
        fits.then_some(lifted)
    }
}

/// The system in which the passing edges assume the summaries. A proof on it says so.
pub fn assuming(system: &System, summaries: &[Summary]) -> System {
    let mut assuming = system.clone();
    for call in &system.recursion.calls {
        let own = summaries.iter().filter(|summary| summary.procedure == call.procedure);
        let known = Cond::all(own.map(|it| it.cond.substitute(&|var| system.at_exit(call, var))));
        if known != Cond::True {
            assuming.graph[call.pass].actions.insert(0, Action::Assume(known));
        }
    }
    assuming.recursion.assumed =
        system.recursion.assumed.iter().chain(summaries).cloned().collect();
    assuming
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::abstraction::{Analysis, Oracle};
    use crate::kernel::verdict::Conclusion;
    use crate::model::limits::Deadline;

    #[test]
    fn a_proof_that_assumes_a_summary_counts_only_if_it_proves_that_too() {
        let program = b"proc f(k) { if (k > 0) { f(k - 1) } } f(x); assert(false)";
        let problem = crate::check("p.while", program, &crate::Options::default()).problem.unwrap();
        let (system, property) = (&problem.system, &problem.properties[0]);
        let never_returns = [Summary { procedure: 0, cond: Cond::False }];
        let summarised = Summarised::new(system, &property.formula, &never_returns).unwrap();
        let prove = |formula| {
            let deadline = Deadline::after(std::time::Duration::MAX);
            let mut oracle = Oracle::new(summarised.system(), deadline);
            Analysis::run(&mut oracle, formula, problem.domain, &[]).unwrap().proof().cloned()
        };
        assert!(prove(summarised.formula()).is_none());
        let unfounded = prove(&property.formula).unwrap();
        assert!(summarised.lift(&unfounded).is_none());
        assert_eq!(Conclusion::Holds(unfounded).about(system, property).name(), "unknown");
    }
}
