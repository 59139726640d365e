//! A meter of the work that a check has done, for a budget that spans all of its stages.
//!
//! Each check has a thread, and so a meter, of its own. Using up the budget has the effect of the
//! deadline, but unlike the deadline it strikes at the same point in every call.

use std::cell::Cell;

/// What is counted.
#[derive(Clone, Copy)]
pub enum Work {
    /// A query, apart from what Z3 counts.
    Query,
    /// Making a solver.
    Solver,
    /// Z3's own unit, in a linear query.
    Linear,
    Nonlinear,
    Spacer,
    NonlinearSpacer,
    Farkas,
    /// A term that is added to a polynomial.
    Term,
    /// An operator or operand in the steps of a system, for all that the first round of repair does with it.
    Operand,
    /// A word of a coefficient in the elimination that guesses equations.
    Coefficient,
    /// An executed step with a few variables.
    Step,
    /// A step that compiled code tries on a packed state.
    CompiledStep,
    /// A claim about an explored state.
    Claim,
    /// An entry in the trace of the abstract interpreter.
    Entry,
}

impl Work {
    /// The weights are fitted so that a unit takes about a nanosecond.
    fn units(self) -> u64 {
        match self {
            Work::Query => 60_000,
            Work::Solver => 1_000_000,
            Work::Linear => 220,
            Work::Nonlinear => 400,
            Work::Spacer => 600,
            Work::NonlinearSpacer => 1_500,
            Work::Farkas => 130,
            Work::Term => 200,
            Work::Operand => 3_000,
            Work::Coefficient => 30,
            Work::Step => 200,
            Work::CompiledStep => 40,
            Work::Claim => 100,
            Work::Entry => 500,
        }
    }
}

thread_local! {
    /// The units that are left, if there is a budget.
    static LEFT: Cell<Option<u64>> = const { Cell::new(None) };
}

/// Runs `body` with a budget of its own, or without one. The budget around it is not charged.
pub fn within<R>(budget: Option<u64>, body: impl FnOnce() -> R) -> R {
    let outer = LEFT.replace(budget);
    let result = body();
    LEFT.set(outer);
    result
}

pub fn spend(work: Work, count: usize) {
    if let Some(left) = LEFT.get() {
        LEFT.set(Some(left.saturating_sub(work.units().saturating_mul(count as u64))));
    }
}

/// How much of this work the budget still allows, if there is one.
pub fn affordable(work: Work) -> Option<u64> {
    LEFT.get().map(|left| left.div_ceil(work.units()))
}

pub fn is_exhausted() -> bool {
    LEFT.get() == Some(0)
}
