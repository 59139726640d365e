//! Command lines that a shell or a word processor has mangled, and input that is no ordinary file.

mod common;

use common::mokac;
use insta::assert_snapshot;
use serde_json::Value;

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn a_mangled_command_line_gets_its_cause() {
    let lines = [
        "programs/running.while --prop AF n = e",
        "programs/running.while --prop AG x",
        "--prop=AG !@error programs/running.while",
        "programs/running.while --init “x = -1” --repair none",
        "programs/running.while –prop true",
        "programs/running.while -prop true",
        "programs/running.while AG(z=0)",
        "programs/running.while programs/traffic-light.kripke",
        "programs/running.while --prop true -v",
        "programs/running",
    ];
    let calls = lines.map(|line| format!("$ mokac {line}\n{}\n\n", mokac(&words(line), "")));
    assert_snapshot!(calls.concat());
}

#[test]
fn the_cause_is_in_the_json_too() {
    let call = mokac(&words("programs/running.while --prop AF n = e --format json"), "");
    let report: Value = serde_json::from_str(&call.stdout).unwrap();
    let help = "help: put all of it in quotes: `--prop \"AF n = e\"`";
    assert_eq!((call.status, report["diagnostics"][0]["notes"][0].as_str()), (2, Some(help)));
}

#[cfg(unix)]
#[test]
fn an_endless_file_is_refused() {
    let call = mokac(&["/dev/zero"], "");
    assert_eq!(call.status, 2);
    assert!(call.stderr.starts_with("error: `/dev/zero` is too large"), "{call}");
}
