//! Repair of `loop?`: ranking functions for the cycles on which it fired, with the invariants that
//! they need.

mod component;
mod misstep;
mod pieces;
mod polyhedron;
mod support;
mod synthesis;

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Search;
use super::plan::Progress;
use crate::abstraction::{Analysis, OrbitKey};
use crate::condition::{Cond, Expr, Node, Op};
use crate::moka::Orbit;
use crate::outcome::{Origin, RankKind, Repair};
use crate::rank::{Cycles, Descent};
use crate::refinement::{Rank, Refinement};
use crate::smt::Farkas;
use crate::system::PointKind;
use pieces::conditions;
use support::facts;
use synthesis::{Failure, Shape, synthesise};

/// How many conditions may tell the pieces of a rank apart.
pub type Pieces = usize;

/// An orbit, and what is assumed at its nodes.
type Task = (OrbitKey, Vec<(Node, Cond)>);

#[derive(Default)]
pub struct Ranking {
    farkas: Option<Farkas>,
    /// The shapes that failed for an orbit with what was assumed of it; `None` if all would.
    failed: FxHashMap<Task, Option<FxHashSet<Shape>>>,
}

impl Search<'_> {
    /// Ranks every knot of the analysis that it can.
    pub(super) fn rank(&mut self, analysis: &Analysis, pieces: Pieces) -> Progress {
        let orbits = analysis.evaluation.trace.knots.iter().map(|knot| &knot.orbit).unique();
        let is_loop =
            |value: &_| self.system.graph[analysis.lattice.node(*value)].kind == PointKind::Loop;
        let orbits = orbits.filter(|orbit| orbit.values.iter().any(is_loop)).collect_vec();
        let (mut repairs, mut ranks) = (Vec::new(), Vec::new());
        for orbit in orbits {
            if self.oracle.solver.deadline.check().is_ok() {
                repairs.extend(self.rank_orbit(analysis, orbit, pieces, &mut ranks));
            }
        }
        Progress::repaired_if(self.add(repairs))
    }

    /// `proposed` has the ranks of this turn so far, which may serve this orbit too.
    fn rank_orbit(
        &mut self,
        analysis: &Analysis,
        orbit: &Orbit,
        pieces: Pieces,
        proposed: &mut Vec<Rank>,
    ) -> Vec<Repair> {
        let lattice = &analysis.lattice;
        let nodes: BTreeSet<Node> = orbit.values.iter().map(|value| lattice.node(*value)).collect();
        let mut given = lattice.ranks_for(orbit);
        let again =
            proposed.iter().filter(|rank| nodes.contains(&rank.node)).cloned().collect_vec();
        given.extend(again.iter().cloned());
        let mut cycles =
            lattice.cycles(self.system, orbit, given.iter().flat_map(Rank::vars).collect());
        if !again.is_empty()
            && Descent::check(&cycles, &given, &mut self.oracle.solver).is_complete()
        {
            return Vec::new();
        }
        for support in self.supports(&cycles) {
            let observed = support.iter().flat_map(|(_, fact, _)| fact.vars());
            cycles = lattice.cycles(self.system, orbit, observed.chain(cycles.variables).collect());
            cycles.assumed = facts(&support);
            // The ranks that are there already may only lack their invariants.
            let enough = !support.is_empty()
                && !given.is_empty()
                && Descent::check(&cycles, &given, &mut self.oracle.solver).is_complete();
            let found = match enough {
                true => Some(Vec::new()),
                false => self.find_ranks(&cycles, lattice.key_of(orbit), pieces),
            };
            let Some(found) = found else { continue };
            proposed.extend(found.iter().map(|(rank, _)| rank.clone()));
            given.extend(found.iter().map(|(rank, _)| rank.clone()));
            let mut repairs = self.needed_support(&mut cycles, &given, &support);
            for (rank, kind) in found {
                let origin = Origin::Farkas(self.precise_kind(&cycles, &given, &rank, kind));
                let node = rank.node;
                repairs.push(self.repair(Refinement::Rank(rank), node, origin));
            }
            return repairs;
        }
        Vec::new()
    }

    fn find_ranks(
        &mut self,
        cycles: &Cycles,
        key: OrbitKey,
        pieces: Pieces,
    ) -> Option<Vec<(Rank, RankKind)>> {
        let wave = self.plan.wave as usize;
        let conditions = if pieces > 0 { conditions(cycles) } else { Vec::new() };
        let choices = conditions.into_iter().combinations(pieces);
        let failed = self
            .ranking
            .failed
            .entry((key, cycles.assumed.clone()))
            .or_insert(Some(FxHashSet::default()));
        let found = choices.take(self.plan.budget(6).min(40)).find_map(|pieces| {
            let most_phases = (3 + wave.min(2)).saturating_sub(pieces.len()).max(1);
            let shape =
                Shape { pieces, most_phases, most_polyhedra: self.plan.budget(24).min(200) };
            (!failed.as_ref()?.contains(&shape)).then_some(())?;
            let farkas = self.ranking.farkas.get_or_insert_with(Farkas::new);
            let found = synthesise(cycles, &shape, farkas, &mut self.oracle.solver);
            match found {
                Err(Failure::OfThisShape) => _ = failed.as_mut()?.insert(shape),
                Err(Failure::OfAnyShape) => *failed = None,
                Ok(_) => {}
            }
            found.ok()
        })?;
        // Any rank makes the interpreter look at whole turns. Predicates tell more, so they go first.
        let node = cycles.flow.cuts().map(|cut| cycles.node(cut)).min()?;
        let trivial = (Rank { node, components: vec![Expr::num(0)] }, RankKind::Trivial);
        if found.is_empty() {
            (pieces + wave + cycles.assumed.len() > 0).then(|| vec![trivial])
        } else {
            Some(found)
        }
    }

    /// Tells a linear rank that stays above 0 from one that gets there.
    fn precise_kind(
        &mut self,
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
            && Descent::check(cycles, &lowered, &mut self.oracle.solver).is_complete();
        if positive { RankKind::Positive } else { kind }
    }
}
