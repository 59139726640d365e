//! The declarations that a `goto` or a `switch` can jump past.

use std::ops::Range;

use lang_c::ast::{BlockItem, ForInitializer, Label, Statement};
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};
use rustc_hash::{FxHashMap, FxHashSet};

/// Places are offsets into the code.
#[derive(Default)]
struct Jumps<'a> {
    /// Each declarator of a local, up to the end of its block.
    scopes: Vec<Range<usize>>,
    labels: FxHashMap<&'a str, usize>,
    gotos: Vec<(&'a str, usize)>,
    /// Each case with its `switch`.
    cases: Vec<(usize, usize)>,
    switch: usize,
}

/// The offsets of the declarators whose scope a jump enters.
pub fn bypassed(body: &Node<Statement>) -> FxHashSet<usize> {
    let mut jumps = Jumps::default();
    jumps.visit_statement(&body.node, &body.span);
    let Jumps { scopes, labels, gotos, cases: mut all, .. } = jumps;
    all.extend(gotos.into_iter().filter_map(|(label, from)| Some((*labels.get(label)?, from))));
    all.sort_unstable();
    let is_entered = |scope: &Range<usize>| {
        let later = &all[all.partition_point(|(to, _)| *to < scope.start)..];
        later.iter().take_while(|(to, _)| *to < scope.end).any(|(_, from)| !scope.contains(from))
    };
    scopes.into_iter().filter(is_entered).map(|scope| scope.start).collect()
}

impl<'a> Visit<'a> for Jumps<'a> {
    fn visit_statement(&mut self, statement: &'a Statement, span: &'a Span) {
        let (outer, mut declared) = (self.switch, Vec::new());
        match statement {
            Statement::Compound(items) => {
                for item in items {
                    if let BlockItem::Declaration(declaration) = &item.node {
                        declared.extend(&declaration.node.declarators);
                    }
                }
            }
            Statement::For(own) => {
                if let ForInitializer::Declaration(declaration) = &own.node.initializer.node {
                    declared.extend(&declaration.node.declarators);
                }
            }
            Statement::Switch(_) => self.switch = span.start,
            Statement::Goto(label) => self.gotos.push((&label.node.name, span.start)),
            _ => {}
        }
        self.scopes.extend(declared.into_iter().map(|it| it.span.start..span.end));
        visit::visit_statement(self, statement, span);
        self.switch = outer;
    }

    fn visit_label(&mut self, label: &'a Label, span: &'a Span) {
        match label {
            Label::Identifier(name) => _ = self.labels.insert(&name.node.name, span.start),
            _ => self.cases.push((span.start, self.switch)),
        }
    }
}
