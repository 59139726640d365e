//! Listing the solutions of a condition: between its bounds if it has any, or else by the solver.

use std::collections::BTreeSet;

use dashu_int::ops::Abs;
use rustc_hash::FxHashSet;

use super::bounds::Inequalities;
use super::enumeration::Excess;
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Expr, Int, Interval, Rel, Var};

/// How many solutions are listed by asking the solver for one after the other.
const SCATTERED: usize = 256;

/// The points that are tried, for each solution of the limit.
const TRIES_PER_SOLUTION: usize = 4;

/// For each value that the outputs can take, a solution of the tidy `cond` that gives it, in order.
/// A solution has a value for each of the first `vars` variables, and there must be no others.
pub fn solutions(
    solver: &mut Solver,
    cond: &Cond,
    vars: usize,
    outputs: &[Expr],
    limit: usize,
) -> Result<Vec<Vec<Int>>, Excess> {
    let inequalities = Inequalities::of(cond);
    let Some(bounds) = inequalities.narrowed(vec![Interval::default(); vars]) else {
        return Ok(Vec::new());
    };
    check_independent(cond, outputs, &bounds, limit)?;
    let shown: BTreeSet<Var> = outputs.iter().flat_map(Expr::vars).collect();
    let between = |bounds: Vec<Interval>| {
        let (seen, found, tries) = (FxHashSet::default(), Vec::new(), limit * TRIES_PER_SOLUTION);
        let (inequalities, shown) = (&inequalities, &shown);
        let mut scan = Scan { cond, inequalities, outputs, shown, limit, tries, seen, found };
        scan.visit(bounds).map(|_| scan.found)
    };
    let mut found = match between(bounds.clone()) {
        Err(Excess::Unlisted) => solver.assuming([cond], |solver| {
            let first = match solver.solve([]) {
                Ok(first) => first,
                Err(Answer::Unsat) => return Ok(Vec::new()),
                Err(_) => return Err(Excess::Unlisted),
            };
            if seems_endless(solver, cond, outputs) {
                return Err(Excess::Unlisted);
            }
            one_by_one(solver, cond, outputs)
                .map_or_else(|| between(bounding_box(solver, &first, &shown, bounds, limit)?), Ok)
        }),
        listed => listed,
    }?;
    found.iter_mut().for_each(|solution| solution.resize(vars, Int::ZERO));
    found.sort();
    Ok(found)
}

/// Fails if the outputs have too many values by those variables alone that nothing but their own
/// bounds restricts. This is how most infinite systems show.
fn check_independent(
    cond: &Cond,
    outputs: &[Expr],
    bounds: &[Interval],
    limit: usize,
) -> Result<(), Excess> {
    let is_bound = |part: &&Cond| match part {
        // A few holes leave an endless interval endless.
        Cond::Cmp(Rel::Ne, Expr::Var(var), Expr::Num(_)) => bounds[var.0].width() == usize::MAX,
        _ => matches!(part, Cond::Cmp(_, Expr::Var(_), Expr::Num(_))),
    };
    let tied: BTreeSet<Var> =
        cond.conjuncts().iter().filter(|part| !is_bound(part)).flat_map(Cond::vars).collect();
    let affine = outputs.iter().filter(|output| output.is_affine()).map(Expr::vars);
    let shown: BTreeSet<Var> = affine.filter(|vars| vars.len() == 1).flatten().collect();
    let mut count = 1usize;
    for &var in shown.difference(&tied) {
        match bounds[var.0].width() {
            width if width > limit => return Err(Excess::Values(var)),
            width => count = count.saturating_mul(width),
        }
    }
    if count > limit { Err(Excess::Combinations) } else { Ok(()) }
}

/// A search through the points between some bounds.
struct Scan<'a> {
    cond: &'a Cond,
    inequalities: &'a Inequalities,
    outputs: &'a [Expr],
    /// The variables of the outputs.
    shown: &'a BTreeSet<Var>,
    limit: usize,
    tries: usize,
    seen: FxHashSet<Vec<Int>>,
    found: Vec<Vec<Int>>,
}

impl Scan<'_> {
    /// Tries each value of the narrowest variable, and tells whether there was a solution.
    fn visit(&mut self, bounds: Vec<Interval>) -> Result<bool, Excess> {
        let mut point: Vec<Int> = bounds.iter().map(Interval::nearest_to_zero).collect();
        let open: Vec<usize> = (0..bounds.len()).filter(|at| bounds[*at].width() > 1).collect();
        // Once the outputs are fixed, one solution is as good as all.
        let fixed = !open.iter().any(|at| self.shown.contains(&Var(*at)));
        if fixed && self.accept(&point)? {
            return Ok(true);
        }
        let Some(&at) = open.iter().min_by_key(|at| bounds[**at].width()) else { return Ok(false) };
        let width = bounds[at].width();
        let low =
            bounds[at].low.as_ref().filter(|_| width <= self.tries).ok_or(Excess::Unlisted)?;
        let mut any = false;
        for offset in 0..width {
            point[at] = low + offset;
            self.tries = self.tries.checked_sub(1).ok_or(Excess::Unlisted)?;
            any |= if open.len() == 1 {
                self.accept(&point)?
            } else {
                let mut bounds = bounds.clone();
                bounds[at] = Interval::between(point[at].clone(), point[at].clone());
                self.inequalities.narrowed(bounds).map_or(Ok(false), |bounds| self.visit(bounds))?
            };
            if any && fixed {
                break;
            }
        }
        Ok(any)
    }

    fn accept(&mut self, point: &[Int]) -> Result<bool, Excess> {
        let holds = self.cond.holds_for(point);
        if holds && self.seen.insert(self.outputs.iter().map(|it| it.value_for(point)).collect()) {
            self.found.push(point.to_vec());
        }
        if self.found.len() > self.limit { Err(Excess::Combinations) } else { Ok(holds) }
    }
}

/// Whether an output can be far larger than any number that is written. One query then spares the
/// hundreds that would find the values to be too many.
fn seems_endless(solver: &mut Solver, cond: &Cond, outputs: &[Expr]) -> bool {
    let mut largest = Int::ONE;
    let mut note = |expr: &Expr| {
        if let Expr::Num(value) | Expr::Wrap(_, value) = expr {
            largest = value.abs().max(largest.clone());
        }
    };
    cond.each_expr(&mut note);
    outputs.iter().for_each(|output| output.each_expr(&mut note));
    let far = largest.pow(2) << 64;
    let beyond = |output: &Expr| {
        [(Rel::Gt, Int::clone(&far)), (Rel::Lt, -&far)]
            .map(|(rel, bound)| output.clone().compare(rel, Expr::Num(bound)))
    };
    let affine = outputs.iter().filter(|output| output.is_affine());
    solver.solve([&Cond::any(affine.flat_map(beyond))]).is_ok()
}

/// A model for each value that the outputs can take, unless those are too many.
fn one_by_one(solver: &mut Solver, cond: &Cond, outputs: &[Expr]) -> Option<Vec<Vec<Int>>> {
    solver.scope(|solver| {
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

/// The bounds, with those of `vars` as narrow as the solver can prove. `model` is one solution.
fn bounding_box(
    solver: &mut Solver,
    model: &[Int],
    vars: &BTreeSet<Var>,
    mut bounds: Vec<Interval>,
    limit: usize,
) -> Result<Vec<Interval>, Excess> {
    for &var in vars {
        let value = Expr::Var(var).value_for(model);
        let mut reach = |rel: Rel, sign: i32| {
            let mut beyond = |distance: usize| {
                let bound = Expr::Num(&value + Int::from(distance) * sign);
                !solver.refutes([&Expr::Var(var).compare(rel, bound)])
            };
            if beyond(limit) {
                return Err(Excess::Unlisted);
            }
            let (mut low, mut high) = (0, if beyond(0) { limit } else { 0 });
            while low < high {
                let middle = low.midpoint(high);
                if beyond(middle) { low = middle + 1 } else { high = middle }
            }
            Ok(low)
        };
        let (down, up) = (reach(Rel::Lt, -1)?, reach(Rel::Gt, 1)?);
        bounds[var.0] = Interval::between(&value - down, &value + up);
    }
    Ok(bounds)
}
