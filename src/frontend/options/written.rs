//! Adds the program and the properties in the form in which they were written, for the outputs that
//! show that form.

use itertools::Itertools;

use super::{subformulas, templates};
use crate::frontend::conditions::Reader;
use crate::frontend::program::commands::Program;
use crate::frontend::program::shape;
use crate::frontend::scope::Scope;
use crate::frontend::settings::Settings;
use crate::frontend::syntax::{self, Letters};
use crate::model::problem::Problem;
use crate::model::source::{Diagnostic, Sources};

/// A program gets its shape, and an explicit system the subformulas of its properties.
pub fn add(
    problem: &mut Problem,
    program: Option<&Program>,
    (sources, settings, scope): (&Sources, &Settings, &Scope),
) -> Result<(), Diagnostic> {
    let is_named = |name: &str| scope.has_name(name);
    let terms = settings.prop.iter().map(|&(value, is_spin)| {
        let letters = if is_spin { Letters::Spin(&is_named) } else { Letters::Unless(&is_named) };
        syntax::parse_formula(sources, value, letters)
    });
    let terms: Vec<_> = terms.try_collect()?;
    let reader = || Reader::for_option(scope);
    let Some(program) = program else {
        let lists = terms.iter().map(|term| subformulas::read(&mut reader(), term));
        problem.subformulas = lists.try_collect()?;
        return Ok(());
    };
    let mut shape = shape::of(program, scope, settings)?;
    for (term, property) in terms.into_iter().zip(&problem.properties) {
        shape.templates.push(templates::read(&mut reader(), term, problem, property));
    }
    problem.shape = Some(shape);
    Ok(())
}
