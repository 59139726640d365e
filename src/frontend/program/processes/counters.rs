//! One node for all combinations of places, and a variable for the place of each process.

use super::body::shifted;
use super::{Body, add_deadlock};
use crate::model::condition::{Cond, Expr, Node, Rel, Var};
use crate::model::system::{Action, Edge, PointKind, System};

pub fn build(system: &mut System, spawn: Node, bodies: &[Body]) {
    let (Some(end), Some(error)) = (system.end, system.error) else { return };
    let (own, count) = (system.variables.len(), bodies.len());
    for edge in system.graph.edge_weights_mut() {
        *edge = shifted(edge, own, count);
    }
    let counter = |process: usize| Var(own + process);
    // A `return` before the processes start ends them all.
    let ended = bodies.iter().enumerate().map(|(at, it)| (counter(at), Expr::num(it.process.end)));
    for edge in system.graph.edge_indices() {
        if system.target(edge) == end && system.source(edge) != end {
            system.graph[edge].actions.push(Action::Assign(ended.clone().collect()));
        }
    }
    for (index, process) in system.processes.iter_mut().enumerate() {
        process.counter = Some((counter(index), spawn));
        system.variables.push(format!("@{}", process.name));
        let starts = Expr::Var(counter(index)).compare(Rel::Eq, Expr::num(process.start));
        system.init = Cond::all([system.init.clone(), starts]);
    }
    let (point, span) = (&mut system.graph[spawn], bodies[0].process.places[0].span);
    point.kind = PointKind::Loop;
    let is_at = |process: usize, place: usize| system.processes[process].counter_among(&[place]);
    let (mut edges, mut blocked) = (Vec::new(), Vec::new());
    for (index, Body { process, edges: own_edges }) in bodies.iter().enumerate() {
        let others = (0..count).filter(|other| *other != index);
        let is_last = Cond::all(others.map(|other| is_at(other, bodies[other].process.end)));
        for (number, (step, edge)) in process.moves.iter().zip(own_edges).enumerate() {
            let ways = match step.to {
                None => vec![(error, Cond::True)],
                Some(to) if to == process.end => {
                    vec![(spawn, is_last.negated()), (end, is_last.clone())]
                }
                Some(_) => vec![(spawn, Cond::True)],
            };
            for (target, when) in ways {
                let mut edge = Edge { mover: Some((index, number)), ..shifted(edge, own, count) };
                edge.actions.insert(0, Action::Assume(is_at(index, step.from)));
                edge.actions.extend((when != Cond::True).then_some(Action::Assume(when)));
                edge.actions.extend(
                    step.to.map(|to| Action::Assign(vec![(counter(index), Expr::num(to))])),
                );
                edges.push((target, edge));
            }
        }
        let waits = process.places.iter().enumerate();
        blocked.push(Cond::any(
            waits.map(|(at, it)| Cond::all([is_at(index, at), it.enabled.opposite()])),
        ));
    }
    let (actions, deadlock) =
        (vec![Action::Assume(Cond::all(blocked))], add_deadlock(system, span, Vec::new()));
    edges.push((
        deadlock,
        Edge { actions, text: "no process can move".into(), span, ..Edge::default() },
    ));
    edges.into_iter().for_each(|(target, edge)| _ = system.graph.add_edge(spawn, target, edge));
}
