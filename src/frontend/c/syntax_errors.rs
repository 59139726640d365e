//! The parser's errors, with advice on what `gcc` accepts and the parser does not.

use lang_c::driver::SyntaxError;

use super::code::Code;
use super::text::tokens;
use crate::frontend::syntax::{error, excerpt};
use crate::model::source::Diagnostic;

const TYPES: [&str; 9] =
    ["int", "char", "short", "long", "signed", "unsigned", "_Bool", "void", "const"];

pub fn explained(code: &Code, failure: &SyntaxError) -> Diagnostic {
    let all: Vec<_> = tokens(&code.text).collect();
    let (before, after) = all.split_at(all.partition_point(|it| it.end <= failure.offset));
    let last = before.last().cloned().unwrap_or_default();
    let Some(found) = after.first() else {
        return error("the file ends too soon", code.span(&last), "expected more after this");
    };
    let text = |token: &std::ops::Range<usize>| &code.text[token.clone()];
    let (previous, word, next) = (text(&last), text(found), after.get(1).map_or("", text));
    let is_name = |word: &str| word.starts_with(|it: char| it.is_alphabetic() || it == '_');
    let is_one_line = !code.text[last.end.min(found.start)..found.start].contains('\n');
    let count = |bracket: &str| before.iter().filter(|it| text(it) == bracket).count();
    let lead = before.iter().rev().map(text).find(|it| !TYPES.contains(it));
    let help = match previous {
        _ if !word.is_ascii() || word == "$" => {
            Some("outside comments and strings, mokac reads ASCII without `$`".into())
        }
        _ if lead == Some(":") && (word == "}" || previous != ":") => {
            Some("help: a label needs a statement, as in `L: ;`".into())
        }
        "" | ";" | "}" if is_name(word) && next == "(" && count("{") == count("}") => {
            Some(format!("help: give the type of the result, as in `int {}(..)`", excerpt(word)))
        }
        _ if !(is_name(previous) && is_name(word) && is_one_line) => None,
        _ if TYPES.contains(&previous) => None,
        "bool" => Some("help: `bool` needs `#include <stdbool.h>`".into()),
        _ => Some(format!("if `{}` is a type, it is not declared", excerpt(previous))),
    };
    let closing = [";", ")", "]"].into_iter().find(|it| failure.expected.contains(it));
    let closing = closing.filter(|_| help.as_ref().is_none_or(|it| it.starts_with("if")));
    let label = closing.map_or(String::new(), |it| format!("`{it}` may be missing before this"));
    error(format!("unexpected `{}`", excerpt(word)), code.span(found), label).with_notes_iter(help)
}
