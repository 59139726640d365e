//! Where the body of a quantifier ends in a program: as far right as an expression reaches.

use super::lookahead::{is_operand, is_operator};
use crate::frontend::syntax::token::{Located, Token};

/// What has been opened within a body, or is one.
#[derive(PartialEq)]
enum Open {
    Body,
    Bracket,
    /// A `?`, or the bounds of a quantifier, which await their `:`.
    Question,
}

/// The marked tokens, with the end of each body.
pub fn with_ends(tokens: Vec<Located>) -> Vec<Located> {
    if !tokens.iter().any(|(_, token, _)| matches!(token, Token::Forall(_))) {
        return tokens;
    }
    let (mut marked, mut open) = (Vec::<Located>::new(), Vec::new());
    let end_bodies = |open: &mut Vec<Open>, marked: &mut Vec<Located>| {
        let end = marked.last().map_or(0, |(_, _, end)| *end);
        while open.pop_if(|it| *it == Open::Body).is_some() {
            marked.push((end, Token::EndOfBody, end));
        }
    };
    let mut after_operand = false;
    for (start, token, end) in tokens {
        use Token::{Arrow, Colon, Forall, Function, In, Question, Range, Star};
        let goes_on = match token {
            Colon => false,
            Star | Arrow | Question | In | Range | Token::OpenIndex => true,
            Forall(_) | Function(_) | Token::Callee | Token::OpenParen => !after_operand,
            _ => is_operator(token) || is_operand(token) && !after_operand,
        };
        if !goes_on {
            end_bodies(&mut open, &mut marked);
        }
        match token {
            Forall(_) => open.extend([Open::Body, Open::Question]),
            Question => open.push(Open::Question),
            Colon => _ = open.pop_if(|it| *it == Open::Question),
            _ if token.nesting() > 0 => open.push(Open::Bracket),
            _ if token.nesting() < 0 => _ = open.pop_if(|it| *it == Open::Bracket),
            _ => {}
        }
        after_operand = match token {
            Star => !after_operand,
            _ => is_operand(token) || token.nesting() < 0,
        };
        marked.push((start, token, end));
    }
    end_bodies(&mut open, &mut marked);
    marked
}
