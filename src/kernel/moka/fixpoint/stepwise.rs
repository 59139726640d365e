//! A fixpoint that calls itself only after one step, on an exact domain. It needs no table of contexts.
//!
//! Those of CTL are of this kind. In each state the body keeps the state, drops it, or does as its calls
//! do. If a call is `push; next; X; pop`, then `μX` keeps a state from which a path leads through states
//! of the third kind to one of the first; and with `loop?`, also round a cycle. So `push; next*; r; pop`
//! is a breadth-first search. If a call is `push; ∀next(X); pop`, all that holds with "drops" for
//! "keeps", and with a cycle where there is no `loop?`.

use fixedbitset::FixedBitSet;

use crate::kernel::graph::Mark;
use crate::kernel::moka::interpreter::{History, Interpreter};
use crate::kernel::moka::reach::{Graph, Reach, Vertex};
use crate::kernel::moka::{Basic, Domain, Item, Term, TermId, Value};
use crate::model::limits::Timeout;

pub(super) struct Stepwise {
    /// Whether a call needs every successor.
    is_dual: bool,
    reach: Reach,
}

/// What a filter does with a state.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Dropped,
    AsTheCalls,
    Kept,
}

struct Calls<'a, 'b, D> {
    interpreter: &'a mut Interpreter<'b, D>,
    body: TermId,
    is_dual: bool,
    counts_cycles: bool,
}

impl<D: Domain> Interpreter<'_, D> {
    /// Whether the closed fixpoint keeps the state, if it is of this kind.
    pub(super) fn step_by_step(
        &mut self,
        binder: TermId,
        value: Value,
    ) -> Result<Option<bool>, Timeout> {
        let (body, is_looping) = (self.body(binder), self.program.is_looping(binder));
        let mut known = self.tables.stepwise.remove(&binder).unwrap_or_else(|| {
            let is_dual = [false, true].into_iter().find(|it| self.has_only_calls(body, *it))?;
            Some(Stepwise { is_dual, reach: Reach::default() })
        });
        let mut is_kept = None;
        if let Some(Stepwise { is_dual, reach }) = &mut known {
            let (is_dual, counts_cycles) = (*is_dual, is_looping != *is_dual);
            let mut calls = Calls { interpreter: self, body, is_dual, counts_cycles };
            is_kept = Some(reach.answer(&mut calls, (0, value))? != is_dual);
        }
        self.tables.stepwise.insert(binder, known);
        Ok(is_kept)
    }

    /// Whether all that is open in a part of a closed fixpoint's body are calls of one form.
    fn has_only_calls(&self, id: TermId, is_dual: bool) -> bool {
        let program = self.program;
        let is_variable = |id: &TermId| matches!(program[*id], Term::Var(_));
        match (program.block(id), &program[id]) {
            _ if self.is_closed(id) => true,
            (Some([next, call]), _) => {
                !is_dual && program.is(*next, &Basic::Next) && is_variable(call)
            }
            (Some([every]), _) => {
                is_dual && matches!(&program[*every], Term::Every(call) if is_variable(call))
            }
            (None, Term::Seq(parts) | Term::Choice(parts)) => {
                parts.iter().all(|part| self.has_only_calls(*part, is_dual))
            }
            _ => false,
        }
    }

    /// Whether a closed filter keeps the state. No more of it is run than that takes.
    pub fn keeps(&mut self, id: TermId, value: Value) -> Result<bool, Timeout> {
        Ok(self.fate(id, value)? == Fate::Kept)
    }

    fn fate(&mut self, id: TermId, value: Value) -> Result<Fate, Timeout> {
        let program = self.program;
        let is_kept = match &program[id] {
            Term::One | Term::Basic(Basic::Add) => true,
            Term::Zero | Term::Basic(Basic::Loop) => false,
            Term::Basic(Basic::Test(_) | Basic::TestNot(_)) => self.test(id, value).is_some(),
            Term::Choice(parts) => return self.fate_of_parts(parts, value, Fate::Kept),
            Term::Seq(parts) if program.block(id).is_none() => {
                return self.fate_of_parts(parts, value, Fate::Dropped);
            }
            _ if !self.is_closed(id) => return Ok(Fate::AsTheCalls),
            _ => !self.eval(id, vec![Item { value, why: 0 }], &mut History::default())?.is_empty(),
        };
        Ok(if is_kept { Fate::Kept } else { Fate::Dropped })
    }

    fn fate_of_parts(
        &mut self,
        parts: &[TermId],
        value: Value,
        decisive: Fate,
    ) -> Result<Fate, Timeout> {
        let mut so_far = if decisive == Fate::Kept { Fate::Dropped } else { Fate::Kept };
        for part in parts {
            match self.fate(*part, value)? {
                Fate::AsTheCalls => so_far = Fate::AsTheCalls,
                fate if fate == decisive => return Ok(fate),
                _ => {}
            }
        }
        Ok(so_far)
    }
}

impl<D: Domain> Graph for Calls<'_, '_, D> {
    fn constraints(&self) -> usize {
        usize::from(self.counts_cycles)
    }

    fn expand(&mut self, (_, value): Vertex, found: &mut Vec<Vertex>) -> Result<bool, Timeout> {
        self.interpreter.tick()?;
        match self.interpreter.fate(self.body, value)? {
            Fate::AsTheCalls => {
                found.extend(self.interpreter.domain.next(value)?.iter().map(|(_, to)| (0, *to)));
                Ok(false)
            }
            fate => Ok((fate == Fate::Kept) != self.is_dual),
        }
    }

    fn mark(&mut self, _: Vertex, marks: &mut Vec<Mark>) {
        marks.extend(self.counts_cycles.then_some(Mark::accepting(true)));
    }

    fn shown(&mut self) -> Option<&mut FixedBitSet> {
        (!self.is_dual).then_some(&mut self.interpreter.shown)
    }
}
