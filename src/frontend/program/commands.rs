//! The small language to which every way of writing a program is lowered.
//!
//! Names are resolved here: each stands for one variable of the system. Steps and tests keep the
//! place and the words of their source.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::frontend::syntax::tree::{Function, Guarded, Kind, Name, Sort, Term};
use crate::model::condition::{Int, Interval, Op, Rel};
use crate::model::source::Span;

pub struct Program {
    pub commands: Vec<Command>,
    /// They start at the `Spawn` with which the commands then end.
    pub processes: Vec<Process>,
    /// Each with its length. Its elements are the variables `a[0]`, `a[1]`, ..., in a row.
    pub arrays: Vec<(String, usize)>,
    /// In order of first occurrence.
    pub variables: Vec<Variable>,
    /// The constants that a formula can name.
    pub constants: Vec<(String, Int)>,
    /// The places of the declarations that have a value. Each is that of an assignment.
    pub declarations: FxHashSet<Span>,
    pub is_c: bool,
}

impl Program {
    pub fn routines(&self) -> impl Iterator<Item = &Routine> {
        self.commands.iter().filter_map(|command| match command {
            Command::Routine(routine) => Some(&**routine),
            _ => None,
        })
    }
}

pub struct Process {
    pub name: String,
    pub commands: Vec<Command>,
    /// Of its head.
    pub span: Span,
}

pub struct Variable {
    pub name: String,
    /// `None` unless it is declared.
    pub sort: Option<Sort>,
    /// Its first value lies in this.
    pub start: Interval,
    /// In C, all its values do.
    pub range: Interval,
}

#[derive(Clone)]
pub enum Command {
    Basic(Basic),
    Assert(Test),
    /// The arms of `if` and each `else if`, then the `else` block.
    If(Vec<Arm>, Vec<Command>),
    While(Test, Vec<Command>),
    DoWhile(Vec<Command>, Test),
    Guarded(Guarded, Vec<Arm>),
    Block(Vec<Command>),
    Atomic(Vec<Command>, Span),
    /// Where the processes start.
    Spawn(Span),
    Break(Span),
    Continue(Span),
    /// Leaves the nearest procedure, or else the program.
    Return,
    Label(Name),
    /// Leaves the program from anywhere.
    Halt,
    /// Goes to the target with this number.
    Goto(usize),
    /// One to which a later command goes has a test that is always true, as the head of that loop.
    Target(usize, Option<Test>),
    /// A copy of the procedure of this name.
    Inlined(String, Vec<Command>),
    Call(Call),
    /// These come last in a program.
    Routine(Box<Routine>),
}

/// A call of a recursive procedure.
#[derive(Clone)]
pub struct Call {
    pub routine: usize,
    /// Each has one value.
    pub arguments: Vec<Term>,
    /// The variables that get the results, each with a `*` in place of its value.
    pub targets: Vec<(Name, Term)>,
    pub text: String,
    pub span: Span,
}

/// A recursive procedure.
#[derive(Clone, Default)]
pub struct Routine {
    pub name: String,
    pub head: Span,
    pub end: Span,
    pub parameters: Vec<Name>,
    pub results: Vec<Name>,
    pub body: Vec<Command>,
    /// The locals that the body assigns, and the globals that it or its calls do.
    pub locals: BTreeSet<String>,
    pub changed: BTreeSet<String>,
    /// The variables that keep a value from the entry, each with the one whose value that is.
    pub old: Vec<(String, String)>,
}

impl Command {
    pub fn is_loop(&self) -> bool {
        matches!(self, Command::While(..) | Command::DoWhile(..) | Command::Guarded(Guarded::Do, _))
    }

    /// The lists of commands right inside this one, those of a procedure left out.
    pub fn bodies(&self) -> Vec<&[Command]> {
        match self {
            Command::If(arms, otherwise) => {
                arms.iter().map(|arm| &arm.1[..]).chain([&otherwise[..]]).collect()
            }
            Command::Guarded(_, arms) => arms.iter().map(|arm| &arm.1[..]).collect(),
            Command::Atomic(body, _) => vec![body],
            Command::While(_, body) | Command::DoWhile(body, _) | Command::Block(body) => {
                vec![body]
            }
            _ => Vec::new(),
        }
    }
}

pub type Arm = (Test, Vec<Command>);

/// What a run is made of.
#[derive(Clone)]
pub struct Basic {
    pub effect: Effect,
    pub text: String,
    pub span: Span,
}

#[derive(Clone)]
pub enum Effect {
    /// All values are computed before any is assigned.
    Assign(Vec<(Name, Term)>),
    /// The same where targets may be elements of arrays. Of two values for one element, the later stays.
    Store(Vec<(Term, Term)>),
    Assume(Term),
    /// The same step where it makes a process wait, with the condition as the user wrote it.
    Await(Term, String),
    Skip,
}

#[derive(Clone)]
pub struct Test {
    pub condition: Term,
    pub text: String,
    /// The words for the two outcomes, true first.
    pub outcomes: [String; 2],
    pub span: Span,
}

impl Test {
    /// The test of `condition`, which is what the source's `written` means.
    pub fn new(condition: Term, written: &Term, span: Span) -> Test {
        let text = written.to_string();
        let outcomes = match &*written.kind {
            _ if is_free_choice(written) => ["*".into(), "!*".into()],
            Kind::Compare(rel, left, right) => {
                [text.clone(), format!("{left:#} {} {right:#}", rel.negated().symbol())]
            }
            Kind::Truth(value) => [text.clone(), (!value).to_string()],
            Kind::Not(inner) => [text.clone(), inner.to_string()],
            kind if kind.is_numeric() => [format!("{written:#} != 0"), format!("{written:#} = 0")],
            _ => [text.clone(), format!("!({text})")],
        };
        Test { condition, text, outcomes, span }
    }

    pub fn negated(self) -> Test {
        let [yes, no] = self.outcomes;
        let span = self.condition.span;
        Test { condition: Term::new(Kind::Not(self.condition), span), outcomes: [no, yes], ..self }
    }
}

/// Whether the condition is `*` or `* != 0`.
pub fn is_free_choice(term: &Term) -> bool {
    match &*term.kind {
        Kind::Compare(Rel::Ne, left, right) => {
            matches!((&*left.kind, &*right.kind), (Kind::Any, Kind::Number(zero)) if zero.is_zero())
        }
        kind => matches!(kind, Kind::Any),
    }
}

/// Whether evaluating the term may fail or find no value, going by its form.
pub fn is_partial(term: &Term) -> bool {
    term.parts().any(|part| {
        matches!(
            *part.kind,
            Kind::Arithmetic(Op::Div | Op::Rem, ..)
                | Kind::Index(..)
                | Kind::Call(Function::Rand, _)
        )
    })
}
