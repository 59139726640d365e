//! Which variables are flags, which of those matter, and the cells into which their numbers divide their values.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::kernel::flow::Flow;
use crate::model::condition::{Cond, Expr, Int, Rel, Var};
use crate::model::logic::Equations;
use crate::model::system::{Action, System};

/// A program is a state machine if it compares some flag for equality with so many numbers.
const FEWEST_STATES: usize = 5;

pub struct Cells {
    /// For each flag, the comparisons that tell its values apart.
    tests: BTreeMap<Var, BTreeSet<(Rel, Int)>>,
    /// Each flag with one whose value it gets.
    copies: BTreeSet<(Var, Var)>,
    /// The flag that is compared with the most numbers.
    state: Var,
}

impl Cells {
    pub fn of(system: &System, equations: &Equations) -> Option<Cells> {
        let own = system.variables.len();
        let mut tests: BTreeMap<Var, BTreeSet<_>> =
            (0..own).map(|var| (Var(var), BTreeSet::new())).collect();
        for atom in system.atoms.iter().chain(&equations.atoms()).map(Cond::tidy) {
            if let Cond::Cmp(rel, Expr::Var(var), Expr::Num(number)) = atom {
                tests.get_mut(&var)?.insert((if rel == Rel::Ne { Rel::Eq } else { rel }, number));
            }
        }
        let states =
            |tests: &BTreeSet<(Rel, Int)>| tests.iter().filter(|it| it.0 == Rel::Eq).count();
        let (&state, _) = tests
            .iter()
            .max_by_key(|it| states(it.1))
            .filter(|it| states(it.1) >= FEWEST_STATES)?;
        let mut copies = BTreeSet::new();
        for (var, value) in
            system.graph.edge_weights().flat_map(|edge| &edge.actions).flat_map(Action::assignments)
        {
            match (value, tests.get_mut(var)) {
                (Expr::Num(number), Some(tests)) => _ = tests.insert((Rel::Eq, number.clone())),
                (Expr::Var(read), _) => copies.extend((read.0 < own).then_some((*var, *read))),
                _ => _ = tests.remove(var),
            }
        }
        while let Some(&(var, _)) =
            copies.iter().find(|(var, read)| tests.contains_key(var) && !tests.contains_key(read))
        {
            tests.remove(&var);
        }
        (tests.contains_key(&state) && !system.is_explicit()).then_some(Cells {
            tests,
            copies,
            state,
        })
    }

    /// The flags that are surely needed: the state, those that `repaired` names, and where they get values
    /// from. Then others that may be, by how often a test of them comes right before one of those is set.
    pub fn needed(
        &self,
        system: &System,
        flow: &Flow,
        repaired: impl Iterator<Item = Var>,
    ) -> (Vec<Var>, Vec<Var>) {
        let is_kept = |var: &Var| {
            self.tests.contains_key(var)
                && flow.heads().any(|head| flow.places[head].live.contains(var))
        };
        let mut needed =
            [self.state].into_iter().chain(repaired).filter(is_kept).unique().collect_vec();
        while let Some(&(_, read)) = self
            .copies
            .iter()
            .find(|(var, read)| needed.contains(var) && !needed.contains(read) && is_kept(read))
        {
            needed.push(read);
        }
        let decides = |edge: &_| {
            let mut onward = system.edges_from(system.target(*edge)).into_iter();
            system.target(*edge) == system.error.unwrap_or(system.start)
                || onward
                    .any(|next| system.assigned_by(next).iter().any(|var| needed.contains(var)))
        };
        let actions = system
            .graph
            .edge_indices()
            .filter(decides)
            .flat_map(|edge| &system.graph[edge].actions);
        let tested =
            actions.filter(|action| matches!(action, Action::Assume(_))).flat_map(Action::reads);
        let counts = tested.filter(|var| is_kept(var) && !needed.contains(var)).counts();
        let others = counts.into_iter().sorted_by_key(|(var, count)| (Reverse(*count), *var));
        (needed, others.map(|(var, _)| var).collect())
    }

    /// The values that no number of the flag tells from this one.
    pub fn cell(&self, flag: Var, value: &Int) -> Cond {
        let literal = |(rel, number): &(Rel, Int)| {
            let rel = if rel.holds(value, number) { *rel } else { rel.negated() };
            Expr::Var(flag).compare(rel, Expr::Num(number.clone()))
        };
        Cond::all(self.tests[&flag].iter().map(literal)).tidy()
    }
}
