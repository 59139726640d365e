//! Cuts text into tokens, drops comments and sets directives aside.

use unicode_ident::{is_xid_continue, is_xid_start};

use super::decode::canonical;
use super::token::{self, Located, Token};
use super::tree::Name;
use super::{error, limits};
use crate::model::source::{Diagnostic, Span};

/// What kind of text is being read.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Program,
    Explicit,
    Option,
}

/// A line `#name value`.
pub struct Directive {
    pub name: Name,
    pub value: Span,
}

pub struct Lexer<'a> {
    text: &'a str,
    source: usize,
    position: usize,
    mode: Mode,
    first_on_line: bool,
    open_brackets: usize,
    tokens_in_option: usize,
    /// How far the last search for the end of a string has looked.
    no_string_before: usize,
    pub last_token: Span,
    pub directives: Vec<Directive>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, source: usize, mode: Mode) -> Self {
        Lexer {
            text,
            source,
            position: 0,
            mode,
            first_on_line: true,
            open_brackets: 0,
            tokens_in_option: 0,
            no_string_before: 0,
            last_token: Span { source, start: 0, end: 0 },
            directives: Vec::new(),
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn since(&self, start: usize) -> Span {
        Span { source: self.source, start, end: self.position }
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|character| !wanted(character)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn next_token(&mut self) -> Result<Option<Located>, Diagnostic> {
        loop {
            self.take_while(|character| character == ' ' || character == '\t');
            let (start, rest) = (self.position, self.rest());
            let Some(first) = rest.chars().next() else { return Ok(None) };
            if first == '\n' {
                self.position += 1;
                self.first_on_line = true;
                if self.mode == Mode::Explicit {
                    return Ok(Some((start, Token::LineEnd, start)));
                }
            } else if first == '#' && rest[1..].starts_with(is_xid_start) {
                if !self.first_on_line || self.mode == Mode::Option {
                    self.position += 1;
                    self.take_while(continues_name);
                    return Ok(Some((start, Token::Stray, self.position)));
                }
                self.directive();
            } else if first == '#' || rest.starts_with("//") {
                self.take_while(|character| character != '\n');
            } else if rest.starts_with("/*") {
                self.block_comment()?;
            } else {
                let token = self.token(first);
                self.first_on_line = false;
                self.last_token = self.since(start);
                self.check_limits(token)?;
                return Ok(Some((start, token, self.position)));
            }
        }
    }

    fn block_comment(&mut self) -> Result<(), Diagnostic> {
        self.position += 2;
        let Some(length) = self.rest().find("*/") else {
            let opening = self.since(self.position - 2);
            return Err(error("this comment never ends", opening, "no `*/` follows"));
        };
        self.position += length + 2;
        Ok(())
    }

    fn directive(&mut self) {
        let start = self.position;
        self.position += 1;
        let text = self.take_while(is_xid_continue).to_owned();
        let name = Name { text, span: self.since(start) };
        let value = self.position;
        self.take_while(|character| character != '\n');
        self.directives.push(Directive { name, value: self.since(value) });
    }

    fn token(&mut self, first: char) -> Token {
        if first.is_ascii_digit() {
            self.take_while(|character| character.is_ascii_digit());
            return Token::Number;
        }
        if first == '_' || is_xid_start(first) {
            let word = canonical(self.take_while(continues_name));
            return token::reserved(&word).or_else(|| self.keyword(&word)).unwrap_or(Token::Name);
        }
        if let Some(length) = self.string(first) {
            self.position += length;
            return Token::Text;
        }
        let (length, token) =
            token::symbol(self.rest()).unwrap_or((first.len_utf8(), Token::Stray));
        self.position += length;
        token
    }

    /// The length of the string that begins here and ends on this line. The `'` of `x'` begins none.
    fn string(&mut self, first: char) -> Option<usize> {
        let is_prime = self.last_token.end == self.position
            && self.text[..self.position].ends_with(continues_name);
        let closing = match first {
            _ if self.mode != Mode::Program || self.position < self.no_string_before => {
                return None;
            }
            '"' => '"',
            '“' => '”',
            '\'' if !is_prime => '\'',
            _ => return None,
        };
        let mut escaped = false;
        for (at, character) in self.rest().char_indices().skip(1) {
            if character == closing && !escaped {
                return Some(at + character.len_utf8());
            }
            self.no_string_before = self.position + at;
            if character == '\n' {
                break;
            }
            escaped = character == '\\' && !escaped;
        }
        None
    }

    fn keyword(&self, word: &str) -> Option<Token> {
        let begins_item = || {
            let rest = self.rest().trim_start_matches([' ', '\t']);
            self.first_on_line && !matches!(token::symbol(rest), Some((_, Token::Arrow)))
        };
        match (self.mode, word) {
            (Mode::Program, _) => token::statement_keyword(word),
            (Mode::Explicit, "initial") if begins_item() => Some(Token::Initial),
            (Mode::Explicit, "label") if begins_item() => Some(Token::Label),
            _ => None,
        }
    }

    fn check_limits(&mut self, token: Token) -> Result<(), Diagnostic> {
        self.open_brackets = self.open_brackets.saturating_add_signed(token.nesting());
        // In a program, `keywords` knows where a statement ends.
        self.tokens_in_option += usize::from(self.mode == Mode::Option);
        let (message, limit, unit) = if self.open_brackets > limits::NESTING {
            ("brackets are nested too deeply", limits::NESTING, "levels")
        } else if self.tokens_in_option > limits::TOKENS {
            return Err(too_many_tokens(self.last_token));
        } else if token == Token::Number && self.last_token.range().len() > limits::DIGITS {
            ("this number is too long", limits::DIGITS, "digits")
        } else {
            return Ok(());
        };
        Err(error(message, self.last_token, format!("the limit is {limit} {unit}")))
    }
}

impl Iterator for Lexer<'_> {
    type Item = Result<Located, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_token().transpose()
    }
}

/// Unicode lets a name have the dot of `x·y` and the stroke of a `≠` that comes in two pieces.
fn continues_name(character: char) -> bool {
    is_xid_continue(character) && !matches!(character, '·' | '\u{338}')
}

/// The refusal of a statement or an option whose token at `span` is one too many.
pub fn too_many_tokens(span: Span) -> Diagnostic {
    let limit = format!("the limit is {} names, numbers and symbols", limits::TOKENS);
    error("this expression is too long", span, limit)
}
