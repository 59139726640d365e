//! The concrete semantics (section 3): the same interpreter, over the states themselves.
//!
//! By the paper's main theorem its result is the set of the initial states that violate the formula.

mod bounds;
pub mod enumeration;
mod initial;
mod inputs;
mod solutions;
mod states;
mod taint;

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::counterexample::{Counterexample, Explored, Vertex};
use super::moka::{Evaluation, Stars, Value, encode, interpret};
use super::smt::Solver;
use super::verdict::{Conclusion, Proof, Reason};
use crate::model::condition::Var;
use crate::model::limits::{Deadline, work};
use crate::model::logic::{Equations, Formula};
use crate::model::system::{Step, System};
use enumeration::{Counts, Enumeration, Excess, Size};
use initial::{Representatives, initial_states};
use states::States;
use taint::Dependence;

/// The most states that are enumerated. They take about a gigabyte.
pub const MOST_STATES: usize = 3_000_000;

/// The most reachable states of a small system, and the [`work`] that finding them may take.
const SMALL: usize = 101_000;
const SMALL_WORK: u64 = 600_000_000;

/// How many violating initial states the outcome lists.
const STATES_LISTED: usize = 1000;

/// What the concrete engine found.
pub struct Finding {
    pub conclusion: Conclusion,
    pub enumeration: Enumeration,
    /// The states that the conclusion rests on.
    pub explored: Explored,
}

/// Checks the formula on the system if that takes at most `limit` states.
pub fn check(system: &System, formula: &Formula, limit: usize, deadline: Deadline) -> Finding {
    let mut engine = Engine::new(system, formula, limit, deadline);
    let limit = engine.limit;
    let listed = engine.list_all().or_else(|_| engine.list_representatives());
    listed.and_then(|()| engine.decide()).unwrap_or_else(|size| Finding {
        conclusion: Conclusion::Unknown(Reason::Timeout),
        enumeration: match deadline.check() {
            Ok(()) => Enumeration::TooLarge { size, limit },
            Err(_) => Enumeration::Unfinished,
        },
        explored: Explored::default(),
    })
}

/// The verdict, if the system has few reachable states.
pub fn check_small(system: &System, formula: &Formula, deadline: Deadline) -> Option<Finding> {
    let mut engine = Engine::new(system, formula, SMALL, deadline);
    let reach = || engine.list_representatives().and_then(|()| engine.states.expand_all());
    work::within(Some(SMALL_WORK), reach).ok()?;
    engine.decide().ok().filter(Finding::is_verdict)
}

impl Finding {
    pub fn is_verdict(&self) -> bool {
        !matches!(self.conclusion, Conclusion::Unknown(_))
    }
}

struct Engine<'a> {
    system: &'a System,
    formula: &'a Formula,
    equations: Equations,
    limit: usize,
    /// The first of these are the initial states.
    states: States<'a>,
    initial: usize,
    representatives: Representatives,
    /// A variable with a representative, although the formula reads its initial value.
    observed: Option<Var>,
}

impl<'a> Engine<'a> {
    fn new(system: &'a System, formula: &'a Formula, limit: usize, deadline: Deadline) -> Self {
        // A state with many variables counts for more.
        let limit = limit.min(MOST_STATES * 8 / system.variables.len().max(8));
        let states = States::new(system, Solver::new(system, deadline), limit);
        let (initial, representatives, observed) = Default::default();
        let equations = Equations::new(formula);
        Engine { system, formula, equations, limit, states, initial, representatives, observed }
    }

    fn start_from(&mut self, representatives: Representatives) -> Result<(), Size> {
        let solver = &mut self.states.solver;
        let initial = initial_states(self.system, &representatives, solver, self.limit)?;
        (self.initial, self.representatives) = (initial.len(), representatives);
        self.states.start_from(initial);
        Ok(())
    }

    /// Lists all initial states; or if there is no room for each value of each variable, all up to
    /// the dead variables that `--init` leaves alone.
    fn list_all(&mut self) -> Result<(), Size> {
        let system = self.system;
        let vars = system.variables.len().min(64);
        if !system.is_recursive()
            && system.range().is_some_and(|k| k.pow(vars) <= self.limit.into())
        {
            return self.start_from(Representatives::new());
        }
        let live = taint::live_variables(system, &self.equations).swap_remove(system.start.index());
        let (mut dead, restricted) = (initial::representatives(system), system.init.vars());
        dead.retain(|var, _| !live.contains(var) && !restricted.contains(var));
        self.start_from(dead)
    }

    /// Lists the initial states up to all values on which nothing depends. Each variable is taken to
    /// be of that kind until a run shows otherwise.
    fn list_representatives(&mut self) -> Result<(), Size> {
        // A taint is not followed through the stack.
        if self.system.is_recursive() {
            return self.list_all();
        }
        let live = taint::live_variables(self.system, &self.equations);
        self.start_from(initial::representatives(self.system))?;
        loop {
            let mut fewer = self.representatives.clone();
            match taint::track(&mut self.states, &self.equations, &live, fewer.keys().copied())? {
                Dependence::Nothing => return Ok(()),
                Dependence::Guard(var) => {
                    fewer.remove(&var);
                    self.start_from(fewer)?;
                }
                Dependence::Formula(var, taints) => {
                    fewer.remove(&var);
                    if self.start_from(fewer).is_err() {
                        (self.observed, self.states.taints) = (Some(var), taints);
                        return Ok(());
                    }
                }
            }
        }
    }

    /// Runs the formula's program, which keeps the initial states that violate it.
    fn interpret(&mut self) -> Result<Evaluation, Size> {
        self.run(self.formula, 0..self.initial as Vertex)
    }

    fn run(&mut self, formula: &Formula, from: Range<Vertex>) -> Result<Evaluation, Size> {
        let values: Vec<Value> = from.map(Value).collect();
        let (program, deadline) =
            (encode(formula, Stars::AsFixpoints), self.states.solver.deadline);
        interpret(&program, &mut self.states, &values, deadline)
            .map_err(|_| self.states.excess.take().unwrap_or(Size::Reachable))
    }

    /// Runs that show the violation in an initial state; or else a proof of the negation there.
    fn refute(&mut self, start: Vertex) -> Result<Option<Counterexample>, Size> {
        let States { explored, solver, .. } = &mut self.states;
        explored.initial.insert(start);
        let universal_part = Equations::new(&self.formula.weakened());
        let found = Counterexample::find(self.system, &universal_part, explored, solver);
        if found.is_some() || self.formula.is_universal() {
            return Ok(found);
        }
        let later = match self.formula {
            Formula::Globally(inner) => self.nearest_failure(inner, start).map(|it| (&**inner, it)),
            _ => None,
        };
        let (formula, (end, steps)) = later.unwrap_or((self.formula, (start, Vec::new())));
        let Some(negation) = formula.negated() else { return Ok(None) };
        let evaluation = self.run(&negation, end..end + 1)?;
        let [start, end] = [start, end].map(|vertex| self.states.explored.state(vertex));
        let proof = Proof::of(&evaluation, &negation, (end.node, &self.system.exactly(end)));
        Ok(proof.and_then(|proof| Counterexample::by_negation(self.system, start, &steps, proof)))
    }

    /// The way to the nearest of the known states in which the formula fails.
    fn nearest_failure(&mut self, formula: &Formula, from: Vertex) -> Option<(Vertex, Vec<Step>)> {
        let failing = self.run(formula, 0..self.states.explored.size() as Vertex).ok()?.result;
        let failing: FxHashSet<Vertex> = failing.iter().map(|item| item.value.0).collect();
        self.states.explored.nearest(from, |vertex| failing.contains(&vertex))
    }

    fn decide(mut self) -> Result<Finding, Size> {
        let mut evaluation = self.interpret()?;
        // A tainted state passes every test that it may pass. So ⊥ is a proof, but a violation
        // counts only if the representatives themselves have it.
        let sampled = self.observed.filter(|_| !evaluation.result.is_empty());
        if let Some(var) = sampled {
            self.states.taints.clear();
            evaluation = self.interpret()?;
            if evaluation.result.is_empty() {
                return Err(Size::InitialValues(Excess::Values(var)));
            }
        }
        let violating: Vec<Vertex> = evaluation.result.iter().map(|item| item.value.0).collect();
        let counterexample = violating.first().map(|first| self.refute(*first)).transpose()?;
        let mut explored = self.states.explored;
        let listed = violating.iter().take(STATES_LISTED);
        let counts = Counts {
            visited: explored.size(),
            initial: self.initial,
            violating: violating.len(),
            listed: listed.map(|vertex| explored.state(*vertex).clone()).collect(),
            ignored: self.representatives.into_keys().collect(),
        };
        let proof = Proof::of(&evaluation, self.formula, (self.system.start, &self.system.init));
        let conclusion = if let Some(proof) = proof {
            explored.initial.extend(0..self.initial as Vertex);
            Conclusion::Holds(proof)
        } else {
            counterexample
                .flatten()
                .map_or(Conclusion::Unknown(Reason::Alarm), Conclusion::Violated)
        };
        let enumeration = sampled.map_or(Enumeration::Done(counts), Enumeration::Sampled);
        Ok(Finding { conclusion, enumeration, explored })
    }
}
