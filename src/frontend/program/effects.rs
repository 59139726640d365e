//! The variables that commands assign, and that a call of a recursive procedure saves and changes.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::commands::{Effect, Routine};
use super::nodes::{Layout, Site};
use crate::frontend::settings::Step;

/// Fills in the `locals` and `changed` of all routines. `length` knows the arrays.
pub fn find(
    routines: &mut [Routine],
    locals: &FxHashSet<String>,
    length: &dyn Fn(&str) -> Option<usize>,
) {
    let mut callers = vec![BTreeSet::new(); routines.len()];
    for (number, routine) in routines.iter_mut().enumerate() {
        let layout = Layout::of(&routine.body, Step::Block, &mut Vec::new());
        for site in &layout.sites {
            if let Site::Call(call, _) = site {
                callers[call.routine].insert(number);
            }
        }
        for name in assigned(&layout) {
            let own =
                if locals.contains(name) { &mut routine.locals } else { &mut routine.changed };
            match length(name) {
                Some(length) => own.extend((0..length).map(|at| format!("{name}[{at}]"))),
                None => _ = own.insert(name.to_owned()),
            }
        }
    }
    let mut open = BTreeSet::from_iter(0..routines.len());
    while let Some(callee) = open.pop_last() {
        let changed = routines[callee].changed.clone();
        for &caller in &callers[callee] {
            open.extend((!changed.is_subset(&routines[caller].changed)).then_some(caller));
            routines[caller].changed.extend(changed.iter().cloned());
        }
    }
}

/// The parameters and globals that a call may change, each with a name for its value at entry.
pub fn changing(routine: &Routine) -> Vec<(String, String)> {
    let parameters = routine.parameters.iter().map(|it| &it.text);
    let all = parameters.filter(|it| routine.locals.contains(*it)).chain(&routine.changed);
    all.map(|it| (it.clone(), format!("{}_old", it.replace('[', "_").replace(']', "")))).collect()
}

/// The variables and arrays that some step assigns.
pub fn assigned<'a>(layout: &Layout<'a>) -> BTreeSet<&'a str> {
    let mut all: BTreeSet<&str> =
        layout.terms().filter_map(|(name, _)| Some(&*name?.text)).collect();
    for site in &layout.sites {
        let Site::Run(run, _) = site else { continue };
        for basic in run {
            if let Effect::Store(stored) = &basic.effect {
                all.extend(stored.iter().filter_map(|(target, _)| target.base()));
            }
        }
    }
    all
}
