//! The control flow graph as text and as Graphviz input.

use crate::model::condition::Node;
use crate::model::system::{EdgeId, PointKind, System};

/// An edge between nodes, or between states of an explicit system, by their indices.
pub struct Arrow {
    pub id: EdgeId,
    pub from: usize,
    pub to: usize,
    pub text: String,
}

/// The names of the nodes, or of an explicit system's states, and the edges between them. The places
/// of processes come after the nodes, and are drawn instead of their combinations.
pub fn drawing(system: &System) -> (Vec<String>, Vec<Arrow>) {
    if !system.processes.is_empty() {
        return with_processes(system);
    } else if !system.is_explicit() {
        let names = system.graph.node_weights().map(|point| point.name.clone()).collect();
        let edges = system.graph.node_indices().flat_map(|node| system.edges_but(node, None));
        let arrow = |id| Arrow {
            id,
            from: system.source(id).index(),
            to: system.target(id).index(),
            text: system.graph[id].text.clone(),
        };
        return (names, edges.map(arrow).collect());
    }
    let arrows = system.states.iter().enumerate().flat_map(|(from, state)| {
        state.edges.iter().filter_map(move |&id| {
            Some(Arrow { id, from, to: system.explicit_target(id)?, text: String::new() })
        })
    });
    (system.states.iter().map(|state| state.name.clone()).collect(), arrows.collect())
}

fn with_processes(system: &System) -> (Vec<String>, Vec<Arrow>) {
    let mut names: Vec<_> = system.graph.node_weights().map(|point| point.name.clone()).collect();
    for process in &system.processes {
        names.extend(process.places.iter().map(|place| format!("{}.{}", process.name, place.name)));
    }
    let mut arrows = Vec::new();
    for id in system.graph.edge_indices().filter(|id| drawn_edge(system, *id) == *id) {
        let (edge, from, to) =
            (&system.graph[id], system.source(id).index(), system.target(id).index());
        let arrow = |from, to| Arrow { id, from, to, text: edge.text.clone() };
        if let Some((process, index)) = edge.mover {
            let step = &system.processes[process].moves[index];
            let stop = |place| stop_of(system, process, place);
            arrows.push(arrow(stop(step.from), step.to.map_or(to, stop)));
        } else if is_drawn(system, from) && !is_drawn(system, to) {
            let starts =
                system.processes.iter().enumerate().map(|(at, it)| stop_of(system, at, it.start));
            arrows.extend(starts.map(|start| arrow(from, start)));
        } else if is_drawn(system, from) {
            arrows.push(arrow(from, to));
        }
    }
    arrows.sort_by_key(|arrow| arrow.from);
    (names, arrows)
}

/// The index of a place among the names of the drawing.
pub fn stop_of(system: &System, process: usize, place: usize) -> usize {
    let earlier: usize = system.processes[..process].iter().map(|it| it.places.len()).sum();
    system.graph.node_count() + earlier + place
}

/// False for the nodes at which processes run or are stuck.
pub fn is_drawn(system: &System, stop: usize) -> bool {
    let node = Node::new(stop);
    system.processes.is_empty()
        || system.graph.node_weight(node).is_none_or(|point| {
            point.kind != PointKind::Deadlock
                && system.graph.edges(node).all(|it| it.weight().mover.is_none())
        })
}

/// The edge that is drawn for this one: of those that are the same move of a process, the first.
pub fn drawn_edge(system: &System, edge: EdgeId) -> EdgeId {
    let mover = system.graph[edge].mover;
    let first =
        mover.and_then(|_| system.graph.edge_indices().find(|it| system.graph[*it].mover == mover));
    first.unwrap_or(edge)
}

/// False only for the `error` of a program that has no way to fail.
pub fn can_be_entered(system: &System, stop: usize) -> bool {
    let Some(error) = system.error.filter(|error| error.index() == stop) else { return true };
    system.graph.neighbors_undirected(error).any(|other| other != error)
}

/// Whether an arrow is the step of `e` or `error` to itself, which the paper's figures leave out.
pub fn is_idle(system: &System, from: usize) -> bool {
    from < system.graph.node_count() && system.is_final(Node::new(from))
}

pub fn listing(system: &System) -> String {
    let (names, arrows) = drawing(system);
    let line = |Arrow { from, to, text, .. }: &Arrow| match &text[..] {
        "" => format!("{} -> {}\n", names[*from], names[*to]),
        text => format!("{} -> {}: {text}\n", names[*from], names[*to]),
    };
    arrows.iter().filter(|arrow| !is_idle(system, arrow.from)).map(line).collect()
}

pub fn dot(system: &System) -> String {
    let (names, arrows) = drawing(system);
    let mut text = String::from("digraph cfg {\n  node [shape=circle];\n");
    if let Some(end) = system.end {
        text += &format!("  {} [shape=doublecircle];\n", quoted(&names[end.index()]));
    }
    for Arrow { from, to, text: label, .. } in
        arrows.iter().filter(|arrow| !is_idle(system, arrow.from))
    {
        let label =
            if label.is_empty() { String::new() } else { format!(" [label={}]", quoted(label)) };
        text += &format!("  {} -> {}{label};\n", quoted(&names[*from]), quoted(&names[*to]));
    }
    text + "}\n"
}

/// Graphviz reads backslash escapes and HTML entities in a string.
pub fn quoted(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', " ");
    let entity =
        |at: usize| text[at + 1..].starts_with(|c: char| c == '#' || c.is_ascii_alphabetic());
    let escape = |(at, c): (usize, char)| {
        if c == '&' && entity(at) { "&amp;".into() } else { c.to_string() }
    };
    format!("\"{}\"", text.char_indices().map(escape).collect::<String>())
}
