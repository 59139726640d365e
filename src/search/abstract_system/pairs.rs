//! The pair of real states that justifies an abstract transition.
//!
//! The conditions on a pair fall into groups that share no variable. Each group is solved by itself, most
//! often by a model that was found along with the transition. The step is then executed.

use std::collections::BTreeMap;

use dashu_int::ops::BitTest;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::kernel::abstraction::{Components, Fact, Oracle, Predicates};
use crate::kernel::moka::Value;
use crate::kernel::smt::Answer;
use crate::model::condition::{Int, Interval, Var};
use crate::model::system::{EdgeId, State, Step, System};
use crate::search::outcome::abstract_system::RealPair;

/// A state with a longer value than this is not built on, since squaring would make the next ones huge.
const MOST_BITS: usize = 64;

/// The values of the variables of one group.
type Solution = Vec<(Var, Int)>;

pub struct Pairs {
    /// For each variable, a value that it can have.
    plain: Vec<Int>,
    solutions: FxHashMap<Vec<Fact>, Result<Solution, Answer>>,
}

impl Pairs {
    pub fn new(system: &System) -> Pairs {
        let value =
            |var: usize| system.ranges.get(var).map_or(Int::ZERO, Interval::nearest_to_zero);
        let plain = (0..system.variables.len()).map(value).collect();
        Pairs { plain, solutions: FxHashMap::default() }
    }

    /// An initial state of the value, or else the solver's answer.
    pub fn initial(&mut self, domain: &mut Predicates, value: Value) -> Result<State, Answer> {
        let system = domain.oracle.system;
        let facts = [domain.oracle.facts(&system.init), domain.lattice.facts(value)].concat();
        let model = self.solve(domain.oracle, &[], &facts, self.plain.clone())?;
        let state = system.state_in(system.start, &model);
        let is_real = system.is_initial(&state) && is_in(domain, &state, value);
        is_real.then_some(state).ok_or(Answer::Unknown)
    }

    /// A state of `from` and its successor in `to`, or else the solver's answer. It keeps what it can of the
    /// `example`, which is a state of `from`, so that pairs often join up to a run.
    pub fn along(
        &mut self,
        domain: &mut Predicates,
        (from, edge, to): (Value, EdgeId, Value),
        example: Option<&State>,
    ) -> Result<RealPair, Answer> {
        let system = domain.oracle.system;
        let (transfer, guards) = domain.oracle.transfer(edge);
        let held = domain.lattice.facts(from);
        let mut facts = [&held[..], &guards].concat();
        for fact in domain.lattice.facts(to) {
            facts.push(domain.oracle.precondition(transfer, fact));
        }
        let is_short = |state: &&State| state.env.iter().all(|it| it.bit_len() <= MOST_BITS);
        let wish = example.filter(is_short).map_or(&self.plain[..], |state| &state.env);
        let mut model = self.solve(domain.oracle, &held, &facts, wish.to_vec())?;
        let (variables, inputs) = (system.variables.len(), system.graph[edge].inputs);
        model.resize(variables + inputs, Int::ZERO);
        let before = system.state_in(system.source(edge), &model);
        let step = Step { edge, inputs: model[variables..].into() };
        let after = system.take(&before, &step).map_err(|_| Answer::Unknown)?;
        let is_real = is_in(domain, &before, from) && is_in(domain, &after, to);
        is_real.then_some([before, after]).ok_or(Answer::Unknown)
    }

    /// Changes the `model` where it does not satisfy the facts, among which are those `held` at the source.
    fn solve(
        &mut self,
        oracle: &mut Oracle,
        held: &[Fact],
        facts: &[Fact],
        mut model: Vec<Int>,
    ) -> Result<Vec<Int>, Answer> {
        let mut components = Components::default();
        facts.iter().for_each(|fact| components.connect(oracle.vars(*fact)));
        let mut groups: BTreeMap<usize, Vec<Fact>> = BTreeMap::new();
        for &fact in facts.iter().sorted().dedup() {
            let vars = oracle.vars(fact);
            groups.entry(components.of(vars[0])).or_default().push(fact);
            let needed = vars.iter().map(|var| var.0 + 1).fold(model.len(), usize::max);
            model.resize(needed, Int::ZERO);
        }
        for group in groups.into_values() {
            if group.iter().all(|fact| oracle.cond(*fact).holds_for(&model)) {
                continue;
            }
            let solution = self.solutions.entry(group).or_insert_with_key(|group| {
                let conds = group.iter().map(|fact| oracle.cond(*fact).clone()).collect_vec();
                let known = group.iter().filter(|fact| held.contains(fact)).copied().collect_vec();
                let fits = |model: &&Vec<Int>| conds.iter().all(|cond| cond.holds_for(model));
                let earlier = oracle.models_of(&known).find(fits).cloned();
                let found = earlier.map_or_else(|| oracle.solver.solve(&conds), Ok)?;
                let vars = conds.iter().flat_map(|cond| cond.vars()).unique();
                Ok(vars.map(|var| (var, found.get(var.0).cloned().unwrap_or_default())).collect())
            });
            for (var, value) in solution.as_ref().map_err(|answer| *answer)? {
                model[var.0] = value.clone();
            }
        }
        Ok(model)
    }
}

fn is_in(domain: &Predicates, state: &State, value: Value) -> bool {
    let holds = |fact: Fact| state.satisfies(domain.oracle.cond(fact));
    domain.lattice.facts(value).into_iter().all(holds)
}
