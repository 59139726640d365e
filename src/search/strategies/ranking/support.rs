//! The guessed invariants on which a rank may rest.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::kernel::flow::PlaceId;
use crate::kernel::rank::{Cycles, Descent};
use crate::model::condition::{Cond, Node};
use crate::model::refinement::Rank;
use crate::search::knowledge::Knowledge;
use crate::search::knowledge::invariant::awkwardness;
use crate::search::minimal::minimal;
use crate::search::outcome::Repair;

/// A fact that holds at a loop's test, with the heads of the flow at which it was shown.
pub type Support = (Node, Cond, Vec<PlaceId>);

/// What was guessed of the cycles' loops: one list for each least fixpoint that they may belong to.
pub fn supports(known: &Knowledge, cycles: &Cycles) -> Vec<Vec<Support>> {
    let Some(flow) = known.guessed.facts().next().and_then(|_| known.flow()) else {
        return vec![Vec::new()];
    };
    let nodes: BTreeSet<Node> = cycles.flow.cuts().map(|cut| cycles.node(cut)).collect();
    let heads = flow.heads().filter(|head| nodes.contains(&flow.places[*head].node));
    let heads =
        heads.filter_map(|head| Some((flow.places[head].least?, head))).sorted().collect_vec();
    let of_fixpoint = |heads: &[(usize, PlaceId)]| {
        let mut support = Vec::new();
        for &node in &nodes {
            let here = heads
                .iter()
                .map(|(_, head)| *head)
                .filter(|head| flow.places[*head].node == node)
                .collect_vec();
            let shared =
                |fact: &&Cond| here.iter().all(|head| known.guessed.at(*head).contains(fact));
            let facts = here.iter().take(1).flat_map(|head| known.guessed.at(*head)).filter(shared);
            support.extend(facts.map(|fact| (node, fact.clone(), here.clone())));
        }
        support
    };
    let all = heads.chunk_by(|a, b| a.0 == b.0).map(of_fixpoint).collect_vec();
    if all.is_empty() { vec![Vec::new()] } else { all }
}

/// The elements that establish as much of the support as the ranks need.
pub fn needed_support(
    known: &mut Knowledge,
    cycles: &mut Cycles,
    ranks: &[Rank],
    support: &[Support],
) -> Vec<Repair> {
    let simplest = support.iter().cloned().sorted_by_key(|(_, fact, _)| awkwardness(fact));
    let needed = minimal(&simplest.collect_vec(), |kept| {
        cycles.assumed = facts(kept);
        Descent::check(cycles, ranks, &mut known.oracle.solver).is_complete()
    });
    cycles.assumed = facts(&needed);
    let goals =
        needed.iter().flat_map(|(_, fact, heads)| heads.iter().map(|head| (*head, fact.clone())));
    let Some(flow) = known.flow().filter(|_| !needed.is_empty()) else { return Vec::new() };
    let literals = known.literals();
    let invariant = known.guessed.needed_for(
        (known.system, &flow),
        goals.collect(),
        &literals,
        &mut known.oracle.solver,
    );
    invariant.map_or(Vec::new(), |invariant| known.annotate(&flow, &invariant, false))
}

pub fn facts(support: &[Support]) -> Vec<(Node, Cond)> {
    support.iter().map(|(node, fact, _)| (*node, fact.clone())).collect()
}
