//! The part of the transition system that searches have walked through.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::{Acceleration, RecurrentSet};
use crate::model::condition::{Cond, Int};
use crate::model::logic::{EquationId, Equations};
use crate::model::system::{State, Step, Stuck, System};

/// A state, or all the states inside an acceleration.
pub type Vertex = u32;

/// The bit that marks the vertex of an acceleration.
const STRETCH: Vertex = 1 << 31;

#[derive(Debug, Default)]
pub struct Explored {
    states: IndexSet<State, FxBuildHasher>,
    successors: Vec<Vec<(Vertex, Step)>>,
    /// Each acceleration, with the last step of it and where that leads.
    accelerations: Vec<(Acceleration, (Vertex, Step))>,
    /// Each recurrent set, with the equations that fail in all its states.
    recurrences: Vec<(RecurrentSet, Vec<bool>)>,
    pub initial: IndexSet<Vertex, FxBuildHasher>,
}

impl Explored {
    pub fn size(&self) -> usize {
        self.states.len()
    }

    pub fn state(&self, vertex: Vertex) -> &State {
        &self.states[vertex as usize]
    }

    pub fn states(&self) -> impl Iterator<Item = &State> {
        self.states.iter()
    }

    pub fn successors(&self, vertex: Vertex) -> &[(Vertex, Step)] {
        match vertex.checked_sub(STRETCH) {
            Some(acceleration) => {
                std::slice::from_ref(&self.accelerations[acceleration as usize].1)
            }
            None => &self.successors[vertex as usize],
        }
    }

    /// The acceleration whose inside the vertex is.
    pub fn stretch(&self, vertex: Vertex) -> Option<&Acceleration> {
        vertex.checked_sub(STRETCH).map(|acceleration| &self.accelerations[acceleration as usize].0)
    }

    /// Whether no state of the vertex satisfies the condition, a state condition of the formula.
    pub fn refutes(&self, vertex: Vertex, cond: &Cond) -> bool {
        match self.stretch(vertex) {
            Some(acceleration) => acceleration.failing.contains(cond),
            None => !self.state(vertex).satisfies(cond),
        }
    }

    /// Records a recurrent set.
    pub fn endless(&mut self, recurrence: RecurrentSet, equations: &Equations) {
        let failures = recurrence.failures(equations).into_iter().enumerate();
        // A run shows the failure of any other equation better.
        let least = failures.map(|(id, fails)| fails && equations.waits(id));
        self.recurrences.push((recurrence, least.collect()));
    }

    /// A recurrent set with the state of the vertex, in which the equation fails.
    pub fn recurrence(&self, vertex: Vertex, id: EquationId) -> Option<&RecurrentSet> {
        let failing = self.recurrences.iter().filter(|(_, fails)| fails[id] && vertex < STRETCH);
        let state = || self.state(vertex);
        failing
            .map(|(recurrence, _)| recurrence)
            .find(|own| own.node == state().node && state().satisfies(&own.set))
    }

    /// Records an acceleration from its first state, and returns where it lands.
    pub fn acceleration(&mut self, from: Vertex, acceleration: Acceleration) -> Vertex {
        let to = self.vertex(acceleration.landing.clone());
        self.connect(from, STRETCH + self.accelerations.len() as Vertex, &acceleration.turn[0]);
        let last = acceleration.turn[acceleration.turn.len() - 1].clone();
        self.accelerations.push((acceleration, (to, last)));
        to
    }

    /// Executes steps from the initial state that a model of the solver begins with.
    pub fn follow(
        &mut self,
        system: &System,
        model: &[Int],
        steps: impl IntoIterator<Item = Step>,
    ) -> Option<Vertex> {
        let first = self.start(system, system.state_in(system.start, model))?;
        steps.into_iter().try_fold(first, |at, step| self.perform(system, at, &step))
    }

    /// The nearest vertex that is wanted, and the steps that lead there. There must be no acceleration.
    pub fn nearest(
        &self,
        from: Vertex,
        is_wanted: impl Fn(Vertex) -> bool,
    ) -> Option<(Vertex, Vec<Step>)> {
        let mut found: IndexMap<Vertex, Option<(usize, &Step)>> = [(from, None)].into();
        let mut index = 0;
        while !is_wanted(*found.get_index(index)?.0) {
            for (to, step) in self.successors(*found.get_index(index)?.0) {
                found.entry(*to).or_insert(Some((index, step)));
            }
            index += 1;
        }
        let back = std::iter::successors(found[index], |(before, _)| found[*before]);
        let mut steps: Vec<Step> = back.map(|(_, step)| step.clone()).collect();
        steps.reverse();
        Some((*found.get_index(index)?.0, steps))
    }

    pub fn vertex(&mut self, state: State) -> Vertex {
        let (index, new) = self.states.insert_full(state);
        self.successors.extend(new.then(Vec::new));
        index as Vertex
    }

    /// Adds the state if it is initial.
    pub fn start(&mut self, system: &System, state: State) -> Option<Vertex> {
        let vertex = system.is_initial(&state).then(|| self.vertex(state))?;
        self.initial.insert(vertex);
        Some(vertex)
    }

    /// Executes the step and records it.
    pub fn take(&mut self, system: &System, from: Vertex, step: &Step) -> Result<Vertex, Stuck> {
        let to = self.vertex(system.take(self.state(from), step)?);
        self.connect(from, to, step);
        Ok(to)
    }

    pub(super) fn connect(&mut self, from: Vertex, to: Vertex, step: &Step) {
        let successors = &mut self.successors[from as usize];
        // A step that is listed twice does no harm, so only the recent ones are compared.
        if !successors.iter().rev().take(16).any(|(known, _)| *known == to) {
            // Most states have one successor, where a vector would make room for four.
            successors.reserve_exact(usize::from(successors.is_empty()));
            successors.push((to, step.clone()));
        }
    }
}
