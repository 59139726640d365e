//! A node for each combination of places that the graphs of the processes can come to.

use indexmap::IndexSet;
use petgraph::visit::{DfsEvent, depth_first_search};

use super::{Body, add_deadlock};
use crate::model::condition::{Cond, Node};
use crate::model::system::{Action, Edge, Point, PointKind, System};

type Combinations = IndexSet<Vec<usize>>;

/// The combinations, the first one first, unless there are more than `most`.
pub fn combinations(bodies: &[Body], most: usize) -> Option<Combinations> {
    let mut found = Combinations::from([bodies.iter().map(|body| body.process.start).collect()]);
    let mut next = 0;
    while let Some(places) = found.get_index(next).cloned() {
        found.extend(moves(bodies, &places).filter_map(|(_, to)| to));
        (found.len() <= most).then_some(())?;
        next += 1;
    }
    Some(found)
}

/// Each move as a process and an index, with the combination after it, unless it fails.
fn moves<'a>(
    bodies: &'a [Body],
    places: &'a [usize],
) -> impl Iterator<Item = ((usize, usize), Option<Vec<usize>>)> + 'a {
    bodies.iter().enumerate().flat_map(move |(process, body)| {
        body.moves_from(places[process]).map(move |index| {
            let after = |to| [&places[..process], &[to], &places[process + 1..]].concat();
            ((process, index), body.process.moves[index].to.map(after))
        })
    })
}

pub fn build(system: &mut System, spawn: Node, bodies: &[Body], combinations: &Combinations) {
    let (Some(end), Some(error)) = (system.end, system.error) else { return };
    let ended: Vec<usize> = bodies.iter().map(|body| body.process.end).collect();
    let mut nodes = Vec::new();
    for places in combinations {
        // A repair is shown at a process that has set out, or else at the first that goes on.
        let going =
            || bodies.iter().map(|it| &it.process).zip(places).filter(|(it, at)| **at != it.end);
        let shown = going().rfind(|(it, at)| **at != it.start).or(going().next());
        let Some(span) = shown.map(|(it, at)| it.places[*at].span) else {
            nodes.push(end);
            continue;
        };
        let (name, labels) = (system.name_of_places(places), Vec::new());
        let point = Point { name, labels, kind: PointKind::Run, span, places: places.clone() };
        if nodes.is_empty() {
            let first = &mut system.graph[spawn];
            *first = Point {
                name: if first.name == "s" { "s".into() } else { point.name },
                labels: first.labels.clone(),
                ..point
            };
            nodes.push(spawn);
        } else {
            nodes.push(system.graph.add_node(point));
        }
    }
    system.graph[end].places = ended;
    for (places, &node) in combinations.iter().zip(&nodes).filter(|(_, node)| **node != end) {
        for ((process, index), to) in moves(bodies, places) {
            let to = to.and_then(|to| combinations.get_index_of(&to)).map_or(error, |at| nodes[at]);
            let edge =
                Edge { mover: Some((process, index)), ..bodies[process].edges[index].clone() };
            system.graph.add_edge(node, to, edge);
        }
        let waits =
            bodies.iter().zip(places).map(|(it, at)| it.process.places[*at].enabled.opposite());
        let (blocked, span) = (Cond::all(waits).tidy(), system.graph[node].span);
        if blocked != Cond::False {
            let (actions, deadlock) =
                (vec![Action::Assume(blocked)], add_deadlock(system, span, places.clone()));
            system.graph.add_edge(
                node,
                deadlock,
                Edge { actions, text: "no process can move".into(), span, ..Edge::default() },
            );
        }
    }
    let mut heads = Vec::new();
    depth_first_search(&system.graph, [spawn], |event| {
        heads.extend(if let DfsEvent::BackEdge(_, head) = event { Some(head) } else { None });
    });
    for head in heads.into_iter().filter(|head| !system.is_final(*head)).collect::<Vec<_>>() {
        system.graph[head].kind = PointKind::Loop;
    }
}
