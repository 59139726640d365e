//! From a turn that a run has taken to a closed form for it and for the loops inside it.
//!
//! Inner loops are found as repetitions in the run. The values after `k` turns are interpolated from
//! a few turns on symbols, and the number of an inner loop's turns is read off the test that ends it.

use std::collections::BTreeSet;
use std::ops::Range;

use dashu_int::ops::{Abs, DivEuclid};
use itertools::Itertools;

use super::accelerate::LONGEST_PERIOD;
use crate::kernel::counterexample::{
    Claims, ClosedForm, Explored, Fraction, Piece, Vertex, clocked,
};
use crate::model::condition::{Cond, Constraint, Expr, Int, Poly, Sign, Var};
use crate::model::logic::Equations;
use crate::model::system::{State, Step, System};

const HIGHEST_DEGREE: usize = 5;
const LARGEST_VALUE: usize = 400;
const MOST_PIECES: usize = 120;

/// A run up to the state `now`. Accelerations are left out, so it may skip turns of a loop.
pub struct Summary<'a> {
    pub system: &'a System,
    pub equations: &'a Equations,
    pub explored: &'a Explored,
    pub moves: &'a [(Vertex, Step)],
    pub now: Vertex,
}

impl Summary<'_> {
    /// The closed form for repeating some turns, which lie between these indices of moves.
    pub fn closed_form(&self, visits: &[usize]) -> Option<ClosedForm> {
        let turn = self.turns(visits)?;
        let head = self.state(visits[0]).node;
        let once = Claims::new(self.system, self.equations).of_turn(&turn, head, self.symbols())?;
        Some(ClosedForm { turn, values: interpolate(once)? })
    }

    fn state(&self, at: usize) -> &State {
        self.explored.state(self.moves.get(at).map_or(self.now, |(vertex, _)| *vertex))
    }

    fn symbols(&self) -> Vec<Fraction> {
        (0..=self.system.variables.len()).map(|var| Fraction::var(Var(var))).collect()
    }

    fn truths(&self, at: usize) -> Vec<bool> {
        self.equations.conditions().map(|cond| self.state(at).satisfies(cond)).collect()
    }

    fn turns(&self, visits: &[usize]) -> Option<Vec<Piece>> {
        let mut pieces = Vec::new();
        for (&start, &end) in visits.iter().tuple_windows() {
            let mut at = start;
            while at < end {
                let node = self.state(at).node;
                let inner = (at..end).filter(|it| self.state(*it).node == node).collect_vec();
                pieces.extend(self.inner_loop(&inner)?);
                at = inner[inner.len() - 1];
                pieces.push(Piece::Step(self.moves[at].1.clone(), self.truths(at)));
                at += 1;
                (pieces.len() <= MOST_PIECES).then_some(())?;
            }
        }
        Some(pieces)
    }

    /// All turns of an inner loop. Each series of like ones becomes a closed form.
    fn inner_loop(&self, visits: &[usize]) -> Option<Vec<Piece>> {
        let kind = |(&start, &end): (&usize, &usize)| -> BTreeSet<_> {
            (start..end).map(|at| (self.moves[at].1.edge, self.truths(at))).collect()
        };
        let kinds = visits.iter().tuple_windows().map(kind).collect_vec();
        let (mut pieces, mut at) = (Vec::new(), 0);
        while at < kinds.len() {
            let series = |period: usize| {
                let like = kinds[at..].iter().zip(kinds.get(at + period..)?);
                let repeated = like.take_while(|(early, late)| early == late).count() / period;
                (repeated > 0).then_some((period, (repeated + 1) * period))
            };
            let longest = (1..=LONGEST_PERIOD)
                .filter_map(series)
                .min_by_key(|(period, length)| std::cmp::Reverse(length - period));
            let (period, length) = longest.unwrap_or((1, 1));
            let own = &visits[at..=at + length];
            pieces.extend(if length == 1 { self.turns(own) } else { self.series(own, period) }?);
            at += length;
            (pieces.len() <= MOST_PIECES).then_some(())?;
        }
        Some(pieces)
    }

    fn series(&self, visits: &[usize], period: usize) -> Option<Vec<Piece>> {
        // The longest turn shows the most of the loops inside it.
        let turns = visits.windows(period + 1).step_by(period);
        let form = self.closed_form(turns.max_by_key(|turn| turn[period] - turn[0])?)?;
        // What a turn overwrites follows the closed form only once a turn has been taken.
        let is_settled = form.after(&self.symbols(), &Fraction::constant(0)) == self.symbols();
        let mut pieces = if is_settled { Vec::new() } else { form.turn.clone() };
        let first = visits[if is_settled { 0 } else { period }];
        let times = self.times(&form, first..visits[visits.len() - 1])?;
        pieces.push(Piece::Loop(form, times));
        Some(pieces)
    }

    /// The number of turns until a linear test fails, by the test that gives the number in this run.
    fn times(&self, form: &ClosedForm, run: Range<usize>) -> Option<Fraction> {
        let (entry, exit) = (self.state(run.start), self.state(run.end));
        let (numbers, symbols) = (clocked(entry), self.symbols());
        let k = Var(symbols.len());
        let mut claims = Claims::new(self.system, self.equations);
        claims.of_turn(&form.turn, entry.node, form.values.clone())?;
        let tests = claims.list.iter().filter(|(ranges, _)| *ranges == Cond::True);
        tests.flat_map(|(_, claim)| claim.atoms()).filter_map(Constraint::of).find_map(|test| {
            let slope = test.poly.coefficient(&[Expr::Var(k)]);
            let room = test.poly.minus(&Poly::var(k).scaled(&slope));
            let room = if slope > Int::ZERO { room.negated() } else { room };
            (!slope.is_zero() && !room.to_expr().vars().contains(&k)).then_some(())?;
            let (seen, slope) = (room.to_expr().value_for(&numbers), slope.abs());
            let turns = (&seen).div_euclid(&slope) + u8::from(test.sign == Sign::NonNegative);
            (form.numbers_after(&numbers, &turns)[..exit.env.len()] == exit.env[..]).then(|| {
                Fraction::from(room.shifted(-seen)).over(&slope).plus(&Fraction::constant(turns))
            })
        })
    }
}

/// Newton's polynomials through the values after one turn, two turns and so on, given the first.
fn interpolate(once: Vec<Fraction>) -> Option<Vec<Fraction>> {
    let (k, zero) = (Fraction::var(Var(once.len())), Fraction::constant(0));
    let (mut values, mut difference) = (once.clone(), once.clone());
    let mut binomial = Fraction::constant(1);
    for order in 1..=HIGHEST_DEGREE + 1 {
        binomial = binomial.times(&k.minus(&Fraction::constant(order))).over(&order.into());
        for (value, difference) in values.iter_mut().zip(&mut difference) {
            (difference.numerator().size() <= LARGEST_VALUE).then_some(())?;
            *difference = difference.at(&once).minus(difference);
            *value = value.plus(&difference.times(&binomial));
        }
        if difference.iter().all(|difference| *difference == zero) {
            return Some(values);
        }
    }
    None
}
