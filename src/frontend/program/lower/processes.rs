//! Processes: each member of a family is lowered by itself, with its index as a constant.

use super::Lowering;
use crate::frontend::program::commands::{Command, Process};
use crate::frontend::report;
use crate::frontend::syntax::tree::{ProcessHead, Statement, StatementKind};
use crate::frontend::syntax::{error, excerpt, limits};
use crate::model::condition::Int;
use crate::model::source::Diagnostic;

/// The statements outside the processes, and the processes, which the parser has put last.
pub fn split(statements: &[Statement]) -> (&[Statement], &[Statement]) {
    statements.split_at(statements.partition_point(|it| !it.is_process()))
}

impl Lowering<'_> {
    /// Lowers the processes, and lets them start after the `commands`.
    pub(super) fn processes(
        &mut self,
        all: &[Statement],
        commands: &mut Vec<Command>,
    ) -> Vec<Process> {
        let mut processes = Vec::new();
        for (number, statement) in all.iter().enumerate() {
            if let StatementKind::Process(head, body) = &statement.kind
                && let Err(error) = self.family(number + 1, head, body, &mut processes)
            {
                report(&mut self.errors, error);
            }
        }
        commands.extend(processes.first().map(|first| Command::Spawn(first.span)));
        processes
    }

    fn family(
        &mut self,
        number: usize,
        ProcessHead { name, family, span }: &ProcessHead,
        body: &[Statement],
        into: &mut Vec<Process>,
    ) -> Result<(), Diagnostic> {
        let name = name.as_ref().map_or(format!("P{number}"), |name| name.text.clone());
        let (mut first, mut count) = (Int::ZERO, Int::ONE);
        if let Some((_, from, to)) = family {
            first = self.constant(from, "the range of a family")?;
            count = self.constant(to, "the range of a family")? - &first + Int::ONE;
        }
        if self.modulus.is_some_and(|k| first < Int::ZERO || &first + &count > *k) {
            return Err(error(
                "the range of this family is past the modulus",
                *span,
                "its index is a value too",
            ));
        }
        let count = match usize::try_from(&count) {
            Ok(count @ 1..=limits::PROCESSES) if into.len() + count <= limits::PROCESSES => count,
            _ if count < Int::ONE => {
                return Err(error("this family has no process", *span, "its range is empty"));
            }
            _ => {
                return Err(error(
                    "there are too many processes",
                    *span,
                    format!("the limit is {}", limits::PROCESSES),
                ));
            }
        };
        let length = body.last().map_or(0, |last| last.span.end - span.end);
        for index in (0..count).map(|at| &first + at) {
            let name = if family.is_some() {
                format!("{name}[{}]", excerpt(&index.to_string()))
            } else {
                name.clone()
            };
            if let Some(earlier) = into.iter().find(|other| other.name == name) {
                let message = format!("two processes are named `{}`", excerpt(&name));
                return Err(error(message, *span, "this is the second")
                    .with_label(earlier.span.secondary("this is the first")));
            }
            self.copy(length, *span)?;
            let errors = self.errors.len();
            self.names.enter_process(&name);
            self.names.enter();
            let bound =
                family.as_ref().map(|(variable, ..)| self.names.declare_constant(variable, index));
            into.push(Process { name, commands: self.block(body), span: *span });
            self.names.leave();
            bound.transpose()?;
            // The other members would have the same errors.
            if self.errors.len() > errors {
                break;
            }
        }
        Ok(())
    }
}
