//! Loops in polynomial closed form, which may have such loops inside them.
//!
//! A closed form is a claim, and [`Claims`] lists what makes it true, by induction on the turns:
//!
//! - after no turn, the values are those at the loop's entry;
//! - for each `k` below the number of turns, the steps of a turn exist from the values after `k`
//!   turns, the formula's conditions are as stated, and the turn ends in the values after `k + 1`.
//!
//! An inner loop is taken in the same way, once its number of turns is shown to be a natural number.
//! Up to the first claim that is false, all values are those of the real run, and so integers. Hence
//! that claim means what it says, and if no claim is false for any counters, the run exists.

use super::Fraction;
use crate::model::condition::{Cond, Expr, Int, Node, Op, Rel, Var};
use crate::model::logic::Equations;
use crate::model::system::{Fresh, State, Step, Symbolic, System};

/// Here the values of the variables are followed by one more, the *clock*, which counts the steps.
#[derive(Clone, Debug, PartialEq)]
pub struct ClosedForm {
    /// It begins with a step.
    pub turn: Vec<Piece>,
    /// The values after `k` turns, in terms of those at the entry and then `k`.
    pub values: Vec<Fraction>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    /// With the truth of each state condition of the formula before the step.
    Step(Step, Vec<bool>),
    /// With the number of its turns, in terms of the values at its entry.
    Loop(ClosedForm, Fraction),
}

impl ClosedForm {
    pub fn after(&self, entry: &[Fraction], turns: &Fraction) -> Vec<Fraction> {
        let given = [entry, std::slice::from_ref(turns)].concat();
        self.values.iter().map(|value| value.at(&given)).collect()
    }

    /// The same for numbers.
    pub fn numbers_after(&self, entry: &[Int], turns: &Int) -> Vec<Int> {
        let given = [entry, std::slice::from_ref(turns)].concat();
        self.values.iter().map(|value| value.to_expr().value_for(&given)).collect()
    }

    /// The steps of a turn, with those of an inner loop once.
    pub fn steps(&self) -> Vec<(&Step, &[bool])> {
        let mut steps = Vec::new();
        for piece in &self.turn {
            match piece {
                Piece::Step(step, truths) => steps.push((step, &truths[..])),
                Piece::Loop(inner, _) => steps.extend(inner.steps()),
            }
        }
        steps
    }

    /// A variable `k`, and a condition that some values of the inner counters satisfy if turn `k`
    /// from the state is the first that is not as claimed. `None` if the steps form no cycle.
    pub fn obstacle(
        &self,
        system: &System,
        equations: &Equations,
        from: &State,
    ) -> Option<(Expr, Cond)> {
        // Under a modulus, tidying takes every variable to be in range, which a counter need not be.
        system.range().is_none().then_some(())?;
        let mut claims = Claims::new(system, equations);
        let entry: Vec<_> = clocked(from).into_iter().map(Fraction::constant).collect();
        let k = claims.fresh.var();
        claims.of_loop(self, from.node, &entry, k, Cond::True)?;
        let broken =
            claims.list.iter().map(|(given, claim)| Cond::all([given.clone(), claim.opposite()]));
        let k = Expr::Var(k);
        Some((k.clone(), Cond::all([k.compare(Rel::Ge, Expr::num(0)), Cond::any(broken)])))
    }
}

/// The values of a state, and a clock at 0.
pub fn clocked(state: &State) -> Vec<Int> {
    state.env.iter().cloned().chain([Int::ZERO]).collect()
}

/// Whether it reads only the first `count` variables. Any other would be taken for a counter.
fn is_closed(value: &Fraction, count: usize) -> bool {
    value.numerator().vars().iter().all(|var| var.0 < count)
}

/// What must be true for some pieces to be a run.
pub struct Claims<'a> {
    system: &'a System,
    equations: &'a Equations,
    fresh: Fresh,
    /// The ranges of the counters of the loops around the current piece.
    ranges: Vec<Cond>,
    /// Each claim, after the ranges in which it is made.
    pub list: Vec<(Cond, Cond)>,
}

impl<'a> Claims<'a> {
    pub fn new(system: &'a System, equations: &'a Equations) -> Self {
        let mut fresh = Fresh::new(system);
        let (_clock, _turns) = (fresh.var(), fresh.var());
        Claims { system, equations, fresh, ranges: Vec::new(), list: Vec::new() }
    }

    /// The values after a turn, unless that is no cycle through the node.
    pub fn of_turn(
        &mut self,
        turn: &[Piece],
        head: Node,
        mut values: Vec<Fraction>,
    ) -> Option<Vec<Fraction>> {
        let mut node = head;
        for piece in turn {
            match piece {
                Piece::Step(step, truths) => {
                    values = self.of_step(step, truths, node, &values)?;
                    node = self.system.target(step.edge);
                }
                Piece::Loop(inner, times) => {
                    is_closed(times, values.len()).then_some(())?;
                    let (times, k) = (times.at(&values), self.fresh.var());
                    let denominator = Expr::Num(times.denominator().clone());
                    let rest = Expr::binary(Op::Rem, times.numerator(), denominator);
                    self.claim(rest.compare(Rel::Eq, Expr::num(0)));
                    self.claim(times.numerator().compare(Rel::Ge, Expr::num(0)));
                    let range = Cond::all([
                        Expr::Var(k).compare(Rel::Ge, Expr::num(0)),
                        times.minus(&Fraction::var(k)).numerator().compare(Rel::Gt, Expr::num(0)),
                    ]);
                    self.of_loop(inner, node, &values, k, range)?;
                    values = inner.after(&values, &times);
                }
            }
        }
        (node == head && matches!(turn.first(), Some(Piece::Step(..)))).then_some(values)
    }

    fn of_loop(
        &mut self,
        form: &ClosedForm,
        head: Node,
        entry: &[Fraction],
        k: Var,
        range: Cond,
    ) -> Option<()> {
        let is_own = |value| is_closed(value, entry.len() + 1);
        (form.values.len() == entry.len() && form.values.iter().all(is_own)).then_some(())?;
        self.equal(&form.after(entry, &Fraction::constant(0)), entry);
        self.ranges.push(range);
        let k = Fraction::var(k);
        let after = self.of_turn(&form.turn, head, form.after(entry, &k))?;
        self.equal(&after, &form.after(entry, &k.plus(&Fraction::constant(1))));
        self.ranges.pop().map(drop)
    }

    fn of_step(
        &mut self,
        step: &Step,
        truths: &[bool],
        node: Node,
        values: &[Fraction],
    ) -> Option<Vec<Fraction>> {
        let (system, equations, mut after) = (self.system, self.equations, Symbolic::default());
        let fits = system.source(step.edge) == node
            && system.graph[step.edge].inputs == step.inputs.len()
            && equations.conditions().count() == truths.len();
        let effect = fits.then(|| after.take(system, step, &mut Fresh::new(system)))?;
        effect.definitions.is_empty().then_some(())?;
        let stated = equations.conditions().zip(truths).map(|(cond, truth)| match truth {
            true => cond.at(node).tidy(),
            false => cond.at(node).negated().tidy(),
        });
        for cond in effect.guards.into_iter().chain(stated) {
            self.claim(Fraction::cond(&cond, values));
        }
        let (clock, own) = values.split_last()?;
        let own = (0..own.len()).map(|var| Fraction::of(&after.value(Var(var)), values));
        Some(own.chain([clock.plus(&Fraction::constant(1))]).collect())
    }

    fn equal(&mut self, left: &[Fraction], right: &[Fraction]) {
        for (left, right) in left.iter().zip(right).filter(|(left, right)| left != right) {
            self.claim(left.minus(right).numerator().compare(Rel::Eq, Expr::num(0)));
        }
    }

    fn claim(&mut self, claim: Cond) {
        let claim = claim.tidy();
        if claim != Cond::True {
            self.list.push((Cond::all(self.ranges.iter().cloned()), claim));
        }
    }
}
