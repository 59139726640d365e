//! The names of abstract states, such as `n3_01`: a node, `_`, and a digit for each predicate.

use itertools::Itertools;

use crate::model::condition::{Cond, Node};
use crate::model::system::System;
use crate::search::outcome::abstract_system::{AbstractState, AbstractSystem};

pub struct AbstractNames {
    /// By the index of the node.
    nodes: Vec<String>,
    /// By the number of the state.
    pub states: Vec<String>,
}

impl AbstractNames {
    /// A combination of places of processes has no number of its own, and gets the next that is free.
    pub fn new(system: &System, abstraction: &AbstractSystem) -> AbstractNames {
        let own = || system.graph.node_weights().map(|point| &point.name);
        let mut last = own().filter_map(|name| name.parse::<usize>().ok()).max().unwrap_or(0);
        let name = |name: &String| match name.parse::<usize>() {
            Ok(number) => format!("n{number}"),
            Err(_) if ["s", "e", "error"].contains(&&**name) => name.clone(),
            Err(_) => {
                last += 1;
                format!("n{last}")
            }
        };
        let nodes = own().map(name).collect_vec();
        let name = |it: &AbstractState| format!("{}_{}", nodes[it.node.index()], digits(it));
        AbstractNames { states: abstraction.states.iter().map(name).collect(), nodes }
    }

    pub fn node(&self, node: Node) -> &str {
        &self.nodes[node.index()]
    }
}

pub fn digits(state: &AbstractState) -> String {
    state.truths.iter().map(|truth| truth.map_or('-', |it| if it { '1' } else { '0' })).collect()
}

/// What holds in the state: each predicate or its negation, as far as the node does not settle it.
pub fn meaning(abstraction: &AbstractSystem, state: &AbstractState) -> Cond {
    let literal = |(cond, truth): (&Cond, &Option<bool>)| {
        let cond = cond.at(state.node);
        Some(if (*truth)? { cond } else { cond.negated() })
    };
    Cond::all(abstraction.predicates.iter().zip(&state.truths).filter_map(literal).unique())
}
