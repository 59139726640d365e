//! A formula without least fixpoints as Horn clauses, which have a solution exactly if it holds.

use indexmap::IndexSet;

use super::{Arc, ENTRY, FAIL, Flow};
use crate::kernel::smt::{Application, Clause};
use crate::model::condition::{Cond, Node, Var};
use crate::model::logic::{Equation, EquationId, Equations};
use crate::model::system::{EdgeId, Symbolic, System};

/// Clauses whose relations have all of the program's variables as parameters.
pub struct Clauses {
    /// The node of each relation.
    pub relations: Vec<Node>,
    /// Each with the edge that it takes.
    pub list: Vec<(Clause, Option<EdgeId>)>,
}

fn apply(system: &System, relation: usize, values: &Symbolic) -> Application {
    (relation, (0..system.variables.len()).map(|var| values.value(Var(var))).collect())
}

fn initial(system: &System) -> Cond {
    let ranges = (0..system.variables.len()).flat_map(|var| system.range_of(Var(var)));
    Cond::all(ranges.chain([system.init.clone()]))
}

impl Clauses {
    /// The usual encoding: a relation holds of the states that are reachable at its place.
    pub fn of_reachability(system: &System, flow: &Flow) -> Clauses {
        let clause = |arc: &Arc| {
            let (after, effect) = Symbolic::after(system, arc.edge);
            let guard = if arc.from == ENTRY { initial(system) } else { arc.guard.clone() };
            let relation = |place: usize, values: &Symbolic| {
                place.checked_sub(FAIL + 1).map(|number| apply(system, number, values))
            };
            let clause = Clause {
                premises: relation(arc.from, &Symbolic::default()).into_iter().collect(),
                constraint: Cond::all([guard].into_iter().chain(effect.constraints())),
                conclusion: relation(arc.to, &after),
            };
            (clause, arc.edge)
        };
        let relations = flow.places[FAIL + 1..].iter().map(|place| place.node).collect();
        Clauses { relations, list: flow.arcs.iter().map(clause).collect() }
    }

    /// A relation holds of the states at its node in which its subformula fails for a finite reason.
    /// This also covers disjunctions of temporal formulas.
    pub fn of_failure(system: &System, equations: &Equations) -> Clauses {
        let mut claims: IndexSet<(EquationId, Node)> =
            IndexSet::from([(equations.root, system.start)]);
        let same = Symbolic::default();
        let query = Clause {
            premises: vec![apply(system, 0, &same)],
            constraint: initial(system),
            conclusion: None,
        };
        let mut list = vec![(query, None)];
        let mut done = 0;
        while let Some(&(equation, node)) = claims.get_index(done) {
            let mut rule = |reasons: &[EquationId], edge: Option<EdgeId>| {
                let (after, effect) = Symbolic::after(system, edge);
                let at = edge.map_or(node, |edge| system.target(edge));
                let (mut premises, mut constraints) =
                    (Vec::new(), effect.constraints().collect::<Vec<_>>());
                for &reason in reasons {
                    match &equations.list[reason] {
                        Equation::State(cond) => {
                            constraints.push(after.cond(&cond.at(at)).negated())
                        }
                        _ => {
                            premises.push(apply(system, claims.insert_full((reason, at)).0, &after))
                        }
                    }
                }
                let conclusion = Some(apply(system, done, &same));
                let constraint = Cond::all(constraints);
                list.extend(
                    (constraint != Cond::False)
                        .then_some((Clause { premises, constraint, conclusion }, edge)),
                );
            };
            match &equations.list[equation] {
                Equation::State(_) => rule(&[equation], None),
                Equation::Or(parts) => rule(parts, None),
                Equation::Next(inner) => {
                    system.edges_from(node).into_iter().for_each(|edge| rule(&[*inner], Some(edge)))
                }
                other => other.operands().iter().for_each(|part| rule(&[*part], None)),
            }
            done += 1;
        }
        Clauses { relations: claims.into_iter().map(|(_, node)| node).collect(), list }
    }
}
