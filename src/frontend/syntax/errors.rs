//! Syntax errors in the user's words: what was found, and what was expected.

use super::lexer::Mode;
use super::spot::{Spot, back};
use super::token::Token;
use crate::model::source::{Diagnostic, Sources, Span};

/// An error with one underlined place.
pub fn error(message: impl ToString, span: Span, label: impl ToString) -> Diagnostic {
    Diagnostic::error().with_message(message.to_string()).with_label(span.primary(label))
}

/// A warning with one underlined place.
pub fn warning(message: impl ToString, span: Span, label: impl ToString) -> Diagnostic {
    Diagnostic::warning().with_message(message.to_string()).with_label(span.primary(label))
}

/// The text, cut short if it is too long to quote in a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(200) {
        Some((end, _)) => format!("{}..", &text[..end]),
        None => text.to_owned(),
    }
}

/// The parser's own message for an error in the text of `source`.
pub fn explain(spot: &Spot, source: usize) -> Diagnostic {
    let (at, previous) = (spot.at, back(spot.at));
    if spot.is(at, Token::Stray) {
        return stray(spot);
    }
    // A name alone on its line is at fault itself, and not what the next line begins with.
    let cut_short = spot.expects(":=") && !spot.expects(";") && spot.begins_line(at);
    let written = spot.token(at).is_some_and(|token| token != Token::LineEnd) && !cut_short;
    let found = match spot.token(at) {
        _ if written => format!("`{}`", excerpt(spot.word(at))),
        None if spot.mode == Mode::Program => "the end of the file".into(),
        _ if [Sources::FILE, Sources::ANSWER].contains(&source) => "the end of the line".into(),
        _ => "the end of the option".into(),
    };
    let unclosed = spot.unclosed().pop();
    let expected = expectation(spot, unclosed.is_some());
    let (span, label) = match spot.token(previous) {
        _ if written => (spot.span(at..at + 1), format!("expected {expected}")),
        Some(_) => (spot.span(previous..at), format!("expected {expected} after this")),
        None => (Span { source, start: 0, end: spot.text.len() }, "this is empty".into()),
    };
    let awaits_closing = spot.expects(")") || spot.expects("]") || spot.expects("}") && !written;
    let opening = unclosed.filter(|_| awaits_closing).map(|open| spot.span(open..open + 1));
    error(format!("expected {expected}, found {found}"), span, label)
        .with_labels_iter(opening.map(|opening| opening.secondary("this is still open")))
}

fn stray(spot: &Spot) -> Diagnostic {
    let (word, span) = (spot.word(spot.at), spot.span(spot.at..spot.at + 1));
    let label = match word.chars().next().unwrap_or_default() {
        char::REPLACEMENT_CHARACTER => "a control character, or one lost in copying".into(),
        character if character.is_ascii() => "this has no meaning here".into(),
        character => format!("U+{:04X} has no meaning here", u32::from(character)),
    };
    error(format!("unexpected `{}`", excerpt(word)), span, label)
}

/// What may come next, with whole families of tokens under one name.
fn expectation(spot: &Spot, in_brackets: bool) -> String {
    let has = |terminal| spot.expects(terminal);
    let family = if has("skip") && has("/") {
        return "an operator or a body".into();
    } else if has("skip") {
        return if in_brackets { "a statement or `}`" } else { "a statement" }.into();
    } else if has("initial") {
        return "`initial`, `label` or a state".into();
    } else if has("true") {
        return "an expression".into();
    } else if has("next") {
        return "`next`, a test `(g)?` or a path in parentheses".into();
    } else if has(":=") && !has(";") {
        return "`:=`".into();
    } else if has("type") && !has("name") {
        return "`int` or `bool`".into();
    } else if has("/") || has("&&") || has("<->") {
        Some("an operator")
    } else if has("name") && has("number") {
        let is_state = spot.mode == Mode::Explicit || has("}") || spot.word(back(spot.at)) == ",";
        Some(if is_state { "a state" } else { "a node" })
    } else if has("name") {
        Some("a name")
    } else {
        has("number").then_some("a number")
    };
    let symbols = [";", ",", ":", ")", "]", "then", "{", "}", "else", "to", "U", "?"];
    // What may follow any simple statement or any operand goes without saying.
    let has = |symbol| match symbol {
        "," | "}" | "else" | "line end" => has(symbol) && !has(";") || spot.mode != Mode::Program,
        "?" => has(symbol) && family.is_none(),
        _ => true,
    } && has(symbol);
    let mut choices: Vec<String> =
        symbols.into_iter().filter(|symbol| has(symbol)).map(|s| format!("`{s}`")).collect();
    let others = [
        (has("path>"), "`>`"),
        (has("guard"), "`->`"),
        (has("(") && family.is_none(), "`(`"),
        (has("->") && family.is_none(), "`->`"),
        (has("^") && family.is_none(), "`+`, `*`, `^`"),
        (has("line end"), "the end of the line"),
    ];
    choices.extend(others.iter().filter(|(wanted, _)| *wanted).map(|(_, text)| text.to_string()));
    choices.extend(family.map(String::from));
    match choices.split_last() {
        None => "an operator or nothing more".into(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}
