//! What runs of the program leave behind for later strategies to follow up.

use rustc_hash::FxHashSet;

use crate::condition::Cond;
use crate::counterexample::{Jump, Vertex};
use crate::system::{EdgeId, Step};

/// The moves of a run that was cut short, each with the vertex that it leaves.
pub type Tail = Vec<(Vertex, Step)>;

/// The edges of a run, each with whether its `*`s are constant, and the signs that it kept.
pub type Course = (Vec<(EdgeId, bool)>, Vec<Cond>);

#[derive(Default)]
pub struct Leads {
    /// For `unroll`: turns of loops that were seen to add the same amounts again and again.
    pub leaps: Vec<Jump>,
    /// For `sample`: the ends of runs that outlasted their budget.
    pub unfinished: Vec<Vertex>,
    /// For `recur`: runs that may be endless.
    pub tails: Vec<Tail>,
    /// The courses of the tails that `recur` has looked at.
    pub examined: FxHashSet<Course>,
}
