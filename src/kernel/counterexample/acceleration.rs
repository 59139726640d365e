//! Loop acceleration: many turns of a loop as one move of a run.
//!
//! Turns that add the same amounts, and those with a [`ClosedForm`], are proved by one query: no turn
//! before the last has an obstacle. Any others are executed again, without keeping their states.

use dashu_int::ops::BitTest;

use super::{ClosedForm, clocked};
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Expr, Int, Op, Rel, Var};
use crate::model::logic::Equations;
use crate::model::system::{Fresh, State, Step, Symbolic, System};

/// `times` turns, each by the same steps. In every turn, each state condition of the formula has
/// the same truth value before the same step.
#[derive(Clone, Debug, PartialEq)]
pub struct Acceleration {
    pub from: State,
    /// The steps of a turn, with those of an inner loop once.
    pub turn: Vec<Step>,
    pub times: Int,
    pub course: Course,
    /// The state conditions of the formula that are false all the way to the landing.
    pub failing: Vec<Cond>,
    pub landing: State,
}

/// How the values change from turn to turn.
#[derive(Clone, Debug, PartialEq)]
pub enum Course {
    /// Each turn adds these amounts.
    Even(Vec<Int>),
    Polynomial(ClosedForm),
    Executed,
}

/// Up to which turn the steps repeat.
pub enum Reach {
    Finite(Box<Acceleration>),
    Endless,
}

/// Whether no step is a call or a return, of which the solver knows too little.
fn keeps_stack(system: &System, turn: &[Step]) -> bool {
    turn.iter().all(|step| system.role(step.edge).is_none())
}

/// The states of one turn, each before its step, and the state after it.
fn first_turn(system: &System, from: &State, turn: &[Step]) -> Option<(Vec<State>, State)> {
    keeps_stack(system, turn).then_some(())?;
    let mut states = vec![from.clone()];
    for step in turn {
        states.push(system.take(states.last()?, step).ok()?);
    }
    let after = states.pop().filter(|after| after.node == from.node && !turn.is_empty())?;
    Some((states, after))
}

impl Acceleration {
    /// Turns that add the same amounts. It executes the first; the claim about the others is not checked.
    pub fn even(
        system: &System,
        equations: &Equations,
        from: &State,
        turn: &[Step],
        times: Int,
    ) -> Option<Acceleration> {
        let (first, after) = first_turn(system, from, turn)?;
        let delta = after.env.iter().zip(&from.env).map(|(after, before)| after - before).collect();
        let fails = |cond: &&Cond| first.iter().all(|state| !state.satisfies(cond));
        let mut acceleration = Acceleration {
            from: from.clone(),
            turn: turn.to_vec(),
            times,
            course: Course::Even(delta),
            failing: equations.conditions().filter(fails).cloned().collect(),
            landing: after,
        };
        acceleration.landing = acceleration.after(system, &acceleration.times);
        Some(acceleration)
    }

    /// Turns in closed form. Nothing is checked.
    pub fn polynomial(
        system: &System,
        equations: &Equations,
        from: &State,
        form: &ClosedForm,
        times: Int,
    ) -> Acceleration {
        let steps = form.steps();
        let fails = |(at, _): &(usize, &Cond)| steps.iter().all(|it| it.1.get(*at) == Some(&false));
        let failing = equations.conditions().enumerate().filter(fails);
        let mut acceleration = Acceleration {
            from: from.clone(),
            turn: steps.iter().map(|(step, _)| (*step).clone()).collect(),
            times,
            course: Course::Polynomial(form.clone()),
            failing: failing.map(|(_, cond)| cond.clone()).collect(),
            landing: from.clone(),
        };
        acceleration.landing = acceleration.after(system, &acceleration.times);
        acceleration
    }

    /// Executes turns while they are like the first, `most` at most, and while the values stay small.
    pub fn executed(
        system: &System,
        equations: &Equations,
        from: &State,
        turn: &[Step],
        most: usize,
    ) -> Option<Acceleration> {
        let none = Acceleration::even(system, equations, from, turn, Int::ZERO)?;
        let mut acceleration = Acceleration { course: Course::Executed, ..none };
        let truths = |state: &State| {
            equations.conditions().map(|cond| state.satisfies(cond)).collect::<Vec<_>>()
        };
        let expected: Vec<_> = first_turn(system, from, turn)?.0.iter().map(truths).collect();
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

    /// The same turns, so many times.
    pub fn repeated(&self, system: &System, equations: &Equations, times: Int) -> Option<Self> {
        let Acceleration { from, turn, .. } = self;
        match &self.course {
            Course::Even(_) => Acceleration::even(system, equations, from, turn, times),
            Course::Polynomial(form) => {
                Some(Acceleration::polynomial(system, equations, from, form, times))
            }
            Course::Executed => {
                Acceleration::executed(system, equations, from, turn, times.try_into().ok()?)
            }
        }
    }

    /// The same turns, as often as they go on, by the solver.
    pub fn longest(
        &self,
        system: &System,
        equations: &Equations,
        solver: &mut Solver,
    ) -> Option<Reach> {
        let (k, obstacle) = self.obstacle(system, equations)?;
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
            self.repeated(system, equations, low).map(|longest| Reach::Finite(longest.into()))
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
        let is_clear = |(k, obstacle): (Expr, Cond)| {
            solver.refutes([&obstacle, &k.compare(Rel::Lt, Expr::Num(self.times.clone()))])
        };
        // With two steps at least, the state after `from` lies inside.
        self.from == *from
            && keeps_stack(system, &self.turn)
            && self.times > Int::ZERO
            && self.repeated(system, equations, self.times.clone()).as_ref() == Some(self)
            && (self.course == Course::Executed
                || self.obstacle(system, equations).is_some_and(is_clear))
            && self.steps() > Int::ONE
    }

    /// The state after some of the turns.
    pub fn after(&self, system: &System, turns: &Int) -> State {
        let State { node, env, stack } = &self.from;
        let env = match &self.course {
            Course::Even(delta) => {
                env.iter().zip(delta).map(|(x, delta)| x + turns * delta).collect()
            }
            Course::Polynomial(form) => form
                .numbers_after(&clocked(&self.from), turns)
                .into_iter()
                .take(env.len())
                .collect(),
            Course::Executed => {
                let count = usize::try_from(turns * self.turn.len()).unwrap_or(0);
                let take = |state, step| system.take(&state, step).unwrap_or(state);
                self.turn.iter().cycle().take(count).fold(self.from.clone(), take).env
            }
        };
        State { node: *node, env, stack: stack.clone() }
    }

    /// The values `turns` turns after `values`, if each adds the same amounts.
    pub fn advanced(&self, values: &Symbolic, turns: &Expr) -> Symbolic {
        let value = |(var, delta): (usize, &Int)| {
            let added = Expr::binary(Op::Mul, Expr::Num(delta.clone()), turns.clone());
            (Var(var), Expr::binary(Op::Add, values.value(Var(var)), added).tidy())
        };
        let delta = if let Course::Even(delta) = &self.course { &delta[..] } else { &[] };
        Symbolic { values: delta.iter().enumerate().map(value).collect() }
    }

    pub fn steps(&self) -> Int {
        let Course::Polynomial(form) = &self.course else { return &self.times * self.turn.len() };
        form.numbers_after(&clocked(&self.from), &self.times).pop().unwrap_or_default()
    }

    /// A variable `k`, and the condition that turn `k` is not like turn 0.
    pub fn obstacle(&self, system: &System, equations: &Equations) -> Option<(Expr, Cond)> {
        if let Course::Polynomial(form) = &self.course {
            return form.obstacle(system, equations, &self.from);
        }
        let mut fresh = Fresh::new(system);
        let k = Expr::Var(fresh.var());
        let mut values = self.advanced(&Symbolic::constant(&self.from.env), &k);
        let expected = self.advanced(&values, &Expr::num(1)).values.into_iter();
        let (mut given, mut alike) = (vec![k.clone().compare(Rel::Ge, Expr::num(0))], Vec::new());
        for (state, step) in first_turn(system, &self.from, &self.turn)?.0.iter().zip(&self.turn) {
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
        Some((k, Cond::all(given)))
    }
}
