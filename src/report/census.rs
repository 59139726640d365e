//! What the concrete engine counted, in words.

use itertools::Itertools;

use super::story::Story;
use super::words;
use crate::condition::{Names, Var};
use crate::outcome::{Census, Enumeration, Size};
use crate::system::System;

const STATES_NAMED: usize = 4;

pub fn describe(story: &Story, enumeration: &Enumeration) -> String {
    let system = story.system;
    match enumeration {
        Enumeration::Done(census) => counts(system, census),
        Enumeration::Unfinished => {
            format!(
                "The {} came before the concrete engine had seen all states.",
                story.report.limit()
            )
        }
        Enumeration::TooLarge { size, limit } => {
            let size = match size {
                Size::Initial(k, vars) if *vars <= 8 => {
                    format!("it has {k}^{vars} = {} initial states", words::number(&k.pow(*vars)))
                }
                Size::Initial(k, vars) => format!("it has {k}^{vars} initial states"),
                Size::InitialValues(var) if system.modulus.is_none() => {
                    format!(
                        "`{}` starts with too many values, perhaps infinitely many",
                        system.variable(*var)
                    )
                }
                Size::InitialValues(_) => {
                    format!("its initial states range over more than {limit} values")
                }
                Size::Reachable => format!("it has more than {limit} reachable states"),
                Size::Steps(steps) => format!("it has more than {steps} steps"),
                Size::Successors(node, most) => {
                    format!(
                        "a `*` at node {} gives a state more than {most} successors",
                        system.name(*node)
                    )
                }
                Size::HugeValues => "its values grow past a million bits".into(),
            };
            format!(
                "The system is too large for the concrete engine: {size}. The limit is {limit} states."
            )
        }
    }
}

fn counts(system: &System, census: &Census) -> String {
    let Census { visited, initial, violating, listed, ignored } = census;
    let (visited, initial) =
        (words::count(*visited, "state"), words::count(*initial, "initial state"));
    let mut text = format!("The MOKA interpreter ran on the concrete semantics, over {visited}: ");
    let shown = || (0..system.variables.len()).map(Var).filter(|var| !ignored.contains(var));
    let named = listed
        .iter()
        .take(STATES_NAMED)
        .map(|state| format!("`{}`", words::values(system, state, shown())));
    text += &match violating {
        0 => format!(
            "the property holds in all initial states, of which there are {}.",
            census.initial
        ),
        _ => format!(
            "{violating} of {initial} violate{} the property",
            if *violating == 1 { "s" } else { "" }
        ),
    };
    if *violating > 0 {
        let more = if *violating > STATES_NAMED { ", among them" } else { ", namely" };
        text += &if shown().next().is_some() {
            format!("{more} {}.", named.format("; "))
        } else {
            ".".into()
        };
    }
    if !ignored.is_empty() {
        let names = ignored.iter().map(|var| format!("`{}`", system.variable(*var))).join(", ");
        text += &format!(
            " Initial states that differ only in {names}, which nothing reads, count as one."
        );
    }
    text
}

#[cfg(test)]
mod tests {
    use crate::outcome::{Enumeration, Outcome};
    use crate::{Options, check};

    #[test]
    fn an_unfinished_enumeration_names_the_limit_that_ended_it() {
        let mut report = check("p.while", b"assert(true)", &Options::default());
        let enumeration = Some(Enumeration::Unfinished);
        report.outcomes = [Outcome { enumeration, ..Outcome::default() }].into();
        assert!(report.text(false).contains("The time limit came before"));
        report.out_of_memory = true;
        assert!(report.text(false).contains("The memory limit came before"));
    }
}
