//! The initial state of a witness, and whether it stands for all.
//!
//! A program that begins with `x := 0` has an initial state for each value of `x`, and one run does
//! for them all. So the run is followed with those values left open, until none of them matters.

use std::collections::BTreeSet;

use crate::kernel::concrete::{live_variables, representatives};
use crate::kernel::counterexample::Run;
use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Expr, Int, Rel, Var};
use crate::model::logic::{Equations, Formula, SomeUntil};
use crate::model::system::{Action, State, Step, System};

/// The most steps for which a run is followed with open values.
const MOST_STEPS: usize = 5_000;

pub struct Start {
    pub state: State,
    /// The variables that have other values in other initial states.
    open: BTreeSet<Var>,
}

impl Start {
    /// An initial state `within` a condition. If it can be, it has values near 0 and is not at the goal already.
    pub fn new(
        system: &System,
        solver: &mut Solver,
        until: &SomeUntil,
        within: Cond,
    ) -> Option<Start> {
        let free = representatives(system);
        let plain = Cond::all(free.iter().map(|(var, value)| has(*var, value)));
        let early = until.goal.condition().map_or(Cond::True, |it| it.at(system.start).negated());
        let wishes = [Cond::all([plain.clone(), early.clone()]), early, plain, Cond::True];
        let model =
            wishes.iter().find_map(|wish| solver.solve([&system.init, &within, wish]).ok())?;
        let state =
            Some(system.state_in(system.start, &model)).filter(|it| system.is_initial(it))?;

        let mut open: BTreeSet<Var> = free.into_keys().collect();
        let others: Vec<Var> =
            (0..state.env.len()).map(Var).filter(|it| !open.contains(it)).collect();
        let mut are_fixed = |vars: &[Var]| {
            let same = Cond::all(vars.iter().map(|var| has(*var, &state.env[var.0])));
            solver.refutes([&system.init, &same.negated()])
        };
        if !are_fixed(&others) {
            open.extend(others.into_iter().filter(|var| !are_fixed(&[*var])));
        }
        Some(Start { state, open })
    }

    /// An initial state that differs from this one in all open values that the goal reads, if it reads any.
    pub fn with_other_values(
        &self,
        system: &System,
        solver: &mut Solver,
        until: &SomeUntil,
    ) -> Option<Start> {
        let read = until.goal.condition()?.vars();
        let differs = |var: &Var| has(*var, &self.state.env[var.0]).negated();
        let within = Cond::all(read.intersection(&self.open).map(differs));
        (within != Cond::True).then(|| Start::new(system, solver, until, within))?
    }

    pub fn is_only(&self) -> bool {
        self.open.is_empty()
    }

    /// Whether the steps of the run, which begins here, lead to the goal from every initial state.
    pub fn stands_for_all(&self, system: &System, formula: &Formula, run: &Run) -> bool {
        let live = live_variables(system, &Equations::new(formula));
        let known =
            |(var, value): (usize, &Int)| (!self.open.contains(&Var(var))).then(|| value.clone());
        let mut values: Vec<Option<Int>> = self.state.env.iter().enumerate().map(known).collect();
        let listing = run.listing(system, 2 * MOST_STEPS);
        for (state, step) in listing.states.iter().zip(&listing.steps).take(MOST_STEPS) {
            if live[state.node.index()].iter().all(|var| values[var.0].is_some()) {
                return true;
            }
            let Some(step) = step else {
                let goal = formula.as_some_until().and_then(|until| until.goal.condition());
                return goal.is_some_and(|goal| is_true(&goal.at(state.node), &values));
            };
            if !take(system, step, &mut values) {
                return false;
            }
        }
        false
    }
}

/// Takes the step on values of which some are open, unless it depends on those whether it exists.
fn take(system: &System, step: &Step, values: &mut Vec<Option<Int>>) -> bool {
    values.extend(step.inputs.iter().cloned().map(Some));
    for action in &system.graph[step.edge].actions {
        if matches!(action, Action::Assume(cond) if !is_true(cond, values)) {
            return false;
        }
        let value = |expr: &Expr| match expr.substitute(&|var| number(values, var)).tidy() {
            Expr::Num(value) => Some(value),
            _ => None,
        };
        let assigned: Vec<_> = action.assignments().iter().map(|it| (it.0, value(&it.1))).collect();
        assigned.into_iter().for_each(|(var, value)| values[var.0] = value);
    }
    values.truncate(system.variables.len());
    true
}

fn has(var: Var, value: &Int) -> Cond {
    Expr::Var(var).compare(Rel::Eq, Expr::Num(value.clone()))
}

fn is_true(cond: &Cond, values: &[Option<Int>]) -> bool {
    cond.substitute(&|var| number(values, var)).tidy() == Cond::True
}

fn number(values: &[Option<Int>], var: Var) -> Option<Expr> {
    values[var.0].clone().map(Expr::Num)
}
