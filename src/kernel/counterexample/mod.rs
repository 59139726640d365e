//! Counterexamples: a path, a lasso, a way into a recurrent set, or a tree of those.
//!
//! Searches of any kind put real steps into an [`Explored`] graph. The formulas are universal, so
//! one that fails on a part of the system fails on the whole. `extract` cuts the evidence out of
//! that graph, and `check` judges it without trusting any of this.

mod acceleration;
mod calls;
mod check;
mod closed_form;
mod explored;
mod extract;
mod failure;
mod fraction;
mod listing;
mod other_start;
mod recurrent_set;
#[cfg(test)]
mod tests;
mod witness;

use std::sync::Arc;

use super::proof::Proof;
use super::smt::Solver;
use crate::model::logic::{Equations, Formula};
use crate::model::problem::Property;
use crate::model::system::{State, Step, System};
pub use acceleration::{Acceleration, Course, Reach};
pub use closed_form::{Claims, ClosedForm, Piece, clocked};
pub use explored::{Explored, Vertex};
pub use fraction::Fraction;
pub use listing::Listing;
pub use recurrent_set::{InnerLoop, Passage, RecurrentSet, Stride, Way};
pub use witness::Witness;

/// Runs that together show a violation. There is no way to get one that has not been checked.
#[derive(Clone, Debug)]
pub struct Counterexample {
    runs: Vec<Run>,
    ground: Ground,
}

#[derive(Clone, Debug)]
enum Ground {
    /// The formula fails on the runs.
    Runs(Arc<Formula>),
    /// A negation has been proved for the last state of the one run.
    Negation(Proof),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    /// For a branch: the earlier run, and the index in it of the branch's first state.
    pub origin: Option<(usize, usize)>,
    pub states: Vec<State>,
    /// The way from each state to the next, and for a loop from the last one back.
    pub moves: Vec<Move>,
    pub ending: Ending,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Move {
    Step(Step),
    Accelerated(Box<Acceleration>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    /// Nothing after the last state matters.
    Stop,
    /// The state with this index follows the last.
    Loop(usize),
    /// The last state is in a recurrent set.
    Recurrent(Box<RecurrentSet>),
}

impl Run {
    /// `None` unless each step exists.
    fn executed(
        system: &System,
        start: &State,
        steps: impl IntoIterator<Item = Step>,
    ) -> Option<Run> {
        let (mut states, mut moves) = (vec![start.clone()], Vec::new());
        for step in steps {
            states.push(system.take(states.last()?, &step).ok()?);
            moves.push(Move::Step(step));
        }
        Some(Run { origin: None, states, moves, ending: Ending::Stop })
    }

    /// The aside of the run's recurrent set, as a branch from its last state.
    fn aside(&self, system: &System, number: usize) -> Option<Run> {
        let Ending::Recurrent(recurrence) = &self.ending else { return None };
        let steps = recurrence.aside.split_last()?.1.iter().map(|stride| {
            let inputs = stride.inputs.iter().map(|input| input.value_for(&self.last().env));
            Step { edge: stride.edge, inputs: inputs.collect() }
        });
        let origin = Some((number, self.states.len() - 1));
        Some(Run { origin, ..Run::executed(system, self.last(), steps)? })
    }
}

impl Counterexample {
    /// A checked counterexample among the explored states, if they hold one.
    pub fn find(
        system: &System,
        equations: &Equations,
        explored: &Explored,
        solver: &mut Solver,
    ) -> Option<Self> {
        assert!(equations.diamonds.is_empty(), "runs refute universal formulas only");
        let mut runs = extract::extract(equations, explored)?;
        let asides: Vec<Run> =
            runs.iter().enumerate().filter_map(|(number, run)| run.aside(system, number)).collect();
        runs.extend(asides);
        let accepted = check::check(system, equations, &runs, solver);
        accepted
            .is_ok()
            .then_some(Counterexample { runs, ground: Ground::Runs(equations.formula.clone()) })
    }

    /// A violation that no run shows to its end. The proof is to be one of the negation for the state
    /// `start`; or after some steps, of the negation of what follows `AG`.
    pub fn by_negation(
        system: &System,
        start: &State,
        steps: &[Step],
        proof: Proof,
    ) -> Option<Self> {
        let runs = vec![Run::executed(system, start, steps.iter().cloned())?];
        Some(Counterexample { runs, ground: Ground::Negation(proof) })
    }

    /// The violation of `AG` over a condition, if the steps lead from an initial state to one without that.
    pub fn of_invariant(
        system: &System,
        formula: &Formula,
        start: &State,
        steps: Vec<Step>,
    ) -> Option<Self> {
        let (invariant, run) = (formula.invariant()?, Run::executed(system, start, steps)?);
        (system.is_initial(start) && !run.last().satisfies(&invariant)).then(|| Counterexample {
            runs: vec![run],
            ground: Ground::Runs(formula.weakened().into()),
        })
    }

    pub fn is_by_negation(&self) -> bool {
        matches!(self.ground, Ground::Negation(_))
    }

    /// Whether it shows that an initial state of the system violates the property.
    pub(super) fn refutes(&self, system: &System, property: &Property) -> bool {
        let (run, last) = (&self.runs[0], self.runs[0].last());
        let denies = |proof: &Proof| match &property.formula {
            Formula::Globally(inner) if inner.negated().as_ref() == Some(&proof.formula) => true,
            _ => run.moves.is_empty() && proof.denies(property),
        };
        system.is_initial(&run.states[0])
            && match &self.ground {
                Ground::Runs(formula) => **formula == property.formula.weakened(),
                Ground::Negation(proof) => {
                    proof.assumed.is_none()
                        && denies(proof)
                        && last.node == proof.start
                        && last.satisfies(&proof.initial)
                }
            }
    }

    /// The first run starts in an initial state; the others are its branches.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }
}
