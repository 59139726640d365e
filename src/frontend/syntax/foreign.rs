//! Files in the languages of other tools, which get one error in place of one for each line.

use super::error;
use crate::model::source::{Diagnostic, Sources, Span};

/// A language, the extensions of its files, and beginnings of lines that give it away.
type Language = (&'static str, &'static [&'static str], &'static [&'static str]);

#[rustfmt::skip]
const LANGUAGES: &[Language] = &[
    ("a TLA+ module", &["tla"], &["---- MODULE", "EXTENDS "]),
    ("an SMV model", &["smv"], &["MODULE ", "CTLSPEC", "LTLSPEC", "INVARSPEC"]),
    ("a Promela model", &["pml", "promela"], &["active proctype", "active [", "active[", "proctype ", "mtype", "chan ", ":: ", "do ::", "if ::", "never {", "init {"]),
    ("a PRISM model", &["pm", "nm", "prism"], &["endmodule", "dtmc"]),
    ("JSON", &["json"], &["{\"", "[{\"", "\"version\":"]),
    ("XML or HTML", &["xml", "html"], &["<?xml", "<!DOCTYPE", "<html", "<nta"]),
    ("SMT-LIB", &["smt2"], &["(set-logic", "(declare-", "(define-fun"]),
    ("a Graphviz graph", &["dot", "gv"], &["digraph "]),
    ("a Dafny program", &["dfy"], &["method "]),
    ("a Boogie program", &["bpl"], &["modifies "]),
    ("a Java program", &["java"], &["public class ", "public static "]),
    ("a LaTeX document", &["tex"], &["\\documentclass", "\\begin{"]),
];

/// The error for a file that does not parse, if it seems to be in another language.
pub fn refusal(sources: &Sources) -> Option<Diagnostic> {
    let (name, text) = (sources.name(Sources::FILE), sources.text(Sources::FILE));
    let extension = name.rsplit_once('.').map(|(_, extension)| extension.to_lowercase());
    let named = LANGUAGES
        .iter()
        .find(|(_, known, _)| extension.as_ref().is_some_and(|it| known.contains(&&**it)));
    let mut start = 0;
    let telling = text.split_inclusive('\n').find_map(|whole| {
        let line = whole.trim();
        let first = start + whole.len() - whole.trim_start().len();
        start += whole.len();
        let begins =
            |sign: &&str| line.strip_prefix(*sign).is_some_and(|rest| !continues_name(sign, rest));
        let language = LANGUAGES.iter().find(|(_, _, signs)| signs.iter().any(begins))?;
        Some((language, first..first + line.len()))
    });
    let is_json = text.trim_start().strip_prefix(['{', '[']).is_some_and(|rest| {
        rest.trim_start().trim_start_matches('{').trim_start().starts_with('"')
    });
    let (what, line) = match (named, telling) {
        _ if is_json => ("JSON", None),
        (Some(named), telling) => {
            (named.0, telling.filter(|(it, _)| it.0 == named.0).map(|it| it.1))
        }
        (None, Some((language, line))) => (language.0, Some(line)),
        (None, None) => return None,
    };
    let line = line.unwrap_or(0..text.find('\n').unwrap_or(text.len()));
    let span = Span { source: Sources::FILE, start: line.start, end: line.end };
    Some(
        error(format!("`{name}` seems to be {what}"), span, "")
            .with_note("mokac reads while-programs and explicit systems (`.kripke`)"),
    )
}

/// Whether the sign is only a variable, or the beginning of one: `chan := 1`, `mtypes := 1`.
fn continues_name(sign: &str, rest: &str) -> bool {
    let is_letter = |character: char| character.is_alphanumeric() || character == '_';
    let assigned = rest.trim_start().strip_prefix(":=").or(rest.trim_start().strip_prefix('='));
    sign.ends_with(is_letter) && rest.starts_with(is_letter)
        || assigned.is_some_and(|value| !value.trim_start().starts_with('{'))
}
