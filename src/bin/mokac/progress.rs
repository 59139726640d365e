//! One line on the terminal that says how far a long check is.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const QUIET_AT_FIRST: Duration = Duration::from_secs(1);

/// It writes nothing into a pipe or a dumb terminal, and erases itself when it is dropped.
pub struct StatusLine(ProgressBar);

impl StatusLine {
    pub fn new() -> StatusLine {
        let style = ProgressStyle::with_template("{wide_msg}").expect("the template is valid");
        let line = ProgressBar::new_spinner().with_style(style);
        StatusLine(line.with_finish(ProgressFinish::AndClear))
    }

    pub fn show(&mut self, text: &str) {
        let elapsed = self.0.elapsed();
        if elapsed >= QUIET_AT_FIRST {
            self.0.set_message(format!("{} s: {text}", elapsed.as_secs()));
        }
    }
}
