//! Which of the user's own directives a proof without repair can do without.
//!
//! Each function gives the places of some that can all go, after which no other can; or `None` if the
//! time limit comes first.

use super::Search;
use super::minimal::minimal;
use crate::kernel::choice::resolve;
use crate::kernel::smt::Solver;
use crate::kernel::summary::Summarised;
use crate::model::limits::Deadline;
use crate::model::options::Options;
use crate::model::problem::{Problem, Property};
use crate::model::source::Span;

impl Search<'_> {
    /// For a proof without choices and summaries. The solver's answers so far serve again.
    pub(super) fn unneeded(&mut self, problem: &Problem) -> Option<Vec<Span>> {
        let own = problem.own_directives();
        let needed = minimal(&own, |kept| self.proves_unaided(&problem.keeping(kept)));
        self.known.oracle.solver.deadline.check().ok()?;
        (!self.outcome.has_too_many_states)
            .then(|| own.into_iter().filter(|it| !needed.contains(it)).collect())
    }

    /// Once a trial has had too many abstract states, no other is made.
    fn proves_unaided(&mut self, problem: &Problem) -> bool {
        if self.outcome.has_too_many_states {
            return false;
        }
        let run = self.known.interpret(&problem.starting_domain(self.property));
        self.outcome.has_too_many_states = self.known.oracle.met_too_many_states;
        run.is_ok_and(|run| run.proof().is_some())
    }
}

/// For a proof with them. They change the formula and the system, so each trial starts afresh.
pub fn with_choices_or_summaries(
    problem: &Problem,
    property: &Property,
    options: &Options,
    deadline: Deadline,
    has_too_many_states: &mut bool,
) -> Option<Vec<Span>> {
    let solver = &mut Solver::new(&problem.system, deadline);
    let mut proves = |mut problem: Problem| {
        let (system, formula) = (&problem.system, &property.formula);
        let formula = if system.is_recursive() {
            let summaries: Vec<_> = problem.summaries.iter().map(|it| it.0.clone()).collect();
            let summarised = Summarised::new(system, formula, &summaries)?;
            problem.system = summarised.system().clone();
            summarised.formula().clone()
        } else if formula.is_universal() {
            formula.clone()
        } else {
            let choices: Vec<_> = problem.choices.iter().map(|it| it.0.clone()).collect();
            resolve(system, solver, formula, &choices)?.formula().clone()
        };
        let property = Property { formula, ..property.clone() };
        let mut search = Search::new(&problem, &property, options, deadline, &|_| {});
        search.outcome.has_too_many_states = *has_too_many_states;
        let is_proved = search.proves_unaided(&problem);
        *has_too_many_states = search.outcome.has_too_many_states;
        Some(is_proved)
    };
    let own = problem.own_directives();
    let mut needed = own.clone();
    // A summary has to be proved too, so when it goes, the predicates for that may go as well.
    loop {
        let fewer = minimal(&needed, |kept| proves(problem.keeping(kept)) == Some(true));
        if std::mem::replace(&mut needed, fewer).len() == needed.len() {
            break;
        }
    }
    deadline.check().ok()?;
    (!*has_too_many_states).then(|| own.into_iter().filter(|it| !needed.contains(it)).collect())
}
