//! The function `F` of C2BP: the prime implicants of a condition among the cubes.
//!
//! All is asked in one form: which cubes exclude a condition? Those that exclude `!c` make up `F(c)`.
//! Only the predicates that are linked to the condition by variables take part. Their cubes are
//! searched as a tree, in which each implicant that is found cuts off all that it covers.

use std::collections::BTreeSet;

use dashu_int::ops::Abs;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Refusal;
use super::cubes::{Cube, Predicates, members};
use super::samples::Samples;
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Constraint, Expr, Var};
use crate::model::limits::Deadline;
use crate::model::system::System;

/// The work of one literal in a query to the solver, and of one evaluation. Comparing two cubes counts 1.
const LITERAL: usize = 1_000;
const EVALUATION: usize = 10;

/// If the samples alone show this many truth assignments, there are far more than the work allows for.
const MOST_SAMPLED: usize = 3_000;

pub struct Implicants<'a> {
    system: &'a System,
    predicates: Vec<Cond>,
    /// For each predicate: its variables, and those by which alone it can be made true and false.
    variables: Vec<BTreeSet<Var>>,
    levers: Vec<Vec<Var>>,
    solver: Solver,
    samples: Samples,
    answers: FxHashMap<(Cond, Vec<Cube>), Vec<Cube>>,
    /// The cubes that no state satisfies: `F(false)`.
    pub inconsistent: Vec<Cube>,
    /// The work that is left.
    pub work: usize,
}

/// The search for the cubes that exclude the condition which the solver has been given.
struct Question {
    linked: Predicates,
    /// The truth assignments under which the condition is known to be possible.
    possible: FxHashSet<Predicates>,
    /// The cubes that need no answer, and then those that were found.
    covered: Vec<Cube>,
    /// The order in which literals are dropped from a cube: first those that are far from the condition.
    order: Vec<usize>,
}

impl<'a> Implicants<'a> {
    pub fn new(
        system: &'a System,
        predicates: Vec<Cond>,
        work: usize,
        deadline: Deadline,
    ) -> Result<Self, Refusal> {
        if predicates.len() > Predicates::BITS as usize {
            return Err(Refusal::TooManyPredicates(predicates.len()));
        }
        let samples = Samples::draw(system, &predicates);
        let mut this = Implicants {
            system,
            variables: predicates.iter().map(Cond::vars).collect(),
            levers: predicates.iter().map(|predicate| levers(system, predicate)).collect(),
            work: work.saturating_sub(samples.states.len() * predicates.len() * EVALUATION),
            samples,
            solver: Solver::new(system, deadline),
            predicates,
            answers: FxHashMap::default(),
            inconsistent: Vec::new(),
        };
        let mut open = this.constraining(&BTreeSet::new());
        while let Some(first) = members(open).next() {
            let linked = this.linked(&mut this.variables[first].clone(), open) | 1 << first;
            let found = this.search(&Cond::True, linked, &[])?;
            this.inconsistent.extend(found);
            open &= !linked;
        }
        Ok(this)
    }

    /// Whether the solver has answered every query. If not, some implicant may be missing.
    pub fn is_complete(&self) -> bool {
        self.solver.unknowns == 0
    }

    /// Prime implicants of `!cond` that cover all others, but for inconsistent cubes and the `ignored`.
    pub fn excluding(&mut self, cond: &Cond, ignored: &[Cube]) -> Result<Vec<Cube>, Refusal> {
        let variables = cond.vars();
        let among = self.constraining(&variables);
        // Conjuncts that no predicate or variable links are possible or not each by itself.
        let mut groups: Vec<(BTreeSet<Var>, Predicates, Vec<Cond>)> = Vec::new();
        let inputs = variables.range(Var(self.system.visible())..);
        let ranges = inputs.filter(|_| self.system.modulus.is_some());
        let ranges = ranges.map(|var| self.in_range(*var)).collect_vec();
        for part in cond.conjuncts().iter().chain(&ranges) {
            let mut reach = part.vars();
            let mut group = (BTreeSet::new(), self.linked(&mut reach, among), Vec::new());
            self.spend(groups.len())?;
            for other in groups.extract_if(.., |other| !other.0.is_disjoint(&reach)) {
                group.0.extend(other.0);
                group.1 |= other.1;
                group.2.extend(other.2);
            }
            group.0.extend(reach);
            group.2.push(part.clone());
            groups.push(group);
        }
        let mut cubes = Vec::new();
        for (_, linked, parts) in groups {
            let key = (Cond::all(parts), ignored.to_vec());
            if !self.answers.contains_key(&key) {
                let found = self.search(&key.0, linked, ignored)?;
                self.answers.insert(key.clone(), found);
            }
            cubes.extend(&self.answers[&key]);
        }
        Ok(if cubes.contains(&Cube::TRUE) { vec![Cube::TRUE] } else { cubes })
    }

    /// Whether every consistent truth assignment satisfies one of the cubes.
    pub fn are_exhaustive(&mut self, cubes: &[&[Cube]]) -> bool {
        self.covers(cubes.concat(), Cube::TRUE)
    }

    fn covers(&mut self, mut cubes: Vec<Cube>, cube: Cube) -> bool {
        let mut others = self.inconsistent.clone();
        loop {
            let mentioned = cubes.iter().fold(cube.mentioned, |set, it| set | it.mentioned);
            let known = cubes.len();
            cubes.extend(others.extract_if(.., |it| it.mentioned & mentioned != 0));
            if cubes.len() == known {
                return cube.is_covered_by(&cubes, &mut self.work);
            }
        }
    }

    fn in_range(&self, input: Var) -> Cond {
        // No predicate speaks of the counters of processes, so an input may share the number of one.
        let other = Var(self.system.variables.len());
        let range = Cond::all(self.system.in_range(&Expr::Var(other)));
        range.substitute(&|_| Some(Expr::Var(input)))
    }

    /// The predicates that can say something about these variables, or contradict one another. One with
    /// a lever that occurs nowhere else cannot: it is true or false at will, whatever the rest is.
    fn constraining(&self, fixed: &BTreeSet<Var>) -> Predicates {
        let mut set = (0..self.predicates.len()).fold(0, |set, index| set | 1 << index);
        let is_free = |set: Predicates, index: usize| {
            let others = members(set & !(1 << index));
            let is_own = |var: &Var| others.clone().all(|it| !self.variables[it].contains(var));
            self.levers[index].iter().any(|var| !fixed.contains(var) && is_own(var))
        };
        while let Some(index) = members(set).find(|index| is_free(set, *index)) {
            set &= !(1 << index);
        }
        set
    }

    /// Those `among` the predicates to which shared variables lead from `reach`. It gets their variables.
    fn linked(&self, reach: &mut BTreeSet<Var>, among: Predicates) -> Predicates {
        let mut set = 0;
        while let Some(next) =
            members(among & !set).find(|it| !self.variables[*it].is_disjoint(reach))
        {
            reach.extend(&self.variables[next]);
            set |= 1 << next;
        }
        set
    }

    fn search(
        &mut self,
        cond: &Cond,
        linked: Predicates,
        ignored: &[Cube],
    ) -> Result<Vec<Cube>, Refusal> {
        let (variables, mut possible) = (cond.vars(), FxHashSet::default());
        if variables.last().is_none_or(|var| var.0 < self.samples.width) {
            self.spend(self.samples.states.len() * EVALUATION.max(cond.size()))?;
            for (state, satisfied) in &self.samples.states {
                if !possible.contains(&(satisfied & linked)) && cond.holds_for(state) {
                    possible.insert(satisfied & linked);
                }
            }
        }
        if possible.len() > MOST_SAMPLED {
            return Err(Refusal::TooMuchWork);
        }
        let same = cond.up_to_negation();
        let nearness = |index: &usize| {
            let own = &self.variables[*index];
            let is_same = *own == variables && self.predicates[*index].up_to_negation() == same;
            (is_same, own.is_subset(&variables), !own.is_disjoint(&variables))
        };
        let order = members(linked).rev().sorted_by_cached_key(nearness).collect();
        let known = self.inconsistent.iter().chain(ignored);
        let covered = known.filter(|cube| cube.mentioned & !linked == 0).copied().collect_vec();
        let given = covered.len();
        let mut question = Question { linked, possible, covered, order };
        self.explore(cond, &mut question, Cube::TRUE)?;

        let mut found = question.covered.split_off(given);
        found.sort_by_key(|cube| (cube.mentioned.count_ones(), cube.literals().collect_vec()));
        for index in (0..found.len()).rev() {
            let others = [&found[..index], &found[index + 1..], ignored].concat();
            if self.covers(others, found[index]) {
                found.remove(index);
            }
        }
        Ok(found)
    }

    /// Finds an implicant for each extension of the cube that excludes the condition.
    fn explore(&mut self, cond: &Cond, question: &mut Question, cube: Cube) -> Result<(), Refusal> {
        self.spend(EVALUATION + question.covered.len())?;
        if question.covered.iter().any(|it| cube.implies(*it)) {
            return Ok(());
        }
        let open = question.linked & !cube.mentioned;
        if open != 0 {
            let next = open.trailing_zeros() as usize;
            self.explore(cond, question, cube.with(next, true))?;
            return self.explore(cond, question, cube.with(next, false));
        }
        if !question.possible.contains(&cube.positive) && self.excludes(cond, question, cube)? {
            let mut prime = cube;
            for index in question.order.clone() {
                let shorter = prime.only(!(1 << index));
                self.spend(question.possible.len())?;
                let mut known = question.possible.iter();
                if !known.any(|it| it & shorter.mentioned == shorter.positive)
                    && self.excludes(cond, question, shorter)?
                {
                    prime = shorter;
                }
            }
            question.covered.push(prime);
        }
        Ok(())
    }

    /// Asks the solver. Its "unknown" is read as "possible", which keeps the Boolean program sound.
    fn excludes(
        &mut self,
        cond: &Cond,
        question: &mut Question,
        cube: Cube,
    ) -> Result<bool, Refusal> {
        self.spend(LITERAL * (2 + cube.literals().count()))?;
        let literals = cube.literals().map(|(index, value)| match value {
            true => self.predicates[index].clone(),
            false => self.predicates[index].negated(),
        });
        match self.solver.solve(literals.collect_vec().iter().chain([cond])) {
            Ok(mut state) => {
                state.resize(state.len().max(self.samples.width), 0.into());
                let holding =
                    members(question.linked).filter(|it| self.predicates[*it].holds_for(&state));
                question.possible.insert(holding.fold(0, |set, index| set | 1 << index));
                self.samples.add(state, &self.predicates);
                Ok(false)
            }
            Err(Answer::Unsat) => Ok(true),
            Err(_) => self.solver.deadline.check().map(|()| false).map_err(|_| Refusal::Timeout),
        }
    }

    fn spend(&mut self, work: usize) -> Result<(), Refusal> {
        self.work = self.work.checked_sub(work).ok_or(Refusal::TooMuchWork)?;
        Ok(())
    }
}

/// The unbounded variables that have the factor 1 or -1 in a linear comparison.
fn levers(system: &System, predicate: &Cond) -> Vec<Var> {
    let Some(comparison) = Constraint::of(predicate).filter(|_| predicate.is_affine()) else {
        return Vec::new();
    };
    let is_lever = |var: &Var| {
        system.range_of(*var).is_empty()
            && comparison.poly.coefficient(&[Expr::Var(*var)]).abs().is_one()
    };
    predicate.vars().into_iter().filter(is_lever).collect()
}
