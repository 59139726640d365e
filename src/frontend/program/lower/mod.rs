//! From the statements as they were written to `commands`.

mod arrays;
mod calls;
mod declarations;
mod loops;
mod names;
mod operands;
mod procedures;
mod processes;
mod routines;
mod usage;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::commands::{Arm, Basic, Command, Effect, Program, Test, is_partial};
use crate::frontend::report;
use crate::frontend::settings::Settings;
use crate::frontend::syntax::tree::{
    self, Connective, Function, Kind, Name, Sign, Sort, Statement, StatementKind, Term,
};
use crate::frontend::syntax::{error, excerpt, limits};
use crate::model::condition::{Int, Rel};
use crate::model::source::{Diagnostic, Span};
pub use names::ARBITRARY;
use names::Names;
use procedures::Procedures;

/// The program, with something in the place of each statement that has an error.
pub fn lower(
    text: &str,
    statements: &[Statement],
    settings: &Settings,
    errors: &mut Vec<Diagnostic>,
) -> Program {
    let modulus = settings.modulus.as_ref().map(|(modulus, _)| modulus);
    let procedures = &Procedures::new(statements, errors);
    let attempt = |undeclared| {
        let names = Names::new(text, statements, &settings.init, undeclared);
        let (calls, steps, quantified, copied, errors) = Default::default();
        let mut lowering =
            Lowering { text, modulus, names, procedures, calls, steps, quantified, copied, errors };
        let (outside, processes) = processes::split(statements);
        let mut commands = lowering.file(outside);
        commands.extend(lowering.routines());
        let processes = lowering.processes(processes, &mut commands);
        ((commands, processes), lowering)
    };
    let (mut parts, mut lowering) = attempt(FxHashSet::default());
    if let Some(undeclared) = lowering.names.undeclared_namesakes() {
        (parts, lowering) = attempt(undeclared);
    }
    lowering.errors.retain(|error| !errors.contains(error));
    lowering.errors.into_iter().for_each(|error| report(errors, error));
    let arrays = lowering.names.arrays.iter().map(|(name, it)| (name.clone(), it.0)).collect();
    let ((commands, processes), (variables, constants)) = (parts, lowering.names.finish());
    let declarations = declarations::with_values(statements);
    Program { commands, processes, arrays, variables, constants, declarations, is_c: false }
}

struct Lowering<'a> {
    text: &'a str,
    modulus: Option<&'a Int>,
    names: Names<'a>,
    procedures: &'a Procedures<'a>,
    calls: calls::Calls<'a>,
    /// For each loop around this place, what a `continue` does first, and the length of its text.
    steps: Vec<(Vec<Command>, usize)>,
    /// The variables of the quantifiers around this place.
    quantified: Vec<String>,
    /// Counts towards `limits::COPIED`.
    copied: usize,
    errors: Vec<Diagnostic>,
}

impl Lowering<'_> {
    fn file(&mut self, statements: &[Statement]) -> Vec<Command> {
        let mut commands = Vec::new();
        let Some((before, parameters, body)) = frame(statements) else {
            statements.iter().for_each(|statement| self.statement(statement, &mut commands));
            return commands;
        };
        before.iter().for_each(|statement| self.statement(statement, &mut commands));
        self.names.enter_frame();
        for parameter in parameters {
            let declared = self.names.declare(parameter, Sort::Int, false);
            self.errors.extend(declared.err());
        }
        body.iter().for_each(|statement| self.statement(statement, &mut commands));
        commands
    }

    fn block(&mut self, statements: &[Statement]) -> Vec<Command> {
        let mut commands = Vec::with_capacity(statements.len());
        self.names.enter();
        statements.iter().for_each(|statement| self.statement(statement, &mut commands));
        self.names.leave();
        commands
    }

    fn statement(&mut self, statement: &Statement, into: &mut Vec<Command>) {
        let held = self.calls.temporaries.len();
        if let (_, Err(error)) = self.apart(|lowering| lowering.try_statement(statement, into)) {
            self.report(error);
        }
        for (wanted, variable) in self.calls.temporaries.split_off(held) {
            self.names.release(&wanted, &variable);
        }
    }

    /// Each copy of a procedure would say the same.
    fn report(&mut self, message: Diagnostic) {
        if !self.errors.contains(&message) {
            report(&mut self.errors, message);
        }
    }

    fn try_statement(
        &mut self,
        statement: &Statement,
        into: &mut Vec<Command>,
    ) -> Result<(), Diagnostic> {
        let span = statement.span;
        let command = match &statement.kind {
            StatementKind::Procedure(_) => return Ok(()),
            StatementKind::Call(call) => return self.call(call, &[]).map(|()| self.flush(into)),
            StatementKind::Assign(variables, values)
                if values.len() == 1 && values[0].call().is_some() =>
            {
                let targets = self.targets(variables)?;
                return self.call(&values[0], &targets).map(|()| self.flush(into));
            }
            StatementKind::Await(condition) | StatementKind::Assume(condition)
                if self.names.is_in_process() && condition.has_call() =>
            {
                self.waiting(condition, span)?
            }
            StatementKind::Return(value) if self.is_in_procedure() => {
                self.give(value.as_ref(), span).map(|()| Command::Return)?
            }
            StatementKind::While(..)
            | StatementKind::DoWhile(..)
            | StatementKind::RepeatUntil(..)
            | StatementKind::Guarded(tree::Guarded::Do, _)
                if statement.calls().next().is_some() =>
            {
                self.calling_loop(statement)?
            }
            StatementKind::Assign(variables, values) => {
                let text = format!(
                    "{} := {}",
                    variables.iter().map(|it| &it.text).format(", "),
                    values.iter().format(", ")
                );
                basic(self.assign(variables, values.to_vec(), span)?, text, span)
            }
            StatementKind::Update(variable, op, operand) => {
                let operand = operand.clone().unwrap_or_else(|| number(1, span));
                let value = Term::new(Kind::Arithmetic(*op, read(variable), operand), span);
                let effect = self.assign(statement.assigned(), vec![value], span)?;
                basic(effect, self.written(span), span)
            }
            StatementKind::Havoc(variables) => {
                let values = variables.iter().map(|it| Term::new(Kind::Any, it.span)).collect();
                basic(self.assign(variables, values, span)?, self.written(span), span)
            }
            StatementKind::Store(targets, values) => {
                basic(self.store(targets, values, span)?, self.written(span), span)
            }
            StatementKind::Await(condition) => basic(
                Effect::Await(self.term(condition.clone())?, condition.to_string()),
                format!("await {condition}"),
                span,
            ),
            StatementKind::Atomic(body) if self.names.is_in_process() => {
                Command::Atomic(self.block(body), span)
            }
            StatementKind::Atomic(body) => Command::Block(self.block(body)),
            StatementKind::Process(head, _) => {
                return Err(error(
                    "a process stands inside something else",
                    head.span,
                    "move it to the top level",
                )
                .with_note(
                    "all processes start together, when the statements outside them have run",
                ));
            }
            StatementKind::Output(operands) => {
                basic(self.evaluate(operands)?, self.written(span), span)
            }
            StatementKind::Skip => basic(Effect::Skip, self.written(span), span),
            StatementKind::Assume(condition) => {
                let resolved = self.term(condition.clone())?;
                let effect = match self.names.is_in_process() {
                    true => Effect::Await(resolved, condition.to_string()),
                    false => Effect::Assume(resolved),
                };
                basic(effect, format!("assume({condition})"), span)
            }
            StatementKind::Declare { constant, declarators } => {
                return declarators.iter().try_for_each(|it| self.declare(it, *constant, into));
            }
            StatementKind::Assert(test) => Command::Assert(self.test(test)),
            StatementKind::Fail => {
                let never = Term::new(Kind::Truth(false), span);
                let outcomes = ["false".into(), self.written(span)];
                Command::Assert(Test { outcomes, ..Test::new(never.clone(), &never, span) })
            }
            StatementKind::If(arms, otherwise) => self.conditional(arms, otherwise)?,
            StatementKind::Guarded(kind, arms) if statement.calls().next().is_some() => {
                let guards = self.guards(arms)?.into_iter().zip(arms);
                Command::Guarded(*kind, guards.map(|(it, arm)| (it, self.block(&arm.1))).collect())
            }
            StatementKind::Guarded(kind, arms) => {
                Command::Guarded(*kind, self.guarded(*kind, arms))
            }
            StatementKind::While(test, body) => Command::While(self.test(test), self.turn(body)),
            StatementKind::DoWhile(body, test) => {
                Command::DoWhile(self.turn(body), self.test(test))
            }
            StatementKind::RepeatUntil(body, test) => {
                Command::DoWhile(self.turn(body), self.test(test).negated())
            }
            StatementKind::For(head, body) => return self.counting_loop(head, body, into),
            StatementKind::Block(body) => Command::Block(self.block(body)),
            StatementKind::Main(..) => {
                let head = Span {
                    end: span.start + self.text[span.range()].find('(').unwrap_or(0),
                    ..span
                };
                return Err(error(
                    "`main` must be the whole program",
                    head,
                    "other statements stand beside it",
                )
                .with_note("only declarations can come before it, and nothing after it"));
            }
            StatementKind::Break => Command::Break(span),
            StatementKind::Continue => {
                self.copy(self.steps.last().map_or(0, |(_, length)| *length), span)?;
                into.extend(self.steps.last().into_iter().flat_map(|(step, _)| step.clone()));
                Command::Continue(span)
            }
            StatementKind::Return(value) => {
                if let effect @ Effect::Assume(_) = self.evaluate(value.as_slice())? {
                    self.calls.pending.push(basic(effect, self.written(span), span));
                }
                Command::Return
            }
            StatementKind::Halt if self.is_in_procedure() => Command::Halt,
            StatementKind::Halt => Command::Return,
            StatementKind::Label(name) => Command::Label(name.clone()),
        };
        self.flush(into);
        into.push(command);
        Ok(())
    }

    fn guarded(&mut self, kind: tree::Guarded, arms: &[tree::Arm]) -> Vec<Arm> {
        let arm = |(guard, body): &tree::Arm| match kind {
            tree::Guarded::If => (self.test(guard), self.block(body)),
            tree::Guarded::Do => (self.test(guard), self.turn(body)),
        };
        arms.iter().map(arm).collect()
    }

    fn assign(
        &mut self,
        variables: &[Name],
        values: Vec<Term>,
        span: Span,
    ) -> Result<Effect, Diagnostic> {
        check_counts(variables.len(), values.len(), span)?;
        if let ([array], Kind::List(values)) = (variables, &*values[0].kind) {
            return self.assign_list(array, values, span);
        }
        let targets = self.targets(variables)?.into_iter().zip(self.terms(&values)?);
        let assigned = targets.map(|((variable, sort), it)| (variable, self.converted(it, sort)));
        Ok(Effect::Assign(assigned.collect()))
    }

    fn targets(&mut self, variables: &[Name]) -> Result<Vec<(Name, Sort)>, Diagnostic> {
        if let Some(again) = variables.iter().duplicates_by(|variable| &variable.text).next() {
            let message = format!("`{}` gets two values at once", excerpt(&again.text));
            return Err(error(message, again.span, "this is the second"));
        }
        variables.iter().map(|it| self.names.target(it)).collect()
    }

    /// The value as a variable of that sort takes it: for `bool`, any but 0 is 1.
    fn converted(&self, value: Term, sort: Sort) -> Term {
        let span = value.span;
        match &*value.kind {
            kind if sort == Sort::Int || !kind.is_numeric() => value,
            Kind::Number(number) if number.is_zero() || number.is_one() => value,
            Kind::Name(name) if self.names.is_bool(name) => value,
            Kind::Any => {
                Term::new(Kind::Call(Function::Rand, vec![number(0, span), number(1, span)]), span)
            }
            _ => Term::new(Kind::Compare(Rel::Ne, value, number(0, span)), span),
        }
    }

    /// Evaluates the operands and forgets their values: `assume(E || true)`, if `E` may fail.
    fn evaluate(&mut self, operands: &[Term]) -> Result<Effect, Diagnostic> {
        let connect = |connective, left: Term, right: Term| {
            let span = Span { end: right.span.end, ..left.span };
            Term::new(Kind::Connect(Sign { connective, span, ambiguous: false }, left, right), span)
        };
        let mut parts = Vec::new();
        for operand in self.terms(operands)? {
            let anyway = Term::new(Kind::Truth(true), operand.span);
            parts.extend(is_partial(&operand).then(|| connect(Connective::Or, operand, anyway)));
        }
        let all =
            parts.into_iter().tree_reduce(|left, right| connect(Connective::And, left, right));
        Ok(all.map_or(Effect::Skip, Effect::Assume))
    }

    fn test(&mut self, test: &tree::Test) -> Test {
        let condition = self.term(test.condition.clone()).unwrap_or_else(|error| {
            self.report(error);
            number(0, test.span)
        });
        Test::new(condition, &test.condition, test.span)
    }

    /// The term with its names resolved. Its calls are then pending.
    fn term(&mut self, mut term: Term) -> Result<Term, Diagnostic> {
        if !self.procedures.is_empty() && term.has_call() {
            return self.with_calls(term);
        }
        self.resolve(&mut term).map(|()| term)
    }

    fn resolve(&mut self, term: &mut Term) -> Result<(), Diagnostic> {
        match &mut *term.kind {
            Kind::Name(name) if self.quantified.contains(name) => return Ok(()),
            Kind::Quantified(_, name, first, last, body) => {
                self.resolve(first).and_then(|()| self.resolve(last))?;
                self.quantified.push(name.text.clone());
                let resolved = self.resolve(body);
                self.quantified.pop();
                return resolved;
            }
            _ => {}
        }
        let Kind::Name(name) = &*term.kind else {
            return term.kind.operands_mut().try_for_each(|operand| self.resolve(operand));
        };
        *term = self.names.operand(name, term.span);
        let constant = term.parts().find_map(|part| match &*part.kind {
            Kind::Number(value) => Some(declarations::digits(value)),
            _ => None,
        });
        self.copy(constant.unwrap_or(0).saturating_sub(20), term.span)
    }

    /// Accounts for characters that are copied to `span`.
    fn copy(&mut self, characters: usize, span: Span) -> Result<(), Diagnostic> {
        self.copied += characters;
        if characters == 0 || self.copied <= limits::COPIED {
            return Ok(());
        }
        let limit = format!("the limit is {} MiB of copied text", limits::COPIED >> 20);
        Err(error("the program is too large once it is spelled out", span, limit).with_note(
            "a constant is copied to each use, and the step of a `for` to each `continue`",
        ))
    }

    /// The user's own words, on one line.
    fn written(&self, span: Span) -> String {
        self.text[span.range()].split_whitespace().join(" ")
    }
}

/// If the file is declarations and then `main` or one block: those, the parameters, and the body.
fn frame(statements: &[Statement]) -> Option<(&[Statement], &[Name], &[Statement])> {
    let (last, before) = statements.split_last()?;
    let declares = |it: &Statement| matches!(it.kind, StatementKind::Declare { .. });
    before.iter().all(|it| declares(it) || it.procedure().is_some()).then_some(())?;
    match &last.kind {
        StatementKind::Main(parameters, body) => Some((before, parameters, body)),
        StatementKind::Block(body) => Some((before, &[], body)),
        _ => None,
    }
}

fn check_counts(variables: usize, values: usize, span: Span) -> Result<(), Diagnostic> {
    let label = || format!("variables: {variables}, values: {values}");
    (variables == values).then_some(()).ok_or_else(|| {
        error("each variable needs one value", span, label())
            .with_note("`,` separates values, and `;` statements")
    })
}

fn basic(effect: Effect, text: String, span: Span) -> Command {
    Command::Basic(Basic { effect, text, span })
}

fn number(value: impl Into<Int>, span: Span) -> Term {
    let value = value.into();
    if value < Int::ZERO {
        return Term::new(Kind::Minus(number(-value, span)), span);
    }
    Term::new(Kind::Number(value), span)
}

fn read(variable: &Name) -> Term {
    Term::new(Kind::Name(variable.text.clone()), variable.span)
}
