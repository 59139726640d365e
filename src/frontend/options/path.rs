//! Reads `--path`: the names of nodes, and from them the edges of each step.

use itertools::Itertools;

use crate::frontend::syntax::{error, excerpt, limits, normalize};
use crate::model::condition::Node;
use crate::model::source::{Diagnostic, Sources, Span};
use crate::model::system::{EdgeId, Role, System};

/// For each step of the path, all edges between its two nodes.
pub fn read(
    sources: &mut Sources,
    system: &System,
    text: &str,
) -> Result<Vec<Vec<EdgeId>>, Diagnostic> {
    let text = normalize(text);
    let whole = Span { source: sources.add("--path", text.clone()), start: 0, end: text.len() };
    if system.is_explicit() {
        let label = "in an explicit system every path is a run, so there is nothing to test";
        return Err(error("`--path` is for programs", whole, label));
    } else if system.has_counters() {
        let label = "these processes have too many combinations of locations for a node each";
        return Err(error("this graph has no paths to test", whole, label));
    }
    let names = names(&text, whole);
    if names.len() > limits::PATH_NODES {
        return Err(error(
            "this path is too long",
            whole,
            format!("the limit is {} nodes", limits::PATH_NODES),
        ));
    }
    let is_called = |node: Node, name: &str| is_called(system, node, name);
    let (first, span) = names.first().copied().unwrap_or(("", whole));
    if !is_called(system.start, first) {
        return Err(error(
            "a path begins at the node `s`",
            span,
            "expected `s` first, as in \"s 1 e\"",
        ));
    }
    let (mut at, mut steps) = (system.start, Vec::new());
    for (name, span) in &names[1..] {
        let leaving = system.edges_but(at, Some(Role::Pass));
        let edges =
            leaving.iter().copied().filter(|it| is_called(system.target(*it), name)).collect_vec();
        let Ok(target) = edges.iter().map(|edge| system.target(*edge)).all_equal_value() else {
            let next = leaving.iter().map(|edge| system.name(system.target(*edge))).unique();
            let (from, name) = (system.name(at), excerpt(name));
            let message = match system.graph.node_indices().any(|node| is_called(node, &name)) {
                false => format!("there is no node `{name}`"),
                true if edges.is_empty() => {
                    format!("the graph has no step from node {from} to `{name}`")
                }
                true => format!("several nodes after node {from} are called `{name}`"),
            };
            return Err(error(
                message,
                *span,
                format!("the next node can be: {}", next.format(", ")),
            ));
        };
        if edges.iter().any(|edge| system.role(*edge) == Some(Role::Return)) {
            let label =
                "an interpolant speaks of one state, and cannot say what the stack of calls holds";
            return Err(error("a path cannot return from a recursive call", *span, label));
        }
        at = target;
        steps.push(edges);
    }
    Ok(steps)
}

/// Whether the name is that of the node, as `3` or `n3`; a label of it; or the location of one of its processes.
fn is_called(system: &System, node: Node, name: &str) -> bool {
    let own = system.name(node);
    own.split('|').chain([own]).any(|it| it == name)
        || system.graph[node].labels.iter().any(|label| label == name)
        || name.strip_prefix('n') == Some(own)
        || name == "e" && system.end == Some(node)
}

/// The names between blanks, commas and arrows, so that a path can be pasted as mokac prints it.
fn names(text: &str, whole: Span) -> Vec<(&str, Span)> {
    let pieces = text.split(|it: char| it.is_whitespace() || [',', '→'].contains(&it));
    let located =
        pieces.flat_map(|piece| piece.split("->")).filter(|name| !name.is_empty()).map(|name| {
            let start = name.as_ptr().addr() - text.as_ptr().addr();
            (name.trim_start_matches('@'), Span { start, end: start + name.len(), ..whole })
        });
    located.collect()
}
