//! What `--emit` prints in place of verdicts.

use std::sync::Arc;

use itertools::Itertools;

use crate::deadline::Deadline;
use crate::lcl::derivations;
use crate::moka::{Stars, encode};
use crate::options::{Emit, Route};
use crate::problem::{Problem, Property};
use crate::report::{derivation, graph, horn};
use crate::schedule::until;
use crate::source::Diagnostic;
use crate::system::System;

/// The most bytes that `--emit moka` prints for one property.
const LONGEST_PROGRAM: usize = 4 << 20;

pub fn text(
    problem: &Arc<Problem>,
    what: Emit,
    route: Route,
    deadline: Deadline,
) -> Result<String, Box<Diagnostic>> {
    let (system, properties) = (&problem.system, problem.properties.iter());
    match what {
        Emit::Cfg => Ok(graph::listing(system)),
        Emit::Dot => Ok(graph::dot(system)),
        Emit::While => problem.listing.clone().ok_or_else(|| {
            let error = Diagnostic::error().with_message("an explicit system is no program");
            error.with_note("help: `--emit cfg` lists its transitions").into()
        }),
        Emit::Moka => properties.map(|property| program(system, property)).collect(),
        Emit::Horn => horn::render(problem),
        Emit::Lcl => {
            let render = |(index, property)| {
                let shared = problem.clone();
                let found = until(deadline, move || {
                    derivations(&shared, &shared.properties[index], route, deadline)
                });
                derivation::render(system, property, found.as_ref())
            };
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
