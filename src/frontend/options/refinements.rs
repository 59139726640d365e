//! Reads the options that refine the abstraction, and choices.

use crate::frontend::conditions::Reader;
use crate::frontend::syntax::tree::{Kind, Name, Term};
use crate::frontend::syntax::{self, Letters, error, excerpt};
use crate::model::condition::{Cond, Node};
use crate::model::refinement::{Choice, Rank, Refinement};
use crate::model::source::{Diagnostic, Sources, Span};
use crate::model::system::System;

pub struct Refinements<'a> {
    pub sources: &'a Sources,
    pub system: &'a System,
}

/// What one value of an option stands for, and its place.
type Read = Result<(Vec<Refinement>, Span), Diagnostic>;

pub type Refine<'a> = fn(&Refinements<'a>, &mut Reader, Span) -> Read;

impl Refinements<'_> {
    pub fn predicate(&self, reader: &mut Reader, value: Span) -> Read {
        self.condition(reader, value, Refinement::Predicate)
    }

    pub fn element(&self, reader: &mut Reader, value: Span) -> Read {
        self.condition(reader, value, Refinement::Element)
    }

    fn condition(&self, reader: &mut Reader, value: Span, kind: fn(Cond) -> Refinement) -> Read {
        let accepts = |fixed: &Term| Reader::for_option(reader.scope).condition(fixed).is_ok();
        let term = syntax::parse_judged(self.sources, value, Letters::Never, &accepts)?;
        Ok((vec![kind(reader.condition(&term)?)], term.span))
    }

    pub fn split(&self, reader: &mut Reader, value: Span) -> Read {
        let (name, nodes, terms) = self.at_nodes(reader, value, None)?;
        let (by, span) = match &terms[..] {
            [] => (None, name.span),
            [term] => (Some(reader.condition(term)?), Span { end: term.span.end, ..name.span }),
            [_, second, ..] => {
                let again = excerpt(&format!("{}: {second}", name.text));
                return Err(error(
                    "a split takes one condition",
                    second.span,
                    "this is a second one",
                )
                .with_note(format!("help: give it by itself: `--split \"{again}\"`")));
            }
        };
        Ok((nodes.into_iter().map(|node| Refinement::Split(node, by.clone())).collect(), span))
    }

    pub fn rank(&self, reader: &mut Reader, value: Span) -> Read {
        let expected =
            "a rank is a node, `:` and one or more expressions, as in `--rank \"s: x, y\"`";
        let (name, nodes, terms) = self.at_nodes(reader, value, Some(expected))?;
        let Some(last) = terms.last() else {
            return Err(error("the rank is incomplete", name.span, "expected `:` after this")
                .with_note(expected));
        };
        let components: Vec<_> =
            terms.iter().map(|term| reader.number(term)).collect::<Result<_, _>>()?;
        let rank = |node| Refinement::Rank(Rank { node, components: components.clone() });
        Ok((nodes.into_iter().map(rank).collect(), Span { end: last.span.end, ..name.span }))
    }

    pub fn choice(
        &self,
        reader: &mut Reader,
        value: Span,
    ) -> Result<Vec<(Choice, Span)>, Diagnostic> {
        let expected = "a choice is a node, `:` and a condition on the next state, as in \
                        `--choice \"s: x = y\"`; before that may stand the number of a `<>`, and a \
                        condition under which it applies";
        let (name, nodes, terms) = self.at_nodes(reader, value, Some(expected))?;
        let operator =
            terms.first().filter(|_| terms.len() > 1).and_then(|first| match &*first.kind {
                Kind::Number(number) => Some(usize::try_from(number).unwrap_or(usize::MAX)),
                _ => None,
            });
        let (when, to) = match &terms[usize::from(operator.is_some())..] {
            [to] => (Cond::True, reader.condition(to)?),
            [when, to] => (reader.condition(when)?, reader.condition(to)?),
            _ => {
                return Err(error("this is no choice", value, "expected one or two conditions")
                    .with_note(expected));
            }
        };
        let span = Span { end: terms[terms.len() - 1].span.end, ..name.span };
        let choice = |node| Choice { operator, node, when: when.clone(), to: to.clone() };
        Ok(nodes.into_iter().map(|node| (choice(node), span)).collect())
    }

    /// Reads `NODE` or `NODE: TERM, TERM..`. With processes, `NODE` may be a place or a condition on places.
    fn at_nodes(
        &self,
        reader: &mut Reader,
        value: Span,
        expected: Option<&str>,
    ) -> Result<(Name, Vec<Node>, Vec<Term>), Diagnostic> {
        let noted = |error: Diagnostic| error.with_notes_iter(expected.map(String::from));
        let (name, there, terms) = if self.system.processes.is_empty() {
            let (name, terms) = syntax::parse_at_node(self.sources, value).map_err(noted)?;
            let there = match reader.scope.places.get(&name.text) {
                Some(there) => there.clone(),
                None => {
                    return Ok((
                        name.clone(),
                        vec![reader.scope.node(&name.text, name.span)?],
                        terms,
                    ));
                }
            };
            (name, there, terms)
        } else {
            let colon =
                self.sources.text(value.source)[value.range()].find(':').map(|at| value.start + at);
            let place =
                syntax::parse_term(self.sources, Span { end: colon.unwrap_or(value.end), ..value });
            let terms =
                colon.map(|at| syntax::parse_terms(self.sources, Span { start: at + 1, ..value }));
            let (place, terms) = (place.map_err(noted)?, terms.transpose().map_err(noted)?);
            let there = match *place.kind {
                Kind::Name(_) | Kind::Number(_) | Kind::Member(..) => {
                    let name = reader.full_name(&place)?;
                    reader.place(&name, place.span)?
                }
                _ => reader.condition(&place)?,
            };
            (Name { text: place.to_string(), span: place.span }, there, terms.unwrap_or_default())
        };
        let nodes: Vec<Node> =
            self.system.graph.node_indices().filter(|it| there.at(*it) != Cond::False).collect();
        if nodes.is_empty() || !there.vars().is_empty() && !self.system.has_counters() {
            return Err(noted(error(
                "this names no node",
                name.span,
                "expected places, as in `@A.cs && @B.wait`",
            )));
        }
        Ok((name, nodes, terms))
    }
}
