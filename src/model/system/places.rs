//! Sets of nodes, as conditions on the places of processes: `@B.cs` for all nodes at which `B` is there.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::{PointKind, System};
use crate::model::condition::{Cond, Expr, Node, StateSet};

/// The condition with its node tests at the top in those words, if some of them need that.
pub fn by_places(system: &System, cond: &Cond) -> Option<Cond> {
    let is_combination = |atom: &Cond| {
        let Cond::At(node) = atom else { return false };
        !system.graph[*node].places.is_empty() && system.graph[*node].kind != PointKind::End
    };
    let is_on_nodes = |cond: &Cond| cond.atoms().iter().all(|atom| matches!(atom, Cond::At(_)));
    if system.processes.is_empty() || !cond.atoms().into_iter().any(is_combination) {
        return None;
    } else if is_on_nodes(cond) {
        let [yes, no] = [false, true].map(|is_negated| cover(system, cond, is_negated));
        return Some(if no.atoms().len() < yes.atoms().len() { no.negated() } else { yes });
    }
    let (parts, join): (_, fn(Vec<Cond>) -> Cond) = match cond {
        Cond::And(parts) => (parts, Cond::all),
        Cond::Or(parts) => (parts, Cond::any),
        _ => return None,
    };
    let (on_nodes, mut others): (Vec<_>, Vec<_>) = parts.iter().cloned().partition(is_on_nodes);
    others.insert(0, by_places(system, &join(on_nodes))?);
    Some(join(others))
}

/// A short disjunction of conjunctions that holds at the nodes with the condition, or at all others.
fn cover(system: &System, cond: &Cond, is_negated: bool) -> Cond {
    let those = |test: &dyn Fn(Node) -> bool| {
        let mut set = FixedBitSet::with_capacity(system.graph.node_count());
        set.extend(system.graph.node_indices().positions(test));
        set
    };
    // Twins have one name, so they go together.
    let key =
        |node: Node| (is_deadlock(system, node), system.name_of_places(&system.graph[node].places));
    let holding = those(&|node| cond.holds(node, &[]));
    let keys = holding
        .ones()
        .map(Node::new)
        .filter(|it| !system.graph[*it].places.is_empty())
        .map(key)
        .collect::<BTreeSet<_>>();
    let wanted = those(&|node| {
        let is_twin = !system.graph[node].places.is_empty() && keys.contains(&key(node));
        (holding[node.index()] || is_twin) != is_negated
    });
    let (mut open, mut cases) = (wanted.clone(), Vec::new());
    while let Some(first) = open.minimum().map(Node::new) {
        let point = &system.graph[first];
        if point.places.is_empty() || point.kind == PointKind::End {
            open.remove(first.index());
            cases.push(Cond::At(first));
            continue;
        }
        let is_stuck = point.kind == PointKind::Deadlock;
        let stuck =
            if is_stuck { named("@deadlock".into()) } else { named("@deadlock".into()).negated() };
        let mut literals = vec![(stuck, those(&|node| is_deadlock(system, node) == is_stuck))];
        for (index, (process, at)) in system.processes.iter().zip(&point.places).enumerate() {
            let name = &process.places[*at].name;
            let is_there = |node: Node| {
                system.graph[node]
                    .places
                    .get(index)
                    .is_some_and(|it| process.places[*it].name == *name)
            };
            literals.push((named(format!("@{}.{name}", process.name)), those(&is_there)));
        }
        let matching = |literals: &[(Cond, FixedBitSet)]| {
            literals.iter().fold(those(&|_| true), |all, it| &all & &it.1)
        };
        for index in (0..literals.len()).rev() {
            let literal = literals.remove(index);
            if !matching(&literals).is_subset(&wanted) {
                literals.insert(index, literal);
            }
        }
        open.difference_with(&matching(&literals));
        literals.sort_by_key(|(literal, _)| matches!(literal, Cond::Not(_)));
        cases.push(Cond::all(literals.into_iter().map(|(literal, _)| literal)));
    }
    Cond::any(cases)
}

fn is_deadlock(system: &System, node: Node) -> bool {
    system.graph[node].kind == PointKind::Deadlock
}

/// An atom that is only printed.
fn named(name: String) -> Cond {
    Cond::Among(Expr::num(0), StateSet { name: Some(name), states: Default::default() }.into())
}
