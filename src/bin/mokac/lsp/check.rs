//! The check of one version of a document. It is a process, since only that can be ended in the midst of a query.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::{env, thread};

use mokac::annotations::{Annotations, Kind};
use mokac::{Detail, Emit, Options};

/// The last line of a check that has done its work.
const DONE: &str = "done";

pub enum Progress {
    /// First the messages about the text, and later those with the verdicts.
    Found(Annotations),
    /// With the reason.
    Failed(String),
}

/// Dropping it ends the process.
pub struct Check(Child);

impl Check {
    pub fn start(
        name: &str,
        text: String,
        report: impl Fn(Progress) + Send + 'static,
    ) -> io::Result<Check> {
        let mut command = Command::new(own_program()?);
        command.arg(format!("--annotate={name}")).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut check = Check(command.spawn()?);
        let (mut input, output) =
            check.0.stdin.take().zip(check.0.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
        thread::Builder::new().spawn(move || {
            _ = input.write_all(text.as_bytes());
            drop(input);
            for line in BufReader::new(output).lines().map_while(Result::ok) {
                match serde_json::from_str(&line) {
                    Ok(found) => report(Progress::Found(found)),
                    Err(_) if line == DONE => return,
                    Err(_) => break,
                }
            }
            report(Progress::Failed("its process ended too early".into()));
        })?;
        Ok(check)
    }
}

impl Drop for Check {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// The program that this process runs. Linux keeps it under this link even after an update has
/// replaced or removed its file.
fn own_program() -> io::Result<PathBuf> {
    let link = PathBuf::from("/proc/self/exe");
    if link.exists() { Ok(link) } else { env::current_exe() }
}

/// The work of that process: the text comes on standard input, and each answer is a line of JSON.
pub fn annotate(name: &str) -> u8 {
    let (mut content, mut options) = (Vec::new(), Options::default());
    options.detail = Detail::Rounds;
    if io::stdin().take(mokac::LARGEST_FILE as u64 + 1).read_to_end(&mut content).is_err() {
        return crate::BAD_USAGE;
    }
    let print = |found: &Annotations| crate::print(&format!("{}\n", serde_json::json!(found)), 0);
    let (graph, read) = mokac::emit(name, &content, &options, Emit::Cfg);
    print(&read.annotations());
    if graph.is_some() {
        let mut found = mokac::check(name, &content, &options).annotations();
        // A program that has no property yet is no mistake while one writes it.
        let errors = found.marks.iter_mut().filter(|it| it.kind == Kind::Error);
        errors.for_each(|it| it.kind = Kind::Note);
        print(&found);
    }
    crate::print(&format!("{DONE}\n"), 0)
}
