//! Lines of an explicit system with the punctuation of DOT, of set notation, or with none.

use std::ops::Range;

use itertools::Itertools;

use super::Fix;
use crate::frontend::syntax::spot::Spot;
use crate::frontend::syntax::token::Token;

/// The tokens of the line with the error.
pub fn line_at(spot: &Spot) -> Range<usize> {
    let first =
        (0..spot.at).rfind(|index| spot.is(*index, Token::LineEnd)).map_or(0, |end| end + 1);
    first..spot.find(spot.at, |index| spot.is(index, Token::LineEnd))
}

/// Writes the line anew from its names.
pub fn line(spot: &Spot) -> Option<Fix> {
    let line = line_at(spot);
    let is_name = |index: &usize| matches!(spot.token(*index), Some(Token::Name | Token::Number));
    let is_filler = |index| {
        matches!(spot.word(index), "," | ";" | ":" | "=" | "{" | "}" | "(" | ")" | "\"" | "|")
    };
    let names = |from: usize| {
        let plain = (from..line.end).all(|index| is_name(&index) || is_filler(index));
        plain.then(|| (from..line.end).filter(is_name).map(|index| spot.word(index)).join(", "))
    };
    let (first, second) = (line.start, line.start + 1);
    let written = if spot.is(second, Token::Arrow) {
        format!("{} -> {}", spot.word(first), names(second + 1)?)
    } else if spot.among(first, &["initial", "initials", "init", "start"]) {
        format!("initial {}", names(second)?)
    } else if spot.among(first, &["label", "labels"]) {
        format!("label {}: {}", spot.word(second), names(second + 1)?)
    } else if spot.among(first, &["state", "states"]) {
        let label = "one exists once a transition names it";
        return spot.fix(
            first..second,
            "states need no declaration",
            label,
            vec![spot.replace(line, "")],
        );
    } else {
        return None;
    };
    Some(Fix { error: None, edits: vec![spot.replace(line, &written)] })
}
