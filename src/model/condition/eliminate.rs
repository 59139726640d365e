//! Removing a variable from a condition, as a weakest precondition must do with a `*`.

use dashu_int::ops::Abs;

use super::{Cond, Constraint, Expr, Int, Poly, Sign, Var};

/// The largest modulus whose values are tried one by one.
const FEW_VALUES: usize = 8;

/// How many disjunctions are split into their cases, one inside the other.
const CASE_DEPTH: usize = 5;

impl Cond {
    /// A condition over the first `kept` variables that holds wherever some values of the others
    /// satisfy this one. It is exact for unit coefficients and small moduli, and else may be weaker.
    pub fn project(&self, kept: usize, modulus: Option<&Int>) -> Cond {
        let few = modulus.and_then(|k| usize::try_from(k).ok()).filter(|k| *k <= FEW_VALUES);
        let others = self.vars().into_iter().rev().take_while(|var| var.0 >= kept);
        others.fold(self.tidy(), |cond, var| match few {
            Some(values) if cond.size() < 200 => {
                Cond::any((0..values).map(|value| cond.replace(var, &Expr::num(value)))).tidy()
            }
            _ => exists(var, &cond, CASE_DEPTH).tidy(),
        })
    }

    fn replace(&self, var: Var, by: &Expr) -> Cond {
        self.substitute(&|other| (other == var).then(|| by.clone()))
    }
}

fn exists(var: Var, cond: &Cond, depth: usize) -> Cond {
    if let Cond::Or(cases) = cond {
        return Cond::any(cases.iter().map(|case| exists(var, case, depth)));
    }
    let (mut bound, mut free): (Vec<Cond>, Vec<Cond>) =
        cond.conjuncts().iter().cloned().partition(|part| part.vars().contains(&var));
    let linear: Vec<_> = bound.iter().filter_map(|part| linear_in(var, part)).collect();
    let solved = linear.iter().find(|(c, _, sign)| *sign == Sign::Zero && c.abs().is_one());
    if let Some((coefficient, rest, _)) = solved {
        free.push(Cond::all(bound).replace(var, &rest.scaled(&-coefficient).to_expr()));
    } else if let Some(at) = bound.iter().position(|part| matches!(part, Cond::Or(_)))
        && depth > 0
        && let Cond::Or(cases) = bound.remove(at)
    {
        let with = |case: &Cond| Cond::all(bound.iter().chain([case]).cloned()).tidy();
        free.push(Cond::any(cases.iter().map(|case| exists(var, &with(case), depth - 1))));
    } else {
        free.extend(combine_bounds(&linear));
    }
    Cond::all(free)
}

/// Reads a comparison as `coefficient * var + rest`, where `rest` is without `var`.
fn linear_in(var: Var, cond: &Cond) -> Option<(Int, Poly, Sign)> {
    let Constraint { poly, sign } = Constraint::of(cond)?;
    let coefficient = poly.coefficient(&[Expr::Var(var)]);
    let rest = poly.minus(&Poly::var(var).scaled(&coefficient));
    (!rest.to_expr().vars().contains(&var)).then_some((coefficient, rest, sign))
}

/// Fourier–Motzkin: each lower bound is at most each upper bound.
fn combine_bounds(linear: &[(Int, Poly, Sign)]) -> Vec<Cond> {
    let mut bounds = Vec::new();
    let mut facts = Vec::new();
    for (coefficient, rest, sign) in linear.iter().filter(|(.., sign)| *sign != Sign::NonZero) {
        bounds.push((coefficient.clone(), rest.clone()));
        if *sign == Sign::Zero {
            bounds.push((-coefficient, rest.negated()));
            facts.push(rest.is_multiple_of(&coefficient.abs().max(Int::ONE)));
        }
    }
    let (lower, upper): (Vec<_>, Vec<_>) = bounds.into_iter().partition(|(c, _)| *c > Int::ZERO);
    let pairs = itertools::iproduct!(&lower, &upper).take(64);
    facts.extend(
        pairs.map(|((a, low), (b, high))| {
            low.scaled(&-b).plus(&high.scaled(a)).is(Sign::NonNegative)
        }),
    );
    facts
}
