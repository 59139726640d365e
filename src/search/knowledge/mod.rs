//! What has been learnt about one question, and serves all rounds and all strategies.
//!
//! The files here are the ways of learning that several strategies share: running the program,
//! unrolling it, making guesses inductive, and turning an invariant into elements of the domain.

pub mod induction;
pub mod invariant;
pub mod runs;
mod sampler;
pub mod thresholds;
pub mod unrolling;

use std::cell::OnceCell;
use std::rc::Rc;

use super::outcome::{Origin, Repair};
use crate::kernel::abstraction::{Analysis, Oracle};
use crate::kernel::counterexample::{Counterexample, Explored};
use crate::kernel::flow::{FAIL, Flow};
use crate::kernel::moka::{Program, Stars, encode};
use crate::model::condition::Node;
use crate::model::limits::{Deadline, Timeout};
use crate::model::logic::{Equations, Formula};
use crate::model::refinement::{DomainKind, Refinement};
use crate::model::system::System;
use invariant::Invariant;
use runs::Runs;

pub struct Knowledge<'a> {
    // The question, which does not change.
    pub system: &'a System,
    pub formula: Formula,
    pub program: Program,
    pub equations: Equations,
    /// Cartesian, unless it is set.
    pub kind: DomainKind,
    pub start: Vec<Refinement>,
    /// The product of system and formula, made when it is first needed.
    flow: OnceCell<Option<Rc<Flow>>>,

    pub oracle: Oracle<'a>,
    pub explored: Explored,
    pub runs: Runs,
    /// What is known to be inductive at the loop heads of the flow.
    pub guessed: Invariant,
    /// Whether the domain has an invariant that excludes every finite violation.
    settled: bool,

    /// The latest round, counted from 0.
    pub round: usize,
    /// How often all strategies have had their turn.
    pub wave: u32,
}

impl<'a> Knowledge<'a> {
    pub fn new(
        system: &'a System,
        formula: &Formula,
        start: Vec<Refinement>,
        deadline: Deadline,
    ) -> Self {
        Knowledge {
            system,
            formula: formula.clone(),
            program: encode(formula, Stars::Kept),
            equations: Equations::new(formula),
            kind: DomainKind::Cartesian,
            start,
            flow: OnceCell::new(),
            oracle: Oracle::new(system, deadline),
            explored: Explored::default(),
            runs: Runs::default(),
            guessed: Invariant::default(),
            settled: false,
            round: 0,
            wave: 0,
        }
    }

    /// Prepares for another search from the starting domain. What has been learnt stays.
    pub fn start_again(&mut self) {
        (self.settled, self.wave, self.guessed) = Default::default();
    }

    /// Runs the formula's MOKA program over the domain.
    pub fn interpret(&mut self, domain: &[Refinement]) -> Result<Analysis, Timeout> {
        Analysis::run(&mut self.oracle, &self.formula, self.kind, domain)
    }

    /// A checked counterexample, if the explored states hold one.
    pub fn counterexample(&mut self) -> Option<Counterexample> {
        Counterexample::find(self.system, &self.equations, &self.explored, &mut self.oracle.solver)
    }

    pub fn flow(&self) -> Option<Rc<Flow>> {
        self.flow
            .get_or_init(|| Flow::of_formula(self.system, &self.equations).map(Rc::new))
            .clone()
    }

    /// Whether the flow has a way to fail that no invariant has excluded yet.
    pub fn may_fail(&self, flow: &Flow) -> bool {
        !flow.entering[FAIL].is_empty() && !self.settled
    }

    /// `first` in the first wave, and four times as much in each later one.
    pub fn budget(&self, first: usize) -> usize {
        first.saturating_mul(1 << (2 * self.wave).min(30))
    }

    pub fn is_late(&self) -> bool {
        self.oracle.solver.deadline.check().is_err()
    }

    /// A repair that answers the latest alarm and is tracked at every node.
    pub fn repair(&self, refinement: Refinement, node: Node, origin: Origin) -> Repair {
        let is_helper = origin == Origin::Between;
        Repair { refinement, scope: Vec::new(), node, origin, round: self.round, is_helper }
    }
}
