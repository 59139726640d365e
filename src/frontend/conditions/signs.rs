//! `=>`, `&` and `|`, which between numbers look like something else.

use crate::frontend::syntax::tree::{Connective, Kind, Sign, Term};
use crate::frontend::syntax::{error, excerpt};
use crate::model::source::Diagnostic;

/// Refuses `=>`, `&` and `|` on numbers. `is_condition` knows the names that are no numbers.
pub fn check_operands(
    sign: Sign,
    left: &Term,
    right: &Term,
    is_condition: &dyn Fn(&str) -> bool,
) -> Result<(), Diagnostic> {
    if !sign.ambiguous {
        return Ok(());
    }
    let is_number = |term: &&Term| match &*term.kind {
        Kind::Name(_) | Kind::Number(_) => !is_condition(&term.to_string()),
        Kind::Any => false,
        kind => kind.is_numeric(),
    };
    // In `a && x => 0 && b`, the numbers are not the operands but the sign's neighbours.
    let (before, after) = (outermost(left, true), outermost(right, false));
    let between_numbers =
        sign.connective == Connective::Implies && is_number(&before) && is_number(&after);
    let Some(number) =
        [left, right].into_iter().find(is_number).or(between_numbers.then_some(before))
    else {
        return Ok(());
    };
    let [before, after] = [before, after].map(|term| excerpt(&term.to_string()));
    let (written, help) = match sign.connective {
        Connective::Implies if between_numbers => (
            "=>",
            format!("to compare, write `{before} >= {after}`; for an implication, write `->`"),
        ),
        Connective::Implies => {
            ("=>", "to compare, write `>=`; for an implication, write `->`".into())
        }
        Connective::And => (
            "&",
            format!(
                "for \"and\", write `{before} && {after}`; there are no bitwise operators, but `% 2` gives the parity"
            ),
        ),
        _ => (
            "|",
            format!("for \"or\", write `{before} || {after}`; there are no bitwise operators"),
        ),
    };
    Err(error(format!("`{written}` takes no numbers"), sign.span, "this joins conditions")
        .with_label(number.span.secondary("this is a number"))
        .with_note(format!("help: {help}")))
}

/// The first or the last comparison, number or other atom of a term.
fn outermost(mut term: &Term, last: bool) -> &Term {
    loop {
        term = match &*term.kind {
            Kind::Connect(_, left, right) => {
                if last {
                    right
                } else {
                    left
                }
            }
            Kind::Not(inner) | Kind::Modal(.., inner) if last => inner,
            _ => return term,
        };
    }
}
