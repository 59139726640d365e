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
static RESERVE: AtomicUsize = AtomicUsize::new(0);
static EXHAUSTED: AtomicBool = AtomicBool::new(false);

/// Marks the start of a call.
pub fn reset() {
    start_at(resident());
}

/// Marks the start of a call whose input is in memory already, and is large enough to count.
///
/// Such a call fills memory quickly. So it is stopped early enough that the whole process stays
/// within the limit, with what it takes until the next measurement.
pub fn reset_with_input(bytes: usize) {
    const MARGIN: usize = 128 << 20;
    start_at(resident().saturating_sub(bytes));
    RESERVE.store(MARGIN, Relaxed);
}

fn start_at(size: usize) {
    AT_START.store(size, Relaxed);
    RESERVE.store(0, Relaxed);
    EXHAUSTED.store(false, Relaxed);
}

/// Measures the process. Whoever waits for a thread calls this many times a second.
pub fn measure() {
    if resident().saturating_sub(AT_START.load(Relaxed)) + RESERVE.load(Relaxed) > MEBIBYTES << 20 {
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
