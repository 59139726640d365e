//! From a sampled run that would not end to a recurrent set.
//!
//! The ways back are the turns that the run took. The set starts as all the simple conditions that
//! its late states satisfy, and loses those that some way does not keep.

mod candidates;
mod inner_loops;
mod steer;

use std::cell::RefCell;
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{OpenAlarm, Proposal, Strategy};
use crate::kernel::counterexample::{Counterexample, Passage, RecurrentSet, Stride, Vertex, Way};
use crate::kernel::smt::Answer;
use crate::model::condition::{Cond, Expr, Node};
use crate::model::logic::{Equation, EquationId};
use crate::model::system::{EdgeId, State, Step};
use crate::search::knowledge::Knowledge;
use crate::search::knowledge::runs::Tail;
use crate::search::minimal::minimal;
use candidates::candidates;
use steer::steered;

const MOST_WAYS: usize = 12;
const LONGEST_WAY: usize = 400;
/// How many explored states are looked through for an aside.
const STATES_ASIDE: usize = 600;

/// The edges of a run, each with whether its `*`s are constant, and the signs that it kept.
type Course = (Vec<(EdgeId, bool)>, Vec<Cond>);

/// Looks in the runs that sampling cut short.
#[derive(Clone, Default)]
pub struct RecurrentSets {
    /// The courses of the tails that have been looked at.
    examined: Rc<RefCell<FxHashSet<Course>>>,
}

impl Strategy for RecurrentSets {
    fn propose(&mut self, _: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        self.find(known)
    }
}

impl RecurrentSets {
    pub fn find(&self, known: &mut Knowledge) -> Option<Proposal> {
        self.in_tails(known).or_else(|| self.in_nests(known)).map(Proposal::Counterexample)
    }

    fn in_tails(&self, known: &mut Knowledge) -> Option<Counterexample> {
        let mut budget = known.budget(8);
        let tails = std::mem::take(&mut known.runs.tails);
        // After two turns a value that changes its sign has its old one again.
        for (period, tail) in [1, 2].into_iter().cartesian_product(&tails) {
            let nodes = tail[tail.len() / 2..].iter().map(|(at, _)| known.explored.state(*at).node);
            let loops = nodes.filter(|node| known.system.is_loop(*node));
            for node in loops.sorted().dedup().collect_vec() {
                if budget == 0 || known.is_late() {
                    return None;
                }
                let Some((draft, states)) = ways_back(known, tail, node, period) else { continue };
                let steered =
                    draft.ways.iter().map(|way| steered(known.system, way).unwrap_or(way.clone()));
                let steered = RecurrentSet { ways: steered.collect(), ..draft.clone() };
                let mut attempts = [draft, steered].into_iter().dedup();
                let found = attempts
                    .find_map(|draft| self.recurrent_set(known, draft, &states, &mut budget));
                let Some(recurrence) = found else { continue };
                known.explored.endless(recurrence, &known.equations);
                if let Some(counterexample) = known.counterexample() {
                    return Some(counterexample);
                }
            }
        }
        None
    }

    fn in_nests(&self, known: &mut Knowledge) -> Option<Counterexample> {
        let mut budget = known.budget(4);
        std::mem::take(&mut known.runs.nests).iter().find_map(|run| {
            (budget > 0 && !known.is_late()).then_some(())?;
            let recurrence = self.around_inner_loops(known, run, &mut budget)?;
            known.explored.endless(recurrence, &known.equations);
            known.counterexample()
        })
    }
}

/// The ways from the node back to it in the later half of the tail, `period` turns at a time, and
/// the states between them. `None` unless they keep a least fixpoint waiting.
fn ways_back(
    known: &Knowledge,
    tail: &Tail,
    node: Node,
    period: usize,
) -> Option<(RecurrentSet, Vec<State>)> {
    let state = |at: usize| known.explored.state(tail[at].0);
    let visits = (0..tail.len()).filter(|at| state(*at).node == node).collect_vec();
    let is_fair = !known.equations.fair.is_empty();
    let visits = &visits[visits.len() / 2..];
    let visits = if is_fair { after_whole_rounds(known, tail, visits) } else { visits.to_vec() };
    let visits = visits.into_iter().step_by(period).collect_vec();
    let mut ways: IndexMap<Vec<_>, Way> = IndexMap::new();
    for (&from, &to) in visits.iter().tuple_windows() {
        note_way(known, &mut ways, &tail[from..to], 0);
    }
    if is_fair {
        ways.sort_by_key(|edges, _| edges.len());
        ways.truncate(MOST_WAYS);
    }
    if ways.is_empty() || ways.len() > MOST_WAYS || ways.values().any(|way| way.len() > LONGEST_WAY)
    {
        return None;
    }
    let draft = RecurrentSet {
        node,
        set: Cond::True,
        ways: ways.into_values().collect(),
        inner: Vec::new(),
        aside: Vec::new(),
    };
    let draft = waiting(known, draft, &visits.iter().map(|at| tail[*at].0).collect_vec())?;
    Some((draft, visits.into_iter().map(|at| state(at).clone()).collect()))
}

/// Those of the visits between which every condition fails that does so between any of them. So each
/// way meets the goals of fairness that the run meets.
fn after_whole_rounds(known: &Knowledge, tail: &Tail, visits: &[usize]) -> Vec<usize> {
    let failing = |(&from, &to): (&usize, &usize)| -> BTreeSet<EquationId> {
        tail[from..to].iter().flat_map(|(at, step)| stride(known, *at, step).failing).collect()
    };
    let turns = visits.iter().tuple_windows().map(failing).collect_vec();
    let all = turns.iter().flatten().unique().count();
    let (mut kept, mut seen) = (Vec::from_iter(visits.first().copied()), BTreeSet::new());
    for (turn, end) in turns.into_iter().zip(visits.iter().skip(1)) {
        seen.extend(turn);
        if seen.len() == all {
            kept.push(*end);
            seen.clear();
        }
    }
    kept
}

/// Adds the way that the moves take to a loop. On a known way, only what fails both times is kept.
fn note_way(
    known: &Knowledge,
    ways: &mut IndexMap<Vec<EdgeId>, Way>,
    moves: &[(Vertex, Step)],
    to: usize,
) {
    let way =
        moves.iter().map(|(at, step)| Stride { to, ..stride(known, *at, step) }).collect_vec();
    let earlier = ways.entry(way.iter().map(|stride| stride.edge).collect()).or_insert(way.clone());
    for (old, new) in earlier.iter_mut().zip(way) {
        old.failing.retain(|id| new.failing.contains(id));
    }
}

/// The draft, with an aside from one of the vertices if it needs one to keep a least fixpoint waiting.
fn waiting(known: &Knowledge, draft: RecurrentSet, starts: &[Vertex]) -> Option<RecurrentSet> {
    let with_aside = |aside| awaiting(known, &RecurrentSet { aside, ..draft.clone() });
    let asides = || asides(known, starts.iter().copied());
    awaiting(known, &draft).or_else(|| asides().into_iter().find_map(with_aside))
}

fn stride(known: &Knowledge, from: Vertex, step: &Step) -> Stride {
    let state = known.explored.state(from);
    let fails = |equation: &Equation| match equation {
        Equation::State(cond) => !state.satisfies(cond),
        _ => false,
    };
    let inputs = step.inputs.iter().cloned().map(Expr::Num).collect();
    Stride {
        failing: known.equations.list.iter().positions(fails).collect(),
        edge: step.edge,
        to: 0,
        inputs,
    }
}

/// For a nested formula: the shortest explored ways from the vertices, one to each new combination
/// of failing conditions.
fn asides(known: &Knowledge, starts: impl Iterator<Item = Vertex>) -> Vec<Way> {
    let nested = !known.equations.is_flat();
    let mut queue: VecDeque<(Vertex, Way)> =
        starts.filter(|_| nested).map(|start| (start, Way::new())).collect();
    let (mut seen, mut found) = (FxHashSet::default(), IndexMap::new());
    while let Some((at, way)) = queue.pop_front().filter(|_| seen.len() < STATES_ASIDE) {
        for (to, step) in known.explored.successors(at) {
            let longer = [&way[..], &[stride(known, at, step)]].concat();
            found.entry(longer[way.len()].failing.clone()).or_insert_with(|| longer.clone());
            queue.extend(
                (known.explored.stretch(*to).is_none() && seen.insert(*to))
                    .then_some((*to, longer)),
            );
        }
    }
    found.into_values().filter(|way| way.len() > 1).collect()
}

/// The draft with only those failing conditions that make a least fixpoint fail.
fn awaiting(known: &Knowledge, draft: &RecurrentSet) -> Option<RecurrentSet> {
    let only = |kept: &[EquationId]| {
        let mut draft = draft.clone();
        let strides = draft.all_ways_mut().flatten();
        strides.for_each(|stride| stride.failing.retain(|id| kept.contains(id)));
        draft
    };
    let failing = |draft: &RecurrentSet| {
        let least = |id: &usize| known.equations.waits(*id);
        draft
            .failures(&known.equations)
            .into_iter()
            .positions(|fails| fails)
            .filter(least)
            .collect_vec()
    };
    let wanted = Some(failing(draft)).filter(|least| !least.is_empty())?;
    let strides = draft.all_ways().flatten();
    let all = strides.flat_map(|stride| stride.failing.iter().copied()).unique();
    Some(only(&minimal(&all.collect_vec(), |kept| failing(&only(kept)) == wanted)))
}

impl RecurrentSets {
    /// Whether no run that went the same ways, with the same signs, has been looked at.
    fn is_new<'f>(&self, draft: &RecurrentSet, facts: impl Iterator<Item = &'f Cond>) -> bool {
        let stride = |stride: &Stride| {
            (stride.edge, stride.inputs.iter().all(|input| input.vars().is_empty()))
        };
        let edges = draft.all_ways().flatten().map(stride).collect();
        let signs =
            facts.filter(|fact| matches!(fact, Cond::Cmp(.., Expr::Num(zero)) if zero.is_zero()));
        self.examined.borrow_mut().insert((edges, signs.cloned().collect()))
    }

    fn recurrent_set(
        &self,
        known: &mut Knowledge,
        mut recurrence: RecurrentSet,
        states: &[State],
        budget: &mut usize,
    ) -> Option<RecurrentSet> {
        let mut passages = recurrence.passages(known.system, &known.equations, 0)?;
        let own = |cond: &Cond| cond.vars().iter().all(|var| var.0 < known.system.variables.len());
        let mut facts = candidates(&passages, states).into_iter().filter(own).collect_vec();
        self.is_new(&recurrence, facts.iter()).then_some(())?;
        *budget = budget.saturating_sub(1);
        let solver = &mut known.oracle.solver;
        loop {
            let set = Cond::all(facts.iter().cloned());
            let model = match solver.solve(&RecurrentSet::escape(&[set], 0, &passages)) {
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
            solver.refutes(&RecurrentSet::escape(&[Cond::all(facts.iter().cloned())], 0, passages))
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
