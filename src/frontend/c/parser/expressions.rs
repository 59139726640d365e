//! Expressions. Operators between two operands are read by precedence climbing.

use super::{Parsed, Parser};
use crate::frontend::c::bits::Bitwise;
use crate::frontend::c::lexer::Kind;
use crate::frontend::c::tree::{Binary, Call, Expression, Node, TypeName, Unary};
use crate::frontend::c::types::POINTER;
use crate::frontend::syntax::tree::Connective;
use crate::model::condition::{Op, Rel};

type Operand = Parsed<Node<Expression>>;

const MEMBER: &str = "a member of a struct";

/// An operator other than `&&` and `||`, with its precedence. Those two have 2 and 1.
fn binary(sign: &str) -> Option<(Binary, u8)> {
    Some(match sign {
        "*" => (Binary::Arithmetic(Op::Mul), 10),
        "/" => (Binary::Arithmetic(Op::Div), 10),
        "%" => (Binary::Arithmetic(Op::Rem), 10),
        "+" => (Binary::Arithmetic(Op::Add), 9),
        "-" => (Binary::Arithmetic(Op::Sub), 9),
        "<<" | ">>" => (Binary::Shift { is_left: sign == "<<" }, 8),
        "<" => (Binary::Compare(Rel::Lt), 7),
        "<=" => (Binary::Compare(Rel::Le), 7),
        ">" => (Binary::Compare(Rel::Gt), 7),
        ">=" => (Binary::Compare(Rel::Ge), 7),
        "==" => (Binary::Compare(Rel::Eq), 6),
        "!=" => (Binary::Compare(Rel::Ne), 6),
        "&" => (Binary::Bitwise(Bitwise::And), 5),
        "^" => (Binary::Bitwise(Bitwise::Xor), 4),
        "|" => (Binary::Bitwise(Bitwise::Or), 3),
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Operand {
        let (start, mut all) = (self.at, vec![self.assignment()?]);
        while self.accept(",") {
            all.push(self.assignment()?);
        }
        Ok(if all.len() == 1 { all.remove(0) } else { self.since(start, Expression::Comma(all)) })
    }

    /// An expression or nothing, and then the sign that ends it.
    pub(super) fn expression_before(&mut self, end: &str) -> Parsed<Option<Node<Expression>>> {
        let expression = (!self.is(end)).then(|| self.expression()).transpose()?;
        self.expect(end).map(|()| expression)
    }

    pub(super) fn assignment(&mut self) -> Operand {
        let (start, target) = (self.at, self.conditional()?);
        // A comparison that ends in `=` has been read already.
        let operator = match self.word(0).strip_suffix('=').map(|sign| (sign, binary(sign))) {
            Some(("", _)) => None,
            Some((_, Some((operator, _)))) => Some(operator),
            _ => return Ok(target),
        };
        self.at += 1;
        self.effects += 1;
        let value = self.deeper(Self::assignment)?;
        Ok(self.since(start, Expression::Assignment(operator, target.into(), value.into())))
    }

    pub(super) fn conditional(&mut self) -> Operand {
        let (start, test) = (self.at, self.operators_above(0)?);
        if !self.accept("?") {
            return Ok(test);
        }
        let (then, otherwise) = (
            self.deeper(|it| it.expression_before(":"))?.map(Box::new),
            self.deeper(Self::conditional)?,
        );
        Ok(self.since(start, Expression::Conditional(test.into(), then, otherwise.into())))
    }

    /// Operands between operators whose precedence is higher than `least`.
    fn operators_above(&mut self, least: u8) -> Operand {
        let (start, mut left) = (self.at, self.unary()?);
        loop {
            let (sign, operator) = (self.word(0), binary(self.word(0)));
            let logical =
                ["||", "&&"].iter().position(|it| *it == sign).map_or(0, |at| at as u8 + 1);
            let precedence = operator.map_or(logical, |it| it.1);
            if precedence <= least {
                return Ok(left);
            }
            self.at += 1;
            let right = self.operators_above(precedence)?.into();
            let whole = match operator {
                Some((operator, _)) => Expression::Binary(operator, left.into(), right),
                None if sign == "||" => Expression::Logical(Connective::Or, left.into(), right),
                None => Expression::Logical(Connective::And, left.into(), right),
            };
            left = self.since(start, whole);
        }
    }

    fn is_at_type_in_parentheses(&self) -> bool {
        self.is("(") && self.is_at_specifiers(1)
    }

    /// An operand with the operators and the casts before it.
    fn unary(&mut self) -> Operand {
        let (start, sign) = (self.at, self.word(0));
        if self.is_at_type_in_parentheses() {
            return self
                .after_type(|parser, name| Ok(Expression::Cast(name, parser.unary()?.into())));
        }
        self.at += 1;
        let expression = match sign {
            "+" => Expression::Unary(Unary::Plus, self.unary()?.into()),
            "-" => Expression::Unary(Unary::Minus, self.unary()?.into()),
            "~" => Expression::Unary(Unary::Complement, self.unary()?.into()),
            "!" => Expression::Unary(Unary::Not, self.unary()?.into()),
            "++" | "--" => self.unary().map(|target| self.increment(sign, false, target))?,
            "&" | "*" => self.unary().map(|_| Expression::Unreadable(POINTER))?,
            "&&" => self.expect_identifier().map(|_| Expression::Unreadable(POINTER))?,
            "__real__" | "__imag__" => {
                self.unary().map(|_| Expression::Unreadable("a complex number"))?
            }
            "__extension__" => self.unary()?.node,
            "sizeof" | "_Alignof" => {
                let size = match self.is_at_type_in_parentheses() {
                    true => self.after_type(|_, name| Ok(Expression::SizeOfType(name)))?.node,
                    false => Expression::SizeOf(self.unary()?.into()),
                };
                if sign == "sizeof" { size } else { Expression::Unreadable("`_Alignof`") }
            }
            _ => {
                self.at = start;
                let operand = self.primary()?;
                return self.with_suffixes(operand);
            }
        };
        Ok(self.since(start, expression))
    }

    /// A type in parentheses, and what `finish` makes of it, unless braces make it a compound literal.
    fn after_type(
        &mut self,
        finish: fn(&mut Self, Box<TypeName>) -> Parsed<Expression>,
    ) -> Operand {
        let start = self.at;
        self.expect("(")?;
        let name = self.type_name()?;
        self.expect(")")?;
        if self.is("{") {
            self.initializer()?;
            return self
                .with_suffixes(self.since(start, Expression::Unreadable("a compound literal")));
        }
        let expression = finish(self, name.into())?;
        Ok(self.since(start, expression))
    }

    fn increment(&mut self, sign: &str, is_postfix: bool, target: Node<Expression>) -> Expression {
        self.effects += 1;
        let op = if sign == "++" { Op::Add } else { Op::Sub };
        Expression::Increment { op, is_postfix, target: target.into() }
    }

    fn with_suffixes(&mut self, mut operand: Node<Expression>) -> Operand {
        let start = operand.span.start;
        while let sign @ ("[" | "(" | "." | "->" | "++" | "--") = self.word(0) {
            self.at += 1;
            let whole = match sign {
                "[" => {
                    let index = self.expression()?;
                    self.expect("]").map(|()| Expression::Index(operand.into(), index.into()))?
                }
                "(" => {
                    self.effects += 1;
                    self.scopes.outline.callees.extend(operand.name().map(|it| it.text.clone()));
                    let arguments = self.list(")", Self::assignment)?;
                    Expression::Call(self.since(start, Call { callee: operand.into(), arguments }))
                }
                "." | "->" => self.expect_identifier().map(|_| Expression::Unreadable(MEMBER))?,
                _ => self.increment(sign, true, operand),
            };
            operand = self.since(start, whole);
        }
        Ok(operand)
    }

    fn primary(&mut self) -> Operand {
        let (start, word) = (self.at, self.word(0));
        let Some(token) = self.peek(0) else { return Err(self.unexpected("an operand")) };
        let is_name = self.identifier(0).is_some() && !self.scopes.is_type(word);
        self.at += 1;
        let expression = match (token.kind, word) {
            (Kind::Number, _) => Expression::Number(token.text.clone()),
            (Kind::Character, _) => Expression::Character(token.text.clone()),
            (Kind::String, _) | (_, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                while self.peek(0).is_some_and(|next| next.kind == Kind::String) {
                    self.at += 1;
                }
                Expression::String
            }
            _ if is_name => Expression::Name(self.scopes.name(&token.text, start)),
            (_, "(") if self.is("{") => {
                self.effects += 1;
                let block = self.scoped(Self::items)?;
                self.expect(")").map(|()| Expression::Block(block))?
            }
            (_, "(") => self.expression().and_then(|it| self.expect(")").map(|()| it.node))?,
            (_, "_Generic") => self.unreadable_call("`_Generic`")?,
            (_, "__builtin_offsetof") => self.unreadable_call(MEMBER)?,
            (_, "__builtin_va_arg") => self.unreadable_call("a variable number of arguments")?,
            (_, "__builtin_types_compatible_p") => self.unreadable_call("a comparison of types")?,
            _ => {
                self.at = start;
                return Err(self.unexpected("an operand"));
            }
        };
        Ok(self.since(start, expression))
    }

    /// Something that looks like a call, and has types among its arguments.
    fn unreadable_call(&mut self, what: &'static str) -> Parsed<Expression> {
        self.effects += 1;
        self.skip_brackets("(").map(|()| Expression::Unreadable(what))
    }
}
