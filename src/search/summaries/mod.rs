//! Programs with recursion.
//!
//! The loop of repair runs as ever, on the system in which a call is entered or passed over. At first
//! nothing is known of a call. Then `facts` gathers what holds at the exits, and a *probe* takes that
//! for granted. If it succeeds, the few facts that it needs are the summaries of a proof.

mod broken;
mod facts;
mod horn;
mod phrasing;

use std::sync::Arc;

use super::knowledge::Knowledge;
use super::minimal::minimal;
use super::outcome::{Origin, Outcome, Summaries};
use super::small::{BUDGET, leaves_room_for_repair};
use super::strategies::Level;
use super::{Ending, Search};
use crate::kernel::abstraction::{Analysis, Oracle};
use crate::kernel::concrete;
use crate::kernel::summary::{Summarised, assuming};
use crate::kernel::verdict::{Conclusion, Reason};
use crate::model::limits::{Deadline, Timeout, work};
use crate::model::options::{Engine, Options, Route};
use crate::model::problem::{Problem, Property};
use crate::model::refinement::{Refinement, Summary};
use facts::Facts;

/// The work of a probe in the first wave. Each later wave has four times as much.
const FIRST_WORK: u64 = BUDGET / 4;
const WAVES: u32 = 4;

/// The steps that are sampled in the first wave.
const FIRST_STEPS: usize = 4_000;

/// The most states that the concrete engine tries, before Spacer in each of the first two waves.
const ENUMERATED: [usize; 2] = [2_000_000, 6_000_000];

/// Where facts come from, cheapest first. A small system gets only the first two.
const SOURCES: [Source; 8] = [
    Source::Guess(Level::Plain),
    Source::Guess(Level::Guarded),
    Source::Guess(Level::Pairs),
    Source::Guess(Level::Polynomial(2)),
    Source::Spacer,
    Source::Guess(Level::SmallValues),
    Source::Guess(Level::Cases),
    Source::Guess(Level::Polynomial(3)),
];

#[derive(Clone, Copy)]
enum Source {
    Guess(Level),
    Spacer,
}

/// Checks a property of a program with recursion.
pub fn check(
    problem: &Problem,
    property: &Property,
    options: &Options,
    deadline: Deadline,
    publish: &dyn Fn(&Outcome),
) -> Outcome {
    if options.engine == Engine::Concrete {
        return super::decide(problem, property, options, deadline, publish);
    }
    let may_enumerate = options.engine == Engine::Auto && options.repair != Route::None;
    let small =
        may_enumerate.then(|| concrete::check_small(&problem.system, &property.formula, deadline));
    let small = small.flatten().map(enumerated);
    if let Some(small) = small.as_ref().filter(|_| !leaves_room_for_repair(&problem.system)) {
        return small.clone();
    }
    small.iter().for_each(publish);

    let options = &Options { engine: Engine::Abstract, ..options.clone() };
    let (is_small, last) = (small.is_some(), Outcome::default());
    let mut prover =
        Prover { problem, property, options, deadline, publish, is_small, wave: 0, last };
    let found = match options.repair {
        Route::None => prover.prove(&[]),
        _ => prover.search(may_enumerate),
    };
    found.or(small).unwrap_or_else(|| {
        let reason = match prover.last.conclusion {
            _ if deadline.check().is_err() => Reason::Timeout,
            Conclusion::Unknown(Reason::Solver) => Reason::Solver,
            _ => Reason::Alarm,
        };
        Outcome { conclusion: Conclusion::Unknown(reason), ..prover.last }
    })
}

fn enumerated(finding: concrete::Finding) -> Outcome {
    let concrete::Finding { conclusion, enumeration, .. } = finding;
    Outcome { conclusion, enumeration: Some(enumeration), ..Outcome::default() }
}

struct Prover<'a> {
    problem: &'a Problem,
    property: &'a Property,
    options: &'a Options,
    deadline: Deadline,
    publish: &'a dyn Fn(&Outcome),
    /// Whether the concrete engine has the verdict already.
    is_small: bool,
    wave: u32,
    /// The latest search that gave no verdict.
    last: Outcome,
}

/// How a probe has ended.
enum Probe {
    Proved(Vec<Refinement>),
    Refuted(Box<Outcome>),
    Open,
}

impl Prover<'_> {
    fn search(&mut self, may_enumerate: bool) -> Option<Outcome> {
        let (system, formula) = (&self.problem.system, &self.property.formula);
        let mut runs = Knowledge::new(system, formula, Vec::new(), self.deadline);
        let mut facts = Facts::new(system, formula, self.deadline);
        let (waves, sources) =
            if self.is_small { (1, &SOURCES[..2]) } else { (WAVES, &SOURCES[..]) };
        for wave in 0..waves {
            (self.wave, runs.wave) = (wave, wave);
            if let Some(verdict) = self.prove(&[]) {
                return Some(verdict);
            } else if let Some(run) =
                runs.sample(&[], runs.budget(FIRST_STEPS)).or_else(|| runs.sample_uniformly())
            {
                return Some(Outcome {
                    conclusion: Conclusion::Violated(run),
                    ..Outcome::default()
                });
            }
            for (index, source) in sources.iter().enumerate() {
                self.deadline.check().ok()?;
                // A run may be too long for a small system, and still be short enough.
                if may_enumerate && matches!(source, Source::Spacer) && wave < 2 {
                    let limit = ENUMERATED[wave as usize];
                    let finding = concrete::check(system, formula, limit, self.deadline);
                    if finding.is_verdict() {
                        return Some(enumerated(finding));
                    }
                }
                let is_new =
                    work::within(
                        self.budget(if self.is_small { 2 } else { 6 }),
                        || match *source {
                            Source::Guess(level) => facts.guess(level, &runs),
                            Source::Spacer => self.options.spacer && facts.solve(&runs),
                        },
                    );
                if (is_new || index == 0 && wave > 0)
                    && let Some(verdict) = self.with_facts(&mut facts)
                {
                    return Some(verdict);
                }
            }
        }
        None
    }

    /// So many `times` the work of a probe, unless repair is off.
    fn budget(&self, times: u64) -> Option<u64> {
        (self.options.repair != Route::None).then_some((times * FIRST_WORK) << (2 * self.wave))
    }

    fn with_facts(&mut self, facts: &mut Facts) -> Option<Outcome> {
        let all = work::within(self.budget(2), || facts.strongest());
        let domain = match self.probe(Some(&all).filter(|all| !all.is_empty())?) {
            Probe::Proved(domain) => domain,
            Probe::Refuted(outcome) => return Some(*outcome),
            Probe::Open => return None,
        };
        let suffices = |kept: &[Summary]| {
            let system = assuming(&self.problem.system, kept);
            let oracle = &mut Oracle::new(&system, self.deadline);
            Analysis::run(oracle, &self.property.formula, self.problem.domain, &domain)
                .is_ok_and(|it| it.proof().is_some())
        };
        let needed = work::within(self.budget(8), || {
            let needed = minimal(&all, suffices);
            facts.with_support(&needed)
        });
        let phrased = |summary: &Summary| {
            (phrasing::as_rule(&self.problem.system, summary), facts.origin(summary))
        };
        self.prove(&needed.iter().map(phrased).collect::<Vec<_>>())
    }

    /// The loop of repair on the property alone, with the summaries taken for granted.
    fn probe(&mut self, summaries: &[Summary]) -> Probe {
        let problem =
            Problem { system: assuming(&self.problem.system, summaries), ..self.problem.clone() };
        let mut search = Search::new(&problem, self.property, self.options, self.deadline, &|_| {});
        match work::within(self.budget(1), || search.run()) {
            Ok(Ending::Proved(..)) => Probe::Proved(search.outcome.domain()),
            Ok(Ending::Refuted(run)) => {
                let conclusion = Conclusion::Violated(run);
                Probe::Refuted(Outcome { conclusion, ..Outcome::default() }.into())
            }
            _ => Probe::Open,
        }
    }

    /// The verdict, if the loop of repair gives one with the user's summaries and those `found`.
    fn prove(&mut self, found: &[(Summary, Origin)]) -> Option<Outcome> {
        // Those that were found rest on no others.
        let given = if found.is_empty() { &self.problem.summaries[..] } else { &[] };
        let given: Vec<_> = given.iter().map(|(summary, _)| summary.clone()).collect();
        let all: Vec<_> = given.iter().chain(found.iter().map(|(it, _)| it)).cloned().collect();
        let summarised = Summarised::new(&self.problem.system, &self.property.formula, &all)?;
        let problem = Problem { system: summarised.system().clone(), ..self.problem.clone() };
        let property = Property { formula: summarised.formula().clone(), ..self.property.clone() };
        let lifted = |outcome: &Outcome| {
            let Conclusion::Holds(proof) = &outcome.conclusion else { return None };
            Some(Outcome {
                conclusion: Conclusion::Holds(summarised.lift(proof)?),
                ..outcome.clone()
            })
        };
        let (publish, is_small) = (self.publish, self.is_small);
        let publish = |outcome: &Outcome| match lifted(outcome) {
            Some(proved) => publish(&proved),
            None if is_small => {}
            None => publish(outcome),
        };
        let mut search = Search::new(&problem, &property, self.options, self.deadline, &publish);
        let (formula, found) = (property.formula.clone(), found.to_vec());
        let mut summaries = Summaries { formula, given, found, broken: None };
        search.outcome.summaries = Some(Arc::new(summaries.clone()));
        let budget = self.budget(if summaries.found.is_empty() { 1 } else { 8 });
        let ending = work::within(budget, || search.run());
        search.budget = self.budget(4);
        search.conclude(ending.unwrap_or_else(|Timeout| Ending::GaveUp(Reason::Timeout)));
        search.review(&problem);

        let outcome = search.outcome;
        match &outcome.conclusion {
            Conclusion::Holds(_) => return lifted(&outcome),
            Conclusion::Violated(_) if property.formula == self.property.formula => {
                return Some(outcome);
            }
            Conclusion::Violated(failure) => {
                if let Probe::Refuted(refuted) = self.probe(&[]) {
                    return Some(*refuted);
                }
                summaries.broken = broken::on_runs(&problem.system, &all, failure);
            }
            Conclusion::Unknown(_) if self.problem.is_attempt(self.options) => {
                summaries.broken = broken::by_sampling(&self.problem.system, &all, self.deadline);
            }
            Conclusion::Unknown(_) => {}
        }
        self.last = Outcome { summaries: Some(Arc::new(summaries)), ..outcome };
        None
    }
}
