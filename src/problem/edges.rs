//! The edges that leave a run or a test, with those to `error` for a division by zero.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::conditions::Reader;
use super::report;
use super::scope::Scope;
use crate::condition::{Cond, Int, Node, Rel, Var};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Kind, Statement, StatementKind, Term, Test};
use crate::system::{Action, Edge, PointKind};

/// Edges with their targets.
type Leaving = Vec<(Node, Edge)>;

/// Builds the edges of one program.
pub struct Edges<'a> {
    reader: Reader<'a>,
    error: Node,
    /// The comparisons of the conditions so far.
    pub atoms: IndexSet<Cond>,
    /// Whether there was an `assert` or a divisor that may be zero.
    pub can_fail: bool,
}

impl<'a> Edges<'a> {
    pub fn new(scope: &'a Scope, modulus: Option<&'a Int>, error: Node) -> Self {
        Edges {
            reader: Reader::for_program(scope, modulus),
            error,
            atoms: IndexSet::new(),
            can_fail: false,
        }
    }

    /// The edge of the whole run, then one to `error` for each statement that may divide by zero.
    pub fn of_run(
        &mut self,
        run: &[Statement],
        span: Span,
        target: Node,
        errors: &mut Vec<Diagnostic>,
    ) -> Result<Leaving, Diagnostic> {
        self.reader.inputs = 0;
        let (mut actions, mut texts, mut failing) = (Vec::new(), Vec::new(), Vec::new());
        let (mut excluded, mut assumptions) = (Excluded::default(), Vec::new());
        for statement in run {
            let (action, text) = match self.action(statement) {
                Ok(read) => read,
                Err(error) => {
                    report(errors, error);
                    continue;
                }
            };
            let mut failures = self.failures();
            failures.retain(|failure| excluded.insert(failure));
            if !failures.is_empty() {
                // An action takes about as much memory as this many characters give rise to.
                const ACTION: usize = 8;
                let repeated = statement.span.start - span.start + ACTION * actions.len();
                self.reader.repeat(repeated, statement.span)?;
                failing.push(self.failing_edge(&actions, &failures, &text, statement.span));
                actions.push(none_of(&failures));
            }
            match action {
                Some(Action::Assign(variable, _)) => excluded.forget(variable),
                Some(Action::Assume(_)) => assumptions.push((actions.len(), statement.span)),
                None => {}
            }
            actions.extend(action);
            texts.push(text);
        }
        let whole =
            Edge { actions, inputs: self.reader.inputs, text: texts.join("; "), span, assumptions };
        Ok([(target, whole)].into_iter().chain(failing).collect())
    }

    /// What a statement of a run does, and its text.
    fn action(&mut self, statement: &Statement) -> Result<(Option<Action>, String), Diagnostic> {
        Ok(match &statement.kind {
            StatementKind::Assign(name, value) => {
                let variable = self.reader.scope.variable(&name.text, name.span)?;
                let action = Action::Assign(variable, self.reader.number(value)?);
                (Some(action), format!("{} := {value}", name.text))
            }
            StatementKind::Assume(condition) => {
                (Some(Action::Assume(self.condition(condition)?)), format!("assume({condition})"))
            }
            _ => (None, "skip".into()),
        })
    }

    /// The edges for true and for false, then one to `error` if the test may divide by zero.
    pub fn of_test(
        &mut self,
        kind: PointKind,
        test: &Test,
        targets: [Node; 2],
    ) -> Result<Leaving, Diagnostic> {
        let Test { condition: term, span } = test;
        self.can_fail |= kind == PointKind::Assert;
        self.reader.inputs = 0;
        // Modulo 1 the only value is 0, so `*` is no choice there.
        let free = is_free_choice(term) && self.reader.modulus != Some(&Int::ONE);
        let outcomes = if free {
            [Cond::True, Cond::True]
        } else {
            let condition = self.condition(term)?;
            [condition.clone(), condition.negated()]
        };
        let texts = if free { ["*".into(), "!*".into()] } else { outcome_texts(term) };
        let failures = self.failures();

        let mut leaving = Vec::new();
        for ((outcome, text), target) in outcomes.into_iter().zip(texts).zip(targets) {
            if kind == PointKind::Loop && outcome == Cond::False && !leaving.is_empty() {
                continue;
            }
            let mut actions = vec![none_of(&failures), Action::Assume(outcome)];
            actions.retain(|action| *action != Action::Assume(Cond::True));
            leaving.push((
                target,
                Edge {
                    actions,
                    inputs: self.reader.inputs,
                    text,
                    span: *span,
                    assumptions: Vec::new(),
                },
            ));
        }
        if !failures.is_empty() {
            leaving.push(self.failing_edge(&[], &failures, &term.to_string(), *span));
        }
        Ok(leaving)
    }

    fn condition(&mut self, term: &Term) -> Result<Cond, Diagnostic> {
        let condition = self.reader.condition(term)?;
        let own = self.reader.scope.variables.len();
        for atom in condition.atoms() {
            if atom.vars().last().is_some_and(|last| last.0 < own) {
                self.atoms.insert(atom.clone());
            }
        }
        Ok(condition)
    }

    /// The ways in which what was read last divides by zero.
    fn failures(&mut self) -> Vec<Cond> {
        self.can_fail |= self.reader.divides;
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
        let text = format!("division by zero in {text}");
        (
            self.error,
            Edge { actions, inputs: self.reader.inputs, text, span, assumptions: Vec::new() },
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

/// Whether the condition is `*` or `* != 0`.
fn is_free_choice(term: &Term) -> bool {
    match &*term.kind {
        Kind::Compare(Rel::Ne, left, right) => {
            matches!((&*left.kind, &*right.kind), (Kind::Any, Kind::Number(zero)) if zero.is_zero())
        }
        kind => matches!(kind, Kind::Any),
    }
}

/// A test and its negation in the source's words.
fn outcome_texts(term: &Term) -> [String; 2] {
    match &*term.kind {
        Kind::Compare(rel, left, right) => {
            [term.to_string(), format!("{left:#} {} {right:#}", rel.negated().symbol())]
        }
        Kind::Truth(value) => [value.to_string(), (!value).to_string()],
        Kind::Not(inner) => [term.to_string(), inner.to_string()],
        kind if kind.is_numeric() => [format!("{term:#} != 0"), format!("{term:#} = 0")],
        _ => [term.to_string(), format!("!({term})")],
    }
}
