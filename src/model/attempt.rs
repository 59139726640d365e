//! The user's own attempt at a proof: predicates, splits, ranks, choices and summaries.
//!
//! A directive is known by the place of its value. One directive may stand for several refinements,
//! as when it names a label that has several nodes.

use itertools::Itertools;

use super::condition::Cond;
use super::options::{Engine, Options, Route};
use super::problem::Problem;
use super::refinement::Refinement;
use super::source::{Sources, Span};

impl Problem {
    /// Whether the user tries a proof of their own. They are told how it fared.
    pub fn is_attempt(&self, options: &Options) -> bool {
        options.engine != Engine::Concrete
            && options.repair == Route::None
            && (self.is_answered || !self.given.is_empty() || self.has_choices_or_summaries())
    }

    pub fn has_choices_or_summaries(&self) -> bool {
        !(self.choices.is_empty() && self.summaries.is_empty())
    }

    /// Whether the domain gets the atoms of the property and of the program unasked.
    pub fn starts_with_atoms(&self) -> bool {
        let is_condition = |(given, _): &(Refinement, Span)| {
            matches!(given, Refinement::Predicate(_) | Refinement::Element(_))
        };
        !self.is_answered && !self.given.iter().any(is_condition)
    }

    /// The directives that are the user's to change: with an answer, only those in it. `--pred true` is
    /// left out, since it is how one asks for the empty domain.
    pub fn own_directives(&self) -> Vec<Span> {
        let given = self.given.iter().filter(|it| it.0 != Refinement::Predicate(Cond::True));
        let all = (given.map(|it| it.1))
            .chain(self.choices.iter().map(|it| it.1))
            .chain(self.summaries.iter().map(|it| it.1));
        all.filter(|span| !self.is_answered || span.source == Sources::ANSWER).unique().collect()
    }

    /// The problem with only these of the user's own directives. No atoms take the place of the others.
    pub fn keeping(&self, kept: &[Span]) -> Problem {
        let own = self.own_directives();
        let stays = |span: &Span| kept.contains(span) || !own.contains(span);
        let mut fewer = self.clone();
        fewer.given.retain(|(_, span)| stays(span));
        fewer.choices.retain(|(_, span)| stays(span));
        fewer.summaries.retain(|(_, span)| stays(span));
        if fewer.starts_with_atoms() && !self.starts_with_atoms() {
            fewer.given.push((Refinement::Predicate(Cond::True), Span::default()));
        }
        fewer
    }
}
