//! From the lines of a `.kripke` file to a system with one node, whose variable is the state.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

use super::Model;
use super::scope::{Scope, among};
use super::settings::Settings;
use super::syntax::tree::{Item, Name};
use super::syntax::{File, error, excerpt, limits};
use crate::model::condition::{Expr, Rel, StateSet};
use crate::model::source::Diagnostic;
use crate::model::system::{Action, Edge, ExplicitState, Point, PointKind, System};

pub fn build(
    file: &File<Item>,
    settings: &Settings,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Model, Diagnostic> {
    if let Some((_, span)) = settings.modulus {
        return Err(error(
            "an explicit system takes no modulus",
            span,
            "there are no numbers to reduce",
        ));
    }
    let mut targets = file.content.iter().flat_map(|item| match item {
        Item::Successors(_, targets) => &targets[..],
        _ => &[],
    });
    if let Some(target) = targets.nth(limits::TRANSITIONS) {
        let limit = format!("the limit is {}", limits::TRANSITIONS);
        return Err(error("the system has too many transitions", target.span, limit));
    }
    let (mut scope, mut states) = (Scope::default(), Vec::new());
    let mut number = |name: &Name, states: &mut Vec<ExplicitState>| {
        scope.states.get_index_of(&name.text).unwrap_or_else(|| {
            states.push(ExplicitState {
                name: name.text.clone(),
                span: name.span,
                edges: Vec::new(),
            });
            scope.states.insert_full(name.text.clone()).0
        })
    };

    let mut graph = DiGraph::new();
    let point = Point {
        places: Vec::new(),
        name: "s".into(),
        labels: Vec::new(),
        kind: PointKind::Explicit,
        span: file.last_token,
    };
    let node = graph.add_node(point);
    let (mut initial, mut transitions) = (BTreeSet::new(), FxHashSet::default());
    for item in &file.content {
        match item {
            Item::Initial(names) => {
                if initial.is_empty() {
                    graph[node].span = names[0].span;
                }
                initial.extend(names.iter().map(|name| number(name, &mut states)));
            }
            Item::Successors(source, targets) => {
                let from = number(source, &mut states);
                if states[from].edges.is_empty() {
                    states[from].span = source.span;
                }
                for target in targets {
                    let to = number(target, &mut states);
                    if transitions.insert((from, to)) {
                        let edge = transition((from, source), (to, target));
                        states[from].edges.push(graph.add_edge(node, node, edge));
                    }
                }
            }
            Item::Label(..) => {}
        }
    }
    if initial.is_empty() {
        let (name, span) =
            states.first().map_or(("a", file.last_token), |first| (&first.name, first.span));
        return Err(error(
            "the system has no initial state",
            span,
            "no line begins with `initial`",
        )
        .with_note(format!("help: add a line such as `initial {}`", excerpt(name))));
    }
    scope.nodes.insert("s".into(), node);
    scope.labels = labels(&file.content, &scope)?;
    warnings.extend(dead_ends(&states));

    let system = System {
        ranges: Vec::new(),
        is_c: false,
        processes: Vec::new(),
        graph,
        variables: vec!["state".into()],
        constants: Vec::new(),
        start: node,
        end: None,
        error: None,
        init: among(None, initial),
        modulus: None,
        atoms: Vec::new(),
        states,
        recursion: Default::default(),
        declarations: Vec::new(),
    };
    Ok(Model { system, scope, can_fail: false })
}

fn transition((from, source): (usize, &Name), (to, target): (usize, &Name)) -> Edge {
    let leaves = Expr::Var(System::STATE).compare(Rel::Eq, Expr::num(from));
    Edge {
        actions: vec![Action::Assume(leaves), Action::Assign(vec![(System::STATE, Expr::num(to))])],
        inputs: 0,
        text: format!("{} -> {}", excerpt(&source.text), target.text),
        span: target.span,
        ..Edge::default()
    }
}

/// The states of each label. Several lines for one label add up.
fn labels(items: &[Item], scope: &Scope) -> Result<IndexMap<String, Arc<StateSet>>, Diagnostic> {
    let mut labels: IndexMap<&String, BTreeSet<usize>> = IndexMap::new();
    for item in items {
        let Item::Label(label, members) = item else { continue };
        if scope.states.contains(&label.text) {
            let message = format!("`{}` names both a state and a label", excerpt(&label.text));
            return Err(error(message, label.span, "choose another name for the label")
                .with_note("the name of a state is an atom already"));
        }
        let states = labels.entry(&label.text).or_default();
        for member in members {
            states.insert(scope.state(&member.text, member.span)?);
        }
    }
    let named = |(name, states): (&String, _)| {
        (name.clone(), Arc::new(StateSet { name: Some(name.clone()), states }))
    };
    Ok(labels.into_iter().map(named).collect())
}

fn dead_ends(states: &[ExplicitState]) -> Vec<Diagnostic> {
    let mut dead = states.iter().filter(|state| state.edges.is_empty());
    let warn = |state: &ExplicitState| {
        let name = excerpt(&state.name);
        Diagnostic::warning()
            .with_message(format!("the state `{name}` has no successor"))
            .with_label(state.span.primary("every `AX f` and `AF f` holds here"))
            .with_note(format!("help: to stay there for ever, add `{name} -> {name}`"))
    };
    let mut warnings: Vec<_> = dead.by_ref().take(limits::MESSAGES).map(warn).collect();
    if let (Some(last), more @ 1..) = (warnings.last_mut(), dead.count()) {
        last.notes.push(format!("further states without a successor: {more}"));
    }
    warnings
}
