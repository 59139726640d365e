//! What names stand for, and the messages for those that stand for nothing.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::syntax::{error, excerpt};
use crate::model::condition::{Cond, Expr, Int, Node, StateSet, Var};
use crate::model::source::{Diagnostic, Span};
use crate::model::system::System;

/// The names of a program, or of an explicit system.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub variables: IndexSet<String>,
    pub constants: IndexMap<String, Int>,
    /// By name, number and label.
    pub nodes: IndexMap<String, Node>,
    /// The first element of each array, and its length.
    pub arrays: IndexMap<String, (Var, usize)>,
    /// The names of processes and of their families.
    pub processes: IndexSet<String>,
    /// The names that stand for several nodes, or for where a process is: `P.cs`, `cs`, `deadlock`.
    pub places: IndexMap<String, Cond>,
    pub states: IndexSet<String>,
    /// The labels of an explicit system.
    pub labels: IndexMap<String, Arc<StateSet>>,
}

impl Scope {
    pub fn is_explicit(&self) -> bool {
        !self.states.is_empty()
    }

    /// Whether the name is that of a variable or a constant.
    pub fn has_value(&self, name: &str) -> bool {
        self.variables.contains(name) || self.constants.contains_key(name)
    }

    /// Whether a variable, constant, state or label has the name.
    pub fn has_name(&self, name: &str) -> bool {
        let is_place = self.nodes.contains_key(name) || self.states.contains(name);
        let is_owner = self.arrays.contains_key(name) || self.processes.contains(name);
        self.has_value(name)
            || is_owner
            || self.places.contains_key(name)
            || is_place
            || self.labels.contains_key(name)
    }

    pub fn variable(&self, name: &str, span: Span) -> Result<Var, Diagnostic> {
        self.variables.get_index_of(name).map(Var).ok_or_else(|| {
            if self.arrays.contains_key(name) {
                let name = excerpt(name);
                return error(format!("`{name}` is an array"), span, "expected an element")
                    .with_note(format!("help: its first element is `{name}[0]`; `rand(a, b)` is any value between two bounds"));
            }
            let unknown = unknown("variable", name, span, self.variables.iter());
            let local = self.variables.iter().find(|it| it.rsplit_once('.').is_some_and(|it| it.1 == name));
            if let Some(local) = local {
                return unknown.with_note(format!("help: a process has one: `{local}`"));
            }
            let glued = name.split_at_checked(2).filter(|(operator, rest)| {
                ["AX", "AF", "AG"].contains(operator) && (self.has_value(rest) || ["true", "false"].contains(rest))
            });
            if let Some(help) =
                probably_meant(name).filter(|_| name == "n" || !self.nodes.contains_key(name))
            {
                unknown.with_note(format!("help: {help}"))
            } else if self.nodes.contains_key(name) || self.places.contains_key(name) {
                unknown.with_note(format!("help: for the node, write `@{}`", excerpt(name)))
            } else if let Some((operator, rest)) = glued {
                unknown.with_note(format!(
                    "help: the operator needs a space: `{operator} {}`",
                    excerpt(rest)
                ))
            } else {
                unknown
            }
        })
    }

    pub fn array(&self, name: &str, span: Span) -> Result<(Var, usize), Diagnostic> {
        self.arrays.get(name).copied().ok_or_else(|| {
            let help = format!("help: `array {}[5]` declares one of five elements", excerpt(name));
            unknown("array", name, span, self.arrays.keys()).with_note(help)
        })
    }

    pub fn node(&self, name: &str, span: Span) -> Result<Node, Diagnostic> {
        self.nodes.get(name).copied().ok_or_else(|| {
            let help = match self.is_explicit() {
                true => "an explicit system has the one node `s`",
                false if ["end", "exit", "final", "done", "halt"].contains(&name) => {
                    "help: the end of the program is the node `e`"
                }
                false if ["start", "begin", "entry", "init", "0"].contains(&name) => {
                    "help: the program begins at the node `s`"
                }
                false => "help: `--emit cfg` shows where each node is",
            };
            unknown("node", name, span, self.nodes.keys().chain(self.places.keys())).with_note(help)
        })
    }

    pub fn state(&self, name: &str, span: Span) -> Result<usize, Diagnostic> {
        self.states
            .get_index_of(name)
            .ok_or_else(|| unknown("state", name, span, self.states.iter()))
    }

    /// The atom that a state or a label of an explicit system stands for.
    pub fn state_or_label(&self, name: &str, span: Span) -> Result<Cond, Diagnostic> {
        if let Some(label) = self.labels.get(name) {
            return Ok(Cond::Among(Expr::Var(System::STATE), label.clone()));
        }
        let known = self.labels.keys().chain(&self.states);
        let state = self.states.get_index_of(name);
        let state = state.ok_or_else(|| unknown("state or label", name, span, known))?;
        // A state that is named by a number is printed as `{3}`, which no one takes for a number.
        Ok(among((!is_number(name)).then(|| name.to_owned()), [state]))
    }
}

/// The condition that an explicit system is in one of these states.
pub fn among(name: Option<String>, states: impl IntoIterator<Item = usize>) -> Cond {
    let set = StateSet { name, states: states.into_iter().collect() };
    Cond::Among(Expr::Var(System::STATE), Arc::new(set))
}

/// What an unknown variable of this name was probably meant to be.
fn probably_meant(name: &str) -> Option<&'static str> {
    Some(match name {
        "True" | "TRUE" | "tt" | "False" | "FALSE" | "ff" => "the constants are `true` and `false`",
        "n" | "pc" | "node" | "loc" => "a node is tested by `n = L`, `n != L` or `@L`",
        "end" | "exit" | "done" | "terminated" => "the end of the program is `@e`",
        "A" | "E" | "G" | "F" | "ag" | "af" | "ax" => {
            "the temporal operators are `AG`, `AF` and `AX`"
        }
        _ => return None,
    })
}

fn is_number(name: &str) -> bool {
    name.starts_with(|character: char| character.is_ascii_digit())
}

fn unknown<'a>(
    what: &str,
    name: &str,
    span: Span,
    known: impl Iterator<Item = &'a String> + Clone,
) -> Diagnostic {
    const LISTED: usize = 12;
    let note = if let Some(near) = nearest(name, known.clone().map(String::as_str)) {
        format!("help: did you mean `{near}`?")
    } else {
        let listed =
            known.clone().take(LISTED).map(|name| format!("`{}`", excerpt(name))).join(", ");
        match known.count() {
            0 => "the file has none".into(),
            1 => format!("the file has only {listed}"),
            2..=LISTED => format!("the file has {listed}"),
            count => format!("the file has {listed} and {} more", count - LISTED),
        }
    };
    error(format!("unknown {what} `{}`", excerpt(name)), span, format!("no such {what}"))
        .with_note(note)
}

/// The candidate of which `name` is most likely a misspelling.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 64;
    if name.len() > LONGEST || is_number(name) {
        return None;
    }
    let (name, tolerance) = (name.to_lowercase(), (name.chars().count() + 1) / 3);
    let candidates = candidates.into_iter().filter(|candidate| candidate.len() <= LONGEST);
    candidates
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= tolerance)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}
