//! Shifts and bitwise operators, as arithmetic on two's complement. Their operands are repeated, and so
//! must have one value and never fail.

use dashu_int::ops::BitTest;
use itertools::Itertools;

use super::value::{Value, connected};
use crate::frontend::syntax::tree::{Connective, Kind, Term};
use crate::model::condition::{Int, Interval, Op, Rel};

#[derive(Clone, Copy, PartialEq)]
pub enum Bitwise {
    And,
    Or,
    Xor,
}

fn power(bits: usize) -> Int {
    Int::ONE << bits
}

fn below(bits: usize) -> Interval {
    Interval::between(Int::ZERO, power(bits) - 1)
}

impl Value {
    fn with(self, op: Op, number: Int) -> Value {
        let other = self.like(number);
        self.apply(op, other)
    }

    fn within(self, range: Interval) -> Value {
        if range.includes(&self.range) { self } else { Value { range, ..self } }
    }

    /// How many bits it has at most, if it is not negative.
    fn width(&self) -> Option<usize> {
        self.range.high.as_ref().filter(|_| self.range.is_natural()).map(BitTest::bit_len)
    }

    /// The number that its lowest bits make.
    fn lowest(&self, bits: usize) -> Value {
        let rest = || self.clone().with(Op::Rem, power(bits));
        match () {
            () if bits == 0 => self.like(0),
            () if below(bits).includes(&self.range) => self.clone(),
            () if self.range.is_natural() => rest(),
            () => rest().with(Op::Add, power(bits)).with(Op::Rem, power(bits)),
        }
    }

    fn has_bit(&self, bit: usize) -> Term {
        let least = self.like(power(bit)).term;
        Term::new(Kind::Compare(Rel::Ge, self.lowest(bit + 1).term, least), self.term.span)
    }

    /// `self & mask`, as a sum over the stretches of ones in the mask.
    fn masked(&self, mask: &Int) -> Value {
        if *mask < Int::ZERO {
            return self.clone().apply(Op::Sub, self.masked(&!mask));
        }
        let changes =
            (0..=mask.bit_len()).filter(|at| mask.bit(*at) != (*at > 0 && mask.bit(at - 1)));
        let stretch = |(low, high)| match low {
            0 => self.lowest(high),
            _ => self.lowest(high).apply(Op::Sub, self.lowest(low)),
        };
        let sum =
            changes.tuples().map(stretch).fold(self.like(0), |sum, it| sum.apply(Op::Add, it));
        sum.within(Interval::between(Int::ZERO, mask.clone()))
    }

    /// `self & other`, unless both may have any number of bits.
    fn and(&self, other: &Value) -> Option<Value> {
        match (self.constant(), other.constant()) {
            (Some(mask), _) => return Some(other.masked(mask)),
            (_, Some(mask)) => return Some(self.masked(mask)),
            _ => {}
        }
        let width = self.width().into_iter().chain(other.width()).min();
        let bits = width.or(self.ty.limits().ends().map(|_| self.ty.bits))?;
        let digit = |bit: usize| {
            let weight = if width.is_none() && bit + 1 == bits { -power(bit) } else { power(bit) };
            let both = connected(Connective::And, self.has_bit(bit), other.has_bit(bit));
            Value::chosen(both, [self.like(weight), self.like(0)])
        };
        let sum = (0..bits).map(digit).tree_reduce(|left, right| left.apply(Op::Add, right));
        Some(sum.unwrap_or(self.like(0)))
    }

    pub fn bitwise(self, op: Bitwise, other: Value) -> Option<Value> {
        let [left, right] = self.balanced(other).map(Value::settled);
        let (ty, width) = (left.ty, left.width().zip(right.width()).map(|(a, b)| a.max(b)));
        if width == Some(1) && left.constant().or(right.constant()).is_none() {
            let condition = match op {
                Bitwise::And => connected(Connective::And, left.condition(), right.condition()),
                Bitwise::Or => connected(Connective::Or, left.condition(), right.condition()),
                Bitwise::Xor => left.compared(Rel::Ne, right),
            };
            return Some(Value::of_condition(condition, ty));
        }
        let fits = ty.range().includes(&left.range.hull(&right.range));
        let both = left.and(&right)?;
        let result = match op {
            Bitwise::And => both,
            Bitwise::Or => left.apply(Op::Add, right).apply(Op::Sub, both),
            Bitwise::Xor => left.apply(Op::Add, right).apply(Op::Sub, both.with(Op::Mul, 2.into())),
        };
        Some(result.within(width.map(below).or(fits.then(|| ty.range())).unwrap_or_default()))
    }

    /// A promoted value, shifted by a count that is less than its width. As in `gcc`, `<<` works on
    /// the bits of a signed value too, so `1 << 31` is negative.
    pub fn shifted(self, is_left: bool, count: Value) -> Value {
        let value = if is_left { self } else { self.settled() };
        let wraps = value.ty.is_signed && value.ty.limits().ends().is_some();
        let by = |bits: usize| match () {
            () if is_left && wraps => value.clone().with(Op::Mul, power(bits)).wrapped(),
            () if is_left => value.clone().with(Op::Mul, power(bits)),
            () if value.range.is_natural() => value.clone().with(Op::Div, power(bits)),
            () => value.clone().apply(Op::Sub, value.lowest(bits)).with(Op::Div, power(bits)),
        };
        let mut possible = (0..value.ty.bits).filter(|bits| count.range.contains(&(*bits).into()));
        let last = by(possible.next_back().unwrap_or(0));
        possible.rfold(last, |otherwise, bits| {
            let (then, span) = (by(bits), value.term.span);
            let test = count.clone().compared(Rel::Eq, count.like(bits));
            let range = then.range.hull(&otherwise.range);
            let term = Term::new(Kind::Conditional(test, then.term, otherwise.term), span);
            Value { term, ty: value.ty, range }
        })
    }
}
