//! The part of the transition system that searches have walked through.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Jump, Recurrence};
use crate::condition::{Cond, Int};
use crate::logic::{Equation, EquationId, Equations};
use crate::system::{State, Step, Stuck, System};

/// A state, or all the states inside a jump.
pub type Vertex = u32;

/// The bit that marks the vertex of a jump.
const STRETCH: Vertex = 1 << 31;

#[derive(Debug, Default)]
pub struct Explored {
    states: IndexSet<State, FxBuildHasher>,
    successors: Vec<Vec<(Vertex, Step)>>,
    /// Each jump, with the last step of it and where that leads.
    jumps: Vec<(Jump, (Vertex, Step))>,
    /// Each recurrent set, with the equations that fail in all its states.
    recurrences: Vec<(Recurrence, Vec<bool>)>,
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
            Some(jump) => std::slice::from_ref(&self.jumps[jump as usize].1),
            None => &self.successors[vertex as usize],
        }
    }

    /// The jump whose inside the vertex is.
    pub fn stretch(&self, vertex: Vertex) -> Option<&Jump> {
        vertex.checked_sub(STRETCH).map(|jump| &self.jumps[jump as usize].0)
    }

    /// Whether no state of the vertex satisfies the condition, a state condition of the formula.
    pub fn refutes(&self, vertex: Vertex, cond: &Cond) -> bool {
        let states = self
            .stretch(vertex)
            .map_or_else(|| std::slice::from_ref(self.state(vertex)), |jump| &jump.first);
        states.iter().all(|state| !state.satisfies(cond))
    }

    /// Records a recurrent set.
    pub fn endless(&mut self, recurrence: Recurrence, equations: &Equations) {
        let failures = recurrence.failures(equations).into_iter().enumerate();
        // A run shows the failure of any other equation better.
        let least =
            failures.map(|(id, fails)| fails && matches!(equations.list[id], Equation::Least(_)));
        self.recurrences.push((recurrence, least.collect()));
    }

    /// A recurrent set with the state of the vertex, in which the equation fails.
    pub fn recurrence(&self, vertex: Vertex, id: EquationId) -> Option<&Recurrence> {
        let failing = self.recurrences.iter().filter(|(_, fails)| fails[id] && vertex < STRETCH);
        let state = || self.state(vertex);
        failing
            .map(|(recurrence, _)| recurrence)
            .find(|own| own.node == state().node && state().satisfies(&own.set))
    }

    /// Records a jump from its first state, and returns where it lands.
    pub fn jump(&mut self, from: Vertex, jump: Jump) -> Vertex {
        let to = self.vertex(jump.landing.clone());
        self.connect(from, STRETCH + self.jumps.len() as Vertex, &jump.turn[0]);
        let last = jump.turn[jump.turn.len() - 1].clone();
        self.jumps.push((jump, (to, last)));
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
        steps.into_iter().try_fold(first, |at, step| self.take(system, at, &step).ok())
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

    fn connect(&mut self, from: Vertex, to: Vertex, step: &Step) {
        let successors = &mut self.successors[from as usize];
        // A step that is listed twice does no harm, so only the recent ones are compared.
        if !successors.iter().rev().take(16).any(|(known, _)| *known == to) {
            // Most states have one successor, where a vector would make room for four.
            successors.reserve_exact(usize::from(successors.is_empty()));
            successors.push((to, step.clone()));
        }
    }
}
