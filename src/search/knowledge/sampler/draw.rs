//! Drawing initial states and the values of `*`: at random, or by the solver where that fails.

use dashu_int::ops::{Abs, RemEuclid};

use super::Sampler;
use crate::kernel::counterexample::Vertex;
use crate::kernel::flow::{Flow, Region};
use crate::model::condition::{Cond, Expr, Int, Interval, Rel, Var};
use crate::model::system::{Action, Edge, EdgeId, Fresh, State, Step, Symbolic};

impl Sampler<'_> {
    fn value(&mut self) -> Int {
        let value = self.uniform.clone().unwrap_or_else(|| match self.rng.u32(0..8) {
            0 => self.rng.choice(&self.thresholds).cloned().unwrap_or_default(),
            1 => Int::ZERO,
            2 | 3 => self.rng.i64(-self.spread..0).into(),
            _ => self.rng.i64(0..=self.spread).into(),
        });
        self.system.range().map_or(value.clone(), |k| value.rem_euclid(k).into())
    }

    /// A value for each interval, and within it if that is finite.
    fn values(&mut self, ranges: &[Interval]) -> Box<[Int]> {
        let mut draw = |range: &Interval| match (self.value(), range.ends()) {
            (value, Some((low, high))) if low <= high && !range.contains(&value) => {
                low + (value - low).abs() % (high - low + Int::ONE)
            }
            (value, _) => value,
        };
        ranges.iter().map(&mut draw).collect()
    }

    fn inputs(&mut self, edge: EdgeId) -> Box<[Int]> {
        let Edge { actions, inputs, .. } = &self.system.graph[edge];
        let assumed = actions.iter().filter(|_| *inputs > 0).flat_map(|action| match action {
            Action::Assume(cond) => cond.conjuncts(),
            Action::Assign(_) => &[],
        });
        self.values(&Interval::of_each(self.system.variables.len(), *inputs, assumed))
    }

    pub(super) fn random_start(&mut self) -> Option<Vertex> {
        let count = self.system.variables.len();
        let mut env = self.values(&Interval::of_each(0, count, self.system.init.conjuncts()));
        for cond in self.system.init.conjuncts() {
            if let Cond::Cmp(Rel::Eq, Expr::Var(var), value) = cond {
                env[var.0] = value.value_for(&env);
            }
        }
        if !self.system.init.holds_for(&env) {
            let vars: Vec<_> = (0..env.len()).map(|var| Expr::Var(Var(var))).collect();
            env = self.solve_randomly(&self.system.init, &vars)?[..vars.len()].into();
        }
        self.explored.start(self.system, State::new(self.system.start, env))
    }

    /// Executes a way through the region from the entry, which the solver finds, and returns its end.
    pub(super) fn solved_start(&mut self, flow: &Flow, region: &Region) -> Option<Vertex> {
        let exits: Vec<_> = region.exits.iter().collect();
        let (&exit, visit) = self.rng.choice(exits)?;
        let reached = Cond::all(region.constraints.iter().chain([&visit.reached]).cloned());
        let free: Vec<_> =
            flow.places[exit].live.iter().map(|var| visit.values.value(*var)).collect();
        let model = self.solve_randomly(&reached, &free)?;
        let (_, steps) = region.way_to(flow, exit, &model)?;
        self.explored.follow(self.system, &model, steps)
    }

    /// A model of `cond` in which some of the `free` expressions are pushed away from the solver's
    /// favourite values.
    fn solve_randomly(&mut self, cond: &Cond, free: &[Expr]) -> Option<Vec<Int>> {
        self.queries = self.queries.checked_sub(1)?;
        let open = free.iter().filter(|expr| !matches!(expr, Expr::Num(_)));
        let mut wishes: Vec<Cond> =
            open.map(|expr| expr.clone().compare(Rel::Ge, Expr::Num(self.value()))).collect();
        self.rng.shuffle(&mut wishes);
        self.solver.assuming([cond], |solver| {
            loop {
                match solver.solve(&wishes) {
                    Err(_) if !wishes.is_empty() => wishes.truncate(wishes.len() / 2),
                    answer => return answer.ok(),
                }
            }
        })
    }

    /// One successor along each edge that has one.
    pub(super) fn successors(&mut self, from: Vertex, habit: Option<&Step>) -> Vec<(Vertex, Step)> {
        let mut found = Vec::new();
        let edges = self.system.edges_of(self.explored.state(from));
        for &edge in edges.iter() {
            let inputs = self.system.graph[edge].inputs;
            let mut usual = habit.filter(|step| step.edge == edge).cloned();
            found.extend((0..if inputs == 0 { 1 } else { 6 }).find_map(|_| {
                let step = usual.take().unwrap_or_else(|| Step { edge, inputs: self.inputs(edge) });
                Some((self.explored.take(self.system, from, &step).ok()?, step))
            }));
        }
        if found.is_empty() {
            let system = self.system;
            let mut open = edges.iter().filter(|edge| system.graph[**edge].inputs > 0);
            found.extend(open.find_map(|edge| self.solve_step(from, *edge)));
        }
        found
    }

    fn solve_step(&mut self, from: Vertex, edge: EdgeId) -> Option<(Vertex, Step)> {
        let mut values = Symbolic::constant(&self.explored.state(from).env);
        let effect = values.step(self.system, edge, &mut Fresh::new(self.system));
        let needs = Some(Cond::all(effect.constraints())).filter(|needs| *needs != Cond::False)?;
        let model = self.solve_randomly(&needs, &effect.inputs)?;
        let step = Step {
            edge,
            inputs: effect.inputs.iter().map(|input| input.value_for(&model)).collect(),
        };
        Some((self.explored.take(self.system, from, &step).ok()?, step))
    }
}
