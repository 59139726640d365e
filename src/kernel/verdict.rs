//! The three answers. Two of them hold evidence that only the kernel can make.

use super::counterexample::Counterexample;
pub use super::moka::Proof;

#[derive(Clone, Debug)]
pub enum Conclusion {
    Holds(Proof),
    Violated(Counterexample),
    Unknown(Reason),
}

impl Conclusion {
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
    /// The time limit came first, or the limit on memory or on the size of a system to enumerate.
    Timeout,
    /// The solver could not answer a query on which the verdict depends.
    Solver,
}
