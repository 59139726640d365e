//! Expressions: their values, and the commands for their side effects.

use itertools::Itertools;

use super::calls::Wanted;
use super::{Lowered, Lowering, Meaning, Operand};
use crate::frontend::c::bits::Bitwise;
use crate::frontend::c::code::Stretch;
use crate::frontend::c::literals;
use crate::frontend::c::tree::{Binary, Expression, Name, Unary};
use crate::frontend::c::types::{POINTER, Type};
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
            Expression::String => Ok(Value::number(1, self.model.int(), self.code.span(operand))),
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
        Ok(Some(match &operand.node {
            Expression::Name(name) => self.named_value(name, operand)?,
            Expression::Number(text) => {
                let typed = |it| self.model.literal(&it).ok_or("a number that no type has");
                let found = literals::number(text).and_then(typed);
                let (value, ty) = found.map_err(|what| self.refusal(what, operand))?;
                Value::number(value, ty, span)
            }
            Expression::Character(text) => {
                let found = literals::character(text);
                let own = found.ok_or_else(|| self.refusal("this character", operand))?;
                Value::number(own.value, self.model.integer(own.bits, own.is_signed), span)
            }
            Expression::Call(call) => {
                return self.call(call, if is_used { Wanted::Value } else { Wanted::Nothing });
            }
            Expression::Index(..) => {
                self.place(operand, &[]).map(|(place, _)| self.read(&place))?
            }
            Expression::SizeOfType(name) => {
                self.apart(|it| it.type_name(name)).and_then(|(_, ty)| self.size(ty, operand))?
            }
            Expression::SizeOf(inner) => {
                self.type_of(inner).and_then(|ty| self.size(ty, operand))?
            }
            Expression::Cast(name, inner) => match self.type_name(name)? {
                Type::Void => return self.effect(inner).map(|()| None),
                Type::Integer(ty) if self.is_null(inner)? => Value::number(0, ty, span),
                Type::Integer(ty) => self.value(inner)?.converted(ty),
                other => return Err(self.refusal(other.name(), operand)),
            },
            Expression::Unary(operator, inner) => self.unary(*operator, inner)?,
            Expression::Increment { op, is_postfix, target } => {
                let value = self.increment(operand, target, (*op, *is_postfix), is_used)?;
                return Ok(is_used.then_some(value));
            }
            Expression::Binary(operator, left, right) => {
                let both = self.operands(&[left, right])?.into_iter().collect_array();
                self.binary(*operator, both.expect("there are two"), operand)?
            }
            Expression::Logical(connective, left, right) => {
                return self.logical(*connective, [left, right], is_used);
            }
            Expression::Assignment(operator, target, source) => {
                let value = self.assignment(operand, [target, source], *operator, is_used)?;
                return Ok(is_used.then_some(value));
            }
            Expression::Conditional(test, then, otherwise) => {
                return self.conditional(test, (then.as_deref(), otherwise), is_used);
            }
            Expression::Comma(all) => {
                let Some((last, earlier)) = all.split_last() else { return Ok(None) };
                earlier.iter().try_for_each(|it| self.effect(it))?;
                return self.evaluate(last, is_used);
            }
            Expression::Block(block) => return self.block_in_expression(block, is_used),
            Expression::String => return Err(self.refusal("a string", operand)),
            Expression::Unreadable(what) => return Err(self.refusal(what, operand)),
        }))
    }

    fn named_value(&mut self, name: &Name, operand: &'a Operand) -> Lowered<Value> {
        // An enum may stand where nothing is evaluated, or in a loop's test, which comes after its body.
        if let Some(number) = self.tree.enumerators.get(&name.symbol) {
            self.enumeration(*number);
        }
        let span = self.code.span(operand);
        match self.meaning(name) {
            Some(Meaning::Constant(value, ty)) => Ok(Value::number(value.clone(), *ty, span)),
            Some(Meaning::Object(_)) => self.place(operand, &[]).map(|it| self.read(&it.0)),
            Some(Meaning::Unreadable(what)) => Err(self.refusal(what, operand)),
            None if self.functions.get(&name.text).is_none() => {
                Err(error(format!("`{}` is not declared", excerpt(&name.text)), span, "used here"))
            }
            _ => Err(self.refusal("a function as a pointer", operand)),
        }
    }

    /// The value of `sizeof`.
    fn size(&self, ty: Type, whole: &Operand) -> Lowered<Value> {
        let bytes = match ty {
            Type::Integer(ty) => Int::from(ty.bytes()),
            Type::Array(ty, lengths) if lengths[0] > 0 => {
                lengths.iter().fold(ty.bytes().into(), |all: Int, it| all * it)
            }
            other => return Err(self.refusal(&format!("the size of {}", other.name()), whole)),
        };
        Ok(Value::number(bytes, self.model.long(false), self.code.span(whole)))
    }

    /// Whether it is `(void *) 0`, the one pointer whose value as an integer is known.
    fn is_null(&mut self, operand: &'a Operand) -> Lowered<bool> {
        let Expression::Cast(name, inner) = &operand.node else { return Ok(false) };
        Ok(self.type_name(name)? == Type::Other(POINTER)
            && self.constant(inner).is_ok_and(|(value, _)| value.is_zero()))
    }

    fn unary(&mut self, operator: Unary, operand: &'a Operand) -> Lowered<Value> {
        let value = if operator == Unary::Not { self.truth(operand) } else { self.value(operand) };
        let value = value?.promoted();
        let zero = value.like(0);
        Ok(match operator {
            Unary::Plus => value,
            Unary::Minus => self.arithmetic(Op::Sub, [zero, value]),
            Unary::Complement => value.like(-1).apply(Op::Sub, value),
            Unary::Not => Value::of_condition(value.compared(Rel::Eq, zero), self.model.int()),
        })
    }

    /// An operator without a side effect.
    pub(super) fn binary(
        &mut self,
        operator: Binary,
        both: [Value; 2],
        whole: &Operand,
    ) -> Lowered<Value> {
        match operator {
            Binary::Arithmetic(op) => Ok(self.arithmetic(op, both)),
            Binary::Shift { is_left } => self.shift(is_left, both, whole),
            Binary::Bitwise(op) => self.bitwise(op, both, whole),
            Binary::Compare(rel) => {
                let [left, right] = both;
                Ok(Value::of_condition(left.compared(rel, right), self.model.int()))
            }
        }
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

    /// In GNU's `a ?: b`, the test is also the value for true, and is evaluated once.
    fn conditional(
        &mut self,
        condition: &'a Operand,
        (then, otherwise): (Option<&'a Operand>, &'a Operand),
        is_used: bool,
    ) -> Lowered<Option<Value>> {
        let mut tested = self.truth(condition)?;
        let written = [then.unwrap_or(condition), otherwise];
        if !is_used {
            let test = self.test_of(tested, condition, condition);
            let [then, otherwise] = [then, Some(otherwise)]
                .map(|side| self.apart(|it| side.iter().try_for_each(|side| it.effect(side))));
            self.commands.push(Command::If(vec![(test, then?.0)], otherwise?.0));
            return Ok(None);
        }
        let (first, then) = match then {
            Some(then) => self.apart(|lowering| lowering.value(then))?,
            None if matches!(condition.node, Expression::String) => {
                return Err(self.refusal("a string", condition));
            }
            None => {
                tested = self.repeatable(tested, condition);
                (Vec::new(), tested.clone())
            }
        };
        let test = self.test_of(tested, condition, condition);
        let (second, otherwise) = self.apart(|lowering| lowering.value(otherwise))?;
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
        let (text, written) = (self.code.written(condition), |it: &Operand| self.code.written(it));
        let opposite = match &condition.node {
            Expression::Unary(Unary::Not, inner) => Some(written(inner)),
            Expression::Binary(Binary::Compare(rel), left, right) => {
                let sign = if *rel == Rel::Ne { "==" } else { rel.negated().symbol() };
                Some(format!("{} {sign} {}", written(left), written(right)))
            }
            Expression::Name(_) | Expression::Call(_) => Some(format!("!{text}")),
            _ => None,
        };
        let outcomes = [text.clone(), opposite.unwrap_or_else(|| format!("!({text})"))];
        Test { condition: value.condition(), text, outcomes, span: self.code.span(at) }
    }
}
