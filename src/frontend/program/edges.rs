//! The edges that leave a run or a test, with those to `error` for a division by zero or an index
//! out of range.

use std::mem::take;

use indexmap::{IndexMap, IndexSet};
use itertools::{Itertools, izip};
use rustc_hash::{FxHashMap, FxHashSet};

use super::commands::{Basic, Effect, Test, is_free_choice};
use super::wrapping::unwrapped;
use crate::frontend::conditions::Reader;
use crate::frontend::report;
use crate::frontend::scope::Scope;
use crate::frontend::syntax::tree::Term;
use crate::model::condition::{Cond, Expr, Int, Node, Var};
use crate::model::source::{Diagnostic, Span};
use crate::model::system::{
    Access, Action, Assumption, AssumptionKind, Declaration, Edge, PointKind,
};

/// Edges with their targets.
type Leaving = Vec<(Node, Edge)>;

/// Builds the edges of one program.
pub struct Edges<'a> {
    reader: Reader<'a>,
    pub error: Node,
    /// The comparisons of the conditions so far.
    pub atoms: IndexSet<Cond>,
    /// Whether there was an `assert` a divisor that may be zero, or an index that may be out of range.
    pub can_fail: bool,
    /// The places of the declarations that have a value, and those of them that have been read.
    declared_at: &'a FxHashSet<Span>,
    pub declarations: Vec<Declaration>,
    /// Of the latest failures: whether a division is among them, and the accesses that are.
    causes: (bool, Vec<Access>),
}

impl<'a> Edges<'a> {
    pub fn new(
        scope: &'a Scope,
        modulus: Option<&'a Int>,
        declared_at: &'a FxHashSet<Span>,
        error: Node,
    ) -> Self {
        Edges {
            reader: Reader::for_program(scope, modulus),
            error,
            atoms: IndexSet::new(),
            can_fail: false,
            declared_at,
            declarations: Vec::new(),
            causes: Default::default(),
        }
    }

    pub fn wraps(&self) -> &FxHashSet<Expr> {
        &self.reader.wraps
    }

    /// The edge of the whole run, then one to `error` for each statement that may divide by zero.
    pub fn of_run(
        &mut self,
        run: &[&Basic],
        span: Span,
        target: Node,
        errors: &mut Vec<Diagnostic>,
    ) -> Result<Leaving, Diagnostic> {
        self.reader.inputs = 0;
        let (mut actions, mut texts, mut failing) = (Vec::new(), Vec::new(), Vec::new());
        let (mut excluded, mut assumptions) = (Excluded::default(), Vec::new());
        for statement in run {
            let action = match self.action(&statement.effect) {
                Ok(read) => read,
                Err(error) => {
                    report(errors, error);
                    continue;
                }
            };
            let assumption = |action, kind| Assumption { action, kind, span: statement.span };
            if let Some(ranges) = self.ranges() {
                // Only a range between variables can be empty.
                let may_be_empty = ranges
                    .reads()
                    .first()
                    .is_some_and(|it| it.0 < self.reader.scope.variables.len());
                assumptions
                    .extend(may_be_empty.then(|| assumption(actions.len(), AssumptionKind::Range)));
                actions.push(ranges);
            }
            let mut failures = self.failures();
            failures.retain(|failure| excluded.insert(failure));
            if !failures.is_empty() {
                // An action takes about as much memory as this many characters give rise to.
                const ACTION: usize = 8;
                let repeated = statement.span.start.abs_diff(span.start) + ACTION * actions.len();
                self.reader.repeat(repeated, statement.span)?;
                failing.push(self.failing_edge(
                    &actions,
                    &failures,
                    &statement.text,
                    statement.span,
                ));
                actions.push(none_of(&failures));
            }
            match &action {
                Some(Action::Assign(all)) => {
                    all.iter().for_each(|(var, _)| excluded.forget(*var));
                    self.note_declaration(all, statement.span);
                }
                Some(Action::Assume(Cond::True)) | None => {}
                Some(Action::Assume(_)) => {
                    let kind = match &statement.effect {
                        Effect::Await(_, written) => AssumptionKind::Await(written.clone()),
                        _ => AssumptionKind::Assume,
                    };
                    assumptions.push(assumption(actions.len(), kind));
                }
            }
            actions.extend(action);
            texts.push(&*statement.text);
        }
        let whole = Edge {
            actions,
            inputs: self.reader.inputs,
            text: texts.join("; "),
            span,
            assumptions,
            ..Edge::default()
        };
        Ok([(target, whole)].into_iter().chain(failing).collect())
    }

    /// Keeps the assignment if it is a declaration whose values are not arbitrary.
    fn note_declaration(&mut self, values: &[(Var, Expr)], span: Span) {
        let own = self.reader.scope.variables.len();
        let is_fixed = |(_, value): &(Var, Expr)| value.vars().last().is_none_or(|it| it.0 < own);
        if self.declared_at.contains(&span) && values.iter().all(is_fixed) {
            self.declarations.push(Declaration { values: values.to_vec(), span });
        }
    }

    fn action(&mut self, effect: &Effect) -> Result<Option<Action>, Diagnostic> {
        Ok(match effect {
            Effect::Assign(all) => {
                let read = all.iter().map(|(name, value)| {
                    let variable = self.reader.scope.variable(&name.text, name.span)?;
                    self.reader.number(value).map(|value| (variable, value))
                });
                Some(Action::Assign(read.try_collect()?))
            }
            Effect::Store(all) => {
                let mut values: IndexMap<Var, Expr> = IndexMap::new();
                for (target, value) in all {
                    let (variables, value) =
                        (self.reader.target(target)?, self.reader.number(value)?);
                    self.reader
                        .repeat(variables.len().saturating_sub(1) * value.size(), target.span)?;
                    for (variable, when) in variables {
                        let old = values.entry(variable).or_insert(Expr::Var(variable));
                        *old = if when == Cond::True {
                            value.clone()
                        } else {
                            Expr::choose(when, value.clone(), old.clone())
                        };
                    }
                }
                Some(Action::Assign(values.into_iter().collect()))
            }
            Effect::Assume(condition) | Effect::Await(condition, _) => {
                Some(Action::Assume(self.condition(condition)?))
            }
            Effect::Skip => None,
        })
    }

    /// The edges for true and for false, then one to `error` if the test may divide by zero.
    pub fn of_test(
        &mut self,
        kind: PointKind,
        test: &Test,
        targets: [Node; 2],
    ) -> Result<Leaving, Diagnostic> {
        self.can_fail |= kind == PointKind::Assert;
        self.reader.inputs = 0;
        // Modulo 1 the only value is 0, so `*` is no choice there.
        let outcomes = if is_free_choice(&test.condition) && self.reader.modulus != Some(&Int::ONE)
        {
            [Cond::True, Cond::True]
        } else {
            let condition = self.condition(&test.condition)?;
            [condition.clone(), condition.negated()]
        };
        let ways = izip!(targets, outcomes, &test.outcomes)
            .map(|(to, when, text)| (to, when, &**text, test.span));
        let mut ways = ways.collect_vec();
        ways.pop_if(|(_, when, ..)| kind == PointKind::Loop && *when == Cond::False);
        Ok(self.outcomes(ways, &test.text, test.span))
    }

    /// An edge for each guard, one for when none holds, and one for a division by zero in any.
    pub fn of_guards(
        &mut self,
        guards: &[(&Test, Node)],
        none: Node,
    ) -> Result<Leaving, Diagnostic> {
        self.reader.inputs = 0;
        let mut ways = Vec::new();
        for (guard, target) in guards {
            ways.push((
                *target,
                self.condition(&guard.condition)?,
                &*guard.outcomes[0],
                guard.span,
            ));
        }
        let first = guards[0].0;
        let (text, otherwise) = match guards {
            [_] => (&*first.text, &*first.outcomes[1]),
            _ => ("a guard", "no guard holds"),
        };
        ways.push((
            none,
            Cond::all(ways.iter().map(|(_, when, ..)| when.negated())),
            otherwise,
            first.span,
        ));
        ways.pop_if(|(_, when, ..)| *when == Cond::False);
        let shared =
            self.reader.failures.iter().chain(&self.reader.ranges).map(Cond::size).sum::<usize>();
        self.reader.repeat(shared * (guards.len() - 1), first.span)?;
        Ok(self.outcomes(ways, text, first.span))
    }

    /// The edges for the outcomes of what was read last, and the one for its failure.
    fn outcomes(&mut self, ways: Vec<(Node, Cond, &str, Span)>, text: &str, span: Span) -> Leaving {
        let (ranges, failures) = (self.ranges(), self.failures());
        let (inputs, succeeds) = (self.reader.inputs, none_of(&failures));
        let edge = |(target, when, text, span): (Node, Cond, &str, Span)| {
            let actions = ranges.iter().cloned().chain([succeeds.clone(), Action::Assume(when)]);
            let actions = actions.filter(|action| *action != Action::Assume(Cond::True)).collect();
            (target, Edge { actions, inputs, text: text.into(), span, ..Edge::default() })
        };
        let failing = (!failures.is_empty())
            .then(|| self.failing_edge(ranges.as_slice(), &failures, text, span));
        ways.into_iter().map(edge).chain(failing).collect()
    }

    /// That the value of each `rand` that was read last lies in its range.
    fn ranges(&mut self) -> Option<Action> {
        let ranges = &mut self.reader.ranges;
        (!ranges.is_empty()).then(|| Action::Assume(Cond::all(ranges.drain(..))))
    }

    fn condition(&mut self, term: &Term) -> Result<Cond, Diagnostic> {
        let condition = self.reader.condition(term)?;
        let own = self.reader.scope.variables.len();
        for atom in condition.atoms() {
            if atom.vars().last().is_some_and(|last| last.0 < own) {
                let wraps = &self.reader.wraps;
                self.atoms.insert(if wraps.is_empty() {
                    atom.clone()
                } else {
                    unwrapped(atom, wraps)
                });
            }
        }
        Ok(condition)
    }

    /// The ways in which what was read last fails.
    fn failures(&mut self) -> Vec<Cond> {
        self.causes = (take(&mut self.reader.divides), take(&mut self.reader.accesses));
        self.can_fail |= self.causes.0 || !self.causes.1.is_empty();
        self.reader.failures.drain(..).unique().collect()
    }

    fn failing_edge(
        &self,
        before: &[Action],
        failures: &[Cond],
        text: &str,
        span: Span,
    ) -> (Node, Edge) {
        let fails = Action::Assume(Cond::any(failures.iter().cloned()));
        let actions = before.iter().cloned().chain([fails]).collect();
        let cause = match (self.causes.0, self.causes.1.is_empty()) {
            (_, true) => "division by zero",
            (false, false) => "index out of range",
            (true, false) => "division by zero or index out of range",
        };
        let (inputs, accesses) = (self.reader.inputs, self.causes.1.clone());
        (
            self.error,
            Edge {
                actions,
                inputs,
                text: format!("{cause} in {text}"),
                span,
                accesses,
                ..Edge::default()
            },
        )
    }
}

/// The failures that a run has ruled out, and whose variables it has not assigned since.
#[derive(Default)]
struct Excluded {
    assignments: usize,
    /// For each failure and variable, the value of `assignments` when it was last met.
    ruled_out: FxHashMap<Cond, usize>,
    assigned: FxHashMap<Var, usize>,
}

impl Excluded {
    /// Rules the failure out, and says whether it was possible until now.
    fn insert(&mut self, failure: &Cond) -> bool {
        self.ruled_out.insert(failure.clone(), self.assignments).is_none_or(|since| {
            failure.vars().iter().any(|var| self.assigned.get(var).is_some_and(|at| *at > since))
        })
    }

    fn forget(&mut self, variable: Var) {
        self.assignments += 1;
        self.assigned.insert(variable, self.assignments);
    }
}

fn none_of(failures: &[Cond]) -> Action {
    Action::Assume(Cond::all(failures.iter().map(Cond::negated)))
}
