//! Which element of an array gets which expression of its initialiser (C17, 6.7.9).
//!
//! The rows of an array follow one another, so an element is known by one number.

use std::collections::BTreeMap;
use std::ops::Range;

use itertools::iproduct;

use super::{Lowered, Lowering, Operand};
use crate::frontend::c::tree::{Designator, Expression, Initializer, Item, Node};
use crate::frontend::syntax::limits;

#[derive(Default)]
pub struct Elements<'a> {
    pub values: BTreeMap<usize, &'a Operand>,
    /// How far the initialiser reaches. An empty row `{}` takes room too.
    pub end: usize,
}

impl<'a> Lowering<'a> {
    /// Notes what the initialiser gives to an array of these lengths, whose first element is `first`.
    /// A first length of 0 is left to the initialiser.
    pub(super) fn initialise(
        &mut self,
        initializer: &'a Node<Initializer>,
        lengths: &[usize],
        first: usize,
        elements: &mut Elements<'a>,
    ) -> Lowered<()> {
        let size = |level: usize| lengths[level..].iter().product::<usize>();
        elements.end = elements.end.max(first + size(0));
        let items = match &initializer.node {
            Initializer::List(items) => items,
            Initializer::Value(value) if lengths.is_empty() => {
                elements.values.insert(first, value);
                return Ok(());
            }
            Initializer::Value(Node { node: Expression::String, .. }) => {
                return Err(self.refusal("a string", initializer));
            }
            Initializer::Value(_) => {
                return Err(self.refusal("an array without a list of values", initializer));
            }
        };
        // A list in braces replaces all that its row has been given before.
        elements.values.retain(|at, _| !(first..first + size(0)).contains(at));
        let room = if size(0) == 0 { limits::ARRAY_LENGTH + 1 } else { size(0) };
        let mut next = 0;
        for item in items {
            let Item { designators, initializer: own } = &item.node;
            let starts =
                if designators.is_empty() { vec![next] } else { self.designated(item, lengths)? };
            // A value without braces fills one element, and a list the largest row that begins here.
            let level = match own.node {
                Initializer::List(_) if !designators.is_empty() => designators.len(),
                Initializer::List(_) => {
                    (1..lengths.len()).find(|it| next % size(*it) == 0).unwrap_or(lengths.len())
                }
                Initializer::Value(_) if starts.len() > 1 && designators.len() < lengths.len() => {
                    return Err(self.refusal("a range of rows whose value has no braces", item));
                }
                Initializer::Value(_) => lengths.len(),
            };
            for start in starts {
                if start >= room {
                    return Err(self.refusal("a value that fits no element", item));
                }
                self.grow(1, item)?;
                self.initialise(own, &lengths[level..], first + start, elements)?;
                next = start + size(level);
            }
        }
        Ok(())
    }

    /// The first element of each part that the designators of an item name.
    fn designated(&mut self, item: &'a Node<Item>, lengths: &[usize]) -> Lowered<Vec<usize>> {
        let mut starts = vec![0];
        for (level, designator) in item.node.designators.iter().enumerate() {
            let (Designator::Index(first, last), Some(length)) = (designator, lengths.get(level))
            else {
                return Err(self.refusal("this designator", item));
            };
            let stride: usize = lengths[level + 1..].iter().product();
            let mut index =
                |it| self.constant(it).map(|it| usize::try_from(it.0).unwrap_or(usize::MAX));
            let (first, last) = (index(first)?, index(last.as_ref().unwrap_or(first))?);
            let length = if *length == 0 { limits::ARRAY_LENGTH / stride + 1 } else { *length };
            if first > last || last >= length {
                return Err(self.refusal("a value that fits no element", item));
            }
            let indices: Range<usize> = first..last + 1;
            starts = iproduct!(starts, indices).map(|(start, at)| start + at * stride).collect();
        }
        Ok(starts)
    }
}
