//! Invariants that say that a term avoids a residue: `i % 3 != 0`.

use std::collections::BTreeSet;

use dashu_int::ops::RemEuclid;
use itertools::Itertools;

use super::candidates::{Candidates, Head};
use super::{OpenAlarm, Proposal, Strategy};

use crate::model::condition::{Cond, Expr, Int, Op, Poly, Sign};
use crate::search::knowledge::Knowledge;
use crate::search::outcome::Origin;

const LARGEST_MODULUS: usize = 16;
/// Up to this one, a modulus is tried even if it divides no constant of the program.
const SMALL_MODULUS: usize = 5;
/// How many moduli are tried. Each is tried alone, since Z3 is slow with several in one query.
const MOST_MODULI: usize = 3;
/// The most candidates at one head.
const MOST_CANDIDATES: usize = 16;

#[derive(Default)]
pub struct Residues([Candidates; MOST_MODULI]);

impl Strategy for Residues {
    fn propose(&mut self, _: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        let unknowns = known.oracle.solver.unknowns;
        self.0.iter_mut().enumerate().find_map(|(nth, own)| {
            (known.oracle.solver.unknowns == unknowns).then_some(())?;
            own.prove(known, Origin::Guess, |known, _, head| candidates(known, head, nth))
        })
    }
}

/// Those of the `nth` likeliest modulus.
fn candidates(known: &Knowledge, head: &Head, nth: usize) -> Vec<Cond> {
    let mut constants = BTreeSet::new();
    known.system.each_expr(&mut |expr| match expr {
        Expr::Num(value) if !value.is_zero() => _ = constants.insert(value.clone()),
        _ => {}
    });
    let is_written = |k: usize| constants.iter().any(|value| (value % Int::from(k)).is_zero());
    let mut found = Vec::new();
    for term in head.terms() {
        let expr = term.to_expr();
        let values: BTreeSet<Int> = head.points.iter().map(|env| expr.value_for(env)).collect();
        let taken = |k: usize| -> BTreeSet<Int> {
            values.iter().map(|value| value.rem_euclid(Int::from(k)).into()).collect()
        };
        // With fewer values, some residue is missed in any case.
        let is_evident = |k: usize| match is_written(k) {
            true => values.len() > taken(k).len(),
            false => k <= SMALL_MODULUS && values.len() > 2 * k,
        };
        // A single residue is a congruence, which the other guesses have.
        for k in (3..=LARGEST_MODULUS).filter(|k| is_evident(*k) && taken(*k).len() > 1) {
            let avoids = |r: usize, k: usize| !taken(k).contains(&Int::from(r % k));
            let is_new = |r: &usize| avoids(*r, k) && !(2..k).any(|j| k % j == 0 && avoids(*r, j));
            found.extend(
                (0..k).filter(is_new).map(|r| ((!is_written(k), k), avoiding(&term, r, k))),
            );
        }
    }
    let chosen = found.iter().map(|(order, _)| *order).sorted().dedup().nth(nth);
    found
        .into_iter()
        .filter(|(order, _)| Some(*order) == chosen)
        .map(|(_, cond)| cond)
        .take(MOST_CANDIDATES)
        .collect()
}

fn avoiding(term: &Poly, residue: usize, modulus: usize) -> Cond {
    let dividend = term.clone().shifted(-Int::from(residue)).to_expr();
    Poly::of(&Expr::binary(Op::Rem, dividend, Expr::num(modulus))).is(Sign::NonZero)
}
