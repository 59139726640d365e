//! The one record of a check, as plain data. Every kind of output is rendered from it.

pub mod abstract_system;
mod path;
mod repair;
mod round;
pub mod snapshot;

use std::sync::Arc;

use crate::kernel::concrete::enumeration::Enumeration;
use crate::kernel::counterexample::{Run, Witness};
use crate::kernel::verdict::{Conclusion, Precondition};
use crate::model::condition::{Cond, Int, Node, Var};
use crate::model::logic::Formula;
use crate::model::problem::Premise;
use crate::model::refinement::{Choice, Refinement, Summary};
use crate::model::source::Span;
use crate::model::system::{Assumption, State};
use crate::proof::certificate::Omission;
use crate::proof::checker::strategy::Strategy;
pub use path::{Feasibility, PathStep, PathTest, Version};
pub use repair::{Origin, RankKind, Repair};
pub use round::{Alarm, Loss, Operation, Round};

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub conclusion: Conclusion,
    /// For a property with existential operators: what the rounds and repairs are about.
    pub resolution: Option<Arc<Resolution>>,
    /// The same for a program with recursion.
    pub summaries: Option<Arc<Summaries>>,
    /// The starting domain, with the user's splits and ranks.
    pub start: Vec<Refinement>,
    /// With a proof, the repairs that it needs; otherwise those made so far.
    pub repairs: Vec<Repair>,
    /// The runs of the abstract interpreter. All but the last ended in an alarm.
    pub rounds: Vec<Arc<Round>>,
    /// Whether the Boolean domain had too many abstract states for the last round to finish, or after a proof,
    /// to tell what is `unneeded`.
    pub has_too_many_states: bool,
    /// Present if the conclusion is the concrete engine's.
    pub enumeration: Option<Enumeration>,
    /// With a proof of `AG` over a state condition: what holds in the reachable states of each node.
    pub invariants: Option<Arc<[Cond]>>,
    /// With a verdict, on request.
    pub certificate: Option<Result<Arc<Strategy>, Omission>>,
    /// On request.
    pub precondition: Option<Precondition>,
    pub vacuities: Vec<Vacuity>,
    /// With a counterexample: the declarations whose values it needs the first state not to have.
    pub late_values: Vec<LateValue>,
    /// With a proof under `--repair none`: the places of the user's directives that can all go.
    pub unneeded: Option<Vec<Span>>,
    /// With a proof of `EF` or `EU`, if one run does for all initial states.
    pub arrival: Option<Arc<Arrival>>,
    /// Under `--repair none`: a run on which the user's choices fail.
    pub failed_choices: Option<Arc<FailedChoices>>,
}

/// A run to the goal of the property.
#[derive(Debug)]
pub struct Arrival {
    pub witness: Witness,
    /// Whether there are other initial states. The same steps lead to the goal from those.
    pub has_other_starts: bool,
}

/// A run that violates the property under the user's choices, though perhaps not under others.
#[derive(Debug)]
pub struct FailedChoices {
    pub run: Run,
    /// The index of a choice that applies in its last state, where no step was found that it allows.
    pub impossible: Option<usize>,
}

/// The universal formula that stood for a property.
#[derive(Debug)]
pub struct Resolution {
    pub aim: Aim,
    pub formula: Formula,
    /// Those that were found; the user's come before them.
    pub choices: Vec<Choice>,
}

/// What the steps over calls assumed, and the formula that demands it along with the property.
#[derive(Clone, Debug)]
pub struct Summaries {
    pub formula: Formula,
    pub given: Vec<Summary>,
    pub found: Vec<(Summary, Origin)>,
    /// One of them, and a reachable state in which it fails.
    pub broken: Option<(Summary, State)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aim {
    /// To prove the property under choices.
    Property,
    /// To prove its negation under choices, for some of the initial states.
    Negation,
    /// To refute it by runs, with each `<>` taken as true.
    UniversalPart,
}

/// Something that no run gets to, so that a "holds" may mislead.
#[derive(Clone, Debug)]
pub enum Vacuity {
    NoInitialState,
    /// No fair run begins in this initial state, or without one, in any.
    NoFairRun(Option<State>),
    /// Every run stops at a false `assume`.
    NoEndlessRun,
    /// Runs get to this statement, and none past it.
    Assumption(Assumption),
    Premise(Premise),
    /// A node that an `AF` waits for.
    Awaited(Node),
    /// The first `assert`, where none is reached.
    Assertion(Node),
}

/// A variable that has another value in the first state of a counterexample than its declaration gives it.
#[derive(Clone, Debug)]
pub struct LateValue {
    pub var: Var,
    pub first: Int,
    pub declared: Int,
    /// The place of the declaration.
    pub span: Span,
}

impl Outcome {
    pub fn aim(&self) -> Option<Aim> {
        self.resolution.as_ref().map(|resolution| resolution.aim)
    }

    /// The formula that the rounds are about, if another stood for the property.
    pub fn formula(&self) -> Option<&Formula> {
        let summarised = self.summaries.as_ref().map(|summaries| &summaries.formula);
        self.resolution.as_ref().map(|resolution| &resolution.formula).or(summarised)
    }

    pub fn choices(&self) -> &[Choice] {
        self.resolution.as_ref().map_or(&[], |resolution| &resolution.choices)
    }

    /// Whether the interpreter has returned ⊥, for the property or for its negation.
    pub fn is_proof(&self) -> bool {
        match &self.conclusion {
            Conclusion::Holds(_) => true,
            Conclusion::Violated(counterexample) => counterexample.is_by_negation(),
            Conclusion::Unknown(_) => false,
        }
    }

    /// The starting domain and the repairs.
    pub fn domain(&self) -> Vec<Refinement> {
        self.start.iter().cloned().chain(self.repairs.iter().map(Repair::scoped)).collect()
    }
}
