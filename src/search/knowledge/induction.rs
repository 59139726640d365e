//! Weakening guesses at the loop heads until they are inductive, as Houdini does.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use rustc_hash::FxHashSet;

use super::Knowledge;
use super::invariant::Invariant;
use crate::kernel::counterexample::Explored;
use crate::kernel::flow::{ENTRY, FAIL, Flow, PlaceId, Region, Visit};
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Int, Var};

/// What is guessed at one head.
pub trait Guesses {
    fn facts(&self) -> Vec<Cond>;

    /// Weakens the facts so that they admit the state.
    fn admit(&mut self, env: &[Int]);

    /// Gives up facts on which the solver gave up.
    fn ban(&mut self, facts: Vec<Cond>);
}

/// Candidates that are kept or dropped whole.
impl Guesses for Vec<Cond> {
    fn facts(&self) -> Vec<Cond> {
        self.clone()
    }

    fn admit(&mut self, env: &[Int]) {
        self.retain(|fact| fact.holds_for(env));
    }

    fn ban(&mut self, facts: Vec<Cond>) {
        self.retain(|fact| !facts.contains(fact));
    }
}

impl<G: Guesses> Guesses for &mut G {
    fn facts(&self) -> Vec<Cond> {
        (**self).facts()
    }

    fn admit(&mut self, env: &[Int]) {
        (**self).admit(env);
    }

    fn ban(&mut self, facts: Vec<Cond>) {
        (**self).ban(facts);
    }
}

impl Knowledge<'_> {
    /// What is left of the guesses for all heads when they are inductive together with `guessed`.
    pub fn inductive(
        &mut self,
        flow: &Flow,
        guesses: BTreeMap<PlaceId, impl Guesses>,
    ) -> Option<BTreeMap<PlaceId, Vec<Cond>>> {
        let regions =
            flow.cuts().map(|cut| (cut, Region::from_cut(self.system, flow, cut))).collect();
        let budget = self.budget(150 + 20 * guesses.len());
        make_inductive(&regions, guesses, &self.guessed, &mut self.oracle.solver, budget)
    }
}

/// Weakens the guesses until every region keeps them, unless that takes over `budget` steps.
pub fn make_inductive(
    regions: &BTreeMap<PlaceId, Region>,
    mut guesses: BTreeMap<PlaceId, impl Guesses>,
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
fn weaken(guesses: &mut impl Guesses, facts: &[Cond], exit: &Visit, solver: &mut Solver) -> bool {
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
                guesses.ban(group);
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
                guesses.admit(&env);
                return true;
            }
        }
    }
    false
}

/// The explored states at each head of the flow.
pub fn points<'e>(flow: &Flow, explored: &'e Explored) -> BTreeMap<PlaceId, Vec<&'e [Int]>> {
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
