//! LTL, as far as it says the same as a universal formula.
//!
//! "On all endless runs" moves inward through `&&`, `X` and `G`, and through a disjunction one side
//! of which is a condition. `F`, `U`, `W` and `R` are such disjunctions, unfolded. Where it arrives
//! at a condition, that must hold unless no endless run begins in the state.

use itertools::Itertools;

use crate::frontend::syntax::tree::{Infix, Kind, Modality, Term};
use crate::frontend::syntax::{error, excerpt};
use crate::model::condition::Cond;
use crate::model::logic::Formula;
use crate::model::source::{Diagnostic, Sources, Span};

/// Whether the formula is one of LTL. It may not have operators of other logics too.
pub fn is_linear(sources: &Sources, formula: &Term) -> Result<bool, Diagnostic> {
    let operators = |wanted: bool| {
        formula.parts().find_map(|part| match &*part.kind {
            Kind::Modal(modality, operator, _) => {
                (matches!(modality, Modality::Linear(_)) == wanted).then_some(*operator)
            }
            Kind::Until(infix, operator, ..) => {
                (matches!(infix, Infix::Until(Some(_))) != wanted).then_some(*operator)
            }
            Kind::Binder(_, operator, ..) => (!wanted).then_some(*operator),
            _ => None,
        })
    };
    match (operators(true), operators(false)) {
        (Some(linear), Some(other)) => {
            Err(error("this formula mixes LTL with another logic", linear, "this is of LTL")
                .with_label(other.secondary("and this is not"))
                .with_notes(in_ctl(sources, formula).into_iter().collect()))
        }
        (linear, _) => Ok(linear.is_some()),
    }
}

/// The advice to put an `A` before each operator of LTL, if that gives one of CTL.
fn in_ctl(sources: &Sources, formula: &Term) -> Option<String> {
    let operators = formula.parts().filter_map(|part| match &*part.kind {
        Kind::Modal(Modality::Linear(_), operator, _) => Some(*operator),
        Kind::Until(infix, operator, ..) if !matches!(infix, Infix::Until(Some(_))) => {
            Some(*operator)
        }
        _ => None,
    });
    let whole = sources.text(formula.span.source);
    let mut text = whole[formula.span.range()].to_owned();
    for operator in operators.sorted_by_key(|operator| operator.start).rev() {
        matches!(&whole[operator.range()], "X" | "F" | "G" | "U").then_some(())?;
        text.insert(operator.start - formula.span.start, 'A');
    }
    Some(format!("help: in CTL, write `{}`", excerpt(&text)))
}

/// The formula that holds where all endless runs satisfy `formula`, whose operators are read as
/// those of LTL. `may_block` unless every state has a successor.
pub fn on_endless_runs(
    formula: &Formula,
    may_block: bool,
    span: Span,
) -> Result<Formula, Diagnostic> {
    lower(formula, may_block).ok_or_else(|| {
        error(
            "this formula of LTL is not supported",
            span,
            "it asks different runs for different things",
        )
        .with_note(
            "one side of each `||` and `->` must be a condition, and so must the operand of `F`, \
                 the right side of `U` and `W`, and the left of `R`",
        )
    })
}

fn lower(formula: &Formula, may_block: bool) -> Option<Formula> {
    let inner = |part: &Formula| lower(part, may_block);
    let condition = |part: &Formula| part.is_state_condition().then(|| part.clone());
    Some(match formula {
        _ if formula.is_state_condition() && may_block => {
            formula.clone().or(Formula::Finally(Formula::Atom(Cond::False).into()))
        }
        _ if formula.is_state_condition() => formula.clone(),
        Formula::And(left, right) => inner(left)?.and(inner(right)?),
        Formula::Or(left, right) => match condition(left) {
            Some(left) => left.or(inner(right)?),
            None => condition(right)?.or(inner(left)?),
        },
        Formula::Next(part) => Formula::Next(inner(part)?.into()),
        Formula::Globally(part) => Formula::Globally(inner(part)?.into()),
        Formula::Finally(goal) => Formula::Finally(condition(goal)?.into()),
        Formula::Until(hold, goal) => Formula::Until(inner(hold)?.into(), condition(goal)?.into()),
        Formula::Nu(name, body) => Formula::Nu(name.clone(), inner(body)?.into()),
        Formula::Var(_) => formula.clone(),
        _ => return None,
    })
}
