//! The abstract operations, each the best correct approximation: `α ∘ f ∘ γ`.
//!
//! That includes filters. The bound `a ∧ α(p)` of the paper's theorem is too coarse for a domain
//! that is no partition.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::assignments::Unlisted;
use super::{Fact, Lattice, Oracle};
use crate::kernel::moka::{Class, Domain, Orbit, Value};
use crate::kernel::rank::Descent;
use crate::model::condition::{Cond, Node};
use crate::model::limits::Timeout;
use crate::model::refinement::{DomainKind, Rank};
use crate::model::system::EdgeId;

/// For some values, their successors along each edge.
pub type Successors = FxHashMap<Value, Vec<(EdgeId, Value)>>;

pub struct Predicates<'a, 's> {
    pub lattice: &'a mut Lattice,
    pub oracle: &'a mut Oracle<'s>,
    posts: Successors,
    filtered: FxHashMap<(Value, Fact), Option<Value>>,
    recurring: FxHashMap<Orbit, Vec<usize>>,
}

/// Some states, to be abstracted at `target`: those of `from` that meet guards, after a transfer.
#[derive(Clone, Copy)]
pub(super) struct Image {
    pub from: Option<Value>,
    pub transfer: Option<usize>,
    pub target: Node,
}

impl<'a, 's> Predicates<'a, 's> {
    pub fn new(lattice: &'a mut Lattice, oracle: &'a mut Oracle<'s>) -> Self {
        let (posts, filtered, recurring) = Default::default();
        oracle.met_too_many_states = false;
        Predicates { lattice, oracle, posts, filtered, recurring }
    }

    /// The steps that `next` has taken.
    pub fn into_successors(self) -> Successors {
        self.posts
    }

    /// α of the states at the node that satisfy the condition: one value for each class.
    pub fn abstraction(&mut self, target: Node, cond: &Cond) -> Result<Vec<Value>, Timeout> {
        let guards = self.oracle.facts(cond);
        self.classes(Image { from: None, transfer: None, target }, guards)
    }

    /// The abstract post along one edge.
    pub fn post(&mut self, value: Value, edge: EdgeId) -> Result<Vec<Value>, Timeout> {
        let (transfer, guards) = self.oracle.transfer(edge);
        let target = self.oracle.system.target(edge);
        self.classes(Image { from: Some(value), transfer: Some(transfer), target }, guards.to_vec())
    }

    /// Divides the image by the splits of its node before anything is abstracted away.
    fn classes(&mut self, image: Image, guards: Vec<Fact>) -> Result<Vec<Value>, Timeout> {
        if self.lattice.kind == DomainKind::Boolean {
            match self.truth_assignments(image, &guards) {
                Ok(all) => {
                    let values = all.into_iter().map(|bits| self.lattice.value(image.target, bits));
                    let values = values.collect();
                    return self.limit_states(0).map(|()| values);
                }
                Err(Unlisted::TooMany) => self.limit_states(usize::MAX)?,
                // What follows copes with a solver that gives up on some of the cases.
                Err(Unlisted::Undecided) => {}
            }
        }
        let mut values = Vec::new();
        let mut cases = vec![guards];
        while let Some(guards) = cases.pop() {
            let Some(bits) = self.implied(image, &guards) else { continue };
            let splits = self.lattice.splits(image.target);
            match splits.iter().find(|(yes, no)| !bits[*yes] && !bits[*no]) {
                None => values.push(self.lattice.value(image.target, bits)),
                Some(&(yes, no)) => {
                    self.oracle.solver.deadline.check()?;
                    for bit in [no, yes] {
                        cases.push([&guards[..], &[self.before(image, bit)]].concat());
                    }
                }
            }
            self.limit_states(0)?;
        }
        Ok(values)
    }

    /// Ends the run if the Boolean domain has too many states, with so many `more`.
    fn limit_states(&mut self, more: usize) -> Result<(), Timeout> {
        let is_too_large = self.lattice.size().saturating_add(more) > self.oracle.most_states;
        if self.lattice.kind == DomainKind::Boolean && is_too_large {
            self.oracle.met_too_many_states = true;
            return Err(Timeout);
        }
        Ok(())
    }

    pub(super) fn before(&mut self, image: Image, bit: usize) -> Fact {
        let fact = self.lattice.fact(bit);
        image.transfer.map_or(fact, |transfer| self.oracle.precondition(transfer, fact))
    }

    /// The tracked conditions that hold in all of the image; `None` if it is empty.
    fn implied(&mut self, image: Image, guards: &[Fact]) -> Option<FixedBitSet> {
        let tracked = self.lattice.tracked(image.target);
        let (mut held, mut decided) =
            (FixedBitSet::new(), FixedBitSet::with_capacity(tracked.len()));
        if let Some(from) = image.from {
            held.clone_from(self.lattice.bits(from));
            decided.clone_from(&self.lattice.tracked(self.lattice.node(from)));
        }
        // A condition that the step leaves alone was decided at the source. If it did not hold
        // there, only a guard that is connected to it can make it hold.
        for var in image.transfer.into_iter().flat_map(|transfer| self.oracle.assigned(transfer)) {
            self.lattice.mentions(var).iter().for_each(|bit| decided.remove(*bit));
        }
        decided.intersect_with(&tracked);
        let mut bits = decided.clone();
        bits.intersect_with(&held);
        let mut seen = FixedBitSet::with_capacity(tracked.len());
        let mut known = self.connected(guards.to_vec(), &held, &mut seen);
        let in_reach = seen.intersection(&decided).filter(|bit| !bits[*bit]);
        let open: Vec<usize> = in_reach.chain(tracked.difference(&decided)).collect();
        let goals: Vec<Fact> = open.iter().map(|bit| self.before(image, *bit)).collect();
        if !(goals.is_empty() && guards.is_empty()) {
            known.extend(self.connected(goals.clone(), &held, &mut seen));
            let implied = self.oracle.consequences(&known, guards, &goals)?;
            bits.extend(
                open.into_iter().zip(implied).filter_map(|(bit, implied)| implied.then_some(bit)),
            );
        }
        Some(bits)
    }

    /// The `held` conditions that share variables with the facts, directly or through each other.
    /// Conditions that are `seen` are passed over, and all that are met become so.
    fn connected(
        &self,
        mut facts: Vec<Fact>,
        held: &FixedBitSet,
        seen: &mut FixedBitSet,
    ) -> Vec<Fact> {
        let (given, mut done) = (facts.len(), 0);
        while let Some(&fact) = facts.get(done) {
            for &bit in self.oracle.vars(fact).iter().flat_map(|var| self.lattice.mentions(*var)) {
                facts.extend((!seen.put(bit) && held[bit]).then(|| self.lattice.fact(bit)));
            }
            done += 1;
        }
        facts.split_off(given)
    }

    fn restrict(&mut self, value: Value, guards: &[Fact]) -> Option<Value> {
        let target = self.lattice.node(value);
        let image = Image { from: Some(value), transfer: None, target };
        if self.lattice.kind == DomainKind::Boolean
            && let Ok(left) = self.truth_assignments(image, guards)
        {
            // No value lies between a truth assignment and ⊥.
            return (!left.is_empty()).then_some(value);
        }
        let bits = self.implied(image, guards)?;
        // A condition beside its negation can only come from a query that the solver gave up on.
        let empty = self.lattice.splits(target).iter().any(|(yes, no)| bits[*yes] && bits[*no]);
        (!empty).then(|| self.lattice.value(target, bits))
    }
}

impl Domain for Predicates<'_, '_> {
    const EXACT: bool = false;

    fn class(&self, value: Value) -> Class {
        self.lattice.class(value)
    }

    fn is_partition(&self) -> bool {
        self.lattice.kind == DomainKind::Boolean
    }

    fn next(&mut self, value: Value) -> Result<Vec<(EdgeId, Value)>, Timeout> {
        if let Some(known) = self.posts.get(&value) {
            return Ok(known.clone());
        }
        let mut successors = Vec::new();
        for edge in self.oracle.system.edges_from(self.lattice.node(value)) {
            successors.extend(self.post(value, edge)?.into_iter().map(|after| (edge, after)));
        }
        self.posts.insert(value, successors.clone());
        Ok(successors)
    }

    fn filter(&mut self, value: Value, cond: &Cond) -> Option<Value> {
        let fact = match cond.tests_node() {
            true => self.oracle.fact(&cond.at(self.lattice.node(value))),
            false => self.oracle.fact(cond),
        };
        if fact.is_constant() {
            return (fact == Fact::TRUE).then_some(value);
        }
        if let Some(known) = self.filtered.get(&(value, fact)) {
            return *known;
        }
        let passed = self.restrict(value, &[fact]);
        self.filtered.insert((value, fact), passed);
        passed
    }

    fn join(&mut self, left: Value, right: Value) -> Value {
        if left == right {
            return left;
        }
        let mut common = self.lattice.bits(left).clone();
        common.intersect_with(self.lattice.bits(right));
        self.lattice.value(self.lattice.node(left), common)
    }

    fn meet(&mut self, left: Value, right: Value) -> Option<Value> {
        let (ours, theirs) = (self.lattice.bits(left), self.lattice.bits(right));
        if theirs.is_subset(ours) || ours.is_subset(theirs) {
            return Some(if theirs.is_subset(ours) { left } else { right });
        }
        let added: Vec<_> = theirs.difference(ours).map(|bit| self.lattice.fact(bit)).collect();
        self.restrict(left, &added)
    }

    /// Without a rank this is every arc, as in the paper, unless fairness speaks of variables.
    fn recurring(&mut self, orbit: &Orbit) -> Vec<usize> {
        if let Some(known) = self.recurring.get(orbit) {
            return known.clone();
        }
        let ranks = self.lattice.ranks_for(orbit);
        let mut fairness = orbit.acceptance.iter().flat_map(|it| it.fairness.iter());
        if ranks.is_empty()
            && fairness.all(|it| it.premise.vars().is_empty() && it.goal.vars().is_empty())
        {
            return (0..orbit.arcs.len()).collect();
        }
        let Oracle { system, solver, descents, .. } = &mut *self.oracle;
        let (arcs, used) =
            descents.entry((self.lattice.key_of(orbit), ranks.clone())).or_insert_with(|| {
                let cycles =
                    self.lattice.cycles(system, orbit, ranks.iter().flat_map(Rank::vars).collect());
                let Descent { left, used, .. } = Descent::check(&cycles, &ranks, solver);
                (cycles.arcs_of(&left), used)
            });
        // Whole turns may show without any component that no run goes round.
        let helped = |index: &usize| {
            used.contains(index) || (used.is_empty() && arcs.len() < orbit.arcs.len())
        };
        self.lattice
            .used_ranks
            .extend((0..ranks.len()).filter(helped).map(|index| ranks[index].clone()));
        self.recurring.insert(orbit.clone(), arcs.clone());
        arcs.clone()
    }
}
