//! Expressions and conditions, compiled to checked operations on machine words.
//!
//! Code gives the value that `model::condition` gives, or none: after an overflow, or if it reads a
//! variable that is [`UNKNOWN`]. The caller then turns to big integers.

use std::sync::Arc;

use crate::model::condition::{Cond, Expr, Int, Node, Op, Rel, StateSet};

/// It stands in a register for a value that is too large, or that must not be relied on.
pub const UNKNOWN: i64 = i64::MIN;

/// A state as code reads it. The `*` operands of a step follow the variables.
#[derive(Clone, Default)]
pub struct Registers {
    pub node: Node,
    pub values: Vec<i64>,
}

pub enum Number {
    Constant(i64),
    Register(usize),
    Binary(Op, Box<[Number; 2]>),
    Wrap(Box<Number>, i64),
    If(Box<(Truth, Number, Number)>),
    TooLarge,
}

pub enum Truth {
    Constant(bool),
    /// The register has one of the values whose bits are set.
    OneOf(usize, u64),
    Compare(Rel, Box<[Number; 2]>),
    Not(Box<Truth>),
    /// A disjunction or conjunction: the first part with this value decides.
    Until(bool, Box<[Truth]>),
    Iff(Box<[Truth; 2]>),
    At(Node),
    Among(Box<Number>, Arc<StateSet>),
}

pub fn word(value: &Int) -> Option<i64> {
    i64::try_from(value).ok()
}

impl Registers {
    fn get(&self, register: usize) -> Option<i64> {
        self.values.get(register).copied().filter(|value| *value != UNKNOWN)
    }
}

impl Number {
    pub fn new(expr: &Expr) -> Number {
        match expr {
            Expr::Num(value) => word(value).map_or(Number::TooLarge, Number::Constant),
            Expr::Var(var) => Number::Register(var.0),
            Expr::Neg(inner) => Number::binary(Op::Sub, Number::Constant(0), Number::new(inner)),
            Expr::Binary(op, left, right) => {
                Number::binary(*op, Number::new(left), Number::new(right))
            }
            Expr::Wrap(inner, modulus) => word(modulus)
                .map_or(Number::TooLarge, |it| Number::Wrap(Number::new(inner).into(), it)),
            Expr::If(cond, then, otherwise) => match Truth::new(cond) {
                Truth::Constant(holds) => Number::new(if holds { then } else { otherwise }),
                cond => Number::If((cond, Number::new(then), Number::new(otherwise)).into()),
            },
        }
    }

    fn binary(op: Op, left: Number, right: Number) -> Number {
        match (left, right) {
            (Number::Constant(left), Number::Constant(right)) => {
                apply(op, left, right).map_or(Number::TooLarge, Number::Constant)
            }
            (left, right) => Number::Binary(op, [left, right].into()),
        }
    }

    /// Most code is a leaf, which this spares a call.
    #[inline]
    pub fn eval(&self, registers: &Registers) -> Option<i64> {
        match self {
            Number::Constant(value) => Some(*value),
            Number::Register(register) => registers.get(*register),
            _ => self.eval_compound(registers),
        }
    }

    fn eval_compound(&self, registers: &Registers) -> Option<i64> {
        match self {
            Number::Binary(op, both) => {
                apply(*op, both[0].eval(registers)?, both[1].eval(registers)?)
            }
            Number::Wrap(inner, modulus) => inner.eval(registers)?.checked_rem_euclid(*modulus),
            Number::If(parts) => {
                if parts.0.eval(registers)? { &parts.1 } else { &parts.2 }.eval(registers)
            }
            _ => None,
        }
    }
}

fn apply(op: Op, left: i64, right: i64) -> Option<i64> {
    match op {
        Op::Add => left.checked_add(right),
        Op::Sub => left.checked_sub(right),
        Op::Mul => left.checked_mul(right),
        Op::Div if right == 0 => Some(0),
        Op::Rem if right == 0 => Some(left),
        Op::Div => left.checked_div(right),
        Op::Rem => left.checked_rem(right),
    }
}

impl Truth {
    pub fn new(cond: &Cond) -> Truth {
        match cond {
            Cond::True => Truth::Constant(true),
            Cond::False => Truth::Constant(false),
            Cond::Cmp(rel, left, right) => match (rel, Number::new(left), Number::new(right)) {
                (_, Number::Constant(left), Number::Constant(right)) => {
                    Truth::Constant(rel.holds(&left, &right))
                }
                (Rel::Eq, Number::Register(register), Number::Constant(value @ 0..64)) => {
                    Truth::OneOf(register, 1 << value)
                }
                (_, left, right) => Truth::Compare(*rel, [left, right].into()),
            },
            Cond::Not(inner) => Truth::Not(Truth::new(inner).into()),
            Cond::And(parts) => Truth::Until(false, parts.iter().map(Truth::new).collect()),
            Cond::Or(parts) => Truth::Until(true, parts.iter().map(Truth::new).collect()),
            Cond::Implies(premise, conclusion) => {
                let fails = Truth::Not(Truth::new(premise).into());
                Truth::Until(true, [fails, Truth::new(conclusion)].into())
            }
            Cond::Iff(left, right) => Truth::Iff([Truth::new(left), Truth::new(right)].into()),
            Cond::At(node) => Truth::At(*node),
            Cond::Among(Expr::Var(var), set) if set.states.last().is_none_or(|it| *it < 64) => {
                Truth::OneOf(var.0, set.states.iter().map(|value| 1 << value).sum())
            }
            Cond::Among(value, set) => Truth::Among(Number::new(value).into(), set.clone()),
            Cond::Flag(var) => {
                Truth::Compare(Rel::Ne, [Number::Register(var.0), Number::Constant(0)].into())
            }
        }
    }

    #[inline]
    pub fn eval(&self, registers: &Registers) -> Option<bool> {
        match self {
            Truth::OneOf(register, bits) => registers
                .get(*register)
                .map(|value| (0..64).contains(&value) && bits >> value & 1 == 1),
            _ => self.eval_compound(registers),
        }
    }

    fn eval_compound(&self, registers: &Registers) -> Option<bool> {
        Some(match self {
            Truth::Constant(value) => *value,
            Truth::OneOf(..) => self.eval(registers)?,
            Truth::Compare(rel, both) => {
                rel.holds(&both[0].eval(registers)?, &both[1].eval(registers)?)
            }
            Truth::Not(inner) => !inner.eval(registers)?,
            Truth::Until(decisive, parts) => {
                for part in parts {
                    if part.eval(registers)? == *decisive {
                        return Some(*decisive);
                    }
                }
                !decisive
            }
            Truth::Iff(both) => both[0].eval(registers)? == both[1].eval(registers)?,
            Truth::At(node) => *node == registers.node,
            Truth::Among(value, set) => {
                usize::try_from(value.eval(registers)?).is_ok_and(|it| set.states.contains(&it))
            }
        })
    }
}
