//! The story of a check, in sentences that the terminal and the page both use.
//!
//! In a sentence, whatever is code stands between backquotes.

mod abstract_system;
mod alarm;
mod attempt;
mod choices;
mod directives;
pub mod enumeration;
mod failed_choices;
mod fairness;
pub mod late_values;
pub mod path;
pub mod phrases;
pub mod rank_failure;
mod runs;
mod summaries;
mod unknown;
pub mod vacuity;
mod values;
mod witness;

use itertools::Itertools;

use super::Report;
use crate::kernel::moka::{Basic, Program, Stars, Term, encode};
use crate::kernel::verdict::Conclusion;
use crate::model::condition::{Cond, Var};
use crate::model::options::Engine;
use crate::model::problem::{Problem, Property};
use crate::model::refinement::{Rank, Refinement};
use crate::model::system::System;
use crate::search::outcome::snapshot::Snapshot;
use crate::search::outcome::{Aim, Loss, Outcome, Repair, Round};
pub use abstract_system::RoundSystem;
pub use alarm::Finding;
pub use directives::Directive;
pub use values::{Stop, stops};

/// A sentence names this many conditions of a kind, unless it is to be `whole`.
const NAMED: usize = 12;

pub struct Story<'a> {
    pub report: &'a Report,
    pub problem: &'a Problem,
    pub system: &'a System,
    pub property: &'a Property,
    pub outcome: &'a Outcome,
    /// The program that the interpreter ran.
    pub program: Program,
    /// Whether nothing is left out of long lists and values.
    pub whole: bool,
    /// Otherwise, the length up to which a value is shown in full.
    pub room: usize,
}

/// One story for each property.
pub fn stories(report: &Report) -> impl Iterator<Item = Story<'_>> {
    let has_counters = report.problem.as_ref().is_some_and(|it| it.system.has_counters());
    let stars = if report.options.engine == Engine::Concrete || has_counters {
        Stars::AsFixpoints
    } else {
        Stars::Kept
    };
    report.problem.iter().flat_map(move |problem| {
        problem.properties.iter().zip(&*report.outcomes).map(move |(property, outcome)| Story {
            report,
            problem,
            system: &problem.system,
            property,
            outcome,
            program: encode(outcome.formula().unwrap_or(&property.formula), stars),
            whole: false,
            room: 64,
        })
    })
}

/// `a`, `a and b`, `a, b and c`.
pub fn and(mut items: Vec<String>) -> String {
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// The phrase as a sentence of its own.
pub fn sentence(phrase: &str) -> String {
    let mut letters = phrase.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

impl<'a> Story<'a> {
    pub fn round(&self, index: usize) -> &'a Round {
        &self.outcome.rounds[index]
    }

    pub fn snapshot(&self, index: usize) -> Option<&'a Snapshot> {
        self.outcome.rounds.get(index)?.snapshot.as_ref()
    }

    pub fn loss(&self, index: usize) -> Option<&'a Loss> {
        self.outcome.rounds.get(index)?.alarm.as_ref()?.loss.as_ref()
    }

    /// The variables that a round is about: those of its loss and of the latest repairs.
    pub fn focus(&self, index: usize) -> Vec<Var> {
        let latest = self.outcome.rounds[..index].last().into_iter().flat_map(|round| &round.added);
        let lost = self.loss(index).into_iter().flat_map(|loss| loss.variables.iter().copied());
        lost.chain(latest.flat_map(|repair| repair.refinement.vars())).unique().collect()
    }

    /// What the MOKA program is for.
    pub fn purpose(&self) -> &'static str {
        match self.outcome.aim() {
            None => self.purpose_without_stack().unwrap_or(
                "Its MOKA program keeps exactly the initial states that violate it, so ⊥ is a proof.",
            ),
            Some(Aim::Property | Aim::Negation) if !self.property.formula.is_independent() => {
                "Its fixpoints depend on each other. This is the MOKA program of a stronger formula \
                 in which they do not, under choices: of the property, or to refute it, of its negation."
            }
            Some(Aim::Property) => {
                "Under choices, \"some step\" becomes \"there is a chosen step, and every chosen step\". \
                 This MOKA program keeps the initial states that violate that, so ⊥ is a proof."
            }
            Some(Aim::Negation) => {
                "This is the MOKA program of its negation, or of that of what follows `AG`, under choices \
                 for the existential operators in it. So ⊥ for one state shows a violation."
            }
            Some(Aim::UniversalPart) => {
                "This MOKA program takes existential steps and dependent fixpoints for granted, and \
                 keeps the initial states that violate the property even so."
            }
        }
    }

    /// What the parts of the program do.
    pub fn glossary(&self) -> String {
        let has = |wanted: &dyn Fn(&Term) -> bool| self.program.terms().any(|(_, it)| wanted(it));
        let basic = |basic: Basic| has(&|term| *term == Term::Basic(basic.clone()));
        let test = |term: &Term| matches!(term, Term::Basic(Basic::Test(_) | Basic::TestNot(_)));
        let entries = [
            (basic(Basic::Next), "`next` takes a step"),
            (has(&|term| matches!(term, Term::Star(_))), "`*` repeats"),
            (has(&|term| matches!(term, Term::Mu(..))), "`μ` recurses"),
            (has(&|term| matches!(term, Term::Choice(_))), "`⊕` tries both sides"),
            (
                has(&|term| matches!(term, Term::Every(_))),
                "`∀next(r)` keeps a state if r keeps all its successors",
            ),
            (
                has(&|term| matches!(term, Term::Matrix(..))),
                "`[..]*` repeats, from state to state of an automaton if there are several, and then only \
                 the cycles count that meet what follows `fair`",
            ),
            (
                has(&|term| matches!(term, Term::Runs(_))),
                "`∃run[..]` keeps a state with a fair run that passes these filters for ever, and \
                 `∀run[..]` one with no fair run that fails them for ever",
            ),
            (has(&test), "`p?` keeps the states that satisfy p"),
            (basic(Basic::Loop), "`loop?` keeps a state that `add` has noted since `reset`"),
            (basic(Basic::Pop), "`pop` goes back to the state that `push` saved"),
        ];
        let used = entries.iter().filter(|(used, _)| *used).map(|(_, text)| text.to_string());
        match used.collect_vec() {
            none if none.is_empty() => "`0` keeps no state, and `1` keeps all.".into(),
            used => format!("Here {}.", used.join("; ")),
        }
    }

    /// Why there are no rounds to tell, if there are none.
    pub fn without_rounds(&self) -> Option<&'static str> {
        self.outcome.rounds.is_empty().then_some(match self.report.options.engine {
            engine
                if engine == Engine::Concrete
                    || self.outcome.enumeration.is_some() && !self.system.processes.is_empty() =>
            {
                "The concrete engine runs this program on the states themselves, with each star \
                 written as a fixpoint. Nothing is abstracted, so there are no false alarms and no \
                 rounds of repair."
            }
            _ if self.outcome.failed_choices.is_some() => {
                "A real run shows that the given choices fail, so there are no rounds to tell."
            }
            _ if !self.property.formula.is_universal() && self.outcome.aim().is_none() => {
                "No choices were found that give a proof, so there are no rounds to tell."
            }
            _ if self.system.is_recursive() && !matches!(self.outcome.conclusion, Conclusion::Unknown(_)) => {
                "The verdict comes of running the program with its stack, so there are no rounds to tell."
            }
            _ => "The first round did not finish.",
        })
    }

    fn named(&self, mut items: Vec<String>) -> String {
        if !self.whole && items.len() > NAMED + 1 {
            let more = format!("{} more", items.len() - NAMED);
            items.splice(NAMED.., [more]);
        }
        and(items)
    }

    /// Where a refinement applies, as words to follow its text.
    pub fn reach(&self, refinement: &Refinement, repair: Option<&Repair>) -> String {
        let scope = repair.map_or(&[][..], |repair| &repair.scope);
        let names = scope.iter().map(|node| self.system.name(*node).to_owned()).collect_vec();
        match refinement {
            Refinement::Split(node, _) | Refinement::Rank(Rank { node, .. }) => {
                phrases::at_node(self.system, *node)
            }
            _ if names.is_empty() || self.system.is_explicit() => String::new(),
            _ if names.len() == 1 => format!(" at node {}", names[0]),
            _ => format!(" at nodes {}", self.named(names)),
        }
    }

    /// The refinements of a domain, each with the repair that brought it.
    pub fn refinements(&self, repairs: &'a [Repair]) -> Vec<(&'a Refinement, Option<&'a Repair>)> {
        let start = self.outcome.start.iter().map(|refinement| (refinement, None));
        let all = start.chain(repairs.iter().map(|repair| (&repair.refinement, Some(repair))));
        all.filter(|(refinement, _)| **refinement != Refinement::Predicate(Cond::True)).collect()
    }

    fn item(&self, refinement: &Refinement, repair: Option<&Repair>) -> String {
        let text = match refinement {
            Refinement::Split(_, None) => "all conditions".to_owned(),
            _ => format!("`{}`", phrases::kind_and_text(self.system, refinement).1),
        };
        match self.reach(refinement, repair).trim_start() {
            "" => text,
            reach if repair.is_some_and(|it| !it.scope.is_empty()) => {
                format!("{text} (only {reach})")
            }
            reach => format!("{text} {reach}"),
        }
    }

    /// The domain that has these repairs.
    pub fn domain(&self, repairs: &'a [Repair]) -> String {
        if self.is_boolean() {
            return self.boolean_domain(repairs);
        }
        let all = self.refinements(repairs);
        let list = |kind: fn(&Refinement) -> bool| {
            let own = all.iter().filter(|(refinement, _)| kind(refinement));
            let items =
                own.map(|(refinement, repair)| self.item(refinement, *repair)).collect_vec();
            (items.len(), self.named(items))
        };
        let predicates = match list(|it| matches!(it, Refinement::Predicate(_))) {
            (0, _) => None,
            (1, one) => Some(format!("{one} and its negation")),
            (_, several) => Some(format!("{several}, with their negations")),
        };
        let elements = Some(list(|it| matches!(it, Refinement::Element(_))).1);
        let conditions = predicates.into_iter().chain(elements).filter(|text| !text.is_empty());
        let mut text = match conditions.collect_vec().join(", and of ") {
            none if none.is_empty() => {
                "The domain has no predicate, so it knows only what can be reached at all.".into()
            }
            some => format!("The domain is all meets of {some}."),
        };
        if let (1.., splits) = list(|it| matches!(it, Refinement::Split(..))) {
            text += &format!(" It keeps states apart by {splits}.");
        }
        if let (1.., ranks) = list(|it| matches!(it, Refinement::Rank(..))) {
            text += &format!(" It ranks loops by {ranks}.");
        }
        text
    }

    /// How the domain of a round differs from that of the round before.
    pub fn growth(&self, index: usize) -> String {
        let before = self.round(index - 1);
        let dropped = (before.held + before.added.len()).saturating_sub(self.round(index).held);
        let item = |repair: &Repair| match &repair.refinement {
            split @ Refinement::Split(..) => format!("a split by {}", self.item(split, None)),
            rank @ Refinement::Rank(..) => format!("the rank {}", self.item(rank, None)),
            element => self.item(element, Some(repair)),
        };
        let gained = self.named(before.added.iter().map(item).collect());
        let earlier = phrases::count(dropped, "earlier repair");
        let mut text = match (before.added.len(), dropped) {
            (0, 0) => "The domain is the same, but Z3 may now work longer on each query.".into(),
            (0, _) => format!("The domain drops {earlier}."),
            (_, 0) => format!("The domain gains {gained}."),
            _ => format!("The domain drops {earlier}, and gains {gained}."),
        };
        if before.added.iter().any(|new| matches!(new.refinement, Refinement::Split(..))) {
            text += " States that differ on a split are no longer joined at its node.";
        }
        if before.added.iter().any(|new| matches!(new.refinement, Refinement::Rank(..))) {
            text += " A rank cannot fall for ever, so `loop?` no longer passes on the cycles that \
                     lower it.";
        }
        text
    }

    /// What the interpreter returned.
    pub fn result(&self, index: usize) -> &'static str {
        match self.round(index).alarm {
            None => "The program returns ⊥: no state is left that could violate the property.",
            Some(_) => "The program does not return ⊥, which is an alarm.",
        }
    }

    /// What a round added, counted by kind.
    pub fn remedies(&self, index: usize) -> String {
        let kind = |repair: &Repair| match repair.refinement {
            Refinement::Split(..) => "split",
            Refinement::Rank(..) => "ranking function",
            _ if self.system.is_explicit() => "new element",
            _ => "new predicate",
        };
        let kinds = self.round(index).added.iter().map(kind).sorted().dedup_with_count();
        and(kinds.map(|(number, kind)| phrases::count(number, kind)).collect())
    }

    /// Where the repairs of a round came from.
    pub fn origins(&self, index: usize) -> Vec<String> {
        let added = &self.round(index).added;
        let origins =
            added.iter().map(|repair| repair.origin).unique_by(|it| it.name()).collect_vec();
        let subject = |origin| {
            let own = added.iter().filter(|repair| repair.origin == origin);
            let items = own.map(|repair| self.item(&repair.refinement, None)).collect_vec();
            let verb = if items.len() == 1 { "was" } else { "were" };
            match (origins.len(), items.len()) {
                (1, 1) => "It was".to_owned(),
                (1, _) => "They were".to_owned(),
                (_, ..=3) => format!("{} {verb}", and(items)),
                (_, many) => format!("{many} of them were"),
            }
        };
        origins
            .iter()
            .map(|it| format!("{} found by {}.", subject(*it), it.explanation()))
            .collect()
    }

    /// A round in a few words: how it ended, and what it added.
    pub fn outline(&self, index: usize) -> [String; 2] {
        let added = &self.round(index).added;
        let added = added.first().map_or(String::new(), |first| {
            let more = if added.len() > 1 {
                format!(" and {} more", added.len() - 1)
            } else {
                String::new()
            };
            let text =
                phrases::shortened(&phrases::kind_and_text(self.system, &first.refinement).1);
            format!("`{text}`{more} ({})", first.origin.name())
        });
        [self.headline(index), added]
    }

    /// What became of the repairs once there was a proof.
    pub fn pruning(&self) -> Option<String> {
        let (held, kept) = (self.outcome.rounds.last()?.held, self.outcome.repairs.len());
        let proved = self.outcome.is_proof();
        let was_added = |repair: &Repair| {
            let mut added = self.outcome.rounds.iter().flat_map(|round| &round.added);
            added.any(|other| other.refinement == repair.refinement)
        };
        if !proved || self.outcome.enumeration.is_some() {
            return None;
        }
        let had = format!("The last round had {}", phrases::count(held, "repair"));
        match self.outcome.repairs.iter().all(was_added) {
            true => (kept < held).then(|| {
                format!("{had}, of which {kept} {} enough.", if kept == 1 { "is" } else { "are" })
            }),
            false => Some(format!(
                "{had}. This simpler proof was found afterwards, and the interpreter has run on it too."
            )),
        }
    }

    /// What the abstract engine's proof took.
    pub fn proof(&self) -> String {
        let helpers = self.outcome.repairs.iter().filter(|repair| repair.is_helper).count();
        let others = self.outcome.choices().len() + self.summaries().len();
        let made = match (others + self.outcome.repairs.len() - helpers, helpers) {
            _ if self.is_attempt() && self.refutation().is_none() => return self.success(),
            (0, 0) => return "The MOKA interpreter returned ⊥ on the starting domain.".into(),
            (made, 0) | (0, made) => phrases::count(made, "repair"),
            (made, _) => format!(
                "{} and {}",
                phrases::count(made, "repair"),
                phrases::count(helpers, "helper")
            ),
        };
        format!("After {made}, the MOKA interpreter returned ⊥.")
    }

    /// Why the concrete engine has the last word, if nobody asked for it.
    pub fn takeover(&self) -> Option<&'static str> {
        (self.outcome.enumeration.is_some() && self.report.options.engine == Engine::Auto)
            .then_some(match () {
                () if self.system.has_counters() => "The processes have too many combinations of places for repair, so the concrete engine took over.",
                () if self.outcome.rounds.is_empty() && !self.system.processes.is_empty() => "The system is small, so the concrete engine has checked it.",
                () => "Repair gave up, and the system is small, so the concrete engine took over.",
            })
    }
}
