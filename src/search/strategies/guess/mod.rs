//! Guess and check: invariants of the loop heads, generalised from states.
//!
//! The guesses are the strongest of their form that all known states satisfy. Whenever the solver
//! finds a step out of them, its target counts as one more state. So they end up inductive.

mod elements;
mod hull;
mod relations;
mod shapes;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{OpenAlarm, Proposal, Strategy};
use crate::kernel::flow::Flow;
use crate::model::condition::{Cond, Constraint, Int, Var};
use crate::search::knowledge::Knowledge;
use crate::search::knowledge::induction::{Guesses, points};
use crate::search::outcome::Origin;
use hull::Hull;
pub use shapes::{Level, Shapes};

/// The most sampled states that go into the guesses for one head. Those about elements get ten times as many.
const MOST_POINTS: usize = 300;

/// The guesses at one head: a hull of the states that satisfy each of some guards.
pub struct Hulls {
    hulls: Vec<(Cond, Hull)>,
    /// Guesses on which the solver gave up.
    banned: FxHashSet<Cond>,
}

impl Hulls {
    /// The guesses that the states which were `seen` leave, beside what is `known`.
    pub fn of<'c>(
        shapes: &Shapes,
        vars: &BTreeSet<Var>,
        seen: &[&[Int]],
        known: impl Iterator<Item = &'c Cond>,
    ) -> Hulls {
        let mut own = Hulls { hulls: shapes.hulls(vars), banned: known.cloned().collect() };
        let most = if shapes.are_of_elements() { 10 * MOST_POINTS } else { MOST_POINTS };
        seen.iter().step_by(seen.len() / most + 1).for_each(|env| own.learn(env, true));
        own
    }

    fn learn(&mut self, env: &[Int], sampled: bool) {
        self.hulls
            .iter_mut()
            .filter(|(guard, _)| guard.holds_for(env))
            .for_each(|(_, hull)| hull.add(env, sampled));
    }
}

impl Guesses for Hulls {
    fn admit(&mut self, env: &[Int]) {
        self.learn(env, false);
    }

    fn ban(&mut self, facts: Vec<Cond>) {
        self.banned.extend(facts);
    }

    fn facts(&self) -> Vec<Cond> {
        let mut seen = self.banned.clone();
        let mut facts = Vec::new();
        for (guard, hull) in &self.hulls {
            for fact in hull.facts().into_iter().filter(|fact| fact != guard) {
                if !seen.contains(&fact) {
                    let guarded = Cond::any([guard.opposite(), fact]);
                    facts.extend(
                        (guarded != Cond::True && seen.insert(guarded.clone())).then_some(guarded),
                    );
                }
            }
        }
        facts
    }
}

#[derive(Clone, Default)]
pub struct Guess {
    /// `None` for polynomial equations of the degree that the program's conditions have.
    level: Option<Level>,
    /// The levels at which guessing has nothing more to give.
    spent: Rc<RefCell<Vec<Level>>>,
}

impl Strategy for Guess {
    fn propose(&mut self, _: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        let level = self.level.or_else(|| degree(known).map(Level::Polynomial))?;
        let flow = known.flow()?;
        if !known.may_fail(&flow) {
            // No finite violation is left to exclude, but a rank may need the guesses.
            if known.equations.has_least() {
                self.strengthen(known, &flow, level);
            }
            return None;
        }
        // What the solver could not show of the old guesses, it may show now that it has more work.
        let again = level == Level::Plain && known.wave > 0 && known.oracle.solver.unknowns > 0;
        let is_new = self.strengthen(known, &flow, level);
        let guessed = (is_new || again).then(|| known.guessed.clone())?;
        Proposal::of_invariant(known, &flow, &guessed)
    }
}

/// The highest degree of the conditions of program and formula, if that is above 1.
fn degree(known: &Knowledge) -> Option<usize> {
    let atoms = known.equations.atoms();
    let constraints = atoms.iter().chain(&known.system.atoms).filter_map(Constraint::of);
    constraints.map(|atom| atom.poly.degree()).max().filter(|degree| *degree > 1)
}

impl Guess {
    pub fn at(&self, level: Level) -> Guess {
        Guess { level: Some(level), ..self.clone() }
    }

    pub fn like_the_atoms(&self) -> Guess {
        Guess { level: None, ..self.clone() }
    }

    /// Adds to `guessed` what can be guessed at this level, and tells whether that is anything new.
    fn strengthen(&self, known: &mut Knowledge, flow: &Flow, level: Level) -> bool {
        if self.spent.borrow().contains(&level) {
            return false;
        }
        let Some(shapes) = Shapes::new(known.system, &known.equations, level) else { return false };
        let points = points(flow, &known.explored);
        let mut guesses = BTreeMap::new();
        for head in flow.heads() {
            let seen = points.get(&head).map_or(&[][..], Vec::as_slice);
            let own = Hulls::of(&shapes, &flow.places[head].live, seen, known.guessed.at(head));
            guesses.insert(head, own);
        }
        let Some(facts) = known.inductive(flow, guesses) else { return false };
        // More samples can suggest other polynomials; the other levels do not depend on them.
        self.spent.borrow_mut().extend((!level.is_polynomial()).then_some(level));
        let any = facts.values().any(|facts| !facts.is_empty()) || level == Level::Plain;
        facts
            .into_iter()
            .for_each(|(head, facts)| known.guessed.extend(head, facts, Origin::Guess));
        any
    }
}
