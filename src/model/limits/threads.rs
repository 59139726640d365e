//! Threads with a deep stack, and waiting for them until the deadline.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::{Deadline, IS_IN_BROWSER, memory};

/// Formulas and expressions are walked by recursion. Only the part in use takes memory.
pub const STACK: usize = if cfg!(debug_assertions) { 256 << 20 } else { 96 << 20 };

/// How often a thread that waits looks at the clock and at the memory in use.
pub const PULSE: Duration = Duration::from_millis(20);

/// How long a check may take after the deadline to hand in its own last word.
pub const GRACE: Duration = Duration::from_millis(150);

/// Runs `work` on a stack that is deep enough for any input within the stated limits.
pub fn with_deep_stack<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    if IS_IN_BROWSER {
        return work();
    }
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
    if IS_IN_BROWSER {
        return Some(work());
    }
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().stack_size(STACK).spawn(move || _ = sender.send(work())).ok()?;
    let last_moment = deadline.later(GRACE);
    loop {
        match receiver.recv_timeout(PULSE) {
            Err(RecvTimeoutError::Timeout) if last_moment.check().is_ok() => memory::measure(),
            answer => return answer.ok(),
        }
    }
}
