//! CTL under fairness, alone and mixed with operators that take no notice of it, against the
//! textbook checker.

use mokac::Engine;

use crate::case::{Case, FINITE, KINDS, Kind, System};
use crate::choices::Rng;
use crate::constraints::{self, must_matter};
use crate::existential::size;
use crate::formula::{Formula, Modality, Path};
use crate::generate::{Formulas, Logic, pick};
use crate::harness::for_each_seed;
use crate::textbook;
use crate::trial::Trial;

/// Fairness makes a formula grow, and mokac refuses a large one.
const LARGEST: usize = 60;

/// Whether an `A` or an `E` counts in the formula.
fn heeds_fairness(formula: &Formula) -> bool {
    match formula {
        Formula::Atom(_) | Formula::Variable => false,
        Formula::Not(inner)
        | Formula::Fixpoint(_, inner)
        | Formula::Modal(_, Modality::Boxes(_), inner) => heeds_fairness(inner),
        Formula::Connect(_, left, right) => heeds_fairness(left) || heeds_fairness(right),
        Formula::Modal(_, Modality::Along(path), inner) => {
            tests_heed(path) || heeds_fairness(inner)
        }
        Formula::Modal(..) | Formula::Until(..) => true,
    }
}

fn tests_heed(path: &Path) -> bool {
    match path {
        Path::Next | Path::Power(_, 0) => false,
        Path::Sequence(left, right) | Path::Choice(left, right) => {
            tests_heed(left) || tests_heed(right)
        }
        Path::Star(body) | Path::Power(body, _) => tests_heed(body),
        Path::Test(test) => heeds_fairness(test),
    }
}

/// The formula is true for an even seed and false for an odd one. Where fairness must matter, other
/// initial states violate it without.
fn random_trial(seed: u64, rng: &mut Rng, kinds: &[Kind]) -> Trial {
    let (kind, logic) = (pick(rng, kinds), pick(rng, &[Logic::Actl, Logic::Actl, Logic::Mixed]));
    // Fairness seldom makes a universal formula false.
    let existential = rng.u8(..3) > 0 || must_matter(seed) && !seed.is_multiple_of(2);
    let mut systems = rng.attempts();
    loop {
        systems.begin();
        let Some(mut system) = System::random(rng, kind) else { continue };
        let Some(fairness) = constraints::impose(seed, rng, &mut system) else { continue };
        let mut formulas = rng.attempts();
        for _ in 0..100 {
            formulas.begin();
            let System { atoms, places, model, .. } = &system;
            let formula = Formulas { rng, logic, existential, atoms, places }.property();
            if formula.is_state_condition() || size(&formula).is_none_or(|it| it > LARGEST) {
                continue;
            }
            let violating = textbook::violating_fairly(model, &formula, &fairness);
            if violating.is_empty() == seed.is_multiple_of(2)
                && !(must_matter(seed) && violating == textbook::violating(model, &formula))
            {
                // What holds without fairness too, such as `AG true`, needs no warning.
                let is_trivial = textbook::violating(model, &formula).is_empty();
                let (property, heeds_fairness) =
                    (formula.to_string(), heeds_fairness(&formula) && !is_trivial);
                let domain = system.domain(rng);
                let case = Case { seed, system, formula, violating, domain };
                return Trial { case, property, fairness, heeds_fairness };
            }
        }
    }
}

/// Requires that `percent` of the cases are decided.
fn agrees(name: &str, cases: u64, kinds: &[Kind], engine: Engine, percent: u64) {
    let test = |seed, rng: &mut Rng| random_trial(seed, rng, kinds).run(name, engine, |_| {});
    for_each_seed(name, cases, test).require_decided(percent);
}

#[test]
fn the_concrete_engine_agrees_with_the_textbook() {
    agrees("fair CTL, concrete", 100, &KINDS, Engine::Concrete, 85);
}

#[test]
fn the_default_options_decide_every_small_finite_system() {
    agrees("fair CTL, default", 12, &FINITE, Engine::Auto, 100);
}

#[test]
fn the_abstract_engine_is_never_wrong() {
    agrees("fair CTL, abstract", 20, &[Kind::Plain], Engine::Abstract, 70);
}
