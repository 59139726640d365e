//! Running the program on sampled inputs. This finds most bugs, deep ones too, and gives the points
//! from which invariants are guessed.

use std::collections::BTreeSet;

use dashu_int::ops::{BitTest, RemEuclid};
use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::Search;
use super::plan::Progress;
use super::recur::Tail;
use crate::condition::{Cond, Expr, Int, Node, Rel, Var};
use crate::counterexample::{Explored, Jump, Reach, Vertex};
use crate::flow::{ENTRY, Region};
use crate::logic::Equations;
use crate::smt::Solver;
use crate::system::{EdgeId, Fresh, State, Step, Symbolic, System};

/// A run ends at a value of more bits than this, or than twice those of the largest literal.
const LARGEST_BITS: usize = 256;

/// The explored graph grows to at most this many values of variables, which bounds its memory.
const MOST_VALUES: usize = 1_500_000;

/// A loop is tested for a jump each time that it has turned this often.
const TURNS_BEFORE_JUMP: usize = 12;

/// How many kinds of turn are remembered for unrolling with jumps.
const MOST_LEAPS: usize = 8;

/// How many runs that outlasted their budget are taken up again next time.
const MOST_UNFINISHED: usize = 2;
/// How many runs that may be endless are kept, and how many of their last moves.
const MOST_TAILS: usize = 40;
const LONGEST_TAIL: usize = 2_000;

/// The numbers that a program and its property mention, with their neighbours.
pub fn landmarks(system: &System, equations: &Equations) -> BTreeSet<Int> {
    let mut found: BTreeSet<Int> = BTreeSet::from([Int::ZERO]);
    let mut note = |expr: &Expr| {
        found.extend(if let Expr::Num(value) = expr { Some(value.clone()) } else { None })
    };
    system.each_expr(&mut note);
    equations.conditions().for_each(|cond| cond.each_expr(&mut note));
    found.iter().flat_map(|value| [value - 1, value.clone(), value + 1]).collect()
}

pub struct Sampler<'a> {
    pub system: &'a System,
    pub equations: &'a Equations,
    pub explored: &'a mut Explored,
    pub solver: &'a mut Solver,
    rng: Rng,
    landmarks: Vec<Int>,
    /// How far from 0 the values of the current run are drawn.
    spread: i64,
    /// What is left of the budget.
    steps: usize,
    queries: usize,
    /// Steps inside executed jumps.
    unrecorded: usize,
    leaps: &'a mut Vec<Jump>,
    unfinished: &'a mut Vec<Vertex>,
    tails: &'a mut Vec<Tail>,
    /// The nodes at which jumps begin.
    heads: BTreeSet<Node>,
    /// States whose successors were passed by.
    forks: Vec<Vertex>,
}

/// The vertices and steps of one run since its last jump.
#[derive(Default)]
struct History {
    moves: Vec<(Vertex, Step)>,
    visits: FxHashMap<Node, Vec<usize>>,
}

impl Search<'_> {
    fn sampler(&mut self, steps: usize) -> Sampler<'_> {
        let room =
            (MOST_VALUES / (self.system.variables.len() + 4)).saturating_sub(self.explored.size());
        let heads = self
            .flow()
            .iter()
            .flat_map(|flow| flow.heads().map(|head| flow.places[head].node))
            .collect();
        Sampler {
            system: self.system,
            equations: &self.equations,
            rng: Rng::with_seed(self.explored.size() as u64),
            explored: &mut self.explored,
            solver: &mut self.oracle.solver,
            landmarks: landmarks(self.system, &self.equations).into_iter().collect(),
            spread: 2,
            steps: steps.min(room / 2),
            queries: self.plan.budget(6).min(400),
            unrecorded: (steps * 16).min(10_000_000),
            leaps: &mut self.leaps,
            unfinished: &mut self.unfinished,
            tails: &mut self.tails,
            heads,
            forks: Vec::new(),
        }
    }

    /// Lets runs that a solver found go on for a while, and looks for a counterexample.
    pub(super) fn sample_from(&mut self, ends: &[Vertex]) -> Progress {
        if let violated @ Progress::Concluded(_) = self.refute() {
            return violated;
        }
        let mut sampler = self.sampler(self.plan.budget(200));
        ends.iter().for_each(|end| _ = sampler.run(*end, sampler.steps / 2));
        sampler.visit_forks(sampler.steps);
        self.refute()
    }

    pub(super) fn sample(&mut self, ends: &[Vertex], steps: usize) -> Progress {
        let entry = self.flow().map(|flow| (Region::from_cut(self.system, &flow, ENTRY), flow));
        let mut sampler = self.sampler(steps);
        let budget = sampler.steps;
        let resumed = std::mem::take(sampler.unfinished);
        // An endless run shows only when it has been followed round.
        let share = if sampler.equations.has_least() { budget / 4 } else { budget / 8 };
        resumed.iter().chain(ends).for_each(|end| _ = sampler.run(*end, share));
        let mut attempt = 0;
        while sampler.steps > 0 && attempt < budget / 16 && sampler.solver.deadline.check().is_ok()
        {
            sampler.spread = [2, 5, 12, 30, 8, 200][attempt % 6];
            let before = sampler.explored.size();
            let longest = if attempt % 4 == 3 { budget / 2 } else { budget.min(4000) / 6 };
            let turned = sampler.random_start().is_some_and(|start| sampler.run(start, longest));
            // Random values seldom pass the assumptions at a program's start.
            if let Some((region, flow)) = entry.as_ref().filter(|_| !turned && attempt % 2 == 0) {
                let exits: Vec<_> = region.exits.iter().collect();
                let solved = sampler.rng.choice(exits).and_then(|(exit, visit)| {
                    let conds = region.constraints.iter().chain([&visit.reached]).cloned();
                    let free: Vec<_> = flow.places[*exit]
                        .live
                        .iter()
                        .map(|var| visit.values.value(*var))
                        .collect();
                    let model = sampler.solve_randomly(&Cond::all(conds), &free)?;
                    let steps = region.way_to(flow, *exit, &model)?.1.into_iter();
                    sampler.explored.follow(sampler.system, &model, steps)
                });
                solved.into_iter().for_each(|end| _ = sampler.run(end, longest));
            }
            sampler.visit_forks(sampler.explored.size() - before);
            attempt += 1;
        }
        self.refute()
    }
}

impl Sampler<'_> {
    fn value(&mut self) -> Int {
        let value = match self.rng.u32(0..8) {
            0 => self.rng.choice(&self.landmarks).cloned().unwrap_or_default(),
            1 => Int::ZERO,
            2 | 3 => self.rng.i64(-self.spread..0).into(),
            _ => self.rng.i64(0..=self.spread).into(),
        };
        self.system.range().map_or(value.clone(), |k| value.rem_euclid(k).into())
    }

    fn random_start(&mut self) -> Option<Vertex> {
        let mut env: Box<[Int]> = self.system.variables.iter().map(|_| self.value()).collect();
        for cond in self.system.init.conjuncts() {
            if let Cond::Cmp(Rel::Eq, Expr::Var(var), value) = cond {
                env[var.0] = value.value_for(&env);
            }
        }
        if !self.system.init.holds_for(&env) {
            let vars: Vec<_> = (0..env.len()).map(|var| Expr::Var(Var(var))).collect();
            env = self.solve_randomly(&self.system.init, &vars)?[..vars.len()].into();
        }
        self.explored.start(self.system, State { node: self.system.start, env })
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

    /// Follows one run, and tells whether it came to a node twice.
    pub fn run(&mut self, mut at: Vertex, longest: usize) -> bool {
        let largest =
            self.landmarks.iter().map(BitTest::bit_len).max().unwrap_or(0) * 2 + LARGEST_BITS;
        // A run has its habits: how often it repeats its last choice at a node.
        let steadiness = self.rng.choice([0.0, 0.5, 0.9, 1.0]).unwrap_or(0.0);
        let mut habits: FxHashMap<Node, Step> = FxHashMap::default();
        let (mut history, mut turned, mut known) = (History::default(), false, 0);
        for _ in 0..longest.min(self.steps) {
            self.steps = self.steps.saturating_sub(1);
            let (node, size) = (self.explored.state(at).node, self.explored.size());
            let habit = habits.get(&node).filter(|_| self.rng.f64() < steadiness);
            let mut options = self.successors(at, habit);
            known = if self.explored.size() == size { known + 1 } else { 0 };
            let large = |(to, _): &(Vertex, Step)| {
                self.explored.state(*to).env.iter().any(|v| v.bit_len() > largest)
            };
            let explodes = options.iter().any(large);
            options.retain(|option| !large(option) && option.0 != at);
            if options.is_empty() || known > 60 {
                self.keep_tail(history, explodes);
                return turned;
            }
            let usual = options.iter().position(|(_, step)| Some(step) == habit);
            let first =
                (habit.is_none() && steadiness > 0.5 && self.rng.u32(0..4) > 0).then_some(0);
            let (to, step) = options
                .swap_remove(usual.or(first).unwrap_or_else(|| self.rng.usize(..options.len())));
            self.forks.extend(options.iter().map(|(fork, _)| *fork));
            habits.insert(node, step.clone());
            history.visits.entry(node).or_default().push(history.moves.len());
            history.moves.push((at, step));
            at = to;
            let turns = history.visits.get(&self.explored.state(at).node).map_or(0, Vec::len);
            turned |= turns > 0;
            if turns > 0
                && turns % TURNS_BEFORE_JUMP == 0
                && known == 0
                && self.heads.contains(&self.explored.state(at).node)
            {
                match self.jump(at, &history) {
                    Some(Some(landing)) => (at, history) = (landing, History::default()),
                    Some(None) => {
                        self.keep_tail(history, true);
                        return turned;
                    }
                    None => {}
                }
            }
        }
        self.unfinished.extend((turned && self.unfinished.len() < MOST_UNFINISHED).then_some(at));
        self.keep_tail(history, turned);
        turned
    }

    fn keep_tail(&mut self, mut history: History, endless: bool) {
        if endless && self.equations.has_least() && self.tails.len() < MOST_TAILS {
            self.tails
                .push(history.moves.split_off(history.moves.len().saturating_sub(LONGEST_TAIL)));
        }
    }

    /// Runs a little way from some of the states that the runs passed by, such as a loop's exits.
    fn visit_forks(&mut self, mut budget: usize) {
        let mut forks = std::mem::take(&mut self.forks);
        self.rng.shuffle(&mut forks);
        while let Some(fork) = forks.pop().filter(|_| budget > 0) {
            let before = self.steps;
            if self.explored.successors(fork).is_empty() {
                self.run(fork, 24);
            }
            budget = budget.saturating_sub(before - self.steps);
        }
        self.forks.clear();
    }

    /// One successor along each edge that has one.
    fn successors(&mut self, from: Vertex, habit: Option<&Step>) -> Vec<(Vertex, Step)> {
        let mut found = Vec::new();
        let edges = self.system.edges_of(self.explored.state(from));
        for &edge in edges.iter() {
            let inputs = self.system.graph[edge].inputs;
            let mut usual = habit.filter(|step| step.edge == edge).cloned();
            found.extend((0..if inputs == 0 { 1 } else { 6 }).find_map(|_| {
                let step = usual.take().unwrap_or_else(|| Step {
                    edge,
                    inputs: (0..inputs).map(|_| self.value()).collect(),
                });
                Some((self.explored.take(self.system, from, &step).ok()?, step))
            }));
        }
        if found.is_empty() {
            let open = edges.iter().filter(|edge| self.system.graph[**edge].inputs > 0);
            found.extend(
                open.copied()
                    .collect::<Vec<_>>()
                    .into_iter()
                    .find_map(|edge| self.solve_step(from, edge)),
            );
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

    /// If the last turns of the run were alike, jumps over the like ones to come. `Some(None)` says
    /// that they never end.
    fn jump(&mut self, at: Vertex, history: &History) -> Option<Option<Vertex>> {
        let state = self.explored.state(at).clone();
        let visits = &history.visits[&state.node];
        let (even, turn) = (1..=(visits.len() / 2).min(6))
            .filter_map(|period| {
                let [earlier, later] = [2 * period, period].map(|back| visits[visits.len() - back]);
                let [before, last] = [&history.moves[earlier..later], &history.moves[later..]];
                let [a, b] =
                    [earlier, later].map(|index| &self.explored.state(history.moves[index].0).env);
                let even = itertools::izip!(a, b, &state.env).all(|(a, b, c)| b - a == c - b);
                let steps = |moves: &[(Vertex, Step)]| {
                    moves.iter().map(|(_, step)| step.clone()).collect::<Vec<_>>()
                };
                (steps(before) == steps(last)).then(|| (even, steps(last)))
            })
            .min_by_key(|(even, _)| !even)
            .filter(|_| self.equations.is_blind_to_repetition())?;
        let jump = if even {
            if self.leaps.len() < MOST_LEAPS && self.leaps.iter().all(|leap| leap.turn != turn) {
                self.leaps.extend(Jump::new(self.system, &state, &turn, Int::ONE));
            }
            self.queries = self.queries.checked_sub(1)?;
            match Jump::longest(self.system, self.equations, &state, &turn, self.solver)? {
                Reach::Finite(jump) => jump,
                Reach::Endless => return Some(None),
            }
        } else {
            let jump = Jump::executed(
                self.system,
                self.equations,
                &state,
                &turn,
                self.unrecorded / turn.len(),
            )?;
            self.unrecorded -= usize::try_from(jump.steps()).ok()?;
            jump
        };
        // Short loops are run through, which costs little and shows more.
        (jump.steps() >= 100.into()).then(|| Some(self.explored.jump(at, jump)))
    }
}
