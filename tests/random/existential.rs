//! Formulas that mix existential and universal operators, against the textbook checker.

use itertools::Itertools;
use mokac::{Engine, Route};

use crate::case::{Case, Directive, KINDS, Kind, LOGICS};
use crate::choices::Rng;
use crate::evidence;
use crate::expression::{Expr, Op};
use crate::formula::{Formula, Modality, Path, Paths};
use crate::generate::pick;
use crate::harness::{AMPLE, Answer, BRIEF, Call, for_each_seed};

/// Well below the size at which mokac refuses a formula with an existential operator.
const LARGEST: usize = 400;

fn random_case(seed: u64, rng: &mut Rng, kinds: &[Kind]) -> Case {
    let (kind, logic) = (pick(rng, kinds), pick(rng, &LOGICS));
    Case::with_quantifiers(seed, rng, kind, logic, true, |_, formula| {
        formula.is_none_or(|it| has(Paths::Some, it) && size(it).is_some_and(|it| it <= LARGEST))
    })
}

/// Whether an operator has this quantifier, once negations are pushed inward.
fn has(wanted: Paths, formula: &Formula) -> bool {
    match formula {
        Formula::Atom(_) | Formula::Variable => false,
        Formula::Not(inner) => has(wanted.dual(), inner),
        Formula::Connect(Op::Iff, ..) => !formula.is_state_condition(),
        Formula::Connect(Op::Implies, left, right) => {
            has(wanted.dual(), left) || has(wanted, right)
        }
        Formula::Connect(_, left, right) => has(wanted, left) || has(wanted, right),
        Formula::Until(paths, hold, goal) => {
            *paths == wanted || has(wanted, hold) || has(wanted, goal)
        }
        Formula::Modal(paths, Modality::Along(path), inner) => {
            along_has(wanted, *paths, path) || has(wanted, inner)
        }
        Formula::Modal(paths, _, inner) => *paths == wanted || has(wanted, inner),
        Formula::Fixpoint(_, body) => has(wanted, body),
    }
}

fn along_has(wanted: Paths, paths: Paths, path: &Path) -> bool {
    match path {
        Path::Next => paths == wanted,
        Path::Sequence(left, right) | Path::Choice(left, right) => {
            along_has(wanted, paths, left) || along_has(wanted, paths, right)
        }
        Path::Power(_, 0) => false,
        Path::Star(body) | Path::Power(body, _) => along_has(wanted, paths, body),
        Path::Test(test) => has(if paths == Paths::All { wanted.dual() } else { wanted }, test),
    }
}

/// The size with paths and `<->` spelled out. There is none with a star inside a star.
pub fn size(formula: &Formula) -> Option<usize> {
    Some(match formula {
        Formula::Atom(_) | Formula::Variable => 1,
        Formula::Connect(Op::Iff, left, right) => 3 + 2 * (size(left)? + size(right)?),
        Formula::Connect(_, left, right) => 1 + size(left)? + size(right)?,
        Formula::Until(_, hold, goal) => 5 + size(hold)? + size(goal)?,
        Formula::Modal(_, Modality::Along(path), inner) => size_along(path, size(inner)?)?,
        Formula::Modal(_, _, inner) => 4 + size(inner)?,
        Formula::Not(inner) | Formula::Fixpoint(_, inner) => 1 + size(inner)?,
    })
}

fn size_along(path: &Path, rest: usize) -> Option<usize> {
    Some(match path {
        Path::Next => 1 + rest,
        Path::Sequence(first, second) => size_along(first, size_along(second, rest)?)?,
        Path::Choice(left, right) => 1 + size_along(left, rest)? + size_along(right, rest)?,
        Path::Star(body) if body.has_star() => return None,
        Path::Star(body) => 2 + rest + size_along(body, 1)?,
        Path::Power(body, 0) => size_along(body, rest)?,
        Path::Power(body, count) => (0..*count).try_fold(rest, |rest, _| size_along(body, rest))?,
        Path::Test(test) => 1 + size(test)? + rest,
    })
}

/// Panics if the verdict is wrong, or a counterexample is no run from a violating initial state.
fn judge(case: &Case, answer: &Answer) -> String {
    let result = &answer.result;
    match answer.verdict() {
        "holds" => assert!(case.violating.is_empty(), "a false property was proved"),
        "violated" => {
            assert!(!case.violating.is_empty(), "a true property was refuted");
            evidence::steps_shown(case, &result["counterexample"]);
            if result["detail"].as_str().is_some_and(|it| it.starts_with("No single run")) {
                assert_eq!(result["counterexample"]["states"].as_array().map(Vec::len), Some(1));
            }
        }
        verdict => assert_eq!(verdict, "unknown"),
    }
    answer.verdict().into()
}

#[test]
fn the_concrete_engine_agrees_with_the_textbook() {
    let tally = for_each_seed("existential, concrete", 300, |seed, rng| {
        let case = random_case(seed, rng, &KINDS);
        let answer = Call::new(&case, Engine::Concrete, Route::Auto, AMPLE).run(&case);
        let verdict = judge(&case, &answer);
        if verdict == "unknown" {
            let has_endless_choice =
                case.system.kind == Kind::Plain && case.system.text.contains("* %");
            assert!(has_endless_choice, "a small system was not enumerated");
        } else {
            let initial = &answer.result["initial_states"];
            let listed = evidence::states(&case.system.model, &initial["listed"]);
            assert_eq!(listed.into_iter().sorted().collect_vec(), case.violating);
        }
        verdict
    });
    tally.require("holds", 35);
    tally.require("violated", 35);
}

#[test]
fn the_default_options_decide_every_small_finite_system() {
    for_each_seed("existential, default", 30, |seed, rng| {
        let case = random_case(seed, rng, &[Kind::Explicit, Kind::Modular]);
        let answer = Call::new(&case, Engine::Auto, Route::Auto, AMPLE).run(&case);
        assert_ne!(answer.verdict(), "unknown");
        judge(&case, &answer)
    });
}

fn found_choices_are_never_wrong(name: &str, usual_cases: u64, kinds: &[Kind]) {
    let tally = for_each_seed(name, usual_cases, |seed, rng| {
        let mut case = random_case(seed, rng, kinds);
        case.domain.extend(case.boolean_at_times());
        let answer = Call::new(&case, Engine::Abstract, Route::Auto, 2 * BRIEF).run(&case);
        let verdict = judge(&case, &answer);
        if verdict == "holds" {
            let domain = answer.replay();
            let call = Call { domain, ..Call::new(&case, Engine::Abstract, Route::None, AMPLE) };
            let again = call.run(&case);
            assert!(judge(&case, &again) == "holds" || again.gave_up(), "the proof is lost");
        }
        verdict
    });
    tally.require("holds", 30);
    tally.require("violated", 30);
}

#[test]
fn found_choices_are_never_wrong_on_plain_integers() {
    found_choices_are_never_wrong("existential, plain", 40, &[Kind::Plain]);
}

#[test]
fn found_choices_are_never_wrong_on_finite_systems() {
    found_choices_are_never_wrong("existential, finite", 30, &[Kind::Explicit, Kind::Modular]);
}

fn random_choice(rng: &mut Rng, case: &Case) -> Directive {
    let _part = rng.part();
    let condition = |rng: &mut Rng| match rng.u8(..8) {
        0 => Expr::Truth(rng.bool()),
        1..4 => pick(rng, &case.system.places),
        4 | 5 => pick(rng, &case.system.atoms).negated(),
        _ => pick(rng, &case.system.atoms),
    };
    let node = match pick(rng, &case.system.places) {
        Expr::At(node) if rng.bool() => node,
        _ => "s".into(),
    };
    let number = (rng.u8(..4) == 3).then(|| rng.usize(1..4).to_string());
    let when = (rng.u8(..3) == 2).then(|| condition(rng).to_string());
    let parts = number.into_iter().chain(when).chain([condition(rng).to_string()]).join(", ");
    ("choice".into(), format!("{node}: {parts}"))
}

/// Most of these choices are bad, and many name a step that does not exist. The domain tells the
/// atoms apart, so that a proof fails by the choices and not for lack of precision.
#[test]
fn given_choices_are_never_wrong() {
    let tally = for_each_seed("given choices", 150, |seed, rng| {
        let case = random_case(seed, rng, &KINDS);
        let mut call = Call::new(&case, Engine::Abstract, Route::None, BRIEF);
        let states = case.system.places.iter().filter(|it| matches!(it, Expr::Named(_)));
        let precise = case.system.atoms.iter().chain(states);
        call.domain.extend(precise.map(|atom| ("pred".into(), atom.to_string())));
        call.domain.push(("split".into(), "s".into()));
        for _ in 0..rng.usize(1..5) {
            call.domain.push(random_choice(rng, &case));
        }
        judge(&case, &call.run(&case))
    });
    tally.require("holds", 10);
    tally.require("violated", 10);
}
