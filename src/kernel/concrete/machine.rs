//! The steps between packed states: by compiled code where that has an answer, or else by
//! [`System::take`].

use std::rc::Rc;

use super::code::{Registers, UNKNOWN, word};
use super::compiled::{Compiled, Outgoing, Writes};
use super::enumeration::Size;
use super::inputs::{Inputs, Live};
use super::store::Store;
use crate::kernel::counterexample::Vertex;
use crate::kernel::moka::Value;
use crate::kernel::smt::Solver;
use crate::model::condition::{Int, Node};
use crate::model::limits::work::{self, Work};
use crate::model::system::{EdgeId, State, Step, Stuck, System};

/// The most drafts that are looked up together.
const BATCH: usize = 256;

/// The clock is read after so many states and steps.
const PULSE: usize = 256;

pub struct Machine<'a> {
    pub system: &'a System,
    pub solver: Solver,
    pub store: Store,
    inputs: Inputs,
    /// A node is compiled when a run first gets there.
    nodes: Vec<Option<Rc<Outgoing>>>,
    /// The state that is in the registers.
    loaded: Option<Vertex>,
    registers: Registers,
    candidates: Vec<usize>,
    writes: Writes,
    /// The edge of each draft.
    drafts: Vec<EdgeId>,
    ticks: usize,
}

impl<'a> Machine<'a> {
    pub fn new(system: &'a System, solver: Solver, live: Live) -> Machine<'a> {
        let (loaded, registers, candidates, writes, drafts, ticks) = Default::default();
        Machine {
            system,
            solver,
            store: Store::new(system.variables.len()),
            inputs: Inputs::new(live),
            nodes: vec![None; system.graph.node_count()],
            loaded,
            registers,
            candidates,
            writes,
            drafts,
            ticks,
        }
    }

    /// Forgets all states but these.
    pub fn start_from(&mut self, initial: Vec<State>) {
        (self.store, self.loaded) = (Store::new(self.system.variables.len()), None);
        initial.into_iter().for_each(|state| self.store.draft(state));
        self.store.commit(|_| {});
    }

    pub fn registers(&mut self, vertex: Vertex) -> &Registers {
        if self.loaded.replace(vertex) != Some(vertex) {
            self.store.unpack(vertex, &mut self.registers);
        }
        &self.registers
    }

    pub fn outgoing(&mut self, node: Node) -> Rc<Outgoing> {
        let compile = || Outgoing::new(self.system, node).into();
        self.nodes[node.index()].get_or_insert_with(compile).clone()
    }

    /// Adds the successors to the store, and lists their `steps` if asked. A `*` may have `limit`
    /// values. A system is also too large for the time that there is.
    pub fn successors(
        &mut self,
        from: Vertex,
        limit: usize,
        mut steps: Option<&mut Vec<Step>>,
    ) -> Result<Vec<(EdgeId, Value)>, Size> {
        self.store.discard();
        self.drafts.clear();
        let node = self.registers(from).node;
        let outgoing = self.outgoing(node);
        outgoing.candidates(&self.registers, &mut self.candidates);
        self.spend(1 + self.registers.values.len() / 8)?;
        let mut found = Vec::with_capacity(self.candidates.len());
        for index in 0..self.candidates.len() {
            let edge = &outgoing.edges[self.candidates[index]];
            let mut take = |this: &mut Self, inputs: &[Int]| {
                if this.draft(from, edge, inputs)? {
                    this.drafts.push(edge.id);
                    if let Some(steps) = &mut steps {
                        steps.push(Step { edge: edge.id, inputs: inputs.into() });
                    }
                }
                if this.drafts.len() == BATCH {
                    this.commit(&mut found);
                }
                this.spend(1)
            };
            if edge.inputs == 0 {
                take(self, &[])?;
                continue;
            }
            let at = (&self.store.state(from), edge.id);
            let most = limit.min(super::most_listed(self.system));
            let choices = self.inputs.choices(self.system, &mut self.solver, at, most);
            work::spend(Work::Step, 1);
            for inputs in choices.map_err(|_| Size::Successors(node))?.iter() {
                take(self, inputs)?;
            }
        }
        self.commit(&mut found);
        Ok(found)
    }

    fn commit(&mut self, found: &mut Vec<(EdgeId, Value)>) {
        let mut edges = self.drafts.drain(..);
        self.store.commit(|to| found.extend(edges.next().map(|edge| (edge, Value(to)))));
    }

    /// Drafts the state after the step, if there is one. The state before is in the registers.
    fn draft(&mut self, from: Vertex, edge: &Compiled, inputs: &[Int]) -> Result<bool, Size> {
        if !inputs.is_empty() && !self.system.admits(inputs) {
            return Ok(false);
        }
        self.registers.values.extend(inputs.iter().map(|it| word(it).unwrap_or(UNKNOWN)));
        let is_enabled = edge.run(&mut self.registers, &mut self.writes);
        self.registers.values.truncate(self.system.variables.len());
        if is_enabled == Some(true) {
            self.store.draft_copy(from);
            if edge.target != self.registers.node {
                self.store.set_node(edge.target);
            }
            self.writes.iter().for_each(|(var, value)| self.store.set_variable(*var, *value));
        }
        is_enabled.map_or_else(|| self.draft_slowly(from, edge.id, inputs), Ok)
    }

    #[cold]
    fn draft_slowly(&mut self, from: Vertex, edge: EdgeId, inputs: &[Int]) -> Result<bool, Size> {
        match self.system.take(&self.store.state(from), &Step { edge, inputs: inputs.into() }) {
            Ok(state) => self.store.draft(state),
            Err(Stuck::Disabled) => return Ok(false),
            Err(Stuck::TooLarge) => return Err(Size::HugeValues),
        }
        Ok(true)
    }

    fn spend(&mut self, steps: usize) -> Result<(), Size> {
        self.ticks += steps;
        if self.ticks < PULSE {
            return Ok(());
        }
        work::spend(Work::CompiledStep, std::mem::take(&mut self.ticks));
        self.solver.deadline.check().map_err(|_| Size::Reachable)
    }
}
