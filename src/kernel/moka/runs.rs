//! The runs that an automaton accepts, on an exact domain: the fair cycles of its product with the system.

use fixedbitset::FixedBitSet;

use super::interpreter::Interpreter;
use super::reach::{Graph, Reach, Vertex};
use super::term::Runs;
use super::{Domain, Item, TermId, Test};
use crate::kernel::graph::Mark;
use crate::model::condition::Cond;
use crate::model::limits::Timeout;

/// What is kept of a term with an automaton from one frame to the next.
pub(super) struct Accepted {
    reach: Reach,
    /// For each state of the automaton, the guards and targets of its transitions.
    transitions: Vec<Vec<(TermId, u32)>>,
    /// For each constraint, the tests for meeting its goal and for avoiding its premise. The dual has
    /// their negations, since it needs a run that is certainly fair.
    fairness: Vec<[Test; 2]>,
}

struct Product<'a, 'b, D> {
    interpreter: &'a mut Interpreter<'b, D>,
    runs: &'a Runs,
    transitions: &'a [Vec<(TermId, u32)>],
    fairness: &'a [[Test; 2]],
}

impl<D: Domain> Interpreter<'_, D> {
    /// Applies the term, which is closed but for variables with fixed sets, to a frame.
    pub(super) fn runs(
        &mut self,
        id: TermId,
        runs: &Runs,
        item: Item,
    ) -> Result<Option<Item>, Timeout> {
        assert!(D::EXACT, "an abstract domain runs an automaton as a star");
        let mut known = self.accepted.remove(&id).unwrap_or_else(|| self.prepare_runs(runs));
        let Accepted { reach, transitions, fairness } = &mut known;
        let mut product = Product { interpreter: self, runs, transitions, fairness };
        let is_accepted = reach.answer(&mut product, (0, item.value))?;
        self.accepted.insert(id, known);
        Ok((is_accepted != runs.is_dual).then_some(item))
    }

    fn prepare_runs(&mut self, Runs { automaton, guards, is_dual }: &Runs) -> Accepted {
        let mut transitions = vec![Vec::new(); automaton.accepting.len()];
        for (transition, guard) in automaton.transitions.iter().zip(guards) {
            transitions[transition.from].push((*guard, transition.to as u32));
        }
        let mut test = |it: Cond| self.domain.prepare(if *is_dual { it.negated() } else { it });
        let tests = automaton.fairness.iter().map(|it| [it.goal.clone(), it.premise.negated()]);
        let fairness = tests.map(|both| both.map(&mut test)).collect();
        Accepted { reach: Reach::default(), transitions, fairness }
    }
}

impl<D: Domain> Graph for Product<'_, '_, D> {
    fn constraints(&self) -> usize {
        1 + self.fairness.len()
    }

    fn expand(&mut self, (state, value): Vertex, found: &mut Vec<Vertex>) -> Result<bool, Timeout> {
        self.interpreter.tick()?;
        let mut successors = None;
        for &(guard, target) in &self.transitions[state as usize] {
            if self.interpreter.keeps(guard, value)? != self.runs.is_dual {
                if successors.is_none() {
                    successors = Some(self.interpreter.domain.next(value)?);
                }
                found.extend(successors.iter().flatten().map(|(_, to)| (target, *to)));
            }
        }
        Ok(false)
    }

    fn mark(&mut self, (state, value): Vertex, marks: &mut Vec<Mark>) {
        marks.push(Mark::accepting(self.runs.automaton.accepting[state as usize]));
        let mut holds =
            |test| self.interpreter.domain.test(value, test).is_some() != self.runs.is_dual;
        for [goal, avoids] in self.fairness {
            marks.push(Mark { meets_goal: holds(goal), avoids_premise: holds(avoids) });
        }
    }

    fn shown(&mut self) -> Option<&mut FixedBitSet> {
        (!self.runs.is_dual).then_some(&mut self.interpreter.shown)
    }
}
