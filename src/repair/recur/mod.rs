//! From a sampled run that would not end to a recurrent set.
//!
//! The ways back are the turns that the run took. The set starts as all the simple conditions that
//! its late states satisfy, and loses those that some way does not keep.

mod candidates;
mod steer;

use std::collections::VecDeque;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Search;
use super::leads::Tail;
use super::plan::Progress;
use crate::condition::{Cond, Expr, Node};
use crate::counterexample::{Passage, Recurrence, Stride, Vertex, Way};
use crate::logic::{Equation, EquationId};
use crate::minimal::minimal;
use crate::smt::Answer;
use crate::system::{PointKind, State, Step};
use candidates::candidates;
use steer::steered;

const MOST_WAYS: usize = 12;
const LONGEST_WAY: usize = 400;
/// How many explored states are looked through for an aside.
const STATES_ASIDE: usize = 600;

impl Search<'_> {
    /// Lets the runs go on from their ends, in search of a lasso or else a recurrent set.
    pub(super) fn prolong(&mut self, ends: &[Vertex]) -> Progress {
        match self.sample_from(ends) {
            Progress::Nothing => self.recur(),
            violated => violated,
        }
    }

    /// Looks for a recurrent set in the runs that sampling cut short.
    pub(super) fn recur(&mut self) -> Progress {
        let mut budget = self.plan.budget(8);
        let tails = std::mem::take(&mut self.leads.tails);
        // After two turns a value that changes its sign has its old one again.
        for (period, tail) in [1, 2].into_iter().cartesian_product(&tails) {
            let nodes = tail[tail.len() / 2..].iter().map(|(at, _)| self.explored.state(*at).node);
            let loops = nodes.filter(|node| self.system.graph[*node].kind == PointKind::Loop);
            for node in loops.sorted().dedup().collect_vec() {
                if budget == 0 || self.oracle.solver.deadline.check().is_err() {
                    return Progress::Nothing;
                }
                let Some((draft, states)) = self.ways_back(tail, node, period) else { continue };
                let steered =
                    draft.ways.iter().map(|way| steered(self.system, way).unwrap_or(way.clone()));
                let steered = Recurrence { ways: steered.collect(), ..draft.clone() };
                let mut attempts = [draft, steered].into_iter().dedup();
                let found =
                    attempts.find_map(|draft| self.recurrent_set(draft, &states, &mut budget));
                let Some(recurrence) = found else { continue };
                self.explored.endless(recurrence, &self.equations);
                if let violated @ Progress::Concluded(_) = self.refute() {
                    return violated;
                }
            }
        }
        Progress::Nothing
    }

    /// The ways from the node back to it in the later half of the tail, `period` turns at a time, and
    /// the states between them. `None` unless they keep a least fixpoint waiting.
    fn ways_back(
        &self,
        tail: &Tail,
        node: Node,
        period: usize,
    ) -> Option<(Recurrence, Vec<State>)> {
        let state = |at: usize| self.explored.state(tail[at].0);
        let visits = (0..tail.len()).filter(|at| state(*at).node == node).collect_vec();
        let visits = visits[visits.len() / 2..].iter().copied().step_by(period).collect_vec();
        let mut ways: IndexMap<Vec<_>, Way> = IndexMap::new();
        for (&from, &to) in visits.iter().tuple_windows() {
            let way = tail[from..to].iter().map(|(at, step)| self.stride(*at, step)).collect_vec();
            let known =
                ways.entry(way.iter().map(|stride| stride.edge).collect()).or_insert(way.clone());
            known
                .iter_mut()
                .zip(way)
                .for_each(|(known, new)| known.failing.retain(|id| new.failing.contains(id)));
        }
        if ways.is_empty()
            || ways.len() > MOST_WAYS
            || ways.values().any(|way| way.len() > LONGEST_WAY)
        {
            return None;
        }
        let draft = Recurrence {
            node,
            set: Cond::True,
            ways: ways.into_values().collect(),
            aside: Vec::new(),
        };
        let with_aside = |aside| self.awaiting(&Recurrence { aside, ..draft.clone() });
        let asides = || self.asides(visits.iter().map(|at| tail[*at].0));
        let draft = self.awaiting(&draft).or_else(|| asides().into_iter().find_map(with_aside))?;
        Some((draft, visits.into_iter().map(|at| state(at).clone()).collect()))
    }

    fn stride(&self, from: Vertex, step: &Step) -> Stride {
        let state = self.explored.state(from);
        let fails = |equation: &Equation| match equation {
            Equation::State(cond) => !state.satisfies(cond),
            _ => false,
        };
        let inputs = step.inputs.iter().cloned().map(Expr::Num).collect();
        Stride {
            failing: self.equations.list.iter().positions(fails).collect(),
            edge: step.edge,
            inputs,
        }
    }

    /// For a nested formula: the shortest explored ways from the vertices, one to each new combination
    /// of failing conditions.
    fn asides(&self, starts: impl Iterator<Item = Vertex>) -> Vec<Way> {
        let nested = !self.equations.is_flat();
        let mut queue: VecDeque<(Vertex, Way)> =
            starts.filter(|_| nested).map(|start| (start, Way::new())).collect();
        let (mut seen, mut found) = (FxHashSet::default(), IndexMap::new());
        while let Some((at, way)) = queue.pop_front().filter(|_| seen.len() < STATES_ASIDE) {
            for (to, step) in self.explored.successors(at) {
                let longer = [&way[..], &[self.stride(at, step)]].concat();
                found.entry(longer[way.len()].failing.clone()).or_insert_with(|| longer.clone());
                queue.extend(
                    (self.explored.stretch(*to).is_none() && seen.insert(*to))
                        .then_some((*to, longer)),
                );
            }
        }
        found.into_values().filter(|way| way.len() > 1).collect()
    }

    /// The draft with only those failing conditions that make a least fixpoint fail.
    fn awaiting(&self, draft: &Recurrence) -> Option<Recurrence> {
        let only = |kept: &[EquationId]| {
            let mut draft = draft.clone();
            let strides = draft.ways.iter_mut().flatten().chain(&mut draft.aside);
            strides.for_each(|stride| stride.failing.retain(|id| kept.contains(id)));
            draft
        };
        let failing = |draft: &Recurrence| {
            let least = |id: &usize| matches!(self.equations.list[*id], Equation::Least(_));
            draft
                .failures(&self.equations)
                .into_iter()
                .positions(|fails| fails)
                .filter(least)
                .collect_vec()
        };
        let wanted = Some(failing(draft)).filter(|least| !least.is_empty())?;
        let strides = draft.ways.iter().flatten().chain(&draft.aside);
        let all = strides.flat_map(|stride| stride.failing.iter().copied()).unique();
        Some(only(&minimal(&all.collect_vec(), |kept| failing(&only(kept)) == wanted)))
    }

    fn recurrent_set(
        &mut self,
        mut recurrence: Recurrence,
        states: &[State],
        budget: &mut usize,
    ) -> Option<Recurrence> {
        let mut passages = recurrence.passages(self.system, &self.equations)?;
        let own = |cond: &Cond| cond.vars().iter().all(|var| var.0 < self.system.variables.len());
        let mut facts = candidates(&passages, states).into_iter().filter(own).collect_vec();
        // A run that went the same ways, with the same signs, has been looked at.
        let stride = |stride: &Stride| {
            (stride.edge, stride.inputs.iter().all(|input| input.vars().is_empty()))
        };
        let edges = recurrence.ways.iter().flatten().chain(&recurrence.aside).map(stride).collect();
        let signs = facts
            .iter()
            .filter(|fact| matches!(fact, Cond::Cmp(.., Expr::Num(zero)) if zero.is_zero()));
        self.leads.examined.insert((edges, signs.cloned().collect())).then_some(())?;
        *budget = budget.saturating_sub(1);
        let solver = &mut self.oracle.solver;
        loop {
            recurrence.set = Cond::all(facts.iter().cloned());
            let model = match solver.solve(&Recurrence::escape(&recurrence.set, &passages)) {
                Err(Answer::Unsat) => break,
                other => other.ok()?,
            };
            let open =
                passages[..recurrence.ways.len()].iter().filter(|way| way.open.holds_for(&model));
            let kept = |way: &Passage| {
                facts
                    .iter()
                    .filter(|fact| way.values.cond(fact).holds_for(&model))
                    .cloned()
                    .collect_vec()
            };
            facts = open.map(kept).max_by_key(Vec::len).filter(|kept| kept.len() < facts.len())?;
        }
        let mut recurs = |facts: &[Cond], passages: &[Passage]| {
            solver.refutes(&Recurrence::escape(&Cond::all(facts.iter().cloned()), passages))
        };
        // Dropping one condition can make another needless, since the others must be kept up too.
        loop {
            let fewer = minimal(&facts, |kept| recurs(kept, &passages));
            if std::mem::replace(&mut facts, fewer).len() == facts.len() {
                break;
            }
        }
        for at in (0..recurrence.ways.len()).rev() {
            let without = passages.remove(at);
            match recurs(&facts, &passages) {
                true => _ = recurrence.ways.remove(at),
                false => passages.insert(at, without),
            }
        }
        recurrence.set = Cond::all(facts).tidy().on_board();
        Some(recurrence)
    }
}
