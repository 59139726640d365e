//! The values to try for the `*` operands of a step.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::enumeration::Excess;
use super::solutions::solutions;
use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Expr, Int, Poly, Var};
use crate::model::system::{EdgeId, State, Symbolic, System};

/// Values for the operands that together give all successors along an edge, up to dead variables.
pub type Choices = Rc<[Box<[Int]>]>;

/// For each node, the variables that a step or the formula may read before they are assigned.
pub type Live = Rc<[BTreeSet<Var>]>;

/// The choices that have been listed. Most serve many states.
pub struct Inputs {
    live: Live,
    edges: FxHashMap<EdgeId, Question>,
    /// By the number of operands, and the guard and outputs with a state's values put in.
    answers: FxHashMap<(usize, Cond, Vec<Expr>), Choices>,
}

/// An edge, divided into what its operands have a part in and the rest.
struct Question {
    precondition: Cond,
    guard: Cond,
    outputs: Vec<Expr>,
    /// The program's variables in the guard and the outputs.
    parameters: Vec<Var>,
    /// The number of variables, with the operands and auxiliaries.
    vars: usize,
    /// By the values of the parameters.
    answers: FxHashMap<Vec<Int>, Choices>,
}

impl Question {
    fn new(system: &System, edge: EdgeId, live: &BTreeSet<Var>) -> Question {
        let own = system.variables.len();
        let is_open = |vars: BTreeSet<Var>| vars.last().is_some_and(|var| var.0 >= own);
        let (after, effect) = Symbolic::after(system, Some(edge));
        let (open, closed): (Vec<_>, Vec<_>) =
            effect.constraints().partition(|part| is_open(part.vars()));
        let guard = Cond::all(open);
        let matters = |(var, value): &(Var, Expr)| live.contains(var) && is_open(value.vars());
        let outputs: Vec<Expr> = after.values.into_iter().filter(matters).map(|it| it.1).collect();
        let read: BTreeSet<Var> = outputs.iter().flat_map(Expr::vars).chain(guard.vars()).collect();
        Question {
            precondition: Cond::all(closed),
            guard,
            outputs,
            parameters: read.into_iter().filter(|var| var.0 < own).collect(),
            vars: own + effect.inputs.len() + effect.definitions.len(),
            answers: FxHashMap::default(),
        }
    }
}

impl Inputs {
    pub fn new(live: Live) -> Inputs {
        Inputs { live, edges: FxHashMap::default(), answers: FxHashMap::default() }
    }

    pub fn choices(
        &mut self,
        system: &System,
        solver: &mut Solver,
        (state, edge): (&State, EdgeId),
        limit: usize,
    ) -> Result<Choices, Excess> {
        let live = &self.live[system.target(edge).index()];
        let question = self.edges.entry(edge).or_insert_with(|| Question::new(system, edge, live));
        if !state.satisfies(&question.precondition) {
            return Ok(Choices::default());
        }
        let arguments = question.parameters.iter().map(|var| state.env[var.0].clone()).collect();
        if let Some(known) = question.answers.get(&arguments) {
            return Ok(known.clone());
        }
        let value = |var: Var| state.env.get(var.0).cloned().map(Expr::Num);
        // A constant summand makes no two successors the same or different.
        let varying = |output: &Expr| Poly::of(&output.substitute(&value)).without_offset();
        let outputs = question.outputs.iter().map(|output| varying(output).to_expr()).collect();
        let key = (system.graph[edge].inputs, question.guard.substitute(&value).tidy(), outputs);
        if !self.answers.contains_key(&key) {
            let (inputs, guard, outputs) = &key;
            let found = solutions(solver, guard, question.vars, outputs, limit)?;
            let operands = found.iter().map(|all| all[state.env.len()..][..*inputs].into());
            self.answers.insert(key.clone(), operands.collect());
        }
        Ok(question.answers.entry(arguments).or_insert(self.answers[&key].clone()).clone())
    }
}
