//! The test of a path, and the interpolants of one that no run follows: the heart of CEGAR.
//!
//! A *sequence of interpolants* has a condition for each position of the path. The first holds initially,
//! each step leads from one to the next, and the last is `false`. Each speaks only of variables that occur
//! both before and after its position (Henzinger, Jhala, Majumdar and McMillan, "Abstractions from Proofs").
//!
//! A path has many such sequences, and most would make CEGAR count the turns of a loop one by one. So
//! `invariants` first looks for conditions that hold however often the path's loops turn, and `sequence`
//! then picks short and general conditions.

mod counterexample;
mod formula;
mod invariants;
mod sequence;

use super::outcome::{Feasibility, PathStep, PathTest};
use crate::kernel::counterexample::{Explored, Vertex};
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Int};
use crate::model::limits::Deadline;
use crate::model::logic::{Equations, Formula};
use crate::model::system::{EdgeId, System};
pub use counterexample::examine;
use formula::PathFormula;
use sequence::{Interpolator, Segment};

/// What is to be found out about a path.
struct Question<'a> {
    system: &'a System,
    /// The property. Its numbers and comparisons are among the guesses for invariants.
    equations: &'a Equations,
    /// Conditions that the interpolants should use where they can.
    predicates: &'a [Cond],
    /// Whether the interpolants must end at the first impossible step. If not, they may give a reason that
    /// lies further on, and that excludes more paths.
    ends_at_once: bool,
}

/// `--path`: whether a run takes one of the edges of each step in turn.
pub fn test_path(system: &System, steps: &[Vec<EdgeId>], deadline: Deadline) -> PathTest {
    let steps = [PathStep::Start].into_iter().chain(steps.iter().cloned().map(PathStep::Along));
    let equations = &Equations::new(&Formula::Atom(Cond::True));
    let question = Question { system, equations, predicates: &[], ends_at_once: true };
    question.answer(steps.collect(), &mut Solver::new(system, deadline), &mut Explored::default()).0
}

impl Question<'_> {
    /// A run along the path is added to `explored`, and its last state is given too.
    fn answer(
        &self,
        steps: Vec<PathStep>,
        solver: &mut Solver,
        explored: &mut Explored,
    ) -> (PathTest, Option<Vertex>) {
        let (formula, mut end) = (PathFormula::new(self.system, steps), None);
        let feasibility = match solver.solve(&formula.parts) {
            Ok(model) => {
                let run = self.execute(&formula, model, explored);
                end = run.as_ref().and_then(|run| run.last().copied());
                let states =
                    |run: Vec<Vertex>| run.iter().map(|it| explored.state(*it).clone()).collect();
                run.map(states).map_or(Feasibility::Unknown, Feasibility::Feasible)
            }
            // A beginning of the path may be impossible even if the solver cannot decide all of it.
            Err(answer) => match first_impossible(solver, &formula.parts) {
                None if answer == Answer::Unknown => Feasibility::Unknown,
                found => {
                    let impossible = found.unwrap_or(formula.parts.len() - 1);
                    let interpolants = self.interpolants(&formula, impossible, solver);
                    Feasibility::Infeasible { impossible, interpolants }
                }
            },
        };
        let PathFormula { steps, nodes, parts, versions, .. } = formula;
        (
            PathTest {
                steps,
                nodes,
                formula: parts,
                versions: versions.into_iter().collect(),
                feasibility,
            },
            end,
        )
    }

    /// Takes the steps with the values of the model, so that the run does not rest on the solver's word.
    fn execute(
        &self,
        formula: &PathFormula,
        mut model: Vec<Int>,
        explored: &mut Explored,
    ) -> Option<Vec<Vertex>> {
        let system = self.system;
        model.resize(formula.versions.len(), Int::ZERO);
        let mut run = vec![explored.start(system, system.state_in(system.start, &model))?];
        for (at, step) in formula.steps.iter().enumerate().skip(1) {
            run.push(match step {
                PathStep::Along(_) => {
                    explored.perform(system, run[at - 1], &formula.step_in(at, &model)?)?
                }
                _ => run[at - 1],
            });
        }
        Some(run)
    }

    fn interpolants(
        &self,
        formula: &PathFormula,
        impossible: usize,
        solver: &mut Solver,
    ) -> Option<Vec<Cond>> {
        let last = if self.ends_at_once { impossible } else { formula.parts.len() - 1 };
        let general = invariants::segments(self, formula, last, solver);
        let whole = vec![Segment { steps: 0..impossible + 1, before: Vec::new() }];
        let mut second = Solver::new(self.system, solver.deadline);
        general.into_iter().chain([whole]).find_map(|segments| {
            Interpolator::new(self, formula, &mut second).sequence(&segments, solver)
        })
    }
}

/// The first of the parts that contradicts those before it and the solver's assertions.
fn first_impossible(solver: &mut Solver, parts: &[Cond]) -> Option<usize> {
    solver.scope(|solver| {
        parts.iter().position(|part| {
            solver.assert(part);
            *part != Cond::True && solver.check() == Answer::Unsat
        })
    })
}
