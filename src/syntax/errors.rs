//! Syntax errors in the user's words: what was found, what was expected, and the likely fix.

use lalrpop_util::ParseError;

use super::build::Failure;
use super::lexer::{Lexer, Mode};
use super::token::{self, Located, Token};
use crate::source::{Diagnostic, Sources, Span};

/// An error with one underlined place.
pub fn error(message: impl ToString, span: Span, label: impl ToString) -> Diagnostic {
    Diagnostic::error().with_message(message.to_string()).with_label(span.primary(label))
}

/// The text, cut short if it is too long to quote in a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(200) {
        Some((end, _)) => format!("{}..", &text[..end]),
        None => text.to_owned(),
    }
}

/// The message for a failure to parse `stretch`.
pub fn explain(sources: &Sources, stretch: Span, mode: Mode, failure: Failure) -> Diagnostic {
    let (found, expected) = match failure {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token, expected } => (Some(token), expected),
        ParseError::ExtraToken { token } => (Some(token), Vec::new()),
        ParseError::UnrecognizedEof { expected, .. } => (None, expected),
        ParseError::InvalidToken { .. } => (None, Vec::new()),
    };
    let position = found.map_or(stretch.end, |(start, ..)| start);
    let mut tokens = Lexer::new(sources, stretch, mode).map_while(Result::ok).peekable();
    let (mut previous, mut unclosed) = (None, Vec::new());
    while let Some(token) = tokens.next_if(|(start, ..)| *start < position) {
        match token.1 {
            Token::OpenParen | Token::OpenBrace | Token::OpenBracket => unclosed.push(token),
            Token::CloseParen | Token::CloseBrace | Token::CloseBracket => drop(unclosed.pop()),
            _ => {}
        }
        previous = Some(token);
    }
    let mistake = Mistake {
        text: sources.text(stretch.source),
        stretch,
        mode,
        // The unwritten end of a binder's body stands for what is written after it.
        found: if matches!(found, Some((_, Token::EndOfBody, _))) { tokens.next() } else { found },
        previous,
        unclosed: unclosed.pop(),
        expected: expected.iter().map(|terminal| terminal.trim_matches('"')).collect(),
    };
    mistake.diagnostic()
}

/// The place at which the parser stopped.
struct Mistake<'a> {
    text: &'a str,
    stretch: Span,
    mode: Mode,
    /// `None` at the end of the text.
    found: Option<Located>,
    previous: Option<Located>,
    unclosed: Option<Located>,
    /// By their names in the grammar.
    expected: Vec<&'a str>,
}

impl Mistake<'_> {
    fn span(&self, (start, _, end): Located) -> Span {
        Span { start, end, ..self.stretch }
    }

    fn word(&self, token: Option<Located>) -> &str {
        token.map_or("", |(start, _, end)| &self.text[start..end])
    }

    fn expects(&self, terminal: &str) -> bool {
        self.expected.contains(&terminal)
    }

    fn diagnostic(&self) -> Diagnostic {
        let written = self.found.filter(|(_, token, _)| *token != Token::LineEnd);
        let found = match (written, self.found) {
            (Some(_), _) => format!("`{}`", excerpt(self.word(written))),
            (None, None) if self.mode == Mode::Program => "the end of the file".into(),
            _ if self.stretch.source == Sources::FILE => "the end of the line".into(),
            _ => "the end of the option".into(),
        };
        if let (Some(previous), Some(next)) = (self.previous, written)
            && self.mode == Mode::Program
            && self.expects(";")
            && !self.expects("skip")
            && begins_statement(next.1)
            && self.text[previous.2..next.0].contains('\n')
        {
            return error(
                format!("expected `;`, found {found}"),
                self.span(previous),
                "add `;` after this",
            )
            .with_label(self.span(next).secondary("the next statement begins here"));
        }

        let expected = self.expectation();
        let (span, label) = match (written, self.previous) {
            (Some(token), _) => (self.span(token), format!("expected {expected}")),
            (None, Some(token)) => (self.span(token), format!("expected {expected} after this")),
            (None, None) => (self.stretch, "this is empty".into()),
        };
        let mut diagnostic = error(format!("expected {expected}, found {found}"), span, label);
        let awaits_closing = [")", "]"].iter().any(|closing| self.expects(closing))
            || (self.expects("}") && written.is_none());
        if let Some(opening) = self.unclosed.filter(|_| awaits_closing) {
            diagnostic = diagnostic.with_label(self.span(opening).secondary("this is still open"));
        }
        diagnostic.with_notes(self.help().map(|help| format!("help: {help}")).into_iter().collect())
    }

    /// What may come next, with whole families of tokens under one name.
    fn expectation(&self) -> String {
        let has = |terminal| self.expects(terminal);
        let family = if has("skip") {
            return if self.unclosed.is_some() { "a statement or `}`" } else { "a statement" }
                .into();
        } else if has("initial") {
            return "`initial`, `label` or a state".into();
        } else if has("true") {
            return "an expression".into();
        } else if has("next") {
            return "`next`, a test `(g)?` or a path in parentheses".into();
        } else if has(":=") {
            return "`:=`".into();
        } else if has("/") {
            Some("an operator")
        } else if has("name") && has("number") {
            let is_state =
                self.mode == Mode::Explicit || has("}") || self.word(self.previous) == ",";
            Some(if is_state { "a state" } else { "a node" })
        } else if has("name") {
            Some("a name")
        } else {
            has("number").then_some("a number")
        };
        let symbols =
            [";", ",", ":", ")", "]", "then", "do", "{", "}", "else", "while", "if", "U", "?"];
        let mut choices: Vec<String> =
            symbols.into_iter().filter(|symbol| has(symbol)).map(|s| format!("`{s}`")).collect();
        let others = [
            (has("path>"), "`>`"),
            (has("(") && family.is_none(), "`(`"),
            (has("->") && family.is_none(), "`->`"),
            (has("^") && family.is_none(), "`+`, `*`, `^`"),
            (has("line end"), "the end of the line"),
        ];
        choices
            .extend(others.iter().filter(|(wanted, _)| *wanted).map(|(_, text)| text.to_string()));
        choices.extend(family.map(String::from));
        match choices.split_last() {
            None => "an operator or nothing more".into(),
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        }
    }

    /// The fix for a mistake that habits from other languages suggest.
    fn help(&self) -> Option<String> {
        let (before, found) = (self.word(self.previous), self.word(self.found));
        let token = self.found.map(|(_, token, _)| token);
        let after =
            self.found.map_or("", |(.., end)| self.text[end..self.stretch.end].trim_start());
        let is_reserved = |word| token::reserved(word).or(token::statement_keyword(word)).is_some();
        let in_program = self.mode == Mode::Program;
        let name = excerpt(before);
        Some(match (before, found) {
            (_, ":=" | "=") if in_program && is_reserved(before) => {
                format!("`{before}` is reserved; give the variable another name")
            }
            _ if is_reserved(found) && (after.starts_with(":=") || self.mode == Mode::Explicit) => {
                format!("`{found}` is reserved; choose another name")
            }
            ("int" | "var" | "let" | "bool" | "long" | "unsigned", _) if self.expects(":=") => {
                format!("variables need no declaration; leave out `{before}`")
            }
            ("for", _) if self.expects(":=") => {
                "the loops are `while B {..}` and `do {..} while B`".into()
            }
            ("elif" | "elsif" | "elseif", _) if self.expects(":=") => "write `else if`".into(),
            (_, "+" | "-") if self.expects(":=") && after.starts_with(found) => {
                format!("write `{name} := {name} {found} 1`")
            }
            (_, "+" | "-" | "*" | "/" | "%") if self.expects(":=") && after.starts_with('=') => {
                format!("write `{name} := {name} {found} ..`")
            }
            (_, "==") if self.expects(":=") => "`==` compares; `:=` assigns".into(),
            (_, "(") if self.expects(":=") => "there are no functions or procedures".into(),
            (_, ":=") if self.expects("/") => "`:=` assigns; `=` compares".into(),
            ("=", "<") => "write `<=`".into(),
            ("return", _) => "`return` takes no value".into(),
            (_, "else") if self.expects("skip") => {
                "`else` comes right after the `}` of an `if`, with no `;` between them".into()
            }
            _ if in_program
                && self.expects("{")
                && !self.expects("skip")
                && token.is_some_and(begins_statement) =>
            {
                "a body needs braces, even around one statement: `{ .. }`".into()
            }
            (_, "U") if token == Some(Token::Until) => "write `f AU g` or `A[f U g]`".into(),
            ("E", "[" | "(") if !in_program => {
                "`E[f U g]` speaks of some path; only `A[f U g]` can be checked".into()
            }
            ("G" | "F" | "X", _) if self.mode == Mode::Option && self.expects("/") => {
                format!("the operator is `A{before}`")
            }
            ("mu" | "nu" | "μ" | "ν", _) if self.mode == Mode::Option => {
                format!("a fixpoint is written `{before} X. f`, with a dot")
            }
            _ if self.mode == Mode::Option
                && self.expects("/")
                && is_reserved(&before.to_uppercase()) =>
            {
                format!("write `{}` in capitals", before.to_uppercase())
            }
            (_, "[") if self.expects("/") || self.expects(":=") => "there are no arrays".into(),
            (_, "^") if self.expects("/") => "there are no powers; write `x * x`".into(),
            (_, ".") if before.starts_with(|c: char| c.is_ascii_digit()) => {
                "all numbers are integers".into()
            }
            (_, "!" | "not" | "¬") if self.expects("true") => {
                "put the negation in parentheses".into()
            }
            (_, "if") if self.expects("true") && !in_program => {
                "put `if .. then .. else ..` in parentheses".into()
            }
            _ if token == Some(Token::Name)
                && self.previous.is_some_and(|(_, token, end)| {
                    token == Token::Number && self.text[end..].starts_with(found)
                })
                && self.expects("/") =>
            {
                format!("a product needs its sign: `{name} * {}`", excerpt(found))
            }
            _ => return None,
        })
    }
}

fn begins_statement(token: Token) -> bool {
    use Token::{Assert, Assume, Break, Continue, Do, If, Name, Return, Skip, While};
    matches!(token, Name | Skip | Assume | Assert | Break | Continue | Return | If | While | Do)
}
