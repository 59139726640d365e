//! Fairness constraints, and the states from which a fair run starts.

use itertools::Itertools;

use crate::case::System;
use crate::choices::Rng;
use crate::expression::{Expr, Op};
use crate::generate::pick;
use crate::model::{Model, Set};

/// A run is fair if it meets `response` again and again, or `request` only finitely often.
#[derive(Clone)]
pub struct Constraint {
    pub request: Set,
    pub response: Set,
}

impl Constraint {
    pub fn weak(response: Set) -> Constraint {
        let mut request = response.clone();
        request.insert_range(..);
        Constraint { request, response }
    }

    /// The same on another graph, each of whose vertices stands for one of the states.
    pub fn on(&self, states: &[usize]) -> Constraint {
        let copied = |set: &Set| {
            let mut copy = Set::with_capacity(states.len());
            copy.extend(states.iter().positions(|state| set[*state]));
            copy
        };
        Constraint { request: copied(&self.request), response: copied(&self.response) }
    }

    /// Whether a run that goes round these states for ever is fair.
    pub fn allows(&self, cycle: &[usize]) -> bool {
        let meets = |set: &Set| cycle.iter().any(|state| set[*state]);
        !meets(&self.request) || meets(&self.response)
    }
}

pub struct Graph {
    predecessors: Vec<Vec<usize>>,
}

impl Graph {
    pub fn new(successors: &[Vec<usize>]) -> Graph {
        let mut predecessors = vec![Vec::new(); successors.len()];
        for (from, targets) in successors.iter().enumerate() {
            targets.iter().for_each(|to| predecessors[*to].push(from));
        }
        Graph { predecessors }
    }

    pub fn all(&self) -> Set {
        let mut all = Set::with_capacity(self.predecessors.len());
        all.insert_range(..);
        all
    }

    /// `E[within U (within && goal)]`
    fn reaching(&self, within: &Set, goal: &Set) -> Set {
        let mut found = within & goal;
        let mut pending = found.ones().collect_vec();
        while let Some(vertex) = pending.pop() {
            let before = self.predecessors[vertex].iter();
            pending.extend(before.filter(|it| within[**it] && !found.put(**it)));
        }
        found
    }

    /// Where a fair endless run starts that stays `within`. As Emerson and Lei do, it drops the
    /// vertices with no step and the requests with no way to a response, until none is left.
    pub fn staying(&self, within: &Set, constraints: &[Constraint]) -> Set {
        let mut core = within.clone();
        loop {
            let mut kept = Set::with_capacity(core.len());
            kept.extend(core.ones().flat_map(|to| &self.predecessors[to]).copied());
            kept &= &core;
            for Constraint { request, response } in constraints {
                let answered = self.reaching(&kept, response);
                request.difference(&answered).for_each(|vertex| kept.remove(vertex));
            }
            if kept == core {
                return self.reaching(within, &core);
            }
            core = kept;
        }
    }
}

/// The initial states from which no fair run starts.
pub fn stranded(model: &Model, constraints: &[Constraint]) -> Vec<usize> {
    let graph = Graph::new(&model.successors);
    let fair = graph.staying(&graph.all(), constraints);
    model.initial.iter().copied().filter(|state| !fair[*state]).collect()
}

/// Whether some endless run from an initial state is unfair.
fn exclude_a_run(model: &Model, constraints: &[Constraint]) -> bool {
    let graph = Graph::new(&model.successors);
    constraints.iter().any(|Constraint { request, response }| {
        let unanswered = model.set(|state| !response[state]);
        let unfair = graph.staying(&unanswered, &[Constraint::weak(request.clone())]);
        let before = graph.reaching(&graph.all(), &unfair);
        model.initial.iter().any(|state| before[*state])
    })
}

pub fn condition(rng: &mut Rng, system: &System) -> Expr {
    let _part = rng.part();
    let atom = |rng: &mut Rng| {
        let choices = if rng.u8(..4) == 3 { &system.places } else { &system.atoms };
        pick(rng, choices)
    };
    match rng.u8(..8) {
        0..5 => atom(rng),
        5 | 6 => atom(rng).negated(),
        _ => pick(rng, &[Op::And, Op::Or]).of(atom(rng), atom(rng)),
    }
}

/// Most random constraints allow all runs or none. For these seeds they must do neither.
pub fn must_matter(seed: u64) -> bool {
    seed % 6 >= 2
}

/// Writes one to three constraints into the system's file. `None` if none are found that suit the
/// seed.
pub fn impose(seed: u64, rng: &mut Rng, system: &mut System) -> Option<Vec<Constraint>> {
    let _part = rng.part();
    let (model, count) = (&system.model, rng.usize(1..4));
    let mut attempts = rng.attempts();
    for _ in 0..20 {
        attempts.begin();
        let one = |_| {
            let _part = rng.part();
            let response = condition(rng, system);
            let weak = Constraint::weak(model.satisfying(&response));
            match rng.bool().then(|| condition(rng, system)) {
                None => (format!("#fair {response}\n"), weak),
                Some(request) => (
                    format!("#fair {request}, {response}\n"),
                    Constraint { request: model.satisfying(&request), ..weak },
                ),
            }
        };
        let (lines, constraints): (String, Vec<_>) = (0..count).map(one).unzip();
        if !must_matter(seed)
            || stranded(model, &constraints).is_empty() && exclude_a_run(model, &constraints)
        {
            system.text.insert_str(0, &lines);
            return Some(constraints);
        }
    }
    None
}
