//! A block as the grammar reads it: a flat list, in which no body has been given to its head yet.

use super::tree::{For, Guarded, Name, ProcessHead, StatementKind, Test};
use crate::model::source::Span;

#[derive(Debug)]
pub struct Phrase {
    pub kind: PhraseKind,
    pub span: Span,
}

/// The `bool` of a head says whether `then` or `do` follows it.
#[derive(Debug)]
pub enum PhraseKind {
    Simple(StatementKind),
    Label(Name),
    /// In braces or parentheses.
    Block(Vec<Phrase>),
    Main(Vec<Name>, Vec<Phrase>),
    Atomic(Vec<Phrase>),
    Process(Box<ProcessHead>, Vec<Phrase>),

    If(Test, bool),
    /// The head of a loop, or the last part of a `do`.
    While(Test, bool),
    For(Box<For>, bool),
    Do,
    Repeat,
    Begin,
    /// `if B ->` or `do B ->`.
    Guarded(Guarded, Test),

    ElseIf(Test),
    Else,
    /// `[] B ->`.
    Alternative(Test),

    Semicolon,
    Until(Test),
    End(Closes),
}

/// What a closing word can close.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Closes {
    If,
    Loop,
    /// `end` closes either, or a `begin`.
    Any,
}
