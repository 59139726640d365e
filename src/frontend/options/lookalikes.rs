//! A warning for formulas that are valid here, with another meaning than their author's.

use crate::frontend::syntax::tree::{Kind, Modality, Term};
use crate::frontend::syntax::warning;
use crate::model::source::{Diagnostic, Sources, Span};

/// `[] p` and `<> p` as Spin writes "always" and "eventually", in a formula with no sign of the μ-calculus.
pub fn next_state(sources: &Sources, formula: &Term) -> Option<Diagnostic> {
    let written = |span: &Span| &sources.text(span.source)[span.range()];
    let mut operators = Vec::new();
    for part in formula.parts() {
        match &*part.kind {
            Kind::Binder(..) | Kind::Modal(Modality::Along(..), ..) => return None,
            Kind::Modal(_, operator, _) if written(operator).contains('^') => return None,
            Kind::Modal(Modality::Boxes(_), operator, _) => {
                operators.push((operator, "always", "AG", "AX"))
            }
            Kind::Modal(_, operator, _) if written(operator) == "<>" => {
                operators.push((operator, "eventually", "AF", "EX"));
            }
            _ => {}
        }
    }
    let (operator, word, meant, same) = operators.first()?;
    let message = format!("`{}` speaks of the next state", written(operator));
    let help =
        format!("help: for \"{word}\", write `{meant}`; if one step is meant, write `{same}`");
    Some(warning(message, **operator, format!("it does not mean \"{word}\"")).with_note(help))
}
