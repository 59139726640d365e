//! The statements of a Boolean program, each beside the one of the source that it stands for.
//!
//! A step of the source is one step here, so the nodes keep their names. For that, the `assume` that
//! C2BP puts into each branch of an `if (*)` is part of the test, and a failure is a division by zero.

use std::collections::BTreeSet;
use std::mem::{replace, take};

use itertools::Itertools;

use super::expressions::{Variables, all, tight};
use super::{Line, Names};
use crate::model::shape::{Shape, Statement, Test};
use crate::search::boolean::{Abstracted, BooleanProgram, Choose, Update};

/// What the statements have turned out to need.
#[derive(Default)]
pub struct Findings {
    pub chooses: bool,
    /// Whether the predicates say something about a test, and yet do not decide it.
    pub has_open_test: bool,
    pub divides: bool,
    pub asserts: bool,
    /// Whether there is a step that the source does not have.
    pub adds_steps: bool,
    /// Whether a process may go on where it waits in the source.
    pub hides_waiting: bool,
    /// The most coins that one step tosses.
    pub coins: usize,
    /// The variables in which callers save values.
    pub saved: BTreeSet<String>,
}

pub struct Writer<'a> {
    shape: &'a Shape,
    program: &'a BooleanProgram,
    names: &'a Names,
    pub lines: Vec<Line>,
    /// The copies that are written as procedures, and their number.
    pub appendix: Vec<Line>,
    outlined: usize,
    depth: usize,
    pub findings: Findings,
    pub is_in_process: bool,
    /// Whether this is within the last statement of a copy, where a `return` is left out.
    omits_return: bool,
    /// The step of a process that is being written.
    step: Option<ProcessStep>,
}

/// A process waits where it has no step. mokac can tell where that is only if no `assume` reads a `*`,
/// so a step with both tosses coins first.
#[derive(Default)]
struct ProcessStep {
    assumes: bool,
    arbitrary: usize,
    has_coins: bool,
}

impl<'a> Writer<'a> {
    pub fn new(shape: &'a Shape, program: &'a BooleanProgram, names: &'a Names) -> Self {
        Writer {
            shape,
            program,
            names,
            lines: Vec::new(),
            appendix: Vec::new(),
            outlined: 0,
            depth: 0,
            findings: Findings::default(),
            is_in_process: false,
            omits_return: false,
            step: None,
        }
    }

    pub fn line(&mut self, code: impl Into<String>, comment: &str) {
        self.lines.push(Line { depth: self.depth, code: code.into(), comment: comment.into() });
    }

    /// A line, and the statements below it.
    pub fn headed(&mut self, head: impl Into<String>, comment: &str, body: &[Statement]) {
        self.line(head, comment);
        self.depth += 1;
        self.statements(body);
        self.depth -= 1;
    }

    pub fn statements(&mut self, statements: &[Statement]) {
        let is_basic = |it: Option<&Statement>| matches!(it, Some(Statement::BasicBlock(_)));
        let mut follows_basic = false;
        for (index, statement) in statements.iter().enumerate() {
            let start = self.lines.len();
            self.statement(statement, follows_basic);
            // Outside processes, two basic blocks in a row would be one step.
            let is_joined = is_basic(Some(statement)) && is_basic(statements.get(index + 1));
            if is_joined && !self.is_in_process {
                self.enclose(start, "{");
            }
            let is_atomic = self.is_in_process && self.lines.len() > start + 1;
            follows_basic = is_basic(Some(statement)) && !is_atomic;
        }
    }

    fn statement(&mut self, statement: &Statement, follows_basic: bool) {
        match statement {
            Statement::BasicBlock(operations) => {
                self.one_step(false, |this| operations.iter().for_each(|it| this.basic(*it)));
            }
            Statement::Assert(operation) => {
                let test = Test { operation: Some(*operation), ..Test::default() };
                let (condition, source) = self.test(&test);
                self.findings.asserts = true;
                self.line(format!("assert({condition});"), source);
            }
            Statement::If(arms, otherwise) => self.conditional("if", arms, otherwise),
            Statement::While(test, body) => {
                let (mut condition, source) = self.test(test);
                if self.is_in_process && condition == "true" && !test.is_literal {
                    condition = "!false".into();
                }
                self.headed(format!("while ({condition}) {{"), &quoted("while", source), body);
                self.line("}", "");
            }
            Statement::DoWhile(body, test) => {
                self.headed("do {", "", body);
                let (condition, source) = self.test(test);
                self.line(format!("}} while ({condition});"), &quoted("while", source));
            }
            Statement::Guarded { is_loop, guards, arms } => self.guarded(*is_loop, *guards, arms),
            Statement::Block(body) => {
                self.headed("{", "", body);
                self.line("}", "");
            }
            Statement::Atomic(body) => self.one_step(true, |this| this.statements(body)),
            Statement::Break => self.line("break;", ""),
            Statement::Continue => self.line("continue;", ""),
            Statement::Return if self.omits_return => {}
            Statement::Return => self.line("return;", ""),
            Statement::Halt => self.line("halt;", ""),
            Statement::Label(name) => self.line(format!("{name}:"), ""),
            Statement::Inlined(name, body) => self.inlined(name, body, follows_basic),
            Statement::Call(operation) => self.call(*operation),
            Statement::Flag(flag, value) => {
                self.findings.adds_steps = true;
                self.line(format!("{} := {value};", self.names.flag(*flag)), "");
            }
        }
    }

    fn conditional(
        &mut self,
        first: &str,
        arms: &[(Test, Vec<Statement>)],
        otherwise: &[Statement],
    ) {
        for (index, (test, body)) in arms.iter().enumerate() {
            let (condition, source) = self.test(test);
            let keyword = if index == 0 { first } else { "} else if" };
            self.headed(format!("{keyword} ({condition}) {{"), &quoted("if", source), body);
            // A label needs a node of its own, which a jump that passes by does not visit.
            if test.operation.is_none() && matches!(body.last(), Some(Statement::Label(_))) {
                self.lines.push(Line {
                    depth: self.depth + 1,
                    code: "skip;".into(),
                    ..Line::default()
                });
            }
        }
        if !otherwise.is_empty() {
            self.headed("} else {", "", otherwise);
        }
        self.line("}", "");
    }

    /// If it is not certain that some guard holds, each of them may be false.
    fn guarded(&mut self, is_loop: bool, operation: usize, arms: &[(String, Vec<Statement>)]) {
        let Abstracted::Guards { succeeds, guards } = &self.program.operations[operation] else {
            unreachable!("these are guards")
        };
        let [opening, closing] = if is_loop { ["do", "od;"] } else { ["if", "fi;"] };
        for (index, (guard, (source, body))) in guards.iter().zip(arms).enumerate() {
            let check = succeeds.as_ref().filter(|_| index == 0).map(|it| self.division(it));
            let possible = self.variables().none_of(&guard.no);
            let certain = Choose { no: Vec::new(), ..guard.clone() };
            let certain = (!guard.is_decided).then(|| self.choose(self.variables(), &certain));
            let condition = all(check.into_iter().chain([possible]).chain(certain));
            let keyword = if index == 0 { opening } else { "[]" };
            self.headed(format!("{keyword} ({condition}) -> {{"), &format!("{source} ->"), body);
            self.line("}", "");
        }
        self.line(closing, "");
    }

    /// The condition, and that of the source.
    fn test(&mut self, test: &Test) -> (String, &'a str) {
        let flags = |flags: &[usize]| flags.iter().map(|it| self.names.flag(*it)).collect_vec();
        let (when, unless) = (flags(&test.when), flags(&test.unless));
        let mut parts = unless.iter().map(|flag| format!("!{flag}")).collect_vec();
        let mut source = "";
        if let Some(operation) = test.operation {
            let Abstracted::Test { succeeds, value } = &self.program.operations[operation] else {
                unreachable!("this is a test")
            };
            parts.extend(succeeds.as_ref().map(|it| self.division(it)));
            parts.push(self.choose(self.variables(), value));
            self.findings.has_open_test |= value.is_partly_decided();
            source = &self.shape.operations[operation].1;
        }
        let own = (!parts.is_empty()).then(|| all(parts));
        let own = own.map(|own| if when.is_empty() { own } else { tight(&own) });
        (when.into_iter().chain(own).join(" || "), source)
    }

    fn basic(&mut self, operation: usize) {
        let Abstracted::Basic { succeeds, update, hides_blocking } =
            &self.program.operations[operation]
        else {
            unreachable!("this is a basic operation")
        };
        self.findings.hides_waiting |= self.is_in_process && *hides_blocking;
        let start = self.lines.len();
        if let Some(succeeds) = succeeds {
            let division = self.division(succeeds);
            self.assume(division, "");
        }
        self.update(update, self.variables());
        if self.lines.len() == start {
            self.line("skip;", "");
        }
        self.lines[start].comment = self.shape.operations[operation].1.clone();
    }

    /// `before` names the values that the update reads.
    fn update(&mut self, Update { blocked, values, enforced }: &Update, before: Variables) {
        if !blocked.is_empty() {
            self.assume(before.none_of(blocked), "");
        }
        if !values.is_empty() {
            let targets = values.iter().map(|(index, _)| &self.names.predicates[*index]).join(", ");
            let texts = values.iter().map(|(_, value)| self.choose(before, value)).collect_vec();
            let texts =
                texts.iter().map(|it| if values.len() > 1 { tight(it) } else { it.clone() });
            self.line(format!("{targets} := {};", texts.format(", ")), "");
        }
        if !enforced.is_empty() {
            self.assume(self.variables().none_of(enforced), "(enforce)");
        }
    }

    fn assume(&mut self, condition: String, comment: &str) {
        self.step.iter_mut().for_each(|step| step.assumes = true);
        self.line(format!("assume({condition});"), comment);
    }

    fn call(&mut self, operation: usize) {
        let Abstracted::Call(call) = &self.program.operations[operation] else {
            unreachable!("this is a call")
        };
        self.findings.adds_steps = true;
        let (start, count) = (self.lines.len(), self.names.predicates.len());
        let saved = call.saved.iter().map(|index| self.names.saved(*index));
        let known = self.names.predicates.iter().cloned().chain(saved).collect_vec();
        let read = call.leave.values.iter().flat_map(|(_, it)| it.yes.iter().chain(&it.no));
        let read = read.chain(&call.leave.blocked).flat_map(|cube| cube.literals());
        for index in read.map(|(index, _)| index).filter(|it| *it >= count).sorted().dedup() {
            self.findings.saved.insert(known[index].clone());
            self.line(
                format!("bool {} := {};", known[index], known[call.saved[index - count]]),
                "",
            );
        }
        self.update(&call.enter, self.variables());
        let name = &self.shape.procedures[call.procedure].0;
        self.line(format!("{name}();"), &self.shape.operations[operation].1);
        self.update(&call.leave, Variables(&known));
        if self.lines.len() > start + 1 {
            self.enclose(start, "{");
        }
    }

    /// A copy stays in its place, unless it needs a `return` or labels of its own.
    fn inlined(&mut self, name: &str, body: &[Statement], follows_basic: bool) {
        let stays = can_stay(body, true);
        let outer = replace(&mut self.omits_return, stays);
        if stays {
            self.headed("{", &format!("the body of {name}"), body);
            self.line("}", "");
        } else {
            // A call takes a step of its own, unless it follows an assignment, `assume` or `skip`.
            self.findings.adds_steps |= !follows_basic;
            self.outlined += 1;
            let own = self.names.unused(format!("{name}_{}", self.outlined));
            self.line(format!("{own}();"), "");
            let caller = (take(&mut self.lines), take(&mut self.depth));
            self.headed(format!("proc {own}() {{"), &format!("the body of {name}"), body);
            self.line("}", "");
            self.appendix.append(&mut self.lines);
            (self.lines, self.depth) = caller;
        }
        self.omits_return = outer;
    }

    /// In a process, what `write` writes has to be `atomic` if it is more than one statement.
    fn one_step(&mut self, is_atomic: bool, write: impl Fn(&mut Self)) {
        if !self.is_in_process || self.step.is_some() {
            return write(self);
        }
        let start = (self.lines.len(), self.appendix.len(), self.outlined);
        self.step = Some(ProcessStep::default());
        write(self);
        let step = self.step.take().unwrap_or_default();
        if step.assumes && step.arbitrary > 0 {
            self.lines.truncate(start.0);
            self.appendix.truncate(start.1);
            self.outlined = start.2;
            for coin in (0..step.arbitrary).map(|index| self.names.coin(index)).collect_vec() {
                self.line(format!("if (*) {{ {coin} := true; }} else {{ {coin} := false; }}"), "");
            }
            self.findings.coins = self.findings.coins.max(step.arbitrary);
            self.step = Some(ProcessStep { has_coins: true, ..ProcessStep::default() });
            write(self);
            self.step = None;
        }
        if is_atomic || self.lines.len() > start.0 + 1 {
            self.enclose(start.0, "atomic {");
        }
    }

    /// Puts braces around the lines from `start` on.
    fn enclose(&mut self, start: usize, opening: &str) {
        if let [only] = &mut self.lines[start..] {
            only.code = format!("{opening} {} }}", only.code);
            return;
        }
        self.lines[start..].iter_mut().for_each(|line| line.depth += 1);
        self.lines
            .insert(start, Line { depth: self.depth, code: opening.into(), ..Line::default() });
        self.line("}", "");
    }

    /// A number that is 1, and whose evaluation fails where the operation does.
    fn division(&mut self, succeeds: &Choose) -> String {
        self.findings.divides = true;
        let divisor = match succeeds.is_decided {
            true => self.variables().one_of(&succeeds.yes),
            // Any other number than 0 and 1 would make the quotient 0.
            false => self.choose_with(self.variables(), succeeds, "rand(0,1)"),
        };
        match &*divisor {
            "false" => "1 / 0".into(),
            other if other.contains(['!', '&', '|', '?']) => format!("1 / ({other})"),
            other => format!("1 / {other}"),
        }
    }

    fn choose(&mut self, variables: Variables, value: &Choose) -> String {
        self.choose_with(variables, value, "*")
    }

    fn choose_with(&mut self, variables: Variables, value: &Choose, arbitrary: &str) -> String {
        self.findings.chooses |= value.is_partly_decided();
        variables.choose(value, || match &mut self.step {
            Some(step) => {
                step.arbitrary += 1;
                if step.has_coins { self.names.coin(step.arbitrary - 1) } else { arbitrary.into() }
            }
            None => arbitrary.into(),
        })
    }

    fn variables(&self) -> Variables<'a> {
        Variables(&self.names.predicates)
    }
}

/// The head of a branch or a loop in the source, if the test has one.
fn quoted(keyword: &str, condition: &str) -> String {
    if condition.is_empty() { String::new() } else { format!("{keyword} ({condition})") }
}

/// Whether the statements have no label, and nothing follows a `return` in them. Something follows
/// them unless they are `last`.
fn can_stay(statements: &[Statement], last: bool) -> bool {
    statements.iter().enumerate().all(|(index, statement)| {
        let last = last && index + 1 == statements.len();
        match statement {
            Statement::Return => last,
            Statement::Label(_) => false,
            _ => statement.bodies().iter().all(|it| can_stay(it, last && !statement.is_loop())),
        }
    })
}
