//! Repairs are written as a person would write them.

mod common;

use common::mokac;
use serde_json::Value;

/// The texts of the repairs that prove the one property of a program, helpers aside.
fn repairs(program: &str) -> Vec<String> {
    let call =
        mokac(&["-", "--format", "json", "--engine", "abstract", "--timeout", "300"], program);
    assert_eq!(call.status, 0, "{call}");
    let report: Value = serde_json::from_str(&call.stdout).unwrap();
    let all = report["results"][0]["repairs"].as_array().unwrap().iter();
    let main = all.filter(|repair| repair["helper"] != true);
    main.map(|repair| repair["text"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_rank_by_cases_is_named_by_its_function() {
    let towards_zero = "#prop AF @e\nwhile x != 0 { if x > 0 { x := x - 1 } else { x := x + 1 } }";
    assert_eq!(repairs(towards_zero), ["abs(x)"]);
    let lesser = "#prop AF @e\nwhile x > 0 && y > 0 && x != y { if x < y { x := x - 1; y := * } else { y := y - 1; x := * } }";
    assert_eq!(repairs(lesser), ["min(x, y)"]);
}

#[test]
fn a_repair_leaves_out_what_the_domain_has() {
    let program = "a := 0; b := 0; c := 0; while * { a := *; b := *; c := *; \
                   assume(0 <= a && a <= b && (c < 0 || b <= c)) } assert(0 <= a && a <= b && (c < 0 || b <= c))";
    assert_eq!(repairs(program), ["c >= 0 -> b <= c"]);
}

#[test]
fn a_condition_is_not_compared_as_a_number() {
    let program =
        "b := 1; while * { b := (b = 0); b := (b = 0) } c := (b = 0); last: assert(c = 0)";
    assert_eq!(repairs(program), ["b != 0"]);
}

#[test]
fn helpers_stand_behind_the_invariant() {
    let call = mokac(&["programs/kinds/two-phases.while", "--timeout", "300"], "");
    let at = |text| call.stdout.find(text).unwrap_or_else(|| panic!("no `{text}` in {call}"));
    assert!(
        at("new predicate: x > 500 -> x = y") < at("helpers: ")
            && at("helpers: ") < at("x = y + 1")
    );
}
