//! A formula as the MOKA program that keeps exactly its counterexamples.

use std::sync::Arc;

use super::term::Runs;
use super::{Basic, Program, Term, TermId};
use crate::model::condition::{Cond, Rel};
use crate::model::logic::{Automaton, Formula, Path};

/// How iteration is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stars {
    /// As in the paper.
    Kept,
    /// By the law `r* = μX. 1 ⊕ r; X`. On concrete states the two agree, and the table of `X` is
    /// shared among all states where each star would explore the system anew.
    AsFixpoints,
}

pub fn encode(formula: &Formula, stars: Stars) -> Program {
    let mut program = Program::default();
    program.root = Encoder { stars, binding: None }.formula(&mut program, formula);
    program
}

#[derive(Clone, Copy)]
struct Encoder<'a> {
    stars: Stars,
    /// The innermost fixpoint variable with its term, and the encoder outside its binder.
    binding: Option<(&'a str, TermId, &'a Encoder<'a>)>,
}

impl Encoder<'_> {
    fn formula(self, p: &mut Program, formula: &Formula) -> TermId {
        match formula {
            Formula::Atom(Cond::True) => p.add(Term::Zero),
            Formula::Atom(Cond::False) => p.add(Term::One),
            Formula::Atom(negative @ (Cond::Not(_) | Cond::Cmp(Rel::Ne, ..))) => {
                basic(p, Basic::Test(negative.negated()))
            }
            Formula::Atom(positive) => basic(p, Basic::TestNot(positive.clone())),
            Formula::And(left, right) => {
                let parts = vec![self.formula(p, left), self.formula(p, right)];
                p.add(Term::Choice(parts))
            }
            Formula::Or(left, right) => {
                let parts = vec![self.formula(p, left), self.formula(p, right)];
                p.add(Term::Seq(parts))
            }
            Formula::Next(inner) => self.after(p, &Path::Next, inner),
            Formula::Diamond(_, inner) => {
                let inner = self.formula(p, inner);
                let every = p.add(Term::Every(inner));
                block(p, vec![every])
            }
            Formula::Globally(inner) => self.after(p, &Path::Star(Path::Next.into()), inner),
            Formula::After(path, inner) => self.after(p, path, inner),
            Formula::Finally(goal) => self.until(p, None, goal),
            Formula::Until(hold, goal) => self.until(p, Some(hold), goal),
            Formula::NoRun(automaton) => self.automaton(p, automaton, false),
            Formula::SomeRun(_, automaton) => self.automaton(p, automaton, true),
            Formula::Var(name) => self.variable(name),
            Formula::Nu(name, body) => p.mu(name, |p, x| self.within(name, x).formula(p, body)),
            Formula::Mu(name, body) => least(p, name, |p, x| self.within(name, x).formula(p, body)),
        }
    }

    fn within<'b>(&'b self, name: &'b str, variable: TermId) -> Encoder<'b> {
        Encoder { stars: self.stars, binding: Some((name, variable, self)) }
    }

    fn variable(self, name: &str) -> TermId {
        let (bound, term, outer) = self.binding.expect("a fixpoint variable has its binder");
        if bound == name { term } else { outer.variable(name) }
    }

    /// `[r] f` is `push; r; ⌊f⌋; pop`. `AX` and `AG` are the cases `next` and `next*`.
    fn after(self, p: &mut Program, path: &Path, inner: &Formula) -> TermId {
        let inner = self.formula(p, inner);
        match self.stars {
            Stars::Kept => {
                let path = self.path(p, path);
                block(p, vec![path, inner])
            }
            Stars::AsFixpoints => self.unfolded(p, path, inner),
        }
    }

    /// `f AU g` is `⌊g⌋; push; reset; (add; next; ⌊g⌋)*; (loop? ⊕ ⌊f⌋); pop`.
    /// `AF` has no `f`.
    fn until(self, p: &mut Program, hold: Option<&Formula>, goal: &Formula) -> TermId {
        let goal = self.formula(p, goal);
        let hold = hold.map(|hold| self.formula(p, hold));
        let or_broken = |p: &mut Program, term| match hold {
            Some(hold) => p.add(Term::Choice(vec![term, hold])),
            None => term,
        };
        if self.stars == Stars::AsFixpoints {
            return least(p, "X", |p, x| {
                let later = self.unfolded(p, &Path::Next, x);
                let rest = or_broken(p, later);
                p.add(Term::Seq(vec![goal, rest]))
            });
        }
        let turn = vec![basic(p, Basic::Add), basic(p, Basic::Next), goal];
        let turn = p.add(Term::Seq(turn));
        let looped = basic(p, Basic::Loop);
        let body = vec![basic(p, Basic::Reset), p.add(Term::Star(turn)), or_broken(p, looped)];
        let search = block(p, body);
        p.add(Term::Seq(vec![goal, search]))
    }

    /// That no run is accepted is `push; reset; M*; loop?; pop`, where `M` has `add; ⌊f⌋; next` for a
    /// transition with the label `f`.
    fn automaton(self, p: &mut Program, automaton: &Arc<Automaton>, is_dual: bool) -> TermId {
        let guards = automaton.transitions.iter().map(|it| self.formula(p, &it.label)).collect();
        if is_dual || self.stars == Stars::AsFixpoints {
            return p.add(Term::Runs(Runs { automaton: automaton.clone(), guards, is_dual }));
        }
        let turn = |guard| {
            let mut parts = vec![basic(p, Basic::Add), guard, basic(p, Basic::Next)];
            parts.retain(|part| p[*part] != Term::One);
            p.add(Term::Seq(parts))
        };
        let star = Term::Matrix(automaton.clone(), guards.into_iter().map(turn).collect());
        let body = vec![basic(p, Basic::Reset), p.add(star), basic(p, Basic::Loop)];
        block(p, body)
    }

    fn path(self, p: &mut Program, path: &Path) -> TermId {
        let term = match path {
            Path::Next => Term::Basic(Basic::Next),
            Path::Seq(parts) if parts.is_empty() => Term::One,
            Path::Seq(parts) => Term::Seq(parts.iter().map(|part| self.path(p, part)).collect()),
            Path::Choice(parts) => {
                Term::Choice(parts.iter().map(|part| self.path(p, part)).collect())
            }
            Path::Star(body) => Term::Star(self.path(p, body)),
            Path::Unless(excuse) => return self.formula(p, excuse),
        };
        p.add(term)
    }

    /// The filter `push; r; then; pop` without a star.
    fn unfolded(self, p: &mut Program, path: &Path, then: TermId) -> TermId {
        match path {
            Path::Next => {
                let next = basic(p, Basic::Next);
                block(p, vec![next, then])
            }
            Path::Seq(parts) => {
                parts.iter().rev().fold(then, |then, part| self.unfolded(p, part, then))
            }
            Path::Choice(parts) => {
                let parts = parts.iter().map(|part| self.unfolded(p, part, then)).collect();
                let choice = p.add(Term::Choice(parts));
                block(p, vec![choice])
            }
            Path::Star(body) => p.mu("X", |p, x| {
                let again = self.unfolded(p, body, x);
                p.add(Term::Choice(vec![then, again]))
            }),
            Path::Unless(excuse) => {
                let excuse = self.formula(p, excuse);
                p.add(Term::Seq(vec![excuse, then]))
            }
        }
    }
}

fn basic(p: &mut Program, basic: Basic) -> TermId {
    p.add(Term::Basic(basic))
}

fn block(p: &mut Program, mut body: Vec<TermId>) -> TermId {
    body.insert(0, basic(p, Basic::Push));
    body.push(basic(p, Basic::Pop));
    p.add(Term::Seq(body))
}

/// `mu X. f` is `push; reset; μX. (loop? ⊕ (add; ⌊f⌋)); pop`.
fn least(p: &mut Program, name: &str, body: impl FnOnce(&mut Program, TermId) -> TermId) -> TermId {
    let fixpoint = p.mu(name, |p, x| {
        let unfold = vec![basic(p, Basic::Add), body(p, x)];
        let choices = vec![basic(p, Basic::Loop), p.add(Term::Seq(unfold))];
        p.add(Term::Choice(choices))
    });
    let reset = basic(p, Basic::Reset);
    block(p, vec![reset, fixpoint])
}
