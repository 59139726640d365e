//! All ways from some cuts to the next ones, as one formula of linear size.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::{Flow, PlaceId};
use crate::model::condition::{Cond, Expr, Int, Rel};
use crate::model::system::{Fresh, Step, Symbolic, System};

/// Being at a place: in a model in which `reached` holds, a way leads there and gives these values
/// to the live variables.
#[derive(Clone, Debug)]
pub struct Visit {
    pub reached: Cond,
    pub values: Symbolic,
    /// The arcs that may have led here.
    arrivals: Vec<Arrival>,
}

#[derive(Clone, Debug)]
struct Arrival {
    arc: usize,
    taken: Cond,
    inputs: Vec<Expr>,
}

#[derive(Clone, Debug, Default)]
pub struct Region {
    /// They have a model in which nothing is reached, so they can be asserted once for many queries.
    pub constraints: Vec<Cond>,
    /// The sources and the places between the cuts.
    pub inside: BTreeMap<PlaceId, Visit>,
    /// The cuts at which the ways end.
    pub exits: BTreeMap<PlaceId, Visit>,
}

impl Visit {
    /// Starting with the values that the program's variables stand for.
    pub fn source(reached: Cond) -> Visit {
        Visit { reached, values: Symbolic::default(), arrivals: Vec::new() }
    }

    /// Being here in a state that satisfies `cond`.
    pub fn with(&self, cond: &Cond) -> Cond {
        Cond::all([self.reached.clone(), self.values.cond(cond)])
    }
}

impl Region {
    /// The ways from one cut.
    pub fn from_cut(system: &System, flow: &Flow, cut: PlaceId) -> Region {
        Region::new(system, flow, [(cut, Visit::source(Cond::True))], &mut Fresh::new(system))
    }

    /// The ways from every cut. Each source has its own flag, and all start with the same variables.
    pub fn from_all(system: &System, flow: &Flow, fresh: &mut Fresh) -> Region {
        let sources: Vec<_> =
            flow.cuts().map(|cut| (cut, Visit::source(Cond::Flag(fresh.var())))).collect();
        Region::new(system, flow, sources, fresh)
    }

    pub fn new(
        system: &System,
        flow: &Flow,
        sources: impl IntoIterator<Item = (PlaceId, Visit)>,
        fresh: &mut Fresh,
    ) -> Region {
        let mut region = Region::default();
        // The ways into each place; cuts sort last, since they are exits.
        let mut waiting: BTreeMap<(bool, usize, PlaceId), Vec<(Arrival, Symbolic)>> =
            BTreeMap::new();
        let mut sources = sources.into_iter();
        loop {
            let (place, visit) = match sources.next() {
                Some(source) => source,
                None => {
                    let Some(((cut, _, place), ways)) = waiting.pop_first() else { return region };
                    let visit = region.merge(ways, fresh);
                    if cut {
                        region.exits.insert(place, visit);
                        continue;
                    }
                    (place, visit)
                }
            };
            for &index in &flow.leaving[place] {
                let to = flow.arcs[index].to;
                if let Some(way) = region.take(system, flow, index, &visit, fresh) {
                    waiting.entry((flow.places[to].cut, flow.order[to], to)).or_default().push(way);
                }
            }
            region.inside.insert(place, visit);
        }
    }

    fn take(
        &mut self,
        system: &System,
        flow: &Flow,
        index: usize,
        from: &Visit,
        fresh: &mut Fresh,
    ) -> Option<(Arrival, Symbolic)> {
        let arc = &flow.arcs[index];
        let mut values = from.values.clone();
        let mut needs = vec![values.cond(&arc.guard).tidy()];
        let effect = arc.edge.map(|edge| values.step(system, edge, fresh)).unwrap_or_default();
        values.values.retain(|var, _| flow.places[arc.to].live.contains(var));
        needs.extend(effect.guards);
        needs.push(values.cond(&flow.places[arc.to].known));
        let taken = match Cond::all(needs) {
            Cond::False => return None,
            Cond::True if flow.leaving[arc.from].len() == 1 => from.reached.clone(),
            needs => {
                let flag = Cond::Flag(fresh.var());
                self.constraints
                    .push(flag.clone().implies(Cond::all([from.reached.clone(), needs])));
                flag
            }
        };
        self.constraints.extend(effect.definitions);
        Some((Arrival { arc: index, taken, inputs: effect.inputs }, values))
    }

    fn merge(&mut self, ways: Vec<(Arrival, Symbolic)>, fresh: &mut Fresh) -> Visit {
        let mut values = Symbolic::default();
        let assigned: BTreeSet<_> =
            ways.iter().flat_map(|(_, after)| after.values.keys().copied()).collect();
        let mut equations = vec![Vec::new(); ways.len()];
        for var in assigned {
            let mut value = ways[0].1.value(var);
            if ways.iter().any(|(_, after)| after.value(var) != value) {
                value = Expr::Var(fresh.var());
                for ((_, after), own) in ways.iter().zip(&mut equations) {
                    own.push(value.clone().compare(Rel::Eq, after.value(var)));
                }
            }
            values.values.insert(var, value);
        }
        let arrivals: Vec<Arrival> = ways.into_iter().map(|(arrival, _)| arrival).collect();
        let mut reached = arrivals[0].taken.clone();
        if arrivals.len() > 1 {
            reached = Cond::Flag(fresh.var());
            // Ways that are open at once need not agree, so each is chosen by a flag of its own.
            let mut chosen = arrivals;
            for (arrival, own) in chosen.iter_mut().zip(equations) {
                let flag = Cond::Flag(fresh.var());
                let taken = std::mem::replace(&mut arrival.taken, flag.clone());
                self.constraints.push(flag.implies(Cond::all([taken].into_iter().chain(own))));
            }
            self.constraints
                .push(reached.clone().implies(Cond::any(chosen.iter().map(|a| a.taken.clone()))));
            return Visit { reached, values, arrivals: chosen };
        }
        Visit { reached, values, arrivals }
    }

    /// For each exit, a condition that the way there passes a state that satisfies the `cond` of its
    /// place; or with `always`, only such states. The exit itself does not count. The variables of
    /// each `cond` must be live.
    pub fn passing(
        &mut self,
        flow: &Flow,
        cond: impl Fn(PlaceId) -> Cond,
        always: bool,
        fresh: &mut Fresh,
    ) -> BTreeMap<PlaceId, Cond> {
        let mut so_far: BTreeMap<PlaceId, Cond> = BTreeMap::new();
        let before = |visit: &Visit, so_far: &BTreeMap<PlaceId, Cond>| {
            // As in `arrivals`, a model takes the first arrival that it may.
            let (mut ways, mut earlier) = (Vec::new(), Vec::new());
            for Arrival { arc, taken, .. } in &visit.arrivals {
                let own = [taken.clone(), so_far[&flow.arcs[*arc].from].clone()];
                ways.push(Cond::all(earlier.iter().cloned().chain(own)));
                earlier.push(taken.negated());
            }
            if ways.is_empty() { Cond::constant(always) } else { Cond::any(ways) }
        };
        let in_order =
            |(place, _): &(&PlaceId, _)| (!flow.places[**place].cut, flow.order[**place]);
        for (&place, visit) in self.inside.iter().sorted_by_key(in_order) {
            let both = [before(visit, &so_far), visit.values.cond(&cond(place)).tidy()];
            let mut passed = if always { Cond::all(both) } else { Cond::any(both) };
            if !matches!(passed, Cond::True | Cond::False | Cond::Flag(_)) {
                let flag = Cond::Flag(fresh.var());
                self.constraints.push(flag.clone().implies(passed));
                passed = flag;
            }
            so_far.insert(place, passed);
        }
        self.exits.iter().map(|(exit, visit)| (*exit, before(visit, &so_far))).collect()
    }

    /// The arrivals by which a model comes to an exit, the last first.
    fn arrivals(&self, flow: &Flow, exit: PlaceId, model: &[Int]) -> Option<Vec<&Arrival>> {
        let (mut way, mut visit) = (Vec::new(), self.exits.get(&exit)?);
        loop {
            let arrival = visit.arrivals.iter().find(|arrival| arrival.taken.holds_for(model))?;
            way.push(arrival);
            let from = flow.arcs[arrival.arc].from;
            if flow.places[from].cut {
                return Some(way);
            }
            visit = &self.inside[&from];
        }
    }

    /// The places that a model passes before an exit.
    pub fn visits(&self, flow: &Flow, exit: PlaceId, model: &[Int]) -> Vec<(PlaceId, &Visit)> {
        let arrivals = self.arrivals(flow, exit, model).into_iter().flatten();
        arrivals.map(|it| flow.arcs[it.arc].from).map(|at| (at, &self.inside[&at])).collect()
    }

    /// The way that a model takes to an exit: its source, and its steps.
    pub fn way_to(
        &self,
        flow: &Flow,
        exit: PlaceId,
        model: &[Int],
    ) -> Option<(PlaceId, Vec<Step>)> {
        let arrivals = self.arrivals(flow, exit, model)?;
        let step = |arrival: &&Arrival| {
            let inputs = arrival.inputs.iter().map(|input| input.value_for(model)).collect();
            Some(Step { edge: flow.arcs[arrival.arc].edge?, inputs })
        };
        let steps = arrivals.iter().rev().filter_map(step).collect();
        Some((flow.arcs[arrivals.last()?.arc].from, steps))
    }
}
