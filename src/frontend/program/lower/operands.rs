//! Calls inside terms. They become commands before the term, which then reads their results.
//!
//! Evaluation goes from left to right: an operand that a later call could change, or that could
//! fail first, is put into a variable before that call.

use std::mem::{replace, take};

use itertools::Itertools;

use super::{Lowering, basic, number, read};
use crate::frontend::conditions::check_operands;
use crate::frontend::program::commands::{Command, Effect, Test, is_partial};
use crate::frontend::syntax::tree::{
    self, Connective, Kind, Name, Quantifier, Sign, Sort, Statement, Term,
};
use crate::model::condition::{Int, Rel};
use crate::model::source::{Diagnostic, Span};

impl Lowering<'_> {
    /// What `lower` gives, with the commands that must come before it.
    pub(super) fn apart<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (Vec<Command>, T) {
        let outer = take(&mut self.calls.pending);
        self.calls.depth += 1;
        let lowered = lower(self);
        self.calls.depth -= 1;
        (replace(&mut self.calls.pending, outer), lowered)
    }

    /// A variable for as long as the statement lasts.
    pub(super) fn temporary(&mut self, wanted: &str, span: Span) -> Name {
        let variable = self.names.temporary(wanted, span);
        self.calls.temporaries.push((wanted.to_owned(), variable.text.clone()));
        variable
    }

    /// The terms with their names resolved and their calls made, from left to right.
    pub(super) fn terms(&mut self, terms: &[Term]) -> Result<Vec<Term>, Diagnostic> {
        let last_call = terms.iter().rposition(Term::has_call).unwrap_or(0);
        let mut values = Vec::new();
        for (index, term) in terms.iter().enumerate() {
            let mut value = self.term(term.clone())?;
            if index < last_call && (is_partial(&value) || self.is_exposed(term, &value)) {
                let kept = self.temporary("operand", term.span);
                let text = format!("{} := {term}", kept.text);
                let effect = Effect::Assign(vec![(kept.clone(), replace(&mut value, read(&kept)))]);
                self.calls.pending.push(basic(effect, text, term.span));
            }
            values.push(value);
        }
        Ok(values)
    }

    /// Whether a call may change the `value` of what is `written`.
    fn is_exposed(&self, written: &Term, value: &Term) -> bool {
        let is_result = written.call().is_some() || value.names().next().is_none();
        !is_result && written.names().any(|name| self.call_may_assign(name))
    }

    pub(super) fn call_may_assign(&self, name: &str) -> bool {
        // During a call, other processes move too.
        self.names.is_in_process() && !self.names.is_constant(name)
            || self.procedures.may_assign(name) && self.names.is_global(name)
    }

    /// The value of a term that has a call.
    pub(super) fn with_calls(&mut self, mut term: Term) -> Result<Term, Diagnostic> {
        self.check_depth(term.span)?;
        let span = term.span;
        match &*term.kind {
            Kind::Invoke(name, _) => {
                let result = self.temporary(&format!("{}_result", name.text), span);
                self.call(&term, &[(result.clone(), Sort::Int)])?;
                Ok(read(&result))
            }
            Kind::Index(array, index) => {
                let (before, index) = self.apart(|lowering| lowering.term(index.clone()));
                self.calls.pending.extend(before);
                Ok(Term::new(Kind::Index(self.term(array.clone())?, index?), span))
            }
            Kind::Quantified(quantifier, name, first, last, body) => {
                let cases = self.cases(*quantifier, &name.text, [first, last], body)?;
                self.term(cases)
            }
            Kind::Conditional(test, then, otherwise) if then.has_call() || otherwise.has_call() => {
                self.by_branches(test, [then, otherwise], Sort::Int, span)
            }
            Kind::Connect(sign, left, right)
                if sign.connective != Connective::Iff && right.has_call() =>
            {
                check_operands(*sign, left, right, &|_| false)?;
                let settled = &number(u8::from(sign.connective != Connective::And), sign.span);
                let is_or = sign.connective == Connective::Or;
                let values = if is_or { [settled, right] } else { [right, settled] };
                let value = self.by_branches(left, values, Sort::Bool, span)?;
                Ok(Term::new(Kind::Compare(Rel::Ne, value, number(0, span)), span))
            }
            kind => {
                let operands: Vec<Term> = kind.operands().cloned().collect();
                let (before, values) = self.apart(|lowering| lowering.terms(&operands));
                self.calls.pending.extend(before);
                term.kind.operands_mut().zip(values?).for_each(|(operand, value)| *operand = value);
                Ok(term)
            }
        }
    }

    /// A quantifier as the conjunction or disjunction of its cases.
    fn cases(
        &mut self,
        quantifier: Quantifier,
        name: &str,
        [first, last]: [&Term; 2],
        body: &Term,
    ) -> Result<Term, Diagnostic> {
        let what = "the range of a quantifier";
        let (mut value, last) = (self.constant(first, what)?, self.constant(last, what)?);
        let (span, is_all) = (body.span, quantifier == Quantifier::All);
        let connective = if is_all { Connective::And } else { Connective::Or };
        let (sign, mut cases) = (Sign { connective, span, ambiguous: false }, Vec::new());
        while value <= last {
            // Each case takes a test and an assignment.
            self.copy(span.range().len() + 100, span)?;
            cases.push(body.clone());
            cases.last_mut().into_iter().for_each(|case| substitute(case, name, &value));
            value += 1;
        }
        cases.push(Term::new(Kind::Truth(is_all), span));
        let join = |left, right| Term::new(Kind::Connect(sign, left, right), span);
        Ok(cases.into_iter().tree_reduce(join).expect("there is a last case"))
    }

    /// `await B` with calls. They are made anew until `B` holds, and so in the same step.
    pub(super) fn waiting(&mut self, condition: &Term, span: Span) -> Result<Command, Diagnostic> {
        let (mut commands, value) = self.apart(|lowering| lowering.term(condition.clone()));
        commands.push(basic(
            Effect::Await(value?, condition.to_string()),
            self.written(span),
            span,
        ));
        Ok(Command::Atomic(commands, span))
    }

    /// The targets of an assignment to elements and its values, from left to right.
    pub(super) fn stored(
        &mut self,
        targets: &[Term],
        values: &[Term],
    ) -> Result<Vec<Term>, Diagnostic> {
        let index = |it: &Term| {
            if let Kind::Index(_, index) = &*it.kind { Some(index.clone()) } else { None }
        };
        let written = targets.iter().filter_map(index).chain(values.iter().cloned()).collect_vec();
        let (mut operands, mut all) = (self.terms(&written)?.into_iter(), Vec::new());
        for target in targets {
            all.push(match (&*target.kind, index(target).and_then(|_| operands.next())) {
                (Kind::Index(array, _), Some(index)) => {
                    Term::new(Kind::Index(self.term(array.clone())?, index), target.span)
                }
                _ => self.term(target.clone())?,
            });
        }
        Ok(all.into_iter().chain(operands).collect())
    }

    /// One of two values, of which only that one is evaluated.
    fn by_branches(
        &mut self,
        test: &Term,
        values: [&Term; 2],
        sort: Sort,
        span: Span,
    ) -> Result<Term, Diagnostic> {
        let (before, condition) = self.apart(|lowering| lowering.term(test.clone()));
        let (test, chosen) =
            (Test::new(condition?, test, test.span), self.temporary("value", span));
        let [then, otherwise] = values.map(|written| {
            let (mut commands, value) = self.apart(|lowering| lowering.term(written.clone()));
            let effect = Effect::Assign(vec![(chosen.clone(), self.converted(value?, sort))]);
            commands.push(basic(effect, format!("{} := {written}", chosen.text), written.span));
            Ok::<_, Diagnostic>(commands)
        });
        self.calls.pending.extend(before);
        self.calls.pending.push(Command::If(vec![(test, then?)], otherwise?));
        Ok(read(&chosen))
    }

    /// An `if`. The calls in the test of an `else if` are made only if it comes to that test.
    pub(super) fn conditional(
        &mut self,
        arms: &[tree::Arm],
        otherwise: &[Statement],
    ) -> Result<Command, Diagnostic> {
        let calls = arms.iter().skip(1).position(|(test, _)| test.condition.has_call());
        let (arms, later) = arms.split_at(calls.map_or(arms.len(), |at| at + 1));
        let arms = arms.iter().map(|(test, body)| (self.test(test), self.block(body))).collect();
        let Some((test, _)) = later.first() else {
            return Ok(Command::If(arms, self.block(otherwise)));
        };
        self.check_depth(test.span)?;
        let (mut commands, rest) = self.apart(|lowering| lowering.conditional(later, otherwise));
        commands.push(rest?);
        Ok(Command::If(arms, commands))
    }
}

/// Puts the value in the place of a quantifier's variable.
fn substitute(term: &mut Term, name: &str, value: &Int) {
    match &mut *term.kind {
        Kind::Name(own) if own == name => *term = number(value.clone(), term.span),
        Kind::Quantified(_, own, first, last, _) if own.text == name => {
            [first, last].into_iter().for_each(|bound| substitute(bound, name, value));
        }
        kind => kind.operands_mut().for_each(|operand| substitute(operand, name, value)),
    }
}
