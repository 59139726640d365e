//! The loop of interpreting and repairing: section 6.
//!
//! Everything in this part only proposes. A wrong proposal costs time, since the kernel alone can
//! make a proof or a counterexample.

pub mod abstract_system;
mod alarm;
pub mod boolean;
mod certified;
mod certify;
mod choices;
mod fair_runs;
mod interpolation;
mod knowledge;
pub mod labelling;
mod late_values;
mod minimal;
pub mod outcome;
pub mod record;
pub mod schedule;
mod shrink;
mod small;
mod strategies;
mod summaries;
mod unneeded;
mod vacuity;
mod witness;

use crate::kernel::abstraction::Analysis;
use crate::kernel::concrete::enumeration::Enumeration;
use crate::kernel::concrete::{self, Finding};
use crate::kernel::counterexample::Counterexample;
use crate::kernel::verdict::{Conclusion, Precondition, Proof, Reason};
use crate::model::condition::Cond;
use crate::model::limits::{Deadline, Timeout, work};
use crate::model::options::{Detail, Engine, Options, Route};
use crate::model::problem::{Problem, Property};
pub use certified::Certified;
pub use interpolation::test_path;
use knowledge::Knowledge;
use outcome::Outcome;
use strategies::{Answer, OpenAlarm, Plan, Proposal};

/// The state of the loop for one property.
struct Search<'a> {
    property: &'a Property,
    options: &'a Options,
    known: Knowledge<'a>,
    plan: Plan,
    /// On a small system: the work that repair may take.
    budget: Option<u64>,
    outcome: Outcome,
    detail: Detail,
    publish: &'a dyn Fn(&Outcome),
}

/// How the loop has ended.
enum Ending {
    Proved(Proof, Box<Analysis>),
    Refuted(Counterexample),
    Enumerated(Box<Finding>),
    GaveUp(Reason),
}

impl Search<'_> {
    /// Interpret; if there is an alarm, see whether it is real; if not, repair the domain.
    fn run(&mut self) -> Result<Ending, Timeout> {
        loop {
            let domain = self.outcome.domain();
            let mut analysis = self.known.interpret(&domain)?;
            if let Some(proof) = analysis.proof() {
                self.record(&analysis, None);
                return Ok(Ending::Proved(proof.clone(), analysis.into()));
            }

            let diagnosis = match self.options.repair {
                Route::Interpolation => {
                    interpolation::examine(&mut self.known, &mut analysis, &domain)?
                }
                _ => alarm::examine(&mut self.known, &analysis)?,
            };
            self.record(&analysis, Some(&diagnosis));
            if !diagnosis.ends.is_empty()
                && let Some(counterexample) = self.known.counterexample()
            {
                return Ok(Ending::Refuted(counterexample));
            }

            if diagnosis.needs_summary(self.known.system) {
                let found = self.known.sample(&diagnosis.ends, 600);
                return Ok(found.map_or(Ending::GaveUp(Reason::Alarm), Ending::Refuted));
            }

            let alarm = OpenAlarm { domain: &domain, analysis: &analysis, diagnosis: &diagnosis };
            match self.plan.answer(&alarm, &mut self.known)? {
                Answer::Proposed(Proposal::Repairs(repairs)) => self.add(repairs),
                Answer::Proposed(Proposal::Replacement(repairs)) => self.replace(repairs),
                Answer::Proposed(Proposal::Counterexample(run)) => return Ok(Ending::Refuted(run)),
                Answer::Proposed(Proposal::Finding(found)) => return Ok(Ending::Enumerated(found)),
                Answer::TryHarder => self.known.oracle.try_harder(),
                Answer::None(reason) => return Ok(Ending::GaveUp(reason)),
            }
        }
    }
}

/// Checks one property. `publish` gets what is known after each round, so that there is an answer
/// even if the solver never returns.
pub fn check(
    problem: &Problem,
    property: &Property,
    options: &Options,
    deadline: Deadline,
    publish: &dyn Fn(&Outcome),
) -> Outcome {
    let enumerating = Options { engine: Engine::Concrete, ..options.clone() };
    let options = if problem.system.has_counters() { &enumerating } else { options };
    let decide = match property.formula.is_universal() {
        _ if problem.system.is_recursive() => summaries::check,
        true => decide,
        false => choices::check,
    };
    let mut outcome = decide(problem, property, options, deadline, publish);
    if let Conclusion::Violated(counterexample) = &outcome.conclusion {
        outcome.late_values = late_values::of(&problem.system, property, counterexample, deadline);
    }
    if options.certificate && !matches!(outcome.conclusion, Conclusion::Unknown(_)) {
        publish(&outcome);
        outcome.certificate =
            Some(certify::strategy(problem, property, &outcome, deadline).map(Into::into));
        publish(&outcome);
    }
    if let Conclusion::Holds(proof) = &outcome.conclusion {
        let always = || Precondition::new(&problem.system, property, Cond::True, proof);
        outcome.precondition = options.precondition.then(always).flatten();
        // With recursion or existential operators, the concrete engine runs outside any search.
        let is_plain = property.formula.is_universal()
            && (options.engine == Engine::Concrete || !problem.system.is_recursive());
        if outcome.enumeration.is_some() && !is_plain {
            publish(&outcome);
            outcome.vacuities = vacuity::vacuities_anew(problem, property, None, deadline);
        }
        if fair_runs::matter(problem, property) {
            publish(&outcome);
            outcome.vacuities.extend(fair_runs::missing(problem, options, deadline));
        }
        if problem.is_attempt(options) && problem.has_choices_or_summaries() {
            publish(&outcome);
            outcome.unneeded = unneeded::with_choices_or_summaries(
                problem,
                property,
                options,
                deadline,
                &mut outcome.has_too_many_states,
            );
        }
        if property.formula.as_some_until().is_some() {
            publish(&outcome);
            let is_enumerated = outcome.enumeration.is_some();
            outcome.arrival =
                witness::find(problem, property, is_enumerated, deadline).map(Into::into);
        }
    } else if options.precondition && !problem.system.is_recursive() {
        let with = |found: Precondition| Outcome { precondition: Some(found), ..outcome.clone() };
        let publish = |so_far: &Precondition| publish(&with(so_far.clone()));
        return with(choices::precondition(problem, property, options, deadline, &publish));
    }
    outcome
}

/// The verdict on a universal property.
fn decide(
    problem: &Problem,
    property: &Property,
    options: &Options,
    deadline: Deadline,
    publish: &dyn Fn(&Outcome),
) -> Outcome {
    let mut search = Search::new(problem, property, options, deadline, publish);
    let ending = if options.engine == Engine::Concrete {
        publish(&Outcome { enumeration: Some(Enumeration::Unfinished), ..Outcome::default() });
        let finding =
            concrete::check(&problem.system, &property.formula, concrete::MOST_STATES, deadline);
        Ending::Enumerated(finding.into())
    } else {
        search.run_or_enumerate(problem.properties.len())
    };
    search.conclude(ending);
    search.review(problem);
    search.outcome
}

impl<'a> Search<'a> {
    fn new(
        problem: &'a Problem,
        property: &'a Property,
        options: &'a Options,
        deadline: Deadline,
        publish: &'a dyn Fn(&Outcome),
    ) -> Search<'a> {
        let is_concrete = options.engine == Engine::Concrete;
        let start = if is_concrete { Vec::new() } else { problem.starting_domain(property) };
        let mut known = Knowledge::new(&problem.system, &property.formula, start.clone(), deadline);
        known.kind = problem.domain;
        Search {
            property,
            options,
            known,
            plan: Plan::new(options),
            budget: None,
            outcome: Outcome { start, ..Outcome::default() },
            detail: if problem.is_attempt(options) { Detail::Rounds } else { options.detail },
            publish,
        }
    }

    /// After a proof: which of the user's refinements it needs, and whether it is vacuous.
    fn review(&mut self, problem: &Problem) {
        if !matches!(self.outcome.conclusion, Conclusion::Holds(_)) {
            return;
        }
        (self.publish)(&self.outcome);
        if problem.is_attempt(self.options) && !problem.has_choices_or_summaries() {
            self.outcome.unneeded = self.unneeded(problem);
            (self.publish)(&self.outcome);
        }
        let budget = self.budget.map(|budget| budget / 2);
        let reached = self.reached();
        self.outcome.vacuities = work::within(budget, || self.vacuities(reached.as_ref()));
    }

    fn conclude(&mut self, ending: Ending) {
        match ending {
            Ending::Proved(proof, analysis) => self.shrink(proof, *analysis),
            Ending::Refuted(run) => self.outcome.conclusion = Conclusion::Violated(run),
            Ending::GaveUp(reason) => {
                self.outcome.conclusion = Conclusion::Unknown(reason);
                self.outcome.has_too_many_states = self.known.oracle.met_too_many_states;
            }
            Ending::Enumerated(finding) => {
                self.outcome.repairs.clear();
                self.outcome.enumeration = Some(finding.enumeration);
                (self.outcome.conclusion, self.known.explored) =
                    (finding.conclusion, finding.explored);
            }
        }
    }
}
