//! The numbers near which a program is likely to change its behaviour.

use std::collections::BTreeSet;

use crate::model::condition::{Expr, Int};
use crate::model::logic::Equations;
use crate::model::system::System;

/// The numbers that a program and its property mention, with their neighbours.
pub fn thresholds(system: &System, equations: &Equations) -> BTreeSet<Int> {
    let mut found: BTreeSet<Int> = BTreeSet::from([Int::ZERO]);
    let mut note = |expr: &Expr| {
        found.extend(if let Expr::Num(value) = expr { Some(value.clone()) } else { None })
    };
    system.each_expr(&mut note);
    equations.conditions().for_each(|cond| cond.each_expr(&mut note));
    found.iter().flat_map(|value| [value - 1, value.clone(), value + 1]).collect()
}
