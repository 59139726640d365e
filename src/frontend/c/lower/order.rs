//! Operands are evaluated from left to right, with a warning where another order would matter.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Lowered, Lowering, Operand};
use crate::frontend::c::value::Value;
use crate::frontend::program::commands::Command;
use crate::frontend::program::effects::assigned;
use crate::frontend::program::nodes::{Layout, Site};
use crate::frontend::settings::Step;
use crate::frontend::syntax::{excerpt, warning};

/// The objects that an operand reads and assigns, and whether it calls a recursive function.
#[derive(Default)]
struct Footprint {
    reads: BTreeSet<String>,
    assigns: BTreeSet<String>,
    recurses: bool,
}

impl<'a> Lowering<'a> {
    /// The values of operands that C may evaluate in any order.
    pub(super) fn operands(&mut self, operands: &[&'a Operand]) -> Lowered<Vec<Value>> {
        let lowered = operands.iter().map(|it| self.apart(|lowering| lowering.value(it)));
        let lowered: Vec<_> = lowered.try_collect()?;
        let active = lowered.iter().positions(|(commands, _)| !commands.is_empty()).collect_vec();
        let footprint = |(commands, value): &(Vec<Command>, Value)| match operands.len() > 1
            && !active.is_empty()
        {
            true => self.footprint(commands, value),
            false => Footprint::default(),
        };
        let footprints = lowered.iter().map(footprint).collect_vec();
        let mut values = Vec::new();
        for (at, (commands, value)) in lowered.into_iter().enumerate() {
            self.commands.extend(commands);
            let others = active.iter().filter(|other| **other != at);
            let own = value
                .term
                .names()
                .filter_map(|name| self.variables.get(name).cloned())
                .collect_vec();
            let mut is_exposed = value.may_fail() && active.last() > Some(&at);
            for &other in others {
                let Footprint { assigns, recurses, .. } = &footprints[other];
                let changes =
                    |name: &String, is_static| assigns.contains(name) || *recurses && is_static;
                is_exposed |= other > at && own.iter().any(|it| changes(&it.name, it.is_static));
                let shared = footprints[at].reads.iter().find(|name| assigns.contains(*name));
                if let Some(name) = shared {
                    let message = "C leaves the order of these operands open, and it matters";
                    let [reader, writer] = [at, other].map(|it| self.code.span(operands[it]));
                    let label = writer.secondary(format!("this assigns `{}`", excerpt(name)));
                    let note = "mokac checks the order from left to right, and a compiler may take another";
                    self.warn(
                        warning(message, reader, "this uses it too")
                            .with_label(label)
                            .with_note(note),
                    );
                }
            }
            values.push(if is_exposed { self.kept(value, operands[at]) } else { value });
        }
        Ok(values)
    }

    /// Of what its commands read, only the static objects count: the others may be a callee's.
    fn footprint(&self, commands: &[Command], value: &Value) -> Footprint {
        let layout = Layout::of(commands, Step::Block, &mut Vec::new());
        let object = |name: &str| self.variables.get(name);
        let inside =
            layout.terms().flat_map(|(target, it)| it.names().chain(target.map(|it| &*it.text)));
        let inside = inside.filter_map(object).filter(|it| it.is_static);
        Footprint {
            reads: inside
                .chain(value.term.names().filter_map(object))
                .map(|it| it.name.clone())
                .collect(),
            assigns: assigned(&layout)
                .into_iter()
                .filter_map(object)
                .map(|it| it.name.clone())
                .collect(),
            recurses: layout.sites.iter().any(|site| matches!(site, Site::Call(..))),
        }
    }
}
