//! The convex part of a segment around one of its steps.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::ops::{Abs, DivEuclid};
use rustc_hash::FxHashMap;

use crate::kernel::graph::Mark;
use crate::kernel::rank::{Cycles, Segment};
use crate::model::condition::{Cond, Constraint, Expr, Int, Monomial, Op, Poly, Sign, Var};
use crate::model::system::Fresh;
use crate::search::knowledge::thresholds::is_limit;

/// The steps that go the same way as a given one, and decide every comparison on it alike.
#[derive(Clone, Debug, PartialEq)]
pub struct Polyhedron {
    pub segment: Segment,
    /// Each is at least 0.
    pub constraints: Vec<Poly>,
    pub before: End,
    pub after: End,
    /// The same steps, over the variables of the segment.
    pub cond: Cond,
    /// What they do for each constraint of fairness.
    pub marks: Vec<Mark>,
}

/// The states at one end of a polyhedron.
#[derive(Clone, Debug, PartialEq)]
pub struct End {
    /// For each variable that the cycles follow.
    pub values: Vec<Poly>,
    /// Which of the conditions hold that tell the pieces of a rank apart.
    pub piece: Vec<bool>,
}

impl Polyhedron {
    pub fn around(
        cycles: &Cycles,
        segment: Segment,
        model: &[Int],
        (pieces, has_limits): (&[Cond], bool),
    ) -> Polyhedron {
        let mut around = Around { model, ..Around::default() };
        let mut equations = Vec::new();
        for definition in cycles.definitions(segment) {
            match definition {
                Cond::Implies(flag, meaning) => _ = around.meanings.insert(flag, meaning),
                equation => equations.push(equation),
            }
        }
        equations.into_iter().for_each(|equation| around.decide(equation));
        around.decide(&cycles.taken(segment));
        cycles
            .fairness_along(segment, model)
            .iter()
            .flatten()
            .flatten()
            .for_each(|cond| around.decide(cond));
        let exit = &cycles.exit(segment).values;
        let [mut before, mut after] = [&Default::default(), exit].map(|values| {
            let piece = pieces.iter().map(|piece| values.cond(piece));
            let piece =
                piece.inspect(|piece| around.decide(piece)).map(|p| p.holds_for(model)).collect();
            let values: Vec<Expr> = cycles.variables.iter().map(|var| values.value(*var)).collect();
            let ranges = values.iter().flat_map(|value| cycles.system.in_range(value));
            let own = cycles.variables.iter().zip(&values);
            let typed =
                own.filter_map(|(var, it)| Some(cycles.system.ranges.get(var.0)?.bounds(it)));
            ranges
                .chain(typed.flatten().filter(|it| it.holds_for(model)))
                .for_each(|range| around.decide(&range));
            End { values: values.iter().map(|value| around.linear(value)).collect(), piece }
        });
        around.constraints.retain(|poly| has_limits || !is_limit(cycles.system, &poly.offset()));
        let cond =
            Cond::all(around.constraints.iter().map(|poly| poly.clone().is(Sign::NonNegative)));
        let mut constraints = around.constraints;
        // Putting equations to use shrinks the search, and rounds bounds to what integers allow.
        while let Some((monomial, equation)) = solvable(&constraints) {
            let eliminate =
                |poly: &Poly| poly.clone().minus(&equation.scaled(&poly.coefficient(&monomial)));
            for value in before.values.iter_mut().chain(&mut after.values) {
                *value = eliminate(value);
            }
            let rest = constraints.iter().map(|poly| eliminate(poly).primitive());
            constraints = rest.filter(|poly| poly.degree() > 0).collect();
        }
        let marks = marks(cycles, segment, model);
        Polyhedron { segment, constraints: Vec::from_iter(constraints), before, after, cond, marks }
    }

    /// Whether the step that the model takes is one of these.
    pub fn covers(&self, cycles: &Cycles, segment: Segment, model: &[Int]) -> bool {
        self.segment == segment
            && self.cond.holds_for(model)
            && self.marks == marks(cycles, segment, model)
    }

    /// The condition that a run can take these steps for ever, each adding the same amounts. Then no
    /// rank will do. Each monomial is two variables here: a value, and a direction.
    pub fn straight_on(&self, mut fresh: Fresh) -> Cond {
        let mut names: BTreeMap<Monomial, [Var; 2]> = BTreeMap::new();
        let mut both = |poly: &Poly| {
            let mut both = [Poly::constant(poly.offset()), Poly::default()];
            for (monomial, coefficient) in poly.terms() {
                let vars =
                    names.entry(monomial.clone()).or_insert_with(|| [fresh.var(), fresh.var()]);
                both.iter_mut().zip(vars).for_each(|(sum, var)| {
                    sum.add_term(vec![Expr::Var(*var)], coefficient.clone())
                });
            }
            both
        };
        let is_fair = self.marks.iter().all(|mark| mark.meets_goal || mark.avoids_premise);
        let mut needs = vec![Cond::constant(self.segment.from == self.segment.to && is_fair)];
        needs.extend(
            self.constraints.iter().flat_map(&mut both).map(|poly| poly.is(Sign::NonNegative)),
        );
        for (before, after) in self.before.values.iter().zip(&self.after.values) {
            let ([value, direction], [next, next_direction]) = (both(before), both(after));
            needs.extend(
                [next.minus(&value), next_direction]
                    .map(|side| side.minus(&direction).is(Sign::Zero)),
            );
        }
        Cond::all(needs)
    }
}

fn marks(cycles: &Cycles, segment: Segment, model: &[Int]) -> Vec<Mark> {
    let mark = |states: &Vec<[Cond; 2]>| Mark {
        meets_goal: states.iter().any(|[goal, _]| goal.holds_for(model)),
        avoids_premise: states.iter().all(|[_, not_premise]| not_premise.holds_for(model)),
    };
    cycles.fairness_along(segment, model).iter().map(mark).collect()
}

/// An equation among the constraints in which some monomial has the coefficient 1.
fn solvable(constraints: &BTreeSet<Poly>) -> Option<(Monomial, Poly)> {
    let mut equations = constraints.iter().filter(|poly| constraints.contains(&poly.negated()));
    equations.find_map(|poly| {
        let (monomial, _) = poly.terms().filter(|(_, c)| c.is_one()).last()?;
        Some((monomial.clone(), poly.clone()))
    })
}

#[derive(Default)]
struct Around<'a> {
    model: &'a [Int],
    /// What each flag implies.
    meanings: FxHashMap<&'a Cond, &'a Cond>,
    explained: BTreeSet<Monomial>,
    constraints: BTreeSet<Poly>,
}

impl Around<'_> {
    /// Adds constraints under which the condition is as true or false as in the model.
    fn decide(&mut self, cond: &Cond) {
        let model = self.model;
        let holds = cond.holds_for(model);
        match cond {
            Cond::Cmp(..) => {
                let literal = if holds { cond.clone() } else { cond.negated() };
                let Some(Constraint { poly, sign }) = Constraint::of(&literal) else { return };
                match sign {
                    Sign::NonNegative => self.at_least(poly, 0),
                    _ => _ = self.clamp(&poly, 1),
                }
            }
            Cond::Flag(_) => self.meanings.remove(cond).into_iter().for_each(|c| self.decide(c)),
            Cond::Not(inner) => self.decide(inner),
            Cond::And(parts) | Cond::Or(parts) if matches!(cond, Cond::And(_)) == holds => {
                parts.iter().for_each(|part| self.decide(part));
            }
            Cond::And(parts) | Cond::Or(parts) => {
                let decisive = parts.iter().find(|part| part.holds_for(model) == holds);
                decisive.into_iter().for_each(|part| self.decide(part));
            }
            Cond::Implies(left, right) => {
                self.decide(&Cond::any([left.negated(), (**right).clone()]))
            }
            Cond::Iff(left, right) => [left, right].into_iter().for_each(|side| self.decide(side)),
            Cond::True | Cond::False | Cond::At(_) | Cond::Among(..) => {}
        }
    }

    fn value(&self, poly: &Poly) -> Int {
        poly.to_expr().value_for(self.model)
    }

    fn at_least(&mut self, poly: Poly, bound: impl Into<Int>) {
        let poly = poly.shifted(-bound.into());
        poly.terms().for_each(|(monomial, _)| self.explain(monomial));
        self.constraints.extend((poly.degree() > 0).then(|| poly.primitive()));
    }

    fn between(&mut self, poly: &Poly, low: Int, high: Int) {
        self.at_least(poly.clone(), low);
        self.at_least(poly.negated(), -high);
    }

    /// Fixes the value of the polynomial, or from `limit` on its sign. Returns the value, cut there.
    fn clamp(&mut self, poly: &Poly, limit: i32) -> Int {
        let (limit, value) = (Int::from(limit), self.value(poly));
        let cut = value.clamp(-&limit, limit.clone());
        if cut != -&limit {
            self.at_least(poly.clone(), cut.clone());
        }
        if cut != limit {
            self.at_least(poly.negated(), -&cut);
        }
        cut
    }

    fn linear(&mut self, expr: &Expr) -> Poly {
        let poly = Poly::of(expr);
        poly.terms().for_each(|(monomial, _)| self.explain(monomial));
        poly
    }

    /// Bounds a monomial that is no variable, as well as linear constraints can near the model.
    fn explain(&mut self, monomial: &Monomial) {
        if matches!(monomial[..], [Expr::Var(Var(_))]) || !self.explained.insert(monomial.clone()) {
            return;
        }
        let own = Poly::term(monomial.clone(), Int::ONE);
        match &monomial[..] {
            [Expr::If(cond, then, otherwise)] => {
                self.decide(cond);
                let chosen = if cond.holds_for(self.model) { then } else { otherwise };
                self.clamp(&own.minus(&Poly::of(chosen)), 1);
            }
            [Expr::Wrap(inner, modulus)] => {
                self.between(&own, Int::ZERO, modulus - 1);
                let laps = inner.value_for(self.model).div_euclid(modulus);
                if (&laps).abs() <= Int::from(2) {
                    self.between(&Poly::of(inner).minus(&own), &laps * modulus, &laps * modulus);
                }
            }
            [Expr::Binary(op @ (Op::Div | Op::Rem), dividend, divisor)] => {
                self.explain_division(*op, own, dividend, divisor);
            }
            [factor, Expr::Binary(Op::Div, dividend, divisor)]
            | [Expr::Binary(Op::Div, dividend, divisor), factor]
                if *factor == **divisor =>
            {
                let remainder = Expr::binary(Op::Rem, (**dividend).clone(), factor.clone());
                self.clamp(&own.plus(&Poly::of(&remainder)).minus(&Poly::of(dividend)), 1);
            }
            [first, rest @ ..] if !rest.is_empty() => {
                // With `x >= a` and `y >= b`, the product `(x - a) * (y - b)` is not negative.
                let (x, y) = (Poly::of(first), Poly::term(rest.to_vec(), Int::ONE));
                let (a, b) = (self.clamp(&x, 2), self.clamp(&y, 2));
                let product = own.minus(&x.scaled(&b)).minus(&y.scaled(&a)).shifted(&a * &b);
                match (&a * &b).abs() == Int::from(4) {
                    true => self.at_least(product.scaled(&(a * b)), 0),
                    false => self.between(&product, Int::ZERO, Int::ZERO),
                }
            }
            _ => {}
        }
    }

    fn explain_division(&mut self, op: Op, own: Poly, dividend: &Expr, divisor: &Expr) {
        let (top, bottom) = (Poly::of(dividend), Poly::of(divisor));
        let negative = self.value(&top) < Int::ZERO;
        let sign = Int::from(if negative { -1 } else { 1 });
        self.at_least(top.scaled(&sign), u8::from(negative));
        let cut = self.clamp(&bottom, 2);
        let constant =
            bottom.as_constant().or(Some(cut.clone()).filter(|cut| cut.abs() < Int::from(2)));
        match (constant, op) {
            (Some(k), _) if k.is_zero() => {}
            (Some(k), _) => {
                let quotient = Poly::of(&Expr::binary(Op::Div, dividend.clone(), divisor.clone()));
                let remainder = top.minus(&quotient.scaled(&k));
                self.between(&remainder.scaled(&sign), Int::ZERO, k.abs() - 1);
                if op == Op::Rem {
                    self.between(&remainder.minus(&own), Int::ZERO, Int::ZERO);
                }
            }
            (None, Op::Rem) => {
                let size = own.scaled(&sign);
                self.at_least(bottom.scaled(&cut.signum()).minus(&size), 1);
                // A sum may be an index that wraps around, and then the first lap matters.
                let is_sum = top.terms().count() > 1 || !top.offset().is_zero();
                let lap = bottom.scaled(&cut.signum());
                let laps = (self.value(&top).abs() / self.value(&lap)).min(Int::from(2));
                let laps = if is_sum { laps } else { Int::ZERO };
                let rest = top.scaled(&sign).minus(&lap.scaled(&laps)).minus(&size);
                if is_sum && laps < Int::from(2) {
                    self.at_least(rest.negated(), 0);
                }
                self.at_least(rest, 0);
                self.at_least(size, 0);
            }
            (None, _) => {
                let twice = own.scaled(&(&sign * cut));
                self.at_least(top.scaled(&sign).minus(&twice), 0);
                self.at_least(twice, 0);
            }
        }
    }
}
