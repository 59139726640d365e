//! The predicate domain with the support equivalence and its refinements: sections 2.1 and 5.

mod assignments;
mod boolean;
mod cells;
mod lattice;
mod oracle;
mod predicates;
mod slice;
#[cfg(test)]
mod tests;

use super::moka::{Evaluation, Stars, Value, encode, interpret};
use super::verdict::Proof;
use crate::model::limits::Timeout;
use crate::model::logic::Formula;
use crate::model::refinement::{DomainKind, Refinement};
pub use lattice::{Lattice, OrbitKey, readable};
pub use oracle::{Fact, MOST_ABSTRACT_STATES, Oracle};
pub use predicates::{Predicates, Successors};
pub use slice::Components;

/// One run of the abstract interpreter, with the domain that gives its values their meaning.
pub struct Analysis {
    pub lattice: Lattice,
    pub evaluation: Evaluation,
    /// The abstraction of the initial states, and the steps from each value that `next` was applied to.
    pub initial: Vec<Value>,
    pub successors: Successors,
    proof: Option<Proof>,
}

impl Analysis {
    pub fn run(
        oracle: &mut Oracle,
        formula: &Formula,
        kind: DomainKind,
        domain: &[Refinement],
    ) -> Result<Analysis, Timeout> {
        let mut lattice = Lattice::new(oracle, kind, domain);
        let (system, deadline) = (oracle.system, oracle.solver.deadline);
        let mut predicates = Predicates::new(&mut lattice, oracle);
        let initial = predicates.abstraction(system.start, &system.init)?;
        let evaluation =
            interpret(&encode(formula, Stars::Kept), &mut predicates, &initial, deadline)?;
        Ok(Analysis {
            initial,
            successors: predicates.into_successors(),
            lattice,
            proof: Proof::of(&evaluation, formula, (system.start, &system.init))
                .map(|proof| proof.symbolic(system)),
            evaluation,
        })
    }

    /// If the interpreter returned ⊥.
    pub fn proof(&self) -> Option<&Proof> {
        self.proof.as_ref()
    }
}
