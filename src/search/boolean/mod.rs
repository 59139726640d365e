//! The Boolean program of a program and some predicates, as C2BP builds it: Ball, Majumdar, Millstein
//! and Rajamani, "Automatic Predicate Abstraction of C Programs", PLDI 2001.
//!
//! Each operation is abstracted by itself. After an assignment, the variable of a predicate `p` is
//! `choose(F(wp(p)), F(wp(!p)))`: true if the first holds, false if the second does, and else arbitrary.

mod calls;
pub mod cubes;
mod implicants;
mod samples;

use itertools::Itertools;

use crate::model::condition::{Cond, Expr, Var};
use crate::model::limits::Deadline;
use crate::model::logic::Formula;
use crate::model::problem::{Problem, Property};
use crate::model::refinement::Refinement;
use crate::model::shape::Operation;
use crate::model::source::Span;
use crate::model::system::Symbolic;
pub use calls::Call;
use cubes::Cube;
use implicants::Implicants;

/// The work for a whole program. It is that of 20,000 queries about 8 predicates.
const WORK: usize = 200_000_000;

pub struct BooleanProgram {
    pub predicates: Vec<Cond>,
    /// The cubes that no state satisfies, and further ones that no initial state does.
    pub inconsistent: Vec<Cube>,
    pub not_initial: Vec<Cube>,
    /// One for each operation of the shape.
    pub operations: Vec<Abstracted>,
    /// For each template of the shape, the value of each of its conditions.
    pub conditions: Vec<Vec<Choose>>,
    /// Whether the solver has answered every query.
    pub is_complete: bool,
}

/// True under one of the cubes `yes`, else false under one of `no`, and else arbitrary.
#[derive(Clone, Debug)]
pub struct Choose {
    pub yes: Vec<Cube>,
    pub no: Vec<Cube>,
    /// Whether it is never arbitrary.
    pub is_decided: bool,
}

impl Choose {
    pub fn is_partly_decided(&self) -> bool {
        !self.is_decided && self.yes.len() + self.no.len() > 0
    }
}

/// In each of these, `succeeds` is there if the operation may fail.
pub enum Abstracted {
    Basic {
        succeeds: Option<Choose>,
        update: Update,
        hides_blocking: bool,
    },
    Test {
        succeeds: Option<Choose>,
        value: Choose,
    },
    /// A guard cannot be taken under `no`. Under `yes`, it is certain that some guard holds.
    Guards {
        succeeds: Option<Choose>,
        guards: Vec<Choose>,
    },
    Call(Call),
}

/// An `assume`, a parallel assignment, and another `assume`. Each of them may be empty.
#[derive(Default)]
pub struct Update {
    pub blocked: Vec<Cube>,
    /// For the predicates that may change.
    pub values: Vec<(usize, Choose)>,
    /// The inconsistent cubes that an arbitrary value could bring about.
    pub enforced: Vec<Cube>,
}

/// Why there is no Boolean program.
pub enum Refusal {
    NoProgram,
    /// The predicate that is written here tests a node.
    NodeTest(Span),
    TooManyPredicates(usize),
    TooMuchWork,
    Timeout,
}

pub fn of(problem: &Problem, deadline: Deadline) -> Result<BooleanProgram, Refusal> {
    let (system, shape) = (&problem.system, problem.shape.as_ref().ok_or(Refusal::NoProgram)?);
    let predicates = predicates(problem)?;
    let mut implicants = Implicants::new(system, predicates.clone(), WORK, deadline)?;
    let not_initial = implicants.excluding(&system.init.at(system.start), &[])?;
    let mut abstraction =
        Abstraction { problem, predicates: &predicates, implicants, deadline, is_complete: true };
    let operations =
        shape.operations.iter().map(|(it, _)| abstraction.operation(it)).try_collect()?;
    let mut conditions = Vec::new();
    for template in &shape.templates {
        let all = template.iter().flat_map(|template| &template.conditions);
        let value = |it: &Cond| choose(&mut abstraction.implicants, [it, &it.negated()], &[]);
        conditions.push(all.map(value).try_collect()?);
    }
    let Abstraction { implicants, is_complete, .. } = abstraction;
    if implicants.work == 0 {
        return Err(Refusal::TooMuchWork);
    }
    let is_complete = is_complete && implicants.is_complete();
    let inconsistent = implicants.inconsistent;
    Ok(BooleanProgram {
        predicates,
        inconsistent,
        not_initial,
        operations,
        conditions,
        is_complete,
    })
}

/// The conditions of the starting domain. By default, those are the atoms of all properties and tests.
fn predicates(problem: &Problem) -> Result<Vec<Cond>, Refusal> {
    let condition = |refinement: &Refinement| match refinement {
        Refinement::Predicate(cond) | Refinement::Element(cond) => Some(cond.clone()),
        _ => None,
    };
    let tests_node = |cond: &Cond| {
        cond.tests_node() || cond.vars().iter().any(|var| var.0 >= problem.system.visible())
    };
    let given = problem.given.iter().filter_map(|(it, span)| Some((condition(it)?, *span)));
    let given = given.collect_vec();
    if let Some((_, span)) = given.iter().find(|(cond, _)| tests_node(cond)) {
        return Err(Refusal::NodeTest(*span));
    }
    if !given.is_empty() {
        return Ok(given.into_iter().map(|(cond, _)| cond).collect());
    }
    let none = Property::implicit("true", Formula::Atom(Cond::True));
    let all = problem.properties.iter().chain([&none]).flat_map(|it| problem.starting_domain(it));
    let atoms = all.filter_map(|it| condition(&it)).filter(|cond| !tests_node(cond));
    Ok(atoms.unique_by(Cond::up_to_negation).collect())
}

struct Abstraction<'a> {
    problem: &'a Problem,
    predicates: &'a [Cond],
    implicants: Implicants<'a>,
    deadline: Deadline,
    /// Whether the solver has answered every query about calls.
    is_complete: bool,
}

impl Abstraction<'_> {
    fn operation(&mut self, operation: &Operation) -> Result<Abstracted, Refusal> {
        self.deadline.check().map_err(|_| Refusal::Timeout)?;
        Ok(match operation {
            Operation::Basic { guard, fails, assignments, may_block } => {
                let succeeds = self.succeeds(guard, fails)?;
                let mut update = self.update(guard, assignments)?;
                let hides_blocking = *may_block && {
                    let stuck = Cond::all([guard.negated(), fails.negated()]);
                    let moves = self.implicants.excluding(&stuck, &[])?;
                    !self.implicants.are_exhaustive(&[&moves, &update.blocked])
                };
                // What cannot be blocked has failed under those cubes.
                update.blocked.retain(|_| *may_block || succeeds.is_none());
                Abstracted::Basic { succeeds, update, hides_blocking }
            }
            Operation::Test { outcomes: [yes, no], fails } => {
                let succeeds = self.succeeds(&Cond::any([yes.clone(), no.clone()]), fails)?;
                let failing = succeeds.as_ref().map_or(&[][..], |it| &it.no);
                Abstracted::Test {
                    value: choose(&mut self.implicants, [yes, no], failing)?,
                    succeeds,
                }
            }
            Operation::Guards { guards, none, fails } => {
                let ways = Cond::any(guards.iter().chain([none]).cloned());
                let succeeds = self.succeeds(&ways, fails)?;
                let guards = guards.iter().map(|it| choose(&mut self.implicants, [it, none], &[]));
                Abstracted::Guards { succeeds, guards: guards.try_collect()? }
            }
            Operation::Call(index) => Abstracted::Call(self.call(*index)?),
        })
    }

    fn succeeds(&mut self, goes_on: &Cond, fails: &Cond) -> Result<Option<Choose>, Refusal> {
        let safe = self.implicants.excluding(fails, &[])?;
        if self.implicants.are_exhaustive(&[&safe]) {
            return Ok(None);
        }
        choose(&mut self.implicants, [goes_on, fails], &[]).map(Some)
    }

    fn update(&mut self, guard: &Cond, assignments: &[(Var, Expr)]) -> Result<Update, Refusal> {
        let after = Symbolic { values: assignments.iter().cloned().collect() };
        let blocked = self.implicants.excluding(guard, &[])?;
        let mut values = Vec::new();
        for (index, predicate) in self.predicates.iter().enumerate() {
            let precondition = after.cond(predicate);
            if precondition != *predicate && blocked != [Cube::TRUE] {
                let value = guarded(&mut self.implicants, guard, &precondition, &blocked)?;
                let is_kept = value.is_decided && value.yes == [Cube::TRUE.with(index, true)];
                values.extend((!is_kept).then_some((index, value)));
            }
        }
        Ok(Update { blocked, enforced: self.enforced(&values), values })
    }

    /// The inconsistent cubes with a predicate whose value may be arbitrary. The other predicates have
    /// the values of a real state.
    fn enforced(&self, values: &[(usize, Choose)]) -> Vec<Cube> {
        let arbitrary = values.iter().filter(|(_, value)| !value.is_decided);
        let arbitrary = arbitrary.fold(0, |set, (index, _)| set | 1 << index);
        let is_ruled_out = |(index, truth): (usize, bool)| {
            let is_other = |it: &Choose| if truth { &it.no } else { &it.yes } == &[Cube::TRUE];
            values.iter().any(|(own, value)| *own == index && is_other(value))
        };
        let cubes = self.implicants.inconsistent.iter().copied();
        cubes
            .filter(|it| it.mentioned & arbitrary != 0 && !it.literals().any(is_ruled_out))
            .collect()
    }
}

/// The value of a condition where the guard holds, which it does not under the `blocked` cubes.
fn guarded(
    implicants: &mut Implicants,
    guard: &Cond,
    cond: &Cond,
    blocked: &[Cube],
) -> Result<Choose, Refusal> {
    let [yes, no] = [cond.clone(), cond.negated()].map(|it| Cond::all([guard.clone(), it]));
    choose(implicants, [&yes, &no], blocked)
}

/// A value that can be true where `may_be_true` is possible, and false where `may_be_false` is.
fn choose(
    implicants: &mut Implicants,
    [may_be_true, may_be_false]: [&Cond; 2],
    ignored: &[Cube],
) -> Result<Choose, Refusal> {
    let yes = implicants.excluding(may_be_false, ignored)?;
    let no = implicants.excluding(may_be_true, ignored)?;
    Ok(Choose { is_decided: implicants.are_exhaustive(&[&yes, &no, ignored]), yes, no })
}
