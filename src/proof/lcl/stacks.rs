//! The stack abstraction of section 5, spelled out: one abstract stack for each sequence of classes.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Stack, Stacks};
use crate::kernel::abstraction::Predicates;
use crate::kernel::moka::{Class, Domain, Value};
use crate::model::system::State;

/// `⟨σ♯, δ♯⟩`
#[derive(Clone, Debug, PartialEq)]
pub struct AbstractFrame {
    pub state: Value,
    pub trace: BTreeMap<Class, Value>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AbstractStack {
    pub top: AbstractFrame,
    pub below: Vec<AbstractFrame>,
}

/// The classes of the frames below, and that of the top frame.
pub type Shape = (Vec<Class>, Class);

/// The abstract current state of each shape. This is what an obligation compares.
pub type Tops = BTreeMap<Shape, Value>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct AbstractStacks(pub BTreeMap<Shape, AbstractStack>);

/// A precondition or a postcondition: some stacks, and what the abstract run has in their place.
#[derive(Clone, Debug, Default)]
pub struct Assertion {
    pub stacks: Stacks,
    pub abstracted: AbstractStacks,
}

/// α of one state.
pub fn alpha(domain: &mut Predicates, state: &State) -> Value {
    let mut bits = (*domain.lattice.tracked(state.node)).clone();
    for bit in domain.lattice.tracked(state.node).ones() {
        bits.set(bit, state.satisfies(domain.oracle.cond(domain.lattice.fact(bit))));
    }
    domain.lattice.value(state.node, bits)
}

/// Joins the value into the entry of `key`, and tells whether that grew.
pub fn absorb<K: Ord>(
    domain: &mut Predicates,
    values: &mut BTreeMap<K, Value>,
    key: K,
    value: Value,
) -> bool {
    let joined = values.get(&key).map_or(value, |old| domain.join(*old, value));
    values.insert(key, joined) != Some(joined)
}

pub fn is_below(domain: &mut Predicates, lower: &Tops, upper: &Tops) -> bool {
    lower.iter().all(|(shape, value)| {
        upper.get(shape).is_some_and(|bound| domain.join(*bound, *value) == *bound)
    })
}

impl AbstractFrame {
    fn absorb(&mut self, domain: &mut Predicates, other: &AbstractFrame) {
        self.state = domain.join(self.state, other.state);
        for (class, value) in &other.trace {
            absorb(domain, &mut self.trace, *class, *value);
        }
    }
}

impl AbstractStacks {
    pub fn insert(&mut self, domain: &mut Predicates, stack: AbstractStack) {
        let below = stack.below.iter().map(|frame| domain.class(frame.state)).collect();
        let shape = (below, domain.class(stack.top.state));
        let Some(old) = self.0.get_mut(&shape) else {
            self.0.insert(shape, stack);
            return;
        };
        old.top.absorb(domain, &stack.top);
        old.below.iter_mut().zip(&stack.below).for_each(|(old, new)| old.absorb(domain, new));
    }

    pub fn tops(&self) -> Tops {
        self.0.iter().map(|(shape, stack)| (shape.clone(), stack.top.state)).collect()
    }
}

impl Assertion {
    pub fn or(&self, domain: &mut Predicates, other: &Assertion) -> Assertion {
        let mut abstracted = self.abstracted.clone();
        other.abstracted.0.values().for_each(|stack| abstracted.insert(domain, stack.clone()));
        Assertion { stacks: Arc::new(&*self.stacks | &*other.stacks), abstracted }
    }

    /// The number of frames and of states in traces, as a measure of work.
    pub fn size(&self) -> usize {
        let size = |stack: &Stack| {
            stack.below.iter().chain([&stack.top]).map(|frame| 1 + frame.trace.len()).sum::<usize>()
        };
        self.stacks.iter().map(size).sum()
    }
}
