//! The prover's options as a strategy for the checker.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::arena::{Arena, Cell};
use super::measure::Places;
use super::positions::Position;
use super::solve::Solution;
use super::{MOST_SETS, Omission};
use crate::model::condition::Cond;
use crate::model::smtlib::Term;
use crate::proof::checker::game::{Equation, Loop, Mark};
use crate::proof::checker::strategy::{By, Claim, Frame, Function, Move, Set, Strategy};

/// A strategy without measures, the cell of each set, and the claims from which it was made.
pub struct Draft {
    pub strategy: Strategy,
    pub cells: Vec<Cell>,
    pub first: Vec<Claim>,
}

impl Solution<'_, '_> {
    pub fn strategy(mut self) -> Result<Draft, Omission> {
        let initial = (0..self.positions.initial).collect_vec();
        initial.iter().all(|it| self.won[*it]).then_some(()).ok_or(self.finder.failure)?;
        let mut draft = self.draft(&initial, &|_| true);
        (draft.cells.len() <= MOST_SETS).then_some(()).ok_or(Omission::TooLarge)?;
        draft.strategy.initial = draft.first.iter().map(|claim| claim.1).collect();
        let measured =
            self.finder.measure(self.positions.game, &mut draft, &self.positions.game.loops());
        measured.map(|()| draft).ok_or(self.finder.failure)
    }

    /// Whether no endless play among some positions, which are in order, satisfies the pairs.
    pub fn has_measure(&mut self, part: &[Position], pairs: &[[Mark; 2]]) -> bool {
        let mut draft = self.draft(part, &|it| part.binary_search(&it).is_ok());
        let own = Loop {
            scope: part.iter().map(|it| self.positions.list[*it].0).collect(),
            pairs: pairs.to_vec(),
        };
        self.finder.measure(self.positions.game, &mut draft, &[own]).is_some()
    }

    /// On a tour, a cell has a set for each leg.
    fn draft(&self, first: &[Position], is_inside: &dyn Fn(Position) -> bool) -> Draft {
        let (positions, mut strategy) = (self.positions, self.finder.outline.clone());
        let mut sets: IndexSet<(Cell, usize)> = IndexSet::new();
        let mut claim = |(position, leg): (Position, usize)| {
            let (id, cell) = positions.list[position];
            (id, sets.insert_full((cell, leg)).0)
        };
        let mut met: IndexSet<_> = first.iter().map(|it| (*it, 0)).collect();
        let first = met.iter().map(|it| claim(*it)).collect();
        for done in 0.. {
            let Some(&(position, leg)) = met.get_index(done) else { break };
            let (own, mut moves, mut open) =
                (claim((position, leg)), Vec::new(), vec![(position, leg)]);
            let equation = &positions.game.list[own.0];
            let has_moves = equation.is_modal() || matches!(equation, Equation::Or(_));
            while let Some((position, leg)) = open.pop() {
                let (option, next) = self.option(position, leg);
                for (to, arc) in
                    positions.options[position][option].iter().filter(|(to, _)| is_inside(*to))
                {
                    let (next, operand) =
                        ((*to, if has_moves { next } else { leg }), positions.list[*to].0);
                    // The cases of an `||` are no claims of their own.
                    if has_moves && arc.is_none() && operand == own.0 {
                        open.push(next);
                        continue;
                    }
                    met.insert(next);
                    let mut one = Move {
                        by: By::Operand(operand),
                        when: None,
                        inputs: Vec::new(),
                        assigned: Vec::new(),
                        to: claim(next).1,
                    };
                    if let Some(arc) = arc {
                        (one.by, one.when) = (
                            By::Edge(arc.edge),
                            (arc.when != Cond::True).then(|| Term::cond(&arc.when)),
                        );
                        one.inputs.extend(arc.inputs.iter().map(Term::expr));
                        one.assigned.extend(
                            arc.assigned.iter().map(|(var, value)| (*var, Term::expr(value))),
                        );
                    }
                    moves.push(one);
                }
            }
            strategy.moves.extend(
                (has_moves && !moves.is_empty())
                    .then(|| (own, moves.into_iter().unique().collect())),
            );
        }
        let cells = sets.iter().map(|(cell, _)| *cell).collect_vec();
        (strategy.sets, strategy.frames) = describe(self.finder.arena, &self.finder.places, &cells);
        Draft { strategy, cells, first }
    }

    /// The option on a leg of a tour, and the leg after it.
    fn option(&self, position: Position, leg: usize) -> (usize, usize) {
        let Some(legs) = &self.tours[position] else { return (self.chosen[position], 0) };
        let (goal, options) = &legs[leg % legs.len()];
        (options[&position], (leg + usize::from(goal.contains(&position))) % legs.len())
    }
}

/// A set is named after its place, and numbered if that has several.
fn describe(arena: &dyn Arena, places: &Places, cells: &[Cell]) -> (Vec<Set>, Vec<Frame>) {
    let extents = cells.iter().map(|cell| arena.extent(*cell)).collect_vec();
    let (counts, mut seen) = (extents.iter().counts_by(|it| it.place), HashMap::new());
    let (mut sets, mut frames) = (Vec::new(), IndexMap::<usize, Frame>::new());
    for extent in extents {
        let stack = std::iter::successors(extent.frame, |it| arena.frame(*it).2);
        for frame in stack.take_while(|it| !frames.contains_key(it)).collect_vec().into_iter().rev()
        {
            let (call, saved, below) = arena.frame(frame);
            let saved = Function::new(format!("frame_{}", frames.len() + 1), Term::cond(&saved));
            frames.insert(
                frame,
                Frame { call, saved, below: below.and_then(|it| frames.get_index_of(&it)) },
            );
        }
        let number = seen.entry(extent.place).and_modify(|it| *it += 1).or_insert(1);
        let suffix = if counts[&extent.place] > 1 { format!(".{number}") } else { String::new() };
        let states = Function::new(
            format!("inv_{}{suffix}", places[&extent.place]),
            Term::cond(&extent.cond),
        );
        sets.push(Set {
            states,
            place: extent.place,
            frame: extent.frame.and_then(|it| frames.get_index_of(&it)),
        });
    }
    (sets, frames.into_values().collect())
}
