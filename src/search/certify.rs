//! After a verdict: the arena that it rests on, and from that a strategy for its certificate.

use super::outcome::{Aim, Outcome};
use crate::kernel::abstraction::{Analysis, Oracle};
use crate::kernel::concrete::{self, enumeration::Enumeration};
use crate::kernel::counterexample::Run;
use crate::kernel::summary::assuming;
use crate::kernel::verdict::Conclusion;
use crate::model::limits::Deadline;
use crate::model::problem::{Problem, Property};
use crate::model::smtlib::Term;
use crate::proof::certificate::arena::{Runs, States, Values};
use crate::proof::certificate::{MOST_SETS, Omission, certify};
use crate::proof::checker::strategy::{Function, Strategy};

/// How often the solver gets more work to repeat a proof.
const EFFORTS: usize = 4;

/// A search that the deadline cut short says nothing about the proof, wherever it stopped.
pub fn strategy(
    problem: &Problem,
    property: &Property,
    outcome: &Outcome,
    deadline: Deadline,
) -> Result<Strategy, Omission> {
    search(problem, property, outcome, deadline)
        .map_err(|why| if deadline.check().is_ok() { why } else { Omission::Timeout })
}

/// Where the evidence gives no strategy and the system is finite, its states do.
fn search(
    problem: &Problem,
    property: &Property,
    outcome: &Outcome,
    deadline: Deadline,
) -> Result<Strategy, Omission> {
    let (system, formula, question) =
        (&problem.system, &property.formula, (&problem.system, property));
    let is_abstract = outcome.is_proof() && outcome.enumeration.is_none() && !system.is_explicit();
    let found = match &outcome.conclusion {
        Conclusion::Violated(found) => Some(found),
        _ => None,
    };
    let run = found.map(|it| &it.runs()[0]);
    let outline =
        Strategy { start: run.map(|it| it.states[0].env.to_vec()), ..Strategy::default() };
    let direct = match found.filter(|it| !it.is_by_negation()) {
        Some(found) => Runs::new(system, formula, found, deadline)
            .and_then(|mut it| certify(question, &outline, &mut it, deadline)),
        None if is_abstract => {
            of_analysis(problem, property, (outcome, run), outline.clone(), deadline)
        }
        None => Err(Omission::NotFound),
    };
    let Err(failure @ (Omission::NotFound | Omission::Solver)) = direct else { return direct };
    let mut states = match run {
        Some(run) => States::from(system, formula, &run.states[0], deadline)?,
        None => {
            let small =
                || concrete::check_small(system, formula, deadline).map(|it| it.enumeration);
            match outcome.enumeration.clone().or_else(small) {
                Some(Enumeration::Done(counts)) if counts.visited - counts.initial > MOST_SETS => {
                    return Err(Omission::TooLarge);
                }
                Some(Enumeration::Done(counts)) => {
                    States::all(system, formula, &counts.ignored, deadline)?
                }
                _ => return Err(failure),
            }
        }
    };
    let is_finite = outcome.enumeration.is_some() || system.is_explicit();
    certify(question, &outline, &mut states, deadline)
        .map_err(|why| if is_finite { why } else { failure })
}

/// Runs the interpreter once more on the final domain. After a `run`, it proves the negation for the last state.
fn of_analysis(
    problem: &Problem,
    property: &Property,
    (outcome, run): (&Outcome, Option<&Run>),
    mut outline: Strategy,
    deadline: Deadline,
) -> Result<Strategy, Omission> {
    let (mut system, formula) =
        (problem.system.clone(), outcome.formula().unwrap_or(&property.formula));
    if let Some(end) = run.map(Run::last) {
        (system.start, system.init) = (end.node, system.exactly(end));
    }
    if let Some(summaries) = &outcome.summaries {
        let all: Vec<_> =
            summaries.given.iter().chain(summaries.found.iter().map(|it| &it.0)).cloned().collect();
        let function =
            |at: usize| Function::new(format!("summary_{}", at + 1), Term::cond(&all[at].cond));
        outline.summaries =
            Some((0..all.len()).map(|at| (all[at].procedure, function(at))).collect());
        system = assuming(&system, &all);
    }
    outline.is_strengthened = outcome.resolution.is_some();
    let mut oracle = Oracle::new(&system, deadline);
    for _ in 0..EFFORTS {
        let mut analysis = Analysis::run(&mut oracle, formula, problem.domain, &outcome.domain())?;
        if analysis.proof().is_some() {
            let is_invariant = formula.invariant().is_some();
            let mut values = Values::new(&mut oracle, &mut analysis, is_invariant && run.is_none());
            let given =
                if outcome.aim() == Some(Aim::Property) { &problem.choices[..] } else { &[] };
            (values.choices, values.before) = (
                given.iter().map(|it| &it.0).chain(outcome.choices()).cloned().collect::<Vec<_>>(),
                run,
            );
            return certify((&problem.system, property), &outline, &mut values, deadline);
        }
        oracle.try_harder();
    }
    Err(Omission::NotFound)
}
