//! Reads the options that speak of a system: its initial states, properties and starting domain.

mod formulas;
mod linear;
mod lookalikes;
mod premises;

use std::sync::Arc;

use codespan_reporting::diagnostic::Severity;

use super::Model;
use super::conditions::Reader;
use super::scope::Scope;
use super::settings::Settings;
use super::syntax::tree::Kind;
use super::syntax::{self, Letters, error, excerpt, limits, misreadings};
use crate::model::condition::{Cond, Node};
use crate::model::logic::{Fairness, Formula};
use crate::model::problem::{Problem, Property};
use crate::model::refinement::{Choice, Rank, Refinement};
use crate::model::source::{Diagnostic, Sources, Span};

pub struct OptionReader<'a> {
    pub sources: &'a Sources,
    pub settings: &'a Settings,
    pub diagnostics: &'a mut Vec<Diagnostic>,
}

/// Reads the value of one option that refines the abstraction.
type Refine = fn(&Sources, &mut Reader, Span) -> Result<(Refinement, Span), Diagnostic>;

impl OptionReader<'_> {
    /// The problem, without the options for which an error is reported.
    pub fn apply(mut self, Model { mut system, scope, can_fail }: Model) -> Problem {
        let (sources, settings) = (self.sources, self.settings);
        let init = self.each(&scope, &settings.init, |reader, term| reader.condition(term));
        system.restrict(&Cond::all(init));

        let fairness: Arc<[Fairness]> =
            self.each(&scope, &settings.fair, |reader, it| fair(sources, reader, *it)).into();
        let is_named = |name: &str| scope.has_name(name);
        let (mut size, mut warnings) = (0, Vec::new());
        let mut properties = self.each(&scope, &settings.prop, |reader, &(value, is_spin)| {
            let letters =
                if is_spin { Letters::Spin(&is_named) } else { Letters::Unless(&is_named) };
            let term = syntax::parse_formula(sources, value, letters)?;
            let is_linear = linear::is_linear(sources, &term)?
                || is_spin && term.parts().all(|part| !part.is_temporal());
            let (formula, opposite) = match is_linear {
                true => linear::read(reader, &term, &fairness, system.may_block(), &mut size)?,
                false => (formulas::read(reader, &term, false, &fairness, &mut size)?, None),
            };
            warnings.extend(lookalikes::next_state(sources, &term));
            warnings.extend(lookalikes::narrow_operator(&term));
            let premises = premises::of(reader, &term, true);
            Ok(Property {
                text: term.to_string(),
                formula,
                opposite,
                span: Some(term.span),
                premises,
            })
        });
        let is_variable = |name: &str| scope.has_value(name);
        let written = settings.written.iter();
        warnings.extend(
            written.flat_map(|(_, value)| misreadings::in_option(sources, *value, &is_variable)),
        );
        self.diagnostics.extend(warnings.into_iter().take(limits::MESSAGES));
        // Guards can fail too, but that is checked unasked only if nothing else is.
        let is_entered =
            |error| system.graph.neighbors_undirected(error).any(|other| other != error);
        let can_fail = can_fail || properties.is_empty() && system.error.is_some_and(is_entered);
        if can_fail && !settings.prop_from_command_line {
            properties.extend(system.error.map(|error| never_fails(error, &fairness)));
        }

        let kinds: [(_, Refine); 4] = [
            (&settings.pred, predicate),
            (&settings.element, element),
            (&settings.split, split),
            (&settings.rank, rank),
        ];
        let mut given = Vec::new();
        for (values, refine) in kinds {
            given
                .extend(self.each(&scope, values, |reader, value| refine(sources, reader, *value)));
        }
        let choices =
            self.each(&scope, &settings.choice, |reader, it| choice(sources, reader, *it));
        let init_spans = settings.init.iter().map(|term| term.span).collect();
        Problem {
            system,
            properties,
            given,
            choices,
            fairness,
            fair_spans: settings.fair.clone(),
            init_spans,
            listing: None,
        }
    }

    /// Reads each value of an option, and reports what there is to say about it.
    fn each<Value, Read>(
        &mut self,
        scope: &Scope,
        values: &[Value],
        mut read: impl FnMut(&mut Reader, &Value) -> Result<Read, Diagnostic>,
    ) -> Vec<Read> {
        let is_error = |diagnostic: &&Diagnostic| diagnostic.severity >= Severity::Error;
        let mut errors = self.diagnostics.iter().filter(is_error).count();
        let mut all = Vec::new();
        for value in values {
            if errors >= limits::MESSAGES {
                break;
            }
            let mut reader = Reader::for_option(scope);
            match read(&mut reader, value) {
                Ok(read) => {
                    all.push(read);
                    self.diagnostics.extend(reader.note);
                }
                Err(error) => {
                    errors += 1;
                    self.diagnostics.push(error);
                }
            }
        }
        all
    }
}

fn never_fails(error: Node, fairness: &Arc<[Fairness]>) -> Property {
    let elsewhere = Formula::Atom(Cond::At(error).negated()).or_no_fair_run(fairness);
    Property::implicit("AG !@error", Formula::Globally(elsewhere.into()))
}

fn fair(sources: &Sources, reader: &mut Reader, value: Span) -> Result<Fairness, Diagnostic> {
    let expected = "`--fair B` counts the runs in which B holds again and again, and `--fair \"A, B\"` \
                    those in which, if A does, B does too";
    let mut condition = |term| reader.condition(term).map_err(|error| error.with_note(expected));
    match &syntax::parse_terms(sources, value)?[..] {
        [goal] => Ok(Fairness { premise: Cond::True, goal: condition(goal)? }),
        [premise, goal] => Ok(Fairness { premise: condition(premise)?, goal: condition(goal)? }),
        _ => {
            Err(error("this is no constraint of fairness", value, "expected one or two conditions")
                .with_note(expected))
        }
    }
}

fn predicate(
    sources: &Sources,
    reader: &mut Reader,
    value: Span,
) -> Result<(Refinement, Span), Diagnostic> {
    let term = syntax::parse_term(sources, value)?;
    Ok((Refinement::Predicate(reader.condition(&term)?), term.span))
}

fn element(
    sources: &Sources,
    reader: &mut Reader,
    value: Span,
) -> Result<(Refinement, Span), Diagnostic> {
    let term = syntax::parse_term(sources, value)?;
    Ok((Refinement::Element(reader.condition(&term)?), term.span))
}

fn split(
    sources: &Sources,
    reader: &mut Reader,
    value: Span,
) -> Result<(Refinement, Span), Diagnostic> {
    let (name, terms) = syntax::parse_at_node(sources, value)?;
    let node = reader.scope.node(&name.text, name.span)?;
    match &terms[..] {
        [] => Ok((Refinement::Split(node, None), name.span)),
        [term] => {
            let span = Span { end: term.span.end, ..name.span };
            Ok((Refinement::Split(node, Some(reader.condition(term)?)), span))
        }
        [_, second, ..] => {
            let again = excerpt(&format!("{}: {second}", name.text));
            Err(error("a split takes one condition", second.span, "this is a second one")
                .with_note(format!("help: give it by itself: `--split \"{again}\"`")))
        }
    }
}

fn rank(
    sources: &Sources,
    reader: &mut Reader,
    value: Span,
) -> Result<(Refinement, Span), Diagnostic> {
    let expected = "a rank is a node, `:` and one or more expressions, as in `--rank \"s: x, y\"`";
    let (name, terms) =
        syntax::parse_at_node(sources, value).map_err(|error| error.with_note(expected))?;
    let Some(last) = terms.last() else {
        return Err(error("the rank is incomplete", name.span, "expected `:` after this")
            .with_note(expected));
    };
    let node = reader.scope.node(&name.text, name.span)?;
    let components = terms.iter().map(|term| reader.number(term)).collect::<Result<_, _>>()?;
    Ok((Refinement::Rank(Rank { node, components }), Span { end: last.span.end, ..name.span }))
}

fn choice(sources: &Sources, reader: &mut Reader, value: Span) -> Result<Choice, Diagnostic> {
    let expected = "a choice is a node, `:` and a condition on the next state, as in \
                    `--choice \"s: x = y\"`; before that may stand the number of a `<>`, and a \
                    condition under which it applies";
    let (name, terms) =
        syntax::parse_at_node(sources, value).map_err(|error| error.with_note(expected))?;
    let node = reader.scope.node(&name.text, name.span)?;
    let number = terms.first().filter(|_| terms.len() > 1).and_then(|first| match &*first.kind {
        Kind::Number(number) => Some(usize::try_from(number).unwrap_or(usize::MAX)),
        _ => None,
    });
    let (when, to) = match &terms[usize::from(number.is_some())..] {
        [to] => (Cond::True, reader.condition(to)?),
        [when, to] => (reader.condition(when)?, reader.condition(to)?),
        _ => {
            return Err(error("this is no choice", value, "expected one or two conditions")
                .with_note(expected));
        }
    };
    Ok(Choice { operator: number, node, when, to })
}
