//! Calls and returns. A procedure that does not recurse is copied to each call, with locals of that
//! place; one that does becomes a `Routine`.

use std::mem::{replace, take};

use indexmap::IndexSet;
use itertools::Itertools;

use super::procedures::{Definition, count};
use super::{Lowering, basic, read};
use crate::frontend::program::commands::{Call, Command, Effect, is_partial};
use crate::frontend::program::nodes::is_true;
use crate::frontend::syntax::tree::{Declarator, Guarded, Kind, Name, Procedure, Sort, Term};
use crate::frontend::syntax::{error, excerpt, limits, warning};
use crate::model::source::{Diagnostic, Span};

/// A variable, with the sort to which a value is converted for it.
pub type Target = (Name, Sort);

/// How far the lowering of calls is.
#[derive(Default)]
pub struct Calls<'a> {
    /// What must come before the statement that is being lowered.
    pub pending: Vec<Command>,
    /// The variables that statements hold, each after the name that was wanted for it.
    pub temporaries: Vec<(String, String)>,
    /// Counts towards `limits::CALL_DEPTH`.
    pub depth: usize,
    /// The recursive procedures that have been called, in the order of their numbers.
    pub routines: IndexSet<&'a str>,
    /// The procedure around this place, and the variables that its `return` assigns.
    frame: Option<(&'a Definition<'a>, Vec<Target>)>,
}

impl<'a> Lowering<'a> {
    pub(super) fn check_depth(&self, span: Span) -> Result<(), Diagnostic> {
        if self.calls.depth <= limits::CALL_DEPTH {
            return Ok(());
        }
        let limit =
            format!("the limit is {} levels of calls, bodies and operators", limits::CALL_DEPTH);
        Err(error("this call is nested too deeply", span, limit))
    }

    /// Adds a call to what is pending. Without `targets`, its values are dropped.
    pub(super) fn call(&mut self, call: &Term, targets: &[Target]) -> Result<(), Diagnostic> {
        let (name, arguments) = call.call().expect("the term is a call");
        let callee = self.procedures.callee(name, arguments.len(), call.span)?;
        if !targets.is_empty() && targets.len() != callee.values {
            let message =
                format!("`{}` returns {}", excerpt(&name.text), count(callee.values, "value"));
            return Err(error(message, call.span, format!("this needs {}", targets.len()))
                .with_label(callee.head.secondary("it is defined here")));
        }
        if let Some(process) = self.procedures.process.filter(|_| callee.is_recursive) {
            return Err(error(
                "a program with processes cannot recurse",
                call.span,
                "this calls a recursive procedure",
            )
            .with_label(process.secondary("this is a process"))
            .with_note("a summary cannot say what other processes do during a call"));
        }
        self.check_depth(call.span)?;
        let (before, values) = self.apart(|lowering| lowering.terms(arguments));
        self.calls.pending.extend(before);
        let typed = values?.into_iter().zip(&callee.procedure.parameters);
        let values = typed.map(|(value, it)| self.converted(value, sort(it))).collect();
        match callee.is_recursive {
            true => self.recursive_call(callee, call, values, targets),
            false => self.inline(callee, call, values, targets)?,
        }
        Ok(())
    }

    fn recursive_call(
        &mut self,
        callee: &'a Definition,
        call: &Term,
        mut arguments: Vec<Term>,
        targets: &[Target],
    ) {
        let (span, Procedure { name, parameters, .. }) = (call.span, callee.procedure);
        // The edge into the body has no `*` and cannot fail.
        for (argument, parameter) in arguments.iter_mut().zip(parameters) {
            if is_partial(argument) || argument.is_arbitrary() {
                let kept = self.temporary(&format!("{}_{}", name.text, parameter.name.text), span);
                let text = format!("{} := {argument}", kept.text);
                let effect = Effect::Assign(vec![(kept.clone(), replace(argument, read(&kept)))]);
                self.calls.pending.push(basic(effect, text, span));
            }
        }
        let converts = targets.iter().any(|(_, sort)| *sort == Sort::Bool);
        let mut receiver = |(target, _): &Target| match converts {
            true => self.temporary(&format!("{}_result", name.text), span),
            false => target.clone(),
        };
        let receivers = targets.iter().map(&mut receiver).collect_vec();
        self.calls.pending.push(Command::Call(Call {
            routine: self.calls.routines.insert_full(&name.text).0,
            arguments,
            targets: receivers.iter().map(|it| (it.clone(), Term::new(Kind::Any, span))).collect(),
            text: call.to_string(),
            span,
        }));
        if converts {
            let text = format!("{} := {call}", targets.iter().map(|it| &it.0.text).format(", "));
            let handed = self.hand_over(targets, receivers.iter().map(read), text, span);
            self.calls.pending.push(handed);
        }
    }

    fn hand_over(
        &self,
        targets: &[Target],
        values: impl IntoIterator<Item = Term>,
        text: String,
        span: Span,
    ) -> Command {
        let pairs = targets.iter().zip(values);
        let pairs = pairs.map(|((name, sort), value)| (name.clone(), self.converted(value, *sort)));
        basic(Effect::Assign(pairs.collect()), text, span)
    }

    fn inline(
        &mut self,
        callee: &'a Definition,
        call: &Term,
        arguments: Vec<Term>,
        targets: &[Target],
    ) -> Result<(), Diagnostic> {
        if callee.size.saturating_add(self.copied) > limits::COPIED {
            let limit = format!("the limit is {} MiB of copied text", limits::COPIED >> 20);
            return Err(error(
                "the program is too large once its calls are spelled out",
                call.span,
                limit,
            )
            .with_note("a procedure that does not recurse is copied to each call"));
        }
        self.copied += callee.own_size;
        let Body { parameters, results, commands } = self.body(callee, targets)?;
        let text = format!("call {call}");
        if !parameters.is_empty() {
            let effect = Effect::Assign(parameters.into_iter().zip(arguments).collect());
            self.calls.pending.push(basic(effect, text, call.span));
        } else if commands.iter().any(|command| !matches!(command, Command::Label(_))) {
            self.calls.pending.push(basic(Effect::Skip, text, call.span));
        }
        self.calls.pending.push(Command::Inlined(callee.procedure.name.text.clone(), commands));
        if !results.is_empty() && !targets.is_empty() {
            let text = format!("return from {call}");
            let handed = self.hand_over(targets, results.iter().map(read), text, call.span);
            self.calls.pending.push(handed);
        }
        Ok(())
    }

    /// The body with locals that are not in use here. Unless it names its results, a `return`
    /// assigns the `targets` itself.
    pub(super) fn body(
        &mut self,
        callee: &'a Definition,
        targets: &[Target],
    ) -> Result<Body, Diagnostic> {
        let floor = self.names.enter_procedure();
        let caller = self.calls.frame.take();
        let (_, body) = self.apart(|lowering| lowering.body_in_scope(callee, targets));
        self.calls.frame = caller;
        self.names.leave_procedure(floor);
        body
    }

    fn body_in_scope(
        &mut self,
        callee: &'a Definition,
        targets: &[Target],
    ) -> Result<Body, Diagnostic> {
        let (procedure, mut body) = (callee.procedure, Body::default());
        for parameter in &procedure.parameters {
            body.parameters.push(self.names.declare(&parameter.name, sort(parameter), false)?.0);
        }
        let mut named = Vec::new();
        for result in &procedure.results {
            self.declare(result, false, &mut body.commands)?;
            named.push(self.names.target(&result.name)?);
        }
        body.results = named.iter().map(|(name, _)| name.clone()).collect();
        let narrowed = |(name, sort): &Target| {
            (name.clone(), procedure.sort.filter(|own| *own == Sort::Bool).unwrap_or(*sort))
        };
        let targets = if named.is_empty() { targets.iter().map(narrowed).collect() } else { named };
        self.calls.frame = Some((callee, targets));
        procedure.body.iter().for_each(|statement| self.statement(statement, &mut body.commands));
        if may_finish(&body.commands) {
            self.without_value(procedure.end);
            body.commands.append(&mut self.calls.pending);
        }
        Ok(body)
    }

    pub(super) fn is_in_procedure(&self) -> bool {
        self.calls.frame.is_some()
    }

    /// Adds to what is pending what a `return` in a procedure does before it leaves.
    pub(super) fn give(&mut self, value: Option<&Term>, span: Span) -> Result<(), Diagnostic> {
        let targets = self.calls.frame.iter().flat_map(|(_, all)| all.clone()).collect_vec();
        let text = self.written(span);
        let command = match (value, &targets[..]) {
            (None, _) => {
                self.without_value(span);
                return Ok(());
            }
            (Some(value), _) if value.call().is_some() => return self.call(value, &targets),
            (Some(value), []) => basic(self.evaluate(std::slice::from_ref(value))?, text, span),
            (Some(value), [_]) => {
                let value = self.term(value.clone())?;
                self.hand_over(&targets, [value], text, span)
            }
            (Some(_), _) => {
                let label = format!("the procedure returns {}", count(targets.len(), "value"));
                return Err(error("this `return` has only one value", span, label)
                    .with_note("help: assign the results, and write `return` alone"));
            }
        };
        self.calls.pending.push(command);
        Ok(())
    }

    /// A procedure that ends without the value that is wanted of it gives an arbitrary one.
    fn without_value(&mut self, span: Span) {
        let Some((Definition { procedure, .. }, targets)) = &self.calls.frame else { return };
        if procedure.results.is_empty() && !targets.is_empty() {
            let message = format!("`{}` may end without a value", excerpt(&procedure.name.text));
            let any = [Term::new(Kind::Any, span)];
            let command = self.hand_over(targets, any, "return *".into(), span);
            self.calls.pending.push(command);
            self.report(warning(message, span, "then its value is arbitrary"));
        }
    }

    /// Moves what is pending to the end of the commands. A call without arguments takes no step of
    /// its own after an assignment.
    pub(super) fn flush(&mut self, into: &mut Vec<Command>) {
        let mut pending = take(&mut self.calls.pending);
        if let [Command::Basic(call), Command::Inlined(..), ..] = &pending[..]
            && let (Effect::Skip, Some(Command::Basic(last))) = (&call.effect, into.last_mut())
        {
            last.text += &format!("; {}", call.text);
            pending.remove(0);
        }
        into.extend(pending);
    }
}

/// One copy of a procedure.
#[derive(Default)]
pub struct Body {
    pub parameters: Vec<Name>,
    /// Those that it names.
    pub results: Vec<Name>,
    pub commands: Vec<Command>,
}

fn sort(declared: &Declarator) -> Sort {
    declared.sort.unwrap_or(Sort::Int)
}

/// Whether control may get to the end of the commands, going by their form.
fn may_finish(commands: &[Command]) -> bool {
    commands.iter().all(|command| match command {
        Command::Return | Command::Halt => false,
        Command::Assert(test) => !matches!(*test.condition.kind, Kind::Truth(false)),
        Command::Block(body) | Command::Atomic(body, _) => may_finish(body),
        Command::If(arms, otherwise) => {
            arms.iter().any(|arm| may_finish(&arm.1)) || may_finish(otherwise)
        }
        Command::Guarded(Guarded::If, arms) => arms.iter().any(|arm| may_finish(&arm.1)),
        Command::While(test, body) => !is_true(&test.condition) || may_break(body),
        _ => true,
    })
}

fn may_break(commands: &[Command]) -> bool {
    commands.iter().any(|command| match command {
        Command::Break(_) => true,
        other => !other.is_loop() && other.bodies().into_iter().any(may_break),
    })
}
