//! Calls and returns. A function that does not recurse is copied to each call, and one that does
//! becomes a `Routine`.

use std::mem::replace;
use std::rc::Rc;

use itertools::Itertools;

use super::assignments::Place;
use super::library::Stop;
use super::{Frame, Lowered, Lowering, Meaning, Operand, Scope};
use crate::frontend::c::code::Stretch;
use crate::frontend::c::functions::{Function, Reaction};
use crate::frontend::c::tree::{self, Expression, Name, Node};
use crate::frontend::c::types::{Integer, POINTER, Type};
use crate::frontend::c::value::Value;
use crate::frontend::c::variables::{Claim, Object};
use crate::frontend::program::commands::{Call, Command, Effect, Routine};
use crate::frontend::program::effects;
use crate::frontend::syntax::tree::{Kind, Term};
use crate::frontend::syntax::{error, excerpt};

/// What becomes of the result of a call.
pub enum Wanted {
    Nothing,
    Value,
    /// The call may put it there, and then gives no value.
    Into(Place),
}

struct Signature<'a> {
    parameters: Vec<(Option<&'a Name>, Integer)>,
    result: Option<Integer>,
}

/// The variables by which a recursive function is called.
pub struct Head {
    scope: Scope,
    parameters: Vec<Rc<Object>>,
    result: Option<Rc<Object>>,
}

impl<'a> Lowering<'a> {
    /// `main`, and then the recursive functions that it gets to.
    pub(super) fn main(&mut self, main: &'a Function<'a>) -> Lowered<()> {
        self.frame = Frame { is_main: true, ..Frame::of(main, false) };
        self.note_error_label(main);
        let parameters = main.definition.parameters();
        for (position, parameter) in parameters.iter().enumerate() {
            let Some(name) = &parameter.declarator.node.name else { continue };
            let meaning = match self.type_name(parameter)? {
                Type::Integer(ty) => {
                    let (object, _) = self.variables.local(self.claim(&name.text), ty, Vec::new());
                    if main.name == "main" && position == 0 && parameters.len() > 1 {
                        self.variables.argument_count = Some(object.name.clone());
                    }
                    Meaning::Object(object)
                }
                other => Meaning::Unreadable(other.name().into()),
            };
            self.bind(name, meaning);
        }
        self.body(main)?;
        let mut routines = Vec::new();
        while let Some((name, head)) = self.routines.get_index(routines.len()) {
            let function = self.functions.get(name).expect("it has been called");
            routines.push(self.routine(function, &head.clone())?);
        }
        let length = |name: &str| {
            self.variables
                .get(name)
                .filter(|it| it.name == name && !it.lengths.is_empty())
                .map(|it| it.length())
        };
        effects::find(&mut routines, &self.variables.local_names(), &length);
        for mut routine in routines {
            for (name, wanted) in effects::changing(&routine) {
                let of = self.variables.get(&name).expect("a step assigns it").clone();
                let claim = Claim {
                    function: "",
                    written: &wanted,
                    is_free: !self.variables.is_word(&wanted),
                };
                let old = self.variables.add(claim, of.ty, Vec::new(), false);
                self.variables.assign(&old, &of.range);
                routine.old.push((old.name.clone(), name));
            }
            self.commands.push(Command::Routine(routine.into()));
        }
        Ok(())
    }

    fn routine(&mut self, function: &'a Function<'a>, head: &Head) -> Lowered<Routine> {
        let (definition, span) =
            (function.definition, self.code.span(&function.definition.declarator));
        let result = head.result.as_ref().map(|result| (Place::of(result, 0, span), result.ty));
        self.frame =
            Frame { blocks: vec![head.scope.clone()], result, ..Frame::of(function, true) };
        let name = |object: &Rc<Object>| Place::of(object, 0, span).name();
        Ok(Routine {
            name: function.name.into(),
            head: span,
            end: self.code.span(&(definition.body.span.end - 1..definition.body.span.end)),
            parameters: head.parameters.iter().filter_map(name).collect(),
            results: head.result.iter().filter_map(name).collect(),
            body: self.apart(|lowering| lowering.body(function))?.0,
            ..Routine::default()
        })
    }

    /// A function that ends without the value that is wanted of it gives an arbitrary one.
    fn body(&mut self, function: &'a Function<'a>) -> Lowered<()> {
        let Node { node: items, span } = &function.definition.body;
        self.items(items, span.start)?;
        self.begin_lifetimes()?;
        let end = span.end;
        if may_finish(&self.commands) { self.give(None, &(end - 1..end)) } else { Ok(()) }
    }

    pub(super) fn give(&mut self, operand: Option<&'a Operand>, at: &impl Stretch) -> Lowered<()> {
        let text = self.code.written(at).trim_end_matches([';', ' ']).to_owned();
        let given = match (operand, self.frame.result.clone()) {
            (None, None) => None,
            (Some(operand), None) => self.effect(operand).map(|()| None)?,
            (None, Some((place, ty))) => {
                Some((place, Value::input(ty.limits(), ty, self.code.span(at)), "return *".into()))
            }
            (Some(operand), Some((place, ty))) => {
                let value = match &operand.node {
                    Expression::Call(call) if ty == place.object.ty => {
                        self.nested(operand, |it| it.call(call, Wanted::Into(place.clone())))?
                    }
                    _ => Some(self.value(operand)?),
                };
                value.map(|value| (place, value.converted(ty), text))
            }
        };
        if let Some((place, value, text)) = given {
            self.store(vec![(place, value)], text, at);
        }
        self.commands.push(Command::Return);
        Ok(())
    }

    pub(super) fn call(
        &mut self,
        call: &'a Node<tree::Call>,
        wanted: Wanted,
    ) -> Lowered<Option<Value>> {
        let tree::Call { callee, arguments } = &call.node;
        let callee = match callee.name().map(|name| (name, self.meaning(name))) {
            Some((name, None | Some(Meaning::Function(_)))) => name,
            Some((_, Some(Meaning::Unreadable(what)))) if what != POINTER => {
                return Err(self.refusal(what, call));
            }
            _ => return Err(self.refusal("a call through a pointer", call)),
        };
        let name = &*callee.text;
        let Some(function) = self.functions.get(name).filter(|_| !self.is_failure(name)) else {
            return self.library(callee, call, !matches!(wanted, Wanted::Nothing));
        };
        if name == "main" || self.frame.function.is_none() {
            return Err(self.refusal("a call of `main`, or one outside a function", call));
        }
        self.note_error_label(function);
        let signature = self.signature(function, call)?;
        let (span, count) = (self.code.span(call), signature.parameters.len());
        if arguments.len() != count {
            let label = format!("parameters: {count}, arguments: {}", arguments.len());
            return Err(error(format!("this call does not fit `{}`", excerpt(name)), span, label));
        }
        let values =
            self.operands(&arguments.iter().collect_vec())?.into_iter().zip(&signature.parameters);
        let mut values = values.map(|(value, (_, ty))| value.converted(*ty)).collect_vec();
        let (result, is_direct) = match (wanted, signature.result) {
            (Wanted::Nothing, _) => (None, true),
            (_, None) => return Err(self.refusal(Type::Void.name(), call)),
            (Wanted::Into(place), Some(ty)) if !function.is_recursive || place.object.ty == ty => {
                (Some((place, ty)), true)
            }
            (_, Some(ty)) => {
                (Some((self.temporary(&format!("{name}_result"), ty, span), ty)), false)
            }
        };
        let guarded = signature.parameters.first().filter(|_| count == 1 && result.is_none());
        let stop = match guarded.and_then(|(own, _)| function.reaction_unless((*own)?.symbol)) {
            Some(Reaction::Call(first)) => self.stop(first),
            Some(Reaction::Failure) => Some(Stop::Error),
            None => None,
        };
        if let Some(stop) = stop {
            self.check(values.remove(0), stop, call);
        } else if function.is_recursive {
            self.recursive_call(
                function,
                &signature,
                values,
                result.as_ref().map(|it| &it.0),
                call,
            );
        } else {
            self.inline(function, &signature, values, result.clone(), call)?;
        }
        Ok(result.filter(|_| !is_direct).map(|(place, _)| self.read(&place)))
    }

    fn signature(
        &mut self,
        function: &'a Function<'a>,
        call: &impl Stretch,
    ) -> Lowered<Signature<'a>> {
        // Its types are those of the file, whatever the caller has declared.
        let caller = std::mem::take(&mut self.frame);
        let definition = function.definition;
        let own = self.specified(&definition.specifiers);
        let own = own.and_then(|base| self.declared(base, &definition.declarator.node));
        let typed = definition.parameters().iter().map(|parameter| {
            self.type_name(parameter).map(|ty| (parameter.declarator.node.name.as_ref(), ty))
        });
        let typed: Lowered<Vec<_>> = typed.filter_ok(|(_, ty)| *ty != Type::Void).collect();
        self.frame = caller;
        let (own, typed) = (own?, typed?);
        let integer = |ty: &Type, role: &str| match ty {
            Type::Integer(ty) => Ok(*ty),
            other => {
                Err(self.refusal(&format!("{}, {role} `{}`", other.name(), function.name), call))
            }
        };
        Ok(Signature {
            parameters: typed
                .iter()
                .map(|(name, ty)| integer(ty, "a parameter of").map(|ty| (*name, ty)))
                .try_collect()?,
            result: match own {
                Type::Function(result) if *result == Type::Void => None,
                Type::Function(result) => Some(integer(&result, "the result of")?),
                other => Some(integer(&other, "the result of")?),
            },
        })
    }

    fn declare_parameters(&mut self, signature: &Signature<'a>) -> Vec<Rc<Object>> {
        let mut declare = |(name, ty): &(Option<&Name>, Integer)| {
            let written = name.map_or("unnamed", |name| &name.text);
            let (object, _) = self.variables.local(self.claim(written), *ty, Vec::new());
            name.iter().for_each(|name| self.bind(name, Meaning::Object(object.clone())));
            object
        };
        signature.parameters.iter().map(&mut declare).collect()
    }

    fn inline(
        &mut self,
        function: &'a Function<'a>,
        signature: &Signature<'a>,
        values: Vec<Value>,
        result: Option<(Place, Integer)>,
        call: &impl Stretch,
    ) -> Lowered<()> {
        let own = Frame { result, ..Frame::of(function, self.frame.repeats()) };
        let (caller, span) = (replace(&mut self.frame, own), self.code.span(call));
        let places =
            self.declare_parameters(signature).into_iter().map(|it| Place::of(&it, 0, span));
        let text = format!("call {}", self.code.written(call));
        match values.is_empty() {
            true => self.step(Effect::Skip, text, call),
            false => self.store(places.zip(values).collect(), text, call),
        }
        let body = self.apart(|lowering| lowering.body(function));
        self.frame = caller;
        self.commands.push(Command::Inlined(function.name.into(), body?.0));
        Ok(())
    }

    fn recursive_call(
        &mut self,
        function: &'a Function<'a>,
        signature: &Signature<'a>,
        values: Vec<Value>,
        target: Option<&Place>,
        call: &Node<tree::Call>,
    ) {
        let span = self.code.span(call);
        if !self.routines.contains_key(function.name) {
            let caller = replace(&mut self.frame, Frame::of(function, true));
            let parameters = self.declare_parameters(signature);
            let result = signature.result.map(|ty| self.temporary("result", ty, span).object);
            let scope = replace(&mut self.frame, caller).blocks.remove(0);
            self.routines.insert(function.name, Head { scope, parameters, result }.into());
        }
        let (routine, _, head) = self.routines.get_full(function.name).expect("it is there now");
        let (head, mut arguments) = (head.clone(), Vec::new());
        for ((value, written), parameter) in
            values.into_iter().zip(&call.node.arguments).zip(&head.parameters)
        {
            // The edge into the body has no `*` and cannot fail.
            let is_plain = !value.may_fail() && !value.term.is_arbitrary();
            let value = if is_plain { value } else { self.kept(value, written) };
            arguments.push(self.assigned(parameter, value));
        }
        let mut targets = Vec::new();
        if let Some((target, result)) = target.zip(head.result.as_ref()) {
            self.variables.assign(&target.object, &result.range);
            targets.extend(target.name().map(|name| (name, Term::new(Kind::Any, span))));
        }
        let text = self.code.written(call);
        self.commands.push(Command::Call(Call { routine, arguments, targets, text, span }));
    }
}

impl<'a> Frame<'a> {
    fn of(function: &'a Function<'a>, is_in_loop: bool) -> Self {
        Frame {
            function: Some(function),
            blocks: vec![Scope::default()],
            is_in_loop,
            ..Frame::default()
        }
    }

    /// Whether a run may get to this place more than once.
    pub(super) fn repeats(&self) -> bool {
        self.is_in_loop || self.is_after_head
    }
}

/// Whether control may get to the end of the commands, going by the last.
fn may_finish(commands: &[Command]) -> bool {
    match commands.last() {
        Some(Command::Return | Command::Halt | Command::Goto(_)) => false,
        Some(Command::If(arms, otherwise)) => {
            arms.iter().any(|arm| may_finish(&arm.1)) || may_finish(otherwise)
        }
        Some(Command::While(test, _)) => !matches!(*test.condition.kind, Kind::Truth(true)),
        _ => true,
    }
}
