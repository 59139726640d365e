//! A formula as the user wrote it, with its negations in place, for `--emit states`.

use crate::model::condition::Cond;

/// Subformulas stand in a list, each after its operands, to which it refers by their indices.
#[derive(Clone, Debug)]
pub struct Subformula {
    pub text: String,
    pub operator: Operator,
    /// The number of the innermost fixpoint whose variable is free in it.
    pub depends_on: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Operator {
    Atom(Cond),
    /// The variable of the fixpoint with this number.
    Variable(usize),
    Not(usize),
    And(usize, usize),
    Or(usize, usize),
    Implies(usize, usize),
    Iff(usize, usize),
    Next(Paths, usize),
    Finally(Paths, usize),
    Globally(Paths, usize),
    Until(Paths, usize, usize),
    /// `[r] f` or `<r> f`. `[] f` and `<> f` are those with `next` for `r`.
    Along(Paths, PdlProgram, usize),
    Fixpoint {
        number: usize,
        is_least: bool,
        name: String,
        body: usize,
    },
    /// It has an operator of LTL, so it is true of runs and not of states.
    OfRuns,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Paths {
    All,
    Some,
}

/// A program of PDL.
#[derive(Clone, Debug)]
pub enum PdlProgram {
    Next,
    Test(usize),
    /// With the text of what is repeated.
    Star(Box<PdlProgram>, String),
    Power(Box<PdlProgram>, usize),
    Sequence(Vec<PdlProgram>),
    Choice(Vec<PdlProgram>),
}
