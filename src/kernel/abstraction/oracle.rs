//! Which conditions follow from which: the solver's answers, kept from round to round.
//!
//! A question is cut down to the conditions that share variables with it. That loses nothing, makes
//! queries small, and lets one answer serve wherever only unrelated conditions differ.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::assignments::Memory;
use super::slice::Components;
use super::{OrbitKey, cells};
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Expr, Int, Rel, Var};
use crate::model::limits::{Deadline, work};
use crate::model::refinement::Rank;
use crate::model::system::{Action, EdgeId, Symbolic, System};

/// How many recent models are tried before the solver is asked.
const MODELS_KEPT: usize = 32;

/// From so many goals on, [`cells`] are tried first.
const MANY_GOALS: usize = 6;

/// The most states of the Boolean domain. Each predicate that is free at the start doubles their number.
pub const MOST_ABSTRACT_STATES: usize = 50_000;

/// The number of a tidy condition without node tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fact(u32);

pub struct Oracle<'s> {
    pub system: &'s System,
    pub solver: Solver,
    /// The limit on the states of a Boolean domain.
    pub most_states: usize,
    /// Whether the latest domain has outgrown it. That ends a run as a timeout does.
    pub met_too_many_states: bool,
    /// Each with its variables. One that has none is filed under the first variable.
    facts: IndexMap<Cond, Rc<[Var]>, FxBuildHasher>,
    tidied: FxHashMap<Cond, Fact>,
    /// Edges with the same actions share their transfer.
    transfers: IndexMap<(usize, &'s [Action]), Transfer, FxBuildHasher>,
    transfer_of: FxHashMap<EdgeId, usize>,
    answers: FxHashMap<Vec<Fact>, Answers>,
    models: VecDeque<Vec<Int>>,
    pub(super) memory: Memory,
    pub(super) descents: FxHashMap<(OrbitKey, Vec<Rank>), Ranked>,
}

/// The arcs of an orbit that its ranks leave, and the indices of the ranks that were used.
type Ranked = (Vec<usize>, BTreeSet<usize>);

/// What an edge requires and does.
struct Transfer {
    guards: Rc<[Fact]>,
    values: Symbolic,
    preconditions: FxHashMap<Fact, Fact>,
}

/// What is known to follow from some hypotheses.
type Answers = FxHashMap<Fact, bool>;

impl Fact {
    pub const TRUE: Fact = Fact(0);
    pub const FALSE: Fact = Fact(1);

    pub fn is_constant(self) -> bool {
        self == Fact::TRUE || self == Fact::FALSE
    }
}

impl<'s> Oracle<'s> {
    pub fn new(system: &'s System, deadline: Deadline) -> Oracle<'s> {
        let mut oracle = Oracle {
            system,
            solver: Solver::new(system, deadline),
            most_states: MOST_ABSTRACT_STATES,
            memory: Memory::default(),
            met_too_many_states: false,
            facts: IndexMap::default(),
            tidied: FxHashMap::default(),
            transfers: IndexMap::default(),
            transfer_of: FxHashMap::default(),
            answers: FxHashMap::default(),
            models: VecDeque::new(),
            descents: FxHashMap::default(),
        };
        oracle.intern(Cond::True);
        oracle.intern(Cond::False);
        oracle
    }

    /// Gives the solver more work per query, and forgets what it could not decide.
    pub fn try_harder(&mut self) {
        self.solver.try_harder();
        self.descents.retain(|_, (left, _)| left.is_empty());
        self.answers.values_mut().for_each(|answers| answers.retain(|_, implied| *implied));
    }

    pub fn fact(&mut self, cond: &Cond) -> Fact {
        if let Some(known) = self.tidied.get(cond) {
            return *known;
        }
        let fact = self.intern(cond.tidy());
        self.tidied.insert(cond.clone(), fact);
        fact
    }

    /// The number of a condition that is tidy already.
    pub fn intern(&mut self, cond: Cond) -> Fact {
        let entry = self.facts.entry(cond);
        let fact = Fact(entry.index() as u32);
        entry.or_insert_with_key(|cond| match cond.vars() {
            vars if vars.is_empty() => Rc::new([Var(0)]),
            vars => vars.into_iter().collect(),
        });
        fact
    }

    /// The conjuncts of a condition.
    pub fn facts(&mut self, cond: &Cond) -> Vec<Fact> {
        let whole = self.fact(cond);
        self.cond(whole).clone().conjuncts().iter().map(|part| self.intern(part.clone())).collect()
    }

    pub fn cond(&self, fact: Fact) -> &Cond {
        self.facts.get_index(fact.0 as usize).expect("a fact is interned").0
    }

    pub fn vars(&self, fact: Fact) -> &[Var] {
        &self.facts[fact.0 as usize]
    }

    /// The variables to which the transfer gives new values.
    pub fn assigned(&self, transfer: usize) -> impl Iterator<Item = Var> {
        self.transfers[transfer].values.values.keys().copied()
    }

    /// The number of the edge's transfer, and what it requires of the state and of the `*`s.
    pub fn transfer(&mut self, edge: EdgeId) -> (usize, Rc<[Fact]>) {
        let system = self.system;
        let key = (system.graph[edge].inputs, &system.graph[edge].actions[..]);
        let known =
            self.transfer_of.get(&edge).copied().or_else(|| self.transfers.get_index_of(&key));
        let index = known.unwrap_or_else(|| {
            let (values, effect) = Symbolic::after(system, Some(edge));
            let guards = effect.constraints().map(|guard| self.fact(&guard)).collect();
            let transfer = Transfer { guards, values, preconditions: FxHashMap::default() };
            self.transfers.insert_full(key, transfer).0
        });
        self.transfer_of.insert(edge, index);
        (index, self.transfers[index].guards.clone())
    }

    /// What must hold before the transfer for `fact` to hold after it.
    pub fn precondition(&mut self, transfer: usize, fact: Fact) -> Fact {
        let Transfer { values, preconditions, .. } = &self.transfers[transfer];
        if !self.vars(fact).iter().any(|var| values.values.contains_key(var)) {
            return fact;
        }
        preconditions.get(&fact).copied().unwrap_or_else(|| {
            let before = self.intern(self.transfers[transfer].values.cond(self.cond(fact)).tidy());
            self.transfers[transfer].preconditions.insert(fact, before);
            before
        })
    }

    /// Whether `known`, which has a model, may still have one with `added`.
    pub fn consistent(&mut self, known: &[Fact], added: &[Fact]) -> bool {
        added.is_empty() || self.consequences(known, added, &[]).is_some()
    }

    /// For each goal, whether it is proved to follow from `known` and `added`; `None` if those are
    /// contradictory. `known` has a model.
    pub fn consequences(
        &mut self,
        known: &[Fact],
        added: &[Fact],
        goals: &[Fact],
    ) -> Option<Vec<bool>> {
        if added.contains(&Fact::FALSE) {
            return None;
        }
        if work::is_exhausted() {
            // No query would be answered, and preparing one about a thousand facts takes long.
            return Some(goals.iter().map(|goal| *goal == Fact::TRUE).collect());
        }
        let mut components = Components::default();
        known.iter().chain(added).for_each(|fact| components.connect(self.vars(*fact)));
        let added_to = added.iter().filter(|fact| **fact != Fact::TRUE);
        let mut touched: Vec<_> = added_to.map(|fact| components.of(self.vars(*fact)[0])).collect();
        touched.sort_unstable();
        touched.dedup();

        // The goals, grouped by the components that they depend on.
        let mut groups: BTreeMap<Vec<usize>, Vec<usize>> =
            touched.iter().map(|c| (vec![*c], Vec::new())).collect();
        let mut implied = vec![false; goals.len()];
        for (index, &goal) in goals.iter().enumerate() {
            implied[index] = goal == Fact::TRUE || added.contains(&goal);
            if implied[index] || goal == Fact::FALSE {
                continue;
            }
            let mut key: Vec<_> = self.vars(goal).iter().map(|var| components.of(*var)).collect();
            key.sort_unstable();
            key.dedup();
            groups.entry(key).or_default().push(index);
        }
        let mut members: FxHashMap<usize, Vec<Fact>> =
            groups.keys().flatten().map(|c| (*c, Vec::new())).collect();
        for fact in known.iter().chain(added) {
            members
                .get_mut(&components.of(self.vars(*fact)[0]))
                .into_iter()
                .for_each(|list| list.push(*fact));
        }
        for (key, indices) in groups {
            let mut hypotheses: Vec<_> = key.iter().flat_map(|c| &members[c]).copied().collect();
            hypotheses.sort_unstable();
            hypotheses.dedup();
            let mut asked: Vec<_> = indices.iter().map(|index| goals[*index]).collect();
            asked.extend(matches!(key[..], [one] if touched.contains(&one)).then_some(Fact::FALSE));
            let answers = self.ask(hypotheses, &asked);
            if answers.get(&Fact::FALSE) == Some(&true) {
                return None;
            }
            indices.into_iter().for_each(|index| implied[index] = answers[&goals[index]]);
        }
        Some(implied)
    }

    fn ask(&mut self, hypotheses: Vec<Fact>, goals: &[Fact]) -> &Answers {
        let known = self.answers.get(&hypotheses);
        let open: Vec<_> =
            goals.iter().filter(|g| known.is_none_or(|k| !k.contains_key(g))).copied().collect();
        let implied =
            if open.is_empty() { Vec::new() } else { self.decide(&hypotheses, open.clone()) };
        let answers = self.answers.entry(hypotheses).or_default();
        answers.extend(open.into_iter().map(|goal| (goal, implied.contains(&goal))));
        answers
    }

    /// The goals that follow from the hypotheses.
    fn decide(&mut self, hypotheses: &[Fact], goals: Vec<Fact>) -> Vec<Fact> {
        let (mut proved, mut open): (Vec<_>, Vec<_>) =
            goals.into_iter().partition(|g| hypotheses.contains(g));
        if let Some(only) = self.only_state(hypotheses, &open) {
            let exists = hypotheses.iter().all(|fact| self.cond(*fact).holds_for(&only));
            proved.extend(
                open.into_iter().filter(|goal| !exists || self.cond(*goal).holds_for(&only)),
            );
            return proved;
        }
        if open.len().max(hypotheses.len()) >= MANY_GOALS {
            let vars: BTreeSet<Var> =
                hypotheses.iter().chain(&open).flat_map(|it| self.vars(*it)).copied().collect();
            let ranges: Vec<Cond> = vars.into_iter().flat_map(|var| self.range_of(var)).collect();
            let given: Vec<&Cond> =
                hypotheses.iter().map(|fact| self.cond(*fact)).chain(&ranges).collect();
            let goals: Vec<&Cond> = open.iter().map(|goal| self.cond(*goal)).collect();
            let mut answers = cells::decide(&given, &goals).into_iter();
            open.retain(|goal| {
                let answer = answers.next().flatten();
                proved.extend((answer == Some(true)).then_some(*goal));
                answer.is_none()
            });
        }
        for model in &self.models {
            if !open.is_empty() && hypotheses.iter().all(|fact| self.cond(*fact).holds_for(model)) {
                open.retain(|goal| self.cond(*goal).holds_for(model));
            }
        }
        if open.is_empty() {
            return proved;
        }
        let hypotheses: Vec<Cond> =
            hypotheses.iter().map(|fact| self.cond(*fact).clone()).collect();
        let open: Vec<_> = open.into_iter().map(|goal| (goal, self.cond(goal).clone())).collect();
        let (solver, models) = (&mut self.solver, &mut self.models);
        let (linear, others): (Vec<_>, Vec<_>) =
            open.into_iter().partition(|(_, goal)| solver.is_linear(goal));
        solver.assuming(&hypotheses, |solver| {
            let groups = [linear].into_iter().chain(others.into_iter().map(|goal| vec![goal]));
            groups.for_each(|goals| proved.extend(sift(solver, goals, models)));
        });
        models.truncate(MODELS_KEPT);
        proved
    }

    /// What the solver takes for granted of a variable.
    fn range_of(&self, var: Var) -> Vec<Cond> {
        if var.0 < self.system.variables.len() { self.system.range_of(var) } else { Vec::new() }
    }

    /// The values of all variables concerned, if equations among the hypotheses fix them.
    fn only_state(&self, hypotheses: &[Fact], goals: &[Fact]) -> Option<Vec<Int>> {
        let pinned = hypotheses.iter().filter_map(|fact| match self.cond(*fact) {
            Cond::Cmp(Rel::Eq, Expr::Var(var), Expr::Num(value)) => Some((*var, value)),
            _ => None,
        });
        let in_range = |(var, value): &(Var, &Int)| {
            let with_value =
                |bound: &Cond| bound.substitute(&|_| Some(Expr::Num((*value).clone())));
            self.range_of(*var).iter().all(|bound| with_value(bound).holds_for(&[]))
        };
        let pinned: BTreeMap<_, _> = pinned.filter(in_range).collect();
        let last = pinned.last_key_value()?.0.0;
        let mut concerned = hypotheses.iter().chain(goals).filter(|fact| !fact.is_constant());
        let is_pinned = |fact: &Fact| self.vars(*fact).iter().all(|var| pinned.contains_key(var));
        let value = |var| pinned.get(&Var(var)).map_or(Int::ZERO, |value| (*value).clone());
        concerned.all(is_pinned).then(|| (0..=last).map(value).collect())
    }
}

/// The goals that the solver's assertions imply. One model refutes many.
fn sift(
    solver: &mut Solver,
    mut goals: Vec<(Fact, Cond)>,
    models: &mut VecDeque<Vec<Int>>,
) -> Vec<Fact> {
    while !goals.is_empty() {
        let before = goals.len();
        match solver.solve([&Cond::any(goals.iter().map(|(_, goal)| goal.negated()))]) {
            Err(Answer::Unsat) => break,
            Ok(model) => {
                goals.retain(|(_, goal)| goal.holds_for(&model));
                models.push_front(model);
            }
            Err(_) => {}
        }
        // Without an answer for all together, a goal stays only if it is proved alone.
        if goals.len() == before {
            goals.retain(|(_, goal)| before > 1 && solver.proves(goal));
            break;
        }
    }
    goals.into_iter().map(|(goal, _)| goal).collect()
}
