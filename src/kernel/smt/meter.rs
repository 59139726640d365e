//! Queries under the budget of [`work`].

use std::cell::Cell;

use z3::{SatResult, StatisticsValue};

use crate::model::limits::work::{self, Work};

thread_local! {
    /// Z3's count of its work in this thread when it was last read.
    static COUNT: Cell<Option<u32>> = const { Cell::new(None) };
}

/// The `rlimit` for a new solver: `wanted`, unless the budget ends sooner.
pub fn rlimit(kind: Work, wanted: u32) -> u32 {
    work::spend(Work::Solver, 1);
    let left = work::affordable(kind).and_then(|left| u32::try_from(left).ok());
    // To Z3, 0 is no limit.
    left.map_or(wanted, |left| left.min(wanted)).max(1)
}

/// How many times each of Z3's units counts in a query whose coefficients have so many `digits`. Z3 counts a
/// pivot of its simplex as the same work whether the numbers have ten bits or ten thousand.
pub fn weight(digits: usize) -> usize {
    1 + digits / 1_500
}

/// Asks the solver, and charges what that took, `weight` times.
pub fn check(solver: &z3::Solver, kind: Work, weight: usize) -> SatResult {
    if work::affordable(kind).is_none() {
        COUNT.set(None);
        return solver.check();
    }
    if work::is_exhausted() {
        return SatResult::Unknown;
    }
    let before = COUNT.get().unwrap_or_else(|| count(solver));
    let answer = solver.check();
    let after = count(solver);
    COUNT.set(Some(after));
    work::spend(Work::Query, 1);
    work::spend(kind, weight.saturating_mul(after.saturating_sub(before) as usize));
    answer
}

fn count(solver: &z3::Solver) -> u32 {
    match solver.get_statistics().value("rlimit count") {
        Some(StatisticsValue::UInt(count)) => count,
        Some(StatisticsValue::Double(count)) => count as u32,
        None => 0,
    }
}
