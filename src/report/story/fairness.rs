//! Why the loop of a counterexample is fair.

use super::{Story, and, phrases};
use crate::kernel::counterexample::{Ending, Run};
use crate::model::condition::Names;
use crate::model::logic::Fairness;

impl Story<'_> {
    /// Where the loop meets each constraint. A run that serves an operator which takes no notice of
    /// fairness need not do so, and then nothing is said.
    pub fn fairness_of(&self, run: &Run) -> Option<String> {
        let Ending::Loop(back) = run.ending else { return None };
        let cycle = || run.states.iter().enumerate().skip(back);
        let met = |Fairness { premise, goal }: &Fairness| {
            let is_avoided = || cycle().all(|(_, state)| !state.satisfies(premise));
            match cycle().find(|(_, state)| state.satisfies(goal)) {
                Some((index, _)) => {
                    let step = phrases::number(&run.steps_before(index));
                    Some(format!("`{}` holds at step {step}", self.system.show(goal)))
                }
                None => is_avoided()
                    .then(|| format!("`{}` holds nowhere in it", self.system.show(premise))),
            }
        };
        let all: Vec<String> = self.problem.fairness.iter().map(met).collect::<Option<_>>()?;
        (!all.is_empty()).then(|| format!("The loop is fair: {}.", and(all)))
    }
}
