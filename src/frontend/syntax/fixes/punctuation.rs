//! A semicolon or a bracket too few or too many, and the comments of other languages.

use super::Fix;
use crate::frontend::syntax::lexer::Mode;
use crate::frontend::syntax::spot::{Edit, Spot, back};
use crate::frontend::syntax::token::Token;
use crate::frontend::syntax::{DIRECTIVES, error, excerpt};

/// Two statements with nothing, or a comma, between them.
pub fn missing_semicolon(spot: &Spot) -> Option<Fix> {
    let (at, assigns) = (spot.at, |name: usize| matches!(spot.word(name + 1), ":=" | "="));
    if !spot.expects(";") || spot.expects("skip") {
        return None;
    }
    // In `x := 1, y := 2` the parser takes `y` for a second value.
    let comma = back(back(at));
    if spot.is(comma, Token::Comma) && spot.is(back(at), Token::Name) && assigns(back(at)) {
        let edits = vec![spot.replace(comma..comma + 1, ";")];
        return spot.fix(
            comma..comma + 1,
            "expected `;`, found `,`",
            "statements are separated by `;`",
            edits,
        );
    }
    let certain = !spot.is(at, Token::Name) || assigns(at);
    // Python's `a if c else b`.
    let chooses = spot.is(at, Token::If)
        && spot.is(spot.statement_end(at), Token::Else)
        && !spot.begins_line(at);
    (spot.begins_statement(at) && certain && !chooses).then(|| {
        let message = format!("expected `;`, found `{}`", excerpt(spot.word(at)));
        let error = error(message, spot.span(at - 1..at), "add `;` after this");
        Fix { error: Some(error), edits: vec![spot.after(at - 1, ";")] }
    })
}

/// Parentheses that are open where their expression ends.
pub fn open_parenthesis(spot: &Spot) -> Option<Fix> {
    let ends = matches!(spot.word(spot.at), "" | ";" | "{" | "}" | "then" | "do");
    let next = !ends && spot.begins_line(spot.at) && spot.begins_statement(spot.at);
    let open = spot.unclosed().into_iter().rev().take_while(|i| spot.is(*i, Token::OpenParen));
    let edits =
        vec![spot.after(back(spot.at), &(")".repeat(open.count()) + if next { ";" } else { "" }))];
    ((ends || next) && spot.expects(")")).then_some(Fix { error: None, edits })
}

/// Braces that are never closed. The indentation tells where they should be.
pub fn open_brace(spot: &Spot) -> Option<Fix> {
    let count = |token| (0..spot.count()).filter(|index| spot.is(*index, token)).count();
    let missing = count(Token::OpenBrace).checked_sub(count(Token::CloseBrace))?;
    // Each open brace with the indentation of its line, and each that is to be closed before a token.
    let (mut open, mut closed): (Vec<(usize, usize)>, Vec<_>) = (Vec::new(), Vec::new());
    let mut indent = 0;
    for index in 0..spot.count() {
        if spot.begins_line(index) {
            let previous = std::mem::replace(&mut indent, spot.indent(index));
            let depth = indent + usize::from(spot.is(index, Token::CloseBrace));
            let is_left = |(_, level): &mut (usize, usize)| *level >= depth && indent < previous;
            while closed.len() < missing
                && let Some((brace, _)) = open.pop_if(is_left)
            {
                closed.push((brace, index));
            }
        }
        match spot.token(index) {
            Some(Token::OpenBrace) => open.push((index, indent)),
            Some(Token::CloseBrace) => drop(open.pop()),
            _ => {}
        }
    }
    closed.extend(open.into_iter().rev().map(|(brace, _)| (brace, spot.count())));
    let (brace, next) = *closed.first()?;
    let error =
        error("this `{` is never closed", spot.span(brace..brace + 1), "the block begins here")
            .with_label(spot.span(next - 1..next).secondary("it seems to end here"));
    let edits = closed.iter().map(|(_, next)| spot.after(next - 1, " }")).collect();
    Some(Fix { error: Some(error), edits })
}

/// A bracket that closes nothing.
pub fn extra_bracket(spot: &Spot) -> Option<Fix> {
    let (bracket, word) = (spot.at..spot.at + 1, spot.word(spot.at));
    let opening = match word {
        ")" => "(",
        "}" => "{",
        _ => return None,
    };
    if spot.expects("true") || spot.unclosed().iter().any(|index| spot.word(*index) == opening) {
        return None;
    }
    let edits = vec![spot.replace(bracket.clone(), "")];
    spot.fix(
        bracket,
        format!("this `{word}` closes nothing"),
        format!("no `{opening}` is open"),
        edits,
    )
}

/// `(* .. *)`, `-- ..`, `% ..`, and `#..` after a statement.
pub fn comment(spot: &Spot) -> Option<Fix> {
    let between = spot.expects("skip") || spot.mode == Mode::Explicit;
    // A `(` or `--` begins a statement, and so the parser stops only a little later.
    let is_mark =
        |at: &usize| ["(*", "--"].iter().any(|it| spot.text[spot.start(*at)..].starts_with(it));
    let earlier =
        (spot.at.saturating_sub(3)..spot.at).filter(|_| spot.mode == Mode::Program).find(is_mark);
    let at = earlier
        .filter(|at| !spot.ends_operand(back(*at)) || spot.begins_line(*at))
        .unwrap_or(spot.at);
    let between = between || at < spot.at && !spot.is_glued(at + 2);
    let start = spot.start(at);
    let rest = &spot.text[start..];
    let edit = |offset: usize, length: usize, text: &str| Edit {
        range: start + offset..start + offset + length,
        text: text.into(),
    };
    let (message, edits) = if let Some(inside) = rest.strip_prefix("(*") {
        let end = inside.find("*)")? + 2;
        ("a comment stands between `/*` and `*/`", vec![edit(0, 2, "/*"), edit(end, 2, "*/")])
    } else if rest.starts_with('#') && !DIRECTIVES.contains(&&spot.word(spot.at)[1..]) {
        // After an operand this may be `a != b`, and no edit is safe.
        if !between || spot.expects("/") {
            return None;
        }
        ("a comment has a space after `#`", vec![edit(0, 1, "# ")])
    } else {
        let mark = ["--", "%"].into_iter().find(|mark| between && rest.starts_with(mark))?;
        if rest.starts_with("-->") {
            return None;
        }
        ("a comment begins with `//`", vec![edit(0, mark.len(), "//")])
    };
    spot.fix(at..at + 1, message, "", edits)
}

/// The numbers in the margin of a listing.
pub fn line_numbers(spot: &Spot) -> Option<Fix> {
    let is_number = |index: &usize| spot.is(*index, Token::Number) && spot.begins_line(*index);
    if !is_number(&spot.at) || !spot.expects("skip") {
        return None;
    }
    let width = |index: usize| 1 + usize::from(matches!(spot.word(index + 1), ":" | "."));
    let numbers = (spot.at..spot.count()).filter(is_number);
    let edits = numbers.map(|index| spot.replace(index..index + width(index), "")).collect();
    let label = "mokac numbers the nodes itself, and a label is a name";
    spot.fix(spot.at..spot.at + 1, "a line cannot begin with a number", label, edits)
}
