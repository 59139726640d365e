//! Judges a result by the reference semantics: its verdict, its counterexample and its invariants.

use serde_json::Value;

use crate::case::{Case, Kind};
use crate::expression::VARIABLES;
use crate::formula::{Formula, Modality};
use crate::harness::Answer;
use crate::model::{Model, State};
use crate::{parse, textbook};

/// Panics if anything in the answer is wrong. Returns the verdict.
pub fn judge(case: &Case, answer: &Answer) -> String {
    let result = &answer.result;
    match answer.verdict() {
        "holds" => {
            assert!(case.violating.is_empty(), "a false property was proved");
            let is_invariance = matches!(&case.formula,
                Formula::Modal(_, Modality::Globally, body) if body.is_state_condition());
            if result["invariants"].is_object() {
                check_invariants(case, &result["invariants"]);
            } else {
                assert!(!is_invariance || result["engine"] != "abstract", "no invariants");
            }
        }
        "violated" => {
            assert!(!case.violating.is_empty(), "a true property was refuted");
            check_counterexample(case, &result["counterexample"]);
        }
        verdict => assert_eq!(verdict, "unknown"),
    }
    answer.verdict().into()
}

/// The indices in the model of a list of states.
pub fn states(model: &Model, listed: &Value) -> Vec<usize> {
    let index = |listed: &Value| {
        let env = listed["env"].as_object().expect("a state has an environment");
        let value = |name: &&str| env[*name].as_i64().expect("a small number").into();
        let state = State {
            node: listed["node"].as_str().expect("a state has a node").into(),
            env: VARIABLES[..env.len()].iter().map(value).collect(),
        };
        let index = model.states.iter().position(|known| *known == state);
        index.unwrap_or_else(|| panic!("the system never gets to {listed}"))
    };
    listed.as_array().expect("a list of states").iter().map(index).collect()
}

fn check_counterexample(case: &Case, counterexample: &Value) {
    let (first, shown) = steps_shown(case, counterexample);
    let holds = textbook::satisfying(&shown, &case.formula)[first];
    assert!(!holds, "the steps of the counterexample do not refute the formula");
}

/// The first state of a counterexample, and the model with its steps only. Panics unless that state
/// is a violating initial one and the system has those steps.
pub fn steps_shown(case: &Case, counterexample: &Value) -> (usize, Model) {
    let model = &case.system.model;
    let first = states(model, &counterexample["states"])[0];
    assert!(case.violating.contains(&first), "the run starts in no violating initial state");
    let mut shown = model.scattered(model.states.clone());
    replay(model, counterexample, &mut shown);
    (first, shown)
}

/// Copies the steps of a run and of its branches from the model to `shown`. Where the run leaves
/// steps unlisted, all that the model has from there on count as shown.
fn replay(model: &Model, run: &Value, shown: &mut Model) {
    let listed = states(model, &run["states"]);
    let index = |value: &Value| value.as_u64().map(|index| listed[index as usize]);
    let gap = run.get("omitted").map(|_| listed.len() / 2 - 1);
    let targets = listed[1..].iter().copied().chain(index(&run["loop"]));
    for (position, (&from, to)) in listed.iter().zip(targets).enumerate() {
        if gap == Some(position) {
            assert!(show_all_from(model, from, shown).contains(&to), "nothing fills the gap");
        } else {
            assert!(model.successors[from].contains(&to), "no step leaves state {position} so");
            shown.successors[from].push(to);
        }
    }
    if let Some(recurrent) = run["recurrent"].as_str() {
        let (condition, last) = (parse::condition(recurrent), listed[listed.len() - 1]);
        let met = model.set(|index| {
            let state = &model.states[index];
            state.node == model.states[last].node && model.holds(&condition, state)
        });
        let recurs = textbook::meeting_for_ever(model, &met);
        assert!(met[last] && met.is_subset(&recurs), "`{recurrent}` does not recur");
        show_all_from(model, last, shown);
    }
    for branch in run["branches"].as_array().into_iter().flatten() {
        let start = states(model, &branch["states"])[0];
        assert_eq!(index(&branch["from"]), Some(start), "a branch starts off its run");
        replay(model, branch, shown);
    }
}

/// Shows every step that can follow the state, and returns the states that they meet.
fn show_all_from(model: &Model, start: usize, shown: &mut Model) -> Vec<usize> {
    let (mut reached, mut pending) = (Vec::new(), vec![start]);
    while let Some(state) = pending.pop() {
        if !reached.contains(&state) {
            reached.push(state);
            pending.extend(&model.successors[state]);
            shown.successors[state] = model.successors[state].clone();
        }
    }
    reached
}

/// Exact for a finite system. On plain integers it tries the reachable states and many others.
fn check_invariants(case: &Case, invariants: &Value) {
    let (system, model) = (&case.system, &case.system.model);
    let read = |(node, text): (&String, &Value)| {
        (node.clone(), parse::condition(text.as_str().expect("an invariant is text")))
    };
    let invariants: std::collections::BTreeMap<_, _> =
        invariants.as_object().into_iter().flatten().map(read).collect();
    let is_inside = |state: &State| {
        let node = if system.kind == Kind::Explicit { "s" } else { &state.node };
        let invariant = invariants.get(node).unwrap_or_else(|| panic!("no invariant at {node}"));
        model.holds(invariant, state)
    };
    for state in model.initial.iter().map(|index| &model.states[*index]) {
        assert!(is_inside(state), "the invariants miss the initial {state:?}");
    }
    for (index, state) in system.samples.iter().enumerate().filter(|(_, state)| is_inside(state)) {
        let successors = match &system.machine {
            Some(machine) => machine.successors(state),
            None => model.successors[index].iter().map(|at| model.states[*at].clone()).collect(),
        };
        assert!(successors.iter().all(is_inside), "a step from {state:?} leaves the invariants");
    }
    // Where no state has a successor, `AG p` means `p`.
    let inside =
        model.scattered(system.samples.iter().filter(|it| is_inside(it)).cloned().collect());
    let implied = textbook::satisfying(&inside, &case.formula);
    assert!(implied.is_full(), "the invariants do not imply the property");
}
