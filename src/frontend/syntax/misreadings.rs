//! Warnings of tokens that are valid here and mean something else where their author learnt them.

use rustc_hash::FxHashSet;

use super::lexer::{Lexer, Mode};
use super::token::{Located, Token};
use super::{excerpt, limits, warning};
use crate::model::source::{Diagnostic, Sources, Span};

/// The warnings for a program's marked tokens. If it has errors, only those that may explain them.
pub fn in_program(text: &str, tokens: &[Located], parses: bool) -> Vec<Diagnostic> {
    let names = tokens.iter().filter(|(_, token, _)| *token == Token::Name);
    let names: FxHashSet<&str> = names.map(|(start, _, end)| &text[*start..*end]).collect();
    let whole = Span { source: Sources::FILE, start: 0, end: text.len() };
    let tokens = Tokens { text, tokens, whole, is_variable: &|name| names.contains(name) };
    let others: &[Check] = if parses { &[leading_zero, glued_signs, annotation] } else { &[] };
    tokens.warnings([&[hash as Check, slashes], others].concat())
}

/// The warnings for the value of an option.
pub fn in_option(
    sources: &Sources,
    value: Span,
    is_variable: &dyn Fn(&str) -> bool,
) -> Vec<Diagnostic> {
    let text = &sources.text(value.source)[value.range()];
    let tokens: Vec<_> =
        Lexer::new(text, value.source, Mode::Option).map_while(Result::ok).collect();
    let tokens = Tokens { text, tokens: &tokens, whole: value, is_variable };
    tokens.warnings(vec![hash, leading_zero, glued_signs])
}

/// Looks at one token and at what follows it.
type Check = fn(&Tokens, usize) -> Option<Diagnostic>;

struct Tokens<'a> {
    text: &'a str,
    tokens: &'a [Located],
    whole: Span,
    is_variable: &'a dyn Fn(&str) -> bool,
}

impl Tokens<'_> {
    fn warnings(&self, checks: Vec<Check>) -> Vec<Diagnostic> {
        let all = |check: Check| (0..self.tokens.len()).filter_map(move |at| check(self, at));
        checks.into_iter().flat_map(|check| all(check).take(limits::MESSAGES)).collect()
    }

    fn token(&self, at: usize) -> Option<Token> {
        self.tokens.get(at).map(|(_, token, _)| *token)
    }

    fn word(&self, at: usize) -> &str {
        self.tokens.get(at).map_or("", |(start, _, end)| &self.text[*start..*end])
    }

    /// The blanks and comments after the token.
    fn gap(&self, at: usize) -> &str {
        &self.text
            [self.tokens[at].2..self.tokens.get(at + 1).map_or(self.text.len(), |next| next.0)]
    }

    fn span(&self, start: usize, length: usize) -> Span {
        Span {
            start: self.whole.start + start,
            end: self.whole.start + start + length,
            ..self.whole
        }
    }
}

/// `a # b`, which is `a != b` in Oberon, Modula and TLA+.
fn hash(tokens: &Tokens, at: usize) -> Option<Diagnostic> {
    use Token::*;
    let gap = tokens.gap(at);
    let comment = gap.trim_start_matches([' ', '\t']).strip_prefix('#')?;
    let start = tokens.tokens[at].2 + gap.len() - comment.len() - 1;
    let comment = comment.lines().next().unwrap_or_default();
    let is_between = matches!(
        tokens.token(at)?,
        Semicolon
            | OpenBrace
            | CloseBrace
            | OpenBlock
            | Colon
            | Then
            | Else
            | Do
            | DoFirst
            | GuardArrow
            | Begin
            | Repeat
            | End(_)
            | Skip
            | Break
            | Continue
            | Return
            | Fail
            | Halt
            | Step(_)
    );
    let is_complete = matches!(tokens.token(at + 1), None | Some(LineEnd | CloseBrace))
        || matches!(
            (tokens.token(at)?, tokens.token(at + 1)?),
            (Comma, _) | (CloseParen, OpenBrace)
        );
    if is_between || is_complete && !is_operand(comment, tokens.is_variable) {
        return None;
    }
    let label = "the rest of the line is not read";
    Some(
        warning(
            "`#` begins a comment inside a statement",
            tokens.span(start, 1 + comment.len()),
            label,
        )
        .with_note(format!(
            "help: for \"is not equal to\", write `{}` here; a comment begins with `//`",
            excerpt(&format!("!={comment}"))
        )),
    )
}

/// `x // 2`, which divides in Python.
fn slashes(tokens: &Tokens, at: usize) -> Option<Diagnostic> {
    let gap = tokens.gap(at);
    let rest = gap.trim_start_matches(' ').strip_prefix("//")?;
    let comment = rest.lines().next()?.trim().trim_end_matches([';', ':', '{', ' ']);
    let is_divisor = match tokens.token(at)? {
        Token::Name if (tokens.is_variable)(comment) => comment != tokens.word(at),
        Token::Name | Token::CloseParen => {
            let quotient = comment.split(['<', '>', '=', '!']).next()?;
            comment.starts_with(|first: char| first.is_ascii_digit())
                && is_operand(quotient, tokens.is_variable)
        }
        _ => false,
    };
    let start = tokens.tokens[at].2 + gap.len() - rest.len() - 2;
    is_divisor.then(|| {
        warning("`//` begins a comment", tokens.span(start, 2), "nothing is divided")
            .with_note("help: division is `/`, and rounds toward zero")
    })
}

/// Whether the text begins as an expression over the variables does, and not as a sentence.
fn is_operand(text: &str, is_variable: &dyn Fn(&str) -> bool) -> bool {
    let (mut after_operand, mut has_operand) = (false, false);
    for (start, token, end) in Lexer::new(text, 0, Mode::Program).map_while(Result::ok) {
        after_operand = match token {
            Token::Semicolon | Token::Then | Token::Do | Token::OpenBrace | Token::Else => break,
            Token::Name if !is_variable(&text[start..end]) => return false,
            Token::Name | Token::Number | Token::True | Token::False if !after_operand => true,
            Token::CloseParen => after_operand,
            Token::Minus | Token::OpenParen | Token::Not => false,
            Token::Plus
            | Token::Star
            | Token::Slash
            | Token::Percent
            | Token::And
            | Token::Or
            | Token::Arrow
                if after_operand =>
            {
                false
            }
            Token::Equals | Token::Relation(_)
                if after_operand && text.contains(['&', '|', '>', ')']) =>
            {
                false
            }
            _ => return false,
        };
        has_operand |= after_operand;
    }
    has_operand && after_operand
}

/// `010`, which is octal in C.
fn leading_zero(tokens: &Tokens, at: usize) -> Option<Diagnostic> {
    let word = tokens.word(at);
    if tokens.token(at)? != Token::Number || word.len() == 1 || !word.starts_with('0') {
        return None;
    }
    let decimal =
        excerpt(Some(word.trim_start_matches('0')).filter(|it| !it.is_empty()).unwrap_or("0"));
    let octal = u64::from_str_radix(word, 8).ok().filter(|octal| octal.to_string() != decimal);
    let other = octal.map(|octal| format!("; for the octal number of C, write `{octal}` here"));
    Some(
        warning(
            "a number begins with a zero",
            tokens.span(tokens.tokens[at].0, word.len()),
            format!("it is decimal: {decimal}"),
        )
        .with_note(format!("help: write `{decimal}` here{}", other.unwrap_or_default())),
    )
}

/// `y := --x`, `x ** -1` and `x =- 1`.
fn glued_signs(tokens: &Tokens, at: usize) -> Option<Diagnostic> {
    let start = tokens.tokens[at].0;
    let (message, label, help) = match (tokens.word(at), tokens.word(at + 1)) {
        _ if !tokens.gap(at).is_empty() => return None,
        ("-", "-") => (
            "`--` changes no variable here, and begins no comment",
            "two minus signs, which cancel",
            "make `x--` a statement of its own, with a `;` before it; a comment begins with `//`",
        ),
        ("*", "*") => (
            "`**` is no power",
            "a product with an arbitrary value",
            "multiply it out, as in `x * x`",
        ),
        ("=", "-") if tokens.text[..start].ends_with(' ') && tokens.gap(at + 1) == " " => (
            "`=-` does not subtract",
            "`=`, and then a sign",
            "to subtract, write `-=`; otherwise put a space after `=`",
        ),
        _ => return None,
    };
    Some(warning(message, tokens.span(start, 2), label).with_note(format!("help: {help}")))
}

/// `//@ assert x > 0`, which is a claim in ACSL and JML.
fn annotation(tokens: &Tokens, at: usize) -> Option<Diagnostic> {
    let first = if at == 0 { 0 } else { tokens.tokens[at].2 };
    let last = tokens.tokens[at].2 + tokens.gap(at).len();
    let stretch = Some(&tokens.text[first..last]).filter(|gap| gap.contains('@'))?;
    let (start, rest) = ["//@", "/*@"]
        .into_iter()
        .find_map(|mark| stretch.find(mark).map(|it| (it, &stretch[it + 3..])))?;
    let help = match rest.split(|it: char| !it.is_alphabetic()).find(|word| !word.is_empty())? {
        "assert" | "ensures" | "invariant" | "loop" => "to check a condition, write `assert(B)`",
        "assume" | "requires" => "to require a condition, write `assume(B)`",
        _ => return None,
    };
    let warning = warning(
        "this annotation is a comment",
        tokens.span(first + start, 3),
        "it is neither checked nor assumed",
    );
    Some(warning.with_note(format!("help: {help}")))
}
