//! The options of a program with recursion: summaries, and the formulas that can be checked there.

use itertools::Itertools;

use crate::frontend::conditions::Reader;
use crate::frontend::syntax::{self, error, excerpt};
use crate::model::condition::Names;
use crate::model::problem::Property;
use crate::model::refinement::Summary;
use crate::model::source::{Diagnostic, Sources, Span};
use crate::model::stackless;
use crate::model::system::System;

/// The errors for what cannot be checked with recursion. `fair` has the places of the constraints.
pub fn refusals(system: &System, properties: &[Property], fair: &[Span]) -> Vec<Diagnostic> {
    let Some(procedure) = system.recursion.procedures.first() else { return Vec::new() };
    let refusal = |message: &str, span: Span, label: &str| {
        error(message, span, label)
            .with_label(procedure.head.secondary("this procedure is recursive"))
            .with_note(
                "a proof passes over the calls that return, and so does not see each step of a run",
            )
    };
    if let Some(constraint) = fair.first() {
        let label = "this speaks of the steps inside calls too";
        return vec![refusal("fairness cannot be checked with recursion", *constraint, label)];
    }
    let refused = properties.iter().filter(|it| stackless::formula(system, &it.formula).is_none());
    let label = "only `AG` over a condition, `AF @e` and their conjunctions can";
    let message = "this formula cannot be checked with recursion";
    let spans = refused.filter_map(|property| property.span).take(syntax::limits::MESSAGES);
    spans.map(|span| refusal(message, span, label)).collect()
}

pub fn summary(
    sources: &Sources,
    system: &System,
    reader: &mut Reader,
    value: Span,
) -> Result<(Summary, Span), Diagnostic> {
    let expected =
        "a summary is a procedure, `:` and a condition, as in `--summary \"f: result >= k\"`";
    let (name, terms) =
        syntax::parse_at_node(sources, value).map_err(|error| error.with_note(expected))?;
    let mut procedures = system.recursion.procedures.iter();
    let Some((number, procedure)) = procedures.find_position(|it| it.name == name.text) else {
        let message = format!("`{}` is no recursive procedure", excerpt(&name.text));
        return Err(error(message, name.span, "only those have summaries")
            .with_note("a procedure that does not recurse is copied to each call"));
    };
    let [term] = &terms[..] else {
        return Err(
            error("this is no summary", value, "expected one condition").with_note(expected)
        );
    };
    let own = procedure.inputs().chain(procedure.outputs());
    let own = own.map(|var| format!("`{}`", system.variable(var))).join(", ");
    let help = match own.is_empty() {
        true => format!("a summary of `{}` can speak only of the globals", procedure.name),
        false => format!("a summary of `{}` can speak of {own} and the globals", procedure.name),
    };
    let cond = reader.condition(term).map_err(|error| error.with_note(&help))?;
    if let Some(hidden) = cond.vars().into_iter().find(|var| !procedure.shows(*var)) {
        let message =
            format!("a caller cannot see the last value of `{}`", system.variable(hidden));
        return Err(error(message, term.span, "this reads it").with_note(help));
    } else if cond.tests_node() {
        return Err(error("a summary tests no node", term.span, "it holds at the procedure's end"));
    }
    Ok((Summary { procedure: number, cond }, Span { end: term.span.end, ..name.span }))
}
