//! The types of C, with the widths and the choices of `gcc` on x86.

use lang_c::ast::{self, IntegerBase, IntegerSize};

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

pub const POINTER: &str = "a pointer";
pub const VARIABLE_LENGTH: &str = "an array whose length is not constant";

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
    pub(super) fn literal(self, literal: &ast::Integer) -> Option<(Int, Integer)> {
        let radix = match literal.base {
            IntegerBase::Decimal => 10,
            IntegerBase::Octal => 8,
            IntegerBase::Hexadecimal => 16,
            IntegerBase::Binary => 2,
        };
        let value = Int::from(u64::from_str_radix(&literal.number, radix).ok()?);
        let least = match literal.suffix.size {
            IntegerSize::Int => 32,
            IntegerSize::Long => self.long(true).bits,
            IntegerSize::LongLong => 64,
        };
        let may_be = |it: &Integer| match it.is_signed {
            true => !literal.suffix.unsigned,
            false => literal.suffix.unsigned || radix != 10,
        };
        let all = [(least, true), (least, false), (64, true), (64, false)];
        let mut all = all.into_iter().map(|(bits, is_signed)| self.integer(bits, is_signed));
        let ty = all.find(|it| may_be(it) && it.range().contains(&value))?;
        (!literal.suffix.imaginary).then_some((value, ty))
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

/// The value of a literal such as `'a'` or `'\n'`.
pub fn character(literal: &str) -> Option<i8> {
    let inner = literal.strip_prefix('\'')?.strip_suffix('\'')?;
    let byte = match inner.as_bytes() {
        [byte] => *byte,
        [b'\\', b'x', ..] => u8::from_str_radix(&inner[2..], 16).ok()?,
        [b'\\', b'0'..=b'7', ..] if inner.len() <= 4 => u8::from_str_radix(&inner[1..], 8).ok()?,
        [b'\\', sign @ (b'\\' | b'\'' | b'"' | b'?')] => *sign,
        [b'\\', letter] => b"abtnvfr".iter().position(|it| it == letter)? as u8 + 7,
        _ => return None,
    };
    Some(byte.cast_signed())
}
