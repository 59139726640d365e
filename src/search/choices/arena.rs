//! The states on which the game is played.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_int::ops::BitTest;
use itertools::Itertools;

use crate::kernel::counterexample::{Explored, Vertex};
use crate::model::condition::Int;
use crate::model::limits::{Deadline, Timeout};
use crate::model::system::{EdgeId, State, Step, System};

/// The most values that are tried for the `*` operands of one step.
const MOST_INPUTS: usize = 64;
const LARGEST_BITS: usize = 256;

/// The states near some initial ones, which are the first vertices.
pub struct Arena {
    pub explored: Explored,
    /// For each vertex: when its successors were listed, unless it lies on the frontier.
    pub order: Vec<Option<usize>>,
    pub predecessors: Vec<Vec<Vertex>>,
    /// What the frontier hides matters little to the states that were expanded before this.
    trusted: usize,
}

impl Arena {
    /// Expands up to `limit` states, those first that take few steps and early `values`.
    pub fn explore(
        system: &System,
        seeds: &[State],
        values: &[Int],
        limit: usize,
        deadline: Deadline,
    ) -> Result<Arena, Timeout> {
        let (mut explored, mut order) = (Explored::default(), Vec::new());
        let seeds = seeds.iter().map(|seed| explored.vertex(seed.clone()));
        let mut queue: BinaryHeap<_> = seeds.enumerate().map(Reverse).collect();
        let mut expanded = 0;
        while expanded < limit
            && let Some(Reverse((cost, from))) = queue.pop()
        {
            deadline.check()?;
            let state = explored.state(from).clone();
            if state.env.iter().any(|value| value.bit_len() > LARGEST_BITS) {
                continue;
            }
            let known = explored.size();
            for &edge in system.edges_of(&state).iter() {
                for step in steps(system, &state, edge, values) {
                    _ = explored.take(system, from, &step);
                }
            }
            let found = (known..explored.size()).zip(cost + 1..);
            queue.extend(found.map(|(to, cost)| Reverse((cost, to as Vertex))));
            order.resize(explored.size(), None);
            order[from as usize] = Some(expanded);
            expanded += 1;
        }
        order.resize(explored.size(), None);
        let mut predecessors = vec![Vec::new(); explored.size()];
        for from in 0..explored.size() as Vertex {
            explored
                .successors(from)
                .iter()
                .for_each(|(to, _)| predecessors[*to as usize].push(from));
        }
        let trusted = if queue.is_empty() { expanded } else { expanded / 2 };
        Ok(Arena { explored, order, predecessors, trusted })
    }

    pub fn is_trusted(&self, vertex: Vertex) -> bool {
        self.order[vertex as usize].is_some_and(|at| at < self.trusted)
    }

    pub fn successors(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        self.explored.successors(vertex).iter().map(|(to, _)| *to)
    }
}

/// The edge with small inputs, with the values of variables before and after it, and with `values`.
pub fn steps(system: &System, state: &State, edge: EdgeId, values: &[Int]) -> Vec<Step> {
    let count = system.graph[edge].inputs;
    let plain = Step { edge, inputs: vec![Int::ZERO; count].into() };
    if count == 0 {
        return vec![plain];
    }
    let after = system.take(state, &plain).map(|after| after.env.to_vec()).unwrap_or_default();
    let (small, others) = values.split_at(values.len().min(3));
    let menu = small.iter().chain(state.env.iter()).chain(&after).chain(others).unique();
    let most = (2..=MOST_INPUTS).take_while(|it| it.saturating_pow(count as u32) <= MOST_INPUTS);
    let menu = menu.take(most.last().unwrap_or(2)).cloned().collect_vec();
    let all = itertools::repeat_n(menu, count).multi_cartesian_product().take(MOST_INPUTS);
    all.map(|inputs| Step { edge, inputs: inputs.into() }).collect()
}
