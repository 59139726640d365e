//! Procedures in a listing. A copy stays in its place, unless it needs a `return` or a label of its own.

use std::mem::{replace, take};

use itertools::Itertools;

use super::Listing;
use crate::frontend::program::commands::{Call, Command, Routine};
use crate::frontend::syntax::tree::Name;

/// How a `return` is written.
#[derive(Clone, Default)]
pub enum Return {
    #[default]
    Itself,
    /// Nothing of its copy comes after it.
    Omitted,
    /// It sets this variable, and leaves so many loops.
    Flags(String, usize),
}

impl Listing {
    pub(super) fn leave(&mut self) {
        match self.returns.clone() {
            Return::Itself => self.line("return;"),
            Return::Omitted => {}
            Return::Flags(flag, 0) => self.line(format_args!("{flag} := 1;")),
            Return::Flags(flag, _) => self.line(format_args!("{flag} := 1; break;")),
        }
    }

    /// The commands, of which none runs after a `return`.
    pub(super) fn commands(&mut self, commands: &[Command]) {
        let Return::Flags(flag, loops) = self.returns.clone() else {
            return commands.iter().for_each(|command| self.command(command));
        };
        for (index, part) in commands.split_inclusive(has_return).enumerate() {
            let is_guarded = index > 0 && loops == 0;
            if is_guarded {
                self.line(format_args!("if ({flag} = 0) {{"));
                self.depth += 1;
            }
            for command in part {
                self.returns = Return::Flags(flag.clone(), loops + usize::from(command.is_loop()));
                self.command(command);
                if loops > 0 && command.is_loop() && has_return(command) {
                    self.line(format_args!("if ({flag} = 1) {{ break; }}"));
                }
            }
            if is_guarded {
                self.depth -= 1;
                self.line("}");
            }
        }
        self.returns = Return::Flags(flag, loops);
    }

    fn returning(&mut self, returns: Return, head: String, body: &[Command]) {
        let outer = replace(&mut self.returns, returns);
        self.headed(head, body);
        self.returns = outer;
    }

    pub(super) fn inlined(&mut self, name: &str, body: &[Command]) {
        if returns_last(body, true) {
            self.returning(Return::Omitted, format!("{{ // {name}"), body);
            self.line("}");
        } else if self.has_locals {
            // Another procedure could not see them.
            let flag = self.fresh("returned".into());
            let head = format!("{{ var {flag} := 0; // {name}");
            self.returning(Return::Flags(flag, 0), head, body);
            self.line("}");
        } else {
            self.outline(name, body);
        }
    }

    /// Calls the commands as a procedure of their own, in which all variables are global.
    fn outline(&mut self, name: &str, body: &[Command]) {
        self.outlined += 1;
        let name = self.fresh(format!("{name}_{}", self.outlined));
        self.line(format_args!("{name}();"));
        let caller = (take(&mut self.text), take(&mut self.depth));
        self.returning(Return::Itself, format!("proc {name}() {{"), body);
        self.line("}");
        self.appendix += &self.text;
        (self.text, self.depth) = caller;
    }

    pub(super) fn label(&mut self, name: &Name) {
        if self.labels.insert(name.text.clone()) {
            return self.line(format_args!("{}:", name.text));
        }
        self.labels.remove(&name.text);
        self.outline(&name.text, &[Command::Label(name.clone())]);
    }

    pub(super) fn call(&mut self, call: &Call) {
        let targets = call.targets.iter().map(|(name, _)| &name.text).join(", ");
        let sign = if targets.is_empty() { "" } else { " := " };
        let (name, arguments) = (self.routines[call.routine].clone(), call.arguments.iter());
        self.line(format_args!("{targets}{sign}{name}({});", arguments.format(", ")));
    }

    pub(super) fn routine(&mut self, routine: &Routine) {
        let Routine { name, parameters, results, locals, body, .. } = routine;
        let list = |names: &[Name]| names.iter().map(|name| &name.text).join(", ");
        let returns =
            if results.is_empty() { "".into() } else { format!(" returns ({})", list(results)) };
        let is_listed =
            |local: &&String| parameters.iter().chain(results).any(|it| it.text == **local);
        let locals = locals.iter().filter(|local| !is_listed(local));
        let arrays =
            locals.map(|name| name.split_once('[').map_or((&**name, false), |it| (it.0, true)));
        let declared = |(length, (name, is_array)): (usize, (&str, bool))| match is_array {
            true => format!("{name}[{length}]"),
            false => name.to_owned(),
        };
        let locals = arrays.dedup_with_count().map(declared).join(", ");
        let locals = if locals.is_empty() { locals } else { format!(" var {locals};") };
        self.has_locals = true;
        self.headed(format_args!("proc {name}({}){returns} {{{locals}", list(parameters)), body);
        self.line("}");
    }
}

/// Whether nothing follows any `return` in the commands. Something follows them unless they are `last`.
fn returns_last(commands: &[Command], last: bool) -> bool {
    commands.iter().enumerate().all(|(index, command)| {
        let last = last && index + 1 == commands.len();
        match command {
            Command::Return => last,
            _ => command
                .bodies()
                .into_iter()
                .all(|body| returns_last(body, last && !command.is_loop())),
        }
    })
}

fn has_return(command: &Command) -> bool {
    matches!(command, Command::Return) || command.bodies().into_iter().flatten().any(has_return)
}
