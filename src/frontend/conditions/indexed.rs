//! What is spelled out over a constant range: the elements of arrays, and quantifiers.

use std::ops::Range;

use super::Reader;
use crate::frontend::syntax::tree::{Connective, Kind, Quantifier, Term};
use crate::frontend::syntax::{error, limits};
use crate::model::condition::{Cond, Expr, Int, Rel, Var};
use crate::model::source::{Diagnostic, Span};
use crate::model::system::Access;

/// Of up to this many elements, one after the other is asked for. More are halved.
const FEW_ELEMENTS: usize = 8;

impl Reader<'_> {
    /// The value of a term that has no variables. `what` says what it is for.
    pub fn constant(&mut self, term: &Term, what: &str) -> Result<Int, Diagnostic> {
        let (modulus, failures) = (self.modulus.take(), self.failures.len());
        let value = self.number(term);
        self.modulus = modulus;
        let value = value?;
        if !value.vars().is_empty() || Cond::Cmp(Rel::Eq, value.clone(), Expr::num(0)).tests_node()
        {
            let help = "help: a number gets a name by `const N = 5;`";
            return Err(
                error(format!("{what} must be constant"), term.span, "this is not").with_note(help)
            );
        }
        if self.failures.drain(failures..).any(|failure| failure.holds_for(&[])) {
            return Err(error("this constant has no value", term.span, "it divides by zero"));
        }
        Ok(value.value_for(&[]))
    }

    /// `P[1].t` for `P[0 + 1].t`.
    pub fn full_name(&mut self, term: &Term) -> Result<String, Diagnostic> {
        Ok(match &*term.kind {
            Kind::Index(family, index) => {
                format!(
                    "{}[{}]",
                    self.full_name(family)?,
                    self.constant(index, "the index of a process")?
                )
            }
            Kind::Member(process, name) => format!("{}.{}", self.full_name(process)?, name.text),
            _ => term.to_string(),
        })
    }

    pub(super) fn element(&mut self, array: &Term, index: &Term) -> Result<Expr, Diagnostic> {
        let (first, length, index) = self.access(array, index)?;
        let element = |at: usize| Expr::Var(Var(first.0 + at));
        Ok(match &index {
            Expr::Num(at) => {
                usize::try_from(at).ok().filter(|at| *at < length).map_or(Expr::num(0), element)
            }
            _ if self.in_program => by_index(&index, 0..length, &element),
            _ => Expr::choose(
                within(&index, length),
                by_index(&index, 0..length, &element),
                Expr::num(0),
            ),
        })
    }

    /// The variables that an assignment to the term may change, each with when it does.
    pub fn target(&mut self, target: &Term) -> Result<Vec<(Var, Cond)>, Diagnostic> {
        let Kind::Index(array, index) = &*target.kind else {
            return Ok(vec![(self.scope.variable(&target.to_string(), target.span)?, Cond::True)]);
        };
        let (first, length, index) = self.access(array, index)?;
        let is_at = |at: usize| match &index {
            Expr::Num(known) => Cond::constant(*known == Int::from(at)),
            _ => index.clone().compare(Rel::Eq, Expr::num(at)),
        };
        let all = (0..length).map(|at| (Var(first.0 + at), is_at(at)));
        Ok(all.filter(|(_, when)| *when != Cond::False).collect())
    }

    /// The first element, the length and the index. In a program, one out of range is a failure.
    fn access(&mut self, array: &Term, written: &Term) -> Result<(Var, usize, Expr), Diagnostic> {
        if let Kind::Index(..) = *array.kind {
            return Err(error("an array has one index", written.span, "this is a second one")
                .with_note("help: for a table, compute the index as `row * N + column`"));
        }
        let name = self.full_name(array)?;
        let (first, length) = self.scope.array(&name, array.span)?;
        let mut index = self.number(written)?;
        let fails = if index.vars().is_empty() && !within(&index, length).tests_node() {
            index = Expr::Num(index.value_for(&[]));
            Cond::constant(!within(&index, length).holds_for(&[]))
        } else {
            self.spell_out(length * (index.size() + 3), written.span)?;
            within(&index, length).negated()
        };
        if self.in_program && fails != Cond::False {
            self.spell_out(self.skipped.len(), written.span)?;
            let when =
                Cond::all([Cond::any(self.skipped.iter().cloned()).negated(), fails.clone()]);
            self.accesses.push(Access { array: name, length, index: index.clone(), fails: when });
            self.failures.push(fails);
        }
        Ok((first, length, index))
    }

    pub(super) fn quantified(&mut self, term: &Term) -> Result<Cond, Diagnostic> {
        let Kind::Quantified(quantifier, .., body) = &*term.kind else {
            return self.condition(term);
        };
        let values = self.values_of(term)?;
        let connective =
            if *quantifier == Quantifier::All { Connective::And } else { Connective::Or };
        self.chain(connective, values.len(), &mut |this, at| {
            this.bind(Some(values[at].clone()));
            let instance = this.condition(body);
            this.bind(None);
            Ok((instance?, body.span))
        })
    }

    /// The variable of a quantifier, with each of its values.
    pub fn values_of(&mut self, term: &Term) -> Result<Vec<(String, Int)>, Diagnostic> {
        let Kind::Quantified(_, name, first, last, body) = &*term.kind else {
            return Ok(Vec::new());
        };
        let what = "the range of a quantifier";
        let (first, last) = (self.constant(first, what)?, self.constant(last, what)?);
        if self.modulus.is_some_and(|k| first < Int::ZERO || last >= *k) {
            return Err(error(
                "this range is past the modulus",
                term.span,
                "its variable is a value too",
            ));
        }
        let count =
            usize::try_from((last - &first + Int::ONE).max(Int::ZERO)).unwrap_or(usize::MAX);
        let length = body.span.range().len() + first.to_string().len();
        self.spell_out(count.saturating_mul(length), term.span)?;
        Ok((0..count).map(|at| (name.text.clone(), &first + at)).collect())
    }

    /// Gives the variable of a quantifier a value, or takes the latest back.
    pub fn bind(&mut self, value: Option<(String, Int)>) {
        match value {
            Some(value) => self.bound.push(value),
            None => _ = self.bound.pop(),
        }
    }

    fn spell_out(&mut self, size: usize, span: Span) -> Result<(), Diagnostic> {
        self.spelled = self.spelled.saturating_add(size);
        if self.spelled <= limits::SPELLED_OUT {
            return Ok(());
        }
        let limit = format!("the limit is {} operators and operands", limits::SPELLED_OUT);
        Err(error("this is too large once it is spelled out", span, limit)
            .with_note("a quantifier counts for each value, and an index that is not constant for each element"))
    }
}

fn within(index: &Expr, length: usize) -> Cond {
    let is = |rel, bound: usize| index.clone().compare(rel, Expr::num(bound));
    Cond::all([is(Rel::Ge, 0), is(Rel::Lt, length)])
}

/// The element at an index that lies in the range.
fn by_index(index: &Expr, range: Range<usize>, element: &dyn Fn(usize) -> Expr) -> Expr {
    let is = |rel, bound: usize| index.clone().compare(rel, Expr::num(bound));
    let (test, middle) = match range.len() {
        1 => return element(range.start),
        ..=FEW_ELEMENTS => (is(Rel::Eq, range.start), range.start + 1),
        length => (is(Rel::Lt, range.start + length / 2), range.start + length / 2),
    };
    let [before, after] =
        [range.start..middle, middle..range.end].map(|it| by_index(index, it, element));
    Expr::choose(test, before, after)
}
