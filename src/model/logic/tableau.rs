//! From LTL to the Büchi automaton of the runs that violate it.
//!
//! A state of the tableau is a set of subformulas that are to fail from there on. `G f` and `f W g` must
//! fail at some point, so a run counts only if none of them is put off for ever (Couvreur, 1999).

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::{Automaton, Equation, EquationId, Equations, Fairness, Formula, Transition};
use crate::model::condition::Cond;

/// The most transitions of an automaton, and the work that all of one formula's may take.
pub const MOST_TRANSITIONS: usize = 2_000;
const MOST_WORK: usize = 10_000_000;

type Set = BTreeSet<EquationId>;

/// One way in which some subformulas fail at a position of a run.
#[derive(Clone, Default)]
struct Case {
    /// The conditions that are false there.
    now: Set,
    later: Set,
    put_off: Set,
}

/// The cases of each state, each with the state that follows.
type States = Vec<Vec<(Case, usize)>>;

/// For each state of a Büchi automaton: whether it accepts, and its false conditions and targets.
type Rows = Vec<(bool, Vec<(Set, usize)>)>;

#[derive(Default)]
pub struct Tableau {
    work: usize,
}

impl Tableau {
    /// The formula that holds where all fair endless runs satisfy `linear`, whose operators are read
    /// as those of LTL. `None` past the limits.
    pub fn all_runs(&mut self, linear: &Formula, fairness: &Arc<[Fairness]>) -> Option<Formula> {
        let equations = Equations::new(linear);
        let states = self.states(&equations)?;
        let rows = merged(self.degeneralised(&states)?);
        let mut transitions = Vec::new();
        for (from, (_, row)) in rows.iter().enumerate() {
            for (now, to) in row {
                let conditions = now.iter().filter_map(|id| equations.condition(*id));
                let label = match Cond::any(conditions.cloned()) {
                    Cond::Or(parts) => {
                        parts.iter().cloned().map(Formula::Atom).reduce(Formula::or)?
                    }
                    one => Formula::Atom(one),
                };
                transitions.push(Transition { from, label, to: *to });
            }
        }
        let accepting = rows.iter().map(|(accepts, _)| *accepts).collect();
        let automaton = Automaton { accepting, transitions, fairness: fairness.clone() };
        (automaton.transitions.len() <= MOST_TRANSITIONS).then(|| Formula::NoRun(automaton.into()))
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work += work;
        (self.work <= MOST_WORK).then_some(())
    }

    fn states(&mut self, equations: &Equations) -> Option<States> {
        self.spend(equations.list.len().pow(2) / 16)?;
        // Equal conditions are one.
        let first = |it: &Equation| equations.list.iter().position(|other| other == it);
        let same = equations.list.iter().filter_map(first).collect_vec();
        let mut sets = IndexSet::from([Set::from([equations.root])]);
        let mut states = States::new();
        while let Some(set) = sets.get_index(states.len()) {
            let cases = self.cases(equations, &same, set)?;
            let is_weaker = |a: &Case, b: &Case| {
                a.now.is_subset(&b.now)
                    && a.later.is_subset(&b.later)
                    && a.put_off.is_subset(&b.put_off)
            };
            let cases = self.weakest(cases, is_weaker)?.into_iter();
            states.push(cases.map(|it| (it.clone(), sets.insert_full(it.later).0)).collect());
            (sets.len() <= MOST_TRANSITIONS).then_some(())?;
        }
        Some(states)
    }

    fn cases(
        &mut self,
        equations: &Equations,
        same: &[EquationId],
        set: &Set,
    ) -> Option<Vec<Case>> {
        let mut cases = Vec::new();
        let mut open = vec![(Case::default(), Vec::from_iter(set.iter().copied()), Set::new())];
        while let Some((mut case, mut waiting, mut seen)) = open.pop() {
            self.spend(8)?;
            let Some(id) = waiting.pop() else {
                let mut implied = Set::new();
                case.later.iter().for_each(|id| add_implied(equations, *id, &mut implied));
                self.spend(8 * implied.len())?;
                case.later.retain(|id| !implied.contains(id));
                cases.push(case);
                continue;
            };
            match &equations.list[id] {
                _ if !seen.insert(id) => {}
                Equation::State(Cond::False) => {}
                Equation::State(cond) => {
                    let opposite = cond.negated();
                    let is_opposite = |id: &EquationId| equations.condition(*id) == Some(&opposite);
                    if *cond == Cond::True || case.now.iter().any(is_opposite) {
                        continue;
                    }
                    case.now.insert(same[id]);
                }
                Equation::And(parts) => {
                    self.spend(4 * seen.len())?;
                    let with = |part: &EquationId| [&waiting[..], &[*part]].concat();
                    open.extend(parts.iter().map(|part| (case.clone(), with(part), seen.clone())));
                    continue;
                }
                Equation::Next(inner) => {
                    case.later.insert(*inner);
                    let is_recursion = equations.block[*inner] == equations.block[id];
                    case.put_off.extend((is_recursion && !equations.is_least(id)).then_some(inner));
                }
                other => waiting.extend(other.operands()),
            }
            open.push((case, waiting, seen));
        }
        Some(cases)
    }

    /// The items to which no other is preferred.
    fn weakest<T>(&mut self, items: Vec<T>, is_weaker: impl Fn(&T, &T) -> bool) -> Option<Vec<T>> {
        let mut kept: Vec<T> = Vec::new();
        for item in items {
            self.spend(2 * kept.len())?;
            if !kept.iter().any(|other| is_weaker(other, &item)) {
                kept.retain(|other| !is_weaker(&item, other));
                kept.push(item);
            }
        }
        Some(kept)
    }

    /// Within each strongly connected part, a counter waits for one subformula after another not to be
    /// put off, and accepts when it is through. States from which no run is accepted are left out.
    fn degeneralised(&mut self, states: &States) -> Option<Rows> {
        let mut graph = DiGraphMap::<usize, ()>::new();
        graph.add_node(0);
        for (from, cases) in states.iter().enumerate() {
            cases.iter().for_each(|(_, to)| _ = graph.add_edge(from, *to, ()));
        }
        let (mut part, mut awaited) = (vec![usize::MAX; states.len()], Vec::new());
        let mut is_useful = Vec::new();
        for members in kosaraju_scc(&graph) {
            members.iter().for_each(|state| part[*state] = awaited.len());
            let cases = members.iter().flat_map(|state| &states[*state]);
            let (inner, outer): (Vec<_>, Vec<_>) =
                cases.partition(|(_, to)| part[*to] == awaited.len());
            let all =
                inner.iter().flat_map(|(case, _)| &case.put_off).copied().unique().collect_vec();
            let comes = |id| inner.iter().any(|(case, _)| !case.put_off.contains(id));
            let accepts = !inner.is_empty() && all.iter().all(comes);
            is_useful.push(accepts || outer.iter().any(|(_, to)| is_useful[part[*to]]));
            awaited.push(accepts.then_some(all));
        }

        let (mut counted, mut rows) = (IndexSet::from([(0, 0)]), Rows::new());
        while let Some(&(state, count)) = counted.get_index(rows.len()) {
            let accepts = awaited[part[state]].as_ref().is_some_and(|all| count == all.len());
            let follow = |(case, to): &(Case, usize)| {
                let done = if accepts || part[*to] != part[state] { 0 } else { count };
                let rest = awaited[part[*to]].iter().flat_map(|all| &all[done..]);
                let more = rest.take_while(|id| !case.put_off.contains(id)).count();
                (case.now.clone(), (*to, done + more))
            };
            let row = states[state].iter().filter(|(_, to)| is_useful[part[*to]]).map(follow);
            let row = self.weakest(row.collect(), |a, b| a.1 == b.1 && a.0.is_subset(&b.0))?;
            let row = row.into_iter().map(|(now, to)| (now, counted.insert_full(to).0));
            rows.push((accepts, row.collect()));
            (rows.len() <= MOST_TRANSITIONS).then_some(())?;
        }
        Some(rows)
    }
}

/// Adds what has to fail whenever the equation does, at the same position.
fn add_implied(equations: &Equations, id: EquationId, implied: &mut Set) {
    let equation = &equations.list[id];
    if matches!(equation, Equation::Or(_) | Equation::Least(_) | Equation::Greatest(_)) {
        for &part in equation.operands() {
            if implied.insert(part) {
                add_implied(equations, part, implied);
            }
        }
    }
}

/// The automaton with bisimilar states made one.
fn merged(rows: Rows) -> Rows {
    let (mut class, mut count) = (vec![0; rows.len()], 1);
    loop {
        let mut classes = IndexSet::new();
        let signature = |state: usize| {
            let (accepts, row) = &rows[state];
            let row: BTreeSet<_> = row.iter().map(|(now, to)| (now.clone(), class[*to])).collect();
            classes.insert_full((class[state], *accepts, row)).0
        };
        let finer = (0..rows.len()).map(signature).collect();
        if classes.len() == count {
            let rows = classes.into_iter().map(|(own, accepts, row)| (own, (accepts, row)));
            let rows: BTreeMap<_, _> = rows.collect();
            return rows
                .into_values()
                .map(|(accepts, row)| (accepts, Vec::from_iter(row)))
                .collect();
        }
        (class, count) = (finer, classes.len());
    }
}
