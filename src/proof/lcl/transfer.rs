//! The rule (transfer): a basic expression on stacks and on abstract stacks, and the obligation that
//! the two agree.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::rules::Builder;
use super::stacks::{AbstractStacks, Assertion, Shape, Tops, absorb, alpha};
use super::{Described, Frame, Obligation, Stack, Stacks, Stop, choose, shell};
use crate::kernel::counterexample::Vertex;
use crate::kernel::moka::{Basic, Domain, TermId, Value};
use crate::model::system::{Step, Stuck};

/// (relax) cuts a larger set of successors down to about this size.
const MOST_SUCCESSORS: usize = 64;

impl Builder<'_, '_, '_> {
    /// Both images of `pre`, whether or not they agree.
    pub fn image(&mut self, basic: &Basic, pre: &Assertion) -> Result<Assertion, Stop> {
        let stacks = Arc::new(self.concrete_image(basic, &pre.stacks)?);
        Ok(Assertion { stacks, abstracted: self.abstract_image(basic, &pre.abstracted)? })
    }

    pub fn agrees(&mut self, assertion: &Assertion) -> bool {
        self.tops(&assertion.stacks) == assertion.abstracted.tops()
    }

    /// Whether the successors of these stacks were chosen among others.
    pub fn has_choice(&self, stacks: &Stacks) -> bool {
        let system = self.domain.oracle.system;
        stacks.iter().any(|stack| {
            let edges = system.edges_of(self.explored.state(stack.top.state));
            edges.iter().any(|edge| system.graph[*edge].inputs > 0)
        })
    }

    /// The first stacks, and of the others those that the abstraction needs.
    pub fn thinned(&mut self, stacks: &Stacks) -> Stacks {
        let (mut tops, mut kept) = (Tops::new(), BTreeSet::new());
        for stack in stacks.iter() {
            let (shape, value) = self.top(stack);
            if absorb(self.domain, &mut tops, shape, value) || kept.len() < MOST_SUCCESSORS {
                kept.insert(stack.clone());
            }
        }
        Arc::new(kept)
    }

    /// What is to be said of a transfer whose images do not agree.
    pub fn failure(&mut self, term: TermId, f: &Basic, pre: &Assertion, post: &Assertion) -> Stop {
        let (mut exact, mut approximate) = (self.tops(&post.stacks), post.abstracted.tops());
        let mut shapes = approximate.keys().chain(exact.keys());
        let differing = shapes.find(|shape| exact.get(shape) != approximate.get(shape));
        let (below, _) = differing.expect("the images differ").clone();
        exact.retain(|shape, _| shape.0 == below);
        approximate.retain(|shape, _| shape.0 == below);
        let mut before = pre.abstracted.tops();
        before.retain(|shape, _| shape.0.starts_with(&below));
        let mut stacks = (*pre.stacks).clone();
        stacks.retain(|stack| before.contains_key(&self.top(stack).0));
        let allowed: Vec<Value> = exact.values().copied().collect();
        let shells = before
            .values()
            .filter_map(|value| shell::pointed_shell(self.domain, f, *value, &allowed))
            .collect();
        Stop::Incomplete(Box::new(Obligation {
            term,
            pre: Arc::new(stacks),
            abstraction: self.describe(&before),
            exact: self.describe(&exact),
            approximate: self.describe(&approximate),
            shells,
        }))
    }

    fn describe(&mut self, tops: &Tops) -> Described {
        let values: BTreeSet<_> = tops.iter().map(|(shape, value)| (shape.1, *value)).collect();
        let describe = |(_, value)| {
            let gamma = self.domain.lattice.gamma(value);
            (self.domain.lattice.node(value), shell::shortened(self.domain.oracle, &gamma))
        };
        values.into_iter().map(describe).collect()
    }

    /// α of the stacks, without traces and with only the classes of the frames below.
    pub fn tops(&mut self, stacks: &Stacks) -> Tops {
        let mut tops = Tops::new();
        for stack in stacks.iter() {
            let (shape, value) = self.top(stack);
            absorb(self.domain, &mut tops, shape, value);
        }
        tops
    }

    fn top(&mut self, stack: &Stack) -> (Shape, Value) {
        let mut abstracted = |frame: &Frame| {
            let entry = self.values.entry(frame.state);
            let value =
                *entry.or_insert_with(|| alpha(self.domain, self.explored.state(frame.state)));
            (self.domain.class(value), value)
        };
        let below = stack.below.iter().map(|frame| abstracted(frame).0).collect();
        let (class, value) = abstracted(&stack.top);
        ((below, class), value)
    }

    fn concrete_image(&mut self, basic: &Basic, pre: &Stacks) -> Result<BTreeSet<Stack>, Stop> {
        let (mut post, test) = (BTreeSet::new(), basic.condition());
        for mut stack in pre.iter().cloned() {
            let state = stack.top.state;
            let mut states = vec![state];
            match basic {
                Basic::Test(_) | Basic::TestNot(_) => {
                    states.retain(|_| test.iter().all(|p| self.explored.state(state).satisfies(p)))
                }
                Basic::Loop => states.retain(|_| stack.top.trace.contains(&state)),
                Basic::Next => states = self.successors(state)?,
                Basic::Add => _ = stack.top.trace.insert(state),
                Basic::Reset => stack.top.trace.clear(),
                Basic::Push => stack.below.push(stack.top.clone()),
                Basic::Pop => {
                    stack.top = stack.below.pop().expect("a `pop` follows its `push`");
                    states = vec![stack.top.state];
                }
            }
            for state in states {
                stack.top.state = state;
                post.insert(stack.clone());
            }
        }
        Ok(post)
    }

    fn abstract_image(
        &mut self,
        basic: &Basic,
        pre: &AbstractStacks,
    ) -> Result<AbstractStacks, Stop> {
        let (mut post, test) = (AbstractStacks::default(), basic.condition());
        for mut stack in pre.0.values().cloned() {
            let (value, class) = (stack.top.state, self.domain.class(stack.top.state));
            let mut values = vec![value];
            match basic {
                Basic::Test(_) | Basic::TestNot(_) => {
                    values = test.iter().filter_map(|p| self.domain.filter(value, p)).collect()
                }
                Basic::Loop => {
                    let seen = stack.top.trace.get(&class);
                    values = Vec::from_iter(seen.and_then(|seen| self.domain.meet(value, *seen)));
                }
                Basic::Next => {
                    values = self.domain.next(value)?.into_iter().map(|(_, to)| to).collect()
                }
                Basic::Add => _ = absorb(self.domain, &mut stack.top.trace, class, value),
                Basic::Reset => stack.top.trace.clear(),
                Basic::Push => stack.below.push(stack.top.clone()),
                Basic::Pop => {
                    stack.top = stack.below.pop().expect("a `pop` follows its `push`");
                    values = vec![stack.top.state];
                }
            }
            for value in values {
                stack.top.state = value;
                post.insert(self.domain, stack.clone());
            }
        }
        Ok(post)
    }

    /// All successors of a state, or where there is a `*`, some with the abstraction of all.
    fn successors(&mut self, from: Vertex) -> Result<Vec<Vertex>, Stop> {
        if let Some(known) = self.successors.get(&from) {
            return Ok(known.clone());
        }
        let (system, state) = (self.domain.oracle.system, self.explored.state(from).clone());
        let mut successors = Vec::new();
        for &edge in system.edges_of(&state).iter() {
            let steps = match system.graph[edge].inputs {
                0 => vec![Step { edge, inputs: Box::default() }],
                _ => choose::steps(self.domain, &state, edge)?,
            };
            for step in steps {
                match self.explored.take(system, from, &step) {
                    Ok(to) => successors.push(to),
                    Err(Stuck::Disabled) => {}
                    Err(Stuck::TooLarge) => return Err(Stop::TooLarge),
                }
            }
        }
        self.successors.insert(from, successors.clone());
        Ok(successors)
    }
}
