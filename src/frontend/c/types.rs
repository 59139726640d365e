//! The types of C, with the widths and the choices of `gcc` on x86.

use super::literals::Number;
use crate::frontend::settings::DataModel;
use crate::model::condition::{Int, Interval};

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Void,
    Integer(Integer),
    /// With its lengths, of which the first is 0 if it is left to the first values.
    Array(Integer, Vec<usize>),
    /// With the type of its result.
    Function(Box<Type>),
    /// What cannot be read, by name.
    Other(&'static str),
}

pub const FLOAT: &str = "a floating-point number";
pub const RESIZED: &str = "a type whose size an attribute sets";
pub const POINTER: &str = "a pointer";
pub const VARIABLE_LENGTH: &str = "an array whose length is not a constant above 0";

/// Types of one width and sign compute alike, so they are one here. `_Bool` has one bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Integer {
    pub bits: usize,
    pub is_signed: bool,
    /// Whether the data model gives `int` and the wider signed types a range.
    is_bounded: bool,
}

impl Type {
    /// What it is, in a refusal.
    pub fn name(&self) -> &'static str {
        match self {
            Type::Void => "a value of the type `void`",
            Type::Integer(_) => "an integer",
            Type::Array(..) => "an array as a pointer",
            Type::Function(_) => "a function as a pointer",
            Type::Other(name) => name,
        }
    }
}

impl DataModel {
    pub(super) fn integer(self, bits: usize, is_signed: bool) -> Integer {
        Integer { bits, is_signed, is_bounded: self != DataModel::Unbounded }
    }

    pub(super) fn int(self) -> Integer {
        self.integer(32, true)
    }

    pub(super) fn long(self, is_signed: bool) -> Integer {
        self.integer(if self == DataModel::Lp64 { 64 } else { 32 }, is_signed)
    }

    /// The value of a literal, and the first of its possible types that has it.
    pub(super) fn literal(self, literal: &Number) -> Option<(Int, Integer)> {
        let (value, least) =
            (Int::from(literal.value), [32, self.long(true).bits, 64][literal.longs]);
        let may_be = |it: &Integer| match it.is_signed {
            true => !literal.is_unsigned,
            false => literal.is_unsigned || !literal.is_decimal,
        };
        let all = [(least, true), (least, false), (64, true), (64, false)];
        let mut all = all.into_iter().map(|(bits, is_signed)| self.integer(bits, is_signed));
        let ty = all.find(|it| may_be(it) && it.range().contains(&value))?;
        Some((value, ty))
    }
}

impl Integer {
    pub fn modulus(self) -> Int {
        Int::ONE << self.bits
    }

    /// The values that its bits can hold.
    pub fn range(self) -> Interval {
        let low = if self.is_signed { -(self.modulus() >> 1) } else { Int::ZERO };
        Interval::between(low.clone(), low + self.modulus() - 1)
    }

    /// Whether its arithmetic is that of the integers, so that a value may leave its range.
    pub fn may_overflow(self) -> bool {
        self.is_signed && self.bits >= 32
    }

    /// The values of an input.
    pub fn limits(self) -> Interval {
        if self.may_overflow() && !self.is_bounded { Interval::default() } else { self.range() }
    }

    pub fn int(self) -> Integer {
        Integer { bits: 32, is_signed: true, ..self }
    }

    pub fn promoted(self) -> Integer {
        if self.bits < 32 { self.int() } else { self }
    }

    /// The usual arithmetic conversions.
    pub fn common(self, other: Integer) -> Integer {
        std::cmp::max_by_key(self.promoted(), other.promoted(), |it| (it.bits, !it.is_signed))
    }

    pub fn bytes(self) -> usize {
        self.bits.div_ceil(8)
    }
}
