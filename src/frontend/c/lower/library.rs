//! The functions that a file need not define: failures, inputs, assumptions and output.

use super::{Lowered, Lowering, Meaning};
use crate::frontend::c::functions::{self, ERROR_LABEL};
use crate::frontend::c::tree::{Call, Expression, Name, Node};
use crate::frontend::c::types::{Integer, Type};
use crate::frontend::c::value::Value;
use crate::frontend::program::commands::{Command, Effect, Test};
use crate::frontend::syntax::tree::{Function, Kind, Term};
use crate::frontend::syntax::{excerpt, warning};
use crate::model::condition::{Int, Interval, Op};
use crate::model::source::Span;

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

    /// The step to `error`.
    pub(super) fn fail(&mut self, text: String, span: Span) {
        let (condition, outcomes) =
            (Term::new(Kind::Truth(false), span), ["0".into(), text.clone()]);
        self.commands
            .extend([Command::Assert(Test { condition, text, outcomes, span }), Command::Halt]);
    }

    /// Whether the label at this token stands right before a failure, as in `ERROR: { reach_error(); }`.
    pub(super) fn is_before_failure(&self, label: usize) -> bool {
        let words = self.code.tokens[label + 1..].iter().map(|token| token.meaning());
        // After `while (c) L: ;` the next statement is not in the loop.
        let is_in_block = [";", "{", "}"].contains(&self.code.tokens[label - 1].meaning());
        let is_idle = |word: &&str| [":", "{"].contains(word) || *word == ";" && is_in_block;
        match words.skip_while(is_idle).take(4).collect::<Vec<_>>()[..] {
            [name @ ("assert" | "__VERIFIER_assert"), "(", "0", ")"] => {
                self.functions.get(name).is_none()
            }
            [name, "(", ..] => self.is_failure(name),
            _ => false,
        }
    }

    /// Warns of a label `ERROR` in the function, if nothing checks that no run gets there.
    pub(super) fn note_error_label(&mut self, function: &functions::Function) {
        let labels = &function.definition.outline.labels;
        let Some(&(_, at)) = labels.iter().find(|(name, _)| &**name == ERROR_LABEL) else { return };
        let is_checked = function.fails_at(ERROR_LABEL) || function.watched.contains(&ERROR_LABEL);
        if !is_checked && !self.is_before_failure(at) {
            let message = "nothing checks whether a run gets to the label `ERROR`";
            let label = "this is a label like any other";
            let help = "help: to check that no run does, give `--prop \"AG !@ERROR\"`";
            self.warn(warning(message, self.code.span(&(at..at + 1)), label).with_note(help));
        }
    }

    /// Where the call goes, if it does nothing else.
    pub(super) fn stop(&self, call: &Call) -> Option<Stop> {
        let name = &*call.callee.name()?.text;
        let is_plain = call
            .arguments
            .iter()
            .all(|it| matches!(it.node, Expression::Number(_) | Expression::Character(_)));
        let ends =
            is_plain && ["abort", "exit"].contains(&name) && self.functions.get(name).is_none();
        if self.is_failure(name) { Some(Stop::Error) } else { ends.then_some(Stop::End) }
    }

    /// A call that stops the run unless its argument holds. It is one test, on the line of the call.
    pub(super) fn check(&mut self, value: Value, stop: Stop, call: &Node<Call>) {
        let test = self.test_of(value, &call.node.arguments[0], call);
        self.commands.push(match stop {
            Stop::Error => Command::Assert(test),
            Stop::End => Command::If(vec![(test, Vec::new())], vec![Command::Halt]),
        });
    }

    pub(super) fn library(
        &mut self,
        callee: &Name,
        call: &'a Node<Call>,
        is_used: bool,
    ) -> Lowered<Option<Value>> {
        let name = &*callee.text;
        let (text, span, int) = (self.code.written(call), self.code.span(call), self.model.int());
        match (name, &call.node.arguments[..]) {
            _ if self.is_failure(name) => {
                self.fail(text, span);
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
                let numbers = arguments.iter().filter(|it| !matches!(it.node, Expression::String));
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
            ("__builtin_expect", [value, expected]) => {
                self.effect(expected)?;
                return Ok(Some(self.value(value)?.converted(self.model.long(true))));
            }
            (_, []) if name.starts_with("__VERIFIER_nondet_") || name == "unknown" => {
                return self.input(callee, call).map(Some);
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
    fn input(&self, callee: &Name, call: &Node<Call>) -> Lowered<Value> {
        let name = &*callee.text;
        let named = self.named(name.trim_start_matches("__VERIFIER_nondet_"));
        let (from, to) = match (self.meaning(callee), named) {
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
