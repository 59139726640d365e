//! That a formula holds in some initial states. Only the MOKA interpreter's ⊥ makes such a value.

use std::sync::Arc;

use itertools::Itertools;

use super::moka::Evaluation;
use crate::model::condition::{Cond, Node};
use crate::model::logic::Formula;
use crate::model::problem::Property;
use crate::model::refinement::Summary;
use crate::model::system::System;

#[derive(Clone, Debug)]
pub struct Proof {
    pub(super) formula: Arc<Formula>,
    /// It is proved for the states at this node that satisfy `initial`.
    pub(super) start: Node,
    pub(super) initial: Cond,
    /// If it is only about the runs without a stack: the summaries that those assume.
    pub(super) assumed: Option<Arc<[Summary]>>,
}

impl Proof {
    /// The one way to a "holds". The evaluation is of the formula's program, from those states.
    pub(super) fn of(
        evaluation: &Evaluation,
        formula: &Formula,
        (start, initial): (Node, &Cond),
    ) -> Option<Proof> {
        let proof = || Proof {
            formula: formula.clone().into(),
            start,
            initial: initial.clone(),
            assumed: None,
        };
        evaluation.result.is_empty().then(proof)
    }

    /// The proof as one that rests on the system's steps on expressions.
    pub(super) fn symbolic(self, system: &System) -> Proof {
        Proof { assumed: system.is_recursive().then(|| system.recursion.assumed.clone()), ..self }
    }

    /// Whether it proves the property for the initial states of the system that satisfy `within`.
    pub(super) fn proves(&self, system: &System, property: &Property, within: &Cond) -> bool {
        *self.formula == property.formula && self.is_for(system, within)
    }

    fn is_for(&self, system: &System, within: &Cond) -> bool {
        self.assumed.is_none()
            && self.start == system.start
            && self.initial == system.initial_within(within)
    }

    /// Whether its formula implies the negation of the property.
    pub(super) fn denies(&self, property: &Property) -> bool {
        self.assumed.is_none() && property.denial().as_ref() == Some(&self.formula)
    }
}

/// The property is proved for the initial states that satisfy a condition.
#[derive(Clone, Debug)]
pub struct Precondition {
    cond: Cond,
    is_exact: bool,
}

impl Default for Precondition {
    fn default() -> Precondition {
        Precondition { cond: Cond::False, is_exact: false }
    }
}

impl Precondition {
    /// The condition, if the proof is one of the property where that holds.
    pub fn new(system: &System, property: &Property, cond: Cond, proof: &Proof) -> Option<Self> {
        let is_exact = cond == Cond::True;
        proof.proves(system, property, &cond).then_some(Precondition { cond, is_exact })
    }

    /// The disjunction of two preconditions of one property.
    pub fn or(self, other: Precondition) -> Precondition {
        let cases = match Cond::any([self.cond, other.cond]) {
            Cond::Or(cases) => Cond::any(cases.iter().unique().cloned()),
            one => one,
        };
        Precondition { cond: cases, is_exact: false }
    }

    /// Makes it exact, if the proof is one of the negation for all other initial states.
    pub fn close(&mut self, system: &System, property: &Property, proof: &Proof) {
        self.is_exact |= proof.denies(property) && proof.is_for(system, &self.cond.negated());
    }

    pub fn cond(&self) -> &Cond {
        &self.cond
    }

    /// Whether the negation is proved for all other initial states.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }
}
