//! Choices, by which a proof of `<> f` becomes one of a universal formula.
//!
//! If some step leads to a state with `B`, and every such step leads to `f`, then `<> f` holds.
//! Formulas are monotone in their parts, so the property follows from its resolved form, whatever
//! the choices are. Each `<>` has its own, and all other operators still see every step.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::proof::Proof;
use super::smt::Solver;
use crate::model::condition::{Cond, Constraint, Expr, Int, Node, Poly, StateSet, Var};
use crate::model::logic::{Formula, LARGEST_EXPANSION};
use crate::model::refinement::Choice;
use crate::model::system::{EdgeId, Symbolic, System};

/// The most values that are tried for the `*` operands of one edge.
const MOST_WITNESSES: usize = 200;

/// A universal formula that implies another.
pub struct Resolved {
    formula: Formula,
    implied: Formula,
}

impl Resolved {
    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// From a proof of this formula, one of that which it implies.
    pub fn lift(&self, proof: &Proof) -> Option<Proof> {
        let lifted = Proof { formula: self.implied.clone().into(), ..proof.clone() };
        (*proof.formula == self.formula).then_some(lifted)
    }
}

/// The formula made independent and put under the choices, unless it would be too large.
///
/// In a state, the first choice that applies is taken. If none does, every step must do.
pub fn resolve(
    system: &System,
    solver: &mut Solver,
    formula: &Formula,
    choices: &[Choice],
) -> Option<Resolved> {
    let independent = formula.strengthened()?.numbered();
    let can_step = |node| Cond::At(node).implies(possible(system, solver, node, &Cond::True));
    let can_step = Cond::all(system.graph.node_indices().map(can_step).collect_vec());
    let mut fits = true;
    let resolved = independent.replace_diamonds(&mut |number, operand| {
        let own = choices.iter().filter(|it| it.operator.is_none_or(|only| only == number));
        let own = own.collect_vec();
        fits &= own.is_empty() || (own.len() + 1) * operand.size() <= LARGEST_EXPANSION;
        if !fits {
            return Formula::Atom(Cond::False);
        }
        let (mut enabled, mut chosen, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for (index, choice) in own.iter().enumerate() {
            let earlier = own[..index].iter().filter(|other| other.node == choice.node);
            let passed = earlier.map(|other| other.when.negated());
            let applies =
                Cond::all([Cond::At(choice.node), choice.when.clone()].into_iter().chain(passed));
            enabled.push(applies.clone().implies(possible(
                system,
                solver,
                choice.node,
                &choice.to,
            )));
            let along = Formula::Next(unless(choice.to.negated(), operand.clone()).into());
            steps.push(unless(applies.negated(), along));
            chosen.push(applies);
        }
        let chosen = Cond::any(chosen);
        enabled.push(chosen.negated().implies(can_step.clone()));
        let otherwise = unless(chosen, Formula::Next(operand.into()));
        let enabled = Some(Cond::all(enabled)).filter(|cond| *cond != Cond::True);
        let parts = enabled.map(Formula::Atom).into_iter().chain(steps);
        parts.rfold(otherwise, |rest, part| part.and(rest))
    });
    fits.then(|| Resolved { formula: resolved, implied: formula.clone() })
}

fn unless(excuse: Cond, formula: Formula) -> Formula {
    if excuse == Cond::False { formula } else { Formula::Atom(excuse).or(formula) }
}

/// A condition under which some step from the node leads to a state with `to`. It may be stronger
/// than need be, since only some values are tried for each `*`.
fn possible(system: &System, solver: &mut Solver, node: Node, to: &Cond) -> Cond {
    if system.is_explicit() {
        let to = to.at(node);
        let arrives = |edge: &EdgeId| {
            system.explicit_target(*edge).is_some_and(|state| to.holds_for(&[state.into()]))
        };
        let states: BTreeSet<_> =
            system.states.iter().positions(|it| it.edges.iter().any(arrives)).collect();
        return match states.len() == system.states.len() {
            true => Cond::True,
            false => Cond::Among(Expr::Var(System::STATE), StateSet { name: None, states }.into()),
        };
    }
    let ways = system.edges_from(node).into_iter().flat_map(|edge| instances(system, edge, to));
    let any = Cond::any(ways.map(|(_, cond)| cond).unique());
    if solver.proves(&any) { Cond::True } else { any }
}

/// Values for the `*` operands of the edge, each with the condition under which they lead to a state with `to`.
pub fn instances(system: &System, edge: EdgeId, to: &Cond) -> Vec<(Vec<Expr>, Cond)> {
    let (after, effect) = Symbolic::after(system, Some(edge));
    let arrives = after.cond(&to.at(system.target(edge)));
    let whole = Cond::all(effect.constraints().chain([arrives])).tidy();
    let is_input = |var: &Var| var.0 >= system.variables.len();
    let inputs = whole.vars().into_iter().filter(is_input);
    let mut cases = vec![(effect.inputs, whole)];
    for input in inputs {
        let instances = cases.iter().flat_map(|(values, case)| {
            let with = |value: Expr| {
                let put = |var| (var == input).then(|| value.clone());
                (
                    values.iter().map(|it| it.substitute(&put)).collect(),
                    case.substitute(&put).tidy(),
                )
            };
            witnesses(input, case).into_iter().map(with).collect_vec()
        });
        let instances = instances.filter(|(_, case)| *case != Cond::False);
        cases = instances.unique_by(|(_, case)| case.clone()).take(MOST_WITNESSES).collect();
    }
    for value in cases.iter_mut().flat_map(|(values, _)| values) {
        *value = value.substitute(&|var| is_input(&var).then(|| Expr::num(0))).tidy();
    }
    cases
}

/// Values for a `*`: small ones, and those at and beside which a comparison changes.
fn witnesses(input: Var, cond: &Cond) -> Vec<Expr> {
    let mut values = BTreeSet::from_iter([0, 1, -1, 2, 3].map(Expr::num));
    for Constraint { poly, .. } in cond.atoms().into_iter().filter_map(Constraint::of) {
        let coefficient = poly.coefficient(&[Expr::Var(input)]);
        let rest = poly.minus(&Poly::var(input).scaled(&coefficient));
        let is_unit = coefficient == Int::ONE || coefficient == Int::NEG_ONE;
        if is_unit && !rest.to_expr().vars().contains(&input) {
            let edge = rest.scaled(&-coefficient);
            values.extend([0, 1, -1].map(|by| edge.clone().shifted(by).to_expr()));
        }
    }
    // Under a modulus, and in `* % 8`, the value that is wanted stands in the comparison.
    cond.each_expr(&mut |expr| {
        if matches!(expr, Expr::Num(_)) {
            values.insert(expr.clone());
        }
    });
    values.into_iter().collect()
}
