//! The memory limit of a call. Reaching it has the effect of the deadline: all work stops, and what
//! has been found so far is the answer.
//!
//! It is the size of the process that is measured, since much of it is Z3's. Calls that run side by
//! side in one process therefore share the limit.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// By how many MiB the process may grow during a call. With the stacks of all threads, and room
/// for a table to double, that stays within 4 GiB of address space.
pub const MEBIBYTES: usize = 1536;

static AT_START: AtomicUsize = AtomicUsize::new(usize::MAX);
static EXHAUSTED: AtomicBool = AtomicBool::new(false);

/// Marks the start of a call.
pub fn reset() {
    AT_START.store(resident(), Relaxed);
    EXHAUSTED.store(false, Relaxed);
}

/// Measures the process. Whoever waits for a thread calls this many times a second.
pub fn measure() {
    if resident().saturating_sub(AT_START.load(Relaxed)) > MEBIBYTES << 20 {
        EXHAUSTED.store(true, Relaxed);
    }
}

/// Whether the limit has been reached during this call.
pub fn is_exhausted() -> bool {
    EXHAUSTED.load(Relaxed)
}

fn resident() -> usize {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem)
}
