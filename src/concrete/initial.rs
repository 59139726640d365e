//! Listing the initial states, and other finite sets of solutions.

use std::collections::BTreeSet;

use petgraph::Direction::Incoming;
use petgraph::visit::EdgeRef;

use crate::condition::{Cond, Expr, Int, Rel, Var};
use crate::logic::Equations;
use crate::outcome::Size;
use crate::smt::{Answer, Solver};
use crate::system::{State, System};

/// How many solutions are listed by asking the solver for one after the other.
pub const SCATTERED: usize = 256;

pub struct Initial {
    pub states: Vec<State>,
    /// Variables whose initial value nothing depends on. All states have 0 for them.
    pub ignored: Vec<Var>,
}

/// All initial states; or if they are too many, all up to the values that are never read.
pub fn initial_states(
    system: &System,
    equations: &Equations,
    solver: &mut Solver,
    limit: usize,
) -> Result<Initial, Size> {
    let state = |env: &[Int]| State { node: system.start, env: env.into() };
    let vars: Vec<Var> = (0..system.variables.len()).map(Var).collect();
    let fits = |k: &Int| system.is_explicit() || k.pow(vars.len().min(64)) <= limit.into();
    let mut ignored = Vec::new();
    let bounds = match system.range().filter(fits) {
        Some(k) => vec![(Int::ZERO, k - 1); vars.len()],
        None => {
            let live = live_at_start(system, equations);
            ignored = vars.iter().copied().filter(|var| !live.contains(var)).collect();
            let zero = |var: &Var| Expr::Var(*var).compare(Rel::Eq, Expr::num(0));
            let init = Cond::all(ignored.iter().map(zero).chain([system.init.clone()]));
            match solver.assuming([&init], |solver| bounding_box(solver, &vars, limit)) {
                Ok(bounds) => bounds,
                Err(wide) => {
                    let outputs: Vec<_> = vars.iter().copied().map(Expr::Var).collect();
                    let size = match system.range().filter(|_| system.init == Cond::True) {
                        Some(k) => Size::Initial(k, vars.len()),
                        None => Size::InitialValues(wide),
                    };
                    let models = distinct_values(solver, &init, &outputs).ok_or(size)?;
                    let mut states: Vec<_> =
                        models.iter().map(|model| state(&model[..vars.len()])).collect();
                    states.sort();
                    return Ok(Initial { states, ignored });
                }
            }
        }
    };
    let mut states = Vec::new();
    each_point(&bounds, |env| states.extend(system.init.holds_for(env).then(|| state(env))));
    Ok(Initial { states, ignored })
}

/// Bounds for the variables in the solver's models, with at most `limit` points between them; or
/// the variable at which they become too many.
fn bounding_box(solver: &mut Solver, vars: &[Var], limit: usize) -> Result<Vec<(Int, Int)>, Var> {
    let model = match solver.solve([]) {
        Ok(model) => model,
        Err(Answer::Unsat) => return Ok(vec![(Int::ONE, Int::ZERO); vars.len()]),
        Err(_) => return vars.first().map_or(Ok(Vec::new()), |first| Err(*first)),
    };
    let mut room = limit;
    let mut bounds = Vec::new();
    for &var in vars {
        let mut reach = |rel: Rel, sign: i32| {
            let mut beyond = |distance: usize| {
                let bound = Expr::Num(&model[var.0] + Int::from(distance) * sign);
                !solver.refutes([&Expr::Var(var).compare(rel, bound)])
            };
            let (mut low, mut high) = (0, if beyond(0) { room } else { 0 });
            while low < high {
                let middle = low.midpoint(high);
                if beyond(middle) { low = middle + 1 } else { high = middle }
            }
            low
        };
        let (down, up) = (reach(Rel::Lt, -1), reach(Rel::Gt, 1));
        room /= down + up + 1;
        if room == 0 {
            return Err(var);
        }
        bounds.push((&model[var.0] - down, &model[var.0] + up));
    }
    Ok(bounds)
}

/// Visits the points between the bounds, both included, in lexicographic order.
pub fn each_point(bounds: &[(Int, Int)], mut visit: impl FnMut(&[Int])) {
    let mut point: Vec<Int> = bounds.iter().map(|(low, _)| low.clone()).collect();
    if bounds.iter().any(|(low, high)| low > high) {
        return;
    }
    loop {
        visit(&point);
        let Some(last) = (0..point.len()).rfind(|at| point[*at] < bounds[*at].1) else { return };
        point[last] += 1;
        (last + 1..point.len()).for_each(|at| point[at] = bounds[at].0.clone());
    }
}

/// A model of `cond` for each value that the outputs can take, unless those are too many.
pub fn distinct_values(
    solver: &mut Solver,
    cond: &Cond,
    outputs: &[Expr],
) -> Option<Vec<Vec<Int>>> {
    solver.assuming([cond], |solver| {
        let mut models = Vec::new();
        while models.len() <= SCATTERED {
            let model = match solver.solve([]) {
                Ok(model) if cond.holds_for(&model) => model,
                // A false model would rule out values that nothing has listed.
                Ok(_) => return None,
                Err(answer) => return (answer == Answer::Unsat).then_some(models),
            };
            let differs = |output: &Expr| {
                output.clone().compare(Rel::Ne, Expr::Num(output.value_for(&model)))
            };
            solver.assert(&Cond::any(outputs.iter().map(differs)).tidy());
            models.push(model);
        }
        None
    })
}

/// The variables whose initial value a step, the formula or `--init` may read.
fn live_at_start(system: &System, equations: &Equations) -> BTreeSet<Var> {
    let observed = |node| equations.conditions().flat_map(|cond| cond.at(node).vars()).collect();
    let mut live: Vec<BTreeSet<Var>> = system.graph.node_indices().map(observed).collect();
    let mut changed: BTreeSet<_> = system.graph.node_indices().collect();
    while let Some(node) = changed.pop_last() {
        for edge in system.graph.edges_directed(node, Incoming) {
            let mut before = live[node.index()].clone();
            system.make_live_before(edge.id(), &mut before);
            if !before.is_subset(&live[edge.source().index()]) {
                live[edge.source().index()].extend(before);
                changed.insert(edge.source());
            }
        }
    }
    system.init.vars().into_iter().chain(live.swap_remove(system.start.index())).collect()
}
