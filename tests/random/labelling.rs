//! The sets of `--emit states` against the textbook checker.

use std::collections::BTreeSet;

use mokac::{Emit, Options};

use crate::case::{Kind, LOGICS, System};
use crate::formula::{Formula, Modality, Path};
use crate::generate::{Formulas, pick};
use crate::harness::for_each_seed;
use crate::model::Set;
use crate::{alternation, constraints, existential, textbook};

type Names = BTreeSet<String>;

/// The sets of the lines that are not indented, and the whole output. Checks that the iterates of the
/// outermost fixpoints start from no state or from all, only grow or only shrink, and end with a repetition.
fn sets(system: &System, property: &str) -> (Vec<Names>, String) {
    let file = format!("#prop {property}\n{}", system.text);
    let (text, report) =
        mokac::emit("k.kripke", file.as_bytes(), &Options::default(), Emit::States);
    let text = text.unwrap_or_else(|| panic!("{file}{}", report.messages(false)));
    let set = |line: &str| -> Names {
        let listed = line.rsplit_once(": {").unwrap().1.trim_end_matches('}');
        listed.split(", ").filter(|it| !it.is_empty()).map(String::from).collect()
    };
    let lines: Vec<&str> = text.lines().filter(|line| !line.starts_with("   ")).collect();
    for (at, heading) in lines.iter().enumerate().filter(|it| it.1.contains(" fixpoint of ")) {
        let below = lines[at + 1..].iter().take_while(|line| line.starts_with(' '));
        let iterates: Vec<Names> = below.map(|line| set(line)).collect();
        let is_least = heading.contains("the least");
        assert_eq!(
            iterates[0].len(),
            if is_least { 0 } else { system.model.states.len() },
            "{text}"
        );
        for (index, pair) in iterates.windows(2).enumerate() {
            let (smaller, larger) = (&pair[usize::from(!is_least)], &pair[usize::from(is_least)]);
            assert!(smaller.is_subset(larger), "{file}{text}");
            assert_eq!(smaller == larger, index + 2 == iterates.len(), "{file}{text}");
        }
    }
    let outermost = lines.iter().filter(|line| !line.starts_with([' ', '/']));
    (outermost.map(|line| set(line)).collect(), file + &text)
}

fn names(system: &System, set: &Set) -> Names {
    set.ones().map(|state| system.model.states[state].node.clone()).collect()
}

/// Adds the subformulas without a free variable, and says whether the formula is one.
fn closed<'a>(formula: &'a Formula, all: &mut Vec<&'a Formula>) -> bool {
    let is_closed = match formula {
        Formula::Atom(_) => true,
        Formula::Variable => false,
        Formula::Modal(_, Modality::Along(path), inner) => tests(path, all) & closed(inner, all),
        Formula::Not(inner) | Formula::Modal(_, _, inner) => closed(inner, all),
        Formula::Connect(_, left, right) | Formula::Until(_, left, right) => {
            closed(left, all) & closed(right, all)
        }
        Formula::Fixpoint(_, body) => closed(body, all) | true,
    };
    all.extend(is_closed.then_some(formula));
    is_closed
}

fn tests<'a>(path: &'a Path, all: &mut Vec<&'a Formula>) -> bool {
    match path {
        Path::Next => true,
        Path::Sequence(left, right) | Path::Choice(left, right) => {
            tests(left, all) & tests(right, all)
        }
        Path::Star(inner) | Path::Power(inner, _) => tests(inner, all),
        Path::Test(test) => closed(test, all),
    }
}

#[test]
fn each_subformula_has_the_states_of_the_textbook() {
    let tally = for_each_seed("labelling", 300, |seed, rng| {
        let mut system = System::random(rng, Kind::Explicit).unwrap();
        let fairness = rng.bool().then(|| constraints::impose(seed, rng, &mut system));
        let fairness = fairness.flatten().unwrap_or_default();
        let (logic, atoms, places) = (pick(rng, &LOGICS), &system.atoms, &system.places);
        let formula = Formulas { rng, logic, existential: true, atoms, places }.property();
        if existential::size(&formula).is_none_or(|size| size > 60) {
            return "large".into();
        }
        let (sets, text) = sets(&system, &formula.to_string());
        let expected =
            |part| names(&system, &textbook::satisfying_fairly(&system.model, part, &fairness));
        assert_eq!(sets.last(), Some(&expected(&formula)), "{text}");
        let mut parts = Vec::new();
        closed(&formula, &mut parts);
        parts.iter().for_each(|part| assert!(sets.contains(&expected(part)), "{text}{part}"));
        if fairness.is_empty() { "plain" } else { "fair" }.into()
    });
    tally.require("plain", 30);
    tally.require("fair", 10);
}

#[test]
fn alternating_fixpoints_have_the_states_of_iteration_on_sets() {
    for_each_seed("labelling with alternation", 200, |_, rng| {
        let system = System::random(rng, Kind::Explicit).unwrap();
        let term = alternation::fixpoint(rng, &system, &[], 3);
        let (sets, text) = sets(&system, &term.text());
        let expected = names(&system, &term.satisfying(&system.model, &Default::default()));
        assert_eq!(sets.last(), Some(&expected), "{text}");
        "equal".into()
    });
}
