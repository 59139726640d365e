//! Programs of the while language, and their text.

use crate::expression::{Expr, VARIABLES};

#[derive(Clone, Debug)]
pub enum Statement {
    Assign(usize, Expr),
    Skip,
    Assume(Expr),
    Assert(Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    While(Expr, Vec<Statement>),
    DoWhile(Vec<Statement>, Expr),
    Break,
    Continue,
    Return,
    Label(String),
}

pub fn text(block: &[Statement]) -> String {
    block.iter().map(|statement| statement.text() + "\n").collect()
}

fn braced(block: &[Statement]) -> String {
    let lines: String = text(block).lines().map(|line| format!("  {line}\n")).collect();
    format!("{{\n{lines}}}")
}

impl Statement {
    /// Whether it can be part of a run.
    pub fn is_straight(&self) -> bool {
        matches!(self, Statement::Assign(..) | Statement::Skip | Statement::Assume(_))
    }

    fn text(&self) -> String {
        match self {
            Statement::Assign(variable, value) => format!("{} := {value};", VARIABLES[*variable]),
            Statement::Skip => "skip;".into(),
            Statement::Assume(test) => format!("assume({test});"),
            Statement::Assert(test) => format!("assert({test});"),
            Statement::If(test, yes, no) if no.is_empty() => format!("if ({test}) {}", braced(yes)),
            Statement::If(test, yes, no) => {
                format!("if ({test}) {} else {}", braced(yes), braced(no))
            }
            Statement::While(test, body) => format!("while ({test}) {}", braced(body)),
            Statement::DoWhile(body, test) => format!("do {} while ({test});", braced(body)),
            Statement::Break => "break;".into(),
            Statement::Continue => "continue;".into(),
            Statement::Return => "return;".into(),
            Statement::Label(name) => format!("{name}:"),
        }
    }
}
