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
pub mod subject;
pub mod syntax;
mod terms;

use std::collections::BTreeSet;

use crate::model::problem::Property;
use crate::model::smtlib::variable;
use claims::{Claims, Obligation};
use steps::Steps;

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
