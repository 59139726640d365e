//! A shortest run to the goal of `EF` or `EU`, by a breadth-first search of the states.

use rustc_hash::FxHashSet;

use super::Engine;
use crate::kernel::counterexample::{Vertex, Witness};
use crate::kernel::moka::{Domain, Test, Value};
use crate::model::limits::Deadline;
use crate::model::logic::Formula;
use crate::model::system::{State, System};

/// How it is told whether a state satisfies an operand.
enum Operand {
    Condition(Test),
    /// For a temporal formula: the states in which the interpreter has found it false.
    Temporal(FxHashSet<State>),
}

/// A shortest witness of the formula from `start`, if one lies within the first `limit` states.
pub fn shortest_witness(
    system: &System,
    formula: &Formula,
    start: &State,
    limit: usize,
    deadline: Deadline,
) -> Option<Witness> {
    let until = formula.as_some_until()?;
    let mut engine = Engine::new(system, formula, super::scaled(limit, system), deadline);
    engine.states.start_from(vec![start.clone()]);
    let operands = [engine.operand(&until.hold)?, engine.operand(&until.goal)?];
    let states = &mut engine.states;
    // Each state with the index of the one before it.
    let (mut found, mut seen, mut next) = (vec![(0, 0)], FxHashSet::from_iter([0]), 0);
    loop {
        let at: Vertex = found.get(next)?.0;
        let [holds, arrives] = operands.each_ref().map(|operand| match operand {
            Operand::Condition(test) => states.test(Value(at), test).is_some(),
            Operand::Temporal(failing) => !failing.contains(&states.state(at)),
        });
        if arrives {
            break;
        } else if holds {
            let successors = states.successors(at).ok()?.into_iter().map(|(_, to)| to.0);
            found.extend(successors.filter(|to| seen.insert(*to)).map(|to| (to, next)));
        }
        deadline.check().ok()?;
        next += 1;
    }
    let mut steps = Vec::new();
    while next > 0 {
        let (to, before) = found[next];
        steps.push(states.steps(found[before].0).ok()?.into_iter().find(|it| it.1 == to)?.0);
        next = before;
    }
    steps.reverse();
    let [holds, arrives] = operands.map(|operand| {
        move |state: &State| match &operand {
            Operand::Condition(test) => state.satisfies(&test.cond),
            Operand::Temporal(failing) => !failing.contains(state),
        }
    });
    let mut witness = Witness::judged(system, start, steps, [&holds, &arrives])?;
    witness.is_shortest = true;
    Some(witness)
}

impl Engine<'_> {
    fn operand(&mut self, formula: &Formula) -> Option<Operand> {
        if let Some(cond) = formula.condition() {
            return Some(Operand::Condition(self.states.prepare(cond)));
        }
        self.states.expand_all().ok()?;
        let swept = self.run(formula, 0..self.states.size() as Vertex).ok()?;
        let failing = swept.evaluation.result.iter().map(|item| self.states.state(item.value.0));
        swept.is_complete.then(|| Operand::Temporal(failing.collect()))
    }
}
