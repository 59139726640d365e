//! Taking a snapshot of a round. Nothing here asks the solver, so a search that is recorded takes
//! the same course as one that is not.

pub mod examples;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Search;
use super::abstract_system::Visited;
use super::alarm::{Diagnosis, Stop, Trail, cycle};
use super::outcome::snapshot::{Act, Gap, Image, Moment, Snapshot, Table, conditions};
use super::outcome::{Loss, Operation, Repair, Round};
use crate::kernel::abstraction::{Analysis, Fact, readable};
use crate::kernel::moka::{Basic, Program, Scc, Term, TermId, TraceId, Value, Why};
use crate::model::condition::Cond;
use crate::model::limits::work;
use crate::model::options::{Detail, ROUNDS_RECORDED};
use crate::model::refinement::DomainKind;
use crate::model::system::{EdgeId, Fresh, Symbolic, System};

/// Of a longer abstract counterexample, only the end is kept.
const MOST_MOMENTS: usize = 1000;

/// Past this size of all snapshots, only rounds that are asked for are recorded. Rendering comes
/// after the time limit, so it must stay short.
const MOST_RECORDED: usize = 1_000_000;

/// A larger abstract system is not recorded.
const MOST_STATES: usize = 2_000;

impl Search<'_> {
    /// Records a round, with its alarm if it has one.
    pub(super) fn record(&mut self, analysis: &Analysis, diagnosis: Option<&Diagnosis>) {
        self.known.round = self.outcome.rounds.len();
        let number = self.known.round + 1;
        let snapshots = self.outcome.rounds.iter().flat_map(|round| &round.snapshot);
        let recorded = || snapshots.map(Snapshot::size).sum::<usize>();
        let wanted = match self.detail {
            Detail::Verdicts => false,
            Detail::Round(asked) if asked == number || asked == number + 1 => true,
            _ => {
                analysis.proof().is_some()
                    || number <= ROUNDS_RECORDED && recorded() < MOST_RECORDED
            }
        };
        self.outcome.rounds.push(Arc::new(Round {
            alarm: diagnosis.map(|diagnosis| diagnosis.alarm.clone()),
            added: Vec::new(),
            held: self.outcome.repairs.len(),
            snapshot: wanted.then(|| work::within(None, || self.snapshot(analysis, diagnosis))),
        }));
        self.publish_progress();
    }

    /// Adds the repairs that answer the latest alarm.
    pub(super) fn add(&mut self, repairs: Vec<Repair>) {
        self.outcome.repairs.extend(repairs.iter().cloned());
        self.outcome
            .rounds
            .last_mut()
            .into_iter()
            .for_each(|round| Arc::make_mut(round).added.clone_from(&repairs));
        self.publish_progress();
    }

    /// The same, in place of all earlier ones.
    pub(super) fn replace(&mut self, repairs: Vec<Repair>) {
        self.outcome.repairs.clear();
        self.add(repairs);
    }

    fn snapshot(&self, analysis: &Analysis, diagnosis: Option<&Diagnosis>) -> Snapshot {
        let (system, program) = (self.known.system, &self.known.program);
        let is_boolean = analysis.lattice.kind == DomainKind::Boolean;
        let visited = (is_boolean && analysis.lattice.size() <= MOST_STATES).then(|| {
            let conditions = conditions(&self.outcome.start, &self.outcome.repairs);
            Visited::of(analysis, conditions.into_iter().map(|(cond, _)| cond.clone()).collect())
        });
        let mut camera =
            Camera { system, program, analysis, visited, described: FxHashMap::default() };
        let no_trail = Trail::default();
        let trail = diagnosis.map_or(&no_trail, |diagnosis| &diagnosis.trail);
        let loss = diagnosis.and_then(|diagnosis| diagnosis.alarm.loss.as_ref());
        let gap = loss.zip(trail.stop.as_ref()).map(|(loss, stop)| self.gap(loss, stop));
        let (moments, shortened) = match diagnosis.filter(|_| !trail.path.is_empty()) {
            Some(diagnosis) => camera.along(&diagnosis.alarm.path, &trail.path),
            None => camera.moments(trail),
        };
        let (repairs, tables) = (self.outcome.repairs.clone(), camera.tables());
        let abstract_system = camera.visited.map(|visited| visited.system);
        Snapshot { repairs, tables, moments, shortened, gap, cells: None, abstract_system }
    }

    fn gap(&self, loss: &Loss, stop: &Stop) -> Gap {
        let system = self.known.system;
        let cond = |facts: &Vec<Fact>| {
            Cond::all(facts.iter().map(|it| self.known.oracle.cond(*it).clone()))
        };
        let demands = cond(&stop.core);
        let wanted = demands.project(system.variables.len(), system.modulus.as_ref());
        let mut after = Symbolic::default();
        let before = match &loss.operation {
            Operation::Post(from, edge) => {
                let effect = after.step(system, *edge, &mut Fresh::new(system));
                Cond::all(effect.constraints().chain([from.clone()]))
            }
            Operation::Filter(from, test) => Cond::all([from.clone(), test.at(loss.node)]),
            Operation::Start => system.init.clone(),
            _ => Cond::any(stop.sources.iter().map(cond)),
        };
        let (wanted, rest) = (readable(system, &wanted), cond(&stop.demands));
        Gap { wanted, rest, exact: Image { before, after }, pair: None }
    }
}

struct Camera<'a> {
    system: &'a System,
    program: &'a Program,
    analysis: &'a Analysis,
    visited: Option<Visited>,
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
        let lossy = trail.stop.as_ref().map(|stop| stop.entry);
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
            if let Why::Looped { scc, vertex, .. } = entry.why {
                let turn = self.turn(&trace.sccs[scc as usize], vertex as usize, lossy, scope);
                moments.extend(turn.into_iter().take(MOST_MOMENTS));
            }
        }
        moments.reverse();
        (moments, !waiting.is_empty())
    }

    /// The same for an alarm of `AG p` that is a path, which `next*` walks.
    fn along(&mut self, edges: &[EdgeId], values: &[Value]) -> (Vec<Moment>, bool) {
        let (scope, star) = (self.program.root, self.analysis.evaluation.reached.keys().next());
        let term = star.map_or(scope, |star| self.program[*star].subterms()[0]);
        let acts = [Act::Start].into_iter().chain(edges.iter().copied().map(Act::Step));
        let moments = acts.zip(values).enumerate().tail(MOST_MOMENTS).map(|(at, (act, value))| {
            let (visited, before) = (self.visited.as_ref(), values[..at].last());
            let state = visited.and_then(|visited| visited.state(*value));
            let transition =
                visited.zip(before).and_then(|(it, from)| it.transition(*from, *value));
            let (node, value) = (self.analysis.lattice.node(*value), self.describe(*value));
            Moment { act, term, scope, node, value, lossy: false, state, transition }
        });
        (moments.collect(), values.len() > MOST_MOMENTS)
    }

    /// Backward round a cycle: its steps, and what else changes the value or is `lossy`.
    fn turn(
        &mut self,
        scc: &Scc,
        vertex: usize,
        lossy: Option<TraceId>,
        scope: TermId,
    ) -> Vec<Moment> {
        let trace = &self.analysis.evaluation.trace;
        let mut moments = Vec::new();
        for (at, before) in cycle::backward(scc, vertex) {
            let (id, before) = (scc.entries[at], scc.entries[before]);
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
        let state = self.visited.as_ref().and_then(|visited| visited.state(entry.value));
        let transition = match (&self.visited, entry.why) {
            (Some(visited), Why::Step(from, _)) => {
                visited.transition(self.analysis.evaluation.trace[from].value, entry.value)
            }
            _ => None,
        };
        Moment { act, term: entry.term, scope, node, value, lossy: false, state, transition }
    }
}
