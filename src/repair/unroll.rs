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
use crate::system::{Fresh, Symbolic, System};

/// One turn of all loops, and the jumps before it: at which place, of which kind, and how far.
struct Layer<'a> {
    jumps: Vec<(PlaceId, &'a Jump, Expr)>,
    region: Region,
}

impl Search<'_> {
    /// Looks for a run that fails within `turns` regions, with jumps of the given kinds.
    pub(super) fn unroll(&mut self, turns: usize, leaps: &[Jump]) -> Progress {
        let Some(flow) =
            self.flow().filter(|flow| !flow.entering[FAIL].is_empty() && !self.plan.settled)
        else {
            return Progress::Nothing;
        };
        let (system, mut fresh) = (self.system, Fresh::new(self.system));
        let mut layers: Vec<Layer> = Vec::new();
        let model = self.oracle.solver.scope(|solver| {
            let mut sources = vec![(ENTRY, Visit::source(Cond::True))];
            while layers.len() < turns && !sources.is_empty() {
                let mut jumps = Vec::new();
                for (place, visit) in sources.iter_mut().filter(|(place, _)| *place != ENTRY) {
                    for leap in
                        leaps.iter().filter(|leap| leap.first[0].node == flow.places[*place].node)
                    {
                        jumps.push((
                            *place,
                            leap,
                            jump(system, leap, &mut visit.values, &mut fresh, solver),
                        ));
                    }
                }
                let region = Region::new(system, &flow, sources, &mut fresh);
                region.constraints.iter().for_each(|constraint| solver.assert(constraint));
                sources =
                    region.exits.clone().into_iter().filter(|(exit, _)| *exit != FAIL).collect();
                let answer = region
                    .exits
                    .get(&FAIL)
                    .map_or(Err(Answer::Unsat), |fail| solver.solve([&fail.reached]));
                layers.push(Layer { jumps, region });
                if answer != Err(Answer::Unsat) {
                    return answer.ok();
                }
            }
            None
        });
        let end = model.and_then(|model| self.execute(&flow, &layers, &model));
        end.map_or(Progress::Nothing, |end| self.sample_from(&[end]))
    }

    /// Adds the model's run to the explored states.
    fn execute(&mut self, flow: &Flow, layers: &[Layer], model: &[Int]) -> Option<Vertex> {
        let (mut ways, mut exit) = (Vec::new(), FAIL);
        for layer in layers.iter().rev() {
            let (source, steps) = layer.region.way_to(flow, exit, model)?;
            ways.push((source, steps));
            exit = source;
        }
        let mut at = self.explored.follow(self.system, model, [].into_iter())?;
        for (layer, (source, steps)) in layers.iter().zip(ways.into_iter().rev()) {
            for (_, leap, times) in layer.jumps.iter().filter(|(place, ..)| *place == source) {
                let (times, from) = (times.value_for(model), self.explored.state(at).clone());
                if !times.is_zero() {
                    let jump = Jump::new(self.system, &from, &leap.turn, times)?;
                    let valid =
                        jump.is_valid(self.system, &self.equations, &from, &mut self.oracle.solver);
                    at = valid.then(|| self.explored.jump(at, jump))?;
                }
            }
            at = steps
                .iter()
                .try_fold(at, |at, step| self.explored.take(self.system, at, step).ok())?;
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
