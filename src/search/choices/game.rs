//! The formula as a game on some explored states. Its solution says which steps serve each `<>`.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use dashu_int::ops::BitTest;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::kernel::counterexample::{Explored, Vertex};
use crate::model::condition::{Int, Node};
use crate::model::limits::{Deadline, Timeout};
use crate::model::logic::{Equation, EquationId, Equations};
use crate::model::system::{EdgeId, State, Step, System};

/// The most values that are tried for the `*` operands of one step.
const MOST_INPUTS: usize = 64;
const LARGEST_BITS: usize = 256;
const LOST: u32 = u32::MAX;

/// The states near some initial ones, which are the first vertices.
pub struct Arena {
    pub explored: Explored,
    /// For each vertex: when its successors were listed, unless it lies on the frontier.
    order: Vec<Option<usize>>,
    predecessors: Vec<Vec<Vertex>>,
    /// What the frontier hides matters little to the states that were expanded before this.
    trusted: usize,
}

impl Arena {
    /// Expands up to `limit` states, those first that take few steps and early `values`.
    pub fn explore(
        system: &System,
        seeds: &[State],
        values: &[Int],
        limit: usize,
        deadline: Deadline,
    ) -> Result<Arena, Timeout> {
        let (mut explored, mut order) = (Explored::default(), Vec::new());
        let seeds = seeds.iter().map(|seed| explored.vertex(seed.clone()));
        let mut queue: BinaryHeap<_> = seeds.enumerate().map(Reverse).collect();
        let mut expanded = 0;
        while expanded < limit
            && let Some(Reverse((cost, from))) = queue.pop()
        {
            deadline.check()?;
            let state = explored.state(from).clone();
            if state.env.iter().any(|value| value.bit_len() > LARGEST_BITS) {
                continue;
            }
            let known = explored.size();
            for &edge in system.edges_of(&state).iter() {
                for step in steps(system, &state, edge, values) {
                    _ = explored.take(system, from, &step);
                }
            }
            let found = (known..explored.size()).zip(cost + 1..);
            queue.extend(found.map(|(to, cost)| Reverse((cost, to as Vertex))));
            order.resize(explored.size(), None);
            order[from as usize] = Some(expanded);
            expanded += 1;
        }
        order.resize(explored.size(), None);
        let mut predecessors = vec![Vec::new(); explored.size()];
        for from in 0..explored.size() as Vertex {
            explored
                .successors(from)
                .iter()
                .for_each(|(to, _)| predecessors[*to as usize].push(from));
        }
        let trusted = if queue.is_empty() { expanded } else { expanded / 2 };
        Ok(Arena { explored, order, predecessors, trusted })
    }

    fn successors(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        self.explored.successors(vertex).iter().map(|(to, _)| *to)
    }
}

/// The edge with small inputs, with the values of variables before and after it, and with `values`.
fn steps(system: &System, state: &State, edge: EdgeId, values: &[Int]) -> Vec<Step> {
    let count = system.graph[edge].inputs;
    let plain = Step { edge, inputs: vec![Int::ZERO; count].into() };
    if count == 0 {
        return vec![plain];
    }
    let after = system.take(state, &plain).map(|after| after.env.to_vec()).unwrap_or_default();
    let (small, others) = values.split_at(values.len().min(3));
    let menu = small.iter().chain(state.env.iter()).chain(&after).chain(others).unique();
    let most = (2..=MOST_INPUTS).take_while(|it| it.saturating_pow(count as u32) <= MOST_INPUTS);
    let menu = menu.take(most.last().unwrap_or(2)).cloned().collect_vec();
    let all = itertools::repeat_n(menu, count).multi_cartesian_product().take(MOST_INPUTS);
    all.map(|inputs| Step { edge, inputs: inputs.into() }).collect()
}

/// For each equation and vertex: the steps that it takes to satisfy it, or `LOST`.
type Distances = Vec<Vec<u32>>;

pub struct Game<'a> {
    arena: &'a Arena,
    equations: &'a Equations,
    /// If all goes well beyond the frontier.
    hoped: Distances,
    /// If no least fixpoint comes to its goal beyond the frontier.
    expected: Distances,
}

/// How a formula fares in a state, the worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Prospect {
    Lost,
    Open,
    Expected,
}

/// A state in which a `<>` must hold, with its successors and whether each serves.
pub struct Example<'a> {
    pub state: &'a State,
    pub moves: Vec<(&'a State, bool)>,
}

impl<'a> Game<'a> {
    pub fn solve(
        arena: &'a Arena,
        equations: &'a Equations,
        deadline: Deadline,
    ) -> Result<Game<'a>, Timeout> {
        let start = |id| vec![if equations.is_least(id) { LOST } else { 0 }; arena.explored.size()];
        let hoped: Distances = (0..equations.list.len()).map(start).collect();
        let mut game = Game { arena, equations, expected: hoped.clone(), hoped };
        let blocks = (0..equations.list.len()).into_group_map_by(|id| equations.block[*id]);
        for (_, members) in blocks.into_iter().sorted() {
            game.solve_block(&members, true, deadline)?;
            if members.len() > 1 && !equations.is_least(members[0]) {
                members.iter().for_each(|id| game.expected[*id] = game.hoped[*id].clone());
            } else {
                game.solve_block(&members, false, deadline)?;
            }
        }
        Ok(game)
    }

    fn solve_block(
        &mut self,
        members: &[EquationId],
        hoping: bool,
        deadline: Deadline,
    ) -> Result<(), Timeout> {
        let size = self.arena.explored.size();
        let mut queue: VecDeque<Vertex> = (0..size as Vertex).rev().collect();
        let mut queued = vec![true; size];
        while let Some(vertex) = queue.pop_front() {
            deadline.check()?;
            queued[vertex as usize] = false;
            let mut changed = false;
            for &id in members {
                let value = self.value(id, vertex, hoping);
                let table = if hoping { &mut self.hoped } else { &mut self.expected };
                changed |= std::mem::replace(&mut table[id][vertex as usize], value) != value;
            }
            if changed && members.len() > 1 {
                for &again in self.arena.predecessors[vertex as usize].iter().chain([&vertex]) {
                    if !std::mem::replace(&mut queued[again as usize], true) {
                        queue.push_back(again);
                    }
                }
            }
        }
        Ok(())
    }

    fn value(&self, id: EquationId, vertex: Vertex, hoping: bool) -> u32 {
        let read = |operand: &EquationId| self.read(id, *operand, vertex, hoping);
        match &self.equations.list[id] {
            Equation::State(cond) if self.arena.explored.state(vertex).satisfies(cond) => 0,
            Equation::State(_) => LOST,
            Equation::And(parts) => parts.iter().map(read).max().unwrap_or(0),
            Equation::Or(parts) => parts.iter().map(read).min().unwrap_or(LOST),
            Equation::Least(body) | Equation::Greatest(body) => read(body),
            Equation::Next(_) if self.arena.order[vertex as usize].is_none() => {
                if hoping {
                    0
                } else {
                    LOST
                }
            }
            Equation::Next(body) => {
                let all = self.arena.successors(vertex).map(|to| self.read(id, *body, to, hoping));
                let decisive = match self.equations.diamonds.contains_key(&id) {
                    true => all.min().unwrap_or(LOST),
                    false => all.max().unwrap_or(0),
                };
                decisive.saturating_add(self.equations.is_least(id).into())
            }
        }
    }

    /// The value of an operand. The steps of another fixpoint do not count.
    fn read(&self, reader: EquationId, id: EquationId, vertex: Vertex, hoping: bool) -> u32 {
        let value = (if hoping { &self.hoped } else { &self.expected })[id][vertex as usize];
        let is_own = self.equations.block[reader] == self.equations.block[id];
        if is_own || value == LOST { value } else { 0 }
    }

    pub fn prospect(&self, vertex: Vertex) -> Prospect {
        let is_won = |table: &Distances| table[self.equations.root][vertex as usize] != LOST;
        match (is_won(&self.expected), is_won(&self.hoped)) {
            (true, _) => Prospect::Expected,
            (false, true) => Prospect::Open,
            (false, false) => Prospect::Lost,
        }
    }

    /// For each `<>` and node, the states in which the best plays from `starts` meet it.
    pub fn examples(
        &self,
        starts: impl Iterator<Item = Vertex>,
    ) -> BTreeMap<(usize, Node), Vec<Example<'a>>> {
        let (arena, mut examples) = (self.arena, BTreeMap::<_, Vec<_>>::new());
        let mut queue: VecDeque<_> = starts.map(|start| (self.equations.root, start)).collect();
        let mut seen = FxHashSet::default();
        while let Some((id, vertex)) = queue.pop_front() {
            let is_trusted = arena.order[vertex as usize].is_some_and(|at| at < arena.trusted);
            if !is_trusted || !seen.insert((id, vertex)) {
                continue;
            }
            let score = |operand, at| {
                (self.read(id, operand, at, false), self.read(id, operand, at, true) == LOST)
            };
            match (&self.equations.list[id], self.equations.diamonds.get(&id)) {
                (&Equation::Next(body), Some(number)) => {
                    let best = arena.successors(vertex).map(|to| score(body, to)).min();
                    let serves = |to: &Vertex| Some(score(body, *to)) == best;
                    if best.is_some_and(|(distance, _)| distance != LOST) {
                        let state = arena.explored.state(vertex);
                        let moves = arena.successors(vertex);
                        let moves = moves.map(|to| (arena.explored.state(to), serves(&to)));
                        let example = Example { state, moves: moves.collect() };
                        examples.entry((*number, state.node)).or_default().push(example);
                    }
                    queue.extend(arena.successors(vertex).filter(serves).map(|to| (body, to)));
                }
                (&Equation::Next(body), None) => {
                    queue.extend(arena.successors(vertex).map(|to| (body, to)));
                }
                (Equation::Or(parts), _) => {
                    let best = parts.iter().map(|part| score(*part, vertex)).min();
                    let open = parts.iter().filter(|part| Some(score(**part, vertex)) == best);
                    let is_state =
                        |id: &&usize| matches!(self.equations.list[**id], Equation::State(_));
                    if !open.clone().any(|part| is_state(&part)) {
                        queue.extend(open.map(|part| (*part, vertex)));
                    }
                }
                (other, _) => queue.extend(other.operands().iter().map(|part| (*part, vertex))),
            }
        }
        examples
    }
}
