//! Formulas of CTL, the μ-calculus and PDL as a user writes them, with negations anywhere.

use std::fmt::{self, Display, Formatter};

use crate::expression::{Expr, Op, PREFIX_LEVEL, UNTIL_LEVEL};

#[derive(Clone, Debug)]
pub enum Formula {
    Atom(Expr),
    Not(Box<Formula>),
    /// `&&`, `||`, `->` or `<->`.
    Connect(Op, Box<Formula>, Box<Formula>),
    Modal(Paths, Modality, Box<Formula>),
    Until(Paths, Box<Formula>, Box<Formula>),
    Fixpoint(Extreme, Box<Formula>),
    /// The variable of the nearest fixpoint. Every one is called `X`.
    Variable,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Paths {
    All,
    Some,
}

impl Paths {
    pub fn dual(self) -> Paths {
        if self == Paths::All { Paths::Some } else { Paths::All }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extreme {
    Least,
    Greatest,
}

#[derive(Clone, Debug)]
pub enum Modality {
    Next,
    Finally,
    Globally,
    /// `[]^count`; of some path, that many `<>`.
    Boxes(usize),
    Along(Path),
}

#[derive(Clone, Debug)]
pub enum Path {
    Next,
    Sequence(Box<Path>, Box<Path>),
    Choice(Box<Path>, Box<Path>),
    Star(Box<Path>),
    Power(Box<Path>, usize),
    Test(Box<Formula>),
}

impl Formula {
    pub fn is_state_condition(&self) -> bool {
        match self {
            Formula::Atom(_) => true,
            Formula::Not(inner) => inner.is_state_condition(),
            Formula::Connect(_, left, right) => {
                left.is_state_condition() && right.is_state_condition()
            }
            _ => false,
        }
    }

    fn at_level(&self, least: u8) -> String {
        let prefixed = |sign: &str, inner: &Formula| {
            (PREFIX_LEVEL, format!("{sign}{}", inner.at_level(PREFIX_LEVEL)))
        };
        let (level, text) = match self {
            Formula::Atom(atom) => return atom.at_level(least),
            Formula::Variable => return "X".into(),
            Formula::Not(inner) => prefixed("!", inner),
            Formula::Connect(op, left, right) => {
                let levels = op.operand_levels();
                let (left, right) = (left.at_level(levels.0), right.at_level(levels.1));
                (op.level(), format!("{left} {} {right}", op.spelling()))
            }
            Formula::Modal(paths, modality, inner) => prefixed(&modality.sign(*paths), inner),
            Formula::Until(Paths::Some, hold, goal) => {
                let [hold, goal] = [hold, goal].map(|side| side.at_level(UNTIL_LEVEL + 1));
                (PREFIX_LEVEL, format!("E[{hold} U {goal}]"))
            }
            Formula::Until(Paths::All, hold, goal) => {
                let [hold, goal] = [hold, goal].map(|side| side.at_level(UNTIL_LEVEL + 1));
                (UNTIL_LEVEL, format!("{hold} AU {goal}"))
            }
            Formula::Fixpoint(Extreme::Least, body) => (0, format!("mu X. {body}")),
            Formula::Fixpoint(Extreme::Greatest, body) => (0, format!("nu X. {body}")),
        };
        if level < least { format!("({text})") } else { text }
    }
}

impl Modality {
    fn sign(&self, paths: Paths) -> String {
        let quantifier = if paths == Paths::All { 'A' } else { 'E' };
        match self {
            Modality::Next => format!("{quantifier}X "),
            Modality::Finally => format!("{quantifier}F "),
            Modality::Globally => format!("{quantifier}G "),
            Modality::Boxes(count) if paths == Paths::Some => "<> ".repeat(*count),
            Modality::Boxes(1) => "[] ".into(),
            Modality::Boxes(count) => format!("[]^{count} "),
            Modality::Along(path) if paths == Paths::All => format!("[{}] ", path.at_level(0)),
            Modality::Along(path) => format!("<{}> ", path.at_level(0)),
        }
    }
}

impl Path {
    pub fn has_star(&self) -> bool {
        match self {
            Path::Next | Path::Test(_) => false,
            Path::Star(_) => true,
            Path::Power(inner, _) => inner.has_star(),
            Path::Sequence(left, right) | Path::Choice(left, right) => {
                left.has_star() || right.has_star()
            }
        }
    }

    fn at_level(&self, least: u8) -> String {
        let (level, text) = match self {
            Path::Choice(left, right) => {
                (0, format!("{} + {}", left.at_level(0), right.at_level(1)))
            }
            Path::Sequence(left, right) => {
                (1, format!("{}; {}", left.at_level(1), right.at_level(2)))
            }
            Path::Star(inner) => (2, format!("{}*", inner.at_level(3))),
            Path::Power(inner, count) => (2, format!("{}^{count}", inner.at_level(3))),
            Path::Next => (3, "next".into()),
            Path::Test(test) => (3, format!("({test})?")),
        };
        if level < least { format!("({text})") } else { text }
    }
}

impl Display for Formula {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(&self.at_level(0))
    }
}
