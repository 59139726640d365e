//! The part of the transition system that searches have walked through.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::system::{State, Step, Stuck, System};

pub type Vertex = u32;

#[derive(Debug, Default)]
pub struct Explored {
    states: IndexSet<State, FxBuildHasher>,
    successors: Vec<Vec<(Vertex, Step)>>,
    pub initial: IndexSet<Vertex, FxBuildHasher>,
}

impl Explored {
    pub fn size(&self) -> usize {
        self.states.len()
    }

    pub fn state(&self, vertex: Vertex) -> &State {
        &self.states[vertex as usize]
    }

    pub fn successors(&self, vertex: Vertex) -> &[(Vertex, Step)] {
        &self.successors[vertex as usize]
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

    pub fn connect(&mut self, from: Vertex, to: Vertex, step: &Step) {
        let successors = &mut self.successors[from as usize];
        // A step that is listed twice does no harm, so only the recent ones are compared.
        if !successors.iter().rev().take(16).any(|(known, _)| *known == to) {
            successors.reserve_exact(
                successors.len().max(1) * usize::from(successors.len() == successors.capacity()),
            );
            successors.push((to, step.clone()));
        }
    }
}
