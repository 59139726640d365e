//! Where the answer is determined, mokac gives exactly that answer.

use itertools::Itertools;
use mokac::{Engine, Route};

use crate::abstract_semantics::Abstraction;
use crate::case::{Case, Directive, KINDS, Kind, LOGICS};
use crate::generate::{Logic, pick};
use crate::harness::{AMPLE, Answer, Call, for_each_seed};
use crate::{encoding, evidence, parse, stack_semantics};

/// Runs the concrete engine on a text for the case's formula, and compares the violating states.
pub fn enumerate(case: &Case, property: &str) -> Answer {
    let call = Call::new(case, Engine::Concrete, Route::Auto, AMPLE);
    let answer = Call { property: property.into(), ..call }.run(case);
    if evidence::judge(case, &answer) == "unknown" {
        let has_endless_choice =
            case.system.kind == Kind::Plain && case.system.text.contains("* %");
        assert!(has_endless_choice, "a small system was not enumerated");
        return answer;
    }
    let (model, initial) = (&case.system.model, &answer.result["initial_states"]);
    assert_eq!(answer.result["engine"], "concrete");
    assert_eq!(initial["total"], model.initial.len());
    assert_eq!(initial["violating"], case.violating.len());
    let listed = evidence::states(model, &initial["listed"]);
    assert_eq!(listed.into_iter().sorted().collect_vec(), case.violating);
    answer
}

#[test]
fn the_concrete_engine_agrees_with_the_textbook() {
    let tally = for_each_seed("textbook", 300, |seed, rng| {
        let case = Case::new(seed, rng, &KINDS, &LOGICS);
        enumerate(&case, &case.formula.to_string()).verdict().into()
    });
    tally.require("holds", 35);
    tally.require("violated", 35);
}

#[test]
fn the_semantics_on_stacks_agrees_with_both() {
    let tally = for_each_seed("stacks", 150, |seed, rng| {
        let kind = pick(rng, &[Kind::Explicit, Kind::Explicit, Kind::Plain]);
        let logic = pick(rng, &[Logic::Actl, Logic::Mu, Logic::Pdl]);
        let case = Case::matching(seed, rng, kind, logic, |it, _| it.model.states.len() <= 6);
        let answer = enumerate(&case, &case.formula.to_string());
        let term = encoding::counterexamples(&case.formula);
        let Some(survivors) = stack_semantics::survivors(&case.system.model, &term) else {
            return "too many stacks".into();
        };
        assert_eq!(survivors, case.violating);
        answer.verdict().into()
    });
    tally.require("holds", 30);
    tally.require("violated", 30);
}

/// Tries both sides of the edge: a domain that just proves the formula, and that one without one of
/// its conditions. The least loss of precision shows on the first, and the least gain on the second.
#[test]
fn without_repair_a_proof_is_exactly_the_abstract_bottom() {
    let tally = for_each_seed("abstract", 80, |seed, rng| {
        let (kind, logic) = (pick(rng, &[Kind::Explicit, Kind::Modular]), pick(rng, &LOGICS));
        let mut attempts = rng.attempts();
        let mut case = loop {
            attempts.begin();
            let mut case = Case::matching(0, rng, kind, logic, |_, formula| {
                formula.is_none_or(|formula| {
                    !formula.to_string().contains("<->")
                        && !encoding::counterexamples(formula).has_loop_test()
                })
            });
            case.seed = seed;
            case.domain = (0..4).flat_map(|_| case.system.conditions(rng)).unique().collect();
            if gives_bottom(&case, &case.domain) && !gives_bottom(&case, &[]) {
                break case;
            }
        };
        // The first condition is `true`, which stays.
        for index in (1..case.domain.len()).rev() {
            let dropped = case.domain.remove(index);
            if !gives_bottom(&case, &case.domain) {
                case.domain.insert(index, dropped);
            }
        }
        for expected in ["holds", "unknown"] {
            let answer = Call::new(&case, Engine::Abstract, Route::None, AMPLE).run(&case);
            if answer.gave_up() {
                return "gave up".into();
            }
            assert_eq!(evidence::judge(&case, &answer), expected, "on the right: the paper");
            if expected == "holds" {
                case.domain.remove(rng.usize(1..case.domain.len()));
            }
        }
        "compared".into()
    });
    tally.require("compared", 80);
}

fn gives_bottom(case: &Case, domain: &[Directive]) -> bool {
    let model = &case.system.model;
    let classes = match &case.system.machine {
        Some(machine) => {
            machine.nodes().map(|node| model.set(|at| model.states[at].node == *node)).collect()
        }
        None => vec![model.set(|_| true)],
    };
    let mut elements = Vec::new();
    for (option, text) in domain {
        let condition = parse::condition(text);
        elements.push(model.satisfying(&condition));
        elements.extend((option == "pred").then(|| model.satisfying(&condition.negated())));
    }
    Abstraction { model, classes, elements }.gives_bottom(&encoding::counterexamples(&case.formula))
}

#[test]
fn the_default_options_decide_every_small_finite_system() {
    let tally = for_each_seed("default", 30, |seed, rng| {
        let case = Case::new(seed, rng, &[Kind::Explicit, Kind::Modular], &LOGICS);
        let answer = Call::new(&case, Engine::Auto, Route::Auto, AMPLE).run(&case);
        assert!(answer.verdict() != "unknown" || answer.result["reason"] == "timeout");
        evidence::judge(&case, &answer)
    });
    tally.require("holds", 30);
    tally.require("violated", 30);
}
