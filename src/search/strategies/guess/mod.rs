//! Guess and check: invariants of the loop heads, generalised from states.
//!
//! The guesses are the strongest of their form that all known states satisfy. Whenever the solver
//! finds a step out of them, its target counts as one more state. So they end up inductive.

mod hull;
mod relations;
mod shapes;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{OpenAlarm, Proposal, Strategy};
use crate::kernel::counterexample::Explored;
use crate::kernel::flow::{ENTRY, FAIL, Flow, PlaceId, Region, Visit};
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Constraint, Int, Var};
use crate::search::knowledge::Knowledge;
use crate::search::knowledge::invariant::Invariant;
use crate::search::outcome::Origin;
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
        let shapes = Shapes::new(known.system, &known.equations, level);
        let points = points(flow, &known.explored);
        let mut guesses = BTreeMap::new();
        for head in flow.heads() {
            let hulls = shapes.hulls(&flow.places[head].live);
            let mut own = Guesses { hulls, banned: known.guessed.at(head).cloned().collect() };
            let seen = points.get(&head).map_or(&[][..], Vec::as_slice);
            seen.iter().step_by(seen.len() / MOST_POINTS + 1).for_each(|env| own.learn(env, true));
            guesses.insert(head, own);
        }
        let regions =
            flow.cuts().map(|cut| (cut, Region::from_cut(known.system, flow, cut))).collect();
        let budget = known.budget(150 + 20 * guesses.len());
        let Some(facts) =
            make_inductive(&regions, guesses, &known.guessed, &mut known.oracle.solver, budget)
        else {
            return false;
        };
        // More samples can suggest other polynomials; the other levels do not depend on them.
        self.spent.borrow_mut().extend((!level.is_polynomial()).then_some(level));
        let any = facts.values().any(|facts| !facts.is_empty()) || level == Level::Plain;
        facts
            .into_iter()
            .for_each(|(head, facts)| known.guessed.extend(head, facts, Origin::Guess));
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
