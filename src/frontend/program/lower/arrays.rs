//! Arrays: each element is a variable.

use super::{Lowering, basic, number, read};
use crate::frontend::conditions::Reader;
use crate::frontend::program::commands::{Command, Effect};
use crate::frontend::scope::Scope;
use crate::frontend::syntax::tree::{Declarator, Kind, Name, Sort, Term};
use crate::frontend::syntax::{error, excerpt, limits};
use crate::model::condition::Int;
use crate::model::source::{Diagnostic, Span};

impl Lowering<'_> {
    pub(super) fn declare_array(
        &mut self,
        Declarator { name, length, sort, value, span }: &Declarator,
        constant: bool,
        into: &mut Vec<Command>,
    ) -> Result<(), Diagnostic> {
        let sort = sort.unwrap_or(Sort::Int);
        let values = match value.as_ref().map(|it| (&*it.kind, it.span)) {
            None => None,
            Some((Kind::List(values), _)) => Some(self.values(values, sort)?),
            Some((_, span)) => {
                return Err(error(
                    "an array takes a list of values",
                    span,
                    "expected one such as `[3, 1, 2]`",
                ));
            }
        };
        self.flush(into);
        let length = match length {
            Some(written) => (self.constant(written, "the length of an array")?, written.span),
            None => (values.as_ref().map_or(0, Vec::len).into(), *span),
        };
        self.names.retire(&name.text);
        let length = self.admit_length(length)?;
        let (array, _) = self.names.declare(name, sort, constant)?;
        self.names.add_array(&array.text, length, sort);
        // In a loop, each turn has a new array.
        let arbitrary = || vec![self.converted(Term::new(Kind::Any, *span), sort); length];
        if let Some(values) = values.or_else(|| (!self.steps.is_empty()).then(arbitrary)) {
            into.push(basic(fill(&array, length, values, *span)?, self.written(*span), *span));
        }
        Ok(())
    }

    /// The value of a term that must be constant. `what` says what it is for.
    pub(super) fn constant(&mut self, term: &Term, what: &str) -> Result<Int, Diagnostic> {
        let term = self.term(term.clone())?;
        let scope =
            Scope { variables: term.names().map(String::from).collect(), ..Scope::default() };
        Reader::for_program(&scope, None).constant(&term, what)
    }

    fn admit_length(&self, (length, span): (Int, Span)) -> Result<usize, Diagnostic> {
        let taken: usize = self.names.arrays.values().map(|(length, _)| length).sum();
        let label = match usize::try_from(&length) {
            _ if self.modulus.is_some_and(|modulus| length > *modulus) => {
                "under the modulus, no index would get to its last element".into()
            }
            _ if length < Int::ONE => "an array has one element or more".into(),
            Ok(length @ ..=limits::ARRAY_LENGTH) if taken + length <= limits::ALL_ELEMENTS => {
                return Ok(length);
            }
            _ => format!(
                "the limit is {} elements, and {} in all arrays",
                limits::ARRAY_LENGTH,
                limits::ALL_ELEMENTS
            ),
        };
        Err(error(
            format!("an array cannot have the length {}", excerpt(&length.to_string())),
            span,
            label,
        ))
    }

    fn values(&mut self, values: &[Term], sort: Sort) -> Result<Vec<Term>, Diagnostic> {
        Ok(self.terms(values)?.into_iter().map(|it| self.converted(it, sort)).collect())
    }

    /// `a := [3, 1, 2]`, which makes `a` an array unless the name has another use.
    pub(super) fn assign_list(
        &mut self,
        name: &Name,
        values: &[Term],
        span: Span,
    ) -> Result<Effect, Diagnostic> {
        if self.names.is_unknown(&name.text) {
            let length = self.admit_length((values.len().into(), span))?;
            self.names.add_list(name, length);
        }
        let (array, _) = self.names.target(name)?;
        let Some((_, length, sort)) = self.names.array(&name.text) else {
            return Err(error(
                format!("`{}` is no array", excerpt(&name.text)),
                name.span,
                "this takes one number",
            )
            .with_note("help: `rand(a, b)` is any value between two bounds"));
        };
        fill(&array, length, self.values(values, sort)?, span)
    }

    /// An assignment to elements, and perhaps to variables beside them.
    pub(super) fn store(
        &mut self,
        targets: &[Term],
        values: &[Term],
        span: Span,
    ) -> Result<Effect, Diagnostic> {
        super::check_counts(targets.len(), values.len(), span)?;
        let mut sorts = Vec::new();
        for (target, value) in targets.iter().zip(values) {
            // `a[*] += 1` has its index twice.
            let is_drawn = target.names().any(|name| self.names.is_input(name));
            if (is_drawn || target.is_arbitrary() || target.has_call())
                && value
                    .parts()
                    .any(|part| part.span == target.span && matches!(*part.kind, Kind::Index(..)))
            {
                return Err(error(
                    "this index has no one value",
                    target.span,
                    "assign it to a variable first",
                ));
            }
            let base = target
                .parts()
                .find(|part| !matches!(*part.kind, Kind::Index(..)))
                .unwrap_or(target);
            let (_, sort) = self.names.target(&Name { text: base.to_string(), span: base.span })?;
            sorts.push(sort);
        }
        let mut targets = self.stored(targets, values)?;
        let values = targets.split_off(sorts.len()).into_iter().zip(sorts);
        let values = values.map(|(value, sort)| self.converted(value, sort));
        Ok(Effect::Store(targets.into_iter().zip(values).collect()))
    }
}

fn fill(array: &Name, length: usize, values: Vec<Term>, span: Span) -> Result<Effect, Diagnostic> {
    if values.len() != length {
        let label = format!("elements: {length}, values: {}", values.len());
        return Err(error("each element needs one value", span, label));
    }
    let element = |at: usize| Term::new(Kind::Index(read(array), number(at, span)), array.span);
    Ok(Effect::Store((0..length).map(element).zip(values).collect()))
}
