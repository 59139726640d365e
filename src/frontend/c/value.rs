//! The value of an expression of C as a term on the integers, and the arithmetic of such values.
//!
//! Reduction commutes with `+`, `-` and `*`, so an unsigned value is right only up to a multiple of its
//! modulus until it is *settled*. Then it wraps around, unless its interval shows that it cannot.

use dashu_int::ops::RemEuclid;

use super::types::Integer;
use crate::frontend::syntax::tree::{Connective, Function, Kind, Sign, Term, Wrapping};
use crate::model::condition::{Int, Interval, Op, Rel};
use crate::model::source::Span;

#[derive(Clone)]
pub struct Value {
    pub term: Term,
    pub ty: Integer,
    /// The term's values lie in this.
    pub range: Interval,
}

impl Value {
    pub fn number(value: impl Into<Int>, ty: Integer, span: Span) -> Value {
        let value = value.into();
        Value {
            range: Interval::exactly(value.clone()),
            term: Term::new(Kind::Number(value), span),
            ty,
        }
    }

    /// Any value of the range.
    pub fn input(range: Interval, ty: Integer, span: Span) -> Value {
        let end = |value: &Int| Term::new(Kind::Number(value.clone()), span);
        let between = |(low, high)| Kind::Call(Function::Rand, vec![end(low), end(high)]);
        Value { term: Term::new(range.ends().map_or(Kind::Any, between), span), ty, range }
    }

    /// 1 if the condition holds, and else 0.
    pub fn of_condition(condition: Term, ty: Integer) -> Value {
        match *condition.kind {
            Kind::Truth(holds) => Value::number(holds, ty, condition.span),
            _ => Value { term: condition, ty, range: Interval::between(Int::ZERO, Int::ONE) },
        }
    }

    /// A number of the same type.
    pub fn like(&self, value: impl Into<Int>) -> Value {
        Value::number(value, self.ty, self.term.span)
    }

    pub fn constant(&self) -> Option<&Int> {
        if let Kind::Number(value) = &*self.term.kind { Some(value) } else { None }
    }

    /// Whether its evaluation may divide by zero or leave an array.
    pub fn may_fail(&self) -> bool {
        self.term.parts().any(|part| match &*part.kind {
            Kind::Arithmetic(Op::Div | Op::Rem, _, divisor) => {
                !matches!(&*divisor.kind, Kind::Number(value) if !value.is_zero())
            }
            kind => matches!(kind, Kind::Index(..)),
        })
    }

    /// About how many operators and operands it has once its wrapping is spelled out.
    pub fn weight(&self) -> usize {
        fn weight(term: &Term) -> usize {
            let copies = if matches!(*term.kind, Kind::Wrap(..)) { 6 } else { 1 };
            1 + copies * term.kind.operands().map(weight).sum::<usize>()
        }
        weight(&self.term)
    }

    fn is_input(&self) -> bool {
        matches!(*self.term.kind, Kind::Any | Kind::Call(Function::Rand, _))
    }

    fn is_settled(&self) -> bool {
        self.ty.is_signed || self.ty.range().includes(&self.range)
    }

    pub fn settled(self) -> Value {
        if self.is_settled() { self } else { self.wrapped() }
    }

    /// The value of its type that has the same lowest bits.
    pub fn wrapped(self) -> Value {
        let kept = self.ty.range();
        self.wrapped_into(kept)
    }

    fn wrapped_into(self, kept: Interval) -> Value {
        let (modulus, span) = (self.ty.modulus(), self.term.span);
        match (self.constant(), &kept.low) {
            _ if kept.includes(&self.range) => self,
            (Some(value), Some(low)) => {
                self.like(Int::from((value - low).rem_euclid(modulus)) + low)
            }
            _ => {
                let wrapping = Wrapping { operand: self.range, kept: kept.clone(), modulus };
                let term = Term::new(Kind::Wrap(self.term, wrapping.into()), span);
                Value { term, ty: self.ty, range: kept }
            }
        }
    }

    pub fn converted(self, to: Integer) -> Value {
        let from = self.ty;
        let has_all = from.bits < to.bits || from.is_signed && from.bits == to.bits;
        match () {
            () if from == to => self,
            () if to.bits == 1 && self.is_input() => Value::input(to.range(), to, self.term.span),
            () if to.bits == 1 => Value::of_condition(self.condition(), to),
            () if to.is_signed && (has_all || to.limits().ends().is_none()) => {
                Value { ty: to, ..self.settled() }
            }
            () if self.is_input() && from.bits >= to.bits && self.range == from.limits() => {
                Value::input(to.range(), to, self.term.span)
            }
            () if to.is_signed => Value { ty: to, ..self }.wrapped(),
            () if from.bits < to.bits => Value { ty: to, ..self.settled() },
            () => Value { ty: to, ..self },
        }
    }

    pub fn promoted(self) -> Value {
        let ty = self.ty.promoted();
        self.converted(ty)
    }

    /// Both after the usual arithmetic conversions.
    pub fn balanced(self, other: Value) -> [Value; 2] {
        let ty = self.ty.common(other.ty);
        [self, other].map(|value| value.converted(ty))
    }

    /// That it is not 0.
    pub fn condition(self) -> Term {
        let zero = self.like(0);
        if self.is_input() {
            let any = Term::new(Kind::Any, self.term.span);
            return Term::new(Kind::Compare(Rel::Ne, any, zero.term), self.term.span);
        }
        self.compared(Rel::Ne, zero)
    }

    /// The operation on the integers, whatever the types.
    pub fn apply(self, op: Op, other: Value) -> Value {
        let (range, span) = (self.range.apply(op, &other.range), self.term.span);
        let fails = |divisor: &Int| divisor.is_zero() && matches!(op, Op::Div | Op::Rem);
        match (self.constant(), other.constant()) {
            (Some(left), Some(right)) if !fails(right) => self.like(op.apply(left, right)),
            (Some(left), _) if op == Op::Add && left.is_zero() => Value { ty: self.ty, ..other },
            _ => {
                let term = Term::new(Kind::Arithmetic(op, self.term, other.term), span);
                Value { term, ty: self.ty, range }
            }
        }
    }

    /// The operation of C.
    pub fn arithmetic(self, op: Op, other: Value) -> Value {
        let divides = matches!(op, Op::Div | Op::Rem);
        let [left, right] = self.balanced(other).map(|it| if divides { it.settled() } else { it });
        left.apply(op, right)
    }

    pub fn compared(self, rel: Rel, other: Value) -> Term {
        let (span, is_equation) = (self.term.span, matches!(rel, Rel::Eq | Rel::Ne));
        let settle =
            |it: Value| if is_equation && it.constant().is_none() { it } else { it.settled() };
        let [left, right] = self.balanced(other).map(settle);
        let kind =
            match (left.constant(), right.constant()) {
                (Some(left), Some(right)) => Kind::Truth(rel.holds(left, right)),
                (_, Some(zero))
                    if is_equation && zero.is_zero() && !left.term.kind.is_numeric() =>
                {
                    if rel == Rel::Ne { *left.term.kind } else { Kind::Not(left.term) }
                }
                _ if left.is_settled() && right.is_settled() => {
                    Kind::Compare(rel, left.term, right.term)
                }
                // Two values are equal if their difference is a multiple of the modulus.
                _ => {
                    let (most, zero) = (left.ty.modulus() - Int::ONE, left.like(0));
                    let near = Interval::between(-&most, most);
                    match near.includes(&left.range.apply(Op::Sub, &right.range)) {
                        true => Kind::Compare(rel, left.term, right.term),
                        false => {
                            let difference = left.apply(Op::Sub, right).wrapped_into(near);
                            Kind::Compare(rel, difference.term, zero.term)
                        }
                    }
                }
            };
        Term::new(kind, span)
    }

    /// One of two values of one type.
    pub fn chosen(test: Term, [then, otherwise]: [Value; 2]) -> Value {
        let [then, otherwise] = [then, otherwise].map(Value::settled);
        let (range, span) = (then.range.hull(&otherwise.range), test.span);
        let term = Term::new(Kind::Conditional(test, then.term, otherwise.term), span);
        Value { term, ty: then.ty, range }
    }
}

pub fn connected(connective: Connective, left: Term, right: Term) -> Term {
    let span = left.span;
    Term::new(Kind::Connect(Sign { connective, span, ambiguous: false }, left, right), span)
}
