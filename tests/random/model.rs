//! A finite transition system, and the meaning of a condition in one of its states.

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;

use crate::expression::Expr;

/// In an explicit system, `node` is the state's name and `env` is empty.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    pub node: String,
    pub env: Vec<i128>,
}

/// Some states of a model, by their indices.
pub type Set = FixedBitSet;

#[derive(Clone, Default)]
pub struct Model {
    pub states: Vec<State>,
    pub successors: Vec<Vec<usize>>,
    pub initial: Vec<usize>,
    /// The nodes that each label stands for.
    pub labels: BTreeMap<String, Vec<String>>,
}

impl Model {
    /// The roots and what they reach; `None` past `most` states, or where the values explode.
    pub fn explore(
        roots: Vec<State>,
        most: usize,
        successors: impl Fn(&State) -> BTreeSet<State>,
    ) -> Option<Model> {
        let mut numbers: BTreeMap<State, usize> = roots.iter().cloned().zip(0..).collect();
        let mut model = Model { states: roots, ..Model::default() };
        while let Some(state) = model.states.get(model.successors.len()) {
            if model.states.len() > most || state.env.iter().any(|value| value.abs() > 100) {
                return None;
            }
            let found = successors(state);
            let number = |next: State| {
                *numbers.entry(next.clone()).or_insert_with(|| {
                    model.states.push(next);
                    model.states.len() - 1
                })
            };
            model.successors.push(found.into_iter().map(number).collect());
        }
        Some(model)
    }

    /// Other states under the same labels, with no step between them.
    pub fn scattered(&self, states: Vec<State>) -> Model {
        let successors = vec![Vec::new(); states.len()];
        Model { states, successors, initial: Vec::new(), labels: self.labels.clone() }
    }

    pub fn set(&self, member: impl Fn(usize) -> bool) -> Set {
        let mut set = Set::with_capacity(self.states.len());
        set.extend((0..self.states.len()).filter(|state| member(*state)));
        set
    }

    pub fn satisfying(&self, condition: &Expr) -> Set {
        self.set(|state| self.holds(condition, &self.states[state]))
    }

    pub fn holds(&self, condition: &Expr, state: &State) -> bool {
        self.value(condition, state) != 0
    }

    /// Outside a program, arithmetic is plain and never fails.
    fn value(&self, expr: &Expr, state: &State) -> i128 {
        match expr {
            Expr::Number(value) => *value,
            Expr::Truth(value) => (*value).into(),
            Expr::Variable(index) => state.env[*index],
            Expr::Any => unreachable!("`*` occurs in programs only"),
            Expr::At(name) | Expr::Named(name) => match self.labels.get(name) {
                Some(nodes) => nodes.contains(&state.node).into(),
                None => (*name == state.node).into(),
            },
            Expr::Minus(inner) => -self.value(inner, state),
            Expr::Not(inner) => (!self.holds(inner, state)).into(),
            Expr::Binary(op, left, right) => {
                op.apply(self.value(left, state), self.value(right, state))
            }
        }
    }
}
