//! The shapes of condition that are guessed, from few and cheap to many.

use std::collections::BTreeSet;
use std::rc::Rc;

use itertools::Itertools;

use super::elements::Elements;
use super::hull::{Bound, Hull, Stride};
use super::relations::Relations;
use crate::model::condition::{Cond, Constraint, Expr, Int, Op, Poly, Rel, Sign, Var};
use crate::model::logic::Equations;
use crate::model::system::System;
use crate::search::knowledge::thresholds::thresholds;

/// Shapes that grow faster than the number of variables are left out past these sizes.
const VARIABLES_IN_PAIRS: usize = 10;
const MOST_MONOMIALS: usize = 90;
const MOST_GUARDS: usize = 16;
const LARGEST_SMALL_VALUE: i32 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Linear equations, the program's own conditions, and bounds on them and on variables.
    Plain,
    /// Also bounds on `x ± y`, and congruences.
    Pairs,
    /// The plain shapes again, under each condition of the program and its negation.
    Guarded,
    /// Polynomial equations up to a degree.
    Polynomial(usize),
    /// Pairs under more guards: the signs of variables too.
    Cases,
    /// Pairs under each small value of a variable that is compared with one.
    SmallValues,
    /// Linear equations modulo the sizes of C's unsigned types.
    Wrapping,
    /// Pairs of the variables other than elements, in a program that indexes arrays.
    Indices,
    /// Comparisons of elements, for each value of so many indices.
    Elements(usize),
}

impl Level {
    pub fn is_polynomial(self) -> bool {
        matches!(self, Level::Polynomial(_))
    }
}

pub struct Shapes {
    level: Level,
    atoms: Vec<Cond>,
    thresholds: Rc<BTreeSet<Int>>,
    /// The system's modulus, and the constant divisors in the program.
    moduli: Vec<Int>,
    elements: Option<Elements>,
    /// Those of the recursive procedures, which depend on the cases and are none themselves.
    results: Vec<Var>,
    /// The variables of which nothing is guessed.
    ignored: BTreeSet<Var>,
}

impl Shapes {
    /// `None` if the level has nothing to say of this system.
    pub fn new(system: &System, equations: &Equations, level: Level) -> Option<Shapes> {
        let elements = match level {
            Level::Elements(indices) => Some(Elements::new(system, indices > 1)?),
            _ => None,
        };
        if level == Level::Indices {
            (!system.indices().is_empty()).then_some(())?;
            let all = (0..system.variables.len()).map(Var);
            let ignored = all.filter(|var| system.is_element(*var)).collect();
            return Some(Shapes { ignored, ..Shapes::new(system, equations, Level::Pairs)? });
        }
        let atoms =
            equations.atoms().iter().chain(&system.atoms).map(Cond::tidy).unique().collect_vec();
        let thresholds =
            thresholds(system, equations).into_iter().flat_map(|value| [-&value, value]).collect();
        let mut moduli: Vec<Int> = system.modulus.iter().cloned().collect();
        let mut note = |expr: &Expr| {
            if let Expr::Binary(Op::Rem | Op::Div, _, divisor) = expr
                && let Expr::Num(k) = &**divisor
            {
                moduli.push(k.clone());
            }
        };
        system.each_expr(&mut note);
        equations.conditions().for_each(|cond| cond.each_expr(&mut note));
        let sizes = system.ranges.iter().filter(|it| it.low == Some(Int::ZERO) && it.width() > 2);
        let sizes = sizes.filter_map(|range| Some(range.high.clone()? + Int::ONE)).collect_vec();
        match level {
            Level::Wrapping => moduli = Some(sizes).filter(|sizes| !sizes.is_empty())?,
            _ => moduli.retain(|k| !sizes.contains(k)),
        }
        let moduli = moduli.into_iter().filter(|k| *k > Int::ONE).unique().take(3).collect();
        let results =
            system.recursion.procedures.iter().flat_map(|it| it.results.clone()).collect();
        Some(Shapes {
            level,
            atoms,
            thresholds: Rc::new(thresholds),
            moduli,
            elements,
            results,
            ignored: BTreeSet::new(),
        })
    }

    pub fn are_of_elements(&self) -> bool {
        self.elements.is_some()
    }

    /// Empty hulls over the variables, each with its guard.
    pub fn hulls(&self, live: &BTreeSet<Var>) -> Vec<(Cond, Hull)> {
        let live = &(live - &self.ignored);
        let atoms = self
            .atoms
            .iter()
            .filter(|atom| !atom.vars().is_empty() && atom.vars().is_subset(live))
            .collect_vec();
        if let Some(elements) = &self.elements {
            return elements.hulls(live, &atoms);
        }
        let vars = live.iter().copied().map(Expr::Var).collect_vec();
        let hull = self.hull(&vars, &atoms);
        let mut guards: Vec<Cond> = Vec::new();
        if matches!(self.level, Level::Guarded | Level::Cases) {
            guards.extend(atoms.iter().copied().cloned());
        }
        if self.level == Level::Cases {
            let sides = atoms
                .iter()
                .filter_map(|atom| Constraint::of(atom))
                .map(|constraint| constraint.poly);
            let terms =
                sides.chain(vars.iter().map(Poly::of)).filter(|poly| poly.to_expr().is_affine());
            guards.extend(
                terms
                    .flat_map(|poly| [poly.clone().shifted(-1), poly])
                    .map(|poly| poly.is(Sign::NonNegative)),
            );
        }
        if self.level == Level::SmallValues {
            let small = atoms.iter().filter_map(|atom| match atom {
                Cond::Cmp(_, Expr::Var(var), Expr::Num(number)) if !self.results.contains(var) => {
                    Some((
                        *var,
                        i32::try_from(number).ok().filter(|it| *it <= LARGEST_SMALL_VALUE)?,
                    ))
                }
                _ => None,
            });
            let largest = small.into_grouping_map().max().into_iter().sorted();
            let values =
                largest.flat_map(|(var, most)| (0..=most).map(move |value| (value, var))).sorted();
            let is = |((value, var), rel)| Expr::Var(var).compare(rel, Expr::num(value)).tidy();
            let guards = values.cartesian_product([Rel::Eq, Rel::Ge]).map(is).take(3 * MOST_GUARDS);
            return guards.map(|guard| (guard, hull.clone())).collect();
        }
        let most = if self.level == Level::Cases { 2 * MOST_GUARDS } else { MOST_GUARDS };
        let guards =
            guards.into_iter().flat_map(|guard| [guard.opposite(), guard]).unique().take(most);
        [Cond::True].into_iter().chain(guards).map(|guard| (guard, hull.clone())).collect()
    }

    fn hull(&self, vars: &[Expr], atoms: &[&Cond]) -> Hull {
        let mut hull = Hull::default();
        let up_to = |degree: usize| {
            (0..=degree)
                .flat_map(|degree| vars.iter().cloned().combinations_with_replacement(degree))
                .take(MOST_MONOMIALS + 1)
        };
        if let Level::Polynomial(degree) = self.level {
            let monomials =
                Some(up_to(degree).collect_vec()).filter(|all| all.len() <= MOST_MONOMIALS);
            hull.relations.extend(monomials.map(|monomials| Relations::new(monomials, None)));
            return hull;
        }
        let moduli = [None].into_iter().chain(self.moduli.iter().cloned().map(Some));
        hull.relations.extend(moduli.map(|modulus| Relations::new(up_to(1).collect(), modulus)));
        if self.level == Level::Wrapping {
            return hull;
        }
        hull.conditions =
            atoms.iter().flat_map(|atom| [(*atom).clone(), atom.opposite()]).unique().collect();

        let constraints =
            atoms.iter().filter_map(|atom| Constraint::of(atom)).map(|constraint| constraint.poly);
        let affine =
            constraints.filter(|poly| poly.to_expr().is_affine()).map(|poly| poly.without_offset());
        let mut terms = vars.iter().map(Poly::of).chain(affine).collect_vec();
        let pairs = matches!(self.level, Level::Pairs | Level::Cases | Level::SmallValues);
        let is_plain = matches!(self.level, Level::Plain | Level::SmallValues);
        if !is_plain || !self.moduli.is_empty() {
            hull.strides = terms.iter().map(Poly::to_expr).unique().map(Stride::new).collect();
        }
        if pairs && vars.len() <= VARIABLES_IN_PAIRS / (1 + usize::from(self.level == Level::Cases))
        {
            for [x, y] in vars.iter().map(Poly::of).array_combinations() {
                terms.extend([x.clone().minus(&y), x.plus(&y)]);
            }
        }
        let terms = terms.into_iter().flat_map(|term| [term.negated(), term]).unique();
        hull.bounds = terms
            .map(|term| Bound::new(term, self.thresholds.clone(), self.level != Level::Plain))
            .collect();
        hull
    }
}
