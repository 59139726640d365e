//! What the tokens around a place say about it. Nothing here marks one.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::{Marker, Within};
use crate::frontend::syntax::decode::canonical;
use crate::frontend::syntax::token::{self, Located, Token};
use crate::model::condition::Op;

impl<'a> Marker<'a> {
    /// The keyword that a name is, if a statement begins with it.
    pub(super) fn keyword(&self, at: usize) -> Option<Token> {
        if !self.is(at, Token::Name) || self.is_target(at) {
            return None;
        }
        let word = self.word(at);
        let has_name = self.is(at + 1, Token::Name);
        match (&*word, self.token(at + 1 + usize::from(has_name))) {
            ("array", Some(Token::OpenBracket)) if has_name => return Some(Token::Var),
            ("atomic", Some(Token::OpenBrace)) if !has_name => return Some(Token::Atomic),
            ("process" | "thread", Some(Token::OpenBrace | Token::OpenBracket)) => {
                return Some(Token::Process);
            }
            ("process" | "thread", Some(Token::OpenParen)) if has_name => {
                return Some(Token::Process);
            }
            _ => {}
        }
        let name = at + usize::from(matches!(&*word, "fun" | "function" | "proc" | "int" | "void"));
        let is_main = self.word(name) == "main" && self.is(name + 1, Token::OpenParen);
        if is_main { Some(Token::Main) } else { token::contextual_keyword(&word) }
    }

    /// Whether the name is followed by what makes it a label or the variable of an assignment.
    pub(super) fn is_target(&self, name: usize) -> bool {
        let name = self
            .partners
            .get(&(name + 1))
            .filter(|_| self.is_index(name + 1))
            .map_or(name, |it| *it);
        // In `od --x` and `print --x` the two signs go with the second name.
        let steps = self.step(name + 1).is_some() && !self.is_glued_to(name + 3, Token::Name);
        self.assigns(name + 1)
            || matches!(self.token(name + 1), Some(Token::Colon | Token::Comma))
            || self.update(name + 1).is_some()
            || steps && !self.begins_line(name + 1)
    }

    /// Whether this is a `[` with something in it, unlike the `[]` between guarded commands.
    pub(super) fn is_index(&self, at: usize) -> bool {
        self.is(at, Token::OpenBracket) && !self.is(at + 1, Token::CloseBracket)
    }

    pub(super) fn is_binding(&self, at: usize) -> bool {
        self.is(at, Token::Name) && self.word(at + 1) == "in"
    }

    /// The quantifier, if `forall i in` or `exists i in` begins here.
    pub(super) fn quantifier(&self, at: usize) -> Option<Token> {
        self.is_binding(at + 1).then(|| token::quantifier(&self.word(at)))?
    }

    pub(super) fn begins_statement(&self, at: usize) -> bool {
        use Token::{Assert, Assume, Break, Continue, Do, If, Name, Return, Skip, While};
        match self.token(at) {
            Some(Skip | Assume | Assert | Break | Continue | Return | If | While | Do) => true,
            Some(Name) => {
                self.is_target(at) || self.keyword(at).is_some() || self.begins_procedural(at)
            }
            _ => self.step(at).is_some() && self.is_glued_to(at + 2, Name),
        }
    }

    /// Whether what follows an arrow is the command of a guard, and not the rest of an implication.
    pub(super) fn begins_command(&self, at: usize) -> bool {
        self.begins_statement(at)
            || self.is(at, Token::OpenBrace)
            || self.is(at, Token::OpenParen)
                && self.begins_statement(at + 1)
                && !self.reaches_arrow(at)
    }

    /// Whether the token ends the list of statements before it, or one of them.
    pub(super) fn closes(&self, at: usize) -> bool {
        use Token::{
            Box, CloseBrace, CloseParen, Else, ElseIf, End, OpenBracket, RepeatUntil, Semicolon,
        };
        matches!(
            self.keyword(at).or(self.token(at)),
            None | Some(Semicolon | CloseBrace | CloseParen | Else | Box | OpenBracket)
                | Some(End(_) | ElseIf | RepeatUntil)
        )
    }

    /// Whether an operand follows a `return` or a `print`, either of which may stand alone.
    pub(super) fn has_operand(&self, keyword: usize) -> bool {
        let next = keyword + 1;
        match self.begins_line(next) {
            true => {
                !self.closes(next)
                    && !self.begins_statement(next)
                    && !self.is(next, Token::OpenBrace)
            }
            false => {
                !self.closes(next)
                    || self.assigned.contains(&self.word(next))
                    || matches!(self.keyword(next), Some(Token::End(_)))
                        && self.continues_operand(next + 1)
            }
        }
    }

    /// Whether this cannot follow a closing word, as in `return end - start`.
    fn continues_operand(&self, at: usize) -> bool {
        match self.token(at) {
            Some(Token::Name | Token::OpenParen | Token::OpenBrace | Token::Dot) => false,
            _ => !self.closes(at) && !self.begins_line(at) && !self.begins_statement(at),
        }
    }

    /// Whether a `++x` or `--x` after an operand is a statement. Where `a - -x` can be meant, it is.
    pub(super) fn is_prefix_step(&self, at: usize) -> bool {
        let alone =
            self.closes(at + 3) || self.begins_line(at + 3) && self.begins_statement(at + 3);
        let in_head = matches!(self.within, Within::IfHead | Within::LoopHead | Within::Guard);
        let is_body = in_head && alone && !self.is(at + 3, Token::Do);
        self.begins_statement(at) && (is_body || self.is(at, Token::Plus) && self.begins_line(at))
    }

    /// Whether the `do` after the head of a loop begins its body, which is `do {..} while B`.
    pub(super) fn begins_do_while(&self, at: usize) -> bool {
        let Some(test) = self.partners.get(&(at + 1)).map(|close| close + 1) else { return false };
        self.is(test, Token::While) && {
            let (end, _) = self.expression(test + 1, false);
            let has_body = matches!(self.token(end), Some(Token::OpenBrace | Token::Do));
            self.closes(end) || !has_body && self.begins_line(at) && !self.begins_line(test)
        }
    }

    /// Whether `x, y: int` begins here, and nothing is assigned to `int`.
    pub(super) fn declares(&self, first: usize) -> bool {
        let mut names = (first..).step_by(2).take_while(|at| self.is(*at, Token::Name));
        let colon = names.find(|at| !self.is(at + 1, Token::Comma)).map(|last| last + 1);
        colon.is_some_and(|colon| {
            self.is(colon, Token::Colon)
                && matches!(self.keyword(colon + 1), Some(Token::Type(_)))
                && self.closes(colon + 2)
        })
    }

    /// Whether the expression that begins here has a `->` outside parentheses.
    pub(super) fn reaches_arrow(&self, first: usize) -> bool {
        self.is(self.expression(first, true).0, Token::Arrow)
    }

    /// Whether `then` or `{` follows the expression, so that an arrow in it is an implication.
    pub(super) fn is_plain_test(&self, first: usize) -> bool {
        let (end, is_whole) = self.expression(first, false);
        is_whole && matches!(self.token(end), Some(Token::Then | Token::OpenBrace))
    }

    /// The token after the longest expression that begins at `first`, and whether an operand is last.
    fn expression(&self, first: usize, up_to_arrow: bool) -> (usize, bool) {
        let (mut depth, mut after_operand) = (0_usize, false);
        for (at, (_, token, _)) in self.tokens.iter().enumerate().skip(first) {
            after_operand = match token {
                _ if (0..3)
                    .any(|back| at >= first + back && self.quantifier(at - back).is_some()) =>
                {
                    false
                }
                Token::Dot if self.is(at + 1, Token::Dot) || self.is(at - 1, Token::Dot) => false,
                Token::OpenBracket if after_operand && self.is_index(at) => {
                    depth += 1;
                    false
                }
                Token::Name if after_operand && token::operator(&self.word(at)).is_some() => false,
                Token::Star | Token::Question => !after_operand,
                _ if is_operand(*token) && !after_operand => true,
                Token::OpenParen => {
                    depth += 1;
                    false
                }
                Token::CloseParen | Token::CloseBracket if depth > 0 => {
                    depth -= 1;
                    true
                }
                Token::Arrow if depth > 0 || !up_to_arrow => false,
                _ if is_operator(*token) => false,
                Token::Comma if depth > 0 => false,
                _ => return (at, after_operand),
            };
        }
        (self.tokens.len(), after_operand)
    }

    pub(super) fn token(&self, at: usize) -> Option<Token> {
        self.tokens.get(at).map(|(_, token, _)| *token)
    }

    pub(super) fn is(&self, at: usize, token: Token) -> bool {
        self.token(at) == Some(token)
    }

    pub(super) fn last(&self) -> Option<Token> {
        self.marked.last().map(|(_, token, _)| *token)
    }

    pub(super) fn word(&self, at: usize) -> Cow<'a, str> {
        canonical(self.tokens.get(at).map_or("", |(start, _, end)| &self.text[*start..*end]))
    }

    /// What stands between the token and the one before it.
    pub(super) fn gap(&self, at: usize) -> Option<&str> {
        Some(&self.text[self.tokens.get(at.checked_sub(1)?)?.2..self.tokens.get(at)?.0])
    }

    pub(super) fn begins_line(&self, at: usize) -> bool {
        self.gap(at).is_none_or(|gap| gap.contains('\n'))
    }

    pub(super) fn is_glued_to(&self, at: usize, token: Token) -> bool {
        self.is(at, token) && self.gap(at) == Some("")
    }

    pub(super) fn follows_digit(&self, at: usize) -> bool {
        self.gap(at) == Some("") && self.is(at - 1, Token::Number)
    }

    pub(super) fn is_call(&self, parenthesis: usize) -> bool {
        self.gap(parenthesis) == Some("")
            && !self.is(parenthesis - 1, Token::CloseParen)
            && !self.is(parenthesis + 2, Token::Becomes)
    }

    pub(super) fn assigns(&self, at: usize) -> bool {
        matches!(self.token(at), Some(Token::Becomes | Token::Equals))
    }

    /// The operator of a `++` or `--` that begins here.
    pub(super) fn step(&self, at: usize) -> Option<Op> {
        let sign = self.token(at).filter(|sign| self.is_glued_to(at + 1, *sign))?;
        arithmetic(sign).filter(|op| matches!(op, Op::Add | Op::Sub))
    }

    /// The operator of a `+=` or its like that begins here.
    pub(super) fn update(&self, at: usize) -> Option<Op> {
        arithmetic(self.token(at)?).filter(|_| self.is_glued_to(at + 1, Token::Equals))
    }
}

/// For each `{` and `[`, what closes it.
pub fn partners(tokens: &[Located]) -> FxHashMap<usize, usize> {
    let (mut open, mut partners) = (Vec::new(), FxHashMap::default());
    for (at, (_, token, _)) in tokens.iter().enumerate() {
        match token {
            Token::OpenBrace | Token::OpenBracket => open.push(at),
            Token::CloseBrace | Token::CloseBracket => {
                partners.extend(open.pop().map(|open| (open, at)))
            }
            _ => {}
        }
    }
    partners
}

fn arithmetic(sign: Token) -> Option<Op> {
    Some(match sign {
        Token::Plus => Op::Add,
        Token::Minus => Op::Sub,
        Token::Star => Op::Mul,
        Token::Slash => Op::Div,
        Token::Percent => Op::Rem,
        _ => return None,
    })
}

pub fn is_operand(token: Token) -> bool {
    use Token::{False, Name, Number, Star, Text, True};
    matches!(token, Name | Number | True | False | Star | Text)
}

pub fn is_operator(token: Token) -> bool {
    use Token::{And, Colon, Equals, Iff, Nondet, Not, Or, Relation};
    matches!(token, And | Or | Not | Iff | Equals | Relation(_) | Colon | Nondet)
        || arithmetic(token).is_some()
}
