//! Warnings for options that are valid here, with another meaning than their author's.

use crate::frontend::settings::Settings;
use crate::frontend::syntax::tree::{Connective, Infix, Kind, Modality, Quantifier, Tense, Term};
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

/// In `--ltl`: two operators without parentheses between them, which Spin groups the other way round.
pub fn grouping(sources: &Sources, formula: &Term) -> Option<Diagnostic> {
    use Connective::{And, Iff, Implies, Or};
    // The span of an operand in parentheses begins before that of its own first operand.
    let is_bare = |term: &Term| {
        term.kind.operands().next().is_some_and(|it| it.span.start == term.span.start)
    };
    let bare_sign = |term: &Term, among: &[Connective]| match &*term.kind {
        Kind::Connect(sign, ..) if is_bare(term) && among.contains(&sign.connective) => {
            Some(sign.span)
        }
        _ => None,
    };
    formula.parts().find_map(|part| {
        // Spin applies the operator `first` before the operator `second`.
        let (first, second) = match &*part.kind {
            Kind::Until(Infix::Until(Some(_)), ..) => return None,
            Kind::Until(_, operator, left, right) => match &*right.kind {
                Kind::Until(_, later, ..) if is_bare(right) => (*operator, *later),
                _ => (*operator, bare_sign(left, &[And, Or]).or_else(|| bare_sign(right, &[And, Or]))?),
            },
            Kind::Connect(sign, _, right) if matches!(sign.connective, Implies | Iff) => {
                (sign.span, bare_sign(right, &[Implies])?)
            }
            _ => return None,
        };
        let written = |span: Span| &sources.text(span.source)[span.range()];
        let message = format!("Spin groups `{}` and `{}` differently", written(first), written(second));
        let help = format!("help: write `{}` here if that is meant, and else add the parentheses of Spin's reading", excerpt(&part.to_string()));
        let warning = warning(message, first, "Spin applies this one first");
        Some(warning.with_label(second.secondary("mokac applies this one first")).with_note(help))
    })
}

/// `--modulus 1`, which looks like one bit.
pub fn modulus_of_one(settings: &Settings) -> Option<Diagnostic> {
    let (_, span) = settings.modulus.as_ref().filter(|(modulus, _)| modulus.is_one())?;
    let label = "every variable and every number in the program is 0";
    let help = "help: the modulus is the number of values; for 0 and 1, write `2` here";
    Some(warning("modulo 1 there is only one value", *span, label).with_note(help))
}
