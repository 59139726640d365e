//! States that are drawn at random or come from the solver. Where one of them satisfies a cube and a
//! condition, the solver need not be asked whether that is possible.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::cubes::Predicates;
use crate::model::condition::{Cond, Expr, Int, Var};
use crate::model::system::System;

/// The most states that are drawn, and the most values in all that are kept.
const MOST_DRAWN: usize = 4_096;
const MOST_VALUES: usize = 1_000_000;

/// The values for `*` operands that a state has room for.
const INPUTS: usize = 4;

pub struct Samples {
    /// Each with the predicates that it satisfies.
    pub states: Vec<(Vec<Int>, Predicates)>,
    /// The number of values in each.
    pub width: usize,
}

impl Samples {
    /// Their values lie near 0, near the numbers in the predicates, and near one another.
    pub fn draw(system: &System, predicates: &[Cond]) -> Samples {
        let used = predicates.iter().flat_map(Cond::vars).map(|var| var.0 + 1);
        let width = used.fold(system.variables.len(), usize::max) + INPUTS;
        let mut numbers = BTreeSet::from([Int::ZERO]);
        for predicate in predicates {
            predicate.each_expr(&mut |expr| {
                numbers.extend(if let Expr::Num(it) = expr { Some(it.clone()) } else { None });
            });
        }
        let numbers = numbers.into_iter().collect_vec();
        let ranges = (0..width).map(|var| Cond::all(system.range_of(Var(var)))).collect_vec();
        let mut samples = Samples { states: Vec::new(), width };
        let mut rng = fastrand::Rng::with_seed(0);
        let wanted = MOST_DRAWN.min(16 << predicates.len().min(16)).min(MOST_VALUES / 4 / width);
        for _ in 0..wanted {
            let (mut state, spread) = (vec![Int::ZERO; width], [1, 2, 4, 12][rng.usize(..4)]);
            for var in 0..width {
                let near = match rng.bool() && var > 0 {
                    true => &state[rng.usize(..var)],
                    false => &numbers[rng.usize(..numbers.len())],
                };
                state[var] = near + Int::from(rng.i32(-spread..=spread));
                if !ranges[var].holds_for(&state) {
                    state[var] = Int::ZERO;
                }
            }
            if ranges.iter().all(|range| range.holds_for(&state)) {
                samples.add(state, predicates);
            }
        }
        samples
    }

    pub fn add(&mut self, mut state: Vec<Int>, predicates: &[Cond]) {
        if self.states.len() * self.width < MOST_VALUES {
            state.resize(self.width, Int::ZERO);
            let satisfied = predicates.iter().positions(|predicate| predicate.holds_for(&state));
            let satisfied = satisfied.fold(0, |set, index| set | 1 << index);
            self.states.push((state, satisfied));
        }
    }
}
