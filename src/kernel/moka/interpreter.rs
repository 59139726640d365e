//! The interpreter of MOKA terms, over any domain.
//!
//! It works on top frames alone, one value for each class. By the top-frame property, a block
//! `push; r; pop` keeps a frame if `r` gives anything from it, so no stack is ever built.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fixpoint::Tables;
use super::partition::Cleared;
use super::runs::Accepted;
use super::table::Table;
use super::trace::Entry;
use super::{Basic, Domain, Item, Program, Scc, Term, TermId, Test, Trace, TraceId, Value, Why};
use crate::model::limits::{Deadline, Timeout};

/// Top frames, at most one for each class.
pub(super) type Frames = Vec<Item>;

/// The result of running a program, and how it came about.
#[derive(Debug)]
pub struct Evaluation {
    /// What is left of the initial values. If this is empty, the formula holds. On a partition it
    /// may be only some of what is left.
    pub result: Vec<Item>,
    pub trace: Trace,
    /// For each star and each `μX`, the values at which it came to rest.
    pub reached: BTreeMap<TermId, BTreeSet<Value>>,
}

/// Runs the program from the initial values, which are of different classes.
pub fn interpret<D: Domain>(
    program: &Program,
    domain: &mut D,
    initial: &[Value],
    deadline: Deadline,
) -> Result<Evaluation, Timeout> {
    let mut interpreter = Interpreter::new(program, domain, deadline);
    let frames = initial.iter().map(|v| interpreter.item(*v, Why::Initial, program.root)).collect();
    let result = match interpreter.domain.is_partition() {
        true => interpreter.some_of(&[program.root], frames, &mut History::default())?,
        false => interpreter.eval(program.root, frames, &mut History::default())?,
    };
    Ok(Evaluation { result, trace: interpreter.trace, reached: interpreter.reached })
}

/// An evaluation on an exact domain.
pub struct Sweep {
    pub evaluation: Evaluation,
    /// Whether it is from all initial values. If not, its result is not empty.
    pub is_complete: bool,
    /// The values on the ways by which frames were kept. They are a hint where to look for runs.
    pub shown: FixedBitSet,
}

/// Runs the program, which is a filter, from one initial value after the other. Once it has kept one,
/// it calls `on_kept`, and takes a failure of the domain as a request to stop.
pub fn sweep<D: Domain>(
    program: &Program,
    domain: &mut D,
    initial: impl Iterator<Item = Value>,
    deadline: Deadline,
    on_kept: impl Fn(&mut D),
) -> Result<Sweep, Timeout> {
    assert!(D::EXACT, "abstract values are joined, and so must run together");
    let mut interpreter = Interpreter::new(program, domain, deadline);
    let (mut result, mut is_complete) = (Vec::new(), true);
    for value in initial {
        match interpreter.keeps(program.root, value) {
            Ok(false) => {}
            Ok(true) => {
                result.push(Item { value, why: 0 });
                on_kept(interpreter.domain);
            }
            Err(Timeout) if result.is_empty() => return Err(Timeout),
            Err(Timeout) => {
                is_complete = false;
                break;
            }
        }
    }
    let Interpreter { trace, reached, shown, .. } = interpreter;
    Ok(Sweep { evaluation: Evaluation { result, trace, reached }, is_complete, shown })
}

pub(super) struct Interpreter<'a, D> {
    pub program: &'a Program,
    pub domain: &'a mut D,
    pub deadline: Deadline,
    ticks: u32,
    pub trace: Trace,
    pub reached: BTreeMap<TermId, BTreeSet<Value>>,
    /// The closed blocks evaluated so far. A block with a free `X` is never kept here.
    blocks: Table<Visit>,
    /// On a partition, for each closed block with a star.
    pub cleared: FxHashMap<TermId, Cleared>,
    pub tables: Tables,
    /// For a term with an automaton: from where a run is accepted.
    pub accepted: FxHashMap<TermId, Accepted>,
    pub shown: FixedBitSet,
    tests: FxHashMap<TermId, Test>,
    /// The variables that stand for a fixed set of states. They are outside all others.
    fixed: FxHashMap<TermId, Rc<FxHashSet<Value>>>,
}

/// One evaluation of a block's body: where it began, and what reached the `pop`.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub entered: TraceId,
    survivor: Option<TraceId>,
}

/// What stands for the δ of the frames in a block.
#[derive(Default)]
pub(super) struct History {
    /// The entry that the latest `add` made.
    pub added: Option<TraceId>,
    /// The values that lie on a cycle of the iteration, each as an SCC and a vertex of it.
    pub looping: FxHashMap<Value, (u32, u32)>,
}

impl<'a, D: Domain> Interpreter<'a, D> {
    fn new(program: &'a Program, domain: &'a mut D, deadline: Deadline) -> Self {
        let (ticks, trace, reached, blocks, cleared, tables, accepted, shown, tests, fixed) =
            Default::default();
        Interpreter {
            program,
            domain,
            deadline,
            ticks,
            trace,
            reached,
            blocks,
            cleared,
            tables,
            accepted,
            shown,
            tests,
            fixed,
        }
    }

    /// An interpreter with empty tables, for which the variable of `binder` keeps the states of `set`.
    pub fn assuming(&mut self, binder: TermId, set: FxHashSet<Value>) -> Interpreter<'_, D> {
        let mut fixed = self.fixed.clone();
        fixed.insert(binder, Rc::new(set));
        Interpreter { fixed, ..Interpreter::new(self.program, self.domain, self.deadline) }
    }

    pub fn is_closed(&self, id: TermId) -> bool {
        self.program.innermost_free(id).is_none_or(|binder| self.fixed.contains_key(&binder))
    }

    pub fn eval(
        &mut self,
        id: TermId,
        frames: Frames,
        history: &mut History,
    ) -> Result<Frames, Timeout> {
        if frames.is_empty() {
            return Ok(frames);
        }
        self.tick()?;
        let program = self.program;
        if let Some(body) = program.block(id) {
            return self.each(frames, |this, item| this.block(id, body, item));
        }
        match &program[id] {
            Term::One => Ok(frames),
            Term::Zero => Ok(Vec::new()),
            Term::Basic(basic) => self.basic(id, basic, frames, history),
            Term::Seq(parts) => self.sequence(parts, frames, history),
            Term::Choice(parts) => {
                let mut all = Vec::new();
                for part in parts {
                    all.extend(self.eval(*part, frames.clone(), history)?);
                }
                Ok(self.join_classes(all, id))
            }
            Term::Star(body) => {
                Ok(self.star(id, (&[*body], None), frames, history, &Cleared::default())?.0)
            }
            Term::Matrix(automaton, bodies) => Ok(self
                .star(id, (bodies, Some(automaton)), frames, history, &Cleared::default())?
                .0),
            Term::Runs(runs) => self.each(frames, |this, item| this.runs(id, runs, item)),
            Term::Every(body) => self.each(frames, |this, item| this.every(*body, item)),
            Term::Mu(..) if self.is_closed(id) => {
                self.each(frames, |this, item| this.solve(id, item))
            }
            Term::Mu(..) => self.each(frames, |this, item| Ok(this.call(id, item))),
            Term::Var(binder) if self.is_closed(id) => Ok(frames
                .into_iter()
                .filter(|item| self.fixed[binder].contains(&item.value))
                .collect()),
            Term::Var(binder) => self.each(frames, |this, item| Ok(this.call(*binder, item))),
        }
    }

    pub fn sequence(
        &mut self,
        parts: &[TermId],
        frames: Frames,
        history: &mut History,
    ) -> Result<Frames, Timeout> {
        parts.iter().try_fold(frames, |frames, part| self.eval(*part, frames, history))
    }

    fn basic(
        &mut self,
        id: TermId,
        basic: &Basic,
        frames: Frames,
        history: &mut History,
    ) -> Result<Frames, Timeout> {
        match basic {
            Basic::Test(_) | Basic::TestNot(_) => self.each(frames, |this, item| {
                let passed = this.test(id, item.value);
                Ok(passed.map(|value| this.item(value, Why::Tested(item.why), id)))
            }),
            Basic::Next => {
                let mut all = Vec::new();
                for item in frames {
                    for (edge, value) in self.domain.next(item.value)? {
                        all.push(self.item(value, Why::Step(item.why, edge), id));
                    }
                }
                Ok(self.join_classes(all, id))
            }
            Basic::Add => self.each(frames, |this, item| {
                let added = this.item(item.value, Why::Kept(item.why), id);
                history.added = Some(added.why);
                Ok(Some(added))
            }),
            Basic::Reset => {
                *history = History::default();
                Ok(frames)
            }
            Basic::Loop => self.each(frames, |this, Item { value, why: from }| {
                let place = history.looping.get(&value);
                Ok(place
                    .map(|&(scc, vertex)| this.item(value, Why::Looped { from, scc, vertex }, id)))
            }),
            Basic::Push | Basic::Pop => unreachable!("`push` and `pop` only enclose blocks"),
        }
    }

    /// The part of the value that passes the term, which is a test.
    pub fn test(&mut self, id: TermId, value: Value) -> Option<Value> {
        let test = self.tests.entry(id).or_insert_with(|| {
            let cond = if let Term::Basic(it) = &self.program[id] { it.condition() } else { None };
            self.domain.prepare(cond.expect("a test has a condition"))
        });
        self.domain.test(value, test)
    }

    fn block(&mut self, id: TermId, body: &[TermId], item: Item) -> Result<Option<Item>, Timeout> {
        let (key, closed) = ((id, item.value), self.is_closed(id));
        let known = if closed {
            self.blocks.get(id, item.value)
        } else {
            self.tables.open_blocks().get(&key).copied()
        };
        let visit = match known {
            Some(visit) => visit,
            None => {
                let pushed = self.item(item.value, Why::Entered, id);
                let left = match closed && self.domain.is_partition() {
                    true => self.through_block(id, body, pushed)?,
                    false => self.sequence(body, vec![pushed], &mut History::default())?,
                };
                if let Some(survivor) = left.first().filter(|_| D::EXACT) {
                    self.shown.grow_and_insert(survivor.value.0 as usize);
                }
                let visit =
                    Visit { entered: pushed.why, survivor: left.first().map(|item| item.why) };
                match closed {
                    true => self.blocks.insert(id, item.value, visit),
                    false => _ = self.tables.open_blocks().insert(key, visit),
                }
                visit
            }
        };
        if !closed && !D::EXACT {
            self.tables.link(item.why, visit.entered);
        }
        let returned = |inner| self.item(item.value, Why::Returned { outer: item.why, inner }, id);
        Ok(visit.survivor.map(returned))
    }

    fn every(&mut self, body: TermId, item: Item) -> Result<Option<Item>, Timeout> {
        assert!(D::EXACT, "an abstract domain runs universal formulas only");
        for (_, value) in self.domain.next(item.value)? {
            if self.eval(body, vec![Item { value, ..item }], &mut History::default())?.is_empty() {
                return Ok(None);
            }
        }
        Ok(Some(item))
    }

    /// Applies a filter, which keeps each frame in its class.
    fn each(
        &mut self,
        mut frames: Frames,
        mut filter: impl FnMut(&mut Self, Item) -> Result<Option<Item>, Timeout>,
    ) -> Result<Frames, Timeout> {
        let mut kept = 0;
        for at in 0..frames.len() {
            if let Some(item) = filter(self, frames[at])? {
                frames[kept] = item;
                kept += 1;
            }
        }
        frames.truncate(kept);
        Ok(frames)
    }

    /// The abstraction α~: the frames of each class become one.
    fn join_classes(&mut self, mut frames: Frames, term: TermId) -> Frames {
        frames.sort_by_key(|item| self.domain.class(item.value));
        frames.dedup_by(|later, earlier| {
            let same = self.domain.class(later.value) == self.domain.class(earlier.value);
            if same {
                *earlier = self.join(*earlier, *later, term);
            }
            same
        });
        frames
    }

    pub fn join(&mut self, left: Item, right: Item, term: TermId) -> Item {
        let value = self.domain.join(left.value, right.value);
        self.item(value, Why::Joined(left.why, right.why), term)
    }

    pub fn item(&mut self, value: Value, why: Why, term: TermId) -> Item {
        Item {
            value,
            why: if D::EXACT { 0 } else { self.trace.record(Entry { value, why, term }) },
        }
    }

    /// Stores the SCCs, and tells for each of their entries where it lies.
    pub fn keep_sccs(&mut self, sccs: Vec<Scc>) -> FxHashMap<TraceId, (u32, u32)> {
        let mut places = FxHashMap::default();
        for scc in sccs {
            let number = self.trace.sccs.len() as u32;
            places.extend(
                scc.entries.iter().zip(0..).map(|(entry, vertex)| (*entry, (number, vertex))),
            );
            self.trace.sccs.push(scc);
        }
        places
    }

    /// Reads the clock now and then. A trace that would fill the memory also ends the run.
    pub fn tick(&mut self) -> Result<(), Timeout> {
        const LONGEST_TRACE: usize = 20_000_000;
        self.ticks = self.ticks.wrapping_add(1);
        match self.ticks % 256 {
            0 if self.trace.size() > LONGEST_TRACE => Err(Timeout),
            0 => self.deadline.check(),
            _ => Ok(()),
        }
    }
}
