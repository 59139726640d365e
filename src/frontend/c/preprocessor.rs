//! Runs the system's preprocessor, within limits. It gets the text on its input, and no shell is involved.

use std::fs::{self, File};
use std::io;
use std::path::{Component, Path};
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

use super::headers;
use super::text::{Text, in_file, lines};
use crate::frontend::settings::DataModel;
use crate::frontend::syntax::{DIRECTIVES, error, excerpt, limits};
use crate::model::limits::{Deadline, IS_IN_BROWSER};
use crate::model::source::{Diagnostic, Span};

/// The first of these that is there does the work.
const PROGRAMS: [&str; 4] = ["cc", "gcc", "clang", "cpp"];

const LONGEST: Duration = Duration::from_secs(10);
const MEBIBYTES: u64 = 1024;

/// How a run has ended; `None` is at the time limit.
struct Ended {
    status: Option<ExitStatus>,
    output: String,
    messages: String,
}

/// The text of the file `name` with its directives carried out. An error without a place is put at `first`.
pub fn run(
    name: &str,
    text: &Text,
    model: DataModel,
    deadline: Deadline,
    first: Span,
) -> Result<String, Diagnostic> {
    if IS_IN_BROWSER {
        return Err(error("there is no C preprocessor in the browser", first, "a directive").with_note(
            "help: leave out `#include`, since `assert` needs none, and write an `enum` for `#define`; or use the command `mokac`",
        ));
    }
    let deadline = Deadline::after(deadline.remaining().min(LONGEST));
    let ended = attempt(name, text, model, deadline).map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound => {
            error("this needs a C preprocessor, and there is none", first, "a directive").with_note(
                "help: install `gcc` or `clang`, or give mokac a file without directives",
            )
        }
        _ => error(format!("the C preprocessor cannot be run: {cause}"), first, "this needs it"),
    })?;
    let is_too_large = ended.output.len() >= limits::PREPROCESSED_BYTES;
    if ended.status.is_some_and(|status| status.success()) && !is_too_large {
        return Ok(ended.output);
    }
    let complaint = ended.messages.lines().find_map(|line| line.split_once(" error: "));
    let is_placed = |(place, _): &(&str, &str)| place.matches(':').count() > 1;
    let Some((_, complaint)) = complaint.filter(is_placed) else {
        let limits = format!(
            "it has the time of `--timeout`, {} s at most, {MEBIBYTES} MiB of memory and {} MiB of output",
            LONGEST.as_secs(),
            limits::PREPROCESSED_BYTES >> 20
        );
        let message = "the C preprocessor did not finish within its limits";
        return Err(error(message, first, "the directives begin here").with_note(limits));
    };
    let number = ended.messages.split("<stdin>:").nth(1).and_then(|rest| {
        rest.split(|it: char| !it.is_ascii_digit()).next()?.parse::<usize>().ok()?.checked_sub(1)
    });
    let line = number.and_then(|number| lines(&text.plain).nth(number)).map_or(first, in_file);
    let word = complaint.strip_prefix("invalid preprocessing directive #");
    let own = word.filter(|word| DIRECTIVES.contains(word));
    let help = own.map(|_| "help: in C, a directive of mokac's begins with `//#`".to_owned());
    Err(error(excerpt(complaint), line, "says the C preprocessor").with_notes_iter(help))
}

fn attempt(name: &str, text: &Text, model: DataModel, deadline: Deadline) -> io::Result<Ended> {
    let folder = tempfile::tempdir().map_err(io::Error::other)?;
    let [input, output, messages, include] =
        ["input", "output", "messages", "include"].map(|it| folder.path().join(it));
    fs::write(&input, &text.commented)?;
    for header in headers::NAMES.split_whitespace().chain(included(&text.plain)) {
        let path = include.join(header);
        // A name that no file can have is left for the preprocessor to miss.
        _ = fs::create_dir_all(path.parent().unwrap_or(&include))
            .and_then(|()| fs::write(&path, headers::text(header, model)));
    }
    let start = |program: &str| {
        let mut command = Command::new(program);
        command.args(["-E", "-w", "-x", "c", "-undef", "-nostdinc", "-I"]).arg(&include);
        command
            .args((model == DataModel::Lp64).then_some("-D__LP64__"))
            .arg("-")
            .env("LC_ALL", "C");
        // That is where `#include ".."` looks.
        if let Some(own) = Path::new(name).parent().filter(|it| it.is_dir()) {
            command.current_dir(own);
        }
        command.stdin(File::open(&input)?).stdout(File::create(&output)?);
        confined::spawn(command.stderr(File::create(&messages)?))
    };
    let is_missing =
        |it: &io::Result<Child>| it.as_ref().is_err_and(|it| it.kind() == io::ErrorKind::NotFound);
    let started = PROGRAMS.into_iter().map(start).find(|started| !is_missing(started));
    let mut child = started.unwrap_or(Err(io::ErrorKind::NotFound.into()))?;
    let mut status = child.try_wait()?;
    while status.is_none() && deadline.check().is_ok() {
        std::thread::sleep(Duration::from_millis(1));
        status = child.try_wait()?;
    }
    if status.is_none() {
        confined::kill(&mut child);
        child.wait()?;
    }
    let read = |path| fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Ok(Ended { status, output: read(&output)?, messages: read(&messages)? })
}

/// The names in `#include <..>` that stay within a folder.
fn included(text: &str) -> impl Iterator<Item = &str> {
    const MOST_HEADERS: usize = 200;
    let names = text.lines().filter_map(|line| {
        let rest = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("include")?;
        Some(rest.trim_start().strip_prefix('<')?.split_once('>')?.0)
    });
    let stays =
        |name: &&str| Path::new(name).components().all(|it| matches!(it, Component::Normal(_)));
    names.filter(stays).take(MOST_HEADERS)
}

#[cfg(unix)]
mod confined {
    use std::os::unix::process::CommandExt;

    use rustix::process::{Pid, Resource, Rlimit, Signal, kill_process_group, setrlimit};

    use super::{Child, Command, LONGEST, MEBIBYTES, io, limits};

    /// A compiler does the work in a child of its own, so both are limited, and form a group.
    #[allow(unsafe_code, reason = "limits can be set for a child only between `fork` and `exec`")]
    pub fn spawn(command: &mut Command) -> io::Result<Child> {
        let limit = || {
            for (resource, most) in [
                (Resource::As, MEBIBYTES << 20),
                (Resource::Cpu, LONGEST.as_secs() + 1),
                (Resource::Fsize, limits::PREPROCESSED_BYTES as u64),
                (Resource::Core, 0),
            ] {
                _ = setrlimit(resource, Rlimit { current: Some(most), maximum: Some(most) });
            }
            Ok(())
        };
        // SAFETY: the closure makes system calls, and neither allocates nor locks.
        unsafe { command.pre_exec(limit) }.process_group(0).spawn()
    }

    pub fn kill(child: &mut Child) {
        _ = kill_process_group(Pid::from_child(child), Signal::KILL);
    }
}

#[cfg(not(unix))]
mod confined {
    use super::{Child, Command, io};

    pub fn spawn(command: &mut Command) -> io::Result<Child> {
        command.spawn()
    }

    pub fn kill(child: &mut Child) {
        _ = child.kill();
    }
}
