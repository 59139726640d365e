//! A variable is *tainted* in a state if it may depend on an initial value for which a representative
//! stands. This is how one step passes that on.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Index;

use dashu_int::ops::BitTest;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::code::{Registers, UNKNOWN};
use crate::kernel::counterexample::Vertex;
use crate::model::condition::{Cond, Expr, Int, Node, Var};
use crate::model::system::{Action, Edge, State};

/// A larger value is not computed with.
const MOST_BITS: usize = 1 << 20;

/// The tainted variables of a state, each with a variable whose initial value it may depend on.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Taint(BTreeMap<Var, Var>);

/// The taint of each state. There are few different ones, which are numbered.
pub struct Taints {
    all: IndexSet<Taint, FxBuildHasher>,
    of_states: Vec<u32>,
    unions: FxHashMap<(u32, u32), u32>,
    removals: FxHashMap<(u32, usize), u32>,
    arrivals: FxHashMap<(u32, Node), u32>,
}

/// A state in the middle of a step.
struct View<'a> {
    taint: &'a Taint,
    node: Node,
    env: &'a [Int],
    /// The variables whose values `env` does not have, since they depend on a `*`.
    drawn: &'a BTreeSet<Var>,
}

impl Taint {
    pub fn of(vars: impl Iterator<Item = Var>) -> Taint {
        Taint(vars.map(|var| (var, var)).collect())
    }

    pub fn within(mut self, live: &BTreeSet<Var>) -> Taint {
        self.0.retain(|var, _| live.contains(var));
        self
    }

    /// A variable on whose initial value one of these may depend.
    pub fn origin_among(&self, vars: &BTreeSet<Var>) -> Option<Var> {
        vars.iter().find_map(|var| self.0.get(var).copied())
    }

    /// The registers without the tainted values. What code makes of them does not depend on those.
    pub fn hidden_in(&self, registers: &Registers) -> Registers {
        let mut registers = registers.clone();
        self.0.keys().for_each(|var| registers.values[var.0] = UNKNOWN);
        registers
    }

    /// The condition's value in Kleene's logic; or the variable on whose initial value it depends.
    pub fn truth(&self, cond: &Cond, state: &State) -> Result<bool, Var> {
        View { taint: self, node: state.node, env: &state.env, drawn: &BTreeSet::new() }.truth(cond)
    }

    /// The taint after the edge; or the variable on whose initial value one of its guards depends.
    /// What depends on a `*` is judged by its text alone.
    pub fn after(&self, edge: &Edge, state: &State) -> Result<Taint, Var> {
        let (mut taint, mut env) = (self.clone(), state.env.to_vec());
        let mut drawn = (env.len()..env.len() + edge.inputs).map(Var).collect();
        for action in &edge.actions {
            let view = View { taint: &taint, node: state.node, env: &env, drawn: &drawn };
            if let Action::Assume(cond) = action
                && view.decide(cond)? == Some(false)
            {
                return Ok(Taint::default());
            }
            let outcome = |(var, value): &(Var, Expr)| (*var, view.origin(value), view.eval(value));
            for (var, origin, value) in Vec::from_iter(action.assignments().iter().map(outcome)) {
                match origin {
                    Some(origin) => taint.0.insert(var, origin),
                    None => taint.0.remove(&var),
                };
                match value.zip(env.get_mut(var.0)) {
                    Some((value, place)) => (*place, _) = (value, drawn.remove(&var)),
                    None => _ = drawn.insert(var),
                }
            }
        }
        Ok(taint)
    }
}

impl View<'_> {
    /// The condition's value unless it depends on a `*`.
    fn decide(&self, cond: &Cond) -> Result<Option<bool>, Var> {
        if self.drawn.is_empty() || self.drawn.is_disjoint(&cond.vars()) {
            return self.truth(cond).map(Some);
        }
        cond.vars().iter().find_map(|var| self.taint.0.get(var)).map_or(Ok(None), |it| Err(*it))
    }

    fn eval(&self, expr: &Expr) -> Option<Int> {
        let is_known = self.drawn.is_empty() || self.drawn.is_disjoint(&expr.vars());
        is_known.then(|| expr.eval(self.node, self.env)).filter(|it| it.bit_len() <= MOST_BITS)
    }

    /// The condition must not depend on a `*`.
    fn truth(&self, cond: &Cond) -> Result<bool, Var> {
        let truth = |part: &Cond| self.truth(part);
        let settled_by = |decisive: bool, parts: &mut dyn Iterator<Item = Result<bool, Var>>| {
            let mut so_far = Ok(!decisive);
            for part in parts {
                match part {
                    Ok(value) if value == decisive => return part,
                    Ok(_) => {}
                    Err(_) => so_far = part,
                }
            }
            so_far
        };
        let origin = match cond {
            Cond::Not(inner) => return truth(inner).map(|value| !value),
            Cond::And(parts) => return settled_by(false, &mut parts.iter().map(truth)),
            Cond::Or(parts) => return settled_by(true, &mut parts.iter().map(truth)),
            Cond::Implies(premise, conclusion) => {
                let fails = truth(premise).map(|value| !value);
                return settled_by(true, &mut [fails, truth(conclusion)].into_iter());
            }
            Cond::Iff(left, right) => return Ok(truth(left)? == truth(right)?),
            Cond::Cmp(_, left, right) => self.origin(left).or_else(|| self.origin(right)),
            Cond::Among(value, _) => self.origin(value),
            Cond::Flag(var) => self.origin(&Expr::Var(*var)),
            Cond::True | Cond::False | Cond::At(_) => None,
        };
        origin.map_or_else(|| Ok(cond.holds(self.node, self.env)), Err)
    }

    /// Where the taint of the expression comes from, if it has one.
    fn origin(&self, expr: &Expr) -> Option<Var> {
        match expr {
            Expr::Num(_) => None,
            Expr::Var(var) => self.taint.0.get(var).copied(),
            Expr::Neg(inner) | Expr::Wrap(inner, _) => self.origin(inner),
            Expr::Binary(_, left, right) => self.origin(left).or_else(|| self.origin(right)),
            Expr::If(cond, then, otherwise) => match self.decide(cond) {
                Ok(Some(holds)) => self.origin(if holds { then } else { otherwise }),
                Ok(None) => self.origin(then).or_else(|| self.origin(otherwise)),
                Err(var) => Some(var),
            },
        }
    }
}

impl Default for Taints {
    fn default() -> Taints {
        let (of_states, unions, removals, arrivals) = Default::default();
        Taints {
            all: [Taint::default()].into_iter().collect(),
            of_states,
            unions,
            removals,
            arrivals,
        }
    }
}

impl Index<u32> for Taints {
    type Output = Taint;

    fn index(&self, number: u32) -> &Taint {
        &self.all[number as usize]
    }
}

impl Taints {
    pub const NONE: u32 = 0;

    pub fn number(&mut self, taint: Taint) -> u32 {
        self.all.insert_full(taint).0 as u32
    }

    pub fn of(&self, vertex: Vertex) -> u32 {
        self.of_states.get(vertex as usize).copied().unwrap_or(Taints::NONE)
    }

    pub fn without(&mut self, taint: u32, var: usize) -> u32 {
        if let Some(known) = self.removals.get(&(taint, var)) {
            return *known;
        }
        let mut left = self[taint].clone();
        left.0.remove(&Var(var));
        let left = self.number(left);
        *self.removals.entry((taint, var)).or_insert(left)
    }

    /// What is left of a taint at a node, where only the `kept` variables matter.
    pub fn at_node(&mut self, taint: u32, node: Node, kept: &BTreeSet<Var>) -> u32 {
        if let Some(known) = self.arrivals.get(&(taint, node)) {
            return *known;
        }
        let left = self.number(self[taint].clone().within(kept));
        *self.arrivals.entry((taint, node)).or_insert(left)
    }

    /// Adds the variables of a taint to those of the state, and tells whether one was new.
    pub fn absorb(&mut self, vertex: Vertex, taint: u32) -> bool {
        let (at, old) = (vertex as usize, self.of(vertex));
        if taint == old || taint == Taints::NONE {
            return false;
        }
        let union = self.unions.get(&(old, taint)).copied().unwrap_or_else(|| {
            let mut union = self[taint].clone();
            union.0.extend(&self[old].0);
            let union = self.number(union);
            *self.unions.entry((old, taint)).or_insert(union)
        });
        self.of_states.resize(self.of_states.len().max(at + 1), Taints::NONE);
        self.of_states[at] = union;
        union != old
    }
}
