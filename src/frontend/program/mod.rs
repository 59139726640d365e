//! From a program's commands to its control flow graph: nodes, their names, variables, edges.

pub mod commands;
mod edges;
pub mod effects;
pub mod listing;
pub mod lower;
pub mod nodes;
mod processes;
mod recursion;
pub mod shape;
mod wrapping;

use std::collections::{BTreeMap, BTreeSet};

use codespan_reporting::diagnostic::Severity;
use itertools::Itertools;
use petgraph::graph::DiGraph;

use super::conditions::node_test_sides;
use super::scope::Scope;
use super::settings::Settings;
use super::syntax::error;
use super::syntax::tree::{Kind, Term};
use super::{Model, report};
use crate::model::condition::{Cond, Expr, Node, Var};
use crate::model::source::{Diagnostic, Span};
use crate::model::system::{Edge, Point, PointKind, System};
use commands::Program;
use edges::Edges;
use nodes::{Layout, Site};

/// `last_token` is the place of `e` and `error`.
pub fn build(
    program: &Program,
    last_token: Span,
    settings: &Settings,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Model, Diagnostic> {
    let layout = Layout::of(&program.commands, settings.step, diagnostics);
    let mut graph = points(&layout, last_token);
    let mut scope = Scope::default();
    name_nodes(&layout, &mut graph, &mut scope)?;
    scope.variables = program.variables.iter().map(|variable| variable.name.clone()).collect();
    scope.constants = program.constants.iter().cloned().collect();
    for (name, length) in &program.arrays {
        let first = scope.variables.get_index_of(&format!("{name}[0]"));
        scope.arrays.extend(first.map(|first| (name.clone(), (Var(first), *length))));
    }
    settings
        .init
        .iter()
        .for_each(|condition| add_variables(condition, &mut scope, &mut Vec::new()));

    let modulus = settings.modulus.as_ref().map(|(modulus, _)| modulus);
    let mut edges = Edges::new(&scope, modulus, &program.declarations, layout.error());
    connect(&layout, &mut graph, &mut edges, diagnostics)?;
    let typed = program.variables.iter().filter(|_| program.is_c);
    let ranges = typed.map(|variable| variable.range.clone()).collect_vec();
    let recursion = recursion::connect(&layout, &scope, (modulus, &ranges), &mut graph)?;
    let mut bodies = Vec::new();
    for process in &program.processes {
        let own = Layout::of_process(&process.commands, diagnostics);
        let mut graph = points(&own, process.span);
        connect(&own, &mut graph, &mut edges, diagnostics)?;
        // After an error, an `atomic` block may have a loop, and so ways without end.
        let failure = diagnostics.iter().rposition(|it| it.severity >= Severity::Error);
        if let Some(last) = failure.filter(|_| !own.atomic.is_empty()) {
            return Err(diagnostics.remove(last));
        }
        bodies.push(processes::Body::new(process, &own, graph, scope.variables.len())?);
    }
    for node in [layout.end(), layout.error()] {
        let stay = Edge { text: "skip".into(), span: last_token, ..Edge::default() };
        graph.add_edge(node, node, stay);
    }

    let Edges { atoms, can_fail, declarations, .. } = edges;
    let mut system = System {
        graph,
        variables: scope.variables.iter().cloned().collect(),
        constants: scope.constants.keys().cloned().collect(),
        start: layout.start(),
        end: Some(layout.end()),
        error: Some(layout.error()),
        init: first_values(program),
        ranges,
        is_c: program.is_c,
        modulus: modulus.cloned(),
        atoms: atoms.into_iter().collect(),
        states: Vec::new(),
        processes: Vec::new(),
        recursion,
        declarations,
    };
    if let Some(spawn) = layout.sites.iter().position(|site| matches!(site, Site::Spawn(_))) {
        processes::add(&mut system, &mut scope, Node::new(spawn), bodies, settings.scheduler)?;
    }
    Ok(Model { system, scope, can_fail })
}

/// Adds the edges that leave each site.
fn connect(
    layout: &Layout,
    graph: &mut DiGraph<Point, Edge>,
    edges: &mut Edges,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    edges.error = layout.error();
    for (index, site) in layout.sites.iter().enumerate() {
        let node = Node::new(index);
        let leaving = match site {
            Site::Spawn(_) | Site::Call(..) | Site::Exit(..) => continue,
            Site::Run(run, onward) => {
                Ok(edges.of_run(run, graph[node].span, layout.target(*onward), diagnostics)?)
            }
            Site::Test(kind, test, jumps) => {
                edges.of_test(*kind, test, jumps.map(|jump| layout.target(jump)))
            }
            Site::Guards(_, guards, none) => {
                let guards = guards.iter().map(|(guard, jump)| (*guard, layout.target(*jump)));
                edges.of_guards(&guards.collect_vec(), layout.target(*none))
            }
        };
        let leaving = leaving.map_err(|error| report(diagnostics, error)).unwrap_or_default();
        for (target, edge) in leaving {
            for case in wrapping::cases(edge, edges.wraps()) {
                graph.add_edge(node, target, case);
            }
        }
    }
    Ok(())
}

fn first_values(program: &Program) -> Cond {
    let variables = program.variables.iter().enumerate();
    Cond::all(variables.flat_map(|(var, variable)| variable.start.bounds(&Expr::Var(Var(var)))))
}

/// The graph without its edges.
fn points(layout: &Layout, last_token: Span) -> DiGraph<Point, Edge> {
    let written = layout.sites.iter().map(|site| match site {
        Site::Run(run, _) => {
            // The step of a `for` is written before the body that it follows.
            let end = run.iter().map(|basic| basic.span.end).fold(0, usize::max);
            (PointKind::Run, Span { end, ..run[0].span })
        }
        Site::Spawn(span) => (PointKind::Run, *span),
        Site::Test(kind, test, _) => (*kind, test.span),
        Site::Guards(kind, guards, _) => (*kind, guards[0].0.span),
        Site::Call(call, _) => (PointKind::Call, call.span),
        Site::Exit(routine, _) => (PointKind::Exit, routine.end),
    });
    let mut graph = DiGraph::new();
    let mut number = 0;
    for (kind, span) in
        written.chain([(PointKind::End, last_token), (PointKind::Error, last_token)])
    {
        let name = match kind {
            _ if graph.node_count() == layout.start().index() => "s".into(),
            PointKind::End => "e".into(),
            PointKind::Error => "error".into(),
            _ => {
                number += 1;
                number.to_string()
            }
        };
        graph.add_node(Point { name, labels: Vec::new(), kind, span, places: Vec::new() });
    }
    graph
}

fn name_nodes(
    layout: &Layout,
    graph: &mut DiGraph<Point, Edge>,
    scope: &mut Scope,
) -> Result<(), Diagnostic> {
    let fixed = [("s", layout.start()), ("e", layout.end()), ("error", layout.error())];
    scope.nodes.extend(fixed.map(|(name, node)| (name.to_owned(), node)));
    // A label in a procedure has a node in each copy.
    let mut copies: BTreeMap<&str, BTreeSet<Node>> = BTreeMap::new();
    for ((label, _), (span, jump)) in &layout.labels {
        let node = layout.target(*jump);
        if let Some(nodes) = copies.get_mut(label) {
            graph[node].labels.extend(nodes.insert(node).then(|| (*label).to_owned()));
            continue;
        }
        match scope.nodes.insert((*label).to_owned(), node) {
            None => {
                graph[node].labels.push((*label).to_owned());
                copies.insert(*label, [node].into());
            }
            Some(named) if named == node => {}
            Some(_) => {
                return Err(error(
                    format!("`{label}` already names another node"),
                    *span,
                    "choose another label",
                )
                .with_note(
                    "`s` is where the program begins, `e` where it ends, `error` where it fails",
                ));
            }
        }
    }
    for (label, nodes) in copies.into_iter().filter(|(_, nodes)| nodes.len() > 1) {
        scope.places.insert(label.to_owned(), Cond::any(nodes.into_iter().map(Cond::At)));
    }
    scope.nodes.extend(graph.node_indices().map(|node| (graph[node].name.clone(), node)));
    Ok(())
}

/// Adds the variables that only an `--init` has.
fn add_variables<'a>(term: &'a Term, scope: &mut Scope, bound: &mut Vec<&'a str>) {
    match &*term.kind {
        Kind::Name(name) if scope.has_value(name) || scope.arrays.contains_key(name) => {}
        Kind::Name(name) if bound.contains(&name.as_str()) => {}
        Kind::Name(name) => _ = scope.variables.insert(name.clone()),
        Kind::Index(_, index) => add_variables(index, scope, bound),
        Kind::Member(..) | Kind::Place(_) => {}
        Kind::Quantified(_, name, .., body) => {
            bound.push(&name.text);
            add_variables(body, scope, bound);
            bound.pop();
        }
        _ if node_test_sides(term).is_some_and(|(node, _)| scope.nodes.contains_key(&node)) => {}
        other => other.operands().for_each(|operand| add_variables(operand, scope, bound)),
    }
}
