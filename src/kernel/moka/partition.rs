//! Blocks on a domain in which each class has one value, as the Boolean domain has.
//!
//! A block runs once for each class that enters it. With thousands of classes, each of these runs would go
//! through most of the same values again. Two things keep the time in proportion to the transitions.
//!
//! - If a run of a block gives ⊥, then nothing gets to the `pop` from any value at which its star came to
//!   rest. Those values are *cleared*, and later runs of that block leave them out. No cycle is lost, since
//!   all that a cleared value leads to is cleared too.
//! - A `pop` asks only whether something is left. So the last block before it can stop at its first result.

use rustc_hash::FxHashSet;

use super::interpreter::{Frames, History, Interpreter};
use super::{Domain, Item, Term, TermId, Value};
use crate::model::limits::Timeout;

/// Below this size of the trace nothing stops early, so that a small abstract system can be shown in full.
const SMALL_TRACE: usize = 20_000;

/// Values of a star, each with a state of its automaton.
pub type Cleared = FxHashSet<(Value, usize)>;

impl<D: Domain> Interpreter<'_, D> {
    /// Some of what gets through the body of a closed block, if anything does.
    pub fn through_block(
        &mut self,
        id: TermId,
        body: &[TermId],
        pushed: Item,
    ) -> Result<Frames, Timeout> {
        let (program, history) = (self.program, &mut History::default());
        let star = body.iter().enumerate().find_map(|(at, part)| match &program[*part] {
            Term::Star(body) => Some((at, (std::slice::from_ref(body), None))),
            Term::Matrix(automaton, bodies) => Some((at, (&bodies[..], Some(&**automaton)))),
            _ => None,
        });
        let Some((at, bodies)) = star else { return self.some_of(body, vec![pushed], history) };
        let frames = self.sequence(&body[..at], vec![pushed], history)?;
        let mut cleared = self.cleared.remove(&id).unwrap_or_default();
        let (frames, at_rest) = self.star(body[at], bodies, frames, history, &cleared)?;
        let left = self.some_of(&body[at + 1..], frames, history)?;
        if left.is_empty() {
            cleared.extend(at_rest);
        }
        self.cleared.insert(id, cleared);
        Ok(left)
    }

    /// Some of what gets through the parts, if anything does. They have no free variable.
    pub fn some_of(
        &mut self,
        parts: &[TermId],
        frames: Frames,
        history: &mut History,
    ) -> Result<Frames, Timeout> {
        let Some((&last, before)) = parts.split_last() else { return Ok(frames) };
        let (program, frames) = (self.program, self.sequence(before, frames, history)?);
        let mut left = Vec::new();
        match (program.block(last), &program[last]) {
            (Some(_), _) => {
                for item in frames {
                    left.extend(self.eval(last, vec![item], history)?);
                    if !left.is_empty() && self.trace.size() > SMALL_TRACE {
                        break;
                    }
                }
            }
            (None, Term::Seq(parts)) => left = self.some_of(parts, frames, history)?,
            (None, Term::Choice(parts)) => {
                for part in parts {
                    left.extend(self.some_of(&[*part], frames.clone(), history)?);
                }
            }
            (None, _) => left = self.eval(last, frames, history)?,
        }
        Ok(left)
    }
}
