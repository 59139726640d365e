//! The run that is shown for `EF` and `EU`.

mod common;

use std::collections::{HashSet, VecDeque};

use common::mokac;
use serde_json::{Value, json};

const FERRYMAN: &str = "programs/logics/ferryman.while";

/// The witness of a property that holds.
fn witness(arguments: &[&str], program: &str) -> Value {
    let call = mokac(&[arguments, &["--format", "json", "--timeout", "300"]].concat(), program);
    assert_eq!(call.status, 0, "{call}");
    serde_json::from_str::<Value>(&call.stdout).unwrap()["results"][0]["witness"].clone()
}

fn states(witness: &Value) -> &[Value] {
    witness["states"].as_array().expect("there is a witness")
}

fn values(witness: &Value, name: &str) -> Vec<i64> {
    states(witness).iter().map(|state| state["env"][name].as_i64().unwrap()).collect()
}

/// The banks of the man, the wolf, the goat and the cabbage.
type Banks = [i64; 4];

fn crossings(from: Banks) -> Vec<Banks> {
    let [man, wolf, goat, cabbage] = from;
    let is_safe = goat == man || goat != wolf && goat != cabbage;
    let cross = |cargo: usize| {
        std::array::from_fn(|at| if at == 0 || at == cargo { 1 - man } else { from[at] })
    };
    (0..4).filter(|cargo| is_safe && from[*cargo] == man).map(cross).collect()
}

#[test]
fn the_ferryman_crosses_by_the_rules_and_as_seldom_as_can_be() {
    let (mut open, mut seen) = (VecDeque::from([([0; 4], 0)]), HashSet::new());
    let fewest = loop {
        let (banks, count) = open.pop_front().unwrap();
        if banks == [1; 4] {
            break count;
        }
        open.extend(
            crossings(banks).into_iter().filter(|it| seen.insert(*it)).map(|it| (it, count + 1)),
        );
    };
    for engine in ["auto", "concrete"] {
        let run = witness(&[FERRYMAN, "--engine", engine], "");
        let banks = |state: &Value| {
            ["man", "wolf", "goat", "cabbage"].map(|name| state["env"][name].as_i64().unwrap())
        };
        let all: Vec<Banks> =
            states(&run).iter().filter(|it| it["node"] == "s").map(banks).collect();
        assert_eq!((all[0], all[all.len() - 1], all.len()), ([0; 4], [1; 4], fewest + 1));
        assert!(all.windows(2).all(|pair| crossings(pair[0]).contains(&pair[1])));
        assert_eq!(run["loop"], Value::Null);
    }
}

const DETOUR: &str = "initial a\na -> b, c\nb -> d\nc -> e\ne -> d\nd -> d\nlabel bad: b\n";

#[test]
fn a_run_keeps_to_the_left_operand_and_may_end_in_a_temporal_goal() {
    let cases = [
        ("EF d", "a b d"),
        ("E[!bad U d]", "a c e d"),
        ("!AG !e", "a c e"),
        ("EF AG d", "a b d"),
        ("E[EF e U d]", "a c e d"),
        ("EF a", "a"),
    ];
    for (engine, (property, nodes)) in itertools::iproduct!(["abstract", "concrete"], cases) {
        let run = witness(&["-", "--prop", property, "--engine", engine], DETOUR);
        let names: Vec<_> = states(&run).iter().map(|it| it["node"].as_str().unwrap()).collect();
        assert_eq!(names.join(" "), nodes, "{property}");
    }
}

#[test]
fn one_run_is_shown_only_if_it_does_for_all_initial_states() {
    // The initial state in which `x` is 0 already would show nothing.
    let run = witness(&["-", "--prop", "EF x = 0"], "x := 2; while (x > 0) { x-- }");
    assert_eq!(values(&run, "x")[1..], [2, 2, 1, 1, 0]);
    // Nor does it count that `y` may be 0 before it is assigned.
    let run =
        witness(&["-", "--prop", "EF(x = 1 && y = 0)", "--step", "statement"], "x := 1; y := 0");
    assert_eq!(states(&run).len(), 3);
    let several = [
        ("EF x <= 0", "while (x > 0) { x-- }"),
        ("EF @e", "if (x > 0) { y := 1 }"),
        ("EF d", "initial a, b\na -> d\nb -> d\nd -> d"),
        ("AF @e", "x := 0"),
    ];
    for (property, program) in several {
        assert_eq!(witness(&["-", "--prop", property], program), Value::Null, "{program}");
    }
}

#[test]
fn an_input_may_be_any_number_and_the_goal_may_be_far() {
    let program = "x := *; if (x > 1000) { y := x; goal: skip }";
    let run = witness(&["-", "--prop", "EF @goal"], program);
    assert!(states(&run).len() == 4 && values(&run, "y")[3] > 1000);

    let run = witness(&["-", "--prop", "EF @e"], "x := 0; while (x < 1000000) { x++ }");
    assert_eq!(run["omitted"], 2_000_003 - 10_000);
    assert_eq!(states(&run)[9_999], json!({"node": "e", "env": {"x": 1_000_000}}));
}

#[test]
fn processes_and_c_have_runs_too() {
    let race =
        "x := 0; process A { var t; t := x; x := t + 1 } process B { var t; t := x; x := t + 1 }";
    let run = witness(&["-", "--prop", "EF(@e && x = 1)"], race);
    assert_eq!(values(&run, "x")[1..], [0, 0, 0, 1, 1]);
    assert_ne!(states(&run)[2]["moved"], states(&run)[3]["moved"]);

    let c = "int g; int main() { int a[2]; for (int i = 0; i < 2; i++) a[i] = 1;\n\
             while (__VERIFIER_nondet_bool() && g < 4) g += a[1]; }";
    let run = witness(&["-", "--language", "c", "--prop", "EF g == 2"], c);
    assert!(values(&run, "g").ends_with(&[0, 1, 1, 2]));
}

#[test]
fn the_run_comes_before_the_proof_in_the_text_and_on_the_page() {
    let page = tempfile::NamedTempFile::new().unwrap();
    let program = "#init x = 0\n#prop EF x = 1\nif (*) { x := 1 }";
    let call = mokac(&["-", "--html", page.path().to_str().unwrap()], program);
    insta::assert_snapshot!(call.stdout);
    let page = std::fs::read_to_string(page).unwrap();
    assert!(page.find("Witness · step 2").unwrap() < page.find("The property holds").unwrap());
}
