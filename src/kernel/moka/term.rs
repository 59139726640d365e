//! MOKA terms: Kleene algebra with fixpoints (KAF) over eight basic expressions.

use std::ops::Index;

use crate::model::condition::Cond;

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
    /// `∀next(r)` keeps a state if the filter `r` keeps every successor. It is not the paper's. Only
    /// an exact domain can run it; for another, choices first resolve each `<>`.
    Every(TermId),
    /// The variable that the given `Mu` binds.
    Var(TermId),
    /// `μX. r`, with the name of `X`.
    Mu(String, TermId),
}

/// A term with its subterms, which may be shared.
#[derive(Clone, Debug, Default)]
pub struct Program {
    terms: Vec<Term>,
    /// For each term, the outermost binder that is free in it.
    free: Vec<Option<TermId>>,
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
            Term::Seq(parts) | Term::Choice(parts) => parts,
            Term::Star(body) | Term::Every(body) | Term::Mu(_, body) => std::slice::from_ref(body),
            Term::One | Term::Zero | Term::Basic(_) | Term::Var(_) => &[],
        }
    }
}

impl Program {
    pub fn add(&mut self, term: Term) -> TermId {
        self.free.push(match &term {
            Term::Var(binder) => Some(*binder),
            other => other.subterms().iter().filter_map(|part| self.free[*part]).min(),
        });
        self.terms.push(term);
        self.terms.len() - 1
    }

    /// Adds `μX. r`, where `body` builds `r` from the term `X`.
    pub fn mu(&mut self, name: &str, body: impl FnOnce(&mut Program, TermId) -> TermId) -> TermId {
        let binder = self.add(Term::Zero);
        let variable = self.add(Term::Var(binder));
        let body = body(self, variable);
        self.terms[binder] = Term::Mu(name.to_owned(), body);
        self.free[binder] = self.free[body].filter(|outer| *outer < binder);
        binder
    }

    pub fn is_closed(&self, id: TermId) -> bool {
        self.free[id].is_none()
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
