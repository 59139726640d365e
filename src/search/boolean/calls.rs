//! The call of a recursive procedure in a Boolean program.
//!
//! The parameters are bound as by an assignment. After the return, each predicate is computed from two
//! truth assignments: the one at the callee's exit, and the one before the call, which the caller saved.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::implicants::Implicants;
use super::{Abstraction, Refusal, Update, guarded};
use crate::model::condition::{Cond, Expr};
use crate::model::system::{Action, Fresh, Symbolic};

pub struct Call {
    pub procedure: usize,
    pub enter: Update,
    /// The predicates whose values before the call can be used. In the cubes of `leave`, but for those
    /// that it enforces, these values come after those of the predicates themselves.
    pub saved: Vec<usize>,
    pub leave: Update,
}

impl Abstraction<'_> {
    pub(super) fn call(&mut self, index: usize) -> Result<Call, Refusal> {
        let system = &self.problem.system;
        let call = &system.recursion.calls[index];
        let callee = &system.recursion.procedures[call.procedure];
        let bindings = system.graph[call.enter].actions.iter().flat_map(Action::assignments);
        let enter = self.update(&Cond::True, &bindings.cloned().collect_vec())?;

        // Both states are expressed in the one before the call, and in what the callee gives back.
        let (mut fresh, mut after) = (Fresh::new(system), Symbolic::default());
        let effect = after.step(system, call.pass, &mut fresh);
        let mut values = BTreeMap::new();
        for var in callee.locals.iter().chain(&callee.changed) {
            let is_known = system.may_summarise(call.procedure, &[*var]);
            let known = system.at_exit(call, *var).filter(|_| is_known);
            values.insert(*var, known.unwrap_or_else(|| Expr::Var(fresh.var())));
        }
        let at_exit = Symbolic { values };
        let mut known = self.predicates.iter().map(|it| at_exit.cond(it)).collect_vec();
        let saved = known.iter().zip(self.predicates).positions(|(a, b)| a != b).collect_vec();
        known.extend(saved.iter().map(|index| self.predicates[*index].clone()));

        let work = self.implicants.work;
        let mut implicants = Implicants::new(system, known.clone(), work, self.deadline)?;
        let guard = Cond::all(effect.constraints());
        let mut values = Vec::new();
        for (index, predicate) in self.predicates.iter().enumerate() {
            let precondition = after.cond(predicate);
            if precondition != known[index] {
                values.push((index, guarded(&mut implicants, &guard, &precondition, &[])?));
            }
        }
        self.implicants.work = implicants.work;
        self.is_complete &= implicants.is_complete();
        // An exit that contradicts the saved values belongs to another call.
        let mut blocked = implicants.inconsistent;
        blocked.retain(|cube| {
            cube.literals().map(|it| it.0 < self.predicates.len()).unique().count() > 1
        });
        let leave = Update { blocked, enforced: self.enforced(&values), values };
        Ok(Call { procedure: call.procedure, enter, saved, leave })
    }
}
