//! Why the user's own choices prove nothing, and where to look. No sentence names a better choice.

use itertools::Itertools;

use super::{Story, phrases};
use crate::kernel::counterexample::{Ending, Run, Way};
use crate::model::source::Span;
use crate::model::system::{State, Step};

impl Story<'_> {
    /// What the run shows on which the choices fail.
    pub(super) fn failure_of_choices(&self) -> Option<String> {
        let failed = self.outcome.failed_choices.as_ref()?;
        let fault = match (failed.impossible, &failed.run.ending) {
            (Some(_), _) => {
                "In its last state a choice of yours applies, but mokac finds no step there that the choice allows."
            }
            (_, Ending::Stop) => {
                "It ends in a state where the property needs something that is false."
            }
            _ => "It goes on for ever, and never gets to what the property waits for.",
        };
        Some(match self.problem.choices.is_empty() {
            true => format!(
                "You give no choice, so an existential operator must work whichever step is taken. \
                 This run shows that it does not. {fault}"
            ),
            false => format!(
                "Your choices do not prove the property, since they allow this run. {fault}"
            ),
        })
    }

    /// The places of the choices that apply in the state.
    fn choices_in(&self, state: &State) -> impl Iterator<Item = Span> {
        let all = self.problem.choices.iter();
        let applying = all.filter(|(it, _)| it.node == state.node && state.satisfies(&it.when));
        applying.unique_by(|(it, _)| it.operator).map(|(_, place)| *place)
    }

    /// The states that the run leaves, with those of one turn if it ends in a recurrent set.
    fn left_by(&self, run: &Run) -> Vec<State> {
        let turn = |way: &Way| {
            let mut states = vec![run.last().clone()];
            for stride in way {
                let inputs = stride.inputs.iter().map(|it| it.value_for(&run.last().env)).collect();
                let step = Step { edge: stride.edge, inputs };
                states.push(self.system.take(states.last()?, &step).ok()?);
            }
            Some(states)
        };
        let ways = if let Ending::Recurrent(set) = &run.ending { &set.ways[..] } else { &[] };
        [&run.states[..run.moves.len()], &ways.iter().find_map(turn).unwrap_or_default()].concat()
    }

    /// The last state that the run leaves by one of several steps, although no choice applies there.
    fn unchosen(&self, run: &Run) -> Option<State> {
        let system = self.system;
        let branches = |state: &State| {
            let edges = system.edges_of(state);
            let is_open =
                |edge: &&_| system.take(state, &Step { edge: **edge, inputs: [].into() }).is_ok();
            edges.iter().any(|edge| system.graph[*edge].inputs > 0)
                || edges.iter().filter(is_open).count() > 1
        };
        let mut left = self.left_by(run).into_iter();
        left.rfind(|state| self.choices_in(state).next().is_none() && branches(state))
    }

    pub(super) fn choice_at_fault(&self) -> Option<(Span, &'static str)> {
        let failed = self.outcome.failed_choices.as_ref()?;
        if let Some(index) = failed.impossible {
            return Some((self.problem.choices[index].1, "no step was found that leads to this"));
        }
        let last =
            self.left_by(&failed.run).iter().rev().find_map(|state| self.choices_in(state).next());
        Some((
            last.filter(|_| self.unchosen(&failed.run).is_none())?,
            "the run follows this choice",
        ))
    }

    pub(super) fn hint_at_choices(&self) -> Option<String> {
        let (system, failed) = (self.system, self.outcome.failed_choices.as_ref()?);
        let node = |state: &State| phrases::node_in_option(system, state.node);
        Some(match &self.unchosen(&failed.run) {
            _ if failed.impossible.is_some() => format!(
                "A choice speaks of the state after one step from its node. Ask for something that \
                 such a step can make true, or let the choice apply only under a condition G, as in {}.",
                self.spelled("choice", &format!("{}: G, …", node(failed.run.last())))
            ),
            Some(state) => format!(
                "The run has several ways to go on {}, and no choice of yours applies there. \
                 Say which to take, by a condition on the next state: {}.",
                match system.is_explicit() {
                    true => format!("from `{}`", phrases::place(system, state)),
                    false => format!(
                        "from node {} (line {})",
                        system.name(state.node),
                        self.report.sources.line(phrases::span_of(system, state))
                    ),
                },
                self.spelled("choice", &format!("{}: …", node(state)))
            ),
            None => format!(
                "Find the first step at which this run should have gone another way, and change the \
                 choice for its node. A choice may depend on a condition G, as in {}.",
                self.spelled("choice", "NODE: G, …")
            ),
        })
    }
}
