//! LTL, as a universal formula.
//!
//! "On all endless runs" moves inward through `&&`, `X` and `G`, and through a disjunction one side
//! of which is a condition. `F`, `U`, `W` and `R` are such disjunctions, unfolded. Where it arrives
//! at a condition, that must hold unless no endless run begins in the state. Where it gets stuck
//! before that, an automaton takes over.

use std::sync::Arc;

use itertools::Itertools;

use super::formulas;
use crate::frontend::conditions::Reader;
use crate::frontend::syntax::tree::{Infix, Kind, Modality, Term};
use crate::frontend::syntax::{error, operators_of_logics};
use crate::model::condition::Cond;
use crate::model::logic::{Fairness, Formula, MOST_TRANSITIONS, Tableau};
use crate::model::source::{Diagnostic, Sources};

/// Whether the formula is one of LTL. It may not have operators of other logics too.
pub fn is_linear(formula: &Term) -> Result<bool, Diagnostic> {
    match operators_of_logics(formula) {
        [Some(linear), Some(other)] => {
            Err(error("this formula mixes LTL with another logic", linear, "this is of LTL")
                .with_label(other.secondary("and this is not")))
        }
        [linear, _] => Ok(linear.is_some()),
    }
}

/// The text with an `A` before each operator of LTL, if each has such a twin in CTL.
pub fn in_ctl(sources: &Sources, formula: &Term) -> Option<String> {
    let operators = formula.parts().filter_map(|part| match &*part.kind {
        Kind::Modal(Modality::Linear(_), operator, _) => Some(*operator),
        Kind::Until(infix, operator, ..) if !matches!(infix, Infix::Until(Some(_))) => {
            Some(*operator)
        }
        _ => None,
    });
    let whole = sources.text(formula.span.source);
    let mut text = whole[formula.span.range()].to_owned();
    for operator in operators.sorted_by_key(|operator| operator.start).rev() {
        matches!(&whole[operator.range()], "X" | "F" | "G" | "U").then_some(())?;
        text.insert(operator.start - formula.span.start, 'A');
    }
    Some(text)
}

/// The formula that holds where all fair endless runs satisfy the term; and if that has an automaton,
/// one that implies its negation. `may_block` unless every state has a successor.
pub fn read(
    reader: &mut Reader,
    term: &Term,
    fairness: &Arc<[Fairness]>,
    may_block: bool,
    total: &mut usize,
) -> Result<(Formula, Option<Formula>), Diagnostic> {
    let lower = |linear: &Formula| {
        let mut lowering = Lowering { fairness, may_block, tableau: None };
        Some((lowering.all_runs(linear)?, lowering.tableau.is_some()))
    };
    let linear = formulas::read(reader, term, false, &Arc::default(), total)?;
    let (formula, has_tableau) = lower(&linear).ok_or_else(|| {
        let limit = format!("the limit is about {MOST_TRANSITIONS} transitions");
        error("the automaton of this formula is too large", term.span, limit).with_note(
            "help: a premise `GF p` costs less as `--fair p`, and a conjunction as two properties",
        )
    })?;
    *total += formula.size().saturating_sub(linear.size());
    // All runs violate it, and there is one.
    let opposite =
        has_tableau.then(|| formulas::read(reader, term, true, &Arc::default(), &mut 0).ok());
    let denial = opposite.flatten().and_then(|opposite| lower(&opposite)).map(|(all, _)| {
        match may_block || !fairness.is_empty() {
            true => all.and(Formula::Atom(Cond::True).fair_globally(fairness)),
            false => all,
        }
    });
    Ok((formula, denial))
}

struct Lowering<'a> {
    fairness: &'a Arc<[Fairness]>,
    may_block: bool,
    tableau: Option<Tableau>,
}

impl Lowering<'_> {
    /// `None` if an automaton would be too large, or would have a free variable.
    fn all_runs(&mut self, formula: &Formula) -> Option<Formula> {
        let fairness = self.fairness;
        Some(match formula {
            _ if formula.is_state_condition() && self.may_block && fairness.is_empty() => {
                formula.clone().or(Formula::Finally(Formula::Atom(Cond::False).into()))
            }
            _ if formula.is_state_condition() => formula.clone().or_no_fair_run(fairness),
            Formula::And(left, right) => self.all_runs(left)?.and(self.all_runs(right)?),
            Formula::Or(condition, other) | Formula::Or(other, condition)
                if condition.is_state_condition() =>
            {
                (**condition).clone().or(self.all_runs(other)?)
            }
            Formula::Next(part) => Formula::Next(self.all_runs(part)?.into()),
            Formula::Globally(part) => Formula::Globally(self.all_runs(part)?.into()),
            Formula::Finally(goal) if goal.is_state_condition() => {
                (**goal).clone().fair_finally(fairness)
            }
            Formula::Until(hold, goal) if goal.is_state_condition() => {
                (**goal).clone().fair_until(self.all_runs(hold)?, fairness)
            }
            Formula::Nu(name, body) => match self.all_runs(body) {
                Some(body) => Formula::Nu(name.clone(), body.into()),
                None => self.automaton(formula)?,
            },
            Formula::Var(_) => formula.clone(),
            _ => self.automaton(formula)?,
        })
    }

    fn automaton(&mut self, formula: &Formula) -> Option<Formula> {
        formula.is_closed().then_some(())?;
        self.tableau.get_or_insert_default().all_runs(formula, self.fairness)
    }
}
