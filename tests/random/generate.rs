//! Random expressions, programs and formulas.

use crate::choices::Rng;
use crate::expression::{Expr, Op};
use crate::formula::{Extreme, Formula, Modality, Path, Paths};
use crate::program::Statement;

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

/// Makes programs, and conditions on their variables.
pub struct Programs<'a> {
    pub rng: &'a mut Rng,
    pub variables: usize,
    pub modulus: Option<i128>,
    pub labels: usize,
}

impl Programs<'_> {
    fn variable(&mut self) -> Expr {
        Expr::Variable(self.rng.usize(..self.variables))
    }

    fn constant(&mut self) -> Expr {
        let usual = self.modulus.filter(|_| self.rng.u8(..6) > 0);
        Expr::integer(self.rng.i128(usual.map_or(-2..5, |modulus| 0..modulus)))
    }

    fn operand(&mut self) -> Expr {
        if self.rng.bool() { self.variable() } else { self.constant() }
    }

    fn number(&mut self, depth: usize) -> Expr {
        let _part = self.rng.part();
        let op = match self.rng.u8(..20) {
            _ if depth == 0 => return self.variable(),
            0..7 => return self.operand(),
            7 => return Expr::Minus(self.number(depth - 1).into()),
            8..13 => Op::Add,
            13..16 => Op::Sub,
            16 | 17 => Op::Mul,
            _ => pick(self.rng, &[Op::Div, Op::Rem]),
        };
        let (left, right) = (self.number(depth - 1), self.operand());
        if self.rng.u8(..5) == 0 { op.of(right, left) } else { op.of(left, right) }
    }

    pub fn comparison(&mut self) -> Expr {
        let _part = self.rng.part();
        let mut attempts = self.rng.attempts();
        loop {
            attempts.begin();
            let op =
                pick(self.rng, &[Op::Eq, Op::Eq, Op::Ne, Op::Ne, Op::Lt, Op::Le, Op::Gt, Op::Ge]);
            let depth = usize::from(self.rng.u8(..4) == 0);
            let (left, right) = (self.number(depth), self.operand());
            if left != right {
                return op.of(left, right);
            }
        }
    }

    /// A condition of the program.
    fn test(&mut self) -> Expr {
        let _part = self.rng.part();
        match self.rng.u8(..20) {
            0..3 => Expr::Any,
            3 => self.test().negated(),
            4..8 => {
                let op = pick(self.rng, &[Op::And, Op::And, Op::Or, Op::Or, Op::Implies, Op::Iff]);
                op.of(self.test(), self.comparison())
            }
            8 => pick(self.rng, &[Expr::Truth(true), Expr::Variable(0)]),
            _ => self.comparison(),
        }
    }

    fn assignment(&mut self) -> Statement {
        let target = self.rng.usize(..self.variables);
        let value = match self.rng.u8(..20) {
            0 | 1 if self.modulus.is_some() => Expr::Any,
            0 => Op::Rem.of(Expr::Any, Expr::Number(self.rng.i128(2..4))),
            2 => self.comparison(),
            3..9 => pick(self.rng, &[Op::Add, Op::Sub]).of(Expr::Variable(target), Expr::Number(1)),
            9..12 => self.number(2),
            _ => self.number(1),
        };
        Statement::Assign(target, value)
    }

    /// A loop of two counters that may well end, by a way that is not obvious.
    pub fn counting_loop(&mut self) -> Vec<Statement> {
        let step = |this: &mut Self| {
            let _part = this.rng.part();
            let target = this.rng.usize(..this.variables);
            let value = match this.rng.u8(..5) {
                0 => this.operand(),
                _ => pick(this.rng, &[Op::Add, Op::Sub])
                    .of(Expr::Variable(target), Expr::Number(this.rng.i128(1..3))),
            };
            Statement::Assign(target, value)
        };
        let (test, [one, other, last]) = (self.test(), [(); 3].map(|()| step(self)));
        let mut body = match self.rng.u8(..4) {
            0 => vec![Statement::While(self.comparison(), vec![one]), other],
            _ => vec![Statement::If(test, vec![one], vec![other])],
        };
        body.extend(self.rng.bool().then_some(last));
        let guard = pick(self.rng, &[Op::Lt, Op::Gt, Op::Ne])
            .of(self.variable(), Expr::integer(self.rng.i128(-4..9)));
        vec![Statement::While(guard, body)]
    }

    pub fn block(&mut self, length: usize, depth: usize, in_loop: bool) -> Vec<Statement> {
        let _part = self.rng.part();
        let statement =
            |at| (at == 0 || !self.rng.is_out_of_parts()).then(|| self.statement(depth, in_loop));
        (0..length).map_while(statement).collect()
    }

    fn statement(&mut self, depth: usize, in_loop: bool) -> Statement {
        let _part = self.rng.part();
        let (long, short) = (self.rng.usize(1..4), self.rng.usize(..2));
        match self.rng.u8(..40) {
            0..8 if depth > 0 => Statement::If(
                self.test(),
                self.block(long.min(2), depth - 1, in_loop),
                self.block(short, depth - 1, in_loop),
            ),
            8..15 if depth > 0 => Statement::While(self.test(), self.block(long, depth - 1, true)),
            15..18 if depth > 0 => {
                Statement::DoWhile(self.block(long, depth - 1, true), self.test())
            }
            18 | 19 => Statement::Assume(self.test()),
            20 => Statement::Assert(self.test()),
            21 => Statement::Skip,
            22 => {
                self.labels += 1;
                Statement::Label(format!("l{}", self.labels))
            }
            23..26 if in_loop => pick(self.rng, &[Statement::Break, Statement::Continue]),
            26 if depth == 0 => Statement::Return,
            _ => self.assignment(),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Logic {
    Actl,
    Mu,
    Pdl,
    /// All operators together, and fixpoint variables inside tests, which the paper does not have.
    Mixed,
}

/// Makes formulas that mokac accepts.
pub struct Formulas<'a> {
    pub rng: &'a mut Rng,
    pub logic: Logic,
    /// Whether existential operators may occur, once negations are pushed inward.
    pub existential: bool,
    pub atoms: &'a [Expr],
    /// The tests of a node.
    pub places: &'a [Expr],
}

/// What may stand at a place in a formula.
#[derive(Clone, Copy)]
struct Slot {
    depth: usize,
    /// The quantifier that is universal once negations are pushed inward.
    paths: Paths,
    /// `paths` at the binder whose variable may occur here.
    binder: Option<Paths>,
}

impl Slot {
    fn negated(self) -> Slot {
        Slot { paths: self.paths.dual(), ..self }
    }

    fn closed(self) -> Slot {
        Slot { binder: None, ..self }
    }
}

impl Formulas<'_> {
    pub fn property(&mut self) -> Formula {
        let _part = self.rng.part();
        let slot = Slot { depth: self.rng.usize(1..4), paths: Paths::All, binder: None };
        match self.rng.u8(..8) {
            0 | 1 if self.logic == Logic::Actl => {
                let place = Formula::Atom(pick(self.rng, self.places));
                let claim = self.formula(Slot { depth: slot.depth / 2, ..slot });
                let body = Formula::Connect(Op::Implies, place.into(), claim.into());
                Formula::Modal(Paths::All, Modality::Globally, body.into())
            }
            0..6 => self.temporal(slot),
            _ => self.connective(slot),
        }
    }

    fn quantifier(&mut self, slot: Slot) -> Paths {
        if self.existential && self.rng.u8(..5) < 3 { slot.paths.dual() } else { slot.paths }
    }

    fn atom(&mut self) -> Formula {
        let choices = if self.rng.u8(..4) == 0 { self.places } else { self.atoms };
        match self.rng.u8(..40) {
            0 => Formula::Atom(Expr::Truth(self.rng.bool())),
            1..10 => Formula::Not(Formula::Atom(pick(self.rng, choices)).into()),
            _ => Formula::Atom(pick(self.rng, choices)),
        }
    }

    fn formula(&mut self, slot: Slot) -> Formula {
        let _part = self.rng.part();
        let inner = Slot { depth: slot.depth.saturating_sub(1), ..slot };
        match self.rng.u8(..20) {
            0..8 if slot.binder == Some(slot.paths) => self.recursion(slot),
            8..12 if slot.depth == 0 => {
                let op = pick(self.rng, &[Op::And, Op::And, Op::Or, Op::Or, Op::Implies, Op::Iff]);
                Formula::Connect(op, self.atom().into(), self.atom().into())
            }
            _ if slot.depth == 0 => self.atom(),
            0..3 => self.atom(),
            3..10 => self.temporal(inner),
            10 | 11 => Formula::Not(self.formula(slot.negated()).into()),
            _ => self.connective(inner),
        }
    }

    fn connective(&mut self, slot: Slot) -> Formula {
        if self.existential && self.rng.u8(..8) == 7 {
            let [left, right] = [(); 2].map(|()| self.formula(slot.closed()).into());
            return Formula::Connect(Op::Iff, left, right);
        }
        let op = pick(self.rng, &[Op::And, Op::And, Op::Or, Op::Or, Op::Implies]);
        let left = self.formula(if op == Op::Implies { slot.negated() } else { slot });
        Formula::Connect(op, left.into(), self.formula(slot).into())
    }

    /// The fixpoint variable, mostly after a step.
    fn recursion(&mut self, slot: Slot) -> Formula {
        let inner = match self.rng.u8(..10) {
            0 => return Formula::Variable,
            1..4 => {
                let op = pick(self.rng, &[Op::And, Op::Or]);
                Formula::Connect(op, self.atom().into(), Formula::Variable.into())
            }
            _ => Formula::Variable,
        };
        Formula::Modal(self.quantifier(slot), self.step(slot), inner.into())
    }

    fn step(&mut self, slot: Slot) -> Modality {
        match slot.paths {
            Paths::All => Modality::Boxes(pick(self.rng, &[1, 1, 1, 2, 3])),
            Paths::Some => Modality::Next,
        }
    }

    fn temporal(&mut self, slot: Slot) -> Formula {
        let logic = match self.logic {
            Logic::Mixed => pick(self.rng, &[Logic::Actl, Logic::Mu, Logic::Pdl]),
            logic => logic,
        };
        let paths = self.quantifier(slot);
        let (modality, inner) = match (logic, self.rng.u8(..10)) {
            (Logic::Actl, 0 | 1) => (Modality::Next, slot),
            (Logic::Actl, 2 | 3) if slot.paths == Paths::All || self.existential => {
                let (hold, goal) = (self.formula(slot.closed()), self.formula(slot.closed()));
                return Formula::Until(paths, hold.into(), goal.into());
            }
            (Logic::Actl, 2..7) => (Modality::Finally, slot.closed()),
            (Logic::Actl, _) => (Modality::Globally, slot.closed()),
            (Logic::Mu, 0..3) => (self.step(slot), slot),
            (Logic::Mu, _) => return self.fixpoint(slot),
            _ => match self.path(2, slot.closed()) {
                path if path.has_star() => (Modality::Along(path), slot.closed()),
                path if slot.binder == Some(Paths::All) && slot.paths == Paths::All => {
                    let place = match paths {
                        Paths::All => slot.negated(),
                        Paths::Some => slot,
                    };
                    let test = Path::Test(self.formula(place).into());
                    (Modality::Along(Path::Sequence(path.into(), test.into())), slot)
                }
                path => (Modality::Along(path), slot),
            },
        };
        Formula::Modal(paths, modality, self.formula(inner).into())
    }

    fn fixpoint(&mut self, slot: Slot) -> Formula {
        let slot = Slot { depth: slot.depth.saturating_sub(1), binder: Some(slot.paths), ..slot };
        let mut body = self.recursion(slot);
        for _ in 0..self.rng.usize(1..4) {
            let mut sides = [body, self.formula(slot)];
            self.rng.shuffle(&mut sides);
            let [left, right] = sides.map(Box::new);
            body = Formula::Connect(pick(self.rng, &[Op::And, Op::Or]), left, right);
        }
        Formula::Fixpoint(pick(self.rng, &[Extreme::Least, Extreme::Greatest]), body.into())
    }

    fn path(&mut self, depth: usize, slot: Slot) -> Path {
        let _part = self.rng.part();
        let choice = self.rng.u8(if depth == 0 { 0..4 } else { 2..12 });
        let mut part = || Box::new(self.path(depth - 1, slot));
        match choice {
            0..3 => Path::Next,
            3 => {
                let depth = slot.depth.saturating_sub(1);
                Path::Test(self.formula(Slot { depth, paths: Paths::Some, binder: None }).into())
            }
            4..7 => Path::Sequence(part(), part()),
            7 => Path::Choice(part(), part()),
            8 => Path::Power(part(), self.rng.usize(..4)),
            _ => Path::Star(part()),
        }
    }
}
