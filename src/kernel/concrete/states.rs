//! Single states as a domain. The equivalence is the identity, so nothing is ever joined.

use dashu_int::ops::BitTest;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::enumeration::Size;
use super::inputs::Inputs;
use super::taint::Taint;
use crate::kernel::counterexample::{Explored, Vertex};
use crate::kernel::moka::{Class, Domain, Value};
use crate::kernel::smt::Solver;
use crate::model::condition::Cond;
use crate::model::limits::Timeout;
use crate::model::system::{EdgeId, State, Step, Stuck, System};

/// The steps that are taken for each state of the limit, and those that any limit allows.
const STEPS_PER_STATE: usize = 4;
const STEPS_ALLOWED: usize = 2_000_000;

/// The room for values past a machine word, for each state of the limit.
const BYTES_PER_STATE: usize = 512;

pub struct States<'a> {
    pub system: &'a System,
    pub solver: Solver,
    pub explored: Explored,
    /// A state that is listed here stands for all that differ from it in its tainted variables.
    pub taints: FxHashMap<Vertex, Taint>,
    inputs: Inputs,
    expanded: FixedBitSet,
    limit: usize,
    steps: usize,
    bytes: usize,
    /// Why the interpreter was stopped, if not for lack of time.
    pub excess: Option<Size>,
}

impl<'a> States<'a> {
    pub fn new(system: &'a System, solver: Solver, limit: usize) -> States<'a> {
        let (explored, taints, inputs, expanded, steps, bytes, excess) = Default::default();
        States { system, solver, explored, taints, inputs, expanded, limit, steps, bytes, excess }
    }

    /// Forgets all states but these.
    pub fn start_from(&mut self, initial: Vec<State>) {
        (self.explored, self.expanded, self.steps, self.bytes) = Default::default();
        initial.into_iter().for_each(|state| _ = self.explored.vertex(state));
    }

    pub fn expand_all(&mut self) -> Result<(), Size> {
        let mut next = 0;
        while next < self.explored.size() {
            self.expand(next as Vertex)?;
            next += 1;
        }
        Ok(())
    }

    /// Finds the successors of the state, unless they are known. A system is also too large for
    /// the time that there is.
    pub fn expand(&mut self, from: Vertex) -> Result<(), Size> {
        if self.expanded.contains(from as usize) {
            return Ok(());
        }
        self.expanded.grow(self.explored.size().next_power_of_two());
        self.expanded.insert(from as usize);
        if from.is_multiple_of(64) && self.solver.deadline.check().is_err() {
            return Err(Size::Reachable);
        }
        let system = self.system;
        for &edge in system.edges_of(self.explored.state(from)).iter() {
            if system.graph[edge].inputs == 0 {
                self.take(from, Step { edge, inputs: Box::default() })?;
                continue;
            }
            let state = self.explored.state(from);
            let choices = self.inputs.choices(system, &mut self.solver, (state, edge), self.limit);
            for inputs in choices.map_err(|_| Size::Successors(state.node))?.iter().cloned() {
                self.take(from, Step { edge, inputs })?;
            }
        }
        Ok(())
    }

    fn take(&mut self, from: Vertex, step: Step) -> Result<(), Size> {
        let known = self.explored.size();
        match self.explored.take(self.system, from, &step) {
            Ok(to) if to as usize == known => {
                let values = self.explored.state(to).env.iter();
                self.bytes += values.map(|value| value.bit_len() / 64 * 8).sum::<usize>();
            }
            Ok(_) => {}
            Err(Stuck::Disabled) => return Ok(()),
            Err(Stuck::TooLarge) => return Err(Size::HugeValues),
        }
        self.steps += 1;
        let most_steps = STEPS_ALLOWED.max(self.limit * STEPS_PER_STATE);
        let most_bytes = self.limit * BYTES_PER_STATE;
        match () {
            () if self.explored.size() > self.limit => Err(Size::Reachable),
            () if self.steps > most_steps => Err(Size::Steps(most_steps)),
            () if self.bytes > most_bytes => Err(Size::Bytes(most_bytes)),
            () => Ok(()),
        }
    }
}

impl Domain for States<'_> {
    const EXACT: bool = true;

    fn class(&self, value: Value) -> Class {
        Class(value.0.into())
    }

    fn next(&mut self, Value(from): Value) -> Result<Vec<(EdgeId, Value)>, Timeout> {
        if let Err(size) = self.expand(from) {
            self.excess = Some(size);
            return Err(Timeout);
        }
        Ok(self
            .explored
            .successors(from)
            .iter()
            .map(|(to, step)| (step.edge, Value(*to)))
            .collect())
    }

    fn filter(&mut self, value: Value, cond: &Cond) -> Option<Value> {
        let (state, taint) = (self.explored.state(value.0), self.taints.get(&value.0));
        let passes = taint.map_or_else(|| state.satisfies(cond), |it| it.allows(state, cond));
        passes.then_some(value)
    }

    fn join(&mut self, left: Value, _same: Value) -> Value {
        left
    }

    fn meet(&mut self, left: Value, _same: Value) -> Option<Value> {
        Some(left)
    }
}
