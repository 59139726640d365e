//! The pass over an option's tokens that lets one LR grammar read every formula.
//!
//! `A`, `E`, the letters of LTL, `mu`, `nu` and `next` are not reserved, `<` may open a path, and
//! `(` may open a test.
//! This pass decides each by its surroundings, and ends a binder's body as far right as it can.

use rustc_hash::FxHashSet;

use super::decode::canonical;
use super::token::{self, Located, Token};
use super::tree::{Infix, Quantifier, Tense};
use crate::model::condition::Rel;

const GREEK: [char; 3] = ['μ', 'µ', 'ν'];

/// What has been opened and not yet closed.
#[derive(Clone, Copy, PartialEq)]
enum Open {
    Term,
    Path,
    Until,
    Body,
}

/// When the letters of LTL are its operators.
#[derive(Clone, Copy)]
pub enum Letters<'a> {
    Never,
    /// Unless something has that name.
    Unless(&'a dyn Fn(&str) -> bool),
    /// Always, but for a name before `-` or an index; so are Spin's `[]`, `<>` and `V`.
    Spin(&'a dyn Fn(&str) -> bool),
}

impl Letters<'_> {
    /// The prefix operators that a word stands for, if an operand follows it.
    fn tenses(self, word: &str, may_be_operand: bool) -> &'static [Tense] {
        match (self, word) {
            (Letters::Never, _) => &[],
            (Letters::Unless(is_named), _) if is_named(word) => &[],
            (Letters::Spin(is_named), _) if may_be_operand && is_named(word) => &[],
            (_, "X") => &[Tense::Next],
            (_, "F") => &[Tense::Finally],
            (_, "G") => &[Tense::Globally],
            (_, "GF") => &[Tense::Globally, Tense::Finally],
            (_, "FG") => &[Tense::Finally, Tense::Globally],
            _ => &[],
        }
    }

    /// The operator that a word after an operand stands for.
    fn infix(self, word: &str) -> Option<Infix> {
        match (self, word) {
            (_, "EU") => Some(Infix::Until(Some(Quantifier::Some))),
            (Letters::Never, _) => None,
            (_, "U") => Some(Infix::Until(None)),
            (_, "W") => Some(Infix::WeakUntil),
            (_, "R") | (Letters::Spin(_), "V") => Some(Infix::Release),
            _ => None,
        }
    }
}

/// The tokens of `text` as the grammar wants them.
pub fn mark(text: &str, tokens: &[Located], letters: Letters) -> Vec<Located> {
    let is_spin = matches!(letters, Letters::Spin(_));
    // The variables of fixpoints. In `μX.` the binder is part of the word.
    let word_at = |at: usize| tokens.get(at).map_or("", |(start, _, end)| &text[*start..*end]);
    let is_bound = |at: &usize| {
        tokens.get(at + 1).is_some_and(|next| next.1 == Token::Dot)
            && (word_at(*at).starts_with(GREEK) || binder(word_at(at.wrapping_sub(1))).is_some())
    };
    let bound: FxHashSet<&str> = (0..tokens.len())
        .filter(is_bound)
        .map(|at| word_at(at).trim_start_matches(GREEK))
        .collect();
    let has_until = until_openings(text, tokens);
    let opens_test = test_openings(tokens);
    let mut marked: Vec<Located> = Vec::new();
    let mut open = Vec::new();
    let mut after_operand = false;
    let mut remaining = tokens.iter().copied().enumerate();
    while let Some((index, (mut start, token, mut end))) = remaining.next() {
        let ahead = |distance: usize| tokens.get(index + distance).map(|(_, token, _)| *token);
        let word = &text[start..end];
        let in_path = open.last() == Some(&Open::Path);
        let in_until = open.iter().rfind(|it| **it != Open::Body) == Some(&Open::Until);
        let may_be_prefix = token == Token::Name
            && !after_operand
            && !bound.contains(word)
            && !matches!(marked[..], [.., (_, Token::Quantifier(_), _), _])
            && !matches!(marked.last(), Some((_, Token::At | Token::Member | Token::Forall(_), _)))
            && tokens
                .get(index + 1)
                .is_some_and(|(from, next, to)| begins_operand(*next, &text[*from..*to]));
        let tenses = if may_be_prefix {
            let is_indexed =
                ahead(1) == Some(Token::OpenBracket) && ahead(2) != Some(Token::CloseBracket);
            letters.tenses(&canonical(word), is_indexed || ahead(1) == Some(Token::Minus))
        } else {
            &[]
        };
        let token = match token {
            Token::Name if in_path && canonical(word) == "next" => Token::Next,
            Token::OpenParen if in_path && opens_test[index] => Token::OpenTest,
            Token::Relation(Rel::Gt) if in_path => Token::CloseDiamond,
            _ if in_path => token,
            _ if !after_operand && ahead(1) == Some(Token::Name) && word_at(index + 2) == "in" => {
                token::quantifier(word).unwrap_or(token)
            }
            Token::Name if matches!(marked[..], [.., (_, Token::Forall(_), _), _]) => Token::In,
            Token::Dot if ahead(1) == Some(Token::Dot) => {
                end = remaining.next().map_or(end, |(_, (_, _, end))| end);
                Token::Range
            }
            Token::Dot if matches!(marked[..], [.., (_, Token::Mu | Token::Nu, _), _]) => token,
            Token::Dot | Token::OpenBracket
                if after_operand
                    && ahead(1) != Some(Token::CloseBracket)
                    && matches!(marked.last(), Some((_, Token::Name | Token::CloseBracket, _))) =>
            {
                if token == Token::Dot {
                    Token::Member
                } else {
                    Token::OpenIndex
                }
            }
            Token::Name if matches!(marked.last(), Some((_, Token::Member, _))) => token,
            Token::If => Token::IfValue,
            Token::OpenBrace => Token::OpenSet,
            Token::OpenBracket if ahead(1) == Some(Token::CloseBracket) => {
                end = remaining.next().map_or(end, |(_, (_, _, end))| end);
                if is_spin { Token::Linear(Tense::Globally) } else { Token::Box }
            }
            Token::Box if is_spin => Token::Linear(Tense::Globally),
            Token::Relation(Rel::Ne) | Token::Diamond
                if is_spin && !after_operand && matches!(word, "<>" | "◇") =>
            {
                Token::Linear(Tense::Finally)
            }
            Token::Name if !tenses.is_empty() => {
                if let [first, _] = tenses {
                    marked.push((start, Token::Linear(*first), end));
                }
                Token::Linear(tenses[tenses.len() - 1])
            }
            Token::Name if after_operand && in_until && canonical(word) == "U" => Token::Until,
            Token::Name if after_operand => {
                let infix = letters.infix(&canonical(word)).map(Token::Infix);
                infix.or(token::operator(&canonical(word))).unwrap_or(token)
            }
            _ if after_operand => token,
            Token::Relation(Rel::Lt) => Token::OpenDiamond,
            Token::Relation(Rel::Ne) if word == "<>" => Token::Diamond,
            Token::Name => match (ahead(1), ahead(2)) {
                (Some(Token::OpenBracket), _) if !has_until[index + 1] => token,
                (Some(Token::OpenBracket | Token::OpenParen), _) if canonical(word) == "A" => {
                    Token::Quantifier(Quantifier::All)
                }
                (Some(Token::OpenBracket | Token::OpenParen), _) if canonical(word) == "E" => {
                    Token::Quantifier(Quantifier::Some)
                }
                (Some(Token::OpenParen), _) => token::function(&canonical(word)).unwrap_or(token),
                (Some(Token::Name), Some(Token::Dot)) => binder(word).unwrap_or(token),
                (Some(Token::Dot), _) => {
                    // In `μX.` the binder and its variable are one word.
                    let letter = word.chars().next().map_or(0, char::len_utf8);
                    if let Some(binder) = binder(&word[..letter]).filter(|_| letter < word.len()) {
                        marked.push((start, binder, start + letter));
                        open.push(Open::Body);
                        start += letter;
                    }
                    token
                }
                _ => token,
            },
            _ => token,
        };

        let previous = marked.last().map(|(_, token, _)| *token);
        match token {
            Token::OpenParen | Token::OpenBracket
                if matches!(previous, Some(Token::Quantifier(_))) =>
            {
                open.push(Open::Until);
            }
            Token::OpenParen if in_path => open.push(Open::Path),
            Token::OpenBracket | Token::OpenDiamond => open.push(Open::Path),
            Token::OpenParen | Token::OpenTest | Token::OpenSet | Token::OpenIndex => {
                open.push(Open::Term)
            }
            Token::Mu | Token::Nu | Token::Forall(_) => open.push(Open::Body),
            Token::Until | Token::Comma => end_bodies(&mut open, &mut marked),
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace | Token::CloseDiamond => {
                end_bodies(&mut open, &mut marked);
                let closed = open.pop();
                after_operand = closed != Some(Open::Path);
                marked.push((start, token, end));
                continue;
            }
            _ => {}
        }
        after_operand = match token {
            Token::Name | Token::True | Token::False => true,
            Token::Number => previous != Some(Token::Caret),
            Token::Star => !after_operand,
            _ => false,
        };
        marked.push((start, token, end));
    }
    end_bodies(&mut open, &mut marked);
    marked
}

fn binder(word: &str) -> Option<Token> {
    match &*canonical(word) {
        // The second `µ` is the micro sign, which keyboards have.
        "mu" | "μ" | "µ" => Some(Token::Mu),
        "nu" | "ν" => Some(Token::Nu),
        _ => None,
    }
}

fn end_bodies(open: &mut Vec<Open>, marked: &mut Vec<Located>) {
    let end = marked.last().map_or(0, |(_, _, end)| *end);
    while open.pop_if(|open| *open == Open::Body).is_some() {
        marked.push((end, Token::EndOfBody, end));
    }
}

/// For each token, whether it is a `[` that has a `U`, or a temporal operator, before its `]`. Otherwise
/// `A[i]` is an element of an array.
fn until_openings(text: &str, tokens: &[Located]) -> Vec<bool> {
    let (mut has_until, mut open) = (vec![false; tokens.len()], Vec::new());
    for (index, (start, token, end)) in tokens.iter().enumerate() {
        match token {
            Token::OpenBracket => open.push(index),
            Token::CloseBracket => _ = open.pop(),
            Token::Name if ["G", "F", "X"].contains(&&text[*start..*end]) => {
                let is_applied = tokens.get(index + 1).is_some_and(|(from, next, to)| {
                    *next != Token::Minus && begins_operand(*next, &text[*from..*to])
                });
                let is_element = tokens.get(index + 1).is_some_and(|it| it.1 == Token::OpenBracket);
                open.last().into_iter().for_each(|at| has_until[*at] |= is_applied && !is_element)
            }
            Token::Name if canonical(&text[*start..*end]) != "U" => {}
            Token::Name | Token::Infix(_) | Token::Temporal(_) => {
                let is_operand = open.last() == Some(&index.wrapping_sub(1));
                open.last().into_iter().for_each(|opening| has_until[*opening] |= !is_operand)
            }
            _ => {}
        }
    }
    has_until
}

/// For each token, whether it is a `(` whose `)` is followed by `?`.
fn test_openings(tokens: &[Located]) -> Vec<bool> {
    let mut opens_test = vec![false; tokens.len()];
    let mut open = Vec::new();
    for (index, (_, token, _)) in tokens.iter().enumerate() {
        if *token == Token::OpenParen {
            open.push(index);
        } else if *token == Token::CloseParen
            && let Some(opening) = open.pop()
        {
            opens_test[opening] = matches!(tokens.get(index + 1), Some((_, Token::Question, _)));
        }
    }
    opens_test
}

fn begins_operand(token: Token, word: &str) -> bool {
    use Token::{
        At, Box, False, Minus, Name, Not, Number, OpenBrace, OpenBracket, OpenParen, True,
    };
    matches!(
        token,
        Name | Number | True | False | Not | Minus | At | Token::Temporal(_) | Token::Diamond
    ) || matches!(token, OpenParen | OpenBrace | OpenBracket | Box)
        || word == "<>"
}
