//! Why the user's own choices prove nothing: a run that follows them and violates the property.

use crate::kernel::choice::instances;
use crate::kernel::counterexample::{Counterexample, Ending, Run};
use crate::kernel::verdict::{Conclusion, Reason};
use crate::model::problem::Problem;
use crate::model::system::EdgeId;
use crate::search::outcome::{FailedChoices, Outcome};

/// The outcome for a counterexample to the formula under the choices.
pub fn outcome(problem: &Problem, failure: &Counterexample) -> Outcome {
    let runs = failure.runs();
    let stuck = runs.iter().enumerate().find_map(|(at, run)| Some((at, impossible(problem, run)?)));
    // Under `AG EF`, it is a branch that misses the goal.
    let number = stuck.map_or(runs.len() - 1, |(number, _)| number);
    let failed =
        FailedChoices { run: from_the_start(runs, number), impossible: stuck.map(|it| it.1) };
    Outcome {
        conclusion: Conclusion::Unknown(Reason::Alarm),
        failed_choices: Some(failed.into()),
        ..Outcome::default()
    }
}

/// A branch, with the steps that lead to it.
fn from_the_start(runs: &[Run], number: usize) -> Run {
    let branch = runs[number].clone();
    let Some((parent, index)) = branch.origin else { return branch };
    let mut run = from_the_start(runs, parent);
    let before = run.states.len() - runs[parent].states.len() + index;
    run.states.splice(before.., branch.states);
    run.moves.splice(before.., branch.moves);
    run.ending = match branch.ending {
        Ending::Loop(back) => Ending::Loop(before + back),
        other => other,
    };
    run
}

/// The index of the choice that applies where the run stops, if it allows no step there.
fn impossible(problem: &Problem, run: &Run) -> Option<usize> {
    let (system, state) =
        (&problem.system, Some(run.last()).filter(|_| run.ending == Ending::Stop)?);
    let applying: Vec<_> = (problem.choices.iter().map(|(choice, _)| choice).enumerate())
        .filter(|(_, choice)| choice.node == state.node && state.satisfies(&choice.when))
        .collect();
    let blocked = applying.iter().enumerate().find(|(at, (_, choice))| {
        let mut earlier = applying[..*at].iter().map(|(_, it)| it.operator);
        let allows = |edge: &EdgeId| {
            instances(system, *edge, &choice.to).iter().any(|(_, cond)| state.satisfies(cond))
        };
        earlier.all(|operator| operator.is_some() && operator != choice.operator)
            && !system.edges_of(state).iter().any(allows)
    });
    blocked.map(|(_, (index, _))| *index)
}
