//! Listing the initial states, up to initial values that make no difference.

use std::collections::BTreeMap;

use super::bounds::Inequalities;
use super::enumeration::Size;
use super::solutions::solutions;
use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Expr, Int, Interval, Rel, Var};
use crate::model::system::{State, System};

/// Variables for which one initial value stands for all, each with that value.
pub type Representatives = BTreeMap<Var, Int>;

/// The initial states in which the variables have their representatives.
pub fn initial_states(
    system: &System,
    representatives: &Representatives,
    solver: &mut Solver,
    limit: usize,
) -> Result<Vec<State>, Size> {
    let count = system.variables.len();
    let vars: Vec<Expr> = (0..count).map(|var| Expr::Var(Var(var))).collect();
    let fixed = representatives
        .iter()
        .map(|(var, value)| Expr::Var(*var).compare(Rel::Eq, Expr::Num(value.clone())));
    let ranges = vars.iter().flat_map(|var| system.in_range(var));
    let init = Cond::all(fixed.chain(ranges).chain([system.init.clone()])).tidy();
    match (solutions(solver, &init, count, &vars, limit), system.range()) {
        (Ok(envs), _) => {
            Ok(envs.into_iter().map(|env| State::new(system.start, env.into())).collect())
        }
        (Err(_), Some(k)) if system.init == Cond::True => Err(Size::Initial(k, count)),
        (Err(excess), _) => Err(Size::InitialValues(excess)),
    }
}

/// A representative for each variable that starts with several values, whatever the others have.
pub fn representatives(system: &System) -> Representatives {
    if system.is_explicit() {
        return Representatives::new();
    }
    let count = system.variables.len();
    let ranges = (0..count).flat_map(|var| system.range_of(Var(var)));
    let init = Cond::all(ranges.chain([system.init.clone()])).tidy();
    let bounds = Inequalities::of(&init).narrowed(vec![Interval::default(); count]);
    let bounds = bounds.unwrap_or_default();
    let env: Vec<Int> = bounds.iter().map(Interval::nearest_to_zero).collect();
    let several = (0..bounds.len()).filter(|var| bounds[*var].width() > 1);
    let mut chosen: Representatives = several.map(|var| (Var(var), env[var].clone())).collect();
    for part in init.conjuncts() {
        let vars = part.vars();
        if vars.len() > 1 || !part.holds_for(&env) {
            vars.iter().for_each(|var| _ = chosen.remove(var));
        }
    }
    chosen
}
