//! Syntax trees: what was written and where, with names not yet looked up.

use crate::condition::{Int, Op, Rel};
use crate::source::Span;

/// The name of a variable, label, node or state. That of a node or state may be a number.
#[derive(Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Assign(Name, Term),
    Skip,
    Assume(Term),
    Assert(Test),
    /// The arms of `if` and each `else if`, then the `else` block.
    If(Vec<(Test, Vec<Statement>)>, Vec<Statement>),
    While(Test, Vec<Statement>),
    DoWhile(Vec<Statement>, Test),
    Block(Vec<Statement>),
    Break,
    Continue,
    Return,
    /// `name:`, which names whatever node comes next.
    Label(Name),
}

/// A condition with the keyword before it.
#[derive(Debug)]
pub struct Test {
    pub condition: Term,
    pub span: Span,
}

/// A line of an explicit system.
#[derive(Debug)]
pub enum Item {
    Initial(Vec<Name>),
    Successors(Name, Vec<Name>),
    Label(Name, Vec<Name>),
}

/// A number, a condition or a formula.
#[derive(Debug)]
pub struct Term {
    pub kind: Box<Kind>,
    /// With the parentheses around it, if any.
    pub span: Span,
    pub(super) depth: usize,
}

/// The `Span` in a variant is that of its operator.
#[derive(Debug)]
pub enum Kind {
    Number(Int),
    Truth(bool),
    Name(String),
    /// `*` or `nondet()`.
    Any,
    At(Name),
    States(Vec<Name>),
    Minus(Term),
    Arithmetic(Op, Term, Term),
    If(Term, Term, Term),
    Compare(Rel, Term, Term),
    Not(Term),
    Connect(Sign, Term, Term),
    Modal(Modality, Span, Term),
    Until(Span, Term, Term),
    Binder(Fixpoint, Span, String, Term),
}

/// A connective as it was written.
#[derive(Clone, Copy, Debug)]
pub struct Sign {
    pub connective: Connective,
    pub span: Span,
    /// Whether it is spelled `=>`, `&` or `|`, which between numbers look like something else.
    pub ambiguous: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Connective {
    And,
    Or,
    Implies,
    Iff,
}

/// A prefix operator of formulas.
#[derive(Debug)]
pub enum Modality {
    Temporal(Quantifier, Tense),
    /// `[]^n`.
    Boxes(usize),
    /// `[r]` or `<r>`.
    Along(Quantifier, PathTerm),
}

/// Whether an operator speaks of all paths or of some path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantifier {
    All,
    Some,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tense {
    Next,
    Finally,
    Globally,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fixpoint {
    Least,
    Greatest,
}

/// A path of PDL as it was written.
#[derive(Debug)]
pub struct PathTerm {
    pub kind: Box<PathKind>,
    pub span: Span,
    pub(super) depth: usize,
}

#[derive(Debug)]
pub enum PathKind {
    Next,
    Test(Term),
    Star(PathTerm),
    Power(PathTerm, usize),
    Sequence(Vec<PathTerm>),
    Choice(Vec<PathTerm>),
}

impl Term {
    /// The term and all within it, from left to right, without the tests inside a path.
    pub fn parts(&self) -> impl Iterator<Item = &Term> {
        let mut unread = vec![self];
        std::iter::from_fn(move || {
            unread.pop().inspect(|term| unread.extend(term.kind.operands().rev()))
        })
    }
}

impl Kind {
    /// The operands from left to right, without the tests inside a path.
    pub fn operands(&self) -> impl DoubleEndedIterator<Item = &Term> {
        let operands = match self {
            Kind::Number(_)
            | Kind::Truth(_)
            | Kind::Name(_)
            | Kind::Any
            | Kind::At(_)
            | Kind::States(_) => [None; 3],
            Kind::Minus(only)
            | Kind::Not(only)
            | Kind::Modal(.., only)
            | Kind::Binder(.., only) => [Some(only), None, None],
            Kind::Arithmetic(_, left, right)
            | Kind::Compare(_, left, right)
            | Kind::Connect(_, left, right)
            | Kind::Until(_, left, right) => [Some(left), Some(right), None],
            Kind::If(condition, then, otherwise) => [Some(condition), Some(then), Some(otherwise)],
        };
        operands.into_iter().flatten()
    }

    /// Whether this has the form of a number, rather than of a condition or formula.
    pub fn is_numeric(&self) -> bool {
        use Kind::{Any, Arithmetic, If, Minus, Name, Number};
        matches!(self, Number(_) | Name(_) | Any | Minus(_) | Arithmetic(..) | If(..))
    }
}

impl PathTerm {
    /// Whether the path has a star outside its tests.
    pub fn has_star(&self) -> bool {
        match &*self.kind {
            PathKind::Next | PathKind::Test(_) => false,
            PathKind::Star(_) => true,
            PathKind::Power(inner, _) => inner.has_star(),
            PathKind::Sequence(parts) | PathKind::Choice(parts) => {
                parts.iter().any(PathTerm::has_star)
            }
        }
    }
}
