//! The process among others: pipes, terminals, full disks, signals, and work that outlasts the limit.
#![cfg(target_os = "linux")]

mod common;

use std::fs::File;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use common::mokac;
use serde_json::Value;

const MOKAC: &str = env!("CARGO_BIN_EXE_mokac");
const PAPER: [&str; 3] = ["programs/running.while", "--prop", "AG(n = e -> z = 0)"];

/// No check of it ends.
const OPEN: &str = "programs/cases/three-cubes.while";

fn json(text: impl AsRef<[u8]>) -> Value {
    serde_json::from_slice(text.as_ref()).unwrap()
}

#[test]
fn hard_properties_leave_time_for_an_easy_one() {
    let mut arguments = vec![OPEN, "--format=json", "--timeout=8"];
    arguments.extend(["--prop=AG !@error"; 9]);
    arguments.push("--prop=@e");
    let call = mokac(&arguments, "");
    let results = &json(&call.stdout)["results"];
    assert_eq!([&results[8]["verdict"], &results[9]["verdict"]], ["unknown", "violated"]);
}

#[test]
fn input_that_never_ends_is_given_up() {
    let mut command = Command::new(MOKAC);
    command.args(["-", "--timeout=0.1", "--format=json"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let _open = child.stdin.take();
    let report = json(child.wait_with_output().unwrap().stdout);
    let message = "cannot read <stdin>: it had not ended at the time limit";
    assert_eq!(report["diagnostics"][0]["message"], message);
}

#[test]
fn input_that_is_not_read_in_time_is_not_called_bad() {
    let mut options = mokac::Options::default();
    options.timeout = Duration::ZERO;
    options.started = Some(std::time::Instant::now() - Duration::from_secs(1));
    let report = mokac::check("p.while", b"assert(x = x)", &options);
    assert_eq!((report.exit_status(), report.verdicts().len()), (3, 0));
    assert!(report.messages(false).contains("the time limit came before p.while was read"));
}

#[test]
fn an_abridged_report_has_the_verdicts() {
    let program = b"#prop AF @e\n#prop AG x > 0\n#prop AX x = 1\n#pred true\nx := 1";
    let mut options = mokac::Options::default();
    options.repair = mokac::Route::None;
    let report = mokac::check("p.while", program, &options);
    assert_eq!(
        report.abridged_text(false),
        "holds: AF @e\nviolated: AG x > 0\nunknown: AX x = 1\n"
    );
    let (full, abridged) = (json(report.json()), json(report.abridged_json()));
    for index in 0..3 {
        for field in ["property", "verdict", "engine", "reason"] {
            assert_eq!(abridged["results"][index][field], full["results"][index][field]);
        }
    }
}

#[test]
fn a_file_that_cannot_be_written_costs_no_verdict() {
    let arguments = [&PAPER[..], &["--html=/dev/full", "--certificate=/dev/full"]].concat();
    let call = mokac(&arguments, "");
    assert_eq!((call.status, call.stderr.matches("cannot write /dev/full").count()), (2, 2));
    assert!(call.stdout.contains("holds"), "{call}");
    let report = json(mokac(&[&arguments[..], &["--format=json"]].concat(), "").stdout);
    assert_eq!(report["results"][0]["verdict"], "holds");
    assert_eq!(report["diagnostics"][0]["severity"], "error");
}

#[test]
fn a_full_disk_is_an_error_and_a_closed_pipe_is_none() {
    let full = || File::create("/dev/full").unwrap();
    let call = Command::new(MOKAC).args(PAPER).stdout(full()).output().unwrap();
    assert_eq!(call.status.code(), Some(2));
    assert!(call.stderr.starts_with(b"error: cannot write the output"));
    let silenced = Command::new(MOKAC).args(PAPER).stdout(full()).stderr(full()).status();
    assert_eq!(silenced.unwrap().code(), Some(2));

    for arguments in [&PAPER[..], &["--help"], &["--generate=man"]] {
        let (_, closed) = std::io::pipe().unwrap();
        let call = Command::new(MOKAC).args(arguments).stdout(closed).output().unwrap();
        assert_eq!((call.status.code(), &call.stderr[..]), (Some(0), &b""[..]));
    }
}

/// Z3 would take the signal for itself, and mokac go on to its time limit.
#[test]
fn ctrl_c_ends_the_process_while_z3_works() {
    // A test that runs in the background has the signal ignored, and would pass that on.
    let mut command = Command::new("env");
    command.args(["--default-signal=INT", MOKAC, OPEN]);
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    sleep(Duration::from_secs(1));
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(2));
}

#[test]
fn progress_is_shown_on_a_terminal_alone_and_then_erased() {
    assert_eq!(mokac(&[OPEN, "--timeout=2"], "").stderr, "");

    // util-linux's `script` gives the command a terminal.
    let mut command = Command::new("script");
    command.args(["-qec", &format!("'{MOKAC}' {OPEN} --timeout=3 --color=never"), "/dev/null"]);
    command.env("TERM", "xterm").stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let _keyboard = child.stdin.take().unwrap();
    let screen = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    let (progress, left) = screen.rsplit_once("\r\x1b[2K").expect("the line is erased");
    assert!(progress.contains(" s: round ") && !progress.contains('\n'), "{progress:?}");
    assert!(left.starts_with("unknown"), "{left:?}");
}
