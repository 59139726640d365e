//! Choices from one run. A goal may lie far outside the game's states, and yet an accelerated run
//! gets there, as a counterexample to the negation.

use itertools::Itertools;

use super::arena::steps;
use super::game::Example;
use super::generalise::Vocabulary;
use crate::kernel::counterexample::Run;
use crate::model::condition::Int;
use crate::model::limits::{Deadline, Timeout};
use crate::model::refinement::Choice;
use crate::model::system::{State, Step, System};

/// Half from each end of the run.
const STATES: usize = 200;

/// Choices under which the first and last steps of the run are the only ones.
pub fn choices(
    system: &System,
    (vocabulary, values): (&Vocabulary, &[Int]),
    run: &Run,
    deadline: Deadline,
) -> Result<Vec<Choice>, Timeout> {
    let listing = run.listing(system, STATES);
    // The successor on the run comes first.
    let successors = |(state, own): (&State, &Option<Step>)| {
        let edges = system.edges_of(state);
        let others = edges.iter().flat_map(|edge| steps(system, state, *edge, values));
        let all = own.iter().cloned().chain(others.filter(|_| own.is_some()));
        all.filter_map(|step| system.take(state, &step).ok()).unique().collect_vec()
    };
    let successors = listing.states.iter().zip(&listing.steps).map(successors).collect_vec();
    let examples = listing.states.iter().zip(&successors).map(|(state, all)| Example {
        state,
        moves: all.iter().enumerate().map(|(at, to)| (to, at == 0)).collect(),
    });
    let mut choices = Vec::new();
    for (node, examples) in
        examples.into_group_map_by(|it| it.state.node).into_iter().sorted_by_key(|it| it.0)
    {
        let choice = |(when, to)| Choice { operator: None, node, when, to };
        choices.extend(vocabulary.cases(&examples, deadline)?.into_iter().map(choice));
    }
    Ok(choices)
}
