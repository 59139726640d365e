//! Warnings about a "holds" that may mislead, and silence where it does not.

mod common;

use common::mokac;
use serde_json::Value;

/// The line and message of each warning.
fn warnings(arguments: &[&str], input: &str) -> Vec<(u64, String)> {
    let call = mokac(&[arguments, &["--format", "json"]].concat(), input);
    assert_eq!(call.status, 0, "{call}");
    let report: Value = serde_json::from_str(&call.stdout).unwrap();
    let warning = |found: &Value| {
        (found["line"].as_u64().unwrap(), found["message"].as_str().unwrap().to_owned())
    };
    report["diagnostics"].as_array().unwrap().iter().map(warning).collect()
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
