//! Reads the options that speak of a system: its initial states, properties and starting domain.

mod formulas;
mod linear;
mod lookalikes;
pub mod path;
mod premises;
mod properties;
mod recursion;
mod refinements;
mod subformulas;
mod templates;
pub mod written;

use std::sync::Arc;

use codespan_reporting::diagnostic::Severity;

use super::Model;
use super::conditions::Reader;
use super::scope::Scope;
use super::settings::Settings;
use super::syntax::{self, error, limits, misreadings};
use crate::model::condition::Cond;
use crate::model::logic::{Fairness, Formula};
use crate::model::problem::{Definitions, Problem, Property};
use crate::model::source::{Diagnostic, Sources, Span};
use properties::Properties;
use refinements::{Refine, Refinements};

pub struct OptionReader<'a> {
    pub sources: &'a Sources,
    pub settings: &'a Settings,
    pub diagnostics: &'a mut Vec<Diagnostic>,
}

impl OptionReader<'_> {
    /// The problem, without the options for which an error is reported.
    pub fn apply(mut self, Model { mut system, scope, can_fail }: Model) -> Problem {
        let (sources, settings) = (self.sources, self.settings);
        let definitions = Definitions {
            initial: system.init.clone(),
            constants: scope.constants.clone().into_iter().collect(),
            labels: scope.labels.clone().into_iter().collect(),
        };
        let init = self.each(&scope, &settings.init, |reader, term| reader.condition(term));
        system.restrict(&Cond::all(init));

        let mut fairness =
            self.each(&scope, &settings.fair, |reader, it| fair(sources, reader, *it));
        fairness.extend(system.fairness(settings.scheduler));
        let fairness: Arc<[Fairness]> = fairness.into();
        let may_block = &|| system.may_block();
        let warnings = Vec::from_iter(lookalikes::modulus_of_one(settings));
        let mut read = Properties {
            sources,
            scope: &scope,
            fairness: &fairness,
            may_block,
            size: 0,
            warnings,
        };
        let mut properties = self.each(&scope, &settings.prop, |reader, &(value, is_spin)| {
            read.read(reader, value, is_spin)
        });
        let mut warnings = read.warnings;
        let is_variable = |name: &str| scope.has_value(name);
        let written = settings.written.iter().map(|(_, value)| value);
        let written = written.chain(settings.answered.iter().flatten());
        warnings.extend(
            written.flat_map(|value| misreadings::in_option(sources, *value, &is_variable)),
        );
        self.diagnostics.extend(warnings.into_iter().take(limits::MESSAGES));
        // Guards can fail too, but that is checked unasked only if nothing else is.
        let is_entered =
            |error| system.graph.neighbors_undirected(error).any(|other| other != error);
        let can_fail = can_fail || properties.is_empty() && system.error.is_some_and(is_entered);
        // In other programs it is listed again even if it is stated, and scripts count on that.
        let is_model = !scope.arrays.is_empty() || !system.processes.is_empty();
        let is_stated = is_model && properties.iter().any(|it| it.text == "AG !@error");
        if can_fail && !settings.prop_from_command_line && !is_stated {
            properties.extend(system.error.map(|error| never("error", Cond::At(error), &fairness)));
        }
        let no_deadlock = never("deadlock", system.deadlock(), &fairness);
        let is_stated = properties.iter().any(|it| it.formula == no_deadlock.formula);
        if !system.processes.is_empty() && !settings.prop_from_command_line && !is_stated {
            properties.push(no_deadlock);
        }

        let refinements = Refinements { sources, system: &system };
        let kinds: [(_, Refine); 4] = [
            (&settings.pred, Refinements::predicate),
            (&settings.element, Refinements::element),
            (&settings.split, Refinements::split),
            (&settings.rank, Refinements::rank),
        ];
        let mut given = Vec::new();
        for (values, refine) in kinds {
            for (all, span) in
                self.each(&scope, values, |reader, it| refine(&refinements, reader, *it))
            {
                given.extend(all.into_iter().map(|refinement| (refinement, span)));
            }
        }
        let choices = self
            .each(&scope, &settings.choice, |reader, it| refinements.choice(reader, *it))
            .concat();
        let summaries = self.each(&scope, &settings.summary, |reader, value| {
            recursion::summary(sources, &system, reader, *value)
        });
        self.diagnostics.extend(recursion::refusals(&system, &properties, &settings.fair));
        let init_spans = settings.init.iter().map(|term| term.span).collect();
        let shaping = ["init", "modulus", "data-model", "entry", "step", "scheduler", "fair"];
        Problem {
            meaning: settings
                .written
                .iter()
                .filter(|it| shaping.contains(&it.0))
                .map(|&(name, value)| (name, value, syntax::on_one_line(sources, value)))
                .collect(),
            definitions,
            is_answered: settings.answered.is_some(),
            system,
            properties,
            domain: settings.domain,
            given,
            choices,
            summaries,
            fairness,
            fair_spans: settings.fair.clone(),
            scheduler: settings.scheduler,
            init_spans,
            listing: None,
            shape: None,
            subformulas: Vec::new(),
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

fn never(name: &str, there: Cond, fairness: &Arc<[Fairness]>) -> Property {
    let elsewhere = Formula::Atom(there.negated()).or_no_fair_run(fairness);
    Property::implicit(&format!("AG !@{name}"), Formula::Globally(elsewhere.into()))
}

fn fair(sources: &Sources, reader: &mut Reader, value: Span) -> Result<Fairness, Diagnostic> {
    let expected = "`--fair B` counts the runs in which B holds again and again, and `--fair \"A, B\"` \
                    those in which, if A does, B does too";
    let mut condition = |term| reader.condition(term).map_err(|error| error.with_note(expected));
    match &syntax::parse_terms(sources, value)?[..] {
        [goal] => Ok(Fairness::new(Cond::True, condition(goal)?)),
        [premise, goal] => Ok(Fairness::new(condition(premise)?, condition(goal)?)),
        _ => {
            Err(error("this is no constraint of fairness", value, "expected one or two conditions")
                .with_note(expected))
        }
    }
}
