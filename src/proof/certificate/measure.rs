//! Finds the measures of a strategy, from the ranks of the arena and the pairs of the loop.
//!
//! The cuts get a level by their strongly connected parts. In each part, a component is applied that no
//! segment raises. The ways on which it falls drop out, and the rest is treated in the same way.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::time::Duration;

use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::Omission;
use super::arena::{Arena, Cell};
use super::extract::Draft;
use crate::model::condition::{Expr, Node};
use crate::model::limits::Deadline;
use crate::model::smtlib::{Term, variable};
use crate::model::system::System;
use crate::proof::checker::claims::Claims;
use crate::proof::checker::cycles::{Segment, Way};
use crate::proof::checker::game::{Game, Loop, Mark};
use crate::proof::checker::read::places;
use crate::proof::checker::solver::Linked;
use crate::proof::checker::steps::{Relation, Steps};
use crate::proof::checker::strategy::{Component, Function, Strategy};

/// How long a non-linear query may take.
const PATIENCE: Duration = Duration::from_secs(2);

pub type Places = HashMap<(Node, Option<usize>), String>;

pub struct Finder<'a, 's> {
    system: &'a System,
    relations: Vec<Relation>,
    pub outline: &'a Strategy,
    pub arena: &'a mut (dyn Arena + 's),
    pub places: Places,
    pub deadline: Deadline,
    /// It knows the edges.
    solver: Option<Linked>,
    /// Why there is no strategy, if the search ends without one.
    pub failure: Omission,
}

/// The ways of a segment on which no component has fallen.
#[derive(Clone)]
struct Residue<'a> {
    segment: &'a (Segment, OnceCell<Way>),
    limits: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Candidate {
    Pair(usize),
    Rank(usize),
}

struct Search<'a, 'f, 's> {
    finder: &'a mut Finder<'f, 's>,
    claims: &'a Claims<'a>,
    cells: &'a [Cell],
    ranks: Vec<Function>,
    terms: IndexSet<Term>,
    /// Whether the solver has a scope with the strategy's functions, and how many of the ranks it knows.
    told: Option<usize>,
    measures: BTreeMap<usize, Vec<Component>>,
}

impl<'a, 's> Finder<'a, 's> {
    pub fn new(
        system: &'a System,
        outline: &'a Strategy,
        arena: &'a mut (dyn Arena + 's),
        deadline: Deadline,
    ) -> Self {
        let places = places(system).into_iter().map(|(name, place)| (place, name)).collect();
        Finder {
            system,
            relations: Relation::all(system),
            outline,
            arena,
            places,
            deadline,
            solver: None,
            failure: Omission::NotFound,
        }
    }

    /// Puts a measure for each loop into the strategy, if it finds them.
    pub fn measure(&mut self, game: &Game, draft: &mut Draft, loops: &[Loop]) -> Option<()> {
        let relations = std::mem::take(&mut self.relations);
        let steps = Steps { system: self.system, relations: &relations, strategy: &draft.strategy };
        let found =
            Claims::new(&steps, game, draft.first.iter().copied()).ok().and_then(|claims| {
                let (ranks, terms, told, measures) = Default::default();
                let mut search = Search {
                    finder: self,
                    claims: &claims,
                    cells: &draft.cells,
                    ranks,
                    terms,
                    told,
                    measures,
                };
                let all = loops.iter().enumerate().map(|(number, own)| {
                    claims
                        .parts(&own.scope)
                        .iter()
                        .try_for_each(|part| search.of_part(part, own))?;
                    let measures = std::mem::take(&mut search.measures).into_iter();
                    Some(
                        measures
                            .map(|(claim, it)| ((number, claims.list[claim]), it))
                            .collect_vec(),
                    )
                });
                let all = all.collect::<Option<Vec<_>>>();
                search
                    .finder
                    .solver
                    .iter_mut()
                    .filter(|_| search.told.is_some())
                    .for_each(|it| _ = it.add("(pop 1)"));
                Some((all?.concat(), search.terms))
            });
        self.relations = relations;
        let ((mut measures, terms), mut used) = (found?, IndexSet::new());
        for component in measures.iter_mut().flat_map(|(_, all)| all) {
            if let Component::Rank(rank) = component {
                *rank = used.insert_full(*rank).0;
            }
        }
        let function = |(at, rank): (usize, usize)| {
            Function::new(format!("rank_{}", at + 1), terms[rank].clone())
        };
        draft.strategy.ranks = used.into_iter().enumerate().map(function).collect();
        draft.strategy.measures = measures.into_iter().collect();
        Some(())
    }
}

impl Search<'_, '_, '_> {
    fn cell(&self, claim: usize) -> Cell {
        self.cells[self.claims.list[claim].1]
    }

    fn of_part(&mut self, part: &BTreeSet<usize>, own: &Loop) -> Option<()> {
        let claims = self.claims;
        let is_cut = |it: &usize| {
            claims.game.list[claims.list[*it].0].is_modal()
                && self.finder.arena.ranks(self.cell(*it)).is_some()
        };
        let mut cuts: BTreeSet<_> = part.iter().copied().filter(is_cut).collect();
        cuts.extend(part.first().filter(|_| cuts.is_empty()));
        let segments: Vec<_> = loop {
            self.finder.deadline.check().ok()?;
            match cuts
                .iter()
                .map(|from| claims.segments(part, &cuts, *from))
                .flatten_ok()
                .map_ok(|it| (it, OnceCell::new()))
                .collect()
            {
                Ok(segments) => break segments,
                Err(claim) => _ = cuts.insert(claim),
            }
        };
        let mut residues =
            segments.iter().map(|segment| Residue { segment, limits: String::new() }).collect_vec();
        residues.retain(|it| !self.refutes(it, "true"));
        let count = cuts
            .iter()
            .map(|it| self.finder.arena.ranks(self.cell(*it)).map_or(0, |it| it.len()))
            .max();
        let candidates =
            (0..own.pairs.len()).map(Candidate::Pair).chain((0..count?).map(Candidate::Rank));
        self.measures.extend(cuts.iter().map(|cut| (*cut, Vec::new())));
        self.order(&Vec::from_iter(cuts), residues, &candidates.collect_vec(), own)
    }

    fn order(
        &mut self,
        cuts: &[usize],
        residues: Vec<Residue>,
        candidates: &[Candidate],
        own: &Loop,
    ) -> Option<()> {
        let ends = |it: &Residue| (it.segment.0.claims[0], it.segment.0.to);
        let parts = kosaraju_scc(&DiGraphMap::<_, ()>::from_edges(
            cuts.iter().map(|it| (*it, *it)).chain(residues.iter().map(ends)),
        ));
        let levels: HashMap<_, _> = parts
            .iter()
            .enumerate()
            .flat_map(|(level, all)| all.iter().map(move |it| (*it, level)))
            .collect();
        if parts.len() > 1 {
            cuts.iter().for_each(|cut| {
                self.measures.entry(*cut).or_default().push(Component::Level(levels[cut]))
            });
        }
        let inside = residues.into_iter().filter(|it| levels[&ends(it).0] == levels[&ends(it).1]);
        for (level, residues) in
            inside.into_group_map_by(|it| levels[&ends(it).0]).into_iter().sorted_by_key(|it| it.0)
        {
            self.finder.deadline.check().ok()?;
            let (candidate, left) =
                candidates.iter().find_map(|it| Some((*it, self.apply(*it, &residues, own)?)))?;
            for cut in &parts[level] {
                let component = self.component(candidate, *cut);
                self.measures.entry(*cut).or_default().push(component);
            }
            let others = candidates.iter().copied().filter(|it| *it != candidate).collect_vec();
            self.order(&parts[level], left, &others, own)?;
        }
        Some(())
    }

    fn component(&mut self, candidate: Candidate, cut: usize) -> Component {
        let index = match candidate {
            Candidate::Pair(pair) => return Component::Pair(pair),
            Candidate::Rank(index) => index,
        };
        let rank = self.finder.arena.ranks(self.cell(cut)).and_then(|all| all.get(index).cloned());
        let (number, is_new) = self.terms.insert_full(Term::expr(&rank.unwrap_or(Expr::num(0))));
        self.ranks.extend(
            is_new.then(|| Function::new(format!("rank_{number}"), self.terms[number].clone())),
        );
        Component::Rank(number)
    }

    /// What is left of the residues, if the candidate rises on none and may fall on some.
    fn apply<'r>(
        &mut self,
        candidate: Candidate,
        residues: &[Residue<'r>],
        own: &Loop,
    ) -> Option<Vec<Residue<'r>>> {
        let mut falls = Vec::new();
        for residue in residues {
            let [stays, fall] = self.change(candidate, residue.segment, own);
            (stays == "true" || self.refutes(residue, &format!("(not {stays})"))).then_some(())?;
            falls.push(fall);
        }
        residues
            .iter()
            .zip(&falls)
            .any(|(it, falls)| falls != "false" && !self.refutes(it, falls))
            .then_some(())?;
        let left = residues.iter().zip(falls).filter_map(|(it, falls)| {
            let residue =
                Residue { limits: format!("{}(assert (not {falls}))\n", it.limits), ..*it };
            (falls == "false" || falls != "true" && !self.refutes(&residue, "true"))
                .then_some(residue)
        });
        Some(left.collect())
    }

    /// That the candidate does not rise, and that it falls. For one step from a point, these are constants.
    fn change(
        &mut self,
        candidate: Candidate,
        (segment, way): &(Segment, OnceCell<Way>),
        own: &Loop,
    ) -> [String; 2] {
        let claims = self.claims;
        if let (Candidate::Pair(pair), true) = (candidate, self.is_single(segment)) {
            let [premise, goal] = &own.pairs[pair];
            let mut marked = |(equations, cond): &Mark, truth: bool| {
                let cond = if truth { cond.clone() } else { cond.negated() };
                let own =
                    segment.claims.iter().filter(|it| equations.contains(&claims.list[**it].0));
                own.map(|it| {
                    (*it, self.finder.arena.implies(self.cells[claims.list[*it].1], &cond))
                })
                .collect_vec()
            };
            let misses = marked(goal, false).iter().all(|it| it.1);
            return [misses, marked(premise, true).contains(&(segment.claims[0], true))]
                .map(|it| it.to_string());
        }
        let ends = [segment.claims[0], segment.to].map(|cut| self.component(candidate, cut));
        claims.change((segment, way.get_or_init(|| claims.way(segment))), own, &self.ranks, ends)
    }

    fn is_single(&self, segment: &Segment) -> bool {
        segment
            .claims
            .iter()
            .chain([&segment.to])
            .all(|it| self.finder.arena.is_point(self.cell(*it)))
    }

    /// Whether the solver proves that no way of the residue satisfies the term. Among points it is not asked.
    fn refutes(
        &mut self,
        Residue { segment: (segment, way), limits }: &Residue,
        term: &str,
    ) -> bool {
        if self.is_single(segment) {
            return false;
        }
        let (steps, deadline) = (self.claims.steps, self.finder.deadline);
        let solver = self.finder.solver.get_or_insert_with(|| {
            let mut solver = Linked::new();
            solver.add(&steps.relations.iter().map(|it| &*it.definitions).collect::<String>());
            solver
        });
        if self.told.is_none() {
            solver.add(&format!("(push 1)\n{}", steps.preamble().concat()));
        }
        for rank in &self.ranks[self.told.replace(self.ranks.len()).unwrap_or(0)..] {
            solver.add(&rank.definition("Int", &|var| variable(steps.system, var)));
        }
        let query = format!(
            "{}{limits}(assert {term})\n",
            way.get_or_init(|| self.claims.way(segment)).commands
        );
        if deadline.check().is_err() {
            return false;
        }
        let limit = Deadline::after(PATIENCE.min(deadline.remaining()));
        let answer = solver.ask(&query, |_| String::new(), limit);
        if answer == "unknown" {
            self.finder.failure = Omission::Solver;
        }
        answer == "unsat"
    }
}
