//! The three answers. Two of them hold evidence that only the kernel can make.

use super::counterexample::Counterexample;
pub use super::proof::{Precondition, Proof};
use crate::model::condition::Cond;
use crate::model::problem::Property;
use crate::model::system::System;

#[derive(Clone, Debug)]
pub enum Conclusion {
    Holds(Proof),
    Violated(Counterexample),
    Unknown(Reason),
}

impl Conclusion {
    /// The conclusion if its evidence is about this property and these initial states. A search also
    /// proves and refutes other formulas on its way.
    pub fn about(self, system: &System, property: &Property) -> Conclusion {
        let fits = match &self {
            Conclusion::Holds(proof) => proof.proves(system, property, &Cond::True),
            Conclusion::Violated(counterexample) => counterexample.refutes(system, property),
            Conclusion::Unknown(_) => true,
        };
        if fits { self } else { Conclusion::Unknown(Reason::Alarm) }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Conclusion::Holds(_) => "holds",
            Conclusion::Violated(_) => "violated",
            Conclusion::Unknown(_) => "unknown",
        }
    }
}

/// Until something is known, the time limit would have come first.
impl Default for Conclusion {
    fn default() -> Conclusion {
        Conclusion::Unknown(Reason::Timeout)
    }
}

/// Why there is no verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The interpreter raised an alarm that was neither repaired nor shown to be real.
    Alarm,
    /// The time limit came first, or the limit on memory or on the size of a system to enumerate,
    /// be it concrete or abstract.
    Timeout,
    /// The solver could not answer a query on which the verdict depends.
    Solver,
}

#[cfg(test)]
mod tests {
    use crate::Options;

    #[test]
    fn evidence_serves_only_its_own_property_and_initial_states() {
        let mut options = Options::default();
        let properties = ["AG x >= 0", "AG x = 0", "EF x = 1", "EF x < 0"];
        options.directives.prop = properties.map(String::from).into();
        options.directives.init = vec!["x = 0".into()];
        options.engine = crate::Engine::Abstract;
        let report = crate::check("p.while", b"while (*) { x := x + 1 }", &options);
        let problem = report.problem.as_ref().unwrap();
        let mut elsewhere = problem.system.clone();
        elsewhere.init = problem.system.init.negated();
        for (own, outcome) in report.outcomes.iter().enumerate() {
            let about = |system, other: usize| {
                outcome.conclusion.clone().about(system, &problem.properties[other]).name()
            };
            for other in 0..properties.len() {
                let verdict = if other == own { ["holds", "violated"][own % 2] } else { "unknown" };
                assert_eq!(about(&problem.system, other), verdict);
            }
            assert_eq!(about(&elsewhere, own), "unknown");
        }
    }
}
