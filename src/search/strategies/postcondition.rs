//! Invariants by weakening the postcondition, as Gries teaches.
//!
//! The assertion is carried back to each loop head. Its conjuncts are candidates, and so is what
//! they become when a term or a constant is replaced by a variable, or the loop's guard is added.

use std::cmp::Reverse;

use itertools::{Itertools, iproduct};

use super::candidates::{Candidates, Head, comparisons, is_polynomial};
use super::{OpenAlarm, Proposal, Strategy};
use crate::kernel::flow::{Arc, FAIL, Flow, PlaceId};
use crate::model::condition::{Cond, Constraint, Expr, Int, Op, Poly, Sign};
use crate::model::system::{Symbolic, System};
use crate::search::knowledge::Knowledge;
use crate::search::outcome::Origin;

/// The most steps by which assertions are carried back.
const MOST_STEPS: usize = 300;
/// The most conjuncts at one head, and the size of the largest.
const MOST_CONJUNCTS: usize = 6;
const LARGEST: usize = 60;
/// The most candidates at one head in the first wave that come from a replacement.
const MOST_REPLACED: usize = 6;

#[derive(Default)]
pub struct Postcondition(Candidates);

impl Strategy for Postcondition {
    fn propose(&mut self, _: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        // The other guesses cover what can be derived from a linear assertion in a linear program.
        let mut is_linear = comparisons(known).iter().all(|it| it.poly.to_expr().is_affine());
        known.system.each_expr(&mut |expr| is_linear &= !scales(expr));
        (!is_linear).then(|| self.0.prove(known, Origin::Postcondition, candidates))?
    }
}

fn scales(expr: &Expr) -> bool {
    matches!(expr, Expr::Binary(Op::Div | Op::Rem, ..)) || Poly::of(expr).degree() > 1
}

fn candidates(known: &Knowledge, flow: &Flow, head: &Head) -> Vec<Cond> {
    let conjuncts = carried_back(known.system, flow, head.place);
    let guards = guards(known.system, flow, head.place);
    let mut found = Vec::new();
    for conjunct in &conjuncts {
        let guarded =
            guards.iter().map(|guard| Cond::any([guard.clone(), conjunct.clone()]).tidy());
        found.extend([conjunct.clone()].into_iter().chain(guarded).find(|it| head.admits(it)));
    }
    let constraints = conjuncts.iter().flat_map(Cond::atoms).filter_map(Constraint::of);
    let (mut bounds, mut equations) = (Vec::new(), Vec::new());
    for Constraint { poly, sign } in
        constraints.filter(|it| is_polynomial(&it.poly)).take(MOST_CONJUNCTS)
    {
        for poly in replacements(&poly, head) {
            match sign {
                Sign::NonNegative if !is_factored(&poly) => {
                    bounds.extend([poly.negated().shifted(-1), poly])
                }
                Sign::Zero => equations.push(poly.is(sign)),
                _ => {}
            }
        }
    }
    let most = known.budget(MOST_REPLACED).min(4 * MOST_REPLACED);
    let equations = equations.into_iter().unique().filter(|it| head.admits(it));
    found.extend(equations.sorted_by_key(Cond::size).take(most / 2));
    found.extend(tightest(bounds, head).into_iter().take(most));
    found.into_iter().unique().collect()
}

/// The conjuncts of the assertions, as they read at the head. Later loops are taken to make no turn.
fn carried_back(system: &System, flow: &Flow, head: PlaceId) -> Vec<Cond> {
    let mut open = Vec::new();
    for arc in flow.entering[FAIL].iter().map(|arc| &flow.arcs[*arc]) {
        // An `assert` is the test on the way to the place that fails.
        let tests = flow.entering[arc.from].iter().map(|arc| &flow.arcs[*arc]);
        let tests = tests.filter(|_| arc.guard == Cond::True);
        let failures = tests.map(|arc| (arc.from, passing(system, arc)));
        for (place, failure) in failures.chain([(arc.from, arc.guard.clone())]) {
            open.extend(failure.opposite().conjuncts().iter().map(|it| (vec![place], it.clone())));
        }
    }
    let (mut found, mut next) = (Vec::new(), 0);
    while let Some((way, need)) = open.get(next).filter(|_| next < MOST_STEPS).cloned() {
        next += 1;
        if way[0] == head {
            found.push(need);
            continue;
        }
        for arc in flow.entering[way[0]].iter().map(|arc| &flow.arcs[*arc]) {
            let before = Symbolic::after(system, arc.edge).0.cond(&need).tidy();
            if !way.contains(&arc.from) && before.size() <= LARGEST && !before.vars().is_empty() {
                open.push(([&[arc.from], &way[..]].concat(), before));
            }
        }
    }
    found.into_iter().unique().take(MOST_CONJUNCTS).collect()
}

/// The condition under which the arc can be taken.
fn passing(system: &System, arc: &Arc) -> Cond {
    let guards = Symbolic::after(system, arc.edge).1.guards;
    Cond::all(guards.into_iter().chain([arc.guard.clone()])).tidy()
}

/// The loop's guard and its negation.
fn guards(system: &System, flow: &Flow, head: PlaceId) -> Vec<Cond> {
    let arcs = flow.leaving[head].iter().map(|arc| &flow.arcs[*arc]);
    arcs.filter(|arc| arc.edge.is_some()).map(|arc| passing(system, arc)).collect()
}

/// The polynomial with `x + c` replaced by a variable, or with a variable for a coefficient.
fn replacements(poly: &Poly, head: &Head) -> Vec<Poly> {
    let (expr, mut found) = (poly.to_expr(), Vec::new());
    for (new, by) in iproduct!(head.live, [0, 1, -1]) {
        let new = Poly::var(*new).shifted(by).to_expr();
        for old in expr.vars() {
            found.push(Poly::of(&expr.substitute(&|var| (var == old).then(|| new.clone()))));
        }
        for (monomial, coefficient) in poly.terms() {
            let term = Poly::term(monomial.clone(), coefficient.signum());
            let scaled = Poly::of(&Expr::binary(Op::Mul, term.to_expr(), new.clone()));
            let rest = poly.clone().minus(&Poly::term(monomial.clone(), coefficient.clone()));
            found.push(rest.plus(&scaled));
        }
    }
    found
}

/// Whether all terms share a factor, as in `x * x - x * y`. Such a bound says what a linear one does.
fn is_factored(poly: &Poly) -> bool {
    let mut factors = poly.terms().take(1).flat_map(|(monomial, _)| monomial);
    factors.any(|factor| poly.terms().all(|(monomial, _)| monomial.contains(factor)))
}

/// The bounds `poly >= 0` that the samples satisfy and reach. Of the many that happen to be true,
/// those come first that no other one undercuts in every sample, and then those reached most often.
fn tightest(bounds: Vec<Poly>, head: &Head) -> Vec<Cond> {
    let measure = |poly: Poly| {
        let (expr, cond) = (poly.to_expr(), poly.is(Sign::NonNegative));
        head.admits(&cond).then_some(())?;
        let slack: Vec<Int> = head.points.iter().map(|env| expr.value_for(env)).collect();
        slack.contains(&Int::ZERO).then_some((cond, slack))
    };
    let measured = bounds.into_iter().unique().filter_map(measure).collect_vec();
    let order = |(cond, slack): &&(Cond, Vec<Int>)| {
        let undercuts =
            |other: &Vec<Int>| other != slack && other.iter().zip(slack).all(|(a, b)| a <= b);
        let reached = slack.iter().filter(|value| value.is_zero()).count();
        (measured.iter().any(|(_, other)| undercuts(other)), Reverse(reached), cond.size())
    };
    let sorted = measured.iter().sorted_by_cached_key(order).unique_by(|(_, slack)| slack);
    sorted.map(|(cond, _)| cond.clone()).collect()
}
