//! Following a run of the solver, which passes over calls, by real steps.

use super::{Explored, Vertex};
use crate::model::condition::Int;
use crate::model::system::{Role, Step, System};

/// The most steps of one call, and the number of explored states past which none is made.
const LONGEST_CALL: usize = 20_000;
const MOST_STATES: usize = 200_000;

impl Explored {
    /// As `take`; but in place of passing over a call, it makes the call, with 0 for each `*`. What
    /// comes of that need not be what the solver had in mind.
    pub fn perform(&mut self, system: &System, from: Vertex, step: &Step) -> Option<Vertex> {
        let (Some(Role::Pass), Some((call, _))) =
            (system.role(step.edge), system.call_of(step.edge))
        else {
            return self.take(system, from, step).ok();
        };
        (self.size() < MOST_STATES).then_some(())?;
        let plain = |edge| Step { edge, inputs: vec![Int::ZERO; system.graph[edge].inputs].into() };
        let caller = self.state(from).stack.clone();
        let mut at = self.take(system, from, &plain(call.enter)).ok()?;
        for _ in 0..LONGEST_CALL {
            let edges = system.edges_of(self.state(at));
            let next = edges.iter().find_map(|edge| self.take(system, at, &plain(*edge)).ok());
            at = next.filter(|next| *next != at)?;
            if self.state(at).stack == caller {
                return Some(at);
            }
        }
        None
    }
}
