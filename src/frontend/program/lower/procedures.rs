//! The procedures of a file: which of them recurse, and how large the others are once inlined.

use indexmap::IndexMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use super::usage;
use crate::frontend::report;
use crate::frontend::scope::nearest;
use crate::frontend::syntax::tree::{
    Name, Procedure, Statement, StatementKind, Term, all_statements,
};
use crate::frontend::syntax::{error, excerpt, warning};
use crate::model::source::{Diagnostic, Span};

/// A statement costs about as much as this many characters, beside its own.
const STATEMENT: usize = 24;

#[derive(Default)]
pub struct Procedures<'a> {
    all: IndexMap<&'a str, Definition<'a>>,
    /// The names that some procedure assigns.
    assigned: FxHashSet<&'a str>,
    /// Where the locals are declared that get a value before they are read.
    set_first: FxHashSet<usize>,
    /// The head of the first process.
    pub process: Option<Span>,
}

pub struct Definition<'a> {
    pub procedure: &'a Procedure,
    pub head: Span,
    /// How many values it returns.
    pub values: usize,
    pub is_recursive: bool,
    /// The characters of its body, and those with all that is inlined into it.
    pub own_size: usize,
    pub size: usize,
}

impl<'a> Procedures<'a> {
    pub fn new(statements: &'a [Statement], messages: &mut Vec<Diagnostic>) -> Self {
        let mut procedures = Procedures::default();
        for statement in statements {
            if let StatementKind::Process(head, _) = &statement.kind {
                procedures.process.get_or_insert(head.span);
            }
            if let Some(procedure) = statement.procedure()
                && let Err(error) = procedures.define(procedure, statement.span)
            {
                report(messages, error);
            }
        }
        if !procedures.all.is_empty() {
            procedures.check_calls(statements, messages);
            procedures.follow_calls();
        }
        for own in procedures.all.values().filter(|own| own.is_recursive) {
            let recurses = |name: &str| procedures.get(name).is_some_and(|it| it.is_recursive);
            let shared = usage::globals_as_locals(own.procedure, statements, &recurses);
            shared.into_iter().for_each(|warning| report(messages, warning));
        }
        procedures
    }

    fn define(&mut self, procedure: &'a Procedure, head: Span) -> Result<(), Diagnostic> {
        let Name { text, span } = &procedure.name;
        if let Some(first) = self.get(text) {
            return Err(error(
                format!("`{}` is defined twice", excerpt(text)),
                *span,
                "again here",
            )
            .with_label(first.procedure.name.span.secondary("first defined here")));
        }
        let body = || all_statements(&procedure.body);
        let gives = body().any(|it| matches!(it.kind, StatementKind::Return(Some(_))));
        let length = |statement: &Statement| match statement.kind {
            StatementKind::Block(_) => STATEMENT,
            _ => STATEMENT + statement.span.range().len(),
        };
        let size = head.range().len() + STATEMENT + body().map(length).sum::<usize>();
        let values = procedure.results.len().max(gives.into());
        self.assigned.extend(body().flat_map(Statement::assigned).map(|name| &*name.text));
        for statement in body() {
            if let StatementKind::Store(targets, _) = &statement.kind {
                self.assigned.extend(targets.iter().filter_map(Term::base));
            }
        }
        self.set_first.extend(usage::set_first(procedure).map(|it| it.span.start));
        let definition =
            Definition { procedure, head, values, is_recursive: false, own_size: size, size };
        self.all.insert(text, definition);
        Ok(())
    }

    /// Looks at all calls, also at those in a procedure that is never called.
    fn check_calls(&self, statements: &[Statement], messages: &mut Vec<Diagnostic>) {
        let mut called = FxHashSet::default();
        for (name, arguments, span) in all_statements(statements).flat_map(Statement::calls) {
            called.insert(&*name.text);
            if let Err(error) = self.callee(name, arguments.len(), span) {
                report(messages, error);
            }
        }
        if let Some((name, unused)) = self.all.iter().find(|(name, _)| !called.contains(*name)) {
            let message = format!("`{}` is never called", excerpt(name));
            report(messages, warning(message, unused.procedure.name.span, "so it is not checked"));
        }
    }

    fn follow_calls(&mut self) {
        let mut graph = DiGraph::<(), ()>::new();
        self.all.values().for_each(|_| _ = graph.add_node(()));
        for (caller, own) in self.all.values().enumerate() {
            let calls = all_statements(&own.procedure.body).flat_map(Statement::calls);
            for callee in calls.filter_map(|(name, ..)| self.all.get_index_of(&*name.text)) {
                graph.add_edge(NodeIndex::new(caller), NodeIndex::new(callee), ());
            }
        }
        // A component comes after those that it calls.
        for component in kosaraju_scc(&graph) {
            let first = component[0];
            if component.len() > 1 || graph.contains_edge(first, first) {
                component.iter().for_each(|own| self.all[own.index()].is_recursive = true);
                continue;
            }
            let callees = graph.neighbors(first).map(|callee| &self.all[callee.index()]);
            let sizes = callees.filter(|callee| !callee.is_recursive).map(|callee| callee.size);
            let size = sizes.fold(self.all[first.index()].size, usize::saturating_add);
            self.all[first.index()].size = size;
        }
    }

    pub fn get(&self, name: &str) -> Option<&Definition<'a>> {
        self.all.get(name)
    }

    /// The procedure of a call with so many arguments.
    pub fn callee(
        &self,
        name: &Name,
        arguments: usize,
        call: Span,
    ) -> Result<&Definition<'a>, Diagnostic> {
        let shown = excerpt(&name.text);
        let Some(callee) = self.get(&name.text) else {
            let help = nearest(&name.text, self.all.keys().copied())
                .map(|near| format!("help: did you mean `{near}`?"));
            return Err(error(format!("unknown procedure `{shown}`"), name.span, "not defined")
                .with_notes_iter(help));
        };
        let wanted = callee.procedure.parameters.len();
        if wanted == arguments {
            return Ok(callee);
        }
        let message = format!("`{shown}` takes {}", count(wanted, "argument"));
        Err(error(message, call, format!("it has {arguments} here"))
            .with_label(callee.head.secondary("it is defined here")))
    }

    /// Whether a call may change the global of this name.
    pub fn may_assign(&self, name: &str) -> bool {
        self.assigned.contains(name)
    }

    pub fn is_set_first(&self, declaration: Span) -> bool {
        self.set_first.contains(&declaration.start)
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }
}

/// `no value`, `1 value`, `2 values`.
pub fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}
