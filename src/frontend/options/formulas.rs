//! Reads a term as a formula: pushes negations inward, spells out `^n` and `<->`, and
//! refuses what no MOKA program can check. The operators of LTL become the universal ones, for `linear`.

use std::sync::Arc;

use crate::frontend::conditions::{Reader, check_operands};
use crate::frontend::syntax::tree::{
    Connective, Fixpoint, Infix, Kind, Modality, PathKind, PathTerm, Quantifier, Sign, Tense, Term,
};
use crate::frontend::syntax::{error, excerpt, limits};
use crate::model::logic::{Formula, LARGEST_EXPANSION, Path};
use crate::model::source::{Diagnostic, Span};

/// The formula that `term` stands for. Its size is added to `total`, that of those before it.
pub fn read(reader: &mut Reader, term: &Term, total: &mut usize) -> Result<Formula, Diagnostic> {
    let mut translation = Translation { reader, whole: term.span, enclosing: Vec::new(), size: 0 };
    let formula = translation.formula(term, Context { negated: false, cause: None, depth: 0 })?;
    let formula = if formula.is_universal() { formula } else { refutable(formula, term.span)? };
    *total += translation.size;
    if *total > limits::ALL_FORMULAS_SIZE {
        let limit = format!("the limit is {} operators and operands", limits::ALL_FORMULAS_SIZE);
        return Err(error("the formulas are too large together", term.span, limit));
    }
    Ok(formula)
}

/// A formula with `<>`, which may have to be refuted by a proof of its negation.
fn refutable(formula: Formula, span: Span) -> Result<Formula, Diagnostic> {
    match formula.size() <= LARGEST_EXPANSION && formula.negated().is_some() {
        true => Ok(formula.numbered()),
        false => Err(no_expansion(span)),
    }
}

fn no_expansion(span: Span) -> Diagnostic {
    error("this formula is too involved", span, "it has an existential operator").with_note(
        format!(
            "then no star may stand inside another, and with its paths spelled out it may have \
         {LARGEST_EXPANSION} operators and operands"
        ),
    )
}

struct Translation<'a, 'scope> {
    reader: &'a mut Reader<'scope>,
    whole: Span,
    /// Outermost first.
    enclosing: Vec<Enclosing<'a>>,
    size: usize,
}

/// An operator inside which no variable of an outer fixpoint may occur.
struct Enclosing<'a> {
    operator: Span,
    what: &'static str,
    /// For a fixpoint: its variable, and whether the fixpoint is negated.
    binds: Option<(&'a str, bool)>,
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
            Kind::Until(infix, operator, left, right) => {
                let what = if matches!(infix, Infix::Until(Some(Quantifier::Some))) {
                    "`EU`"
                } else {
                    "`AU`"
                };
                let (left, right) = self.inside(*operator, what, None, |this| {
                    Ok((this.formula(left, context)?, this.formula(right, context)?))
                })?;
                Ok(until(*infix, context.negated, left, right))
            }
            Kind::Binder(fixpoint, operator, name, body) => {
                let binds = Some((name.as_str(), context.negated));
                let body = self.inside(*operator, "another fixpoint", binds, |this| {
                    this.formula(body, context)
                })?;
                let least = (*fixpoint == Fixpoint::Least) != context.negated;
                Ok(if least { Formula::Mu } else { Formula::Nu }(name.clone(), Arc::new(body)))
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
            Connective::Iff => self.inside(sign.span, "`<->`", None, |this| {
                let premise = context.deeper(1).flipped(Negation::Iff(sign.span));
                let conclusion = Context { negated: context.negated, ..premise };
                let mut implies = |from, to| -> Result<Formula, Diagnostic> {
                    Ok(context.or(this.formula(from, premise)?, this.formula(to, conclusion)?))
                };
                Ok(context.and(implies(left, right)?, implies(right, left)?))
            })?,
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
            Modality::Linear(_) => true,
        };
        let next = |body: Formula| match is_universal {
            true => Formula::Next(body.into()),
            false => body.some_next(),
        };
        match modality {
            Modality::Temporal(_, Tense::Next) | Modality::Linear(Tense::Next) => {
                Ok(next(self.formula(body, context)?))
            }
            Modality::Temporal(_, tense) | Modality::Linear(tense) => {
                let (what, build): (_, fn(Formula) -> Formula) =
                    match (is_universal, (*tense == Tense::Finally) != context.negated) {
                        (true, true) => ("`AF`", |body| Formula::Finally(body.into())),
                        (true, false) => ("`AG`", |body| Formula::Globally(body.into())),
                        (false, true) => ("`EF`", |body| body.some_until(None)),
                        (false, false) => ("`EG`", |body| body.some_globally(None)),
                    };
                self.inside(operator, what, None, |this| this.formula(body, context)).map(build)
            }
            Modality::Boxes(count) => {
                self.grow(*count, context)?;
                let body = self.formula(body, context.deeper(count.saturating_sub(1)))?;
                Ok((0..*count).fold(body, |body, _| next(body)))
            }
            Modality::Along(_, path) => {
                let after = |this: &mut Self| {
                    let (path, body) =
                        (this.path(path, is_universal, context)?, this.formula(body, context)?);
                    match is_universal {
                        true => Ok(Formula::After(path, body.into())),
                        false => body.some_after(&path).ok_or_else(|| no_expansion(operator)),
                    }
                };
                if path.has_star() {
                    self.inside(operator, "a path with a star", None, after)
                } else {
                    after(self)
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
        let shown = excerpt(name);
        match self.enclosing.last() {
            Some(Enclosing { binds: Some((bound, negated)), .. }) if *bound == name => {
                if *negated == context.negated {
                    return Ok(Formula::Var);
                }
                let message = format!("the fixpoint variable `{shown}` is negated");
                let refusal = error(message, span, "under an odd number of negations");
                Err(with_cause(refusal, context).with_note("such a fixpoint need not exist"))
            }
            nearest => {
                let (operator, what) = nearest.map_or((span, ""), |it| (it.operator, it.what));
                let why = match what {
                    "`<->`" => "`<->` also negates its sides, and such a fixpoint need not exist",
                    _ => {
                        "fixpoints are computed one at a time, so an inner one cannot depend on an outer one; `AG`, `AF`, `AU` and a star are fixpoints too"
                    }
                };
                let message = format!("the fixpoint variable `{shown}` is free inside {what}");
                Err(error(message, operator, format!("`{shown}` is bound outside this"))
                    .with_label(span.secondary("and used inside it"))
                    .with_note(why))
            }
        }
    }

    fn inside<Read>(
        &mut self,
        operator: Span,
        what: &'static str,
        binds: Option<(&'a str, bool)>,
        read: impl FnOnce(&mut Self) -> Result<Read, Diagnostic>,
    ) -> Result<Read, Diagnostic> {
        self.enclosing.push(Enclosing { operator, what, binds });
        let formula = read(self);
        self.enclosing.pop();
        formula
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
fn until(infix: Infix, negated: bool, left: Formula, right: Formula) -> Formula {
    let later = Formula::Next(Formula::Var.into());
    let greatest = |body: Formula| Formula::Nu("X".into(), body.into());
    match (infix, negated) {
        (Infix::Until(Some(Quantifier::Some)), false) => right.some_until(Some(left)),
        (Infix::Until(Some(Quantifier::All)), true) => right.some_globally(Some(left)),
        (Infix::Until(_), false) | (Infix::Release, true) => {
            Formula::Until(left.into(), right.into())
        }
        (Infix::Until(_), true) | (Infix::Release, false) => greatest(right.and(left.or(later))),
        (Infix::WeakUntil, false) => greatest(right.or(left.and(later))),
        (Infix::WeakUntil, true) => Formula::Until(right.clone().into(), left.and(right).into()),
    }
}

fn is_bound(enclosing: &[Enclosing], name: &str) -> bool {
    enclosing.iter().any(|operator| operator.binds.is_some_and(|(bound, _)| bound == name))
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
