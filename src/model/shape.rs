//! The shape of a program: its branches and loops, around operations on the model's variables.
//!
//! The graph has forgotten this shape, and `--emit boolean` prints it again.

use super::condition::{Cond, Expr, Int, Var};

#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub statements: Vec<Statement>,
    /// The recursive procedures, in the order of the system's, and the processes. Each has its name.
    pub procedures: Vec<(String, Vec<Statement>)>,
    pub processes: Vec<(String, Vec<Statement>)>,
    /// Each with its text in the source. A statement refers to one by its index.
    pub operations: Vec<(Operation, String)>,
    /// How many flags stand for a `goto`.
    pub flags: usize,
    /// One for each property that the user wrote, unless a Boolean program cannot speak for it.
    pub templates: Vec<Option<Template>>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    /// Operations that are one step together.
    BasicBlock(Vec<usize>),
    Assert(usize),
    If(Vec<(Test, Vec<Statement>)>, Vec<Statement>),
    While(Test, Vec<Statement>),
    DoWhile(Vec<Statement>, Test),
    /// Guarded commands: the operation of all guards, and the text and the body of each.
    Guarded {
        is_loop: bool,
        guards: usize,
        arms: Vec<(String, Vec<Statement>)>,
    },
    Block(Vec<Statement>),
    Atomic(Vec<Statement>),
    Break,
    Continue,
    Return,
    Halt,
    Label(String),
    /// A copy of the procedure of this name.
    Inlined(String, Vec<Statement>),
    /// The operation that calls a recursive procedure.
    Call(usize),
    /// Sets the flag of a `goto`, or clears it at the goal. While it is set, statements are skipped.
    Flag(usize, bool),
}

/// True if a flag of `when` is set, else false if one of `unless` is, and else the operation decides.
/// Without one, it is then true unless `unless` is empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Test {
    pub when: Vec<usize>,
    pub unless: Vec<usize>,
    pub operation: Option<usize>,
    /// Whether the source says just `true`, which in the loop of a process takes no step.
    pub is_literal: bool,
}

/// Its conditions speak of the state before it, and of its `*` operands.
#[derive(Clone, Debug)]
pub enum Operation {
    /// An assignment, `assume` or `skip`. It `may_block` if it can have no step at all.
    Basic { guard: Cond, fails: Cond, assignments: Vec<(Var, Expr)>, may_block: bool },
    /// When it may come out true, and when false.
    Test { outcomes: [Cond; 2], fails: Cond },
    /// When each guard may be taken, and when none holds.
    Guards { guards: Vec<Cond>, none: Cond, fails: Cond },
    /// The call with this index among those of the system.
    Call(usize),
}

/// The text of a property, with gaps for its conditions on variables.
#[derive(Clone, Debug, Default)]
pub struct Template {
    /// The texts before, between and after the conditions.
    pub pieces: Vec<String>,
    pub conditions: Vec<Cond>,
    /// The constants that the pieces name.
    pub constants: Vec<(String, Int)>,
    /// Whether a further step in the Boolean program could make it true.
    pub counts_steps: bool,
    /// Whether it could become true if a process that waits went on.
    pub sees_waiting: bool,
}

impl Statement {
    /// The lists of statements right inside this one, that of a procedure's copy left out.
    pub fn bodies(&self) -> Vec<&[Statement]> {
        match self {
            Statement::If(arms, otherwise) => {
                arms.iter().map(|arm| &arm.1[..]).chain([&otherwise[..]]).collect()
            }
            Statement::Guarded { arms, .. } => arms.iter().map(|arm| &arm.1[..]).collect(),
            Statement::While(_, body) | Statement::DoWhile(body, _) => vec![body],
            Statement::Block(body) | Statement::Atomic(body) => vec![body],
            _ => Vec::new(),
        }
    }

    pub fn is_loop(&self) -> bool {
        use Statement::{DoWhile, Guarded, While};
        matches!(self, While(..) | DoWhile(..) | Guarded { is_loop: true, .. })
    }
}
