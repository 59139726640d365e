//! From a file and options to what is to be checked: a system, properties and a starting domain.

mod conditions;
mod edges;
mod explicit;
mod formulas;
mod nodes;
mod options;
mod program;
mod scope;
mod settings;
#[cfg(test)]
mod tests;

use codespan_reporting::diagnostic::Severity;

use std::collections::BTreeSet;

use crate::condition::{Cond, Expr, Node, Var};
use crate::logic::Formula;
use crate::source::{Diagnostic, Sources, Span};
use crate::syntax;
use crate::system::System;
use options::Options;
use settings::Settings;

/// The options that a file can also give as directives. Each one that is set replaces the file's.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Directives {
    /// Formulas to check.
    pub prop: Vec<String>,
    /// Conditions on the initial states.
    pub init: Vec<String>,
    /// Conditions that start the domain, each with its negation.
    pub pred: Vec<String>,
    /// Conditions that start the domain alone.
    pub element: Vec<String>,
    /// Refinements of the equivalence: `NODE` or `NODE: B`.
    pub split: Vec<String>,
    /// Ranking functions: `NODE: E, E..`.
    pub rank: Vec<String>,
    /// The `K` of values in `0..K`.
    pub modulus: Option<String>,
    /// `block` or `statement`.
    pub step: Option<String>,
}

/// A system with the properties to check on it.
#[derive(Clone, Debug)]
pub struct Problem {
    pub system: System,
    /// May be empty; whether that is an error depends on what the caller wants.
    pub properties: Vec<Property>,
    /// The user's `--pred`, `--element`, `--split` and `--rank`, each with its text's place.
    pub given: Vec<(Refinement, Span)>,
    /// The places of the `--init` conditions.
    pub init_spans: Vec<Span>,
}

#[derive(Clone, Debug)]
pub struct Property {
    /// The formula as it was understood, such as `AG(n = e -> z = 0)`. It parses back.
    pub text: String,
    pub formula: Formula,
    /// `None` for the implicit `AG !@error`.
    pub span: Option<Span>,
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
    /// A lexicographic ranking function for the loop at the node.
    Rank(Node, Vec<Expr>),
}

impl Refinement {
    pub fn vars(&self) -> BTreeSet<Var> {
        match self {
            Refinement::Predicate(cond) | Refinement::Element(cond) => cond.vars(),
            Refinement::Split(_, by) => by.iter().flat_map(Cond::vars).collect(),
            Refinement::Rank(_, parts) => parts.iter().flat_map(Expr::vars).collect(),
        }
    }
}

/// What reading gave: the problem unless there was an error, and the messages either way.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub problem: Option<Problem>,
}

/// Reads the file `name`, whose content is `bytes`.
pub fn load(name: &str, bytes: &[u8], directives: &Directives) -> Loaded {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let problem = read(name, bytes, directives, &mut sources, &mut diagnostics);
    let problem = problem.map_err(|error| diagnostics.push(error)).ok();
    let failed = diagnostics.iter().any(|diagnostic| diagnostic.severity >= Severity::Error);
    Loaded { sources, diagnostics, problem: problem.filter(|_| !failed) }
}

/// An error in the file ends the reading; those in options are gathered in `diagnostics`.
fn read(
    name: &str,
    bytes: &[u8],
    directives: &Directives,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Problem, Diagnostic> {
    let text = syntax::decode(name, bytes).inspect_err(|_| {
        sources.add(name, String::new());
    })?;
    sources.add(name, text);

    let is_explicit = name.to_lowercase().ends_with(".kripke")
        || (name == "<stdin>" && syntax::looks_explicit(sources));
    let (model, settings) = if is_explicit {
        let file = syntax::parse_explicit(sources)?;
        let settings = Settings::gather(sources, &file.directives, directives)?;
        (explicit::build(&file, &settings, diagnostics)?, settings)
    } else {
        let file = syntax::parse_program(sources)?;
        let settings = Settings::gather(sources, &file.directives, directives)?;
        (program::build(&file, &settings)?, settings)
    };
    Ok(Options { sources, settings: &settings, diagnostics }.apply(model))
}

/// A system before `--init` restricts it, with what the options need to know about its file.
struct Model {
    system: System,
    scope: scope::Scope,
    /// Whether there is an `assert` or a divisor that may be zero.
    can_fail: bool,
}
