//! The operators of CTL and PDL as fixpoints over `[]` and `<>`, with and without fairness.

use itertools::Itertools;

use super::{Computed, Labeller, Line, States, complement};
use crate::model::condition::{Cond, Names};
use crate::model::logic::written::{Operator, Paths, PdlProgram};

/// A set of states, and a formula for it that can stand as an operand.
#[derive(Clone)]
pub struct Named {
    text: String,
    set: States,
}

impl Named {
    fn not(&self) -> Named {
        Named { text: format!("!{}", self.text), set: complement(&self.set) }
    }

    fn and(&self, other: &Named) -> Named {
        Named { text: format!("({} && {})", self.text, other.text), set: &self.set & &other.set }
    }

    fn or(&self, other: &Named) -> Named {
        Named { text: format!("({} || {})", self.text, other.text), set: &self.set | &other.set }
    }
}

fn sign(paths: Paths) -> &'static str {
    if paths == Paths::All { "[]" } else { "<>" }
}

impl Labeller<'_> {
    pub(super) fn operand(&self, index: usize) -> Named {
        let part = &self.subformulas[index];
        let is_tight = !part.text.contains(' ')
            || matches!(part.operator, Operator::Atom(Cond::Among(..)) if part.text.ends_with('}'));
        let text = if is_tight { part.text.clone() } else { format!("({})", part.text) };
        Named { text, set: self.sets[index].clone() }
    }

    pub(super) fn next(&mut self, subject: &str, paths: Paths, inner: Named) -> Computed<States> {
        let inner = self.if_fair(paths, inner)?;
        if self.fair.is_some() {
            self.note(Line::Rewritten(subject.into(), format!("{} {}", sign(paths), inner.text)));
        }
        self.before(paths, &inner.set)
    }

    /// `AU` and `EU`; without `hold`, `AF` and `EF`.
    pub(super) fn until(
        &mut self,
        subject: &str,
        paths: Paths,
        hold: Option<Named>,
        goal: Named,
    ) -> Computed<States> {
        if paths == Paths::Some || self.problem.fairness.is_empty() {
            let goal = self.if_fair(paths, goal)?;
            return self.reach(subject, paths, hold.as_ref(), &goal);
        }
        // No fair run may miss the goal for ever, or come to a state with neither before it.
        let waiting = goal.not();
        let endless = format!("EG {}", waiting.text);
        let neither = hold.map(|hold| hold.not().and(&waiting));
        let broken = neither.map(|it| (format!("E[{} U {}]", waiting.text, it.text), it));
        let texts = broken.iter().map(|(text, _)| text).chain([&endless]);
        let dual = texts.map(|text| format!("!{text}")).join(" && ");
        self.note(Line::Rewritten(subject.into(), dual));
        let mut bad = self.states(|_| false);
        if let Some((text, neither)) = broken {
            bad = self.until(&text, Paths::Some, Some(waiting.clone()), neither)?;
            self.note_set(&text, &bad);
        }
        let missing = self.fair_globally(&endless, &waiting)?;
        self.note_set(&endless, &missing);
        Ok(complement(&(&bad | &missing)))
    }

    pub(super) fn globally(
        &mut self,
        subject: &str,
        paths: Paths,
        inner: Named,
    ) -> Computed<States> {
        if paths == Paths::Some && !self.problem.fairness.is_empty() {
            return self.fair_globally(subject, &inner);
        }
        let (inner, variable) = (self.if_fair(paths, inner)?, self.fresh("Z"));
        let body = format!("{} && {} {variable}", inner.text, sign(paths));
        self.fixpoint(subject, false, (variable, body), |this, iterate| {
            Ok(&inner.set & &this.before(paths, iterate)?)
        })
    }

    /// `[r] f` or `<r> f`.
    pub(super) fn along(
        &mut self,
        paths: Paths,
        program: &PdlProgram,
        goal: Named,
    ) -> Computed<States> {
        // What a star is applied to inside a program has no formula of its own, so its set is shown.
        let mut then = |goal: Named, part: &PdlProgram| {
            let set = self.along(paths, part, goal)?;
            Ok(Named { text: String::new(), set })
        };
        let is_box = paths == Paths::All;
        let join = |left: &States, right: &States| if is_box { left & right } else { left | right };
        Ok(match program {
            PdlProgram::Next => self.before(paths, &goal.set)?,
            PdlProgram::Test(test) if is_box => &complement(&self.sets[*test]) | &goal.set,
            PdlProgram::Test(test) => &self.sets[*test] & &goal.set,
            PdlProgram::Sequence(parts) => parts.iter().rev().try_fold(goal, then)?.set,
            PdlProgram::Power(once, count) => {
                (0..*count).try_fold(goal, |it, _| then(it, once))?.set
            }
            PdlProgram::Choice(parts) => {
                let each: Vec<Named> =
                    parts.iter().map(|it| then(goal.clone(), it)).try_collect()?;
                each.iter().fold(self.states(|_| is_box), |all, it| join(&all, &it.set))
            }
            PdlProgram::Star(once, text) => {
                let [open, close, connective] =
                    if is_box { ["[", "]", "&&"] } else { ["<", ">", "||"] };
                let mut name = goal.text;
                if name.is_empty() {
                    name = self.fresh("S");
                    self.note_set(&name, &goal.set);
                }
                let repeated = if text == "next" { text.clone() } else { format!("({text})") };
                let (subject, variable) =
                    (format!("{open}{repeated}*{close} {name}"), self.fresh("Z"));
                let body = format!("{name} {connective} {open}{text}{close} {variable}");
                self.fixpoint(&subject, !is_box, (variable, body), |this, iterate| {
                    let later = Named { text: String::new(), set: iterate.clone() };
                    Ok(join(&goal.set, &this.along(paths, once, later)?))
                })?
            }
        })
    }

    /// The least fixpoint of an until, which takes no notice of fairness.
    fn reach(
        &mut self,
        subject: &str,
        paths: Paths,
        hold: Option<&Named>,
        goal: &Named,
    ) -> Computed<States> {
        let variable = self.fresh("Z");
        let later = format!("{} {variable}", sign(paths));
        let later = hold.map_or(later.clone(), |hold| format!("({} && {later})", hold.text));
        let body = format!("{} || {later}", goal.text);
        self.fixpoint(subject, true, (variable, body), |this, iterate| {
            let mut later = this.before(paths, iterate)?;
            hold.iter().for_each(|hold| later.intersect_with(&hold.set));
            Ok(&goal.set | &later)
        })
    }

    /// Under fairness, `E` also needs a fair run to go on, and `A` excuses a state that has none.
    fn if_fair(&mut self, paths: Paths, inner: Named) -> Computed<Named> {
        if self.problem.fairness.is_empty() {
            return Ok(inner);
        }
        let text = self.unused("fair".into());
        if self.fair.is_none() {
            self.note(Line::Fair(text.clone()));
            let all = Named { text: "true".into(), set: self.states(|_| true) };
            let fair = self.fair_globally("EG true", &all)?;
            self.note_set(&text, &fair);
            self.fair = Some(fair);
        }
        let fair = Named { text, set: self.fair.clone().unwrap_or_default() };
        Ok(if paths == Paths::Some { inner.and(&fair) } else { inner.or(&fair.not()) })
    }

    /// `EG` over the fair runs, as Emerson and Lei compute it: the greatest set from which each goal
    /// can be reached again. For a strong constraint, only the states with its premise have to reach the
    /// goal, and must stay in the set on the way; a run may then begin outside the set.
    fn fair_globally(&mut self, subject: &str, inner: &Named) -> Computed<States> {
        let (problem, variable) = (self.problem, self.fresh("Y"));
        let mut constraints = Vec::new();
        for constraint in problem.fairness.iter() {
            let mut named = |cond: &Cond| {
                Ok(Named { text: problem.system.show_tight(cond), set: self.satisfying(cond)? })
            };
            let is_strong = constraint.premise != Cond::True;
            let premise = is_strong.then(|| named(&constraint.premise)).transpose()?;
            constraints.push((premise, named(&constraint.goal)?));
        }
        let is_strong = constraints.iter().any(|(premise, _)| premise.is_some());
        let hold = if is_strong { &variable } else { &inner.text };
        let until = |goal: &Named| format!("E[{hold} U ({variable} && {})]", goal.text);
        let again = constraints.iter().map(|(premise, goal)| match premise {
            Some(premise) => format!("({} -> <> {})", premise.text, until(goal)),
            None => format!("<> {}", until(goal)),
        });
        let goes_on = is_strong.then(|| format!("<> {variable}"));
        let body = [inner.text.clone()].into_iter().chain(goes_on).chain(again).join(" && ");
        let core = if is_strong { self.fresh("C") } else { subject.to_owned() };
        let set = self.fixpoint(&core, false, (variable.clone(), body), |this, iterate| {
            let iterate = Named { text: variable.clone(), set: iterate.clone() };
            let mut next = inner.set.clone();
            if is_strong {
                next &= this.before(Paths::Some, &iterate.set)?;
            }
            for (premise, goal) in &constraints {
                let hold = if is_strong { &iterate } else { inner };
                let reaching =
                    this.reach(&until(goal), Paths::Some, Some(hold), &iterate.and(goal))?;
                let again = this.before(Paths::Some, &reaching)?;
                next &= premise.as_ref().map_or(again.clone(), |it| &complement(&it.set) | &again);
            }
            Ok(next)
        })?;
        if !is_strong {
            return Ok(set);
        }
        self.note_set(&core, &set);
        self.reach(subject, Paths::Some, Some(inner), &Named { text: core, set })
    }

    /// A name for a set, which differs from those of the fixpoints around this place.
    fn fresh(&self, letter: &str) -> String {
        self.unused(format!("{letter}{}", "'".repeat(self.depth / 2)))
    }

    /// The name, or a longer one if the property has it.
    fn unused(&self, mut name: String) -> String {
        let whole = self.subformulas.last().map_or("", |whole| &whole.text);
        while whole.split(|it: char| !it.is_alphanumeric() && it != '_').contains(&&*name) {
            name = name.repeat(2);
        }
        name
    }
}
