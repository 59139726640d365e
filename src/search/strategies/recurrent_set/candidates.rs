//! The conditions from which a recurrent set is chosen.

use std::collections::BTreeSet;

use dashu_int::ops::Gcd;
use itertools::Itertools;

use crate::kernel::counterexample::Passage;
use crate::model::condition::{Cond, Constraint, Int, Poly, Sign, Var};
use crate::model::system::State;
use crate::search::knowledge::invariant::awkwardness;

/// The most terms whose bounds are tried, and the largest of them.
const MOST_TERMS: usize = 80;
const LARGEST_TERM: usize = 60;

/// Conditions that all the states satisfy, the plainest first: the tests on the ways, and signs and
/// bounds of what they compare, of how a way changes that, and of the variables.
pub fn candidates(passages: &[Passage], states: &[State]) -> Vec<Cond> {
    let tests = passages
        .iter()
        .flat_map(|way| way.open.conjuncts().iter().chain(way.open.atoms()))
        .cloned()
        .collect_vec();
    let mut terms = tests.iter().filter_map(Constraint::of).map(|test| test.poly).collect_vec();
    let mut latest = terms.clone();
    for _ in 0..3 {
        let after = |(term, way): (&Poly, &Passage)| {
            let after = Poly::of(&way.values.expr(&term.to_expr()));
            [after.clone().minus(term), after]
        };
        let later = latest.iter().cartesian_product(passages).flat_map(after);
        let later = later
            .filter(|term| term.to_expr().size() <= LARGEST_TERM && term.to_expr().is_affine());
        latest = later.unique().take(MOST_TERMS / 4).collect();
        terms.extend(latest.iter().cloned());
    }
    let vars: BTreeSet<Var> = terms.iter().flat_map(|term| term.to_expr().vars()).collect();
    let vars =
        vars.into_iter().filter(|var| var.0 < states[0].env.len()).map(Poly::var).collect_vec();
    let pairs =
        vars.iter().array_combinations().flat_map(|[x, y]| [x.clone().minus(y), x.clone().plus(y)]);
    let terms = vars.iter().cloned().chain(terms).chain(pairs).filter(|term| term.degree() > 0);
    let (mut signs, mut bounds) = (Vec::new(), Vec::new());
    for term in terms.map(|term| term.without_offset().primitive()).unique().take(MOST_TERMS) {
        let values = states.iter().map(|state| term.to_expr().value_for(&state.env)).collect_vec();
        for (side, least) in [
            (term.clone(), values.iter().min().cloned()),
            (term.negated(), values.iter().max().map(|most| -most)),
        ] {
            let least = least.unwrap_or_default();
            signs.extend([0, 1, 2].map(|bound| side.clone().shifted(-bound).is(Sign::NonNegative)));
            bounds.extend(
                (least.clone().max(-&least) < Int::from(1 << 20))
                    .then(|| side.shifted(-least).is(Sign::NonNegative)),
            );
        }
        let stride = values.iter().fold(Int::ZERO, |stride, value| match value - &values[0] {
            gap if gap.is_zero() => stride,
            gap => stride.gcd(gap).into(),
        });
        if stride > Int::ONE && stride <= Int::from(1000) {
            bounds.push(term.clone().shifted(-&values[0]).is_multiple_of(&stride));
        }
    }
    signs.sort_by_key(awkwardness);
    let all = tests.into_iter().chain(signs).chain(bounds).map(|cond| cond.tidy()).unique();
    all.filter(|cond| *cond != Cond::True && states.iter().all(|state| state.satisfies(cond)))
        .collect()
}
