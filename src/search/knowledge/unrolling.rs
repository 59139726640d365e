//! The loops unrolled turn by turn, as assertions of the solver.
//!
//! Before each turn the run may also take any number of like ones at once, which finds bugs that lie
//! deep and depend on the input. Only the first and last turn of an acceleration are constrained here; the
//! checker of counterexamples looks at all of them.

use super::Knowledge;
use crate::kernel::counterexample::{Acceleration, Counterexample, Explored, Vertex};
use crate::kernel::flow::{ENTRY, FAIL, Flow, PlaceId, Region, Visit};
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Expr, Int, Op, Rel};
use crate::model::system::{Fresh, Step, Symbolic, System};

/// All runs of so many turns, as assertions of a solver.
pub struct Unrolling<'a> {
    system: &'a System,
    flow: &'a Flow,
    /// The kinds of turn that may be accelerated.
    turns_seen: &'a [Acceleration],
    fresh: Fresh,
    pub layers: Vec<Layer<'a>>,
    /// The cuts at which a run may be after the last layer, other than `FAIL`.
    pub frontier: Vec<(PlaceId, Visit)>,
}

/// One turn of all loops.
pub struct Layer<'a> {
    /// The accelerations before it: at which place, of which kind, and how far.
    accelerations: Vec<(PlaceId, &'a Acceleration, Expr)>,
    pub region: Region,
}

impl<'a> Unrolling<'a> {
    pub fn new(system: &'a System, flow: &'a Flow, turns_seen: &'a [Acceleration]) -> Self {
        let frontier = vec![(ENTRY, Visit::source(Cond::True))];
        Unrolling {
            system,
            flow,
            turns_seen,
            fresh: Fresh::new(system),
            layers: Vec::new(),
            frontier,
        }
    }

    /// Asserts one more layer, unless there are `most` already or all runs have ended.
    pub fn deepen(&mut self, most: usize, solver: &mut Solver) -> Option<&Region> {
        if self.layers.len() >= most || self.frontier.is_empty() {
            return None;
        }
        let mut accelerations = Vec::new();
        for (place, visit) in self.frontier.iter_mut().filter(|(place, _)| *place != ENTRY) {
            let node = self.flow.places[*place].node;
            for seen in self.turns_seen.iter().filter(|seen| seen.from.node == node) {
                let times =
                    acceleration(self.system, seen, &mut visit.values, &mut self.fresh, solver);
                accelerations.push((*place, seen, times));
            }
        }
        let region = Region::new(self.system, self.flow, self.frontier.drain(..), &mut self.fresh);
        region.constraints.iter().for_each(|constraint| solver.assert(constraint));
        self.frontier.extend(region.exits.clone().into_iter().filter(|(exit, _)| *exit != FAIL));
        self.layers.push(Layer { accelerations, region });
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

impl Knowledge<'_> {
    /// Looks for a run that fails within `turns` regions, with accelerations of the given kinds.
    pub fn unroll(&mut self, turns: usize, turns_seen: &[Acceleration]) -> Option<Counterexample> {
        let flow = self.flow().filter(|flow| self.may_fail(flow))?;
        let mut unrolling = Unrolling::new(self.system, &flow, turns_seen);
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
        let end = self.execute(&unrolling, FAIL, &model?)?;
        self.sample_from(&[end])
    }

    /// Adds the model's run to the explored states, and returns its end.
    pub fn execute(
        &mut self,
        unrolling: &Unrolling,
        exit: PlaceId,
        model: &[Int],
    ) -> Option<Vertex> {
        let mut at = self.explored.follow(self.system, model, [])?;
        for (layer, (source, steps)) in unrolling.layers.iter().zip(unrolling.ways(exit, model)?) {
            for (_, seen, times) in
                layer.accelerations.iter().filter(|(place, ..)| *place == source)
            {
                at = self.take_turns(at, &seen.turn, times.value_for(model))?;
            }
            for step in &steps {
                at = self.explored.perform(self.system, at, step)?;
            }
        }
        Some(at)
    }

    /// Takes like turns: one by one as far from either end as the formula can count, and the others
    /// by an acceleration.
    fn take_turns(&mut self, mut at: Vertex, turn: &[Step], times: Int) -> Option<Vertex> {
        let (system, equations) = (self.system, &self.equations);
        let margin = equations.lookahead()?.div_ceil(turn.len());
        let one_by_one = |explored: &mut Explored, at, turns: usize| {
            let mut steps = turn.iter().cycle().take(turns * turn.len());
            steps.try_fold(at, |at, step| explored.take(system, at, step).ok())
        };
        if times < Int::from(2 * margin + 2) {
            return one_by_one(&mut self.explored, at, times.try_into().ok()?);
        }
        at = one_by_one(&mut self.explored, at, margin)?;
        let from = self.explored.state(at);
        let middle = Acceleration::even(system, equations, from, turn, times - 2 * margin)?;
        middle.is_valid(system, equations, from, &mut self.oracle.solver).then_some(())?;
        at = self.explored.acceleration(at, middle);
        one_by_one(&mut self.explored, at, margin)
    }
}

/// Advances the values by some number of turns, and returns that number.
fn acceleration(
    system: &System,
    seen: &Acceleration,
    values: &mut Symbolic,
    fresh: &mut Fresh,
    solver: &mut Solver,
) -> Expr {
    let times = Expr::Var(fresh.var());
    let mut possible = vec![times.clone().compare(Rel::Gt, Expr::num(0))];
    for turns in [Expr::num(0), Expr::binary(Op::Sub, times.clone(), Expr::num(1))] {
        let mut after = seen.advanced(values, &turns);
        let expected = seen.advanced(&after, &Expr::num(1));
        seen.turn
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
    *values = seen.advanced(values, &times);
    times
}
