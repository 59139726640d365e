//! A few small states that have the abstraction of many: the under-approximations of a derivation.

use std::collections::BTreeMap;

use super::Stop;
use super::stacks::{absorb, alpha};
use crate::kernel::abstraction::Predicates;
use crate::kernel::moka::Domain;
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Expr, Int, Rel, Var};
use crate::model::system::{EdgeId, State, Step, Symbolic};

/// Up to this many initial states are all taken.
const FEW_STATES: usize = 8;

/// The most states that are chosen at a time.
const MOST_STATES: usize = 512;

/// How many of the program's conditions the initial states are chosen to differ on.
const MOST_ATOMS: usize = 16;

/// All initial states if they are few. Otherwise `earlier` and as many more as it takes to have the
/// abstraction of all.
pub fn initial_states(domain: &mut Predicates, earlier: Vec<State>) -> Result<Vec<State>, Stop> {
    let system = domain.oracle.system;
    let vars = system.variables.len();
    let state = |model: Vec<Int>| system.state_in(system.start, &model);
    let mut all = Vec::new();
    while all.len() <= FEW_STATES {
        let others = Cond::all(all.iter().map(|known| system.exactly(known).negated()));
        match domain.oracle.solver.solve([&system.init, &others]) {
            Ok(model) => all.push(state(model)),
            Err(Answer::Unsat) => {
                all.sort();
                return Ok(all);
            }
            Err(_) => break,
        }
    }

    // States that also differ on the program's conditions take more of its branches.
    let tracked = domain.lattice.tracked(system.start);
    let known = tracked.ones().map(|bit| domain.oracle.cond(domain.lattice.fact(bit)).clone());
    let atoms = system.atoms.iter().cloned().chain(known).take(MOST_ATOMS);
    let mut wanted: Vec<Cond> = atoms.flat_map(|atom| [atom.negated(), atom]).collect();
    let mut chosen = earlier;
    loop {
        wanted.retain(|cond| !chosen.iter().any(|state| state.satisfies(cond)));
        let mut demands = vec![system.init.clone()];
        for cond in &wanted {
            if domain.oracle.solver.solve(demands.iter().chain([cond])).is_ok() {
                demands.push(cond.clone());
            }
        }
        let model = small_model(&mut domain.oracle.solver, &Cond::all(demands.clone()), 0..vars);
        match model.map(state) {
            Ok(new) if demands.len() > 1 && !chosen.contains(&new) => chosen.push(new),
            _ => break,
        }
    }
    loop {
        let outside = hull(domain, &chosen).negated();
        let demand = Cond::all([system.init.clone(), outside]);
        match small_model(&mut domain.oracle.solver, &demand, 0..vars) {
            Ok(_) if chosen.len() >= MOST_STATES => return Err(Stop::TooLarge),
            Ok(model) => chosen.push(state(model)),
            Err(Answer::Unsat) => return Ok(chosen),
            Err(_) => return Err(Stop::Solver),
        }
    }
}

/// Steps along an edge with a `*`, whose ends have the abstraction of all its ends.
pub fn steps(domain: &mut Predicates, from: &State, edge: EdgeId) -> Result<Vec<Step>, Stop> {
    let system = domain.oracle.system;
    let inputs = from.env.len()..from.env.len() + system.graph[edge].inputs;
    let (after, effect) = Symbolic::after(system, Some(edge));
    let known = |var: Var| from.env.get(var.0).cloned().map(Expr::Num);
    let (mut steps, mut ends) = (Vec::new(), Vec::new());
    loop {
        let outside = after.cond(&hull(domain, &ends)).negated();
        let demand = Cond::all(effect.constraints().chain([outside])).substitute(&known);
        let Ok(model) = small_model(&mut domain.oracle.solver, &demand, inputs.clone()) else {
            return Ok(steps);
        };
        let values = inputs.clone().map(|var| model.get(var).cloned().unwrap_or_default());
        let step = Step { edge, inputs: values.collect() };
        let end = system.take(from, &step).ok().filter(|_| steps.len() < MOST_STATES);
        ends.push(end.ok_or(Stop::TooLarge)?);
        steps.push(step);
    }
}

/// γα of some states of one node.
fn hull(domain: &mut Predicates, states: &[State]) -> Cond {
    let mut values = BTreeMap::new();
    for state in states {
        let value = alpha(domain, state);
        absorb(domain, &mut values, domain.class(value), value);
    }
    Cond::any(values.values().map(|value| domain.lattice.gamma(*value)))
}

/// A model in which the given variables are small, if there is such a one.
fn small_model(
    solver: &mut Solver,
    cond: &Cond,
    vars: std::ops::Range<usize>,
) -> Result<Vec<Int>, Answer> {
    let any = solver.solve([cond])?;
    let within = |(low, high): (i32, i32)| {
        let bounds = itertools::iproduct!(vars.clone(), [(Rel::Ge, low), (Rel::Le, high)]);
        Cond::all(bounds.map(|(var, (rel, to))| Expr::Var(Var(var)).compare(rel, Expr::num(to))))
    };
    let mut boxes = [(0, 1), (-9, 9)].into_iter().map(within);
    Ok(boxes.find_map(|bounds| solver.solve([cond, &bounds]).ok()).unwrap_or(any))
}
