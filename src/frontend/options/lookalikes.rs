//! Warnings for formulas that are valid here, with another meaning than their author's.

use crate::frontend::syntax::tree::{Connective, Kind, Modality, Quantifier, Tense, Term};
use crate::frontend::syntax::{excerpt, warning};
use crate::model::source::{Diagnostic, Sources, Span};

/// `[] p` and `<> p` as Spin writes "always" and "eventually", in a formula with no sign of the μ-calculus.
pub fn next_state(sources: &Sources, formula: &Term) -> Option<Diagnostic> {
    let written = |span: &Span| &sources.text(span.source)[span.range()];
    let mut operators = Vec::new();
    for part in formula.parts() {
        match &*part.kind {
            Kind::Binder(..) | Kind::Modal(Modality::Along(..), ..) => return None,
            Kind::Modal(Modality::Linear(_), ..) => return None,
            Kind::Modal(_, operator, _) if written(operator).contains('^') => return None,
            Kind::Modal(Modality::Boxes(_), operator, _) => {
                operators.push((operator, "always", "AG", "AX"))
            }
            Kind::Modal(Modality::Diamond, operator, _) => {
                operators.push((operator, "eventually", "AF", "EX"));
            }
            _ => {}
        }
    }
    let (operator, word, meant, same) = operators.first()?;
    let message = format!("`{}` speaks of the next state", written(operator));
    let help = format!(
        "help: for \"{word}\", write `{meant}` here; if one step is meant, write `{same}` here"
    );
    Some(warning(message, **operator, format!("it does not mean \"{word}\"")).with_note(help))
}

/// `AG p -> q`, which is `(AG p) -> q`.
pub fn narrow_operator(formula: &Term) -> Option<Diagnostic> {
    formula.parts().into_iter().find_map(|part| {
        let Kind::Connect(sign, premise, conclusion) = &*part.kind else { return None };
        let Kind::Modal(modality, operator, body) = &*premise.kind else { return None };
        let is_bare = premise.span.start == operator.start;
        let is_usual_premise =
            matches!(
                modality,
                Modality::Temporal(Quantifier::Some, _)
                    | Modality::Diamond
                    | Modality::Along(Quantifier::Some, _)
                    | Modality::Linear(Tense::Finally | Tense::Next)
            ) || matches!(&*body.kind, Kind::Modal(Modality::Linear(Tense::Finally), ..));
        if !matches!(sign.connective, Connective::Implies) || !is_bare || is_usual_premise {
            return None;
        }
        let operand = match &*body.kind {
            Kind::Connect(..) | Kind::Until(..) | Kind::Binder(..) => format!("({body})"),
            _ => body.to_string(),
        };
        let wide = excerpt(&format!("{modality}({operand} -> {conclusion})"));
        let message = format!("`{}` binds tighter than `->`", excerpt(&modality.to_string()));
        let help = format!("help: write `{wide}` here, or put the premise in parentheses");
        let warning = warning(message, part.span, "")
            .with_label(premise.span.secondary("all this is the premise"));
        Some(warning.with_note(help))
    })
}
