//! Single states as a domain. The equivalence is the identity, so nothing is ever joined.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::code::Truth;
use super::enumeration::Size;
use super::machine::Machine;
use super::taint::Taints;
use crate::kernel::counterexample::Vertex;
use crate::kernel::moka::{Class, Domain, Test, Value};
use crate::model::condition::Cond;
use crate::model::limits::{Timeout, memory};
use crate::model::system::{EdgeId, State, Step};

/// The steps that are taken for each state of the limit, and those that any limit allows.
const STEPS_PER_STATE: usize = 32;
const STEPS_ALLOWED: usize = 2_000_000;

/// The room for each state of the limit, that for its values past a machine word, and that for all states.
const BYTES_PER_STATE: usize = 1024;
const HUGE_BYTES_PER_STATE: usize = 128;
const MOST_BYTES: usize = (memory::MEBIBYTES - 256) << 20;

/// What a search takes for each state.
const SEARCH_BYTES: usize = 12;

/// The most steps that are remembered, of the states whose successors are asked for again.
const STEPS_REMEMBERED: usize = 1 << 24;

pub type Successors = Vec<(EdgeId, Value)>;

pub struct States<'a> {
    pub machine: Machine<'a>,
    /// The most states.
    pub limit: usize,
    /// A tainted state stands for all that differ from it in its tainted variables.
    pub taints: Taints,
    /// The conditions that have been asked, each with the first state that failed and that passed it.
    tests: IndexMap<Cond, (Truth, [Option<Vertex>; 2]), FxBuildHasher>,
    /// For each edge, the first state that took it.
    pub first_sources: Vec<Option<Vertex>>,
    pub expanded: FixedBitSet,
    steps: usize,
    remembered: Successors,
    /// Where the successors of a state are in that list, unless the range is empty.
    places: Vec<Range<u32>>,
    /// Why the interpreter was stopped, if not for lack of time.
    pub excess: Option<Size>,
}

impl<'a> States<'a> {
    pub fn new(machine: Machine<'a>, limit: usize) -> States<'a> {
        let (taints, tests, first_sources, expanded, steps, remembered, places, excess) =
            Default::default();
        States {
            machine,
            limit,
            taints,
            tests,
            first_sources,
            expanded,
            steps,
            remembered,
            places,
            excess,
        }
    }

    /// Forgets all states but these.
    pub fn start_from(&mut self, initial: Vec<State>) {
        (self.tests, self.expanded, self.steps, self.remembered, self.places) = Default::default();
        self.first_sources = vec![None; self.machine.system.graph.edge_count()];
        self.machine.start_from(initial);
    }

    pub fn size(&self) -> usize {
        self.machine.store.size()
    }

    pub fn state(&self, vertex: Vertex) -> State {
        self.machine.store.state(vertex)
    }

    /// For each condition that has been asked, a state that failed it and one that passed.
    pub fn tested(&self) -> impl Iterator<Item = Vertex> {
        self.tests.values().flat_map(|(_, first)| first.iter().flatten().copied())
    }

    pub fn expand_all(&mut self) -> Result<(), Size> {
        let mut next = 0;
        while next < self.size() {
            self.successors(next as Vertex)?;
            next += 1;
        }
        Ok(())
    }

    /// They are in the order of their edges. One pass over the states stores none of them.
    pub fn successors(&mut self, from: Vertex) -> Result<Successors, Size> {
        let at = from as usize;
        if let Some(place) = self.places.get(at).filter(|place| !place.is_empty()) {
            return Ok(self.remembered[place.start as usize..place.end as usize].to_vec());
        }
        let is_again = self.expanded.contains(at);
        let successors = self.expand(from, None)?;
        let (start, end) = (self.remembered.len(), self.remembered.len() + successors.len());
        if is_again && end.max(at) <= STEPS_REMEMBERED {
            self.places.resize(self.places.len().max(at + 1), 0..0);
            self.places[at] = start as u32..end as u32;
            self.remembered.extend(&successors);
        }
        Ok(successors)
    }

    /// The successors with the values of the `*` operands.
    pub fn steps(&mut self, from: Vertex) -> Result<Vec<(Step, Vertex)>, Size> {
        let mut steps = Vec::new();
        let successors = self.expand(from, Some(&mut steps))?;
        Ok(steps.into_iter().zip(successors).map(|(step, (_, to))| (step, to.0)).collect())
    }

    fn expand(&mut self, from: Vertex, steps: Option<&mut Vec<Step>>) -> Result<Successors, Size> {
        let successors = self.machine.successors(from, self.limit, steps)?;
        if self.expanded.contains(from as usize) {
            return Ok(successors);
        }
        self.steps += successors.len();
        let most_steps = STEPS_ALLOWED.max(self.limit * STEPS_PER_STATE);
        let most_bytes = MOST_BYTES.min(self.limit * BYTES_PER_STATE);
        let most_huge = self.limit * HUGE_BYTES_PER_STATE;
        let bytes = self.machine.store.bytes() + self.size() * SEARCH_BYTES;
        match () {
            () if self.size() > self.limit => return Err(Size::Reachable),
            () if self.steps > most_steps => return Err(Size::Steps(most_steps)),
            () if bytes > most_bytes => return Err(Size::Bytes(most_bytes)),
            () if self.machine.store.huge_bytes() > most_huge => {
                return Err(Size::Bytes(most_huge));
            }
            () => {}
        }
        self.expanded.grow(self.size().next_power_of_two());
        self.expanded.insert(from as usize);
        for (edge, _) in &successors {
            self.first_sources[edge.index()].get_or_insert(from);
        }
        Ok(successors)
    }
}

impl Domain for States<'_> {
    const EXACT: bool = true;

    fn class(&self, value: Value) -> Class {
        Class(value.0.into())
    }

    fn next(&mut self, Value(from): Value) -> Result<Successors, Timeout> {
        self.successors(from).map_err(|size| {
            self.excess = Some(size);
            Timeout
        })
    }

    fn filter(&mut self, value: Value, cond: &Cond) -> Option<Value> {
        let taint = &self.taints[self.taints.of(value.0)];
        taint.truth(cond, &self.state(value.0)).unwrap_or(true).then_some(value)
    }

    fn prepare(&mut self, cond: Cond) -> Test {
        let entry = self.tests.entry(cond.clone());
        let number = entry.index();
        entry.or_insert_with(|| (Truth::new(&cond), [None; 2]));
        Test { cond, number }
    }

    fn test(&mut self, value: Value, test: &Test) -> Option<Value> {
        let (code, registers) = (&self.tests[test.number].0, self.machine.registers(value.0));
        let passes = match self.taints.of(value.0) {
            Taints::NONE => code.eval(registers),
            taint => code.eval(&self.taints[taint].hidden_in(registers)),
        };
        let passes = passes.unwrap_or_else(|| self.filter(value, &test.cond).is_some());
        self.tests[test.number].1[usize::from(passes)].get_or_insert(value.0);
        passes.then_some(value)
    }

    fn join(&mut self, left: Value, _same: Value) -> Value {
        left
    }

    fn meet(&mut self, left: Value, _same: Value) -> Option<Value> {
        Some(left)
    }
}
