//! From a sampled run that would not end to a recurrent set.
//!
//! The ways back are the turns that the run took. The set starts as all the simple conditions that
//! its late states satisfy, and loses those that some way does not keep.

use std::collections::BTreeSet;

use dashu_int::ops::Gcd;
use indexmap::IndexMap;
use itertools::Itertools;

use super::Search;
use super::annotate::awkwardness;
use super::plan::Progress;
use crate::condition::{Cond, Constraint, Expr, Int, Node, Op, Poly, Rel, Sign, Var};
use crate::counterexample::{Passage, Recurrence, Stride, Vertex, Way};
use crate::logic::{Equation, EquationId};
use crate::minimal::minimal;
use crate::smt::Answer;
use crate::system::{PointKind, State, Step};

/// The moves of a run that was cut short, each with the vertex that it leaves.
pub type Tail = Vec<(Vertex, Step)>;

const MOST_WAYS: usize = 12;
const LONGEST_WAY: usize = 400;
/// The most terms whose bounds are tried, and the largest of them.
const MOST_TERMS: usize = 80;
const LARGEST_TERM: usize = 60;

impl Search<'_> {
    /// Looks for a recurrent set in the runs that sampling cut short.
    pub(super) fn recur(&mut self) -> Progress {
        let mut budget = self.plan.budget(8);
        let tails = std::mem::take(&mut self.tails);
        // After two turns a value that changes its sign has its old one again.
        for (period, tail) in [1, 2].into_iter().cartesian_product(&tails) {
            let nodes = tail[tail.len() / 2..].iter().map(|(at, _)| self.explored.state(*at).node);
            let loops = nodes.filter(|node| self.system.graph[*node].kind == PointKind::Loop);
            for node in loops.sorted().dedup().collect_vec() {
                if budget == 0 || self.oracle.solver.deadline.check().is_err() {
                    return Progress::Nothing;
                }
                let Some((ways, states)) = self.ways_back(tail, node, period) else { continue };
                let Some(recurrence) = self.recurrent_set(node, ways, &states, &mut budget) else {
                    continue;
                };
                self.explored.endless(recurrence, &self.equations);
                if let violated @ Progress::Concluded(_) = self.refute() {
                    return violated;
                }
            }
        }
        Progress::Nothing
    }

    /// The ways from the node back to it in the later half of the tail, `period` turns at a time, and
    /// the states between them. `None` unless they keep a least fixpoint waiting.
    fn ways_back(&self, tail: &Tail, node: Node, period: usize) -> Option<(Vec<Way>, Vec<State>)> {
        let state = |at: usize| self.explored.state(tail[at].0);
        let visits = (0..tail.len()).filter(|at| state(*at).node == node).collect_vec();
        let visits = visits[visits.len() / 2..].iter().copied().step_by(period).collect_vec();
        let mut ways: IndexMap<Vec<_>, Way> = IndexMap::new();
        for (&from, &to) in visits.iter().tuple_windows() {
            let stride = |at: usize| Stride {
                failing: self.failing_in(state(at)),
                edge: tail[at].1.edge,
                inputs: tail[at].1.inputs.iter().cloned().map(Expr::Num).collect(),
            };
            let way = (from..to).map(stride).collect_vec();
            let known =
                ways.entry(way.iter().map(|stride| stride.edge).collect()).or_insert(way.clone());
            known
                .iter_mut()
                .zip(way)
                .for_each(|(known, new)| known.failing.retain(|id| new.failing.contains(id)));
        }
        if ways.is_empty()
            || ways.len() > MOST_WAYS
            || ways.values().any(|way| way.len() > LONGEST_WAY)
        {
            return None;
        }
        let ways = self.awaiting(node, ways.into_values().collect())?;
        Some((ways, visits.into_iter().map(|at| state(at).clone()).collect()))
    }

    fn failing_in(&self, state: &State) -> BTreeSet<EquationId> {
        let fails = |equation: &Equation| matches!(equation, Equation::State(cond) if !state.satisfies(cond));
        self.equations.list.iter().positions(fails).collect()
    }

    /// The ways with only those failing conditions that make a least fixpoint fail.
    fn awaiting(&self, node: Node, ways: Vec<Way>) -> Option<Vec<Way>> {
        let only = |kept: &[EquationId]| {
            let mut ways = ways.clone();
            ways.iter_mut()
                .flatten()
                .for_each(|stride| stride.failing.retain(|id| kept.contains(id)));
            ways
        };
        let failing = |ways: Vec<Way>| {
            let failures = Recurrence { node, set: Cond::True, ways }.failures(&self.equations);
            let least = |id: &usize| matches!(self.equations.list[*id], Equation::Least(_));
            failures.into_iter().positions(|fails| fails).filter(least).collect_vec()
        };
        let wanted = Some(failing(ways.clone())).filter(|least| !least.is_empty())?;
        let all = ways.iter().flatten().flat_map(|stride| stride.failing.iter().copied()).unique();
        Some(only(&minimal(&all.collect_vec(), |kept| failing(only(kept)) == wanted)))
    }

    fn recurrent_set(
        &mut self,
        node: Node,
        ways: Vec<Way>,
        states: &[State],
        budget: &mut usize,
    ) -> Option<Recurrence> {
        let mut recurrence = Recurrence { node, set: Cond::True, ways };
        let mut passages = recurrence.passages(self.system, &self.equations)?;
        let own = |cond: &Cond| cond.vars().iter().all(|var| var.0 < self.system.variables.len());
        let mut facts = candidates(&passages, states).into_iter().filter(own).collect_vec();
        // A run that went the same ways, with the same signs, has been looked at.
        let edges = recurrence.ways.iter().flatten().map(|stride| stride.edge).collect();
        let signs = facts
            .iter()
            .filter(|fact| matches!(fact, Cond::Cmp(.., Expr::Num(zero)) if zero.is_zero()));
        self.recurred.insert((edges, signs.cloned().collect())).then_some(())?;
        *budget -= 1;
        let solver = &mut self.oracle.solver;
        loop {
            recurrence.set = Cond::all(facts.iter().cloned());
            let model = match solver.solve(&recurrence.escape(&passages)) {
                Err(Answer::Unsat) => break,
                other => other.ok()?,
            };
            let open = passages.iter().filter(|way| way.open.holds_for(&model));
            let kept = |way: &Passage| {
                facts
                    .iter()
                    .filter(|fact| way.values.cond(fact).holds_for(&model))
                    .cloned()
                    .collect_vec()
            };
            facts = open.map(kept).max_by_key(Vec::len).filter(|kept| kept.len() < facts.len())?;
        }
        let mut recurs = |facts: &[Cond], passages: &[Passage]| {
            let set = Cond::all(facts.iter().cloned());
            solver.refutes(&Recurrence { node, set, ways: Vec::new() }.escape(passages))
        };
        // Dropping one condition can make another needless, since the others must be kept up too.
        loop {
            let fewer = minimal(&facts, |kept| recurs(kept, &passages));
            if std::mem::replace(&mut facts, fewer).len() == facts.len() {
                break;
            }
        }
        for at in (0..passages.len()).rev() {
            let without = passages.remove(at);
            match recurs(&facts, &passages) {
                true => _ = recurrence.ways.remove(at),
                false => passages.insert(at, without),
            }
        }
        recurrence.set = Cond::all(facts).tidy().on_board();
        Some(recurrence)
    }
}

/// Conditions that all the states satisfy, the plainest first: the tests on the ways, and signs and
/// bounds of what they compare, of how a way changes that, and of the variables.
fn candidates(passages: &[Passage], states: &[State]) -> Vec<Cond> {
    let tests = passages
        .iter()
        .flat_map(|way| way.open.conjuncts().iter().chain(way.open.atoms()))
        .cloned()
        .collect_vec();
    let mut terms = tests.iter().filter_map(Constraint::of).map(|test| test.poly).collect_vec();
    let mut latest = terms.clone();
    for _ in 0..3 {
        let after = |(term, way): (&Poly, &Passage)| {
            let after = Poly::of(&way.values.expr(&term.to_expr()));
            [after.clone().minus(term), after]
        };
        let later = latest.iter().cartesian_product(passages).flat_map(after);
        let later = later
            .filter(|term| term.to_expr().size() <= LARGEST_TERM && term.to_expr().is_affine());
        latest = later.unique().take(MOST_TERMS / 4).collect();
        terms.extend(latest.iter().cloned());
    }
    let vars: BTreeSet<Var> = terms.iter().flat_map(|term| term.to_expr().vars()).collect();
    let vars =
        vars.into_iter().filter(|var| var.0 < states[0].env.len()).map(Poly::var).collect_vec();
    let pairs =
        vars.iter().array_combinations().flat_map(|[x, y]| [x.clone().minus(y), x.clone().plus(y)]);
    let terms = vars.iter().cloned().chain(terms).chain(pairs).filter(|term| term.degree() > 0);
    let (mut signs, mut bounds) = (Vec::new(), Vec::new());
    for term in terms.map(|term| term.without_offset().primitive()).unique().take(MOST_TERMS) {
        let values = states.iter().map(|state| term.to_expr().value_for(&state.env)).collect_vec();
        for (side, least) in [
            (term.clone(), values.iter().min().cloned()),
            (term.negated(), values.iter().max().map(|most| -most)),
        ] {
            let least = least.unwrap_or_default();
            signs.extend([0, 1, 2].map(|bound| side.clone().shifted(-bound).is(Sign::NonNegative)));
            bounds.extend(
                (least.clone().max(-&least) < Int::from(1 << 20))
                    .then(|| side.shifted(-least).is(Sign::NonNegative)),
            );
        }
        let stride = values.iter().fold(Int::ZERO, |stride, value| match value - &values[0] {
            gap if gap.is_zero() => stride,
            gap => stride.gcd(gap).into(),
        });
        if stride > Int::ONE && stride <= Int::from(1000) {
            let rest = term.clone().shifted(-(&values[0] % &stride)).to_expr();
            bounds.push(
                Expr::binary(Op::Rem, rest, Expr::Num(stride)).compare(Rel::Eq, Expr::num(0)),
            );
        }
    }
    signs.sort_by_key(awkwardness);
    let all = tests.into_iter().chain(signs).chain(bounds).map(|cond| cond.tidy()).unique();
    all.filter(|cond| *cond != Cond::True && states.iter().all(|state| state.satisfies(cond)))
        .collect()
}
