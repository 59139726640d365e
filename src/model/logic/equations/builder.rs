//! The equations of each operator.

use std::collections::{BTreeMap, BTreeSet};

use super::{Equation, EquationId, FairEquations};
use crate::model::condition::Cond;
use crate::model::logic::{Automaton, Formula, Path};

#[derive(Default)]
pub(super) struct Builder {
    pub list: Vec<Equation>,
    pub diamonds: BTreeMap<EquationId, usize>,
    /// The accepting states of automata, with their fairness.
    pub accepting: Vec<(EquationId, Vec<FairEquations>)>,
    pub no_run: BTreeSet<EquationId>,
    pub transitions: BTreeMap<EquationId, bool>,
    /// The enclosing ones, the outermost first.
    binders: Vec<(String, EquationId)>,
}

impl Builder {
    fn add(&mut self, equation: Equation) -> EquationId {
        self.list.push(equation);
        self.list.len() - 1
    }

    pub fn formula(&mut self, formula: &Formula) -> EquationId {
        let id = self.operator(formula);
        let goal = match formula {
            Formula::Finally(goal) => Some(&**goal),
            Formula::NoRun(automaton) => automaton.only_label(),
            _ => None,
        };
        self.no_run.extend((goal == Some(&Formula::Atom(Cond::False))).then_some(id));
        id
    }

    fn operator(&mut self, formula: &Formula) -> EquationId {
        match formula {
            Formula::NoRun(automaton) => self.no_run(automaton),
            Formula::SomeRun(first, automaton) => self.some_run(*first, automaton),
            Formula::Atom(cond) => self.add(Equation::State(cond.clone())),
            Formula::And(left, right) | Formula::Or(left, right) => {
                let parts = vec![self.formula(left), self.formula(right)];
                self.connect(matches!(formula, Formula::And(..)), parts)
            }
            Formula::Next(inner) => {
                let inner = self.formula(inner);
                self.add(Equation::Next(inner))
            }
            Formula::Diamond(number, inner) => {
                let id = self.formula(&Formula::Next(inner.clone()));
                self.diamonds.insert(id, *number);
                id
            }
            Formula::Globally(inner) => self.fixpoint(Equation::Greatest, |this, itself| {
                let parts = vec![this.formula(inner), this.add(Equation::Next(itself))];
                this.add(Equation::And(parts))
            }),
            Formula::Finally(goal) => self.fixpoint(Equation::Least, |this, itself| {
                let parts = vec![this.formula(goal), this.add(Equation::Next(itself))];
                this.add(Equation::Or(parts))
            }),
            Formula::Until(hold, goal) => self.fixpoint(Equation::Least, |this, itself| {
                let go_on = vec![this.formula(hold), this.add(Equation::Next(itself))];
                let parts = vec![this.formula(goal), this.add(Equation::And(go_on))];
                this.add(Equation::Or(parts))
            }),
            Formula::Var(name) => {
                let binder = self.binders.iter().rfind(|(bound, _)| bound == name);
                binder.expect("a fixpoint variable has its binder").1
            }
            Formula::Mu(name, body) => self.binder(Equation::Least, name, body),
            Formula::Nu(name, body) => self.binder(Equation::Greatest, name, body),
            Formula::After(path, inner) => {
                let inner = self.formula(inner);
                self.after(path, inner)
            }
        }
    }

    /// Each state says: on every transition, the label holds or no run is accepted from the target.
    fn no_run(&mut self, automaton: &Automaton) -> EquationId {
        let mut fairness = Vec::new();
        for constraint in automaton.fairness.iter() {
            let premise = self.add(Equation::State(constraint.premise.clone()));
            let not_goal = self.add(Equation::State(constraint.goal.negated()));
            fairness.push(FairEquations { premise, not_goal });
        }
        let first = self.list.len();
        automaton.accepting.iter().for_each(|_| _ = self.add(Equation::Least(0)));
        let mut rows = vec![Vec::new(); automaton.accepting.len()];
        for transition in &automaton.transitions {
            let label = self.formula(&transition.label);
            let later = self.add(Equation::Next(first + transition.to));
            self.transitions.insert(later, transition.from == transition.to);
            rows[transition.from].push(self.add(Equation::Or(vec![label, later])));
        }
        for ((id, row), accepts) in (first..).zip(rows).zip(&automaton.accepting) {
            let body = if let [only] = row[..] { only } else { self.add(Equation::And(row)) };
            self.list[id] = if *accepts { Equation::Least(body) } else { Equation::Greatest(body) };
            self.accepting.extend(accepts.then(|| (id, fairness.clone())));
        }
        first
    }

    /// `nu Z. f && mu Y. <>(Z && (B || Y))`, for each goal `B`. That is the formula's meaning for a fair
    /// `EG f` under weak fairness. For another automaton it only has the same conditions.
    fn some_run(&mut self, first: usize, automaton: &Automaton) -> EquationId {
        for constraint in automaton.fairness.iter() {
            self.add(Equation::State(constraint.premise.clone()));
        }
        self.fixpoint(Equation::Greatest, |this, outer| {
            let labels = automaton.transitions.iter().map(|it| this.formula(&it.label));
            let mut parts: Vec<_> = labels.collect();
            for (number, goal) in (first..).zip(automaton.goals()) {
                parts.push(this.fixpoint(Equation::Least, |this, inner| {
                    let goal = this.add(Equation::State(goal));
                    let arrives = this.add(Equation::Or(vec![goal, inner]));
                    let both = this.add(Equation::And(vec![outer, arrives]));
                    let step = this.add(Equation::Next(both));
                    this.diamonds.insert(step, number);
                    step
                }));
            }
            this.add(Equation::And(parts))
        })
    }

    /// Joins two operands that were just built; two state conditions become one.
    fn connect(&mut self, and: bool, parts: Vec<EquationId>) -> EquationId {
        if let [.., Equation::State(left), Equation::State(right)] = &self.list[..]
            && parts == [self.list.len() - 2, self.list.len() - 1]
        {
            let both = [left.clone(), right.clone()];
            self.list.truncate(parts[0]);
            return self.add(Equation::State(if and { Cond::all(both) } else { Cond::any(both) }));
        }
        self.add(if and { Equation::And(parts) } else { Equation::Or(parts) })
    }

    fn binder(
        &mut self,
        kind: fn(EquationId) -> Equation,
        name: &str,
        body: &Formula,
    ) -> EquationId {
        self.fixpoint(kind, |this, itself| {
            this.binders.push((name.to_owned(), itself));
            let body = this.formula(body);
            this.binders.pop();
            body
        })
    }

    fn fixpoint(
        &mut self,
        kind: fn(EquationId) -> Equation,
        body: impl FnOnce(&mut Builder, EquationId) -> EquationId,
    ) -> EquationId {
        let itself = self.add(kind(0));
        self.list[itself] = kind(body(self, itself));
        itself
    }

    fn after(&mut self, path: &Path, then: EquationId) -> EquationId {
        match path {
            Path::Next => self.add(Equation::Next(then)),
            Path::Seq(parts) => parts.iter().rev().fold(then, |then, part| self.after(part, then)),
            Path::Choice(parts) => {
                let parts = parts.iter().map(|part| self.after(part, then)).collect();
                self.add(Equation::And(parts))
            }
            Path::Star(body) => self.fixpoint(Equation::Greatest, |this, itself| {
                let again = this.after(body, itself);
                this.add(Equation::And(vec![then, again]))
            }),
            Path::Unless(excuse) => {
                let excuse = self.formula(excuse);
                self.add(Equation::Or(vec![excuse, then]))
            }
        }
    }
}
