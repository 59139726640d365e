//! The time limit of the process, for what happens before and after the library's call.
//!
//! The library has answered half a second after the limit. The rest of that second is divided here.

use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

/// How long after the limit the input has to be there, then the output files, then standard output.
pub const INPUT: Duration = Duration::from_millis(200);
pub const FILES: Duration = Duration::from_millis(620);
pub const OUTPUT: Duration = Duration::from_millis(750);

#[derive(Clone, Copy)]
pub struct Clock {
    pub started: Instant,
    limit: Duration,
}

/// Work on a thread of its own, which is left to itself if it is late.
pub struct Job<R>(Receiver<R>);

impl Clock {
    pub fn start(limit: Duration) -> Clock {
        Clock { started: Instant::now(), limit }
    }

    /// The result, if it comes before the limit is overrun by `overtime`.
    pub fn wait<R>(self, job: Job<R>, overtime: Duration) -> Option<R> {
        let left = self.limit.saturating_add(overtime).saturating_sub(self.started.elapsed());
        job.0.recv_timeout(left).ok()
    }
}

impl<R: Send + 'static> Job<R> {
    pub fn start(work: impl FnOnce() -> R + Send + 'static) -> Job<R> {
        let (sender, receiver) = mpsc::channel();
        _ = thread::Builder::new().spawn(move || _ = sender.send(work()));
        Job(receiver)
    }
}
