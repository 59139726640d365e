//! `#if` and its like. A condition computes in 64 bits, and a name that is no macro counts as 0 (C17, 6.10.1).

use super::{Done, Preprocessor, macros};
use crate::frontend::c::bits::Bitwise;
use crate::frontend::c::code::Code;
use crate::frontend::c::lexer::{Kind, Token};
use crate::frontend::c::tree::{Binary, Expression, Node, Unary};
use crate::frontend::c::{literals, parser};
use crate::frontend::syntax::tree::Connective;
use crate::frontend::syntax::{error, excerpt, warning};
use crate::model::condition::{Int, Op};
use crate::model::source::Span;

/// The operators by which a file asks what the compiler has. They count as defined.
const QUESTIONS: [&str; 5] = [
    "__has_include",
    "__has_include_next",
    "__has_attribute",
    "__has_c_attribute",
    "__has_builtin",
];

/// Attributes and built-in functions that `gcc` has and that mokac can read.
const READABLE: [&str; 16] = [
    "aligned",
    "always_inline",
    "cold",
    "const",
    "deprecated",
    "fallthrough",
    "format",
    "hot",
    "noinline",
    "nonnull",
    "noreturn",
    "pure",
    "unused",
    "used",
    "warn_unused_result",
    "builtin_expect",
];

/// An `#if` whose `#endif` has not come yet.
pub struct Conditional {
    pub span: Span,
    /// Whether the lines of the current branch are read.
    pub is_taken: bool,
    /// Whether no later branch can be taken.
    is_settled: bool,
    has_else: bool,
}

/// A value of the type `intmax_t` or `uintmax_t`.
#[derive(Clone, Copy)]
struct Value {
    bits: u64,
    is_unsigned: bool,
}

impl Preprocessor<'_> {
    pub(super) fn conditional(&mut self, word: &str, operands: &[Token], span: Span) -> Done<()> {
        if word.starts_with("if") {
            let is_settled = self.file().is_skipping();
            let opened = Conditional { span, is_taken: false, is_settled, has_else: false };
            self.file().conditionals.push(opened);
        }
        let Some(mut own) = self.file().conditionals.pop() else {
            return Err(error(format!("this `#{word}` has no `#if`"), span, "none is open here"));
        };
        if word == "endif" {
            return Ok(());
        } else if own.has_else {
            return Err(error(
                format!("this `#{word}` follows an `#else`"),
                span,
                "expected `#endif`",
            ));
        }
        own.is_taken = match word.trim_start_matches("el") {
            _ if own.is_settled => false,
            "if" => self.holds(operands, span)?,
            "ifdef" => self.is_defined(macros::name_in(operands, span)?),
            "ifndef" => !self.is_defined(macros::name_in(operands, span)?),
            _ => true,
        };
        own.is_settled |= own.is_taken;
        own.has_else = word == "else";
        self.file().conditionals.push(own);
        Ok(())
    }

    fn is_defined(&self, name: &Token) -> bool {
        self.macros.contains_key(&name.text) || QUESTIONS.contains(&&*name.text)
    }

    fn holds(&mut self, operands: &[Token], span: Span) -> Done<bool> {
        let tokens = self.reading(operands, |own| {
            std::iter::from_fn(|| own.next_in_condition(span).transpose()).collect::<Done<Vec<_>>>()
        })?;
        if tokens.is_empty() {
            return Err(error("this directive has no condition", span, "expected one after it"));
        }
        let code = Code { tokens, headers: Vec::new() };
        let condition = parser::expression(&code)?;
        Ok(self.value(&condition, true, &code)?.bits != 0)
    }

    /// The next token of a condition, with a number in place of `defined X` and of each question.
    fn next_in_condition(&mut self, span: Span) -> Done<Option<Token>> {
        let Some(token) = self.next_expanded()? else { return Ok(None) };
        let answer = match &*token.text {
            "defined" => {
                let operand = self.question_operand(span)?;
                self.is_defined(macros::name_in(&operand, span)?)
            }
            "__has_include" | "__has_include_next" => {
                let operand = self.question_operand(span)?;
                self.find_header(&operand, token.text.ends_with("next"), span)?.1.is_some()
            }
            word if QUESTIONS.contains(&word) => {
                let operand = self.question_operand(span)?;
                let name = &macros::name_in(&operand, span)?.text;
                let is_readable = READABLE.contains(&name.trim_matches('_'));
                if !is_readable {
                    let message = format!("mokac does not have `{}`", excerpt(name));
                    self.warn(warning(
                        message,
                        token.span(),
                        "this is 0, and a compiler may say 1",
                    ));
                }
                is_readable
            }
            // No keyword has a meaning here, so the parser must not see one.
            word if parser::is_keyword(word) => false,
            _ => return Ok(Some(token)),
        };
        Ok(Some(token.replaced(Kind::Number, if answer { "1" } else { "0" })))
    }

    /// One token, or those between parentheses. No macro is replaced in them.
    fn question_operand(&mut self, span: Span) -> Done<Vec<Token>> {
        let incomplete = || error("this condition ends too soon", span, "expected a name, and `)`");
        let first = self.next_unexpanded()?.ok_or_else(incomplete)?;
        if !first.is("(") {
            return Ok(vec![first]);
        }
        let mut inner = Vec::new();
        loop {
            match self.next_unexpanded()?.ok_or_else(incomplete)? {
                close if close.is(")") => return Ok(inner),
                token => inner.push(token),
            }
        }
    }

    /// A name that is no macro is 0. That is worth a warning where a compiler would have had a macro for it.
    fn note_unknown(&mut self, name: &str, span: Span) {
        let is_limit = ["_MAX", "_MIN", "_BIT", "_WIDTH"].iter().any(|it| name.ends_with(it));
        let why = match &self.missing_header {
            _ if name.starts_with("__") => "no macro names the compiler or the system here".into(),
            Some(header) => format!("mokac does not have all of `<{}>`", excerpt(header)),
            None if is_limit => "the limits of types are in `<limits.h>` and `<stdint.h>`".into(),
            None => return,
        };
        let message = format!("`{}` is not defined", excerpt(name));
        self.warn(warning(message, span, "it counts as 0 in this condition").with_note(why));
    }

    /// An operand that is not `evaluated`, as on the right of `0 &&`, gives its type and cannot fail.
    fn value(&mut self, operand: &Node<Expression>, evaluated: bool, code: &Code) -> Done<Value> {
        let refusal = |what: &str| {
            error(format!("a condition of the preprocessor has {what}"), code.span(operand), "here")
        };
        Ok(match &operand.node {
            Expression::Name(name) => {
                if evaluated {
                    self.note_unknown(&name.text, code.span(operand));
                }
                Value::truth(false)
            }
            Expression::Number(text) => {
                let number = literals::number(text).map_err(refusal)?;
                Value {
                    bits: number.value,
                    is_unsigned: number.is_unsigned || number.value >> 63 == 1,
                }
            }
            Expression::Character(text) => {
                let own =
                    literals::character(text).ok_or_else(|| refusal("an unknown character"))?;
                Value { bits: own.value.cast_unsigned(), is_unsigned: !own.is_signed }
            }
            Expression::Unary(operator, inner) => {
                let value = self.value(inner, evaluated, code)?;
                match operator {
                    Unary::Plus => value,
                    Unary::Minus => Value { bits: value.bits.wrapping_neg(), ..value },
                    Unary::Complement => Value { bits: !value.bits, ..value },
                    Unary::Not => Value::truth(value.bits == 0),
                }
            }
            Expression::Binary(operator, left, right) => {
                let left = self.value(left, evaluated, code)?;
                match left.apply(*operator, self.value(right, evaluated, code)?) {
                    Some(value) => value,
                    None if evaluated => return Err(refusal("a division by zero")),
                    None => left,
                }
            }
            Expression::Logical(connective, left, right) => {
                let first = self.value(left, evaluated, code)?.bits != 0;
                let is_open = first != (*connective == Connective::Or);
                let second = self.value(right, evaluated && is_open, code)?.bits != 0;
                Value::truth(if is_open { second } else { first })
            }
            Expression::Conditional(test, Some(then), otherwise) => {
                let holds = self.value(test, evaluated, code)?.bits != 0;
                let then = self.value(then, evaluated && holds, code)?;
                let otherwise = self.value(otherwise, evaluated && !holds, code)?;
                let is_unsigned = then.is_unsigned || otherwise.is_unsigned;
                Value { is_unsigned, ..if holds { then } else { otherwise } }
            }
            Expression::Comma(all) => {
                all.iter().try_fold(Value::truth(false), |_, it| self.value(it, evaluated, code))?
            }
            _ => return Err(refusal("more than integers and their operators")),
        })
    }
}

impl Value {
    fn truth(holds: bool) -> Value {
        Value { bits: holds.into(), is_unsigned: false }
    }

    fn number(self) -> i128 {
        if self.is_unsigned { self.bits.into() } else { self.bits.cast_signed().into() }
    }

    /// `None` for a division by zero.
    fn apply(self, operator: Binary, other: Value) -> Option<Value> {
        let is_unsigned = self.is_unsigned || other.is_unsigned;
        let [left, right] = [self, other].map(|it| Value { is_unsigned, ..it }.number());
        let result = match operator {
            Binary::Compare(rel) => {
                return Some(Value::truth(rel.holds(&Int::from(left), &Int::from(right))));
            }
            // As in `gcc`, a negative count shifts the other way.
            Binary::Shift { is_left } => {
                let count = other.number().abs().min(64);
                let is_left = is_left == (other.number() >= 0);
                let bits = if is_left { self.number() << count } else { self.number() >> count };
                return Some(Value { bits: bits as u64, ..self });
            }
            Binary::Arithmetic(Op::Add) => left + right,
            Binary::Arithmetic(Op::Sub) => left - right,
            Binary::Arithmetic(Op::Mul) => left.wrapping_mul(right),
            Binary::Arithmetic(Op::Div) => left.checked_div(right)?,
            Binary::Arithmetic(Op::Rem) => left.checked_rem(right)?,
            Binary::Bitwise(Bitwise::And) => left & right,
            Binary::Bitwise(Bitwise::Or) => left | right,
            Binary::Bitwise(Bitwise::Xor) => left ^ right,
        };
        Some(Value { bits: result as u64, is_unsigned })
    }
}
