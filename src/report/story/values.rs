//! The abstract values of a round, at the places of the source where they hold.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Story, phrases};
use crate::kernel::moka::Term;
use crate::model::condition::{Cond, Names, Var};
use crate::model::source::Sources;
use crate::model::system::{PointKind, System};
use crate::search::outcome::snapshot::Table;

/// Of a value that has no room, at most this many conjuncts are shown.
const CONJUNCTS_SHOWN: usize = 6;

/// Of a larger set of states, this many are named.
const STATES_SHOWN: usize = 12;

/// Of the values at one node, this many are shown.
const VALUES_SHOWN: usize = 4;

/// A node, or a state of an explicit system.
pub struct Stop {
    pub name: String,
    /// `e` and `error` have none.
    pub line: Option<usize>,
}

/// In the order of `graph::drawing`.
pub fn stops(sources: &Sources, system: &System) -> Vec<Stop> {
    if system.is_explicit() {
        let states = system.states.iter();
        return states
            .map(|state| Stop { name: state.name.clone(), line: Some(sources.line(state.span)) })
            .collect();
    }
    let line = |point: &crate::model::system::Point| match point.kind {
        PointKind::End | PointKind::Error | PointKind::Deadlock => None,
        _ => Some(sources.line(point.span)),
    };
    system.graph.node_weights().map(|it| Stop { name: it.name.clone(), line: line(it) }).collect()
}

impl Story<'_> {
    /// If the value is long, only its conjuncts about the variables in `focus`, or else its first.
    pub fn value(&self, value: &Cond, focus: &[Var]) -> String {
        if let Cond::Among(_, set) = value
            && set.name.is_none()
            && set.states.len() > STATES_SHOWN + 1
            && !self.whole
        {
            let first = set.states.iter().take(STATES_SHOWN).map(|it| self.system.state(*it));
            return format!(
                "{{{}, … ({} more)}}",
                first.format(", "),
                set.states.len() - STATES_SHOWN
            );
        }
        // A conjunct with its `&&` is never shorter than this, so a huge value need not be printed.
        let parts = value.conjuncts();
        let fits = || self.system.show(value).chars().count() <= self.room;
        if self.whole || parts.len() * "x && ".len() <= self.room && fits() {
            return self.system.show(value);
        }
        let related = |part: &&Cond| part.vars().iter().any(|var| focus.contains(var));
        let mut shown = parts.iter().filter(related).take(CONJUNCTS_SHOWN).collect_vec();
        if shown.is_empty() {
            shown.extend(parts.iter().take(2));
        }
        match parts.len() - shown.len() {
            0 => self.system.show(value),
            more => {
                let shown = shown.iter().map(|part| self.system.show_tight(part)).join(" && ");
                format!("{shown} && … ({more} more)")
            }
        }
    }

    /// The values at a stop; for a state of an explicit system, those that contain it.
    pub fn values_at<'t>(&self, table: &'t Table, stop: usize) -> Vec<&'t Cond> {
        match self.system.is_explicit() {
            true => table.values[0].iter().filter(|set| set.holds_for(&[stop.into()])).collect(),
            false => table.values[stop].iter().collect(),
        }
    }

    /// The values as text, a line each.
    pub fn lines(&self, values: &[&Cond], focus: &[Var]) -> Vec<String> {
        let most =
            if self.whole || values.len() <= VALUES_SHOWN + 1 { usize::MAX } else { VALUES_SHOWN };
        let mut lines = values.iter().take(most).map(|it| self.value(it, focus)).collect_vec();
        lines.extend((values.len() > most).then(|| format!("… and {} more", values.len() - most)));
        lines.extend(values.is_empty().then(|| "⊥".to_owned()));
        lines
    }

    /// The same table in the round before, if that was recorded.
    pub fn earlier(&self, index: usize, table: &Table) -> Option<&Table> {
        let before = self.snapshot(index.checked_sub(1)?)?;
        before.tables.iter().find(|other| other.term == table.term)
    }

    /// For each stop, whether its values differ between the tables.
    pub fn changes(&self, old: Option<&Table>, new: &Table) -> Vec<bool> {
        let stops = 0..self.system.states.len().max(new.values.len());
        let Some(old) = old else { return stops.map(|_| false).collect() };
        if self.system.is_explicit() {
            let [old, new] = [old, new].map(|table| BTreeSet::from_iter(&table.values[0]));
            let sets = old.symmetric_difference(&new).collect_vec();
            return stops.map(|it| sets.iter().any(|set| set.holds_for(&[it.into()]))).collect();
        }
        // The order of the values and of their conjuncts may change with the domain.
        fn normal(values: &[Cond]) -> BTreeSet<BTreeSet<&Cond>> {
            values.iter().map(|value| value.conjuncts().iter().collect()).collect()
        }
        let differ =
            |(old, new): (&Vec<Cond>, &Vec<Cond>)| old != new && normal(old) != normal(new);
        old.values.iter().zip(&new.values).map(differ).collect()
    }

    /// What a table shows, as a noun phrase.
    pub fn caption(&self, table: &Table) -> String {
        let Some(term) = table.term else {
            return "the values at the start and after each `next`".into();
        };
        match &self.program[term] {
            Term::Mu(name, _) => format!("the values on which `μ{name}` is unfolded"),
            _ => {
                let star = phrases::shortened(&self.program.show(term, self.system));
                format!("the values at which `{star}` comes to rest")
            }
        }
    }
}
