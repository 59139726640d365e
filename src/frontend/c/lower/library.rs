//! The functions that a file need not define: failures, inputs, assumptions and output.

use lang_c::ast::{CallExpression, Expression};
use lang_c::span::Node;

use super::{Lowered, Lowering, Meaning};
use crate::frontend::c::functions::identifier;
use crate::frontend::c::types::{Integer, Type};
use crate::frontend::c::value::Value;
use crate::frontend::program::commands::{Command, Effect, Test};
use crate::frontend::syntax::excerpt;
use crate::frontend::syntax::tree::{Function, Kind, Term};
use crate::model::condition::{Int, Interval, Op};

/// Where a run goes that cannot go on.
#[derive(Clone, Copy)]
pub enum Stop {
    Error,
    End,
}

impl<'a> Lowering<'a> {
    /// Whether a call of the function goes to `error`.
    pub(super) fn is_failure(&self, name: &str) -> bool {
        let is_of_assert = ["__assert_fail", "__assert_rtn", "__assert"].contains(&name);
        ["reach_error", "__VERIFIER_error"].contains(&name)
            || is_of_assert && self.functions.get(name).is_none()
    }

    /// Where the call goes, if it does nothing else.
    pub(super) fn stop(&self, call: &CallExpression) -> Option<Stop> {
        let name = identifier(&call.callee)?;
        let is_plain = call.arguments.iter().all(|it| matches!(it.node, Expression::Constant(_)));
        let ends =
            is_plain && ["abort", "exit"].contains(&name) && self.functions.get(name).is_none();
        if self.is_failure(name) { Some(Stop::Error) } else { ends.then_some(Stop::End) }
    }

    /// A call that stops the run unless its argument holds. It is one test, on the line of the call.
    pub(super) fn check(&mut self, value: Value, stop: Stop, call: &Node<CallExpression>) {
        let test = self.test_of(value, &call.node.arguments[0], call);
        self.commands.push(match stop {
            Stop::Error => Command::Assert(test),
            Stop::End => Command::If(vec![(test, Vec::new())], vec![Command::Halt]),
        });
    }

    pub(super) fn library(
        &mut self,
        name: &str,
        call: &'a Node<CallExpression>,
        is_used: bool,
    ) -> Lowered<Option<Value>> {
        let (text, span, int) = (self.code.written(call), self.code.span(call), self.model.int());
        match (name, &call.node.arguments[..]) {
            _ if self.is_failure(name) => {
                let (condition, outcomes) =
                    (Term::new(Kind::Truth(false), span), ["0".into(), text.clone()]);
                self.commands.extend([
                    Command::Assert(Test { condition, text, outcomes, span }),
                    Command::Halt,
                ]);
                return Ok(Some(Value::number(0, int, span)));
            }
            ("abort", status @ []) | ("exit" | "_Exit" | "_exit", status @ [_]) => {
                status.iter().try_for_each(|status| self.effect(status))?;
                self.commands.push(Command::Halt);
            }
            ("assert" | "__VERIFIER_assert", [condition]) => {
                let value = self.value(condition)?;
                self.check(value, Stop::Error, call);
            }
            ("assume" | "__VERIFIER_assume", [condition]) => {
                let condition = self.value(condition)?.condition();
                self.step(Effect::Assume(condition), text, call);
            }
            ("printf" | "puts" | "putchar", arguments) => {
                let numbers =
                    arguments.iter().filter(|it| !matches!(it.node, Expression::StringLiteral(_)));
                let numbers: Vec<_> = numbers.collect();
                for (value, written) in self.operands(&numbers)?.into_iter().zip(numbers) {
                    if value.may_fail() {
                        self.kept(value, written);
                    }
                }
                self.step(Effect::Skip, text, call);
            }
            ("rand", []) => {
                let range = Interval { low: Some(Int::ZERO), high: int.range().high };
                return Ok(Some(Value::input(range, int, span)));
            }
            ("abs" | "labs" | "llabs", [operand]) => {
                let ty = [int, self.model.long(true), self.model.integer(64, true)][name.len() - 3];
                let value = self.value(operand)?.converted(ty);
                return Ok(Some(self.size_of(value, operand)));
            }
            ("__builtin_expect", [value, _]) => {
                return Ok(Some(self.value(value)?.converted(self.model.long(true))));
            }
            (_, []) if name.starts_with("__VERIFIER_nondet_") || name == "unknown" => {
                return self.input(name, call).map(Some);
            }
            _ => {
                return Err(self.refusal(
                    &format!("a call of the unknown function `{}`", excerpt(name)),
                    call,
                ));
            }
        }
        if is_used { Err(self.refusal(&format!("the value of `{name}`"), call)) } else { Ok(None) }
    }

    fn size_of(&mut self, value: Value, written: &super::Operand) -> Value {
        if let Some(known) = value.constant() {
            return value.like(known.clone().max(-known));
        }
        let value = if value.weight() > 20 { self.kept(value, written) } else { value };
        let both = value.range.hull(&Interval::exactly(Int::ZERO).apply(Op::Sub, &value.range));
        let (range, span) = (Interval { low: Some(Int::ZERO), ..both }, value.term.span);
        Value {
            term: Term::new(Kind::Call(Function::Abs, vec![value.term]), span),
            ty: value.ty,
            range,
        }
    }

    /// Any value of the type that the function's name ends with, as the type of its declaration takes it.
    fn input(&self, name: &str, call: &Node<CallExpression>) -> Lowered<Value> {
        let named = self.named(name.trim_start_matches("__VERIFIER_nondet_"));
        let (from, to) = match (self.meaning(name), named) {
            (Some(Meaning::Function(Type::Integer(ty))), named) => (named.unwrap_or(*ty), *ty),
            (Some(Meaning::Function(other)), _) => return Err(self.refusal(other.name(), call)),
            (_, Some(ty)) => (ty, ty),
            _ if name == "unknown" => (self.model.int(), self.model.int()),
            _ => return Err(self.refusal(&format!("the type of `{}`", excerpt(name)), call)),
        };
        Ok(Value::input(from.limits(), from, self.code.span(call)).converted(to))
    }

    fn named(&self, word: &str) -> Option<Integer> {
        let unsigned =
            ["unsigned_", "unsigned", "u"].into_iter().find_map(|it| word.strip_prefix(it));
        let bits = match unsigned.unwrap_or(word) {
            "bool" | "_Bool" => return Some(self.model.integer(1, false)),
            "size_t" => return Some(self.model.long(false)),
            "char" | "8" => 8,
            "short" | "16" => 16,
            "" | "int" | "32" => 32,
            "long" => self.model.long(true).bits,
            "longlong" | "long_long" | "64" => 64,
            _ => return None,
        };
        Some(self.model.integer(bits, unsigned.is_none()))
    }
}
