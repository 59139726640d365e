//! What mokac prints can be given back to it, and means the same.

use mokac::{Engine, Route};
use serde_json::Value;

use crate::case::{Case, Directive, KINDS, LOGICS};
use crate::generate::pick;
use crate::harness::{AMPLE, BRIEF, Call, for_each_seed};
use crate::{evidence, exactness, parse};

fn text(value: &Value) -> String {
    value.as_str().expect("a text").into()
}

#[test]
fn a_printed_property_means_the_same() {
    let tally = for_each_seed("property", 100, |seed, rng| {
        let case = Case::new(seed, rng, &KINDS, &LOGICS);
        let first = exactness::enumerate(&case, &case.formula.to_string());
        let second = exactness::enumerate(&case, &text(&first.result["property"]));
        assert_eq!(first.result["property"], second.result["property"]);
        second.verdict().into()
    });
    tally.require("holds", 30);
    tally.require("violated", 30);
}

#[test]
fn printed_proofs_prove_again_without_repair() {
    let tally = for_each_seed("replay", 50, |seed, rng| {
        // An even seed makes the formula true.
        let mut case = Case::new(0, rng, &KINDS, &LOGICS);
        case.seed = seed;
        let route =
            pick(rng, &[Route::Auto, Route::Auto, Route::Backward, Route::Forward, Route::Split]);
        let answer = Call::new(&case, Engine::Abstract, route, BRIEF).run(&case);
        if evidence::judge(&case, &answer) != "holds" {
            return "unknown".into();
        }
        let replay = answer.result["replay"].as_array().expect("a proof has a replay");
        let option = |pair: &[Value]| (text(&pair[0]).replacen("--", "", 1), text(&pair[1]));
        prove_with(&case, replay.chunks(2).map(option).collect());

        // A `--pred` would replace the default domain, which only the replay spells out.
        let repairs = answer.result["repairs"].as_array().expect("a list of repairs");
        let added: Vec<_> = repairs.iter().map(as_option).collect();
        if !added.is_empty() && case.domain.iter().any(|(option, _)| option == "pred") {
            prove_with(&case, [case.domain.clone(), added].concat());
        }
        if repairs.is_empty() { "proved at once" } else { "repaired" }.into()
    });
    tally.require("repaired", 10);
}

fn as_option(repair: &Value) -> Directive {
    let (node, said) = (text(&repair["node"]), text(&repair["text"]));
    match text(&repair["kind"]).as_str() {
        "predicate" => ("pred".into(), parse::condition(&said).to_string()),
        "split" if said == "all predicates" => ("split".into(), node),
        "split" => ("split".into(), format!("{node}: {said}")),
        "ranking" => ("rank".into(), format!("{node}: {said}")),
        kind => panic!("a repair of the kind `{kind}`"),
    }
}

fn prove_with(case: &Case, domain: Vec<Directive>) {
    let call = Call { domain, ..Call::new(case, Engine::Abstract, Route::None, AMPLE) };
    let again = call.run(case);
    assert!(evidence::judge(case, &again) == "holds" || again.gave_up(), "the proof is lost");
}
