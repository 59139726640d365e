//! Existential operators. Each is the dual of a universal one, and is spelled out with `<>`.

use super::{Automaton, Formula, Path};
use crate::model::condition::Cond;

/// The most operators and operands of a formula in which parts have been copied.
pub const LARGEST_EXPANSION: usize = 5_000;

/// The operands of `E[hold U goal]`. For `EF goal`, `hold` is `true`.
#[derive(Clone, Debug)]
pub struct SomeUntil {
    pub hold: Formula,
    pub goal: Formula,
}

impl Formula {
    pub fn and(self, other: Formula) -> Formula {
        Formula::And(self.into(), other.into())
    }

    pub fn or(self, other: Formula) -> Formula {
        Formula::Or(self.into(), other.into())
    }

    /// `<> self`, not yet [numbered](Formula::numbered).
    pub fn some_next(self) -> Formula {
        Formula::Diamond(0, self.into())
    }

    /// `hold EU self`, and without `hold` `EF self`.
    pub fn some_until(self, hold: Option<Formula>) -> Formula {
        let name = Formula::fresh_name(hold.iter().chain([&self]));
        let later = Formula::Var(name.clone()).some_next();
        let rest = hold.into_iter().fold(later, |later, hold| hold.and(later));
        Formula::Mu(name, self.or(rest).into())
    }

    /// The operands, if the formula is one that [`Formula::some_until`] makes.
    pub fn as_some_until(&self) -> Option<SomeUntil> {
        let Formula::Mu(name, body) = self else { return None };
        let Formula::Or(goal, rest) = &**body else { return None };
        let (hold, later) = match &**rest {
            Formula::And(hold, later) => ((**hold).clone(), &**later),
            later => (Formula::Atom(Cond::True), later),
        };
        let Formula::Diamond(_, next) = later else { return None };
        (**next == Formula::Var(name.clone()) && hold.is_closed() && goal.is_closed())
            .then(|| SomeUntil { hold, goal: (**goal).clone() })
    }

    /// `EG self`; with a `release`, that is needed only up to a state that satisfies it.
    pub fn some_globally(self, release: Option<Formula>) -> Formula {
        let name = Formula::fresh_name(release.iter().chain([&self]));
        let later = Formula::Var(name.clone()).some_next();
        let rest = release.into_iter().fold(later, |later, release| release.or(later));
        Formula::Nu(name, self.and(rest).into())
    }

    /// `<path> self`, unless it grows too large.
    pub fn some_after(self, path: &Path) -> Option<Formula> {
        let whole = match path {
            Path::Next => self.some_next(),
            Path::Seq(parts) => parts.iter().rev().try_fold(self, Formula::some_after)?,
            Path::Choice(parts) => {
                let ways = parts.iter().map(|part| self.clone().some_after(part));
                ways.reduce(|left, right| Some(left?.or(right?)))??
            }
            Path::Star(body) => {
                let name = Formula::fresh_name(body.tests().into_iter().chain([&self]));
                let again = Formula::Var(name.clone()).some_after(body)?;
                Formula::Mu(name, self.or(again).into())
            }
            Path::Unless(excuse) => excuse.negated()?.and(self),
        };
        (whole.size() <= LARGEST_EXPANSION).then_some(whole)
    }

    /// The negation, in which a free variable stands for its own negation. There is none if
    /// [`Formula::some_after`] has none for a path.
    pub fn negated(&self) -> Option<Formula> {
        Some(match self {
            Formula::Atom(cond) => Formula::Atom(cond.negated()),
            Formula::And(left, right) => left.negated()?.or(right.negated()?),
            Formula::Or(left, right) => left.negated()?.and(right.negated()?),
            Formula::Next(inner) => inner.negated()?.some_next(),
            Formula::Diamond(_, inner) => Formula::Next(inner.negated()?.into()),
            Formula::Finally(goal) => goal.negated()?.some_globally(None),
            Formula::Globally(inner) => inner.negated()?.some_until(None),
            Formula::Until(hold, goal) => goal.negated()?.some_globally(Some(hold.negated()?)),
            Formula::After(path, inner) => inner.negated()?.some_after(path)?,
            Formula::NoRun(automaton) => {
                Formula::SomeRun(0, automaton.relabelled(Formula::negated)?)
            }
            Formula::SomeRun(_, automaton) => {
                Formula::NoRun(automaton.relabelled(Formula::negated)?)
            }
            Formula::Var(_) => self.clone(),
            Formula::Mu(name, body) => match body.negated()? {
                Formula::And(now, later) if !now.mentions(name) && later.is_next_call(name) => {
                    Formula::Globally(now)
                }
                body => Formula::Nu(name.clone(), body.into()),
            },
            Formula::Nu(name, body) => match body.negated()? {
                Formula::Or(now, later) if !now.mentions(name) && later.is_next_call(name) => {
                    Formula::Finally(now)
                }
                body => Formula::Mu(name.clone(), body.into()),
            },
        })
    }

    fn is_next_call(&self, variable: &str) -> bool {
        matches!(self, Formula::Next(inner) if matches!(&**inner, Formula::Var(name) if name == variable))
    }

    /// The formula with its existential operators numbered from 1, in the order in which they end.
    pub fn numbered(&self) -> Formula {
        self.numbered_after(&mut 0)
    }

    fn numbered_after(&self, count: &mut usize) -> Formula {
        let mut whole = self.map_operands(&mut |part| part.numbered_after(count));
        let (number, choices) = match &mut whole {
            Formula::Diamond(number, _) => (number, 1),
            Formula::SomeRun(number, automaton) => (number, automaton.goals().len()),
            _ => return whole,
        };
        (*number, *count) = (*count + 1, *count + choices);
        whole
    }

    /// Replaces each `<>`, inner ones first, by what `along` makes of its number and its operand.
    /// That must say that there are such steps, which depend on the number and the state alone, and
    /// that all of them lead to the operand. Then the result implies the formula.
    pub fn replace_diamonds(&self, along: &mut dyn FnMut(usize, Formula) -> Formula) -> Formula {
        match self.map_operands(&mut |part| part.replace_diamonds(along)) {
            Formula::Diamond(number, operand) => along(number, (*operand).clone()),
            Formula::SomeRun(first, automaton) => steered(first, &automaton, along),
            other => other,
        }
    }
}

/// A fair `EG f` by one choice for each goal. No choice leaves the states with `f`, and from all of
/// those each comes to its goal. A run that follows one choice after the other is then fair.
fn steered(
    first: usize,
    automaton: &Automaton,
    along: &mut dyn FnMut(usize, Formula) -> Formula,
) -> Formula {
    let Some(label) =
        automaton.only_label().filter(|it| it.is_closed() && automaton.is_weakly_fair())
    else {
        return Formula::Atom(Cond::False);
    };
    let (mut body, itself) = (label.clone(), || Formula::Var("X".into()));
    for (number, goal) in (first..).zip(automaton.goals()) {
        let arrives = Formula::Atom(goal).or(along(number, itself()));
        body = body.and(along(number, itself())).and(Formula::Mu("X".into(), arrives.into()));
    }
    Formula::Nu("X".into(), body.into())
}
