//! Whether anything depends on the initial values for which a representative stands.
//!
//! If no guard depends on a tainted variable, then the runs from any other initial value take the same
//! steps, through states that differ in tainted variables only. Live variables spare most of the
//! tracking; the rest follows the runs themselves, so a read on a path that no run takes does not count.
//!
//! A taint is not followed through the stack. So a local of a recursive procedure that is tainted while
//! it is live counts as a guard that depends on it, and no value on the stack that is read again is tainted.
//!
//! Compiled code runs with the tainted variables hidden. Only a step that reads one takes longer.

use std::borrow::Cow;
use std::collections::{BTreeSet, VecDeque};

use fixedbitset::FixedBitSet;
use petgraph::Direction::Incoming;
use petgraph::visit::EdgeRef;

use super::code::Truth;
use super::enumeration::Size;
use super::states::States;
use super::taint::{Taint, Taints};
use crate::kernel::counterexample::Vertex;
use crate::model::condition::{Cond, Var};
use crate::model::logic::Equations;
use crate::model::system::{Role, System};

/// What depends on the initial values.
pub enum Dependence {
    Nothing,
    /// A guard depends on that of this variable.
    Guard(Var),
    /// No guard does, but the formula depends on that of this variable.
    Formula(Var, Taints),
}

/// For each node, the variables that a step or the formula may read before they are assigned.
pub fn live_variables(system: &System, equations: &Equations) -> Vec<BTreeSet<Var>> {
    let observed = |node| equations.conditions().flat_map(|cond| cond.at(node).vars()).collect();
    let mut live: Vec<BTreeSet<Var>> = system.graph.node_indices().map(observed).collect();
    let mut changed: BTreeSet<_> = system.graph.node_indices().collect();
    while let Some(node) = changed.pop_last() {
        for edge in system.graph.edges_directed(node, Incoming) {
            let mut before = live[node.index()].clone();
            system.make_live_before(edge.id(), &mut before);
            if !before.is_subset(&live[edge.source().index()]) {
                live[edge.source().index()].extend(before);
                changed.insert(edge.source());
            }
        }
    }
    live
}

/// Follows the initial values of `vars` from the first states, which are the `initial` ones.
pub fn track(
    states: &mut States,
    equations: &Equations,
    live: &[BTreeSet<Var>],
    (vars, initial): (impl Iterator<Item = Var>, usize),
) -> Result<Dependence, Size> {
    let (system, mut taints) = (states.machine.system, Taints::default());
    let first = taints.number(Taint::of(vars).within(&live[system.start.index()]));
    let locals: BTreeSet<Var> =
        system.recursion.procedures.iter().flat_map(|it| it.locals.iter().copied()).collect();
    if let Some(var) = taints[first].origin_among(&locals) {
        return Ok(Dependence::Guard(var));
    }
    // Within a call, a global may be dead although the caller reads it later. So its taint stays.
    let globals = (0..system.variables.len()).map(Var).filter(|var| !locals.contains(var));
    let with_globals = |own: &BTreeSet<Var>| own.iter().copied().chain(globals.clone()).collect();
    let kept: Cow<[BTreeSet<Var>]> = match system.is_recursive() && first != Taints::NONE {
        true => live.iter().map(with_globals).collect(),
        false => live.into(),
    };
    let tainted = (0..initial as Vertex).filter(|at| taints.absorb(*at, first));
    let (mut changed, mut followed) = (VecDeque::from_iter(tainted), FixedBitSet::new());
    let conditions: Vec<_> = equations.conditions().map(|it| (it, Truth::new(it))).collect();
    let (mut observed, mut candidates, mut writes) = (None, Vec::new(), Vec::new());
    while let Some(at) = changed.pop_front() {
        followed.grow(states.size().next_power_of_two());
        if followed.put(at as usize) {
            continue;
        }
        let (successors, own) = (states.successors(at)?, taints.of(at));
        let mut registers = taints[own].hidden_in(states.machine.registers(at));
        let read = |(cond, code): &(&Cond, Truth)| match code.eval(&registers) {
            Some(_) => None,
            None => taints[own].truth(cond, &states.state(at)).err(),
        };
        observed = observed.or_else(|| conditions.iter().find_map(read));
        let outgoing = states.machine.outgoing(registers.node);
        outgoing.candidates(&registers, &mut candidates);
        for edge in candidates.iter().map(|index| &outgoing.edges[*index]) {
            let kept = &kept[edge.target.index()];
            let after = match edge.run(&mut registers, &mut writes) {
                Some(false) => continue,
                Some(true) => {
                    let left = writes.iter().fold(own, |it, (var, _)| taints.without(it, *var));
                    let stays = edge.target == registers.node;
                    if stays { left } else { taints.at_node(left, edge.target, kept) }
                }
                None if system.role(edge.id) == Some(Role::Return) => {
                    let targets =
                        system.call_of(edge.id).into_iter().flat_map(|(call, _)| &call.targets);
                    targets.fold(own, |it, var| taints.without(it, var.0))
                }
                None => match taints[own].after(&system.graph[edge.id], &states.state(at)) {
                    Ok(after) => taints.number(after.within(kept)),
                    Err(var) => return Ok(Dependence::Guard(var)),
                },
            };
            if let Some(var) = taints[after].origin_among(&locals) {
                return Ok(Dependence::Guard(var));
            }
            let later = &successors[successors.partition_point(|(id, _)| *id < edge.id)..];
            for (_, to) in later.iter().take_while(|(id, _)| *id == edge.id) {
                if taints.absorb(to.0, after) {
                    followed.grow(states.size().next_power_of_two());
                    followed.remove(to.0 as usize);
                    changed.push_back(to.0);
                }
            }
        }
    }
    Ok(observed.map_or(Dependence::Nothing, |var| Dependence::Formula(var, taints)))
}
