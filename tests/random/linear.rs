//! LTL against a textbook checker, which searches the product of the model and the formula's tableau.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use mokac::{Engine, Route};

use crate::case::{Case, KINDS, Kind, LOGICS, System};
use crate::choices::Rng;
use crate::evidence;
use crate::expression::{Expr, Op};
use crate::formula::{Formula, Modality, Paths};
use crate::generate::pick;
use crate::harness::{AMPLE, Call, for_each_seed};
use crate::model::{Model, Set};
use crate::textbook;

/// The tableau doubles with each temporal operator.
const MOST_OPERATORS: usize = 4;

#[derive(Clone, Debug)]
enum Linear {
    Atom(Expr),
    /// `&&`, `||` or `->`.
    Connect(Op, Box<Linear>, Box<Linear>),
    Next(Box<Linear>),
    Finally(Box<Linear>),
    Globally(Box<Linear>),
    Until(Box<Linear>, Box<Linear>),
    WeakUntil(Box<Linear>, Box<Linear>),
    Release(Box<Linear>, Box<Linear>),
}

impl Display for Linear {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Linear::Atom(atom) => write!(out, "{atom}"),
            Linear::Connect(op, left, right) => write!(out, "({left}) {} ({right})", op.spelling()),
            Linear::Next(inner) => write!(out, "X({inner})"),
            Linear::Finally(inner) => write!(out, "F({inner})"),
            Linear::Globally(inner) => write!(out, "G({inner})"),
            Linear::Until(left, right) => write!(out, "({left}) U ({right})"),
            Linear::WeakUntil(left, right) => write!(out, "({left}) W ({right})"),
            Linear::Release(left, right) => write!(out, "({left}) R ({right})"),
        }
    }
}

/// What a formula says of one position of a run.
#[derive(Default)]
struct Position {
    /// For each temporal operator, what the position before must have guessed of this one.
    confirmed: Vec<bool>,
    /// For each, whether nothing is put off here. A run counts if that is so again and again.
    settled: Vec<bool>,
}

impl Position {
    /// The formula's truth, if the bits of `guess` tell for each operator what holds a step later.
    fn truth(&mut self, formula: &Linear, holds: &dyn Fn(&Expr) -> bool, guess: usize) -> bool {
        let mut of = |part: &Linear| self.truth(part, holds, guess);
        // All but `X` are `goal || (hold && later)`, as the least or the greatest solution.
        let (hold, goal, is_least) = match formula {
            Linear::Atom(atom) => return holds(atom),
            Linear::Connect(op, left, right) => {
                return op.apply(of(left).into(), of(right).into()) != 0;
            }
            Linear::Next(inner) => {
                let now = of(inner);
                return self.record(guess, |_| (now, true));
            }
            Linear::Finally(goal) => (true, of(goal), true),
            Linear::Globally(hold) => (of(hold), false, false),
            Linear::Until(hold, goal) => (of(hold), of(goal), true),
            Linear::WeakUntil(hold, goal) => (of(hold), of(goal), false),
            Linear::Release(release, hold) => {
                let (release, hold) = (of(release), of(hold));
                (hold, release && hold, false)
            }
        };
        let truth = |later| goal || (hold && later);
        truth(self.record(guess, |later| (truth(later), goal || !hold || later != is_least)))
    }

    /// Notes what the next operator confirms and settles, and returns the guess for it.
    fn record(&mut self, guess: usize, outcome: impl Fn(bool) -> (bool, bool)) -> bool {
        let later = guess >> self.confirmed.len() & 1 == 1;
        let (confirmed, settled) = outcome(later);
        self.confirmed.push(confirmed);
        self.settled.push(settled);
        later
    }
}

fn operators(formula: &Linear) -> usize {
    let mut position = Position::default();
    position.truth(formula, &|_| true, 0);
    position.confirmed.len()
}

/// The initial states from which an endless run violates the formula.
fn violating(model: &Model, formula: &Linear) -> Vec<usize> {
    let count = operators(formula);
    let pair = |state: usize, guess: usize| state << count | guess;
    let pairs = (0..model.states.len()).cartesian_product(0..1 << count).collect_vec();
    let at = |&(state, guess): &(usize, usize)| {
        let mut position = Position::default();
        let holds = |atom: &Expr| model.holds(atom, &model.states[state]);
        (position.truth(formula, &holds, guess), position)
    };
    let (truths, positions): (Vec<_>, Vec<_>) = pairs.iter().map(at).unzip();
    let mut predecessors = vec![Vec::new(); pairs.len()];
    for (state, successors) in model.successors.iter().enumerate() {
        for (&next, guess) in successors.iter().cartesian_product(0..1 << count) {
            let bits = positions[pair(next, guess)].confirmed.iter().positions(|bit| *bit);
            predecessors[pair(next, guess)].push(pair(state, bits.map(|bit| 1 << bit).sum()));
        }
    }
    let reaching = |mut pending: Vec<usize>| {
        let mut found = Set::with_capacity(pairs.len());
        while let Some(pair) = pending.pop() {
            pending.extend(predecessors[pair].iter().filter(|before| !found.put(**before)));
        }
        found
    };
    let mut fair = reaching((0..pairs.len()).collect());
    loop {
        let narrowed = (0..count).fold(fair.clone(), |fair, operator| {
            &fair & &reaching(fair.ones().filter(|it| positions[*it].settled[operator]).collect())
        });
        if narrowed == fair {
            break;
        }
        fair = narrowed;
    }
    let fails = |pair: usize| fair[pair] && !truths[pair];
    let initial = model.initial.iter().copied();
    initial.filter(|state| (0..1 << count).any(|guess| fails(pair(*state, guess)))).collect()
}

fn condition(rng: &mut Rng, system: &System) -> Expr {
    let _part = rng.part();
    let atom = |rng: &mut Rng| {
        let choices = if rng.u8(..4) == 3 { &system.places } else { &system.atoms };
        pick(rng, choices)
    };
    match rng.u8(..8) {
        0..5 => atom(rng),
        5 | 6 => atom(rng).negated(),
        _ => pick(rng, &[Op::And, Op::Or]).of(atom(rng), atom(rng)),
    }
}

/// `f ::= p | f && f | p || f | p -> f | X f | G f | F p | p U p | p W p | p R p`
fn fragment(rng: &mut Rng, system: &System, depth: usize) -> Linear {
    let _part = rng.part();
    let p = |rng: &mut Rng| Box::new(Linear::Atom(condition(rng, system)));
    let f = |rng: &mut Rng| Box::new(fragment(rng, system, depth - 1));
    match rng.u8(..if depth == 0 { 7 } else { 20 }) {
        0 | 1 => *p(rng),
        2 | 3 => Linear::Finally(p(rng)),
        4 => Linear::Until(p(rng), p(rng)),
        5 => Linear::WeakUntil(p(rng), p(rng)),
        6 => Linear::Release(p(rng), p(rng)),
        7..10 => Linear::Next(f(rng)),
        10..14 => Linear::Globally(f(rng)),
        14 | 15 => Linear::Connect(Op::And, f(rng), f(rng)),
        _ => Linear::Connect(pick(rng, &[Op::Or, Op::Implies]), p(rng), f(rng)),
    }
}

/// A case whose `violating` states are those of the LTL formula, which is true for an even seed.
fn random_case(seed: u64, rng: &mut Rng) -> (Case, Linear) {
    let mut cases = rng.attempts();
    loop {
        cases.begin();
        let case = Case::new(seed, rng, &KINDS, &LOGICS);
        let mut formulas = rng.attempts();
        for _ in 0..20 {
            formulas.begin();
            let formula = fragment(rng, &case.system, 3);
            if (1..=MOST_OPERATORS).contains(&operators(&formula)) {
                let violating = violating(&case.system.model, &formula);
                if violating.is_empty() == seed.is_multiple_of(2) {
                    return (Case { violating, ..case }, formula);
                }
            }
        }
    }
}

/// The CTL formula that a formula of the fragment is, where every state has a successor.
fn branching(formula: &Linear) -> Formula {
    let of = |part: &Linear| Box::new(branching(part));
    let not = |part: Box<Formula>| Box::new(Formula::Not(part));
    let never = |hold, goal| Formula::Not(Formula::Until(Paths::Some, hold, goal).into());
    match formula {
        Linear::Atom(atom) => Formula::Atom(atom.clone()),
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

/// Checks the reference itself, on the model without the states in which every run dies.
#[test]
fn the_tableau_agrees_with_ctl() {
    for_each_seed("tableau", 100, |seed, rng| {
        let (case, formula) = random_case(seed, rng);
        let mut model = case.system.model.clone();
        let endless = textbook::meeting_for_ever(&model, &model.set(|_| true));
        for states in model.successors.iter_mut().chain([&mut model.initial]) {
            states.retain(|state| endless[*state]);
        }
        assert_eq!(textbook::violating(&model, &branching(&formula)), case.violating, "{formula}");
        "compared".into()
    });
}

#[test]
fn the_concrete_engine_agrees_with_the_tableau() {
    let tally = for_each_seed("linear", 200, |seed, rng| {
        let (case, formula) = random_case(seed, rng);
        let call = Call::new(&case, Engine::Concrete, Route::Auto, AMPLE);
        let answer = Call { property: formula.to_string(), ..call }.run(&case);
        match answer.verdict() {
            "holds" => assert!(case.violating.is_empty(), "a false property was proved"),
            "violated" => {
                assert!(!case.violating.is_empty(), "a true property was refuted");
                evidence::steps_shown(&case, &answer.result["counterexample"]);
            }
            _ => {
                let has_endless_choice =
                    case.system.kind == Kind::Plain && case.system.text.contains("* %");
                assert!(has_endless_choice, "a small system was not enumerated");
            }
        }
        answer.verdict().into()
    });
    tally.require("holds", 35);
    tally.require("violated", 35);
}
