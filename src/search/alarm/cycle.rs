//! The cycle by which an SCC is shown and tested.

use std::collections::VecDeque;

use itertools::Itertools;

use crate::kernel::moka::Scc;

/// The cycle through the vertex, backward: each vertex with the one before it.
pub fn backward(scc: &Scc, vertex: usize) -> Vec<(usize, usize)> {
    let leg = |(from, to): (usize, usize)| {
        let entering = nearest_first(scc, to);
        let earlier = |at: &usize| Some(entering[*at][0]).filter(|before| *before != to);
        std::iter::successors(Some(from), earlier).map(|at| (at, entering[at][0])).collect_vec()
    };
    legs(scc, vertex).into_iter().flat_map(leg).collect()
}

/// The stages of that cycle, which passes a vertex for each goal of fairness.
pub fn legs(scc: &Scc, vertex: usize) -> Vec<(usize, usize)> {
    let stops = [vertex].into_iter().chain(scc.goals.iter().map(|(at, _)| *at)).unique();
    stops.chain([vertex]).tuple_windows().collect()
}

/// For each vertex of the SCC, the sources of its arcs, those nearest after `vertex` first.
pub fn nearest_first(scc: &Scc, vertex: usize) -> Vec<Vec<usize>> {
    let mut leaving = vec![Vec::new(); scc.entries.len()];
    scc.orbit.arcs.iter().for_each(|arc| leaving[arc.from].push(arc.to));
    let mut entering = vec![Vec::new(); scc.entries.len()];
    let mut queue = VecDeque::from([vertex]);
    while let Some(from) = queue.pop_front() {
        for &to in &leaving[from] {
            queue.extend((entering[to].is_empty() && to != vertex).then_some(to));
            entering[to].push(from);
        }
    }
    entering
}
