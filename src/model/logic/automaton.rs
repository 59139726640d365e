//! Conditions on endless runs: fairness, and Büchi automata. LTL and fair CTL are lowered to these.

use std::sync::Arc;

use super::{Formula, LARGEST_EXPANSION};
use crate::model::condition::Cond;

/// A run is fair if it meets `goal` again and again, or `premise` only finitely often.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fairness {
    /// `true` for weak fairness.
    pub premise: Cond,
    pub goal: Cond,
    /// Whether it is one of a scheduler, which can go on fairly from every state.
    pub is_feasible: bool,
}

impl Fairness {
    pub fn new(premise: Cond, goal: Cond) -> Fairness {
        Fairness { premise, goal, is_feasible: false }
    }
}

/// It starts in state 0, and takes one transition before each step of the system. It accepts the
/// fair runs on which it can be in accepting states again and again.
#[derive(Clone, Debug, PartialEq)]
pub struct Automaton {
    /// For each state.
    pub accepting: Vec<bool>,
    pub transitions: Vec<Transition>,
    pub fairness: Arc<[Fairness]>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Transition {
    pub from: usize,
    /// Under [`Formula::NoRun`] the transition is open where this fails, under
    /// [`Formula::SomeRun`] where it holds. So both are monotone in it.
    pub label: Formula,
    pub to: usize,
}

impl Automaton {
    /// One accepting state, with one transition to itself.
    fn single(label: Formula, fairness: &Arc<[Fairness]>) -> Arc<Automaton> {
        let transitions = vec![Transition { from: 0, label, to: 0 }];
        Automaton { accepting: vec![true], transitions, fairness: fairness.clone() }.into()
    }

    /// The label, if the automaton is a [single](Automaton::single) state.
    pub fn only_label(&self) -> Option<&Formula> {
        match (&self.accepting[..], &self.transitions[..]) {
            ([true], [only]) => Some(&only.label),
            _ => None,
        }
    }

    pub(super) fn relabelled(
        &self,
        mut map: impl FnMut(&Formula) -> Option<Formula>,
    ) -> Option<Arc<Automaton>> {
        let relabel = |old: &Transition| Some(Transition { label: map(&old.label)?, ..*old });
        let transitions = self.transitions.iter().map(relabel).collect::<Option<_>>()?;
        let (accepting, fairness) = (self.accepting.clone(), self.fairness.clone());
        Some(Automaton { accepting, transitions, fairness }.into())
    }

    /// What a run that it accepts is steered to, by one choice each.
    pub(super) fn goals(&self) -> Vec<Cond> {
        let goals = self.fairness.iter().map(|constraint| constraint.goal.clone());
        goals.chain(self.fairness.is_empty().then_some(Cond::True)).collect()
    }

    pub(super) fn is_weakly_fair(&self) -> bool {
        self.fairness.iter().all(|constraint| constraint.premise == Cond::True)
    }
}

/// The operators of CTL over the fair endless runs. Without a constraint they are the plain ones.
impl Formula {
    /// `AF self`.
    pub fn fair_finally(self, fairness: &Arc<[Fairness]>) -> Formula {
        match fairness.is_empty() {
            true => Formula::Finally(self.into()),
            false => Formula::NoRun(Automaton::single(self, fairness)),
        }
    }

    /// `EG self`.
    pub fn fair_globally(self, fairness: &Arc<[Fairness]>) -> Formula {
        match fairness.is_empty() {
            true => self.some_globally(None),
            false => Formula::SomeRun(0, Automaton::single(self, fairness)),
        }
    }

    /// `hold AU self`.
    pub fn fair_until(self, hold: Formula, fairness: &Arc<[Fairness]>) -> Formula {
        if fairness.is_empty() {
            return Formula::Until(hold.into(), self.into());
        }
        let name = Formula::fresh_name([&hold, &self]);
        let later = Formula::Next(Formula::Var(name.clone()).into());
        let waits = self.clone().or(hold.or_no_fair_run(fairness).and(later));
        Formula::Nu(name, waits.into()).and(self.fair_finally(fairness))
    }

    /// What an `A` asks of a state that it comes to.
    pub fn or_no_fair_run(self, fairness: &Arc<[Fairness]>) -> Formula {
        match fairness.iter().all(|it| it.is_feasible) || self.is_settled_without_runs(true) {
            true => self,
            false => self.or(Formula::Atom(Cond::False).fair_finally(fairness)),
        }
    }

    /// What an `E` asks of a state that it comes to.
    pub fn and_a_fair_run(self, fairness: &Arc<[Fairness]>) -> Formula {
        match fairness.iter().all(|it| it.is_feasible) || self.is_settled_without_runs(false) {
            true => self,
            false => self.and(Formula::Atom(Cond::True).fair_globally(fairness)),
        }
    }

    /// Whether it plainly has the truth value in every state in which no fair run begins.
    fn is_settled_without_runs(&self, truth: bool) -> bool {
        let is_settled = |part: &Formula| part.is_settled_without_runs(truth);
        match self {
            Formula::Atom(cond) => *cond == Cond::constant(truth),
            Formula::NoRun(_) => truth,
            Formula::SomeRun(..) => !truth,
            Formula::Or(left, right) if truth => is_settled(left) || is_settled(right),
            Formula::And(left, right) if !truth => is_settled(left) || is_settled(right),
            Formula::And(left, right) | Formula::Or(left, right) => {
                is_settled(left) && is_settled(right)
            }
            Formula::Next(inner) => truth && is_settled(inner),
            Formula::Diamond(_, inner) => !truth && is_settled(inner),
            Formula::Globally(inner) => is_settled(inner),
            _ => false,
        }
    }

    /// Whether it speaks of fair runs, or has an automaton for LTL.
    pub fn has_automaton(&self) -> bool {
        matches!(self, Formula::NoRun(_) | Formula::SomeRun(..))
            || self.operands().into_iter().any(Formula::has_automaton)
    }

    /// `EG self` with weak fairness only, unless that is too large. A strongly fair run meets the goal
    /// again and again, or from some state on never the premise.
    pub(super) fn weakly_fair_globally(self, fairness: &[Fairness]) -> Option<Formula> {
        let Some(strong) = fairness.iter().position(|it| it.premise != Cond::True) else {
            return Some(self.fair_globally(&fairness.into()));
        };
        let mut others = fairness.to_vec();
        let Fairness { premise, goal, .. } = others.remove(strong);
        let avoids = self.clone().and(Formula::Atom(premise.negated()));
        let avoids = avoids.weakly_fair_globally(&others)?.some_until(Some(self.clone()));
        others.insert(strong, Fairness::new(Cond::True, goal));
        let either = self.weakly_fair_globally(&others)?.or(avoids);
        (either.size() <= LARGEST_EXPANSION).then_some(either)
    }
}
