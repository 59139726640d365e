//! Where each subformula fails on a finite graph, by the textbook fixpoints.
//!
//! A *claim* says that an equation fails at a vertex. Claims about `&&` and `[]` need one of their
//! premises and claims about `||` all. Inside a least fixpoint, premises may go round for ever.
//!
//! A claim about the inside of an acceleration is about all its states. Each of them is followed by
//! another or by the landing, so there `[] f` fails if `f` fails both inside and at the landing. No
//! number of steps is assumed. For the `[] X` of a fixpoint that cannot count, the landing is enough:
//! that claim serves only to show that `X` fails inside, which follows state by state from the last.

mod fair;

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Explored, Vertex};
use crate::model::limits::work::{self, Work};
use crate::model::logic::{Equation, EquationId, Equations};

use fair::Tours;

pub type Claim = u32;

/// The claims that matter for the initial states, and which of them are true.
pub struct Failures<'a> {
    equations: &'a Equations,
    explored: &'a Explored,
    claims: IndexSet<(u32, Vertex), FxBuildHasher>,
    /// The premises of claim `c` are `premises[first[c]..first[c + 1]]`.
    first: Vec<usize>,
    premises: Vec<Claim>,
    needs_all: Vec<bool>,
    /// For a true claim, the number of steps to its evidence, where that is finite.
    distance: Vec<Option<u32>>,
    /// For a true claim outside a least fixpoint, the premise that made it so.
    reason: Vec<Claim>,
    tours: Tours,
}

impl<'a> Failures<'a> {
    pub fn new(equations: &'a Equations, explored: &'a Explored) -> Failures<'a> {
        let claims =
            explored.initial.iter().map(|vertex| (equations.root as u32, *vertex)).collect();
        let (first, premises, needs_all) = (vec![0], Vec::new(), Vec::new());
        let mut failures = Failures {
            equations,
            explored,
            claims,
            first,
            premises,
            needs_all,
            distance: Vec::new(),
            reason: Vec::new(),
            tours: Tours::default(),
        };
        while failures.needs_all.len() < failures.claims.len() {
            failures.unfold(failures.needs_all.len() as Claim);
        }
        work::spend(Work::Claim, failures.claims.len());
        failures.solve();
        failures
    }

    /// The true claim about an initial state that has the shortest evidence.
    pub fn best_root(&self) -> Option<Claim> {
        let roots = (0..self.explored.initial.len() as Claim).filter(|claim| self.is_true(*claim));
        roots.min_by_key(|claim| self.distance[*claim as usize])
    }

    pub fn subject(&self, claim: Claim) -> (EquationId, Vertex) {
        let (equation, vertex) = self.claims[self.original(claim) as usize];
        (equation as EquationId, vertex)
    }

    /// The premises on which a true claim rests.
    pub fn support(&mut self, claim: Claim) -> Vec<Claim> {
        if self.equations.fair.contains_key(&self.block(claim)) {
            return self.fair_support(claim);
        }
        if self.needs_all[claim as usize] {
            return self.premises(claim).to_vec();
        }
        if !self.equations.is_least(self.subject(claim).0) {
            return vec![self.reason[claim as usize]];
        }
        // Leave the fixpoint if that is possible, or else head for the oldest state.
        let candidates =
            self.premises(claim).iter().copied().filter(|premise| self.is_true(*premise));
        let order = |premise: &Claim| (self.block(*premise), self.subject(*premise).1);
        candidates.min_by_key(order).into_iter().collect()
    }

    pub fn block(&self, claim: Claim) -> usize {
        self.equations.block[self.subject(claim).0]
    }

    fn is_true(&self, claim: Claim) -> bool {
        self.distance[claim as usize].is_some()
    }

    fn premises(&self, claim: Claim) -> &[Claim] {
        &self.premises[self.first[claim as usize]..self.first[claim as usize + 1]]
    }

    /// Lists a claim's premises. State conditions among them are evaluated on the spot. A claim
    /// without premises is true if it needs all of them, and false if it needs one.
    fn unfold(&mut self, claim: Claim) {
        let (id, vertex) = self.subject(claim);
        let (list, explored) = (&self.equations.list, self.explored);
        let is_fair = self.equations.fair.contains_key(&self.equations.block[id]);
        let decided = |id: &EquationId| match &list[*id] {
            Equation::State(cond) => Some(explored.refutes(vertex, cond)),
            _ => None,
        };
        let mut rest_on = |id: EquationId, vertex: Vertex| {
            self.premises.push(self.claims.insert_full((id as u32, vertex)).0 as Claim);
        };
        let needs_all = match &list[id] {
            _ if explored.recurrence(vertex, id).is_some() => true,
            Equation::State(_) => decided(&id) == Some(true),
            Equation::Next(inner) if explored.stretch(vertex).is_some() => {
                let counts = !self.equations.is_plain_recursion(id);
                // Such a claim would rest on itself, and that cycle is no run's.
                let is_shown = !(counts && is_fair);
                if is_shown {
                    rest_on(*inner, explored.successors(vertex)[0].0);
                }
                if is_shown && counts {
                    rest_on(*inner, vertex);
                }
                is_shown
            }
            Equation::Next(inner) => {
                explored.successors(vertex).iter().for_each(|(to, _)| rest_on(*inner, *to));
                false
            }
            other => {
                let needs_all = matches!(other, Equation::Or(_));
                let operands = other.operands().iter();
                // One condition that holds settles an `||`, and one that fails an `&&`.
                if operands.clone().any(|operand| decided(operand) == Some(!needs_all)) {
                    !needs_all
                } else {
                    let temporal = operands.filter(|id| !matches!(list[**id], Equation::State(_)));
                    temporal.for_each(|operand| rest_on(*operand, vertex));
                    needs_all
                }
            }
        };
        self.needs_all.push(needs_all);
        self.first.push(self.premises.len());
    }

    fn solve(&mut self) {
        let count = self.claims.len();
        (self.distance, self.reason) = (vec![None; count], vec![0; count]);
        let mut blocks = vec![Vec::new(); self.equations.least.len()];
        (0..count as Claim).for_each(|claim| blocks[self.block(claim)].push(claim));
        let mut users: Vec<(Claim, Claim)> = Vec::new();
        for claim in 0..count as Claim {
            let inner =
                self.premises(claim).iter().filter(|p| self.block(**p) == self.block(claim));
            users.extend(inner.map(|premise| (*premise, claim)));
        }
        users.sort_unstable();
        let mut missing = vec![0; count];
        for (block, members) in blocks.iter().enumerate() {
            self.propagate(members, !self.equations.least[block], &users, &mut missing);
            if let Some(fairness) = self.equations.fair.get(&block) {
                self.keep_fair(members, fairness);
            }
        }
    }

    /// Finds the members of a block that must have the truth value `target`; the others get the
    /// opposite. `users` pairs each premise with the claims of its block that rest on it, and
    /// `missing` counts the premises that a claim still lacks.
    fn propagate(
        &mut self,
        members: &[Claim],
        target: bool,
        users: &[(Claim, Claim)],
        missing: &mut [usize],
    ) {
        let mut queue = VecDeque::new();
        for &claim in members {
            let premises = self.premises(claim);
            let needed = if self.needs_all[claim as usize] == target { premises.len() } else { 1 };
            let outer = premises
                .iter()
                .filter(|p| self.block(**p) != self.block(claim) && self.is_true(**p) == target);
            missing[claim as usize] = needed.saturating_sub(outer.clone().count());
            if missing[claim as usize] == 0 {
                queue
                    .push_back((claim, outer.min_by_key(|p| self.distance[**p as usize]).copied()));
            }
        }
        if !target {
            members.iter().for_each(|claim| self.distance[*claim as usize] = Some(0));
        }
        while let Some((claim, reason)) = queue.pop_front() {
            let further =
                reason.and_then(|reason| self.distance[reason as usize]).map_or(0, |d| d + 1);
            self.distance[claim as usize] = target.then_some(further);
            self.reason[claim as usize] = reason.unwrap_or(claim);
            let start = users.partition_point(|(premise, _)| *premise < claim);
            for &(_, user) in users[start..].iter().take_while(|(premise, _)| *premise == claim) {
                if missing[user as usize] == 1 {
                    queue.push_back((user, Some(claim)));
                }
                missing[user as usize] = missing[user as usize].saturating_sub(1);
            }
        }
    }
}
