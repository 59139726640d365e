//! The domain with which the first round runs.

use itertools::Itertools;

use crate::condition::{Cond, Rel};
use crate::logic::Equations;
use crate::problem::{Problem, Property};
use crate::refinement::Refinement;

/// What the user gave; without a `--pred` or `--element`, also the atoms of the property and of the
/// program's conditions.
pub fn starting_domain(problem: &Problem, property: &Property) -> Vec<Refinement> {
    let given = problem.given.iter().map(|(refinement, _)| refinement.clone());
    if given.clone().any(|given| matches!(given, Refinement::Predicate(_) | Refinement::Element(_)))
    {
        return given.collect();
    }
    let atoms = atoms_of(&Equations::new(&property.formula));
    let atoms = atoms.iter().chain(&problem.system.atoms).filter(|atom| !atom.vars().is_empty());
    let either_way = |atom: &&Cond| atom.tidy().min(atom.tidy().opposite());
    let positive = |atom: &Cond| match atom {
        Cond::Cmp(Rel::Ne, ..) => atom.negated(),
        other => other.clone(),
    };
    atoms.unique_by(either_way).map(positive).map(Refinement::Predicate).chain(given).collect()
}

/// The comparisons and state sets in a formula.
pub fn atoms_of(equations: &Equations) -> Vec<Cond> {
    equations
        .conditions()
        .flat_map(Cond::atoms)
        .filter(|atom| !matches!(atom, Cond::At(_)))
        .cloned()
        .collect()
}
