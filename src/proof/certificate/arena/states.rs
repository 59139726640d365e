//! The states of a finite system. A value on which nothing depends is left unknown.

use std::collections::BTreeSet;
use std::rc::Rc;

use dashu_int::ops::BitTest;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::points::{Known, Point, Stacks, number, truth};
use super::{Arc, Arena, Cell, Extent};
use crate::kernel::concrete::{initial_states, live_variables, representatives, solutions};
use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Expr, Node, Var};
use crate::model::limits::Deadline;
use crate::model::logic::{Equations, Formula};
use crate::model::system::{EdgeId, Role, State, Symbolic, System};
use crate::proof::certificate::{MOST_SETS, Omission};

/// No value of more bits is written.
const MOST_BITS: usize = 1 << 16;

pub struct States<'a> {
    stacks: Stacks<'a>,
    solver: Solver,
    live: Vec<BTreeSet<Var>>,
    points: IndexSet<Point, FxBuildHasher>,
    initial: Vec<Cell>,
    /// The values to try for the `*` operands, by the edge, its guard and the values that matter after it.
    inputs: FxHashMap<(EdgeId, Cond, Vec<Expr>), Rc<[Known]>>,
}

impl<'a> States<'a> {
    fn new(system: &'a System, formula: &Formula, deadline: Deadline) -> States<'a> {
        let (solver, live) =
            (Solver::new(system, deadline), live_variables(system, &Equations::new(formula)));
        let (points, initial, inputs) = Default::default();
        States { stacks: Stacks::new(system), solver, live, points, initial, inputs }
    }

    pub fn from(
        system: &'a System,
        formula: &Formula,
        start: &State,
        deadline: Deadline,
    ) -> Result<Self, Omission> {
        let mut states = States::new(system, formula, deadline);
        states.initial = vec![states.cell(Point::of(start))?];
        Ok(states)
    }

    /// From all initial states, up to the values of the `ignored` variables.
    pub fn all(
        system: &'a System,
        formula: &Formula,
        ignored: &[Var],
        deadline: Deadline,
    ) -> Result<Self, Omission> {
        let (mut states, mut unknown) =
            (States::new(system, formula, deadline), representatives(system));
        unknown.retain(|var, _| {
            ignored.contains(var) || !states.live[system.start.index()].contains(var)
        });
        let initial = initial_states(system, &unknown, &mut states.solver, MOST_SETS);
        for mut point in initial.map_err(|_| Omission::TooLarge)?.iter().map(Point::of) {
            unknown.keys().for_each(|var| point.env[var.0] = None);
            let (count, cell) = (states.points.len(), states.cell(point)?);
            states.initial.extend((cell == count).then_some(cell));
        }
        Ok(states)
    }

    /// What is live at a node does not include what the stack will need.
    fn matters(&self, node: Node, var: Var) -> bool {
        let system = self.stacks.system;
        system.is_explicit() || system.is_recursive() || self.live[node.index()].contains(&var)
    }

    fn cell(&mut self, mut point: Point) -> Result<Cell, Omission> {
        for (var, value) in point.env.iter_mut().enumerate() {
            value.take_if(|_| !self.matters(point.node, Var(var)));
        }
        let fits = self.points.len() < MOST_SETS
            && point.env.iter().flatten().all(|it| it.bit_len() <= MOST_BITS);
        fits.then(|| self.points.insert_full(point).0).ok_or(Omission::TooLarge)
    }

    /// Values for the operands that give all successors, and the variables that those leave unknown.
    fn inputs(&mut self, from: &Point, edge: EdgeId) -> (Rc<[Known]>, Vec<Var>) {
        let (system, own) = (self.stacks.system, from.env.len());
        let count = system.graph[edge].inputs;
        if count == 0 {
            return ([Known::new()].into(), Vec::new());
        }
        let (after, effect) = Symbolic::after(system, Some(edge));
        let (mut outputs, mut unknown) = (Vec::new(), Vec::new());
        for (var, value) in
            after.values.iter().filter(|(_, it)| it.vars().iter().any(|var| var.0 >= own))
        {
            let value = value.substitute(&number(&from.env)).tidy();
            match self.live[system.target(edge).index()].contains(var)
                && value.vars().iter().all(|it| it.0 >= own)
            {
                true => outputs.push(value),
                false => unknown.push(*var),
            }
        }
        let guard = Cond::all(effect.constraints()).substitute(&number(&from.env)).tidy();
        let listed =
            self.inputs.entry((edge, guard, outputs)).or_insert_with_key(|(_, guard, outputs)| {
                let vars = own + count + effect.definitions.len();
                match solutions(&mut self.solver, guard, vars, outputs, MOST_SETS) {
                    Ok(all) => all
                        .iter()
                        .map(|it| it[own..][..count].iter().cloned().map(Some).collect())
                        .collect(),
                    Err(_) => [vec![None; count]].into(),
                }
            });
        (listed.clone(), unknown)
    }

    /// The steps that may exist, each with whether it surely does.
    fn steps(&mut self, cell: Cell) -> Result<Vec<(Arc, bool)>, Omission> {
        let (system, from) = (self.stacks.system, self.points[cell].clone());
        let edges = match from.extent(system).place.1 {
            Some(state) => system.states[state].edges.clone(),
            None => system.edges_but(from.node, Some(Role::Pass)),
        };
        let mut steps = Vec::new();
        for edge in edges {
            let (listed, unknown) = self.inputs(&from, edge);
            for inputs in listed.iter() {
                let Some((mut to, is_sure)) = self.stacks.take(&from, edge, inputs) else {
                    continue;
                };
                unknown.iter().for_each(|var| to.env[var.0] = None);
                let values: Vec<_> = inputs.iter().flatten().cloned().map(Expr::Num).collect();
                let is_sure = is_sure && values.len() == inputs.len();
                steps.push((Arc::new(edge, values, self.cell(to)?), is_sure));
            }
        }
        Ok(steps)
    }
}

impl Arena for States<'_> {
    fn initial(&mut self) -> Result<Vec<Cell>, Omission> {
        Ok(self.initial.clone())
    }

    fn extent(&self, cell: Cell) -> Extent {
        self.points[cell].extent(self.stacks.system)
    }

    fn frame(&self, frame: usize) -> (EdgeId, Cond, Option<usize>) {
        self.stacks.frame(frame)
    }

    fn implies(&mut self, cell: Cell, cond: &Cond) -> bool {
        let Point { node, env, .. } = &self.points[cell];
        truth(&cond.at(*node), env) == Some(true)
    }

    fn all_steps(&mut self, cell: Cell) -> Result<Option<Vec<Arc>>, Omission> {
        Ok(Some(
            self.steps(cell)?
                .into_iter()
                .map(|(arc, _)| Arc { inputs: Vec::new(), ..arc })
                .collect(),
        ))
    }

    fn some_steps(&mut self, cell: Cell, _: &[usize]) -> Result<Vec<Vec<Arc>>, Omission> {
        Ok(self
            .steps(cell)?
            .into_iter()
            .filter(|(_, is_sure)| *is_sure)
            .map(|(arc, _)| vec![arc])
            .collect())
    }

    fn is_point(&self, _: Cell) -> bool {
        true
    }
}
