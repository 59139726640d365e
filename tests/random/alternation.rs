//! Fixpoints that depend on each other and alternate, against iteration on sets.

use itertools::Itertools;
use mokac::{Engine, Route};

use crate::case::{Case, KINDS, Kind, LOGICS, System};
use crate::choices::Rng;
use crate::evidence;
use crate::generate::pick;
use crate::harness::{AMPLE, BRIEF, Call, for_each_seed};
use crate::model::{Model, Set};

/// `X` is also the name that mokac gives to fixpoints of its own, so a capture would show.
const NAMES: [&str; 3] = ["X", "Y", "Z"];

/// In each variant, `true` stands for the universal one of two duals.
pub enum Term {
    Atom(String, Set),
    Variable(usize),
    And(bool, Box<Term>, Box<Term>),
    Next(bool, Box<Term>),
    Globally(bool, Box<Term>),
    Finally(bool, Box<Term>),
    Greatest(bool, usize, Box<Term>),
}

fn term(rng: &mut Rng, system: &System, bound: &[usize], depth: usize) -> Term {
    let _part = rng.part();
    let (kind, all) = (if depth == 0 { rng.u8(..3) } else { rng.u8(..14) }, rng.bool());
    let mut part = || Box::new(term(rng, system, bound, depth.saturating_sub(1)));
    match kind {
        0 => {
            let atom = pick(rng, &system.atoms);
            Term::Atom(format!("({atom})"), system.model.satisfying(&atom))
        }
        1 | 2 => Term::Next(all, Term::Variable(pick(rng, bound)).into()),
        3 => Term::Variable(pick(rng, bound)),
        4..9 => Term::And(all, part(), part()),
        9 => Term::Next(all, part()),
        10 => Term::Globally(all, part()),
        11 => Term::Finally(all, part()),
        _ => fixpoint(rng, system, bound, depth - 1),
    }
}

pub fn fixpoint(rng: &mut Rng, system: &System, bound: &[usize], depth: usize) -> Term {
    let (name, is_outermost) = (rng.usize(..NAMES.len()), bound.is_empty());
    let body = if is_outermost { fixpoint } else { term };
    Term::Greatest(rng.bool(), name, body(rng, system, &[bound, &[name]].concat(), depth).into())
}

impl Term {
    pub fn text(&self) -> String {
        let word = |first: &bool, words: [&'static str; 2]| words[usize::from(!first)];
        match self {
            Term::Atom(text, _) => text.clone(),
            Term::Variable(name) => NAMES[*name].into(),
            Term::And(all, left, right) => {
                format!("({} {} {})", left.text(), word(all, ["&&", "||"]), right.text())
            }
            Term::Next(all, inner) => format!("{} {}", word(all, ["[]", "<>"]), inner.text()),
            Term::Globally(all, inner) => format!("{} {}", word(all, ["AG", "EG"]), inner.text()),
            Term::Finally(all, inner) => format!("{} {}", word(all, ["AF", "EF"]), inner.text()),
            Term::Greatest(all, name, body) => {
                format!("({} {}. {})", word(all, ["nu", "mu"]), NAMES[*name], body.text())
            }
        }
    }

    pub fn satisfying(&self, model: &Model, variables: &[Set; 3]) -> Set {
        let of = |part: &Term| part.satisfying(model, variables);
        let before = |all: bool, set: &Set| {
            model.set(|state| all != model.successors[state].iter().any(|to| set[*to] != all))
        };
        let iterate = |greatest: bool, step: &dyn Fn(&Set) -> Set| {
            let sets = itertools::iterate(model.set(|_| greatest), step);
            sets.tuple_windows().find(|(old, new)| old == new).expect("the sets are finite").0
        };
        match self {
            Term::Atom(_, set) => set.clone(),
            Term::Variable(name) => variables[*name].clone(),
            Term::And(true, left, right) => &of(left) & &of(right),
            Term::And(false, left, right) => &of(left) | &of(right),
            Term::Next(all, inner) => before(*all, &of(inner)),
            Term::Globally(all, inner) => {
                let inner = of(inner);
                iterate(true, &|set| &inner & &before(*all, set))
            }
            Term::Finally(all, inner) => {
                let inner = of(inner);
                iterate(false, &|set| &inner | &before(*all, set))
            }
            Term::Greatest(greatest, name, body) => iterate(*greatest, &|set| {
                let mut variables = variables.clone();
                variables[*name] = set.clone();
                body.satisfying(model, &variables)
            }),
        }
    }
}

/// The verdict, which is not wrong.
fn check(seed: u64, rng: &mut Rng, kinds: &[Kind], engine: Engine) -> String {
    let case = Case::new(seed, rng, kinds, &LOGICS);
    let (model, term) = (&case.system.model, fixpoint(rng, &case.system, &[], 3));
    let good = term.satisfying(model, &Default::default());
    let violating = model.initial.iter().copied().filter(|state| !good[*state]).collect_vec();
    let timeout = if engine == Engine::Concrete { AMPLE } else { BRIEF };
    let call =
        Call { property: term.text(), domain: Vec::new(), engine, repair: Route::Auto, timeout };
    let answer = call.run(&case);
    assert_ne!(answer.verdict(), if violating.is_empty() { "violated" } else { "holds" });
    if engine == Engine::Concrete {
        let listed = evidence::states(model, &answer.result["initial_states"]["listed"]);
        assert_eq!(listed.into_iter().sorted().collect_vec(), violating);
        assert_ne!(answer.verdict(), "unknown");
    }
    answer.verdict().into()
}

#[test]
fn the_concrete_engine_decides_alternating_fixpoints() {
    let tally = for_each_seed("alternation, concrete", 400, |seed, rng| {
        check(seed, rng, &[Kind::Explicit, Kind::Modular], Engine::Concrete)
    });
    tally.require("holds", 25);
    tally.require("violated", 25);
}

#[test]
fn stronger_independent_formulas_are_never_wrong() {
    let tally = for_each_seed("alternation, abstract", 40, |seed, rng| {
        check(seed, rng, &KINDS, Engine::Abstract)
    });
    tally.require("holds", 15);
    tally.require("violated", 15);
}
