//! Recurrent sets for a loop whose inner loops take ever more turns.
//!
//! The run is cut at every loop test. Each test gets a set of its own, and the inner ones a rank
//! that is read off their conditions.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::candidates::candidates;
use super::{MOST_WAYS, RecurrentSets, note_way, steered, waiting};
use crate::kernel::counterexample::{InnerLoop, Passage, RecurrentSet, Way};
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Constraint, Expr, Int, Node};
use crate::model::system::{Fresh, State, Symbolic, System};
use crate::search::knowledge::Knowledge;
use crate::search::knowledge::runs::Tail;
use crate::search::minimal::minimal;

const MOST_LOOPS: usize = 8;

/// The visits of a run to loop tests, each with the number of its loop. The outer loop has 0.
type Visits = Vec<(usize, State)>;

/// A condition in the set of the loop with this number.
type Fact = (usize, Cond);

impl RecurrentSets {
    /// A recurrent set at one of the loops of the run, the outer ones first.
    pub(super) fn around_inner_loops(
        &self,
        known: &mut Knowledge,
        run: &Tail,
        budget: &mut usize,
    ) -> Option<RecurrentSet> {
        let node = |at: usize| known.explored.state(run[at].0).node;
        let tests = (0..run.len()).filter(|at| known.system.is_loop(node(*at)));
        let visits = tests.into_group_map_by(|at| node(*at)).into_values();
        let visits = visits.filter(|own| own.len() > 2).sorted_by_key(|own| (own.len(), own[0]));
        // A flag that each turn flips has its old value after two.
        [1, 2].into_iter().cartesian_product(visits.take(2).collect_vec()).find_map(
            |(period, own)| {
                let turns = ((own.len() - 1) / 2).next_multiple_of(period);
                let (draft, visits) = draft(known, run, &own[own.len() - 1 - turns..], period)?;
                let mut steered_draft = draft.clone();
                for way in steered_draft.all_ways_mut() {
                    *way = steered(known.system, way).unwrap_or(way.clone());
                }
                let mut attempts = [draft, steered_draft].into_iter().dedup();
                attempts.find_map(|draft| self.with_sets(known, draft, &visits, budget))
            },
        )
    }

    /// The draft with a set for each loop, if some of the candidates make it recurrent.
    fn with_sets(
        &self,
        known: &mut Knowledge,
        mut draft: RecurrentSet,
        visits: &Visits,
        budget: &mut usize,
    ) -> Option<RecurrentSet> {
        (*budget > 0).then_some(())?;
        let loops = 0..=draft.inner.len();
        let passages = |from| draft.passages(known.system, &known.equations, from);
        let passages: Vec<_> = loops.clone().map(passages).collect::<Option<_>>()?;
        let own = |cond: &Cond| cond.vars().iter().all(|var| var.0 < known.system.variables.len());
        let (all, mut facts) = (passages.concat(), Vec::new());
        for number in loops {
            let states = visits.iter().filter(|(at, _)| *at == number).map(|(_, it)| it.clone());
            let found = candidates(&all, &states.collect_vec());
            facts.extend(found.into_iter().filter(own).map(|cond| (number, cond)).enumerate());
        }
        self.is_new(&draft, facts.iter().map(|(_, (_, cond))| cond)).then_some(())?;
        *budget -= 1;
        let solver = &mut known.oracle.solver;
        // The plainest facts of each loop are the last to be dropped.
        facts.sort_by_key(|(place, _)| *place);
        let facts = closed(solver, facts.into_iter().map(|(_, fact)| fact).collect(), &passages)?;
        // With a fact go those that only it kept up.
        let facts = minimal(&facts, |kept| closed(solver, kept.to_vec(), &passages).is_some());
        let facts = closed(solver, facts, &passages)?;
        let own = [&mut draft.set].into_iter().chain(draft.inner.iter_mut().map(|it| &mut it.set));
        own.zip(sets(&facts, passages.len())).for_each(|(own, set)| *own = set.tidy().on_board());
        Some(draft)
    }
}

/// Drops the facts that a way does not establish, until every state in a set can go on.
fn closed(
    solver: &mut Solver,
    mut facts: Vec<Fact>,
    passages: &[Vec<Passage>],
) -> Option<Vec<Fact>> {
    while let Some((from, model)) = escape(solver, &facts, passages).ok()? {
        let (_aside, ways) = passages[from].split_last()?;
        let kept = |way: &Passage| {
            let stays =
                |(at, cond): &&Fact| *at != way.to || way.values.cond(cond).holds_for(&model);
            facts.iter().filter(stays).cloned().collect_vec()
        };
        let open = ways.iter().filter(|way| way.open.holds_for(&model));
        facts = open.map(kept).max_by_key(Vec::len).filter(|kept| kept.len() < facts.len())?;
    }
    Some(facts)
}

fn sets(facts: &[Fact], loops: usize) -> Vec<Cond> {
    let set = |at| Cond::all(facts.iter().filter(|fact| fact.0 == at).map(|fact| fact.1.clone()));
    (0..loops).map(set).collect()
}

/// A loop and values in its set from which no way goes on, if there are any.
fn escape(
    solver: &mut Solver,
    facts: &[Fact],
    passages: &[Vec<Passage>],
) -> Result<Option<(usize, Vec<Int>)>, Answer> {
    let sets = sets(facts, passages.len());
    for (from, ways) in passages.iter().enumerate() {
        match solver.solve(&RecurrentSet::escape(&sets, from, ways)) {
            Err(Answer::Unsat) => {}
            answer => return answer.map(|model| Some((from, model))),
        }
    }
    Ok(None)
}

/// The ways and ranks between these visits of the outer loop, if they keep a least fixpoint waiting.
/// So many of its turns as `period` count as one.
fn draft(
    known: &Knowledge,
    run: &Tail,
    outer: &[usize],
    period: usize,
) -> Option<(RecurrentSet, Visits)> {
    let state = |at: usize| known.explored.state(run[at].0);
    let is_test = |at: &usize| known.system.is_loop(state(*at).node);
    let cuts = (outer[0]..=outer[outer.len() - 1]).filter(is_test).collect_vec();
    let place = |at: usize| (state(at).node, outer.partition_point(|it| *it <= at) % period);
    let nodes: IndexSet<(Node, usize)> = cuts.iter().map(|at| place(*at)).collect();
    let number = |at: usize| nodes.get_index_of(&place(at)).unwrap_or(0);
    let visits: Visits = cuts.iter().map(|at| (number(*at), state(*at).clone())).collect();
    let goes_back = |(from, to): (&(usize, _), &(usize, _))| 0 < to.0 && to.0 <= from.0;
    (nodes.len() <= MOST_LOOPS && visits.iter().tuple_windows().any(goes_back)).then_some(())?;
    let mut ways = vec![IndexMap::new(); nodes.len()];
    for (&from, &to) in cuts.iter().tuple_windows() {
        note_way(known, &mut ways[number(from)], &run[from..to], number(to));
    }
    ways.iter().all(|own| own.len() <= MOST_WAYS).then_some(())?;
    let ways = ways.into_iter().map(|own| own.into_values().collect_vec()).collect_vec();
    let mut inner: Vec<InnerLoop> = Vec::new();
    for own in 1..nodes.len() {
        // The loop around this one is the nearest to which a later one goes back.
        let back = visits.iter().tuple_windows().filter(|(from, to)| from.0 >= own && to.0 < own);
        let around = back.map(|(_, to)| to.0).max().filter(|around| *around > 0);
        let mut rank = around.map_or(Vec::new(), |around| inner[around - 1].rank.clone());
        rank.pop();
        let variant = variant(known.system, &ways[own], own, &visits)?;
        // The constants let the run go on to a later loop, and between this one and those inside it:
        // into them if the variant falls only afterwards, and else out of them.
        let value = |visit: &(usize, State)| variant.value_for(&visit.1.env);
        let mut entries =
            visits.iter().tuple_windows().filter(|(from, to)| from.0 == own && to.0 > own);
        let falls_first =
            entries.any(|(from, to)| value(to) < value(from) && value(from) >= Int::ZERO);
        let last = if falls_first { 0 } else { nodes.len() };
        rank.extend([Expr::num(nodes.len() - own), variant, Expr::num(last)]);
        inner.push(InnerLoop {
            node: nodes[own].0,
            set: Cond::True,
            rank,
            ways: ways[own].clone(),
        });
    }
    let ways = ways[0].clone();
    let draft = RecurrentSet { node: nodes[0].0, set: Cond::True, ways, inner, aside: Vec::new() };
    let starts = cuts.iter().filter(|at| number(**at) == 0).map(|at| run[*at].0).collect_vec();
    Some((waiting(known, draft, &starts)?, visits))
}

/// What a test on the ways compares with 0, if it is at least 0 and falls in every turn of the loop.
fn variant(system: &System, ways: &[Way], own: usize, visits: &Visits) -> Option<Expr> {
    let mut terms = Vec::new();
    for way in ways {
        let (mut values, mut fresh) = (Symbolic::default(), Fresh::new(system));
        for stride in way {
            let guards = values.step(system, stride.edge, &mut fresh).guards;
            let tests = guards.iter().flat_map(Cond::atoms).filter_map(Constraint::of);
            terms.extend(tests.flat_map(|test| [test.poly.negated().shifted(-1), test.poly]));
        }
    }
    let outside = visits.iter().filter(|(at, _)| *at <= own).tuple_windows();
    let turns = outside.filter(|(from, to)| from.0 == own && to.0 == own).collect_vec();
    terms.iter().map(|term| term.to_expr()).chain([Expr::num(0)]).find(|term| {
        let descends = |(from, to): &(&(usize, State), &(usize, State))| {
            let before = term.value_for(&from.1.env);
            before >= Int::ZERO && term.value_for(&to.1.env) < before
        };
        term.is_affine()
            && term.vars().iter().all(|var| var.0 < system.variables.len())
            && turns.iter().all(descends)
    })
}
