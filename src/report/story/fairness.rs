//! Why the loop of a counterexample is fair.

use super::{Story, and, phrases};
use crate::kernel::counterexample::{Ending, RecurrentSet, Run, Stride};
use crate::model::condition::{Cond, Names};
use crate::model::logic::{Equations, Fairness};

impl Story<'_> {
    /// Where the loop meets each constraint. A run that serves an operator which takes no notice of
    /// fairness need not do so, and then nothing is said.
    pub fn fairness_of(&self, run: &Run) -> Option<String> {
        let back = match &run.ending {
            Ending::Stop => return None,
            Ending::Loop(back) => *back,
            Ending::Recurrent(set) => return self.fairness_of_ways(set),
        };
        let cycle = || run.states.iter().enumerate().skip(back);
        let met = |Fairness { premise, goal, .. }: &Fairness| {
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
        let all: Vec<String> = self.problem.fairness[..self.problem.fair_spans.len()]
            .iter()
            .map(met)
            .collect::<Option<_>>()?;
        (!all.is_empty()).then(|| format!("The loop is fair: {}.", and(all)))
    }

    fn fairness_of_ways(&self, set: &RecurrentSet) -> Option<String> {
        let equations = Equations::new(&self.property.formula.weakened());
        let fails = |stride: &Stride, cond: &Cond| {
            stride.failing.iter().any(|id| equations.condition(*id) == Some(cond))
        };
        let met = |Fairness { premise, goal, .. }: &Fairness| {
            let mut strides = set.loops().into_iter().flat_map(|(.., ways)| ways).flatten();
            match set.ways.iter().all(|way| way.iter().any(|it| fails(it, &goal.negated()))) {
                true => Some(format!("each way passes a state with `{}`", self.system.show(goal))),
                false => strides
                    .all(|it| fails(it, premise))
                    .then(|| format!("`{}` holds on no way", self.system.show(premise))),
            }
        };
        let all = self.problem.fairness[..self.problem.fair_spans.len()].iter().map(met);
        let all: Vec<String> = all.collect::<Option<_>>()?;
        (!all.is_empty()).then(|| format!("This run is fair: {}.", and(all)))
    }
}
