//! Conditions that share no variable, directly or through others, cannot affect each other.

use crate::model::condition::Var;

/// A partition of the variables, by union-find.
#[derive(Default)]
pub struct Components(Vec<usize>);

impl Components {
    pub fn of(&mut self, var: Var) -> usize {
        let mut at = var.0;
        while let Some(&parent) = self.0.get(at).filter(|parent| **parent != at) {
            self.0[at] = self.0[parent];
            at = parent;
        }
        at
    }

    /// Puts the variables into one component.
    pub fn connect(&mut self, vars: &[Var]) {
        for pair in vars.windows(2) {
            let (left, right) = (self.of(pair[0]), self.of(pair[1]));
            self.0.extend(self.0.len()..=left.max(right));
            self.0[left.max(right)] = left.min(right);
        }
    }
}
