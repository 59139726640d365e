//! The recursive procedures that a program calls, with the variables that a call saves and changes.

use itertools::Itertools;

use super::Lowering;
use super::calls::Body;
use super::procedures::Definition;
use crate::frontend::program::commands::{Command, Routine};
use crate::frontend::program::effects;
use crate::frontend::syntax::tree::Sort;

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
        let length = |name: &str| self.names.arrays.get(name).map(|(length, _)| *length);
        effects::find(&mut routines, &self.names.locals(), &length);
        routines.iter_mut().for_each(|routine| self.keep_old_values(routine));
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

    /// A summary speaks of the values at entry, so those that change get a variable.
    fn keep_old_values(&mut self, routine: &mut Routine) {
        let changing = effects::changing(routine);
        let kept =
            changing.iter().map(|(_, wanted)| self.names.temporary(wanted, routine.head).text);
        for (old, (name, wanted)) in kept.collect_vec().into_iter().zip(changing) {
            self.names.release(&wanted, &old);
            routine.old.push((old, name));
        }
    }
}
