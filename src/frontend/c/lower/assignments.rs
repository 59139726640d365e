//! Objects as operands and as targets, and the temporaries that keep a value for later.

use std::rc::Rc;

use super::calls::Wanted;
use super::{Lowered, Lowering, Meaning, Operand};
use crate::frontend::c::code::Stretch;
use crate::frontend::c::tree::{Binary, Expression};
use crate::frontend::c::types::{Integer, POINTER};
use crate::frontend::c::value::{Value, connected};
use crate::frontend::c::variables::{Claim, Object};
use crate::frontend::program::commands::Effect;
use crate::frontend::syntax::error;
use crate::frontend::syntax::tree::{Connective, Kind, Name, Term};
use crate::model::condition::{Int, Interval, Op, Rel};
use crate::model::source::Span;

/// A variable or an element.
#[derive(Clone)]
pub struct Place {
    pub object: Rc<Object>,
    pub term: Term,
    /// Which element it is, if that is fixed.
    at: Option<usize>,
}

impl Place {
    pub fn of(object: &Rc<Object>, at: usize, span: Span) -> Place {
        Place {
            object: object.clone(),
            term: Term::new(Kind::Name(object.element(at)), span),
            at: Some(at),
        }
    }

    pub fn name(&self) -> Option<Name> {
        self.at.map(|at| Name { text: self.object.element(at), span: self.term.span })
    }
}

impl<'a> Lowering<'a> {
    /// The object and the indices, if the operand is one with any number of them.
    pub(super) fn indexed(
        &self,
        mut operand: &'a Operand,
    ) -> Option<(Rc<Object>, Vec<&'a Operand>)> {
        let mut indices = Vec::new();
        while let Expression::Index(array, index) = &operand.node {
            indices.insert(0, &**index);
            operand = array;
        }
        match self.meaning(operand.name()?)? {
            Meaning::Object(object) => Some((object.clone(), indices)),
            _ => None,
        }
    }

    /// The place that the operand names, and the values of `others`, which are evaluated after it.
    pub(super) fn place(
        &mut self,
        operand: &'a Operand,
        others: &[&'a Operand],
    ) -> Lowered<(Place, Vec<Value>)> {
        let span = self.code.span(operand);
        let Some((object, indices)) = self.indexed(operand) else {
            // This finds what the operand has that cannot be read.
            match &operand.node {
                Expression::Index(array, _) => {
                    self.value(array)?;
                    return Err(self.refusal(POINTER, operand));
                }
                _ => self.value(operand)?,
            };
            return Err(error(
                "this cannot be assigned",
                span,
                "expected a variable or an element",
            ));
        };
        if indices.len() != object.lengths.len() {
            return Err(self.refusal("an array as a pointer", operand));
        }
        let mut values = self.operands(&[&indices, others].concat())?;
        let others = values.split_off(indices.len());
        let (mut index, mut in_rows) =
            (Value::number(0, self.model.integer(64, true), span), Vec::new());
        for (dimension, (own, length)) in values.into_iter().zip(&object.lengths).enumerate() {
            // The place of `a[i] += 1` is evaluated twice.
            let own = if own.term.is_arbitrary() { self.kept(own, operand) } else { own.settled() };
            in_rows.extend(bounds(&own, *length).filter(|_| dimension > 0));
            let length = index.like(*length);
            index = index.apply(Op::Mul, length).apply(Op::Add, own);
        }
        // The rows follow one another in one array. An index past its own row must miss that array too.
        match in_rows.into_iter().reduce(|all, next| connected(Connective::And, all, next)) {
            Some(_) if index.constant().is_some() => index = index.like(-1),
            Some(fits) => index = Value::chosen(fits, [index.clone(), index.like(-1)]),
            None => {}
        }
        let at = index.constant().and_then(|at| usize::try_from(at).ok());
        if let Some(at) = at.filter(|at| *at < object.length()) {
            return Ok((Place::of(&object, at, span), others));
        }
        let array = Term::new(Kind::Name(object.name.clone()), span);
        Ok((
            Place { term: Term::new(Kind::Index(array, index.term), span), object, at: None },
            others,
        ))
    }

    pub(super) fn read(&self, Place { object, term, at }: &Place) -> Value {
        match at.and_then(|at| self.variables.constant(object, at)) {
            Some(value) if self.frame.function.is_some() => {
                Value::number(value, object.ty, term.span)
            }
            _ => Value { term: term.clone(), ty: object.ty, range: object.range.clone() },
        }
    }

    /// The term that the object gets when it is assigned the value.
    pub(super) fn assigned(&mut self, object: &Object, value: Value) -> Term {
        let value = value.converted(object.ty).settled();
        self.variables.assign(object, &value.range);
        value.term
    }

    /// One step that assigns all the values.
    pub(super) fn store(&mut self, values: Vec<(Place, Value)>, text: String, at: &impl Stretch) {
        let names: Option<Vec<Name>> = values.iter().map(|(place, _)| place.name()).collect();
        let term =
            |(place, value): (Place, Value)| (place.term, self.assigned(&place.object, value));
        let (targets, terms): (Vec<_>, Vec<_>) = values.into_iter().map(term).unzip();
        let effect = match names {
            Some(names) => Effect::Assign(names.into_iter().zip(terms).collect()),
            None => Effect::Store(targets.into_iter().zip(terms).collect()),
        };
        self.step(effect, text, at);
    }

    /// Assigns the operand to a fixed place. A function puts its result there itself.
    pub(super) fn assign_from(
        &mut self,
        place: Place,
        operand: &'a Operand,
        at: &impl Stretch,
    ) -> Lowered<()> {
        let value = match &operand.node {
            Expression::Call(call) => {
                self.nested(operand, |it| it.call(call, Wanted::Into(place.clone())))?
            }
            _ => Some(self.value(operand)?),
        };
        if let Some(value) = value {
            self.store(vec![(place, value)], self.code.written(at), at);
        }
        Ok(())
    }

    /// `target = operand`, or `target += operand` and its like. Gives the new value if it `is_used`.
    pub(super) fn assignment(
        &mut self,
        whole: &'a Operand,
        [target, operand]: [&'a Operand; 2],
        operator: Option<Binary>,
        is_used: bool,
    ) -> Lowered<Value> {
        if operator.is_none() && target.name().is_some() {
            let (place, _) = self.place(target, &[])?;
            self.assign_from(place.clone(), operand, whole)?;
            return Ok(self.read(&place));
        }
        let (place, mut values) = self.place(target, &[operand])?;
        let mut value = values.remove(0);
        if let Some(operator) = operator {
            value = self.binary(operator, [self.read(&place), value], whole)?;
        }
        Ok(self.update(place, value, whole, is_used))
    }

    /// `++` or `--`, with the value before or after it.
    pub(super) fn increment(
        &mut self,
        whole: &'a Operand,
        target: &'a Operand,
        (op, is_postfix): (Op, bool),
        is_used: bool,
    ) -> Lowered<Value> {
        let (place, _) = self.place(target, &[])?;
        let (mut old, one) =
            (self.read(&place), Value::number(1, self.model.int(), place.term.span));
        let can_be_undone = place.at.is_some() && old.ty.may_overflow();
        if is_used && is_postfix && !can_be_undone {
            old = self.kept(old, target);
        }
        let new = self.arithmetic(op, [old.clone(), one.clone()]);
        let new = self.update(place, new, whole, is_used && !is_postfix);
        Ok(match (is_postfix, can_be_undone) {
            (false, _) => new,
            (true, false) => old,
            (true, true) => new.apply(if op == Op::Add { Op::Sub } else { Op::Add }, one),
        })
    }

    /// Stores the value, and gives it back if it `is_used`.
    fn update(&mut self, place: Place, value: Value, whole: &Operand, is_used: bool) -> Value {
        // After the step, the index may pick another element.
        let is_kept = is_used && place.at.is_none();
        let value = value.converted(place.object.ty);
        let value = if is_kept { self.kept(value, whole) } else { value };
        self.store(vec![(place.clone(), value.clone())], self.code.written(whole), whole);
        if is_kept { value } else { self.read(&place) }
    }

    /// A variable for as long as the statement lasts.
    pub(super) fn temporary(&mut self, written: &str, ty: Integer, span: Span) -> Place {
        let claim = Claim { is_free: !self.variables.is_word(written), ..self.claim(written) };
        let (object, _) = self.variables.local(claim, ty, Vec::new());
        self.frame.held.push(object.clone());
        Place::of(&object, 0, span)
    }

    /// The value, evaluated now.
    pub(super) fn kept(&mut self, value: Value, at: &impl Stretch) -> Value {
        self.kept_as(value, "", at)
    }

    /// The same, where the step's text has some words before those `at` a place.
    pub(super) fn kept_as(&mut self, value: Value, words: &str, at: &impl Stretch) -> Value {
        let value = value.settled();
        let place = self.temporary("operand", value.ty, value.term.span);
        let kept = Value { term: place.term.clone(), ty: value.ty, range: value.range.clone() };
        let text = format!("{} = {words}{}", place.object.name, self.code.written(at));
        self.store(vec![(place, value)], text, at);
        kept
    }
}

/// The conditions for an index to be at least 0 and below the length, where its range leaves that open.
fn bounds(index: &Value, length: usize) -> impl Iterator<Item = Term> {
    let index = index.clone().promoted();
    let sides = [
        (Rel::Ge, 0, Interval { low: Some(Int::ZERO), high: None }),
        (Rel::Lt, length, Interval { low: None, high: Some(Int::from(length) - 1) }),
    ];
    let open = sides.map(|(rel, bound, allowed)| {
        (!allowed.includes(&index.range)).then(|| index.clone().compared(rel, index.like(bound)))
    });
    open.into_iter().flatten()
}
