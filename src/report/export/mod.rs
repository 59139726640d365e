//! What is written for other tools and readers: the outputs of `--emit`, and certificates.

pub mod abstract_system;
pub mod boolean;
pub mod certificate;
mod derivation;
mod horn;
pub mod states;

use itertools::Itertools;

use super::graph;
use crate::kernel::moka::{Stars, encode};
use crate::model::options::Emit;
use crate::model::problem::{Problem, Property};
use crate::model::source::Diagnostic;
use crate::model::system::System;
use crate::proof::lcl::Derivations;

/// The most bytes that `--emit moka` prints for one property.
const LONGEST_PROGRAM: usize = 4 << 20;

/// `derive` gives the derivations of the property with that number, unless a limit comes first.
pub fn text(
    problem: &Problem,
    what: Emit,
    derive: impl Fn(usize) -> Option<Derivations>,
) -> Result<String, Box<Diagnostic>> {
    let (system, properties) = (&problem.system, problem.properties.iter());
    let existential = problem
        .properties
        .iter()
        .find(|it| !it.formula.is_universal() || it.formula.has_automaton());
    if let (Emit::Horn | Emit::Lcl, Some(property)) = (what, existential) {
        let label = property.span.map(|span| {
            span.primary(match property.formula.has_automaton() {
                true => "this speaks of fair runs, or needs an automaton",
                false => "this has an existential operator, or fixpoints that depend on each other",
            })
        });
        let error = Diagnostic::error()
            .with_message("this output serves only the paper's universal formulas");
        return Err(error.with_labels_iter(label).into());
    }
    if let (Emit::Horn | Emit::Lcl, Some(procedure)) = (what, system.recursion.procedures.first()) {
        let error =
            Diagnostic::error().with_message("this output serves no program with recursion");
        return Err(error.with_label(procedure.head.primary("this procedure is recursive")).into());
    }
    match what {
        Emit::Abstract => unreachable!("`abstract_system` writes it"),
        Emit::Cfg => Ok(graph::listing(system)),
        Emit::Dot => Ok(graph::dot(system)),
        Emit::While => problem.listing.clone().ok_or_else(|| {
            let error = Diagnostic::error().with_message("an explicit system is no program");
            error.with_note("help: `--emit cfg` lists its transitions").into()
        }),
        Emit::Boolean | Emit::States => unreachable!("these print what `search` has computed"),
        Emit::Moka => properties.map(|property| program(system, property)).collect(),
        Emit::Horn => horn::render(problem),
        Emit::Lcl => {
            let render =
                |(index, property)| derivation::render(system, property, derive(index).as_ref());
            Ok(properties.enumerate().map(render).join("\n"))
        }
    }
}

/// The property's MOKA program, as a line.
fn program(system: &System, property: &Property) -> Result<String, Box<Diagnostic>> {
    let program = encode(&property.formula, Stars::Kept);
    let printed = program.print_within(program.root, system, LONGEST_PROGRAM);
    if !printed.is_cut {
        return Ok(printed.text + "\n");
    }
    let label = property.span.map(|span| span.primary("each `AF` and `AU` repeats its operand"));
    let error =
        Diagnostic::error().with_message("this property's MOKA program is too long to print");
    Err(error.with_labels_iter(label).into())
}
