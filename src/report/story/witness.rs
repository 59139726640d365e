//! The run that reaches the goal of `EF` or `EU`, in words.

use super::{Story, phrases};
use crate::kernel::counterexample::Run;
use crate::model::condition::Int;

impl<'a> Story<'a> {
    /// The run, and the sentences that introduce it.
    pub fn witness(&self) -> Option<(&'a Run, String)> {
        let arrival = self.outcome.arrival.as_ref()?;
        let run = arrival.witness.run();
        let steps = run.steps_before(run.states.len());
        if steps.is_zero() {
            return Some((run, "The goal is reached at the start, without any step.".into()));
        }
        let plural = if steps == Int::ONE { "" } else { "s" };
        let mut text =
            format!("This run reaches the goal in {} step{plural}", phrases::number(&steps));
        text += if arrival.witness.is_shortest {
            ", and no run from its first state is shorter."
        } else {
            "."
        };
        if arrival.has_other_starts {
            text += " The same steps lead there from every other initial state.";
        }
        Some((run, text))
    }
}
