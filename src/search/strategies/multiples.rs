//! Invariants that say that a term is a multiple of a variable: `i % k = 0`, `(a - r) % b = 0`.

use itertools::{Itertools, iproduct};

use super::candidates::{Candidates, Head};
use super::{OpenAlarm, Proposal, Strategy};
use crate::kernel::flow::Flow;
use crate::model::condition::{Cond, Expr, Op, Poly, Sign};
use crate::search::knowledge::Knowledge;
use crate::search::outcome::Origin;

/// The most candidates at one head.
const MOST_CANDIDATES: usize = 8;

#[derive(Default)]
pub struct Multiples(Candidates);

impl Strategy for Multiples {
    fn propose(&mut self, _: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        let flow = known.flow()?;
        if !known.may_fail(&flow) && known.equations.has_least() {
            // No finite violation is left to exclude, but a rank may need them.
            for (head, facts) in self.0.inductive(known, &flow, candidates)? {
                known.guessed.extend(head, facts, Origin::Guess);
            }
        }
        self.0.prove(known, Origin::Guess, candidates)
    }
}

fn candidates(known: &Knowledge, _: &Flow, head: &Head) -> Vec<Cond> {
    let written = divisors(known);
    let variables = head.live.iter().copied().map(Expr::Var).collect_vec();
    let mut found = Vec::new();
    for divisor in written.iter().chain(&variables).unique() {
        let mut multiples: Vec<Poly> = vec![Poly::of(divisor)];
        for term in head.terms() {
            let is_known =
                |(monomial, _): (&Vec<Expr>, _)| multiples.contains(&Poly::of(&monomial[0]));
            let cond = divides(divisor, &term);
            if !term.terms().any(is_known)
                && head.admits(&cond)
                && (written.contains(divisor) || is_evident(divisor, &term, head))
            {
                found.push(as_product(divisor, &term, head).unwrap_or(cond));
                multiples.push(term);
            }
        }
    }
    // Euclid's algorithm loses no common divisor, and gains none.
    for divisor in &written {
        let others = variables.iter().filter(|var| *var != divisor);
        let each =
            others.map(|var| divides(divisor, &Poly::of(var))).filter(|it| !found.contains(it));
        let each = each.collect_vec();
        let clauses = iproduct!(each.iter().array_combinations(), &each)
            .map(|([x, y], z)| Cond::any([x.opposite(), y.opposite(), z.clone()]).tidy());
        let is_needed = |clause: &Cond| {
            let Cond::Or(cases) = clause else { return false };
            let shorter = cases.iter().cloned().combinations(cases.len() - 1).map(Cond::any);
            head.admits(clause) && !shorter.into_iter().any(|it| head.admits(&it))
        };
        found.extend(clauses.filter(is_needed));
    }
    found.into_iter().unique().take(MOST_CANDIDATES).collect()
}

/// What program and property divide by, other than constants.
fn divisors(known: &Knowledge) -> Vec<Expr> {
    let mut found = Vec::new();
    let mut note = |expr: &Expr| {
        if let Expr::Binary(Op::Div | Op::Rem, _, divisor) = expr {
            found.extend((!divisor.vars().is_empty()).then(|| divisor.tidy()));
        }
    };
    known.system.each_expr(&mut note);
    known.system.init.each_expr(&mut note);
    known.equations.conditions().for_each(|cond| cond.each_expr(&mut note));
    found.into_iter().unique().collect()
}

fn divides(divisor: &Expr, term: &Poly) -> Cond {
    Poly::of(&Expr::binary(Op::Rem, term.to_expr(), divisor.clone())).is(Sign::Zero)
}

/// `term = q * divisor`, if some variable is the quotient.
fn as_product(divisor: &Expr, term: &Poly, head: &Head) -> Option<Cond> {
    let multiples = head.live.iter().map(|q| Expr::binary(Op::Mul, Expr::Var(*q), divisor.clone()));
    let equations = multiples.flat_map(|multiple| {
        [term.clone(), term.negated()].map(|it| it.minus(&Poly::of(&multiple)).is(Sign::Zero))
    });
    equations.filter(|_| is_evident(divisor, term, head)).find(|equation| head.admits(equation))
}

/// Whether the samples show several proper divisors, and several quotients.
fn is_evident(divisor: &Expr, term: &Poly, head: &Head) -> bool {
    let quotient = Expr::binary(Op::Div, term.to_expr(), divisor.clone());
    let is_proper = |env: &&&[_]| !matches!(i8::try_from(divisor.value_for(env)), Ok(-1..=1));
    let varies = |expr| {
        !head.points.iter().filter(is_proper).map(|env| Expr::value_for(expr, env)).all_equal()
    };
    varies(divisor) && varies(&quotient)
}
