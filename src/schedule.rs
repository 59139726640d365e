//! Runs the checks of all properties so that the deadline holds and none starves another.
//!
//! Each check has a thread, and with it a Z3 context, of its own, and publishes what it knows as it
//! goes. At the deadline those records are the answer, even if Z3 is stuck in a query.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::deadline::Deadline;
use crate::memory;
use crate::outcome::{Conclusion, Outcome, Reason};

/// Formulas and expressions are walked by recursion. Only the part in use takes memory.
const STACK: usize = if cfg!(debug_assertions) { 256 << 20 } else { 96 << 20 };

/// How often a thread that waits looks at the clock and at the memory in use.
const PULSE: Duration = Duration::from_millis(20);

/// The next check starts when the latest one has ended or has had this long.
const HEAD_START: Duration = Duration::from_millis(100);

/// The most checks at a time.
const MOST_THREADS: usize = 8;

/// How long a check may take after the deadline to hand in its own last word.
const GRACE: Duration = Duration::from_millis(150);

/// Runs `work` on a stack that is deep enough for any input within the stated limits.
pub fn with_deep_stack<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work);
        worker
            .expect("a thread can be started")
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Runs `work` on such a stack, and waits for it until just after the deadline.
pub fn until<R: Send + 'static>(
    deadline: Deadline,
    work: impl FnOnce() -> R + Send + 'static,
) -> Option<R> {
    deadline.check().ok()?;
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().stack_size(STACK).spawn(move || _ = sender.send(work())).ok()?;
    let last_moment = Deadline::after(deadline.remaining() + GRACE);
    loop {
        match receiver.recv_timeout(PULSE) {
            Err(RecvTimeoutError::Timeout) if last_moment.check().is_ok() => memory::measure(),
            answer => return answer.ok(),
        }
    }
}

/// The outcomes of `check` for the numbers below `count`. `check` gets a number, the deadline for
/// it and a function to publish with. `watch` gets the records, and the number of the last check
/// that was heard from, several times a second.
pub fn run_all(
    count: usize,
    deadline: Deadline,
    check: impl Fn(usize, Deadline, &dyn Fn(&Outcome)) -> Outcome + Send + Sync + 'static,
    mut watch: impl FnMut(&[Outcome], usize),
) -> Vec<Outcome> {
    let mut outcomes = vec![Outcome::default(); count];
    let (check, (sender, receiver)) = (Arc::new(check), mpsc::channel());
    let last_moment = Deadline::after(deadline.remaining() + GRACE);
    let (mut started, mut running, mut latest) = (0, 0, 0);
    let mut head_start = Deadline::after(Duration::ZERO);
    while (started < count || running > 0) && last_moment.check().is_ok() {
        let may_start = started < count && running < MOST_THREADS;
        if may_start && (running == 0 || head_start.check().is_err()) {
            // The last free thread is shared out among the checks that still wait.
            let waiting = if running + 1 == MOST_THREADS { count - started } else { 1 };
            let own =
                Deadline::after(deadline.remaining() / u32::try_from(waiting).unwrap_or(u32::MAX));
            let (check, sender, index) = (check.clone(), sender.clone(), started);
            let work = move || {
                let publish = |outcome: &Outcome| _ = sender.send((index, outcome.clone(), false));
                // A fault in one check, which the panic reports, is no reason to lose the others.
                let checked = catch_unwind(AssertUnwindSafe(|| check(index, own, &publish)));
                let failed = || Outcome {
                    conclusion: Conclusion::Unknown(Reason::Solver),
                    ..Outcome::default()
                };
                _ = sender.send((index, checked.unwrap_or_else(|_| failed()), true));
            };
            running += usize::from(thread::Builder::new().stack_size(STACK).spawn(work).is_ok());
            (started, head_start) = (started + 1, Deadline::after(HEAD_START));
            continue;
        }
        let wait = if may_start { head_start } else { last_moment };
        if let Ok((index, outcome, finished)) = receiver.recv_timeout(wait.remaining().min(PULSE)) {
            (outcomes[index], latest) = (outcome, if finished { latest } else { index });
            running -= usize::from(finished);
        }
        memory::measure();
        watch(&outcomes, latest);
    }
    outcomes
}
