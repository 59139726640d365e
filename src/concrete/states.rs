//! Single states as a domain. The equivalence is the identity, so nothing is ever joined.

use fixedbitset::FixedBitSet;

use super::initial::{SCATTERED, distinct_values, each_point};
use crate::condition::{Cond, Expr, Int};
use crate::counterexample::{Explored, Vertex};
use crate::deadline::Timeout;
use crate::moka::{Class, Domain, Value};
use crate::outcome::Size;
use crate::smt::Solver;
use crate::system::{EdgeId, Fresh, State, Step, Stuck, Symbolic, System};

/// The steps that are tried, for each state of the limit.
const STEPS_PER_STATE: usize = 4;

pub struct States<'a> {
    system: &'a System,
    solver: &'a mut Solver,
    pub explored: Explored,
    expanded: FixedBitSet,
    limit: usize,
    steps: usize,
    /// Why the enumeration was given up, if not for lack of time.
    pub excess: Option<Size>,
}

impl<'a> States<'a> {
    pub fn new(system: &'a System, solver: &'a mut Solver, limit: usize) -> States<'a> {
        let (explored, expanded) = Default::default();
        States { system, solver, explored, expanded, limit, steps: 0, excess: None }
    }

    fn expand(&mut self, from: Vertex) -> Result<(), Size> {
        let state = self.explored.state(from).clone();
        for &edge in self.system.edges_of(&state).iter() {
            for inputs in self.choices(&state, edge)? {
                match self.explored.take(self.system, from, &Step { edge, inputs }) {
                    Ok(_) => self.steps += 1,
                    Err(Stuck::Disabled) => {}
                    Err(Stuck::TooLarge) => return Err(Size::HugeValues),
                }
            }
        }
        match () {
            () if self.explored.size() > self.limit => Err(Size::Reachable),
            () if self.steps > self.limit * STEPS_PER_STATE => {
                Err(Size::Steps(self.limit * STEPS_PER_STATE))
            }
            () => Ok(()),
        }
    }

    /// Values for the edge's `*` operands that together give all of its successors.
    fn choices(&mut self, state: &State, edge: EdgeId) -> Result<Vec<Box<[Int]>>, Size> {
        let inputs = self.system.graph[edge].inputs;
        if inputs == 0 {
            return Ok(vec![Box::default()]);
        }
        if let Some(k) = self.system.range().filter(|k| k.pow(inputs.min(64)) <= self.limit.into())
        {
            let mut all = Vec::new();
            each_point(&vec![(Int::ZERO, k - 1); inputs], |point| all.push(point.into()));
            return Ok(all);
        }
        let mut after = Symbolic::constant(&state.env);
        let effect = after.step(self.system, edge, &mut Fresh::new(self.system));
        let outputs: Vec<Expr> = after.values.into_values().collect();
        let models = distinct_values(self.solver, &Cond::all(effect.constraints()), &outputs);
        let inputs = |model: &Vec<Int>| {
            effect.inputs.iter().map(|input| input.eval(state.node, model)).collect()
        };
        Ok(models.ok_or(Size::Successors(state.node, SCATTERED))?.iter().map(inputs).collect())
    }
}

impl Domain for States<'_> {
    const EXACT: bool = true;

    fn class(&self, value: Value) -> Class {
        Class(value.0.into())
    }

    fn next(&mut self, Value(from): Value) -> Result<Vec<(EdgeId, Value)>, Timeout> {
        if !self.expanded.contains(from as usize) {
            self.expanded.grow(self.explored.size().next_power_of_two());
            self.expanded.insert(from as usize);
            if let Err(size) = self.expand(from) {
                self.solver.deadline.check()?;
                self.excess = Some(size);
                return Err(Timeout);
            }
        }
        Ok(self
            .explored
            .successors(from)
            .iter()
            .map(|(to, step)| (step.edge, Value(*to)))
            .collect())
    }

    fn filter(&mut self, value: Value, cond: &Cond) -> Option<Value> {
        self.explored.state(value.0).satisfies(cond).then_some(value)
    }

    fn join(&mut self, left: Value, _same: Value) -> Value {
        left
    }

    fn meet(&mut self, left: Value, _same: Value) -> Option<Value> {
        Some(left)
    }
}
