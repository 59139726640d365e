//! Where the initial values go for which a representative stands.
//!
//! A variable is *tainted* in a state if it may depend on such a value. If no guard depends on a
//! tainted variable, then the runs from any other initial value take the same steps, through states
//! that differ in tainted variables only. Live variables spare most of the tracking; the rest follows
//! the runs themselves, so a read on a path that no run takes does not count.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use petgraph::Direction::Incoming;
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use super::enumeration::Size;
use super::states::States;
use crate::kernel::counterexample::Vertex;
use crate::model::condition::{Cond, Expr, Int, Node, Var};
use crate::model::logic::Equations;
use crate::model::system::{Action, Edge, State, System};

/// The tainted variables of a state, each with a variable whose initial value it may depend on.
#[derive(Clone, Default)]
pub struct Taint(BTreeMap<Var, Var>);

/// What depends on the initial values.
pub enum Dependence {
    Nothing,
    /// A guard depends on that of this variable.
    Guard(Var),
    /// No guard does, but the formula depends on that of this variable.
    Formula(Var, FxHashMap<Vertex, Taint>),
}

/// For each node, the variables that a step or the formula may read before they are assigned.
pub fn live_variables(system: &System, equations: &Equations) -> Vec<BTreeSet<Var>> {
    let observed = |node| equations.conditions().flat_map(|cond| cond.at(node).vars()).collect();
    let mut live: Vec<BTreeSet<Var>> = system.graph.node_indices().map(observed).collect();
    let mut changed: BTreeSet<_> = system.graph.node_indices().collect();
    while let Some(node) = changed.pop_last() {
        for edge in system.graph.edges_directed(node, Incoming) {
            let mut before = live[node.index()].clone();
            system.make_live_before(edge.id(), &mut before);
            if !before.is_subset(&live[edge.source().index()]) {
                live[edge.source().index()].extend(before);
                changed.insert(edge.source());
            }
        }
    }
    live
}

/// Follows the initial values of `vars` from the states there are, which must be the initial ones.
pub fn track(
    states: &mut States,
    equations: &Equations,
    live: &[BTreeSet<Var>],
    vars: impl Iterator<Item = Var>,
) -> Result<Dependence, Size> {
    let system = states.system;
    let first = vars.filter(|var| live[system.start.index()].contains(var));
    let first = Taint(first.map(|var| (var, var)).collect());
    let tainted = if first.0.is_empty() { 0 } else { states.explored.size() as Vertex };
    let mut taints: FxHashMap<_, _> = (0..tainted).map(|at| (at, first.clone())).collect();
    let (mut changed, mut observed) = (VecDeque::from_iter(0..tainted), None);
    while let Some(at) = changed.pop_front() {
        states.expand(at)?;
        let (state, taint) = (states.explored.state(at), taints[&at].clone());
        let read = |cond| taint.truth(cond, state.node, &state.env).err();
        observed = observed.or_else(|| equations.conditions().find_map(read));
        for &edge in system.edges_of(state).iter() {
            let mut after = match taint.after(&system.graph[edge], state) {
                Ok(after) => after,
                Err(var) => return Ok(Dependence::Guard(var)),
            };
            after.0.retain(|var, _| live[system.target(edge).index()].contains(var));
            // Two edges to one state are recorded as one step.
            let successors = states.explored.successors(at).iter().map(|(to, _)| *to);
            for to in successors.filter(|to| states.explored.state(*to).node == system.target(edge))
            {
                if !after.0.is_empty() && taints.entry(to).or_default().absorb(&after) {
                    changed.push_back(to);
                }
            }
        }
    }
    Ok(observed.map_or(Dependence::Nothing, |var| Dependence::Formula(var, taints)))
}

impl Taint {
    /// Whether some state that this one stands for may satisfy the condition.
    pub fn allows(&self, state: &State, cond: &Cond) -> bool {
        self.truth(cond, state.node, &state.env).unwrap_or(true)
    }

    /// The condition's value in Kleene's logic; or the variable on whose initial value it depends.
    fn truth(&self, cond: &Cond, node: Node, env: &[Int]) -> Result<bool, Var> {
        let truth = |part: &Cond| self.truth(part, node, env);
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
        match cond {
            Cond::Not(inner) => truth(inner).map(|value| !value),
            Cond::And(parts) => settled_by(false, &mut parts.iter().map(truth)),
            Cond::Or(parts) => settled_by(true, &mut parts.iter().map(truth)),
            Cond::Implies(premise, conclusion) => {
                let fails = truth(premise).map(|value| !value);
                settled_by(true, &mut [fails, truth(conclusion)].into_iter())
            }
            _ => self.origin(|visit| cond.each_expr(visit)).map_or(Ok(cond.holds(node, env)), Err),
        }
    }

    /// Where the taint comes from, if one of the expressions that `each` visits is tainted.
    fn origin(&self, each: impl FnOnce(&mut dyn FnMut(&Expr))) -> Option<Var> {
        let mut origin = None;
        each(&mut |expr| {
            if let Expr::Var(var) = expr {
                origin = origin.or(self.0.get(var).copied());
            }
        });
        origin
    }

    /// The taint after the edge; or the variable on whose initial value one of its guards depends.
    /// An edge with a `*` is judged by its text alone.
    fn after(&self, edge: &Edge, state: &State) -> Result<Taint, Var> {
        let (mut taint, mut env) = (self.clone(), (edge.inputs == 0).then(|| state.env.to_vec()));
        for action in &edge.actions {
            match (action, &mut env) {
                (Action::Assume(cond), Some(env)) => {
                    if !taint.truth(cond, state.node, env)? {
                        return Ok(Taint::default());
                    }
                }
                (Action::Assume(cond), None) => {
                    taint.origin(|visit| cond.each_expr(visit)).map_or(Ok(()), Err)?;
                }
                (Action::Assign(all), env) => {
                    let outcome = |(var, value): &(Var, Expr)| {
                        let origin = taint.origin(|visit| value.each_expr(visit));
                        (*var, origin, env.as_ref().map(|env| value.eval(state.node, env)))
                    };
                    for (var, origin, value) in all.iter().map(outcome).collect::<Vec<_>>() {
                        match origin {
                            Some(origin) => taint.0.insert(var, origin),
                            None => taint.0.remove(&var),
                        };
                        env.iter_mut().zip(value).for_each(|(env, value)| env[var.0] = value);
                    }
                }
            }
        }
        Ok(taint)
    }

    /// Adds the other's variables, and tells whether one was new.
    fn absorb(&mut self, other: &Taint) -> bool {
        let before = self.0.len();
        other.0.iter().for_each(|(var, origin)| _ = self.0.entry(*var).or_insert(*origin));
        self.0.len() > before
    }
}
