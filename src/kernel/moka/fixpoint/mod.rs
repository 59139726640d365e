//! `μX. r`, tabulated on demand by calling context.
//!
//! Without `loop?`, the table grows from ⊥. With it, a context also survives by calling itself for
//! ever. Then the table shrinks from "every context survives", which on concrete states is exact.
//! On abstract ones, `justify` then strikes the contexts that survive only by cycles of calls that a
//! rank rules out.

mod alternation;
mod justify;
mod stepwise;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::interpreter::{History, Interpreter, Visit};
use super::table::Table;
use super::{Class, Domain, Item, Term, TermId, TraceId, Value, Why};
use crate::model::limits::Timeout;
use stepwise::Stepwise;

/// Past this many contexts of one fixpoint in one class, further ones are joined.
pub const MOST_CONTEXTS: usize = 128;

type ContextId = u32;

#[derive(Default)]
pub(super) struct Tables {
    contexts: Vec<Context>,
    index: Table<ContextId>,
    crowds: FxHashMap<(TermId, Class), Crowd>,
    /// For the fixpoints that alternate, whether they keep a state.
    iterated: Table<bool>,
    /// For the closed fixpoints on an exact domain, whether they do without contexts.
    stepwise: FxHashMap<TermId, Option<Stepwise>>,
    /// The closed fixpoints that are being solved, innermost last.
    active: Vec<Activation>,
}

struct Context {
    binder: TermId,
    argument: Value,
    result: Option<Value>,
    /// An entry in the body that shows the result without assuming it.
    witness: Option<TraceId>,
    callers: Vec<ContextId>,
    evaluated: bool,
    stable: bool,
}

/// The contexts of one class.
struct Crowd {
    size: usize,
    all: Value,
    /// The context that serves every argument past the bound.
    joined: Option<ContextId>,
}

#[derive(Default)]
struct Activation {
    phase: Phase,
    members: Vec<ContextId>,
    queue: BTreeSet<(Class, ContextId)>,
    current: ContextId,
    /// Blocks with a free `X`. They are kept for one evaluation of the body, during which the table
    /// does not change.
    blocks: FxHashMap<(TermId, Value), Visit>,
    pass: Pass,
    /// The last pass over each context while the table shrinks.
    passes: FxHashMap<ContextId, Pass>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Growing,
    Shrinking,
    /// A call succeeds only if its context has a witness.
    Justifying,
    /// The same, with a second look at the calls that fail.
    Reviewing,
}

/// The way of one evaluation of the body from its context to its calls.
#[derive(Default)]
struct Pass {
    entered: TraceId,
    links: Vec<(TraceId, TraceId)>,
    calls: Vec<(TraceId, ContextId)>,
    /// Whether a call has failed for want of a witness.
    diverged: bool,
}

impl Tables {
    fn top(&mut self) -> &mut Activation {
        self.active.last_mut().expect("a free variable is evaluated inside its fixpoint")
    }

    fn at(&mut self, id: ContextId) -> &mut Context {
        &mut self.contexts[id as usize]
    }

    pub fn open_blocks(&mut self) -> &mut FxHashMap<(TermId, Value), Visit> {
        &mut self.top().blocks
    }

    /// Notes that the states of an entry go on inside a block.
    pub fn link(&mut self, from: TraceId, entered: TraceId) {
        self.top().pass.links.push((from, entered));
    }
}

impl<D: Domain> Interpreter<'_, D> {
    /// Applies a closed fixpoint to a frame.
    pub fn solve(&mut self, binder: TermId, item: Item) -> Result<Option<Item>, Timeout> {
        if self.program.alternates(binder) {
            return self.alternate(binder, item);
        }
        if D::EXACT
            && let Some(is_kept) = self.step_by_step(binder, item.value)?
        {
            return Ok(is_kept.then_some(item));
        }
        if let Some(known) = self.tables.index.get(binder, item.value) {
            return Ok(self.answer(known, item));
        }
        let looping = self.program.is_looping(binder);
        let phase = if looping { Phase::Shrinking } else { Phase::Growing };
        self.tables.active.push(Activation { phase, ..Activation::default() });
        let context = self.context(binder, item.value);
        self.iterate()?;
        while looping && !D::EXACT && self.strike_unjustified()? {
            self.iterate()?;
        }
        for member in self.tables.active.pop().into_iter().flat_map(|done| done.members) {
            let member = self.tables.at(member);
            (member.stable, member.callers) = (true, Vec::new());
            if !D::EXACT {
                self.reached.entry(member.binder).or_default().insert(member.argument);
            }
        }
        Ok(self.answer(context, item))
    }

    /// Applies `X` to a frame, by what the table says so far.
    pub fn call(&mut self, binder: TermId, item: Item) -> Option<Item> {
        let (phase, caller) = (self.tables.top().phase, self.tables.top().current);
        let needs_witness = matches!(phase, Phase::Justifying | Phase::Reviewing);
        if needs_witness && self.tables.index.get(binder, item.value).is_none() {
            return Some(item);
        }
        let id = self.context(binder, item.value);
        let callee = self.tables.at(id);
        if !callee.stable && callee.callers.last() != Some(&caller) {
            callee.callers.push(caller);
        }
        if needs_witness && !callee.stable && callee.result.is_some() && callee.witness.is_none() {
            return self.call_without_witness(binder, item);
        }
        if !D::EXACT {
            self.tables.top().pass.calls.push((item.why, id));
        }
        self.answer(id, item)
    }

    fn answer(&mut self, id: ContextId, item: Item) -> Option<Item> {
        let &mut Context { binder, result, witness, .. } = self.tables.at(id);
        let value = self.domain.meet(result?, item.value)?;
        let why =
            witness.map_or(Why::Kept(item.why), |inner| Why::Returned { outer: item.why, inner });
        Some(self.item(value, why, binder))
    }

    /// The context that answers for an argument; a new one is queued.
    fn context(&mut self, binder: TermId, argument: Value) -> ContextId {
        if let Some(id) = self.tables.index.get(binder, argument) {
            return id;
        }
        let id =
            if D::EXACT { self.create(binder, argument) } else { self.admit(binder, argument) };
        self.tables.index.insert(binder, argument, id);
        id
    }

    fn admit(&mut self, binder: TermId, argument: Value) -> ContextId {
        let key = (binder, self.domain.class(argument));
        let first = Crowd { size: 0, all: argument, joined: None };
        let crowd = self.tables.crowds.entry(key).or_insert(first);
        crowd.size += 1;
        crowd.all = self.domain.join(crowd.all, argument);
        let Crowd { size, all, joined } = *crowd;
        if size <= MOST_CONTEXTS {
            return self.create(binder, argument);
        }
        let id = match joined.map(|id| (id, self.tables.at(id))) {
            Some((id, context)) if context.argument == all => id,
            Some((id, context)) if !context.evaluated => {
                (context.argument, context.result) = (all, context.result.and(Some(all)));
                id
            }
            _ => self.create(binder, all),
        };
        self.tables.crowds.insert(key, Crowd { size, all, joined: Some(id) });
        id
    }

    fn create(&mut self, binder: TermId, argument: Value) -> ContextId {
        let id = self.tables.contexts.len() as ContextId;
        let result = (self.tables.top().phase != Phase::Growing).then_some(argument);
        let (witness, callers) = (None, Vec::new());
        let context =
            Context { binder, argument, result, witness, callers, evaluated: false, stable: false };
        self.tables.contexts.push(context);
        self.tables.top().members.push(id);
        self.enqueue(id);
        id
    }

    fn enqueue(&mut self, id: ContextId) {
        let class = self.domain.class(self.tables.at(id).argument);
        self.tables.top().queue.insert((class, id));
    }

    /// Callers register anew each time they call.
    fn wake_callers(&mut self, id: ContextId) {
        std::mem::take(&mut self.tables.at(id).callers)
            .into_iter()
            .for_each(|caller| self.enqueue(caller));
    }

    /// Evaluates queued contexts until the table is stable.
    fn iterate(&mut self) -> Result<(), Timeout> {
        while let Some((_, id)) = self.tables.top().queue.pop_first() {
            let &mut Context { binder, argument, result: old, witness, .. } = self.tables.at(id);
            let (result, witness) = if self.tables.top().phase == Phase::Growing {
                if old == Some(argument) {
                    continue;
                }
                let before = old.zip(witness).map(|(value, why)| Item { value, why });
                let grown = match (before, self.pass(id, argument, &mut History::default())?) {
                    (Some(before), Some(found)) => Some(self.join(before, found, binder)),
                    (before, found) => before.or(found),
                };
                (grown.map(|item| item.value), grown.map(|item| item.why))
            } else {
                // Every counterexample in the argument is in the result so far, so that is all
                // that needs another look.
                let Some(so_far) = old else { continue };
                let found = self.pass(id, so_far, &mut History::default())?;
                if !D::EXACT {
                    let top = self.tables.top();
                    top.passes.insert(id, std::mem::take(&mut top.pass));
                }
                (found.map(|item| item.value), None)
            };
            if result != old {
                (self.tables.at(id).result, self.tables.at(id).witness) = (result, witness);
                self.wake_callers(id);
                if self.tables.top().phase == Phase::Shrinking && result.is_some() {
                    self.enqueue(id);
                }
            }
        }
        Ok(())
    }

    /// One evaluation of a context's body.
    fn pass(
        &mut self,
        id: ContextId,
        from: Value,
        history: &mut History,
    ) -> Result<Option<Item>, Timeout> {
        let context = self.tables.at(id);
        context.evaluated = true;
        let binder = context.binder;
        let entered = self.item(from, Why::Entered, binder);
        let top = self.tables.top();
        (top.current, top.pass) = (id, Pass { entered: entered.why, ..Pass::default() });
        top.blocks.clear();
        Ok(self.eval(self.body(binder), vec![entered], history)?.first().copied())
    }

    fn body(&self, binder: TermId) -> TermId {
        match self.program[binder] {
            Term::Mu(_, body) => body,
            _ => unreachable!("a variable refers to its binder"),
        }
    }
}
