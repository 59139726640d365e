//! What runs of the program leave behind for later strategies to follow up.

use crate::kernel::counterexample::{Acceleration, Vertex};
use crate::model::system::Step;

/// The moves of a run that was cut short, each with the vertex that it leaves.
pub type Tail = Vec<(Vertex, Step)>;

#[derive(Default)]
pub struct Runs {
    /// Turns of loops that were seen to add the same amounts again and again.
    pub turns_seen: Vec<Acceleration>,
    /// The ends of runs that outlasted their budget.
    pub unfinished: Vec<Vertex>,
    /// Runs that may be endless.
    pub tails: Vec<Tail>,
    /// The same for runs through nested loops, from their start. Accelerations are left out of them.
    pub nests: Vec<Tail>,
}
