//! The paper's abstract semantics of MOKA without `loop?`, by enumeration.
//!
//! An abstract value is the set of states that it stands for. The equivalence is by support, so the
//! top frames of a set of stacks are one set, whose part at each node is a meet of elements.

use std::collections::BTreeMap;

use crate::encoding::Term;
use crate::model::{Model, Set};

pub struct Abstraction<'a> {
    /// With every state, reachable or not.
    pub model: &'a Model,
    /// The states of each node.
    pub classes: Vec<Set>,
    pub elements: Vec<Set>,
}

/// An approximant of a `μX`: its results on the frames that it was asked about.
type Table = BTreeMap<Set, Set>;

impl Abstraction<'_> {
    pub fn gives_bottom(&self, term: &Term) -> bool {
        let initial = self.model.set(|state| self.model.initial.contains(&state));
        self.apply(term, &mut Table::new(), self.closure(&initial)).is_clear()
    }

    fn bottom(&self) -> Set {
        Set::with_capacity(self.model.states.len())
    }

    /// Joins what a function gives for the part of the set at each node.
    fn by_class(&self, set: &Set, mut function: impl FnMut(Set) -> Set) -> Set {
        let parts = self.classes.iter().map(|class| class & set).filter(|part| !part.is_clear());
        parts.fold(self.bottom(), |all, part| &all | &function(part))
    }

    /// γ ∘ α.
    fn closure(&self, set: &Set) -> Set {
        self.by_class(set, |part| {
            let above = self.classes.iter().chain(&self.elements).filter(|it| part.is_subset(it));
            above.cloned().reduce(|meet, element| &meet & &element).expect("a part has a class")
        })
    }

    fn apply(&self, term: &Term, table: &mut Table, frames: Set) -> Set {
        match term {
            _ if frames.is_clear() => frames,
            Term::Test(test) => {
                let mut passed = self.bottom();
                passed.extend(
                    frames.ones().filter(|at| self.model.holds(test, &self.model.states[*at])),
                );
                self.closure(&passed)
            }
            Term::Next => {
                let mut image = self.bottom();
                image
                    .extend(frames.ones().flat_map(|at| self.model.successors[at].iter().copied()));
                self.closure(&image)
            }
            Term::Block(body) => self.by_class(&frames, |pushed| {
                if self.apply(body, table, pushed.clone()).is_clear() {
                    self.bottom()
                } else {
                    pushed
                }
            }),
            Term::Sequence(parts) => {
                parts.iter().fold(frames, |frames, part| self.apply(part, table, frames))
            }
            Term::Choice(parts) => parts.iter().fold(self.bottom(), |all, part| {
                self.closure(&(&all | &self.apply(part, table, frames.clone())))
            }),
            Term::Star(body) => {
                let grown = self.closure(&(&frames | &self.apply(body, table, frames.clone())));
                if grown == frames { frames } else { self.apply(term, table, grown) }
            }
            Term::Mu(body) => self.by_class(&frames, |frame| self.least_fixpoint(body, frame)),
            Term::Variable => self.by_class(&frames, |frame| {
                table.entry(frame).or_insert_with(|| self.bottom()).clone()
            }),
            Term::Loop | Term::Add | Term::Reset => unreachable!("these terms have no δ"),
        }
    }

    fn least_fixpoint(&self, body: &Term, frame: Set) -> Set {
        let mut table = Table::from([(frame.clone(), self.bottom())]);
        loop {
            let before = table.clone();
            for (argument, old) in &before {
                let result = self.apply(body, &mut table, argument.clone());
                table.insert(argument.clone(), self.closure(&(old | &result)));
            }
            if table == before {
                return table[&frame].clone();
            }
        }
    }
}
