//! Running the program on sampled inputs. This finds most bugs, deep ones too, and gives the points
//! from which invariants are guessed.

mod accelerate;
mod draw;
mod run;
mod summary;

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::Itertools;

use super::Knowledge;
use super::runs::Runs;
use super::thresholds::thresholds;
use crate::kernel::counterexample::{Counterexample, Explored, Vertex};
use crate::kernel::flow::{ENTRY, Region};
use crate::kernel::smt::Solver;
use crate::model::condition::{Int, Node};
use crate::model::logic::Equations;
use crate::model::system::System;

/// The explored graph grows to at most this many values of variables, which bounds its memory.
const MOST_VALUES: usize = 1_500_000;

/// How far from 0 values are drawn, run after run.
const SPREADS: [i64; 6] = [2, 5, 12, 30, 8, 200];

/// How far from 0 the values of uniform runs go.
const MOST_UNIFORM: i32 = 32;
/// The steps of all of them together, in the first wave.
const UNIFORM_STEPS: usize = 8_000;

struct Sampler<'a> {
    system: &'a System,
    equations: &'a Equations,
    explored: &'a mut Explored,
    solver: &'a mut Solver,
    rng: Rng,
    thresholds: Vec<Int>,
    /// How far from 0 the values of the current run are drawn.
    spread: i64,
    /// The one value of all variables and inputs, if the current run has such.
    uniform: Option<Int>,
    /// What is left of the budget.
    steps: usize,
    queries: usize,
    /// Steps inside executed accelerations.
    unrecorded: usize,
    /// Accelerations in and of nested loops, and others with a polynomial closed form.
    closed_forms: usize,
    /// How many steps the formula can count. Without such a bound nothing is accelerated.
    lookahead: Option<usize>,
    runs: &'a mut Runs,
    /// The nodes at which accelerations begin.
    heads: BTreeSet<Node>,
    /// States whose successors were passed by.
    forks: Vec<Vertex>,
}

impl Knowledge<'_> {
    fn sampler(&mut self, steps: usize) -> Sampler<'_> {
        let room =
            (MOST_VALUES / (self.system.variables.len() + 4)).saturating_sub(self.explored.size());
        let heads = self
            .flow()
            .iter()
            .flat_map(|flow| flow.heads().map(|head| flow.places[head].node))
            .collect();
        let queries = self.budget(6).min(400);
        let closed_forms = self.budget(64).min(400);
        Sampler {
            system: self.system,
            equations: &self.equations,
            rng: Rng::with_seed(self.explored.size() as u64),
            explored: &mut self.explored,
            solver: &mut self.oracle.solver,
            thresholds: thresholds(self.system, &self.equations).into_iter().collect(),
            spread: 2,
            uniform: None,
            steps: steps.min(room / 2),
            queries,
            closed_forms,
            lookahead: self.equations.lookahead(),
            unrecorded: (steps * 16).min(10_000_000),
            runs: &mut self.runs,
            heads,
            forks: Vec::new(),
        }
    }

    /// Lets runs that a solver found go on for a while, and looks for a counterexample.
    pub fn sample_from(&mut self, ends: &[Vertex]) -> Option<Counterexample> {
        if let Some(counterexample) = self.counterexample() {
            return Some(counterexample);
        }
        let mut sampler = self.sampler(self.budget(200));
        ends.iter().for_each(|end| _ = sampler.run(*end, sampler.steps / 2));
        sampler.visit_forks(sampler.steps);
        self.counterexample()
    }

    /// Runs in which all that is drawn has one value: the limits of C's types, then
    /// 0, -1, 1, -2 and so on. Random runs seldom have ten negative inputs, or just the one that fails.
    pub fn sample_uniformly(&mut self) -> Option<Counterexample> {
        let steps = self.budget(UNIFORM_STEPS);
        let limits = self.system.ranges.iter().flat_map(|it| [it.high.clone(), it.low.clone()]);
        let limits = limits.flatten().filter(|it| !it.is_zero()).unique().collect_vec();
        let small = (0..MOST_UNIFORM).flat_map(|value| [value, -value - 1]).map(Int::from);
        let mut sampler = self.sampler(steps);
        let share = sampler.steps / 16 / limits.len().max(1);
        for (value, longest) in
            limits.into_iter().map(|it| (it, share)).chain(small.map(|it| (it, steps)))
        {
            if sampler.steps == 0 || sampler.solver.deadline.check().is_err() {
                break;
            }
            sampler.uniform = Some(value);
            let longest = longest.min(sampler.steps / 2);
            sampler.random_start().into_iter().for_each(|start| _ = sampler.run(start, longest));
        }
        self.counterexample()
    }

    /// Spends `steps` on earlier runs, among them those that end at `ends`, and on new ones.
    pub fn sample(&mut self, ends: &[Vertex], steps: usize) -> Option<Counterexample> {
        let entry = self.flow().map(|flow| (Region::from_cut(self.system, &flow, ENTRY), flow));
        let mut sampler = self.sampler(steps);
        let budget = sampler.steps;
        let resumed = std::mem::take(&mut sampler.runs.unfinished);
        // An endless run shows only when it has been followed round.
        let share = if sampler.equations.has_least() { budget / 4 } else { budget / 8 };
        resumed.iter().chain(ends).for_each(|end| _ = sampler.run(*end, share));
        let mut attempt = 0;
        while sampler.steps > 0 && attempt < budget / 16 && sampler.solver.deadline.check().is_ok()
        {
            sampler.spread = SPREADS[attempt % SPREADS.len()];
            let before = sampler.explored.size();
            let longest = if attempt % 4 == 3 { budget / 2 } else { budget.min(4000) / 6 };
            let turned = sampler.random_start().is_some_and(|start| sampler.run(start, longest));
            // Random values seldom pass the assumptions at a program's start.
            if let Some((region, flow)) = entry.as_ref().filter(|_| !turned && attempt % 2 == 0)
                && let Some(end) = sampler.solved_start(flow, region)
            {
                sampler.run(end, longest);
            }
            sampler.visit_forks(sampler.explored.size() - before);
            attempt += 1;
        }
        self.counterexample()
    }
}
