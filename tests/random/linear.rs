//! LTL, with and without fairness, against the tableau.

use itertools::Itertools;
use mokac::Engine;
use serde_json::Value;

use crate::case::{Case, FINITE, KINDS, Kind, System};
use crate::choices::Rng;
use crate::constraints::{self, Constraint, must_matter};
use crate::expression::{Expr, Op};
use crate::formula::{Formula, Modality, Paths};
use crate::generate::pick;
use crate::harness::for_each_seed;
use crate::ltl::{self, Lasso, Linear};
use crate::model::Model;
use crate::tableau::{Runs, operators};
use crate::trial::Trial;
use crate::{evidence, parse, textbook};

/// The tableau doubles with each temporal operator.
const MOST_OPERATORS: usize = 5;

type Generator = fn(&mut Rng, &System, usize) -> Linear;

/// mokac has a way of its own for the fragment, which few of all formulas are in.
const GENERATORS: [Generator; 4] = [ltl::any, ltl::any, ltl::any, ltl::fragment];

/// The formula is true for an even seed and false for an odd one. Some sequence of states gives it
/// the other value. Where fairness must matter, a true one is false without it.
fn random_trial(
    seed: u64,
    rng: &mut Rng,
    kinds: &[Kind],
    generators: &[Generator],
    is_fair: bool,
) -> (Trial, Linear) {
    let (kind, generate) = (pick(rng, kinds), pick(rng, generators));
    let is_true = seed.is_multiple_of(2);
    let mut systems = rng.attempts();
    loop {
        systems.begin();
        let Some(mut system) = System::random(rng, kind) else { continue };
        let fairness =
            if is_fair { constraints::impose(seed, rng, &mut system) } else { Some(Vec::new()) };
        let Some(fairness) = fairness else { continue };
        let (runs, words) = (Runs::of(&system.model), random_words(rng, &system.model));
        let mut formulas = rng.attempts();
        for _ in 0..20 {
            formulas.begin();
            let formula = generate(rng, &system, 3);
            if !(1..=MOST_OPERATORS).contains(&operators(&formula))
                || words.iter().all(|word| word.satisfies(&formula) == is_true)
            {
                continue;
            }
            let violating = runs.violating(&formula, &fairness);
            let is_idle = || is_true && runs.violating(&formula, &[]).is_empty();
            if violating.is_empty() == is_true && !(is_fair && must_matter(seed) && is_idle()) {
                let domain = system.domain(rng);
                let unused = Formula::Atom(Expr::Truth(true));
                let case = Case { seed, system, formula: unused, violating, domain };
                let property = formula.to_string();
                return (Trial { case, property, fairness, heeds_fairness: is_fair }, formula);
            }
        }
    }
}

/// Each starts in an initial state, and goes on with no regard to the model's steps.
fn random_words(rng: &mut Rng, model: &Model) -> Vec<Lasso> {
    let random = rng.unshrunk();
    let word = |_| {
        let mut states = vec![model.initial[random.usize(..model.initial.len())]];
        states.extend((0..random.usize(..6)).map(|_| random.usize(..model.states.len())));
        Lasso { start: random.usize(..states.len()), states }
    };
    (0..20).map(word).collect()
}

/// The states that a run lists, and the part of it that tells how it ends. Without fairness, a run
/// that stops may go on in a branch.
fn unbranched<'a>(trial: &Trial, run: &'a Value) -> (Vec<usize>, usize, &'a Value) {
    let listed = evidence::states(&trial.case.system.model, &run["states"]);
    if run["loop"].is_u64() || run["recurrent"].is_string() {
        return (listed, 0, run);
    }
    assert!(trial.fairness.is_empty(), "a counterexample under fairness is not endless");
    let branch = &run["branches"][0];
    let Some(from) = branch["from"].as_u64().map(|from| from as usize) else {
        return (listed, 0, run);
    };
    let (rest, offset, last) = unbranched(trial, branch);
    ([&listed[..from], &rest].concat(), from + offset, last)
}

/// Its steps are known to be the system's.
fn check_counterexample(trial: &Trial, formula: &Linear, counterexample: &Value) {
    let (model, mut fairness) = (&trial.case.system.model, trial.fairness.clone());
    let (states, offset, end) = unbranched(trial, counterexample);
    if let Some(start) = end["loop"].as_u64() {
        let lasso = Lasso { states, start: offset + start as usize };
        let cycle = &lasso.states[lasso.start..];
        assert!(fairness.iter().all(|it| it.allows(cycle)), "the lasso is not fair");
        assert!(!lasso.satisfies(formula), "the lasso satisfies the formula");
        return;
    }
    let runs = Runs::after(model, &states);
    if let Some(recurrent) = end["recurrent"].as_str() {
        let node = Expr::At(model.states[states[states.len() - 1]].node.clone());
        let met = model.satisfying(&Op::And.of(node, parse::condition(recurrent)));
        fairness.push(Constraint::weak(met));
    } else {
        let negation = Linear::Not(formula.clone().into());
        assert!(runs.violating(&negation, &[]).is_empty(), "the run stops before it has failed");
    }
    assert!(!runs.violating(formula, &fairness).is_empty(), "no fair way on violates the formula");
}

/// The CTL formula that a formula of the fragment is, in a state with a fair run.
fn branching(formula: &Linear) -> Formula {
    let of = |part: &Linear| Box::new(branching(part));
    let not = |part: Box<Formula>| Box::new(Formula::Not(part));
    let never = |hold, goal| Formula::Not(Formula::Until(Paths::Some, hold, goal).into());
    match formula {
        Linear::Atom(atom, _) => Formula::Atom(atom.clone()),
        Linear::Not(_) => unreachable!("the fragment negates conditions only"),
        Linear::Connect(op, left, right) => Formula::Connect(*op, of(left), of(right)),
        Linear::Next(inner) => Formula::Modal(Paths::All, Modality::Next, of(inner)),
        Linear::Finally(inner) => Formula::Modal(Paths::All, Modality::Finally, of(inner)),
        Linear::Globally(inner) => Formula::Modal(Paths::All, Modality::Globally, of(inner)),
        Linear::Until(hold, goal) => Formula::Until(Paths::All, of(hold), of(goal)),
        Linear::WeakUntil(hold, goal) => {
            never(not(of(goal)), not(Formula::Connect(Op::Or, of(hold), of(goal)).into()))
        }
        Linear::Release(release, hold) => never(not(of(release)), not(of(hold))),
    }
}

/// Checks the references against each other.
#[test]
fn the_tableau_agrees_with_ctl() {
    for_each_seed("tableau and CTL", 60, |seed, rng| {
        let (trial, formula) = random_trial(seed, rng, &KINDS, &[ltl::fragment], seed % 4 < 2);
        let model = &trial.case.system.model;
        // CTL ranges over the endless runs only under some constraint.
        let fairness = [trial.fairness, vec![Constraint::weak(model.set(|_| true))]].concat();
        let stranded = constraints::stranded(model, &fairness);
        let mut violating = textbook::violating_fairly(model, &branching(&formula), &fairness);
        violating.retain(|state| !stranded.contains(state));
        assert_eq!(violating, trial.case.violating, "{formula}");
        "compared".into()
    });
}

#[test]
fn the_tableau_agrees_with_the_definitions_on_lassos() {
    for_each_seed("tableau and lassos", 60, |seed, rng| {
        let (trial, formula) = random_trial(seed, rng, &[Kind::Explicit], &[ltl::any], true);
        for word in random_words(rng, &trial.case.system.model) {
            let is_fair = trial.fairness.iter().all(|it| it.allows(&word.states[word.start..]));
            let violating =
                Runs::around(&word.states, word.start).violating(&formula, &trial.fairness);
            let states = word.states.iter().join(" ");
            assert_eq!(violating.is_empty(), !is_fair || word.satisfies(&formula), "{states}");
        }
        "compared".into()
    });
}

/// Requires that `percent` of the cases are decided.
fn agrees(name: &str, cases: u64, kinds: &[Kind], engine: Engine, is_fair: bool, percent: u64) {
    let tally = for_each_seed(name, cases, |seed, rng| {
        let (trial, formula) = random_trial(seed, rng, kinds, &GENERATORS, is_fair);
        trial.run(name, engine, |run| check_counterexample(&trial, &formula, run))
    });
    tally.require_decided(percent);
}

#[test]
fn the_concrete_engine_agrees_with_the_tableau() {
    agrees("linear, concrete", 100, &KINDS, Engine::Concrete, false, 85);
}

#[test]
fn the_concrete_engine_agrees_with_the_tableau_under_fairness() {
    agrees("fair linear, concrete", 100, &KINDS, Engine::Concrete, true, 85);
}

#[test]
fn the_default_options_decide_every_small_finite_system() {
    agrees("linear, default", 12, &FINITE, Engine::Auto, false, 100);
}

#[test]
fn the_default_options_decide_every_small_finite_system_under_fairness() {
    agrees("fair linear, default", 12, &FINITE, Engine::Auto, true, 100);
}

#[test]
fn the_abstract_engine_is_never_wrong() {
    agrees("linear, abstract", 20, &[Kind::Plain], Engine::Abstract, false, 70);
}

#[test]
fn the_abstract_engine_is_never_wrong_under_fairness() {
    agrees("fair linear, abstract", 20, &[Kind::Plain], Engine::Abstract, true, 70);
}
