//! From a program's statements to its control flow graph: nodes, their names, variables, edges.

use indexmap::IndexSet;
use petgraph::graph::DiGraph;

use super::conditions::node_test_sides;
use super::edges::Edges;
use super::nodes::{Layout, Site};
use super::scope::Scope;
use super::settings::Settings;
use super::{Model, Problem, report, warnings};
use crate::condition::{Cond, Node};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Kind, Statement, Term};
use crate::syntax::{File, error};
use crate::system::{Edge, Point, PointKind, System};

pub fn build(
    file: &File<Statement>,
    settings: &Settings,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Model, Diagnostic> {
    let layout = Layout::of(&file.content, settings.step, diagnostics);
    let mut graph = points(&layout, file.last_token);
    let mut scope = Scope::default();
    name_nodes(&layout, &mut graph, &mut scope)?;
    scope.variables = variables(&layout, &settings.init, &scope);

    let modulus = settings.modulus.as_ref().map(|(modulus, _)| modulus);
    let mut edges = Edges::new(&scope, modulus, layout.error());
    for (index, site) in layout.sites.iter().enumerate() {
        let node = Node::new(index);
        let leaving = match site {
            Site::Run(run, onward) => {
                edges.of_run(run, graph[node].span, layout.target(*onward), diagnostics)?
            }
            Site::Test(kind, test, jumps) => edges
                .of_test(*kind, test, jumps.map(|jump| layout.target(jump)))
                .unwrap_or_else(|error| {
                    report(diagnostics, error);
                    Vec::new()
                }),
        };
        for (target, edge) in leaving {
            graph.add_edge(node, target, edge);
        }
    }
    for node in [layout.end(), layout.error()] {
        let stay = Edge { text: "skip".into(), span: file.last_token, ..Edge::default() };
        graph.add_edge(node, node, stay);
    }

    let Edges { atoms, can_fail, .. } = edges;
    let system = System {
        graph,
        variables: scope.variables.iter().cloned().collect(),
        start: layout.start(),
        end: Some(layout.end()),
        error: Some(layout.error()),
        init: Cond::True,
        modulus: modulus.cloned(),
        atoms: atoms.into_iter().collect(),
        states: Vec::new(),
    };
    Ok(Model { system, scope, can_fail })
}

/// The warnings about a program that has no error.
pub fn warnings(
    file: &File<Statement>,
    settings: &Settings,
    text: &str,
    problem: &Problem,
) -> Vec<Diagnostic> {
    warnings::all(text, &Layout::of(&file.content, settings.step, &mut Vec::new()), problem)
}

/// The graph without its edges.
fn points(layout: &Layout, last_token: Span) -> DiGraph<Point, Edge> {
    let written = layout.sites.iter().map(|site| match site {
        Site::Run(run, _) => {
            (PointKind::Run, Span { end: run[run.len() - 1].span.end, ..run[0].span })
        }
        Site::Test(kind, test, _) => (*kind, test.span),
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
        graph.add_node(Point { name, labels: Vec::new(), kind, span });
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
    for (label, (span, jump)) in &layout.labels {
        let node = layout.target(*jump);
        match scope.nodes.insert((*label).to_owned(), node) {
            None => graph[node].labels.push((*label).to_owned()),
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
    scope.nodes.extend(graph.node_indices().map(|node| (graph[node].name.clone(), node)));
    Ok(())
}

/// The program's variables, and then those that only `--init` has.
fn variables(layout: &Layout, init: &[Term], scope: &Scope) -> IndexSet<String> {
    let mut found = IndexSet::new();
    for (assigned, term) in layout.terms() {
        found.extend(assigned.map(|variable| variable.text.clone()));
        collect(term, &|_| false, &mut found);
    }
    let tests_node = |term: &Term| {
        node_test_sides(term).is_some_and(|(node, _)| scope.nodes.contains_key(&node))
    };
    init.iter().for_each(|condition| collect(condition, &tests_node, &mut found));
    found
}

fn collect(term: &Term, skip: &dyn Fn(&Term) -> bool, found: &mut IndexSet<String>) {
    if let Kind::Name(name) = &*term.kind {
        found.insert(name.clone());
    } else if !skip(term) {
        term.kind.operands().for_each(|operand| collect(operand, skip, found));
    }
}
