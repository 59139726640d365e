//! The bodies and loops of Python.

use itertools::Itertools;

use super::Fix;
use crate::frontend::syntax::spot::{Spot, back};
use crate::frontend::syntax::token::Token;

/// A body after `:`, which reaches as far as it is indented.
pub fn indented(spot: &Spot) -> Option<Fix> {
    let (colon, first) = (spot.at, spot.at + 1);
    let head = spot.line(colon).start;
    let is_head = spot.among(head, &["if", "elif", "else", "while", "for"]);
    if !spot.is(colon, Token::Colon) || !spot.expects("skip") || !is_head {
        return None;
    }
    let indent = spot.indent(head);
    let end =
        spot.find_outside(first, |index| spot.begins_line(index) && spot.indent(index) <= indent);
    let edits = vec![spot.replace(colon..first, " {"), spot.after(back(end.max(first)), " }")];
    spot.fix(colon..first, "indentation makes no body", "write it between `{` and `}`", edits)
}

/// `for i in range(a, b)`.
pub fn range(spot: &Spot) -> Option<Fix> {
    let (counter, open) = (back(spot.at), spot.at + 2);
    if spot.word(back(counter)) != "for" || spot.words(spot.at..open + 1) != "in range(" {
        return None;
    }
    let close = spot.partner(open)?;
    let parts = spot.split(open + 1..close, Token::Comma).into_iter().map(|part| spot.words(part));
    let head = match &parts.collect_vec()[..] {
        [to] => format!(":= 0 to {to} - 1"),
        [from, to] => format!(":= {from} to {to} - 1"),
        [from, to, by] if by == "-1" => format!(":= {from} downto {to} + 1"),
        _ => return None,
    };
    let edits = vec![spot.replace(spot.at..close + 1, &head)];
    let mut fix =
        spot.fix(spot.at..close + 1, "there is no `range`", "count by `to` or `downto`", edits)?;
    fix.error = fix
        .error
        .map(|error| error.with_note("after this loop, the counter is one past its last value"));
    Some(fix)
}
