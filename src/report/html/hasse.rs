//! The Hasse diagram of a small domain.
//!
//! The snapshot has a state for each combination of truth values of the conditions. So an element
//! is a set of those states, a meet is an intersection, and the order is inclusion.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;

use super::layout::{Link, Spacing, layout};
use super::picture::View;
use crate::model::condition::{Cond, Names};
use crate::model::system::{State, System};
use crate::search::outcome::snapshot::MOST_CONDITIONS;

const MOST_ELEMENTS: usize = 32;

/// The names of the conditions, in order. `T` would look like `⊤`, and `X` names fixpoints.
pub const LETTERS: [char; MOST_CONDITIONS] = ['P', 'Q', 'R', 'S', 'U', 'V', 'W', 'Y'];

pub struct Hasse {
    pub view: View,
    pub elements: Vec<Element>,
    /// Each from an element to one right below it.
    pub lines: Vec<[f64; 4]>,
}

pub struct Element {
    /// One bit for each of the snapshot's cells.
    pub cells: u64,
    /// The conditions whose meet it is, each with whether it is negated; or `⊤` or `⊥`.
    pub letters: Vec<(char, bool)>,
    pub meaning: String,
    pub x: f64,
    pub y: f64,
    pub width: f64,
}

/// The cells that satisfy a condition.
pub fn cells_of(cond: &Cond, cells: &[State]) -> u64 {
    cells.iter().positions(|cell| cell.satisfies(cond)).map(|at| 1 << at).sum()
}

/// `None` if the domain is not small.
pub fn hasse(system: &System, conditions: &[(&Cond, bool)], cells: &[State]) -> Option<Hasse> {
    let literal = |(index, negated): (usize, bool)| match conditions[index].0 {
        cond if negated => cond.negated(),
        cond => cond.clone(),
    };
    // Each element with a shortest way to write it.
    let mut meets = BTreeMap::from([(cells_of(&Cond::True, cells), Vec::new())]);
    for (index, (_, both)) in conditions.iter().enumerate() {
        for negated in [false, true].into_iter().filter(|negated| *both || !negated) {
            let own = cells_of(&literal((index, negated)), cells);
            for (set, written) in meets.clone() {
                let longer = [written, vec![(index, negated)]].concat();
                let known = meets.entry(set & own).or_insert_with(|| longer.clone());
                if longer.len() < known.len() {
                    *known = longer;
                }
            }
        }
    }
    meets.entry(0).or_default();
    if meets.len() > MOST_ELEMENTS {
        return None;
    }
    let meets = meets
        .into_iter()
        .sorted_by_key(|(set, written)| (Reverse(set.count_ones()), written.clone()));
    let meets = meets.collect_vec();
    let below = |a: usize, b: usize| a != b && meets[a].0 & !meets[b].0 == 0;
    let all = || 0..meets.len();
    let covers = |&(upper, lower): &(usize, usize)| {
        below(lower, upper) && !all().any(|between| below(lower, between) && below(between, upper))
    };
    let links = all().cartesian_product(all()).filter(covers);
    let links = links.map(|(from, to)| Link { from, to, label: (0.0, 0.0) }).collect_vec();

    let letters = |(set, written): &(u64, Vec<(usize, bool)>)| match (set, &written[..]) {
        (0, _) => vec![('⊥', false)],
        (_, []) => vec![('⊤', false)],
        _ => written.iter().map(|(index, negated)| (LETTERS[*index], *negated)).collect(),
    };
    let widths = meets.iter().map(|meet| letters(meet).len() as f64 * 11.0 + 12.0).collect_vec();
    let gap = if meets.len() > MOST_ELEMENTS / 2 { 5.0 } else { 40.0 };
    let placed =
        layout(&widths, &links, &Spacing { vertex_height: 24.0, below: 11.0, beside: gap })?;
    let element = |at: usize| Element {
        cells: meets[at].0,
        letters: letters(&meets[at]),
        meaning: match &meets[at] {
            (0, _) => "false".into(),
            (_, written) => system.show(&Cond::all(written.iter().copied().map(literal))),
        },
        x: placed.centres[at].0.round(),
        y: placed.centres[at].1,
        width: widths[at],
    };
    // A line bends only where it passes a layer of elements.
    let lines = placed.routes.iter().flat_map(|route| route.iter().step_by(2).tuple_windows());
    Some(Hasse {
        view: View {
            left: -4.0,
            top: -16.0,
            width: (placed.width + 8.0).round(),
            height: placed.height + 32.0,
        },
        elements: all().map(element).collect(),
        lines: lines.map(|(a, b)| [a.0, a.1, b.0, b.1].map(f64::round)).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frontend::load;
    use crate::model::condition::Int;
    use crate::model::options::Directives;
    use crate::model::refinement::Refinement;

    /// The paper's domain of p and q has 10 elements, and its repair with q → p adds just one.
    #[test]
    fn the_domains_of_the_running_example() {
        let text = "#pred z = 0\n#pred q = 0\n#element q = 0 -> z = 0\nz := q;";
        let problem = load("p.while", text.as_bytes(), &Directives::default()).problem.unwrap();
        let conditions = problem.given.iter().filter_map(|(given, _)| match given {
            Refinement::Predicate(cond) => Some((cond, true)),
            Refinement::Element(cond) => Some((cond, false)),
            _ => None,
        });
        let (conditions, node) = (conditions.collect_vec(), problem.system.start);
        let cells =
            [[0, 0], [0, 1], [1, 0], [1, 1]].map(|env| State::new(node, env.map(Int::from).into()));
        let size = |conditions| hasse(&problem.system, conditions, &cells).unwrap();
        assert_eq!(
            (size(&conditions[..2]).elements.len(), size(&conditions[..2]).lines.len()),
            (10, 16)
        );
        assert_eq!(size(&conditions).elements.len(), 11);
    }
}
