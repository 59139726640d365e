//! The user's own directives after the check: which can be dropped, and which is at fault.

use itertools::Itertools;

use super::{Story, phrases, rank_failure};
use crate::kernel::verdict::Conclusion;
use crate::model::refinement::Refinement;
use crate::model::source::Span;

/// A directive as an option and its value, with the place where the user wrote it.
pub type Directive = ([String; 2], Span);

impl Story<'_> {
    /// What the directive at this place stands for.
    fn directives_at(&self, place: Span) -> Vec<Directive> {
        let problem = self.problem;
        let given = problem.given.iter().filter(|it| it.1 == place);
        let choices = problem.choices.iter().filter(|it| it.1 == place);
        let summaries = problem.summaries.iter().filter(|it| it.1 == place);
        (given.map(|it| phrases::option(self.system, &it.0)))
            .chain(choices.map(|it| self.choice_option(&it.0)))
            .chain(summaries.map(|it| self.summary_option(&it.0)))
            .map(|option| (option, place))
            .collect()
    }

    /// The user's directives that the proof can do without, all at once.
    pub fn unneeded(&self) -> Vec<Directive> {
        self.outcome.unneeded.iter().flatten().flat_map(|it| self.directives_at(*it)).collect()
    }

    /// The directives in the user's own words: "`x > 0` and the rank `s: x`".
    fn listed(&self, places: &[Span]) -> String {
        let words = |place: &Span| {
            let text = &self.report.sources.text(place.source)[place.range()];
            let text = phrases::shortened(&text.split_whitespace().join(" "));
            match self.directives_at(*place)[0].0[0].trim_start_matches('-') {
                "pred" | "element" => format!("`{text}`"),
                kind => format!("the {kind} `{text}`"),
            }
        };
        self.named(places.iter().map(words).collect())
    }

    /// What a successful attempt needed.
    pub(super) fn success(&self) -> String {
        let subject = if self.problem.is_answered { "answer" } else { "domain" };
        let proved = format!("Your {subject} suffices: the MOKA interpreter returned ⊥.");
        let Some(unneeded) = &self.outcome.unneeded else {
            if self.outcome.has_too_many_states {
                return format!(
                    "{proved} Whether all of it is needed is left open, since the abstract system gets \
                     much larger without some of it."
                );
            }
            let limit = self.report.limit();
            return format!(
                "{proved} The {limit} came before mokac knew whether all of it is needed."
            );
        };
        let own = self.problem.own_directives();
        let is_condition =
            |given: &Refinement| matches!(given, Refinement::Predicate(_) | Refinement::Element(_));
        let mut conditions = self.problem.given.iter().filter(|it| is_condition(&it.0)).peekable();
        let is_emptied =
            conditions.peek().is_some() && conditions.all(|it| unneeded.contains(&it.1));
        let needs = match own.len() - unneeded.len() {
            _ if own.is_empty() && self.problem.is_answered => {
                "The proof needs nothing from an answer.".into()
            }
            _ if unneeded.is_empty() => "None of your refinements can be left out.".into(),
            _ if self.problem.properties.len() > 1 => self.unneeded_here(unneeded),
            0 => format!(
                "You can drop {}, since the proof needs none of your refinements.",
                self.listed(unneeded)
            ),
            1 => format!("You can drop {}. The other one is needed.", self.listed(unneeded)),
            _ => format!("You can drop {}. The others are all needed.", self.listed(unneeded)),
        };
        match is_emptied && !self.problem.is_answered {
            true => format!("{proved} {needs} `--pred true` starts the domain with no predicate."),
            false => format!("{proved} {needs}"),
        }
    }

    /// With several properties, what one does not need may be what proves another.
    fn unneeded_here(&self, unneeded: &[Span]) -> String {
        let is_spare = |place: &Span| {
            self.report.outcomes.iter().all(|it| it.unneeded.iter().flatten().contains(place))
        };
        let spare = unneeded.iter().copied().filter(is_spare).collect_vec();
        let here = format!("This property does not need {}", self.listed(unneeded));
        match spare.len() {
            0 => format!("{here}, but another may."),
            all if all == unneeded.len() => {
                format!("You can drop {}, which no property needs.", self.listed(&spare))
            }
            _ => format!("{here}. You can drop {}, which no property needs.", self.listed(&spare)),
        }
    }

    /// The rank, choice or summary of the user's that has failed, and a label for it.
    pub fn at_fault(&self) -> Option<(Directive, &'static str)> {
        let (problem, outcome) = (self.problem, self.outcome);
        let is_open = self.is_attempt() && matches!(outcome.conclusion, Conclusion::Unknown(_));
        let summary = || {
            let (broken, _) = outcome.summaries.as_ref()?.broken.as_ref()?;
            let (_, place) = problem.summaries.iter().find(|it| it.0 == *broken)?;
            Some((*place, "a call ends without this"))
        };
        let rank = || {
            let failed = Refinement::Rank(rank_failure::of(outcome)?.rank.clone());
            let (_, place) = problem.given.iter().find(|it| it.0 == failed)?;
            Some((*place, "this is not shown to fall on every turn"))
        };
        let found = summary().or_else(rank).or_else(|| self.choice_at_fault());
        let (place, label) = found.filter(|_| is_open)?;
        Some((self.directives_at(place).swap_remove(0), label))
    }
}
