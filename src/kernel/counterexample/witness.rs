//! A run that reaches the goal of `EF` or `EU`. It illustrates a "holds", and is never its reason.

use super::{Counterexample, Ending, Ground, Run};
use crate::model::logic::{Formula, SomeUntil};
use crate::model::system::{State, Step, System};

/// There is no way to get one that has not been executed and checked.
#[derive(Clone, Debug)]
pub struct Witness {
    run: Run,
    /// Whether no run from its first state gets to the goal in fewer steps.
    pub is_shortest: bool,
}

impl Witness {
    /// The run of these steps, if the operands are conditions, and hold where they must.
    pub fn of_steps(
        system: &System,
        until: &SomeUntil,
        start: &State,
        steps: Vec<Step>,
    ) -> Option<Witness> {
        let [hold, goal] = [until.hold.condition()?, until.goal.condition()?];
        let (holds, arrives) = (|it: &State| it.satisfies(&hold), |it: &State| it.satisfies(&goal));
        Witness::judged(system, start, steps, [&holds, &arrives])
    }

    /// The same with tests of whether a state satisfies each operand.
    pub(in crate::kernel) fn judged(
        system: &System,
        start: &State,
        steps: Vec<Step>,
        [holds, arrives]: [&dyn Fn(&State) -> bool; 2],
    ) -> Option<Witness> {
        let run = Run::executed(system, start, steps)?;
        let (last, before) = run.states.split_last()?;
        (system.is_initial(start) && arrives(last) && before.iter().all(holds))
            .then_some(Witness { run, is_shortest: false })
    }

    /// The run of a counterexample to the negation of the formula. It may be accelerated.
    pub fn of_counterexample(formula: &Formula, found: &Counterexample) -> Option<Witness> {
        let (Ground::Runs(refuted), [run]) = (&found.ground, found.runs()) else { return None };
        let goal = formula.as_some_until()?.goal.condition()?;
        let ends_there = run.ending == Ending::Stop && run.last().satisfies(&goal);
        (formula.negated().as_ref() == Some(refuted) && ends_there)
            .then(|| Witness { run: run.clone(), is_shortest: false })
    }

    pub fn run(&self) -> &Run {
        &self.run
    }
}
