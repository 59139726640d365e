//! The concrete semantics (section 3): the same interpreter, over the states themselves.
//!
//! By the paper's main theorem its result is the set of the initial states that violate the formula.

mod bounds;
mod code;
mod compiled;
pub mod enumeration;
mod excerpt;
mod index;
mod initial;
mod inputs;
mod layout;
mod machine;
mod solutions;
mod states;
mod store;
mod taint;
mod tracking;
mod witness;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::counterexample::{Counterexample, Explored, Vertex};
use super::moka::{Stars, Sweep, Value, encode, sweep};
use super::smt::Solver;
use super::verdict::{Conclusion, Proof, Reason};
use crate::model::condition::{Int, Var};
use crate::model::limits::{Deadline, work};
use crate::model::logic::{Equations, Formula};
use crate::model::system::{Step, System};
use enumeration::{Counts, Enumeration, Excess, Size};
use excerpt::Excerpt;
use initial::Representatives;
pub use initial::{initial_states, representatives};
use inputs::Live;
use machine::Machine;
pub use solutions::solutions;
use states::States;
use taint::Taints;
use tracking::Dependence;
pub use tracking::live_variables;
pub use witness::shortest_witness;

/// The most states that are enumerated. With one word each, they and their search take 1.2 GiB.
pub const MOST_STATES: usize = 50_000_000;

/// The most initial states, and values of a `*`, which are listed before they are packed. Up to so
/// many states, the search also goes on after a violation, to count the violating initial states.
const MOST_LISTED: usize = 3_000_000;

/// The most reachable states of a small system, and the [`work`] that finding them may take.
const SMALL: usize = 101_000;
const SMALL_WORK: u64 = 600_000_000;

/// How many violating initial states the outcome lists.
const STATES_LISTED: usize = 1000;

/// What the concrete engine found.
pub struct Finding {
    pub conclusion: Conclusion,
    pub enumeration: Enumeration,
    /// After a proof, a sample of the states that it rests on.
    pub explored: Explored,
}

/// Checks the formula on the system if that takes at most `limit` states.
pub fn check(system: &System, formula: &Formula, limit: usize, deadline: Deadline) -> Finding {
    let mut engine = Engine::new(system, formula, limit, deadline);
    let (limit, most_initial) = (engine.limit, engine.most_initial());
    let listed = engine.list_all().or_else(|_| engine.list_representatives());
    listed.and_then(|()| engine.decide()).unwrap_or_else(|size| Finding {
        conclusion: Conclusion::Unknown(Reason::Timeout),
        enumeration: match size {
            _ if deadline.check().is_err() => Enumeration::Unfinished,
            Size::Initial(..) | Size::InitialValues(_) => {
                Enumeration::TooLarge { size, limit: most_initial }
            }
            _ => Enumeration::TooLarge { size, limit },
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

/// A number of states that are not packed. One with many variables counts for more.
fn scaled(count: usize, system: &System) -> usize {
    (count * 8 / system.variables.len().max(8)).max(1)
}

fn most_listed(system: &System) -> usize {
    scaled(MOST_LISTED, system)
}

struct Engine<'a> {
    system: &'a System,
    formula: &'a Formula,
    equations: Equations,
    live: Live,
    limit: usize,
    /// The first of these are the initial states.
    states: States<'a>,
    initial: usize,
    representatives: Representatives,
    /// A variable with a representative, although the formula reads its initial value.
    observed: Option<Var>,
    /// The interpreter's result for the representatives themselves, if it has run already.
    early: Option<Sweep>,
}

impl<'a> Engine<'a> {
    fn new(system: &'a System, formula: &'a Formula, limit: usize, deadline: Deadline) -> Self {
        let limit = limit.min(MOST_STATES);
        let equations = Equations::new(formula);
        let live: Live = live_variables(system, &equations).into();
        let machine = Machine::new(system, Solver::new(system, deadline), live.clone());
        let states = States::new(machine, limit);
        let (initial, representatives, observed, early) = Default::default();
        Engine {
            system,
            formula,
            equations,
            live,
            limit,
            states,
            initial,
            representatives,
            observed,
            early,
        }
    }

    fn most_initial(&self) -> usize {
        self.limit.min(most_listed(self.system))
    }

    fn start_from(&mut self, representatives: Representatives) -> Result<(), Size> {
        let (limit, solver) = (self.most_initial(), &mut self.states.machine.solver);
        let initial = initial_states(self.system, &representatives, solver, limit)?;
        self.states.start_from(initial);
        (self.initial, self.representatives) = (self.states.size(), representatives);
        self.early = None;
        Ok(())
    }

    /// Lists all initial states; or if there is no room for each value of each variable, all up to
    /// the dead variables that `--init` leaves alone.
    fn list_all(&mut self) -> Result<(), Size> {
        let system = self.system;
        let vars = system.variables.len().min(64);
        let has_room = |k: Int| k.pow(vars) <= self.most_initial().into();
        if !system.is_recursive() && system.range().is_some_and(has_room) {
            return self.start_from(Representatives::new());
        }
        let (mut dead, restricted) = (self.dead_variables(), system.init.vars());
        dead.retain(|var, _| !restricted.contains(var));
        self.start_from(dead)
    }

    fn dead_variables(&self) -> Representatives {
        let mut dead = representatives(self.system);
        dead.retain(|var, _| !self.live[self.system.start.index()].contains(var));
        dead
    }

    /// Lists the initial states up to all values on which nothing depends. Each variable is taken to
    /// be of that kind until a run shows otherwise.
    fn list_representatives(&mut self) -> Result<(), Size> {
        self.start_from(representatives(self.system))?;
        loop {
            let mut fewer = self.representatives.clone();
            let track = |this: &mut Self, limit: usize| {
                this.states.limit = limit.min(this.limit);
                let start = (fewer.keys().copied(), this.initial);
                let found = tracking::track(&mut this.states, &this.equations, &this.live, start);
                this.states.limit = this.limit;
                found
            };
            let mut dependence = track(self, SMALL);
            // A violation needs no tracking, and may be near where the end is far.
            if dependence.is_err() && self.limit > SMALL {
                let mut early = self.interpret()?;
                early.is_complete = early.evaluation.result.is_empty();
                if !self.early.insert(early).is_complete {
                    return Ok(());
                }
                dependence = track(self, self.limit);
            }
            match dependence? {
                Dependence::Nothing => return Ok(()),
                Dependence::Guard(var) => {
                    fewer.remove(&var);
                    self.start_from(fewer)?;
                }
                Dependence::Formula(var, taints) => {
                    fewer.remove(&var);
                    if self.start_from(fewer).is_err() {
                        (self.observed, self.states.taints, self.early) = (Some(var), taints, None);
                        return Ok(());
                    }
                }
            }
        }
    }

    /// Runs the formula's program, which keeps the initial states that violate it.
    fn interpret(&mut self) -> Result<Sweep, Size> {
        self.run(self.formula, 0..self.initial as Vertex)
    }

    fn run(
        &mut self,
        formula: &Formula,
        from: impl Iterator<Item = Vertex>,
    ) -> Result<Sweep, Size> {
        let (program, deadline) =
            (encode(formula, Stars::AsFixpoints), self.states.machine.solver.deadline);
        let is_violated = |states: &mut States| states.limit = states.limit.min(MOST_LISTED);
        let swept = sweep(&program, &mut self.states, from.map(Value), deadline, is_violated);
        let excess = self.states.excess.take();
        self.states.limit = self.limit;
        swept.map_err(|_| excess.unwrap_or(Size::Reachable))
    }

    fn find_runs(
        &mut self,
        start: Vertex,
        shown: &FixedBitSet,
    ) -> (Excerpt, Option<Counterexample>) {
        let universal_part = Equations::new(&self.formula.weakened());
        let excerpt = Excerpt::around(&mut self.states, start, shown);
        let solver = &mut self.states.machine.solver;
        let found = Counterexample::find(self.system, &universal_part, &excerpt.explored, solver);
        (excerpt, found)
    }

    /// Runs that show the violation in an initial state; or else a proof of the negation there.
    fn refute(
        &mut self,
        start: Vertex,
        shown: &FixedBitSet,
    ) -> Result<Option<Counterexample>, Size> {
        if shown.count_ones(..) > excerpt::SURROUNDINGS
            && let Some(cond) = self.formula.invariant()
            && let Some(steps) = excerpt::way(&mut self.states, start, shown, &cond)
            && let Some(found) = Counterexample::of_invariant(
                self.system,
                self.formula,
                &self.states.state(start),
                steps,
            )
        {
            return Ok(Some(found));
        }
        let (excerpt, mut found) = self.find_runs(start, shown);
        if found.is_none() && self.formula.is_universal() {
            let mut all = FixedBitSet::with_capacity(self.states.size());
            all.insert_range(..);
            found = self.find_runs(start, &all).1;
        }
        if found.is_some() {
            return Ok(found);
        }
        self.states.machine.solver.deadline.check().map_err(|_| Size::Reachable)?;
        if self.formula.is_universal() {
            return Ok(None);
        }
        let later = match self.formula {
            Formula::Globally(inner) => {
                self.nearest_failure(inner, &excerpt, shown).map(|it| (&**inner, it))
            }
            _ => None,
        };
        let (formula, (end, steps)) = later.unwrap_or((self.formula, (start, Vec::new())));
        let Some(negation) = formula.negated() else { return Ok(None) };
        let evaluation = self.run(&negation, [end].into_iter())?.evaluation;
        let [start, end] = [start, end].map(|vertex| self.states.state(vertex));
        let proof = Proof::of(&evaluation, &negation, (end.node, &self.system.exactly(&end)));
        Ok(proof.and_then(|proof| Counterexample::by_negation(self.system, &start, &steps, proof)))
    }

    /// The way through the excerpt to the nearest of the shown states in which the formula fails.
    fn nearest_failure(
        &mut self,
        formula: &Formula,
        Excerpt { explored, origins }: &Excerpt,
        shown: &FixedBitSet,
    ) -> Option<(Vertex, Vec<Step>)> {
        let asked = origins.iter().copied().filter(|origin| shown.contains(*origin as usize));
        let failing = self.run(formula, asked).ok()?.evaluation.result;
        let failing: FxHashSet<Vertex> = failing.iter().map(|item| item.value.0).collect();
        let (end, steps) = explored.nearest(0, |at| failing.contains(&origins[at as usize]))?;
        Some((origins[end as usize], steps))
    }

    fn decide(mut self) -> Result<Finding, Size> {
        let mut swept = self.early.take().map_or_else(|| self.interpret(), Ok)?;
        // A tainted state passes every test that it may pass. So ⊥ is a proof, but a violation
        // counts only if the representatives themselves have it.
        let sampled = self.observed.filter(|_| !swept.evaluation.result.is_empty());
        if let Some(var) = sampled {
            self.states.taints = Taints::default();
            swept = self.interpret()?;
            if swept.evaluation.result.is_empty() {
                return Err(Size::InitialValues(Excess::Values(var)));
            }
        }
        let Sweep { evaluation, shown, is_complete } = swept;
        let violating = || evaluation.result.iter().map(|item| item.value.0);
        let counts = Counts {
            visited: self.states.size(),
            initial: self.initial,
            violating: violating().len(),
            listed: violating().take(STATES_LISTED).map(|it| self.states.state(it)).collect(),
            ignored: self.representatives.keys().copied().collect(),
        };
        let enumeration = match sampled {
            Some(var) => Enumeration::Sampled(var),
            None if is_complete => Enumeration::Done(counts),
            None => Enumeration::Stopped { visited: counts.visited },
        };
        let start = (self.system.start, &self.system.init);
        if let Some(proof) = Proof::of(&evaluation, self.formula, start) {
            let explored = excerpt::sample(&mut self.states, self.initial);
            return Ok(Finding { conclusion: Conclusion::Holds(proof), enumeration, explored });
        }
        let found = violating().next().map(|first| self.refute(first, &shown)).transpose()?;
        let conclusion =
            found.flatten().map_or(Conclusion::Unknown(Reason::Alarm), Conclusion::Violated);
        Ok(Finding { conclusion, enumeration, explored: Explored::default() })
    }
}
