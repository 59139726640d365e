//! The control flow graph as text and as Graphviz input.

use crate::system::System;

/// The names of the nodes, or of an explicit system's states, and the edges between them by index.
pub fn drawing(system: &System) -> (Vec<String>, Vec<(usize, usize, String)>) {
    if !system.is_explicit() {
        let names = system.graph.node_weights().map(|point| point.name.clone()).collect();
        let edges = system.graph.node_indices().flat_map(|node| system.edges_from(node));
        let arrow = |edge| {
            (
                system.source(edge).index(),
                system.target(edge).index(),
                system.graph[edge].text.clone(),
            )
        };
        return (names, edges.map(arrow).collect());
    }
    let arrows = system.states.iter().enumerate().flat_map(|(from, state)| {
        state
            .edges
            .iter()
            .filter_map(move |edge| Some((from, system.explicit_target(*edge)?, String::new())))
    });
    (system.states.iter().map(|state| state.name.clone()).collect(), arrows.collect())
}

/// Whether an arrow is the step of `e` or `error` to itself, which the paper's figures leave out.
fn is_idle(system: &System, from: usize) -> bool {
    [system.end, system.error].iter().flatten().any(|node| node.index() == from)
}

pub fn listing(system: &System) -> String {
    let (names, arrows) = drawing(system);
    let line = |(from, to, text): &(usize, usize, String)| match &text[..] {
        "" => format!("{} -> {}\n", names[*from], names[*to]),
        text => format!("{} -> {}: {text}\n", names[*from], names[*to]),
    };
    arrows.iter().filter(|(from, ..)| !is_idle(system, *from)).map(line).collect()
}

pub fn dot(system: &System) -> String {
    let (names, arrows) = drawing(system);
    let mut text = String::from("digraph cfg {\n  node [shape=circle];\n");
    if let Some(end) = system.end {
        text += &format!("  {} [shape=doublecircle];\n", quoted(&names[end.index()]));
    }
    for (from, to, label) in arrows.iter().filter(|(from, ..)| !is_idle(system, *from)) {
        let label =
            if label.is_empty() { String::new() } else { format!(" [label={}]", quoted(label)) };
        text += &format!("  {} -> {}{label};\n", quoted(&names[*from]), quoted(&names[*to]));
    }
    text + "}\n"
}

/// Graphviz reads backslash escapes and HTML entities in a string.
fn quoted(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', " ");
    let entity =
        |at: usize| text[at + 1..].starts_with(|c: char| c == '#' || c.is_ascii_alphabetic());
    let escape = |(at, c): (usize, char)| {
        if c == '&' && entity(at) { "&amp;".into() } else { c.to_string() }
    };
    format!("\"{}\"", text.char_indices().map(escape).collect::<String>())
}
