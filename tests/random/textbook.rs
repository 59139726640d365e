//! A model checker as in a textbook: each subformula is a set of states, and each fixpoint is found
//! by iteration.

use crate::constraints::{Constraint, Graph};
use crate::formula::{Extreme, Formula, Modality, Path, Paths};
use crate::model::{Model, Set};

pub fn satisfying(model: &Model, formula: &Formula) -> Set {
    Checker { model, variable: &Set::new(), fairness: &[] }.formula(formula)
}

pub fn satisfying_fairly(model: &Model, formula: &Formula, fairness: &[Constraint]) -> Set {
    Checker { model, variable: &Set::new(), fairness }.formula(formula)
}

/// The initial states in which the formula is false.
pub fn violating(model: &Model, formula: &Formula) -> Vec<usize> {
    violating_fairly(model, formula, &[])
}

/// The same where each `A` and `E` ranges over the fair endless runs, if there is a constraint.
pub fn violating_fairly(model: &Model, formula: &Formula, fairness: &[Constraint]) -> Vec<usize> {
    let good = satisfying_fairly(model, formula, fairness);
    model.initial.iter().copied().filter(|state| !good[*state]).collect()
}

/// The states from which some run meets the set again and again.
pub fn meeting_for_ever(model: &Model, set: &Set) -> Set {
    let checker = Checker { model, variable: set, fairness: &[] };
    checker.fixpoint(Extreme::Greatest, |again| {
        checker
            .fixpoint(Extreme::Least, |soon| checker.before(Paths::Some, &(&(set & again) | soon)))
    })
}

#[derive(Clone, Copy)]
struct Checker<'a> {
    model: &'a Model,
    variable: &'a Set,
    fairness: &'a [Constraint],
}

impl Checker<'_> {
    fn formula(self, formula: &Formula) -> Set {
        match formula {
            Formula::Atom(atom) => self.model.satisfying(atom),
            Formula::Variable => self.variable.clone(),
            Formula::Not(inner) => self.complement(&self.formula(inner)),
            Formula::Connect(op, left, right) => {
                let (left, right) = (self.formula(left), self.formula(right));
                self.model.set(|state| op.apply(left[state].into(), right[state].into()) != 0)
            }
            Formula::Modal(paths, modality, inner) => {
                self.modal(*paths, modality, self.formula(inner))
            }
            Formula::Until(paths, hold, goal) => {
                let (hold, goal) = (self.formula(hold), self.formula(goal));
                if !self.fairness.is_empty() {
                    return self.fair_until(*paths, &hold, &goal);
                }
                self.fixpoint(Extreme::Least, |x| &goal | &(&hold & &self.before(*paths, x)))
            }
            Formula::Fixpoint(extreme, body) => {
                self.fixpoint(*extreme, |variable| Checker { variable, ..self }.formula(body))
            }
        }
    }

    fn modal(self, paths: Paths, modality: &Modality, inner: Set) -> Set {
        let before = |set: &Set| self.before(paths, set);
        let is_fair = !self.fairness.is_empty();
        let all = self.model.set(|_| true);
        match modality {
            Modality::Next if is_fair && paths == Paths::Some => before(&(&inner & &self.fair())),
            Modality::Next if is_fair => before(&(&inner | &self.complement(&self.fair()))),
            Modality::Finally if is_fair => self.fair_until(paths, &all, &inner),
            Modality::Globally if is_fair && paths == Paths::Some => self.fair_globally(&inner),
            Modality::Globally if is_fair => {
                self.complement(&self.fair_until(Paths::Some, &all, &self.complement(&inner)))
            }
            Modality::Next => before(&inner),
            Modality::Boxes(count) => (0..*count).fold(inner, |set, _| before(&set)),
            Modality::Finally => self.fixpoint(Extreme::Least, |x| &inner | &before(x)),
            Modality::Globally => self.fixpoint(Extreme::Greatest, |x| &inner & &before(x)),
            Modality::Along(path) if paths == Paths::Some => self.reaching(path, &inner),
            Modality::Along(path) => {
                self.complement(&self.reaching(path, &self.complement(&inner)))
            }
        }
    }

    /// `EG` over the fair runs.
    fn fair_globally(self, inner: &Set) -> Set {
        Graph::new(&self.model.successors).staying(inner, self.fairness)
    }

    /// The states from which a fair run starts.
    fn fair(self) -> Set {
        self.fair_globally(&self.model.set(|_| true))
    }

    fn fair_until(self, paths: Paths, hold: &Set, goal: &Set) -> Set {
        if paths == Paths::Some {
            let goal = goal & &self.fair();
            return self.fixpoint(Extreme::Least, |x| &goal | &(hold & &self.before(paths, x)));
        }
        let waiting = self.complement(goal);
        let broken = self.fair_until(Paths::Some, &waiting, &self.complement(&(hold | goal)));
        self.complement(&(&broken | &self.fair_globally(&waiting)))
    }

    /// The states from which the path can end in the goal.
    fn reaching(self, path: &Path, goal: &Set) -> Set {
        match path {
            Path::Next => self.before(Paths::Some, goal),
            Path::Sequence(first, second) => self.reaching(first, &self.reaching(second, goal)),
            Path::Choice(left, right) => &self.reaching(left, goal) | &self.reaching(right, goal),
            Path::Star(body) => self.fixpoint(Extreme::Least, |x| goal | &self.reaching(body, x)),
            Path::Power(body, count) => {
                (0..*count).fold(goal.clone(), |set, _| self.reaching(body, &set))
            }
            Path::Test(test) => goal & &self.formula(test),
        }
    }

    /// The states with all their successors in the set, or with some.
    fn before(self, paths: Paths, set: &Set) -> Set {
        self.model.set(|state| match paths {
            Paths::All => self.model.successors[state].iter().all(|next| set[*next]),
            Paths::Some => self.model.successors[state].iter().any(|next| set[*next]),
        })
    }

    fn complement(self, set: &Set) -> Set {
        self.model.set(|state| !set[state])
    }

    fn fixpoint(self, extreme: Extreme, step: impl Fn(&Set) -> Set) -> Set {
        let mut set = self.model.set(|_| extreme == Extreme::Greatest);
        loop {
            let next = step(&set);
            if next == set {
                return set;
            }
            set = next;
        }
    }
}
