//! Renders a report within the time limit. What is not ready by then gives way to the verdicts.

use std::sync::Arc;

use mokac::Report;

use crate::arguments::Format;
use crate::clock::{self, Clock, Job};
use crate::output::OutputFile;

/// The content of an output file, if the report has any for it.
pub type Content = fn(&Report) -> Option<String>;

/// What the two streams are to show.
#[derive(Clone, Copy)]
pub struct Style {
    pub format: Format,
    pub explains: bool,
    pub colors_stdout: bool,
    pub colors_stderr: bool,
}

pub struct Answer {
    pub stdout: String,
    pub stderr: String,
    pub status: u8,
}

impl Style {
    /// Writes the files, and gives the rest of the answer.
    pub fn deliver(
        self,
        report: Report,
        files: Vec<(OutputFile, Content)>,
        clock: Clock,
    ) -> Answer {
        let mut report = Arc::new(report);
        let start = |(file, content): (_, Content)| {
            let report = report.clone();
            (file, Job::start(move || content(&report)))
        };
        for (file, job) in files.into_iter().map(start).collect::<Vec<_>>() {
            match clock.wait(job, clock::FILES).map(|text| text.map(|text| file.write(&text))) {
                Some(Some(Err(complaint))) => Arc::make_mut(&mut report).add_error(&complaint),
                Some(_) => {}
                None => Arc::make_mut(&mut report).add_warning(&format!(
                    "{} is not written, since it was not ready at the time limit",
                    file.name
                )),
            }
        }
        let shared = report.clone();
        let answer = clock.wait(Job::start(move || self.in_full(&shared)), clock::OUTPUT);
        let answer = answer.unwrap_or_else(|| self.abridged(Arc::make_mut(&mut report)));
        // The process is about to end, and freeing a large report first would only take time.
        std::mem::forget(report);
        answer
    }

    pub fn in_full(self, report: &Report) -> Answer {
        let messages = || report.messages(self.colors_stderr);
        let (stderr, stdout) = match (self.format, self.explains) {
            (Format::Json, true) => (report.explanation(self.colors_stderr), report.json()),
            (Format::Json, false) => (String::new(), report.json()),
            (Format::Text, true) => (messages(), report.explanation(self.colors_stdout)),
            (Format::Text, false) => (messages(), report.text(self.colors_stdout)),
        };
        Answer { stdout, stderr, status: report.exit_status() }
    }

    fn abridged(self, report: &mut Report) -> Answer {
        report.add_warning(
            "only the verdicts are shown, since the rest was not ready at the time limit",
        );
        let (stderr, stdout) = match self.format {
            Format::Json => (String::new(), report.abridged_json()),
            Format::Text => {
                (report.messages(self.colors_stderr), report.abridged_text(self.colors_stdout))
            }
        };
        Answer { stdout, stderr, status: report.exit_status() }
    }
}
