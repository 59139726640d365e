//! Summaries of recursive procedures, in words and as options.

use super::{Story, phrases};
use crate::model::condition::{Cond, Expr, Names, Rel};
use crate::model::refinement::Summary;
use crate::model::system::{Procedure, Role};
use crate::search::outcome::{Alarm, Origin};

impl<'a> Story<'a> {
    /// The summaries that were found for the proof.
    pub fn summaries(&self) -> &'a [(Summary, Origin)] {
        self.outcome.summaries.as_ref().map_or(&[], |summaries| &summaries.found)
    }

    pub fn procedure(&self, summary: &Summary) -> &'a Procedure {
        &self.system.recursion.procedures[summary.procedure]
    }

    /// All summaries of the proof, the user's too, as options.
    pub fn summary_options(&self) -> impl Iterator<Item = String> {
        let given = self.outcome.summaries.iter().flat_map(|summaries| &summaries.given);
        let all = given.chain(self.summaries().iter().map(|(found, _)| found));
        all.flat_map(|summary| self.summary_option(summary))
    }

    pub(super) fn summary_option(&self, summary: &Summary) -> [String; 2] {
        let text = self.system.show(&summary.cond);
        ["--summary".into(), format!("{}: {text}", self.procedure(summary).name)]
    }

    /// The label under the head of its procedure.
    pub fn summary_in_words(&self, summary: &Summary) -> String {
        let (system, procedure) = (self.system, self.procedure(summary));
        let (premise, claim) = match &summary.cond {
            Cond::Implies(premise, claim) => (format!(" if `{}`", system.show(premise)), &**claim),
            claim => (String::new(), claim),
        };
        let says_nothing = procedure.outputs().all(|var| !claim.vars().contains(&var));
        let does = match claim {
            Cond::Cmp(rel, Expr::Var(var), value) if procedure.results == [*var] => {
                let how = match rel {
                    Rel::Eq => "",
                    Rel::Ne => "something other than ",
                    Rel::Lt => "less than ",
                    Rel::Le => "at most ",
                    Rel::Gt => "more than ",
                    Rel::Ge => "at least ",
                };
                let quote = if matches!(value, Expr::Num(_)) { "" } else { "`" };
                format!("returns {how}{quote}{}{quote}", system.show_expr(value))
            }
            Cond::False => "never returns".into(),
            _ if says_nothing && premise.is_empty() => {
                format!("returns only if `{}`", system.show(claim))
            }
            _ => format!("ends with `{}`", system.show(claim)),
        };
        format!("`{}` {does}{premise}", procedure.name)
    }

    /// What the names in the summaries stand for that the program does not have.
    pub fn summary_notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        for (summary, _) in self.summaries() {
            let vars = summary.cond.vars();
            for (old, of) in self.procedure(summary).old.iter().filter(|it| vars.contains(&it.0)) {
                let [old, of] = [old, of].map(|var| self.system.variable(*var));
                notes.push(format!("`{old}` is the value of `{of}` when the call begins"));
            }
        }
        notes.sort();
        notes.dedup();
        notes
    }

    /// What the MOKA program is for, if it runs without the stack.
    pub fn purpose_without_stack(&self) -> Option<&'static str> {
        let summaries = self.outcome.summaries.as_ref()?;
        Some(match summaries.found.is_empty() && summaries.given.is_empty() {
            true => {
                "A step enters a recursive call, or passes over it with any result. On such runs, this \
                 MOKA program keeps the initial states that violate the property, so ⊥ is a proof."
            }
            false => {
                "A step enters a recursive call, or passes over it by the summaries. This MOKA program \
                 keeps the initial states from which the property or a summary fails, so ⊥ is a proof of both."
            }
        })
    }

    /// That a run defeats a summary, if one does.
    pub fn broken_summary(&self) -> Option<String> {
        let (summary, state) = self.outcome.summaries.as_ref()?.broken.as_ref()?;
        let (name, text) = (&self.procedure(summary).name, self.system.show(&summary.cond));
        let values = phrases::values(self.system, state, summary.cond.vars());
        let with = if values.is_empty() { values } else { format!(" with `{values}`") };
        Some(format!("The summary `{text}` is wrong: a call of `{name}` ends{with}."))
    }

    pub(super) fn hint_at_broken_summary(&self) -> Option<String> {
        self.outcome.summaries.as_ref()?.broken.as_ref().filter(|_| self.is_attempt())?;
        let hint = "A summary must hold at the end of every call, also of those that the procedure makes \
                    itself. Work out this call by hand, and change the summary so that it allows the result.";
        Some(hint.into())
    }

    /// That the alarm is one against a summary, if it ends where a procedure with one ends.
    pub(super) fn summary_to_prove(&self, alarm: &Alarm) -> Option<String> {
        let end = self.system.target(*alarm.path.last()?);
        let mut procedures = self.problem.summaries.iter().map(|(it, _)| self.procedure(it));
        let name = &procedures.find(|procedure| procedure.exit == end)?.name;
        Some(format!(
            "The summary of `{name}` has to be proved too, and that takes predicates for the steps of its body. "
        ))
    }

    /// For an alarm on which no precision is lost, but which passes over a recursive call.
    pub(super) fn hint_at_call(&self, alarm: &Alarm) -> Option<String> {
        let system = self.system;
        let edge = alarm.path.iter().rfind(|edge| system.role(**edge) == Some(Role::Pass))?;
        let (call, Procedure { name, .. }) = system.call_of(*edge)?;
        let line = self.report.sources.line(system.graph[*edge].span);
        let passes = format!("The alarm passes over the call of `{name}` on line {line}");
        Some(match self.problem.summaries.iter().any(|it| it.0.procedure == call.procedure) {
            true => format!(
                "{passes}, and knows of that call only what its summary says. That allows a result \
                 which leads to the alarm. Make the summary say more: it must be enough for the \
                 property, and for proving itself from the calls within `{name}`."
            ),
            false => format!(
                "{passes}. Without a summary, that call may have any result. Say what holds whenever \
                 `{name}` ends, with {}.",
                self.spelled("summary", &format!("{name}: …"))
            ),
        })
    }
}
