//! Forward repair: derive a triple in LCL, and where local completeness fails, add the pointed shell.

use super::plan::Progress;
use super::{Search, start};
use crate::abstraction::{Analysis, Oracle};
use crate::counterexample::{Counterexample, Explored};
use crate::deadline::Deadline;
use crate::lcl::{self, Attempt, Shell, Stop};
use crate::logic::Equations;
use crate::moka::{Program, Stars, encode};
use crate::options::Route;
use crate::outcome::Origin;
use crate::problem::{Problem, Property};
use crate::refinement::Refinement;

/// On a counter, each shell only excludes one more value. So the route gives up after this many.
const MOST_ROUNDS: usize = 64;

/// The same bound for derivations that are printed.
const MOST_ROUNDS_SHOWN: usize = 12;

/// The derivations for one property, each in the domain that the failure of the one before repaired.
pub struct Derivations {
    pub program: Program,
    pub start: Vec<Refinement>,
    pub attempts: Vec<Attempt>,
    /// The states of which the derivations speak.
    pub explored: Explored,
    /// Whether the interpreter returns ⊥ in the last domain.
    pub proved: bool,
    /// Whether the steps of the derivations contain a checked counterexample.
    pub violated: bool,
}

impl Search<'_> {
    pub(super) fn repair_forward(&mut self) -> Progress {
        if self.outcome.rounds.len() > MOST_ROUNDS {
            return Progress::Nothing;
        }
        let (domain, explored) = (self.outcome.domain(), &mut self.explored);
        let mut initial = explored.initial.iter().map(|at| explored.state(*at).clone()).collect();
        let attempt = lcl::derive(&mut self.oracle, &self.program, &domain, &mut initial, explored);
        if let violated @ Progress::Concluded(_) = self.refute() {
            return violated;
        }
        let mut repairs = Vec::new();
        for shell in shells(&attempt) {
            repairs
                .extend(elements(shell).map(|new| self.repair(new, shell.node, Origin::Forward)));
        }
        Progress::repaired_if(self.add(repairs))
    }
}

/// What `--emit lcl` shows. Unlike a check, it repairs an obligation even where there is no alarm.
pub fn derivations(
    problem: &Problem,
    property: &Property,
    route: Route,
    deadline: Deadline,
) -> Derivations {
    let (system, program) = (&problem.system, encode(&property.formula, Stars::Kept));
    let (mut oracle, mut explored) = (Oracle::new(system, deadline), Explored::default());
    let start = start::starting_domain(problem, property);
    let (mut domain, mut initial, mut attempts) = (start.clone(), Vec::new(), Vec::new());
    loop {
        let attempt = lcl::derive(&mut oracle, &program, &domain, &mut initial, &mut explored);
        let added: Vec<_> = shells(&attempt)
            .iter()
            .flat_map(elements)
            .filter(|new| !domain.contains(new))
            .collect();
        attempts.push(attempt);
        if added.is_empty() || route == Route::None || attempts.len() > MOST_ROUNDS_SHOWN {
            break;
        }
        domain.extend(added);
    }
    let proved = Analysis::run(&mut oracle, &program, &domain).is_ok_and(|run| run.is_bottom());
    let equations = Equations::new(&property.formula);
    let violated =
        Counterexample::find(system, &equations, &explored, &mut oracle.solver).is_some();
    Derivations { program, start, attempts, explored, proved, violated }
}

fn shells(attempt: &Attempt) -> &[Shell] {
    match &attempt.stop {
        Some(Stop::Incomplete(obligation)) => &obligation.shells,
        _ => &[],
    }
}

fn elements(shell: &Shell) -> impl Iterator<Item = Refinement> {
    shell.elements.iter().cloned().map(Refinement::Element)
}
