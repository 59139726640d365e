//! Reads the file that the command line names, or standard input.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read};
use std::path::Path;
use std::time::Instant;

use mokac::Report;

use crate::clock::{self, Clock, Job};

/// The file's name for messages, and its content. Time spent typing it in does not count.
pub fn read(
    path: &Path,
    largest: usize,
    clock: &mut Clock,
) -> Result<(String, Vec<u8>), Box<Report>> {
    let is_stdin = path.as_os_str() == "-";
    let name = if is_stdin { "<stdin>".to_owned() } else { path.display().to_string() };
    let path = path.to_owned();
    let fetch = move || {
        if is_stdin {
            beginning(io::stdin(), largest)
        } else {
            beginning(File::open(path)?, largest)
        }
    };
    let content = if is_stdin && io::stdin().is_terminal() {
        fetch().inspect(|_| clock.started = Instant::now())
    } else {
        let late = || Err(io::Error::other("it had not ended at the time limit"));
        clock.wait(Job::start(fetch), clock::INPUT).unwrap_or_else(late)
    };
    let reason = match content.map_err(|error| (error.kind(), error)) {
        Ok(content) => return Ok((name, content)),
        Err((ErrorKind::NotFound, _)) => match with_extension(&name) {
            Some(other) => format!("there is no such file\nhelp: did you mean `{other}`?"),
            None => "there is no such file".to_owned(),
        },
        Err((ErrorKind::IsADirectory, _)) => "it is a folder".to_owned(),
        Err((ErrorKind::PermissionDenied, _)) => "permission is denied".to_owned(),
        Err((_, error)) => error.to_string(),
    };
    Err(Report::refusal(&format!("cannot read {name}: {reason}"), Some(&name)).into())
}

/// One byte past the limit is enough to have a file refused, and a stream may never end.
fn beginning(stream: impl Read, largest: usize) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    stream.take(largest as u64 + 1).read_to_end(&mut content)?;
    Ok(content)
}

/// The file whose extension was left out, or which an editor saved with `.txt` added.
fn with_extension(name: &str) -> Option<String> {
    let longer = ["while", "kripke", "txt"].map(|extension| format!("{name}.{extension}"));
    longer.into_iter().find(|path| Path::new(path).is_file())
}
