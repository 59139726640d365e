//! The truth assignments that some tests can have under some hypotheses.
//!
//! The solver is asked for a model with an assignment that is not known yet, until there is none. So there is
//! a query for each assignment that exists and one more, however many do not exist. Two things save most of
//! these queries. Models of earlier questions about the same hypotheses are tried first. And the hypotheses
//! that share a variable with the tests allow at least the assignments that all hypotheses allow, so the
//! search can stop when it has found all of those.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Fact, Oracle};
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Int, Var};

/// After so many assignments the search goes on by cases, since each makes all later queries longer.
const MOST_EXCLUDED: usize = 32;

/// The nearest hypotheses are of no use if they allow more assignments than this.
const MOST_FOR_A_BOUND: usize = 16;

/// How many models are kept for one set of hypotheses, and the most variables of a model that is kept.
const MODELS_KEPT: usize = 256;
const LONGEST_MODEL: usize = 200;

/// How many of the latest models are tried.
const MODELS_TRIED: usize = 12;

/// A truth value for each test.
pub type Assignment = Vec<bool>;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Question {
    /// In order. Models are kept under these.
    pub known: Vec<Fact>,
    /// Further hypotheses.
    pub guards: Vec<Fact>,
    pub tests: Vec<Fact>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Unlisted {
    TooMany,
    Undecided,
}

type Listed = Result<Rc<[Assignment]>, Unlisted>;

#[derive(Default)]
pub struct Memory {
    answers: FxHashMap<(Question, usize), Listed>,
    /// The latest come first.
    models: FxHashMap<Vec<Fact>, VecDeque<Vec<Int>>>,
}

impl Oracle<'_> {
    /// All assignments in order, unless there are more than `most`.
    pub(super) fn assignments(&mut self, question: Question, most: usize) -> Listed {
        let key = (question, most);
        if let Some(known) = self.memory.answers.get(&key) {
            return known.clone();
        }
        let answer = self.list(&key.0, most);
        if answer != Err(Unlisted::Undecided) {
            self.memory.answers.insert(key, answer.clone());
        }
        answer
    }

    /// Models that have been found of exactly these facts, which are in order.
    pub fn models_of(&self, known: &[Fact]) -> impl Iterator<Item = &Vec<Int>> {
        self.memory.models.get(known).into_iter().flatten()
    }

    fn list(&mut self, question: &Question, most: usize) -> Listed {
        let conds = |facts: &[Fact]| -> Vec<Cond> {
            facts.iter().map(|it| self.cond(*it).clone()).collect()
        };
        let [known, guards, tests] =
            [&question.known, &question.guards, &question.tests].map(|it| conds(it));
        if !known.iter().chain(&guards).chain(&tests).all(|cond| self.solver.is_linear(cond)) {
            return Err(Unlisted::Undecided);
        }
        let bound = self.bound(question);
        let models = self.models_of(&question.known).take(MODELS_TRIED);
        let models = models.filter(|model| guards.iter().all(|guard| guard.holds_for(model)));
        let found = models.map(|model| assignment(&tests, model)).collect();
        let mut search = Enumeration { tests: &tests, found, models: VecDeque::new(), bound, most };
        if !search.is_complete() {
            self.solver.assuming(known.iter().chain(&guards), |solver| search.run(solver, &[]))?;
        }
        let kept = self.memory.models.entry(question.known.clone()).or_default();
        search.models.into_iter().for_each(|model| kept.push_front(model));
        kept.truncate(MODELS_KEPT);
        Ok(search.found.into_iter().collect())
    }

    /// The assignments that the nearest hypotheses allow, if they are few.
    fn bound(&mut self, question: &Question) -> Option<Rc<[Assignment]>> {
        let asked = question.guards.iter().chain(&question.tests);
        let vars: BTreeSet<Var> = asked.flat_map(|fact| self.vars(*fact)).copied().collect();
        let mut nearest = question.clone();
        nearest.known.retain(|fact| self.vars(*fact).iter().any(|var| vars.contains(var)));
        let is_weaker = nearest.known.len() < question.known.len();
        is_weaker.then(|| self.assignments(nearest, MOST_FOR_A_BOUND).ok()).flatten()
    }
}

fn assignment(tests: &[Cond], model: &[Int]) -> Assignment {
    tests.iter().map(|test| test.holds_for(model)).collect()
}

struct Enumeration<'a> {
    tests: &'a [Cond],
    found: BTreeSet<Assignment>,
    models: VecDeque<Vec<Int>>,
    /// No other assignment is possible.
    bound: Option<Rc<[Assignment]>>,
    most: usize,
}

impl Enumeration<'_> {
    fn is_complete(&self) -> bool {
        match &self.bound {
            Some(bound) => bound.iter().all(|possible| self.found.contains(possible)),
            None => self
                .found
                .len()
                .checked_ilog2()
                .is_some_and(|bits| bits as usize == self.tests.len()),
        }
    }

    /// Adds the assignments that begin with `prefix`, which the solver has as assertions.
    fn run(&mut self, solver: &mut Solver, prefix: &[bool]) -> Result<(), Unlisted> {
        if solver.scope(|solver| self.by_exclusion(solver, prefix))? {
            return Ok(());
        }
        [false, true].into_iter().try_for_each(|truth| {
            let literal = self.literal(prefix.len(), truth);
            solver.assuming([&literal], |solver| self.run(solver, &[prefix, &[truth]].concat()))
        })
    }

    /// Whether it has got to the end.
    fn by_exclusion(&mut self, solver: &mut Solver, prefix: &[bool]) -> Result<bool, Unlisted> {
        let known = self.found.range(prefix.to_vec()..).take_while(|it| it.starts_with(prefix));
        let mut fresh: Vec<Assignment> = known.take(MOST_EXCLUDED).cloned().collect();
        let mut excluded = fresh.len();
        while !self.is_complete() {
            if excluded >= MOST_EXCLUDED {
                return Ok(false);
            }
            for old in fresh.drain(..) {
                let differences = (prefix.len()..old.len()).map(|at| self.literal(at, !old[at]));
                solver.assert(&Cond::any(differences));
            }
            let model = match solver.check() {
                Answer::Sat => solver.model(),
                Answer::Unsat => break,
                Answer::Unknown => return Err(Unlisted::Undecided),
            };
            let new = assignment(self.tests, &model);
            if !new.starts_with(prefix) || !self.found.insert(new.clone()) {
                return Err(Unlisted::Undecided);
            } else if self.found.len() > self.most {
                return Err(Unlisted::TooMany);
            }
            self.models.extend((model.len() <= LONGEST_MODEL).then_some(model));
            if self.models.len() > MODELS_KEPT {
                self.models.pop_front();
            }
            (fresh, excluded) = (vec![new], excluded + 1);
        }
        Ok(true)
    }

    fn literal(&self, test: usize, truth: bool) -> Cond {
        if truth { self.tests[test].clone() } else { self.tests[test].negated() }
    }
}
