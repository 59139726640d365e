//! Reads the value of a `--prop` or an `--ltl`.

use std::sync::Arc;

use super::{formulas, linear, lookalikes, premises};
use crate::frontend::conditions::Reader;
use crate::frontend::scope::Scope;
use crate::frontend::syntax::tree::Term;
use crate::frontend::syntax::{self, Letters, excerpt};
use crate::model::logic::Fairness;
use crate::model::problem::Property;
use crate::model::source::{Diagnostic, Sources, Span};

pub struct Properties<'a> {
    pub sources: &'a Sources,
    pub scope: &'a Scope,
    pub fairness: &'a Arc<[Fairness]>,
    /// False only if every state has a successor.
    pub may_block: &'a dyn Fn() -> bool,
    /// The size of the formulas so far.
    pub size: usize,
    pub warnings: Vec<Diagnostic>,
}

impl Properties<'_> {
    /// The value `is_spin` if it is that of an `--ltl`.
    pub fn read(
        &mut self,
        reader: &mut Reader,
        value: Span,
        is_spin: bool,
    ) -> Result<Property, Diagnostic> {
        let is_named = |name: &str| self.scope.has_name(name);
        let letters = if is_spin { Letters::Spin(&is_named) } else { Letters::Unless(&is_named) };
        let accepts = |fixed: &Term| {
            self.property(&mut Reader::for_option(self.scope), fixed, is_spin, &mut 0).is_ok()
        };
        let term = syntax::parse_judged(self.sources, value, letters, &accepts)?;
        linear::is_linear(&term).map_err(|mixed| {
            let is_accepted =
                |text: &String| syntax::formula_in(text, letters).is_some_and(|it| accepts(&it));
            let fix = linear::in_ctl(self.sources, &term).filter(|text| excerpt(text) == *text);
            mixed.with_notes_iter(
                fix.filter(is_accepted).map(|text| format!("help: in CTL, write `{text}`")),
            )
        })?;
        let mut size = self.size;
        let property = self.property(reader, &term, is_spin, &mut size);
        self.size = size;
        if property.is_ok() {
            self.warnings.extend(lookalikes::next_state(self.sources, &term));
            self.warnings.extend(lookalikes::narrow_operator(&term));
            self.warnings
                .extend(is_spin.then(|| lookalikes::grouping(self.sources, &term)).flatten());
        }
        property
    }

    fn property(
        &self,
        reader: &mut Reader,
        term: &Term,
        is_spin: bool,
        size: &mut usize,
    ) -> Result<Property, Diagnostic> {
        let is_linear =
            linear::is_linear(term)? || is_spin && term.parts().all(|part| !part.is_temporal());
        let (formula, opposite) = match is_linear {
            true => linear::read(reader, term, self.fairness, (self.may_block)(), size)?,
            false => (formulas::read(reader, term, false, self.fairness, size)?, None),
        };
        Ok(Property {
            text: term.to_string(),
            formula,
            opposite,
            span: Some(term.span),
            premises: premises::of(reader, term, true),
            is_plain_ltl: is_linear && self.fairness.is_empty(),
        })
    }
}
