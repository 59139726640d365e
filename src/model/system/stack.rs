//! The calls that have not returned. States share their frames, so a deep stack costs a state no
//! more than an empty one.

use std::cmp::Ordering;
use std::fmt::{Debug, Formatter};
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use crate::model::condition::Int;

#[derive(Clone, Default)]
pub struct Stack(Option<Arc<Frame>>);

pub struct Frame {
    /// The number of the call.
    pub call: usize,
    /// The values that the callee's locals had before it.
    pub saved: Box<[Int]>,
    pub below: Stack,
    /// Of this frame and all below it.
    hash: u64,
}

impl Stack {
    pub fn pushed(&self, call: usize, saved: Box<[Int]>) -> Stack {
        // Rotated, since deep stacks repeat their frames.
        let hash = FxBuildHasher.hash_one((self, call, &saved)).rotate_left(17);
        Stack(Some(Arc::new(Frame { call, saved, below: self.clone(), hash })))
    }

    pub fn top(&self) -> Option<&Frame> {
        self.0.as_deref()
    }

    /// From the top down.
    pub fn frames(&self) -> impl Iterator<Item = &Frame> {
        std::iter::successors(self.top(), |frame| frame.below.top())
    }
}

impl Ord for Stack {
    fn cmp(&self, other: &Stack) -> Ordering {
        let mut tops = (self.top(), other.top());
        while let (Some(one), Some(two)) = tops {
            let order = (one.hash, one.call, &one.saved).cmp(&(two.hash, two.call, &two.saved));
            if std::ptr::eq(one, two) || order.is_ne() {
                return order;
            }
            tops = (one.below.top(), two.below.top());
        }
        tops.0.is_some().cmp(&tops.1.is_some())
    }
}

impl PartialOrd for Stack {
    fn partial_cmp(&self, other: &Stack) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Stack {
    fn eq(&self, other: &Stack) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Stack {}

impl Hash for Stack {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.top().into_iter().for_each(|frame| frame.hash.hash(state));
    }
}

impl Debug for Stack {
    fn fmt(&self, out: &mut Formatter) -> std::fmt::Result {
        out.debug_list().entries(self.frames().map(|frame| (frame.call, &frame.saved))).finish()
    }
}

/// Frame by frame: there may be more of them than the thread's own stack has room for.
impl Drop for Stack {
    fn drop(&mut self) {
        while let Some(mut frame) = self.0.take().and_then(Arc::into_inner) {
            self.0 = frame.below.0.take();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deep_stacks_are_compared_and_dropped() {
        let deep = || (0..300_000).fold(Stack::default(), |it, _| it.pushed(0, Box::default()));
        assert!(deep() == deep());
        assert!(deep() != deep().pushed(0, Box::default()));
    }
}
