//! Statements. `break`, `continue`, `switch` and `goto` all become jumps to numbered targets.

use std::mem::{replace, take};
use std::ops::Range;

use super::{Lowered, Lowering, Operand, Scope};
use crate::frontend::c::code::Stretch;
use crate::frontend::c::tree::{For, Label, Node, Statement};
use crate::frontend::c::value::{Value, connected};
use crate::frontend::program::commands::{Command, Test};
use crate::frontend::syntax::tree::{Connective, Kind, Name, Term};
use crate::frontend::syntax::{error, excerpt};
use crate::model::condition::Rel;

/// Where the jumps of the statements around a place lead.
#[derive(Default)]
pub struct Exits {
    breaks: Option<usize>,
    continues: Option<usize>,
    switch: Option<Switch>,
}

struct Switch {
    value: Value,
    text: String,
    cases: Vec<(Test, Vec<Command>)>,
    default: Option<usize>,
}

/// The parts of any of the three loops.
struct Loop<'a> {
    tests_first: bool,
    condition: Option<&'a Operand>,
    /// Where the test stands.
    head: Range<usize>,
    body: &'a Node<Statement>,
    step: Option<&'a Operand>,
}

impl<'a> Lowering<'a> {
    pub(super) fn statement(&mut self, statement: &'a Node<Statement>) -> Lowered<()> {
        self.releasing(|lowering| lowering.nested(statement, |it| it.lower_statement(statement)))
    }

    /// Frees the temporaries of what is lowered, unless an expression around it is still to get some.
    fn releasing(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<()> {
        let held = self.frame.held.len();
        lower(self)?;
        if !self.frame.is_in_expression {
            self.frame.held.truncate(held);
        }
        Ok(())
    }

    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        self.frame.blocks.push(Scope::default());
        let lowered = lower(self);
        self.frame.blocks.pop();
        lowered
    }

    /// The statements of a block that begins at the token `start`.
    pub(super) fn items(&mut self, items: &'a [Node<Statement>], start: usize) -> Lowered<()> {
        self.enter_blocks_at(start);
        items.iter().try_for_each(|item| self.statement(item))
    }

    fn lower_statement(&mut self, statement: &'a Node<Statement>) -> Lowered<()> {
        let start = statement.span.start;
        match &statement.node {
            Statement::Empty => Ok(()),
            Statement::Expression(operand) => self.effect(operand),
            Statement::Declaration(declaration) => self.declaration(declaration),
            Statement::Block(items) => self.scoped(|lowering| lowering.items(items, start)),
            Statement::If(head, then, other) => {
                let test = self.test(&head.node, head)?;
                let (then, ()) = self.apart(|lowering| lowering.statement(then))?;
                let (otherwise, ()) =
                    self.apart(|it| other.iter().try_for_each(|other| it.statement(other)))?;
                self.commands.push(Command::If(vec![(test, then)], otherwise));
                Ok(())
            }
            Statement::While(head, body) | Statement::DoWhile(body, head) => self.repeat(Loop {
                tests_first: matches!(statement.node, Statement::While(..)),
                condition: Some(&head.node),
                head: head.tokens(),
                body,
                step: None,
            }),
            Statement::For(own) => self.scoped(|lowering| {
                let For { first, condition, step, body } = &**own;
                lowering.enter_blocks_at(start);
                lowering.lower_statement(first)?;
                let (condition, step) = (condition.as_ref(), step.as_ref());
                let head = condition.map_or(start..start + 1, Stretch::tokens);
                lowering.repeat(Loop { tests_first: true, condition, head, body, step })
            }),
            Statement::Switch(head, body) => self.switch(head, body),
            Statement::Case(values, inner) => {
                self.case(values).and_then(|()| self.statement(inner))
            }
            Statement::Labelled(label, inner) => {
                self.label(label).and_then(|()| self.statement(inner))
            }
            Statement::Goto(label) => {
                self.enter_blocks_at(start);
                self.goto(label)
            }
            Statement::Break => self.leave(self.frame.exits.breaks, statement),
            Statement::Continue => self.leave(self.frame.exits.continues, statement),
            Statement::Return(value) => self.give(value.as_ref(), statement),
            Statement::Unreadable(what) => Err(self.refusal(what, statement)),
        }
    }

    fn target(&mut self) -> usize {
        self.targets.push(false);
        self.targets.len() - 1
    }

    fn jump(&mut self, target: usize) -> Command {
        self.targets[target] = true;
        Command::Goto(target)
    }

    /// A target that no jump leads to would only divide a step.
    fn arrive(&mut self, target: usize) {
        self.commands.extend(self.targets[target].then_some(Command::Target(target, None)));
    }

    fn leave(&mut self, target: Option<usize>, statement: &Node<Statement>) -> Lowered<()> {
        let misplaced = || {
            error("this jump has nowhere to go", self.code.span(statement), "no loop encloses it")
        };
        let jump = self.jump(target.ok_or_else(misplaced)?);
        self.commands.push(jump);
        Ok(())
    }

    fn always(&self, text: &str, at: &impl Stretch) -> Test {
        let (span, outcomes) = (self.code.span(at), [text.to_owned(), "0".into()]);
        Test { condition: Term::new(Kind::Truth(true), span), text: text.into(), outcomes, span }
    }

    fn repeat(&mut self, own: Loop<'a>) -> Lowered<()> {
        let [breaks, continues, entry] = [(); 3].map(|()| self.target());
        let exits = &mut self.frame.exits;
        let outer = (exits.breaks.replace(breaks), exits.continues.replace(continues));
        let is_in_loop = replace(&mut self.frame.is_in_loop, true);
        let (mut turn, ()) = self.apart(|lowering| {
            lowering.statement(own.body)?;
            (lowering.frame.exits.breaks, lowering.frame.exits.continues) = outer;
            lowering.arrive(continues);
            own.step.iter().try_for_each(|step| lowering.effect(step))
        })?;
        let (before, test) = self.apart(|lowering| match own.condition {
            Some(condition) => lowering.test(condition, &own.head),
            None => Ok(lowering.always("for (;;)", &own.head)),
        })?;
        self.frame.is_in_loop = is_in_loop;
        if own.tests_first && before.is_empty() {
            self.commands.push(Command::While(test, turn));
        } else {
            // The side effects of the condition come before each test, so a run enters there.
            if own.tests_first {
                self.commands.push(Command::Goto(entry));
                turn.push(Command::Target(entry, None));
            }
            turn.extend(before);
            match *test.condition.kind {
                Kind::Truth(false) => self.commands.extend(turn),
                _ => self.commands.push(Command::DoWhile(turn, test)),
            }
        }
        self.arrive(breaks);
        Ok(())
    }

    fn switch(&mut self, head: &'a Node<Operand>, statement: &'a Node<Statement>) -> Lowered<()> {
        let mut value = self.value(&head.node)?.promoted().settled();
        if !matches!(*value.term.kind, Kind::Name(_) | Kind::Number(_)) {
            value = self.kept(value, &head.node);
        }
        self.enter_blocks_at(head.span.start);
        let (text, breaks) = (self.code.written(&head.node), self.target());
        let switch = Switch { value, text, cases: Vec::new(), default: None };
        let exits = &mut self.frame.exits;
        let outer = (exits.breaks.replace(breaks), exits.switch.replace(switch));
        let (body, ()) = self.apart(|lowering| lowering.statement(statement))?;
        let switch = take(&mut self.frame.exits.switch).expect("an inner `switch` puts it back");
        (self.frame.exits.breaks, self.frame.exits.switch) = outer;
        let otherwise = self.jump(switch.default.unwrap_or(breaks));
        self.commands.push(Command::If(switch.cases, vec![otherwise]));
        self.commands.extend(body);
        self.arrive(breaks);
        Ok(())
    }

    /// A `case` with its one or two values, or `default`.
    fn case(&mut self, label: &'a Node<Vec<Operand>>) -> Lowered<()> {
        let relations = if label.node.len() == 1 { [Rel::Eq; 2] } else { [Rel::Ge, Rel::Le] };
        let bounds = relations.into_iter().zip(&label.node);
        let (span, target) = (self.code.span(label), self.target());
        let Some(mut switch) = self.frame.exits.switch.take() else {
            return Err(error("a case outside a `switch`", span, "no `switch` encloses this"));
        };
        let mut tests = Vec::new();
        for (rel, bound) in bounds {
            let bound = switch.value.like(self.constant_of(bound, switch.value.ty)?);
            tests.push(switch.value.clone().compared(rel, bound));
        }
        let jump = self.jump(target);
        match tests.into_iter().reduce(|low, high| connected(Connective::And, low, high)) {
            Some(condition) => {
                let (text, written) = (&switch.text, self.code.written(label));
                let case = written.trim_start_matches("case").trim_start();
                let outcomes = ["==", "!="].map(|sign| format!("{text} {sign} {case}"));
                let test = Test { condition, text: outcomes[0].clone(), outcomes, span };
                switch.cases.push((test, vec![jump]));
            }
            None => switch.default = Some(target),
        }
        self.frame.exits.switch = Some(switch);
        self.arrive(target);
        Ok(())
    }

    /// The target of a label, whether the label has come, and whether a later `goto` leads back to it.
    fn target_of(&mut self, label: &'a Label) -> Lowered<(usize, bool, bool)> {
        let name = &*label.node;
        let Some(&is_loop) = self.frame.function.and_then(|function| function.labels.get(name))
        else {
            let message = format!("there is no label `{}`", excerpt(name));
            return Err(error(message, self.code.span(label), "not in this function"));
        };
        let fresh = self.target();
        let (target, has_come) = *self.frame.labels.entry(name).or_insert((fresh, false));
        Ok((target, has_come, is_loop))
    }

    fn label(&mut self, label: &'a Label) -> Lowered<()> {
        let ((target, has_come, is_loop), text) = (self.target_of(label)?, label.node.to_string());
        let span = self.code.span(label);
        if has_come {
            return Err(error(
                format!("the label `{}` is used twice", excerpt(&text)),
                span,
                "again here",
            ));
        }
        self.frame.labels.insert(&label.node, (target, true));
        self.frame.is_after_head |= is_loop;
        let head = is_loop.then(|| self.always(&format!("{text}:"), label));
        // These three names belong to other nodes.
        if !["s", "e", "error"].contains(&&*text) {
            self.commands.push(Command::Label(Name { text, span }));
        }
        self.commands.push(Command::Target(target, head));
        let is_failure = self.frame.function.is_some_and(|it| it.fails_at(&label.node));
        if is_failure && !self.is_before_failure(label.span.start) {
            self.fail(format!("{}:", label.node), span);
        }
        Ok(())
    }

    fn goto(&mut self, label: &'a Label) -> Lowered<()> {
        let (target, has_come, is_loop) = self.target_of(label)?;
        if has_come && !is_loop {
            return Err(self.refusal("a jump from the head of a loop into its body", label));
        }
        self.commands.push(Command::Goto(target));
        Ok(())
    }

    /// GNU's `({ .. })`, whose value is that of its last statement.
    pub(super) fn block_in_expression(
        &mut self,
        block: &'a Node<Vec<Node<Statement>>>,
        is_used: bool,
    ) -> Lowered<Option<Value>> {
        let items = &block.node;
        let last = items.last().filter(|_| is_used).and_then(|last| match &last.node {
            Statement::Expression(value) => Some(value),
            _ => None,
        });
        if self.frame.function.is_none() {
            return Err(self.refusal("a statement outside a function", block));
        }
        let outer = replace(&mut self.frame.is_in_expression, true);
        let value = self.scoped(|lowering| {
            lowering
                .items(&items[..items.len() - usize::from(last.is_some())], block.span.start)?;
            // The variables of the block may serve another one before the value is used.
            last.map(|last| lowering.value(last).map(|it| lowering.kept(it, last))).transpose()
        });
        self.frame.is_in_expression = outer;
        value
    }
}
