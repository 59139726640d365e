//! The graph of one process: its places, its steps, and when it can move.

use std::collections::BTreeSet;

use dashu_int::ops::Abs;
use itertools::Itertools;
use petgraph::graph::DiGraph;
use petgraph::visit::EdgeRef;

use crate::frontend::program::commands;
use crate::frontend::program::nodes::Layout;
use crate::frontend::syntax::{error, limits};
use crate::model::condition::{Cond, Constraint, Expr, Node, Sign, Var};
use crate::model::source::Diagnostic;
use crate::model::system::{Access, Action, Edge, Move, Place, Point, Process, Symbolic, System};

pub struct Body {
    pub process: Process,
    /// One for each of its moves.
    pub edges: Vec<Edge>,
}

impl Body {
    /// `graph` has a node for each site. The ways through an `atomic` block become one step each.
    pub fn new(
        written: &commands::Process,
        layout: &Layout,
        graph: DiGraph<Point, Edge>,
        variables: usize,
    ) -> Result<Body, Diagnostic> {
        if layout.start() == layout.end() {
            return Err(error(
                "this process takes no step",
                written.span,
                "give it a statement, such as `skip`",
            ));
        }
        let inside = layout.atomic.iter().flat_map(|(sites, _)| sites.clone().skip(1));
        let inside: BTreeSet<Node> = inside.map(Node::new).collect();
        let nodes = graph.node_indices().filter(|it| !inside.contains(it) && *it != layout.error());
        let nodes = nodes.collect_vec();
        let place_of = |node: Node| nodes.binary_search(&node).ok();
        let leaving =
            |node: Node| graph.edges(node).map(|it| (it.target(), it.weight())).collect_vec();
        let (mut places, mut moves, mut edges) = (Vec::new(), Vec::new(), Vec::new());
        for (from, &node) in nodes.iter().enumerate() {
            let block = layout.atomic.binary_search_by_key(&node.index(), |it| it.0.start);
            let block = block.ok().map(|at| layout.atomic[at].1);
            let (span, earlier) = (block.unwrap_or(graph[node].span), edges.len());
            let mut open = leaving(node).into_iter().map(|(to, it)| (to, it.clone())).collect_vec();
            while let Some((to, mut edge)) = open.pop() {
                if inside.contains(&to) {
                    open.extend(
                        leaving(to)
                            .into_iter()
                            .map(|(to, next)| (to, joined(&edge, next, variables))),
                    );
                } else {
                    edge.span = block.filter(|_| to != layout.error()).unwrap_or(edge.span);
                    moves.push(Move { from, to: place_of(to) });
                    edges.push(edge);
                }
                if block.is_some() && open.len() + edges.len() - earlier > limits::ATOMIC_WAYS {
                    let limit = format!("the limit is {}", limits::ATOMIC_WAYS);
                    return Err(error("there are too many ways through this block", span, limit));
                }
            }
            let number = if node == layout.end() { "e".into() } else { (from + 1).to_string() };
            places.push(Place {
                name: number.clone(),
                number,
                labels: Vec::new(),
                span,
                enabled: Cond::True,
                ways: Vec::new(),
            });
        }
        let copies = layout.labels.keys().map(|(label, _)| label).counts();
        for ((label, _), (_, jump)) in &layout.labels {
            if let Some(place) = place_of(layout.target(*jump)).map(|at| &mut places[at]) {
                place.labels.push(label.to_string());
                // A label in a procedure may stand for several places.
                if copies[label] == 1 && place.name == place.number {
                    place.name = label.to_string();
                }
            }
        }
        let (start, end) = (place_of(layout.start()).unwrap_or(0), places.len() - 1);
        let name = written.name.clone();
        Ok(Body { process: Process { name, places, moves, start, end, counter: None }, edges })
    }

    /// The indices of the moves from a place.
    pub fn moves_from(&self, place: usize) -> std::ops::Range<usize> {
        let first = |place: usize| self.process.moves.partition_point(|it| it.from < place);
        first(place)..first(place + 1)
    }

    /// Finds the condition under which each place has a step. It must be exact, for a deadlock is where
    /// none holds.
    pub fn find_enabled(&mut self, system: &System) -> Result<(), Diagnostic> {
        for place in 0..self.process.places.len() {
            let edges = &self.edges[self.moves_from(place)];
            let waits = edges.iter().any(|edge| !edge.assumptions.is_empty());
            let draws = edges.iter().any(|edge| edge.inputs > 0);
            let exact = (waits || draws)
                .then(|| edges.iter().map(|it| enabled(system, it)).collect::<Option<Vec<_>>>());
            let place = &mut self.process.places[place];
            place.enabled = match exact.flatten() {
                Some(ways) => Cond::any(ways).tidy(),
                None if !waits => Cond::constant(!edges.is_empty()),
                None => {
                    let label = "whether it can be taken depends on an arbitrary value";
                    return Err(error("mokac cannot tell when this step waits", place.span, label)
                        .with_note(
                            "help: choose the value in a step of its own, or by `rand(a, b)`",
                        ));
                }
            };
            if place.enabled != Cond::True {
                place.ways = edges.to_vec();
            }
        }
        // That no run gets past an `await` is told as a deadlock.
        self.edges.iter_mut().for_each(|edge| edge.assumptions.clear());
        Ok(())
    }

    /// Gives each place that steps to itself a twin of the same name, and lets the two alternate. So a
    /// state tells that the process has moved.
    pub fn unroll_self_loops(&mut self) {
        for place in 0..self.process.places.len() {
            let (own, twin) = (self.moves_from(place), self.process.places.len());
            if self.process.moves[own.clone()].iter().all(|it| it.to != Some(place)) {
                continue;
            }
            self.process.places.push(self.process.places[place].clone());
            for index in own {
                let original = &mut self.process.moves[index];
                let copy = Move { from: twin, ..original.clone() };
                original.to = original.to.map(|to| if to == place { twin } else { to });
                self.process.moves.push(copy);
                self.edges.push(self.edges[index].clone());
            }
        }
    }
}

/// One step after the other. The inputs of the second come after those of the first.
fn joined(first: &Edge, second: &Edge, variables: usize) -> Edge {
    let mut second = shifted(second, variables, first.inputs);
    second.actions.splice(..0, first.actions.iter().cloned());
    second.assumptions.iter_mut().for_each(|later| later.action += first.actions.len());
    second.assumptions.splice(..0, first.assumptions.iter().cloned());
    Edge {
        inputs: first.inputs + second.inputs,
        text: format!("{}; {}", first.text, second.text),
        ..second
    }
}

/// The edge with its inputs, which come after so many `variables`, numbered higher.
pub fn shifted(edge: &Edge, variables: usize, by: usize) -> Edge {
    let later = &|var: Var| (var.0 >= variables).then_some(Expr::Var(Var(var.0 + by)));
    let action = |action: &Action| match action {
        Action::Assume(cond) => Action::Assume(cond.substitute(later)),
        Action::Assign(all) => {
            Action::Assign(all.iter().map(|(var, it)| (*var, it.substitute(later))).collect())
        }
    };
    let access = |it: &Access| Access {
        index: it.index.substitute(later),
        fails: it.fails.substitute(later),
        ..it.clone()
    };
    let (actions, accesses) =
        (edge.actions.iter().map(action).collect(), edge.accesses.iter().map(access).collect());
    Edge { actions, accesses, ..edge.clone() }
}

/// When the edge can be taken, if its inputs are only bounded, or can be eliminated exactly.
fn enabled(system: &System, edge: &Edge) -> Option<Cond> {
    let own = system.variables.len();
    let (inputs, guards) = (edge.inputs, Symbolic::guards(system, edge));
    let is_bound = |part: &Cond| match part.vars().range(Var(own)..).collect_vec()[..] {
        [] => true,
        [input] if input.0 < own + inputs => {
            Constraint::of(part).is_some_and(|Constraint { poly, sign }| {
                sign != Sign::NonZero
                    && part.is_affine()
                    && poly.coefficient(&[Expr::Var(*input)]).abs().is_one()
            })
        }
        _ => false,
    };
    let whole = Cond::all(guards).tidy();
    let is_open = |part: &&Cond| part.vars().last().is_some_and(|var| var.0 >= own);
    let is_exact = whole.conjuncts().iter().all(is_bound)
        && whole.conjuncts().iter().filter(is_open).count() <= 12;
    is_exact.then(|| whole.project(own, None))
}
