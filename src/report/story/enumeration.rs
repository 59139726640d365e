//! What the concrete engine counted, in words.

use itertools::Itertools;

use super::{NAMED, Story, phrases};
use crate::kernel::concrete::enumeration::{Counts, Enumeration, Excess, Size};
use crate::model::condition::{Names, Var};
use crate::model::system::System;

const STATES_NAMED: usize = 4;

pub fn describe(story: &Story, enumeration: &Enumeration) -> String {
    let system = story.system;
    match enumeration {
        Enumeration::Done(counts) => tally(system, counts),
        Enumeration::Sampled(var) => format!(
            "`{}` starts with too many values to count the violating initial states.",
            system.variable(*var)
        ),
        Enumeration::Stopped { visited } => format!(
            "The MOKA interpreter ran on the concrete semantics, and stopped at a violation after {}.",
            phrases::count(*visited, "state")
        ),
        Enumeration::Unfinished => {
            format!("The {} came before the concrete engine had finished.", story.report.limit())
        }
        Enumeration::TooLarge { size, limit } => too_large(system, size, *limit),
    }
}

/// What to try if the concrete engine has no verdict.
pub fn advice(story: &Story, enumeration: &Enumeration) -> String {
    let system = story.system;
    let modulus = if system.modulus.is_some() { "a smaller `--modulus`" } else { "a `--modulus`" };
    let narrower = "a narrower `--init`";
    let mut ways = match enumeration {
        Enumeration::Unfinished if !story.report.out_of_memory => vec!["a longer `--timeout`"],
        _ if system.is_explicit() => Vec::new(),
        Enumeration::TooLarge { size: Size::Successors(_), .. } => {
            vec!["an `assume` that bounds the `*` in the same step", modulus]
        }
        Enumeration::TooLarge { size: Size::HugeValues | Size::Bytes(_), .. } => vec![modulus],
        _ => vec![modulus, narrower],
    };
    ways.push("`--engine abstract`");
    match &ways[..] {
        [others @ .., last] if !others.is_empty() => format!("{}, or {last}", others.join(", ")),
        _ => ways.concat(),
    }
}

fn too_large(system: &System, size: &Size, limit: usize) -> String {
    let states = format!("The limit is {limit} initial states");
    let why = match size {
        Size::Initial(k, vars) if *vars <= 8 => {
            format!(
                "it has {k}^{vars} = {} initial states. {states}",
                phrases::number(&k.pow(*vars))
            )
        }
        Size::Initial(k, vars) => format!("it has {k}^{vars} initial states. {states}"),
        Size::InitialValues(Excess::Values(var)) => {
            format!("`{}` starts with too many values. {states}", system.variable(*var))
        }
        Size::InitialValues(Excess::Combinations) => {
            format!("it has more than {limit} initial states")
        }
        Size::InitialValues(Excess::Unlisted) => {
            return "The concrete engine cannot list the initial states: it finds no narrow bounds \
                    for their values."
                .into();
        }
        Size::Reachable => format!("it has more than {limit} reachable states"),
        Size::Steps(steps) => format!("it has more than {steps} steps"),
        Size::Successors(node) => {
            return format!(
                "The concrete engine cannot list the successors of a state at node {}: it finds no \
                 narrow bounds for a `*` there.",
                system.name(*node)
            );
        }
        Size::HugeValues => "its values grow past a million bits".into(),
        Size::Bytes(bytes) => format!("its states together take more than {} MiB", bytes >> 20),
    };
    format!("The system is too large for the concrete engine: {why}.")
}

fn tally(system: &System, counts: &Counts) -> String {
    let Counts { visited, initial, violating, listed, ignored } = counts;
    let visited = phrases::count(*visited, "state");
    let mut text = format!("The MOKA interpreter ran on the concrete semantics, over {visited}: ");
    text += &match (violating, initial) {
        (_, 0) => "there is no initial state".into(),
        (0, 1) => "the property holds in the one initial state".into(),
        (0, _) => format!("the property holds in all {initial} initial states"),
        (_, 1) => "the one initial state violates the property".into(),
        (1, _) => format!("1 of {initial} initial states violates the property"),
        _ => format!("{violating} of {initial} initial states violate the property"),
    };
    let shown = || (0..system.variables.len()).map(Var).filter(|var| !ignored.contains(var));
    if *violating > 0 && shown().next().is_some() {
        let name = |state| format!("`{}`", phrases::values(system, state, shown()));
        let more = if *violating > STATES_NAMED { "among them" } else { "namely" };
        text += &format!(", {more} {}", listed.iter().take(STATES_NAMED).map(name).format("; "));
    }
    text.push('.');
    if !ignored.is_empty() && *initial > 0 {
        let names = ignored.iter().map(|var| format!("`{}`", system.variable(*var)));
        let more = ignored.len().checked_sub(NAMED).filter(|more| *more > 0);
        let names = names.take(NAMED).chain(more.map(|more| format!("and {more} more"))).join(", ");
        let values = if ignored.len() == 1 { "value makes" } else { "values make" };
        text += &format!(
            " Initial states that differ only in {names}, whose initial {values} no difference, \
             count as one."
        );
    }
    text
}

#[cfg(test)]
mod tests {
    use crate::kernel::concrete::enumeration::Enumeration;
    use crate::search::outcome::Outcome;
    use crate::{Options, check};

    #[test]
    fn an_unfinished_enumeration_names_the_limit_that_ended_it() {
        let mut report = check("p.while", b"assert(true)", &Options::default());
        let enumeration = Some(Enumeration::Unfinished);
        report.outcomes = [Outcome { enumeration, ..Outcome::default() }].into();
        assert!(report.text(false).contains("The time limit came before"));
        assert!(report.text(false).contains("try: a longer `--timeout`"));
        report.out_of_memory = true;
        assert!(report.text(false).contains("The memory limit came before"));
        assert!(!report.text(false).contains("--timeout"));
    }
}
