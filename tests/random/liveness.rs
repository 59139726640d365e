//! Ranks and recurrent sets, against the textbook checker.

use fastrand::Rng;
use itertools::Itertools;
use mokac::{Engine, Route};
use serde_json::Value;

use crate::case::{Case, Kind, LOGICS, System};
use crate::evidence;
use crate::expression::VARIABLES;
use crate::formula::Formula;
use crate::generate::pick;
use crate::harness::{BRIEF, Call, for_each_seed};

/// A program that goes round a loop, with a formula that an endless run can violate.
fn looping_case(seed: u64, rng: &mut Rng) -> Case {
    let (kind, logic) = (pick(rng, &[Kind::Modular, Kind::Plain]), pick(rng, &LOGICS[..3]));
    let wanted = |system: &System, formula: Option<&Formula>| match formula {
        None => !loop_tests(system).is_empty(),
        Some(formula) => depends_on_loops(system, formula),
    };
    let mut case = Case::matching(seed, rng, kind, logic, wanted);
    case.domain.clear();
    case
}

/// The nodes of the states that have a way back to their node.
fn loop_tests(system: &System) -> Vec<String> {
    let model = &system.model;
    let comes_back = |start: &usize| {
        let (mut seen, mut open) =
            (vec![false; model.states.len()], model.successors[*start].clone());
        while let Some(at) = open.pop() {
            if model.states[at].node == model.states[*start].node {
                return true;
            }
            if !std::mem::replace(&mut seen[at], true) {
                open.extend(&model.successors[at]);
            }
        }
        false
    };
    let nodes = (0..model.states.len()).filter(comes_back).map(|at| model.states[at].node.clone());
    nodes.filter(|node| node != "e" && node != "error").unique().collect()
}

/// Whether the formula would fail if every state on a loop could stay where it is.
fn depends_on_loops(system: &System, formula: &Formula) -> bool {
    let text = formula.to_string();
    if !["AF", "AU", "mu"].iter().any(|least| text.contains(least)) {
        return false;
    }
    let (mut stuck, nodes) =
        (system.model.scattered(system.model.states.clone()), loop_tests(system));
    stuck.initial.clone_from(&system.model.initial);
    for (at, state) in system.model.states.iter().enumerate() {
        stuck.successors[at].clone_from(&system.model.successors[at]);
        stuck.successors[at].extend(nodes.contains(&state.node).then_some(at));
    }
    !crate::textbook::violating(&stuck, formula).is_empty()
}

fn random_rank(rng: &mut Rng, system: &System) -> String {
    let names = &VARIABLES[..system.model.states[0].env.len()];
    let mut component = || {
        let [x, y] = [(); 2].map(|()| pick(rng, names));
        let k = rng.i32(0..6);
        let shapes = [
            x.to_owned(),
            format!("{k} - {x}"),
            format!("{x} + {k}"),
            format!("{x} - {y} + {k}"),
            format!("if {y} = {k} then 0 else {k} - {x}"),
        ];
        pick(rng, &shapes)
    };
    let components = [(); 3].map(|()| component());
    format!("{}: {}", pick(rng, &loop_tests(system)), components[..rng.usize(1..=3)].join(", "))
}

/// Most of these ranks are wrong. None may prove a false formula.
#[test]
fn given_ranks_are_never_wrong() {
    let tally = for_each_seed("given ranks", 80, |seed, rng| {
        let plain = |case: &Case| Call::new(case, Engine::Abstract, Route::None, BRIEF);
        let alarms = |case: &Case| plain(case).run(case).verdict() == "unknown";
        let case = std::iter::repeat_with(|| looping_case(seed, rng))
            .find(alarms)
            .expect("there is no end of cases");
        let mut call = plain(&case);
        call.domain.extend((0..20).map(|_| ("rank".into(), random_rank(rng, &case.system))));
        evidence::judge(&case, &call.run(&case))
    });
    tally.require("holds", 3);
}

#[test]
fn found_ranks_are_never_wrong() {
    let tally = for_each_seed("found ranks", 60, |seed, rng| {
        let case = looping_case(seed, rng);
        let answer = Call::new(&case, Engine::Abstract, Route::Auto, BRIEF).run(&case);
        let repairs = answer.result["repairs"].as_array().expect("a list of repairs");
        let ranked = repairs.iter().any(|repair| repair["kind"] == "ranking");
        evidence::judge(&case, &answer) + if ranked { " with a rank" } else { "" }
    });
    tally.require("holds with a rank", 4);
}

/// A counter that nothing reads changes no verdict, but no state comes twice any more.
#[test]
fn recurrent_sets_are_never_wrong() {
    let tally = for_each_seed("recurrent sets", 80, |seed, rng| {
        let mut case = std::iter::repeat_with(|| looping_case(seed | u64::from(seed % 8 > 0), rng))
            .find(|case| case.system.kind == Kind::Plain && !case.system.text.contains("#step"))
            .expect("there is no end of cases");
        case.seed = seed;
        let counted = |line: &str| match line.contains(" := ") {
            true => format!("{line} count := count + 1;\n"),
            false => format!("{line}\n"),
        };
        case.system.text = case.system.text.lines().map(counted).collect();
        let mut answer = Call::new(&case, Engine::Abstract, Route::Auto, BRIEF).run(&case);
        let recurrent = answer.result.to_string().contains("\"recurrent\"");
        forget_count(&mut answer.result);
        evidence::judge(&case, &answer) + if recurrent { " by a recurrent set" } else { "" }
    });
    tally.require("violated by a recurrent set", 4);
}

fn forget_count(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            fields.remove("count");
            fields.values_mut().for_each(forget_count);
        }
        Value::Array(items) => items.iter_mut().for_each(forget_count),
        _ => {}
    }
}
