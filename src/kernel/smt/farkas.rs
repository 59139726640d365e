//! Searching for the coefficients of a linear function, by Farkas' lemma.
//!
//! Inequalities imply another if it is a sum of non-negative multiples of them. That turns "for all
//! states" into linear constraints on the unknown coefficients and the multiples.

use std::collections::BTreeMap;

use z3::ast::{Bool, Real};
use z3::{Params, SatResult};

use super::meter;
use super::terms::Terms;
use crate::model::condition::{Cond, Expr, Int, Monomial, Poly, Rel, Var};
use crate::model::limits::work::Work;

/// The work of one query.
const WORK: u32 = 400_000;

/// A sum of polynomials, each multiplied by an unknown.
pub type Template = Vec<(Var, Poly)>;

/// Constraints on integer unknowns, which are variables of their own.
pub struct Farkas {
    solver: z3::Solver,
    terms: Terms,
    unknowns: usize,
    /// Numerals and the constants for multiples are made once. Making and dropping them in thousands
    /// grows Z3's table of terms by hundreds of megabytes.
    numerals: BTreeMap<Int, Real>,
    constants: Vec<Real>,
    multiples: usize,
    /// After Z3 ran out of work, a `pop` may never return, so the solver is left alone.
    exhausted: bool,
}

impl Farkas {
    pub fn new() -> Farkas {
        let solver = z3::Solver::new_for_logic("QF_LIRA").unwrap_or_default();
        let mut params = Params::new();
        params.set_u32("rlimit", meter::rlimit(Work::Farkas, WORK));
        params.set_bool("ctrl_c", false);
        solver.set_params(&params);
        solver.push();
        let (terms, numerals, constants) = Default::default();
        Farkas { solver, terms, unknowns: 0, numerals, constants, multiples: 0, exhausted: false }
    }

    /// Forgets all unknowns and constraints.
    pub fn clear(&mut self) {
        if self.exhausted {
            *self = Farkas::new();
        }
        self.solver.pop(1);
        self.solver.push();
        (self.unknowns, self.multiples, self.terms) = (0, 0, Terms::default());
    }

    pub fn unknown(&mut self) -> Var {
        self.unknowns += 1;
        Var(self.unknowns - 1)
    }

    pub fn assert(&mut self, cond: &Cond) {
        self.solver.assert(self.terms.translate(cond).term);
    }

    /// A flag that can be true only if `goal >= 0`, or if `strict` then `goal > 0`, wherever all
    /// `hypotheses` are at least 0. Each monomial counts as a variable of its own.
    pub fn entails(&mut self, hypotheses: &[Poly], goal: &Template, strict: bool) -> Cond {
        let mut numeral = |value: Int| self.numerals.entry(value).or_insert_with_key(real).clone();
        let zero = numeral(Int::ZERO);
        let mut parts = Vec::new();
        let mut columns: BTreeMap<Monomial, Vec<Real>> =
            BTreeMap::from([(Monomial::new(), vec![zero.clone()])]);
        let mut add = |factor: &Real, poly: &Poly| {
            let offset = (Monomial::new(), poly.offset());
            let terms = poly.terms().map(|(monomial, c)| (monomial.clone(), c.clone()));
            for (monomial, c) in terms.chain([offset]).filter(|(_, c)| !c.is_zero()) {
                columns.entry(monomial).or_default().push(Real::mul(&[&numeral(c), factor]));
            }
        };
        for hypothesis in hypotheses {
            if self.multiples == self.constants.len() {
                self.constants.push(Real::new_const(format!("m{}", self.multiples)));
            }
            let multiple = &self.constants[self.multiples];
            self.multiples += 1;
            add(multiple, &hypothesis.negated());
            self.solver.assert(multiple.ge(&zero));
        }
        for (unknown, poly) in goal {
            add(&self.terms.expr(&Expr::Var(*unknown)).to_real(), poly);
        }
        for (monomial, summands) in columns {
            let sum = Real::add(&summands);
            parts.push(match (monomial.is_empty(), strict) {
                (true, true) => sum.gt(&zero),
                (true, false) => sum.ge(&zero),
                (false, _) => sum.eq(&zero),
            });
        }
        let flag = Cond::Flag(self.unknown());
        self.solver.assert(self.terms.translate(&flag).term.implies(Bool::and(&parts)));
        flag
    }

    /// Values of the unknowns that also satisfy `cond`.
    pub fn solve(&mut self, cond: &Cond) -> Option<Vec<Int>> {
        if self.exhausted {
            return None;
        }
        self.solver.push();
        self.assert(cond);
        let answer = meter::check(&self.solver, Work::Farkas, 1);
        let model = (answer == SatResult::Sat).then(|| self.solver.get_model()).flatten();
        self.exhausted = answer == SatResult::Unknown;
        if !self.exhausted {
            self.solver.pop(1);
        }
        model
            .map(|model| (0..self.unknowns).map(|var| self.terms.value(&model, Var(var))).collect())
    }

    /// Improves a solution until the `cost`, which is never negative, is least, and keeps it so.
    pub fn minimise(&mut self, cost: &Expr, solution: &mut Vec<Int>) {
        let at_most = |bound: Int| cost.clone().compare(Rel::Le, Expr::Num(bound));
        // No solution costs less than `low`. Small costs are the usual ones, so they are tried first.
        let mut low = Int::ZERO;
        while low < cost.value_for(solution) && !self.exhausted {
            let probe: Int =
                (&low * Int::from(16) + Int::from(2)).min((&low + cost.value_for(solution)) / 2);
            match self.solve(&at_most(probe.clone())) {
                Some(better) => *solution = better,
                None => low = probe + 1,
            }
        }
        self.assert(&at_most(cost.value_for(solution)));
    }
}

fn real(value: &Int) -> Real {
    Real::from_rational_str(&value.to_string(), "1").expect("a decimal integer is a numeral to Z3")
}
