//! Fixpoints that depend on each other, and independent formulas that bound them.
//!
//! `AG`, `AF`, `AU`, a star and an automaton are fixpoints too.

use std::collections::BTreeSet;

use super::{Formula, LARGEST_EXPANSION};
use crate::model::condition::Cond;

/// How often a least fixpoint on which another depends is unfolded.
const UNFOLDINGS: usize = 5;

/// What a formula does with fixpoint variables.
#[derive(Default)]
struct Uses<'a> {
    free: BTreeSet<&'a str>,
    /// Those of the free ones that occur within a fixpoint.
    nested: BTreeSet<&'a str>,
    /// Whether some fixpoint has a free variable.
    is_dependent: bool,
}

impl Formula {
    /// Whether no fixpoint has a free variable.
    pub fn is_independent(&self) -> bool {
        !self.uses().is_dependent
    }

    pub fn is_closed(&self) -> bool {
        self.uses().free.is_empty()
    }

    pub(super) fn mentions(&self, variable: &str) -> bool {
        self.uses().free.contains(variable)
    }

    /// A name for the variable of a new fixpoint around the parts.
    pub fn fresh_name<'a>(parts: impl IntoIterator<Item = &'a Formula>) -> String {
        let taken: BTreeSet<_> = parts.into_iter().flat_map(|part| part.uses().free).collect();
        let names = ["X", "Y", "Z"].map(String::from).into_iter();
        let mut names = names.chain((1..).map(|number| format!("X{number}")));
        names.find(|name| !taken.contains(name.as_str())).expect("there are names without end")
    }

    /// An independent formula that implies this closed one, unless it would be too large.
    ///
    /// If `f(true)` holds in every reachable state, so does `nu X. f(X)`. And `mu X. f(X)` follows
    /// from `f(f(..f(false)))`.
    pub fn strengthened(&self) -> Option<Formula> {
        match self {
            Formula::Nu(name, body) if self.is_depended_on() => {
                let once = body.with(name, &Formula::Atom(Cond::True));
                Some(Formula::Globally(once.strengthened()?.into()))
            }
            Formula::Mu(name, body) if self.is_depended_on() => {
                let fits = |formula: &Formula| formula.size() <= LARGEST_EXPANSION;
                let unfold =
                    |so_far: Formula, _| body.with(name, &so_far).strengthened().filter(fits);
                (0..UNFOLDINGS).try_fold(Formula::Atom(Cond::False), unfold)
            }
            Formula::SomeRun(_, automaton) => {
                automaton.only_label()?.strengthened()?.weakly_fair_globally(&automaton.fairness)
            }
            _ => {
                let mut fits = true;
                let whole = self.map_operands(&mut |part| {
                    let stronger = fits.then(|| part.strengthened()).flatten();
                    fits = stronger.is_some();
                    stronger.unwrap_or(Formula::Atom(Cond::False))
                });
                fits.then_some(whole)
            }
        }
    }

    /// A universal formula that this closed one implies. So a run that refutes that one
    /// refutes this.
    pub fn weakened(&self) -> Formula {
        if self.is_universal() { self.clone() } else { self.universal_part() }
    }

    fn universal_part(&self) -> Formula {
        match matches!(self, Formula::Diamond(..) | Formula::SomeRun(..)) || self.is_depended_on() {
            true => Formula::Atom(Cond::True),
            false => self.map_operands(&mut Formula::universal_part),
        }
    }

    /// Whether it is a binder whose variable occurs within an inner fixpoint.
    fn is_depended_on(&self) -> bool {
        matches!(self, Formula::Mu(name, body) | Formula::Nu(name, body)
            if body.uses().nested.contains(name.as_str()))
    }

    /// The formula with a closed one in place of a variable.
    fn with(&self, variable: &str, closed: &Formula) -> Formula {
        match self {
            Formula::Var(name) if name == variable => closed.clone(),
            Formula::Mu(name, _) | Formula::Nu(name, _) if name == variable => self.clone(),
            _ => self.map_operands(&mut |part| part.with(variable, closed)),
        }
    }

    fn uses(&self) -> Uses<'_> {
        let mut all = Uses::default();
        for part in self.operands().into_iter().map(Formula::uses) {
            all.free.extend(part.free);
            all.nested.extend(part.nested);
            all.is_dependent |= part.is_dependent;
        }
        let is_fixpoint = match self {
            Formula::Var(name) => {
                all.free.insert(name);
                false
            }
            Formula::Mu(name, _) | Formula::Nu(name, _) => {
                all.free.remove(name.as_str());
                true
            }
            Formula::Finally(_) | Formula::Globally(_) | Formula::Until(..) => true,
            Formula::NoRun(_) | Formula::SomeRun(..) => true,
            Formula::After(path, _) => path.has_star(),
            _ => false,
        };
        if is_fixpoint {
            all.nested = all.free.clone();
            all.is_dependent |= !all.free.is_empty();
        }
        all
    }
}
