//! Repair of `loop?`: ranking functions for the cycles on which it fired, with the invariants that
//! they need.

mod component;
mod pieces;
mod polyhedron;
mod remainders;
mod support;
mod synthesis;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{OpenAlarm, Proposal, Strategy};
use crate::kernel::abstraction::{Analysis, OrbitKey};
use crate::kernel::moka::Orbit;
use crate::kernel::rank::{Cycles, Descent};
use crate::kernel::smt::Farkas;
use crate::model::condition::{Cond, Expr, Node, Op};
use crate::model::refinement::{Rank, Refinement};
use crate::search::knowledge::Knowledge;
use crate::search::outcome::{Origin, RankKind, Repair};
use pieces::conditions;
use support::{facts, needed_support, supports};
use synthesis::{Failure, Shape, synthesise};

/// An orbit, and what is assumed at its nodes.
type Task = (OrbitKey, Vec<(Node, Cond)>);

#[derive(Clone, Default)]
pub struct Ranks {
    /// How many conditions may tell the pieces of a rank apart.
    pieces: usize,
    memory: Rc<RefCell<Memory>>,
}

#[derive(Default)]
struct Memory {
    farkas: Option<Farkas>,
    /// The shapes that failed for an orbit with what was assumed of it; `None` if all would.
    failed: FxHashMap<Task, Option<FxHashSet<Shape>>>,
    /// The tasks for which remainders have been tried, each with the wave.
    counted: FxHashSet<(Task, usize)>,
}

impl Strategy for Ranks {
    /// Ranks every SCC of the analysis that it can.
    fn propose(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        let analysis = alarm.analysis;
        let orbits = analysis.evaluation.trace.sccs.iter().map(|scc| &scc.orbit).unique();
        let is_loop = |value: &_| known.system.is_loop(analysis.lattice.node(*value));
        let orbits = orbits.filter(|orbit| orbit.values.iter().any(is_loop)).collect_vec();
        let (mut repairs, mut ranks) = (Vec::new(), Vec::new());
        for orbit in orbits {
            if !known.is_late() {
                repairs.extend(self.rank_orbit(known, analysis, orbit, &mut ranks));
            }
        }
        Some(Proposal::Repairs(repairs))
    }

    fn keeps_its_turn(&self) -> bool {
        true
    }
}

impl Ranks {
    pub fn in_pieces(&self, pieces: usize) -> Ranks {
        Ranks { pieces, ..self.clone() }
    }

    /// `proposed` has the ranks of this turn so far, which may serve this orbit too.
    fn rank_orbit(
        &self,
        known: &mut Knowledge,
        analysis: &Analysis,
        orbit: &Orbit,
        proposed: &mut Vec<Rank>,
    ) -> Vec<Repair> {
        let lattice = &analysis.lattice;
        let nodes: BTreeSet<Node> = orbit.values.iter().map(|value| lattice.node(*value)).collect();
        let mut given = lattice.ranks_for(orbit);
        let again =
            proposed.iter().filter(|rank| nodes.contains(&rank.node)).cloned().collect_vec();
        given.extend(again.iter().cloned());
        let mut cycles =
            lattice.cycles(known.system, orbit, given.iter().flat_map(Rank::vars).collect());
        if !again.is_empty()
            && Descent::check(&cycles, &given, &mut known.oracle.solver).is_complete()
        {
            return Vec::new();
        }
        for support in supports(known, &cycles) {
            let observed = support.iter().flat_map(|(_, fact, _)| fact.vars());
            cycles =
                lattice.cycles(known.system, orbit, observed.chain(cycles.variables).collect());
            cycles.assumed = facts(&support);
            // The ranks that are there already may only lack their invariants.
            let enough = !support.is_empty()
                && !given.is_empty()
                && Descent::check(&cycles, &given, &mut known.oracle.solver).is_complete();
            let found = match enough {
                true => Some(Vec::new()),
                false => self.find_ranks(known, &cycles, lattice.key_of(orbit)),
            };
            let Some(found) = found else { continue };
            proposed.extend(found.iter().map(|(rank, _)| rank.clone()));
            given.extend(found.iter().map(|(rank, _)| rank.clone()));
            let mut repairs = needed_support(known, &mut cycles, &given, &support);
            for (rank, mut origin) in found {
                if let Origin::Farkas(kind) = &mut origin {
                    *kind = precise_kind(known, &cycles, &given, &rank, *kind);
                }
                let node = rank.node;
                repairs.push(known.repair(Refinement::Rank(rank), node, origin));
            }
            return repairs;
        }
        Vec::new()
    }

    fn find_ranks(
        &self,
        known: &mut Knowledge,
        cycles: &Cycles,
        key: OrbitKey,
    ) -> Option<Vec<(Rank, Origin)>> {
        let (pieces, wave) = (self.pieces, known.wave as usize);
        let Memory { farkas, failed, counted } = &mut *self.memory.borrow_mut();
        let task = (key, cycles.assumed.clone());
        if pieces == 1
            && counted.insert((task.clone(), wave))
            && let Some(rank) = remainders::distance(cycles, &mut known.oracle.solver)
        {
            return Some(vec![(rank, Origin::Distance)]);
        }
        let conditions = if pieces > 0 { conditions(cycles) } else { Vec::new() };
        let choices = conditions.into_iter().combinations(pieces);
        let failed = failed.entry(task).or_insert(Some(FxHashSet::default()));
        let found = choices.take(known.budget(6).min(40)).find_map(|pieces| {
            let most_phases = (3 + wave.min(2)).saturating_sub(pieces.len()).max(1);
            let shape = Shape { pieces, most_phases, most_polyhedra: known.budget(24).min(200) };
            (!failed.as_ref()?.contains(&shape)).then_some(())?;
            let farkas = farkas.get_or_insert_with(Farkas::new);
            let found = synthesise(cycles, &shape, farkas, &mut known.oracle.solver);
            match found {
                Err(Failure::OfThisShape) => _ = failed.as_mut()?.insert(shape),
                Err(Failure::OfAnyShape) => *failed = None,
                Ok(_) => {}
            }
            found.ok()
        })?;
        // Any rank makes the interpreter look at whole turns. Predicates tell more, so they go first.
        let node = cycles.flow.cuts().map(|cut| cycles.node(cut)).min()?;
        let trivial =
            (Rank { node, components: vec![Expr::num(0)] }, Origin::Farkas(RankKind::Trivial));
        if found.is_empty() {
            (pieces + wave + cycles.assumed.len() > 0).then(|| vec![trivial])
        } else {
            Some(found.into_iter().map(|(rank, kind)| (rank, Origin::Farkas(kind))).collect())
        }
    }
}

/// Tells a linear rank that stays above 0 from one that gets there.
fn precise_kind(
    known: &mut Knowledge,
    cycles: &Cycles,
    ranks: &[Rank],
    rank: &Rank,
    kind: RankKind,
) -> RankKind {
    let mut lowered = ranks.to_vec();
    for own in lowered.iter_mut().filter(|other| *other == rank) {
        own.components[0] = Expr::binary(Op::Sub, rank.components[0].clone(), Expr::num(1));
    }
    let positive = kind == RankKind::Linear
        && Descent::check(cycles, &lowered, &mut known.oracle.solver).is_complete();
    if positive { RankKind::Positive } else { kind }
}
