//! The properties as Horn clauses in SMT-LIB 2.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::kernel::flow::{Clauses, Flow};
use crate::kernel::smt::{Application, Clause};
use crate::model::condition::{Expr, Var};
use crate::model::logic::Equations;
use crate::model::problem::Problem;
use crate::model::smtlib::{Term, and, comment, symbol, variable};
use crate::model::source::Diagnostic;
use crate::model::system::System;

/// Horn clauses that are satisfiable exactly if all properties hold.
pub fn render(problem: &Problem) -> Result<String, Box<Diagnostic>> {
    let system = &problem.system;
    let mut text =
        comment("The answer is sat if all properties hold, and unsat if one is violated.")
            + "(set-logic HORN)\n";
    let mut taken = BTreeSet::new();
    for property in &problem.properties {
        let equations = Equations::new(&property.formula);
        if equations.has_least() {
            let label = property.span.map(|span| span.primary("this has `AF`, `AU` or `mu`"));
            let refusal = Diagnostic::error()
                .with_message("this property has no Horn clauses")
                .with_labels_iter(label);
            return Err(refusal.with_note("Horn clauses cannot say that a run ends").into());
        }
        let (prefix, clauses) =
            match Flow::of_formula(system, &equations).filter(|_| equations.is_invariance()) {
                Some(flow) => ("at", Clauses::of_reachability(system, &flow)),
                None => ("fails_at", Clauses::of_failure(system, &equations)),
            };
        let mut name = |node: &_| {
            let mut name = format!("{prefix}_{}", system.name(*node));
            while !taken.insert(symbol(&name)) {
                name += &format!("_{}", taken.len());
            }
            symbol(&name)
        };
        let names = clauses.relations.iter().map(&mut name).collect_vec();
        text += &comment(&property.text);
        text += &comment(&format!("The parameters are {}", system.variables.join(" ")));
        let sorts = system.variables.iter().map(|_| "Int").join(" ");
        names.iter().for_each(|name| text += &format!("(declare-fun {name} ({sorts}) Bool)\n"));
        for (clause, edge) in &clauses.list {
            if let Some(edge) = *edge {
                let [from, to] =
                    [system.source(edge), system.target(edge)].map(|node| system.name(node));
                text += &comment(&format!("{from} -> {to}: {}", system.graph[edge].text));
            }
            text += &assertion(system, clause, &names);
        }
    }
    Ok(text + "(check-sat)\n")
}

fn assertion(system: &System, clause: &Clause, names: &[String]) -> String {
    let env = |var| variable(system, var);
    let apply = |(relation, arguments): &Application| match &arguments[..] {
        [] => names[*relation].clone(),
        _ => format!(
            "({} {})",
            names[*relation],
            arguments.iter().map(|argument| Term::expr(argument).at(&env)).join(" ")
        ),
    };
    let constraints = clause.constraint.conjuncts().iter().map(|cond| Term::cond(cond).at(&env));
    let body = and(clause.premises.iter().map(apply).chain(constraints));
    let rule = format!("(=> {body} {})", clause.conclusion.as_ref().map_or("false".into(), apply));
    let arguments =
        clause.premises.iter().chain(&clause.conclusion).flat_map(|(_, arguments)| arguments);
    let vars: BTreeSet<Var> =
        arguments.flat_map(Expr::vars).chain(clause.constraint.vars()).collect();
    match vars.iter().map(|var| format!("({} Int)", env(*var))).join(" ") {
        bound if bound.is_empty() => format!("(assert {rule})\n"),
        bound => format!("(assert (forall ({bound}) {rule}))\n"),
    }
}
