//! How the user's own refinements fared under `--repair none`.
//!
//! A hint says where to look and what a remedy must do. It never names a condition.

use itertools::Itertools;
use petgraph::algo::has_path_connecting;

use super::{Story, phrases};
use crate::kernel::rank::Fault;
use crate::kernel::verdict::Conclusion;
use crate::model::condition::{Cond, Node, Var};
use crate::model::refinement::Refinement;
use crate::model::system::Action;
use crate::search::outcome::{Aim, Alarm, Loss, Operation};

impl<'a> Story<'a> {
    pub fn is_attempt(&self) -> bool {
        self.problem.is_attempt(&self.report.options)
    }

    /// The index of the round whose alarm defeats the attempt.
    pub fn defeat(&self) -> Option<usize> {
        let failed = self.is_attempt() && matches!(self.outcome.conclusion, Conclusion::Unknown(_));
        let last = self.outcome.rounds.iter().rposition(|round| round.alarm.is_some());
        last.filter(|_| failed && self.broken_summary().is_none())
    }

    /// For an attempt at a property that is violated.
    pub fn futility(&self) -> Option<&'static str> {
        self.is_attempt().then_some("This run is real, so no domain can prove the property.")
    }

    /// Where the user's predicates say too little, and what follows from that.
    pub(super) fn what_the_attempt_lacks(&self, loss: &Loss) -> Option<Vec<String>> {
        (self.is_attempt() && self.outcome.aim() != Some(Aim::Negation)).then_some(())?;
        let known = |cond: &Cond, only: &str| match cond {
            Cond::True => "nothing".to_owned(),
            _ => format!("{only}`{}`", self.value(cond, &loss.variables)),
        };
        let place = match &loss.operation {
            Operation::Start => "Of the initial states".to_owned(),
            Operation::Post(from, edge) => {
                format!("Before `{}` we know {}. After it", self.step(*edge), known(from, ""))
            }
            Operation::Join(left, right) => format!(
                "On one path we know {}, and on another {}. Where they meet",
                known(left, ""),
                known(right, "")
            ),
            Operation::Filter(from, test) => format!(
                "The formula tests `{}` where we know {}. Of the states that pass",
                self.value(test, &loss.variables),
                known(from, "")
            ),
            Operation::Turn => "Of all turns of the loop together".to_owned(),
            Operation::Pop => {
                return Some(vec![format!(
                    "Here we know {}, and a subformula is checked for all these states together. It \
                     fails in some of them, so `pop` returns them all, as if it failed in each.",
                    known(&loss.kept, "only ")
                )]);
            }
        };
        Some(vec![
            format!("{place}, your predicates can say {}.", known(&loss.kept, "only ")),
            "So a spurious state is kept, and it leads to the alarm.".into(),
        ])
    }

    /// How the user writes a refinement: as an option, or as a line of the answer.
    pub(super) fn spelled(&self, name: &str, value: &str) -> String {
        match (self.problem.is_answered, value) {
            (true, "") => format!("`#{name}`"),
            (true, _) => format!("`#{name} {value}`"),
            (false, "") => format!("`--{name}`"),
            (false, _) => format!("`--{name} \"{value}\"`"),
        }
    }

    pub fn hint(&self) -> Option<String> {
        if let Some(hint) = self.hint_at_choices().or_else(|| self.hint_at_broken_summary()) {
            return Some(hint);
        }
        let alarm = self.round(self.defeat()?).alarm.as_ref()?;
        Some(match &alarm.loss {
            Some(loss) => {
                self.summary_to_prove(alarm).unwrap_or_default() + &self.hint_at_loss(loss)
            }
            None if alarm.cycle.is_empty() => self.hint_at_call(alarm).unwrap_or_else(|| {
                "The alarm may be real, and then no refinement helps. Try its steps by hand.".into()
            }),
            None => self.hint_at_cycle(alarm) + &self.misplaced_rank(alarm).unwrap_or_default(),
        })
    }

    /// That the user's ranks are all for nodes that the alarm's cycle does not pass.
    fn misplaced_rank(&self, alarm: &Alarm) -> Option<String> {
        let nodes = self.problem.given.iter().filter_map(|(given, _)| match given {
            Refinement::Rank(rank) => Some(rank.node),
            _ => None,
        });
        let is_passed = |node| alarm.cycle.iter().any(|edge| self.system.source(*edge) == node);
        (alarm.rank_failure.is_none() && nodes.clone().count() > 0 && !nodes.clone().any(is_passed))
            .then(|| " No rank of yours is for a node on this cycle.".into())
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
                     it as {}.",
                    self.spelled("split", &format!("{node}: …"))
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
            hint += &format!(
                " A join keeps only what both sides imply, so one condition must cover both \
                 cases; or keep the paths apart with {}{}.",
                self.spelled("split", ""),
                if self.problem.is_answered { "" } else { " or `--domain boolean`" }
            );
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
                 the next, and keep such states apart with {}.",
                self.spelled("split", "")
            );
        }
        format!(
            "A turn of {cycle} assigns {}. If no real run goes round for ever, look for an \
             expression that gets smaller in every turn and is never negative there, and give it \
             with {}. The domain must also have the facts from which that follows.",
            self.variables(&assigned),
            self.spelled("rank", "")
        )
    }

    fn is_in_loop(&self, node: Node) -> bool {
        let graph = &self.system.graph;
        !self.system.is_explicit()
            && !self.system.is_final(node)
            && graph.neighbors(node).any(|next| has_path_connecting(graph, next, node, None))
    }
}
