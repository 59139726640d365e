//! One line on the terminal that says how far a long check is.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

const QUIET_AT_FIRST: Duration = Duration::from_secs(1);
const BETWEEN_UPDATES: Duration = Duration::from_millis(100);

/// Back to the first column, and erase the line.
const ERASE: &str = "\r\x1b[K";

/// It writes nothing into a pipe, and erases itself when it is dropped.
pub struct StatusLine {
    started: Instant,
    next: Option<Duration>,
    shown: bool,
}

impl StatusLine {
    pub fn new() -> StatusLine {
        let capable = io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        StatusLine {
            started: Instant::now(),
            next: capable.then_some(QUIET_AT_FIRST),
            shown: false,
        }
    }

    pub fn show(&mut self, text: &str) {
        let elapsed = self.started.elapsed();
        if self.next.is_some_and(|next| elapsed >= next) {
            _ = write!(io::stderr(), "{ERASE}{} s: {text}", elapsed.as_secs());
            (self.next, self.shown) = (Some(elapsed + BETWEEN_UPDATES), true);
        }
    }
}

impl Drop for StatusLine {
    fn drop(&mut self) {
        if self.shown {
            _ = write!(io::stderr(), "{ERASE}");
        }
    }
}
