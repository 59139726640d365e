//! Numbers and conditions in one tree, printed with as few parentheses as the grammar allows.

use std::fmt::{self, Display, Formatter};

pub const VARIABLES: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Number(i128),
    Truth(bool),
    Variable(usize),
    /// The arbitrary value `*`.
    Any,
    /// A node of a program, by its name or a label.
    At(String),
    /// A state or a label of an explicit system.
    Named(String),
    Minus(Box<Expr>),
    Not(Box<Expr>),
    Binary(Op, Box<Expr>, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Iff,
    Implies,
    Or,
    And,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Add,
    Sub,
    Mul,
    Div,
    Rem,
}

/// Each operator with its spelling and its level. A higher level binds tighter.
pub const OPERATORS: [(Op, &str, u8); 15] = [
    (Op::Iff, "<->", 0),
    (Op::Implies, "->", 1),
    (Op::Or, "||", 3),
    (Op::And, "&&", 4),
    (Op::Eq, "=", 6),
    (Op::Ne, "!=", 6),
    (Op::Lt, "<", 6),
    (Op::Le, "<=", 6),
    (Op::Gt, ">", 6),
    (Op::Ge, ">=", 6),
    (Op::Add, "+", 7),
    (Op::Sub, "-", 7),
    (Op::Mul, "*", 8),
    (Op::Div, "/", 8),
    (Op::Rem, "%", 8),
];
pub const UNTIL_LEVEL: u8 = 2;
pub const PREFIX_LEVEL: u8 = 5;
pub const MINUS_LEVEL: u8 = 9;

impl Op {
    pub fn of(self, left: Expr, right: Expr) -> Expr {
        Expr::Binary(self, left.into(), right.into())
    }

    pub fn spelling(self) -> &'static str {
        OPERATORS[self as usize].1
    }

    pub fn level(self) -> u8 {
        OPERATORS[self as usize].2
    }

    /// The least levels that its operands may have without parentheses.
    pub fn operand_levels(self) -> (u8, u8) {
        match self.level() {
            level @ (0 | 6) => (level + 1, level + 1),
            1 => (2, 1),
            level => (level, level + 1),
        }
    }

    /// On plain integers, with `x / 0 = 0` and `x % 0 = x`.
    pub fn apply(self, left: i128, right: i128) -> i128 {
        match self {
            Op::Iff => ((left != 0) == (right != 0)).into(),
            Op::Implies => (left == 0 || right != 0).into(),
            Op::Or => (left != 0 || right != 0).into(),
            Op::And => (left != 0 && right != 0).into(),
            Op::Eq => (left == right).into(),
            Op::Ne => (left != right).into(),
            Op::Lt => (left < right).into(),
            Op::Le => (left <= right).into(),
            Op::Gt => (left > right).into(),
            Op::Ge => (left >= right).into(),
            Op::Add => left + right,
            Op::Sub => left - right,
            Op::Mul => left * right,
            Op::Div => left.checked_div(right).unwrap_or(0),
            Op::Rem => left.checked_rem(right).unwrap_or(left),
        }
    }
}

impl Expr {
    pub fn integer(value: i128) -> Expr {
        if value < 0 { Expr::Minus(Expr::Number(-value).into()) } else { Expr::Number(value) }
    }

    pub fn negated(&self) -> Expr {
        Expr::Not(self.clone().into())
    }

    /// The text, in parentheses if it binds looser than `least`.
    pub fn at_level(&self, least: u8) -> String {
        let (level, text) = match self {
            Expr::Number(value) => (u8::MAX, value.to_string()),
            Expr::Truth(value) => (u8::MAX, value.to_string()),
            Expr::Variable(index) => (u8::MAX, VARIABLES[*index].into()),
            Expr::Any => (u8::MAX, "*".into()),
            Expr::At(node) => (u8::MAX, format!("@{node}")),
            Expr::Named(name) => (u8::MAX, name.clone()),
            Expr::Minus(inner) => (MINUS_LEVEL, format!("-{}", inner.at_level(u8::MAX))),
            Expr::Not(inner) => (PREFIX_LEVEL, format!("!{}", inner.at_level(u8::MAX))),
            Expr::Binary(op, left, right) => {
                let levels = op.operand_levels();
                let (left, right) = (left.at_level(levels.0), right.at_level(levels.1));
                (op.level(), format!("{left} {} {right}", op.spelling()))
            }
        };
        if level < least { format!("({text})") } else { text }
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(&self.at_level(0))
    }
}
