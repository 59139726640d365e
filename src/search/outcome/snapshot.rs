//! What is recorded of a round for those who want it explained, as plain data.
//!
//! A check that is only asked for its verdict records none of this.

use super::Repair;
use super::abstract_system::AbstractSystem;
use crate::kernel::moka::TermId;
use crate::model::condition::{Cond, Node};
use crate::model::refinement::Refinement;
use crate::model::system::{EdgeId, State, Symbolic};

/// A domain with more conditions, or more combinations of their truth values, is not small.
pub const MOST_CONDITIONS: usize = 8;
pub const MOST_CELLS: usize = 32;

/// One run of the abstract interpreter, in full.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    /// What the domain had beyond the starting one.
    pub repairs: Vec<Repair>,
    /// One for each iteration of the MOKA program that was entered, outer ones first.
    pub tables: Vec<Table>,
    /// The abstract counterexample with all its branches; empty if the result was ⊥.
    pub moments: Vec<Moment>,
    /// Whether the counterexample was too long, so that `moments` is only its end.
    pub shortened: bool,
    pub gap: Option<Gap>,
    /// For a small Cartesian domain: a state for each combination of truth values of its conditions.
    pub cells: Option<Vec<State>>,
    /// In the Boolean domain: what the interpreter has visited, unless that is very large.
    pub abstract_system: Option<AbstractSystem>,
}

/// The abstract values at each node.
#[derive(Clone, Debug)]
pub struct Table {
    /// The star or `μX` that came to rest at them. Without one, they are all that `next` gave.
    pub term: Option<TermId>,
    /// By the index of the node; none is ⊥.
    pub values: Vec<Vec<Cond>>,
}

/// One operation of an abstract counterexample, with the value that it gave.
#[derive(Clone, Debug)]
pub struct Moment {
    pub act: Act,
    pub term: TermId,
    /// The innermost block or fixpoint that is being evaluated, or else the whole program. A
    /// subterm can stand in several places, and this tells which.
    pub scope: TermId,
    pub node: Node,
    pub value: Cond,
    /// Whether this is the operation that lost precision.
    pub lossy: bool,
    /// With an abstract system: the number of the value there, and for a step that of its transition.
    pub state: Option<usize>,
    pub transition: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Act {
    Start,
    Push,
    /// A fixpoint is unfolded on the value.
    Call,
    Step(EdgeId),
    /// A step of the cycle on which `loop?` fires.
    Turn(EdgeId),
    /// What came round the cycle goes on as part of the value at which the iteration rests.
    Again,
    Test,
    /// The value is joined with this one.
    Join(Cond),
    Add,
    Loop,
    Pop,
    Return,
}

/// Why no real run gets past the operation that lost precision.
#[derive(Clone, Debug)]
pub struct Gap {
    /// What the rest of the alarm asks of a state there, as far as no real run can meet it.
    pub wanted: Cond,
    /// All that it asks of the state, and of the `*`s after it.
    pub rest: Cond,
    pub exact: Image,
    pub pair: Option<Pair>,
}

/// The states that an operation gives before they are abstracted. They are recorded by the search,
/// whose system may have summaries in its steps, or fewer initial states than the user's.
#[derive(Clone, Debug)]
pub struct Image {
    /// What holds of the values before the operation, and of its `*`s.
    pub before: Cond,
    /// The values after it, in terms of those.
    pub after: Symbolic,
}

/// Two states of the value that the operation gave.
#[derive(Clone, Debug)]
pub struct Pair {
    /// One that the exact operation gives too.
    pub genuine: State,
    /// One that it does not give, and that the rest of the alarm can go on from.
    pub intruder: State,
    /// Whether they agree on every condition of the domain.
    pub alike: bool,
}

impl Snapshot {
    /// A measure of the memory that it takes, and of the work of rendering it.
    pub fn size(&self) -> usize {
        let nodes = self.tables.iter().flat_map(|table| &table.values);
        let values = nodes.clone().flatten().chain(self.moments.iter().map(|it| &it.value));
        let parts = self.abstract_system.as_ref().map_or(0, AbstractSystem::size);
        8 * (nodes.count() + self.moments.len() + parts)
            + values.map(|it| it.conjuncts().len()).sum::<usize>()
    }

    pub fn conditions<'a>(&'a self, start: &'a [Refinement]) -> Vec<(&'a Cond, bool)> {
        conditions(start, &self.repairs)
    }
}

/// The conditions whose meets are a round's values, each with whether its negation is one too.
pub fn conditions<'a>(start: &'a [Refinement], repairs: &'a [Repair]) -> Vec<(&'a Cond, bool)> {
    let mut conditions: Vec<(&Cond, bool)> = Vec::new();
    for refinement in start.iter().chain(repairs.iter().map(|made| &made.refinement)) {
        let (cond, both) = match refinement {
            Refinement::Predicate(cond) | Refinement::Split(_, Some(cond)) => (cond, true),
            Refinement::Element(cond) => (cond, false),
            Refinement::Split(_, None) | Refinement::Rank(..) => continue,
        };
        match conditions.iter_mut().find(|(known, _)| *known == cond) {
            Some((_, negated)) => *negated |= both,
            None if matches!(cond, Cond::True | Cond::False) => {}
            None => conditions.push((cond, both)),
        }
    }
    conditions
}
