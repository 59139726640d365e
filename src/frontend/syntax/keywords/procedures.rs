//! The heads of procedures, and calls. Nothing else has a `(` after a name on its line.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Expects, Marker, Within};
use crate::frontend::syntax::token::{self, Token};

/// The words that may stand before the name of a procedure, beside the types.
const KEYWORDS: [&str; 5] = ["proc", "procedure", "fun", "function", "void"];

/// `While (x) {` is a slip, and no procedure, unless something calls it.
const STATEMENTS: [&str; 8] = ["if", "elif", "while", "for", "until", "unless", "switch", "match"];

/// The procedures of a file.
#[derive(Default)]
pub struct Heads<'a> {
    /// By their first tokens.
    heads: FxHashMap<usize, Head>,
    names: FxHashSet<Cow<'a, str>>,
}

/// The name of a procedure, and the token after its head.
#[derive(Clone, Copy)]
struct Head {
    name: usize,
    end: usize,
}

impl<'a> Marker<'a> {
    pub(super) fn find_heads(&self) -> Heads<'a> {
        let applied = |at: &usize| self.is(*at, Token::Name) && self.is(at + 1, Token::OpenParen);
        let mut uses = FxHashMap::default();
        for name in (0..self.tokens.len()).filter(applied) {
            *uses.entry(self.word(name)).or_insert(0) += 1;
        }
        let is_slip = |word: &str| {
            let is_near = |keyword: &&str| {
                strsim::osa_distance(&word.to_lowercase(), keyword) <= keyword.len() / 4
            };
            uses.get(word) == Some(&1) && word.len() < 8 && STATEMENTS.iter().any(is_near)
        };
        let (mut found, mut depth) = (Heads::default(), 0);
        for (at, (_, token, _)) in self.tokens.iter().enumerate() {
            depth += token.nesting();
            let is_first = *token == Token::Name
                && (self.begins_line(at)
                    || matches!(self.tokens[at - 1].1, Token::Semicolon | Token::CloseBrace)
                    || self.word(at - 1) == "end");
            if let Some(head) = is_first.then(|| self.head(at)).flatten()
                && (head.name > at || depth == 0 && !is_slip(&self.word(at)))
            {
                found.heads.insert(at, head);
                found.names.extend(Some(self.word(head.name)).filter(|name| name != "main"));
            }
        }
        found
    }

    fn head(&self, first: usize) -> Option<Head> {
        let has_keyword = (KEYWORDS.contains(&&*self.word(first)) || self.sort(first).is_some())
            && self.is(first + 1, Token::Name)
            && !self.begins_line(first + 1);
        let name = first + usize::from(has_keyword);
        let close = self.list_end(name + 1).filter(|_| !self.begins_line(name + 1))?;
        let mut end = close + 1;
        let returns = self.word(end) == "returns";
        if let Some(close) = self.list_end(end + 1).filter(|_| returns) {
            end = close + 1;
        } else if (returns || matches!(self.token(end), Some(Token::Colon | Token::Arrow)))
            && self.sort(end + 1).is_some()
        {
            end += 2;
        }
        let is_plain = end == close + 1 && (name..close).all(|at| self.sort(at).is_none());
        end += usize::from(self.is(end, Token::Equals) && self.is(end + 1, Token::OpenBrace));
        let has_braces = self.is(end, Token::OpenBrace);
        let is_head = match self.keyword(first) {
            Some(Token::Main) => !(is_plain && has_braces) && (has_keyword || has_braces),
            keyword => has_keyword || has_braces && keyword.is_none(),
        };
        is_head.then_some(Head { name, end })
    }

    /// The `)` of a list of names and their types that begins here.
    fn list_end(&self, open: usize) -> Option<usize> {
        use Token::{CloseParen, Colon, Comma, Name, OpenParen, Semicolon};
        let is_listed =
            |at: &usize| matches!(self.token(*at), Some(Name | Comma | Colon | Semicolon));
        self.is(open, OpenParen).then_some(())?;
        (open + 1..).find(|at| !is_listed(at)).filter(|close| self.is(*close, CloseParen))
    }

    fn sort(&self, at: usize) -> Option<Token> {
        token::contextual_keyword(&self.word(at)).filter(|it| matches!(it, Token::Type(_)))
    }

    /// Whether a procedure is called here. In a file that has some, it may be an unknown one.
    pub(super) fn is_callee(&self, at: usize) -> bool {
        let (word, names) = (|| self.word(at), &self.procedures.names);
        let is_built_in = || token::function(&word()).is_some() || self.keyword(at).is_some();
        !names.is_empty()
            && self.is(at, Token::Name)
            && self.is(at + 1, Token::OpenParen)
            && !self.begins_line(at + 1)
            && !self.is(at + 3, Token::Becomes)
            && (names.contains(&word()) || self.is_call(at + 1) && !is_built_in())
    }

    /// Whether a head or a call begins here.
    pub(super) fn begins_procedural(&self, at: usize) -> bool {
        self.procedures.heads.contains_key(&at)
            || self.is_callee(at)
            || self.word(at) == "call" && !self.begins_line(at + 1) && self.is_callee(at + 1)
    }

    /// Marks the beginning of the statement, if it is a head, a call or `(a, b) = f(..)`.
    pub(super) fn procedural(&mut self) -> bool {
        let at = self.at;
        let receives = |close: &usize| self.assigns(close + 1) && self.is_callee(close + 2);
        if let Some(head) = self.procedures.heads.get(&at) {
            self.mark_head(*head);
        } else if self.begins_procedural(at) {
            self.at += usize::from(!self.is_callee(at));
            self.take(Token::Callee, 1, Expects::Operand);
        } else if let Some(close) = self.list_end(at).filter(receives) {
            let assigns = (close > at + 1).then_some(close + 1);
            self.marked.extend((at + 1..close).chain(assigns).map(|at| self.tokens[at]));
            (self.at, self.expects) = (close + 2, Expects::Operand);
        }
        self.at > at
    }

    fn mark_head(&mut self, Head { name, end }: Head) {
        let (first, start) = (self.at, self.tokens[self.at].0);
        let is_like_c = name > first && (self.sort(first).is_some() || self.word(first) == "void");
        if is_like_c && self.is(end, Token::Semicolon) {
            // A prototype says nothing that the definition does not.
            return self.finish(Token::Semicolon, end + 1 - first);
        }
        self.marked.push((start, Token::Procedure, start));
        for at in first..end {
            let (start, token, stop) = self.tokens[at];
            let is_typing = self.is(at + 1, Token::Name) || !self.is_listed_name(at);
            let token = match (token, &*self.word(at)) {
                _ if at == name => Some(token),
                _ if at < name => self.sort(at),
                (Token::Equals, _) | (_, "void") => None,
                (_, "returns") if self.is(at + 1, Token::OpenParen) => Some(Token::Returns),
                (Token::Arrow, _) | (_, "returns") => Some(Token::Colon),
                (Token::Semicolon, _) => Some(Token::Comma),
                _ => self.sort(at).filter(|_| is_typing).or(Some(token)),
            };
            self.marked.extend(token.map(|token| (start, token, stop)));
        }
        (self.at, self.began) = (end, end);
        (self.expects, self.within) = (Expects::Statement, Within::Nothing);
    }

    fn is_listed_name(&self, at: usize) -> bool {
        let before = self.token(at.wrapping_sub(1));
        matches!(before, Some(Token::OpenParen | Token::Comma | Token::Semicolon))
    }
}
