//! The paper's concrete semantics of MOKA, to the letter: sets of stacks of frames ⟨σ, Δ⟩.

use std::collections::BTreeSet;

use crate::encoding::Term;
use crate::model::Model;

/// The number of stacks grows exponentially. A run that has handled this many is given up.
const MOST_STACKS: usize = 50_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Frame {
    state: usize,
    /// Δ, a bit for each state.
    traversed: u64,
}

/// The top frame of a stack comes first.
type Stacks = BTreeSet<Vec<Frame>>;

/// What the term leaves of the initial states, unless that takes too many stacks.
pub fn survivors(model: &Model, term: &Term) -> Option<Vec<usize>> {
    let initial: Stacks =
        model.initial.iter().map(|&state| vec![Frame { state, traversed: 0 }]).collect();
    let left = Run { model, fuel: MOST_STACKS }.apply(term, None, initial.clone())?;
    assert!(left.is_subset(&initial), "the program of a formula is a filter");
    Some(left.iter().map(|stack| stack[0].state).collect())
}

struct Run<'a> {
    model: &'a Model,
    fuel: usize,
}

impl Run<'_> {
    /// `X` is bound to a Kleene approximant: a body, and how often it may still be unfolded.
    fn apply(&mut self, term: &Term, x: Option<(&Term, usize)>, stacks: Stacks) -> Option<Stacks> {
        if stacks.is_empty() {
            return Some(stacks);
        }
        self.fuel = self.fuel.checked_sub(stacks.len())?;
        let model = self.model;
        let on_top = |change: &dyn Fn(Frame) -> Vec<Frame>| -> Stacks {
            let changed = stacks.iter().flat_map(|stack| {
                change(stack[0]).into_iter().map(|top| [&[top], &stack[1..]].concat())
            });
            changed.collect()
        };
        let only_if = |passes: bool, top| if passes { vec![top] } else { Vec::new() };
        Some(match term {
            Term::Test(test) => {
                on_top(&|top| only_if(model.holds(test, &model.states[top.state]), top))
            }
            Term::Loop => on_top(&|top| only_if(top.traversed & (1 << top.state) != 0, top)),
            Term::Next => on_top(&|top| {
                model.successors[top.state].iter().map(|&state| Frame { state, ..top }).collect()
            }),
            Term::Add => {
                on_top(&|top| vec![Frame { traversed: top.traversed | (1 << top.state), ..top }])
            }
            Term::Reset => on_top(&|top| vec![Frame { traversed: 0, ..top }]),
            Term::Block(body) => {
                let pushed = stacks.iter().map(|stack| [&stack[..1], stack].concat()).collect();
                self.apply(body, x, pushed)?.iter().map(|stack| stack[1..].to_vec()).collect()
            }
            Term::Sequence(parts) => {
                parts.iter().try_fold(stacks, |stacks, part| self.apply(part, x, stacks))?
            }
            Term::Choice(parts) => {
                let mut all = Stacks::new();
                for part in parts {
                    all.extend(self.apply(part, x, stacks.clone())?);
                }
                all
            }
            Term::Star(body) => {
                let (mut all, mut fresh) = (stacks.clone(), stacks);
                while !fresh.is_empty() {
                    fresh = &self.apply(body, x, fresh)? - &all;
                    all.extend(fresh.iter().cloned());
                }
                all
            }
            // A chain of calls that is longer than the number of states repeats one.
            Term::Mu(body) => self.apply(body, Some((body, model.states.len())), stacks)?,
            Term::Variable => match x.expect("a variable has a binder") {
                (_, 0) => Stacks::new(),
                (body, left) => self.apply(body, Some((body, left - 1)), stacks)?,
            },
        })
    }
}
