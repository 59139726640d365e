//! One derivation after another, until no obligation fails that a pointed shell can repair.

use super::{Attempt, Shell, derive};
use crate::kernel::abstraction::{Analysis, Oracle};
use crate::kernel::counterexample::{Counterexample, Explored};
use crate::kernel::moka::{Program, Stars, encode};
use crate::model::limits::Deadline;
use crate::model::logic::Equations;
use crate::model::options::Route;
use crate::model::problem::{Problem, Property};
use crate::model::refinement::Refinement;

/// On a counter, each shell only excludes one more value. So the series ends after this many.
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

/// What `--emit lcl` shows. Unlike a check, it repairs an obligation even where there is no alarm.
pub fn derivations(
    problem: &Problem,
    property: &Property,
    route: Route,
    deadline: Deadline,
) -> Derivations {
    let (system, program) = (&problem.system, encode(&property.formula, Stars::Kept));
    let (mut oracle, mut explored) = (Oracle::new(system, deadline), Explored::default());
    let start = problem.starting_domain(property);
    let (mut domain, mut initial, mut attempts) = (start.clone(), Vec::new(), Vec::new());
    loop {
        let attempt =
            derive(&mut oracle, &program, problem.domain, &domain, &mut initial, &mut explored);
        let added: Vec<_> = attempt
            .shells()
            .iter()
            .flat_map(Shell::refinements)
            .filter(|new| !domain.contains(new))
            .collect();
        attempts.push(attempt);
        if added.is_empty() || route == Route::None || attempts.len() > MOST_ROUNDS_SHOWN {
            break;
        }
        domain.extend(added);
    }
    let proved = Analysis::run(&mut oracle, &property.formula, problem.domain, &domain)
        .is_ok_and(|run| run.proof().is_some());
    let equations = Equations::new(&property.formula);
    let violated =
        Counterexample::find(system, &equations, &explored, &mut oracle.solver).is_some();
    Derivations { program, start, attempts, explored, proved, violated }
}
