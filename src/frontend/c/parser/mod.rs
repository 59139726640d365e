//! From tokens to the syntax tree of C17 and of its GNU extensions, by recursive descent.
//!
//! C cannot be parsed without its scopes: `(T) - 1` is a cast if `T` names a type here, and else a
//! subtraction. So the parser keeps the `scopes`, and binds every name on the way. It reads all of C's
//! syntax, also what mokac cannot check: that is refused later, and only if a run can get there.
//!
//! The crate `lang-c` is not used, because it misreads a parameter that hides a type, and drops the
//! attributes of a cast.

mod declarations;
mod expressions;
mod scopes;
mod specifiers;
mod statements;

use super::code::Code;
use super::lexer::{Kind, Token};
use super::tree::{Expression, File, Node};
use crate::frontend::syntax::{error, excerpt, limits};
use crate::model::source::Diagnostic;
use scopes::Scopes;

type Parsed<T> = Result<T, Diagnostic>;

const KEYWORDS: [&str; 24] = [
    "asm",
    "break",
    "case",
    "continue",
    "default",
    "do",
    "else",
    "for",
    "goto",
    "if",
    "return",
    "sizeof",
    "switch",
    "while",
    "_Alignof",
    "_Generic",
    "_Static_assert",
    "__extension__",
    "__imag__",
    "__label__",
    "__real__",
    "__builtin_offsetof",
    "__builtin_types_compatible_p",
    "__builtin_va_arg",
];

struct Parser<'a> {
    code: &'a Code,
    /// The number of the next token.
    at: usize,
    scopes: Scopes,
    file: File,
    /// The place of the `switch` around this statement.
    switch: Option<usize>,
    /// How many assignments and calls have been read.
    effects: usize,
    /// How many statements and operators are waiting for what is being read.
    depth: usize,
}

pub fn file(code: &Code) -> Parsed<File> {
    let mut parser = Parser::new(code)?;
    while parser.peek(0).is_some() {
        parser.external_declaration()?;
    }
    Ok(parser.file)
}

/// The code as one expression.
pub fn expression(code: &Code) -> Parsed<Node<Expression>> {
    let mut parser = Parser::new(code)?;
    let expression = parser.expression()?;
    if parser.peek(0).is_some() { Err(parser.unexpected("an operator")) } else { Ok(expression) }
}

pub fn is_keyword(word: &str) -> bool {
    KEYWORDS.contains(&standard_spelling(word)) || specifiers::is_keyword(standard_spelling(word))
}

/// GNU C has further spellings of some keywords, which a header can use under any standard.
fn standard_spelling(word: &str) -> &str {
    match word {
        "__alignof" | "__alignof__" => "_Alignof",
        "__asm" | "__asm__" => "asm",
        "__attribute" => "__attribute__",
        "__complex" | "__complex__" => "_Complex",
        "__const" | "__const__" => "const",
        "__inline" | "__inline__" => "inline",
        "__restrict" | "__restrict__" => "restrict",
        "__signed" | "__signed__" => "signed",
        "__thread" => "_Thread_local",
        "__typeof" | "__typeof__" => "typeof",
        "__volatile" | "__volatile__" => "volatile",
        _ => word,
    }
}

impl<'a> Parser<'a> {
    fn new(code: &'a Code) -> Parsed<Self> {
        code.check_nesting()?;
        let (scopes, file) = (Scopes::new(), File::default());
        Ok(Parser { code, at: 0, scopes, file, switch: None, effects: 0, depth: 0 })
    }

    fn peek(&self, ahead: usize) -> Option<&'a Token> {
        self.code.tokens.get(self.at + ahead)
    }

    /// The text of a token that is to come; it is empty past the end.
    fn word(&self, ahead: usize) -> &'a str {
        self.peek(ahead).map_or("", |token| standard_spelling(token.meaning()))
    }

    fn is(&self, word: &str) -> bool {
        self.word(0) == word
    }

    fn accept(&mut self, word: &str) -> bool {
        let is_there = self.is(word);
        self.at += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.accept(word) { Ok(()) } else { Err(self.unexpected(&format!("`{word}`"))) }
    }

    /// The token that is to come, if it is a name. A formula could not speak of one that has a `$`.
    fn identifier(&self, ahead: usize) -> Option<&'a Token> {
        let is_name = |it: &&Token| it.kind == Kind::Word && !is_keyword(&it.text);
        self.peek(ahead).filter(is_name).filter(|it| !it.text.contains('$'))
    }

    /// Passes over a name that is no variable, such as a label or a member.
    fn expect_identifier(&mut self) -> Parsed<&'a Token> {
        let token = self.identifier(0).ok_or_else(|| self.unexpected("a name"))?;
        self.at += 1;
        Ok(token)
    }

    /// The node for what has been read since `start`.
    fn since<T>(&self, start: usize, node: T) -> Node<T> {
        Node { node, span: start..self.at }
    }

    /// Reads something that a chain without brackets, such as `a = b = c`, can nest to any depth.
    fn deeper<T>(&mut self, parse: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == limits::C_OPEN_TOKENS {
            let limit = format!("the limit is {} statements and operators", limits::C_OPEN_TOKENS);
            return Err(error(
                "this is nested too deeply",
                self.code.span(&(self.at..self.at + 1)),
                limit,
            ));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Passes over a bracket, up to the one that closes it.
    fn skip_brackets(&mut self, open: &str) -> Parsed<()> {
        self.expect(open)?;
        let mut depth = 1;
        while depth > 0 {
            match self.word(0) {
                "" => return Err(self.unexpected("a closing bracket")),
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                _ => {}
            }
            self.at += 1;
        }
        Ok(())
    }

    /// Items between commas, up to the closing bracket.
    fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut all = Vec::new();
        // Only a list in braces may end with a comma.
        while !(self.is(close) && (all.is_empty() || close == "}")) {
            all.push(item(self)?);
            if !self.accept(",") {
                break;
            }
        }
        self.expect(close).map(|()| all)
    }

    /// The error for the next token, where something else was `expected`.
    fn unexpected(&self, expected: &str) -> Diagnostic {
        let previous = self.at.checked_sub(1).map(|at| &self.code.tokens[at]);
        let Some(found) = self.peek(0) else {
            let span = self.code.span(&(self.at..self.at + 1));
            return error(
                "the text ends too soon",
                span,
                format!("expected {expected} after this"),
            );
        };
        let is_name = |it: &&Token| it.kind == Kind::Word && !is_keyword(&it.text);
        let before_name =
            previous.filter(is_name).filter(|_| is_name(&found) && !found.begins_line);
        let help = match before_name.map(|it| &*it.text) {
            _ if found.kind == Kind::Punctuation && found.text.contains(['"', '\'']) => {
                Some("this quote is not closed on its line".into())
            }
            _ if found.kind == Kind::Word && found.text.contains('$') => {
                Some("mokac reads no name that has a `$`".into())
            }
            _ if found.kind == Kind::Punctuation && !found.text.is_ascii() => {
                Some("the operators and the quotes of C are those of ASCII".into())
            }
            Some("bool") => Some("help: `bool` needs `#include <stdbool.h>`".into()),
            Some(name) => Some(format!("if `{}` is a type, it is not declared", excerpt(name))),
            None => None,
        };
        let message = format!("unexpected `{}`", excerpt(&found.text));
        error(message, found.span(), format!("expected {expected} here"))
            .with_notes_iter(self.code.place_in_header(self.at).into_iter().chain(help))
    }
}
