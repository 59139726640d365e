//! Declarations: constants become their values, and a first value becomes an assignment.

use dashu_int::ops::BitTest;
use rustc_hash::FxHashSet;

use super::{Lowering, basic};
use crate::frontend::conditions::Reader;
use crate::frontend::program::commands::{Command, Effect};
use crate::frontend::scope::Scope;
use crate::frontend::syntax::tree::{
    Declarator, Kind, Sort, Statement, StatementKind, Term, all_statements,
};
use crate::frontend::syntax::{error, excerpt, limits, warning};
use crate::model::condition::Int;
use crate::model::source::{Diagnostic, Span};

impl Lowering<'_> {
    pub(super) fn declare(
        &mut self,
        declarator: &Declarator,
        constant: bool,
        into: &mut Vec<Command>,
    ) -> Result<(), Diagnostic> {
        let Declarator { name, length, sort, value, span } = declarator;
        if length.is_some() || value.as_ref().is_some_and(|it| matches!(*it.kind, Kind::List(_))) {
            return self.declare_array(declarator, constant, into);
        }
        let sort = sort.unwrap_or(Sort::Int);
        let value = value.clone().map(|value| self.term(value)).transpose()?;
        let value = value.map(|value| self.converted(value, sort));
        self.flush(into);
        match &value {
            None if constant => {
                let message = format!("the constant `{}` has no value", excerpt(&name.text));
                return Err(error(message, *span, "expected `=` and a value after this")
                    .with_note(
                        "help: for one that is arbitrary, declare it by `var` and never assign it",
                    ));
            }
            Some(value) if constant && value.names().next().is_none() && !value.is_arbitrary() => {
                let (value, plain) =
                    (self.value_of(value, self.modulus)?, self.value_of(value, None)?);
                if value != plain {
                    let label = format!(
                        "it is {}, also as a length or a bound",
                        excerpt(&value.to_string())
                    );
                    self.report(warning("the modulus changes this constant", *span, label));
                }
                return self.names.declare_constant(name, value);
            }
            _ => {}
        }
        let (variable, is_new) = self.names.declare(name, sort, constant)?;
        // A variable that has had no value yet is arbitrary already, and `--init` can speak of it.
        let (value, text) = match value {
            Some(value) => (value, self.written(*span)),
            None if is_new && self.steps.is_empty() => return Ok(()),
            None if self.procedures.is_set_first(*span) => return Ok(()),
            None => {
                (self.converted(Term::new(Kind::Any, *span), sort), format!("{} := *", name.text))
            }
        };
        into.push(basic(Effect::Assign(vec![(variable, value)]), text, *span));
        Ok(())
    }

    /// The value of a term without variables, as the program would compute it.
    fn value_of(&self, term: &Term, modulus: Option<&Int>) -> Result<Int, Diagnostic> {
        let length =
            |part: &Term| if let Kind::Number(value) = &*part.kind { digits(value) } else { 0 };
        if term.parts().map(length).sum::<usize>() > limits::DIGITS {
            let limit = format!("the limit is {} digits in all of its numbers", limits::DIGITS);
            return Err(error("this constant is too large", term.span, limit));
        }
        let scope = Scope::default();
        let mut reader = Reader::for_program(&scope, modulus);
        let value = reader.number(term)?;
        if reader.failures.iter().any(|failure| failure.holds_for(&[])) {
            return Err(error("this constant has no value", term.span, "it divides by zero"));
        }
        Ok(value.value_for(&[]))
    }
}

/// The places of the declarations that have a value.
pub(super) fn with_values(statements: &[Statement]) -> FxHashSet<Span> {
    let declarators = all_statements(statements).flat_map(|statement| match &statement.kind {
        StatementKind::Declare { declarators, .. } => &declarators[..],
        _ => &[],
    });
    declarators.filter(|it| it.value.is_some()).map(|it| it.span).collect()
}

/// The number of decimal digits, or a few less.
pub(super) fn digits(value: &Int) -> usize {
    value.bit_len() * 3 / 10
}
