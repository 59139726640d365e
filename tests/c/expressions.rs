//! Random expressions that never overflow, and whose value is the same in any order of evaluation.

use crate::programs::{Generator, Variable};
use crate::types::{INT, Type, UNSIGNED, WIDE, WIDE_UNSIGNED};

#[derive(Clone)]
pub struct Expression {
    pub text: String,
    ty: Type,
    /// Its size is less than 2 to this power.
    size: u32,
}

/// The variables that an expression may read and assign, a bit for each.
#[derive(Clone, Copy)]
pub struct Access {
    pub reads: u64,
    pub writes: u64,
}

pub const FULL: Access = Access { reads: !0, writes: !0 };

fn any(text: String, ty: Type) -> Expression {
    Expression { text, ty, size: ty.bits }
}

fn truth(text: String) -> Expression {
    Expression { text, ty: INT, size: 1 }
}

impl Generator {
    /// What two operands may do that C evaluates in any order.
    pub fn share(&mut self, Access { reads, writes }: Access) -> [Access; 2] {
        let random = self.rng.u64(..);
        let first = self.pick(&[0, !0, random]);
        let writes = if self.rng.u8(..4) == 0 { 0 } else { writes };
        [first, !first].map(|own| Access { reads: reads & !(writes & !own), writes: writes & own })
    }

    pub fn literal(&mut self) -> Expression {
        let (small, random) = (self.rng.u8(..10), self.rng.u32(..));
        let (text, ty, size) = match self.rng.u8(..12) {
            0..3 => (small.to_string(), INT, 4),
            3 => (format!("(-{})", random % 300), INT, 9),
            4 => (self.pick(&["'a'", "'\\n'", "'\\377'", "'\\x7f'", "0177"]).into(), INT, 8),
            5 => (self.pick(&["RED", "BLUE", "LOW", "MIDDLE", "HIGH"]).into(), INT, 5),
            6 => (self.pick(&["128", "255", "256", "32768", "0xffff", "0xf0f0"]).into(), INT, 16),
            7 => (self.pick(&["2147483647", "(-2147483647 - 1)", "0x55aa55aa"]).into(), INT, 32),
            8 => (self.pick(&["1u", "3U", "0x80000000", "0xffffffff"]).into(), UNSIGNED, 32),
            9 => (format!("{random}u"), UNSIGNED, 32),
            10 => (self.pick(&["1LL", "4294967295", "(-4294967297)"]).into(), WIDE, 33),
            _ => (
                self.pick(&["2ull", "0xffffffffffffffff", "0x8000000000000001"]).into(),
                WIDE_UNSIGNED,
                64,
            ),
        };
        Expression { text, ty, size }
    }

    /// One of the variables in scope, with its bit.
    fn variable(&mut self, allowed: u64) -> Option<(u64, Variable)> {
        let is_visible =
            |at: &usize| self.scope[at + 1..].iter().all(|it| it.name != self.scope[*at].name);
        let all = (0..self.scope.len()).filter(|at| allowed >> at & 1 == 1).filter(is_visible);
        let all: Vec<_> = all.collect();
        self.rng.choice(all).map(|at| (1 << at, self.scope[at].clone()))
    }

    fn place(&mut self, variable: &Variable, depth: u32, mut access: Access) -> String {
        let mut text = variable.name.clone();
        for length in &variable.lengths {
            let own;
            [own, access] = self.share(access);
            text += &match self.rng.bool() {
                true => format!("[{}]", self.rng.usize(..length)),
                false => format!("[(byte){} % {length}]", self.expression(depth, own).text),
            };
        }
        text
    }

    /// The same if its size is at most 15 bits, and else something made of it that is.
    fn small(&mut self, operand: Expression) -> Expression {
        let Expression { text, ty, size } = operand;
        match self.rng.u8(..3) {
            _ if size <= 15 => Expression { text, ty, size },
            0 => Expression { text: format!("({text} % 1000)"), ty: ty.promoted(), size: 10 },
            1 => Expression { text: format!("({text} & 0x3f7)"), ty: ty.promoted(), size: 10 },
            _ => Expression { text: format!("(signed char){text}"), ty: INT, size: 8 },
        }
    }

    /// Neither 0 nor -1.
    fn divisor(&mut self, Expression { text, ty, .. }: Expression) -> Expression {
        match self.rng.u8(..4) {
            0 => any(self.pick(&["1", "2", "7", "(-3)", "256"]).into(), INT),
            1 => any(format!("(-2 - (byte){text})"), INT),
            2 => any(format!("((unsigned){text} | 1)"), UNSIGNED),
            _ => any(format!("(({text} & 15) + 1)"), ty.promoted()),
        }
    }

    fn count(&mut self, operand: Expression, below: u32) -> String {
        match self.rng.u8(..3) {
            0 => format!("({} & {})", operand.text, below - 1),
            _ => self.rng.u32(..below).to_string(),
        }
    }

    fn binary(&mut self, depth: u32, access: Access) -> Expression {
        let [mut left, mut right] = self.share(access).map(|it| self.expression(depth, it));
        let op =
            self.pick(&["+", "+", "-", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "<", "<"]);
        let (common, own) = (left.ty.common(right.ty), left.ty.promoted());
        let size = |left: &Expression, right: &Expression| match op {
            "*" => left.size + right.size,
            _ => left.size.max(right.size) + 1,
        };
        match op {
            "<" => {
                let relation = self.pick(&["<", "<=", ">", ">=", "==", "!="]);
                return truth(format!("({} {relation} {})", left.text, right.text));
            }
            "<<" if own.is_signed => {
                return any(format!("((byte){} << {})", left.text, self.count(right, 16)), INT);
            }
            "<<" | ">>" => {
                return any(format!("({} {op} {})", left.text, self.count(right, own.bits)), own);
            }
            "/" | "%" => right = self.divisor(right),
            "&" | "|" | "^" if self.rng.bool() => right = self.literal(),
            "+" | "-" | "*" if common.is_signed && size(&left, &right) >= common.bits => {
                (left, right) = (self.small(left), self.small(right));
            }
            _ => {}
        }
        let ty = left.ty.common(right.ty);
        let size = if ty.is_signed { size(&left, &right).min(ty.bits) } else { ty.bits };
        Expression { text: format!("({} {op} {})", left.text, right.text), ty, size }
    }

    pub fn assignment(&mut self, depth: u32, access: Access) -> Option<Expression> {
        let (bit, target) = self.variable(access.writes & !self.counters)?;
        let [index, other] = self.share(Access { writes: access.writes & !bit, ..access });
        let (ty, mut operand) = (target.ty, self.expression(depth, other));
        let op = self.pick(&["", "", "", "++", "+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"]);
        match op {
            "/" | "%" => operand = self.divisor(operand),
            "<<" | ">>" => operand.text = self.count(operand.clone(), 8),
            "+" | "-" | "*" if ty.common(operand.ty).is_signed => operand = self.small(operand),
            _ => {}
        }
        let is_guarded =
            ty.is_signed && (op == "<<" || ty.bits >= 32 && ["++", "+", "-", "*"].contains(&op));
        // The guard repeats the place.
        let index = Access { writes: if is_guarded { 0 } else { index.writes }, ..index };
        let place = self.place(&target, depth.min(1), index);
        let text = match op {
            "++" => self.pick(&["(++#)", "(--#)", "(#++)", "(#--)"]).replace('#', &place),
            _ => format!("({place} {op}= {})", operand.text),
        };
        let least = if op == "<<" { 0 } else { -9999 };
        Some(match is_guarded {
            true => {
                any(format!("({place} >= {least} && {place} < 9999 ? {text} : 1)"), ty.promoted())
            }
            false => any(text, ty),
        })
    }

    pub fn call(&mut self, depth: u32, mut access: Access) -> Option<Expression> {
        let may_change = access.writes & self.globals == self.globals && !self.is_pure;
        let all = self.functions.iter().filter(|it| it.is_pure || may_change);
        let function = self.rng.choice(all.cloned().collect::<Vec<_>>())?;
        let mut arguments = Vec::from_iter(function.recurses.then(|| self.rng.u8(..3).to_string()));
        for _ in 0..function.parameters {
            let own;
            [own, access] = self.share(access);
            arguments.push(self.expression(depth, own).text);
        }
        Some(any(format!("{}({})", function.name, arguments.join(", ")), function.result))
    }

    pub fn expression(&mut self, depth: u32, access: Access) -> Expression {
        let below = depth.saturating_sub(1);
        let access = match self.is_pure {
            true => Access {
                reads: access.reads & !self.globals,
                writes: access.writes & !self.globals,
            },
            false => access,
        };
        let made = match self.rng.u8(..if depth == 0 { 4 } else { 22 }) {
            0 => None,
            1..5 => self.variable(access.reads).map(|(bit, it)| {
                let reads = if depth == 0 { access.reads & !bit } else { access.reads };
                any(self.place(&it, below, Access { reads, writes: access.writes & !bit }), it.ty)
            }),
            5..12 => Some(self.binary(below, access)),
            12 | 13 => self.assignment(below, access),
            14 | 15 => self.call(below, access),
            kind => {
                let first = self.expression(below, access);
                Some(self.sequenced(kind - 16, first, below, access))
            }
        };
        made.unwrap_or_else(|| self.literal())
    }

    /// An operator that evaluates `first` before any other operand.
    fn sequenced(&mut self, kind: u8, first: Expression, depth: u32, access: Access) -> Expression {
        let (text, promoted) = (first.text.clone(), first.ty.promoted());
        match kind {
            0 => {
                let ty = self.ty();
                any(format!("(({}){text})", ty.name), ty)
            }
            1 => match self.rng.u8(..7) {
                0 | 1 => truth(format!("(!{text})")),
                2 | 3 => any(format!("(~{text})"), promoted),
                4 => Expression { text: format!("((int)sizeof({text}))"), ty: INT, size: 4 },
                _ => {
                    let operand = if promoted.is_signed { self.small(first) } else { first };
                    any(format!("(-{})", operand.text), operand.ty.promoted())
                }
            },
            2 | 3 => {
                let op = self.pick(&["&&", "||"]);
                truth(format!("({text} {op} {})", self.expression(depth, access).text))
            }
            4 => {
                let [then, other] = [(); 2].map(|()| self.expression(depth, access));
                any(format!("({text} ? {} : {})", then.text, other.text), then.ty.common(other.ty))
            }
            _ => {
                let last = self.expression(depth, access);
                Expression { text: format!("({text}, {})", last.text), ..last }
            }
        }
    }
}
