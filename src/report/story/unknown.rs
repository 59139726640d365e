//! Why a property has no verdict, and what to try.

use super::Story;
use crate::kernel::abstraction::MOST_ABSTRACT_STATES;
use crate::kernel::verdict::Reason;
use crate::model::options::Route;

impl Story<'_> {
    /// What to try when there is no verdict.
    pub fn advice(&self, reason: Reason) -> String {
        if self.outcome.has_too_many_states {
            return "fewer predicates, with `--pred`; fewer initial states, with `--init`; or \
                    `--domain cartesian`"
                .into();
        }
        let alarm = self.outcome.rounds.iter().rev().find_map(|round| round.alarm.as_ref());
        let own = match alarm {
            None if !self.property.formula.is_universal() => {
                "a choice of your own, with `--choice`"
            }
            Some(alarm) if alarm.loss.is_none() && alarm.passes_a_call(self.system) => {
                "a summary of your own, with `--summary`"
            }
            Some(alarm)
                if alarm.loss.is_none()
                    && !alarm.cycle.is_empty()
                    && !self.system.is_explicit() =>
            {
                "a ranking function of your own, with `--rank`"
            }
            _ => "a condition of your own, with `--pred` or `--element`",
        };
        match (reason, self.report.options.repair) {
            (Reason::Alarm, _) if self.problem.is_answered && self.hint().is_some() => {
                "again, with the answer changed as the hint says".into()
            }
            (Reason::Timeout, _) if self.problem.is_answered => {
                "fewer or simpler directives, or a longer `--timeout`".into()
            }
            _ if self.problem.is_answered => "fewer or simpler directives".into(),
            (Reason::Alarm, _) if self.is_attempt() => {
                "again with the hint; or `--repair auto`, which looks for an answer".into()
            }
            (Reason::Timeout, Route::Auto | Route::None) if !self.report.out_of_memory => {
                format!("a longer `--timeout`, or {own}")
            }
            (Reason::Solver, Route::Auto) => format!("a small `--modulus`, or {own}"),
            (_, Route::Auto) => own.to_owned(),
            _ => format!("`--repair auto`, or {own}"),
        }
    }

    /// Why there is no verdict.
    pub fn impasse(&self, reason: Reason) -> String {
        if self.outcome.has_too_many_states {
            return format!("The abstract system has more than {MOST_ABSTRACT_STATES} states.");
        }
        if let Some(fault) = self.broken_summary().or_else(|| self.failure_of_choices()) {
            return fault;
        }
        let options = &self.report.options;
        let has_no_choices = !self.property.formula.is_universal() && self.outcome.aim().is_none();
        match reason {
            Reason::Alarm if has_no_choices && !self.property.formula.is_independent() => {
                "Its fixpoints depend on each other, and no stronger formula without that was proved, \
                 for the property or for its negation. The concrete engine can decide it on a finite system.".into()
            }
            Reason::Alarm if has_no_choices && options.repair == Route::None => {
                "A run defeats the given choices, and repair is off.".into()
            }
            Reason::Alarm if has_no_choices => {
                "No choices were found under which the property or its negation is proved.".into()
            }
            Reason::Alarm if self.problem.is_answered => {
                "Your answer does not prove the property: an alarm remains.".into()
            }
            Reason::Alarm if self.is_attempt() => {
                "Your domain does not suffice: an alarm remains, and repair is off.".into()
            }
            Reason::Alarm if options.repair == Route::None => {
                "An alarm remains, and repair is off.".into()
            }
            Reason::Alarm => "An alarm remains that this kind of repair cannot remove.".into(),
            Reason::Timeout if self.report.out_of_memory => "The memory limit came first.".into(),
            Reason::Timeout => {
                format!("The time limit of {} s came first.", options.timeout.as_secs_f64())
            }
            Reason::Solver => "An alarm remains, and Z3 could not answer a query about it.".into(),
        }
    }
}
