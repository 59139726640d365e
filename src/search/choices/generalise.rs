//! From the steps that serve a `<>` in some states to choices for all: a decision list.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use itertools::{Itertools, iproduct};

use super::game::Example;
use crate::model::condition::{Cond, Expr, Int, Op, Rel, Var};
use crate::model::limits::{Deadline, Timeout};
use crate::model::system::{State, System};

/// The examples that are looked at for one `<>` and node, and the choices that are made of them.
const MOST_EXAMPLES: usize = 400;
const MOST_CASES: usize = 24;
const MOST_VARIABLES: usize = 8;
const LONGEST_GUARD: usize = 4;

/// What choices are made of, the most natural first.
pub struct Vocabulary<'a> {
    system: &'a System,
    /// The comparisons of the formula and the program, and their negations.
    written: Vec<Cond>,
    /// Other comparisons of variables.
    bounds: Vec<Cond>,
}

impl<'a> Vocabulary<'a> {
    pub fn new(system: &'a System, atoms: &[Cond], values: &[Int]) -> Vocabulary<'a> {
        let both = |atom: Cond| [atom.clone(), atom.negated()];
        let written = atoms.iter().chain(&system.atoms).cloned().flat_map(both).unique();
        let count = if system.is_explicit() { 0 } else { system.variables.len() };
        let vars = || (0..count.min(MOST_VARIABLES)).map(|var| Expr::Var(Var(var)));
        let pairs = vars().array_combinations().map(|[left, right]| (left, right));
        let pairs = pairs.chain(iproduct!(vars(), values.iter().cloned().map(Expr::Num)));
        let compared = iproduct!(pairs, [Rel::Gt, Rel::Lt, Rel::Eq])
            .map(|((left, right), rel)| left.compare(rel, right));
        let even = |var| Expr::binary(Op::Rem, var, Expr::num(2)).compare(Rel::Eq, Expr::num(0));
        let bounds = compared.chain(vars().map(even)).flat_map(both).collect();
        Vocabulary { system, written: written.take(200).collect(), bounds }
    }

    /// Pairs of a condition on a state and one on its successor. In every example the first pair
    /// that applies admits some step, and only steps that serve.
    pub fn cases(
        &self,
        examples: &[Example],
        deadline: Deadline,
    ) -> Result<Vec<(Cond, Cond)>, Timeout> {
        let is_free = |example: &&Example| example.moves.iter().all(|(_, serves)| *serves);
        let (free, bound): (Vec<_>, Vec<_>) = examples.iter().partition(is_free);
        let in_need = bound.len().min(MOST_EXAMPLES);
        if in_need == 0 {
            return Ok(Vec::new());
        }
        let examples = bound[..in_need].iter().chain(free.iter().take(MOST_EXAMPLES)).collect_vec();
        let those = |test: &dyn Fn(&Example) -> bool| {
            let mut set = FixedBitSet::with_capacity(examples.len());
            set.extend(examples.iter().positions(|example| test(example)));
            set
        };
        let holding = |cond: &Cond| those(&|example| example.state.satisfies(cond));
        let literals = self.written.iter().chain(&self.bounds);
        let literals = literals.map(|literal| (literal, holding(literal))).collect_vec();

        let (mut open, mut cases) = (those(&|_| true), Vec::new());
        while let Some(first) = open.minimum().filter(|first| *first < in_need)
            && cases.len() < MOST_CASES
        {
            deadline.check()?;
            let suits = |to: &Cond, example: &Example| {
                let admitted = example.moves.iter().filter(|(state, _)| state.satisfies(to));
                admitted.map(|(_, serves)| *serves).reduce(|a, b| a && b).unwrap_or(false)
            };
            let targets = self.targets(examples[first]).filter(|to| suits(to, examples[first]));
            let case = |to: Cond| {
                let unsuited = &those(&|example| !suits(&to, example)) & &open;
                let when = separate(&literals, first, &open, unsuited)
                    .unwrap_or_else(|| self.system.exactly(examples[first].state));
                (&holding(&when) & &open, when, to)
            };
            let best = targets.take(40).map(case).min_by_key(|(covered, when, _)| {
                (Reverse(covered.count_ones(..in_need)), when.conjuncts().len())
            });
            let Some((covered, when, to)) = best else { break };
            open.difference_with(&covered);
            cases.push((when, to));
        }
        Ok(cases)
    }

    /// A condition that holds in the states that are labelled true, and in no other. It may use the `atoms` too.
    pub fn fit(&self, atoms: &[Cond], labelled: &[(&State, bool)]) -> Cond {
        let those = |test: &dyn Fn(&(&State, bool)) -> bool| {
            let mut set = FixedBitSet::with_capacity(labelled.len());
            set.extend(labelled.iter().positions(test));
            set
        };
        let holding = |cond: &Cond| those(&|(state, _)| state.satisfies(cond));
        let own = atoms.iter().flat_map(|atom| [atom.clone(), atom.opposite()]).collect_vec();
        let literals = self.written.iter().chain(&own).chain(&self.bounds);
        let literals = literals.map(|literal| (literal, holding(literal))).collect_vec();
        let (mut open, bad, mut cases) = (those(&|it| it.1), those(&|it| !it.1), Vec::new());
        while cases.len() < MOST_CASES && !open.is_clear() {
            let case = |first: usize| {
                separate(&literals, first, &(&open | &bad), bad.clone())
                    .unwrap_or_else(|| self.system.exactly(labelled[first].0))
            };
            let gain = |case: &Cond| Reverse(holding(case).intersection_count(&open));
            let best = open.ones().take(8).map(case).min_by_key(gain).expect("a state is open");
            open.difference_with(&holding(&best));
            cases.push(best);
        }
        Cond::any(cases)
    }

    /// Conditions on a successor, the weakest first.
    fn targets(&self, example: &Example) -> impl Iterator<Item = Cond> {
        let serving = example.moves.iter().filter(|(_, serves)| *serves).map(|(state, _)| *state);
        let serving = serving.take(6).collect_vec();
        let branches = serving.iter().map(|state| Cond::At(state.node));
        let exact = serving.iter().flat_map(|state| self.descriptions(example, state));
        branches.chain(self.written.iter().cloned()).chain(exact).collect_vec().into_iter().unique()
    }

    /// Conditions that tell a successor from the others: its node, and what each `*` came to.
    fn descriptions(&self, example: &Example, state: &State) -> Vec<Cond> {
        if self.system.is_explicit() {
            return vec![self.system.exactly(state)];
        }
        let (alike, apart): (Vec<&State>, Vec<_>) =
            example.moves.iter().map(|(other, _)| *other).partition(|it| it.node == state.node);
        let (chosen, fixed): (Vec<usize>, Vec<usize>) = (0..state.env.len())
            .partition(|var| alike.iter().any(|other| other.env[*var] != state.env[*var]));
        let equations = |var: &usize| {
            let value = &state.env[*var];
            let equal = fixed.iter().filter(|other| state.env[**other] == *value);
            let terms = equal.map(|other| Expr::Var(Var(*other)));
            let terms = [Expr::Num(value.clone())].into_iter().chain(terms);
            terms.map(|term| Expr::Var(Var(*var)).compare(Rel::Eq, term)).collect_vec()
        };
        let branch = if apart.is_empty() { Cond::True } else { Cond::At(state.node) };
        let parts = [vec![branch]].into_iter().chain(chosen.iter().map(equations));
        parts.multi_cartesian_product().take(16).map(Cond::all).collect()
    }
}

/// A short conjunction that holds in the example `first` and in many `open` ones, but in no `unsuited`.
fn separate(
    literals: &[(&Cond, FixedBitSet)],
    first: usize,
    open: &FixedBitSet,
    mut unsuited: FixedBitSet,
) -> Option<Cond> {
    let (mut suited, mut guard) = (open ^ &unsuited, Vec::new());
    let purity = |good: usize, bad: usize| (good as f64 / (good + bad) as f64).ln();
    let all_unsuited = unsuited.clone();
    while !unsuited.is_clear() {
        // Quinlan's information gain.
        let before = purity(suited.count_ones(..), unsuited.count_ones(..));
        let gain = |holding: &FixedBitSet| {
            let good = holding.intersection_count(&suited);
            good as f64 * (purity(good, holding.intersection_count(&unsuited)) - before)
        };
        let admissible =
            literals.iter().filter(|(_, it)| it.contains(first) && !unsuited.is_subset(it));
        let best = admissible.min_by(|a, b| gain(&b.1).total_cmp(&gain(&a.1)));
        let best = best.filter(|_| guard.len() < LONGEST_GUARD)?;
        unsuited.intersect_with(&best.1);
        suited.intersect_with(&best.1);
        guard.push(best);
    }
    // A later part may have made an earlier one needless.
    for index in (0..guard.len()).rev() {
        let others = guard.iter().enumerate().filter(|(other, _)| *other != index);
        if others.fold(all_unsuited.clone(), |left, (_, part)| &left & &part.1).is_clear() {
            guard.remove(index);
        }
    }
    Some(Cond::all(guard.into_iter().map(|(literal, _)| (*literal).clone())))
}
