//! A value of C that may leave the range of its type: itself if it fits, and else what it wraps around to.

use super::Reader;
use crate::frontend::syntax::tree::{Term, Wrapping};
use crate::model::condition::{Cond, Expr, Int, Interval, Op, Rel};
use crate::model::source::Diagnostic;

impl Reader<'_> {
    pub(super) fn wrapped(&mut self, term: &Term, wrapping: &Wrapping) -> Result<Expr, Diagnostic> {
        let (value, Wrapping { operand, kept, modulus }) = (self.number(term)?, wrapping);
        let (low, high) = kept.ends().expect("a type that wraps has a range");
        let by = |op, left: Expr, right: &Int| match right.is_zero() {
            true => left,
            false => Expr::binary(op, left, Expr::Num(right.clone())),
        };
        let at_risk = Interval {
            low: kept.low.clone().filter(|_| operand.low < kept.low),
            high: kept.high.clone().filter(|_| operand.high.as_ref().is_none_or(|it| it > high)),
        };
        let [up, down] = [Op::Add, Op::Sub].map(|op| by(op, value.clone(), modulus));
        let is_one_lap = Interval::between(low - modulus, high + modulus).includes(operand);
        let other = match (&at_risk.low, &at_risk.high) {
            (None, _) if is_one_lap => down,
            (_, None) if is_one_lap => up,
            _ if is_one_lap => {
                Expr::choose(value.clone().compare(Rel::Lt, Expr::Num(low.clone())), up, down)
            }
            _ if kept.includes(&operand.apply(Op::Rem, &Interval::exactly(modulus.clone()))) => {
                by(Op::Rem, value.clone(), modulus)
            }
            _ => {
                let rest = by(Op::Rem, by(Op::Sub, value.clone(), low), modulus);
                by(Op::Add, by(Op::Rem, by(Op::Add, rest, modulus), modulus), low)
            }
        };
        let wrapped = Expr::choose(Cond::all(at_risk.bounds(&value)), value, other);
        self.wraps.insert(wrapped.clone());
        Ok(wrapped)
    }
}
