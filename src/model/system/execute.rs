//! The transition relation by big-integer execution.

use std::borrow::Cow;

use dashu_int::ops::BitTest;

use super::stack::Stack;
use super::{Action, EdgeId, Role, System};
use crate::model::condition::{Cond, Expr, Int, Node, Rel, StateSet, Var};
use crate::model::limits::work::{self, Work};

/// No run is followed past a value of this many bits: squaring would exhaust memory in 40 steps.
const MOST_BITS: usize = 1 << 20;

/// A node and a value for each variable.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State {
    pub node: Node,
    pub env: Box<[Int]>,
    pub stack: Stack,
}

/// An edge and a value for each of its `*` operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub edge: EdgeId,
    pub inputs: Box<[Int]>,
}

/// Why a step gave no state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stuck {
    /// The system has no such step.
    Disabled,
    /// The step may exist, but its values are too large to compute with.
    TooLarge,
}

impl State {
    /// A state outside all calls.
    pub fn new(node: Node, env: Box<[Int]>) -> State {
        State { node, env, stack: Stack::default() }
    }

    pub fn satisfies(&self, cond: &Cond) -> bool {
        cond.holds(self.node, &self.env)
    }
}

impl System {
    pub fn is_initial(&self, state: &State) -> bool {
        state.node == self.start
            && state.stack.top().is_none()
            && state.env.len() == self.variables.len()
            && self.admits(&state.env[..self.visible()])
            && state.satisfies(&self.init)
    }

    /// The state at the node with the values that a model of the solver begins with.
    pub fn state_in(&self, node: Node, model: &[Int]) -> State {
        State::new(node, model[..self.variables.len()].into())
    }

    /// The condition that only the state's environment satisfies.
    pub fn exactly(&self, state: &State) -> Cond {
        if self.is_explicit() {
            let states = state.env.iter().filter_map(|number| number.try_into().ok()).collect();
            return Cond::Among(Expr::Var(System::STATE), StateSet { name: None, states }.into());
        }
        let equation = |(var, value): (usize, &Int)| {
            Expr::Var(Var(var)).compare(Rel::Eq, Expr::Num(value.clone()))
        };
        Cond::all(state.env.iter().enumerate().map(equation))
    }

    /// How many values a variable can have, if that is finite.
    pub fn range(&self) -> Option<Int> {
        if self.is_explicit() { Some(self.states.len().into()) } else { self.modulus.clone() }
    }

    /// Whether variables and `*` operands can have these values.
    pub fn admits(&self, values: &[Int]) -> bool {
        self.range().is_none_or(|k| values.iter().all(|value| Int::ZERO <= *value && *value < k))
    }

    /// The edges that the state may be able to take.
    pub fn edges_of(&self, state: &State) -> Cow<'_, [EdgeId]> {
        let explicit = state.env.first().and_then(|at| self.states.get(usize::try_from(at).ok()?));
        let real = || self.edges_but(state.node, Some(Role::Pass)).into();
        explicit.map_or_else(real, |at| at.edges[..].into())
    }

    /// The state after the step.
    pub fn take(&self, state: &State, step: &Step) -> Result<State, Stuck> {
        let edge = &self.graph[step.edge];
        let fits = step.inputs.len() == edge.inputs && self.admits(&step.inputs);
        if self.source(step.edge) != state.node || !fits {
            return Err(Stuck::Disabled);
        }
        // A step copies all variables, and a store to an array asks each element whether it is meant.
        let assigned: usize = edge.actions.iter().map(|it| it.assignments().len()).sum();
        work::spend(Work::Step, 1 + state.env.len() / 32 + assigned / 8);
        if let Some(after) = self.take_link(state, step.edge) {
            return after;
        }
        let mut env = [&state.env[..], &step.inputs[..]].concat();
        for action in &edge.actions {
            match action {
                Action::Assume(cond) if cond.holds(state.node, &env) => {}
                Action::Assume(_) => return Err(Stuck::Disabled),
                Action::Assign(all) => assign(all, state.node, &mut env)?,
            }
        }
        env.truncate(state.env.len());
        Ok(State { node: self.target(step.edge), env: env.into(), stack: state.stack.clone() })
    }
}

pub(super) fn assign(all: &[(Var, Expr)], node: Node, env: &mut [Int]) -> Result<(), Stuck> {
    let value = |expr: &Expr, env: &[Int]| {
        Some(expr.eval(node, env)).filter(|it| it.bit_len() <= MOST_BITS).ok_or(Stuck::TooLarge)
    };
    if let [(var, expr)] = all {
        env[var.0] = value(expr, env)?;
    } else {
        let values: Vec<_> = all.iter().map(|(_, it)| value(it, env)).collect::<Result<_, _>>()?;
        all.iter().zip(values).for_each(|((var, _), value)| env[var.0] = value);
    }
    Ok(())
}
