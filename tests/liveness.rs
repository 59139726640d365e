//! Ranks and endless runs, as a user meets them.

mod common;

use common::mokac;
use serde_json::{Value, json};

const RESETS: &str = "while (x > 0 && y > 0) {
  if (*) { x := x - 1; y := *; } else { y := y - 1; }
}
";

fn ends(program: &str, options: &[&str]) -> Value {
    let call = mokac(&[&["-", "--prop", "AF @e", "--format", "json"], options].concat(), program);
    serde_json::from_str::<Value>(&call.stdout).unwrap()["results"][0].take()
}

#[test]
fn a_countdown_gets_its_rank_on_the_line_of_the_loop() {
    insta::assert_snapshot!(mokac(&["programs/cases/countdown-ends.while"], ""));
}

#[test]
fn an_endless_run_is_shown_with_what_keeps_it_going() {
    insta::assert_snapshot!(mokac(&["programs/cases/count-up-never-ends.while"], ""));
    let found = &ends("while (x > 0) { x := x + 1 }", &[])["counterexample"];
    assert_eq!((&found["loop"], &found["recurrent"]), (&Value::Null, &json!("x > 0")));
}

#[test]
fn each_kind_of_rank_is_found_and_replays() {
    let kinds = [
        ("while (i < 100) { i := i + 1 }", "100 - i"),
        (RESETS, "x, y"),
        ("while (x > 0) { x := x + v; v := v - 1 }", "v, x"),
        ("while (x != 0) { if (x > 0) { x := x - 1 } else { x := x + 1 } }", "abs(x)"),
    ];
    for (program, rank) in kinds {
        let result = ends(program, &[]);
        let repair =
            json!({"kind": "ranking", "node": "s", "line": 1, "text": rank, "source": "farkas"});
        assert_eq!(result["repairs"], json!([repair]));
        let replay = result["replay"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
        let options: Vec<&str> = replay.chain(["--repair", "none"]).collect();
        assert_eq!(ends(program, &options)["verdict"], "holds");
    }
}

#[test]
fn a_wrong_rank_gets_the_step_on_which_it_fails() {
    let failure = |rank: &str| {
        let mut result = ends(RESETS, &["--repair", "none", "--rank", rank]);
        assert_eq!(result["verdict"], "unknown");
        let failure = result["rank_failure"].take();
        let [before, after] = ["before", "after"].map(|end| failure[end].as_i64().unwrap());
        (failure, before, after)
    };
    let (rises, before, after) = failure("s: y, x");
    assert!(
        before < after && rises["from"]["env"]["y"] == before && rises["to"]["env"]["y"] == after
    );
    let (_, before, after) = failure("s: x");
    assert_eq!(before, after);
    let (last, before, _) = failure("s: x, y - 5");
    assert!(before < 0 && last["component"] == 1);
    assert_eq!(ends(RESETS, &["--repair", "none", "--rank", "s: x, y"])["verdict"], "holds");
}

#[test]
fn a_given_rank_that_lacks_only_an_invariant_is_kept() {
    let result = ends("d := 1; while (x > 0) { x := x - d; d := 2 * d }", &["--rank", "1: x"]);
    assert_eq!((&result["verdict"], &result["rank_failure"]), (&json!("holds"), &Value::Null));
    assert!(
        result["repairs"].as_array().unwrap().iter().all(|repair| repair["kind"] == "predicate")
    );
}

#[test]
fn an_endless_alarm_is_tested_on_every_route() {
    for route in ["none", "backward", "forward", "split"] {
        let result =
            ends("while (x > 0) { x := x + 1 }", &["--repair", route, "--engine", "abstract"]);
        assert_eq!(result["counterexample"]["recurrent"], "x > 0", "{route}");
    }
}
