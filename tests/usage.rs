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

#[test]
fn an_option_is_not_taken_for_the_value_of_another() {
    let options = "prop init modulus step pred element split rank repair engine timeout html emit \
                   certificate verify solver color";
    for option in options.split(' ').map(|name| format!("--{name}")) {
        for next in ["--explain", "--explain=2", "--no-spacer", "--help", "--engine=concrete"] {
            let call = mokac(&["programs/running.while", &option, next], "");
            let complaint = format!("error: `{option}` lacks its value: `{next}`, which follows");
            assert!(call.status == 2 && call.stderr.starts_with(&complaint), "{call}");
        }
        let call = mokac(&["programs/running.while", &option, "--format", "json"], "");
        let report: Value = serde_json::from_str(&call.stdout).unwrap();
        let message = report["diagnostics"][0]["message"].as_str().unwrap();
        assert!(call.status == 2 && message.starts_with(&format!("`{option}` lacks")), "{call}");
    }
}

#[test]
fn a_condition_may_begin_with_a_minus() {
    let inits: [&[&str]; 6] = [
        &["--init", "-x < 0"],
        &["--init", "--x > 0"],
        &["--init", "-h"],
        &["--init=--explain"],
        &["--init", "--step=1"],
        &["--init", "--rank > 0"],
    ];
    let program = "assert(x > 0 || h != 0 || explain != 0 || step = 1 || rank > 0)";
    for init in inits {
        let call = mokac(&[&["-"], init].concat(), program);
        assert_eq!(call.status, 0, "{init:?}: {call}");
    }
}

#[cfg(unix)]
#[test]
fn an_endless_file_is_refused() {
    let call = mokac(&["/dev/zero"], "");
    assert_eq!(call.status, 2);
    assert!(call.stderr.starts_with("error: `/dev/zero` is too large"), "{call}");
}

#[test]
fn the_examples_of_the_help_run() {
    let folder = tempfile::tempdir().unwrap();
    let program = "y := x; while x > 0 { x := x - 1; y := y - 1 } z := x - y; assert(z = 0)";
    std::fs::write(folder.path().join("p.while"), program).unwrap();
    let help = mokac(&["--help"], "").stdout;
    let examples: Vec<_> =
        help.lines().filter_map(|line| line.strip_prefix("    mokac ")).collect();
    assert_eq!(examples.len(), 5);
    for example in examples {
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &format!("\"$0\" {example}"), env!("CARGO_BIN_EXE_mokac")]);
        let status = shell.current_dir(&folder).output().unwrap().status;
        assert!(matches!(status.code(), Some(0 | 3)), "{example}: {status}");
    }
}

#[test]
fn the_manual_and_the_completions_know_the_options() {
    for what in ["man", "bash", "zsh", "fish"] {
        let call = mokac(&["--generate", what], "");
        assert!(call.status == 0 && call.stdout.contains("certificate"), "{call}");
        assert!(call.stdout.contains("backward"), "{call}");
    }
}
