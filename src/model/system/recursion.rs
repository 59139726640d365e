//! Recursive procedures: one graph with two semantics.
//!
//! A real step ([`System::take`]) *enters* a body and later *returns* from it, with a stack. A step
//! on expressions has no stack: it enters a body and never returns, or it *passes* over the call,
//! after which all that the call may change is arbitrary. Leave the calls that return out of a real
//! run, and it is a run of the second kind.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;

use super::{Action, EdgeId, PointKind, State, Stuck, System};
use crate::model::condition::{Expr, Node, Var};
use crate::model::refinement::Summary;
use crate::model::source::Span;

#[derive(Clone, Debug, Default)]
pub struct Recursion {
    pub procedures: Vec<Procedure>,
    pub calls: Vec<Call>,
    /// What the passing edges assume.
    pub assumed: Arc<[Summary]>,
    /// For each edge of a call, its role and the number of the call.
    roles: Vec<Option<(Role, usize)>>,
}

#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: String,
    pub head: Span,
    pub entry: Node,
    pub exit: Node,
    pub parameters: Vec<Var>,
    pub results: Vec<Var>,
    /// For each parameter and global that it may change: a local with the value at entry, and that
    /// parameter or global.
    pub old: Vec<(Var, Var)>,
    /// All that a return restores: the variables above, and those of the body.
    pub locals: Vec<Var>,
    /// The globals that it may assign, also by its calls.
    pub changed: Vec<Var>,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub procedure: usize,
    /// It has one assignment at most, and no `*`.
    pub enter: EdgeId,
    /// Its `*` operands are the procedure's outputs.
    pub pass: EdgeId,
    /// Its actions begin with `assume(false)`.
    pub back: EdgeId,
    /// The variables that get the results, unless those are dropped.
    pub targets: Vec<Var>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Enter,
    Pass,
    Return,
}

impl Procedure {
    /// The variables whose values at the exit the caller sees.
    pub fn outputs(&self) -> impl Iterator<Item = Var> {
        self.results.iter().chain(&self.changed).copied()
    }

    /// The locals that still have the value at the exit which they had at the entry.
    pub fn inputs(&self) -> impl Iterator<Item = Var> {
        let is_kept = |var: &Var| self.old.iter().all(|(_, of)| of != var);
        self.parameters.iter().copied().filter(is_kept).chain(self.old.iter().map(|(old, _)| *old))
    }

    /// Whether a summary can speak of the variable.
    pub fn shows(&self, var: Var) -> bool {
        !self.locals.contains(&var) || self.inputs().chain(self.outputs()).any(|own| own == var)
    }
}

impl Recursion {
    pub fn new(procedures: Vec<Procedure>, calls: Vec<Call>) -> Recursion {
        let mut roles = vec![None; calls.last().map_or(0, |call| call.back.index() + 1)];
        for (number, call) in calls.iter().enumerate() {
            roles[call.enter.index()] = Some((Role::Enter, number));
            roles[call.pass.index()] = Some((Role::Pass, number));
            roles[call.back.index()] = Some((Role::Return, number));
        }
        Recursion { procedures, calls, assumed: Arc::default(), roles }
    }
}

impl System {
    pub fn is_recursive(&self) -> bool {
        !self.recursion.calls.is_empty()
    }

    /// Whether the node is the test of a loop, or the entry of a recursive procedure. Every cycle has one.
    pub fn is_loop(&self, node: Node) -> bool {
        self.graph[node].kind == PointKind::Loop || self.is_entry(node)
    }

    /// The word for what comes back to the node.
    pub fn cycle_at(&self, node: Node) -> &'static str {
        let is_test = self.graph[node].kind == PointKind::Loop;
        if self.is_entry(node) && !is_test { "recursion" } else { "loop" }
    }

    fn is_entry(&self, node: Node) -> bool {
        self.recursion.procedures.iter().any(|procedure| procedure.entry == node)
    }

    pub fn role(&self, edge: EdgeId) -> Option<Role> {
        self.link(edge).map(|(role, _)| role)
    }

    /// The call to which an edge belongs, and the procedure that it calls.
    pub fn call_of(&self, edge: EdgeId) -> Option<(&Call, &Procedure)> {
        let call = &self.recursion.calls[self.link(edge)?.1];
        Some((call, &self.recursion.procedures[call.procedure]))
    }

    /// Whether a summary of the procedure may speak of the variables: a caller sees them, and knows their values.
    pub fn may_summarise(&self, procedure: usize, vars: &[Var]) -> bool {
        let shown = |var: &Var| {
            var.0 < self.variables.len() && self.recursion.procedures[procedure].shows(*var)
        };
        let binds_once = |call: &Call| self.bindings(call).map(|(var, _)| var).all_unique();
        vars.iter().all(shown) && self.recursion.calls.iter().all(binds_once)
    }

    fn bindings(&self, call: &Call) -> impl Iterator<Item = &(Var, Expr)> {
        self.graph[call.enter].actions.iter().flat_map(Action::assignments)
    }

    /// The value of a variable at the callee's exit, in terms of the state before the call and the `*`
    /// operands of its passing edge. `None` if the call leaves it alone.
    pub fn at_exit(&self, call: &Call, var: Var) -> Option<Expr> {
        let callee = &self.recursion.procedures[call.procedure];
        if let Some(input) = callee.outputs().position(|output| output == var) {
            return Some(Expr::Var(Var(self.variables.len() + input)));
        }
        self.bindings(call).find(|(own, _)| *own == var).map(|(_, value)| value.clone())
    }

    fn link(&self, edge: EdgeId) -> Option<(Role, usize)> {
        *self.recursion.roles.get(edge.index())?
    }

    /// The real step along an edge of a call, if it is one. The state is at the edge's source.
    pub(super) fn take_link(&self, state: &State, edge: EdgeId) -> Option<Result<State, Stuck>> {
        let ((role, number), (call, callee)) = self.link(edge).zip(self.call_of(edge))?;
        let (node, mut env) = (self.target(edge), state.env.clone());
        Some(match (role, state.stack.top()) {
            (Role::Enter, _) => {
                let saved = callee.locals.iter().map(|var| env[var.0].clone()).collect();
                let bound = self.graph[edge].actions.first().map_or(&[][..], |it| it.assignments());
                super::execute::assign(bound, state.node, &mut env).map(|()| State {
                    node,
                    env,
                    stack: state.stack.pushed(number, saved),
                })
            }
            (Role::Return, Some(frame)) if frame.call == number => {
                let restored = callee.locals.iter().zip(&frame.saved);
                let results = callee.results.iter().map(|var| &state.env[var.0]);
                for (var, value) in restored.chain(call.targets.iter().zip(results)) {
                    env[var.0] = value.clone();
                }
                Ok(State { node, env, stack: frame.below.clone() })
            }
            _ => Err(Stuck::Disabled),
        })
    }

    /// Of the variables that matter after a return, keeps those whose values come out of the body.
    /// The others matter along the passing edge.
    pub(super) fn keep_returned(&self, edge: EdgeId, live: &mut BTreeSet<Var>) {
        if let (Some(Role::Return), Some((call, callee))) = (self.role(edge), self.call_of(edge)) {
            live.retain(|var| callee.changed.contains(var) || call.targets.contains(var));
        }
    }
}
