//! What the grammar's actions call. A tree that is too deep is refused here, as it grows.

use lalrpop_util::ParseError;

use super::decode::canonical;
use super::token::Token;
use super::tree::{
    Connective, Declarator, For, Function, Kind, Name, PathKind, PathTerm, Sign, Sort, Statement,
    StatementKind, Term, Test,
};
use super::{error, limits};
use crate::model::condition::{Int, Op};
use crate::model::source::{Diagnostic, Span};

/// Why parsing stopped.
pub type Failure = ParseError<usize, Token, Diagnostic>;

/// Builds the trees of one stretch of a source. The parser counts bytes from the stretch's start.
pub struct Builder<'a> {
    stretch: Span,
    text: &'a str,
}

impl<'a> Builder<'a> {
    pub fn new(text: &'a str, stretch: Span) -> Self {
        Builder { stretch, text }
    }

    pub fn span(&self, start: usize, end: usize) -> Span {
        Span { start: self.stretch.start + start, end: self.stretch.start + end, ..self.stretch }
    }

    fn written(&self, span: Span) -> &'a str {
        &self.text[span.start - self.stretch.start..span.end - self.stretch.start]
    }

    pub fn name(&self, span: Span) -> Name {
        Name { text: canonical(self.written(span)).into_owned(), span }
    }

    pub fn number(&self, span: Span) -> Int {
        self.written(span).parse().expect("a number token has only digits")
    }

    /// The `n` of `^n`.
    pub fn count(&self, span: Span) -> Result<usize, Failure> {
        let count = self.written(span).parse().ok();
        count.filter(|count| *count <= limits::FORMULA_SIZE).ok_or_else(|| {
            let limit = format!("a formula may have {} operators in all", limits::FORMULA_SIZE);
            error("too many repetitions", span, limit).into()
        })
    }

    pub fn term(&self, start: usize, end: usize, kind: Kind) -> Result<Term, Failure> {
        self.spanning(self.span(start, end), kind)
    }

    fn spanning(&self, span: Span, kind: Kind) -> Result<Term, Failure> {
        let term = Term::new(kind, span);
        deeper(term.depth - 1, span).map(|_| term)
    }

    pub fn call(&self, span: Span, function: Function, all: Vec<Term>) -> Result<Kind, Failure> {
        let (fits, wanted) = match function {
            Function::Abs => (all.len() == 1, "one operand"),
            Function::Min | Function::Max => (all.len() >= 2, "two operands or more"),
            Function::Rand => (all.len() == 2, "a least and a greatest value"),
        };
        if fits {
            return Ok(Kind::Call(function, all));
        }
        let message = format!("`{}` takes {wanted}", function.name());
        let unbounded = function == Function::Rand && all.is_empty();
        let help = unbounded.then(|| "help: a value without bounds is `*`".to_owned());
        Err(error(message, span, format!("it has {} here", all.len())).with_notes_iter(help).into())
    }

    pub fn assignment(&self, targets: Vec<Term>, values: Vec<Term>) -> StatementKind {
        match variables(&targets) {
            Some(variables) => StatementKind::Assign(variables, values),
            None => StatementKind::Store(targets, values),
        }
    }

    pub fn update(&self, target: Term, op: Op, operand: Option<Term>) -> StatementKind {
        if let Some(variable) = variable(&target) {
            return StatementKind::Update(variable, op, operand);
        }
        let operand = operand.unwrap_or_else(|| Term::new(Kind::Number(Int::ONE), target.span));
        let span = Span { end: operand.span.end.max(target.span.end), ..target.span };
        let value = Term::new(Kind::Arithmetic(op, target.clone(), operand), span);
        StatementKind::Store(vec![target], vec![value])
    }

    pub fn havoc(&self, targets: Vec<Term>) -> StatementKind {
        variables(&targets).map(StatementKind::Havoc).unwrap_or_else(|| {
            let values = targets.iter().map(|it| Term::new(Kind::Any, it.span)).collect();
            StatementKind::Store(targets, values)
        })
    }

    /// What follows an `@`.
    pub fn place(&self, place: Term) -> Kind {
        variable(&place).map_or(Kind::Place(place), Kind::At)
    }

    pub fn declaration(
        &self,
        constant: bool,
        sort: Option<Sort>,
        declarators: Vec<Declarator>,
    ) -> StatementKind {
        StatementKind::Declare { constant, declarators: self.typed(sort, declarators) }
    }

    /// A type after a name is also that of the names before it that have none: `var a, b: bool`.
    pub fn typed(
        &self,
        mut sort: Option<Sort>,
        mut declarators: Vec<Declarator>,
    ) -> Vec<Declarator> {
        for declarator in declarators.iter_mut().rev() {
            sort = declarator.sort.or(sort);
            declarator.sort = sort;
        }
        declarators
    }

    /// The head of `for (start; test; step)`. A test that is left out is true.
    pub fn three_clauses(
        &self,
        start: Vec<Statement>,
        (left, condition, right): (usize, Option<Term>, usize),
        step: Vec<Statement>,
    ) -> Result<For, Failure> {
        let condition = condition.map_or_else(|| self.term(left, right, Kind::Truth(true)), Ok)?;
        Ok(For::Clauses(start, Test { span: condition.span, condition }, step))
    }

    pub fn connect(
        &self,
        left: Term,
        connective: Connective,
        start: usize,
        end: usize,
        right: Term,
    ) -> Result<Term, Failure> {
        let ambiguous = matches!(&self.text[start..end], "=>" | "&" | "|");
        let sign = Sign { connective, span: self.span(start, end), ambiguous };
        self.spanning(Span { end: right.span.end, ..left.span }, Kind::Connect(sign, left, right))
    }

    pub fn path(&self, span: Span, kind: PathKind) -> Result<PathTerm, Failure> {
        let below = match &kind {
            PathKind::Next => 0,
            PathKind::Test(test) => test.depth,
            PathKind::Star(inner) | PathKind::Power(inner, _) => inner.depth,
            PathKind::Sequence(parts) | PathKind::Choice(parts) => {
                parts.iter().map(|part| part.depth).fold(0, usize::max)
            }
        };
        Ok(PathTerm { depth: deeper(below, span)?, kind: Box::new(kind), span })
    }

    /// The sequence or choice of one or more paths.
    pub fn paths(
        &self,
        parts: Vec<PathTerm>,
        join: fn(Vec<PathTerm>) -> PathKind,
    ) -> Result<PathTerm, Failure> {
        match <[_; 1]>::try_from(parts) {
            Ok([only]) => Ok(only),
            Err(parts) => {
                let span = Span { end: parts[parts.len() - 1].span.end, ..parts[0].span };
                self.path(span, join(parts))
            }
        }
    }
}

fn variable(term: &Term) -> Option<Name> {
    let Kind::Name(text) = &*term.kind else { return None };
    Some(Name { text: text.clone(), span: term.span })
}

fn variables(terms: &[Term]) -> Option<Vec<Name>> {
    terms.iter().map(variable).collect()
}

fn deeper(depth: usize, span: Span) -> Result<usize, Failure> {
    if depth > limits::EXPRESSION_DEPTH {
        let limit = limits::EXPRESSION_DEPTH;
        let label = format!("the limit is {limit} operators in a row or inside one another");
        return Err(error("this expression is too long", span, label).into());
    }
    Ok(depth + 1)
}
