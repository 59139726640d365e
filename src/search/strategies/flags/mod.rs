//! State machines: the combinations of values that some *flags* have at the loop heads.
//!
//! A flag gets only numbers, inputs and the values of other flags. The solver lists the combinations turn
//! by turn. They are an invariant, a way through them leads to a counterexample, and without a cycle among
//! them the longest way on is a rank.

mod cells;
mod table;

use std::collections::BTreeMap;

use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graphmap::DiGraphMap;

use super::lasso::Candidate;
use super::recurrent_set::RecurrentSets;
use super::{OpenAlarm, Proposal, Strategy};
use crate::kernel::flow::{ENTRY, FAIL, Flow, PlaceId, Region};
use crate::kernel::smt::Answer;
use crate::model::condition::{Cond, Var};
use crate::model::refinement::{Rank, Refinement};
use crate::search::knowledge::Knowledge;
use crate::search::knowledge::invariant::Invariant;
use crate::search::knowledge::unrolling::Unrolling;
use crate::search::outcome::Origin;
use cells::Cells;

/// In the first wave: the most combinations, and how many flags are added to those that are surely needed.
const MOST_COMBINATIONS: usize = 300;
const MOST_ADDED: usize = 3;

pub struct Flags;

/// A cut, and for each flag the cell in which it lies there.
type Combination = (PlaceId, Vec<Cond>);

/// The combinations that have been reached, the first of which is at `ENTRY`, and the turns between them.
#[derive(Default)]
struct Machine {
    combinations: IndexSet<Combination>,
    turns: DiGraphMap<usize, ()>,
    /// The combination at `FAIL`. Nothing is explored after it.
    failure: Option<usize>,
}

impl Strategy for Flags {
    fn propose(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        let cells = Cells::of(known.system, &known.equations)?;
        let flow = known.flow()?;
        let repaired = alarm.domain.iter().skip(known.start.len()).flat_map(Refinement::vars);
        let (mut flags, mut others) = cells.needed(known.system, &flow, repaired);
        let regions =
            flow.cuts().map(|cut| (cut, Region::from_cut(known.system, &flow, cut))).collect();
        others.truncate(MOST_ADDED + known.wave as usize);
        loop {
            let machine = Machine::explore(known, (&flow, &regions), &cells, &flags)?;
            if let Some(proposal) = machine.proposal(known, &flow) {
                return Some(proposal);
            }
            flags.push((!others.is_empty()).then(|| others.remove(0))?);
        }
    }
}

impl Machine {
    fn explore(
        known: &mut Knowledge,
        (flow, regions): (&Flow, &BTreeMap<PlaceId, Region>),
        cells: &Cells,
        flags: &[Var],
    ) -> Option<Machine> {
        let (mut machine, most) = (Machine::default(), known.budget(MOST_COMBINATIONS));
        machine.combinations.insert((ENTRY, Vec::new()));
        let (mut next, mut found) = (0, Vec::new());
        while let Some(&(cut, _)) = machine.combinations.get_index(next) {
            // The region is asserted once for all combinations in a row at its cut.
            known.oracle.solver.assuming(&regions[&cut].constraints, |solver| {
                while let Some((_, own)) =
                    machine.combinations.get_index(next).filter(|it| it.0 == cut)
                {
                    for (&exit, visit) in &regions[&cut].exits {
                        let mut asked = own.iter().chain([&visit.reached]).cloned().collect_vec();
                        loop {
                            let model = match solver.solve(&asked) {
                                Err(Answer::Unsat) => break,
                                answer => answer.ok()?,
                            };
                            let cell = |flag: &Var| match flow.places[exit].live.contains(flag) {
                                true => {
                                    cells.cell(*flag, &visit.values.value(*flag).value_for(&model))
                                }
                                false => Cond::True,
                            };
                            let reached = flags.iter().map(cell).collect_vec();
                            asked.push(visit.values.cond(&Cond::all(reached.clone())).negated());
                            found.push((exit, reached));
                        }
                    }
                    for (exit, reached) in found.drain(..) {
                        let (to, _) = machine.combinations.insert_full((exit, reached));
                        machine.turns.add_edge(next, to, ());
                        machine.failure = machine.failure.or((exit == FAIL).then_some(to));
                    }
                    next = if machine.failure.is_some() { usize::MAX } else { next + 1 };
                    (machine.combinations.len() <= most).then_some(())?;
                }
                Some(())
            })?;
        }
        Some(machine)
    }

    fn proposal(&self, known: &mut Knowledge, flow: &Flow) -> Option<Proposal> {
        if let Some(failure) = self.failure {
            return self.follow(known, flow, &self.way(0, failure)?, None);
        }
        let waits = |at: &usize| flow.places[self.combinations[*at].0].least.is_some();
        let mut waiting = self.turns.clone();
        self.turns.nodes().filter(|at| !waits(at)).for_each(|at| _ = waiting.remove_node(at));
        // A component comes after those to which it leads.
        let components = kosaraju_scc(&waiting);
        let is_cycle = |own: &&Vec<usize>| own.len() > 1 || waiting.contains_edge(own[0], own[0]);
        let cycles = components.iter().filter(is_cycle).filter_map(|own| {
            let first = *own.iter().min()?;
            let onward = waiting.neighbors(first).filter(|next| own.contains(next));
            let back = onward.filter_map(|next| self.way(next, first)).min_by_key(Vec::len)?;
            Some((self.way(0, first)?, back))
        });
        let lassos = cycles.sorted_by_key(|(stem, back)| stem.len() + back.len()).collect_vec();
        if !lassos.is_empty() {
            // The first time round, other flags may still change.
            return lassos.iter().take(known.budget(2)).find_map(|(stem, back)| {
                let way = [&stem[..], back, back].concat();
                self.follow(known, flow, &way, Some(stem.len() + back.len() - 2))
            });
        }
        let invariant = self.invariant();
        if !known.equations.has_least() {
            return Proposal::of_invariant(known, flow, &invariant);
        }
        let mut distances: BTreeMap<usize, usize> = BTreeMap::new();
        for own in components.concat() {
            distances.insert(
                own,
                waiting.neighbors(own).map(|next| distances[&next] + 1).max().unwrap_or(0),
            );
        }
        let head = distances.keys().map(|at| self.combinations[*at].0).all_equal_value().ok()?;
        let rows =
            distances.iter().map(|(at, distance)| (&self.combinations[*at].1[..], *distance));
        let rank = Rank {
            node: flow.places[head].node,
            components: vec![table::function(&rows.collect_vec())],
        };
        let mut repairs = known.annotate(flow, &invariant, true);
        repairs.push(known.repair(Refinement::Rank(rank), flow.places[head].node, Origin::Flags));
        Some(Proposal::Repairs(repairs))
    }

    /// A shortest one, with both its ends.
    fn way(&self, from: usize, to: usize) -> Option<Vec<usize>> {
        astar(&self.turns, from, |at| at == to, |_| 1, |_| 0).map(|(_, way)| way)
    }

    fn invariant(&self) -> Invariant {
        let mut invariant = Invariant::default();
        let rows = self.combinations.iter().skip(1).map(|(head, cells)| (*head, &cells[..]));
        for (head, rows) in rows.into_group_map().into_iter().sorted() {
            invariant.extend(head, table::facts(&rows), Origin::Flags);
        }
        invariant
    }

    /// Looks for a real run along the way. If that is a lasso, its loop begins after the `earlier` turn.
    fn follow(
        &self,
        known: &mut Knowledge,
        flow: &Flow,
        way: &[usize],
        earlier: Option<usize>,
    ) -> Option<Proposal> {
        let mut unrolling = Unrolling::new(known.system, flow, &[]);
        let model = known.oracle.solver.scope(|solver| {
            for (cut, cells) in way[1..].iter().map(|at| &self.combinations[*at]) {
                let visit = unrolling.deepen(way.len(), solver)?.exits.get(cut)?.clone();
                solver.assert(&visit.with(&Cond::all(cells.iter().cloned())));
                unrolling.frontier.retain(|(place, _)| place == cut);
            }
            solver.solve([]).ok()
        })?;
        let head = self.combinations[*way.last()?].0;
        let found = Candidate { head, earlier, model }.execute(known, &unrolling);
        found.map(Proposal::Counterexample).or_else(|| RecurrentSets::default().find(known))
    }
}
