//! Guess and check: invariants of the loop heads, generalised from states.
//!
//! The guesses are the strongest of their form that all known states satisfy. Whenever the solver
//! finds a step out of them, its target counts as one more state. So they end up inductive.

mod hull;
mod relations;
mod shapes;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use rustc_hash::FxHashSet;

use super::Search;
use super::annotate::Invariant;
use super::plan::Progress;
use crate::condition::{Cond, Constraint, Int, Var};
use crate::counterexample::Explored;
use crate::flow::{ENTRY, FAIL, Flow, PlaceId, Region, Visit};
use crate::outcome::Origin;
use crate::smt::{Answer, Solver};
use hull::Hull;
pub use shapes::Level;
use shapes::Shapes;

/// The most sampled states that go into the guesses for one head.
const MOST_POINTS: usize = 300;

/// The guesses at one head: a hull of the states that satisfy each of some guards.
struct Guesses {
    hulls: Vec<(Cond, Hull)>,
    /// Guesses on which the solver gave up.
    banned: FxHashSet<Cond>,
}

impl Guesses {
    fn learn(&mut self, env: &[Int], sampled: bool) {
        self.hulls
            .iter_mut()
            .filter(|(guard, _)| guard.holds_for(env))
            .for_each(|(_, hull)| hull.add(env, sampled));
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

impl Search<'_> {
    pub(super) fn guess(&mut self, level: Level) -> Progress {
        let Some(flow) = self.flow() else { return Progress::Nothing };
        if !self.may_fail(&flow) {
            // No finite violation is left to exclude, but a rank may need the guesses.
            if self.equations.has_least() {
                self.strengthen(&flow, level);
            }
            return Progress::Nothing;
        }
        // What the solver could not show of the old guesses, it may show now that it has more work.
        let again = level == Level::Plain && self.plan.wave > 0 && self.oracle.solver.unknowns > 0;
        match self.strengthen(&flow, level) || again {
            true => self.prove_with(&flow, &self.guessed.clone()),
            false => Progress::Nothing,
        }
    }

    pub(super) fn guess_like_atoms(&mut self) -> Progress {
        let atoms = self.equations.atoms();
        let degrees = atoms
            .iter()
            .chain(&self.system.atoms)
            .filter_map(Constraint::of)
            .map(|atom| atom.poly.degree());
        degrees
            .max()
            .filter(|degree| *degree > 1)
            .map_or(Progress::Nothing, |degree| self.guess(Level::Polynomial(degree)))
    }

    /// Adds to `guessed` what can be guessed at this level, and tells whether that is anything new.
    fn strengthen(&mut self, flow: &Flow, level: Level) -> bool {
        if self.plan.spent_levels.contains(&level) {
            return false;
        }
        let shapes = Shapes::new(self.system, &self.equations, level);
        let points = points(flow, &self.explored);
        let mut guesses = BTreeMap::new();
        for head in flow.heads() {
            let hulls = shapes.hulls(&flow.places[head].live);
            let mut own = Guesses { hulls, banned: self.guessed.at(head).cloned().collect() };
            let seen = points.get(&head).map_or(&[][..], Vec::as_slice);
            seen.iter().step_by(seen.len() / MOST_POINTS + 1).for_each(|env| own.learn(env, true));
            guesses.insert(head, own);
        }
        let regions =
            flow.cuts().map(|cut| (cut, Region::from_cut(self.system, flow, cut))).collect();
        let budget = self.plan.budget(150 + 20 * guesses.len());
        let Some(facts) =
            make_inductive(&regions, guesses, &self.guessed, &mut self.oracle.solver, budget)
        else {
            return false;
        };
        // More samples can suggest other polynomials; the other levels do not depend on them.
        self.plan.spent_levels.extend((!level.is_polynomial()).then_some(level));
        let any = facts.values().any(|facts| !facts.is_empty()) || level == Level::Plain;
        facts.into_iter().for_each(|(head, facts)| self.guessed.extend(head, facts, Origin::Guess));
        any
    }
}

/// Weakens the guesses until every region keeps them, unless that takes over `budget` steps.
fn make_inductive(
    regions: &BTreeMap<PlaceId, Region>,
    mut guesses: BTreeMap<PlaceId, Guesses>,
    known: &Invariant,
    solver: &mut Solver,
    mut budget: usize,
) -> Option<BTreeMap<PlaceId, Vec<Cond>>> {
    let mut facts: BTreeMap<PlaceId, Vec<Cond>> =
        guesses.iter().map(|(head, own)| (*head, own.facts())).collect();
    let mut open: BTreeSet<PlaceId> = regions.keys().copied().collect();
    let given_up = solver.unknowns + 12;
    while let Some(source) = open.pop_first() {
        let region = &regions[&source];
        solver.assuming(region.constraints.iter().chain(known.at(source)), |solver| {
            for (target, exit) in region.exits.iter().filter(|(target, _)| **target != FAIL) {
                let own = guesses.get_mut(target)?;
                loop {
                    let before = facts.get(&source).into_iter().flatten();
                    if !solver.assuming(before, |solver| weaken(own, &facts[target], exit, solver))
                    {
                        break;
                    }
                    budget = budget.checked_sub(1).filter(|_| solver.unknowns < given_up)?;
                    solver.deadline.check().ok()?;
                    facts.insert(*target, own.facts());
                    open.insert(*target);
                }
            }
            Some(())
        })?;
    }
    Some(facts)
}

/// Looks for a state at the exit that breaks one of the `facts`, and tells whether they must change.
fn weaken(guesses: &mut Guesses, facts: &[Cond], exit: &Visit, solver: &mut Solver) -> bool {
    let (linear, others): (Vec<Cond>, Vec<Cond>) =
        facts.iter().cloned().partition(|fact| solver.is_linear(fact));
    let mut groups: VecDeque<Vec<Cond>> =
        [linear].into_iter().chain(others.into_iter().map(|fact| vec![fact])).collect();
    while let Some(group) = groups.pop_front() {
        let broken = Cond::any(group.iter().map(|fact| exit.values.cond(fact).negated()));
        let answer = if broken == Cond::False {
            Err(Answer::Unsat)
        } else {
            solver.solve([&exit.reached, &broken])
        };
        match answer {
            Err(Answer::Unsat) => {}
            Err(_) if group.len() > 1 && solver.unknowns < 3 => {
                groups.extend(group.into_iter().map(|fact| vec![fact]))
            }
            Err(_) => {
                guesses.banned.extend(group);
                return true;
            }
            Ok(model) => {
                let last = group
                    .iter()
                    .flat_map(Cond::vars)
                    .chain(exit.values.values.keys().copied())
                    .max();
                let count = model.len().max(last.map_or(0, |var| var.0 + 1));
                let env: Vec<Int> =
                    (0..count).map(|var| exit.values.value(Var(var)).value_for(&model)).collect();
                guesses.learn(&env, false);
                return true;
            }
        }
    }
    false
}

/// The explored states at each head of the flow.
fn points<'e>(flow: &Flow, explored: &'e Explored) -> BTreeMap<PlaceId, Vec<&'e [Int]>> {
    const MOST_VISITS: usize = 20_000;
    let mut points: BTreeMap<PlaceId, Vec<&[Int]>> = BTreeMap::new();
    let mut queue: VecDeque<_> = explored.initial.iter().map(|vertex| (ENTRY, *vertex)).collect();
    let mut seen = FxHashSet::default();
    while let Some((place, vertex)) = queue.pop_front().filter(|_| seen.len() < MOST_VISITS) {
        let state = explored.state(vertex);
        if flow.places[place].cut {
            points.entry(place).or_default().push(&state.env);
        }
        for arc in flow.leaving[place]
            .iter()
            .map(|arc| &flow.arcs[*arc])
            .filter(|arc| state.satisfies(&arc.guard))
        {
            let steps =
                explored.successors(vertex).iter().filter(|(_, step)| Some(step.edge) == arc.edge);
            let landings = steps.filter_map(|(to, _)| match explored.stretch(*to) {
                Some(_) => flow.places[place].cut.then(|| (place, explored.successors(*to)[0].0)),
                None => Some((arc.to, *to)),
            });
            let next = landings.chain(arc.edge.is_none().then_some((arc.to, vertex)));
            queue.extend(next.filter(|visit| seen.insert(*visit)));
        }
    }
    points
}
