//! What an abstraction is made of. The user gives these as options, and repair proposes more.

use std::collections::BTreeSet;

use super::condition::{Cond, Expr, Node, Var};

/// Which abstract values the conditions of a domain give.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DomainKind {
    /// The paper's: all meets of the conditions, with one value for each node.
    #[default]
    Cartesian,
    /// One abstract state for each node and each truth assignment of the conditions. In the paper's
    /// terms, the equivalence is the finest one.
    Boolean,
}

impl DomainKind {
    pub const ALL: [DomainKind; 2] = [DomainKind::Cartesian, DomainKind::Boolean];

    /// The word for it in `--domain`.
    pub fn name(self) -> &'static str {
        match self {
            DomainKind::Cartesian => "cartesian",
            DomainKind::Boolean => "boolean",
        }
    }

    pub fn named(name: &str) -> Option<DomainKind> {
        DomainKind::ALL.into_iter().find(|kind| kind.name() == name)
    }
}

/// One thing that makes the abstraction more precise.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Refinement {
    /// The domain has the condition and its negation.
    Predicate(Cond),
    /// The domain has the condition alone.
    Element(Cond),
    /// States at the node are kept apart by the condition, or else by all of the domain's.
    Split(Node, Option<Cond>),
    Rank(Rank),
}

/// A ranking function: its components, most significant first, for the cycles through a node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rank {
    pub node: Node,
    pub components: Vec<Expr>,
}

/// Which steps an existential operator takes from a node.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    /// The number of the `<>` that it is for, if not for all.
    pub operator: Option<usize>,
    pub node: Node,
    /// The states in which it applies.
    pub when: Cond,
    /// What the state after the step satisfies.
    pub to: Cond,
}

/// What holds whenever a recursive procedure gets to its end.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub procedure: usize,
    pub cond: Cond,
}

impl Refinement {
    pub fn vars(&self) -> BTreeSet<Var> {
        match self {
            Refinement::Predicate(cond) | Refinement::Element(cond) => cond.vars(),
            Refinement::Split(_, by) => by.iter().flat_map(Cond::vars).collect(),
            Refinement::Rank(rank) => rank.vars().collect(),
        }
    }

    pub fn is_rank(&self) -> bool {
        matches!(self, Refinement::Rank(_))
    }

    /// What it adds to the domain, in a form in which repetitions are equal.
    pub fn normal_forms(&self) -> Vec<Refinement> {
        match self {
            Refinement::Predicate(cond) => {
                [cond.tidy(), cond.tidy().opposite()].map(Refinement::Element).into()
            }
            Refinement::Element(cond) => vec![Refinement::Element(cond.tidy())],
            Refinement::Split(node, Some(cond)) => {
                vec![Refinement::Split(*node, Some(cond.up_to_negation()))]
            }
            other => vec![other.clone()],
        }
    }
}

impl Rank {
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.components.iter().flat_map(Expr::vars)
    }
}
