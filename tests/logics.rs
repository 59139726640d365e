//! Existential formulas, LTL and preconditions, as a user meets them.

mod common;

use common::mokac;
use serde_json::{Value, json};

const COUNTDOWN: &str = "while (true) { if (*) { x := x - 1 } }";

fn results(program: &str, arguments: &[&str]) -> Vec<Value> {
    let call =
        mokac(&[&["-", "--format", "json", "--timeout", "300"], arguments].concat(), program);
    let report: Value = serde_json::from_str(&call.stdout).unwrap();
    assert_ne!(call.status, 2, "{call}");
    report["results"].as_array().unwrap().clone()
}

fn verdict(program: &str, arguments: &[&str]) -> String {
    results(program, arguments)[0]["verdict"].as_str().unwrap().to_owned()
}

fn refusal(program: &str, arguments: &[&str]) -> String {
    let call = mokac(&[&["-"], arguments].concat(), program);
    assert_eq!(call.status, 2, "{call}");
    call.stderr
}

#[test]
fn a_choice_is_a_repair_on_the_line_of_its_star() {
    let result = &results("y := *;\nstep: x := *", &["--prop", "AX EX x = y"])[0];
    let choice =
        json!({"kind": "choice", "node": "1", "line": 2, "text": "x = y", "source": "game"});
    assert_eq!((&result["verdict"], &result["repairs"]), (&json!("holds"), &json!([choice])));
}

#[test]
fn a_given_choice_proves_only_what_is_true() {
    let with = |choice| {
        verdict(
            "x := *; assume(x > y)",
            &["--prop", "EX x > 7", "--repair", "none", "--choice", choice],
        )
    };
    assert_eq!(with("s: x > 7"), "holds");
    assert_eq!(with("s: x > 3"), "unknown");
    // No step leads there if `y` is large.
    assert_eq!(with("s: x = 8"), "unknown");
    assert_eq!(with("s: false"), "unknown");
}

#[test]
fn a_violation_without_a_run_names_an_initial_state_that_has_it() {
    let result = &results(COUNTDOWN, &["--prop", "EF x = 0"])[0];
    assert_eq!(result["verdict"], "violated");
    let states = result["counterexample"]["states"].as_array().unwrap();
    assert!(states.len() == 1 && states[0]["env"]["x"].as_i64().unwrap() < 0, "{result}");
}

#[test]
fn a_run_still_shows_what_it_can() {
    let result = &results(COUNTDOWN, &["--init", "x = 2", "--prop", "AG(x > 0 && EX true)"])[0];
    let last = result["counterexample"]["states"].as_array().unwrap().last().unwrap();
    assert_eq!(last["env"]["x"], 0);
}

#[test]
fn a_run_leads_to_the_state_from_which_there_is_no_way_back() {
    let program = "#init x = 0\nwhile (*) { x := 1 - x }\nx := 7;\nwhile (true) { x := 15 - x }";
    for engine in ["abstract", "concrete"] {
        let result = &results(program, &["--prop", "AG EF x = 0", "--engine", engine])[0];
        let states = result["counterexample"]["states"].as_array().unwrap();
        // At node 2 the run has left the loop, and if `x` is still 0, that counts as a return.
        let last = states.last().unwrap();
        assert!(last["env"]["x"] == 7 || last["node"] == "2" && last["env"]["x"] == 1, "{result}");
    }
}

#[test]
fn a_run_that_is_fair_only_by_two_branches_takes_both() {
    let program =
        "#init x = 0\n#fair @a\n#fair @b\nwhile (true) { if (*) { a: skip } else { b: skip } }";
    for engine in ["abstract", "concrete"] {
        let found =
            &results(program, &["--prop", "F x = 1", "--engine", engine])[0]["counterexample"];
        let cycle =
            &found["states"].as_array().unwrap()[found["loop"].as_u64().unwrap() as usize..];
        assert!(
            ["2", "3"].iter().all(|node| cycle.iter().any(|it| it["node"] == *node)),
            "{found}"
        );
    }
}

#[test]
fn preconditions_are_exact_on_the_whole_range_that_is_tried() {
    type Test = fn(i64) -> bool;
    let cases: [(&str, &str, Test); 5] = [
        ("while (x != 0) { x := x - 2 }", "AF @e", |x| x >= 0 && x % 2 == 0),
        ("while (x < 5) { x := x + 1 } assert(x = 5)", "AG !@error", |x| x <= 5),
        ("while (x != 0) { x := x - 1 }", "FG x = 0", |x| x >= 0),
        (COUNTDOWN, "EF x = 0", |x| x >= 0),
        (COUNTDOWN, "AG x > 0", |_| false),
    ];
    for (program, property, is_good) in cases {
        let found = &results(program, &["--prop", property, "--precondition"])[0]["precondition"];
        assert_eq!(found["exact"], true, "{property}: {found}");
        let text = found["text"].as_str().unwrap();
        let listed = (-9..9).filter(|x| is_good(*x)).map(|x| format!(" || x = {x}"));
        let same = format!("({text}) <-> (false{})", listed.collect::<String>());
        assert_eq!(verdict(program, &["--init", "x >= -9 && x < 9", "--prop", &same]), "holds");
    }
}

#[test]
fn a_precondition_may_need_terms_that_the_program_does_not_test() {
    for (program, property, weakest) in [
        ("z := x + y", "AG(@e -> z > 10)", "x + y > 10"),
        ("x := 2 * x + 1", "AG(@e -> x > 100)", "x >= 50"),
        ("x := x + y + rand(0, 5)", "EF(@e && x = 20)", "15 <= x + y && x + y <= 20"),
        ("while (x != 0) { x -= 3 }", "AF @e", "x >= 0 && x % 3 = 0"),
        ("while (x > 0) { x--; y++ }", "AG(@e -> y = 10)", "max(x, 0) + y = 10"),
    ] {
        let found = &results(program, &["--prop", property, "--precondition"])[0]["precondition"];
        // Z3 4.8.12 does not prove the other direction for the multiples of 3.
        assert!(found["exact"] == true || !common::z3_is_pinned(), "{program}: {found}");
        let same = format!("({}) <-> ({weakest})", found["text"].as_str().unwrap());
        assert_eq!(verdict(program, &["--prop", &same]), "holds", "{same}");
    }
}

#[test]
fn the_precondition_of_an_explicit_system_names_its_states() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("p.kripke");
    std::fs::write(&file, "initial a, b, c\na -> b\nb -> b\nc -> c\nlabel p: b").unwrap();
    let arguments = [file.to_str().unwrap(), "--prop", "AF p"];
    let call = mokac(&[&arguments[..], &["--precondition", "--format=json"]].concat(), "");
    let report: Value = serde_json::from_str(&call.stdout).unwrap();
    let text = report["results"][0]["precondition"]["text"].as_str().unwrap();
    let same = format!("({text}) <-> !c");
    assert_eq!(mokac(&[arguments[0], "--prop", &same], "").status, 0, "{text}");
}

#[test]
fn a_run_that_stops_refutes_no_formula_of_ltl() {
    for stops in ["assume(false)", "y := rand(x, 0)", "if (rand(x, 0) > 5) { skip }"] {
        let program = format!("#init x = 0\nwhile (*) {{ x := 1; last: {stops} }}");
        assert_eq!(verdict(&program, &["--prop", "AG x = 0"]), "violated", "{stops}");
        for property in ["G x = 0", "X X x = 0", "x = 0 W false", "false R x = 0", "!F x = 1"] {
            assert_eq!(verdict(&program, &["--prop", property]), "holds", "{stops}: {property}");
        }
    }
}

#[test]
fn negations_of_ltl_move_inward() {
    let program = "#init x = 0\nwhile (x < 3) { x := x + 1 }";
    for (property, expected) in [
        ("!G x < 3", "holds"),
        ("!(x < 2 U x = 3)", "holds"),
        ("!(x < 3 U x = 3)", "violated"),
        ("!(x < 2 W x = 3)", "holds"),
        ("!(x < 9 W x = 7)", "violated"),
        ("!(x = 2 R x < 2)", "holds"),
        ("!(x = 2 R x < 3)", "violated"),
        ("!FG x < 3", "holds"),
    ] {
        assert_eq!(verdict(program, &["--prop", property]), expected, "{property}");
    }
}

#[test]
fn a_name_hides_a_letter_of_ltl_except_in_spins_notation() {
    let program = "#init G = 1\nF := 0";
    assert_eq!(verdict(program, &["--prop", "G - 1"]), "violated");
    assert_eq!(verdict(program, &["--prop", "mu X. F = 0 || [] X"]), "holds");
    assert_eq!(verdict(program, &["--ltl", "G F F == 0"]), "holds");
    assert_eq!(verdict(program, &["--ltl", "[] (G - 1 < 0)"]), "violated");
    assert_eq!(verdict(program, &["--ltl", "□ ◇ F == 0"]), "holds");
    assert_eq!(results(program, &["--prop", "◇ F = 0"])[0]["property"], "<> F = 0");
    assert_eq!(results(program, &["--ltl", "[] <> (F == 0)"])[0]["property"], "G F F = 0");
}

#[test]
fn what_cannot_be_served_is_refused() {
    assert!(refusal(COUNTDOWN, &["--prop", "G AF x = 0"]).contains("mixes LTL"));
    let far_ahead = format!("F(x = 1 && {} x = 2)", "X ".repeat(20));
    assert!(refusal(COUNTDOWN, &["--prop", &far_ahead]).contains("automaton"));
    assert!(refusal(COUNTDOWN, &["--prop", "F @e", "--fair", "@s, @e, @1"]).contains("fairness"));
    assert!(refusal(COUNTDOWN, &["--prop", "<(next + next)^40> x = 0"]).contains("too large"));
    assert!(refusal(COUNTDOWN, &["--prop", "EX true", "--choice", "s"]).contains("no choice"));
    for output in ["horn", "lcl"] {
        assert!(refusal(COUNTDOWN, &["--prop", "EX true", "--emit", output]).contains("universal"));
        assert!(
            refusal(COUNTDOWN, &["--prop", "FG x = 0", "--emit", output]).contains("universal")
        );
    }
}

#[test]
fn a_precondition_has_no_node_test_that_the_property_counts_with() {
    let arguments = ["-", "--prop", "AG x + (@e) > 0", "--precondition", "--timeout", "300"];
    let call = mokac(&arguments, "x := x - 1");
    assert!(call.stderr.is_empty() && call.stdout.contains("precondition: x > 0"), "{call}");
}
