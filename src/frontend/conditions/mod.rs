//! Reads a term as a number or as a condition.
//!
//! In a program, this is where the modulus is applied, each `*` becomes an input, and the ways to
//! divide by zero are gathered. In an option, arithmetic is plain and nodes and states have names.

mod indexed;
mod signs;
mod wrapping;

use std::sync::Arc;

use dashu_int::ops::RemEuclid;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::scope::{Scope, among};
use super::syntax::tree::{Connective, Function, Kind, Sign, Term};
use super::syntax::{error, excerpt, limits};
use crate::model::condition::{Cond, Expr, Int, Op, Rel, Var};
use crate::model::source::{Diagnostic, Span};
use crate::model::system::Access;
pub use signs::check_operands;

/// Reads the terms of a program, or those of an option.
pub struct Reader<'a> {
    pub scope: &'a Scope,
    in_program: bool,
    pub modulus: Option<&'a Int>,
    /// The number of `*` operands so far on this edge.
    pub inputs: usize,
    /// The evaluation of what was read fails exactly when one of these holds.
    pub failures: Vec<Cond>,
    /// What the `*` operands that stand for a `rand` must satisfy.
    pub ranges: Vec<Cond>,
    /// What is being read is not evaluated if one of these holds.
    skipped: Vec<Cond>,
    /// Whether there was a divisor other than a non-zero literal.
    pub divides: bool,
    /// The accesses to arrays that may be out of range, in the order of their evaluation.
    pub accesses: Vec<Access>,
    /// The values of C that may wrap around.
    pub wraps: FxHashSet<Expr>,
    repeated: usize,
    /// The variables of the enclosing quantifiers, with their values.
    bound: Vec<(String, Int)>,
    /// Counts towards `limits::SPELLED_OUT`.
    spelled: usize,
    /// The first `n = L` that compares values although `L` is a node too.
    pub note: Option<Diagnostic>,
}

/// An operand of `&&`, `||` or `->`, with the condition under which its evaluation fails.
struct Operand {
    value: Cond,
    fails: Cond,
    span: Span,
}

type ReadOperand<'f, 'a> =
    dyn FnMut(&mut Reader<'a>, usize) -> Result<(Cond, Span), Diagnostic> + 'f;

impl<'a> Reader<'a> {
    pub fn for_option(scope: &'a Scope) -> Self {
        Reader {
            scope,
            in_program: false,
            modulus: None,
            inputs: 0,
            failures: Vec::new(),
            ranges: Vec::new(),
            skipped: Vec::new(),
            divides: false,
            accesses: Vec::new(),
            wraps: FxHashSet::default(),
            repeated: 0,
            bound: Vec::new(),
            spelled: 0,
            note: None,
        }
    }

    pub fn for_program(scope: &'a Scope, modulus: Option<&'a Int>) -> Self {
        Reader { in_program: true, modulus, ..Reader::for_option(scope) }
    }

    pub fn number(&mut self, term: &Term) -> Result<Expr, Diagnostic> {
        let value = self.unreduced(term)?;
        Ok(match (self.modulus, &value) {
            (Some(modulus), Expr::Neg(_) | Expr::Binary(Op::Add | Op::Sub | Op::Mul, ..)) => {
                Expr::Wrap(Arc::new(value), modulus.clone())
            }
            _ => value,
        })
    }

    /// The number up to a multiple of the modulus, which is all that `+`, `-` and `*` need.
    fn unreduced(&mut self, term: &Term) -> Result<Expr, Diagnostic> {
        Ok(match &*term.kind {
            Kind::Number(value) => self.literal(value.clone()),
            Kind::Name(name) if self.bound.iter().any(|it| it.0 == *name) => {
                let innermost = self.bound.iter().rfind(|it| it.0 == *name);
                self.literal(innermost.map(|it| it.1.clone()).unwrap_or_default())
            }
            Kind::Index(array, index) => self.element(array, index)?,
            Kind::Wrap(operand, wrapping) => self.wrapped(operand, wrapping)?,
            Kind::Member(..) => {
                let name = self.full_name(term)?;
                Expr::Var(self.scope.variable(&name, term.span)?)
            }
            Kind::List(_) => {
                return Err(error(
                    "a list is no number",
                    term.span,
                    "only an array can be given these values",
                )
                .with_note("help: `rand(a, b)` is any value between two bounds"));
            }
            Kind::Name(name) if !self.scope.is_explicit() => match self.scope.constants.get(name) {
                Some(value) => Expr::Num(value.clone()),
                None => Expr::Var(self.scope.variable(name, term.span)?),
            },
            Kind::Any if self.in_program => self.input(),
            Kind::Call(Function::Rand, bounds) if self.in_program => {
                self.random(bounds, term.span)?
            }
            Kind::Any | Kind::Call(Function::Rand, _) => {
                return Err(error(
                    "an arbitrary value is allowed only in a program",
                    term.span,
                    "this has no one value",
                )
                .with_note(
                    "variables start with arbitrary values unless `--init` restricts them",
                ));
            }
            Kind::Minus(inner) => match self.unreduced(inner)? {
                Expr::Num(value) => self.literal(-value),
                inner => Expr::Neg(Arc::new(inner)),
            },
            Kind::Arithmetic(op @ (Op::Div | Op::Rem), left, right) => {
                let (dividend, divisor) = (self.number(left)?, self.number(right)?);
                self.note_divisor(&divisor, right.span)?;
                Expr::binary(*op, dividend, divisor)
            }
            Kind::Arithmetic(op, left, right) => {
                Expr::binary(*op, self.unreduced(left)?, self.unreduced(right)?)
            }
            Kind::If(condition, then, otherwise)
            | Kind::Conditional(condition, then, otherwise) => {
                let condition = self.condition(condition)?;
                let then = self.number_if(&condition, then)?;
                let otherwise = self.number_if(&condition.negated(), otherwise)?;
                Expr::choose(condition, then, otherwise)
            }
            Kind::Call(function, operands) => self.by_cases(*function, operands, term.span)?,
            _ => Expr::choose(self.condition(term)?, self.literal(Int::ONE), Expr::num(0)),
        })
    }

    fn input(&mut self) -> Expr {
        self.inputs += 1;
        Expr::Var(Var(self.scope.variables.len() + self.inputs - 1))
    }

    /// `rand(a, b)`. If it is evaluated and its range is empty, there is no step.
    fn random(&mut self, bounds: &[Term], span: Span) -> Result<Expr, Diagnostic> {
        let (least, most, value) =
            (self.number(&bounds[0])?, self.number(&bounds[1])?, self.input());
        let within = Cond::all([
            least.clone().compare(Rel::Le, value.clone()),
            value.clone().compare(Rel::Le, most.clone()),
        ]);
        let range = match (least, most) {
            (Expr::Num(least), Expr::Num(most)) if least > most => {
                let label = format!(
                    "no number lies from {} to {}",
                    excerpt(&least.to_string()),
                    excerpt(&most.to_string())
                );
                return Err(error("this `rand` has no value", span, label));
            }
            (Expr::Num(_), Expr::Num(_)) => within,
            _ => Cond::any(self.skipped.iter().chain(&self.failures).cloned().chain([within])),
        };
        self.repeat(self.skipped.len() + self.failures.len() + range.size(), span)?;
        self.ranges.push(range);
        Ok(value)
    }

    /// A number that is evaluated only if `condition` holds.
    fn number_if(&mut self, condition: &Cond, term: &Term) -> Result<Expr, Diagnostic> {
        let earlier = self.failures.len();
        self.skipped.push(condition.negated());
        let value = self.number(term);
        self.skipped.pop();
        if self.failures.len() > earlier {
            let fails = Cond::all([condition.clone(), Cond::any(self.failures.drain(earlier..))]);
            self.repeat(condition.size(), term.span)?;
            self.failures.push(fails);
        }
        value
    }

    /// `abs`, `min` and `max`. Each case repeats an operand, so nesting them doubles the size.
    fn by_cases(
        &mut self,
        function: Function,
        operands: &[Term],
        span: Span,
    ) -> Result<Expr, Diagnostic> {
        let operands: Vec<Expr> =
            operands.iter().map(|operand| self.number(operand)).try_collect()?;
        let copies = if function == Function::Abs { 3 } else { operands.len().next_power_of_two() };
        let size = copies * operands.iter().map(Expr::size).sum::<usize>();
        if size > limits::CASES_SIZE {
            let limit = format!("the limit is {} operators and operands", limits::CASES_SIZE);
            return Err(error(
                "this expression is too large once its cases are spelled out",
                span,
                limit,
            )
            .with_note("help: assign its parts to variables"));
        }
        self.repeat(size, span)?;
        let pick = |rel| {
            move |left: Expr, right: Expr| {
                Expr::choose(left.clone().compare(rel, right.clone()), left, right)
            }
        };
        let chosen = match function {
            Function::Min => operands.into_iter().tree_reduce(pick(Rel::Le)),
            Function::Max => operands.into_iter().tree_reduce(pick(Rel::Ge)),
            _ => operands.into_iter().next().map(|value| {
                let negative = Expr::Neg(Arc::new(value.clone()));
                Expr::choose(value.clone().compare(Rel::Ge, Expr::num(0)), value, negative)
            }),
        };
        Ok(chosen.expect("the grammar gives a function its operands"))
    }

    fn literal(&self, value: Int) -> Expr {
        match self.modulus {
            Some(modulus) => Expr::num(value.rem_euclid(modulus)),
            None => Expr::Num(value),
        }
    }

    fn note_divisor(&mut self, divisor: &Expr, span: Span) -> Result<(), Diagnostic> {
        let failure = match divisor {
            _ if !self.in_program => return Ok(()),
            Expr::Num(value) if !value.is_zero() => return Ok(()),
            Expr::Num(_) => Cond::True,
            _ => divisor.clone().compare(Rel::Eq, Expr::num(0)),
        };
        self.divides = true;
        self.failures.push(failure);
        self.repeat(span.range().len(), span)
    }

    /// Accounts for a part of the program that is repeated to describe the failure at `span`.
    pub fn repeat(&mut self, characters: usize, span: Span) -> Result<(), Diagnostic> {
        self.repeated += characters;
        if self.repeated <= limits::REPEATED_FOR_DIVISIONS {
            return Ok(());
        }
        Err(error(
            "too many divisions in one step",
            span,
            "each one that may fail repeats what comes before it",
        )
        .with_note("help: use `--step statement`, or divide the step by labels and assignments"))
    }

    pub fn condition(&mut self, term: &Term) -> Result<Cond, Diagnostic> {
        let explicit = self.scope.is_explicit();
        match &*term.kind {
            Kind::Truth(value) => Ok(Cond::constant(*value)),
            Kind::Not(inner) => Ok(self.condition(inner)?.negated()),
            Kind::Connect(sign, left, right) => self.connective(*sign, left, right),
            Kind::Compare(rel, left, right) => match self.node_test(term)? {
                Some(test) => Ok(if *rel == Rel::Eq { test } else { test.negated() }),
                None => Ok(self.number(left)?.compare(*rel, self.number(right)?)),
            },
            Kind::Quantified(..) => self.quantified(term),
            Kind::At(_) | Kind::Place(_) if self.in_program => {
                Err(error("a program cannot test its own node", term.span, "this belongs in a property"))
            }
            Kind::At(node) => self.place(&node.text, node.span),
            Kind::Place(place) => {
                let name = self.full_name(place)?;
                self.place(&name, place.span)
            }
            Kind::States(states) if explicit => {
                let states = states.iter().map(|state| self.scope.state(&state.text, state.span));
                Ok(among(None, states.collect::<Result<Vec<_>, _>>()?))
            }
            Kind::States(_) => {
                Err(error("a set of states needs an explicit system", term.span, "the file is a program")
                    .with_note("help: group with parentheses; for several nodes write `@1 || @2`"))
            }
            Kind::Name(_) | Kind::Number(_) if explicit => {
                self.scope.state_or_label(&term.to_string(), term.span)
            }
            Kind::Modal(_, operator, _) | Kind::Until(_, operator, ..) | Kind::Binder(_, operator, ..) => {
                Err(error("a temporal operator inside a condition", *operator, "only one state is looked at here")
                    .with_note("temporal operators belong in `--prop` or `#prop`, outside arithmetic and comparisons"))
            }
            _ => Ok(match self.number(term)? {
                Expr::Num(value) => Cond::constant(!value.is_zero()),
                value => value.compare(Rel::Ne, Expr::num(0)),
            }),
        }
    }

    /// The condition `@name`.
    pub fn place(&self, name: &str, span: Span) -> Result<Cond, Diagnostic> {
        if let Some(place) = self.scope.places.get(name) {
            return Ok(place.clone());
        }
        let is_atom = self.scope.states.contains(name) || self.scope.labels.contains_key(name);
        if self.scope.is_explicit() && (name != "s" || is_atom) {
            return self.scope.state_or_label(name, span);
        }
        self.scope.node(name, span).map(Cond::At)
    }

    /// `@L`, if the comparison `n = L` or `n != L` speaks of a node.
    fn node_test(&mut self, term: &Term) -> Result<Option<Cond>, Diagnostic> {
        let Some((name, right)) = node_test_sides(term).filter(|_| !self.in_program) else {
            return Ok(None);
        };
        let has_value =
            |name: &str| self.scope.has_value(name) || self.bound.iter().any(|it| it.0 == name);
        if !(has_value("n") && (matches!(*right.kind, Kind::Number(_)) || has_value(&name))) {
            return self.place(&name, right.span).map(Some);
        }
        if self.note.is_none() && self.scope.nodes.contains_key(&name) {
            let negation = if matches!(*term.kind, Kind::Compare(Rel::Ne, ..)) { "!" } else { "" };
            let note = Diagnostic::note()
                .with_message(format!("`{}` compares values", excerpt(&term.to_string())))
                .with_label(term.span.primary("`n` is a variable of the program"))
                .with_note(format!("help: for the node, write `{negation}@{}`", excerpt(&name)));
            self.note = Some(note);
        }
        Ok(None)
    }

    fn connective(&mut self, sign: Sign, left: &Term, right: &Term) -> Result<Cond, Diagnostic> {
        let explicit = self.scope.is_explicit();
        let connective = sign.connective;
        check_operands(sign, left, right, &|_| explicit)?;
        if connective == Connective::Iff {
            return Ok(self.condition(left)?.iff(self.condition(right)?));
        }
        // A chain `a && b && c` is taken whole, however it is grouped.
        let (mut terms, mut unread) = (Vec::new(), vec![right, left]);
        while let Some(term) = unread.pop() {
            match &*term.kind {
                Kind::Connect(sign, left, right)
                    if sign.connective == connective && connective != Connective::Implies =>
                {
                    check_operands(*sign, left, right, &|_| explicit)?;
                    unread.extend([right, left]);
                }
                _ => terms.push(term),
            }
        }

        self.chain(connective, terms.len(), &mut |this, at| {
            Ok((this.condition(terms[at])?, terms[at].span))
        })
    }

    /// So many operands, which `read` gives by their indices, evaluated until one decides.
    fn chain(
        &mut self,
        connective: Connective,
        count: usize,
        read: &mut ReadOperand<'_, 'a>,
    ) -> Result<Cond, Diagnostic> {
        let earlier = std::mem::take(&mut self.failures);
        let (mut operands, outside) = (Vec::new(), self.skipped.len());
        self.skipped.extend(earlier.iter().cloned());
        for at in 0..count {
            let (value, span) = read(self, at)?;
            let fails = Cond::any(self.failures.drain(..));
            let decides =
                if connective == Connective::Or { value.clone() } else { value.negated() };
            self.skipped.extend([decides, fails.clone()]);
            operands.push(Operand { value, fails, span });
        }
        self.skipped.truncate(outside);
        self.failures = earlier;
        let fails = self.short_circuit(connective, &operands)?;
        self.failures.extend(Some(fails).filter(|fails| *fails != Cond::False));

        let values = operands.into_iter().map(|operand| operand.value);
        Ok(match connective {
            Connective::And => Cond::all(values),
            Connective::Or => Cond::any(values),
            _ => values.reduce(Cond::implies).unwrap_or(Cond::True),
        })
    }

    /// When a chain fails: in its first half, or in the second if the first does not decide it.
    /// Halving keeps the condition shallow, and repeats each operand only a few times.
    fn short_circuit(
        &mut self,
        connective: Connective,
        operands: &[Operand],
    ) -> Result<Cond, Diagnostic> {
        if operands.len() < 2 {
            return Ok(operands.first().map_or(Cond::False, |only| only.fails.clone()));
        }
        let (first, second) = operands.split_at(operands.len() / 2);
        let (early, late) =
            (self.short_circuit(connective, first)?, self.short_circuit(connective, second)?);
        if late == Cond::False {
            return Ok(early);
        }
        self.repeat(second[0].span.start.abs_diff(first[0].span.start), second[0].span)?;
        let undecided = first.iter().map(|operand| match connective {
            Connective::Or => operand.value.negated(),
            _ => operand.value.clone(),
        });
        Ok(Cond::any([early, Cond::all(undecided.chain([late]))]))
    }
}

/// The text and the term of `L`, if the term has the form `n = L` or `n != L`.
pub fn node_test_sides(term: &Term) -> Option<(String, &Term)> {
    let Kind::Compare(Rel::Eq | Rel::Ne, left, right) = &*term.kind else { return None };
    match (&*left.kind, &*right.kind) {
        (Kind::Name(n), Kind::Name(_) | Kind::Number(_)) if n == "n" => {
            Some((right.to_string(), right))
        }
        _ => None,
    }
}
