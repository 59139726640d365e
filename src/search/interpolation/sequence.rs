//! Choosing the interpolants, from the last to the first.
//!
//! At each position, the *bad* states are those from which the next step can break the next interpolant. An
//! interpolant must hold of all states that the path brings there, and exclude the bad ones. Three kinds of
//! condition are tried in turn:
//!
//! 1. those that are there already: an invariant, the next interpolant, or a predicate of the domain;
//! 2. the weakest precondition, without each part and each variable that it can do without;
//! 3. parts of the strongest postcondition, and the bounds that it implies.
//!
//! The second is why `x := 3; y := 3; assert(x = y)` gives `x = y`, and not `x = 3 && y = 3`.

use std::ops::Range;

use itertools::Itertools;

use super::Question;
use super::formula::PathFormula;
use crate::kernel::abstraction::readable;
use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Constraint, Expr, Int, Poly, Rel, Sign, Var};
use crate::model::system::{Symbolic, System};
use crate::search::minimal::minimal;
use crate::search::outcome::PathStep;

/// How many bad states are excluded one at a time, where nothing else gives an interpolant.
const MOST_EXCEPTIONS: usize = 64;

/// The variables of a position for which bounds are looked for.
const MOST_BOUNDED: usize = 6;

/// Some steps in a row, and the invariant that stands for all steps before them.
pub struct Segment {
    pub steps: Range<usize>,
    pub before: Vec<Cond>,
}

impl Segment {
    /// What the formula's variables satisfy before its first step.
    pub fn premise(&self, system: &System, formula: &PathFormula) -> Cond {
        let Some(position) = self.steps.start.checked_sub(1) else { return Cond::True };
        let ranges = (0..system.variables.len()).flat_map(|var| system.range_of(Var(var)));
        formula.at(position, &Cond::all(ranges.chain(self.before.iter().cloned())))
    }
}

pub struct Interpolator<'a> {
    question: &'a Question<'a>,
    formula: &'a PathFormula,
    /// This one is asked about a single state, and knows nothing of the path.
    local: &'a mut Solver,
    /// The conjuncts of the interpolant at each position.
    found: Vec<Vec<Cond>>,
}

/// A position, and a solver that has the steps before it.
struct Prefix<'a> {
    position: usize,
    solver: &'a mut Solver,
    segment: &'a Segment,
}

impl<'a> Interpolator<'a> {
    pub fn new(question: &'a Question, formula: &'a PathFormula, local: &'a mut Solver) -> Self {
        Interpolator {
            question,
            formula,
            local,
            found: vec![vec![Cond::False]; formula.parts.len()],
        }
    }

    /// The interpolants for segments of which the last ends in an impossible step.
    pub fn sequence(mut self, segments: &[Segment], solver: &mut Solver) -> Option<Vec<Cond>> {
        let system = self.question.system;
        for (at, segment) in segments.iter().enumerate().rev() {
            let invariant = segments.get(at + 1).map(|next| &next.before[..]);
            let premise = segment.premise(system, self.formula);
            solver.assuming([&premise], |solver| {
                self.fill(Prefix { position: segment.steps.start, solver, segment }, invariant)
            })?;
        }
        Some(self.found.into_iter().map(|all| readable(system, &Cond::all(all))).collect())
    }

    /// Finds the interpolants from the end of the segment back to this position. The solver gains a step on
    /// the way there, and loses it on the way back. `invariant` holds at the end, unless no run gets there.
    fn fill(&mut self, prefix: Prefix, invariant: Option<&[Cond]>) -> Option<()> {
        let Prefix { position, solver, segment } = prefix;
        let is_last = position + 1 == segment.steps.end;
        if is_last && invariant.is_none() {
            return Some(());
        }
        solver.assuming([&self.formula.parts[position]], |solver| {
            if !is_last {
                self.fill(Prefix { position: position + 1, solver, segment }, invariant)?;
            }
            solver.deadline.check().ok()?;
            let invariant = invariant.filter(|_| is_last).unwrap_or_default();
            self.found[position] =
                self.interpolant(&mut Prefix { position, solver, segment }, invariant)?;
            Some(())
        })
    }

    fn interpolant(&mut self, prefix: &mut Prefix, invariant: &[Cond]) -> Option<Vec<Cond>> {
        let cases = self.bad_cases(prefix.position);
        let bad = Cond::any(cases.iter().cloned());
        if self.local.refutes([&bad]) {
            return Some(Vec::new());
        }
        let by_size = |all: &[Cond]| all.iter().cloned().sorted_by_key(merit).collect_vec();
        if let Some(general) = self.chosen(prefix, by_size(invariant), &bad) {
            return Some(general);
        }
        let (subject, predicates) = (bad.vars(), self.question.predicates.iter());
        let predicates = predicates.filter(|it| !it.vars().is_disjoint(&subject));
        let familiar = self.found[prefix.position + 1].iter().cloned();
        let familiar = familiar.chain(predicates.flat_map(|it| [it.tidy(), it.tidy().opposite()]));
        let familiar = self.chosen(prefix, familiar.collect(), &bad);
        if familiar.as_ref().is_some_and(|it| it.len() == 1) {
            return familiar;
        }
        let weakest = cases.iter().filter_map(|case| self.generalised(prefix, case)).collect_vec();
        let weakest = self.chosen(prefix, weakest, &bad);
        let size = |all: &Vec<Cond>| all.iter().map(|it| it.atoms().len()).sum::<usize>();
        let shortest = familiar.into_iter().chain(weakest).min_by_key(size);
        shortest
            .or_else(|| self.strongest(prefix, &bad))
            .or_else(|| self.by_bounds(prefix, &bad))
            .or_else(|| self.by_exceptions(prefix, &bad))
    }

    /// The ways in which the step after the position can break a conjunct of the next interpolant. They
    /// have auxiliary variables for the `*` operands of that step.
    fn bad_cases(&self, position: usize) -> Vec<Cond> {
        let next = &self.found[position + 1];
        let steps = match &self.formula.steps[position + 1] {
            PathStep::Along(edges) => {
                let after =
                    edges.iter().map(|edge| Symbolic::after(self.question.system, Some(*edge)));
                after.map(|(values, effect)| (values, effect.constraints().collect())).collect()
            }
            PathStep::Violate(cond) => vec![(Symbolic::default(), vec![cond.clone()])],
            PathStep::Start => Vec::new(),
        };
        let case = |((values, guards), goal): (&(Symbolic, Vec<Cond>), &Cond)| {
            Cond::all([values.cond(goal).negated()].into_iter().chain(guards.iter().cloned()))
        };
        steps.iter().cartesian_product(next).map(case).collect()
    }

    fn is_shared(&self, position: usize, var: Var) -> bool {
        var.0 < self.question.system.variables.len()
            && self.formula.occurs(position, var) == [true; 2]
    }

    /// Whether the path brings no state to the position that satisfies the condition.
    fn excludes(&self, prefix: &mut Prefix, cond: &Cond) -> bool {
        prefix.solver.refutes([&self.formula.at(prefix.position, cond)])
    }

    /// A few of the candidates that make an interpolant. Earlier ones are preferred.
    fn chosen(
        &mut self,
        prefix: &mut Prefix,
        mut candidates: Vec<Cond>,
        bad: &Cond,
    ) -> Option<Vec<Cond>> {
        candidates
            .retain(|it| it.vars().into_iter().all(|var| self.is_shared(prefix.position, var)));
        candidates = candidates.into_iter().unique().collect();
        candidates.retain(|it| self.excludes(prefix, &it.negated()));
        let mut suffices = |all: &[Cond]| self.local.refutes(all.iter().chain([bad]));
        (!candidates.is_empty() && suffices(&candidates)).then(|| minimal(&candidates, suffices))
    }

    /// The negation of a set of bad states, made as large as it can be while the path brings none of them.
    fn generalised(&self, prefix: &mut Prefix, case: &Cond) -> Option<Cond> {
        let position = prefix.position;
        let projected = self.without(case, &|var| !self.is_shared(position, var));
        let parts = if let Cond::Or(parts) = &projected { parts.to_vec() } else { vec![projected] };
        let mut widened = Vec::new();
        for part in parts {
            let mut bad =
                self.excludes(prefix, &part).then(|| self.fewest_conjuncts(prefix, &part))?;
            for var in bad.vars().into_iter().rev() {
                let wider = self.without(&bad, &|other| other == var);
                if wider.size() <= bad.size() && self.excludes(prefix, &wider) {
                    bad = self.fewest_conjuncts(prefix, &wider);
                }
            }
            widened.push(bad);
        }
        let weakest = Cond::any(widened).tidy().opposite();
        Some(self.as_equation(prefix, &weakest).unwrap_or(weakest))
    }

    /// Nobody would say `x != y + 1` where `x = y` holds, unless the program has that very comparison.
    fn as_equation(&self, prefix: &mut Prefix, cond: &Cond) -> Option<Cond> {
        let (system, Constraint { poly, sign }) = (self.question.system, Constraint::of(cond)?);
        let mut written = system.atoms.iter().chain(self.question.predicates);
        (sign == Sign::NonZero && written.all(|it| it.up_to_negation() != cond.up_to_negation()))
            .then_some(())?;
        let values =
            self.formula.values_at(system, prefix.position, &prefix.solver.solve([]).ok()?);
        let equation = poly.clone().shifted(-poly.to_expr().value_for(&values)).is(Sign::Zero);
        self.excludes(prefix, &equation.negated()).then_some(equation)
    }

    fn fewest_conjuncts(&self, prefix: &mut Prefix, bad: &Cond) -> Cond {
        Cond::all(minimal(bad.conjuncts(), |kept| self.excludes(prefix, &Cond::all(kept.to_vec()))))
    }

    /// What the condition says of the other variables, for some values of those that are `hidden`.
    fn without(&self, cond: &Cond, hidden: &dyn Fn(Var) -> bool) -> Cond {
        let system = self.question.system;
        let (count, modulus) = (system.variables.len(), system.modulus.as_ref());
        let moved =
            |var: Var| (var.0 >= count || hidden(var)).then(|| Expr::Var(Var(count + var.0)));
        cond.substitute(&moved).project(count, modulus)
    }

    /// An interpolant made of what the steps so far imply, and of the values that they fix.
    fn strongest(&mut self, prefix: &mut Prefix, bad: &Cond) -> Option<Vec<Cond>> {
        let (system, formula, position) = (self.question.system, self.formula, prefix.position);
        let steps = formula.parts[prefix.segment.steps.start..=position].iter().cloned();
        let all = Cond::all(steps.chain([prefix.segment.premise(system, formula)]));
        let count = system.variables.len();
        let shared = (0..count).map(Var).filter(|var| self.is_shared(position, *var)).collect_vec();
        let current = |version: Var| {
            let own = shared.iter().find(|var| formula.version_at(position, **var) == version);
            Some(Expr::Var(own.copied().unwrap_or(Var(count + version.0))))
        };
        let implied = all.substitute(&current).project(count, system.modulus.as_ref());
        let values = formula.values_at(system, position, &prefix.solver.solve([]).ok()?);
        let fixed = shared
            .iter()
            .map(|var| Expr::Var(*var).compare(Rel::Eq, Expr::Num(values[var.0].clone())));
        self.chosen(prefix, implied.conjuncts().iter().cloned().chain(fixed).collect(), bad)
    }

    /// An interpolant made of the tightest bounds on the variables, and else on their sums and differences.
    /// The solver finds those also where a variable cannot be eliminated, as in `x = w % 3`.
    fn by_bounds(&mut self, prefix: &mut Prefix, bad: &Cond) -> Option<Vec<Cond>> {
        let shared = bad.vars().into_iter().filter(|var| self.is_shared(prefix.position, *var));
        let singles = shared.map(Poly::var).take(MOST_BOUNDED).collect_vec();
        let pairs = singles.iter().array_combinations();
        let pairs = pairs.flat_map(|[x, y]| [x.clone().minus(y), x.clone().plus(y)]).collect();
        let model = prefix.solver.solve([]).ok()?;
        let state = self.formula.values_at(self.question.system, prefix.position, &model);
        let mut bounds = Vec::new();
        [singles, pairs].into_iter().find_map(|terms| {
            for term in terms.iter().flat_map(|term| [term.clone(), term.negated()]) {
                let above = |value: &Int| term.clone().shifted(-value - 1).is(Sign::NonNegative);
                let is_bound = |value: &Int| self.excludes(prefix, &above(value));
                let greatest = least_from(term.to_expr().value_for(&state), is_bound);
                bounds.extend(greatest.map(|value| above(&value).opposite()));
            }
            self.chosen(prefix, bounds.clone(), bad)
        })
    }

    /// Excludes the bad states one at a time. That ends where the variables have few values.
    fn by_exceptions(&mut self, prefix: &mut Prefix, bad: &Cond) -> Option<Vec<Cond>> {
        let shared = bad
            .vars()
            .into_iter()
            .filter(|var| self.is_shared(prefix.position, *var))
            .collect_vec();
        let mut all = Vec::new();
        while let Ok(state) = self.local.solve(all.iter().chain([bad])) {
            let has = |var: &Var| Expr::Var(*var).compare(Rel::Eq, Expr::Num(state[var.0].clone()));
            let point = Cond::all(shared.iter().map(has));
            (all.len() < MOST_EXCEPTIONS && self.excludes(prefix, &point)).then_some(())?;
            all.push(self.fewest_conjuncts(prefix, &point).tidy().opposite());
        }
        self.chosen(prefix, all, bad)
    }
}

/// The least number from `first` on that passes the test, if one within 2^65 does. All greater ones pass too.
fn least_from(first: Int, mut passes: impl FnMut(&Int) -> bool) -> Option<Int> {
    let mut high =
        [0, 4, 16, 65].map(|bits| &first + (Int::ONE << bits)).into_iter().find(&mut passes)?;
    let mut low = first;
    while low < high {
        let middle: Int = &low + (&high - &low) / 2;
        if passes(&middle) { high = middle } else { low = middle + 1 }
    }
    Some(high)
}

/// Sorts the conditions that a person would think of first to the front: single comparisons, and among
/// them equations.
fn merit(cond: &Cond) -> (usize, bool, usize) {
    (cond.atoms().len(), !matches!(cond, Cond::Cmp(Rel::Eq, ..)), cond.size())
}
