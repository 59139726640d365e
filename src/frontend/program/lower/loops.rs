//! The two kinds of `for`, as `while` with a step at the end of the body and before each `continue`.
//! The calls in the test of any loop are made in those places too.

use rustc_hash::FxHashSet;

use super::{Lowering, basic, number, read};
use crate::frontend::program::commands::{Command, Effect, Test, is_partial};
use crate::frontend::syntax::error;
use crate::frontend::syntax::tree::{
    self, For, Guarded, Kind, Range, Sort, Statement, StatementKind, Term, all_statements,
};
use crate::model::condition::{Op, Rel};
use crate::model::source::Diagnostic;

/// What a `for` does on each turn.
struct Counting {
    test: Test,
    step: Vec<Command>,
    /// The length of the step's text.
    length: usize,
}

impl Lowering<'_> {
    /// The body of a loop that has no step.
    pub(super) fn turn(&mut self, body: &[Statement]) -> Vec<Command> {
        self.turn_with(body, Vec::new(), 0)
    }

    fn turn_with(&mut self, body: &[Statement], step: Vec<Command>, length: usize) -> Vec<Command> {
        self.steps.push((step, length));
        let mut commands = self.block(body);
        commands.extend(self.steps.pop().into_iter().flat_map(|(step, _)| step));
        commands
    }

    /// What `lower` makes of a loop's test, with the commands for its calls and their length.
    fn each_turn<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (T, Vec<Command>, usize) {
        let copied = self.copied;
        self.steps.push(Default::default());
        let (commands, test) = self.apart(lower);
        self.steps.pop();
        (test, commands, self.copied - copied)
    }

    /// A loop other than `for` with a call in its test.
    pub(super) fn calling_loop(&mut self, statement: &Statement) -> Result<Command, Diagnostic> {
        use StatementKind::{DoWhile, RepeatUntil, While};
        let (tests, calls, length) = self.each_turn(|lowering| match &statement.kind {
            While(test, _) | DoWhile(_, test) => Ok(vec![lowering.test(test)]),
            RepeatUntil(_, test) => Ok(vec![lowering.test(test).negated()]),
            StatementKind::Guarded(_, arms) => lowering.guards(arms),
            _ => unreachable!("the statement is a loop"),
        });
        let mut arms = Vec::new();
        for (test, body) in tests?.into_iter().zip(statement.bodies()) {
            let length = length + statement.span.range().len();
            self.copy(length, statement.span)?;
            arms.push((test, self.turn_with(body, calls.clone(), length)));
        }
        let tests_first = !matches!(statement.kind, DoWhile(..) | RepeatUntil(..));
        self.calls.pending.extend(calls.into_iter().filter(|_| tests_first));
        if let StatementKind::Guarded(..) = statement.kind {
            return Ok(Command::Guarded(Guarded::Do, arms));
        }
        let (test, body) = arms.swap_remove(0);
        Ok(if tests_first { Command::While(test, body) } else { Command::DoWhile(body, test) })
    }

    /// All guards are evaluated, from the first to the last.
    pub(super) fn guards(&mut self, arms: &[tree::Arm]) -> Result<Vec<Test>, Diagnostic> {
        let written: Vec<Term> = arms.iter().map(|(guard, _)| guard.condition.clone()).collect();
        let guards = self.terms(&written)?.into_iter().zip(arms);
        Ok(guards.map(|(guard, (it, _))| Test::new(guard, &it.condition, it.span)).collect())
    }

    pub(super) fn counting_loop(
        &mut self,
        head: &For,
        body: &[Statement],
        into: &mut Vec<Command>,
    ) -> Result<(), Diagnostic> {
        self.names.enter();
        let counting = match head {
            For::Clauses(start, test, step) => {
                start.iter().for_each(|statement| self.statement(statement, into));
                let own: usize = step.iter().map(|it| 8 + it.span.range().len()).sum();
                let (test, calls, of_test) = self.each_turn(|lowering| lowering.test(test));
                let (mut step, _, of_step) = self.each_turn(|lowering| lowering.turn(step));
                into.extend(calls.iter().cloned());
                step.extend(calls);
                let counting = Counting { test, step, length: own + of_test + of_step };
                self.copy(of_test, counting.test.span).map(|()| counting)
            }
            For::Range(range) => self.range(range, body, into),
        };
        let command = counting.map(|Counting { test, step, length }| {
            Command::While(test, self.turn_with(body, step, length))
        });
        self.names.leave();
        command.map(|command| into.push(command))
    }

    fn range(
        &mut self,
        range: &Range,
        body: &[Statement],
        into: &mut Vec<Command>,
    ) -> Result<Counting, Diagnostic> {
        let Range { counter: written, first, direction, last, span } = range;
        let (counter, sort) = self.names.target(written)?;
        if sort == Sort::Bool {
            return Err(error("a `bool` cannot count", written.span, "it would never get past 1"));
        }
        let mut values = self.terms(&[first.clone(), last.clone()])?;
        let (mut bound, start) = (values.remove(1), values.remove(0));
        self.flush(into);
        let mut shown = last.clone();
        if is_partial(&bound) || bound.is_arbitrary() || self.may_change(range, body) {
            let kept = self.names.auxiliary(&format!("{}_last", written.text), last.span);
            let text = format!("{} := {last}", kept.text);
            shown = read(&kept);
            into.push(basic(Effect::Assign(vec![(kept, bound)]), text, *span));
            bound = shown.clone();
        }
        let text = format!("{} := {first}", written.text);
        into.push(basic(Effect::Assign(vec![(counter.clone(), start)]), text, *span));

        let test = |rel| {
            let [meant, written] =
                [(&counter, &bound), (written, &shown)].map(|(counter, bound)| {
                    Term::new(Kind::Compare(rel, read(counter), bound.clone()), *span)
                });
            Test::new(meant, &written, *span)
        };
        let next = Term::new(Kind::Arithmetic(*direction, read(&counter), number(1, *span)), *span);
        let text = format!("{0} := {0} {1} 1", written.text, direction.symbol());
        let mut step = vec![basic(Effect::Assign(vec![(counter.clone(), next)]), text, *span)];
        if self.modulus.is_some() {
            // The counter may wrap around, and then would never be past the bound.
            let leave = [step[0].clone(), Command::Break(*span)].into();
            step.insert(0, Command::If(vec![(test(Rel::Eq), leave)], Vec::new()));
        }
        let test = test(if *direction == Op::Add { Rel::Le } else { Rel::Ge });
        Ok(Counting { test, step, length: 4 * span.range().len() })
    }

    /// Whether the loop or another process may assign a variable of its bound. In a long body, and in
    /// one that assigns elements, it is taken to.
    fn may_change(&self, range: &Range, body: &[Statement]) -> bool {
        const LOOKED_AT: usize = 500;
        let read: FxHashSet<&str> =
            range.last.names().filter(|name| !self.names.is_constant(name)).collect();
        let is_exposed = read.iter().any(|name| self.call_may_assign(name));
        let changes = |(seen, statement): (usize, &Statement)| {
            seen == LOOKED_AT
                || matches!(statement.kind, StatementKind::Store(..))
                || is_exposed && statement.calls().next().is_some()
                || statement.assigned().iter().any(|it| read.contains(&*it.text))
        };
        !read.is_empty()
            && (read.contains(&*range.counter.text)
                || self.names.is_in_process()
                || all_statements(body).enumerate().any(changes))
    }
}
