//! Existential operators. Each is the dual of a universal one, and is spelled out with `<>`.

use super::{Formula, Path};

/// The most operators and operands of a formula in which parts have been copied.
pub const LARGEST_EXPANSION: usize = 5_000;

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

    /// The formula with its `<>` numbered from 1, in the order in which they end.
    pub fn numbered(&self) -> Formula {
        let mut count = 0;
        self.replace_diamonds(&mut |_, operand| {
            count += 1;
            Formula::Diamond(count, operand.into())
        })
    }

    /// Replaces each `<>`, inner ones first, by what `by` makes of its number and its operand.
    pub fn replace_diamonds(&self, by: &mut dyn FnMut(usize, Formula) -> Formula) -> Formula {
        match self.map_operands(&mut |part| part.replace_diamonds(by)) {
            Formula::Diamond(number, operand) => by(number, (*operand).clone()),
            other => other,
        }
    }
}
