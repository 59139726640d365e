//! Recurrent sets: the evidence of an endless run that need not repeat a state.

use std::collections::BTreeSet;

use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Expr, Node};
use crate::model::logic::{Equation, EquationId, Equations};
use crate::model::system::{EdgeId, Fresh, State, Symbolic, System};

/// From every state at `node` that satisfies `set`, one of the ways leads to such a state again.
#[derive(Clone, Debug, PartialEq)]
pub struct RecurrentSet {
    pub node: Node,
    pub set: Cond,
    pub ways: Vec<Way>,
    /// A way that every state of the set can take as well, to where a nested subformula fails. It may
    /// be empty.
    pub aside: Way,
}

/// A way back, of one stride or more.
pub type Way = Vec<Stride>;

#[derive(Clone, Debug, PartialEq)]
pub struct Stride {
    /// The state conditions of the formula that are false before the step.
    pub failing: BTreeSet<EquationId>,
    pub edge: EdgeId,
    /// The values of the `*` operands, in terms of the state in which the way began.
    pub inputs: Vec<Expr>,
}

/// A way, executed on expressions.
pub struct Passage {
    /// What a state must satisfy to go this way, with the formula's conditions failing as stated.
    pub open: Cond,
    pub values: Symbolic,
    /// The equations that give the auxiliaries their values.
    pub definitions: Vec<Cond>,
}

impl RecurrentSet {
    /// The ways and then the aside, unless one is no path from the node, or a way does not lead back.
    pub fn passages(&self, system: &System, equations: &Equations) -> Option<Vec<Passage>> {
        let mut fresh = Fresh::new(system);
        let passage = |(way, returns): (&Way, bool)| {
            let (mut node, mut values) = (self.node, Symbolic::default());
            let (mut open, mut definitions) = (Vec::new(), Vec::new());
            for Stride { failing, edge, inputs } in way {
                for id in failing {
                    let Equation::State(cond) = &equations.list[*id] else { return None };
                    open.push(values.cond(&cond.at(node)).negated().tidy());
                }
                if system.source(*edge) != node || system.graph[*edge].inputs != inputs.len() {
                    return None;
                }
                let effect = values.step_with(system, *edge, inputs.clone(), &mut fresh);
                open.extend(effect.guards);
                definitions.extend(effect.definitions);
                node = system.target(*edge);
            }
            (!returns || (node == self.node && !way.is_empty())).then(|| Passage {
                open: Cond::all(open),
                values,
                definitions,
            })
        };
        self.ways.iter().map(|way| (way, true)).chain([(&self.aside, false)]).map(passage).collect()
    }

    /// The conditions that a state of `set` has no way back into it, or cannot take the aside.
    pub fn escape(set: &Cond, passages: &[Passage]) -> Vec<Cond> {
        let definitions = passages.iter().flat_map(|passage| passage.definitions.iter().cloned());
        let (aside, ways) = passages.split_last().expect("the last passage is the aside");
        let back = ways.iter().map(|way| Cond::all([way.open.clone(), way.values.cond(set)]));
        let barred = Cond::all([Cond::any(back), aside.open.clone()]).negated();
        set.conjuncts().iter().cloned().chain(definitions).chain([barred]).collect()
    }

    /// Whether the state is in the set, and the solver proves the set recurrent.
    pub fn is_valid(
        &self,
        system: &System,
        equations: &Equations,
        from: &State,
        solver: &mut Solver,
    ) -> bool {
        let inputs =
            self.ways.iter().flatten().chain(&self.aside).flat_map(|stride| &stride.inputs);
        let mut read = inputs.flat_map(Expr::vars).chain(self.set.vars());
        read.all(|var| var.0 < system.variables.len())
            && !self.set.tests_node()
            && from.node == self.node
            && from.satisfies(&self.set)
            && self
                .passages(system, equations)
                .is_some_and(|ways| solver.refutes(&RecurrentSet::escape(&self.set, &ways)))
    }

    /// For each equation, whether it fails in all states of a valid set, by the textbook fixpoints.
    pub fn failures(&self, equations: &Equations) -> Vec<bool> {
        // Failure is a greatest fixpoint where truth is a least one, so there it starts out true.
        let ids = || 0..equations.list.len();
        let at_first: Vec<bool> = ids().map(|id| equations.is_least(id)).collect();
        let ways = || self.ways.iter().chain([&self.aside]);
        let mut table = Table(ways().map(|way| vec![at_first.clone(); way.len()]).collect());
        for block in 0..equations.least.len() {
            let members: Vec<_> = ids().filter(|id| equations.block[*id] == block).collect();
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for (number, way) in ways().enumerate() {
                    for (at, &id) in itertools::iproduct!((0..way.len()).rev(), &members) {
                        let here = &table.0[number][at];
                        let fails = match &equations.list[id] {
                            Equation::State(_) => way[at].failing.contains(&id),
                            Equation::Or(parts) => parts.iter().all(|part| here[*part]),
                            Equation::Next(inner) => table.fails_after(number, at, *inner),
                            other => other.operands().iter().any(|part| here[*part]),
                        };
                        changed |= std::mem::replace(&mut table.0[number][at][id], fails) != fails;
                    }
                }
            }
        }
        ids().map(|id| table.fails_in_set(id)).collect()
    }
}

/// For each way, stride and equation: whether the equation fails in all states that take the stride.
/// The aside is the last way.
struct Table(Vec<Vec<Vec<bool>>>);

impl Table {
    fn aside(&self) -> usize {
        self.0.len() - 1
    }

    /// Each state of the set takes the first stride of some way.
    fn fails_in_set(&self, id: EquationId) -> bool {
        self.0[..self.aside()].iter().all(|way| way[0][id])
    }

    /// Whether each state that takes the stride has a successor in which the equation fails.
    fn fails_after(&self, way: usize, stride: usize, id: EquationId) -> bool {
        let by_the_aside = stride == 0 && self.0[self.aside()].get(1).is_some_and(|next| next[id]);
        by_the_aside
            || match self.0[way].get(stride + 1) {
                Some(next) => next[id],
                // A way ends in the set, and the aside just ends.
                None => way != self.aside() && self.fails_in_set(id),
            }
    }
}
