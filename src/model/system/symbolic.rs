//! The transition relation on expressions, which is the form in which the solver sees it.

use std::collections::BTreeMap;

use super::{Action, Edge, EdgeId, Step, System};
use crate::model::condition::{Cond, Expr, Int, Rel, Var};

/// A value that is larger than this gets a name, so that substitution cannot blow up.
const LARGEST_VALUE: usize = 80;

/// A supply of auxiliary variables.
#[derive(Clone, Debug)]
pub struct Fresh(usize);

impl Fresh {
    /// The variables after the program's own.
    pub fn new(system: &System) -> Fresh {
        Fresh(system.variables.len())
    }

    pub fn var(&mut self) -> Var {
        self.0 += 1;
        Var(self.0 - 1)
    }
}

/// The values after some steps, in terms of those before and of auxiliaries.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Symbolic {
    /// A variable that is not listed has its old value.
    pub values: BTreeMap<Var, Expr>,
}

/// What a step on expressions requires.
#[derive(Clone, Debug, Default)]
pub struct Effect {
    /// The step exists when these hold.
    pub guards: Vec<Cond>,
    /// Equations that give new auxiliaries their values; they exclude no state.
    pub definitions: Vec<Cond>,
    /// The values of the `*` operands.
    pub inputs: Vec<Expr>,
}

impl Effect {
    pub fn constraints(&self) -> impl Iterator<Item = Cond> {
        self.definitions.iter().chain(&self.guards).cloned()
    }
}

impl Symbolic {
    /// The values of one concrete environment.
    pub fn constant(env: &[Int]) -> Symbolic {
        Symbolic {
            values: env
                .iter()
                .enumerate()
                .map(|(var, value)| (Var(var), Expr::Num(value.clone())))
                .collect(),
        }
    }

    /// The values after the edge, if there is one, in terms of those before; and what it requires.
    pub fn after(system: &System, edge: Option<EdgeId>) -> (Symbolic, Effect) {
        let mut values = Symbolic::default();
        let effect = edge.map(|edge| values.step(system, edge, &mut Fresh::new(system)));
        (values, effect.unwrap_or_default())
    }

    /// What an edge requires that is not in the graph.
    pub fn guards(system: &System, edge: &Edge) -> Vec<Cond> {
        let mut fresh = Fresh::new(system);
        let inputs = (0..edge.inputs).map(|_| Expr::Var(fresh.var())).collect();
        Symbolic::default().act(system, &edge.actions, inputs, &mut fresh).guards
    }

    pub fn value(&self, var: Var) -> Expr {
        self.values.get(&var).cloned().unwrap_or(Expr::Var(var))
    }

    /// The condition on the values before under which `cond` holds of these.
    pub fn cond(&self, cond: &Cond) -> Cond {
        cond.substitute(&|var| self.values.get(&var).cloned())
    }

    pub fn expr(&self, expr: &Expr) -> Expr {
        expr.substitute(&|var| self.values.get(&var).cloned())
    }

    /// Takes the edge with a new auxiliary for each `*`.
    pub fn step(&mut self, system: &System, edge: EdgeId, fresh: &mut Fresh) -> Effect {
        self.step_up_to(system, edge, system.graph[edge].actions.len(), fresh)
    }

    /// The same for only the first `actions` of the edge.
    pub fn step_up_to(
        &mut self,
        system: &System,
        edge: EdgeId,
        actions: usize,
        fresh: &mut Fresh,
    ) -> Effect {
        let inputs = (0..system.graph[edge].inputs).map(|_| Expr::Var(fresh.var())).collect();
        self.act(system, &system.graph[edge].actions[..actions], inputs, fresh)
    }

    /// Takes the step's edge with the step's values for its `*` operands.
    pub fn take(&mut self, system: &System, step: &Step, fresh: &mut Fresh) -> Effect {
        self.step_with(
            system,
            step.edge,
            step.inputs.iter().cloned().map(Expr::Num).collect(),
            fresh,
        )
    }

    /// Takes the edge with the given values for its `*` operands.
    pub fn step_with(
        &mut self,
        system: &System,
        edge: EdgeId,
        inputs: Vec<Expr>,
        fresh: &mut Fresh,
    ) -> Effect {
        self.act(system, &system.graph[edge].actions, inputs, fresh)
    }

    fn act(
        &mut self,
        system: &System,
        actions: &[Action],
        inputs: Vec<Expr>,
        fresh: &mut Fresh,
    ) -> Effect {
        let guards = inputs.iter().flat_map(|input| system.in_range(input)).collect();
        let mut effect = Effect { guards, definitions: Vec::new(), inputs };
        for action in actions {
            let current = |var: Var| match var.0.checked_sub(system.variables.len()) {
                Some(input) => effect.inputs.get(input).cloned(),
                None => self.values.get(&var).cloned(),
            };
            match action {
                Action::Assume(cond) => {
                    let guard = cond.substitute(&current).tidy();
                    effect.guards.extend(guard.conjuncts().iter().cloned());
                }
                Action::Assign(all) => {
                    let values: Vec<_> = all
                        .iter()
                        .map(|(var, it)| (*var, it.substitute(&current).tidy()))
                        .collect();
                    for (var, mut value) in values {
                        if value.size() > LARGEST_VALUE {
                            let name = Expr::Var(fresh.var());
                            effect.definitions.push(name.clone().compare(Rel::Eq, value));
                            value = name;
                        }
                        self.values.insert(var, value);
                    }
                }
            }
        }
        effect
    }
}

impl System {
    /// What the variable satisfies in every state.
    pub fn range_of(&self, var: Var) -> Vec<Cond> {
        match self.ranges.get(var.0) {
            Some(range) => range.bounds(&Expr::Var(var)),
            None => self.in_range(&Expr::Var(var)),
        }
    }

    /// What it takes for an expression to be a possible value of a variable.
    pub fn in_range(&self, value: &Expr) -> Vec<Cond> {
        if matches!(value, Expr::Var(var) if (self.visible()..self.variables.len()).contains(&var.0))
        {
            return Vec::new();
        }
        let bounds = self.range().map(|k| [(Rel::Ge, Expr::num(0)), (Rel::Lt, Expr::Num(k))]);
        bounds.into_iter().flatten().map(|(rel, bound)| value.clone().compare(rel, bound)).collect()
    }
}
