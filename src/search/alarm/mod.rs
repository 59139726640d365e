//! What the test of an alarm found: real steps, or the place where precision was lost and the
//! backward repair for it.

pub mod cycle;
pub mod feasibility;
mod rank_failure;
mod trail;

use std::collections::BTreeSet;

use super::knowledge::Knowledge;
use super::minimal::minimal;
use super::outcome::{Alarm, Loss, Operation};
use crate::kernel::abstraction::{Analysis, Fact, readable};
use crate::kernel::counterexample::{Explored, Vertex};
use crate::kernel::moka::{TraceId, Why};
use crate::model::condition::{Cond, Node, Var};
use crate::model::limits::Timeout;
use crate::model::refinement::Refinement;
use crate::model::system::{EdgeId, Step, System};
use feasibility::{Event, Feasibility, Refuted, test_of};
pub use trail::{Stop, Trail};

pub struct Diagnosis {
    pub alarm: Alarm,
    /// For a false alarm: weakest liberal preconditions of the property along the rest of the path,
    /// and splits where no element can help. Those nearest to the loss come first.
    pub remedies: Vec<(Node, Refinement)>,
    /// For an alarm that may be real: the ends of the runs that were added to the explored graph.
    pub ends: Vec<Vertex>,
    pub trail: Trail,
}

impl Diagnosis {
    /// Whether the alarm is a run that passes over a call. No predicate removes that.
    pub fn needs_summary(&self, system: &System) -> bool {
        let is_refuted = self.alarm.loss.is_some() || !self.remedies.is_empty();
        !is_refuted && self.alarm.cycle.is_empty() && self.alarm.passes_a_call(system)
    }
}

/// Tests whether the alarm of an analysis is real, and if not, finds out why it was raised.
pub fn examine(known: &mut Knowledge, analysis: &Analysis) -> Result<Diagnosis, Timeout> {
    let mut diagnosis = diagnose(known, analysis, 1);
    diagnosis.alarm.rank_failure = rank_failure::find(known, analysis);
    known.oracle.solver.deadline.check().map(|()| diagnosis)
}

/// Follows the alarm backward, and each of its cycles `turns` times.
pub fn diagnose(known: &mut Knowledge, analysis: &Analysis, turns: usize) -> Diagnosis {
    let (entry, explored) = (analysis.evaluation.result[0].why, &mut known.explored);
    let mut check = Feasibility::new(&mut known.oracle, analysis, &known.program, turns);
    match check.back_from(entry) {
        Ok(demands) => {
            let ends = check.execute(&demands, explored).unwrap_or_default();
            Diagnosis {
                alarm: check.shape(entry),
                remedies: Vec::new(),
                ends,
                trail: check.trail(None),
            }
        }
        Err(refuted) => {
            let core = check.core(&refuted);
            let mut alarm = check.shape(entry);
            alarm.loss = Some(check.loss(&refuted, &core));
            let remedies = check.remedies(&core, turns > 1);
            Diagnosis {
                alarm,
                remedies,
                ends: Vec::new(),
                trail: check.trail(Some((refuted, &core))),
            }
        }
    }
}

impl Feasibility<'_, '_> {
    /// Solves the demands on the initial state and executes the steps with the values found.
    fn execute(&mut self, demands: &[usize], explored: &mut Explored) -> Option<Vec<Vertex>> {
        let system = self.oracle.system;
        let demanded =
            demands.iter().map(|id| self.oracle.cond(self.demands[*id].latest()).clone());
        let conds: Vec<Cond> = demanded.chain([system.init.clone()]).collect();
        let model = self.oracle.solver.solve(&conds).ok()?;
        let mut at = explored.start(system, system.state_in(system.start, &model))?;
        let (mut outer, mut ends) = (Vec::new(), Vec::new());
        for event in self.events.iter().rev() {
            match event {
                Event::Step(edge, inputs) => {
                    let inputs =
                        inputs.iter().map(|input| input.eval(system.start, &model)).collect();
                    at = explored.perform(system, at, &Step { edge: *edge, inputs })?;
                }
                Event::BranchStart => outer.push(at),
                Event::BranchEnd => ends.push(std::mem::replace(&mut at, outer.pop()?)),
            }
        }
        ends.push(at);
        Some(ends)
    }

    /// The demands that the refutation needs. Those closest to the property are preferred.
    fn core(&mut self, refuted: &Refuted) -> Vec<usize> {
        let mut demands = refuted.demands.clone();
        demands.sort_unstable();
        minimal(&demands, |kept| {
            let facts: Vec<Fact> = kept.iter().map(|id| self.demands[*id].latest()).collect();
            refuted.sources.iter().all(|source| !self.oracle.consistent(source, &facts))
        })
    }

    /// What the demands of the core that were made in `born` ask of a state at `place`.
    fn demanded(
        &self,
        core: &[usize],
        born: std::ops::RangeInclusive<usize>,
        place: usize,
    ) -> Cond {
        let made =
            core.iter().map(|id| &self.demands[*id]).filter(|demand| born.contains(&demand.born()));
        // The property comes last, so that it reads as the conclusion of the repair.
        let all = Cond::all(made.rev().map(|demand| self.oracle.cond(demand.at(place)).clone()));
        let system = self.oracle.system;
        all.project(system.variables.len(), system.modulus.as_ref())
    }

    fn remedies(&mut self, core: &[usize], split_cycles: bool) -> Vec<(Node, Refinement)> {
        let system = self.oracle.system;
        let changes: BTreeSet<usize> =
            core.iter().flat_map(|id| &self.demands[*id].0).map(|(place, _)| *place).collect();
        let mut remedies = Vec::new();
        let mut bad = Cond::True;
        for (at, place) in self.places.iter().enumerate() {
            if changes.contains(&at) || at == 0 || self.places[at - 1].branch != place.branch {
                bad = self.demanded(core, place.branch..=at, at);
            }
            if bad == Cond::True || bad == Cond::False {
                continue;
            }
            let element = Refinement::Element(readable(system, &bad.opposite()));
            remedies.pop_if(|(_, last)| *last == element);
            if place.cyclic && split_cycles {
                remedies.push((
                    place.node,
                    Refinement::Split(place.node, Some(readable(system, &bad))),
                ));
            }
            remedies.push((place.node, element));
        }
        // A `pop` forgets which states failed in its branch, unless they are a class of their own.
        for &(at, first) in &self.merges {
            let Some(place) = self.places.get(at) else { continue };
            let born = |range: std::ops::Range<usize>| {
                core.iter().any(|id| range.contains(&self.demands[*id].born()))
            };
            if born(place.branch..first) && born(first..at) {
                let failing = readable(system, &self.demanded(core, first..=at, at));
                remedies.push((place.node, Refinement::Split(place.node, Some(failing))));
            }
        }
        remedies.reverse();
        remedies
    }

    fn loss(&mut self, refuted: &Refuted, core: &[usize]) -> Loss {
        let (system, lattice) = (self.oracle.system, &self.analysis.lattice);
        let trace = &self.analysis.evaluation.trace;
        let entry = trace[refuted.entry];
        let describe = |id: TraceId| lattice.describe(system, trace[id].value);
        let operation = match entry.why {
            Why::Initial => Operation::Start,
            Why::Joined(left, right) => Operation::Join(describe(left), describe(right)),
            Why::Step(from, edge) => Operation::Post(describe(from), edge),
            Why::Tested(from) => {
                Operation::Filter(describe(from), test_of(self.program, entry.term))
            }
            Why::Returned { .. } => Operation::Pop,
            Why::Entered | Why::Kept(_) | Why::Looped { .. } => Operation::Turn,
        };
        let last = self.places.len() - 1;
        let undone = matches!(operation, Operation::Post(..) | Operation::Filter(..));
        let place = last.saturating_sub(usize::from(undone));
        let made = core.iter().map(|id| &self.demands[*id]).filter(|demand| demand.born() <= place);
        let mut conds: Vec<Cond> =
            made.map(|demand| self.oracle.cond(demand.at(place)).clone()).collect();
        let own = |var: &Var| var.0 < system.variables.len();
        let variables = Cond::And(conds.clone().into()).vars().into_iter().filter(own).collect();
        conds.push(lattice.gamma(entry.value));
        let node = lattice.node(entry.value);
        let intruder =
            self.oracle.solver.solve(&conds).ok().map(|model| system.state_in(node, &model));
        Loss { node, operation, kept: describe(refuted.entry), intruder, variables }
    }

    /// The main path of the alarm: through the last branch of each frame, and at a join by the side
    /// that the walk took.
    fn shape(&self, end: TraceId) -> Alarm {
        let trace = &self.analysis.evaluation.trace;
        let mut alarm = Alarm::default();
        let mut frame_end = Some(end);
        while let Some(mut at) = frame_end.take() {
            let mut edges: Vec<EdgeId> = Vec::new();
            loop {
                match trace[at].why {
                    Why::Step(_, edge) => edges.push(edge),
                    Why::Returned { inner, .. } if edges.is_empty() && alarm.cycle.is_empty() => {
                        frame_end = frame_end.or(Some(inner));
                    }
                    Why::Looped { scc, vertex, .. } => {
                        let scc = &trace.sccs[scc as usize];
                        let step = |(at, _): (usize, usize)| match trace[scc.entries[at]].why {
                            Why::Step(_, edge) => Some(edge),
                            _ => None,
                        };
                        let cycle = cycle::backward(scc, vertex as usize);
                        alarm.cycle = cycle.into_iter().filter_map(step).collect();
                        alarm.cycle.reverse();
                    }
                    _ => {}
                }
                let parents = || trace[at].why.parents();
                let toward = |parent: &TraceId| self.followed.contains(parent);
                match parents().find(toward).or_else(|| parents().next()) {
                    Some(parent) => at = parent,
                    None => break,
                }
            }
            alarm.path.extend(edges.into_iter().rev());
        }
        alarm
    }
}
