//! Systems with few states get a verdict under `--engine auto`, and the concrete engine tells the truth.

mod common;

use std::fs;
use std::path::Path;

use common::mokac;
use serde_json::Value;

const COLLATZ: &str = "while x != 1 { if x % 2 = 0 { x := x / 2 } else { x := 3 * x + 1 } }";

fn results(program: &str, options: &[&str]) -> Vec<Value> {
    // An old Z3 can ignore its limit on a non-linear query. The verdict then comes at the time limit.
    let timeout = if common::z3_is_pinned() { "300" } else { "40" };
    let call =
        mokac(&[&["-", "--format", "json", "--timeout", timeout], options].concat(), program);
    let report: Value = serde_json::from_str(&call.stdout).unwrap();
    assert_ne!(call.status, 2, "{call}");
    report["results"].as_array().unwrap().clone()
}

fn verdict(program: &str, options: &[&str]) -> String {
    let result = &results(program, options)[0];
    [&result["verdict"], &result["engine"]].map(|word| word.as_str().unwrap()).join(" ")
}

fn concrete(program: &str, options: &[&str]) -> Value {
    results(program, &[&["--engine", "concrete"], options].concat()).swap_remove(0)
}

/// These are not in `programs/`, where all that holds has an abstract proof.
#[test]
fn small_systems_that_defeat_repair_get_their_verdicts() {
    for path in common::files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/small-systems")) {
        let program = fs::read_to_string(&path).unwrap();
        let expected = program.lines().next().unwrap().strip_prefix("// expect: ").unwrap();
        assert_eq!(results(&program, &[])[0]["verdict"], expected, "{}", path.display());
    }
}

#[test]
fn repair_goes_first() {
    let program = "x := 0; while x < 1000 { x := x + 1 }";
    assert_eq!(verdict(program, &["--prop", "AG(@e -> x = 1000)"]), "holds abstract");
    assert_eq!(verdict(program, &["--prop", "AF @e"]), "holds abstract");
    assert_eq!(verdict(program, &["--prop", "AG x < 5"]), "violated abstract");
}

#[test]
fn every_route_but_none_ends_in_the_concrete_engine() {
    let on = |route| verdict(COLLATZ, &["--init", "x = 27", "--prop", "AF @e", "--repair", route]);
    for route in ["auto", "backward", "forward", "split"] {
        assert_eq!(on(route), "holds concrete", "{route}");
    }
    assert_eq!(on("none"), "unknown abstract");
}

#[test]
fn the_budget_ends_at_the_same_point_in_every_call() {
    let options = ["-", "--init", "x = 27", "--prop", "AF @e", "--explain", "--timeout", "300"];
    assert_eq!(mokac(&options, COLLATZ).stdout, mokac(&options, COLLATZ).stdout);
}

#[test]
fn an_initial_value_that_a_run_depends_on_is_never_ignored() {
    let cases = [
        ("i := 0; if i = 1 { r := 0 }", "AG(@e -> r = 0)"),
        ("if * { r := 0 }", "AG(@e -> r = 0)"),
        ("t := r; r := 0; a: u := t + 1; t := 0; b: assert(u = 1)", "AG !@error"),
        ("i := 0; while i < 9 { i := i + 1; if i = 9 { assert(r = 0) } }", "AG !@error"),
        ("x := *; assume(0 <= x && x <= 1 && x <= r)", "AG(@e -> x = 0)"),
        ("x := *; assume(0 <= x && x <= 1); x := x * r", "AG(@e -> x = 0)"),
        ("r := 1", "r = 0"),
        ("r := 1", "AF r = 0"),
        ("r := 1", "AG r >= 0 || AG r = 7"),
    ];
    for (program, property) in cases {
        assert_ne!(concrete(program, &["--prop", property])["verdict"], "holds", "{program}");
    }
    for (program, property) in &cases[..8] {
        let bounded = ["--prop", property, "--init", "0 <= r && r < 3"];
        assert_eq!(concrete(program, &bounded)["verdict"], "violated", "{program}");
    }
}

#[test]
fn an_initial_value_that_no_run_depends_on_is_ignored() {
    let cases = [
        ("i := 0; while i < 3 { r := i; i := i + 1 }", "AG(@e -> r = 2)"),
        ("k := 0; a: r := 5; k := 1", "AG(!@s && k = 1 -> r = 5)"),
        ("k := 0; if k = 1 && r > 0 { k := 2 }", "AG(@e -> k = 0)"),
        ("t := r; a: r := 3; t := 3", "AG(@e -> r = t)"),
        ("a: skip; b: r := 3", "AF AG r = 3"),
    ];
    for (program, property) in cases {
        let result = concrete(program, &["--prop", property]);
        assert_eq!(result["verdict"], "holds", "{program}");
        assert_eq!(result["initial_states"]["total"], 1, "{program}");
    }
    let flags: Vec<String> = (0..30).map(|number| format!("b{number}")).collect();
    let init: String = flags.iter().map(|b| format!("#init 1 <= {b} && {b} <= 2\n")).collect();
    let program = format!("{init}{} := 0; assert(b0 = 0)", flags.join(" := 0; "));
    assert_eq!(concrete(&program, &[])["verdict"], "holds");
}

#[test]
fn the_same_is_true_in_a_program_with_recursion() {
    let verdict = |body: &str, main: &str| {
        let program = format!("array t[3]; proc f(k) {{ {body} }} {main}");
        concrete(&program, &[])["verdict"].clone()
    };
    let fill = "if (k < 3) { t[k] := k; f(k + 1) }";
    assert_eq!(verdict(fill, "f(0); assert(t[2] = 2)"), "holds");
    assert_eq!(verdict(fill, "f(0); assert(t[2] = 1)"), "violated");
    // Each of these is true if all elements start at 0.
    let cases = [
        (fill, "f(1); assert(t[0] = 0)"),
        ("if (k < 3) { f(k + 1) }", "f(0); assert(t[0] = 0)"),
        ("if (k < 3) { f(k + 1) } else { assert(t[1] = 0) }", "f(0)"),
        ("if (k > 5) { f(0) } assert(k = 0)", "f(t[0])"),
        ("var v = t[k]; t[k] := 0; if (k < 2) { f(k + 1) } assert(v = 0)", "f(0)"),
        ("if (k < 2) { return f(k + 1) } return t[k]", "y := f(0); assert(y = 0)"),
        ("if (k < 2) { f(k + 1) } else { y := t[k] }", "y := 0; f(0); assert(y = 0)"),
    ];
    for (body, main) in cases {
        assert_ne!(verdict(body, main), "holds", "{body} {main}");
    }
}

#[test]
fn all_values_between_the_bounds_are_listed() {
    let cases = [
        ("0 <= x && x < 1000 && y = 2 * x", 1000),
        ("1 <= x && x <= y && y <= 40", 820),
        ("-7 <= 2 * x && 3 * x <= 10 && x != 0 && y = x * x * x", 6),
        ("(x = 0 || x = 1000000000) && (y = 1 || y = -1)", 4),
        ("x * x + y * y <= 50", 161),
        ("0 <= x + y && x + y <= 29 && 0 <= x - y && x - y <= 29", 450),
        ("x > 0 && x < 1 && y = 0", 0),
    ];
    for (init, count) in cases {
        let listed = concrete("assert(x = y)", &["--init", init]);
        assert_eq!(listed["initial_states"]["total"], count, "{init}");
        let program = format!("x := *; y := *; assume({init})");
        let reads_both = "AG(@e -> x + y != 123456)";
        let text = mokac(&["-", "--engine", "concrete", "--prop", reads_both], &program).stdout;
        assert!(text.contains(&format!("over {} state", count + 1)), "{init}: {text}");
    }
}

#[test]
fn each_limit_of_the_concrete_engine_has_its_own_message() {
    let wide = ["--init", "0 <= x && x < 9999 && 0 <= y && y < 9999"];
    let cases: [(&str, &[&str]); 5] = [
        ("x := 2; while true { x := x * x; assert(x > 0) }", &[]),
        ("x := *; assert(x > 0)", &[]),
        ("assert(x + y >= 0)", &wide),
        ("assert(x + y >= 0)", &["--init", "x > y"]),
        ("a: skip; b: r := 1", &["--prop", "AF r = 2"]),
    ];
    let calls = cases.map(|(program, more)| {
        mokac(&[&["-", "--engine", "concrete"], more].concat(), program).to_string()
    });
    insta::assert_snapshot!(calls.join("\n"));
}
