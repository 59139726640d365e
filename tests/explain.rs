//! `--explain`, and the answer to a user who tries a domain of their own.

mod common;

use common::mokac;
use insta::assert_snapshot;
use serde_json::{Value, json};

const RUNNING: &str = "programs/running.while";
const TRAFFIC_LIGHT: &str = "programs/traffic-light.kripke";
const COUNTDOWN: &str = "programs/cases/countdown-ends.while";
const DISJUNCTION: &str = "programs/cases/disjunction-needs-a-split.while";
const P_AND_Q: [&str; 7] = [RUNNING, "--repair", "none", "--pred", "z = 0", "--pred", "x = y"];

/// Standard output on one line, so that a sentence is found wherever it wraps.
fn prose(arguments: &[&str], input: &str) -> String {
    mokac(arguments, input).stdout.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_tells(text: &str, sentences: &[&str]) {
    let mut rest = text;
    for sentence in sentences {
        let (_, after) = rest.split_once(sentence).unwrap_or_else(|| panic!("{sentence}\n{text}"));
        rest = after;
    }
}

fn attempt(arguments: &[&str], input: &str) -> Value {
    let call = mokac(&[arguments, &["--format", "json"]].concat(), input);
    serde_json::from_str::<Value>(&call.stdout).unwrap()["results"][0]["attempt"].clone()
}

#[test]
fn the_running_example_fits_two_screens() {
    let call = mokac(&[RUNNING, "--explain"], "");
    assert!(call.stdout.lines().count() <= 60);
    assert_snapshot!(call);
}

#[test]
fn an_explicit_system_is_told_in_sets_of_states() {
    let text =
        prose(&[TRAFFIC_LIGHT, "--prop", "AG(g -> AX d)", "--repair=forward", "--explain"], "");
    assert_tells(
        &text,
        &[
            "`next*` comes to rest: `{rs, gs, gd, yd, ys}`",
            "g? {gs, gd, yd, ys} ◀ precision is lost",
            "precision is lost in a filter",
            "new element: {gs, gd}",
            "found by forward repair",
            "The domain gains `{gs, gd}`",
            "holds:",
        ],
    );
}

#[test]
fn a_pop_is_repaired_by_a_split_and_unneeded_repairs_go() {
    assert_tells(
        &prose(&[DISJUNCTION, "--explain"], ""),
        &[
            "precision is lost in a `pop` at node s",
            "gets through the block this way",
            "keep states apart here by y <= 0",
            "The last round had 3 repairs, of which 1 is enough.",
        ],
    );
}

#[test]
fn a_loop_is_repaired_by_a_rank() {
    assert_snapshot!(mokac(&[COUNTDOWN, "--explain"], ""));
}

#[test]
fn a_filter_that_narrows_the_value_on_a_cycle_is_shown() {
    let arguments = ["-", "--init=x >= y", "--prop=x >= y AU x = y", "--explain"];
    let text = prose(&arguments, "while (x > y) { x := x - 1; }");
    assert_tells(&text, &["next (cycle): x := x - 1 s x >= y (x != y)? s x > y loop? s x > y"]);
}

#[test]
fn a_fixpoint_shows_its_unfoldings() {
    let psi = "[]^3 (n=3 -> nu X. (n=3 && []^4 X))";
    let text = prose(&[RUNNING, "--prop", psi, "--pred=z=0", "--pred=x=y", "--explain"], "");
    assert_tells(&text, &["`μX` is unfolded", "unfold X", "in a post at node 2", "gains `w != 0`"]);
}

#[test]
fn repairs_that_a_guess_replaces_are_said_to_be_dropped() {
    let text = prose(&["programs/cases/counters-in-step.while", "--explain"], "");
    assert_tells(
        &text,
        &["lost at the start", "(guess)", "earlier repairs, and gains", "`twice = 2 * i`"],
    );
}

#[test]
fn violations_and_the_concrete_engine_are_told_too() {
    let text = prose(&[RUNNING, "--prop", "[next*] z = 0", "--explain"], "");
    assert_tells(&text, &["round 1 of 1: an alarm", "gave a counterexample", "violated:"]);
    let text = prose(&[RUNNING, "--engine=concrete", "--modulus=2", "--explain"], "");
    assert_tells(&text, &["μX.", "no rounds of repair", "holds:"]);
}

#[test]
fn a_long_run_is_summarised_and_any_round_can_be_seen() {
    let lock = |i| {
        format!("if (p{i} = 0) {{ l := 1; }} else {{ l := 0; }}\nassert(p{i} != 0 || l = 1);\n")
    };
    let chain: String = (1..=34).map(lock).collect();
    let summary = mokac(&["-", "--explain"], &chain).stdout;
    assert!(summary.lines().count() < 170, "{summary}");
    assert_tells(&summary, &["round 1 of 35", "rounds 2-34: in short", "round 35 of 35: a proof"]);
    let one = prose(&["-", "--explain=33"], &chain);
    assert_tells(
        &one,
        &["round 33 of 35: an alarm", "was:", "◀ precision is lost", "repair: 1 new"],
    );
    assert!(!one.contains("round 1 of") && !one.contains("shows all"));
    assert!(mokac(&[RUNNING, "--explain", "7"], "").stderr.contains("write `--explain=7`"));
    assert_tells(&prose(&[RUNNING, "--explain=7"], ""), &["no round 7: this check had 2 rounds"]);
}

#[test]
fn recording_changes_nothing_and_json_stays_one_object() {
    for file in [
        RUNNING,
        TRAFFIC_LIGHT,
        DISJUNCTION,
        "programs/cases/counters-in-step.while",
        "programs/cases/euclid-ends.while",
        "programs/cases/count-up-never-ends.while",
        "programs/cases/greatest-fixpoint-fails-late.while",
    ] {
        let [plain, told] = [&[][..], &["--explain"]]
            .map(|more| mokac(&[&[file, "--format=json"], more].concat(), ""));
        assert_eq!((plain.status, &plain.stdout), (told.status, &told.stdout), "{file}");
        assert!(plain.stderr.is_empty() && told.stderr.contains("round 1 of"), "{file}");
    }
}

#[test]
fn a_failed_attempt_gets_a_hint_and_not_the_answer() {
    assert_snapshot!(mokac(&P_AND_Q, ""));
    let told = prose(&[&P_AND_Q[..], &["--explain"]].concat(), "");
    assert!(told.contains("hint:"));
    for answer in ["x = y -> z = 0", "z != 0 -> x != y", "Only states with"] {
        assert!(!told.contains(answer), "{told}");
    }
}

#[test]
fn the_two_states_of_a_failed_attempt_are_what_they_are_said_to_be() {
    // Whether `x = y`, and whether `z = 0`.
    let truths = |state: &Value| (state["env"]["x"] == state["env"]["y"], state["env"]["z"] == 0);
    let join = attempt(&P_AND_Q, "");
    let breaks = &join["breaks"];
    assert_eq!((&join["suffices"], &breaks["operation"]), (&json!(false), &json!("join")));
    assert_eq!((&breaks["node"], &breaks["line"]), (&json!("3"), &json!(6)));
    assert!([(true, true), (false, false)].contains(&truths(&breaks["genuine"])));
    assert_eq!(truths(&breaks["intruder"]), (true, false));

    let post = attempt(&["-", "--repair=none", "--pred=x > 0"], "x := 7;\nassert(x != 8);");
    let x = |side: &str| post["breaks"][side]["env"]["x"].clone();
    assert_eq!(
        (&post["breaks"]["operation"], &post["breaks"]["line"]),
        (&json!("post"), &json!(1))
    );
    assert_eq!((x("genuine"), x("intruder")), (json!(7), json!(8)));

    let pop = attempt(&[DISJUNCTION, "--repair=none", "--pred=y > 0", "--pred=x > 0"], "");
    let positive = |side: &str| pop["breaks"][side]["env"]["y"].as_i64().unwrap() > 0;
    assert_eq!((positive("genuine"), positive("intruder")), (false, true));
    assert!(pop["hint"].as_str().unwrap().contains("--split \"s: …\""));
}

#[test]
fn an_attempt_at_a_loop_is_pointed_to_a_rank() {
    let without = attempt(&[COUNTDOWN, "--repair=none", "--pred=x > 0"], "");
    assert_eq!(without["breaks"], json!({"operation": "loop", "node": "s", "line": 3}));
    assert!(without["hint"].as_str().unwrap().contains("`--rank`"));
    let wrong = prose(&[COUNTDOWN, "--repair=none", "--rank=s: -x"], "");
    assert_tells(&wrong, &["the rank fails", "-x rises from", "must lower the rank"]);
    assert_eq!(wrong.matches("the rank fails").count(), 1);
    let right = attempt(&[COUNTDOWN, "--repair=none", "--rank=s: x"], "");
    assert_eq!(right, json!({"suffices": true, "unneeded": []}));
}

#[test]
fn what_a_proof_does_not_need_is_underlined() {
    let program = "x := 1; y := 2;\nassert(x > 0);\n#pred y = 2\n#pred x > 0\n";
    let arguments = ["-", "--repair=none", "--split", "1"];
    assert_snapshot!(mokac(&arguments, program));
    assert_eq!(
        attempt(&arguments, program)["unneeded"],
        json!([
            {"option": "--pred", "text": "y = 2", "file": "<stdin>", "line": 3, "column": 7},
            {"option": "--split", "text": "1", "file": "--split", "line": 1, "column": 1},
        ])
    );
}

#[test]
fn of_two_that_each_suffice_only_one_is_called_unneeded() {
    let both = [&P_AND_Q[..], &["--element=x = y -> z = 0", "--split=3"]].concat();
    let unneeded = attempt(&both, "")["unneeded"].clone();
    let texts: Vec<_> = unneeded.as_array().unwrap().iter().map(|it| &it["text"]).collect();
    assert_eq!(texts, ["z = 0", "3"]);
    let rest = [RUNNING, "--repair=none", "--pred=x = y", "--element=x = y -> z = 0"];
    assert_eq!(attempt(&rest, ""), json!({"suffices": true, "unneeded": []}));
}

#[test]
fn only_a_domain_of_ones_own_without_repair_is_an_attempt() {
    assert_eq!(attempt(&[RUNNING, "--repair=none"], ""), Value::Null);
    assert_eq!(attempt(&[RUNNING, "--pred=z = 0"], ""), Value::Null);
    let violated = [&P_AND_Q[..], &["--prop=AG z = 0"]].concat();
    assert_eq!(attempt(&violated, ""), json!({"suffices": false}));
    assert!(prose(&violated, "").ends_with("no domain can prove the property."));
}
