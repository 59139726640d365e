//! Jumping over many turns of a loop: in closed form if each adds the same amounts, and otherwise
//! by executing them without keeping their states.

use dashu_int::ops::BitTest;

use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Expr, Int, Op, Rel, Var};
use crate::model::logic::Equations;
use crate::model::system::{Fresh, State, Step, Symbolic, System};

/// `times` turns, each by the same steps. In every turn, each state condition of the formula has
/// the truth values that it has in the first.
#[derive(Clone, Debug, PartialEq)]
pub struct Acceleration {
    pub turn: Vec<Step>,
    pub times: Int,
    /// The states of the first turn, each before its step.
    pub first: Vec<State>,
    /// What a turn adds to each variable, if that is always the same.
    pub delta: Option<Vec<Int>>,
    pub landing: State,
}

/// Up to which turn the steps repeat.
pub enum Reach {
    Finite(Acceleration),
    Endless,
}

impl Acceleration {
    /// An acceleration in closed form. It executes the first turn; the claim about the others is not checked.
    pub fn new(system: &System, from: &State, turn: &[Step], times: Int) -> Option<Acceleration> {
        let mut first = vec![from.clone()];
        for step in turn {
            first.push(system.take(first.last()?, step).ok()?);
        }
        let after = first.pop().filter(|after| after.node == from.node && !turn.is_empty())?;
        let delta = after.env.iter().zip(&from.env).map(|(after, before)| after - before).collect();
        let mut acceleration =
            Acceleration { turn: turn.to_vec(), times, first, delta: Some(delta), landing: after };
        acceleration.landing = acceleration.after(system, &acceleration.times);
        Some(acceleration)
    }

    /// Executes turns while they are like the first, `most` at most, and while the values stay small.
    pub fn executed(
        system: &System,
        equations: &Equations,
        from: &State,
        turn: &[Step],
        most: usize,
    ) -> Option<Acceleration> {
        let mut acceleration =
            Acceleration { delta: None, ..Acceleration::new(system, from, turn, Int::ZERO)? };
        let truths = |state: &State| {
            equations.conditions().map(|cond| state.satisfies(cond)).collect::<Vec<_>>()
        };
        let expected: Vec<_> = acceleration.first.iter().map(truths).collect();
        let alike = |state: State, (step, expected): (&Step, &Vec<bool>)| {
            let same = equations
                .conditions()
                .zip(expected)
                .all(|(cond, truth)| state.satisfies(cond) == *truth);
            system
                .take(&state, step)
                .ok()
                .filter(|after| same && after.env.iter().all(|value| value.bit_len() < 256))
        };
        for _ in 0..most {
            let Some(after) =
                turn.iter().zip(&expected).try_fold(acceleration.landing.clone(), alike)
            else {
                break;
            };
            (acceleration.landing, acceleration.times) = (after, acceleration.times + 1);
        }
        Some(acceleration)
    }

    /// The longest acceleration in closed form by these steps.
    pub fn longest(
        system: &System,
        equations: &Equations,
        from: &State,
        turn: &[Step],
        solver: &mut Solver,
    ) -> Option<Reach> {
        let acceleration = Acceleration::new(system, from, turn, Int::ZERO)?;
        let (k, obstacle) = acceleration.obstacle(system, equations);
        solver.assuming([&obstacle], |solver| {
            let mut high = match solver.solve([]) {
                Ok(model) => k.value_for(&model),
                Err(answer) => return (answer == Answer::Unsat).then_some(Reach::Endless),
            };
            // No turn before `low` has an obstacle, and turn `high` has one.
            let (mut low, mut bisect) = (Int::ZERO, false);
            while low < high {
                let probe = if bisect { (&low + &high + 1) / 2 } else { high.clone() };
                match solver.solve([&k.clone().compare(Rel::Lt, Expr::Num(probe.clone()))]) {
                    Ok(model) => high = k.value_for(&model).min(probe - 1),
                    Err(Answer::Unsat) => low = probe,
                    Err(_) => return None,
                }
                bisect = !bisect;
            }
            Acceleration::new(system, from, turn, low).map(Reach::Finite)
        })
    }

    /// Whether the acceleration is what it claims to be, by the solver or by executing it again.
    pub fn is_valid(
        &self,
        system: &System,
        equations: &Equations,
        from: &State,
        solver: &mut Solver,
    ) -> bool {
        let again = match self.delta {
            Some(_) => Acceleration::new(system, from, &self.turn, self.times.clone()).filter(
                |acceleration| {
                    let (k, obstacle) = acceleration.obstacle(system, equations);
                    solver.refutes([&obstacle, &k.compare(Rel::Lt, Expr::Num(self.times.clone()))])
                },
            ),
            None => usize::try_from(&self.times)
                .ok()
                .and_then(|most| Acceleration::executed(system, equations, from, &self.turn, most)),
        };
        self.times > Int::ZERO && equations.is_blind_to_repetition() && again.as_ref() == Some(self)
    }

    /// The state after some of the turns.
    pub fn after(&self, system: &System, turns: &Int) -> State {
        let first = self.first[0].clone();
        let Some(delta) = &self.delta else {
            let steps = self
                .turn
                .iter()
                .cycle()
                .take(usize::try_from(turns * self.turn.len()).unwrap_or(0));
            return steps.fold(first, |state, step| system.take(&state, step).unwrap_or(state));
        };
        State {
            node: first.node,
            env: first.env.iter().zip(delta).map(|(value, delta)| value + turns * delta).collect(),
        }
    }

    /// The values `turns` turns after `values`, for an acceleration in closed form.
    pub fn advanced(&self, values: &Symbolic, turns: &Expr) -> Symbolic {
        let value = |(var, delta): (usize, &Int)| {
            let added = Expr::binary(Op::Mul, Expr::Num(delta.clone()), turns.clone());
            (Var(var), Expr::binary(Op::Add, values.value(Var(var)), added).tidy())
        };
        Symbolic { values: self.delta.iter().flatten().enumerate().map(value).collect() }
    }

    pub fn steps(&self) -> Int {
        &self.times * self.turn.len()
    }

    /// A variable `k`, and the condition that turn `k` is not like turn 0.
    fn obstacle(&self, system: &System, equations: &Equations) -> (Expr, Cond) {
        let mut fresh = Fresh::new(system);
        let k = Expr::Var(fresh.var());
        let mut values = self.advanced(&Symbolic::constant(&self.first[0].env), &k);
        let expected = self.advanced(&values, &Expr::num(1)).values.into_iter();
        let (mut given, mut alike) = (vec![k.clone().compare(Rel::Ge, Expr::num(0))], Vec::new());
        for (state, step) in self.first.iter().zip(&self.turn) {
            for cond in equations.conditions() {
                let here = values.cond(&cond.at(state.node));
                alike.push(if state.satisfies(cond) { here } else { here.negated() });
            }
            let effect = values.take(system, step, &mut fresh);
            given.extend(effect.definitions);
            alike.extend(effect.guards);
        }

        alike.extend(expected.map(|(var, expected)| values.value(var).compare(Rel::Eq, expected)));
        given.push(Cond::all(alike).negated().tidy());
        (k, Cond::all(given))
    }
}
