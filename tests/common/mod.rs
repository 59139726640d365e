//! Running the binary as a user does.

#[allow(dead_code, reason = "not every test that includes this module uses it")]
pub mod expectation;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// What a call printed, and its exit status.
pub struct Call {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Calls `mokac` in the project's folder, with `input` on its standard input.
pub fn mokac(arguments: &[&str], input: &str) -> Call {
    let mut child = Command::new(env!("CARGO_BIN_EXE_mokac"))
        .args(arguments)
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .expect("mokac starts");
    // A call that does not read its input closes the pipe.
    _ = child.stdin.take().expect("the input is a pipe").write_all(input.as_bytes());
    let output = child.wait_with_output().expect("mokac ends");
    let text = |bytes| String::from_utf8(bytes).expect("the output is UTF-8");
    let status = output.status.code().expect("no signal ends mokac");
    Call { status, stdout: text(output.stdout), stderr: text(output.stderr) }
}

impl std::fmt::Display for Call {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}{}[exit status {}]", self.stderr, self.stdout, self.status)
    }
}

/// All files under a folder, in order.
#[allow(dead_code, reason = "not every test that includes this module uses it")]
pub fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut all: Vec<_> =
        entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect();
    all.sort();
    all
}

/// Another Z3 picks other values, and at times other repairs.
#[allow(dead_code, reason = "not every test that includes this module uses it")]
pub fn z3_is_pinned() -> bool {
    let script = include_str!("../../scripts/with-z3");
    let pinned = script.lines().find_map(|line| line.strip_prefix("version="));
    pinned.expect("scripts/with-z3 pins a version") == mokac::z3_version()
}

/// The files of `programs/`. Those that say so are left out unless Z3 is the pinned one.
#[allow(dead_code, reason = "not every test that includes this module uses it")]
pub fn programs() -> Vec<PathBuf> {
    let mut all = files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("programs"));
    let needs_it =
        |path: &PathBuf| std::fs::read_to_string(path).unwrap().contains("// needs the pinned Z3");
    all.retain(|path| z3_is_pinned() || !needs_it(path));
    all
}

/// What `fault` finds in each of the files, which are shared out among the cores.
#[allow(dead_code, reason = "not every test that includes this module uses it")]
pub fn faults(paths: &[PathBuf], fault: impl Fn(&Path) -> Option<String> + Sync) -> Vec<String> {
    assert!(!paths.is_empty());
    let open = std::sync::Mutex::new(paths.iter());
    let work = || {
        let own = std::iter::from_fn(|| open.lock().unwrap().next());
        own.filter_map(|path| Some(format!("{}: {}", path.display(), fault(path)?))).collect()
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| -> Vec<String> { worker.join().unwrap() }).collect()
    })
}
