//! Reads `--answer`: a student's directives, which help to prove the property and cannot change it.
//!
//! Their values are read after the system is built, so they can add no variable, node or step to it.

use super::report;
use super::scope::nearest;
use super::settings::{DATA_MODEL, Settings};
use super::syntax::{self, DIRECTIVES, error, excerpt, warning};
use crate::model::options::Options;
use crate::model::source::{Diagnostic, Sources, Span};

const ALLOWED: [&str; 6] = ["pred", "element", "split", "rank", "choice", "summary"];

const CONTENTS: &str = "an answer has only comments, and lines that begin with `#pred`, `#element`, \
                        `#split`, `#rank`, `#choice` or `#summary`";

/// Adds the answer's text as the source [`Sources::ANSWER`].
pub fn decode(sources: &mut Sources, options: &Options, errors: &mut Vec<Diagnostic>) {
    let (name, bytes) = options.answer.as_ref().map_or(("", &[][..]), |it| (&it.0, &it.1));
    let text = syntax::decode(name, bytes).map_err(|mut error| {
        error.labels.iter_mut().for_each(|label| label.file_id = Sources::ANSWER);
        errors.push(error);
    });
    sources.add(name, text.unwrap_or_default());
}

/// Adds the answer's directives to the settings, and refuses all else in it but comments. For a C
/// program a directive may also be written as C has it, `//#pred`.
pub fn add(sources: &Sources, is_c: bool, settings: &mut Settings, messages: &mut Vec<Diagnostic>) {
    let mut answered = Vec::new();
    for line in lines(sources.text(Sources::ANSWER)) {
        let text = &sources.text(Sources::ANSWER)[line.range()];
        let is_commented = text.starts_with("//") || text.starts_with('#') && !has_name(text);
        let (name, value) = directive(text, line);
        let is_as_in_c = text.starts_with("//#") && has_name(&text[2..]) && is_meant(name);
        if text.starts_with("/*") {
            report(messages, error("this comment never ends", line, "no `*/` follows"));
        } else if is_commented && !(is_c && is_as_in_c) {
            let is_marked = text.starts_with('#') || text.starts_with("//#");
            if is_marked && would_count(sources, name, value) {
                let help = format!("help: to make it count, begin the line with `#{name}`");
                let ignored =
                    warning("this line is a comment", line, "it is no part of the answer");
                // Warnings must leave room for the errors.
                messages.extend((messages.len() < 3).then(|| ignored.with_note(help)));
            }
        } else if !is_commented && !text.starts_with('#') {
            report(messages, no_directive(sources, line, name, value));
        } else if let Some(values) = values_of(settings, name) {
            values.push(value);
            answered.push(value);
        } else {
            report(messages, refusal(name, Span { end: value.start, ..line }));
        }
    }
    settings.answered = Some(answered);
}

/// What each line has after blanks and `/* .. */`, if anything.
fn lines(text: &str) -> impl Iterator<Item = Span> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        while let Some((_, after)) = rest.strip_prefix("/*").and_then(|it| it.split_once("*/")) {
            rest = after.trim_start();
        }
        let (start, line) = (text.len() - rest.len(), rest.lines().next()?);
        // A comment that never ends takes all the rest.
        rest = if line.starts_with("/*") { "" } else { &rest[line.len()..] };
        Some(Span { source: Sources::ANSWER, start, end: start + line.len() })
    })
}

/// Whether a name follows the `#` at once. Otherwise the `#` begins a comment.
fn has_name(text: &str) -> bool {
    text[1..].starts_with(unicode_ident::is_xid_start)
}

/// The first word of a line, and the place of what follows it.
fn directive(text: &str, line: Span) -> (&str, Span) {
    let rest = text.trim_start_matches(['/', '#', '-', ' ', '\t']);
    let length = match rest.starts_with(DATA_MODEL) {
        true => DATA_MODEL.len(),
        false => rest.find(|it| !unicode_ident::is_xid_continue(it)).unwrap_or(rest.len()),
    };
    (&rest[..length], Span { start: line.end - rest.len() + length, ..line })
}

fn values_of<'a>(settings: &'a mut Settings, name: &str) -> Option<&'a mut Vec<Span>> {
    Some(match name {
        "pred" => &mut settings.pred,
        "element" => &mut settings.element,
        "split" => &mut settings.split,
        "rank" => &mut settings.rank,
        "choice" => &mut settings.choice,
        "summary" => &mut settings.summary,
        _ => return None,
    })
}

/// Whether the name is that of a directive, or a slip away from one.
fn is_meant(name: &str) -> bool {
    nearest(name, DIRECTIVES.into_iter().chain([DATA_MODEL, "invariant"])).is_some()
}

/// Whether the words would be a directive of an answer, if a `#` stood right before them.
fn would_count(sources: &Sources, name: &str, value: Span) -> bool {
    match name {
        "pred" | "element" => syntax::parse_term(sources, value).is_ok(),
        _ => ALLOWED.contains(&name) && syntax::parse_at_node(sources, value).is_ok(),
    }
}

fn no_directive(sources: &Sources, line: Span, name: &str, value: Span) -> Diagnostic {
    let help = if ALLOWED.contains(&name) {
        format!("help: begin the line with `#{name}`, and put no quotes around the rest")
    } else if syntax::parse_term(sources, line).is_ok() && !value.range().is_empty() {
        "help: for a predicate, begin the line with `#pred`".into()
    } else {
        "help: a comment begins with `//`, and each directive takes one line".into()
    };
    error("an answer cannot have this line", line, "this is no directive")
        .with_note(CONTENTS)
        .with_note(help)
}

fn refusal(name: &str, span: Span) -> Diagnostic {
    let shown = excerpt(name);
    if name == "invariant" {
        let message = "mokac cannot judge an `#invariant` yet";
        error(message, span, "not supported")
            .with_note("help: give each part of the invariant as a `#pred`")
    } else if DIRECTIVES.contains(&name) || name == DATA_MODEL {
        let message = format!("an answer cannot have `#{shown}`");
        error(message, span, "this would change the question").with_note(CONTENTS)
    } else {
        let near = nearest(name, ALLOWED).or(ALLOWED.into_iter().find(|it| name.starts_with(it)));
        error(format!("an answer cannot have `#{shown}`"), span, "not a directive of answers")
            .with_note(CONTENTS)
            .with_notes_iter(near.map(|near| format!("help: did you mean `#{near}`?")))
    }
}
