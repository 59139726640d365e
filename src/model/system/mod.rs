//! A control flow graph, read as a transition system over (node, environment): section 2.
//!
//! `execute` takes a step by big-integer arithmetic and `symbolic` takes it on expressions, for the
//! solver. An explicit system is a graph with one node and one variable, the state's number.

mod execute;
mod places;
mod processes;
mod recursion;
mod stack;
mod symbolic;
#[cfg(test)]
mod tests;
mod waiting;

use std::collections::BTreeSet;

use petgraph::graph::DiGraph;
use petgraph::visit::EdgeRef;

use super::condition::{Cond, Expr, Int, Interval, Names, Node, StateSet, Var};
use super::source::Span;
pub use execute::{State, Step, Stuck};
pub use processes::{Move, Place, Process, Scheduler};
pub use recursion::{Call, Procedure, Recursion, Role};
pub use stack::Stack;
pub use symbolic::{Fresh, Symbolic};
pub use waiting::{Assumption, AssumptionKind};

pub type EdgeId = petgraph::graph::EdgeIndex;

/// A program or an explicit system, with its initial states.
#[derive(Clone, Debug)]
pub struct System {
    /// Nodes are in source order, then `e` and `error`, which have their edge to themselves. Then come
    /// those of the processes.
    pub graph: DiGraph<Point, Edge>,
    /// In order of first occurrence.
    pub variables: Vec<String>,
    /// The names of the constants, which stand for their values in the edges.
    pub constants: Vec<String>,
    pub start: Node,
    /// An explicit system has no `e` and no `error`.
    pub end: Option<Node>,
    pub error: Option<Node>,
    /// What the initial states satisfy at `start`; it has no node tests.
    pub init: Cond,
    /// With a modulus, every variable and every `*` lies in `0..K`.
    pub modulus: Option<Int>,
    /// For the variables of C: an interval for each that `init` implies and every real step keeps.
    pub ranges: Vec<Interval>,
    /// Whether conditions are shown as C writes them.
    pub is_c: bool,
    /// The comparisons in the program's tests, `assume`s and `assert`s, those with a `*` left out.
    pub atoms: Vec<Cond>,
    /// The states of an explicit system; empty for a program.
    pub states: Vec<ExplicitState>,
    pub processes: Vec<Process>,
    pub recursion: Recursion,
    pub declarations: Vec<Declaration>,
}

/// A declaration with a value, such as `int x = 0`. It is an assignment, so in an initial state its
/// variables do not have their values yet.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// The values have no `*`.
    pub values: Vec<(Var, Expr)>,
    pub span: Span,
}

/// What stands at a node.
#[derive(Clone, Debug)]
pub struct Point {
    /// `s`, `e`, `error` or the node's number.
    pub name: String,
    pub labels: Vec<String>,
    pub kind: PointKind,
    /// The run, or the test from its keyword to the end of its condition. For `e` and `error`, the
    /// program's last token.
    pub span: Span,
    /// If it stands for a combination of places, that of each process.
    pub places: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PointKind {
    Run,
    If,
    /// The test of a loop.
    Loop,
    Assert,
    /// A call of a recursive procedure, and the end of its body.
    Call,
    Exit,
    End,
    Error,
    /// One of the nodes named `deadlock`. The processes stay at their places there.
    Deadlock,
    /// The one node of an explicit system.
    Explicit,
}

/// One way to take a step.
#[derive(Clone, Debug, Default)]
pub struct Edge {
    pub actions: Vec<Action>,
    /// The number of `*` operands. They are the variables right after the program's own.
    pub inputs: usize,
    /// The step in the source's words: `x := y; z := 0`, `w != 0`, `w = 0`.
    pub text: String,
    pub span: Span,
    /// The statements at which it may stop, in the order of their actions.
    pub assumptions: Vec<Assumption>,
    /// For a step to `error`: the accesses by which it may fail, in the order of their evaluation.
    pub accesses: Vec<Access>,
    /// The process that takes it, and the index of that move.
    pub mover: Option<(usize, usize)>,
}

/// An access to an array. Its expressions read the values at the end of the step.
#[derive(Clone, Debug)]
pub struct Access {
    pub array: String,
    pub length: usize,
    pub index: Expr,
    /// It is evaluated, and out of range.
    pub fails: Cond,
}

/// A part of a step. Its expressions are total and have no node tests.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// All values are computed before any is assigned.
    Assign(Vec<(Var, Expr)>),
    Assume(Cond),
}

impl Action {
    pub fn each_expr(&self, visit: &mut dyn FnMut(&Expr)) {
        match self {
            Action::Assign(all) => all.iter().for_each(|(_, value)| value.each_expr(visit)),
            Action::Assume(cond) => cond.each_expr(visit),
        }
    }

    pub fn assignments(&self) -> &[(Var, Expr)] {
        if let Action::Assign(assignments) = self { assignments } else { &[] }
    }

    /// The variables and inputs that it reads.
    pub fn reads(&self) -> BTreeSet<Var> {
        match self {
            Action::Assign(all) => all.iter().flat_map(|(_, value)| value.vars()).collect(),
            Action::Assume(cond) => cond.vars(),
        }
    }
}

/// A state of an explicit system. Each of its edges is `assume(state = i); state := j`.
#[derive(Clone, Debug)]
pub struct ExplicitState {
    pub name: String,
    /// Its name in the line that lists its successors, or else where it is first named.
    pub span: Span,
    pub edges: Vec<EdgeId>,
}

impl System {
    /// The one variable of an explicit system.
    pub const STATE: Var = Var(0);

    pub fn is_explicit(&self) -> bool {
        !self.states.is_empty()
    }

    /// Keeps the initial states that satisfy the condition.
    pub fn restrict(&mut self, cond: &Cond) {
        self.init = self.initial_within(cond);
    }

    pub fn initial_within(&self, cond: &Cond) -> Cond {
        match (&self.init, cond.at(self.start)) {
            (all, Cond::True) => all.clone(),
            (Cond::Among(state, initial), cond) => {
                let satisfies = |state: &usize| cond.holds_for(&[Int::from(*state)]);
                let states = initial.states.iter().copied().filter(satisfies).collect();
                Cond::Among(state.clone(), StateSet { name: None, states }.into())
            }
            (declared, cond) => Cond::all([declared.clone(), cond]),
        }
    }

    /// False only if every state has a successor. A step can be missing for an `assume`, or for a
    /// `rand` with no value; a test without a `rand` has one action on each of its edges.
    pub fn may_block(&self) -> bool {
        let blocks = |node: Node| {
            let edges: Vec<_> = self.graph.edges(node).map(|edge| edge.weight()).collect();
            // Where no process can move, there is a step to `deadlock`.
            if edges.iter().any(|edge| edge.mover.is_some()) {
                return false;
            }
            let is_plain = edges.len() > 1 && edges.iter().all(|edge| edge.actions.len() == 1);
            let draws = |edge: &&Edge| {
                let is_range = |cond: &Cond| {
                    cond.as_bound().is_some_and(|(var, ..)| var.0 >= self.variables.len())
                };
                let may_fail = |action: &Action| matches!(action, Action::Assume(cond) if !cond.conjuncts().iter().all(is_range));
                edge.inputs > 0 && edge.actions.iter().any(may_fail)
            };
            edges.is_empty()
                || edges.iter().any(|edge| !edge.assumptions.is_empty())
                || edges.iter().any(draws) && (self.graph[node].kind == PointKind::Run || !is_plain)
        };
        self.states.iter().any(|state| state.edges.is_empty())
            || self.graph.node_indices().any(blocks)
    }

    /// Whether the node is `e`, `error` or `deadlock`, whose only step changes nothing.
    pub fn is_final(&self, node: Node) -> bool {
        matches!(self.graph[node].kind, PointKind::End | PointKind::Error | PointKind::Deadlock)
    }

    /// The edges that leave a node, in the order in which they were added. A return is none of them:
    /// it takes a stack.
    pub fn edges_from(&self, node: Node) -> Vec<EdgeId> {
        self.edges_but(node, Some(Role::Return))
    }

    /// The same with returns, but without the edges of some role.
    pub fn edges_but(&self, node: Node, role: Option<Role>) -> Vec<EdgeId> {
        let edges = self.graph.edges(node).map(|edge| edge.id());
        let mut edges: Vec<_> =
            edges.filter(|it| role.is_none() || self.role(*it) != role).collect();
        edges.reverse();
        edges
    }

    pub fn source(&self, edge: EdgeId) -> Node {
        self.graph.raw_edges()[edge.index()].source()
    }

    pub fn target(&self, edge: EdgeId) -> Node {
        self.graph.raw_edges()[edge.index()].target()
    }

    /// The state to which an edge of an explicit system leads.
    pub fn explicit_target(&self, edge: EdgeId) -> Option<usize> {
        match self.graph[edge].actions.last()?.assignments() {
            [(_, Expr::Num(state))] if self.is_explicit() => state.try_into().ok(),
            _ => None,
        }
    }

    pub fn assigned_by(&self, edge: EdgeId) -> BTreeSet<Var> {
        self.graph[edge].actions.iter().flat_map(Action::assignments).map(|(var, _)| *var).collect()
    }

    /// Turns the variables that matter after the edge into those that matter before it.
    pub fn make_live_before(&self, edge: EdgeId, live: &mut BTreeSet<Var>) {
        self.keep_returned(edge, live);
        for action in self.graph[edge].actions.iter().rev() {
            match action {
                Action::Assign(all) => {
                    let needed: Vec<_> = all.iter().filter(|(var, _)| live.remove(var)).collect();
                    live.extend(needed.into_iter().flat_map(|(_, value)| value.vars()));
                }
                Action::Assume(cond) => live.extend(cond.vars()),
            }
        }
        live.retain(|var| var.0 < self.variables.len());
    }

    /// Calls `visit` on every expression in the steps and the initial condition.
    pub fn each_expr(&self, visit: &mut dyn FnMut(&Expr)) {
        self.init.each_expr(visit);
        let actions = self.graph.edge_weights().flat_map(|edge| &edge.actions);
        actions.for_each(|action| action.each_expr(visit));
    }

    /// Whether the variable is an element of an array.
    pub fn is_element(&self, var: Var) -> bool {
        self.variables.get(var.0).is_some_and(|name| name.ends_with(']') && !name.starts_with('@'))
    }

    /// The variables by which elements are picked.
    pub fn indices(&self) -> BTreeSet<Var> {
        let mut indices = BTreeSet::new();
        self.each_expr(&mut |expr| {
            if let Expr::If(test, _, otherwise) = expr
                && matches!(**otherwise, Expr::Var(var) if self.is_element(var))
            {
                indices.extend(test.vars().into_iter().filter(|var| !self.is_element(*var)));
            }
        });
        indices
    }

    pub fn name(&self, node: Node) -> &str {
        &self.graph[node].name
    }
}

impl Names for System {
    fn variable(&self, var: Var) -> String {
        self.variables.get(var.0).cloned().unwrap_or_else(|| "*".into())
    }

    fn node_test(&self, node: Node, equal: bool) -> String {
        let name = self.name(node);
        let has =
            |wanted: &str| self.variables.iter().chain(&self.constants).any(|it| it == wanted);
        let compares_values = has("n") && (name.parse::<usize>().is_ok() || has(name));
        match (compares_values, equal) {
            (true, true) => format!("@{name}"),
            (true, false) => format!("!@{name}"),
            (false, true) => format!("n = {name}"),
            (false, false) => format!("n != {name}"),
        }
    }

    fn by_places(&self, cond: &Cond) -> Option<Cond> {
        places::by_places(self, cond)
    }

    fn is_c(&self) -> bool {
        self.is_c
    }

    fn state(&self, state: usize) -> String {
        self.states[state].name.clone()
    }
}
