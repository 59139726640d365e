//! Reads a property as the list of its subformulas, for `--emit states`.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::frontend::conditions::Reader;
use crate::frontend::syntax::error;
use crate::frontend::syntax::tree::{
    Connective, Fixpoint, Infix, Kind, Modality, PathKind, PathTerm, Quantifier, Tense, Term,
};
use crate::model::logic::written::{Operator, Paths, PdlProgram, Subformula};
use crate::model::source::{Diagnostic, Span};

/// The most bytes that the texts of one property's subformulas have together.
const LONGEST_TEXT: usize = 1 << 20;

type Read<T> = Result<T, Diagnostic>;

/// Each stands after its operands. One that is written twice and has no free variable is listed once.
pub fn read(reader: &mut Reader, term: &Term) -> Read<Vec<Subformula>> {
    let (all, free, closed, enclosing) = Default::default();
    let whole = term.span;
    let mut list = List { reader, whole, all, free, closed, enclosing, binders: 0, bytes: 0 };
    list.add(term)?;
    Ok(list.all)
}

struct List<'a, 'scope> {
    reader: &'a mut Reader<'scope>,
    whole: Span,
    all: Vec<Subformula>,
    /// For each of them, the numbers of the fixpoints whose variables are free in it.
    free: Vec<BTreeSet<usize>>,
    /// The index of each that has no free variable, by its text.
    closed: FxHashMap<String, usize>,
    /// The name and the number of each fixpoint around this place. Inner ones have higher numbers.
    enclosing: Vec<(String, usize)>,
    binders: usize,
    bytes: usize,
}

impl List<'_, '_> {
    fn add(&mut self, term: &Term) -> Read<usize> {
        let mut operands = Vec::new();
        let mut operator = self.operator(term, &mut operands)?;
        if operands.iter().any(|it| matches!(self.all[*it].operator, Operator::OfRuns)) {
            operator = Operator::OfRuns;
        }
        let mut free: BTreeSet<_> =
            operands.iter().flat_map(|it| &self.free[*it]).copied().collect();
        match operator {
            Operator::Variable(number) => _ = free.insert(number),
            Operator::Fixpoint { number, .. } => _ = free.remove(&number),
            _ => {}
        }
        let text = term.to_string();
        self.bytes += text.len();
        if self.bytes > LONGEST_TEXT {
            let limit = "the limit is 1 MiB for the texts of all its subformulas";
            return Err(error("this formula is too large to list its parts", self.whole, limit));
        }
        if free.is_empty() {
            let index = *self.closed.entry(text.clone()).or_insert(self.all.len());
            if index < self.all.len() {
                return Ok(index);
            }
        }
        self.all.push(Subformula { text, operator, depends_on: free.last().copied() });
        self.free.push(free);
        Ok(self.all.len() - 1)
    }

    fn operand(&mut self, term: &Term, operands: &mut Vec<usize>) -> Read<usize> {
        self.add(term).inspect(|index| operands.push(*index))
    }

    fn operator(&mut self, term: &Term, operands: &mut Vec<usize>) -> Read<Operator> {
        Ok(match &*term.kind {
            Kind::Not(inner) => Operator::Not(self.operand(inner, operands)?),
            Kind::Connect(sign, left, right) => {
                let connect = match sign.connective {
                    Connective::And => Operator::And,
                    Connective::Or => Operator::Or,
                    Connective::Implies => Operator::Implies,
                    Connective::Iff => Operator::Iff,
                };
                connect(self.operand(left, operands)?, self.operand(right, operands)?)
            }
            Kind::Until(infix, _, left, right) => {
                let (left, right) = (self.operand(left, operands)?, self.operand(right, operands)?);
                match infix {
                    Infix::Until(Some(quantifier)) => {
                        Operator::Until(paths(*quantifier), left, right)
                    }
                    _ => Operator::OfRuns,
                }
            }
            Kind::Modal(modality, _, body) => self.modal(modality, body, operands)?,
            Kind::Binder(fixpoint, _, name, body) => {
                let (number, is_least) = (self.binders, *fixpoint == Fixpoint::Least);
                self.binders += 1;
                self.enclosing.push((name.clone(), number));
                let body = self.operand(body, operands)?;
                self.enclosing.pop();
                Operator::Fixpoint { number, is_least, name: name.clone(), body }
            }
            Kind::Quantified(..)
                if term.parts().any(Term::is_temporal)
                    || term.names().any(|name| self.binder_of(name).is_some()) =>
            {
                let message = "`--emit states` lists no temporal formula under a quantifier";
                return Err(error(message, term.span, "write out its cases"));
            }
            Kind::Name(name) if self.binder_of(name).is_some() => {
                Operator::Variable(self.binder_of(name).unwrap_or_default())
            }
            _ => Operator::Atom(self.reader.condition(term)?),
        })
    }

    fn modal(
        &mut self,
        modality: &Modality,
        body: &Term,
        operands: &mut Vec<usize>,
    ) -> Read<Operator> {
        let (quantifier, program) = match modality {
            Modality::Linear(_) => return self.operand(body, operands).map(|_| Operator::OfRuns),
            Modality::Temporal(quantifier, tense) => {
                let operator = match tense {
                    Tense::Next => Operator::Next,
                    Tense::Finally => Operator::Finally,
                    Tense::Globally => Operator::Globally,
                };
                return Ok(operator(paths(*quantifier), self.operand(body, operands)?));
            }
            Modality::Boxes(count) => {
                (Paths::All, PdlProgram::Power(PdlProgram::Next.into(), *count))
            }
            Modality::Diamond => (Paths::Some, PdlProgram::Next),
            Modality::Along(quantifier, path) => {
                (paths(*quantifier), self.program(path, operands)?)
            }
        };
        Ok(Operator::Along(quantifier, program, self.operand(body, operands)?))
    }

    fn program(&mut self, path: &PathTerm, operands: &mut Vec<usize>) -> Read<PdlProgram> {
        let mut part = |part: &PathTerm| self.program(part, operands);
        Ok(match &*path.kind {
            PathKind::Next => PdlProgram::Next,
            PathKind::Star(inner) => PdlProgram::Star(part(inner)?.into(), inner.to_string()),
            PathKind::Power(inner, count) => PdlProgram::Power(part(inner)?.into(), *count),
            PathKind::Sequence(parts) => {
                PdlProgram::Sequence(parts.iter().map(part).try_collect()?)
            }
            PathKind::Choice(parts) => PdlProgram::Choice(parts.iter().map(part).try_collect()?),
            PathKind::Test(test) => PdlProgram::Test(self.operand(test, operands)?),
        })
    }

    fn binder_of(&self, name: &str) -> Option<usize> {
        self.enclosing.iter().rfind(|(bound, _)| bound == name).map(|(_, number)| *number)
    }
}

fn paths(quantifier: Quantifier) -> Paths {
    if quantifier == Quantifier::All { Paths::All } else { Paths::Some }
}
