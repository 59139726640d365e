//! One round of CEGAR after its alarm: a shortest abstract counterexample, its test, and new predicates.
//!
//! This serves a property `AG p`, whose counterexamples are paths. Those of other properties are trees or
//! lassos. There the usual test of an alarm gives weakest preconditions, which are interpolants too.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Question;
use crate::kernel::abstraction::{Analysis, Predicates};
use crate::kernel::moka::{Domain, Value};
use crate::model::condition::{Cond, Node, Rel};
use crate::model::limits::Timeout;
use crate::model::refinement::{DomainKind, Refinement};
use crate::model::system::EdgeId;
use crate::search::alarm::{self, Diagnosis, Trail};
use crate::search::knowledge::Knowledge;
use crate::search::outcome::{Alarm, Feasibility, PathStep, PathTest};

/// The abstract states that the search for a shortest counterexample may visit.
const MOST_STATES: usize = 50_000;

/// An abstract state, with the number of the one before it and the edge from there.
type Visit = (Value, Option<(usize, EdgeId)>);

/// Tests a shortest abstract counterexample. `domain` is that of the analysis.
pub fn examine(
    known: &mut Knowledge,
    analysis: &mut Analysis,
    domain: &[Refinement],
) -> Result<Diagnosis, Timeout> {
    let system = known.system;
    let Some(violation) =
        known.formula.invariant().filter(|_| !system.is_explicit()).map(|it| it.negated())
    else {
        return alarm::examine(known, analysis);
    };
    let mut abstraction = Predicates::new(&mut analysis.lattice, &mut known.oracle);
    let (visits, last) = explore(&mut abstraction, &violation)?;
    // The abstract system of the round must have this path, even if the interpreter has stopped before it.
    analysis.successors.extend(abstraction.into_successors());
    let Some(last) = last else {
        // No single path has the alarm, so it comes of a join. Splits keep the paths apart.
        let nodes = visits.iter().map(|(value, _)| analysis.lattice.node(*value)).duplicates();
        let splits = nodes
            .map(|node| (node, Refinement::Split(node, None)))
            .filter(|it| !domain.contains(&it.1));
        let (splits, diagnosis) = (splits.collect_vec(), alarm::examine(known, analysis)?);
        let helps =
            !splits.is_empty() && visits.len() < MOST_STATES && diagnosis.alarm.loss.is_some();
        return Ok(if helps { Diagnosis { remedies: splits, ..diagnosis } } else { diagnosis });
    };
    let back = std::iter::successors(Some(&visits[last]), |(_, from)| from.map(|it| &visits[it.0]));
    let (values, edges): (Vec<Value>, Vec<_>) =
        back.collect_vec().into_iter().rev().copied().unzip();
    let path = edges.into_iter().flatten().map(|(_, edge)| edge).collect_vec();
    let at_the_end = violation.at(analysis.lattice.node(visits[last].0));
    let steps =
        [PathStep::Start].into_iter().chain(path.iter().map(|edge| PathStep::Along(vec![*edge])));
    let steps = steps.chain((at_the_end != Cond::True).then_some(PathStep::Violate(at_the_end)));

    let predicates = domain.iter().filter_map(|refinement| match refinement {
        Refinement::Predicate(cond) if !cond.tests_node() => Some(cond.clone()),
        _ => None,
    });
    let (equations, predicates) = (&known.equations, &predicates.collect_vec());
    let question = Question { system, equations, predicates, ends_at_once: false };
    let (test, end) =
        question.answer(steps.collect(), &mut known.oracle.solver, &mut known.explored);
    known.oracle.solver.deadline.check()?;
    if test.interpolants().is_none() && !matches!(test.feasibility, Feasibility::Feasible(_)) {
        return alarm::examine(known, analysis);
    }
    let remedies = new_predicates(&test, known.kind == DomainKind::Boolean);
    let alarm = Alarm { path, test: Some(test.into()), ..Alarm::default() };
    Ok(Diagnosis {
        alarm,
        remedies,
        ends: end.into_iter().collect(),
        trail: Trail { path: values, ..Trail::default() },
    })
}

/// Visits the abstract states breadth first, without any join, up to the first that may violate the
/// property. A state that lies within an earlier one has nothing new to show.
fn explore(
    domain: &mut Predicates,
    violation: &Cond,
) -> Result<(Vec<Visit>, Option<usize>), Timeout> {
    let system = domain.oracle.system;
    let mut visits: Vec<Visit> = Vec::new();
    let mut by_class: BTreeMap<_, Vec<Value>> = BTreeMap::new();
    let mut arriving = domain
        .abstraction(system.start, &system.init)?
        .into_iter()
        .map(|it| (it, None))
        .collect_vec();
    for next in 0..MOST_STATES {
        for (value, from) in arriving {
            let (earlier, lattice) =
                (by_class.entry(domain.class(value)).or_default(), &domain.lattice);
            if !earlier.iter().any(|it| lattice.bits(*it).is_subset(lattice.bits(value))) {
                earlier.push(value);
                visits.push((value, from));
                if domain.filter(value, violation).is_some() {
                    let last = visits.len() - 1;
                    return Ok((visits, Some(last)));
                }
            }
        }
        let Some(&(value, _)) = visits.get(next) else { break };
        domain.oracle.solver.deadline.check()?;
        arriving =
            domain.next(value)?.into_iter().map(|(edge, to)| (to, Some((next, edge)))).collect();
    }
    Ok((visits, None))
}

/// The predicates that exclude the path, each with the first node that needs it. A Boolean abstraction can
/// combine its predicates, so it gets the comparisons of the interpolants. A Cartesian one needs each
/// disjunction whole.
fn new_predicates(test: &PathTest, is_boolean: bool) -> Vec<(Node, Refinement)> {
    let mut all = Vec::new();
    for (node, interpolant) in test.nodes.iter().zip(test.interpolants().unwrap_or_default()) {
        let parts =
            if is_boolean { interpolant.atoms() } else { interpolant.conjuncts().iter().collect() };
        for part in parts.into_iter().filter(|part| !part.vars().is_empty()) {
            let positive =
                if matches!(part, Cond::Cmp(Rel::Ne, ..)) { part.negated() } else { part.clone() };
            all.push((*node, Refinement::Predicate(positive)));
        }
    }
    all
}
