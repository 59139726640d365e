//! What is to be checked: a system, its properties, and the domain with which the first round runs.

use std::sync::Arc;

use itertools::Itertools;

use super::condition::{Cond, Int, Rel, StateSet};
use super::logic::written::Subformula;
use super::logic::{Equations, Fairness, Formula};
use super::refinement::{Choice, DomainKind, Refinement, Summary};
use super::shape::Shape;
use super::source::Span;
use super::system::{Scheduler, System};

/// A system with the properties to check on it.
#[derive(Clone, Debug)]
pub struct Problem {
    pub system: System,
    /// May be empty; whether that is an error depends on what the caller wants.
    pub properties: Vec<Property>,
    /// The user's `--domain`.
    pub domain: DomainKind,
    /// The user's `--pred`, `--element`, `--split` and `--rank`, each with its text's place.
    pub given: Vec<(Refinement, Span)>,
    /// The user's `--choice`, likewise.
    pub choices: Vec<(Choice, Span)>,
    /// The user's `--summary`, likewise.
    pub summaries: Vec<(Summary, Span)>,
    /// Whether there is an `--answer`.
    pub is_answered: bool,
    /// The constraints of `--fair` and of the scheduler, which are part of the formulas already, and the
    /// places of the former.
    pub fairness: Arc<[Fairness]>,
    pub fair_spans: Vec<Span>,
    pub scheduler: Scheduler,
    /// The places of the `--init` conditions.
    pub init_spans: Vec<Span>,
    /// The options that bear on the meaning, beside the properties: each name with the place of its value,
    /// and that value without comments.
    pub meaning: Vec<(&'static str, Span, String)>,
    pub definitions: Definitions,
    /// A program as it was understood, if that was asked for.
    pub listing: Option<String>,
    /// The shape of a program, and the subformulas of each property, if that was asked for.
    pub shape: Option<Shape>,
    pub subformulas: Vec<Vec<Subformula>>,
}

/// What the file says that cannot be read off the system.
#[derive(Clone, Debug)]
pub struct Definitions {
    /// The initial states before `--init` restricts them.
    pub initial: Cond,
    pub constants: Vec<(String, Int)>,
    /// The labels of an explicit system.
    pub labels: Vec<(String, Arc<StateSet>)>,
}

#[derive(Clone, Debug)]
pub struct Property {
    /// The formula as it was understood, such as `AG(n = e -> z = 0)`. It parses back.
    pub text: String,
    pub formula: Formula,
    /// For LTL with an automaton: a formula that implies the negation, and needs no choices for that.
    pub opposite: Option<Formula>,
    /// `None` for the implicit `AG !@error`.
    pub span: Option<Span>,
    pub premises: Vec<Premise>,
    /// Whether it is LTL without fairness, which says nothing of a run that stops.
    pub is_plain_ltl: bool,
}

/// The premise of an implication, which makes it true for nothing if it is never met.
#[derive(Clone, Debug)]
pub struct Premise {
    pub cond: Cond,
    pub span: Span,
    /// Whether it is outside all temporal operators, and so speaks of the initial states.
    pub initially: bool,
}

impl Property {
    /// A property that the user has not written.
    pub fn implicit(text: &str, formula: Formula) -> Property {
        Property {
            text: text.into(),
            formula,
            opposite: None,
            span: None,
            premises: Vec::new(),
            is_plain_ltl: false,
        }
    }

    /// The formula by whose proof it is refuted, unless that would be too large.
    pub fn denial(&self) -> Option<Formula> {
        self.opposite.clone().or_else(|| self.formula.negated())
    }
}

impl Problem {
    /// What the user gave; without a `--pred`, `--element` or `--answer`, also the atoms of the property
    /// and of the program's conditions.
    pub fn starting_domain(&self, property: &Property) -> Vec<Refinement> {
        self.starting_domain_for(std::slice::from_ref(property))
    }

    /// The same for several properties at once, or for none.
    pub fn starting_domain_for(&self, properties: &[Property]) -> Vec<Refinement> {
        let given = self.given.iter().map(|(refinement, _)| refinement.clone());
        if !self.starts_with_atoms() {
            return given.collect();
        }
        let atoms = properties.iter().flat_map(|it| Equations::new(&it.formula).written_atoms());
        let atoms = atoms.collect_vec();
        let atoms = atoms.iter().chain(&self.system.atoms).filter(|atom| !atom.vars().is_empty());
        let positive = |atom: &Cond| match atom {
            Cond::Cmp(Rel::Ne, ..) => atom.negated(),
            other => other.clone(),
        };
        atoms
            .unique_by(|atom| atom.up_to_negation())
            .map(positive)
            .map(Refinement::Predicate)
            .chain(given)
            .collect()
    }
}
