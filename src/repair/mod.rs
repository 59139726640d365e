//! The loop of interpreting and repairing: section 6.
//!
//! Everything in this folder only proposes. A wrong proposal costs time, since "holds" comes from
//! the interpreter alone and "violated" from the checker of counterexamples.

mod alarm;
mod annotate;
mod backward;
mod doubt;
mod exhaust;
mod forward;
mod guess;
mod landmarks;
mod lasso;
mod leads;
mod plan;
mod proof;
mod ranking;
mod record;
mod recur;
mod sample;
mod small;
mod spacer;
mod spare;
mod split;
mod unroll;
mod walk;

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::abstraction::{Analysis, Oracle};
use crate::concrete;
use crate::condition::{Cond, Node};
use crate::counterexample::{Counterexample, Explored};
use crate::deadline::{Deadline, Timeout, work};
use crate::flow::{FAIL, Flow};
use crate::logic::Equations;
use crate::moka::{Program, Stars, encode};
use crate::options::{Detail, Engine, Options, Route};
use crate::outcome::{Conclusion, Enumeration, Origin, Outcome, Proof, Repair, Round};
use crate::problem::{Problem, Property};
use crate::refinement::Refinement;
use crate::system::System;
use alarm::Diagnosis;
use annotate::Invariant;
use leads::Leads;
use plan::{Plan, Progress};
use ranking::Ranking;

/// Checks one property. `publish` gets what is known after each round, so that there is an answer
/// even if the solver never returns.
pub fn check(
    problem: &Problem,
    property: &Property,
    options: &Options,
    deadline: Deadline,
    publish: &dyn Fn(&Outcome),
) -> Outcome {
    let mut search = Search::new(&problem.system, property, options, deadline, publish);
    if options.engine == Engine::Concrete {
        publish(&Outcome { enumeration: Some(Enumeration::Unfinished), ..Outcome::default() });
        let finding =
            concrete::check(&problem.system, &property.formula, concrete::MOST_STATES, deadline);
        search.outcome.conclusion = search.adopt(finding);
    } else {
        // Whoever tries refinements of their own is told how they fared.
        let own_domain = options.repair == Route::None && !problem.given.is_empty();
        search.detail = if own_domain { Detail::Rounds } else { options.detail };
        search.outcome.start = problem.starting_domain(property);
        let conclusion = search.run_or_enumerate(problem.properties.len()).unwrap_or_default();
        if own_domain && matches!(conclusion, Conclusion::Holds(_)) {
            search.outcome.spare = search.spare(problem.given.len(), &conclusion);
        }
        search.outcome.conclusion = conclusion;
    }
    let mut outcome = std::mem::take(&mut search.outcome);
    if let Conclusion::Holds(proof) = &outcome.conclusion {
        publish(&outcome);
        let budget = search.budget.map(|budget| budget / 2);
        outcome.doubts = work::within(budget, || search.doubts(proof.invariants.as_deref()));
    }
    outcome
}

/// The state of the loop for one property. Each strategy is a method, in a file of its own.
struct Search<'a> {
    // The question, which does not change.
    system: &'a System,
    property: &'a Property,
    options: &'a Options,
    program: Program,
    equations: Equations,
    /// The product of system and formula, made when it is first needed.
    flow: OnceCell<Option<Rc<Flow>>>,

    // What has been learnt, and serves all later rounds.
    oracle: Oracle<'a>,
    explored: Explored,
    leads: Leads,
    /// What is known to be inductive at the loop heads of the flow.
    guessed: Invariant,
    ranking: Ranking,
    plan: Plan,
    /// On a small system: the work that repair may take.
    budget: Option<u64>,

    // The record.
    outcome: Outcome,
    detail: Detail,
    publish: &'a dyn Fn(&Outcome),
}

impl<'a> Search<'a> {
    fn new(
        system: &'a System,
        property: &'a Property,
        options: &'a Options,
        deadline: Deadline,
        publish: &'a dyn Fn(&Outcome),
    ) -> Search<'a> {
        Search {
            system,
            property,
            options,
            program: encode(&property.formula, Stars::Kept),
            equations: Equations::new(&property.formula),
            oracle: Oracle::new(system, deadline),
            explored: Explored::default(),
            flow: OnceCell::new(),
            guessed: Invariant::default(),
            leads: Leads::default(),
            ranking: Ranking::default(),
            plan: Plan::new(options),
            budget: None,
            outcome: Outcome::default(),
            detail: Detail::Verdicts,
            publish,
        }
    }

    fn run(&mut self) -> Result<Conclusion, Timeout> {
        loop {
            self.publish_progress();
            let analysis = Analysis::run(&mut self.oracle, &self.program, &self.outcome.domain())?;
            if analysis.is_bottom() {
                self.outcome.rounds.push(Arc::default());
                self.record(&analysis, &record::Trail::default());
                let proof = match self.plan.brief {
                    true => Proof::default(),
                    false => work::within(None, || self.conclude(analysis)),
                };
                return Ok(Conclusion::Holds(proof));
            }
            let mut diagnosis = self.diagnose(&analysis, 1);
            diagnosis.alarm.misstep = self.misstep(&analysis);
            self.oracle.solver.deadline.check()?;
            self.outcome
                .rounds
                .push(Round { alarm: Some(diagnosis.alarm.clone()), ..Round::default() }.into());
            self.record(&analysis, &diagnosis.trail);
            self.publish_progress();
            if !diagnosis.ends.is_empty()
                && let Progress::Concluded(violated) = self.refute()
            {
                return Ok(violated);
            }
            if let Some(conclusion) = self.advance(&analysis, &diagnosis)? {
                return Ok(conclusion);
            }
        }
    }

    fn diagnose(&mut self, analysis: &Analysis, turns: usize) -> Diagnosis {
        let entry = analysis.evaluation.result[0].why;
        alarm::diagnose(
            &mut self.oracle,
            analysis,
            &self.program,
            (entry, turns),
            &mut self.explored,
        )
    }

    /// Concludes if the explored states hold a counterexample.
    fn refute(&mut self) -> Progress {
        let found = Counterexample::find(
            self.system,
            &self.equations,
            &self.explored,
            &mut self.oracle.solver,
        );
        found.map_or(Progress::Nothing, |counterexample| {
            Progress::Concluded(Conclusion::Violated(counterexample))
        })
    }

    fn flow(&self) -> Option<Rc<Flow>> {
        self.flow
            .get_or_init(|| Flow::of_formula(self.system, &self.equations).map(Rc::new))
            .clone()
    }

    /// Whether the flow has a way to fail that no invariant has excluded yet.
    fn may_fail(&self, flow: &Flow) -> bool {
        !flow.entering[FAIL].is_empty() && !self.plan.settled
    }

    /// A repair that answers the latest alarm and is tracked at every node.
    fn repair(&self, refinement: Refinement, node: Node, origin: Origin) -> Repair {
        Repair { refinement, scope: Vec::new(), node, origin, round: self.outcome.rounds.len() - 1 }
    }

    /// Adds the repairs that are new, and tells whether there was one.
    fn add(&mut self, mut proposed: Vec<Repair>) -> bool {
        let mut known: FxHashSet<Refinement> =
            self.outcome.domain().iter().flat_map(Refinement::normal_forms).collect();
        let says_nothing = |refinement: &Refinement| match refinement {
            Refinement::Element(Cond::Among(_, set)) => {
                set.states.len() == self.system.states.len()
            }
            _ => false,
        };
        proposed.retain(|repair| {
            if says_nothing(&repair.refinement) {
                return false;
            }
            let known_everywhere =
                repair.refinement.normal_forms().iter().all(|form| known.contains(form));
            let count = known.len();
            known.extend(repair.scoped().normal_forms());
            !known_everywhere && known.len() > count
        });
        self.outcome.repairs.extend(proposed.iter().cloned());
        let any = !proposed.is_empty();
        Arc::make_mut(self.outcome.rounds.last_mut().expect("a repair follows an alarm"))
            .added
            .extend(proposed);
        any
    }
}
