//! Z3, behind conditions and big integers. No other module names the `z3` crate.
//!
//! Every query has a budget in Z3's own unit of work, so the same input gets the same answers. An
//! `Unknown` proves nothing: callers read it as "may happen".

mod farkas;
mod horn;
mod instances;
mod lemmas;
mod meter;
mod read;
mod relaxation;
mod terms;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use z3::{Params, SatResult, Tactic};

use crate::model::condition::{Cond, Int, Var};
use crate::model::limits::Deadline;
use crate::model::limits::work::{self, Work};
use crate::model::system::System;
pub use farkas::{Farkas, Template};
pub use horn::{Application, Clause, Solution, solve_clauses};
pub use instances::Instances;
use relaxation::Relaxation;
use terms::{Terms, Translated};

/// The work of one query at the lowest effort.
const LINEAR_WORK: u32 = 2_000_000;
const RELAXED_WORK: u32 = 200_000;
const NONLINEAR_WORK: u32 = 20_000;

/// The version of the Z3 library in use.
pub fn version() -> String {
    release(z3::full_version())
}

/// Some builds call themselves `4.8.12.0`, and others `Z3 4.8.12.0`, perhaps with a commit after it.
fn release(full: &str) -> String {
    let numbers = full.split(' ').find(|word| word.contains('.')).unwrap_or(full);
    numbers.split('.').take(3).collect::<Vec<_>>().join(".")
}

fn is_at_least(wanted: [u32; 2]) -> bool {
    version().split('.').map(|part| part.parse::<u32>().unwrap_or(0)).ge(wanted)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Sat,
    Unsat,
    Unknown,
}

/// A stack of assertions, in which the program's variables always lie in their range.
pub struct Solver {
    terms: Terms,
    variables: usize,
    /// All assertions; `scopes` has the length of this list at each open scope.
    asserted: Vec<Translated>,
    scopes: Vec<usize>,
    /// Kept alive between queries, since a new solver costs a hundred small queries. It has the
    /// linear assertions. It is made on first use, and again after it gave up.
    live: Option<Rc<z3::Solver>>,
    /// Its limit for a query with small coefficients.
    live_work: u32,
    /// The solver that gave the last answer.
    last: Option<Rc<z3::Solver>>,
    effort: u32,
    pub deadline: Deadline,
    /// How many queries had no answer.
    pub unknowns: usize,
}

impl Solver {
    pub fn new(system: &System, deadline: Deadline) -> Solver {
        let mut solver = Solver {
            terms: Terms::default(),
            variables: system.variables.len(),
            asserted: Vec::new(),
            scopes: Vec::new(),
            live: None,
            live_work: LINEAR_WORK,
            last: None,
            effort: 1,
            deadline,
            unknowns: 0,
        };
        let ranges = (0..solver.variables).flat_map(|var| system.range_of(Var(var)));
        solver.add(&Cond::all(ranges));
        solver
    }

    /// Gives each later query four times the work.
    pub fn try_harder(&mut self) {
        self.effort = (self.effort * 4).min(1024);
        self.live = None;
    }

    /// Makes later queries independent of the budget of work under which earlier ones ran.
    pub fn renew(&mut self) {
        self.live = None;
    }

    /// Runs `body`; what it asserts is forgotten afterwards.
    pub fn scope<R>(&mut self, body: impl FnOnce(&mut Solver) -> R) -> R {
        self.scopes.push(self.asserted.len());
        self.live.iter().for_each(|live| live.push());
        let result = body(self);
        self.live.iter().for_each(|live| live.pop(1));
        self.asserted.truncate(self.scopes.pop().unwrap_or(0));
        result
    }

    /// Runs `body` with the conditions asserted.
    pub fn assuming<'c, R>(
        &mut self,
        conds: impl IntoIterator<Item = &'c Cond>,
        body: impl FnOnce(&mut Solver) -> R,
    ) -> R {
        self.scope(|solver| {
            conds.into_iter().for_each(|cond| solver.assert(cond));
            body(solver)
        })
    }

    /// Asserts a condition without node tests, until the scope ends. The interpreter shares this
    /// solver with the search, so nothing may stay asserted.
    pub fn assert(&mut self, cond: &Cond) {
        assert!(!self.scopes.is_empty(), "an assertion needs a scope");
        self.add(cond);
    }

    fn add(&mut self, cond: &Cond) {
        if *cond == Cond::True {
            return;
        }
        let translated = self.terms.translate(cond);
        if let Some(live) = self.live.as_ref().filter(|_| translated.linear) {
            live.assert(&translated.term);
        }
        self.asserted.push(translated);
    }

    /// Whether the condition stays within linear arithmetic, where queries are cheap and decidable.
    pub fn is_linear(&mut self, cond: &Cond) -> bool {
        self.terms.translate(cond).linear
    }

    pub fn check(&mut self) -> Answer {
        if self.deadline.check().is_err() {
            // The caller may go on for a while, and Z3 would work on all that it asserts.
            self.live = None;
            return Answer::Unknown;
        }
        let mut answer = self.check_linear();
        // The linear assertions alone often settle a non-linear query, either way.
        let is_linear = self.asserted.iter().all(|assertion| assertion.linear);
        if !(is_linear || answer == Answer::Unsat || answer == Answer::Sat && self.has_model()) {
            answer = self.check_nonlinear();
        }
        self.unknowns += usize::from(answer == Answer::Unknown);
        answer
    }

    /// The answer for the linear assertions alone.
    fn check_linear(&mut self) -> Answer {
        let live = self.live();
        let affordable = work::affordable(Work::Linear).filter(|_| self.weight() > 1);
        if let Some(affordable) = affordable {
            let most = affordable.min(LINEAR_WORK.saturating_mul(self.effort).into());
            self.limit(&live, (most / self.weight() as u64).max(1) as u32);
        }
        let answer = self.ask(live.clone(), Work::Linear);
        if affordable.is_some() {
            self.limit(&live, self.live_work);
        }
        if answer == Answer::Unknown {
            // After Z3 ran out of work, a `pop` may never return.
            self.live = None;
        }
        answer
    }

    /// Whether the last model satisfies the non-linear assertions too.
    fn has_model(&mut self) -> bool {
        let model = self.model();
        self.asserted.iter().all(|a| a.linear || a.cond.holds_for(&model))
    }

    /// Z3 is good at polynomials and poor at dividing by a variable, where the lemmas go first.
    fn check_nonlinear(&mut self) -> Answer {
        let instances = Instances::of(self.asserted.iter().rev().map(|a| &a.cond));
        let divides = instances.divides_by_variable();
        let purified =
            |solver: &mut Solver| solver.ask(solver.nonlinear("purify-arith"), Work::Nonlinear);
        let mut answer = if divides { Answer::Unknown } else { purified(self) };
        if answer == Answer::Unknown {
            answer = self.check_relaxed(instances);
        }
        if answer == Answer::Unknown && divides {
            answer = purified(self);
        }
        if answer == Answer::Unknown {
            answer = self.ask(self.nonlinear("skip"), Work::Nonlinear);
        }
        answer
    }

    /// What the [`Relaxation`] of the assertions tells of them.
    fn check_relaxed(&mut self, instances: Instances) -> Answer {
        let used = self.asserted.iter().flat_map(|a| a.vars.iter().map(|var| var.0 + 1));
        let conds: Vec<&Cond> = self.asserted.iter().map(|a| &a.cond).collect();
        let mut relaxation = Relaxation::new(used.fold(self.variables, usize::max));
        let Some(relaxed) = relaxation.of(&conds, instances) else { return Answer::Unknown };
        let solver = z3::Solver::new_for_logic("QF_LIA").unwrap_or_default();
        self.limit(&solver, meter::rlimit(Work::Linear, RELAXED_WORK.saturating_mul(self.effort)));
        solver.push();
        relaxed.iter().for_each(|cond| solver.assert(&self.terms.translate(cond).term));
        match self.ask(Rc::new(solver), Work::Linear) {
            Answer::Sat if !self.has_model() => Answer::Unknown,
            answer => answer,
        }
    }

    /// How many times each of Z3's units counts in a query on these assertions.
    fn weight(&self) -> usize {
        meter::weight(self.asserted.iter().map(|assertion| assertion.digits).sum())
    }

    fn ask(&mut self, solver: Rc<z3::Solver>, kind: Work) -> Answer {
        let weight = self.weight();
        match meter::check(self.last.insert(solver), kind, weight) {
            SatResult::Sat => Answer::Sat,
            SatResult::Unsat => Answer::Unsat,
            SatResult::Unknown => Answer::Unknown,
        }
    }

    /// The values of the variables after a `Sat`. Those that no assertion mentions are 0.
    pub fn model(&mut self) -> Vec<Int> {
        let mut vars: Vec<Var> =
            self.asserted.iter().flat_map(|a| a.vars.iter().copied()).collect();
        vars.sort_unstable();
        vars.dedup();
        let mut values =
            vec![Int::ZERO; vars.last().map_or(0, |var| var.0 + 1).max(self.variables)];
        if let Some(model) = self.last.as_ref().and_then(|last| last.get_model()) {
            vars.into_iter().for_each(|var| values[var.0] = self.terms.value(&model, var));
        }
        values
    }

    /// A model of the assertions and `conds`, or else the answer.
    pub fn solve<'c>(
        &mut self,
        conds: impl IntoIterator<Item = &'c Cond>,
    ) -> Result<Vec<Int>, Answer> {
        self.assuming(conds, |solver| match solver.check() {
            Answer::Sat => Ok(solver.model()),
            other => Err(other),
        })
    }

    /// Whether the assertions and `conds` are proved to have no model.
    pub fn refutes<'c>(&mut self, conds: impl IntoIterator<Item = &'c Cond>) -> bool {
        self.assuming(conds, Solver::check) == Answer::Unsat
    }

    /// Whether the assertions are proved to imply `goal`.
    pub fn proves(&mut self, goal: &Cond) -> bool {
        *goal == Cond::True || self.refutes([&goal.negated()])
    }

    fn limit(&self, solver: &z3::Solver, work: u32) {
        let mut params = Params::new();
        params.set_u32("rlimit", work);
        // By default Z3 takes over Ctrl-C while it works.
        params.set_bool("ctrl_c", false);
        solver.set_params(&params);
    }

    fn live(&mut self) -> Rc<z3::Solver> {
        let live = self.live.take().unwrap_or_else(|| {
            let live = z3::Solver::new_for_logic("QF_LIA").unwrap_or_default();
            self.live_work = meter::rlimit(Work::Linear, LINEAR_WORK.saturating_mul(self.effort));
            self.limit(&live, self.live_work);
            // Cuts by Hermite normal forms are slow on large coefficients, and seldom needed. Without
            // them, 4.8.12 does not end on a counter that wraps around.
            let mut params = Params::new();
            params.set_bool("arith.enable_hnf", !is_at_least([4, 9]));
            live.set_params(&params);
            // After a `push` Z3 uses its incremental core, which starts much sooner.
            live.push();
            let mut scopes = self.scopes.iter().peekable();
            for (at, assertion) in self.asserted.iter().enumerate() {
                while scopes.next_if(|start| **start == at).is_some() {
                    live.push();
                }
                if assertion.linear {
                    live.assert(&assertion.term);
                }
            }
            scopes.for_each(|_| live.push());
            Rc::new(live)
        });
        self.live = Some(live.clone());
        live
    }

    /// Solving the equations first turns most polynomial invariants into identities. Before that,
    /// the tactic `divisions` may name the quotients, which helps with some queries and not others.
    fn nonlinear(&self, divisions: &str) -> Rc<z3::Solver> {
        let mut multiply_out = Params::new();
        multiply_out.set_bool("som", true);
        let mut search = Params::new();
        if version() == "4.8.12" {
            // In this version the procedure for real polynomials ignores the limit on work.
            search.set_bool("arith.nl.nra", false);
        }
        let prepare = ["propagate-values", divisions, "solve-eqs"].map(Tactic::new);
        let decide =
            [Tactic::new("simplify").with(&multiply_out), Tactic::new("smt").with(&search)];
        let solver = prepare
            .iter()
            .chain(&decide)
            .fold(Tactic::new("simplify"), |all, next| all.and_then(next))
            .solver();
        let work = NONLINEAR_WORK.saturating_mul(self.effort);
        self.limit(&solver, meter::rlimit(Work::Nonlinear, work));
        self.asserted.iter().for_each(|assertion| solver.assert(&assertion.term));
        Rc::new(solver)
    }
}
