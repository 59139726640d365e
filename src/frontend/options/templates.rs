//! Reads a property as a text with gaps, so that a Boolean program can state it of its own variables.

use itertools::Itertools;

use crate::frontend::conditions::Reader;
use crate::frontend::syntax::tree::{Kind, Modality, PathKind, PathTerm, Term};
use crate::model::condition::Cond;
use crate::model::problem::{Problem, Property};
use crate::model::shape::Template;
use crate::model::stackless;
use crate::model::system::System;

/// It marks a gap. No text that was read has a control character.
const GAP: &str = "\0";

/// `None` for a property that may hold of a program with more runs, and yet not of this one.
pub fn read(
    reader: &mut Reader,
    mut term: Term,
    problem: &Problem,
    property: &Property,
) -> Option<Template> {
    let (system, formula) = (&problem.system, &property.formula);
    (formula.diamonds() == 0 && problem.fair_spans.is_empty()).then_some(())?;
    let template = Template {
        counts_steps: stackless::formula(system, formula).is_none(),
        sees_waiting: formula.invariant().is_none(),
        ..Template::default()
    };
    let mut gaps = Gaps { reader, system, template, bound: Vec::new() };
    gaps.cut(&mut term)?;
    Some(Template { pieces: term.to_string().split(GAP).map_into().collect(), ..gaps.template })
}

struct Gaps<'a, 'scope> {
    reader: &'a mut Reader<'scope>,
    system: &'a System,
    template: Template,
    /// The variables of the fixpoints around this place.
    bound: Vec<String>,
}

impl Gaps<'_, '_> {
    /// Puts a gap for each condition on variables, from left to right.
    fn cut(&mut self, term: &mut Term) -> Option<()> {
        let is_bound = |name: &str| self.bound.iter().any(|it| it == name);
        match &mut *term.kind {
            Kind::Name(name) if is_bound(name) => Some(()),
            Kind::Binder(_, _, name, body) => {
                self.bound.push(name.clone());
                self.cut(body)?;
                self.bound.pop().map(drop)
            }
            Kind::Modal(Modality::Along(_, path), _, body) => {
                self.cut_tests(path)?;
                self.cut(body)
            }
            Kind::Modal(..) | Kind::Until(..) => self.cut_operands(term),
            Kind::Not(_) | Kind::Connect(..) => {
                let is_plain = !term.parts().any(Term::is_temporal) && !term.names().any(is_bound);
                match is_plain.then(|| self.reader.condition(term).ok()).flatten() {
                    Some(cond) if !self.tests_place(&cond) => self.condition(term, cond),
                    _ => self.cut_operands(term),
                }
            }
            _ => {
                let cond = self.reader.condition(term).ok()?;
                self.condition(term, cond)
            }
        }
    }

    fn cut_operands(&mut self, term: &mut Term) -> Option<()> {
        term.kind.operands_mut().try_for_each(|operand| self.cut(operand))
    }

    fn cut_tests(&mut self, path: &mut PathTerm) -> Option<()> {
        match &mut *path.kind {
            PathKind::Next => Some(()),
            PathKind::Test(test) => self.cut(test),
            PathKind::Star(inner) | PathKind::Power(inner, _) => self.cut_tests(inner),
            PathKind::Sequence(parts) | PathKind::Choice(parts) => {
                parts.iter_mut().try_for_each(|part| self.cut_tests(part))
            }
        }
    }

    /// A condition on variables becomes a gap, and one on nodes stays. One on both cannot be stated.
    fn condition(&mut self, term: &mut Term, cond: Cond) -> Option<()> {
        let system = self.system;
        if !self.tests_place(&cond) {
            self.template.conditions.push(cond);
            *term.kind = Kind::Name(GAP.into());
            return Some(());
        }
        cond.vars().iter().all(|var| var.0 >= system.visible()).then_some(())?;
        for atom in cond.atoms() {
            let node = if let Cond::At(node) = atom { Some(*node) } else { None };
            self.template.counts_steps |= !node.is_some_and(|it| system.is_final(it));
        }
        // A test of places holds at some deadlocks too, but just as it did a step before.
        let is_deadlock = |it: &Term| match &*it.kind {
            Kind::At(name) => name.text == "deadlock",
            Kind::Name(name) => name == "deadlock",
            _ => false,
        };
        self.template.sees_waiting |= term.parts().any(is_deadlock);
        let constants = &self.reader.scope.constants;
        let named = term.names().filter_map(|it| Some((it.to_owned(), constants.get(it)?.clone())));
        self.template.constants.extend(named);
        Some(())
    }

    fn tests_place(&self, cond: &Cond) -> bool {
        cond.tests_node() || cond.vars().last().is_some_and(|it| it.0 >= self.system.visible())
    }
}
