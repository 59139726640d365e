//! `--emit states`: the sets of the labelling algorithm, a line each.

use std::fmt::Write;

use indexmap::IndexSet;
use itertools::Itertools;

use crate::model::problem::{Problem, Property};
use crate::model::source::Diagnostic;
use crate::model::system::System;
use crate::search::labelling::{Labelling, Line, Listed, Refusal};

/// Deeper fixpoints are indented no further.
const DEEPEST: usize = 40;

pub fn text(
    problem: &Problem,
    labellings: Result<Vec<Labelling>, Refusal>,
) -> Result<String, Box<Diagnostic>> {
    let labellings = labellings.map_err(|refusal| {
        let (message, help) = match refusal {
            Refusal::NotExplicit => (
                "`--emit states` needs a `.kripke` file, since the states of a program have no names",
                "help: `--emit abstract` writes the abstraction of a program as such a file",
            ),
            Refusal::TooMuchWork => (
                "this system and formula take too many iterations to list",
                "help: without `--emit states`, mokac checks the formula by a faster method",
            ),
        };
        Diagnostic::error().with_message(message).with_note(help)
    })?;
    let order = order(&problem.system);
    let set = |Listed { first, more }: &Listed| {
        let names = first.iter().sorted_by_key(|state| order[**state]);
        let names = names.map(|state| problem.system.states[*state].name.clone());
        format!("{{{}}}", names.chain((*more > 0).then(|| format!("and {more} more"))).join(", "))
    };
    let section = |(labelling, property): (&Labelling, &Property)| {
        let mut text = format!("// {}\n", property.text);
        for (depth, line) in &labelling.lines {
            let line = match line {
                Line::Set(subject, states) => format!("{subject}: {}", set(states)),
                Line::Fixpoint { subject, is_least, variable, body } => {
                    let extreme = if *is_least { "least" } else { "greatest" };
                    format!("// `{subject}` is the {extreme} fixpoint of {variable} = {body}")
                }
                Line::Rewritten(subject, other) => {
                    format!("// Under fairness, `{subject}` is computed as `{other}`.")
                }
                Line::Fair(name) => {
                    format!("// `{name}` stands for the states from which a fair run starts.")
                }
                Line::Abridged => "// The further iterates are too many to list.".into(),
                Line::OfRuns(subject) => format!(
                    "// `{subject}` is a formula of LTL: it is true of runs, so it has no set of states."
                ),
            };
            _ = writeln!(text, "{:1$}{line}", "", 2 * DEEPEST.min(*depth));
        }
        _ = writeln!(text, "// The initial states are {}.", set(&labelling.initial));
        text
    };
    Ok(labellings.iter().zip(&problem.properties).map(section).join("\n"))
}

/// A key for each state. States come in the order of the file, but `s2` comes before `s10`.
fn order(system: &System) -> Vec<(usize, usize, &str)> {
    let mut stems = IndexSet::new();
    let names = system.states.iter().map(|state| &*state.name);
    let key = |name| (stems.insert_full(without_number(name)).0, str::len(name), name);
    names.map(key).collect()
}

fn without_number(name: &str) -> &str {
    name.trim_end_matches(|letter: char| letter.is_ascii_digit())
}
