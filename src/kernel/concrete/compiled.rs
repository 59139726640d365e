//! The edges of a node, compiled, with tables that tell which of them a state may take.

use std::collections::BTreeMap;
use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::code::{Number, Registers, Truth, UNKNOWN, word};
use crate::model::condition::{Cond, Expr, Int, Node, Rel, Var};
use crate::model::system::{Action, Edge, EdgeId, Role, System};

pub struct Outgoing {
    pub edges: Vec<Compiled>,
    /// Each variable with which guards begin, and for its values the edges that they admit.
    dispatch: Vec<(usize, FxHashMap<i64, Vec<usize>>)>,
    /// The edges that are in no such table.
    others: Vec<usize>,
}

pub struct Compiled {
    pub id: EdgeId,
    pub target: Node,
    pub inputs: usize,
    /// There are none for an edge that only [`System::take`] can take.
    instructions: Option<Vec<Instruction>>,
}

enum Instruction {
    Assume(Truth),
    Assign(Vec<Assignment>),
    Store(Store),
}

/// `a[i] := E`, which the model spells out as `a[k] := if i = k then E else a[k]` for each `k`.
struct Store {
    elements: Range<usize>,
    index: Number,
    value: Number,
}

/// `x := if B then E else x`, which is how an array is written, has the condition `B`. So it does not
/// read `x`.
struct Assignment {
    register: usize,
    condition: Option<Truth>,
    value: Number,
}

/// What a step has assigned: each register with a value, in order.
pub type Writes = Vec<(usize, i64)>;

impl Outgoing {
    pub fn new(system: &System, node: Node) -> Outgoing {
        let (mut dispatch, mut others) = (BTreeMap::<_, FxHashMap<_, Vec<_>>>::new(), Vec::new());
        let edges = system.edges_but(node, Some(Role::Pass));
        for (index, edge) in edges.iter().enumerate() {
            match first_guard(&system.graph[*edge]) {
                Some((var, values)) if var.0 < system.variables.len() => {
                    let table = dispatch.entry(var.0).or_default();
                    values.into_iter().for_each(|it| table.entry(it).or_default().push(index));
                }
                _ => others.push(index),
            }
        }
        let edges = edges.into_iter().map(|edge| Compiled::new(system, edge)).collect();
        Outgoing { edges, dispatch: dispatch.into_iter().collect(), others }
    }

    /// Lists the indices of the edges that may be enabled, in order.
    pub fn candidates(&self, registers: &Registers, found: &mut Vec<usize>) {
        found.clear();
        for (register, table) in &self.dispatch {
            if registers.values[*register] == UNKNOWN {
                found.clear();
                return found.extend(0..self.edges.len());
            }
            table.get(&registers.values[*register]).into_iter().flatten().for_each(|index| {
                found.push(*index);
            });
        }
        found.extend(&self.others);
        found.sort_unstable();
    }
}

/// The variable and its values, if the edge begins by assuming that it has one of those.
fn first_guard(edge: &Edge) -> Option<(Var, Vec<i64>)> {
    let Action::Assume(guard) = edge.actions.first()? else { return None };
    match guard.conjuncts().first()? {
        Cond::Cmp(Rel::Eq, Expr::Var(var), Expr::Num(value)) => Some((*var, vec![word(value)?])),
        Cond::Among(Expr::Var(var), set) => {
            Some((*var, set.states.iter().filter_map(|it| i64::try_from(*it).ok()).collect()))
        }
        _ => None,
    }
}

impl Compiled {
    fn new(system: &System, id: EdgeId) -> Compiled {
        let Edge { actions, inputs, .. } = &system.graph[id];
        let is_plain = |all: &[(Var, Expr)]| {
            let vars = || all.iter().map(|(var, _)| var.0);
            vars().all(|var| var < system.variables.len()) && vars().all_unique()
        };
        let instruction = |action: &Action| match action {
            Action::Assume(cond) => Some(Instruction::Assume(Truth::new(cond))),
            Action::Assign(all) => is_plain(all).then(|| match Store::new(all) {
                Some(store) => Instruction::Store(store),
                None => Instruction::Assign(all.iter().map(Assignment::new).collect()),
            }),
        };
        // Calls and returns need the stack.
        let is_compiled = system.role(id).is_none();
        let instructions = is_compiled.then(|| actions.iter().map(instruction).collect()).flatten();
        Compiled { id, target: system.target(id), inputs: *inputs, instructions }
    }

    /// Whether the step is enabled, if machine words can tell. The registers stay as they were.
    pub fn run(&self, registers: &mut Registers, writes: &mut Writes) -> Option<bool> {
        writes.clear();
        let mut done = 0;
        let is_enabled = self.execute(registers, writes, &mut done);
        writes[..done].iter_mut().rev().for_each(|write| exchange(registers, write));
        is_enabled
    }

    /// The first `done` of the writes have been exchanged with their registers.
    fn execute(
        &self,
        registers: &mut Registers,
        writes: &mut Writes,
        done: &mut usize,
    ) -> Option<bool> {
        for instruction in self.instructions.as_ref()? {
            match instruction {
                Instruction::Assume(guard) if guard.eval(registers)? => {}
                Instruction::Assume(_) => return Some(false),
                Instruction::Assign(all) => {
                    for Assignment { register, condition, value } in all {
                        if condition.as_ref().map_or(Some(true), |it| it.eval(registers))? {
                            writes.push((*register, value.eval(registers)?));
                        }
                    }
                }
                Instruction::Store(Store { elements, index, value }) => {
                    let at = usize::try_from(index.eval(registers)?).ok();
                    if let Some(register) = at.and_then(|at| elements.clone().nth(at)) {
                        writes.push((register, value.eval(registers)?));
                    }
                }
            }
            writes[*done..].iter_mut().for_each(|write| exchange(registers, write));
            *done = writes.len();
        }
        Some(true)
    }
}

impl Store {
    /// `None` unless the assignments are those of one store.
    fn new(all: &[(Var, Expr)]) -> Option<Store> {
        let (first, Expr::If(test, value, _)) = all.first()? else { return None };
        let Cond::Cmp(Rel::Eq, index, _) = &**test else { return None };
        let is_element = |(at, (var, assigned)): (usize, &(Var, Expr))| {
            let is_meant = index.clone().compare(Rel::Eq, Expr::Num(Int::from(at)));
            let expected = Expr::If(is_meant.into(), value.clone(), Expr::Var(*var).into());
            var.0 == first.0 + at && *assigned == expected
        };
        let elements = first.0..first.0 + all.len();
        let store = || Store { elements, index: Number::new(index), value: Number::new(value) };
        all.iter().enumerate().all(is_element).then(store)
    }
}

impl Assignment {
    fn new((var, value): &(Var, Expr)) -> Assignment {
        let (condition, value) = match value {
            Expr::If(cond, then, otherwise) if **otherwise == Expr::Var(*var) => {
                (Some(Truth::new(cond)), &**then)
            }
            _ => (None, value),
        };
        Assignment { register: var.0, condition, value: Number::new(value) }
    }
}

fn exchange(registers: &mut Registers, (register, value): &mut (usize, i64)) {
    std::mem::swap(&mut registers.values[*register], value);
}
