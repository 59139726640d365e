//! Choices, and what rests on a proof of the negation: some violations, and exact preconditions.

use super::{Story, phrases};
use crate::kernel::verdict::Conclusion;
use crate::model::condition::{Cond, Names, Var};
use crate::model::refinement::Choice;
use crate::model::source::Span;
use crate::search::outcome::Aim;

impl Story<'_> {
    /// Whether the choice must say which `<>` it is for.
    fn number_of(&self, choice: &Choice) -> Option<usize> {
        let is_only = self.outcome.aim() == Some(Aim::Property)
            && self.property.formula.strengthened().is_some_and(|it| it.diamonds() == 1)
            && self.property.formula.is_independent();
        choice.operator.filter(|number| !is_only || *number != 1)
    }

    /// The choice as `--choice` takes it, without its node.
    pub fn choice_text(&self, choice: &Choice) -> String {
        let number = self.number_of(choice).map(|number| number.to_string());
        let when = (choice.when != Cond::True).then(|| self.system.show(&choice.when));
        let parts: Vec<_> =
            number.into_iter().chain(when).chain([self.system.show(&choice.to)]).collect();
        parts.join(", ")
    }

    pub fn choice_option(&self, choice: &Choice) -> [String; 2] {
        [
            "--choice".into(),
            format!(
                "{}: {}",
                phrases::node_in_option(self.system, choice.node),
                self.choice_text(choice)
            ),
        ]
    }

    /// The label under the line of a choice.
    pub fn choice_in_words(&self, choice: &Choice) -> String {
        let system = self.system;
        let step = match choice.to {
            Cond::At(to) if !system.graph[choice.node].places.is_empty() => {
                let edge =
                    system.edges_from(choice.node).into_iter().find(|it| system.target(*it) == to);
                let step = edge.map_or(String::new(), |edge| self.step(edge));
                format!(
                    "from {}, take the step {step}",
                    system.name_of_places(&system.graph[choice.node].places)
                )
            }
            Cond::At(to) => {
                let line = self.report.sources.line(system.graph[to].span);
                match system.is_final(to) {
                    true => format!("take the branch to `{}`", system.name(to)),
                    false => format!("take the branch to node {} (line {line})", system.name(to)),
                }
            }
            _ if system.is_explicit() => format!("step to {}", system.show(&choice.to)),
            _ => format!("choose so that {}", system.show(&choice.to)),
        };
        let when = match (&choice.when, system.is_explicit()) {
            (Cond::True, _) => String::new(),
            (when, true) => format!("in {}, ", system.show(when)),
            (when, false) => format!("if {}, ", system.show(when)),
        };
        let several = self.outcome.choices().iter().any(|other| other.operator != choice.operator);
        let operator = choice.operator.filter(|_| several);
        let operator = operator.map_or(String::new(), |number| format!("for operator {number}: "));
        format!("{operator}{when}{step}")
    }

    pub fn span_of_choice(&self, choice: &Choice) -> Span {
        match &choice.when {
            Cond::Among(_, set) => set.states.first().map(|state| self.system.states[*state].span),
            _ => None,
        }
        .unwrap_or(self.system.graph[choice.node].span)
    }

    /// On request: the precondition, and what has been proved of it.
    pub fn precondition(&self) -> Option<(String, &'static str)> {
        let found = self.outcome.precondition.as_ref()?;
        let meaning = match (found.cond(), found.is_exact()) {
            (Cond::True, _) => "The property is proved for all initial states.",
            (Cond::False, true) => "The negation of the property is proved for all initial states.",
            (Cond::False, false) => "No initial state was found for which the property is proved.",
            (_, true) => {
                "This is exact: the property is proved for the initial states that satisfy it, and \
                 its negation for all others."
            }
            (_, false) => {
                "This is sufficient: the property is proved for the initial states that satisfy it, \
                 and may hold for others too."
            }
        };
        Some((self.system.show(found.cond()), meaning))
    }

    /// The state for which the negation has been proved, if that is what shows a violation.
    pub fn refutation(&self) -> Option<String> {
        let Conclusion::Violated(counterexample) = &self.outcome.conclusion else { return None };
        let run = counterexample.is_by_negation().then(|| &counterexample.runs()[0])?;
        if !run.moves.is_empty() {
            return Some(
                "In the last state, what follows `AG` is false. No run can show that, so the MOKA \
                 interpreter has proved its negation, starting from there."
                    .into(),
            );
        }
        let start = run.last();
        let values = phrases::values(self.system, start, (0..start.env.len()).map(Var));
        let named = if values.is_empty() { values } else { format!(" `{values}`") };
        Some(format!(
            "No single run is given: the MOKA interpreter has proved the negation for the \
             initial state{named}."
        ))
    }
}
