//! Syntax trees: what was written and where, with names not yet looked up.

use crate::model::condition::{Int, Interval, Op, Rel};
use crate::model::source::Span;

/// The name of a variable, label, node or state. That of a node or state may be a number.
#[derive(Clone, Debug)]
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
    /// `x := E`, or `x, y := E, E`.
    Assign(Vec<Name>, Vec<Term>),
    /// `x += E`, or without an operand `x++`.
    Update(Name, Op, Option<Term>),
    Havoc(Vec<Name>),
    /// Any of these three, where some target is an element of an array.
    Store(Vec<Term>, Vec<Term>),
    Await(Term),
    Atomic(Vec<Statement>),
    Process(Box<ProcessHead>, Vec<Statement>),
    /// The operands that are no strings.
    Output(Vec<Term>),
    Declare {
        constant: bool,
        declarators: Vec<Declarator>,
    },
    Skip,
    Assume(Term),
    Assert(Test),
    Fail,
    /// The arms of `if` and each `else if`, then the `else` block.
    If(Vec<Arm>, Vec<Statement>),
    While(Test, Vec<Statement>),
    DoWhile(Vec<Statement>, Test),
    RepeatUntil(Vec<Statement>, Test),
    For(Box<For>, Vec<Statement>),
    Guarded(Guarded, Vec<Arm>),
    Block(Vec<Statement>),
    /// `main`, with its parameters.
    Main(Vec<Name>, Vec<Statement>),
    Procedure(Box<Procedure>),
    /// A call whose values are dropped.
    Call(Term),
    Break,
    Continue,
    Return(Option<Term>),
    /// `return`, but from within a procedure too.
    Halt,
    /// `name:`, which names whatever node comes next.
    Label(Name),
}

pub type Arm = (Test, Vec<Statement>);

#[derive(Debug)]
pub struct ProcessHead {
    pub name: Option<Name>,
    /// `[i in first..last]`.
    pub family: Option<(Name, Term, Term)>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Procedure {
    pub name: Name,
    /// The type that it says it returns.
    pub sort: Option<Sort>,
    pub parameters: Vec<Declarator>,
    /// The names after `returns`.
    pub results: Vec<Declarator>,
    pub body: Vec<Statement>,
    /// Its closing brace, or else its name.
    pub end: Span,
}

/// One name of a declaration.
#[derive(Debug)]
pub struct Declarator {
    pub name: Name,
    /// For an array.
    pub length: Option<Term>,
    pub sort: Option<Sort>,
    pub value: Option<Term>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Int,
    Bool,
}

/// The head of a `for` loop.
#[derive(Debug)]
pub enum For {
    /// `for (start; test; step)`.
    Clauses(Vec<Statement>, Test, Vec<Statement>),
    Range(Range),
}

/// `for counter := first to last`.
#[derive(Debug)]
pub struct Range {
    pub counter: Name,
    pub first: Term,
    /// `Add` for `to`, and `Sub` for `downto`.
    pub direction: Op,
    pub last: Term,
    pub span: Span,
}

/// Dijkstra's two constructs of guarded commands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Guarded {
    If,
    Do,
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
#[derive(Clone, Debug)]
pub struct Term {
    pub kind: Box<Kind>,
    /// With the parentheses around it, if any.
    pub span: Span,
    pub(super) depth: usize,
}

/// The `Span` in a variant is that of its operator.
#[derive(Clone, Debug)]
pub enum Kind {
    Number(Int),
    Truth(bool),
    Name(String),
    /// `*` or `nondet()`.
    Any,
    At(Name),
    /// `@P.cs`, with the term after the `@`.
    Place(Term),
    States(Vec<Name>),
    /// `a[i]`, or a process of a family.
    Index(Term, Term),
    /// `P.t`.
    Member(Term, Name),
    /// `[3, 1, 2]`.
    List(Vec<Term>),
    /// `forall i in first..last: f`, or `exists`.
    Quantified(Quantifier, Name, Term, Term, Term),
    Minus(Term),
    Arithmetic(Op, Term, Term),
    /// Only C has this.
    Wrap(Term, Box<Wrapping>),
    If(Term, Term, Term),
    /// `B ? E : E`.
    Conditional(Term, Term, Term),
    Call(Function, Vec<Term>),
    /// A call of a procedure.
    Invoke(Name, Vec<Term>),
    Compare(Rel, Term, Term),
    Not(Term),
    Connect(Sign, Term, Term),
    Modal(Modality, Span, Term),
    Until(Infix, Span, Term, Term),
    Binder(Fixpoint, Span, String, Term),
}

/// A value of `operand` is brought into `kept` by adding a multiple of the modulus.
#[derive(Clone, Debug)]
pub struct Wrapping {
    pub operand: Interval,
    pub kept: Interval,
    pub modulus: Int,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    Abs,
    Min,
    Max,
    Rand,
}

impl Function {
    pub fn name(self) -> &'static str {
        match self {
            Function::Abs => "abs",
            Function::Min => "min",
            Function::Max => "max",
            Function::Rand => "rand",
        }
    }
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

/// A temporal operator between two formulas.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Infix {
    /// `AU`, `EU`, or LTL's `U`.
    Until(Option<Quantifier>),
    WeakUntil,
    Release,
}

/// A prefix operator of formulas.
#[derive(Clone, Debug)]
pub enum Modality {
    Temporal(Quantifier, Tense),
    /// `X`, `F` or `G`.
    Linear(Tense),
    /// `[]^n`.
    Boxes(usize),
    /// `<>`. Unlike `EX`, it takes no notice of fairness.
    Diamond,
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
#[derive(Clone, Debug)]
pub struct PathTerm {
    pub kind: Box<PathKind>,
    pub span: Span,
    pub(super) depth: usize,
}

#[derive(Clone, Debug)]
pub enum PathKind {
    Next,
    Test(Term),
    Star(PathTerm),
    Power(PathTerm, usize),
    Sequence(Vec<PathTerm>),
    Choice(Vec<PathTerm>),
}

impl Statement {
    pub fn is_process(&self) -> bool {
        matches!(self.kind, StatementKind::Process(..))
    }

    /// The lists of statements right inside this one.
    pub fn bodies(&self) -> Vec<&[Statement]> {
        use StatementKind::{Block, DoWhile, For, Guarded, If, Main, RepeatUntil, While};
        match &self.kind {
            If(arms, otherwise) => {
                arms.iter().map(|(_, body)| &body[..]).chain([&otherwise[..]]).collect()
            }
            Guarded(_, arms) => arms.iter().map(|(_, body)| &body[..]).collect(),
            For(head, body) => match &**head {
                self::For::Clauses(start, _, step) => vec![start, step, body],
                self::For::Range(_) => vec![body],
            },
            While(_, body) | DoWhile(body, _) | RepeatUntil(body, _) => vec![body],
            Block(body) | Main(_, body) => vec![body],
            StatementKind::Atomic(body) | StatementKind::Process(_, body) => vec![body],
            StatementKind::Procedure(procedure) => vec![&procedure.body],
            _ => Vec::new(),
        }
    }

    /// The variables to which it gives a value, those of its bodies left out.
    pub fn assigned(&self) -> &[Name] {
        match &self.kind {
            StatementKind::Assign(variables, _) | StatementKind::Havoc(variables) => variables,
            StatementKind::Update(variable, ..) => std::slice::from_ref(variable),
            StatementKind::For(head, _) => match &**head {
                For::Range(range) => std::slice::from_ref(&range.counter),
                For::Clauses(..) => &[],
            },
            _ => &[],
        }
    }
}

/// The statements and all within them, in source order.
pub fn all_statements(statements: &[Statement]) -> impl Iterator<Item = &Statement> {
    let mut unread: Vec<_> = statements.iter().rev().collect();
    std::iter::from_fn(move || {
        unread.pop().inspect(|next| unread.extend(next.bodies().into_iter().flatten().rev()))
    })
}

impl Term {
    pub fn is_temporal(&self) -> bool {
        matches!(*self.kind, Kind::Modal(..) | Kind::Until(..) | Kind::Binder(..))
    }

    /// A term that stands for what is written at `span`.
    pub fn new(kind: Kind, span: Span) -> Term {
        let path = match &kind {
            Kind::Modal(Modality::Along(_, path), ..) => path.depth,
            _ => 0,
        };
        let below = kind.operands().map(|operand| operand.depth).fold(path, usize::max);
        Term { kind: Box::new(kind), span, depth: below + 1 }
    }

    /// The term and all within it, from left to right, without the tests inside a path.
    pub fn parts(&self) -> impl Iterator<Item = &Term> {
        let mut unread = vec![self];
        std::iter::from_fn(move || {
            unread.pop().inspect(|term| unread.extend(term.kind.operands().rev()))
        })
    }

    /// Whether it has a `*` or a `rand`, and so no one value.
    pub fn is_arbitrary(&self) -> bool {
        self.parts().any(|part| matches!(*part.kind, Kind::Any | Kind::Call(Function::Rand, _)))
    }

    /// The variables that it reads.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.parts().filter_map(|part| match &*part.kind {
            Kind::Name(name) => Some(name.as_str()),
            _ => None,
        })
    }
}

/// The operands of a `Kind`, by shared or by mutable reference.
macro_rules! operands {
    ($kind:expr, $iter:ident) => {{
        let (operands, list) = match $kind {
            Kind::Number(_)
            | Kind::Truth(_)
            | Kind::Name(_)
            | Kind::Any
            | Kind::At(_)
            | Kind::States(_) => ([None, None, None], None),
            Kind::Minus(only)
            | Kind::Wrap(only, _)
            | Kind::Not(only)
            | Kind::Place(only)
            | Kind::Member(only, _)
            | Kind::Modal(.., only)
            | Kind::Binder(.., only) => ([Some(only), None, None], None),
            Kind::Arithmetic(_, left, right)
            | Kind::Index(left, right)
            | Kind::Compare(_, left, right)
            | Kind::Connect(_, left, right)
            | Kind::Until(_, _, left, right) => ([Some(left), Some(right), None], None),
            Kind::If(test, then, otherwise) | Kind::Conditional(test, then, otherwise) => {
                ([Some(test), Some(then), Some(otherwise)], None)
            }
            Kind::Quantified(_, _, first, last, body) => {
                ([Some(first), Some(last), Some(body)], None)
            }
            Kind::Call(_, arguments) | Kind::List(arguments) | Kind::Invoke(_, arguments) => {
                ([None, None, None], Some(arguments.$iter()))
            }
        };
        operands.into_iter().flatten().chain(list.into_iter().flatten())
    }};
}

impl Kind {
    /// The operands from left to right, without the tests inside a path.
    pub fn operands(&self) -> impl DoubleEndedIterator<Item = &Term> {
        operands!(self, iter)
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        operands!(self, iter_mut)
    }

    /// Whether this has the form of a number, rather than of a condition or formula.
    pub fn is_numeric(&self) -> bool {
        use Kind::{Any, Arithmetic, Call, Conditional, If, Minus, Name, Number};
        matches!(
            self,
            Number(_)
                | Name(_)
                | Any
                | Minus(_)
                | Arithmetic(..)
                | If(..)
                | Conditional(..)
                | Call(..)
                | Kind::Index(..)
                | Kind::Member(..)
                | Kind::Wrap(..)
                | Kind::List(_)
                | Kind::Invoke(..)
        )
    }
}
