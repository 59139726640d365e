//! Vacuity of a "holds" that comes from a certificate, and so without the search that proved it.

use std::collections::BTreeSet;

use super::outcome::Vacuity;
use super::small::BUDGET;
use super::{Search, fair_runs};
use crate::model::condition::Node;
use crate::model::limits::{Deadline, work};
use crate::model::options::{Detail, Engine, Options};
use crate::model::problem::{Problem, Property};
use crate::proof::checker::strategy::Strategy;

/// The steps that are executed first. They refute most suspicions, of which only a few get a search.
const STEPS: usize = 2_000;

/// What is kept of a certificate's proof of one property.
pub struct Certified {
    /// The nodes of its sets of states. For an `AG`, every run stays among them.
    reached: BTreeSet<Node>,
}

impl Certified {
    pub fn new(strategy: &Strategy) -> Certified {
        Certified { reached: strategy.sets.iter().map(|set| set.place.0).collect() }
    }

    /// The ways in which the property, whose proof has been verified, holds vacuously.
    pub fn vacuities(
        &self,
        problem: &Problem,
        property: &Property,
        deadline: Deadline,
    ) -> Vec<Vacuity> {
        let options =
            Options { engine: Engine::Abstract, detail: Detail::Verdicts, ..Options::default() };
        let universal = Property { formula: property.formula.weakened(), ..property.clone() };
        let mut search = Search::new(problem, &universal, &options, deadline, &|_| {});
        work::within(Some(BUDGET / 8), || search.known.sample(&[], STEPS));
        search.known.oracle.solver.renew();
        let mut found = work::within(Some(2 * BUDGET), || search.vacuities(Some(&self.reached)));
        if fair_runs::matter(problem, property) {
            found.extend(fair_runs::missing(problem, &options, deadline));
        }
        found
    }
}
