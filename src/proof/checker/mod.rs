//! The checker of certificates. It uses the model, and nothing that found the proof.
//!
//! A verdict is a [`strategy`] that wins the [`game`] of the property, or of its negation. From it follow
//! [`claims`], with obligations that the prover is never stuck, and in [`cycles`] obligations that it loses no
//! endless play. Both speak of the system's [`steps`]. The queries in a certificate are these same
//! obligations; [`read`] takes only the strategy from it, and [`judge`] asks a [`solver`] anew.

pub mod claims;
pub mod cycles;
pub mod game;
pub mod judge;
pub mod read;
pub mod solver;
pub mod steps;
pub mod strategy;
pub mod syntax;
mod terms;

use std::collections::BTreeSet;

use sha2::{Digest, Sha256};

use crate::model::problem::{Problem, Property};
use crate::model::smtlib::variable;
use crate::model::source::{Sources, Span};
use claims::{Claims, Obligation};
use steps::Steps;
use syntax::{Error, Forms};

/// The version of the format.
pub const VERSION: &str = "1";

/// What a certificate is about, beside its properties.
pub struct Subject {
    /// The SHA-256 of the file's text, in UTF-8 and with a line feed at the end of each line.
    pub source: String,
    /// Those that bear on the meaning, each with its value.
    pub options: Vec<(String, String)>,
}

impl Subject {
    pub fn of(sources: &Sources, problem: &Problem) -> Subject {
        let hash = Sha256::digest(sources.text(Sources::FILE).replace("\r\n", "\n"));
        let value = |(name, span): &(&str, Span)| {
            let words: Vec<_> =
                sources.text(span.source)[span.range()].split_whitespace().collect();
            ((*name).into(), words.join(" "))
        };
        let source = hash.iter().map(|byte| format!("{byte:02x}")).collect();
        Subject { source, options: problem.meaning.iter().map(value).collect() }
    }

    /// The options without their blanks, their order and the defaults.
    pub fn meaning(&self) -> BTreeSet<String> {
        let options =
            self.options.iter().map(|(name, value)| format!("{name}={}", value.replace(' ', "")));
        options
            .filter(|it| !["step=block", "scheduler=any", "data-model=ilp32"].contains(&&**it))
            .collect()
    }

    /// The head of a certificate, and the forms that follow it.
    pub fn read(text: &str) -> Result<(Subject, Forms<'_>), Error> {
        let mut forms = Forms { text, at: 0 };
        let first = forms.form().ok().flatten();
        let source = match first.as_ref().map(|it| &it.items[..]) {
            Some([head, version, source])
                if head.word == "certificate" && version.word == VERSION =>
            {
                source.string()?
            }
            _ => {
                return Err((
                    format!("this is no certificate of version {VERSION}"),
                    first.map_or(0, |it| it.at),
                ));
            }
        };
        let mut options = Vec::new();
        loop {
            let at = forms.at;
            match forms.form()?.as_ref().map(|it| &it.items[..]) {
                Some([head, name, value]) if head.word == "option" => {
                    options.push((name.word.into(), value.string()?))
                }
                _ => return Ok((Subject { source, options }, Forms { text, at })),
            }
        }
    }
}

impl Steps<'_> {
    /// The declarations and the strategy's functions, which the queries use beside the edges.
    pub fn preamble(&self) -> [String; 2] {
        let (strategy, names) = (self.strategy, |var| variable(self.system, var));
        let sets = strategy
            .sets
            .iter()
            .map(|it| &it.states)
            .chain(strategy.frames.iter().map(|it| &it.saved));
        let sets =
            sets.chain(strategy.summaries.iter().flatten().map(|it| &it.1)).chain(&strategy.lemmas);
        let functions =
            sets.map(|it| (it, "Bool")).chain(strategy.ranks.iter().map(|it| (it, "Int")));
        let moves = strategy.moves.values().flatten();
        let terms = moves.flat_map(|it| {
            it.when.iter().chain(&it.inputs).chain(it.assigned.iter().map(|it| &it.1))
        });
        let vars = terms
            .chain(strategy.uses.values().flatten().flat_map(|it| &it.1))
            .flat_map(|it| it.vars())
            .chain(functions.clone().flat_map(|it| it.0.parameters.clone()));
        let auxiliaries: BTreeSet<_> =
            vars.filter(|var| var.0 >= self.system.variables.len()).collect();
        [
            self.declarations(&auxiliaries),
            functions.map(|(it, sort)| it.definition(sort, &names)).collect(),
        ]
    }

    /// All that must be met for the strategy to give its verdict on the property.
    pub fn obligations(&self, property: &Property) -> Vec<Obligation> {
        let Some(game) = self.strategy.game(self.system, property) else {
            let span = property.span.unwrap_or(self.system.graph[self.system.start].span);
            return vec![Obligation::new(
                "the formula has the form that the proof is about".into(),
                span,
                [],
            )];
        };
        let claims = match Claims::new(
            self,
            &game,
            self.strategy.initial.iter().map(|set| (game.root, *set)),
        ) {
            Ok(claims) => claims,
            Err(broken) => return vec![broken],
        };
        let mut all = vec![claims.initiation()];
        all.extend((0..claims.list.len()).flat_map(|claim| claims.obligations(claim)));
        all.extend(claims.summaries());
        all.extend(
            game.loops().iter().enumerate().flat_map(|(number, own)| claims.descent(number, own)),
        );
        self.with_lemmas(all)
    }

    /// Each lemma is an obligation, and its instances join the queries for which they are given.
    fn with_lemmas(&self, mut all: Vec<Obligation>) -> Vec<Obligation> {
        let (lemmas, names) = (&self.strategy.lemmas, |var| variable(self.system, var));
        for obligation in &mut all {
            for (lemma, arguments) in
                obligation.step.and_then(|it| self.strategy.uses.get(&it)).into_iter().flatten()
            {
                let arguments: String =
                    arguments.iter().map(|it| format!(" {}", it.at(&names))).collect();
                obligation.query += &format!("(assert ({}{arguments}))\n", lemmas[*lemma].name);
            }
        }
        let span = self.system.graph[self.system.start].span;
        let validity = |it: &strategy::Function| {
            Obligation::new(
                format!("{} holds for all integers", it.name),
                span,
                [format!("(not {})", it.at(&names))],
            )
        };
        lemmas.iter().map(validity).chain(all).collect()
    }
}
