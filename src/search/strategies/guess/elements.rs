//! Guesses about arrays: how elements compare, for each value of an index.
//!
//! `forall k < i: a[k] <= max` is guessed as `i > 0 -> a[0] <= max`, `i > 1 -> a[1] <= max`, and so on.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};

use super::hull::Hull;
use super::relations::Relations;
use crate::model::condition::{Cond, Expr, Rel, Var};
use crate::model::system::System;

const MOST_ELEMENTS: usize = 24;
const MOST_COUNTERS: usize = 3;

/// Of more elements, only neighbours are compared.
const ELEMENTS_IN_PAIRS: usize = 6;

pub struct Elements {
    elements: Vec<Var>,
    /// The indices, and what the program compares them with.
    counters: Vec<Var>,
    /// The greatest length.
    length: usize,
    /// Whether two counters have values in one guard.
    in_pairs: bool,
}

impl Elements {
    /// `None` unless an element is picked by a variable.
    pub fn new(system: &System, in_pairs: bool) -> Option<Elements> {
        let indices = Some(system.indices()).filter(|all| !all.is_empty())?;
        let elements = (0..system.variables.len())
            .map(Var)
            .filter(|var| system.is_element(*var))
            .collect_vec();
        let is_scalar = |vars: &BTreeSet<Var>| vars.iter().all(|var| !system.is_element(*var));
        let beside = system
            .atoms
            .iter()
            .map(Cond::vars)
            .filter(|it| is_scalar(it) && !it.is_disjoint(&indices));
        let counters = indices.iter().copied().chain(beside.flatten()).unique().collect();
        let arrays = elements
            .iter()
            .counts_by(|var| system.variables[var.0].rsplit_once('[').map(|it| it.0));
        let length = arrays.into_values().max()?;
        (elements.len() <= MOST_ELEMENTS).then_some(Elements {
            elements,
            counters,
            length,
            in_pairs,
        })
    }

    /// Empty hulls, each with its guard.
    pub fn hulls(&self, live: &BTreeSet<Var>, atoms: &[&Cond]) -> Vec<(Cond, Hull)> {
        let is = |left: &Var, rel, right: Expr| Expr::Var(*left).compare(rel, right).tidy();
        let elements = self.elements.iter().filter(|it| live.contains(it)).collect_vec();
        let counters =
            self.counters.iter().filter(|it| live.contains(it)).take(MOST_COUNTERS).collect_vec();
        let others =
            live.iter().filter(|it| !elements.contains(it) && !counters.contains(it)).take(4);
        let pairs = match elements.len() <= ELEMENTS_IN_PAIRS {
            true => {
                elements.iter().copied().array_combinations().map(|[a, b]| (a, b)).collect_vec()
            }
            false => elements.iter().copied().tuple_windows().collect(),
        };
        let pairs = pairs.into_iter().chain(iproduct!(elements.iter().copied(), others));
        let compared = iproduct!(pairs, [Rel::Le, Rel::Lt, Rel::Eq])
            .map(|((a, b), rel)| is(a, rel, Expr::Var(*b)));
        let mut hull = Hull::default();
        let all = atoms.iter().copied().filter(|atom| atom.is_affine()).cloned().chain(compared);
        hull.conditions = all.flat_map(|cond| [cond.opposite(), cond]).unique().collect();
        hull.relations.push(Relations::new(
            [Vec::new()].into_iter().chain(live.iter().map(|var| vec![Expr::Var(*var)])).collect(),
            None,
        ));

        let values = |counter: &Var, rel| {
            (-1..=self.length as isize).map(|it| is(counter, rel, Expr::num(it))).collect_vec()
        };
        let guards = match self.in_pairs {
            false => iproduct!([Rel::Ge, Rel::Lt, Rel::Eq], &counters)
                .flat_map(|(rel, it)| values(it, rel))
                .collect_vec(),
            true => {
                let both = |[a, b]: [&&Var; 2]| iproduct!(values(a, Rel::Eq), values(b, Rel::Eq));
                counters
                    .iter()
                    .array_combinations()
                    .flat_map(both)
                    .map(|(a, b)| Cond::all([a, b]))
                    .collect()
            }
        };
        [Cond::True].into_iter().chain(guards).map(|guard| (guard, hull.clone())).collect()
    }
}
