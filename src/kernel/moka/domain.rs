//! What the interpreter asks of a domain of states.

use super::Orbit;
use crate::model::condition::Cond;
use crate::model::limits::Timeout;
use crate::model::system::EdgeId;

/// A domain's handle for a value other than ⊥. Equal values have equal handles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(pub u32);

/// A class of the equivalence `~`. Fixpoints visit smaller classes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Class(pub u64);

/// A condition that is asked of many values, with the number under which the domain knows it.
pub struct Test {
    pub cond: Cond,
    pub number: usize,
}

/// A lattice of sets of states, with a compatible equivalence.
///
/// Every operation may over-approximate, and none may lose a state.
pub trait Domain {
    /// Whether each value is one state and a class of its own. Then nothing is ever lost, and the
    /// interpreter keeps no trace.
    const EXACT: bool;

    fn class(&self, value: Value) -> Class;

    /// Whether it is abstract and has one value in each class, so that no join loses anything.
    fn is_partition(&self) -> bool {
        false
    }

    /// The successors along each edge: one value for each class that the edge can reach.
    fn next(&mut self, value: Value) -> Result<Vec<(EdgeId, Value)>, Timeout>;

    /// The part of the value that satisfies the condition.
    fn filter(&mut self, value: Value, cond: &Cond) -> Option<Value>;

    /// Lets the domain compile a condition.
    fn prepare(&mut self, cond: Cond) -> Test {
        Test { cond, number: 0 }
    }

    /// The same as `filter`.
    fn test(&mut self, value: Value, test: &Test) -> Option<Value> {
        self.filter(value, &test.cond)
    }

    /// The least upper bound of two values of one class.
    fn join(&mut self, left: Value, right: Value) -> Value;

    /// The greatest lower bound of two values of one class.
    fn meet(&mut self, left: Value, right: Value) -> Option<Value>;

    /// Of the arcs of a strongly connected orbit, those that a run may take infinitely often.
    fn recurring(&mut self, orbit: &Orbit) -> Vec<usize> {
        (0..orbit.arcs.len()).collect()
    }
}
