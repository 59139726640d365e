//! The reference semantics of programs. A program becomes a list of instructions with jumps; those
//! that take a step are the nodes.

use std::collections::{BTreeMap, BTreeSet};

use crate::expression::{Expr, Op};
use crate::model::State;
use crate::program::Statement;

/// On plain integers `*` occurs only as a condition or in `* % 2` and `* % 3`, where these values
/// give every outcome.
const ARBITRARY: std::ops::Range<i128> = -2..3;

#[derive(Clone)]
enum Instruction {
    Run(Vec<Statement>),
    /// Goes on if the test is true, and else to the mark.
    Unless(Expr, Mark),
    Jump(Mark),
    Stay,
}

/// An index into `Machine::marks`.
type Mark = usize;
const END: Mark = 0;
const ERROR: Mark = 1;

#[derive(Clone)]
pub struct Machine {
    pub modulus: Option<i128>,
    code: Vec<Instruction>,
    /// The address of each mark.
    marks: Vec<usize>,
    labels: Vec<(String, Mark)>,
    names: BTreeMap<usize, String>,
    one_statement_a_step: bool,
}

impl Machine {
    /// `None` if the program begins at its end, so that one node would have two names.
    pub fn new(
        program: &[Statement],
        modulus: Option<i128>,
        one_statement_a_step: bool,
    ) -> Option<Machine> {
        let (code, labels, names) = Default::default();
        let mut machine =
            Machine { modulus, code, marks: vec![0, 0], labels, names, one_statement_a_step };
        machine.compile(program, None);
        for (mark, name) in [(END, "e"), (ERROR, "error")] {
            machine.place(mark);
            machine.names.insert(machine.code.len(), name.into());
            machine.code.push(Instruction::Stay);
        }
        if machine.names.insert(machine.settle(0), "s".into()).is_some() {
            return None;
        }
        let mut number = 0;
        for (address, instruction) in machine.code.iter().enumerate() {
            if !matches!(instruction, Instruction::Jump(_)) {
                machine.names.entry(address).or_insert_with(|| {
                    number += 1;
                    number.to_string()
                });
            }
        }
        Some(machine)
    }

    pub fn nodes(&self) -> impl Iterator<Item = &String> {
        self.names.values()
    }

    /// Each label with its node.
    pub fn labels(&self) -> impl Iterator<Item = (&String, &String)> {
        self.labels.iter().map(|(name, mark)| (name, &self.names[&self.settle(self.marks[*mark])]))
    }

    fn mark(&mut self) -> Mark {
        self.marks.push(self.code.len());
        self.marks.len() - 1
    }

    fn place(&mut self, mark: Mark) {
        self.marks[mark] = self.code.len();
    }

    /// `exits` are where `break` and `continue` go.
    fn compile(&mut self, block: &[Statement], exits: Option<(Mark, Mark)>) {
        let mut in_run = false;
        for statement in block {
            let (begin, middle, after) = (self.mark(), self.mark(), self.mark());
            match statement {
                Statement::Assign(..) | Statement::Skip | Statement::Assume(_) => {
                    match self.code.last_mut() {
                        Some(Instruction::Run(run)) if in_run => run.push(statement.clone()),
                        _ => self.code.push(Instruction::Run(vec![statement.clone()])),
                    }
                }
                Statement::Assert(test) => self.code.push(Instruction::Unless(test.clone(), ERROR)),
                Statement::If(test, yes, no) => {
                    self.code.push(Instruction::Unless(test.clone(), middle));
                    self.compile(yes, exits);
                    self.code.push(Instruction::Jump(after));
                    self.place(middle);
                    self.compile(no, exits);
                }
                Statement::While(test, body) => {
                    self.code.push(Instruction::Unless(test.clone(), after));
                    self.compile(body, Some((after, begin)));
                    self.code.push(Instruction::Jump(begin));
                }
                Statement::DoWhile(body, test) => {
                    self.compile(body, Some((after, middle)));
                    self.place(middle);
                    self.code.push(Instruction::Unless(test.clone(), after));
                    self.code.push(Instruction::Jump(begin));
                }
                Statement::Break => self.code.push(Instruction::Jump(exits.unwrap().0)),
                Statement::Continue => self.code.push(Instruction::Jump(exits.unwrap().1)),
                Statement::Return => self.code.push(Instruction::Jump(END)),
                Statement::Label(name) => self.labels.push((name.clone(), begin)),
            }
            self.place(after);
            in_run = statement.is_straight() && !self.one_statement_a_step;
        }
    }

    /// The address of the node that an address stands for.
    fn settle(&self, address: usize) -> usize {
        match self.code[address] {
            Instruction::Jump(mark) => self.settle(self.marks[mark]),
            _ => address,
        }
    }

    pub fn successors(&self, state: &State) -> BTreeSet<State> {
        let (&address, _) = self.names.iter().find(|(_, name)| **name == state.node).unwrap();
        let at = |address: usize, env: &[i128]| State {
            node: self.names[&self.settle(address)].clone(),
            env: env.to_vec(),
        };
        let failed = self.marks[ERROR];
        let mut successors = BTreeSet::new();
        match &self.code[address] {
            Instruction::Stay | Instruction::Jump(_) => successors.extend([state.clone()]),
            Instruction::Unless(test, mark) => {
                successors.extend(self.values(test, &state.env).iter().map(|value| match value {
                    None => at(failed, &state.env),
                    Some(0) => at(self.marks[*mark], &state.env),
                    Some(_) => at(address + 1, &state.env),
                }));
            }
            Instruction::Run(run) => {
                let mut envs = BTreeSet::from([state.env.clone()]);
                for statement in run {
                    let (Statement::Assign(_, operand) | Statement::Assume(operand)) = statement
                    else {
                        continue;
                    };
                    for env in std::mem::take(&mut envs) {
                        for value in self.values(operand, &env) {
                            let mut env = env.clone();
                            match (value, statement) {
                                (None, _) => successors.extend([at(failed, &env)]),
                                (Some(value), Statement::Assign(variable, _)) => {
                                    env[*variable] = value;
                                    envs.insert(env);
                                }
                                (Some(value), _) => envs.extend((value != 0).then_some(env)),
                            }
                        }
                    }
                }
                successors.extend(envs.iter().map(|env| at(address + 1, env)));
            }
        }
        successors
    }

    /// Every value that the expression can have. `None` is a division by zero.
    fn values(&self, expr: &Expr, env: &[i128]) -> Vec<Option<i128>> {
        let reduced = |value: i128| Some(self.modulus.map_or(value, |k| value.rem_euclid(k)));
        let unary = |inner, op: fn(i128) -> i128| {
            self.values(inner, env).into_iter().map(|value| reduced(op(value?))).collect()
        };
        match expr {
            Expr::Number(value) => vec![reduced(*value)],
            Expr::Truth(value) => vec![Some((*value).into())],
            Expr::Variable(index) => vec![Some(env[*index])],
            Expr::Any => self.modulus.map_or(ARBITRARY, |k| 0..k).map(Some).collect(),
            Expr::Minus(inner) => unary(inner, |value| -value),
            Expr::Not(inner) => unary(inner, |value| (value == 0).into()),
            Expr::Binary(op, left, right) => {
                let outcomes = |left: Option<i128>| match (op, left) {
                    (_, None) => vec![None],
                    (Op::And, Some(0)) => vec![Some(0)],
                    (Op::Implies, Some(0)) => vec![Some(1)],
                    (Op::Or, Some(left)) if left != 0 => vec![Some(1)],
                    (_, Some(left)) => {
                        let defined =
                            |right: &i128| *right != 0 || !matches!(op, Op::Div | Op::Rem);
                        let rights = self.values(right, env).into_iter();
                        rights
                            .map(|right| reduced(op.apply(left, right.filter(defined)?)))
                            .collect()
                    }
                };
                self.values(left, env).into_iter().flat_map(outcomes).collect()
            }
            Expr::At(_) | Expr::Named(_) => unreachable!("programs do not speak of nodes"),
        }
    }
}
