//! Ranking functions, with which `loop?` stays silent on cycles that no run can follow for ever.
//!
//! The cycles of an orbit are cut at the tests of loops into *segments*, each a relation between two
//! states. `descent` strikes out what a rank lets a run take only finitely often, and what fairness does.

mod descent;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::flow::{Arc, Flow, Place, PlaceId, Region, Visit};
use super::graph::cyclic_parts;
use super::moka::{self, Acceptance};
use crate::model::condition::{Cond, Expr, Int, Node, Var};
use crate::model::logic::Fairness;
use crate::model::system::{Fresh, System};
pub use descent::{Descent, Fault, RankFailure};

/// All ways from one cut to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Segment {
    pub from: PlaceId,
    pub to: PlaceId,
}

/// A strongly connected orbit as segments. The places and arcs of `flow` are those of the orbit.
pub struct Cycles<'s> {
    pub system: &'s System,
    pub flow: Flow,
    regions: BTreeMap<PlaceId, Region>,
    /// The variables whose values the segments follow from cut to cut.
    pub variables: BTreeSet<Var>,
    /// What is taken to hold whenever a run is at a cut with the given node.
    pub assumed: Vec<(Node, Cond)>,
    /// Only the runs count that are fair by all of these.
    pub constraints: Vec<Constraint>,
}

/// A constraint of fairness, or the acceptance of an automaton, on whole segments.
#[derive(Default)]
pub struct Constraint {
    /// With the definitions of the segment: some state on the way meets the goal.
    pub meets_goal: FxHashMap<Segment, Cond>,
    /// Likewise: no state on the way meets the premise.
    pub avoids_premise: FxHashMap<Segment, Cond>,
    /// The goal and the negated premise, at each place.
    conditions: Vec<[Cond; 2]>,
}

impl Constraint {
    fn all(Acceptance { accepting, fairness }: &Acceptance, flow: &Flow) -> Vec<Constraint> {
        let accepts = accepting.iter().map(|accepts| [Cond::constant(*accepts), Cond::False]);
        let at_places = |it: &Fairness| {
            let at = |place: &Place| [it.goal.at(place.node), it.premise.at(place.node).negated()];
            flow.places.iter().map(at).collect()
        };
        let all = [accepts.collect()].into_iter().chain(fairness.iter().map(at_places));
        all.map(|conditions| Constraint { conditions, ..Constraint::default() }).collect()
    }
}

impl<'s> Cycles<'s> {
    /// Each vertex of the orbit is a node and the states there. The segments follow the variables that
    /// are `observed`, beside those that decide which way a run takes.
    pub fn new(
        system: &'s System,
        vertices: Vec<(Node, Cond)>,
        arcs: &[moka::Arc],
        acceptance: Option<&Acceptance>,
        mut observed: BTreeSet<Var>,
    ) -> Cycles<'s> {
        let place = |(node, known)| Place::new(node, known, false);
        let mut places: Vec<Place> = vertices.into_iter().map(place).collect();
        for arc in arcs.iter().filter(|arc| arc.edge.is_some()) {
            places[arc.from].cut = system.is_loop(places[arc.from].node);
        }
        let arcs = arcs.iter().map(|arc| Arc {
            from: arc.from,
            to: arc.to,
            guard: Cond::True,
            edge: arc.edge,
        });
        let mut flow = Flow::new(system, places, arcs.collect());
        let mut constraints = acceptance.map_or(Vec::new(), |it| Constraint::all(it, &flow));
        for (place, conds) in constraints.iter().flat_map(|it| it.conditions.iter().enumerate()) {
            flow.observe(system, place, conds.iter().flat_map(Cond::vars));
        }
        let cuts: Vec<PlaceId> = flow.cuts().collect();
        observed.extend(cuts.iter().flat_map(|cut| &flow.places[*cut].live));
        cuts.iter().for_each(|cut| flow.observe(system, *cut, observed.iter().copied()));
        let mut regions = BTreeMap::new();
        for from in cuts {
            let (source, fresh) = ((from, Visit::source(Cond::True)), &mut Fresh::new(system));
            let mut region = Region::new(system, &flow, [source], fresh);
            for Constraint { meets_goal, avoids_premise, conditions } in &mut constraints {
                for (side, found) in [meets_goal, avoids_premise].into_iter().enumerate() {
                    let exits =
                        region.passing(&flow, |at| conditions[at][side].clone(), side == 1, fresh);
                    found.extend(exits.into_iter().map(|(to, cond)| (Segment { from, to }, cond)));
                }
            }
            regions.insert(from, region);
        }
        Cycles { system, flow, regions, variables: observed, assumed: Vec::new(), constraints }
    }

    /// For each constraint: its goal and its negated premise in each state on the way that a model of
    /// the segment takes.
    pub fn fairness_along(&self, segment: Segment, model: &[Int]) -> Vec<Vec<[Cond; 2]>> {
        let along = |Constraint { conditions, .. }: &Constraint| {
            let visits =
                self.regions[&segment.from].visits(&self.flow, segment.to, model).into_iter();
            visits
                .map(|(at, visit)| conditions[at].each_ref().map(|it| visit.values.cond(it)))
                .collect()
        };
        self.constraints.iter().map(along).collect()
    }

    pub fn segments(&self) -> impl Iterator<Item = Segment> {
        (self.regions.iter())
            .flat_map(|(&from, region)| region.exits.keys().map(move |&to| Segment { from, to }))
    }

    pub fn node(&self, place: PlaceId) -> Node {
        self.flow.places[place].node
    }

    /// The conditions that define the flags and auxiliaries of the segment.
    pub fn definitions(&self, segment: Segment) -> &[Cond] {
        &self.regions[&segment.from].constraints
    }

    /// The end of the segment, with the values there.
    pub fn exit(&self, segment: Segment) -> &Visit {
        &self.regions[&segment.from].exits[&segment.to]
    }

    /// With the definitions: a run takes the segment from the values of the program's variables.
    pub fn taken(&self, segment: Segment) -> Cond {
        let assumed = |place: PlaceId| {
            let here = self.assumed.iter().filter(|(node, _)| *node == self.node(place));
            Cond::all(here.map(|(_, fact)| fact.clone()))
        };
        let known = self.flow.places[segment.from].known.clone();
        Cond::all([known, assumed(segment.from), self.exit(segment).with(&assumed(segment.to))])
    }

    /// The values of an expression before and after the segment.
    pub fn change(&self, segment: Segment, expr: &Expr) -> (Expr, Expr) {
        let after = self.exit(segment).values.expr(&expr.at(self.node(segment.to)));
        (expr.at(self.node(segment.from)).tidy(), after.tidy())
    }

    /// The items whose segments lie on a cycle, grouped by strongly connected part.
    pub fn parts<T: Clone>(&self, items: &[T], segment: impl Fn(&T) -> Segment) -> Vec<Vec<T>> {
        let arcs = items.iter().map(&segment).map(|segment| (segment.from, segment.to));
        let parts = cyclic_parts(self.flow.places.len(), arcs);
        parts.iter().map(|part| part.iter().map(|at| items[*at].clone()).collect()).collect()
    }

    /// The arcs of the orbit that lie on one of the segments.
    pub fn arcs_of(&self, segments: &[Segment]) -> Vec<usize> {
        let mut all = BTreeSet::new();
        for segment in segments {
            let inside = &self.regions[&segment.from].inside;
            let (mut open, mut seen) = (vec![segment.to], BTreeSet::new());
            while let Some(place) = open.pop() {
                for &arc in &self.flow.entering[place] {
                    let from = self.flow.arcs[arc].from;
                    if inside.contains_key(&from) {
                        all.insert(arc);
                        open.extend((from != segment.from && seen.insert(from)).then_some(from));
                    }
                }
            }
        }
        all.into_iter().collect()
    }
}
