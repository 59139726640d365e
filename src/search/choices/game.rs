//! The formula as a game on some explored states. Its solution says which steps serve each `<>`.

use std::collections::{BTreeMap, VecDeque};

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashSet;

use super::arena::Arena;
use crate::kernel::counterexample::Vertex;
use crate::kernel::graph::{FairGraph, Mark};
use crate::model::condition::Node;
use crate::model::limits::{Deadline, Timeout};
use crate::model::logic::{Equation, EquationId, Equations, FairEquations};
use crate::model::system::State;

const LOST: u32 = u32::MAX;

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
        // The conditions of fairness are no operands, so they have no place in the order of blocks.
        let is_temporal = |members: &[EquationId]| equations.condition(members[0]).is_none();
        for (block, members) in
            blocks.into_iter().sorted_by_key(|(block, it)| (is_temporal(it), *block))
        {
            let greatest = members
                .iter()
                .copied()
                .find(|id| matches!(equations.list[*id], Equation::Greatest(_)));
            if let Some(fairness) = equations.fair.get(&block) {
                [true, false]
                    .into_iter()
                    .for_each(|hoping| game.solve_automaton(&members, fairness, hoping));
                continue;
            } else if let Some(outer) = greatest.filter(|id| equations.is_least(*id)) {
                game.solve_fair_globally(outer, &members, deadline)?;
                continue;
            }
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

    /// A block in which least fixpoints depend on the greatest one, `outer`. They start anew whenever
    /// that has lost a state.
    fn solve_fair_globally(
        &mut self,
        outer: EquationId,
        members: &[EquationId],
        deadline: Deadline,
    ) -> Result<(), Timeout> {
        let inner = members.iter().copied().filter(|id| *id != outer).collect_vec();
        let body = self.equations.list[outer].operands()[0];
        self.hoped[outer].fill(0);
        loop {
            inner.iter().for_each(|id| self.hoped[*id].fill(LOST));
            self.solve_block(&inner, true, deadline)?;
            let won =
                self.hoped[body].iter().map(|it| if *it == LOST { LOST } else { 0 }).collect();
            if won == self.hoped[outer] {
                self.expected[outer] = won;
                return self.solve_block(&inner, false, deadline);
            }
            self.hoped[outer] = won;
        }
    }

    /// A block of an automaton is lost where a path leads to a fair cycle, or to a loss outside it.
    fn solve_automaton(
        &mut self,
        members: &[EquationId],
        fairness: &[FairEquations],
        hoping: bool,
    ) {
        let (arena, equations) = (self.arena, self.equations);
        let size = arena.explored.size();
        let position = |id: &EquationId| members.binary_search(id).ok();
        let (mut arcs, mut exits) = (Vec::new(), Vec::new());
        for (from, (&id, vertex)) in iproduct!(members, 0..size as Vertex).enumerate() {
            let equation = &equations.list[id];
            let is_step = matches!(equation, Equation::Next(_));
            let targets = if is_step { arena.successors(vertex).collect() } else { vec![vertex] };
            let (inner, outer): (Vec<_>, Vec<_>) =
                iproduct!(equation.operands(), targets).partition(|(it, _)| position(it).is_some());
            let is_lost =
                |(it, at): &(&EquationId, Vertex)| self.read(id, **it, *at, hoping) == LOST;
            let is_hidden = is_step && arena.order[vertex as usize].is_none() && !hoping;
            match equation {
                Equation::Or(_) if !outer.iter().all(is_lost) => continue,
                Equation::Or(_) => {}
                _ => exits.extend((is_hidden || outer.iter().any(is_lost)).then_some(from)),
            }
            arcs.extend(
                inner
                    .iter()
                    .filter_map(|(it, at)| Some((from, position(it)? * size + *at as usize))),
            );
        }
        let mark = &|arc: usize, constraint: usize| {
            let (id, vertex) = (members[arcs[arc].0 / size], (arcs[arc].0 % size) as Vertex);
            let fails = |cond| self.read(id, cond, vertex, hoping) == LOST;
            match fairness.get(constraint) {
                Some(it) => {
                    Mark { meets_goal: fails(it.not_goal), avoids_premise: fails(it.premise) }
                }
                None => Mark::accepting(matches!(equations.list[id], Equation::Least(_))),
            }
        };
        let (vertices, constraints) = (members.len() * size, fairness.len() + 1);
        let lost = FairGraph { vertices, arcs: &arcs, constraints, mark }.starts(exits);
        let table = if hoping { &mut self.hoped } else { &mut self.expected };
        for (id, lost) in members.iter().zip(lost.chunks(size.max(1))) {
            table[*id] = lost.iter().map(|lost| if *lost { LOST } else { 0 }).collect();
        }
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
            if !arena.is_trusted(vertex) || !seen.insert((id, vertex)) {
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
