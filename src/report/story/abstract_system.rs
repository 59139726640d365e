//! The Boolean domain of a round, its abstract system and its abstract counterexample, in words.

use itertools::Itertools;

use super::{Story, phrases};
use crate::model::condition::{Cond, Names};
use crate::model::refinement::{DomainKind, Refinement};
use crate::report::abstract_names::AbstractNames;
use crate::search::outcome::Repair;
use crate::search::outcome::abstract_system::AbstractSystem;
use crate::search::outcome::snapshot::{Act, Snapshot, conditions};

/// A longer stretch of an abstract counterexample is shown by its two ends, unless it is to be `whole`.
const STATES_SHOWN: usize = 16;

/// The abstract system of a round, with its abstract counterexample.
pub struct RoundSystem<'a> {
    pub system: &'a AbstractSystem,
    pub names: AbstractNames,
    snapshot: &'a Snapshot,
}

impl<'a> Story<'a> {
    pub fn is_boolean(&self) -> bool {
        self.problem.domain == DomainKind::Boolean
    }

    /// `None` in the Cartesian domain, and if the abstract system was too large to record.
    pub fn round_system(&self, index: usize) -> Option<RoundSystem<'a>> {
        let snapshot = self.snapshot(index)?;
        let system = snapshot.abstract_system.as_ref()?;
        Some(RoundSystem { system, names: AbstractNames::new(self.system, system), snapshot })
    }

    /// The Boolean domain that has these repairs.
    pub(super) fn boolean_domain(&self, repairs: &'a [Repair]) -> String {
        let show = |(cond, _): (&Cond, bool)| format!("`{}`", self.system.show(cond));
        let predicates =
            conditions(&self.outcome.start, repairs).into_iter().map(show).collect_vec();
        let mut text = match &predicates[..] {
            [] => "The Boolean abstraction has no predicate, so it has one abstract state for each node.".into(),
            [one] => format!(
                "In the Boolean abstraction, an abstract state is a node and a truth value of {one}. The digit \
                 in its name is 1 for true."
            ),
            _ => format!(
                "In the Boolean abstraction, an abstract state is a node and a truth value of each of {}. The \
                 digits in its name are these values in that order, with 1 for true.",
                self.named(predicates)
            ),
        };
        let is_local = |(refinement, repair): &(&Refinement, Option<&Repair>)| {
            matches!(refinement, Refinement::Split(_, Some(_)))
                || repair.is_some_and(|it| !it.scope.is_empty())
        };
        let all = self.refinements(repairs);
        if !self.system.is_explicit() && all.iter().any(is_local) {
            text += " A `-` stands for a predicate that is not tracked at that node.";
        }
        let ranks = all.iter().filter(|(refinement, _)| refinement.is_rank());
        let ranks = ranks.map(|(rank, repair)| self.item(rank, *repair)).collect_vec();
        if !ranks.is_empty() {
            text += &format!(" Loops are ranked by {}.", self.named(ranks));
        }
        text
    }
}

impl RoundSystem<'_> {
    /// How large it is, and what it leaves out.
    pub fn extent(&self, story: &Story) -> String {
        let states = phrases::count(self.system.states.len(), "state");
        let transitions = phrases::count(self.system.transitions.len(), "transition");
        let mut text = match self.system.states.iter().all(|state| state.is_expanded) {
            true => format!("The abstract system has {states} and {transitions}."),
            false => format!(
                "The formula needs only a part of the abstract system, with {states} and {transitions}."
            ),
        };
        if story.system.is_recursive() {
            text += " It has no stack: a step enters a recursive call for good, or passes over it.";
        }
        text
    }

    /// The states of the abstract counterexample.
    pub fn marked_states(&self) -> Vec<usize> {
        self.snapshot.moments.iter().filter_map(|moment| moment.state).unique().collect()
    }

    pub fn marked_transitions(&self) -> Vec<usize> {
        self.snapshot.moments.iter().filter_map(|moment| moment.transition).unique().collect()
    }

    /// The abstract counterexample by the names of its states. A nested formula can need several stretches,
    /// and an endless run has a cycle.
    pub fn counterexample(&self, story: &Story) -> Option<String> {
        let first = self.snapshot.moments.iter().find_map(|moment| moment.state)?;
        let mut stretches = vec![(false, vec![first])];
        for moment in &self.snapshot.moments {
            let Some(step) = moment.transition.map(|at| self.system.transitions[at]) else {
                continue;
            };
            let is_cycle = matches!(moment.act, Act::Turn(_));
            match stretches.last_mut() {
                Some((kind, states)) if *kind == is_cycle && states.last() == Some(&step.from) => {
                    states.push(step.to)
                }
                _ => stretches.push((is_cycle, vec![step.from, step.to])),
            }
        }
        if stretches.len() > 1 && stretches[0].1.len() == 1 && stretches[1].1[0] == first {
            stretches.remove(0);
        }
        let stretch = |(index, (is_cycle, states)): (usize, &(bool, Vec<usize>))| {
            let mut names = states.iter().map(|state| &*self.names.states[*state]).collect_vec();
            if !story.whole && names.len() > STATES_SHOWN {
                names.splice(STATES_SHOWN / 2..names.len() - STATES_SHOWN / 2, ["…"]);
            }
            match (index, is_cycle, names.join(" → ")) {
                (0, false, path) => path,
                (0, true, path) => format!("{path} for ever"),
                (_, true, path) => format!(", then {path} for ever"),
                (_, false, path) => format!(", and also {path}"),
            }
        };
        let shown = if story.whole { usize::MAX } else { STATES_SHOWN };
        let mut text = stretches.iter().enumerate().take(shown).map(stretch).join("");
        text.extend((stretches.len() > shown).then_some(", and more"));
        let verb = if self.snapshot.shortened { "ends with" } else { "is" };
        Some(format!("The abstract counterexample {verb} {text}."))
    }
}
