//! From a program's commands to its [`Shape`], which has no `goto`.
//!
//! A `goto` becomes a `break` or a `continue` where it is one. Any other sets a flag, under which
//! statements are skipped, left or entered until its target clears it. For one that goes back, or into
//! another branch, a loop is put around the statements of its function.

use std::collections::BTreeSet;
use std::mem::{replace, take};

use indexmap::IndexSet;
use itertools::Itertools;

use super::commands::{self, Arm, Basic, Command, Effect, Program};
use super::edges::Edges;
use super::nodes::is_true;
use crate::frontend::scope::Scope;
use crate::frontend::settings::{Settings, Step};
use crate::frontend::syntax::tree::{Guarded, Kind};
use crate::model::condition::{Cond, Node};
use crate::model::shape::{Operation, Shape, Statement, Test};
use crate::model::source::Diagnostic;
use crate::model::system::{Action, Edge, PointKind};

/// Words that C allows for a label or a function, and that mean something else in a while-program.
const RESERVED: &str = "skip assume assert then true false and or not nondet AX AF AG AU EX EF EG";
const BUILT_IN: &str = "main abs min max rand print output write read input havoc fail halt await";

/// The target that stands for `error` here. Those of the other outcomes are numbered from 1.
const FAILURE: usize = 0;

type Built<T> = Result<T, Diagnostic>;
type Targets = BTreeSet<usize>;

pub fn of(program: &Program, scope: &Scope, settings: &Settings) -> Built<Shape> {
    let modulus = settings.modulus.as_ref().map(|(modulus, _)| modulus);
    let mut builder = Builder {
        shape: Shape::default(),
        edges: Edges::new(scope, modulus, &program.declarations, Node::new(FAILURE)),
        is_c: program.is_c,
        joins_steps: settings.step == Step::Block,
        calls: 0,
        flags: IndexSet::new(),
        under_way: Targets::new(),
        exits: Default::default(),
    };
    builder.shape.statements = builder.function(&program.commands)?;
    for routine in program.routines() {
        let body = builder.function(&routine.body)?;
        let name = builder.name(&routine.name, &[RESERVED, BUILT_IN]);
        builder.shape.procedures.push((name, body));
    }
    builder.joins_steps = false;
    for process in &program.processes {
        let body = builder.function(&process.commands)?;
        builder.shape.processes.push((process.name.clone(), body));
    }
    Ok(Shape { flags: builder.flags.len(), ..builder.shape })
}

struct Builder<'a> {
    shape: Shape,
    edges: Edges<'a>,
    is_c: bool,
    joins_steps: bool,
    calls: usize,
    /// The target of each flag.
    flags: IndexSet<usize>,
    /// The targets whose flag may be set at this place.
    under_way: Targets,
    /// The targets to which `break` and `continue` lead.
    exits: [Targets; 2],
}

impl Builder<'_> {
    fn function(&mut self, commands: &[Command]) -> Built<Vec<Statement>> {
        let caller = (take(&mut self.under_way), take(&mut self.exits));
        let heads = if self.is_c { behind_a_jump(commands) } else { Targets::new() };
        let is_part = |command: &Command| {
            let mut found = false;
            each_within(std::slice::from_ref(command), &mut |it| {
                found |=
                    matches!(it, Command::Goto(to) | Command::Target(to, _) if heads.contains(to));
            });
            found
        };
        let statements = match commands.iter().positions(is_part).minmax().into_option() {
            None => self.block(commands, &Targets::new())?,
            Some((first, last)) => {
                let has_label = first > 0 && matches!(commands[first - 1], Command::Label(_));
                let first = first - usize::from(has_label);
                let mut statements = self.block(&commands[..first], &Targets::new())?;
                self.under_way.extend(&heads);
                let body = self.block(&commands[first..=last], &Targets::new())?;
                self.under_way.retain(|target| !heads.contains(target));
                let again = Test { when: self.flags_of(&heads), ..Test::default() };
                statements.push(Statement::DoWhile(body, again));
                statements.extend(self.block(&commands[last + 1..], &Targets::new())?);
                statements
            }
        };
        assert!(self.under_way.is_empty(), "each jump has come to its target");
        (self.under_way, self.exits) = caller;
        Ok(statements)
    }

    /// `after` has the targets that stand right behind the commands.
    fn block(&mut self, commands: &[Command], after: &Targets) -> Built<Vec<Statement>> {
        let (mut statements, mut rest, joins) = (Vec::new(), commands, self.joins_steps);
        let is_basic = |command: &Command| matches!(command, Command::Basic(_));
        // Whether the last statement is a test of flags, none of which its body can set.
        let mut is_open = false;
        for group in commands.chunk_by(|a, b| joins && is_basic(a) && is_basic(b)) {
            // The label of a target is passed by those who jump there.
            if let [Command::Target(target, _), ..]
            | [Command::Label(_), Command::Target(target, _), ..] = rest
                && self.under_way.remove(target)
            {
                statements.push(Statement::Flag(self.flags.insert_full(*target).0, false));
            }
            rest = &rest[group.len()..];
            let entering = self.entering(group);
            let passing = &replace(&mut self.under_way, entering) - &self.under_way;
            let following = if self.is_c { leading(rest, after) } else { Targets::new() };
            let statement = self.group(group, &following)?;
            let sets_flag = !self.under_way.is_empty();
            self.under_way.extend(&passing);
            let Some(statement) = statement else { continue };
            let test = Test { unless: self.flags_of(&passing), ..Test::default() };
            match statements.last_mut() {
                _ if passing.is_empty() => statements.push(statement),
                Some(Statement::If(arms, _)) if is_open && arms[0].0 == test => {
                    arms[0].1.push(statement)
                }
                _ => statements.push(Statement::If(vec![(test, vec![statement])], Vec::new())),
            }
            is_open = !passing.is_empty() && !sets_flag;
        }
        Ok(statements)
    }

    /// A basic block, or one command of another kind.
    fn group(&mut self, group: &[Command], following: &Targets) -> Built<Option<Statement>> {
        Ok(Some(match &group[0] {
            Command::Basic(_) => {
                let basics = group.iter().filter_map(|command| match command {
                    Command::Basic(basic) => Some(self.basic(basic)),
                    _ => None,
                });
                Statement::BasicBlock(basics.try_collect()?)
            }
            Command::Assert(test) => {
                let ([holds, is_false], fails) = self.outcomes(test)?;
                let outcomes = [holds, Cond::any([is_false, fails])];
                let operation = Operation::Test { outcomes, fails: Cond::False };
                // A statement that just fails, such as `reach_error()`, is the text of that outcome.
                let text = match (&*test.condition.kind, &test.outcomes) {
                    (Kind::Truth(false), [_, failure]) if failure != "true" => failure.clone(),
                    (_, [success, _]) => format!("assert({success})"),
                };
                Statement::Assert(self.add(operation, &text))
            }
            Command::If(arms, otherwise) => self.conditional(arms, otherwise, following)?,
            Command::While(test, body) => {
                let when = self.flags_of(&self.under_way.clone());
                Statement::While(Test { when, ..self.test(test)? }, self.turn(body, following)?)
            }
            Command::DoWhile(body, test) => {
                Statement::DoWhile(self.turn(body, following)?, self.test(test)?)
            }
            Command::Guarded(kind, arms) => self.guarded(*kind == Guarded::Do, arms)?,
            Command::Block(body) => Statement::Block(self.block(body, following)?),
            Command::Atomic(body, _) => Statement::Atomic(self.block(body, following)?),
            Command::Break(_) => Statement::Break,
            Command::Continue(_) => Statement::Continue,
            Command::Return => Statement::Return,
            Command::Halt => Statement::Halt,
            Command::Label(name) => Statement::Label(self.name(&name.text, &[RESERVED])),
            Command::Goto(target) if following.contains(target) => return Ok(None),
            Command::Goto(target) if self.exits[0].contains(target) => Statement::Break,
            Command::Goto(target) if self.exits[1].contains(target) => Statement::Continue,
            Command::Goto(target) => {
                self.under_way.insert(*target);
                Statement::Flag(self.flags.insert_full(*target).0, true)
            }
            Command::Target(_, Some(head)) => {
                let skip = Basic { effect: Effect::Skip, text: head.text.clone(), span: head.span };
                Statement::BasicBlock(vec![self.basic(&skip)?])
            }
            Command::Inlined(name, body) => {
                Statement::Inlined(self.name(name, &[]), self.function(body)?)
            }
            Command::Call(call) => {
                self.calls += 1;
                Statement::Call(self.add(Operation::Call(self.calls - 1), &call.text))
            }
            Command::Target(_, None) | Command::Spawn(_) | Command::Routine(_) => return Ok(None),
        }))
    }

    fn conditional(
        &mut self,
        arms: &[Arm],
        otherwise: &[Command],
        following: &Targets,
    ) -> Built<Statement> {
        let (mut built, mut leaving) = (Vec::new(), Targets::new());
        for (test, body) in arms {
            let entering = self.entering(body);
            let later = &self.under_way - &entering;
            let (when, unless) = (self.flags_of(&entering), self.flags_of(&later));
            self.under_way = entering;
            built.push((Test { when, unless, ..self.test(test)? }, self.block(body, following)?));
            leaving.extend(replace(&mut self.under_way, later));
        }
        let otherwise = self.block(otherwise, following)?;
        self.under_way.extend(leaving);
        Ok(match built.is_empty() {
            true => Statement::Block(otherwise),
            false => Statement::If(built, otherwise),
        })
    }

    /// The body of a loop, which a jump leaves if it is still under way at the end.
    fn turn(&mut self, body: &[Command], following: &Targets) -> Built<Vec<Statement>> {
        let last = body.iter().rev().map_while(|command| match command {
            Command::Target(target, None) => Some(*target),
            _ => None,
        });
        let outer = replace(&mut self.exits, [following.clone(), last.collect()]);
        let mut statements = self.block(body, &Targets::new())?;
        self.exits = outer;
        if !self.under_way.is_empty() {
            let test = Test { when: self.flags_of(&self.under_way.clone()), ..Test::default() };
            statements.push(Statement::If(vec![(test, vec![Statement::Break])], Vec::new()));
        }
        Ok(statements)
    }

    fn guarded(&mut self, is_loop: bool, arms: &[Arm]) -> Built<Statement> {
        let numbered = arms.iter().zip(1..).map(|(arm, target)| (&arm.0, Node::new(target)));
        let edges = self.edges.of_guards(&numbered.collect_vec(), Node::new(arms.len() + 1))?;
        let guards = (1..=arms.len()).map(|target| leads(&edges, target)).collect();
        let (none, fails) = (leads(&edges, arms.len() + 1), leads(&edges, FAILURE));
        let guards = self.add(Operation::Guards { guards, none, fails }, "");
        let arm = |(guard, body): &Arm| -> Built<_> {
            Ok((guard.text.clone(), self.block(body, &Targets::new())?))
        };
        Ok(Statement::Guarded { is_loop, guards, arms: arms.iter().map(arm).try_collect()? })
    }

    fn basic(&mut self, basic: &Basic) -> Built<usize> {
        let mut errors = Vec::new();
        let edges = self.edges.of_run(&[basic], basic.span, Node::new(1), &mut errors)?;
        errors.pop().map_or(Ok(()), Err)?;
        // The assignment of one statement is the last action of its edge.
        let whole = &edges[0].1;
        let operation = Operation::Basic {
            guard: leads(&edges, 1),
            fails: leads(&edges, FAILURE),
            assignments: whole.actions.iter().flat_map(Action::assignments).cloned().collect(),
            may_block: !whole.assumptions.is_empty(),
        };
        Ok(self.add(operation, &basic.text))
    }

    fn test(&mut self, test: &commands::Test) -> Built<Test> {
        let (outcomes, fails) = self.outcomes(test)?;
        let operation = Some(self.add(Operation::Test { outcomes, fails }, &test.outcomes[0]));
        Ok(Test { operation, is_literal: is_true(&test.condition), ..Test::default() })
    }

    fn outcomes(&mut self, test: &commands::Test) -> Built<([Cond; 2], Cond)> {
        let edges = self.edges.of_test(PointKind::If, test, [1, 2].map(Node::new))?;
        Ok(([1, 2].map(|target| leads(&edges, target)), leads(&edges, FAILURE)))
    }

    fn add(&mut self, operation: Operation, text: &str) -> usize {
        self.shape.operations.push((operation, text.to_owned()));
        self.shape.operations.len() - 1
    }

    /// The targets under way that lie inside the commands.
    fn entering(&self, commands: &[Command]) -> Targets {
        let mut found = Targets::new();
        if !self.under_way.is_empty() {
            each_within(commands, &mut |command| match command {
                Command::Target(it, _) if self.under_way.contains(it) => _ = found.insert(*it),
                _ => {}
            });
        }
        found
    }

    fn flags_of(&mut self, targets: &Targets) -> Vec<usize> {
        targets.iter().map(|target| self.flags.insert_full(*target).0).sorted().collect()
    }

    /// The name as a while-program can have it.
    fn name(&self, name: &str, taken: &[&str]) -> String {
        let is_taken = taken.iter().flat_map(|words| words.split(' ')).contains(&name);
        match self.is_c && is_taken {
            true => format!("{name}_"),
            false => name.replace('$', "_"),
        }
    }
}

/// When one of the edges to the target can be taken.
fn leads(edges: &[(Node, Edge)], target: usize) -> Cond {
    let guard = |edge: &Edge| {
        Cond::all(edge.actions.iter().filter_map(|action| match action {
            Action::Assume(cond) => Some(cond.clone()),
            Action::Assign(_) => None,
        }))
    };
    Cond::any(edges.iter().filter(|(to, _)| to.index() == target).map(|(_, edge)| guard(edge)))
}

/// The targets that come before the first step of the commands. `after` has those behind them.
fn leading(commands: &[Command], after: &Targets) -> Targets {
    let mut found = Targets::new();
    for command in commands {
        match command {
            Command::Target(target, None) => _ = found.insert(*target),
            Command::Label(_) => {}
            _ => return found,
        }
    }
    &found | after
}

/// The targets that skipping forward does not reach from each of their jumps: the heads of loops, and
/// those to which a jump leads from another branch of the same `if`.
fn behind_a_jump(commands: &[Command]) -> Targets {
    let mut found = Targets::new();
    each_within(commands, &mut |command| match command {
        Command::Target(target, Some(_)) => _ = found.insert(*target),
        Command::If(..) => {
            let mut earlier = Targets::new();
            for branch in command.bodies() {
                let mut own = Targets::new();
                each_within(branch, &mut |inner| match inner {
                    Command::Goto(target) => _ = own.insert(*target),
                    Command::Target(target, _) => found.extend(earlier.get(target)),
                    _ => {}
                });
                earlier.extend(own);
            }
        }
        _ => {}
    });
    found
}

fn each_within(commands: &[Command], visit: &mut dyn FnMut(&Command)) {
    for command in commands {
        visit(command);
        command.bodies().into_iter().for_each(|body| each_within(body, visit));
    }
}
