//! Repair of `loop?`: ranking functions for the cycles on which it fired, with the invariants that
//! they need.

mod component;
mod polyhedron;
mod synthesis;

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Search;
use super::plan::Progress;
use crate::abstraction::{Analysis, OrbitKey};
use crate::condition::{Cond, Constraint, Expr, Node, Op, Poly, Rel, Sign};
use crate::flow::PlaceId;
use crate::minimal::minimal;
use crate::moka::Orbit;
use crate::outcome::{Origin, RankKind, Repair};
use crate::rank::{Cycles, Descent, Misstep};
use crate::refinement::{Rank, Refinement};
use crate::smt::Farkas;
use crate::system::{Action, PointKind};
use synthesis::{Failure, Shape, synthesise};

/// How many conditions may tell the pieces of a rank apart.
pub type Pieces = usize;

/// A fact that holds at a loop's test, with the heads of the flow at which it was shown.
type Support = (Node, Cond, Vec<PlaceId>);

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
            && Descent::check(&cycles, &given, &mut self.oracle.solver).left.is_empty()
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
                && Descent::check(&cycles, &given, &mut self.oracle.solver).left.is_empty();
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
        let choices = conditions(cycles).into_iter().combinations(pieces);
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
            && Descent::check(cycles, &lowered, &mut self.oracle.solver).left.is_empty();
        if positive { RankKind::Positive } else { kind }
    }

    /// What was guessed of the cycles' loops: one list for each least fixpoint that they may belong to.
    fn supports(&self, cycles: &Cycles) -> Vec<Vec<Support>> {
        let Some(flow) =
            self.flow.get().cloned().flatten().filter(|_| self.guessed.facts().next().is_some())
        else {
            return vec![Vec::new()];
        };
        let nodes: BTreeSet<Node> = cycles.flow.cuts().map(|cut| cycles.node(cut)).collect();
        let heads = flow.heads().filter(|head| nodes.contains(&flow.places[*head].node));
        let heads =
            heads.filter_map(|head| Some((flow.places[head].least?, head))).sorted().collect_vec();
        let of_fixpoint = |heads: &[(usize, PlaceId)]| {
            let mut support = Vec::new();
            for &node in &nodes {
                let here = heads
                    .iter()
                    .map(|(_, head)| *head)
                    .filter(|head| flow.places[*head].node == node)
                    .collect_vec();
                let shared =
                    |fact: &&Cond| here.iter().all(|head| self.guessed.at(*head).contains(fact));
                let facts =
                    here.iter().take(1).flat_map(|head| self.guessed.at(*head)).filter(shared);
                support.extend(facts.map(|fact| (node, fact.clone(), here.clone())));
            }
            support
        };
        let all = heads.chunk_by(|a, b| a.0 == b.0).map(of_fixpoint).collect_vec();
        if all.is_empty() { vec![Vec::new()] } else { all }
    }

    /// The elements that establish as much of the support as the ranks need.
    fn needed_support(
        &mut self,
        cycles: &mut Cycles,
        ranks: &[Rank],
        support: &[Support],
    ) -> Vec<Repair> {
        let simplest = support
            .iter()
            .cloned()
            .sorted_by_key(|(_, fact, _)| super::annotate::awkwardness(fact));
        let needed = minimal(&simplest.collect_vec(), |kept| {
            cycles.assumed = facts(kept);
            Descent::check(cycles, ranks, &mut self.oracle.solver).left.is_empty()
        });
        cycles.assumed = facts(&needed);
        let goals = needed
            .iter()
            .flat_map(|(_, fact, heads)| heads.iter().map(|head| (*head, fact.clone())));
        let Some(flow) = self.flow().filter(|_| !needed.is_empty()) else { return Vec::new() };
        let literals = self.literals();
        let invariant = self.guessed.needed_for(
            (self.system, &flow),
            goals.collect(),
            &literals,
            &mut self.oracle.solver,
        );
        invariant.map_or(Vec::new(), |invariant| self.annotate(&flow, &invariant, false))
    }

    /// The step on which a rank of the user's fails, if `loop?` fired in spite of it.
    pub(super) fn misstep(&mut self, analysis: &Analysis) -> Option<Misstep> {
        let own = |rank: &Rank| self.outcome.start.contains(&Refinement::Rank(rank.clone()));
        self.outcome.start.iter().find(|given| given.is_rank())?;
        analysis.evaluation.trace.knots.iter().find_map(|knot| {
            let ranks =
                analysis.lattice.ranks_for(&knot.orbit).into_iter().filter(own).collect_vec();
            ranks.first()?;
            let cycles = analysis.lattice.cycles(
                self.system,
                &knot.orbit,
                ranks.iter().flat_map(Rank::vars).collect(),
            );
            Descent::check(&cycles, &ranks, &mut self.oracle.solver).misstep(&cycles, &ranks)
        })
    }
}

fn facts(support: &[Support]) -> Vec<(Node, Cond)> {
    support.iter().map(|(node, fact, _)| (*node, fact.clone())).collect()
}

/// Conditions by which a rank may be piecewise: the comparisons on the cycles, and then the
/// signs of the variables and of their differences.
fn conditions(cycles: &Cycles) -> Vec<Cond> {
    let system = cycles.system;
    // The tests inside a loop come before its own, which hardly tell its turns apart.
    let edges = cycles.flow.arcs.iter().filter_map(|arc| arc.edge).unique();
    let edges = edges
        .sorted_by_key(|edge| (system.graph[system.source(*edge)].kind == PointKind::Loop, *edge));
    let mut found = Vec::new();
    for action in edges.flat_map(|edge| &system.graph[edge].actions) {
        let cond = match action {
            Action::Assume(cond) => cond,
            Action::Assign(_, value) => {
                value.each_expr(&mut |part| found.extend(few_values(part)));
                continue;
            }
        };
        for atom in cond.atoms() {
            found.push(atom.tidy());
            let unequal =
                Constraint::of(atom).filter(|c| c.sign != Sign::NonNegative && atom.is_affine());
            found.extend(unequal.map(|constraint| constraint.poly.is(Sign::NonNegative)));
        }
    }
    let vars = cycles.variables.iter().copied().map(Poly::var).collect_vec();
    let differences = vars.iter().array_combinations().map(|[x, y]| x.clone().minus(y));
    found.extend(vars.iter().cloned().chain(differences).map(|poly| poly.is(Sign::NonNegative)));
    found.retain(|cond| !cond.vars().is_empty() && cond.vars().is_subset(&cycles.variables));
    found.into_iter().unique_by(|cond| cond.clone().min(cond.opposite())).collect()
}

/// For a remainder by a small number, that it has one or another of its values.
fn few_values(expr: &Expr) -> Vec<Cond> {
    let Expr::Binary(Op::Rem, _, divisor) = expr else { return Vec::new() };
    let count = (2..=4).find(|count| **divisor == Expr::num(*count)).unwrap_or(0);
    (0..count).map(|value| expr.clone().compare(Rel::Eq, Expr::num(value)).tidy()).collect()
}
