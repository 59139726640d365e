//! The numbers near which a program is likely to change its behaviour.

use std::collections::BTreeSet;

use dashu_int::ops::Abs;

use crate::model::condition::{Expr, Int};
use crate::model::logic::Equations;
use crate::model::system::System;

/// Whether the number is so large that, in C, it most likely comes of the range of a type.
pub fn is_limit(system: &System, number: &Int) -> bool {
    !system.ranges.is_empty() && number.abs() > Int::from(i32::MAX - 256)
}

/// The numbers that a program and its property mention, with their neighbours.
pub fn thresholds(system: &System, equations: &Equations) -> BTreeSet<Int> {
    let mut found: BTreeSet<Int> = BTreeSet::from([Int::ZERO]);
    let number = |expr: &Expr| if let Expr::Num(value) = expr { Some(value.clone()) } else { None };
    system.each_expr(&mut |expr| found.extend(number(expr).filter(|it| !is_limit(system, it))));
    let mut note = |expr: &Expr| found.extend(number(expr));
    system.atoms.iter().for_each(|atom| atom.each_expr(&mut note));
    equations.conditions().for_each(|cond| cond.each_expr(&mut note));
    found.iter().flat_map(|value| [value - 1, value.clone(), value + 1]).collect()
}
