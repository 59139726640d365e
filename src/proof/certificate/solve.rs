//! Where the prover wins, and by which options: one block of equations after another.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::measure::Finder;
use super::positions::{Position, Positions};
use crate::kernel::graph::{FairGraph, Mark};
use crate::model::limits::Timeout;
use crate::model::logic::EquationId;
use crate::proof::checker::game::{self, Equation, Runs};

pub struct Solution<'a, 's> {
    pub positions: &'a Positions<'a>,
    pub finder: Finder<'a, 's>,
    users: Vec<Vec<Position>>,
    /// The positions of each equation.
    members: Vec<Vec<Position>>,
    pub won: Vec<bool>,
    pub chosen: Vec<usize>,
    pub tours: Vec<Option<Rc<[Leg]>>>,
}

/// A fair run is steered to one goal after another. For one: where it is met, and the options until then.
pub type Leg = (FxHashSet<Position>, FxHashMap<Position, usize>);

impl<'a, 's> Solution<'a, 's> {
    pub fn new(positions: &'a Positions, finder: Finder<'a, 's>) -> Self {
        let count = positions.list.len();
        let (mut users, mut members) =
            (vec![Vec::new(); count], vec![Vec::new(); positions.game.list.len()]);
        for (position, options) in positions.options.iter().enumerate() {
            options.iter().flatten().for_each(|(to, _)| users[*to].push(position));
            members[positions.list[position].0].push(position);
        }
        Solution {
            positions,
            finder,
            users,
            members,
            won: vec![false; count],
            chosen: vec![0; count],
            tours: vec![None; count],
        }
    }

    pub fn solve(&mut self, equations: &BTreeSet<EquationId>) -> Result<(), Timeout> {
        let game = self.positions.game;
        for mut block in game.blocks(equations) {
            self.finder.deadline.check()?;
            let members = self.open(block.iter().flat_map(|id| &self.members[*id]));
            let automaton = game.automata.iter().find(|it| !it.own.is_disjoint(&block));
            let fixpoints =
                block.iter().copied().filter(|id| game.list[*id].is_fixpoint()).collect_vec();
            let is_least = |id: &EquationId| matches!(game.list[*id], Equation::Least(_));
            match (fixpoints.first(), automaton) {
                (None, Some(runs)) if runs.is_sought => self.seek(&members, runs)?,
                (None, Some(runs)) => self.descend(&members, &game.loops_of(runs)[0].pairs)?,
                (_, None) if fixpoints.iter().all(is_least) => self.descend(&members, &[])?,
                (_, None) if !fixpoints.iter().any(is_least) => _ = self.keep(&members),
                (None, None) => unreachable!("all of no fixpoints are least ones"),
                (Some(outer), _) => {
                    block.remove(outer);
                    self.iterate(&members, *outer, &block)?;
                }
            }
        }
        Ok(())
    }

    /// Solves the `inner` equations again and again, until the fixpoint around them is reached.
    fn iterate(
        &mut self,
        members: &[Position],
        outer: EquationId,
        inner: &BTreeSet<EquationId>,
    ) -> Result<(), Timeout> {
        let mut own = self.open(&self.members[outer]);
        loop {
            let before = own.len();
            if matches!(self.positions.game.list[outer], Equation::Least(_)) {
                self.solve(inner)?;
                self.attract(&own);
                own = self.open(&own);
            } else {
                self.mark(members, false);
                self.mark(&own, true);
                self.solve(inner)?;
                own.retain(|it| self.winning(*it).is_some());
            }
            if own.len() == before {
                return Ok(());
            }
        }
    }

    fn open<'p>(&self, positions: impl IntoIterator<Item = &'p Position>) -> Vec<Position> {
        positions.into_iter().copied().filter(|it| !self.won[*it]).collect()
    }

    fn mark(&mut self, positions: &[Position], won: bool) {
        positions.iter().for_each(|it| (self.won[*it], self.tours[*it]) = (won, None));
    }

    /// The options that lead only to positions that are won.
    fn options(&self, position: Position) -> impl Iterator<Item = usize> {
        self.positions.options[position]
            .iter()
            .positions(|links| links.iter().all(|(to, _)| self.won[*to]))
    }

    fn winning(&self, position: Position) -> Option<usize> {
        self.options(position).next()
    }

    pub fn targets(
        &self,
        position: Position,
        option: usize,
    ) -> impl Iterator<Item = Position> + use<'a> {
        self.positions.options[position][option].iter().map(|(to, _)| *to)
    }

    /// Wins the members from which the prover can force a position that is won.
    fn attract(&mut self, members: &[Position]) {
        let (inside, mut open) =
            (FxHashSet::from_iter(members.iter().copied()), VecDeque::from(members.to_vec()));
        while let Some(position) = open.pop_front() {
            if let Some(option) = self.winning(position).filter(|_| !self.won[position]) {
                (self.won[position], self.chosen[position]) = (true, option);
                open.extend(
                    self.users[position].iter().filter(|it| inside.contains(it) && !self.won[**it]),
                );
            }
        }
    }

    /// Marks as won, and gives, the members among which the prover can stay.
    fn keep(&mut self, members: &[Position]) -> Vec<Position> {
        let (inside, mut open) = (FxHashSet::from_iter(members.iter().copied()), members.to_vec());
        self.mark(members, true);
        while let Some(position) = open.pop() {
            match self.winning(position) {
                Some(option) => self.chosen[position] = option,
                None if std::mem::take(&mut self.won[position]) => {
                    open.extend(self.users[position].iter().filter(|it| inside.contains(it)));
                }
                None => {}
            }
        }
        members.iter().copied().filter(|it| self.won[*it]).collect()
    }

    /// Wins members by options under which no endless play among them satisfies the `pairs`. The options
    /// are guessed: first those that come nearest to a win, and then the same side of each.
    fn descend(&mut self, members: &[Position], pairs: &[[game::Mark; 2]]) -> Result<(), Timeout> {
        let mut side = 0;
        loop {
            self.attract(members);
            let open = self.open(members);
            if pairs.is_empty()
                && open.iter().all(|it| self.finder.arena.is_point(self.positions.list[*it].1))
            {
                return Ok(());
            }
            let alive = self.keep(&open);
            let options =
                alive.iter().map(|it| (*it, self.options(*it).collect_vec())).collect_vec();
            self.mark(&alive, false);
            let sides = options
                .iter()
                .map(|(position, _)| self.positions.options[*position].len())
                .max()
                .unwrap_or(0);
            if side > sides || side > 0 && options.iter().all(|(_, all)| all.len() == 1) {
                return Ok(());
            }
            let distance = self.distances(&options);
            for (position, all) in &options {
                let near = |option: &&usize| {
                    self.targets(*position, **option)
                        .filter_map(|to| distance.get(&to))
                        .min()
                        .map_or(usize::MAX, |it| *it)
                };
                let same = all.iter().find(|option| *option + 1 == side);
                self.chosen[*position] = same.or(all.iter().min_by_key(near)).copied().unwrap_or(0);
            }
            side = if self.win_bottom_up(&alive, pairs)? { 0 } else { side + 1 };
        }
    }

    /// How many links lead from each position to one that is won, if the refuter helps.
    fn distances(&self, options: &[(Position, Vec<usize>)]) -> FxHashMap<Position, usize> {
        let links = options.iter().flat_map(|(from, all)| {
            all.iter().flat_map(|it| self.targets(*from, *it)).map(|to| (to, *from))
        });
        let users = links.into_group_map();
        let mut open: VecDeque<_> =
            users.keys().filter(|it| self.won[**it]).map(|it| (*it, 0)).collect();
        let mut distances = FxHashMap::from_iter(open.iter().copied());
        while let Some((to, distance)) = open.pop_front() {
            for from in users.get(&to).into_iter().flatten() {
                if !distances.contains_key(from) {
                    distances.insert(*from, distance + 1);
                    open.push_back((*from, distance + 1));
                }
            }
        }
        distances
    }

    /// Wins the parts that rest only on what is won and, along cycles with a measure, on themselves.
    fn win_bottom_up(
        &mut self,
        members: &[Position],
        pairs: &[[game::Mark; 2]],
    ) -> Result<bool, Timeout> {
        let links = members.iter().flat_map(|from| {
            self.targets(*from, self.chosen[*from]).chain([*from]).map(|to| (*from, to))
        });
        let graph = DiGraphMap::<Position, ()>::from_edges(links.filter(|(_, to)| !self.won[*to]));
        let mut is_new = false;
        for mut part in kosaraju_scc(&graph) {
            self.finder.deadline.check()?;
            part.sort_unstable();
            let targets = part.iter().flat_map(|it| self.targets(*it, self.chosen[*it]));
            let (inside, outside): (Vec<_>, Vec<_>) =
                targets.partition(|to| part.binary_search(to).is_ok());
            if outside.iter().all(|to| self.won[*to])
                && (inside.is_empty() || self.has_measure(&part, pairs))
            {
                self.mark(&part, true);
                is_new = true;
            }
        }
        Ok(is_new)
    }

    /// Wins the members from which the prover can keep to an accepted, fair run.
    fn seek(&mut self, members: &[Position], runs: &Runs) -> Result<(), Timeout> {
        loop {
            self.descend(members, &[])?;
            let alive = self.keep(&self.open(members));
            let numbers: FxHashMap<_, _> = alive.iter().copied().zip(0..).collect();
            let links = alive.iter().flat_map(|from| {
                self.options(*from).flat_map(|it| self.targets(*from, it)).map(|to| (*from, to))
            });
            let arcs = links
                .filter_map(|(from, to)| Some((numbers[&from], *numbers.get(&to)?)))
                .collect_vec();
            self.mark(&alive, false);
            let marks = alive.iter().map(|it| self.marks(*it, runs)).collect_vec();
            let (constraints, mark) =
                (runs.fairness.len() + 1, |arc: usize, at: usize| marks[arcs[arc].0][at]);
            let mut is_new = false;
            for part in
                (FairGraph { vertices: alive.len(), arcs: &arcs, constraints, mark: &mark }).parts()
            {
                let part = part.iter().map(|arc| arcs[*arc].0).unique().collect_vec();
                let goal = |at: usize| {
                    FxHashSet::from_iter(
                        part.iter().filter(|it| marks[**it][at].meets_goal).map(|it| alive[*it]),
                    )
                };
                let goals = (0..constraints).map(goal).filter(|it| !it.is_empty()).collect_vec();
                is_new |= self.tour(part.iter().map(|it| alive[*it]).collect(), &goals)?;
            }
            if !is_new {
                return Ok(());
            }
        }
    }

    /// What a position does for acceptance, and for each constraint of fairness.
    fn marks(&mut self, position: Position, runs: &Runs) -> Vec<Mark> {
        let (id, cell) = self.positions.list[position];
        let (steps, arena) = (self.positions.game.list[id].is_modal(), &mut self.finder.arena);
        let fair = runs.fairness.iter().map(|it| Mark {
            meets_goal: steps && arena.implies(cell, &it.goal),
            avoids_premise: !steps || arena.implies(cell, &it.premise.negated()),
        });
        [Mark::accepting(runs.accepting.contains(&id))].into_iter().chain(fair).collect()
    }

    /// Wins the members among which the prover can stay, and force each of the goals.
    fn tour(
        &mut self,
        mut members: Vec<Position>,
        goals: &[FxHashSet<Position>],
    ) -> Result<bool, Timeout> {
        'fewer: loop {
            members = self.keep(&members);
            let mut legs = Vec::new();
            for goal in goals {
                let others = members.iter().copied().filter(|it| !goal.contains(it)).collect_vec();
                self.mark(&others, false);
                self.descend(&others, &[])?;
                let kept = members.iter().copied().filter(|it| self.won[*it]).collect_vec();
                if kept.len() < members.len() {
                    members = kept;
                    continue 'fewer;
                }
                legs.push((
                    goal.clone(),
                    members.iter().map(|it| (*it, self.chosen[*it])).collect(),
                ));
            }
            let legs: Rc<[Leg]> = legs.into();
            members.iter().for_each(|it| self.tours[*it] = Some(legs.clone()));
            return Ok(!members.is_empty());
        }
    }
}
