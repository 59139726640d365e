//! The check of ranking functions. A "holds" rests on it.
//!
//! It keeps for each segment a *residue*, such that every endless run takes only residues from some
//! point on, all in one strongly connected part. At first the residue is the whole segment. If no
//! residue of a part raises `max(f, -1)`, then a run in that part lowers it only finitely often, so
//! the steps with `f >= 0 && f' < f` leave the residues. What is left may fall into smaller parts.
//!
//! Likewise, if no residue of a part meets the goal of a constraint, then a fair run in that part meets
//! the premise only finitely often, so the steps that meet it leave the residues.

use std::collections::{BTreeMap, BTreeSet};

use super::{Cycles, Segment};
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Expr, Int, Rel, Var};
use crate::model::refinement::Rank;
use crate::model::system::{State, Step};

/// What the check found.
#[derive(Debug, Default)]
pub struct Descent {
    /// The segments that a run may still take infinitely often.
    pub left: Vec<Segment>,
    /// The indices of the ranks of which a component was applied.
    pub used: BTreeSet<usize>,
    /// Every model that the solver gave of a segment.
    pub witnesses: Vec<(Segment, Vec<Int>)>,
    /// Why a rank does not finish its part: its index, its component's, and the witness's.
    stuck: Option<(usize, usize, usize)>,
}

/// A way from one loop test to the next on which a rank fails.
#[derive(Clone, Debug)]
pub struct RankFailure {
    pub rank: Rank,
    pub component: usize,
    pub fault: Fault,
    pub from: State,
    pub steps: Vec<Step>,
    pub to: State,
    /// The variables that bear on the way and on the rank.
    pub variables: Vec<Var>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Rises,
    Stays,
    /// It is below 0 already, so it bounds nothing.
    Negative,
}

#[derive(Clone)]
struct Residue {
    segment: Segment,
    /// That the components applied so far do not descend on it.
    limits: Vec<Cond>,
    /// A witness of the residue, unless the solver gave up on it.
    witness: Option<usize>,
}

/// Strongly connected residues, and how many components of each rank were applied to get them.
struct Part {
    residues: Vec<Residue>,
    applied: BTreeMap<usize, usize>,
    /// The constraints whose premises have left them.
    avoided: BTreeSet<usize>,
}

impl Descent {
    pub fn check(cycles: &Cycles, ranks: &[Rank], solver: &mut Solver) -> Descent {
        let mut check = Check { cycles, ranks, solver, found: Descent::default() };
        let whole =
            cycles.segments().map(|segment| Residue { segment, limits: Vec::new(), witness: None });
        let whole = whole.filter_map(|residue| check.if_possible(residue)).collect();
        let mut open = check.parts(whole, &BTreeMap::new(), &BTreeSet::new());
        while let Some(part) = open.pop() {
            match check.drop_unfair(&part).or_else(|| check.advance(&part)) {
                Some(smaller) => open.extend(smaller),
                None => check.found.left.extend(part.residues.iter().map(|left| left.segment)),
            }
        }
        check.found
    }

    /// Whether no cycle is left.
    pub fn is_complete(&self) -> bool {
        self.left.is_empty()
    }

    /// The step on which one of the ranks fails, found again by execution.
    pub fn rank_failure(&self, cycles: &Cycles, ranks: &[Rank]) -> Option<RankFailure> {
        let (rank, component, witness) = self.stuck?;
        let (segment, model) = &self.witnesses[witness];
        let system = cycles.system;
        let from = system.state_in(cycles.node(segment.from), model);
        let steps = cycles.regions[&segment.from].way_to(&cycles.flow, segment.to, model)?.1;
        let to = steps.iter().try_fold(from.clone(), |at, step| system.take(&at, step).ok())?;
        let rank = ranks[rank].clone();
        let [before, after] =
            [&from, &to].map(|at| rank.components[component].eval(at.node, &at.env));
        let fault = match () {
            () if after > before && after >= Int::ZERO => Fault::Rises,
            () if before < Int::ZERO => Fault::Negative,
            () => Fault::Stays,
        };
        let mut variables: BTreeSet<Var> = rank.vars().collect();
        steps.iter().rev().for_each(|step| system.make_live_before(step.edge, &mut variables));
        variables.extend(rank.vars());
        Some(RankFailure {
            rank,
            component,
            fault,
            from,
            steps,
            to,
            variables: Vec::from_iter(variables),
        })
    }
}

/// The component does not rise, as far as it is not negative.
fn keeps_down(before: &Expr, after: &Expr) -> Cond {
    let after = |rel, bound: Expr| after.clone().compare(rel, bound);
    Cond::any([after(Rel::Le, before.clone()), after(Rel::Lt, Expr::num(0))])
}

/// The component is not negative, and falls.
fn descends(before: &Expr, after: &Expr) -> Cond {
    let before = |rel, bound: Expr| before.clone().compare(rel, bound);
    Cond::all([before(Rel::Ge, Expr::num(0)), before(Rel::Gt, after.clone())])
}

struct Check<'a, 's> {
    cycles: &'a Cycles<'s>,
    ranks: &'a [Rank],
    solver: &'a mut Solver,
    found: Descent,
}

impl Check<'_, '_> {
    /// Applies a constraint whose goal the part misses, and returns the parts that are left then.
    fn drop_unfair(&mut self, part: &Part) -> Option<Vec<Part>> {
        let constraints = self.cycles.constraints.iter().enumerate();
        let (index, missed) =
            constraints.filter(|(index, _)| !part.avoided.contains(index)).find(|(_, it)| {
                let mut residues = part.residues.iter();
                residues
                    .all(|own| self.solve(own, &it.meets_goal[&own.segment]) == Err(Answer::Unsat))
            })?;
        let left = part.residues.iter().filter_map(|residue| {
            let mut residue = residue.clone();
            residue.limits.push(missed.avoids_premise[&residue.segment].clone());
            self.if_possible(residue)
        });
        let left = left.collect();
        Some(self.parts(left, &part.applied, &(&part.avoided | &[index].into())))
    }

    /// Applies the next component of some rank, and returns the parts that are left then.
    fn advance(&mut self, part: &Part) -> Option<Vec<Part>> {
        let mut stuck = None;
        for (index, rank) in self.ranks.iter().enumerate() {
            let done = part.applied.get(&index).copied().unwrap_or(0);
            if done == 0 && !self.is_for(rank, part) {
                continue;
            }
            let Some(component) = rank.components.get(done) else {
                let witness = part.residues.iter().find_map(|residue| residue.witness);
                stuck = stuck.or(witness.map(|witness| (index, done - 1, witness)));
                continue;
            };
            if let Err(witness) = self.never_rises(component, part) {
                stuck = stuck.or(witness.map(|witness| (index, done, witness)));
                continue;
            }
            let mut applied = part.applied.clone();
            applied.insert(index, done + 1);
            self.found.used.insert(index);
            let left = part.residues.iter().filter_map(|residue| self.lower(component, residue));
            let left = left.collect();
            return Some(self.parts(left, &applied, &part.avoided));
        }
        self.found.stuck = self.found.stuck.or(stuck);
        None
    }

    /// A rank at a loop's test is for the cycles through that test. One at another node is for all.
    fn is_for(&self, rank: &Rank, part: &Part) -> bool {
        let at_node = |place| self.cycles.node(place) == rank.node;
        part.residues.iter().any(|residue| at_node(residue.segment.from))
            || !self.cycles.flow.cuts().any(at_node)
    }

    /// The error has the witness of a rise, unless the solver gave up.
    fn never_rises(&mut self, component: &Expr, part: &Part) -> Result<(), Option<usize>> {
        for residue in &part.residues {
            let (before, after) = self.cycles.change(residue.segment, component);
            match self.solve(residue, &keeps_down(&before, &after).negated().tidy()) {
                Err(Answer::Unsat) => {}
                other => return Err(other.ok()),
            }
        }
        Ok(())
    }

    /// The residue without the steps on which the component descends, if there are others.
    fn lower(&mut self, component: &Expr, residue: &Residue) -> Option<Residue> {
        let (before, after) = self.cycles.change(residue.segment, component);
        let mut residue = residue.clone();
        if before == after {
            return Some(residue);
        }
        residue.limits.push(descends(&before, &after).negated().tidy());
        self.if_possible(residue)
    }

    fn if_possible(&mut self, residue: Residue) -> Option<Residue> {
        match self.solve(&residue, &Cond::True) {
            Err(Answer::Unsat) => None,
            other => Some(Residue { witness: other.ok(), ..residue }),
        }
    }

    /// Looks for a step of the residue that satisfies the condition, and keeps it as a witness.
    fn solve(&mut self, residue: &Residue, cond: &Cond) -> Result<usize, Answer> {
        if *cond == Cond::False {
            return Err(Answer::Unsat);
        }
        let (segment, taken) = (residue.segment, self.cycles.taken(residue.segment));
        let conds = self.cycles.definitions(segment).iter().chain(taken.conjuncts());
        let model = self.solver.solve(conds.chain(&residue.limits).chain([cond]))?;
        self.found.witnesses.push((segment, model));
        Ok(self.found.witnesses.len() - 1)
    }

    fn parts(
        &self,
        residues: Vec<Residue>,
        applied: &BTreeMap<usize, usize>,
        avoided: &BTreeSet<usize>,
    ) -> Vec<Part> {
        let parts = self.cycles.parts(&residues, |residue| residue.segment).into_iter();
        parts
            .map(|residues| Part { residues, applied: applied.clone(), avoided: avoided.clone() })
            .collect()
    }
}
