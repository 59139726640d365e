//! How the user's own refinements fared under `--repair none`.
//!
//! A hint says where to look and what a remedy must do. It never names a condition.

use itertools::Itertools;
use petgraph::algo::has_path_connecting;

use super::{Story, phrases};
use crate::kernel::rank::Fault;
use crate::kernel::verdict::Conclusion;
use crate::model::condition::{Node, Var};
use crate::model::options::{Engine, Route};
use crate::model::refinement::Refinement;
use crate::model::source::Span;
use crate::model::system::Action;
use crate::search::outcome::{Alarm, Loss, Operation};

impl<'a> Story<'a> {
    pub fn is_attempt(&self) -> bool {
        let options = &self.report.options;
        let abstracts = options.engine != Engine::Concrete;
        abstracts && options.repair == Route::None && !self.problem.given.is_empty()
    }

    /// The index of the round whose alarm defeats the attempt.
    pub fn defeat(&self) -> Option<usize> {
        let failed = self.is_attempt() && matches!(self.outcome.conclusion, Conclusion::Unknown(_));
        self.outcome.rounds.iter().rposition(|round| round.alarm.is_some()).filter(|_| failed)
    }

    /// For an attempt at a property that is violated.
    pub fn futility(&self) -> Option<&'static str> {
        self.is_attempt().then_some("This run is real, so no domain can prove the property.")
    }

    /// The user's refinements that the proof can do without, all at once.
    pub fn unneeded(&self) -> Vec<&'a (Refinement, Span)> {
        self.outcome.unneeded.iter().flatten().map(|index| &self.problem.given[*index]).collect()
    }

    /// What a successful attempt needed.
    pub(super) fn success(&self) -> String {
        let unneeded = self.unneeded();
        let is_condition = |(given, _): &&(Refinement, Span)| {
            matches!(given, Refinement::Predicate(_) | Refinement::Element(_))
        };
        let conditions = self.problem.given.iter().filter(is_condition).count();
        let emptied =
            conditions > 0 && conditions == unneeded.iter().copied().filter(is_condition).count();
        let needs = match (&self.outcome.unneeded, unneeded.len()) {
            (None, _) => {
                format!(
                    "The {} came before mokac knew whether all of it is needed.",
                    self.report.limit()
                )
            }
            (_, 0) => "None of your refinements can be left out.".into(),
            (_, all) if all == self.problem.given.len() => {
                "But the proof needs none of your refinements.".into()
            }
            (_, 1) => "One refinement is not needed. Once it is gone, no other can go.".into(),
            (_, more) => {
                format!(
                    "{more} refinements are not needed. They can all go, and then no other can."
                )
            }
        };
        let empty =
            if emptied { " `--pred true` starts the domain with no predicate." } else { "" };
        format!("Your domain suffices: the MOKA interpreter returned ⊥. {needs}{empty}")
    }

    pub fn hint(&self) -> Option<String> {
        let alarm = self.round(self.defeat()?).alarm.as_ref()?;
        Some(match &alarm.loss {
            Some(loss) => self.hint_at_loss(loss),
            None if alarm.cycle.is_empty() => {
                "The alarm may be real, and then no refinement helps. Try its steps by hand.".into()
            }
            None => self.hint_at_cycle(alarm),
        })
    }

    fn hint_at_loss(&self, loss: &Loss) -> String {
        let system = self.system;
        let (subject, has, lacks) = match &loss.variables[..] {
            _ if system.is_explicit() => ("a set of states".into(), "has", "lacks"),
            [] => ("a condition".into(), "holds in", "fails in"),
            some => (format!("a condition on {}", self.variables(some)), "holds in", "fails in"),
        };
        let node = system.name(loss.node);
        let genuine = match loss.operation {
            Operation::Pop => {
                return format!(
                    "`pop` returns a whole class of states or none of it. Look for {subject} that \
                     {has} the states that get through the block and {lacks} the others, and give \
                     it as `--split \"{node}: …\"`."
                );
            }
            Operation::Start => "all initial states",
            Operation::Join(..) => "all states that the two paths bring",
            Operation::Post(..) => "all results of this step",
            Operation::Filter(..) => "all states that really pass the filter",
            Operation::Turn => "all states that come round the cycle",
        };
        let mut hint = format!(
            "Look for {subject} that {has} {genuine}, and {lacks} those that lead to the alarm."
        );
        if matches!(loss.operation, Operation::Join(..)) {
            hint += " A join keeps only what both sides imply, so one condition must cover both \
                     cases; or keep the paths apart with `--split`.";
        } else if matches!(loss.operation, Operation::Post(..)) && self.is_in_loop(loss.node) {
            hint += " A loop comes back to this node: prefer a condition that every turn keeps to one that \
                     rules out a single value.";
        }
        hint
    }

    fn hint_at_cycle(&self, alarm: &Alarm) -> String {
        let system = self.system;
        let actions = alarm.cycle.iter().flat_map(|edge| &system.graph[*edge].actions);
        let assigned = actions.flat_map(Action::assignments).map(|(var, _)| *var);
        let assigned: Vec<Var> = assigned.sorted().dedup().collect();
        let cycle = phrases::path(system, &alarm.cycle);
        if let Some(rank_failure) = &alarm.rank_failure {
            return match rank_failure.fault {
                Fault::Negative => {
                    "A rank must not be negative where a turn begins. Look at what the \
                                    test of the loop, or a predicate, guarantees there."
                }
                Fault::Rises | Fault::Stays => {
                    "Every way round the loop must lower the rank. Look for what this way does \
                     lower; if the ways differ in that, give several expressions, the most \
                     significant first."
                }
            }
            .into();
        }
        if system.is_explicit() || assigned.is_empty() {
            return format!(
                "If no real run goes round {cycle} for ever, look for what differs from one turn to \
                 the next, and keep such states apart with `--split`."
            );
        }
        format!(
            "A turn of {cycle} assigns {}. If no real run goes round for ever, look for an \
             expression that gets smaller in every turn and is never negative there, and give it \
             with `--rank`. The domain must also have the facts from which that follows.",
            self.variables(&assigned)
        )
    }

    fn is_in_loop(&self, node: Node) -> bool {
        let graph = &self.system.graph;
        !self.system.is_explicit()
            && !self.system.is_final(node)
            && graph.neighbors(node).any(|next| has_path_connecting(graph, next, node, None))
    }
}
