//! Values for `*` that depend on the state, where no constant keeps a loop going.

use dashu_int::ops::Abs;

use crate::kernel::counterexample::Way;
use crate::model::condition::{Cond, Constraint, Expr, Int, Poly, Sign, Var};
use crate::model::system::{Fresh, Symbolic, System};

/// The way with each `*` at a bound that this turn or the next puts on it, such as `2 * y` for
/// `x := *; assume(x >= 2 * y)`. `None` if there is no such bound.
pub fn steered(system: &System, way: &Way) -> Option<Way> {
    let (mut values, mut fresh) = (Symbolic::default(), Fresh::new(system));
    let effects: Vec<_> =
        way.iter().chain(way).map(|stride| values.step(system, stride.edge, &mut fresh)).collect();
    let guards = effects.iter().flat_map(|effect| &effect.guards).flat_map(Cond::conjuncts);
    let mut bounds: Vec<Constraint> = guards.filter_map(Constraint::of).collect();
    let mut steered = way.clone();
    for (stride, effect) in steered.iter_mut().zip(&effects) {
        for (input, unknown) in stride.inputs.iter_mut().zip(&effect.inputs) {
            let solved = |bound: &Constraint| {
                let coefficient = bound.poly.coefficient(std::slice::from_ref(unknown));
                let rest = bound.poly.clone().minus(&Poly::of(unknown).scaled(&coefficient));
                let vars = rest.to_expr().vars();
                let of_state = vars.last().is_some_and(|var| var.0 < system.variables.len());
                let beside = Int::from(bound.sign == Sign::NonZero);
                (of_state && (&coefficient).abs().is_one())
                    .then(|| rest.scaled(&-coefficient).shifted(beside).to_expr())
            };
            *input = bounds.iter().find_map(solved).unwrap_or(input.clone());
            let chosen = |var: Var| (Expr::Var(var) == *unknown).then(|| input.clone());
            bounds
                .iter_mut()
                .for_each(|bound| bound.poly = Poly::of(&bound.poly.to_expr().substitute(&chosen)));
        }
    }
    Some(steered).filter(|steered| steered != way)
}
