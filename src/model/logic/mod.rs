//! Formulas of CTL, the μ-calculus and PDL, with negations pushed inward. Those without `<>` are the
//! paper's: section 2.2 and the appendix on PDL. LTL and fairness add one operator and its dual.

mod automaton;
mod dependence;
mod dual;
mod equations;
mod tableau;
pub mod written;

use std::sync::Arc;

use super::condition::Cond;
pub use automaton::{Automaton, Fairness, Transition};
pub use dual::{LARGEST_EXPANSION, SomeUntil};
pub use equations::{Equation, EquationId, Equations, FairEquations};
pub use tableau::{MOST_TRANSITIONS, Tableau};

/// A formula in negation normal form, in the order in which it was written and not simplified.
#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    /// A condition. In a user's formula it has no connective but a negation.
    Atom(Cond),
    And(Arc<Formula>, Arc<Formula>),
    Or(Arc<Formula>, Arc<Formula>),
    /// `AX f`, which is also `[] f`.
    Next(Arc<Formula>),
    /// `EX f`, which is also `<> f`, with the number by which a choice refers to it.
    Diamond(usize, Arc<Formula>),
    /// `AF f`.
    Finally(Arc<Formula>),
    /// `AG f`.
    Globally(Arc<Formula>),
    /// `f AU g`.
    Until(Arc<Formula>, Arc<Formula>),
    /// The variable of the nearest enclosing fixpoint with this name.
    Var(String),
    /// `mu X. f`, with the name of `X`.
    Mu(String, Arc<Formula>),
    /// `nu X. f`, with the name of `X`.
    Nu(String, Arc<Formula>),
    /// `[r] f`.
    After(Path, Arc<Formula>),
    /// The automaton accepts no run from here.
    NoRun(Arc<Automaton>),
    /// It accepts some run. The number is that of the first of its choices.
    SomeRun(usize, Arc<Automaton>),
}

/// A program of PDL. `r^3` is spelled out as a sequence, and `r^0` is the empty one.
#[derive(Clone, Debug, PartialEq)]
pub enum Path {
    Next,
    Seq(Vec<Path>),
    Choice(Vec<Path>),
    Star(Arc<Path>),
    /// The test `(g)?`, held as the formula `!g`: it passes where that fails.
    Unless(Arc<Formula>),
}

impl Formula {
    /// Whether the formula has no temporal operator.
    pub fn is_state_condition(&self) -> bool {
        match self {
            Formula::Atom(_) => true,
            Formula::And(left, right) | Formula::Or(left, right) => {
                left.is_state_condition() && right.is_state_condition()
            }
            _ => false,
        }
    }

    /// The condition, if the formula is `AG` over one.
    pub fn invariant(&self) -> Option<Cond> {
        if let Formula::Globally(inner) = self { inner.condition() } else { None }
    }

    /// The condition, if the formula has no temporal operator.
    pub fn condition(&self) -> Option<Cond> {
        match self {
            Formula::Atom(cond) => Some(cond.clone()),
            Formula::And(left, right) => Some(Cond::all([left.condition()?, right.condition()?])),
            Formula::Or(left, right) => Some(Cond::any([left.condition()?, right.condition()?])),
            _ => None,
        }
    }

    /// How many existential operators it has, each of which takes choices of its own.
    pub fn diamonds(&self) -> usize {
        let own = match self {
            Formula::SomeRun(_, automaton) => automaton.goals().len(),
            other => usize::from(matches!(other, Formula::Diamond(..))),
        };
        own + self.operands().into_iter().map(Formula::diamonds).sum::<usize>()
    }

    /// Whether it has no existential operator, and no fixpoint that depends on another.
    pub fn is_universal(&self) -> bool {
        self.diamonds() == 0 && self.is_independent()
    }

    pub fn size(&self) -> usize {
        1 + self.operands().into_iter().map(Formula::size).sum::<usize>()
    }

    fn map_operands(&self, map: &mut dyn FnMut(&Formula) -> Formula) -> Formula {
        let mut part = |part: &Formula| Arc::new(map(part));
        let mut labels = |automaton: &Automaton| {
            let relabelled = automaton.relabelled(|label| Some(Arc::unwrap_or_clone(part(label))));
            relabelled.expect("each label has an image")
        };
        match self {
            Formula::NoRun(automaton) => Formula::NoRun(labels(automaton)),
            Formula::SomeRun(number, automaton) => Formula::SomeRun(*number, labels(automaton)),
            Formula::Atom(_) | Formula::Var(_) => self.clone(),
            Formula::And(left, right) => Formula::And(part(left), part(right)),
            Formula::Or(left, right) => Formula::Or(part(left), part(right)),
            Formula::Until(hold, goal) => Formula::Until(part(hold), part(goal)),
            Formula::Next(inner) => Formula::Next(part(inner)),
            Formula::Diamond(number, inner) => Formula::Diamond(*number, part(inner)),
            Formula::Finally(inner) => Formula::Finally(part(inner)),
            Formula::Globally(inner) => Formula::Globally(part(inner)),
            Formula::Mu(name, body) => Formula::Mu(name.clone(), part(body)),
            Formula::Nu(name, body) => Formula::Nu(name.clone(), part(body)),
            Formula::After(path, inner) => Formula::After(path.map_tests(&mut part), part(inner)),
        }
    }

    fn operands(&self) -> Vec<&Formula> {
        match self {
            Formula::Atom(_) | Formula::Var(_) => Vec::new(),
            Formula::And(left, right) | Formula::Or(left, right) | Formula::Until(left, right) => {
                vec![left, right]
            }
            Formula::Next(inner)
            | Formula::Diamond(_, inner)
            | Formula::Finally(inner)
            | Formula::Globally(inner)
            | Formula::Mu(_, inner)
            | Formula::Nu(_, inner) => vec![inner],
            Formula::After(path, inner) => [path.tests(), vec![inner]].concat(),
            Formula::NoRun(automaton) | Formula::SomeRun(_, automaton) => {
                automaton.transitions.iter().map(|transition| &transition.label).collect()
            }
        }
    }
}

impl Path {
    fn has_star(&self) -> bool {
        match self {
            Path::Next | Path::Unless(_) => false,
            Path::Seq(parts) | Path::Choice(parts) => parts.iter().any(Path::has_star),
            Path::Star(_) => true,
        }
    }

    fn map_tests(&self, map: &mut dyn FnMut(&Formula) -> Arc<Formula>) -> Path {
        match self {
            Path::Next => Path::Next,
            Path::Seq(parts) => Path::Seq(parts.iter().map(|it| it.map_tests(map)).collect()),
            Path::Choice(parts) => Path::Choice(parts.iter().map(|it| it.map_tests(map)).collect()),
            Path::Star(body) => Path::Star(body.map_tests(map).into()),
            Path::Unless(excuse) => Path::Unless(map(excuse)),
        }
    }

    fn tests(&self) -> Vec<&Formula> {
        match self {
            Path::Next => Vec::new(),
            Path::Seq(parts) | Path::Choice(parts) => parts.iter().flat_map(Path::tests).collect(),
            Path::Star(body) => body.tests(),
            Path::Unless(excuse) => vec![excuse],
        }
    }
}
