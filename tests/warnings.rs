//! Warnings about a verdict that may mislead, and silence where it does not.

mod common;

use common::mokac;
use serde_json::Value;

/// The line and message of each warning.
fn warnings(arguments: &[&str], input: &str) -> Vec<(u64, String)> {
    let call = mokac(&[arguments, &["--format", "json"]].concat(), input);
    assert_eq!(call.status, 0, "{call}");
    listed(&serde_json::from_str(&call.stdout).unwrap())
}

fn listed(report: &Value) -> Vec<(u64, String)> {
    let warning = |found: &Value| {
        (found["line"].as_u64().unwrap(), found["message"].as_str().unwrap().to_owned())
    };
    let all = report["diagnostics"].as_array().unwrap().iter();
    all.filter(|it| it["severity"] == "warning").map(warning).collect()
}

fn report(arguments: &[&str], input: &str) -> Value {
    let call = mokac(&[arguments, &["--format", "json"]].concat(), input);
    assert!(call.status < 2, "{call}");
    serde_json::from_str(&call.stdout).unwrap()
}

/// A file with this name and text, in a folder that is removed with the first result.
fn file(name: &str, text: &str) -> (tempfile::TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    (folder, path.to_str().unwrap().to_owned())
}

#[test]
fn the_cases_that_must_warn_do() {
    let cases = ["assume-never-passes", "no-initial-state"]
        .map(|name| mokac(&[&format!("programs/cases/{name}.while")], ""));
    insta::assert_snapshot!(cases.map(|call| call.to_string()).join("\n\n"));
}

#[test]
fn what_no_run_gets_to_is_named_on_its_line() {
    let cases = [
        (
            "#prop AG x > 9\n#init x > 9\nassume(x > 0);\nassume(x < 5);\nassume(x < 3);",
            4,
            "no run gets past this `assume`",
        ),
        (
            "x := 0;\nwhile (*) { x := x + 2 }\nassume(x % 2 = 1);\nassert(y = 1);",
            3,
            "no run gets past this `assume`",
        ),
        (
            "x := 0;\nwhile (*) { x := x + 2 }\n#init x = 0\n#prop AG(x = 7 -> AF x = 1)",
            4,
            "the premise `x = 7` is never met",
        ),
        (
            "while (true) { x := 1 }\n#prop AG(n = e -> x = 5)",
            2,
            "the premise `n = e` is never met",
        ),
        (
            "x := 1; if (x < 0) { odd: y := 1 }\n#prop AG(!@odd || y = 2)",
            2,
            "the premise `n = 2` is never met",
        ),
        ("x := 1; while (true) { assume(x < 5); x++ }\n#prop G x < 0", 2, "no run is endless"),
        ("#init a > b\nx := rand(a, b);\nassert(x = 0)", 2, "no run gets past this `rand`"),
        ("#init a > b\nassume(x = rand(a, b));\nassert(x = 0)", 2, "no run gets past this `rand`"),
        ("#init a > b\nassumed := rand(a, b);\nassert(a = 0)", 2, "no run gets past this `rand`"),
        ("x := 1;\nawait x = 0;\nassert(x = 0)", 2, "no run gets past this `await`"),
        ("#init x = 1\n#prop x = 2 -> AG x = 3\nx := 2", 2, "the premise `x = 2` is never met"),
        ("x := 1;\nwhile (x > 0) { x := x + 1 }\nassert(x = 77);", 3, "no run gets to an `assert`"),
        (
            "#init x = 1\n#prop AF @e\nwhile (x > 0) { assume(x < 10); x := x + 1 }",
            2,
            "node e is never reached",
        ),
    ];
    for (program, line, message) in cases {
        for engine in ["auto", "abstract"] {
            assert_eq!(
                warnings(&["-", "--engine", engine], program),
                [(line, message.to_owned())],
                "{program}"
            );
        }
    }
    let small = "#modulus 3\n#prop AG(n = e -> x = 0)\nx := 1;\nassume(x = 2);";
    assert_eq!(
        warnings(&["-", "--engine", "concrete"], small),
        [(4, "no run gets past this `assume`".to_owned())]
    );
}

#[test]
fn what_is_meant_to_be_out_of_reach_draws_no_warning() {
    let programs = [
        "x := 1; if (x < 0) { assert(false) }",
        "assume(x > 0); while (true) { x++ }\n#prop X G x > 0",
        "x := 1; if (x < 0) { bad: skip }\n#prop AG !@bad",
        "if (x < 0) { assume(false) }\nassert(x >= 0)",
        "x := 0; while (x < 100) { x := x + 1 }\nassume(x = 100);\nassert(x > 5)",
        "x := 0; while (x < 100) { x := x + 1 }\n#prop AG(n = e -> x >= 100)",
    ];
    for program in programs {
        assert_eq!(warnings(&["-"], program), [], "{program}");
    }
    for file in ["programs/running.while", "programs/traffic-light.kripke"] {
        assert!(mokac(&[file], "").stderr.is_empty(), "{file}");
    }
}

#[test]
fn an_assumption_in_c_is_called_one() {
    let program =
        "int main(void) {\n  int x = 1;\n  __VERIFIER_assume(x < 0);\n  reach_error();\n}";
    let (_folder, path) = file("p.c", program);
    assert_eq!(warnings(&[&path], ""), [(3, "no run gets past this `assume`".to_owned())]);
}

#[test]
fn a_vacuous_holds_is_marked_in_json_and_under_verify() {
    let cases: [(&str, &[bool]); 10] = [
        ("#init x > 0 && x < 0\nassert(x = 1)", &[true]),
        ("#init x > 0 && x < 0\n#prop EF x = 7\nx := 1", &[true]),
        ("x := 1; assume(x = 2); assert(y = 1)", &[true]),
        ("#prop AG(@e -> x = 1)\n#prop AG(@e && x = 2 -> y = 1)\nx := 1; y := 0", &[false, true]),
        ("x := 1; while (x > 0) { x := x + 1 } assert(x = 77)", &[true]),
        ("#fair x = 2\n#prop F x = 3\n#init x = 0\nx := 1", &[true]),
        ("#init x = 1\n#prop AF @e\nwhile (x > 0) { assume(x < 10); x := x + 1 }", &[true]),
        ("#init x = 0\n#prop EF x = 1\nassume(x = 0); x := 1", &[false]),
        ("x := 0; while (x < 100) { x := x + 1 } assume(x = 100); assert(x > 5)", &[false]),
        ("x := 1; assume(x = 1); assert(x = 2)", &[false]),
    ];
    let (_folder, certificate) = file("proof.smt2", "");
    for (program, expected) in cases {
        let checked = report(&["-", "--certificate", &certificate], program);
        let verified = report(&["-", "--verify", &certificate], program);
        assert_eq!(listed(&checked), listed(&verified), "{program}");
        for report in [checked, verified] {
            let marks = report["results"].as_array().unwrap().iter().map(|it| it.get("vacuous"));
            let expected = expected.iter().map(|it| it.then_some(&Value::Bool(true)));
            assert!(marks.eq(expected), "{program}\n{report:#}");
        }
    }
}

#[test]
fn the_concrete_engine_warns_of_vacuity_too() {
    let existential = "#init x = 0\n#prop AG(x = 7 -> EF x = 9)\nx := 1";
    let expected = [(2, "the premise `x = 7` is never met".to_owned())];
    assert_eq!(warnings(&["-", "--engine", "concrete"], existential), expected);
    let program = "x := 1; while (x > 0) { skip }\nassert(x = 77)";
    let expected = [(2, "no run gets to an `assert`".to_owned())];
    assert_eq!(warnings(&["-", "--engine", "concrete"], program), expected);
    assert_eq!(warnings(&["-", "--engine", "concrete"], "x := 1; assert(x = 1)"), []);
}

#[test]
fn each_program_that_surprises_has_its_warning() {
    let cases = [
        (
            "declared-value-comes-a-step-late",
            2,
            "the counterexample rests on the value of `inside` before its declaration",
        ),
        ("modulus-of-one", 2, "modulo 1 there is only one value"),
        ("until-as-spin-groups-it", 5, "Spin groups `U` and `||` differently"),
    ];
    for (name, line, message) in cases {
        let report = report(&[&format!("programs/warnings/{name}.while")], "");
        assert_eq!(listed(&report), [(line, message.to_owned())]);
    }
    assert_eq!(warnings(&["-", "--modulus", "2"], "x := 1; assert(x = 1)"), []);
}

#[test]
fn ltl_warns_exactly_where_spin_groups_otherwise() {
    let messages = |option: &str, formula: &str| {
        let arguments = ["-", option, formula, "--modulus", "2", "--engine", "concrete"];
        let all = listed(&report(&arguments, "a := b; b := c")).into_iter();
        all.map(|(_, message)| message).filter(|it| it.contains("Spin")).collect::<Vec<_>>()
    };
    let ambiguous = [
        ("a && b U c", "`U` and `&&`"),
        ("[](a W b || c)", "`W` and `||`"),
        ("(a) V (b) && (c)", "`V` and `&&`"),
        ("a U b W c", "`U` and `W`"),
        ("a -> b -> <> c", "`->` and `->`"),
        ("a <-> b -> <> c", "`<->` and `->`"),
    ];
    for (formula, pair) in ambiguous {
        assert_eq!(messages("--ltl", formula), [format!("Spin groups {pair} differently")]);
    }
    let plain = [
        "(a && b) U c",
        "a && (b U c)",
        "a U (b U c)",
        "a -> (b -> c)",
        "a -> b U c",
        "a && b -> c",
        "!(a || b) U c",
    ];
    for formula in plain {
        assert!(messages("--ltl", formula).is_empty(), "{formula}");
    }
    assert!(messages("--prop", "a && b U c").is_empty());
}

#[test]
fn a_counterexample_warns_only_if_it_needs_the_value_from_before_a_declaration() {
    let cases = [
        ("int x = 0; x++", "AG x <= 1", Some("x")),
        ("int x = 5; int y = 5; skip", "@s -> y = 5", Some("y")),
        ("int m = 3; int x = m + 1; skip", "AG x = 4", Some("x")),
        ("var a = [1, 1]; skip", "AG a[1] = 1", Some("a[1]")),
        ("y := 0; while (y < 2) { y++ } int x = 1; skip", "G(y = 1 && !@s -> x = 1)", Some("x")),
        ("process A { int t = 1; skip }", "AG A.t = 1", Some("A.t")),
        ("int x = 5; y := 0", "AG(x = 0 -> AF AG y = 1)", Some("x")),
        ("int x = 5; skip", "EG x = 5", Some("x")),
        // In these the first value is wrong, or may be, but the run would fail with the right one too.
        ("int x = 5; a: x := 6", "FG x = 5", None),
        ("int x = 5; a: x := 6", "AG(@e -> x = 5)", None),
        ("int x = 5; skip", "AF x = 7", None),
        ("int x = 5; skip", "AG x = 7", None),
        // Here no declaration has promised a value.
        ("x := 0; x++", "AG x <= 1", None),
        ("int x; x := 0", "AG x <= 1", None),
        ("int x = *; skip", "AG x <= 1", None),
    ];
    let late = |file: &str, program: &str, formula: &str| {
        let report = report(&[file, "--prop", formula], program);
        assert_eq!(report["results"][0]["verdict"], "violated", "{program}");
        let messages = listed(&report).into_iter().map(|(_, message)| message);
        let mut own = messages.filter(|it| it.ends_with("before its declaration"));
        own.next().map(|message| message.split('`').nth(1).unwrap().to_owned())
    };
    for (program, formula, name) in cases {
        assert_eq!(late("-", program, formula).as_deref(), name, "{program} {formula}");
    }
    let (_folder, path) = file("p.c", "int main(void) { int x = 1; return x; }");
    assert_eq!(late(&path, "", "AG x = 1").as_deref(), Some("x"));
    let mended =
        ["programs/warnings/declared-value-comes-a-step-late.while", "--init", "inside = 0"];
    assert_eq!(warnings(&mended, ""), []);
}
