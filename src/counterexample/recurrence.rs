//! Recurrent sets: the evidence of an endless run that need not repeat a state.

use std::collections::BTreeSet;

use crate::condition::{Cond, Expr, Node};
use crate::logic::{Equation, EquationId, Equations};
use crate::smt::Solver;
use crate::system::{EdgeId, Fresh, State, Symbolic, System};

/// From every state at `node` that satisfies `set`, one of the ways leads to such a state again.
#[derive(Clone, Debug, PartialEq)]
pub struct Recurrence {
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

impl Recurrence {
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
                (system.source(*edge) == node && system.graph[*edge].inputs == inputs.len())
                    .then_some(())?;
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
                .is_some_and(|ways| solver.refutes(&Recurrence::escape(&self.set, &ways)))
    }

    /// For each equation, whether it fails in all states of a valid set, by the textbook fixpoints.
    ///
    /// A stride stands for the states that take it. Each of them has a successor that takes the next
    /// stride or, after the last, the first of some way. The aside just ends.
    pub fn failures(&self, equations: &Equations) -> Vec<bool> {
        let at_first: Vec<bool> =
            (0..equations.list.len()).map(|id| equations.is_least(id)).collect();
        let all = || self.ways.iter().chain([&self.aside]);
        let mut fails: Vec<Vec<Vec<bool>>> =
            all().map(|way| vec![at_first.clone(); way.len()]).collect();
        let aside = self.ways.len();
        let in_set =
            |fails: &[Vec<Vec<bool>>], id: EquationId| fails[..aside].iter().all(|way| way[0][id]);
        for block in 0..equations.least.len() {
            let members: Vec<_> =
                (0..at_first.len()).filter(|id| equations.block[*id] == block).collect();
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for (number, way) in all().enumerate() {
                    for (at, &id) in itertools::iproduct!((0..way.len()).rev(), &members) {
                        let (here, later) = (&fails[number][at], fails[number].get(at + 1));
                        let now = match &equations.list[id] {
                            Equation::State(_) => way[at].failing.contains(&id),
                            Equation::Or(parts) => parts.iter().all(|part| here[*part]),
                            Equation::Next(inner) => {
                                let turns_off = fails[aside]
                                    .get(1)
                                    .is_some_and(|later| at == 0 && later[*inner]);
                                turns_off
                                    || later.map_or(
                                        number != aside && in_set(&fails, *inner),
                                        |later| later[*inner],
                                    )
                            }
                            other => other.operands().iter().any(|part| here[*part]),
                        };
                        changed |= std::mem::replace(&mut fails[number][at][id], now) != now;
                    }
                }
            }
        }
        (0..at_first.len()).map(|id| in_set(&fails, id)).collect()
    }
}
