//! From the graphs of the processes to one system in which they interleave.
//!
//! While there are few combinations of places, each that can be reached is a node, and all strategies
//! work as on one program. Past that there is one node, and a variable for the place of each process.

mod body;
mod counters;
mod product;

use itertools::Itertools;

use crate::frontend::scope::Scope;
use crate::frontend::syntax::{error, limits};
use crate::model::condition::{Cond, Node};
use crate::model::source::{Diagnostic, Span};
use crate::model::system::{Edge, Point, PointKind, Scheduler, System};
pub use body::Body;

/// Lets the processes start at the node `spawn`, which has no edges yet.
pub fn add(
    system: &mut System,
    scope: &mut Scope,
    spawn: Node,
    mut bodies: Vec<Body>,
    scheduler: Scheduler,
) -> Result<(), Diagnostic> {
    for body in &mut bodies {
        body.find_enabled(system)?;
        if scheduler != Scheduler::Any {
            body.unroll_self_loops();
        }
    }
    system.processes = bodies.iter().map(|body| body.process.clone()).collect();
    let places: usize = bodies.iter().map(|body| body.process.places.len()).sum();
    match product::combinations(&bodies, limits::COMBINATIONS + places) {
        Some(combinations) => product::build(system, spawn, &bodies, &combinations),
        None => counters::build(system, spawn, &bodies),
    }
    name_places(system, scope, spawn)
}

/// A node that steps to itself, with the processes at `places`.
fn add_deadlock(system: &mut System, span: Span, places: Vec<usize>) -> Node {
    let (name, labels) = ("deadlock".into(), Vec::new());
    let node =
        system.graph.add_node(Point { name, labels, kind: PointKind::Deadlock, span, places });
    system.graph.add_edge(node, node, Edge { text: "skip".into(), span, ..Edge::default() });
    node
}

fn name_places(system: &System, scope: &mut Scope, spawn: Node) -> Result<(), Diagnostic> {
    if system.name(spawn) != "s" {
        scope.nodes.retain(|name, node| *node != spawn || name.parse::<usize>().is_err());
    }
    let mut named: Vec<(String, Cond)> = Vec::new();
    // With counters the processes never leave `spawn`, whose names still stand for their first places.
    let counters = system.processes.iter().filter(|it| it.counter.is_some());
    let starts = counters.map(|it| it.counter_among(&[it.start])).collect_vec();
    let at = |node: Node| {
        Cond::all(
            [Cond::At(node)].into_iter().chain(starts.iter().filter(|_| node == spawn).cloned()),
        )
    };
    let own = scope.nodes.iter().filter(|(_, node)| **node == spawn && system.has_counters());
    named.extend(own.map(|(name, _)| (name.clone(), at(spawn))));
    for copies in scope.places.values_mut().filter(|_| system.has_counters()) {
        *copies = Cond::any(
            system.graph.node_indices().filter(|it| copies.at(*it) == Cond::True).map(at),
        );
    }
    for (index, process) in system.processes.iter().enumerate() {
        scope.processes.insert(process.name.split('[').next().unwrap_or_default().to_owned());
        for (number, place) in process.places.iter().enumerate() {
            let there = system.at_places(index, &[number]);
            let number = Some(&place.number).filter(|it| !place.labels.contains(it));
            for name in place.labels.iter().chain(number) {
                named.push((format!("{}.{name}", process.name), there.clone()));
            }
            for label in &place.labels {
                if ["s", "e", "error", "deadlock"].contains(&label.as_str()) {
                    let message = format!("`{label}` already names another node");
                    return Err(error(message, place.span, "choose another label for this"));
                }
                named.push((label.clone(), there.clone()));
                named.extend(scope.places.get(label).map(|all| (label.clone(), all.clone())));
                named.extend(scope.nodes.get(label).map(|node| (label.clone(), at(*node))));
            }
        }
    }
    if let Some(node) = scope.nodes.get("deadlock") {
        let span = system.graph[*node].span;
        return Err(error(
            "`deadlock` already names another node",
            span,
            "choose another label for this",
        ));
    }
    for (name, all) in named.into_iter().into_group_map().into_iter().sorted() {
        scope.places.insert(name, Cond::any(all.into_iter().unique()));
    }
    scope.places.insert("deadlock".into(), system.deadlock());
    Ok(())
}
