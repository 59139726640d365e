//! Snapshots of what a user reads.

mod common;

use common::mokac;
use insta::assert_snapshot;
use serde_json::{Value, json};

const RUNNING: &str = "programs/running.while";
const PHI: &str = "AG(n=e -> z=0)";

/// The first result of a call with `--format json`.
fn result(arguments: &[&str], input: &str) -> Value {
    let call = mokac(&[arguments, &["--format", "json"]].concat(), input);
    serde_json::from_str::<Value>(&call.stdout).unwrap()["results"][0].clone()
}

#[test]
fn the_running_example_is_proved_with_one_repair() {
    let call = mokac(&[RUNNING, "--prop", PHI], "");
    assert!(call.stdout.lines().count() <= 30);
    assert_snapshot!(call);
}

#[test]
fn the_running_example_as_json() {
    assert_snapshot!(mokac(
        &[RUNNING, "--format", "json", "--pred", "z = 0", "--pred", "x = y"],
        ""
    ));
}

#[test]
fn the_repair_depends_on_neither_names_nor_modulus() {
    let repair = |text| json!([{"kind": "predicate", "node": "3", "line": 6, "text": text, "source": "backward"}]);
    assert_eq!(result(&[RUNNING, "--modulus", "4"], "")["repairs"], repair("x = y -> z = 0"));
    let renamed = "do {\n old := new; held := 0;\n if (busy != 0) {\n new := new + 1;\n held := 1; }\n} while (old != new)";
    let renamed = result(&["-", "--prop", "AG(n=e -> held=0)"], renamed);
    assert_eq!(renamed["repairs"], repair("old = new -> held = 0"));
}

#[test]
fn a_violation_is_shown_on_the_source() {
    assert_snapshot!(mokac(
        &[RUNNING, "--prop", "AG(n=3 -> z=0)", "--init", "y = 0 && w >= 0 && w <= 1"],
        ""
    ));
}

#[test]
fn a_failed_assertion_is_shown_with_its_values() {
    assert_snapshot!(mokac(&["-"], "x := 0;\nwhile (x < 2) { x := x + 1; }\nassert(x = 3);\n"));
}

#[test]
fn without_repair_the_alarm_remains() {
    assert_snapshot!(mokac(&[RUNNING, "--repair", "none"], ""));
}

#[test]
fn emitted_forms() {
    for what in ["cfg", "dot", "moka"] {
        assert_snapshot!(format!("emit_{what}"), mokac(&[RUNNING, "--emit", what], ""));
    }
}

#[test]
fn bad_input_is_underlined() {
    let calls = [
        mokac(&["missing.while"], ""),
        mokac(&["-"], "x := 1"),
        mokac(&["-"], "x := (1 + ;"),
        mokac(&["-"], "break"),
        mokac(&["-"], "here: skip; here: skip"),
        mokac(&[RUNNING, "--prop", "AG zz = 0"], ""),
        mokac(&[RUNNING, "--prop", "AG n != 7"], ""),
        mokac(&[RUNNING, "--prop", "G AF z = 0"], ""),
    ];
    assert!(calls.iter().all(|call| call.status == 2 && call.stdout.is_empty()));
    assert_snapshot!(calls.map(|call| call.stderr).concat());
}

#[test]
fn bad_input_and_bad_usage_are_json_too() {
    for arguments in
        [&["-", "--format", "json"][..], &["-", "--format", "json", "--timeout", "soon"]]
    {
        let call = mokac(arguments, "x := ;");
        let report: Value = serde_json::from_str(&call.stdout).unwrap();
        assert_eq!((call.status, &report["results"]), (2, &json!([])));
        assert_eq!(report["diagnostics"][0]["severity"], "error");
    }
}

#[test]
fn the_version_names_z3() {
    assert!(mokac(&["--version"], "").stdout.contains(&format!("(Z3 {})", mokac::z3_version())));
}

#[test]
fn the_concrete_engine_counts_the_violating_initial_states() {
    assert_snapshot!(mokac(
        &[RUNNING, "--engine", "concrete", "--modulus", "3", "--prop", "AF n = e"],
        ""
    ));
}

#[test]
fn the_concrete_engine_ignores_initial_values_that_make_no_difference() {
    let program = "x := *; assume(0 <= x && x < 3); while (x < 5) { x := x + 2; } assert(x <= 6);";
    assert_snapshot!(mokac(&["-", "--engine", "concrete"], program));
}

#[test]
fn a_system_too_large_to_enumerate_is_named_with_its_size() {
    let calls = [&["--modulus", "4294967296"][..], &[]];
    let calls = calls
        .map(|more| mokac(&[&[RUNNING, "--engine", "concrete"], more].concat(), "").to_string());
    assert_snapshot!(calls.join("\n"));
}

const BUFFER: &str = "#init size > 0 && free = size && filled = 0 && written = 0 && read = 0
while (true) {
  if (filled = 0 || *) {
    produce: free := free - 1; written := written + 1; filled := filled + 1
  } else {
    consume: filled := filled - 1; read := read + 1; free := free + 1
  }
}";

#[test]
fn a_counterexample_leaves_out_nothing_that_fits() {
    let endless = mokac(&["-", "--prop", "AG AF @consume"], BUFFER);
    assert!(endless.stdout.contains("s     filled = 0, free = "), "{endless}");
    assert!(endless.stdout.contains("written := written + 1; filled := filled + 1"), "{endless}");
    let count_to = |end: &str| {
        let program = format!("i := 0; while (i < {end}) {{ i := i + 1 }}");
        mokac(&["-", "--prop", "AG n != e"], &program).stdout
    };
    assert!(!count_to("20").contains("more steps") && count_to("30").contains("more steps"));
}

#[test]
fn a_run_that_has_failed_is_not_said_to_go_round() {
    let call = mokac(
        &["-", "--prop", "AF n = e", "--repair", "none"],
        "y := x; if (x > 0) { assert(y > 0) }",
    );
    assert!(call.stdout.contains("→ error breaks the property"), "{call}");
}
