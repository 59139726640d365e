//! The pointed shell `γα(P) ∧ wlp(f, γα(f P))`: the largest part of `γα(P)` on which `f` gives no
//! more, abstractly, than on `P`. With it in the domain, `f` is locally complete on `P`.

use itertools::Itertools;

use super::Shell;
use crate::kernel::abstraction::{Oracle, Predicates, readable};
use crate::kernel::moka::{Basic, Value};
use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Expr, Rel, StateSet};
use crate::model::system::{State, Symbolic, System};

/// A larger element is of no use to a reader, and of little to the solver.
const LARGEST_ELEMENT: usize = 400;

/// The shell within `from`, a value of `α(P)`, unless that is all of it. `allowed` is `α(f P)`.
pub fn pointed_shell(
    domain: &mut Predicates,
    f: &Basic,
    from: Value,
    allowed: &[Value],
) -> Option<Shell> {
    let (system, lattice) = (domain.oracle.system, &*domain.lattice);
    let (node, gamma) = (lattice.node(from), lattice.gamma(from));
    let allowed_at = |target| {
        let there = allowed.iter().filter(|value| lattice.node(**value) == target);
        Cond::any(there.map(|value| lattice.gamma(*value)))
    };
    let test = f.condition().map(|cond| cond.at(node));
    if test.is_none() && *f != Basic::Next {
        return None;
    }
    if system.is_explicit() {
        let whole = among_states(system, &gamma, test.as_ref(), &allowed_at(node))?;
        return Some(Shell { node, elements: vec![whole.clone()], whole });
    }

    let mut clauses = Vec::new();
    let mut require = |guard: Cond, after: &Symbolic, goal: Cond| {
        for part in goal.conjuncts() {
            let escapes = Cond::all([guard.clone(), after.cond(part).negated()]);
            let wlp = escapes.project(system.variables.len(), system.modulus.as_ref()).opposite();
            clauses.extend(wlp.conjuncts().iter().filter(|c| c.size() <= LARGEST_ELEMENT).cloned());
        }
    };
    if let Some(test) = test {
        require(test, &Symbolic::default(), allowed_at(node));
    } else {
        for edge in system.edges_from(node) {
            let (after, effect) = Symbolic::after(system, Some(edge));
            require(Cond::all(effect.constraints()), &after, allowed_at(system.target(edge)));
        }
    }
    let clauses = domain.oracle.solver.assuming([&gamma], |solver| {
        let clauses = clauses.iter().map(|clause| possible_cases(solver, clause)).collect();
        irredundant(solver, clauses)
    });
    let elements = with_equivalences(clauses);
    let whole = Cond::all([shortened(domain.oracle, &gamma)].into_iter().chain(elements.clone()));
    (!elements.is_empty()).then_some(Shell { node, whole, elements })
}

/// A conjunction without the parts that follow from the others, to be read by a person.
pub fn shortened(oracle: &mut Oracle, cond: &Cond) -> Cond {
    if oracle.system.is_explicit() {
        return readable(oracle.system, cond);
    }
    let parts = irredundant(&mut oracle.solver, cond.conjuncts().to_vec());
    readable(oracle.system, &Cond::all(parts))
}

/// The shell in an explicit system, state by state. Without a test, `f` is `next`.
fn among_states(system: &System, gamma: &Cond, test: Option<&Cond>, goal: &Cond) -> Option<Cond> {
    let state = |number: usize| State::new(system.start, [number.into()].into());
    let safe = |number: &usize| match test {
        Some(test) => !state(*number).satisfies(test) || state(*number).satisfies(goal),
        None => (system.states[*number].edges.iter())
            .filter_map(|edge| system.explicit_target(*edge))
            .all(|to| state(to).satisfies(goal)),
    };
    let inside = (0..system.states.len()).filter(|number| state(*number).satisfies(gamma));
    let (kept, dropped): (Vec<_>, Vec<_>) = inside.partition(safe);
    let set = StateSet { name: None, states: kept.into_iter().collect() };
    (!dropped.is_empty()).then(|| Cond::Among(Expr::Var(System::STATE), set.into()))
}

/// A disjunction without the cases that the solver's assertions exclude.
fn possible_cases(solver: &mut Solver, clause: &Cond) -> Cond {
    let Cond::Or(cases) = clause else { return clause.clone() };
    Cond::any(cases.iter().filter(|case| !solver.refutes([*case])).cloned())
}

/// Drops, last first, the parts that follow from the others and from the solver's assertions.
fn irredundant(solver: &mut Solver, parts: Vec<Cond>) -> Vec<Cond> {
    let mut parts = parts.into_iter().unique().collect_vec();
    for at in (0..parts.len()).rev() {
        let part = parts.remove(at);
        if !solver.assuming(&parts, |solver| solver.proves(&part)) {
            parts.insert(at, part);
        }
    }
    parts
}

/// Writes each pair `a -> b`, `b -> a` of clauses as `a <-> b`.
fn with_equivalences(mut clauses: Vec<Cond>) -> Vec<Cond> {
    let cases = |clause: &Cond| match clause {
        Cond::Or(cases) => cases.iter().cloned().collect_tuple::<(_, _)>(),
        _ => None,
    };
    let mut elements = Vec::new();
    while !clauses.is_empty() {
        let clause = clauses.remove(0);
        let equivalence = cases(&clause).and_then(|(a, b)| {
            let converse = [(a.opposite(), b.opposite()), (b.opposite(), a.opposite())];
            let is_converse = |other: &Cond| cases(other).is_some_and(|c| converse.contains(&c));
            clauses.remove(clauses.iter().position(is_converse)?);
            Some(match a {
                Cond::Cmp(Rel::Ne, ..) => a.opposite().iff(b),
                _ => a.iff(b.opposite()),
            })
        });
        elements.push(equivalence.unwrap_or_else(|| clause.on_board()));
    }
    elements
}
