//! The time limit of a call.

pub mod clock;
pub mod memory;
pub mod threads;
pub mod work;

use std::time::Duration;

use clock::Instant;

/// In a browser there are no threads and no processes. The page ends a check that overruns its deadline.
pub const IS_IN_BROWSER: bool = cfg!(target_family = "wasm");

/// The moment at which all work stops. Stages are budgeted in work, not in time, so this is the
/// only clock that can change an answer.
#[derive(Clone, Copy, Debug)]
pub struct Deadline(Instant);

/// The deadline has passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timeout;

impl Deadline {
    pub fn after(limit: Duration) -> Deadline {
        Deadline::at(Instant::now()).later(limit)
    }

    pub fn at(moment: Instant) -> Deadline {
        Deadline(moment)
    }

    pub fn later(self, delay: Duration) -> Deadline {
        const YEAR: Duration = Duration::from_secs(365 * 24 * 3600);
        Deadline(self.0 + delay.min(YEAR))
    }

    /// None remains once the memory limit is reached.
    pub fn remaining(self) -> Duration {
        if memory::is_exhausted() {
            Duration::ZERO
        } else {
            self.0.saturating_duration_since(Instant::now())
        }
    }

    /// Fails too once the budget of [`work`] is used up.
    pub fn check(self) -> Result<(), Timeout> {
        if work::is_exhausted() || self.remaining().is_zero() { Err(Timeout) } else { Ok(()) }
    }
}
