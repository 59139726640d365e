//! Comments that are more than they seem: those that hide code, and those that state a check.

use crate::frontend::c::lexer::Token;
use crate::frontend::syntax::{error, warning};
use crate::model::source::{Diagnostic, Span};

/// The words with which an annotation of ACSL, the specification language of Frama-C, can begin.
const OF_ACSL: [&str; 18] = [
    "admit",
    "assert",
    "assigns",
    "assume",
    "axiomatic",
    "behavior",
    "check",
    "decreases",
    "ensures",
    "ghost",
    "inductive",
    "invariant",
    "lemma",
    "logic",
    "loop",
    "predicate",
    "requires",
    "terminates",
];

/// The warning that a comment draws, if any. It `is_continued` if a backslash joins a line to it.
pub fn review(comment: &Token, is_continued: bool) -> Result<Option<Diagnostic>, Diagnostic> {
    let ((opening, body), span) = (comment.text.split_at(2), comment.span());
    if opening == "/*" && !body.ends_with("*/") {
        let opening = Span { end: span.start + 2, ..span };
        return Err(error("this comment is never closed", opening, "expected `*/` after it"));
    }
    Ok(if is_annotation(body) {
        let help = "help: write it as code, such as `assert(..);`, to have it checked";
        Some(
            warning("this annotation is not checked", span, "mokac does not read ACSL")
                .with_note(help),
        )
    } else if opening == "//" && is_continued {
        let label = "a backslash at the end of a line joins the next line to it";
        let help = "help: if the next line is meant as code, delete the backslash";
        Some(warning("this comment takes in the next line", span, label).with_note(help))
    } else {
        None
    })
}

/// Documentation uses `@` too, as in `//@{` and `/*@param x*/`, but has no clause that ends in `;`.
fn is_annotation(body: &str) -> bool {
    let Some(rest) = body.strip_prefix('@') else { return false };
    let first = rest.split(|it: char| !it.is_alphanumeric()).find(|word| !word.is_empty());
    first.is_some_and(|word| OF_ACSL.contains(&word))
        || rest.trim_end_matches(['*', '/', '@', ' ', '\t', '\n']).ends_with(';')
}
