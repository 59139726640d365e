//! The abstract values: all meets of a list of conditions, at each node.
//!
//! A value is a node and the set of the conditions that it implies, so a join is an intersection.
//! ⊥ has no value: it is the absence of one. Two values are equivalent when they have the same
//! node, which is the paper's support equivalence, and agree on the conditions that split the node.
//! In the Boolean domain every condition splits every node, so a value is a truth assignment.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::{Fact, Oracle};
use crate::kernel::moka::{Acceptance, Arc, Class, Orbit, Value};
use crate::kernel::rank::Cycles;
use crate::model::condition::{Cond, Expr, Node, StateSet, Var};
use crate::model::refinement::{DomainKind, Rank, Refinement};
use crate::model::system::System;

/// An orbit, in terms that mean the same in every round.
pub type OrbitKey = (Vec<(Node, Vec<Fact>)>, Vec<Arc>, Option<Acceptance>);

/// How the values at one node tell whether a condition holds.
#[derive(Clone, Copy)]
pub enum Reading {
    Constant(bool),
    Bit(usize),
    Untracked,
}

pub struct Lattice {
    pub kind: DomainKind,
    /// The conditions, one for each bit.
    conditions: IndexMap<Fact, Cond, FxBuildHasher>,
    /// For each variable, the bits of the conditions that mention it.
    mentions: Vec<Vec<usize>>,
    /// For each node, the bits that are tracked there.
    tracked: Vec<Rc<FixedBitSet>>,
    /// For each node, the bits that split it: pairs of a condition and its negation.
    splits: Vec<Vec<(usize, usize)>>,
    values: IndexMap<(Node, FixedBitSet), Class, FxBuildHasher>,
    cells: IndexSet<Vec<bool>, FxBuildHasher>,
    ranks: BTreeMap<Node, Vec<Rank>>,
    /// The ranks that `loop?` made use of.
    pub used_ranks: IndexSet<Rank, FxBuildHasher>,
}

impl Lattice {
    pub fn new(oracle: &mut Oracle, kind: DomainKind, domain: &[Refinement]) -> Lattice {
        let nodes = oracle.system.graph.node_count();
        let mut builder = Builder {
            oracle,
            conditions: IndexMap::default(),
            everywhere: Vec::new(),
            local: vec![Vec::new(); nodes],
            splits: vec![Vec::new(); nodes],
        };
        let mut ranks: BTreeMap<Node, Vec<Rank>> = BTreeMap::new();
        for refinement in domain {
            match refinement {
                Refinement::Predicate(cond) => {
                    [cond, &cond.negated()].iter().for_each(|c| builder.track(c))
                }
                Refinement::Element(cond) => builder.track(cond),
                Refinement::Split(node, Some(cond)) => builder.split(*node, &cond.at(*node)),
                Refinement::Split(_, None) => {}
                Refinement::Rank(rank) => ranks.entry(rank.node).or_default().push(rank.clone()),
            }
        }
        let by_all = |refinement: &Refinement| match refinement {
            Refinement::Split(node, None) => Some(*node),
            _ => None,
        };
        let split_by_all: Vec<Node> = match kind {
            DomainKind::Cartesian => domain.iter().filter_map(by_all).collect(),
            DomainKind::Boolean => (0..nodes).map(Node::new).collect(),
        };
        for node in split_by_all {
            for bit in [&builder.everywhere[..], &builder.local[node.index()]].concat() {
                builder.split(node, &builder.conditions[bit].clone());
            }
        }
        let Builder { oracle, conditions, everywhere, local, splits, .. } = builder;
        let mut mentions = vec![Vec::new(); oracle.system.variables.len().max(1)];
        for (bit, fact) in conditions.keys().enumerate() {
            oracle.vars(*fact).iter().for_each(|var| mentions[var.0].push(bit));
        }
        let mut common = FixedBitSet::with_capacity(conditions.len());
        common.extend(everywhere);
        let common = Rc::new(common);
        let with = |own: Vec<usize>| {
            let mut bits = common.clone();
            own.into_iter().for_each(|bit| Rc::make_mut(&mut bits).insert(bit));
            bits
        };
        let tracked = local.into_iter().map(with).collect();
        Lattice {
            kind,
            conditions,
            mentions,
            tracked,
            splits,
            values: IndexMap::default(),
            cells: IndexSet::default(),
            ranks,
            used_ranks: IndexSet::default(),
        }
    }

    pub fn value(&mut self, node: Node, bits: FixedBitSet) -> Value {
        let entry = self.values.entry((node, bits));
        let value = Value(entry.index() as u32);
        entry.or_insert_with_key(|(_, bits)| {
            let cell = self.splits[node.index()].iter().map(|(yes, _)| bits[*yes]).collect();
            Class((node.index() as u64) << 32 | self.cells.insert_full(cell).0 as u64)
        });
        value
    }

    /// How many values have been met.
    pub fn size(&self) -> usize {
        self.values.len()
    }

    pub fn reading(&self, node: Node, cond: &Cond) -> Reading {
        let tidy = if cond.tests_node() { cond.at(node).tidy() } else { cond.tidy() };
        match self.conditions.values().position(|known| *known == tidy) {
            Some(bit) if self.tracked[node.index()][bit] => Reading::Bit(bit),
            _ if matches!(tidy, Cond::True | Cond::False) => Reading::Constant(tidy == Cond::True),
            _ => Reading::Untracked,
        }
    }

    /// Whether the value implies the condition. In the Boolean domain it otherwise implies the negation.
    pub fn truth(&self, value: Value, reading: Reading) -> Option<bool> {
        match reading {
            Reading::Constant(truth) => Some(truth),
            Reading::Bit(bit) => Some(self.bits(value)[bit]),
            Reading::Untracked => None,
        }
    }

    fn key(&self, value: Value) -> &(Node, FixedBitSet) {
        self.values.get_index(value.0 as usize).expect("a value is interned").0
    }

    pub fn node(&self, value: Value) -> Node {
        self.key(value).0
    }

    pub fn bits(&self, value: Value) -> &FixedBitSet {
        &self.key(value).1
    }

    pub fn class(&self, value: Value) -> Class {
        self.values[value.0 as usize]
    }

    pub fn tracked(&self, node: Node) -> Rc<FixedBitSet> {
        self.tracked[node.index()].clone()
    }

    pub fn splits(&self, node: Node) -> &[(usize, usize)] {
        &self.splits[node.index()]
    }

    pub fn mentions(&self, var: Var) -> &[usize] {
        self.mentions.get(var.0).map_or(&[], Vec::as_slice)
    }

    pub fn fact(&self, bit: usize) -> Fact {
        *self.conditions.get_index(bit).expect("a bit has its condition").0
    }

    pub fn facts(&self, value: Value) -> Vec<Fact> {
        self.bits(value).ones().map(|bit| self.fact(bit)).collect()
    }

    /// The concretisation γ, without the node.
    pub fn gamma(&self, value: Value) -> Cond {
        Cond::all(self.bits(value).ones().map(|bit| self.conditions[bit].clone()))
    }

    /// The ranks at the nodes of the orbit.
    pub fn ranks_for(&self, orbit: &Orbit) -> Vec<Rank> {
        self.ranks_at(orbit.values.iter().map(|value| self.node(*value)))
    }

    pub fn ranks_at(&self, nodes: impl Iterator<Item = Node>) -> Vec<Rank> {
        let nodes: BTreeSet<Node> = nodes.collect();
        nodes.iter().filter_map(|node| self.ranks.get(node)).flatten().cloned().collect()
    }

    pub fn key_of(&self, orbit: &Orbit) -> OrbitKey {
        let values = orbit.values.iter().map(|value| (self.node(*value), self.facts(*value)));
        (values.collect(), orbit.arcs.clone(), orbit.acceptance.clone())
    }

    /// The segments of the orbit, which follow the `observed` variables.
    pub fn cycles<'s>(
        &self,
        system: &'s System,
        orbit: &Orbit,
        observed: BTreeSet<Var>,
    ) -> Cycles<'s> {
        let vertices = orbit.values.iter().map(|value| (self.node(*value), self.gamma(*value)));
        Cycles::new(system, vertices.collect(), &orbit.arcs, orbit.acceptance.as_ref(), observed)
    }

    /// The concretisation, to be read by a person.
    pub fn describe(&self, system: &System, value: Value) -> Cond {
        readable(system, &self.gamma(value))
    }
}

/// The condition as on a board; for an explicit system, as the set of its states.
pub fn readable(system: &System, cond: &Cond) -> Cond {
    if !system.is_explicit() {
        return cond.tidy().on_board();
    }
    let states =
        (0..system.states.len()).filter(|state| cond.holds(system.start, &[(*state).into()]));
    Cond::Among(Expr::Var(System::STATE), StateSet { name: None, states: states.collect() }.into())
}

struct Builder<'a, 's> {
    oracle: &'a mut Oracle<'s>,
    conditions: IndexMap<Fact, Cond, FxBuildHasher>,
    everywhere: Vec<usize>,
    local: Vec<Vec<usize>>,
    splits: Vec<Vec<(usize, usize)>>,
}

impl Builder<'_, '_> {
    fn bit(&mut self, cond: &Cond) -> Option<usize> {
        let fact = Some(self.oracle.fact(cond)).filter(|fact| !fact.is_constant())?;
        Some(self.conditions.insert_full(fact, self.oracle.cond(fact).clone()).0)
    }

    /// A condition is tracked wherever it is not constant, so `@3 -> B` is `B` at node 3 alone.
    fn track(&mut self, cond: &Cond) {
        if !cond.tests_node() {
            let bit = self.bit(cond);
            return self.everywhere.extend(bit);
        }
        let (nodes, cond) =
            scope_of(cond).unwrap_or((self.oracle.system.graph.node_indices().collect(), cond));
        for node in nodes {
            let bit = if cond.tests_node() { self.bit(&cond.at(node)) } else { self.bit(cond) };
            self.local[node.index()].extend(bit);
        }
    }

    fn split(&mut self, node: Node, cond: &Cond) {
        let Some((yes, no)) = self.bit(cond).zip(self.bit(&cond.negated())) else { return };
        let splits = &mut self.splits[node.index()];
        if !splits.contains(&(yes, no)) && !splits.contains(&(no, yes)) {
            splits.push((yes, no));
            self.local[node.index()].extend([yes, no]);
        }
    }
}

/// Reads `@1 || @2 -> B` as its nodes and `B`.
fn scope_of(cond: &Cond) -> Option<(Vec<Node>, &Cond)> {
    let Cond::Implies(premise, conclusion) = cond else { return None };
    let tests =
        if let Cond::Or(tests) = &**premise { tests } else { std::slice::from_ref(&**premise) };
    let node = |test: &Cond| if let Cond::At(node) = test { Some(*node) } else { None };
    Some((tests.iter().map(node).collect::<Option<_>>()?, conclusion))
}
