//! Random programs with procedures, as trees and as text. Every run ends: a loop counts its turns,
//! and a recursive call gets less fuel `d`.

use std::fmt::{Display, Formatter, Result};

use itertools::Itertools;

use crate::choices::Rng;
use crate::generate::pick;

/// Besides these globals, a procedure has the parameters `d` and `a` and the local `t`.
pub const GLOBALS: [&str; 2] = ["g", "h"];

pub enum Term {
    Number(i64),
    Variable(&'static str),
    Binary(&'static str, Box<[Term; 2]>),
    Conditional(Box<[Term; 3]>),
    /// With the fuel and the argument.
    Call(usize, Box<[Term; 2]>),
}

pub enum Statement {
    Assign(&'static str, Term),
    Drop(Term),
    If(Vec<(Term, Vec<Statement>)>),
    /// Two turns at most, while the term holds.
    Loop(Head, Term, Vec<Statement>),
    Break,
    Continue,
    Return(Term),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Head {
    While,
    DoWhile,
    For,
}

pub struct Program {
    pub procedures: Vec<Vec<Statement>>,
    pub main: Vec<Statement>,
}

/// Where a part of a program stands.
#[derive(Clone, Copy)]
struct Place {
    procedure: Option<usize>,
    /// The procedures that it may call are those from this one on.
    first_callee: usize,
    in_loop: bool,
}

const PROCEDURES: usize = 3;

impl Program {
    pub fn random(rng: &mut Rng, may_recurse: bool) -> Program {
        let mut procedure = |own: usize| {
            let first_callee = if may_recurse && own < 2 { 0 } else { own + 1 };
            let place = Place { procedure: Some(own), first_callee, in_loop: false };
            let mut body = place.block(rng, 1);
            body.push(Statement::Return(place.term(rng, 1)));
            body
        };
        let procedures = (0..PROCEDURES).map(&mut procedure).collect();
        let place = Place { procedure: None, first_callee: 0, in_loop: false };
        let mut main = vec![Statement::Assign("h", place.call(rng, 0, 0))];
        main.extend(place.block(rng, 0));
        Program { procedures, main }
    }
}

impl Place {
    fn variable(self, rng: &mut Rng) -> &'static str {
        pick(rng, &["g", "h", "a", "t"][..if self.procedure.is_some() { 4 } else { 2 }])
    }

    fn call(self, rng: &mut Rng, callee: usize, depth: u32) -> Term {
        let fuel = match self.procedure {
            Some(_) => Term::Binary("-", [Term::Variable("d"), Term::Number(1)].into()),
            None => Term::Number(2),
        };
        Term::Call(callee, [fuel, self.term(rng, depth)].into())
    }

    fn term(self, rng: &mut Rng, depth: u32) -> Term {
        let below = depth.saturating_sub(1);
        match rng.usize(0..if depth == 0 { 3 } else { 10 }) {
            0 => Term::Number(rng.i32(0..4).into()),
            1 | 2 => Term::Variable(self.variable(rng)),
            3..=5 if self.first_callee < PROCEDURES => {
                let callee = rng.usize(self.first_callee..PROCEDURES);
                self.call(rng, callee, below)
            }
            6 => Term::Conditional([(); 3].map(|()| self.term(rng, below)).into()),
            _ => {
                let sign = pick(rng, &["+", "+", "-", "-", "<", "==", "&&", "||", "/"]);
                Term::Binary(sign, [(); 2].map(|()| self.term(rng, below)).into())
            }
        }
    }

    fn block(self, rng: &mut Rng, depth: u32) -> Vec<Statement> {
        (0..rng.usize(1..=2)).map(|_| self.statement(rng, depth)).collect()
    }

    fn statement(self, rng: &mut Rng, depth: u32) -> Statement {
        let _part = rng.part();
        match rng.usize(0..if depth == 0 { 6 } else { 10 }) {
            3 => Statement::Drop(self.term(rng, 1)),
            4 if self.in_loop => {
                if rng.bool() {
                    Statement::Break
                } else {
                    Statement::Continue
                }
            }
            5 if self.procedure.is_some() && depth == 0 => Statement::Return(self.term(rng, 1)),
            6 | 7 => {
                let arms = 0..rng.usize(1..=2);
                Statement::If(arms.map(|_| (self.term(rng, 1), self.block(rng, 0))).collect())
            }
            8 | 9 => {
                let head = pick(rng, &[Head::While, Head::DoWhile, Head::For]);
                Statement::Loop(
                    head,
                    self.term(rng, 1),
                    Place { in_loop: true, ..self }.block(rng, 0),
                )
            }
            _ => Statement::Assign(self.variable(rng), self.term(rng, 2)),
        }
    }
}

impl Display for Term {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Term::Number(value) => write!(out, "{value}"),
            Term::Variable(name) => write!(out, "{name}"),
            Term::Binary(sign, sides) => write!(out, "({} {sign} {})", sides[0], sides[1]),
            Term::Conditional(parts) => write!(out, "({} ? {} : {})", parts[0], parts[1], parts[2]),
            Term::Call(callee, arguments) => {
                write!(out, "p{callee}({})", arguments.iter().format(", "))
            }
        }
    }
}

impl Display for Statement {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let list = |body: &[Statement]| body.iter().join("; ");
        match self {
            Statement::Assign(name, value) => write!(out, "{name} := {value}"),
            Statement::Drop(call @ Term::Call(..)) => write!(out, "{call}"),
            Statement::Drop(value) => write!(out, "print {value}"),
            Statement::If(arms) => {
                let arms =
                    arms.iter().map(|(test, body)| format!("if ({test}) {{ {} }}", list(body)));
                write!(out, "{}", arms.format(" else "))
            }
            Statement::Loop(Head::For, test, body) => {
                write!(out, "for (var i = 0; i < 2 && {test}; i++) {{ {} }}", list(body))
            }
            Statement::Loop(Head::While, test, body) => {
                write!(out, "{{ var i := 0; while (i < 2 && {test}) {{ i++; {} }} }}", list(body))
            }
            Statement::Loop(Head::DoWhile, test, body) => {
                write!(
                    out,
                    "{{ var i := 0; do {{ i++; {} }} while (i < 2 && {test}) }}",
                    list(body)
                )
            }
            Statement::Break => write!(out, "break"),
            Statement::Continue => write!(out, "continue"),
            Statement::Return(value) => write!(out, "return {value}"),
        }
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> Result {
        for (number, body) in self.procedures.iter().enumerate() {
            let body = body.iter().format(";\n  ");
            writeln!(
                out,
                "proc p{number}(d, a) {{\n  var t := 1;\n  if (d <= 0) return a;\n  {body}\n}}"
            )?;
        }
        writeln!(out, "g := x; h := 0;\n{}", self.main.iter().format(";\n"))
    }
}
