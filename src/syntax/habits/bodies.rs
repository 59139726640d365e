//! Bodies without braces: up to `fi`, `od` or `end`, by indentation, in parentheses, or one statement.

use std::ops::Range;

use super::Fix;
use crate::syntax::spot::{Edit, Spot, back};
use crate::syntax::token::Token;

const END_IF: &[&str] = &["fi", "endif", "end_if"];
const END_LOOP: &[&str] = &["od", "done", "endwhile", "end_while", "wend", "endfor", "end_for"];
const ELSE_IF: &[&str] = &["elif", "elsif", "elseif"];

/// Whether the token is a word that ends a body in some language.
pub fn ends_body(spot: &Spot, index: usize) -> bool {
    closes(spot, index) || is_keyword(spot, index, ELSE_IF) || is_keyword(spot, index, &["until"])
}

/// Whether the token is a word that ends a whole `if` or loop.
fn closes(spot: &Spot, index: usize) -> bool {
    [END_IF, END_LOOP, &["end"]].iter().any(|words| is_keyword(spot, index, words))
}

/// Whether the token is one of the words, and does not stand where a variable would.
pub fn is_keyword(spot: &Spot, index: usize, words: &[&str]) -> bool {
    let is_operator = |index| {
        use Token::{And, Becomes, Equals, Minus, Or, Percent, Plus, Relation, Slash};
        !spot.is_doubled(back(index))
            && matches!(
                spot.token(index),
                Some(Becomes | Equals | Relation(_) | Plus | Minus | Slash | Percent | And | Or)
            )
    };
    spot.among(index, words) && !is_operator(back(index)) && !is_operator(index + 1)
}

/// A body of `if`, `else`, `while` or `do` that does not begin with `{`.
pub fn no_braces(spot: &Spot) -> Option<Fix> {
    if !spot.expects("{") || spot.expects("skip") {
        return None;
    }
    let heads = [Token::If, Token::Else, Token::While];
    let head = (0..spot.at).rfind(|index| heads.iter().any(|head| spot.is(*index, *head)));
    let is_do = spot.is(back(spot.at), Token::Do) && !spot.ends_operand(back(back(spot.at)));
    let head = head.filter(|_| !is_do).unwrap_or(back(spot.at));
    let is_condition =
        spot.partner(spot.at).is_some_and(|close| spot.is(close + 1, Token::OpenBrace));
    if spot.is(head, Token::Else) && spot.is(spot.at, Token::OpenParen) && is_condition {
        let edits = vec![spot.after(head, " if")];
        return spot.fix(head..spot.at, "`else` takes no condition", "but `else if` does", edits);
    }
    let (edits, label) = braces(spot, head, spot.at, "")?;
    spot.fix(spot.at..spot.at + 1, "a body needs braces", label, edits)
}

/// `fi` or `od` after a body that has its braces.
pub fn closed_twice(spot: &Spot) -> Option<Fix> {
    let word =
        spot.lone_name().filter(|name| closes(spot, *name) && spot.word(back(*name)) == "}")?;
    let word = word..word + closing_width(spot, word);
    let message = format!("no `{}` follows a body", spot.words(word.clone()));
    spot.fix(word.clone(), message, "the `}` has ended it", vec![spot.replace(word, "")])
}

/// `begin .. end` around the program.
pub fn begin_end(spot: &Spot) -> Option<Fix> {
    let begin = spot.lone_name().filter(|name| spot.among(*name, &["begin"]))?;
    let (edits, label) = braces(spot, begin, begin, "")?;
    spot.fix(begin..begin + 1, "a block needs braces", label, edits)
}

/// The edits that put braces around the body that begins at `first` and belongs to the keyword
/// `head`, with the statement `last` added at its end; and a word on what stood there.
pub fn braces(spot: &Spot, head: usize, first: usize, last: &str) -> Option<(Vec<Edit>, String)> {
    // What is written after the last token of the body, which is the one before `next`.
    let ending = |next: usize| match (last, spot.word(back(next))) {
        ("", _) => String::new(),
        (_, ";" | "{" | "}") => format!(" {last}"),
        _ => format!("; {last}"),
    };
    let closed_before = |next: usize| spot.after(next - 1, &(ending(next) + " }"));
    let closed_by = |word: Range<usize>| {
        let added = (!last.is_empty()).then(|| spot.after(word.start - 1, &ending(word.start)));
        added.into_iter().chain([spot.replace(word, "}")])
    };
    let in_place_of = |open: usize, close: usize, width: usize| {
        let edits = closed_by(close..close + width).chain([spot.replace(open..open + 1, "{")]);
        Some((edits.collect(), format!("not `{}` and `{}`", spot.word(open), spot.word(close))))
    };
    let open = spot.after(back(first), " {");
    let surplus = (0..spot.count())
        .map(|i| isize::from(spot.word(i) == "}") - isize::from(spot.word(i) == "{"));

    if matches!(spot.token(first), Some(Token::OpenBrace | Token::OpenParen)) {
        in_place_of(first, spot.partner(first)?, 1)
    } else if is_keyword(spot, first, &["begin"]) {
        let end = matching(spot, first, &["begin"], &["end"])?;
        in_place_of(first, end, 1 + usize::from(spot.is(end + 1, Token::Dot)))
    } else if spot.is(first, Token::Colon) {
        let end = body_end(spot, head, first + 1);
        let edits = vec![spot.replace(first..first + 1, " {"), closed_before(end)];
        Some((edits, "not `:` and indentation".into()))
    } else if !spot.begins_statement(first) && !spot.is_doubled(first) {
        None
    } else if let Some((mut edits, end)) = up_to_closing_word(spot, head, first) {
        let word = end..end + closing_width(spot, end);
        let label = format!("this one ends with `{}`", spot.words(word.clone()));
        edits.extend(closed_by(word).chain([open]));
        Some((edits, label))
    } else if !spot.begins_line(first) && spot.is(first, Token::Name) && !is_statement(spot, first)
    {
        None
    } else if last.is_empty() && surplus.sum::<isize>() > 0 {
        Some((vec![open], "the `{` before this is missing".into()))
    } else {
        let end = body_end(spot, head, first);
        Some((vec![open, closed_before(end)], "even around one statement".into()))
    }
}

/// Whether a name begins a statement, and is no stray operand of the condition before it.
fn is_statement(spot: &Spot, name: usize) -> bool {
    matches!(spot.word(name + 1), ":=" | "=" | "(" | ":" | "+" | "-" | "*" | "/" | "%")
}

/// The closing word that belongs to the opening one at `opening`.
pub fn matching(spot: &Spot, opening: usize, opens: &[&str], closes: &[&str]) -> Option<usize> {
    let mut depth = 1;
    let end = spot.find(opening + 1, |index| {
        depth += isize::from(is_keyword(spot, index, opens));
        depth -= isize::from(is_keyword(spot, index, closes));
        depth == 0
    });
    (end < spot.count()).then_some(end)
}

/// The token after a body that is indented below `head`, or else is one statement.
fn body_end(spot: &Spot, head: usize, first: usize) -> usize {
    let indent = spot.indent(head);
    let end = if spot.begins_line(first) && spot.indent(first) > indent {
        spot.find_outside(first, |index| spot.begins_line(index) && spot.indent(index) <= indent)
    } else if spot.is(back(first), Token::Colon) {
        spot.find_outside(first + 1, |index| spot.begins_line(index))
    } else {
        one_statement(spot, first)
    };
    end.max(first + 1).min(spot.count())
}

/// The token after the statement at `first`. An `else` belongs to the nearest `if`.
fn one_statement(spot: &Spot, mut first: usize) -> usize {
    let mut open_ifs = 0;
    loop {
        let mut end = spot.statement_end(first);
        open_ifs += (first..end).filter(|index| spot.is(*index, Token::If)).count();
        match spot.token(end) {
            Some(Token::OpenBrace) => {
                end = spot.partner(end).map_or(spot.count(), |close| close + 1)
            }
            Some(Token::Semicolon) => end += 1,
            _ => {}
        }
        if open_ifs == 0 || !spot.is(end, Token::Else) {
            return end;
        }
        (open_ifs, first) = (open_ifs - 1, end + 1);
    }
}

/// 2 for `end if`, and 1 for `fi`.
fn closing_width(spot: &Spot, index: usize) -> usize {
    let named =
        spot.among(index + 1, &["if", "while", "for", "do"]) && !spot.begins_line(index + 1);
    1 + usize::from(spot.among(index, &["end"]) && named)
}

/// The `fi`, `od` or `end` of the statement, and the braces around each `else` on the way there.
fn up_to_closing_word(spot: &Spot, head: usize, first: usize) -> Option<(Vec<Edit>, usize)> {
    let is_if = |index| spot.among(index, &["if", "else"]);
    let in_closing = |index: usize| index > 0 && closing_width(spot, index - 1) == 2;
    let opens = |index| {
        is_keyword(spot, index, &["begin"])
            || spot.among(index, &["if", "while", "for"])
                && !in_closing(index)
                && !matches!(&*spot.word(body_start(spot, index)).to_lowercase(), "{" | "begin")
    };
    // With a closing word for every opening one, the `if` of an `else if` has its own.
    let count =
        |wanted: &dyn Fn(usize) -> bool| (head..spot.count()).filter(|i| wanted(*i)).count();
    let closing_words = count(&|index| closes(spot, index));
    if closing_words == 0 {
        return None;
    }
    let else_if_nests = closing_words >= count(&opens);

    let (mut edits, mut open) = (Vec::new(), vec![head]);
    let end = spot.find_outside(first, |index| {
        let own = open.len() == 1 && is_if(head);
        let after_else = spot.is(back(index), Token::Else) && !spot.begins_line(index);
        if closes(spot, index) {
            // An inner statement of the other kind may have gone without its closing word.
            let word = index + closing_width(spot, index) - 1;
            let ends_if = spot.among(word, END_IF) || spot.among(word, &["if"]);
            let fits = |opening: &usize| spot.among(word, &["end"]) || is_if(*opening) == ends_if;
            let Some(closed) = open.iter().rposition(fits) else { return true };
            open.truncate(closed);
        } else if own && is_keyword(spot, index, ELSE_IF) {
            edits.push(spot.replace(index..index + 1, "} else if"));
            edits.push(spot.after(body_start(spot, index) - 1, " {"));
        } else if own && spot.is(index, Token::Else) {
            let chained =
                spot.is(index + 1, Token::If) && !spot.begins_line(index + 1) && !else_if_nests;
            let header_end = if chained { body_start(spot, index + 1) - 1 } else { index };
            edits.extend([spot.before(index, "} "), spot.after(header_end, " {")]);
        } else if opens(index) && (else_if_nests || !after_else) {
            open.push(index);
        }
        open.is_empty()
    });
    open.is_empty().then_some((edits, end))
}

/// The token after the condition that follows the keyword `head`, and after its `then` or `do`.
pub fn body_start(spot: &Spot, head: usize) -> usize {
    let end = spot.find_outside(head + 1, |index| {
        spot.among(index, &["then", "do", "{", ":", "begin", ";", "if", "while", "for"])
            || spot.begins_line(index)
                && spot.ends_operand(index - 1)
                && spot.begins_statement(index)
    });
    end + usize::from(spot.among(end, &["then", "do"]))
}
