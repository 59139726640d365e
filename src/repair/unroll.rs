//! Bounded model checking: the loops unrolled turn by turn, in search of a way to fail.
//!
//! Before each turn the run may also jump over any number of like ones, which finds bugs that lie
//! deep and depend on the input. Only the first and last turn of a jump are constrained here; the
//! checker of counterexamples looks at all of them.

use super::Search;
use super::plan::Progress;
use crate::condition::{Cond, Expr, Int, Op, Rel, Var};
use crate::counterexample::{Jump, Vertex};
use crate::flow::{ENTRY, FAIL, Flow, PlaceId, Region, Visit};
use crate::smt::{Answer, Solver};
use crate::system::{Fresh, Step, Symbolic, System};

/// How often the loop of a lasso is executed.
const TURNS_OF_A_LASSO: usize = 8;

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
        let end = model.and_then(|model| self.execute(&flow, &layers, FAIL, &model));
        end.map_or(Progress::Nothing, |end| self.sample_from(&[end]))
    }

    /// Looks for a run of at most `turns` regions that comes to a head of a least fixpoint twice, with
    /// the same values of the variables that matter there.
    pub(super) fn find_lasso(&mut self, turns: usize) -> Progress {
        let Some(flow) = self.flow().filter(|_| self.equations.has_least()) else {
            return Progress::Nothing;
        };
        let (system, mut fresh) = (self.system, Fresh::new(self.system));
        let mut layers: Vec<Layer> = Vec::new();
        let found = self.oracle.solver.scope(|solver| {
            let mut sources = vec![(ENTRY, Visit::source(Cond::True))];
            while layers.len() < turns && !sources.is_empty() {
                let region = Region::new(system, &flow, sources, &mut fresh);
                region.constraints.iter().for_each(|constraint| solver.assert(constraint));
                sources =
                    region.exits.clone().into_iter().filter(|(exit, _)| *exit != FAIL).collect();
                layers.push(Layer { jumps: Vec::new(), region });
                for (head, now) in
                    sources.iter().filter(|(head, _)| flow.places[*head].least.is_some())
                {
                    let earlier = layers[..layers.len() - 1].iter().enumerate();
                    let same = |(layer, then): (usize, &Layer)| {
                        let then = then.region.exits.get(head)?;
                        let equal = |var: &Var| {
                            then.values.value(*var).compare(Rel::Eq, now.values.value(*var)).tidy()
                        };
                        let live = flow.places[*head].live.iter().map(equal);
                        Some((layer, Cond::all(live.chain([then.reached.clone()]))))
                    };
                    let same: Vec<_> =
                        earlier.filter_map(same).filter(|(_, same)| *same != Cond::False).collect();
                    let any = Cond::any(same.iter().map(|(_, same)| same.clone()));
                    if let Some(model) = (!same.is_empty())
                        .then(|| solver.solve([&now.reached, &any]).ok())
                        .flatten()
                    {
                        let (first, _) = same.iter().rfind(|(_, same)| same.holds_for(&model))?;
                        return Some((*head, Some(*first), model));
                    }
                }
            }
            // Else any run that lasts this long may be the beginning of an endless one.
            let mut waiting = sources.iter().filter(|(head, _)| flow.places[*head].least.is_some());
            waiting.find_map(|(head, now)| Some((*head, None, solver.solve([&now.reached]).ok()?)))
        });
        let Some((head, first, model)) = found else { return Progress::Nothing };
        let end = self.execute(&flow, &layers, head, &model);
        let ways = ways(&flow, &layers, head, &model).unwrap_or_default();
        let steps =
            ways.into_iter().skip(first.map_or(0, |first| first + 1)).flat_map(|(_, steps)| steps);
        let steps: Vec<Step> = steps.collect();
        // Round a lasso the other variables may go on changing, and then it takes a recurrent set.
        let (start, times) = match first {
            Some(_) => (end, TURNS_OF_A_LASSO),
            None => (self.explored.follow(system, &model, [].into_iter()), 1),
        };
        let mut tail = Vec::new();
        start.and_then(|start| {
            steps.iter().cycle().take(steps.len() * times).try_fold(start, |at, step| {
                tail.push((at, step.clone()));
                self.explored.take(system, at, step).ok()
            })
        });
        self.tails.push(tail);
        match self.sample_from(end.as_slice()) {
            Progress::Nothing => self.recur(),
            violated => violated,
        }
    }

    /// Adds the model's run to the explored states.
    fn execute(
        &mut self,
        flow: &Flow,
        layers: &[Layer],
        exit: PlaceId,
        model: &[Int],
    ) -> Option<Vertex> {
        let mut at = self.explored.follow(self.system, model, [].into_iter())?;
        for (layer, (source, steps)) in layers.iter().zip(ways(flow, layers, exit, model)?) {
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

/// For each layer, where the model's run to the exit enters it, and its steps there.
fn ways(
    flow: &Flow,
    layers: &[Layer],
    mut exit: PlaceId,
    model: &[Int],
) -> Option<Vec<(PlaceId, Vec<Step>)>> {
    let mut ways = Vec::new();
    for layer in layers.iter().rev() {
        let (source, steps) = layer.region.way_to(flow, exit, model)?;
        ways.push((source, steps));
        exit = source;
    }
    ways.reverse();
    Some(ways)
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
