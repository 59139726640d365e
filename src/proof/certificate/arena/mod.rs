//! The states that a verdict is about, in finitely many *cells*, and the steps between those.

mod points;
mod runs;
mod states;
mod turns;
mod values;

use super::Omission;
use crate::model::condition::{Cond, Expr, Node, Var};
use crate::model::system::EdgeId;
pub use runs::Runs;
pub use states::States;
pub use values::Values;

pub type Cell = usize;

/// The steps along an edge that lead into a cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Arc {
    pub edge: EdgeId,
    pub when: Cond,
    pub inputs: Vec<Expr>,
    /// What becomes of the auxiliary variables.
    pub assigned: Vec<(Var, Expr)>,
    pub to: Cell,
}

impl Arc {
    fn new(edge: EdgeId, inputs: Vec<Expr>, to: Cell) -> Arc {
        Arc { edge, when: Cond::True, inputs, assigned: Vec::new(), to }
    }
}

/// The states of a cell.
#[derive(Clone)]
pub struct Extent {
    pub place: (Node, Option<usize>),
    pub cond: Cond,
    pub frame: Option<usize>,
}

pub trait Arena {
    /// The cells in which the game begins.
    fn initial(&mut self) -> Result<Vec<Cell>, Omission>;

    fn extent(&self, cell: Cell) -> Extent;

    /// The edge of a frame's call, what its saved values satisfy, and the frame below.
    fn frame(&self, frame: usize) -> (EdgeId, Cond, Option<usize>);

    /// Whether all states of the cell are known to satisfy the condition.
    fn implies(&mut self, cell: Cell, cond: &Cond) -> bool;

    /// The cell of just those states that satisfy the condition, if the arena has such cells. There must be some.
    fn within(&mut self, _cell: Cell, _cond: &Cond) -> Option<Cell> {
        None
    }

    /// A condition by which some states of the cell take another choice than the rest.
    fn fork(&mut self, _cell: Cell) -> Option<Cond> {
        None
    }

    /// Arcs that take in every step from the cell, if they are known.
    fn all_steps(&mut self, cell: Cell) -> Result<Option<Vec<Arc>>, Omission>;

    /// Lists of arcs for the `<>` with such `numbers`. Every state of the cell can take an arc of each list.
    fn some_steps(&mut self, cell: Cell, numbers: &[usize]) -> Result<Vec<Vec<Arc>>, Omission>;

    /// Whether it is a single state, as far as anything depends on it.
    fn is_point(&self, cell: Cell) -> bool;

    /// If cycles are to be cut at the cell: the components of ranks there, in an order that all cells share.
    fn ranks(&self, _cell: Cell) -> Option<Vec<Expr>> {
        Some(Vec::new())
    }
}
