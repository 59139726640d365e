//! Operators, numbers and keywords as other languages and mathematics write them.

use unicode_normalization::UnicodeNormalization;

use super::Fix;
use crate::frontend::syntax::lexer::Mode;
use crate::frontend::syntax::spot::{Edit, Logic, Spot, back};
use crate::frontend::syntax::token::{self, Token};
use crate::model::condition::Int;

/// Each spelling stands before those that it begins with.
#[rustfmt::skip]
const SYMBOLS: &[(&str, &str)] = &[
    ("===", "="), ("!==", "!="), ("=/=", "!="), ("/=", "!="), ("~=", "!="), ("=!", "!="),
    ("><", "!="), ("=<", "<="), ("<==>", "<->"), ("<-->", "<->"), ("==>", "->"), ("-->", "->"),
    ("/\\", "&&"), ("\\/", "||"), ("~", "!"), ("—>", "->"), ("—", "-"), ("≡", "="),
    ("< =", "<="), ("> =", ">="), ("! =", "!="), ("= =", "="), (": =", ":="), ("=:", ":="),
    ("- >", "->"), ("& &", "&&"), ("| |", "||"), ("⊤", "true"), ("⊥", "false"),
    ("\\land", "&&"), ("\\wedge", "&&"), ("\\lor", "||"), ("\\vee", "||"), ("\\neg", "!"),
    ("\\lnot", "!"), ("\\to", "->"), ("\\rightarrow", "->"), ("\\implies", "->"), ("\\leq", "<="),
    ("\\le", "<="), ("\\geq", ">="), ("\\ge", ">="), ("\\neq", "!="), ("\\ne", "!="),
    ("A[]", "AG"), ("A<>", "AF"), ("A G", "AG"), ("A F", "AF"), ("A X", "AX"),
    ("∀□", "AG"), ("∀◇", "AF"), ("∀◊", "AF"), ("∀○", "AX"),
];

/// A symbol of another language, at the spot or just before it.
pub fn symbol(spot: &Spot) -> Option<Fix> {
    let (at, found) = (spot.at, spot.word(spot.at));
    // `{ x == 0 }` may be an annotation, and `x == 0 -> ..` a guard.
    let is_claim =
        || spot.word(back(back(at))) == "{" || spot.line(at).any(|it| spot.is(it, Token::Arrow));
    if spot.expects(":=") && (found == "←" || found == "==" && !is_claim()) {
        return spot.respell(at..at + 1, ":=");
    } else if spot.expects(":=") && found == "<" && spot.word(at + 1) == "-" {
        return spot.respell(at..at + 2, ":=");
    } else if found == ":=" && (spot.mode == Mode::Option || is_in_condition(spot)) {
        let edits = vec![spot.replace(at..at + 1, "=")];
        return spot.fix(
            at..at + 1,
            "a condition cannot assign",
            "`:=` assigns; `=` compares",
            edits,
        );
    }
    let listed = (at.saturating_sub(2)..=at).find_map(|first| {
        let rest = &spot.text[spot.start(first)..];
        let (written, right) = SYMBOLS.iter().find(|(written, _)| rest.starts_with(written))?;
        let end = spot.find(first, |index| spot.start(index) >= spot.start(first) + written.len());
        let is_whole = spot.end(end - 1) == spot.start(first) + written.len();
        // A word must not grow together with what follows it.
        let gap = if right.ends_with(char::is_alphabetic) && spot.is_glued(end) { " " } else { "" };
        let mut fix = spot.respell(first..end, right).filter(|_| is_whole && end + 1 >= at)?;
        fix.edits[0].text += gap;
        Some(fix)
    });
    // The wide punctuation of East Asian keyboards.
    let is_wide = |index: &usize| {
        spot.is(*index, Token::Stray) && spot.word(*index).starts_with(|c| matches!(c, '！'..='～'))
    };
    listed.or_else(|| {
        let narrow = |i: usize| spot.replace(i..i + 1, &spot.word(i).nfkc().collect::<String>());
        let edits = spot.line(at).filter(is_wide).map(narrow).collect();
        let message = format!("`{found}` is a full-width character");
        spot.fix(at..at + 1, message, "type it as plain ASCII", edits).filter(|_| is_wide(&at))
    })
}

/// Whether the spot is in a test, and nothing before it may have begun a statement.
fn is_in_condition(spot: &Spot) -> bool {
    let line = spot.line(spot.at).start..spot.at;
    let keyword = line.rev().find(|index| {
        spot.among(
            *index,
            &["if", "while", "assert", "assume", "until", "->", ";", "then", "do", "{"],
        )
    });
    keyword.is_some_and(|keyword| {
        spot.among(keyword, &["if", "while", "assert", "assume", "until"])
            && spot.word(back(keyword)) != "end"
    }) && spot.expects("/")
}

/// An operator that is a word elsewhere.
pub fn word(spot: &Spot) -> Option<Fix> {
    let right = match &*spot.word(spot.at).to_lowercase() {
        "rem" => "%",
        "implies" => "->",
        "iff" => "<->",
        "is" | "equals" => "=",
        "u" | "until" if spot.logic == Some(Logic::Ctl) => "AU",
        "u" | "until" if spot.logic == Some(Logic::Ltl) => "U",
        _ => return None,
    };
    spot.respell(spot.at..spot.at + 1, right)
        .filter(|_| spot.ends_operand(back(spot.at)) && !spot.expects(":="))
}

/// `WHILE`, `If` and `ag`. All such words of the line are mended at once.
pub fn capitals(spot: &Spot) -> Option<Fix> {
    let keyword = |index: usize| {
        let compared = matches!(
            spot.token(index + 1),
            Some(Token::Becomes | Token::Equals | Token::Relation(_))
        );
        let (lower, upper) = (spot.word(index).to_lowercase(), spot.word(index).to_uppercase());
        match spot.mode {
            _ if !spot.is(index, Token::Name) || compared => None,
            _ if token::reserved(&lower).is_some() => Some(lower),
            _ if lower != spot.word(index) && token::operator(&lower).is_some() => Some(lower),
            Mode::Program if lower == spot.word(index) => None,
            Mode::Program => token::statement_keyword(&lower)
                .or(token::contextual_keyword(&lower))
                .map(|_| lower),
            _ => token::reserved(&upper).map(|_| upper),
        }
    };
    let (index, right) = [back(spot.at), spot.at]
        .into_iter()
        .find_map(|i| Some((i, spot.token(i).and_then(|_| keyword(i))?)))?;
    let edits = spot.line(index).filter_map(|i| Some(spot.replace(i..i + 1, &keyword(i)?)));
    Some(Fix { edits: edits.collect(), ..spot.respell(index..index + 1, &right)? })
}

/// `random()` and its like, and `nondet` without parentheses.
pub fn call(spot: &Spot) -> Option<Fix> {
    let name = back(spot.at);
    let word = spot.word(name).to_lowercase();
    let known = ["random", "input", "read", "unknown", "any", "havoc", "choose"];
    if word == "nondet" && !spot.is(spot.at, Token::OpenParen) {
        return spot.respell(name..spot.at, "nondet()");
    }
    let arbitrary = known.contains(&&*word) || word.contains("nondet");
    let is_call = spot.word(spot.at) == "(" && spot.word(spot.at + 1) == ")";
    (arbitrary && is_call).then(|| spot.respell(name..spot.at + 2, "*"))?
}

/// `[0, 10]`.
pub fn interval(spot: &Spot) -> Option<Fix> {
    let open =
        Some(spot.at).filter(|at| spot.is(*at, Token::OpenBracket) && spot.expects("true"))?;
    let close =
        spot.partner(open).filter(|close| spot.split(open + 1..*close, Token::Comma).len() == 2)?;
    let edits = vec![spot.replace(open..open + 1, "rand("), spot.replace(close..close + 1, ")")];
    spot.fix(
        open..close + 1,
        "there are no intervals",
        "`rand` is any value between two bounds",
        edits,
    )
}

/// `0x1F`, `1e6`, `1_000`, `1,000` and `10L`.
pub fn literal(spot: &Spot) -> Option<Fix> {
    let (first, at) = (back(spot.at), spot.at);
    if !spot.is(first, Token::Number) || !spot.is_glued(at) {
        return None;
    }
    let is_group = |comma: usize| {
        spot.word(comma) == ","
            && spot.is_glued(comma + 1)
            && spot.is(comma + 1, Token::Number)
            && spot.word(comma + 1).len() == 3
    };
    let groups = (at..).step_by(2).take_while(|comma| is_group(*comma)).count();
    let end = at + (2 * groups).max(1);
    let written = spot.words(first..end).to_lowercase().replace(['_', ','], "");
    let value = match written.split_once('e').filter(|_| !written.starts_with("0x")) {
        Some((digits, zeros)) => {
            format!("{digits}{}", "0".repeat(zeros.parse::<u8>().ok()?.into()))
        }
        None => Int::from_str_with_radix_prefix(written.trim_end_matches(['u', 'l']))
            .ok()?
            .0
            .to_string(),
    };
    spot.respell(first..end, &value).filter(|_| groups > 0 || spot.is(at, Token::Name))
}

/// `x^2`, `x**2` and `x²`.
pub fn power(spot: &Spot) -> Option<Fix> {
    let at = spot.at;
    let (sign, exponent, end) = match (spot.word(back(at)), spot.word(at)) {
        (_, "²") => (at, "2", at + 1),
        (_, "³") => (at, "3", at + 1),
        (_, "^") => (at, spot.word(at + 1), at + 2),
        ("*", exponent) if spot.word(back(at - 1)) == "*" => (at - 2, exponent, at + 1),
        _ => return None,
    };
    let (base, exponent) = (back(sign), usize::from(exponent.parse::<u8>().ok()?));
    let product = vec![spot.word(base); exponent.min(8)].join(" * ");
    let value = match spot.token(base)? {
        Token::Number if spot.word(base).len() < 20 => {
            spot.word(base).parse::<Int>().ok()?.pow(exponent).to_string()
        }
        Token::Name if !(1..=8).contains(&exponent) => return None,
        Token::Name if matches!(spot.word(back(base)), "/" | "%") => format!("({product})"),
        Token::Name => product,
        _ => return None,
    };
    spot.fix(
        base..end,
        "there are no powers",
        "multiply it out",
        vec![spot.replace(base..end, &value)],
    )
}

/// `2x` and `2(x + 1)`.
pub fn product(spot: &Spot) -> Option<Fix> {
    let (left, at) = (back(spot.at), spot.at);
    let factors = matches!(
        (spot.token(left)?, spot.token(at)?),
        (Token::Number | Token::CloseParen, Token::Name | Token::OpenParen)
    );
    let edits = vec![spot.after(left, " * ")];
    (factors && spot.is_glued(at))
        .then(|| spot.fix(left..at + 1, "a product needs its `*`", "", edits))?
}

/// `+1`.
pub fn plus_sign(spot: &Spot) -> Option<Fix> {
    let at = spot.at;
    let alone = spot.is(at, Token::Plus) && !spot.is_doubled(at) && !spot.is_doubled(back(at));
    // `x =+ 1` is more likely `x += 1`.
    let swapped = spot.word(back(at)) == "=" && spot.is_glued(at) && !spot.is_glued(at + 1);
    let edits = vec![spot.remove(at..at + 1)];
    (alone && !swapped && spot.expects("true"))
        .then(|| spot.fix(at..at + 1, "`+` is not a sign", "only `-` is", edits))?
}

/// `0 <= x < 9`.
pub fn chain(spot: &Spot) -> Option<Fix> {
    let is_relation = |index| matches!(spot.token(index), Some(Token::Equals | Token::Relation(_)));
    let (mut first, mut end) = (sum_start(spot, spot.at), spot.at);
    if !is_relation(spot.at) || !is_relation(back(first)) || first == end {
        return None;
    }
    let (mut middle, mut edits) = (first..end, Vec::<Edit>::new());
    first = sum_start(spot, first - 1);
    // In `x = y = z = 0` the first sign assigns, and the others were meant to.
    if spot.word(back(first)) == "=" && spot.mode == Mode::Program && spot.word(end) == "=" {
        return None;
    }
    while is_relation(end) {
        edits.push(spot.after(end - 1, &format!(" && {}", spot.words(middle))));
        middle = end + 1
            ..spot.find_outside(end + 1, |index| !in_sum(spot, index) && spot.word(index) != "(");
        end = middle.end;
    }
    let label = format!("{} comparisons in a row", edits.len() + 1);
    let is_prefix = matches!(
        spot.token(back(first)),
        Some(Token::Not | Token::Temporal(_) | Token::Box | Token::Diamond | Token::CloseBracket)
    );
    if is_prefix {
        edits.extend([spot.before(first, "("), spot.after(end - 1, ")")]);
    }
    spot.fix(first..end, "comparisons do not chain", label, edits)
}

/// Whether the token continues a sum from the token before it.
fn in_sum(spot: &Spot, index: usize) -> bool {
    use Token::{At, CloseParen, False, Minus, Name, Number, Percent, Plus, Slash, Star, True};
    match spot.token(index) {
        Some(Name | Number | True | False) => {
            !matches!(spot.token(back(index)), Some(Name | Number | CloseParen))
        }
        token => matches!(token, Some(Plus | Minus | Star | Slash | Percent | At)),
    }
}

/// The first token of the sum that ends before `end`.
fn sum_start(spot: &Spot, end: usize) -> usize {
    let mut depth = 0;
    let outside = (0..end).rfind(|index| {
        let inside = depth < 0 || spot.is(*index, Token::CloseParen);
        depth += spot.token(*index).map_or(0, Token::nesting);
        !inside && !in_sum(spot, *index)
    });
    // A name that is no part of the sum by what precedes it is its first operand all the same.
    outside.map_or(0, |index| {
        index + usize::from(!spot.is(index, Token::Name) && !spot.is(index, Token::Number))
    })
}
