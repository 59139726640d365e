//! Reads a term as a formula: pushes negations inward, and spells out `^n`, `<->` and the existential
//! operators. Those of LTL become the universal ones, for `linear`.

use std::sync::Arc;

use itertools::Itertools;

use crate::frontend::conditions::{Reader, check_operands};
use crate::frontend::syntax::tree::{
    Connective, Fixpoint, Infix, Kind, Modality, PathKind, PathTerm, Quantifier, Sign, Tense, Term,
};
use crate::frontend::syntax::{error, excerpt, limits};
use crate::model::condition::Cond;
use crate::model::logic::{Fairness, Formula, LARGEST_EXPANSION, Path};
use crate::model::source::{Diagnostic, Span};

/// The formula that `term` stands for, or if `negated` its negation, with each `A` and `E` over the fair
/// runs. Its size is added to `total`, that of those before it.
pub fn read(
    reader: &mut Reader,
    term: &Term,
    negated: bool,
    fairness: &Arc<[Fairness]>,
    total: &mut usize,
) -> Result<Formula, Diagnostic> {
    let (whole, enclosing) = (term.span, Vec::new());
    let mut translation = Translation { reader, fairness, whole, enclosing, size: 0 };
    let formula = translation.formula(term, Context { negated, cause: None, depth: 0 })?;
    let formula = if formula.is_universal() { formula } else { refutable(formula, term.span)? };
    *total += translation.size;
    if *total > limits::ALL_FORMULAS_SIZE {
        let limit = format!("the limit is {} operators and operands", limits::ALL_FORMULAS_SIZE);
        return Err(error("the formulas are too large together", term.span, limit));
    }
    Ok(formula)
}

/// A formula beyond the paper's logics, which may have to be refuted by a proof of its negation.
fn refutable(formula: Formula, span: Span) -> Result<Formula, Diagnostic> {
    match formula.size() <= LARGEST_EXPANSION && formula.negated().is_some() {
        true => Ok(formula.numbered()),
        false => Err(no_expansion(span)),
    }
}

fn no_expansion(span: Span) -> Diagnostic {
    let limit = format!("the limit is {LARGEST_EXPANSION} operators and operands");
    error("this formula is too large", span, limit).with_note(
        "that limit holds with an existential operator or a fixpoint that depends on another, \
         and counts each `+` in a path as a copy of what follows",
    )
}

struct Translation<'a, 'scope> {
    reader: &'a mut Reader<'scope>,
    fairness: &'a Arc<[Fairness]>,
    whole: Span,
    /// The variables of the enclosing fixpoints, the outermost first, and whether each is negated.
    enclosing: Vec<(&'a str, bool)>,
    size: usize,
}

/// What lies above a subformula.
#[derive(Clone, Copy)]
struct Context {
    negated: bool,
    /// The nearest operator that negates it.
    cause: Option<Negation>,
    depth: usize,
}

#[derive(Clone, Copy)]
enum Negation {
    Not(Span),
    /// The left of `->`.
    Premise(Span),
    Iff(Span),
    Test(Span),
}

impl Context {
    fn flipped(self, cause: Negation) -> Self {
        Context { negated: !self.negated, cause: Some(cause), ..self }
    }

    fn deeper(self, levels: usize) -> Self {
        Context { depth: self.depth + levels, ..self }
    }

    /// The conjunction, or under a negation its dual.
    fn and(self, left: Formula, right: Formula) -> Formula {
        let join = if self.negated { Formula::Or } else { Formula::And };
        join(Arc::new(left), Arc::new(right))
    }

    fn or(self, left: Formula, right: Formula) -> Formula {
        Context { negated: !self.negated, ..self }.and(left, right)
    }
}

impl<'a> Translation<'a, '_> {
    fn formula(&mut self, term: &'a Term, above: Context) -> Result<Formula, Diagnostic> {
        self.grow(1, above)?;
        let context = above.deeper(1);
        match &*term.kind {
            Kind::Not(inner) => {
                let sign = Span { end: inner.span.start, ..term.span };
                self.formula(inner, context.flipped(Negation::Not(sign)))
            }
            Kind::Connect(sign, left, right) => self.connective(*sign, left, right, context),
            Kind::Modal(modality, operator, body) => self.modal(modality, *operator, body, context),
            Kind::Until(infix, _, left, right) => {
                let (left, right) = (self.formula(left, context)?, self.formula(right, context)?);
                if !self.fairness.is_empty() {
                    self.grow(right.size() + 4 * self.fairness.len(), context)?;
                }
                Ok(until(*infix, context.negated, (left, right), self.fairness))
            }
            Kind::Binder(fixpoint, _, name, body) => {
                self.enclosing.push((name, context.negated));
                let body = self.formula(body, context)?;
                self.enclosing.pop();
                let least = (*fixpoint == Fixpoint::Least) != context.negated;
                Ok(if least { Formula::Mu } else { Formula::Nu }(name.clone(), Arc::new(body)))
            }
            Kind::Quantified(quantifier, .., body) => {
                let (values, mut instances) = (self.reader.values_of(term)?, Vec::new());
                let context = context.deeper(values.len().max(1).ilog2() as usize);
                for value in values {
                    self.reader.bind(Some(value));
                    instances.push(self.formula(body, context)?);
                    self.reader.bind(None);
                }
                let is_all = (*quantifier == Quantifier::All) != context.negated;
                let whole = instances.into_iter().tree_reduce(if is_all {
                    Formula::and
                } else {
                    Formula::or
                });
                Ok(whole.unwrap_or(Formula::Atom(Cond::constant(is_all))))
            }
            Kind::Name(name) if is_bound(&self.enclosing, name) => {
                self.variable(name, term.span, context)
            }
            _ => {
                let atom = self.reader.condition(term)?;
                // A long number or a large set of states is one operand, but takes room all the same.
                self.grow(atom.size() + term.span.range().len() / 32, above)?;
                Ok(Formula::Atom(if context.negated { atom.negated() } else { atom }))
            }
        }
    }

    fn connective(
        &mut self,
        sign: Sign,
        left: &'a Term,
        right: &'a Term,
        context: Context,
    ) -> Result<Formula, Diagnostic> {
        let explicit = self.reader.scope.is_explicit();
        check_operands(sign, left, right, &|name| explicit || is_bound(&self.enclosing, name))?;
        Ok(match sign.connective {
            Connective::And => {
                context.and(self.formula(left, context)?, self.formula(right, context)?)
            }
            Connective::Or => {
                context.or(self.formula(left, context)?, self.formula(right, context)?)
            }
            Connective::Implies => {
                let premise = context.flipped(Negation::Premise(sign.span));
                context.or(self.formula(left, premise)?, self.formula(right, context)?)
            }
            Connective::Iff => {
                let premise = context.deeper(1).flipped(Negation::Iff(sign.span));
                let conclusion = Context { negated: context.negated, ..premise };
                let mut implies = |from, to| -> Result<Formula, Diagnostic> {
                    Ok(context.or(self.formula(from, premise)?, self.formula(to, conclusion)?))
                };
                context.and(implies(left, right)?, implies(right, left)?)
            }
        })
    }

    fn modal(
        &mut self,
        modality: &'a Modality,
        operator: Span,
        body: &'a Term,
        context: Context,
    ) -> Result<Formula, Diagnostic> {
        let is_universal = match modality {
            Modality::Temporal(paths, _) | Modality::Along(paths, _) => {
                (*paths == Quantifier::All) != context.negated
            }
            Modality::Boxes(_) => !context.negated,
            Modality::Diamond => context.negated,
            Modality::Linear(_) => true,
        };
        let next = |body: Formula| match is_universal {
            true => Formula::Next(body.into()),
            false => body.some_next(),
        };
        match modality {
            Modality::Temporal(_, tense) | Modality::Linear(tense) => {
                let (body, fairness) = (self.formula(body, context)?, self.fairness);
                self.grow(2 * fairness.len(), context)?;
                let is_next = *tense == Tense::Next;
                Ok(match (is_universal, (*tense == Tense::Finally) != context.negated) {
                    (true, _) if is_next => next(body.or_no_fair_run(fairness)),
                    (false, _) if is_next => next(body.and_a_fair_run(fairness)),
                    (true, true) => body.fair_finally(fairness),
                    (true, false) => Formula::Globally(body.or_no_fair_run(fairness).into()),
                    (false, true) => body.and_a_fair_run(fairness).some_until(None),
                    (false, false) => body.fair_globally(fairness),
                })
            }
            Modality::Diamond => Ok(next(self.formula(body, context)?)),
            Modality::Boxes(count) => {
                self.grow(*count, context)?;
                let body = self.formula(body, context.deeper(count.saturating_sub(1)))?;
                Ok((0..*count).fold(body, |body, _| next(body)))
            }
            Modality::Along(_, path) => {
                let path = self.path(path, is_universal, context)?;
                let body = self.formula(body, context)?;
                match is_universal {
                    true => Ok(Formula::After(path, body.into())),
                    false => body.some_after(&path).ok_or_else(|| no_expansion(operator)),
                }
            }
        }
    }

    fn path(
        &mut self,
        path: &'a PathTerm,
        in_box: bool,
        context: Context,
    ) -> Result<Path, Diagnostic> {
        self.grow(1, context)?;
        let context = context.deeper(1);
        let mut each = |parts: &'a [PathTerm]| -> Result<Vec<Path>, Diagnostic> {
            parts.iter().map(|part| self.path(part, in_box, context)).collect()
        };
        Ok(match &*path.kind {
            PathKind::Next => Path::Next,
            PathKind::Sequence(parts) => Path::Seq(each(parts)?),
            PathKind::Choice(parts) => Path::Choice(each(parts)?),
            PathKind::Star(inner) => Path::Star(Arc::new(self.path(inner, in_box, context)?)),
            PathKind::Power(inner, count) => {
                let before = self.size;
                let once = self.path(inner, in_box, context)?;
                self.grow((self.size - before).saturating_mul(count.saturating_sub(1)), context)?;
                Path::Seq(vec![once; *count])
            }
            PathKind::Test(test) => {
                // A test is a premise in a box, and a conjunct in a diamond.
                let cause = Some(Negation::Test(path.span));
                let read = self.formula(test, Context { negated: in_box, cause, ..context })?;
                let excuse = if in_box { Some(read) } else { read.negated() };
                Path::Unless(excuse.ok_or_else(|| no_expansion(path.span))?.into())
            }
        })
    }

    fn variable(&self, name: &str, span: Span, context: Context) -> Result<Formula, Diagnostic> {
        let binder = self.enclosing.iter().rfind(|(bound, _)| *bound == name);
        if binder == Some(&(name, context.negated)) {
            return Ok(Formula::Var(name.to_owned()));
        }
        let message = format!("the fixpoint variable `{}` is negated", excerpt(name));
        let refusal = error(message, span, "under an odd number of negations");
        Err(with_cause(refusal, context).with_note("such a fixpoint need not exist"))
    }

    fn grow(&mut self, size: usize, context: Context) -> Result<(), Diagnostic> {
        self.size = self.size.saturating_add(size);
        let limit = if context.depth > limits::FORMULA_DEPTH {
            format!("{} operators in a row or inside one another", limits::FORMULA_DEPTH)
        } else if self.size > limits::FORMULA_SIZE {
            format!("{} operators and operands", limits::FORMULA_SIZE)
        } else {
            return Ok(());
        };
        Err(error("this formula is too large", self.whole, format!("the limit is {limit}"))
            .with_note("`^n` counts as n copies, and `<->` as two copies of each side"))
    }
}

/// The operator, or its negation, over operands that have been negated with it.
fn until(
    infix: Infix,
    negated: bool,
    (left, right): (Formula, Formula),
    fairness: &Arc<[Fairness]>,
) -> Formula {
    let name = Formula::fresh_name([&left, &right]);
    let later = Formula::Next(Formula::Var(name.clone()).into());
    let greatest = |body: Formula| Formula::Nu(name, body.into());
    match (infix, negated) {
        (Infix::Until(Some(Quantifier::Some)), false) => {
            right.and_a_fair_run(fairness).some_until(Some(left))
        }
        (Infix::Until(Some(Quantifier::All)), true) if fairness.is_empty() => {
            right.some_globally(Some(left))
        }
        (Infix::Until(Some(Quantifier::All)), true) => {
            let released = right.clone().and(left).and_a_fair_run(fairness);
            released.some_until(Some(right.clone())).or(right.fair_globally(fairness))
        }
        (Infix::Until(_), false) | (Infix::Release, true) => right.fair_until(left, fairness),
        (Infix::Until(_), true) | (Infix::Release, false) => {
            greatest(right.or_no_fair_run(fairness).and(left.or(later)))
        }
        (Infix::WeakUntil, false) => greatest(right.or(left.and(later))),
        (Infix::WeakUntil, true) => Formula::Until(right.clone().into(), left.and(right).into()),
    }
}

fn is_bound(enclosing: &[(&str, bool)], name: &str) -> bool {
    enclosing.iter().any(|(bound, _)| *bound == name)
}

fn with_cause(refusal: Diagnostic, context: Context) -> Diagnostic {
    let label = match context.cause {
        None => return refusal,
        Some(Negation::Not(span)) => span.secondary("this negates it"),
        Some(Negation::Premise(span)) => span.secondary("this negates its left side"),
        Some(Negation::Iff(span)) => span.secondary("this reads each side both plain and negated"),
        Some(Negation::Test(span)) => span.secondary("a test in a box counts as a negation"),
    };
    refusal.with_label(label)
}
