//! Initial states in which no fair run begins. There every `A` holds, and all of LTL.

use super::choices::Seeds;
use super::outcome::Vacuity;
use super::strategies::Plan;
use super::{Ending, Search, vacuity};
use crate::kernel::concrete::{self, Finding, enumeration::Enumeration};
use crate::kernel::smt::Solver;
use crate::kernel::verdict::Conclusion;
use crate::model::condition::Cond;
use crate::model::limits::Deadline;
use crate::model::logic::Formula;
use crate::model::options::{Detail, Engine, Options};
use crate::model::problem::{Problem, Property};

/// The initial states that are tried one by one, on a system that is not small.
const MOST_STATES: usize = 4;

/// Whether the property would hold for the mere lack of a fair run.
pub fn matter(problem: &Problem, property: &Property) -> bool {
    problem.fairness.iter().any(|it| !it.is_feasible) && property.formula.has_automaton()
}

/// Such a state, if a brief search proves that there is one.
pub fn missing(problem: &Problem, options: &Options, deadline: Deadline) -> Option<Vacuity> {
    let (system, fairness) = (&problem.system, &problem.fairness);
    let deadline = Deadline::after(deadline.remaining().min(vacuity::LONGEST));
    let no_run = Property::implicit("", Formula::Atom(Cond::False).fair_finally(fairness));
    let (engine, detail) = (Engine::Abstract, Detail::Verdicts);
    let options = Options { engine, detail, ..options.clone() };
    let is_proved = |within: &Cond| {
        let mut problem = problem.clone();
        problem.system.restrict(within);
        let mut search = Search::new(&problem, &no_run, &options, deadline, &|_| {});
        search.plan = Plan::brief();
        matches!(search.run(), Ok(Ending::Proved(..)))
    };
    let some_run = Formula::Atom(Cond::True).fair_globally(fairness);
    let (start, is_all) = match concrete::check_small(system, &some_run, deadline) {
        Some(Finding { conclusion: Conclusion::Violated(found), enumeration, .. }) => (
            found.runs()[0].last().clone(),
            matches!(enumeration, Enumeration::Done(it) if it.violating == it.initial),
        ),
        Some(_) => return None,
        None => {
            let goals: Vec<Cond> = fairness.iter().map(|it| it.goal.at(system.start)).collect();
            let seeds = Seeds::new(system, &mut Solver::new(system, deadline), &goals, 0).states;
            (seeds.into_iter().take(MOST_STATES).find(|it| is_proved(&system.exactly(it)))?, false)
        }
    };
    Some(Vacuity::NoFairRun(Some(start).filter(|_| !is_all && !is_proved(&Cond::True))))
}
