//! Bounded model checking: the loops unrolled turn by turn, in search of a way to fail.
//!
//! Before each turn the run may also jump over any number of like ones, which finds bugs that lie
//! deep and depend on the input. Only the first and last turn of a jump are constrained here; the
//! checker of counterexamples looks at all of them.

use super::Search;
use super::plan::Progress;
use crate::condition::{Cond, Expr, Int, Op, Rel};
use crate::counterexample::{Jump, Vertex};
use crate::flow::{ENTRY, FAIL, Flow, PlaceId, Region, Visit};
use crate::smt::{Answer, Solver};
use crate::system::{Fresh, Step, Symbolic, System};

/// All runs of so many turns, as assertions of a solver.
pub struct Unrolling<'a> {
    system: &'a System,
    flow: &'a Flow,
    /// The kinds of turn that may be jumped over.
    leaps: &'a [Jump],
    fresh: Fresh,
    pub layers: Vec<Layer<'a>>,
    /// The cuts at which a run may be after the last layer, other than `FAIL`.
    pub frontier: Vec<(PlaceId, Visit)>,
}

/// One turn of all loops.
pub struct Layer<'a> {
    /// The jumps before it: at which place, of which kind, and how far.
    jumps: Vec<(PlaceId, &'a Jump, Expr)>,
    pub region: Region,
}

impl<'a> Unrolling<'a> {
    pub fn new(system: &'a System, flow: &'a Flow, leaps: &'a [Jump]) -> Self {
        let frontier = vec![(ENTRY, Visit::source(Cond::True))];
        Unrolling { system, flow, leaps, fresh: Fresh::new(system), layers: Vec::new(), frontier }
    }

    /// Asserts one more layer, unless there are `most` already or all runs have ended.
    pub fn deepen(&mut self, most: usize, solver: &mut Solver) -> Option<&Region> {
        if self.layers.len() >= most || self.frontier.is_empty() {
            return None;
        }
        let mut jumps = Vec::new();
        for (place, visit) in self.frontier.iter_mut().filter(|(place, _)| *place != ENTRY) {
            let node = self.flow.places[*place].node;
            for leap in self.leaps.iter().filter(|leap| leap.first[0].node == node) {
                let times = jump(self.system, leap, &mut visit.values, &mut self.fresh, solver);
                jumps.push((*place, leap, times));
            }
        }
        let region = Region::new(self.system, self.flow, self.frontier.drain(..), &mut self.fresh);
        region.constraints.iter().for_each(|constraint| solver.assert(constraint));
        self.frontier.extend(region.exits.clone().into_iter().filter(|(exit, _)| *exit != FAIL));
        self.layers.push(Layer { jumps, region });
        self.layers.last().map(|layer| &layer.region)
    }

    /// For each layer, where the model's run to the exit enters it, and its steps there.
    pub fn ways(&self, mut exit: PlaceId, model: &[Int]) -> Option<Vec<(PlaceId, Vec<Step>)>> {
        let mut ways = Vec::new();
        for layer in self.layers.iter().rev() {
            let (source, steps) = layer.region.way_to(self.flow, exit, model)?;
            ways.push((source, steps));
            exit = source;
        }
        ways.reverse();
        Some(ways)
    }
}

impl Search<'_> {
    /// Looks for a run that fails within `turns` regions, with jumps of the given kinds.
    pub(super) fn unroll(&mut self, turns: usize, leaps: &[Jump]) -> Progress {
        let Some(flow) = self.flow().filter(|flow| self.may_fail(flow)) else {
            return Progress::Nothing;
        };
        let mut unrolling = Unrolling::new(self.system, &flow, leaps);
        let model = self.oracle.solver.scope(|solver| {
            loop {
                let Some(fail) = unrolling.deepen(turns, solver)?.exits.get(&FAIL) else {
                    continue;
                };
                match solver.solve([&fail.reached]) {
                    Err(Answer::Unsat) => {}
                    answer => return answer.ok(),
                }
            }
        });
        let end = model.and_then(|model| self.execute(&unrolling, FAIL, &model));
        end.map_or(Progress::Nothing, |end| self.sample_from(&[end]))
    }

    /// Adds the model's run to the explored states, and returns its end.
    pub(super) fn execute(
        &mut self,
        unrolling: &Unrolling,
        exit: PlaceId,
        model: &[Int],
    ) -> Option<Vertex> {
        let mut at = self.explored.follow(self.system, model, [])?;
        for (layer, (source, steps)) in unrolling.layers.iter().zip(unrolling.ways(exit, model)?) {
            for (_, leap, times) in layer.jumps.iter().filter(|(place, ..)| *place == source) {
                let (times, from) = (times.value_for(model), self.explored.state(at).clone());
                if !times.is_zero() {
                    let jump = Jump::new(self.system, &from, &leap.turn, times)?;
                    let valid =
                        jump.is_valid(self.system, &self.equations, &from, &mut self.oracle.solver);
                    at = valid.then(|| self.explored.jump(at, jump))?;
                }
            }
            for step in &steps {
                at = self.explored.take(self.system, at, step).ok()?;
            }
        }
        Some(at)
    }
}

/// Advances the values by some number of turns, and returns that number.
fn jump(
    system: &System,
    leap: &Jump,
    values: &mut Symbolic,
    fresh: &mut Fresh,
    solver: &mut Solver,
) -> Expr {
    let times = Expr::Var(fresh.var());
    let mut possible = vec![times.clone().compare(Rel::Gt, Expr::num(0))];
    for turns in [Expr::num(0), Expr::binary(Op::Sub, times.clone(), Expr::num(1))] {
        let mut after = leap.advanced(values, &turns);
        let expected = leap.advanced(&after, &Expr::num(1));
        leap.turn
            .iter()
            .for_each(|step| possible.extend(after.take(system, step, fresh).constraints()));
        possible.extend(
            expected
                .values
                .into_iter()
                .map(|(var, value)| after.value(var).compare(Rel::Eq, value).tidy()),
        );
    }
    solver.assert(&Cond::any([times.clone().compare(Rel::Eq, Expr::num(0)), Cond::all(possible)]));
    *values = leap.advanced(values, &times);
    times
}
