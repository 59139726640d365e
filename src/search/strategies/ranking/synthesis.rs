//! Ranks for all cycles of an SCC.
//!
//! A segment can be a union of exponentially many polyhedra. So the ranks are made for a few, and
//! each step on which the check then fails brings its polyhedron in.

use super::component::Finder;
use super::polyhedron::Polyhedron;
use crate::kernel::graph::FairGraph;
use crate::kernel::rank::{Cycles, Descent, Segment};
use crate::kernel::smt::{Answer, Farkas, Solver};
use crate::model::condition::{Cond, Expr, Int};
use crate::model::refinement::Rank;
use crate::model::system::Fresh;
use crate::search::outcome::RankKind;

/// How many polyhedra of each segment are there from the start.
const FIRST_POLYHEDRA: usize = 4;

/// The shape of the ranks that are looked for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    /// The conditions that tell the pieces apart.
    pub pieces: Vec<Cond>,
    pub most_phases: usize,
    pub most_polyhedra: usize,
}

/// Why there are no ranks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    OfThisShape,
    /// A run can go on for ever, as far as the polyhedra tell.
    OfAnyShape,
}

/// Ranks that leave no cycle. There are none if no run can go round at all.
pub fn synthesise(
    cycles: &Cycles,
    shape: &Shape,
    farkas: &mut Farkas,
    solver: &mut Solver,
) -> Result<Vec<(Rank, RankKind)>, Failure> {
    // The ranges of C's types make the search slow and the ranks odd, and few loops end by them.
    let mut attempt = |has_limits| attempt(cycles, (shape, has_limits), farkas, solver);
    match cycles.system.ranges.is_empty() {
        true => attempt(true),
        false => attempt(false).or_else(|_| attempt(true)),
    }
}

fn attempt(
    cycles: &Cycles,
    (shape, has_limits): (&Shape, bool),
    farkas: &mut Farkas,
    solver: &mut Solver,
) -> Result<Vec<(Rank, RankKind)>, Failure> {
    let around = |segment, model: &[Int]| {
        Polyhedron::around(cycles, segment, model, (&shape.pieces, has_limits))
    };
    let (mut polyhedra, mut known) = (first_polyhedra(cycles, &around, solver), 0);
    while polyhedra.len() <= shape.most_polyhedra + cycles.segments().count() {
        let endless =
            polyhedra[known..].iter().map(|new| new.straight_on(Fresh::new(cycles.system)));
        if solver.solve([&Cond::any(endless)]).is_ok() || solver.deadline.check().is_err() {
            return Err(Failure::OfAnyShape);
        }
        let mut finder = Finder { cycles, conditions: &shape.pieces, farkas };
        let found =
            rank_all(&mut finder, &polyhedra, shape.most_phases).ok_or(Failure::OfThisShape)?;
        let ranks: Vec<Rank> = found.iter().map(|(rank, _)| rank.clone()).collect();
        let descent = Descent::check(cycles, &ranks, solver);
        if descent.is_complete() {
            return Ok(found);
        }
        known = polyhedra.len();
        for (segment, model) in &descent.witnesses {
            if !polyhedra.iter().any(|known| known.covers(cycles, *segment, model)) {
                polyhedra.push(around(*segment, model));
            }
        }
        if polyhedra.len() == known {
            break;
        }
    }
    Err(Failure::OfThisShape)
}

fn first_polyhedra(
    cycles: &Cycles,
    around: &dyn Fn(Segment, &[Int]) -> Polyhedron,
    solver: &mut Solver,
) -> Vec<Polyhedron> {
    let mut polyhedra = Vec::new();
    for segment in cycles.segments() {
        let taken = cycles.taken(segment);
        solver.assuming(cycles.definitions(segment).iter().chain(taken.conjuncts()), |solver| {
            for _ in 0..FIRST_POLYHEDRA {
                if solver.check() != Answer::Sat {
                    break;
                }
                let polyhedron = around(segment, &solver.model());
                solver.assert(&polyhedron.cond.negated());
                polyhedra.push(polyhedron);
            }
        });
    }
    polyhedra
}

/// Takes away ranked polyhedra until no cycle is left. A part that no longer passes the test of its
/// loop is an inner loop, and gets a rank of its own.
fn rank_all(
    finder: &mut Finder,
    polyhedra: &[Polyhedron],
    most_phases: usize,
) -> Option<Vec<(Rank, RankKind)>> {
    let cycles = finder.cycles;
    let all: Vec<&Polyhedron> = polyhedra.iter().collect();
    let mut open: Vec<_> = fair_parts(cycles, &all).into_iter().map(|part| (part, None)).collect();
    let mut ranks: Vec<(Rank, RankKind)> = Vec::new();
    while let Some((part, continued)) = open.pop() {
        let found = (1..=most_phases).find_map(|phases| finder.find(&part, phases))?;
        let index = continued.unwrap_or(ranks.len());
        if continued.is_none() {
            let node = part.iter().map(|p| cycles.node(p.segment.from)).min()?;
            ranks.push((Rank { node, components: Vec::new() }, RankKind::Linear));
        }
        let (rank, kind) = &mut ranks[index];
        *kind = match (rank.components.len(), &found.functions[..]) {
            (0, [Expr::If(..)]) => RankKind::Piecewise,
            (0, [_]) => RankKind::Linear,
            (_, [_]) if *kind != RankKind::Multiphase => RankKind::Lexicographic,
            _ => RankKind::Multiphase,
        };
        rank.components.extend(found.functions);
        let left: Vec<_> =
            part.iter().zip(found.ranked).filter(|(_, ranked)| !ranked).map(|(p, _)| *p).collect();
        let mut own = Some(index);
        for part in fair_parts(cycles, &left) {
            let same_loop = part.iter().any(|p| cycles.node(p.segment.from) == rank.node);
            open.push((part, own.take_if(|_| same_loop)));
        }
    }
    Some(ranks)
}

/// The polyhedra that a fair run may take again and again, by strongly connected part.
fn fair_parts<'p>(cycles: &Cycles, polyhedra: &[&'p Polyhedron]) -> Vec<Vec<&'p Polyhedron>> {
    let arcs: Vec<_> = polyhedra.iter().map(|p| (p.segment.from, p.segment.to)).collect();
    let graph = FairGraph {
        vertices: cycles.flow.places.len(),
        arcs: &arcs,
        constraints: cycles.constraints.len(),
        mark: &|arc, constraint| polyhedra[arc].marks[constraint],
    };
    graph.parts().iter().map(|part| part.iter().map(|at| polyhedra[*at]).collect()).collect()
}
