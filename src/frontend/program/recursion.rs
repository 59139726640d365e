//! The three edges of each recursive call: into the body, over the call, and back from the body.

use itertools::Itertools;
use petgraph::graph::DiGraph;

use super::commands::{self, Routine};
use super::nodes::{Layout, Site};
use crate::frontend::conditions::Reader;
use crate::frontend::scope::Scope;
use crate::frontend::syntax::tree::Name;
use crate::model::condition::{Cond, Expr, Int, Interval, Node, Var};
use crate::model::source::Diagnostic;
use crate::model::system::{Action, Call, Edge, Point, Procedure, Recursion};

pub fn connect(
    layout: &Layout,
    scope: &Scope,
    (modulus, ranges): (Option<&Int>, &[Interval]),
    graph: &mut DiGraph<Point, Edge>,
) -> Result<Recursion, Diagnostic> {
    let (mut routines, mut procedures) = (Vec::new(), Vec::new());
    for (exit, site) in layout.sites.iter().enumerate() {
        if let Site::Exit(routine, entry) = site {
            routines.push(*routine);
            procedures.push(procedure(routine, scope, [layout.target(*entry), Node::new(exit)]));
        }
    }
    let mut calls = Vec::new();
    for (node, site) in layout.sites.iter().enumerate() {
        let Site::Call(call, onward) = site else { continue };
        let (node, onward) = (Node::new(node), layout.target(*onward));
        let callee = &procedures[call.routine];
        let targets =
            call.targets.iter().map(|(name, _)| variable(scope, &name.text)).collect_vec();
        let edge = |words: &str, actions: Vec<Action>, inputs| {
            let text = format!("{words} {}", call.text);
            let actions = actions.into_iter().filter(|it| *it != Action::Assign(Vec::new()));
            Edge { actions: actions.collect(), inputs, text, span: call.span, ..Edge::default() }
        };
        let receive = |values: &[Var]| assign(&targets, values);

        let enter = edge("call", vec![entering(call, routines[call.routine], scope, modulus)?], 0);
        let inputs = (0..callee.outputs().count()).map(|at| Var(scope.variables.len() + at));
        let inputs = inputs.collect_vec();
        let (results, changed) = inputs.split_at(callee.results.len());
        let typed = callee.outputs().filter_map(|output| ranges.get(output.0)).zip(&inputs);
        let in_range = Cond::all(typed.flat_map(|(range, input)| range.bounds(&Expr::Var(*input))));
        let in_range = (in_range != Cond::True).then_some(Action::Assume(in_range));
        let passing =
            in_range.into_iter().chain([assign(&callee.changed, changed), receive(results)]);
        let pass = edge("pass over", passing.collect(), inputs.len());
        let back =
            edge("return from", vec![Action::Assume(Cond::False), receive(&callee.results)], 0);
        calls.push(Call {
            procedure: call.routine,
            enter: graph.add_edge(node, callee.entry, enter),
            pass: graph.add_edge(node, onward, pass),
            back: graph.add_edge(callee.exit, onward, back),
            targets,
        });
    }
    Ok(Recursion::new(procedures, calls))
}

fn assign(variables: &[Var], values: &[Var]) -> Action {
    Action::Assign(variables.iter().copied().zip(values.iter().copied().map(Expr::Var)).collect())
}

fn variable(scope: &Scope, name: &str) -> Var {
    Var(scope.variables.get_index_of(name).expect("lowering lists each variable that it makes"))
}

fn procedure(routine: &Routine, scope: &Scope, [entry, exit]: [Node; 2]) -> Procedure {
    let var = |name: &String| variable(scope, name);
    let vars = |names: &[Name]| names.iter().map(|name| var(&name.text)).collect_vec();
    let (parameters, results) = (vars(&routine.parameters), vars(&routine.results));
    let old = routine.old.iter().map(|(old, of)| (var(old), var(of))).collect_vec();
    let own = parameters.iter().chain(&results).copied().chain(old.iter().map(|it| it.0));
    Procedure {
        name: routine.name.clone(),
        head: routine.head,
        entry,
        exit,
        locals: own.chain(routine.locals.iter().map(var)).unique().collect(),
        changed: routine.changed.iter().map(var).collect(),
        parameters,
        results,
        old,
    }
}

/// Gives the parameters their values, and keeps those that the body changes.
fn entering(
    call: &commands::Call,
    routine: &Routine,
    scope: &Scope,
    modulus: Option<&Int>,
) -> Result<Action, Diagnostic> {
    let (mut reader, mut all) = (Reader::for_program(scope, modulus), Vec::new());
    for (parameter, argument) in routine.parameters.iter().zip(&call.arguments) {
        all.push((variable(scope, &parameter.text), reader.number(argument)?));
    }
    for (old, of) in &routine.old {
        let of = variable(scope, of);
        let argument = all.iter().find(|(parameter, _)| *parameter == of);
        all.push((variable(scope, old), argument.map_or(Expr::Var(of), |it| it.1.clone())));
    }
    Ok(Action::Assign(all))
}
