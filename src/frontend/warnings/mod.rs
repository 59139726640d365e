//! Warnings about a valid program that need no analysis: a value that no formula can see, and a name
//! that looks misspelt.

mod lookalikes;

use std::collections::BTreeSet;

use indexmap::IndexMap;
use itertools::Itertools;

use super::program::commands::{Effect, Program};
use super::program::nodes::{Layout, Site};
use super::settings::Step;
use super::syntax::tree::{Kind, Term};
use super::syntax::{excerpt, limits, warning};
use crate::model::condition::{Cond, Node, Var};
use crate::model::logic::{Equation, Equations};
use crate::model::problem::Problem;
use crate::model::source::{Diagnostic, Span};
pub use lookalikes::statements;

/// Past this many pairs of names, a file is generated and has no typing errors.
const MOST_PAIRS: usize = 100_000;

/// Each variable with the places at which it occurs.
type Uses<'a> = IndexMap<&'a str, Vec<Span>>;

/// The warnings about the program in `text`, with those about its [`statements`].
pub fn all(
    text: &str,
    of_statements: Vec<Diagnostic>,
    program: &Program,
    step: Step,
    problem: &Problem,
) -> Vec<Diagnostic> {
    let layouts = Layout::of_all(program, step);
    let kinds = [
        hidden_values(&layouts[0], problem),
        misspellings(program, &layouts, problem),
        of_statements,
        lookalikes::operands(text, program, &layouts, problem),
    ];
    kinds.into_iter().flat_map(|kind| kind.into_iter().take(limits::MESSAGES)).collect()
}

/// Those that apply to C.
pub fn of_c(program: &Program, step: Step, problem: &Problem) -> Vec<Diagnostic> {
    let layout = Layout::of(&program.commands, step, &mut Vec::new());
    hidden_values(&layout, problem).into_iter().take(limits::MESSAGES).collect()
}

/// The conditions in the properties, each as large as it can be.
fn conditions(problem: &Problem) -> impl Iterator<Item = Cond> {
    let equations =
        problem.properties.iter().flat_map(|property| Equations::new(&property.formula).list);
    equations.filter_map(|equation| match equation {
        Equation::State(condition) => Some(condition),
        _ => None,
    })
}

/// A variable that one step assigns twice, where a property would look at the value in between.
/// `@e -> x = 0` would not. Each variable gets one warning.
fn hidden_values(layout: &Layout, problem: &Problem) -> Vec<Diagnostic> {
    let unnamed = Node::end();
    let watched: BTreeSet<Var> =
        conditions(problem).flat_map(|cond| cond.at(unnamed).vars()).collect();
    let mut watched: BTreeSet<&str> =
        watched.iter().map(|var| &*problem.system.variables[var.0]).collect();
    let mut warnings = Vec::new();
    for site in &layout.sites {
        let Site::Run(run, _) = site else { continue };
        let mut assigned = IndexMap::new();
        let assignments = run.iter().flat_map(|statement| {
            let all = if let Effect::Assign(all) = &statement.effect { &all[..] } else { &[] };
            all.iter().map(move |(name, _)| (statement, name))
        });
        for (statement, name) in assignments {
            if let Some(first) = assigned.insert(&name.text, statement.span)
                && watched.remove(&*name.text)
            {
                let message = format!("one step assigns `{}` twice", excerpt(&name.text));
                warnings.push(
                    warning(message, first, "no property sees this value")
                        .with_label(statement.span.secondary("it is replaced within the same step"))
                        .with_note("help: `--step statement`, or a label between the two, makes them two steps"),
                );
            }
        }
    }
    warnings
}

/// A name that occurs once, options included, and is a slip away from one that occurs more often.
fn misspellings(program: &Program, layouts: &[Layout], problem: &Problem) -> Vec<Diagnostic> {
    let mut uses = uses(layouts);
    let given = problem.given.iter().flat_map(|(refinement, _)| refinement.vars());
    let in_options =
        conditions(problem).flat_map(|cond| cond.vars()).chain(problem.system.init.vars());
    for var in in_options.chain(given).unique() {
        uses.entry(&problem.system.variables[var.0]).or_default().push(Span::default());
    }
    for declared in program.variables.iter().filter(|variable| variable.sort.is_some()) {
        uses.entry(&declared.name).or_default().push(Span::default());
    }
    program.arrays.iter().for_each(|(name, _)| uses.entry(name).or_default().push(Span::default()));
    let (rare, common): (Vec<_>, Vec<_>) = uses.iter().partition(|(_, places)| places.len() == 1);
    if rare.len() * common.len() > MOST_PAIRS {
        return Vec::new();
    }
    let warn = |(name, places): (&&str, &Vec<Span>)| {
        let near =
            common.iter().map(|(other, _)| **other).filter(|other| is_slip(name, other, &uses));
        // Of several such names, none is more likely meant than that there is a family of them.
        let meant = near.exactly_one().ok()?;
        let warning =
            warning(format!("`{name}` is used only here"), places[0], "a variable of its own");
        Some(warning.with_note(format!("help: did you mean `{meant}`?")))
    };
    rare.into_iter().filter(|(_, places)| places[0] != Span::default()).filter_map(warn).collect()
}

/// Whether one letter is missing, added, changed or swapped, or capitals differ, and not in a way
/// by which people tell related variables apart: `x` and `y`, `lock1` and `lock2`, `oldx` and `oldy`.
fn is_slip(name: &str, other: &str, uses: &Uses) -> bool {
    let (one, two): (Vec<char>, Vec<char>) =
        (name.chars().take(65).collect(), other.chars().take(65).collect());
    if one.len().max(two.len()) > 64 || one.len().min(two.len()) < 3 {
        return false;
    } else if name.to_lowercase() == other.to_lowercase() {
        // `MAX` beside `max` is a constant beside a variable.
        return name != name.to_uppercase() && other != other.to_uppercase();
    } else if one.len().max(two.len()) < 4 || strsim::osa_distance(name, other) != 1 {
        return false;
    }
    let start = one.iter().zip(&two).take_while(|(a, b)| a == b).count();
    let end = one[start..]
        .iter()
        .rev()
        .zip(two[start..].iter().rev())
        .take_while(|(a, b)| a == b)
        .count();
    let changed = [&one[start..one.len() - end], &two[start..two.len() - end]];
    let divides = |letter: Option<&char>| letter.is_none_or(|letter| !letter.is_lowercase());
    let at_edge = divides(start.checked_sub(1).map(|before| &one[before]))
        || end == 0
        || divides(one.get(one.len() - end));
    let is_variable = |letters: &[char]| uses.contains_key(&*String::from_iter(letters));
    let tells_apart = match changed {
        _ if changed.concat().iter().any(|letter| !letter.is_lowercase()) => true,
        [[_], [_]] => at_edge,
        [[], letter] | [letter, []] => at_edge && (start == 0 || is_variable(letter)),
        _ => false,
    };
    !tells_apart
}

fn uses<'a>(layouts: &[Layout<'a>]) -> Uses<'a> {
    let mut uses = Uses::new();
    for (assigned, term) in layouts.iter().flat_map(Layout::terms) {
        let names = term.parts().filter_map(|part: &Term| match &*part.kind {
            Kind::Name(name) => Some((name, part.span)),
            _ => None,
        });
        for (name, span) in assigned.map(|name| (&name.text, name.span)).into_iter().chain(names) {
            uses.entry(name).or_default().push(span);
        }
    }
    uses
}
