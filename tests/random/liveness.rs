//! Ranks and recurrent sets, against the textbook checker.

use mokac::{Engine, Route};
use serde_json::Value;

use crate::case::{Case, Kind};
use crate::choices::Rng;
use crate::evidence;
use crate::expression::VARIABLES;
use crate::generate::pick;
use crate::harness::{Answer, BRIEF, Call, for_each_seed};

/// A counter that nothing reads changes no verdict, but no state comes twice any more.
fn counted(mut case: Case) -> Case {
    let counted = |line: &str| match line.contains(" := ") {
        true => format!("{line} count := count + 1;\n"),
        false => format!("{line}\n"),
    };
    case.system.text = case.system.text.lines().map(counted).collect();
    case
}

fn judge_without_count(case: &Case, mut answer: Answer) -> String {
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
    forget_count(&mut answer.result);
    evidence::judge(case, &answer)
}

fn random_component(rng: &mut Rng, names: &[&str]) -> String {
    let _part = rng.part();
    let ([x, y], k) = ([(); 2].map(|()| pick(rng, names)), rng.i32(0..12));
    let shapes = [
        format!("{k} - {x}"),
        format!("{x} + {k}"),
        format!("{x} - {y} + {k}"),
        format!("if {y} > 0 then {x} else {k} - {x}"),
    ];
    pick(rng, &shapes)
}

/// Most of these ranks are wrong. One that is made of `count` falls for ever.
#[test]
fn given_ranks_are_never_wrong() {
    let tally = for_each_seed("given ranks", 80, |seed, rng| {
        let kind = pick(rng, &[Kind::Modular, Kind::Plain]);
        let mut case = Case::of_a_loop(seed, rng, kind);
        let mut names = VARIABLES[..case.system.model.states[0].env.len()].to_vec();
        if kind == Kind::Plain {
            case = counted(case);
            names.push("count");
        }
        let mut call = Call::new(&case, Engine::Abstract, Route::None, BRIEF);
        call.domain.extend(case.boolean_at_times());
        for _ in 0..16 {
            if rng.is_out_of_parts() {
                break;
            }
            let _part = rng.part();
            let components = [(); 3].map(|()| random_component(rng, &names));
            call.domain
                .push(("rank".into(), format!("s: {}", components[..rng.usize(1..=3)].join(", "))));
        }
        judge_without_count(&case, call.run(&case))
    });
    tally.require("holds", 10);
}

#[test]
fn found_ranks_are_never_wrong() {
    let tally = for_each_seed("found ranks", 40, |seed, rng| {
        let kind = pick(rng, &[Kind::Modular, Kind::Plain]);
        let mut case = Case::of_a_loop(seed, rng, kind);
        case.domain.extend(case.boolean_at_times());
        let answer = Call::new(&case, Engine::Abstract, Route::Auto, BRIEF).run(&case);
        let repairs = answer.result["repairs"].as_array().expect("a list of repairs");
        let ranked = repairs.iter().any(|repair| repair["kind"] == "ranking");
        evidence::judge(&case, &answer) + if ranked { " with a rank" } else { "" }
    });
    tally.require("holds with a rank", 10);
}

#[test]
fn recurrent_sets_are_never_wrong() {
    let tally = for_each_seed("recurrent sets", 60, |seed, rng| {
        let case = counted(Case::of_a_loop(seed, rng, Kind::Plain));
        let answer = Call::new(&case, Engine::Abstract, Route::Auto, BRIEF).run(&case);
        let recurrent = answer.result["counterexample"]["recurrent"].is_string();
        judge_without_count(&case, answer) + if recurrent { " by a recurrent set" } else { "" }
    });
    tally.require("violated by a recurrent set", 15);
}
