//! Summaries of recursive procedures, in words and as options.

use super::{Story, phrases};
use crate::model::condition::{Cond, Expr, Names, Rel};
use crate::model::refinement::Summary;
use crate::model::system::Procedure;
use crate::search::outcome::Origin;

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
        given.chain(self.summaries().iter().map(|(found, _)| found)).flat_map(|summary| {
            let text = self.system.show(&summary.cond);
            ["--summary".into(), format!("{}: {text}", self.procedure(summary).name)]
        })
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
}
