//! Taking a snapshot of a round. Nothing here asks the solver, so a search that is recorded takes
//! the same course as one that is not.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Search;
use super::walk::{Refuted, Walk, nearest_first};
use crate::abstraction::{Analysis, Fact, readable};
use crate::condition::Cond;
use crate::moka::{Basic, Knot, Program, Term, TermId, TraceId, Value, Why};
use crate::options::{Detail, ROUNDS_RECORDED};
use crate::outcome::snapshot::{Act, Gap, Moment, Snapshot, Table};
use crate::system::System;

/// Of a longer abstract counterexample, only the end is kept.
const MOST_MOMENTS: usize = 1000;

/// Past this size of all snapshots, only rounds that are asked for are recorded. Rendering comes
/// after the time limit, so it must stay short.
const MOST_RECORDED: usize = 1_000_000;

/// The way that the walk through an alarm took.
#[derive(Default)]
pub struct Trail {
    followed: FxHashSet<TraceId>,
    /// Where it was refuted: the entry, and the facts of a [`Gap`].
    stop: Option<(TraceId, Vec<Fact>, Vec<Vec<Fact>>)>,
}

impl Walk<'_, '_> {
    /// Ends the walk. A refutation comes with the demands that it needs.
    pub(super) fn trail(self, refutation: Option<(Refuted, &[usize])>) -> Trail {
        let stop = refutation.map(|(refuted, core)| {
            let last = self.places.len() - 1;
            let demands = core.iter().map(|id| &self.demands[*id]);
            let why = self.analysis.evaluation.trace[refuted.entry].why;
            if let (Why::Returned { .. }, Some(&(_, first))) = (why, self.merges.last()) {
                let (outer, inner): (Vec<_>, Vec<_>) = demands.partition(|d| d.born() < first);
                let [outer, inner] =
                    [outer, inner].map(|part| part.iter().map(|d| d.latest()).collect());
                return (refuted.entry, outer, vec![inner]);
            }
            let undone = matches!(why, Why::Step(..) | Why::Tested(_));
            let place = last.saturating_sub(usize::from(undone));
            let wanted = demands.filter(|d| d.born() <= place).map(|d| d.at(place)).collect();
            (refuted.entry, wanted, refuted.sources)
        });
        Trail { followed: self.followed, stop }
    }
}

impl Search<'_> {
    /// Completes the record of the latest round.
    pub(super) fn record(&mut self, analysis: &Analysis, trail: &Trail) {
        let number = self.outcome.rounds.len();
        let snapshots = self.outcome.rounds.iter().flat_map(|round| &round.snapshot);
        let recorded = || snapshots.map(Snapshot::size).sum::<usize>();
        let wanted = match self.detail {
            Detail::Verdicts => false,
            Detail::Round(asked) if asked == number || asked == number + 1 => true,
            _ => analysis.is_bottom() || number <= ROUNDS_RECORDED && recorded() < MOST_RECORDED,
        };
        let snapshot = wanted.then(|| self.snapshot(analysis, trail));
        if let Some(round) = self.outcome.rounds.last_mut().map(Arc::make_mut) {
            (round.held, round.snapshot) = (self.outcome.repairs.len(), snapshot);
        }
    }

    fn snapshot(&self, analysis: &Analysis, trail: &Trail) -> Snapshot {
        let (system, program) = (self.system, &self.program);
        let mut camera = Camera { system, program, analysis, described: FxHashMap::default() };
        let cond =
            |facts: &Vec<Fact>| Cond::all(facts.iter().map(|it| self.oracle.cond(*it).clone()));
        let gap = trail.stop.as_ref().map(|(_, demands, sources)| {
            let demands = cond(demands);
            let wanted = demands.project(system.variables.len(), system.modulus.as_ref());
            let (wanted, sources) = (readable(system, &wanted), sources.iter().map(cond).collect());
            Gap { demands, wanted, sources, pair: None }
        });
        let (moments, shortened) = camera.moments(trail);
        let (repairs, tables) = (self.outcome.repairs.clone(), camera.tables());
        Snapshot { repairs, tables, moments, shortened, gap, cells: None }
    }
}

struct Camera<'a> {
    system: &'a System,
    program: &'a Program,
    analysis: &'a Analysis,
    described: FxHashMap<&'a fixedbitset::FixedBitSet, Cond>,
}

impl Camera<'_> {
    fn describe(&mut self, value: Value) -> Cond {
        let lattice = &self.analysis.lattice;
        let known = self.described.entry(lattice.bits(value));
        known.or_insert_with(|| lattice.describe(self.system, value)).clone()
    }

    fn tables(&mut self) -> Vec<Table> {
        let evaluation = &self.analysis.evaluation;
        if evaluation.reached.is_empty() {
            let entries = (0..evaluation.trace.size()).map(|id| evaluation.trace[id as TraceId]);
            let arrived = entries.filter(|entry| {
                matches!(entry.why, Why::Initial) || self.program.is(entry.term, &Basic::Next)
            });
            return vec![self.table(None, &arrived.map(|entry| entry.value).collect())];
        }
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let mut waiting = vec![self.program.root];
        while let Some(term) = waiting.pop() {
            if seen.insert(term) {
                order.extend(evaluation.reached.get_key_value(&term));
                waiting.extend(self.program[term].subterms().iter().rev());
            }
        }
        order.into_iter().map(|(term, values)| self.table(Some(*term), values)).collect()
    }

    fn table(&mut self, term: Option<TermId>, reached: &BTreeSet<Value>) -> Table {
        let mut values = vec![Vec::new(); self.system.graph.node_count()];
        for &value in reached {
            values[self.analysis.lattice.node(value).index()].push(self.describe(value));
        }
        let distinct = |all: Vec<Cond>| all.into_iter().unique().collect();
        Table { term, values: values.into_iter().map(distinct).collect() }
    }

    /// The alarm from its start, and whether that had to be left out. It is read backward.
    fn moments(&mut self, trail: &Trail) -> (Vec<Moment>, bool) {
        let trace = &self.analysis.evaluation.trace;
        let lossy = trail.stop.as_ref().map(|(entry, ..)| *entry);
        // An entry, with the term whose evaluation began its frame.
        let in_frame = |id: TraceId| {
            let root = std::iter::successors(Some(id), |at| trace[*at].why.parents().next()).last();
            (id, trace[root.unwrap_or(id)].term)
        };
        let result = self.analysis.evaluation.result.first();
        let mut waiting = Vec::from_iter(result.map(|item| in_frame(item.why)));
        let mut moments = Vec::new();
        while let Some((id, scope)) = waiting.pop_if(|_| moments.len() < MOST_MOMENTS) {
            let entry = trace[id];
            let followed = entry.why.parents().find(|parent| trail.followed.contains(parent));
            let parent = followed.or_else(|| entry.why.parents().next());
            waiting.extend(parent.map(|parent| (parent, scope)));
            let block = match &self.program[entry.term] {
                Term::Seq(parts) if self.program.block(entry.term).is_some() => Some(parts),
                _ => None,
            };
            let (act, term) = match (entry.why, block) {
                (Why::Initial, _) => (Act::Start, entry.term),
                (Why::Entered, Some(parts)) => (Act::Push, parts[0]),
                (Why::Entered, None) => (Act::Call, entry.term),
                (Why::Step(_, edge), _) => (Act::Step(edge), entry.term),
                (Why::Tested(_), _) => (Act::Test, entry.term),
                (Why::Joined(left, right), _) => {
                    let (ours, other) =
                        if parent == Some(left) { (left, right) } else { (right, left) };
                    if trace[ours].value == entry.value && lossy != Some(id) {
                        continue;
                    }
                    (Act::Join(self.describe(trace[other].value)), entry.term)
                }
                (Why::Kept(_), _) if self.program.is(entry.term, &Basic::Add) => {
                    (Act::Add, entry.term)
                }
                (Why::Kept(_), _) => (Act::Return, entry.term),
                (Why::Returned { inner, .. }, block) => {
                    waiting.push(in_frame(inner));
                    block.map_or((Act::Return, entry.term), |all| (Act::Pop, all[all.len() - 1]))
                }
                (Why::Looped { .. }, _) => (Act::Loop, entry.term),
            };
            moments.push(Moment { term, lossy: lossy == Some(id), ..self.moment(id, act, scope) });
            if let Why::Looped { knot, vertex, .. } = entry.why {
                let turn = self.turn(&trace.knots[knot as usize], vertex as usize, lossy, scope);
                moments.extend(turn.into_iter().take(MOST_MOMENTS));
            }
        }
        moments.reverse();
        (moments, !waiting.is_empty())
    }

    /// Backward round a cycle: its steps, and what else changes the value or is `lossy`.
    fn turn(
        &mut self,
        knot: &Knot,
        vertex: usize,
        lossy: Option<TraceId>,
        scope: TermId,
    ) -> Vec<Moment> {
        let (trace, entering) = (&self.analysis.evaluation.trace, nearest_first(knot, vertex));
        let earlier = |at: &usize| Some(entering[*at][0]).filter(|from| *from != vertex);
        let mut moments = Vec::new();
        for at in std::iter::successors(Some(vertex), earlier) {
            let (id, before) = (knot.entries[at], knot.entries[entering[at][0]]);
            let act = match trace[id].why {
                Why::Step(_, edge) => Act::Turn(edge),
                _ if trace[id].value == trace[before].value && lossy != Some(id) => continue,
                Why::Tested(_) => Act::Test,
                Why::Joined(left, right) => {
                    Act::Join(self.describe(trace[if left == before { right } else { left }].value))
                }
                _ => Act::Again,
            };
            moments.push(Moment { lossy: lossy == Some(id), ..self.moment(id, act, scope) });
        }
        moments
    }

    fn moment(&mut self, id: TraceId, act: Act, scope: TermId) -> Moment {
        let entry = self.analysis.evaluation.trace[id];
        let (node, value) = (self.analysis.lattice.node(entry.value), self.describe(entry.value));
        Moment { act, term: entry.term, scope, node, value, lossy: false }
    }
}
