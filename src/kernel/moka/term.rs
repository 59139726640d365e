//! MOKA terms: Kleene algebra with fixpoints (KAF) over eight basic expressions.

use std::collections::BTreeSet;
use std::ops::Index;
use std::sync::Arc;

use crate::model::condition::Cond;
use crate::model::logic::Automaton;

pub type TermId = usize;

/// The basic expressions.
#[derive(Clone, Debug, PartialEq)]
pub enum Basic {
    /// `p?` keeps the stacks whose current state satisfies `p`.
    Test(Cond),
    /// `!p?` keeps those whose current state does not.
    TestNot(Cond),
    /// `loop?` keeps those whose current state is in their trace.
    Loop,
    /// Takes a step.
    Next,
    /// Adds the current state to the trace.
    Add,
    /// Empties the trace.
    Reset,
    /// Copies the top frame.
    Push,
    /// Drops the top frame.
    Pop,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    One,
    Zero,
    Basic(Basic),
    /// A sequence that begins with `push` ends with the matching `pop`, and is called a block.
    Seq(Vec<TermId>),
    Choice(Vec<TermId>),
    Star(TermId),
    /// The star of the matrix that has a term for each transition of the automaton. After it, `loop?`
    /// passes only on the cycles that the automaton accepts.
    Matrix(Arc<Automaton>, Vec<TermId>),
    /// The whole block of such a star, or its dual, as an exact domain runs it.
    Runs(Runs),
    /// `∀next(r)` keeps a state if the filter `r` keeps every successor. It is not the paper's. Only
    /// an exact domain can run it; for another, choices first resolve each `<>`.
    Every(TermId),
    /// The variable that the given `Mu` binds.
    Var(TermId),
    /// `μX. r`, with the name of `X`.
    Mu(String, TermId),
}

/// It keeps a state from which the automaton accepts a run, where a transition is open to the states
/// that its guard keeps. The dual keeps the others, and opens it to those that the guard drops.
#[derive(Clone, Debug, PartialEq)]
pub struct Runs {
    pub automaton: Arc<Automaton>,
    pub guards: Vec<TermId>,
    pub is_dual: bool,
}

/// A term with its subterms, which may be shared.
#[derive(Clone, Debug, Default)]
pub struct Program {
    terms: Vec<Term>,
    /// For each term, the binders that are free in it. An inner one has the larger number.
    free: Vec<BTreeSet<TermId>>,
    /// For each term, whether it has an open `μX` without `loop?`, and whether one with. An open
    /// automaton counts as both.
    open: Vec<[bool; 2]>,
    pub root: TermId,
}

impl Index<TermId> for Program {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.terms[id]
    }
}

impl Basic {
    /// What the states that pass a test satisfy.
    pub fn condition(&self) -> Option<Cond> {
        match self {
            Basic::Test(cond) => Some(cond.clone()),
            Basic::TestNot(cond) => Some(cond.negated()),
            _ => None,
        }
    }
}

impl Term {
    pub fn subterms(&self) -> &[TermId] {
        match self {
            Term::Seq(parts) | Term::Choice(parts) | Term::Matrix(_, parts) => parts,
            Term::Runs(runs) => &runs.guards,
            Term::Star(body) | Term::Every(body) | Term::Mu(_, body) => std::slice::from_ref(body),
            Term::One | Term::Zero | Term::Basic(_) | Term::Var(_) => &[],
        }
    }
}

impl Program {
    pub fn add(&mut self, term: Term) -> TermId {
        self.free.push(match &term {
            Term::Var(binder) => [*binder].into(),
            other => other.subterms().iter().flat_map(|part| &self.free[*part]).copied().collect(),
        });
        let has = |kind: usize| term.subterms().iter().any(|part| self.open[*part][kind]);
        let is_open_automaton =
            matches!(term, Term::Runs(_)) && !self.free[self.terms.len()].is_empty();
        self.open.push([0, 1].map(|kind| is_open_automaton || has(kind)));
        self.terms.push(term);
        self.terms.len() - 1
    }

    /// Adds `μX. r`, where `body` builds `r` from the term `X`.
    pub fn mu(&mut self, name: &str, body: impl FnOnce(&mut Program, TermId) -> TermId) -> TermId {
        let binder = self.add(Term::Zero);
        let variable = self.add(Term::Var(binder));
        let body = body(self, variable);
        self.terms[binder] = Term::Mu(name.to_owned(), body);
        self.free[binder] = self.free[body].range(..binder).copied().collect();
        if !self.free[binder].is_empty() {
            self.open[binder] = self.open[body];
            let kind = usize::from(self.is_looping(binder));
            self.open[binder][kind] = true;
        }
        binder
    }

    /// The innermost of the binders that are free in the term.
    pub fn innermost_free(&self, id: TermId) -> Option<TermId> {
        self.free[id].last().copied()
    }

    /// Whether the `μX` has `loop?`, and so stands for a least fixpoint of the formula.
    pub fn is_looping(&self, binder: TermId) -> bool {
        self[binder].subterms().iter().all(|body| self.starts_with(*body, &Basic::Loop))
    }

    /// Whether the `μX` has an open one of the other kind within it.
    pub fn alternates(&self, binder: TermId) -> bool {
        let other = usize::from(!self.is_looping(binder));
        self[binder].subterms().iter().any(|body| self.open[*body][other])
    }

    pub fn is(&self, id: TermId, basic: &Basic) -> bool {
        matches!(&self[id], Term::Basic(found) if found == basic)
    }

    /// Whether the first thing that the term does, or one of its choices, is `basic`.
    pub fn starts_with(&self, id: TermId, basic: &Basic) -> bool {
        matches!(&self[id], Term::Seq(parts) | Term::Choice(parts)
            if parts.first().is_some_and(|first| self.is(*first, basic)))
    }

    pub fn terms(&self) -> impl Iterator<Item = (TermId, &Term)> {
        self.terms.iter().enumerate()
    }

    /// The `r` of a block `push; r; pop`.
    pub fn block(&self, id: TermId) -> Option<&[TermId]> {
        match &self[id] {
            Term::Seq(parts) if self.starts_with(id, &Basic::Push) => parts.get(1..parts.len() - 1),
            _ => None,
        }
    }
}
