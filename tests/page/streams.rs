//! An output that goes to an open file or a pipe is added to what is there.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

/// What a script leaves in the file `log`. In it, `check` calls mokac on a program that holds.
fn log(script: &str) -> String {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("p.while"), "assert(x = x)").unwrap();
    let script = format!("set -e; check() {{ \"$0\" p.while \"$@\"; }}; {script}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_mokac")]).current_dir(&folder);
    let output = shell.output().unwrap();
    assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
    fs::read_to_string(folder.path().join("log")).unwrap()
}

#[test]
fn a_log_keeps_what_came_before_and_gets_what_comes_after() {
    let mut scripts = vec![
        "echo before > log; check --certificate /dev/stdout >> log; echo after >> log",
        "echo before > log; check --certificate /dev/stderr 2>> log; echo after >> log",
        "echo before > log; check --certificate /dev/fd/7 7>> log; echo after >> log",
        "echo before > log; check --certificate /dev/fd/7 7<> log; echo after >> log",
        "echo before > log; check --certificate log >> log; echo after >> log",
        "{ echo before; check --certificate /dev/stdout; echo after; } > log",
        "exec 3> log; echo before >&3; ln -s /dev/fd/3 link; check --certificate link; echo after >&3",
        "{ echo before; check --certificate /dev/stdout; echo after; } | cat > log",
        "mkfifo pipe; echo before > log; cat pipe >> log & check --certificate pipe; wait; echo after >> log",
    ];
    if cfg!(target_os = "linux") {
        scripts.push(
            "exec 3>> log; echo before >&3; check --certificate /proc/$$/fd/3; echo after >&3",
        );
    }
    for script in scripts {
        let text = log(script);
        assert!(text.starts_with("before\n; A certificate"), "{script}: {text}");
        assert!(text.contains("(exit)\n") && text.ends_with("\nafter\n"), "{script}: {text}");
    }
}

#[test]
fn a_log_that_begins_with_a_certificate_is_not_removed() {
    let text =
        log("for _ in 1 2; do check --certificate /dev/stdout --html /dev/fd/1 >> log; done");
    for part in ["; A certificate of mokac", "<!doctype html>", "\nholds: AG !@error"] {
        assert_eq!(text.matches(part).count(), 2, "{part}");
    }
}

#[test]
fn a_file_that_is_not_open_for_writing_is_not_written() {
    assert_eq!(log("echo mine > log; check --html /dev/fd/7 7< log || test $? = 2"), "mine\n");
    assert!(log("check --html /dev/fd/7 7>&- 2> log || test $? = 2").contains("it is not open"));
}
