//! Certificates as commented SMT-LIB, in which every `check-sat` is to answer `unsat`.

use crate::kernel::verdict::Conclusion;
use crate::model::condition::Var;
use crate::model::problem::{Problem, Property};
use crate::model::source::{Diagnostic, Sources};
use crate::proof::certificate::Certificate;
use crate::proof::certificate::script::Script;
use crate::proof::smtlib::{Writer, comment};
use crate::report::Report;
use crate::search::outcome::Outcome;

const PREFACE: &str = "\
Each query asks for a state that breaks the proof, so every answer must be unsat.
Check it with `z3 FILE` or `cvc5 --incremental FILE`.
`$x` is the variable x before a step. `aux0` and so on are values of `*`, and values on the way.";

/// `None` if no property has a certificate.
pub fn render(report: &Report) -> Option<String> {
    let problem = report.problem.as_ref()?;
    problem
        .properties
        .iter()
        .zip(&*report.outcomes)
        .find_map(|(it, outcome)| of(it, outcome).ok())?;
    let system = &problem.system;
    let mut text =
        comment(&format!("A certificate of mokac for {}", report.sources.name(Sources::FILE)));
    text.extend(PREFACE.lines().map(comment));
    text += "(set-logic ALL)\n";
    for (number, state) in system.states.iter().enumerate() {
        text += &comment(&format!("state {number} is {}", state.name));
    }
    for var in (0..system.variables.len()).map(Var) {
        text += &format!("(declare-const {} Int)\n", Writer(system).var(var));
        let range = system.range_of(var);
        text.extend(range.iter().map(|bound| format!("(assert {})\n", Writer(system).cond(bound))));
    }
    for (property, outcome) in problem.properties.iter().zip(&*report.outcomes) {
        text += "\n";
        match of(property, outcome) {
            Ok(certificate) => {
                text += &Script::new(&report.sources, system, property, certificate).write()
            }
            Err(why) => text += &comment(&format!("No certificate for {}: {why}.", property.text)),
        }
    }
    Some(text)
}

/// A note for each property that has no certificate.
pub fn omissions(problem: &Problem, outcomes: &[Outcome]) -> Vec<Diagnostic> {
    let omission = |(property, outcome): (&Property, _)| {
        let message = format!(
            "there is no certificate for `{}`: {}",
            property.text,
            of(property, outcome).err()?
        );
        Some(Diagnostic::note().with_message(message))
    };
    problem.properties.iter().zip(outcomes).filter_map(omission).collect()
}

/// The certificate, or why there is none.
fn of<'a>(property: &Property, outcome: &'a Outcome) -> Result<&'a Certificate, &'static str> {
    match &outcome.conclusion {
        Conclusion::Violated(_) => Err("it is violated"),
        Conclusion::Unknown(_) => Err("it is not proved"),
        Conclusion::Holds(_) if outcome.enumeration.is_some() => {
            Err("the concrete engine proved it; try `--engine abstract`")
        }
        Conclusion::Holds(_) if outcome.summaries.is_some() => {
            Err("certificates serve no program with recursion")
        }
        Conclusion::Holds(_) if outcome.aim().is_some() || property.formula.has_automaton() => {
            Err("certificates serve only the paper's universal formulas")
        }
        Conclusion::Holds(_) => outcome
            .certificate
            .as_deref()
            .ok_or("its proof could not be put in this form within the limits"),
    }
}
