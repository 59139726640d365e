//! Recurrent sets: the evidence of an endless run that need not repeat a state.
//!
//! A turn may pass inner loops, for any number of their turns. Each has a set of its own, and from
//! every state of every set some way must lead into a set again, so the run never stops. A way from
//! an inner loop to an inner loop must also lower their lexicographic rank. No run does so for ever,
//! so it comes back to the outer set again and again.

mod failure;

use std::collections::BTreeSet;

use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Expr, Node, Rel};
use crate::model::logic::{Equation, EquationId, Equations};
use crate::model::system::{EdgeId, Fresh, Role, State, Symbolic, System};

/// From every state at `node` that satisfies `set`, one of the ways leads to such a state again,
/// or into the set of an inner loop.
#[derive(Clone, Debug, PartialEq)]
pub struct RecurrentSet {
    pub node: Node,
    pub set: Cond,
    pub ways: Vec<Way>,
    pub inner: Vec<InnerLoop>,
    /// A way that every state of the set can take as well, to where a nested subformula fails. It may
    /// be empty.
    pub aside: Way,
}

/// Loops are numbered: the outer one is 0, and these follow.
#[derive(Clone, Debug, PartialEq)]
pub struct InnerLoop {
    pub node: Node,
    pub set: Cond,
    pub rank: Vec<Expr>,
    pub ways: Vec<Way>,
}

/// A way from a loop to a loop, of one stride or more.
pub type Way = Vec<Stride>;

#[derive(Clone, Debug, PartialEq)]
pub struct Stride {
    /// The state conditions of the formula that are false before the step.
    pub failing: BTreeSet<EquationId>,
    pub edge: EdgeId,
    /// For the last stride of a way, the number of the loop at which that ends.
    pub to: usize,
    /// The values of the `*` operands, in terms of the state in which the way began.
    pub inputs: Vec<Expr>,
}

/// A way, executed on expressions.
#[derive(Clone)]
pub struct Passage {
    /// The number of the loop at which it ends.
    pub to: usize,
    /// What a state must satisfy to go this way, with the formula's conditions failing as stated.
    pub open: Cond,
    pub values: Symbolic,
    /// The equations that give the auxiliaries their values.
    pub definitions: Vec<Cond>,
}

impl RecurrentSet {
    /// For each loop its node, set and ways.
    pub fn loops(&self) -> Vec<(Node, &Cond, &[Way])> {
        let inner = self.inner.iter().map(|own| (own.node, &own.set, &own.ways[..]));
        [(self.node, &self.set, &self.ways[..])].into_iter().chain(inner).collect()
    }

    /// The ways of all loops, and then the aside.
    pub fn all_ways(&self) -> impl Iterator<Item = &Way> {
        self.loops().into_iter().flat_map(|(.., ways)| ways).chain([&self.aside])
    }

    pub fn all_ways_mut(&mut self) -> impl Iterator<Item = &mut Way> {
        let inner = self.inner.iter_mut().flat_map(|own| &mut own.ways);
        self.ways.iter_mut().chain(inner).chain([&mut self.aside])
    }

    /// The ways of a loop and then its aside, which is empty for an inner one. `None` if one is no
    /// path from the loop's node, or a way does not lead to its loop.
    pub fn passages(
        &self,
        system: &System,
        equations: &Equations,
        from: usize,
    ) -> Option<Vec<Passage>> {
        let (mut fresh, (start, _, ways)) = (Fresh::new(system), self.loops()[from]);
        let passage = |(way, returns): (&Way, bool)| {
            let (mut node, mut values) = (start, Symbolic::default());
            let (mut open, mut definitions) = (Vec::new(), Vec::new());
            for Stride { failing, edge, inputs, .. } in way {
                for id in failing {
                    let Equation::State(cond) = &equations.list[*id] else { return None };
                    open.push(values.cond(&cond.at(node)).negated().tidy());
                }
                if system.source(*edge) != node || system.graph[*edge].inputs != inputs.len() {
                    return None;
                }
                // A call that is entered is a real step on any stack. One that is passed over is none.
                if !matches!(system.role(*edge), None | Some(Role::Enter)) {
                    return None;
                }
                let effect = values.step_with(system, *edge, inputs.clone(), &mut fresh);
                open.extend(effect.guards);
                definitions.extend(effect.definitions);
                node = system.target(*edge);
            }
            let to = if returns { way.last()?.to } else { 0 };
            if returns && self.loops().get(to)?.0 != node {
                return None;
            }
            if from > 0 && to > 0 {
                open.push(descends(&self.inner[from - 1].rank, &self.inner[to - 1].rank, &values));
            }
            Some(Passage { to, open: Cond::all(open), values, definitions })
        };
        let aside = if from == 0 { &self.aside } else { &Way::new() };
        ways.iter().map(|way| (way, true)).chain([(aside, false)]).map(passage).collect()
    }

    /// The conditions that a state in the set of a loop has no way into one of the `sets`, or cannot
    /// take the aside.
    pub fn escape(sets: &[Cond], from: usize, passages: &[Passage]) -> Vec<Cond> {
        let definitions = passages.iter().flat_map(|passage| passage.definitions.iter().cloned());
        let (aside, ways) = passages.split_last().expect("the last passage is the aside");
        let back =
            ways.iter().map(|way| Cond::all([way.open.clone(), way.values.cond(&sets[way.to])]));
        let barred = Cond::all([Cond::any(back), aside.open.clone()]).negated();
        sets[from].conjuncts().iter().cloned().chain(definitions).chain([barred]).collect()
    }

    /// Whether the state is in the set, and the solver proves the set recurrent.
    pub fn is_valid(
        &self,
        system: &System,
        equations: &Equations,
        from: &State,
        solver: &mut Solver,
    ) -> bool {
        let sets: Vec<Cond> = self.loops().into_iter().map(|(_, set, _)| set.clone()).collect();
        let inputs = self.all_ways().flatten().flat_map(|stride| &stride.inputs);
        let ranks = || self.inner.iter().flat_map(|own| &own.rank);
        let mut read =
            inputs.chain(ranks()).flat_map(Expr::vars).chain(sets.iter().flat_map(Cond::vars));
        read.all(|var| var.0 < system.variables.len())
            && !sets.iter().any(Cond::tests_node)
            && ranks().all(Expr::is_affine)
            && from.node == self.node
            && from.satisfies(&self.set)
            && (0..sets.len()).all(|own| {
                self.passages(system, equations, own)
                    .is_some_and(|ways| solver.refutes(&RecurrentSet::escape(&sets, own, &ways)))
            })
    }
}

/// That some component is at least 0 and falls, and that none before it grows.
fn descends(before: &[Expr], after: &[Expr], values: &Symbolic) -> Cond {
    let pairs = before.iter().zip(after).rev();
    let descent = pairs.fold(Cond::False, |later, (before, after)| {
        let is = |rel| values.expr(after).compare(rel, before.clone());
        let falls = Cond::all([before.clone().compare(Rel::Ge, Expr::num(0)), is(Rel::Lt)]);
        Cond::any([falls, Cond::all([is(Rel::Le), later])])
    });
    descent.tidy()
}
