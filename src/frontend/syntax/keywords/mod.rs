//! The pass over a program's tokens that says what each one is in its place.
//!
//! `od`, `int`, `print` and their like are not reserved. A word is a keyword only where a variable
//! could not stand, and a line end separates only where nothing could continue the statement. So
//! a program that is written in the core language means the same whatever its names are.

mod lookahead;
mod procedures;
mod quantifiers;

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::too_many_tokens;
use super::limits;
use super::phrase::Closes;
use super::token::{self, Located, Token};
use crate::model::condition::Op;
use crate::model::source::{Diagnostic, Sources, Span};
use lookahead::is_operand;

/// The tokens of `text` as the grammar wants them.
pub fn mark(text: &str, tokens: &[Located]) -> Result<Vec<Located>, Diagnostic> {
    let mut marker = Marker {
        text,
        tokens,
        at: 0,
        marked: Vec::with_capacity(tokens.len()),
        expects: Expects::Statement,
        within: Within::Nothing,
        open: Vec::new(),
        began: 0,
        assigned: FxHashSet::default(),
        partners: lookahead::partners(tokens),
        procedures: procedures::Heads::default(),
    };
    marker.procedures = marker.find_heads();
    let targets =
        (0..tokens.len()).filter(|at| marker.is(*at, Token::Name) && marker.assigns(at + 1));
    marker.assigned = targets.map(|at| marker.word(at)).collect();
    while let Some(&(start, token, end)) = tokens.get(marker.at) {
        if marker.at - marker.began >= limits::TOKENS {
            return Err(too_many_tokens(Span { source: Sources::FILE, start, end }));
        }
        marker.next(token);
    }
    Ok(quantifiers::with_ends(marker.marked))
}

/// What the tokens so far leave room for.
#[derive(Clone, Copy, PartialEq)]
enum Expects {
    Statement,
    Operand,
    /// Or else the next statement.
    Operator,
}

/// What has been begun.
#[derive(Clone, Copy, PartialEq)]
enum Within {
    Nothing,
    /// What a line end can complete: a simple statement, or the test after a loop's body.
    Simple,
    Declaration,
    IfHead,
    LoopHead,
    /// The head of `for i := a to b`, before `to`.
    Range,
    Guard,
}

#[derive(Clone, Copy, PartialEq)]
enum Open {
    Term,
    /// The index of the element with which an assignment begins.
    Target,
    Block,
    /// The braces right after a `do` that begins a statement.
    DoBody,
    /// The head of a `for`, with the number of its `;` so far.
    Clauses(usize),
}

struct Marker<'a> {
    text: &'a str,
    tokens: &'a [Located],
    at: usize,
    marked: Vec<Located>,
    expects: Expects,
    within: Within,
    open: Vec<Open>,
    /// The first token of the statement or head.
    began: usize,
    /// The names that stand before `:=` or `=` somewhere.
    assigned: FxHashSet<Cow<'a, str>>,
    /// For each `{` and `[`, what closes it.
    partners: FxHashMap<usize, usize>,
    procedures: procedures::Heads<'a>,
}

impl Marker<'_> {
    fn next(&mut self, token: Token) {
        match (token, self.expects) {
            (Token::Semicolon, _) => self.semicolon(),
            (Token::OpenBrace, _) => {
                self.separate();
                let follows_do = self.last() == Some(Token::DoFirst);
                self.open.push(if follows_do { Open::DoBody } else { Open::Block });
                self.finish(token, 1);
            }
            (Token::CloseBrace | Token::CloseParen, _) => self.close(token),
            (Token::CloseBracket, _)
                if matches!(self.open.last(), Some(Open::Term | Open::Target)) =>
            {
                self.close(token)
            }
            (Token::OpenBracket, expects)
                if self.is_index(self.at) && self.bracket(expects).is_some() =>
            {
                self.open.push(Open::Term);
                self.take(self.bracket(expects).unwrap_or(token), 1, Expects::Operand)
            }
            (Token::Dot, Expects::Operator) if self.is(self.at + 1, Token::Dot) => {
                self.take(Token::Range, 2, Expects::Operand)
            }
            (Token::OpenBracket | Token::Box, Expects::Operand) => {
                self.take(Token::Stray, 1, Expects::Operand)
            }
            (Token::OpenBracket, _) if !self.is(self.at + 1, Token::CloseBracket) => {
                self.take(Token::Stray, 1, Expects::Operand)
            }
            (_, Expects::Statement) => self.statement(token),
            (_, Expects::Operand) => self.operand(token),
            (_, Expects::Operator) => self.operator(token),
        }
    }

    /// What a `[` with something in it opens here.
    fn bracket(&self, expects: Expects) -> Option<Token> {
        match (expects, self.last()?) {
            (Expects::Operator, Token::Name | Token::CloseBracket) => Some(Token::OpenIndex),
            (Expects::Operand, Token::Becomes | Token::Equals) => Some(Token::OpenList),
            _ => None,
        }
    }

    /// Marks the next `count` tokens as one.
    fn take(&mut self, token: Token, count: usize, expects: Expects) {
        self.marked.push((self.tokens[self.at].0, token, self.tokens[self.at + count - 1].2));
        (self.at, self.expects) = (self.at + count, expects);
    }

    /// The same for a token after which a statement begins without a separator.
    fn finish(&mut self, token: Token, count: usize) {
        self.take(token, count, Expects::Statement);
        (self.within, self.began) = (Within::Nothing, self.at);
    }

    fn semicolon(&mut self) {
        // Pascal's `var x: integer; y: integer;` is one declaration.
        if matches!(self.last(), Some(Token::Type(_))) && self.declares(self.at + 1) {
            return self.take(Token::Comma, 1, Expects::Operand);
        }
        self.finish(Token::Semicolon, 1);
        if let Some(Open::Clauses(count)) = self.open.last_mut() {
            *count += 1;
            self.expects = if *count == 1 { Expects::Operand } else { Expects::Statement };
        }
    }

    fn close(&mut self, token: Token) {
        match self.open.pop() {
            Some(Open::Term) => self.take(token, 1, Expects::Operator),
            Some(Open::Target) => {
                self.take(token, 1, Expects::Operator);
                self.after_target();
            }
            Some(Open::Clauses(_)) => {
                self.take(token, 1, Expects::Operator);
                self.within = Within::LoopHead;
            }
            Some(Open::DoBody) if self.is(self.at + 1, Token::While) => {
                self.finish(token, 1);
                self.take(Token::While, 1, Expects::Operand);
                self.within = Within::Simple;
            }
            _ => self.finish(token, 1),
        }
    }

    /// `i in`.
    fn binding(&mut self) {
        self.take(Token::Name, 1, Expects::Operator);
        self.take(Token::In, 1, Expects::Operand);
    }

    fn operand(&mut self, token: Token) {
        if let Some(quantifier) = self.quantifier(self.at) {
            self.take(quantifier, 1, Expects::Operand);
            return self.binding();
        }
        let (word, ahead) = (self.word(self.at), self.token(self.at + 1));
        let (token, expects) = match (token, token::contextual_keyword(&word)) {
            (Token::Name, Some(sort @ Token::Type(_))) if self.within == Within::Declaration => {
                match self.last() {
                    Some(Token::Colon) if !self.is_in_value() => (sort, Expects::Operator),
                    Some(Token::Const) if ahead == Some(Token::Name) => (sort, Expects::Operand),
                    _ => (token, Expects::Operator),
                }
            }
            _ if self.is_callee(self.at) => (Token::Callee, Expects::Operand),
            (Token::Name, _) => match token::function(&word) {
                Some(function) if ahead == Some(Token::OpenParen) => (function, Expects::Operand),
                _ => (token, Expects::Operator),
            },
            (Token::Question, _) => (Token::Star, Expects::Operator),
            (Token::OpenParen, _) => {
                self.open.push(Open::Term);
                (token, Expects::Operand)
            }
            _ if is_operand(token) => (token, Expects::Operator),
            _ => (token, Expects::Operand),
        };
        self.take(token, 1, expects);
    }

    /// Whether the `:` just before belongs to a `?`, and not to the name that is being declared.
    fn is_in_value(&self) -> bool {
        let before_name = self.marked.iter().rev().nth(2).map(|(_, token, _)| *token);
        let is_array =
            self.marked.iter().rev().nth(1).is_some_and(|it| it.1 == Token::CloseBracket);
        !is_array
            && !matches!(
                before_name,
                Some(Token::Var | Token::Const | Token::Type(_) | Token::Comma)
            )
    }

    fn operator(&mut self, token: Token) {
        let (at, word) = (self.at, self.word(self.at));
        let (innermost, is_name) = (self.open.last().copied(), token == Token::Name);
        let in_brackets = matches!(innermost, Some(Open::Term | Open::Target | Open::Clauses(_)));
        match token {
            _ if is_name && self.within == Within::Range && matches!(&*word, "to" | "downto") => {
                self.within = Within::LoopHead;
                let direction = if word == "to" { Op::Add } else { Op::Sub };
                self.take(Token::To(direction), 1, Expects::Operand);
            }
            _ if is_name && !self.is_target(at) && token::operator(&word).is_some() => {
                self.take(token::operator(&word).unwrap_or(token), 1, Expects::Operand);
            }
            Token::Comma
                if matches!(innermost, Some(Open::Clauses(_)))
                    && self.within != Within::Declaration
                    && self.begins_statement(at + 1)
                    && !self.is(self.began + 1, Token::Comma) =>
            {
                self.finish(Token::AndThen, 1);
            }
            Token::Name if in_brackets => self.take(Token::Stray, 1, Expects::Operator),
            Token::OpenParen if in_brackets || self.is_call(at) => self.operand(token),
            _ if in_brackets => self.take(token, 1, Expects::Operand),
            Token::Then => self.finish(token, 1),
            Token::Do if self.within == Within::LoopHead && !self.begins_do_while(at) => {
                self.finish(token, 1)
            }
            Token::Arrow if self.within == Within::Guard && self.begins_command(at + 1) => {
                self.finish(Token::GuardArrow, 1);
            }
            Token::Plus | Token::Minus if !self.is_prefix_step(at) => {
                self.take(token, 1, Expects::Operand);
            }
            // In `if 2x = 4` and `if a AND b = 1` the fault is the name, and not what follows it.
            Token::Name
                if !self.begins_line(at)
                    && (self.follows_digit(at) || !self.begins_statement(at)) =>
            {
                self.take(Token::Stray, 1, Expects::Operator);
            }
            _ if is_name || self.begins_statement(at) => self.statement(token),
            Token::Else | Token::OpenParen | Token::OpenBracket | Token::Box => {
                self.statement(token)
            }
            _ => self.take(token, 1, Expects::Operand),
        }
    }

    /// Marks the beginning of a statement, or of what continues or closes a compound one.
    fn statement(&mut self, token: Token) {
        let at = self.at;
        self.separate();
        (self.within, self.began) = (Within::Simple, at);
        if self.procedural() {
            return;
        }
        if let Some(op) = self.step(at).filter(|_| self.begins_statement(at)) {
            return self.take(Token::Step(op), 2, Expects::Operand);
        }
        let (token, within) = match self.keyword(at).unwrap_or(token) {
            Token::Name => return self.variable(),
            Token::Main => return self.main(),
            Token::Process => return self.process(),
            Token::Atomic => return self.finish(Token::Atomic, 1),
            Token::End(closes) => return self.end(closes),
            Token::OpenParen => {
                self.open.push(Open::Block);
                return self.finish(Token::OpenBlock, 1);
            }
            Token::For if self.is(at + 1, Token::OpenParen) => {
                self.open.push(Open::Clauses(0));
                self.take(Token::For, 1, Expects::Operand);
                return self.finish(Token::OpenParen, 1);
            }
            Token::OpenBracket => {
                self.within = Within::Guard;
                return self.take(Token::Bar, 2, Expects::Operand);
            }
            Token::Do if self.reaches_arrow(at + 1) => (Token::DoGuarded, Within::Guard),
            Token::Do => return self.finish(Token::DoFirst, 1),
            token @ (Token::Else | Token::Begin | Token::Repeat) => return self.finish(token, 1),
            Token::Return if self.has_operand(at) => (Token::ReturnValue, Within::Simple),
            Token::Print if !self.has_operand(at) => {
                return self.take(Token::Skip, 1, Expects::Statement);
            }
            word @ (Token::Skip
            | Token::Break
            | Token::Continue
            | Token::Return
            | Token::Halt
            | Token::Fail) => {
                // `abort()` and `halt()`.
                let called =
                    self.is(at + 1, Token::OpenParen) && self.is(at + 2, Token::CloseParen);
                return self.take(word, if called { 3 } else { 1 }, Expects::Statement);
            }
            Token::Comma if matches!(self.open.last(), Some(Open::Clauses(_))) => {
                return self.finish(Token::AndThen, 1);
            }
            Token::Box => (Token::Bar, Within::Guard),
            Token::If if self.is_plain_test(at + 1) => (Token::If, Within::IfHead),
            Token::If => (Token::If, Within::Guard),
            Token::ElseIf => (Token::ElseIf, Within::IfHead),
            Token::While => (Token::While, Within::LoopHead),
            Token::For => (Token::For, Within::Range),
            word @ (Token::Var | Token::Const | Token::Type(_)) => (word, Within::Declaration),
            other => (other, Within::Simple),
        };
        self.within = within;
        self.take(token, 1, Expects::Operand);
    }

    /// Lets a line end stand for the `;` after a simple statement.
    fn separate(&mut self) {
        if matches!(self.within, Within::Simple | Within::Declaration)
            && self.expects != Expects::Operand
            && self.begins_line(self.at)
            && !matches!(self.open.last(), Some(Open::Term | Open::Target | Open::Clauses(_)))
        {
            let start = self.tokens[self.at].0;
            self.marked.push((start, Token::LineEnd, start));
        }
    }

    /// The name at the beginning of an assignment, or a label.
    fn variable(&mut self) {
        self.take(Token::Name, 1, Expects::Operator);
        if self.is(self.at, Token::Colon) {
            self.finish(Token::Colon, 1);
        } else if self.is_index(self.at) {
            self.open.push(Open::Target);
            self.take(Token::OpenIndex, 1, Expects::Operand);
        } else {
            self.after_target();
        }
    }

    fn after_target(&mut self) {
        if let Some(op) = self.step(self.at) {
            self.take(Token::Step(op), 2, Expects::Statement);
        } else if let Some(op) = self.update(self.at) {
            self.take(Token::Update(op), 2, Expects::Operand);
        }
    }

    /// `main(` or `int main(`; a `void` in the parentheses is passed over.
    fn main(&mut self) {
        self.within = Within::Nothing;
        self.take(Token::Main, if self.word(self.at) == "main" { 1 } else { 2 }, Expects::Operand);
        if self.word(self.at + 1) == "void" {
            self.open.push(Open::Term);
            self.take(Token::OpenParen, 2, Expects::Operand);
        }
    }

    /// The head of a process, up to the bounds of its family. Empty parentheses are passed over.
    fn process(&mut self) {
        self.within = Within::Nothing;
        self.take(Token::Process, 1, Expects::Operator);
        if self.is(self.at, Token::Name) {
            self.take(Token::Name, 1, Expects::Operator);
        }
        if self.is(self.at, Token::OpenParen) && self.is(self.at + 1, Token::CloseParen) {
            self.at += 2;
        } else if self.is_index(self.at) && self.is_binding(self.at + 1) {
            self.open.push(Open::Term);
            self.take(Token::OpenIndex, 1, Expects::Operand);
            self.binding();
        }
    }

    /// A closing word. In `end if`, the second word begins no statement, since none could follow it.
    fn end(&mut self, closes: Closes) {
        let (second, third) = (self.at + 1, self.at + 2);
        let named = match &*self.word(second) {
            _ if closes != Closes::Any || self.begins_line(second) => None,
            "." => Some(Closes::Any),
            "if" => Some(Closes::If),
            "while" | "for" | "do" => Some(Closes::Loop),
            _ => None,
        };
        match named.filter(|_| self.begins_line(third) || self.closes(third)) {
            Some(named) => self.finish(Token::End(named), 2),
            None => self.finish(Token::End(closes), 1),
        }
    }
}
