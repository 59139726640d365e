//! Turns a verdict into a strategy for the [`checker`](super::checker), and writes that as a certificate.
//!
//! Whatever a verdict rests on is an [`arena`]: abstract values, enumerated states, or the runs of a
//! counterexample. The checker's game is laid out on it as `positions`, solved, and given `measure`s. Nothing
//! here is trusted.

pub mod arena;
mod extract;
mod lemmas;
mod measure;
mod positions;
pub mod script;
mod solve;

use super::checker::strategy::Strategy;
use crate::model::limits::{Deadline, Timeout};
use crate::model::problem::Property;
use crate::model::system::System;
use arena::Arena;
use positions::Positions;

/// The most sets of states in the proof of one property.
pub const MOST_SETS: usize = 120_000;

/// Why a verdict has no certificate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Omission {
    TooLarge,
    Timeout,
    /// No strategy was found that the solver confirms.
    NotFound,
    /// None was found, but the solver left a query open.
    Solver,
}

impl From<Timeout> for Omission {
    fn from(_: Timeout) -> Omission {
        Omission::Timeout
    }
}

/// Completes a strategy that says only which game is played.
pub fn certify(
    (system, property): (&System, &Property),
    outline: &Strategy,
    arena: &mut dyn Arena,
    deadline: Deadline,
) -> Result<Strategy, Omission> {
    let game = outline.game(system, property).ok_or(Omission::NotFound)?;
    let positions = Positions::new(&game, arena, deadline)?;
    let mut solution =
        solve::Solution::new(&positions, measure::Finder::new(system, outline, arena, deadline));
    solution.solve(&(0..game.list.len()).collect())?;
    let mut draft = solution.strategy()?;
    lemmas::add((system, property), &mut draft, arena, deadline);
    Ok(draft.strategy)
}
