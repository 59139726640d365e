//! Warnings for habits that happen to be valid here, with another meaning than their author's.

use std::collections::BTreeSet;

use super::Problem;
use super::nodes::Layout;
use super::warnings::warning;
use crate::condition::Rel;
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Kind, Name, Term};
use crate::syntax::{excerpt, limits};

pub fn all(text: &str, layout: &Layout, problem: &Problem) -> Vec<Diagnostic> {
    let assigned = layout.terms().filter_map(|(name, _)| Some(&*name?.text));
    let initial =
        problem.system.init.vars().into_iter().map(|var| &*problem.system.variables[var.0]);
    let mut meant: BTreeSet<&str> = assigned.chain(initial).collect();
    let mut warnings = Vec::new();
    for (variable, term) in layout.terms() {
        warnings.extend(variable.and_then(|variable| assignment(text, variable, term)));
        for part in term.parts() {
            warnings.extend(decrement(text, part).or_else(|| truth_value(part, &mut meant)));
        }
        if warnings.len() >= limits::MESSAGES {
            break;
        }
    }
    warnings
}

/// `x = y = 0`, `x: int = 0` and `x = y // 2`.
fn assignment(text: &str, variable: &Name, value: &Term) -> Option<Diagnostic> {
    let (name, sign) = (excerpt(&variable.text), text[variable.span.end..value.span.start].trim());
    if let Kind::Compare(Rel::Eq, left, right) = &*value.kind
        && let (Kind::Name(second), "=") = (&*left.kind, sign)
        && text[value.span.start..right.span.start].replace(' ', "") == format!("{second}=")
    {
        let (second, right) = (excerpt(second), excerpt(&right.to_string()));
        let help = format!("help: to assign both, write `{second} := {right}; {name} := {second}`");
        let message = format!("this does not assign `{second}`");
        return Some(warning(message, value.span, "a comparison, worth 1 or 0").with_note(help));
    }
    if matches!(&*name, "int" | "bool")
        && text[..variable.span.start].trim_end_matches(' ').ends_with(':')
    {
        let message = format!("this assigns a variable named `{name}`");
        let help = format!("help: variables have no types; leave out `: {name}`");
        return Some(
            warning(message, variable.span, "what stands before `:` is a label").with_note(help),
        );
    }
    let after = text[value.span.end..].trim_start_matches(' ');
    let divisor = after.strip_prefix("//")?.lines().next()?.trim().trim_end_matches(';');
    let slashes =
        Span { start: text.len() - after.len(), end: text.len() - after.len() + 2, ..value.span };
    (divisor.parse::<u64>().is_ok() && !matches!(*value.kind, Kind::Number(_))).then(|| {
        warning("`//` begins a comment", slashes, "nothing is divided")
            .with_note("help: division is `/`, and rounds toward zero")
    })
}

/// `--x`.
fn decrement(text: &str, term: &Term) -> Option<Diagnostic> {
    let Kind::Minus(inner) = &*term.kind else { return None };
    let Kind::Minus(operand) = &*inner.kind else { return None };
    let Kind::Name(name) = &*operand.kind else { return None };
    let name = excerpt(name);
    text[..operand.span.start].ends_with("--").then(|| {
        warning(
            format!("`--{name}` does not change `{name}`"),
            term.span,
            "two minus signs, which cancel",
        )
        .with_note(format!("help: write `{name} := {name} - 1` as a statement before this one"))
    })
}

/// `True`, unless it is among the names that are `meant` as variables, which it then joins.
fn truth_value<'a>(term: &'a Term, meant: &mut BTreeSet<&'a str>) -> Option<Diagnostic> {
    let Kind::Name(name) = &*term.kind else { return None };
    let value = match &**name {
        "True" | "TRUE" | "tt" => "true",
        "False" | "FALSE" | "ff" => "false",
        _ => return None,
    };
    meant.insert(name).then(|| {
        warning(format!("`{name}` is a variable"), term.span, "its value is arbitrary")
            .with_note(format!("help: the constant is `{value}`"))
    })
}
