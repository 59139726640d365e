//! Kinds of program that each need a strategy of their own, and that `programs/` does not have.

mod common;

use common::mokac;
use serde_json::Value;

/// Of the first property.
fn result(program: &str, options: &[&str]) -> Value {
    let call = mokac(&[&["-", "--format", "json", "--timeout", "300"], options].concat(), program);
    serde_json::from_str::<Value>(&call.stdout).unwrap()["results"][0].take()
}

fn verdict(program: &str) -> Value {
    result(program, &["--engine", "abstract"])["verdict"].take()
}

#[test]
fn a_bug_may_need_one_small_input_or_the_same_in_all() {
    let fibonacci = "proc f(k) { if (k <= 1) { return k } return f(k - 1) + f(k - 2) }";
    assert_eq!(verdict(&format!("{fibonacci} assert(f(x) != 55)")), "violated");
    let maximum = "array a[10]; m := 0; for i := 0 to 9 do { m := a[i] > m ? a[i] : m }
        assert(exists k in 0..9: a[k] = m)";
    assert_eq!(verdict(maximum), "violated");
}

#[test]
fn a_turn_that_branches_on_a_residue_is_accelerated() {
    let program = "i := 0; c := 0; while (i < 1000000000) { if (i % 3 = 0) { c++ } i++ }
        assert(c = 333333333)";
    assert_eq!(verdict(program), "violated");
}

#[test]
fn indices_stay_in_range_whatever_the_elements_are() {
    let partition = "array a[5]; lo := 0; m := 0; hi := 4; while (m <= hi) {
        if (a[m] < p) { a[lo], a[m] := a[m], a[lo]; lo++; m++ }
        else if (a[m] > p) { a[m], a[hi] := a[hi], a[m]; hi-- } else { m++ } }";
    assert_eq!(verdict(partition), "holds");
}

#[test]
fn a_remainder_that_is_spelled_out_falls() {
    let euclid = "#init a >= 0 && b >= 0\n#prop AF @e
        while (b != 0) { k := a / b; a, b := b, a - k * b }";
    assert_eq!(verdict(euclid), "holds");
}

#[test]
fn a_far_goal_gets_its_choice_from_a_run() {
    let program = "#init x = 0\n#prop EF x = 1000000\nwhile (true) { if (*) { x++ } }";
    assert_eq!(verdict(program), "holds");
    assert_eq!(verdict(&program.replace("x++", "x += 3")), "violated");
}

#[test]
fn a_long_enumerated_run_is_shown_to_its_end() {
    let clock = "m := 0; s := 0; while (true) { s++; if (s = 60) { s := 0; m++ } assert(m < 300) }";
    let run = result(clock, &["--engine", "concrete"])["counterexample"].take();
    let last = run["states"].as_array().unwrap().last().unwrap();
    assert_eq!((&last["node"], &last["env"]["m"]), (&"error".into(), &300.into()));
    // Four steps a second, one more a minute, and the first.
    assert_eq!(run["omitted"], 300 * (4 * 60 + 1) + 2 - 10_000);
}
