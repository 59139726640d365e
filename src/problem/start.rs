//! The domain with which the first round runs.

use itertools::Itertools;

use super::{Problem, Property};
use crate::condition::{Cond, Rel};
use crate::logic::Equations;
use crate::refinement::Refinement;

impl Problem {
    /// What the user gave; without a `--pred` or `--element`, also the atoms of the property and of
    /// the program's conditions.
    pub fn starting_domain(&self, property: &Property) -> Vec<Refinement> {
        let given = self.given.iter().map(|(refinement, _)| refinement.clone());
        let is_condition =
            |given| matches!(given, Refinement::Predicate(_) | Refinement::Element(_));
        if given.clone().any(is_condition) {
            return given.collect();
        }
        let atoms = Equations::new(&property.formula).atoms();
        let atoms = atoms.iter().chain(&self.system.atoms).filter(|atom| !atom.vars().is_empty());
        let either_way = |atom: &&Cond| atom.tidy().min(atom.tidy().opposite());
        let positive = |atom: &Cond| match atom {
            Cond::Cmp(Rel::Ne, ..) => atom.negated(),
            other => other.clone(),
        };
        atoms.unique_by(either_way).map(positive).map(Refinement::Predicate).chain(given).collect()
    }
}
