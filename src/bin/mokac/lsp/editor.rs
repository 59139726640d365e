//! How an editor starts the server, and how the server learns that the editor has gone.

/// The options with which the protocol lets an editor start a server.
#[derive(Default)]
pub struct Launch {
    /// The editor's process, from `--clientProcessId`.
    pub process: Option<i64>,
}

impl Launch {
    /// `None` unless the words of the command line ask for the server, and for nothing else.
    pub fn of(words: &[String]) -> Option<Launch> {
        let (mut launch, mut is_asked) = (Launch::default(), false);
        let mut words = words.iter().flat_map(|word| word.splitn(2, '='));
        while let Some(word) = words.next() {
            match word {
                "--lsp" | "--stdio" => is_asked = true,
                "--clientProcessId" => launch.process = Some(words.next()?.parse().ok()?),
                _ => return None,
            }
        }
        is_asked.then_some(launch)
    }
}

/// Calls `gone` once the process has ended.
///
/// A process that is not there to begin with is not watched: the editor then runs on another
/// machine, or outside the server's container.
#[cfg(unix)]
pub fn watch(process: i64, gone: impl FnOnce() + Send + 'static) {
    use std::thread;
    use std::time::Duration;

    use rustix::process::{Pid, test_kill_process};

    let number = i32::try_from(process).ok().filter(|number| *number > 0);
    let is_there = |process: &Pid| test_kill_process(*process).is_ok();
    let Some(process) = number.and_then(Pid::from_raw).filter(is_there) else { return };
    _ = thread::Builder::new().spawn(move || {
        while is_there(&process) {
            thread::sleep(Duration::from_millis(500));
        }
        gone();
    });
}

/// Elsewhere only the end of the input tells that the editor has gone.
#[cfg(not(unix))]
pub fn watch(_process: i64, _gone: impl FnOnce() + Send + 'static) {}
