//! A table with a cell of each flag in each row, as conditions and as a function.

use indexmap::IndexMap;
use itertools::Itertools;

use crate::model::condition::{Cond, Expr};

/// The rows by their first cell, each without it.
fn by_first<'r, T>(
    rows: impl Iterator<Item = (&'r [Cond], T)>,
) -> IndexMap<&'r Cond, Vec<(&'r [Cond], T)>> {
    let mut groups: IndexMap<_, Vec<_>> = IndexMap::new();
    for ((first, rest), value) in rows.filter_map(|(row, value)| Some((row.split_first()?, value)))
    {
        groups.entry(first).or_default().push((rest, value));
    }
    groups
}

/// Each result with the cells that have it.
fn by_result<'r, T: Eq + std::hash::Hash>(
    cases: impl Iterator<Item = (&'r Cond, T)>,
) -> Vec<(Cond, T)> {
    let mut groups: IndexMap<T, Vec<Cond>> = IndexMap::new();
    cases.for_each(|(cell, result)| groups.entry(result).or_default().push(cell.clone()));
    groups
        .into_iter()
        .map(|(result, cells)| (Cond::any(cells.into_iter().sorted()).tidy(), result))
        .collect()
}

fn any_row(rows: &[(&[Cond], ())]) -> Cond {
    let groups = by_first(rows.iter().copied());
    let cases = by_result(groups.iter().map(|(cell, rest)| (*cell, any_row(rest))));
    let cases = cases.into_iter().map(|(cells, rest)| Cond::all([cells, rest]));
    if groups.is_empty() { Cond::True } else { Cond::any(cases.sorted()).tidy() }
}

/// Conditions that together say that some row applies: which cells the first flag has, and what each implies.
pub fn facts(rows: &[&[Cond]]) -> Vec<Cond> {
    let groups = by_first(rows.iter().map(|row| (*row, ())));
    let mut facts = vec![Cond::any(groups.keys().copied().cloned()).tidy()];
    for (cell, rest) in &groups {
        let implied = |part: &Cond| Cond::any([cell.opposite(), part.clone()]).tidy();
        facts.extend(any_row(rest).conjuncts().iter().map(implied));
    }
    facts.retain(|fact| !fact.vars().is_empty());
    facts
}

/// An expression that has the number of the row that applies.
pub fn function(rows: &[(&[Cond], usize)]) -> Expr {
    if let Ok(only) = rows.iter().map(|(_, value)| *value).all_equal_value() {
        return Expr::num(only);
    }
    let groups = by_first(rows.iter().copied());
    let mut cases = by_result(groups.iter().map(|(cell, rest)| (*cell, function(rest))));
    // The last case needs no test, so it is the one with the longest.
    cases.sort_by_key(|(cells, _)| cells.size());
    let last = cases.pop().map_or(Expr::num(0), |(_, value)| value);
    cases.into_iter().rfold(last, |otherwise, (cells, value)| Expr::choose(cells, value, otherwise))
}
