//! The loops of other languages, as `while` and `do`.

use std::ops::Range;

use itertools::Itertools;

use super::statements::{after_types, assignment_for, initial_values};
use super::{Fix, bodies};
use crate::syntax::spot::Spot;
use crate::syntax::token::Token;

/// What a `for` loop is made of.
struct Counting {
    start: String,
    test: String,
    step: String,
    /// The first token of the body.
    body: usize,
}

/// `for` as in C, Pascal, Python or Rust.
pub fn counting(spot: &Spot) -> Option<Fix> {
    let keyword = spot.lone_name().filter(|name| spot.among(*name, &["for"]))?;
    let Counting { start, test, step, body } = match spot.token(spot.at)? {
        Token::OpenParen => with_three_parts(spot, spot.at)?,
        _ => over_a_range(spot, keyword)?,
    };
    let (mut edits, _) = bodies::braces(spot, keyword, body, &step)?;
    let end = edits.iter().map(|edit| edit.range.start).max()?;
    let continues = spot.find(body, |index| spot.is(index, Token::Continue));
    let start = if start.is_empty() { start } else { start + "; " };
    edits.push(spot.replace(keyword..body, &format!("{start}while {test}")));
    let mut fix = spot.fix(keyword..keyword + 1, "there is no `for`", "use `while`", edits)?;
    if spot.start(continues) < end && !step.is_empty() {
        let note = format!("help: also put `{step};` before each `continue` of this loop");
        fix.error = fix.error.map(|error| error.with_note(note));
    }
    Some(fix)
}

/// `(int i = 0; i < n; i++)`.
fn with_three_parts(spot: &Spot, open: usize) -> Option<Counting> {
    let close = spot.partner(open)?;
    let [start, test, step] = spot.split(open + 1..close, Token::Semicolon).try_into().ok()?;
    let statement =
        |part: Range<usize>| assignment_for(spot, part.clone()).unwrap_or(spot.words(part));
    Some(Counting {
        start: initial_values(spot, after_types(spot, start.start)..start.end).join("; "),
        test: if test.is_empty() { "true".into() } else { spot.words(test) },
        step: spot.split(step, Token::Comma).into_iter().map(statement).join("; "),
        body: close + 1,
    })
}

/// `i := 1 to n do`, `i in range(1, n)` and `i in 1..n`.
fn over_a_range(spot: &Spot, keyword: usize) -> Option<Counting> {
    let (counter, first) = (spot.word(keyword + 1), keyword + 3);
    let body = bodies::body_start(spot, keyword);
    let end = body - usize::from(spot.among(body - 1, &["do"]));
    let middle = (first..end).find(|index| spot.among(*index, &["to", "downto", "."]));
    let (from, relation, to, step) = if spot.word(first) == "range" {
        let parts = spot.split(first + 2..spot.partner(first + 1)?, Token::Comma);
        match &parts.into_iter().map(|part| spot.words(part)).collect_vec()[..] {
            [to] => ("0".into(), "<", to.clone(), "+ 1".into()),
            [from, to] => (from.clone(), "<", to.clone(), "+ 1".into()),
            [from, to, by] => match by.parse::<i64>().ok()? {
                by @ ..0 => (from.clone(), ">", to.clone(), format!("- {}", by.unsigned_abs())),
                by => (from.clone(), "<", to.clone(), format!("+ {by}")),
            },
            _ => return None,
        }
    } else {
        let middle = middle?;
        let (relation, width, step) = match &*spot.word(middle).to_lowercase() {
            "to" => ("<=", 1, "+ 1"),
            "downto" => (">=", 1, "- 1"),
            _ if spot.word(middle + 2) == "=" => ("<=", 3, "+ 1"),
            _ => ("<", 2, "+ 1"),
        };
        (spot.words(first..middle), relation, spot.words(middle + width..end), step.to_owned())
    };
    Some(Counting {
        start: format!("{counter} := {from}"),
        test: format!("{counter} {relation} {to}"),
        step: format!("{counter} := {counter} {step}"),
        body,
    })
}

/// `repeat .. until B`, and `do {..} until B`.
pub fn repeat(spot: &Spot) -> Option<Fix> {
    let repeat = spot.lone_name().filter(|name| spot.among(*name, &["repeat"]));
    let until = match repeat {
        Some(repeat) => bodies::matching(spot, repeat, &["repeat"], &["until"])?,
        None if spot.expects("while") && spot.among(spot.at, &["until"]) => spot.at,
        None => return None,
    };
    let end = spot.statement_end(until + 1);
    let enclosed = spot.is(until + 1, Token::OpenParen) && spot.partner(until + 1) == Some(end - 1);
    let condition = spot.words(until + 1..end);
    let negation = if enclosed { format!("!{condition}") } else { format!("!({condition})") };
    let braced = repeat.is_none() || spot.is(spot.at, Token::OpenBrace);
    let (open, close) = if braced { ("do", "") } else { ("do {", "} ") };
    let mut edits = vec![spot.replace(until..end, &format!("{close}while {negation}"))];
    edits.extend(repeat.map(|repeat| spot.replace(repeat..repeat + 1, open)));
    let keyword = repeat.unwrap_or(until);
    let message = format!("there is no `{}`", spot.word(keyword));
    spot.fix(
        keyword..keyword + 1,
        message,
        "use `do {..} while`, with the opposite condition",
        edits,
    )
}
