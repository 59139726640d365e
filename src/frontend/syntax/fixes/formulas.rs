//! The values of options: temporal operators in words, and punctuation that a formula does not need.

use itertools::Itertools;

use super::Fix;
use super::advice::QUOTES;
use crate::frontend::syntax::spot::{Logic, Spot, back};
use crate::frontend::syntax::token::Token;

/// Quotation marks or `$` around the value, a `:` before it, or a `;` after it.
pub fn wrapping(spot: &Spot) -> Option<Fix> {
    let (at, last) = (spot.at, back(spot.count()));
    let is_quote = |index| spot.word(index).starts_with(QUOTES);
    let (label, tokens) = match spot.word(at) {
        _ if is_quote(at) && at == 0 => ("leave out the quotation marks", vec![at, last]),
        ":" | "=" if at == 0 => ("the value follows the name directly", vec![at]),
        ";" | "." | "," if at == last => ("the value needs nothing after it", vec![at]),
        _ => return None,
    };
    let tokens = tokens.into_iter().dedup().filter(|index| *index == at || is_quote(*index));
    let edits = tokens.map(|index| spot.replace(index..index + 1, "")).collect();
    spot.fix(at..at + 1, format!("unexpected `{}`", spot.word(at)), label, edits)
}

/// `always p`, `AGAF p`, `XX p` and `A(G p)`. All such words are mended at once.
pub fn temporal_words(spot: &Spot) -> Option<Fix> {
    let (logic, index) = (spot.logic?, back(spot.at));
    let operators = |at: usize| {
        // Away from the error, `X - 1` is a difference.
        let applied = spot.is(at, Token::Name)
            && spot.begins_operand(at.wrapping_add(1))
            && !matches!(spot.word(at + 1), "U" | "u")
            && (at == index || !matches!(spot.word(at + 1), "-" | "*"));
        let letters = match spot.word(at) {
            _ if !applied => return None,
            _ if spot.among(at, &["always", "globally"]) => "G".to_owned(),
            _ if spot.among(at, &["eventually", "finally"]) => "F".to_owned(),
            "next" => "X".to_owned(),
            word if logic == Logic::Ltl => word.to_owned(),
            word => word.replace("AG", "G").replace("AF", "F").replace("AX", "X"),
        };
        let known = letters.len() < 9 && letters.chars().all(|c| "GFX".contains(c));
        let paths = if logic == Logic::Ctl { "A" } else { "" };
        known.then(|| letters.chars().map(|letter| format!("{paths}{letter}")).join(" "))
    };
    let right = operators(index).filter(|right| right != spot.word(index))?;
    let mut fix = spot.respell(index..spot.at, &right)?;
    let all = (0..spot.count()).filter_map(|i| Some(spot.replace(i..i + 1, &operators(i)?)));
    fix.edits = all.collect();
    // In `A(G p)` the `A` is there already.
    if spot.word(back(back(index))) == "A" {
        let close = spot.partner(index - 1)?;
        fix.edits
            .extend([spot.replace(index - 2..index, "("), spot.replace(close..close + 1, ")")]);
    }
    Some(fix)
}

/// `AG[p]` and `AG{p}`.
pub fn brackets(spot: &Spot) -> Option<Fix> {
    let open = spot.unclosed().pop().filter(|index| !spot.is(*index, Token::OpenParen))?;
    let close = spot.partner(open)?;
    let edits = vec![spot.replace(open..open + 1, "("), spot.replace(close..close + 1, ")")];
    let groups = matches!(spot.token(back(open)), Some(Token::Temporal(_)))
        && !spot.begins_operand(close + 1);
    groups.then(|| spot.fix(open..open + 1, "only parentheses group", "", edits))?
}

/// `mu X f` and `mu X: f`.
pub fn binder(spot: &Spot) -> Option<Fix> {
    let (keyword, name) = (back(spot.at), spot.at);
    if !matches!(spot.word(keyword), "mu" | "nu" | "μ" | "µ" | "ν") || !spot.is(name, Token::Name)
    {
        return None;
    }
    let end = name + 1 + usize::from(matches!(spot.word(name + 1), ":" | "," | "="));
    let edits = vec![spot.replace(name..end, &format!("{}.", spot.word(name)))];
    spot.fix(keyword..name + 1, "a dot follows the variable of a fixpoint", "", edits)
}

/// `x = 0, y = 0`.
pub fn list(spot: &Spot) -> Option<Fix> {
    let sign = spot.at..spot.at + 1;
    let message = format!("`{}` does not join conditions", spot.word(spot.at));
    let edits = vec![spot.replace(sign.clone(), " &&")];
    let is_list = matches!(spot.word(spot.at), "," | ";") && spot.ends_operand(back(spot.at));
    is_list.then(|| spot.fix(sign, message, "use `&&`, or give the option once for each", edits))?
}
