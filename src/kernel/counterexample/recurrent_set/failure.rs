//! Which subformulas fail in a recurrent set, whichever of its ways each state takes.

use std::ops::Range;

use super::{RecurrentSet, Stride, Way};
use crate::model::logic::{Equation, EquationId, Equations, FairEquations};

impl RecurrentSet {
    /// For each equation, whether it fails in all states of a valid set, by the textbook fixpoints.
    pub fn failures(&self, equations: &Equations) -> Vec<bool> {
        let ids = || 0..equations.list.len();
        let mut table = Table {
            recurrence: self,
            equations,
            in_set: vec![vec![false; ids().len()]; self.loops().len()],
            strides: self.all_ways().map(|way| vec![vec![false; ids().len()]; way.len()]).collect(),
        };
        for (block, &least) in equations.least.iter().enumerate() {
            let members: Vec<_> = ids().filter(|id| equations.block[*id] == block).collect();
            match equations.fair.get(&block) {
                None => table.solve(&members, least, &[]),
                Some(all) if all.iter().all(|it| self.is_fair(it)) => {
                    table.solve_automaton(&members)
                }
                Some(_) => table.solve(&members, false, &[]),
            }
        }
        table.in_set.swap_remove(0)
    }

    /// Whether every way from the outer loop meets the goal, or no way meets the premise.
    fn is_fair(&self, constraint: &FairEquations) -> bool {
        let meets = |way: &Way| way.iter().any(|it| it.failing.contains(&constraint.not_goal));
        let avoids = |stride: &Stride| stride.failing.contains(&constraint.premise);
        let mut strides = self.loops().into_iter().flat_map(|(.., ways)| ways).flatten();
        self.ways.iter().all(meets) || strides.all(avoids)
    }
}

/// Where each equation is taken to fail.
struct Table<'a> {
    recurrence: &'a RecurrentSet,
    equations: &'a Equations,
    /// In all states of a loop's set.
    in_set: Vec<Vec<bool>>,
    /// In all states that take a stride of a way. The aside is the last way.
    strides: Vec<Vec<Vec<bool>>>,
}

impl Table<'_> {
    /// Failure is a greatest fixpoint where truth is a `least` one, so there it starts out true.
    /// The `fixed` members keep what they have on the strides.
    fn solve(&mut self, members: &[EquationId], least: bool, fixed: &[EquationId]) {
        let inner = 1..self.in_set.len();
        let free: Vec<_> = members.iter().copied().filter(|id| !fixed.contains(id)).collect();
        self.assume(0..1, members, least);
        loop {
            // No run stays among the inner loops, so there a failure may rest on itself.
            self.assume(inner.clone(), members, true);
            self.follow_ways(&free, least);
            while self.conclude(inner.clone(), members) {
                self.follow_ways(&free, least);
            }
            if !self.conclude(0..1, members) {
                break;
            }
        }
    }

    /// A greatest fixpoint on the accepting states, around a least one on all else: a failure must come
    /// to an accepting state again and again.
    fn solve_automaton(&mut self, members: &[EquationId]) {
        let list = &self.equations.list;
        let is_accepting = |id: &EquationId| matches!(list[*id], Equation::Least(_));
        let accepting: Vec<_> = members.iter().copied().filter(is_accepting).collect();
        if !members.iter().any(|id| matches!(list[*id], Equation::Greatest(_))) {
            return self.solve(members, true, &[]);
        }
        for stride in self.strides.iter_mut().flatten() {
            accepting.iter().for_each(|id| stride[*id] = true);
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            self.solve(members, false, &accepting);
            for stride in self.strides.iter_mut().flatten() {
                for &id in &accepting {
                    let fails = stride[id] && stride[list[id].operands()[0]];
                    changed |= std::mem::replace(&mut stride[id], fails) != fails;
                }
            }
        }
    }

    fn assume(&mut self, loops: Range<usize>, members: &[EquationId], fails: bool) {
        itertools::iproduct!(loops, members).for_each(|(own, id)| self.in_set[own][*id] = fails);
    }

    /// Each state of a set takes the first stride of one of its ways. Tells whether this is news.
    fn conclude(&mut self, loops: Range<usize>, members: &[EquationId]) -> bool {
        let (all, mut changed) = (self.recurrence.loops(), false);
        for (own, &id) in itertools::iproduct!(loops, members) {
            let first = all[..own].iter().map(|(.., ways)| ways.len()).sum();
            let fails = self.strides[first..][..all[own].2.len()].iter().all(|way| way[0][id]);
            changed |= std::mem::replace(&mut self.in_set[own][id], fails) != fails;
        }
        changed
    }

    /// Solves the equations of a block on all strides, from what is taken to fail in the sets.
    fn follow_ways(&mut self, members: &[EquationId], least: bool) {
        for stride in self.strides.iter_mut().flatten() {
            members.iter().for_each(|id| stride[*id] = least);
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (number, way) in self.recurrence.all_ways().enumerate() {
                for (at, &id) in itertools::iproduct!((0..way.len()).rev(), members) {
                    let here = &self.strides[number][at];
                    let fails = match &self.equations.list[id] {
                        Equation::State(_) => way[at].failing.contains(&id),
                        Equation::Or(parts) => parts.iter().all(|part| here[*part]),
                        Equation::Next(inner) => self.fails_after((number, way), at, *inner),
                        other => other.operands().iter().any(|part| here[*part]),
                    };
                    changed |= std::mem::replace(&mut self.strides[number][at][id], fails) != fails;
                }
            }
        }
    }

    /// Whether each state that takes the stride has a successor in which the equation fails.
    fn fails_after(&self, (number, way): (usize, &Way), stride: usize, id: EquationId) -> bool {
        let aside = self.strides.len() - 1;
        let is_outer = stride == 0 && (number < self.recurrence.ways.len() || number == aside);
        (is_outer && self.strides[aside].get(1).is_some_and(|next| next[id]))
            || match self.strides[number].get(stride + 1) {
                Some(next) => next[id],
                // A way ends in a set, and the aside just ends.
                None => number != aside && self.in_set[way[stride].to][id],
            }
    }
}
