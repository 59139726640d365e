//! The game on an arena: a position is an equation in a cell.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::arena::{Arc, Arena, Cell};
use super::{MOST_SETS, Omission};
use crate::model::condition::Cond;
use crate::model::limits::Deadline;
use crate::model::logic::EquationId;
use crate::proof::checker::game::{Equation, Game};

const MOST_LINKS: usize = 12 * MOST_SETS;

pub type Position = usize;

/// A position that may follow, with the step that leads there if it takes one.
pub type Link = (Position, Option<Box<Arc>>);

pub struct Positions<'a> {
    pub game: &'a Game,
    pub list: IndexSet<(EquationId, Cell), FxBuildHasher>,
    /// The first of the list are those in which the game begins.
    pub initial: usize,
    /// The prover picks an option, and the refuter one of its links.
    pub options: Vec<Vec<Vec<Link>>>,
}

impl<'a> Positions<'a> {
    pub fn new(
        game: &'a Game,
        arena: &mut dyn Arena,
        deadline: Deadline,
    ) -> Result<Self, Omission> {
        let list: IndexSet<_, _> =
            arena.initial()?.into_iter().map(|cell| (game.root, cell)).collect();
        let (mut positions, mut links) =
            (Positions { game, initial: list.len(), list, options: Vec::new() }, 0);
        let decisive = (0..game.list.len()).map(|id| decisive(game, id)).collect_vec();
        while let Some(&(id, cell)) = positions.list.get_index(positions.options.len()) {
            deadline.check()?;
            let stay = |ids: &[EquationId]| ids.iter().map(|id| (*id, cell, None)).collect_vec();
            let step = |inner: EquationId| {
                move |arcs: Vec<Arc>| {
                    arcs.into_iter().map(|arc| (inner, arc.to, Some(arc.into()))).collect_vec()
                }
            };
            let options = match &game.list[id] {
                Equation::State(cond) => Vec::from_iter(arena.implies(cell, cond).then(Vec::new)),
                Equation::Or(parts) => {
                    let options =
                        of_disjunction(game, arena, (id, cell), parts, &decisive[id]).into_iter();
                    options
                        .map(|all| all.into_iter().map(|(id, cell)| (id, cell, None)).collect())
                        .collect()
                }
                Equation::Box(inner) => Vec::from_iter(arena.all_steps(cell)?.map(step(*inner))),
                Equation::Diamond(first, inner) => {
                    // An automaton has a choice for each goal.
                    let goals = game
                        .automata
                        .iter()
                        .find(|it| it.own.contains(&id))
                        .map_or(1, |it| it.fairness.len().max(1));
                    let options = arena.some_steps(cell, &(*first..first + goals).collect_vec())?;
                    options.into_iter().map(step(*inner)).collect()
                }
                other => vec![stay(other.operands())],
            };
            links += options.iter().map(Vec::len).sum::<usize>();
            (links <= MOST_LINKS).then_some(()).ok_or(Omission::TooLarge)?;
            let mut link = |(id, cell, arc)| (positions.list.insert_full((id, cell)).0, arc);
            let options =
                options.into_iter().map(|all| all.into_iter().map(&mut link).collect()).collect();
            positions.options.push(options);
        }
        Ok(positions)
    }
}

/// The conditions by which the prover may have to pick an operand of an `||`: those that come before any step.
fn decisive(game: &Game, id: EquationId) -> Vec<Cond> {
    let Equation::Or(parts) = &game.list[id] else { return Vec::new() };
    let mut open = parts
        .iter()
        .copied()
        .filter(|it| !matches!(game.list[*it], Equation::State(_)))
        .collect_vec();
    let sought = game.automata.iter().filter(|it| it.is_sought && it.own.contains(&id));
    let mut conds =
        sought.flat_map(|it| it.fairness.iter().map(|it| it.goal.clone())).collect_vec();
    let (has_choice, mut seen) = (open.len() > 1, BTreeSet::new());
    while let Some(id) = open.pop().filter(|_| has_choice) {
        match &game.list[id] {
            Equation::State(cond) => conds.push(cond.clone()),
            other if !other.is_modal() && seen.insert(id) => open.extend(other.operands()),
            _ => {}
        }
    }
    conds
}

/// States that satisfy one of its conditions are done. The others are divided by the decisive conditions.
fn of_disjunction(
    game: &Game,
    arena: &mut dyn Arena,
    (id, mut cell): (EquationId, Cell),
    parts: &[EquationId],
    decisive: &[Cond],
) -> Vec<Vec<(EquationId, Cell)>> {
    let mut temporal = Vec::new();
    for part in parts {
        match &game.list[*part] {
            Equation::State(cond) if arena.implies(cell, cond) => return vec![Vec::new()],
            Equation::State(cond)
                if arena.is_point(cell) || arena.implies(cell, &cond.negated()) => {}
            Equation::State(cond) => cell = arena.within(cell, &cond.negated()).unwrap_or(cell),
            _ => temporal.push(*part),
        }
    }
    // A rank need not be bounded where the choice is to leave the loop.
    let fork = arena.fork(cell);
    for cond in decisive.iter().chain(&fork).filter(|_| !arena.is_point(cell)).collect_vec() {
        let sides = [cond.clone(), cond.negated()];
        if !sides.iter().any(|side| arena.implies(cell, side))
            && let [Some(yes), Some(no)] = sides.map(|side| arena.within(cell, &side))
            && yes != cell
            && no != cell
        {
            return vec![vec![(id, yes), (id, no)]];
        }
    }
    temporal.into_iter().map(|part| vec![(part, cell)]).collect()
}
