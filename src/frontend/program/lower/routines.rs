//! The recursive procedures that a program calls, with the variables that a call saves and changes.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::Lowering;
use super::calls::Body;
use super::procedures::Definition;
use crate::frontend::program::commands::{Command, Effect, Routine};
use crate::frontend::program::nodes::{Layout, Site};
use crate::frontend::settings::Step;
use crate::frontend::syntax::tree::{Name, Sort};

impl<'a> Lowering<'a> {
    /// The routines in the order of their numbers. No block but the program's may be open.
    pub(super) fn routines(&mut self) -> Vec<Command> {
        let mut routines = Vec::new();
        // As in a loop, a variable has had a value before.
        self.steps.push(Default::default());
        while let Some(name) = self.calls.routines.get_index(routines.len()) {
            let callee = self.procedures.get(name).expect("it has been called");
            routines.push(self.routine(callee));
        }
        self.steps.pop();
        self.find_effects(&mut routines);
        routines.into_iter().map(|routine| Command::Routine(routine.into())).collect()
    }

    fn routine(&mut self, callee: &'a Definition) -> Routine {
        let procedure = callee.procedure;
        let is_unnamed = procedure.results.is_empty() && callee.values > 0;
        let result = is_unnamed.then(|| self.names.temporary("result", callee.head));
        let targets = result.iter().map(|result| (result.clone(), Sort::Int)).collect_vec();
        let body = self.body(callee, &targets).map_err(|error| self.report(error));
        let Body { parameters, results, commands } = body.unwrap_or_default();
        result.iter().for_each(|result| self.names.release("result", &result.text));
        Routine {
            name: procedure.name.text.clone(),
            head: callee.head,
            end: procedure.end,
            parameters,
            results: results.into_iter().chain(result).collect(),
            body: commands,
            ..Routine::default()
        }
    }

    fn find_effects(&mut self, routines: &mut [Routine]) {
        let locals = self.names.locals();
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
                match self.names.arrays.get(name) {
                    Some((length, _)) => own.extend((0..*length).map(|at| format!("{name}[{at}]"))),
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
        routines.iter_mut().for_each(|routine| self.keep_old_values(routine));
    }

    /// A summary speaks of the values at entry, so those that change get a variable.
    fn keep_old_values(&mut self, routine: &mut Routine) {
        let parameters = routine.parameters.iter().map(|it| &it.text);
        for name in parameters.filter(|it| routine.locals.contains(*it)).chain(&routine.changed) {
            let wanted = format!("{}_old", name.replace('[', "_").replace(']', ""));
            let Name { text: old, .. } = self.names.temporary(&wanted, routine.head);
            self.names.release(&wanted, &old);
            routine.old.push((old, name.clone()));
        }
    }
}

/// The variables and arrays that some step assigns.
fn assigned<'a>(layout: &Layout<'a>) -> BTreeSet<&'a str> {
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
