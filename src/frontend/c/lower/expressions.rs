//! Expressions: their values, and the commands for their side effects.

use itertools::Itertools;
use lang_c::ast::{
    BinaryOperator, BinaryOperatorExpression, ConditionalExpression, Constant, Expression,
    UnaryOperator, UnaryOperatorExpression,
};

use super::calls::Wanted;
use super::{Lowered, Lowering, Meaning, Operand};
use crate::frontend::c::bits::Bitwise;
use crate::frontend::c::code::Stretch;
use crate::frontend::c::types::{POINTER, Type, character};
use crate::frontend::c::value::{Value, connected};
use crate::frontend::program::commands::{Command, Effect, Test};
use crate::frontend::syntax::tree::{Connective, Kind, Term};
use crate::frontend::syntax::{error, excerpt};
use crate::model::condition::{Int, Interval, Op, Rel};

/// A heavier value is put into a variable; and so is one past the second weight that is to be repeated.
const HEAVIEST: usize = 3_000;
const HEAVIEST_REPEATED: usize = 12;

impl<'a> Lowering<'a> {
    pub(super) fn value(&mut self, operand: &'a Operand) -> Lowered<Value> {
        let value = self.nested(operand, |lowering| lowering.evaluate(operand, true))?;
        let value = value.ok_or_else(|| self.refusal(Type::Void.name(), operand))?;
        Ok(if value.weight() > HEAVIEST { self.kept(value, operand) } else { value })
    }

    /// An operand of which only matters whether it is 0. A string is not, as in `assert(x && "why")`.
    fn truth(&mut self, operand: &'a Operand) -> Lowered<Value> {
        match operand.node {
            Expression::StringLiteral(_) => {
                Ok(Value::number(1, self.model.int(), self.code.span(operand)))
            }
            _ => self.value(operand),
        }
    }

    /// Evaluates the operand and forgets its value: `assume(E || true)`, if `E` may fail.
    pub(super) fn effect(&mut self, operand: &'a Operand) -> Lowered<()> {
        let value = self.nested(operand, |lowering| lowering.evaluate(operand, false))?;
        if let Some(value) = value.filter(Value::may_fail) {
            let anyway = Term::new(Kind::Truth(true), value.term.span);
            let evaluated = connected(Connective::Or, value.term, anyway);
            self.step(Effect::Assume(evaluated), self.code.written(operand), operand);
        }
        Ok(())
    }

    /// There may be no value unless it `is_used`.
    fn evaluate(&mut self, operand: &'a Operand, is_used: bool) -> Lowered<Option<Value>> {
        let span = self.code.span(operand);
        let size = |lowering: &Self, ty: Type| {
            let bytes = match ty {
                Type::Integer(ty) => Int::from(ty.bytes()),
                Type::Array(ty, lengths) => {
                    lengths.iter().fold(ty.bytes().into(), |all: Int, it| all * it)
                }
                other => {
                    return Err(lowering.refusal(&format!("the size of {}", other.name()), operand));
                }
            };
            Ok(Value::number(bytes, lowering.model.long(false), span))
        };
        let unreadable = match &operand.node {
            Expression::Identifier(name) => match self.meaning(&name.node.name) {
                Some(Meaning::Constant(value, ty)) => {
                    return Ok(Some(Value::number(value.clone(), *ty, span)));
                }
                Some(Meaning::Object(_)) => {
                    return self.place(operand, &[]).map(|it| Some(self.read(&it.0)));
                }
                Some(Meaning::Unreadable(what)) => return Err(self.refusal(what, operand)),
                None if self.functions.get(&name.node.name).is_none() => {
                    let message = format!("`{}` is not declared", excerpt(&name.node.name));
                    return Err(error(message, span, "used here"));
                }
                _ => "a function as a pointer",
            },
            Expression::Constant(constant) => {
                let (found, what) = match &constant.node {
                    Constant::Integer(literal) => {
                        (self.model.literal(literal), "a number that no type has")
                    }
                    Constant::Character(literal) => (
                        character(literal).map(|it| (it.into(), self.model.int())),
                        "a wide character",
                    ),
                    Constant::Float(_) => (None, "a floating-point number"),
                };
                let (value, ty) = found.ok_or_else(|| self.refusal(what, operand))?;
                return Ok(Some(Value::number(value, ty, span)));
            }
            Expression::Call(call) => {
                return self.call(call, if is_used { Wanted::Value } else { Wanted::Nothing });
            }
            Expression::SizeOfTy(of) => {
                let ty = self.type_name(&of.node.0.node);
                return size(self, ty).map(Some);
            }
            Expression::SizeOfVal(of) => {
                return self.type_of(&of.node.0).and_then(|ty| size(self, ty)).map(Some);
            }
            Expression::Cast(cast) => match self.type_name(&cast.node.type_name.node) {
                Type::Void => return self.effect(&cast.node.expression).map(|()| None),
                Type::Integer(ty) if self.is_null(&cast.node.expression) => {
                    return Ok(Some(Value::number(0, ty, span)));
                }
                Type::Integer(ty) => {
                    return Ok(Some(self.value(&cast.node.expression)?.converted(ty)));
                }
                other => other.name(),
            },
            Expression::UnaryOperator(unary) => return self.unary(operand, &unary.node, is_used),
            Expression::BinaryOperator(binary) => {
                return self.infix(operand, &binary.node, is_used);
            }
            Expression::Conditional(choice) => return self.conditional(&choice.node, is_used),
            Expression::Comma(all) => {
                let Some((last, earlier)) = all.split_last() else { return Ok(None) };
                earlier.iter().try_for_each(|it| self.effect(it))?;
                return self.evaluate(last, is_used);
            }
            Expression::Statement(block) => return self.block_in_expression(block, is_used),
            Expression::StringLiteral(_) => "a string",
            Expression::Member(_) | Expression::OffsetOf(_) => "a member of a struct",
            Expression::CompoundLiteral(_) => "a compound literal",
            Expression::GenericSelection(_) => "`_Generic`",
            Expression::AlignOf(_) => "`_Alignof`",
            Expression::VaArg(_) => "a variable number of arguments",
        };
        Err(self.refusal(unreadable, operand))
    }

    /// Whether it is `(void *) 0`, the one pointer whose value as an integer is known.
    fn is_null(&mut self, operand: &'a Operand) -> bool {
        let Expression::Cast(cast) = &operand.node else { return false };
        self.type_name(&cast.node.type_name.node) == Type::Other(POINTER)
            && self.constant(&cast.node.expression).is_ok_and(|value| value.is_zero())
    }

    fn unary(
        &mut self,
        whole: &'a Operand,
        UnaryOperatorExpression { operator, operand }: &'a UnaryOperatorExpression,
        is_used: bool,
    ) -> Lowered<Option<Value>> {
        let step = match operator.node {
            UnaryOperator::Address | UnaryOperator::Indirection => {
                return Err(self.refusal(POINTER, whole));
            }
            UnaryOperator::PostIncrement => (Op::Add, true),
            UnaryOperator::PostDecrement => (Op::Sub, true),
            UnaryOperator::PreIncrement => (Op::Add, false),
            UnaryOperator::PreDecrement => (Op::Sub, false),
            UnaryOperator::Negate => {
                let value = self.truth(operand)?.promoted();
                let zero = value.like(0);
                return Ok(Some(Value::of_condition(
                    value.compared(Rel::Eq, zero),
                    self.model.int(),
                )));
            }
            _ => {
                let value = self.value(operand)?.promoted();
                return Ok(Some(match operator.node {
                    UnaryOperator::Minus => self.arithmetic(Op::Sub, [value.like(0), value]),
                    UnaryOperator::Complement => value.like(-1).apply(Op::Sub, value),
                    _ => value,
                }));
            }
        };
        Ok(Some(self.increment(whole, operand, step, is_used)?).filter(|_| is_used))
    }

    fn infix(
        &mut self,
        whole: &'a Operand,
        BinaryOperatorExpression { operator, lhs, rhs }: &'a BinaryOperatorExpression,
        is_used: bool,
    ) -> Lowered<Option<Value>> {
        use BinaryOperator::*;
        let inner = match operator.node {
            Index => return self.place(whole, &[]).map(|(place, _)| Some(self.read(&place))),
            LogicalAnd => return self.logical(Connective::And, [lhs, rhs], is_used),
            LogicalOr => return self.logical(Connective::Or, [lhs, rhs], is_used),
            Assign => None,
            AssignMultiply => Some(&Multiply),
            AssignDivide => Some(&Divide),
            AssignModulo => Some(&Modulo),
            AssignPlus => Some(&Plus),
            AssignMinus => Some(&Minus),
            AssignShiftLeft => Some(&ShiftLeft),
            AssignShiftRight => Some(&ShiftRight),
            AssignBitwiseAnd => Some(&BitwiseAnd),
            AssignBitwiseXor => Some(&BitwiseXor),
            AssignBitwiseOr => Some(&BitwiseOr),
            _ => {
                let both = self.operands(&[lhs, rhs])?.into_iter().collect_array();
                return self.binary(&operator.node, both.expect("there are two"), whole).map(Some);
            }
        };
        Ok(Some(self.assignment(whole, [lhs, rhs], inner, is_used)?).filter(|_| is_used))
    }

    /// An operator without a side effect.
    pub(super) fn binary(
        &mut self,
        operator: &BinaryOperator,
        both: [Value; 2],
        whole: &Operand,
    ) -> Lowered<Value> {
        use BinaryOperator::*;
        let rel = match operator {
            Multiply => return Ok(self.arithmetic(Op::Mul, both)),
            Divide => return Ok(self.arithmetic(Op::Div, both)),
            Modulo => return Ok(self.arithmetic(Op::Rem, both)),
            Plus => return Ok(self.arithmetic(Op::Add, both)),
            Minus => return Ok(self.arithmetic(Op::Sub, both)),
            ShiftLeft | ShiftRight => return self.shift(*operator == ShiftLeft, both, whole),
            BitwiseAnd => return self.bitwise(Bitwise::And, both, whole),
            BitwiseOr => return self.bitwise(Bitwise::Or, both, whole),
            BitwiseXor => return self.bitwise(Bitwise::Xor, both, whole),
            Less => Rel::Lt,
            Greater => Rel::Gt,
            LessOrEqual => Rel::Le,
            GreaterOrEqual => Rel::Ge,
            Equals => Rel::Eq,
            NotEquals => Rel::Ne,
            _ => unreachable!("{operator:?} has a side effect or an order"),
        };
        let [left, right] = both;
        Ok(Value::of_condition(left.compared(rel, right), self.model.int()))
    }

    pub(super) fn arithmetic(&mut self, op: Op, [left, right]: [Value; 2]) -> Value {
        let result = left.arithmetic(op, right);
        self.may_overflow |= result.ty.is_signed && !result.ty.range().includes(&result.range);
        result
    }

    /// The value in a form that can stand several times in a term.
    fn repeatable(&mut self, value: Value, whole: &Operand) -> Value {
        let is_fit = value.weight() <= HEAVIEST_REPEATED && !value.term.is_arbitrary();
        if is_fit && !value.may_fail() {
            value
        } else {
            self.kept_as(value, "an operand of ", whole)
        }
    }

    fn bitwise(
        &mut self,
        op: Bitwise,
        [left, right]: [Value; 2],
        whole: &Operand,
    ) -> Lowered<Value> {
        let [left, right] = left.balanced(right).map(|it| self.repeatable(it.settled(), whole));
        let what = "a bitwise operator on two integers without a range";
        let value = left.bitwise(op, right).ok_or_else(|| self.refusal(what, whole))?;
        self.grow(value.weight() / 8, whole).map(|()| value)
    }

    /// A count that is negative, or not less than the width, is a failure.
    fn shift(&mut self, is_left: bool, both: [Value; 2], whole: &Operand) -> Lowered<Value> {
        let [value, count] = both.map(Value::promoted);
        let count = self.repeatable(count.settled(), whole);
        let is_once = count.constant().is_some() && (is_left || value.range.is_natural());
        let value = if is_once { value } else { self.repeatable(value, whole) };
        if !Interval::between(Int::ZERO, (value.ty.bits - 1).into()).includes(&count.range) {
            let is = |rel, bound: usize| count.clone().compared(rel, count.like(bound));
            let condition = connected(Connective::And, is(Rel::Ge, 0), is(Rel::Lt, value.ty.bits));
            let (text, span) = (self.code.written(whole), self.code.span(whole));
            let outcomes = ["in range", "out of range"].map(|it| format!("count {it} in {text}"));
            self.commands.push(Command::Assert(Test { condition, text, outcomes, span }));
        }
        let value = value.shifted(is_left, count);
        self.may_overflow |= value.ty.is_signed && !value.ty.range().includes(&value.range);
        self.grow(value.weight() / 8, whole).map(|()| value)
    }

    fn logical(
        &mut self,
        connective: Connective,
        [left, right]: [&'a Operand; 2],
        is_used: bool,
    ) -> Lowered<Option<Value>> {
        let (is_or, int) = (connective == Connective::Or, self.model.int());
        let test = self.test(left, left)?;
        let (mut commands, second) =
            self.apart(|lowering| Ok(lowering.truth(right)?.condition()))?;
        let condition = match *test.condition.kind {
            Kind::Truth(holds) if holds == is_or => test.condition,
            Kind::Truth(_) => {
                self.commands.append(&mut commands);
                second
            }
            _ if commands.is_empty() => connected(connective, test.condition, second),
            _ => {
                let settled = (Vec::new(), Value::number(is_or, int, test.span));
                let open = (commands, Value::of_condition(second, int));
                let sides = if is_or {
                    [(left, settled), (right, open)]
                } else {
                    [(right, open), (left, settled)]
                };
                return Ok(Some(self.by_branches(test, sides)).filter(|_| is_used));
            }
        };
        Ok(Some(Value::of_condition(condition, int)))
    }

    fn conditional(
        &mut self,
        choice: &'a ConditionalExpression,
        is_used: bool,
    ) -> Lowered<Option<Value>> {
        let test = self.test(&choice.condition, &*choice.condition)?;
        let written = [&*choice.then_expression, &choice.else_expression];
        if !is_used {
            let [then, otherwise] =
                written.map(|side| self.apart(|lowering| lowering.effect(side)));
            self.commands.push(Command::If(vec![(test, then?.0)], otherwise?.0));
            return Ok(None);
        }
        let [then, otherwise] = written.map(|side| self.apart(|lowering| lowering.value(side)));
        let ((first, then), (second, otherwise)) = (then?, otherwise?);
        let [then, otherwise] = then.balanced(otherwise);
        Ok(Some(match *test.condition.kind {
            Kind::Truth(holds) => {
                self.commands.extend(if holds { first } else { second });
                if holds { then } else { otherwise }
            }
            _ if first.is_empty() && second.is_empty() => {
                Value::chosen(test.condition, [then, otherwise])
            }
            _ => self.by_branches(
                test,
                [(written[0], (first, then)), (written[1], (second, otherwise))],
            ),
        }))
    }

    /// One of two values of one type, each of which has commands before it.
    fn by_branches(&mut self, test: Test, sides: [(&Operand, (Vec<Command>, Value)); 2]) -> Value {
        let place = self.temporary("value", sides[0].1.1.ty, test.span);
        let [(then, first), (otherwise, second)] = sides.map(|(written, (commands, value))| {
            let (value, outer) = (value.settled(), std::mem::replace(&mut self.commands, commands));
            let shown = value.constant().map_or_else(|| self.code.written(written), Int::to_string);
            let (range, text) = (value.range.clone(), format!("{} = {shown}", place.object.name));
            self.store(vec![(place.clone(), value)], text, written);
            (std::mem::replace(&mut self.commands, outer), range)
        });
        self.commands.push(Command::If(vec![(test, then)], otherwise));
        Value { range: first.hull(&second), ..self.read(&place) }
    }

    /// The test of a condition, which stands `at` its keyword and parentheses.
    pub(super) fn test(&mut self, condition: &'a Operand, at: &impl Stretch) -> Lowered<Test> {
        let value = self.truth(condition)?;
        Ok(self.test_of(value, condition, at))
    }

    pub(super) fn test_of(&self, value: Value, condition: &Operand, at: &impl Stretch) -> Test {
        use BinaryOperator::*;
        let (text, written) = (self.code.written(condition), |it: &Operand| self.code.written(it));
        let opposites = [
            (Less, ">="),
            (Greater, "<="),
            (LessOrEqual, ">"),
            (GreaterOrEqual, "<"),
            (Equals, "!="),
            (NotEquals, "=="),
        ];
        let opposite = match &condition.node {
            Expression::UnaryOperator(it) if it.node.operator.node == UnaryOperator::Negate => {
                Some(written(&it.node.operand))
            }
            Expression::BinaryOperator(it) => {
                let found = opposites.into_iter().find(|(own, _)| *own == it.node.operator.node);
                found.map(|(_, sign)| {
                    format!("{} {sign} {}", written(&it.node.lhs), written(&it.node.rhs))
                })
            }
            Expression::Identifier(_) | Expression::Call(_) => Some(format!("!{text}")),
            _ => None,
        };
        let outcomes = [text.clone(), opposite.unwrap_or_else(|| format!("!({text})"))];
        Test { condition: value.condition(), text, outcomes, span: self.code.span(at) }
    }
}
