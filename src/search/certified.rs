//! Vacuity of a "holds" that comes from a certificate, and so without the search that proved it.

use std::collections::BTreeSet;

use super::fair_runs;
use super::outcome::Vacuity;
use super::vacuity::vacuities_anew;
use crate::model::condition::Node;
use crate::model::limits::Deadline;
use crate::model::options::Options;
use crate::model::problem::{Problem, Property};
use crate::proof::checker::strategy::Strategy;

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
        let mut found = vacuities_anew(problem, property, Some(&self.reached), deadline);
        if fair_runs::matter(problem, property) {
            found.extend(fair_runs::missing(problem, &Options::default(), deadline));
        }
        found
    }
}
