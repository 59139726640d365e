//! Runs the commands of the README and of `docs/`, and compares what they print with what the page
//! shows. `docs/testing.md` says how to write one.

#[path = "../common/mod.rs"]
#[allow(dead_code, reason = "commands go through a shell here")]
mod common;
mod elision;
mod page;

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use common::z3_is_pinned;
use page::Example;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn every_command_prints_what_its_page_shows() {
    let mut paths = common::files(&Path::new(PROJECT).join("docs"));
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths.push(Path::new(PROJECT).join("README.md"));
    let (in_full, rewrite) = (z3_is_pinned(), env::var_os("MOKAC_REWRITE").is_some());
    assert!(in_full || !rewrite, "the pages show the output of the pinned Z3: use scripts/with-z3");
    let (mut commands, mut failures) = (0, Vec::new());
    for path in paths {
        let text = fs::read_to_string(&path).unwrap();
        let review = review(&text, in_full);
        commands += review.commands;
        if rewrite && review.mended != text {
            fs::write(&path, &review.mended).unwrap();
        }
        let faults = review.faults.iter().filter(|fault| !(rewrite && fault.mended));
        failures.extend(faults.map(|it| format!("{}:{}: {}", path.display(), it.line, it.message)));
    }
    assert!(commands > 0);
    assert!(
        failures.is_empty(),
        "{}\n\nMOKAC_REWRITE=1 rewrites the output.",
        failures.join("\n\n")
    );
}

#[test]
fn a_page_that_is_out_of_date_fails_and_is_mended() {
    let page = |output: &str| {
        format!("```console\n$ G=good\n$ echo $G morning; echo day; echo $G night\n{output}```\n")
    };
    let (stale, fresh) =
        (page("[..] morning\n...\ngood light\n"), page("[..] morning\n...\ngood night\n"));
    assert_eq!(review(&stale, true).faults.len(), 1);
    assert_eq!(review(&stale, true).mended, fresh);
    assert!(review(&fresh, true).faults.is_empty());
    assert!(review(&stale, false).faults.is_empty());
}

#[test]
fn exit_statuses_count_on_every_z3_and_outside_of_blocks() {
    let faults = |text: &str| review(text, false).faults.len();
    assert_eq!(faults("```console\n$ exit 3\n```"), 1);
    assert_eq!(faults("```console\n$ exit 3\n[exit status 3]\n```"), 0);
    assert_eq!(faults("Try `mokac missing.while`."), 1);
    assert_eq!(faults("Try `mokac missing.while` (exit status 2)."), 0);
    assert_eq!(faults("    mokac missing.while\n\n```sh\nmokac missing.while\n```"), 2);
}

struct Review {
    commands: usize,
    faults: Vec<Fault>,
    /// The page with the output that its commands have now.
    mended: String,
}

struct Fault {
    line: usize,
    message: String,
    mended: bool,
}

/// Runs the commands of a page. Unless `in_full`, only their exit statuses are compared.
fn review(text: &str, in_full: bool) -> Review {
    let lines: Vec<&str> = text.lines().collect();
    let examples = page::examples(&lines);
    let mut shell = Shell::new();
    let (mut faults, mut mended, mut copied) = (Vec::new(), Vec::new(), 0);
    for Example { line, command, output, status } in &examples {
        let Some((printed, ended)) = shell.run(command) else { continue };
        let mut now = Vec::new();
        let mut differs = ended != *status;
        if let Some(range) = output {
            let shown = page::split_status(&lines[range.clone()]).0;
            now = elision::fit(shown, &printed.lines().collect::<Vec<_>>());
            differs |= in_full && now != shown;
            mended.extend(lines[copied..range.start].iter().map(|line| line.to_string()));
            mended.extend(now.iter().cloned().chain(page::status_line(ended)));
            copied = range.end;
        }
        if differs {
            let now = if output.is_some() { now.join("\n") } else { printed };
            let message = format!("`{command}` now ends with status {ended}, and shows\n{now}");
            faults.push(Fault { line: line + 1, message, mended: output.is_some() });
        }
    }
    mended.extend(lines[copied..].iter().map(|line| line.to_string()));
    Review { commands: examples.len(), faults, mended: mended.join("\n") + "\n" }
}

/// The terminal of one page's reader: a scratch folder with `programs/`, and the variables so far.
struct Shell {
    folder: tempfile::TempDir,
    assignments: String,
}

impl Shell {
    fn new() -> Shell {
        let folder = tempfile::tempdir().unwrap();
        let programs = Path::new(PROJECT).join("programs");
        std::os::unix::fs::symlink(programs, folder.path().join("programs")).unwrap();
        Shell { folder, assignments: String::new() }
    }

    /// Both streams and the exit status; `None`, and a note, for a solver that is not installed.
    fn run(&mut self, command: &str) -> Option<(String, i32)> {
        let program = command.split_whitespace().next().unwrap_or_default();
        if page::SOLVERS.contains(&program) && self.sh(&format!("command -v {program}")).1 != 0 {
            assert!(env::var_os("MOKAC_ALL_TOOLS").is_none(), "there is no {program}");
            eprintln!("skipped: there is no {program} on the path");
            return None;
        }
        let result = self.sh(command);
        if program.contains('=') {
            self.assignments += &format!("{command}\n");
        }
        Some(result)
    }

    fn sh(&self, command: &str) -> (String, i32) {
        let binaries = Path::new(env!("CARGO_BIN_EXE_mokac")).parent().unwrap().to_owned();
        let path = env::var_os("PATH").unwrap_or_default();
        let path = env::join_paths([binaries].into_iter().chain(env::split_paths(&path))).unwrap();
        let output = Command::new("sh")
            .args(["-c", &format!("exec 2>&1\n{}{command}", self.assignments)])
            .current_dir(&self.folder)
            .env("PATH", path)
            .stdin(Stdio::null())
            .output()
            .expect("sh starts");
        let status = output.status.code().expect("no signal ends the shell");
        (String::from_utf8(output.stdout).expect("the output is UTF-8"), status)
    }
}
