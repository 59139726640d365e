//! The tokens, and every way to spell them.

use super::phrase::Closes;
use super::tree::{Function, Infix, Quantifier, Sort, Tense};
use crate::model::condition::{Op, Rel};

/// A token between its first byte and the byte after it.
pub type Located = (usize, Token, usize);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    Name,
    Number,
    Skip,
    Assume,
    Assert,
    Break,
    Continue,
    Return,
    If,
    Then,
    Else,
    While,
    Do,
    True,
    False,
    Nondet,
    Becomes,
    /// A single `=`, which compares or assigns.
    Equals,
    Relation(Rel),
    Iff,
    Arrow,
    Or,
    And,
    Not,
    Plus,
    Minus,
    Star,
    Slash,
    Percent,
    OpenParen,
    CloseParen,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    Semicolon,
    Colon,
    Comma,
    Dot,
    At,
    Caret,
    Question,
    Temporal((Quantifier, Tense)),
    Infix(Infix),
    /// `X`, `F` or `G`.
    Linear(Tense),
    Box,
    Diamond,
    /// A character that has no meaning, or a directive that is not first on its line.
    Stray,
    /// A string, which only an output statement takes.
    Text,
    Function(Function),
    /// In an explicit system every line end, and in a program one that separates statements.
    LineEnd,

    // Found by both `keywords` and `brackets`.
    /// `forall` or `exists`.
    Forall(Quantifier),
    In,
    /// `..`.
    Range,
    /// The `[` of `a[i]`.
    OpenIndex,
    /// The unwritten end of the body of a binder or a quantifier.
    EndOfBody,

    // Only in programs, where `keywords` finds them.
    /// The `do` of `do .. while B`. `Do` is the one after `while B`.
    DoFirst,
    /// The `do` of `do B -> S od`.
    DoGuarded,
    GuardArrow,
    /// The `[]` between guarded commands.
    Bar,
    ElseIf,
    Begin,
    End(Closes),
    /// A `(` around statements.
    OpenBlock,
    Main,
    Process,
    Atomic,
    Await,
    /// The `[` of `a := [3, 1, 2]`.
    OpenList,
    /// The beginning of a procedure's head, which takes no room.
    Procedure,
    Returns,
    /// The name of a procedure in a call.
    Callee,
    For,
    /// `to` adds and `downto` subtracts.
    To(Op),
    /// The `,` between statements in the head of a `for`.
    AndThen,
    Repeat,
    RepeatUntil,
    ReturnValue,
    Fail,
    Halt,
    Havoc,
    Print,
    Var,
    Const,
    Type(Sort),
    /// `+=` and its like.
    Update(Op),
    /// `++` or `--`.
    Step(Op),

    // Only in options, where `brackets` finds them.
    /// The `A` of `A[f U g]`, or the `E` of `E[f U g]`.
    Quantifier(Quantifier),
    /// The `U` of `A[f U g]`.
    Until,
    OpenDiamond,
    CloseDiamond,
    /// The `(` of `(g)?`.
    OpenTest,
    Next,
    Mu,
    Nu,
    /// The `.` of `P.cs`.
    Member,
    OpenSet,
    /// The `if` of `if B then E else E`.
    IfValue,

    // Only in explicit systems.
    Initial,
    Label,
}

impl Token {
    /// 1 for a bracket that opens, -1 for one that closes, and 0 for any other token.
    pub fn nesting(self) -> isize {
        match self {
            Token::OpenParen | Token::OpenBrace | Token::OpenBracket => 1,
            Token::OpenIndex | Token::OpenList => 1,
            Token::CloseParen | Token::CloseBrace | Token::CloseBracket => -1,
            _ => 0,
        }
    }
}

/// The symbol that the text begins with, and its length in bytes.
pub fn symbol(text: &str) -> Option<(usize, Token)> {
    let first = text.as_bytes().first()?;
    let begins = |symbol: &str| symbol.as_bytes()[0] == *first && text.starts_with(symbol);
    let mut known = TYPESET.iter().filter(|_| !first.is_ascii()).chain(SYMBOLS);
    let stroked = text.starts_with("=\u{338}").then_some((3, Token::Relation(Rel::Ne)));
    stroked
        .or(known.find(|(symbol, _)| begins(symbol)).map(|(symbol, token)| (symbol.len(), *token)))
}

/// What symbols turn into on their way through a PDF, a slide or a word processor.
const TYPESET: &[(&str, Token)] = &[
    ("−>", Token::Arrow),
    ("–>", Token::Arrow),
    ("−→", Token::Arrow),
    ("⟶", Token::Arrow),
    ("⇒", Token::Arrow),
    ("⟹", Token::Arrow),
    ("⟷", Token::Iff),
    ("⇔", Token::Iff),
    ("⟺", Token::Iff),
    ("–", Token::Minus),
    ("‐", Token::Minus),
    ("‑", Token::Minus),
    ("∗", Token::Star),
    ("×", Token::Star),
    ("·", Token::Star),
    ("⋅", Token::Star),
    ("÷", Token::Slash),
    ("∕", Token::Slash),
    ("≔", Token::Becomes),
    ("∶=", Token::Becomes),
    ("\u{338}=", Token::Relation(Rel::Ne)),
    ("⩽", Token::Relation(Rel::Le)),
    ("⩾", Token::Relation(Rel::Ge)),
    ("◻", Token::Box),
    ("☐", Token::Box),
];

/// Each symbol stands before those that it begins with.
const SYMBOLS: &[(&str, Token)] = &[
    (";", Token::Semicolon),
    (",", Token::Comma),
    ("(", Token::OpenParen),
    (")", Token::CloseParen),
    ("{", Token::OpenBrace),
    ("}", Token::CloseBrace),
    (":=", Token::Becomes),
    (":", Token::Colon),
    ("->", Token::Arrow),
    ("=>", Token::Arrow),
    ("<->", Token::Iff),
    ("<=>", Token::Iff),
    ("==", Token::Relation(Rel::Eq)),
    ("!=", Token::Relation(Rel::Ne)),
    ("<>", Token::Relation(Rel::Ne)),
    ("<=", Token::Relation(Rel::Le)),
    (">=", Token::Relation(Rel::Ge)),
    ("<", Token::Relation(Rel::Lt)),
    (">", Token::Relation(Rel::Gt)),
    ("=", Token::Equals),
    ("||", Token::Or),
    ("|", Token::Or),
    ("&&", Token::And),
    ("&", Token::And),
    ("!", Token::Not),
    ("+", Token::Plus),
    ("-", Token::Minus),
    ("*", Token::Star),
    ("/", Token::Slash),
    ("%", Token::Percent),
    ("[", Token::OpenBracket),
    ("]", Token::CloseBracket),
    (".", Token::Dot),
    ("@", Token::At),
    ("^", Token::Caret),
    ("?", Token::Question),
    ("↔", Token::Iff),
    ("→", Token::Arrow),
    ("∨", Token::Or),
    ("∧", Token::And),
    ("¬", Token::Not),
    ("≠", Token::Relation(Rel::Ne)),
    ("≤", Token::Relation(Rel::Le)),
    ("≥", Token::Relation(Rel::Ge)),
    ("−", Token::Minus),
    ("□", Token::Box),
    ("◇", Token::Diamond),
];

/// The token of a word that is reserved everywhere.
pub fn reserved(word: &str) -> Option<Token> {
    let temporal = |quantifier, tense| Token::Temporal((quantifier, tense));
    Some(match word {
        "if" => Token::If,
        "then" => Token::Then,
        "else" => Token::Else,
        "true" => Token::True,
        "false" => Token::False,
        "and" => Token::And,
        "or" => Token::Or,
        "not" => Token::Not,
        "nondet" => Token::Nondet,
        "AU" => Token::Infix(Infix::Until(Some(Quantifier::All))),
        "AX" => temporal(Quantifier::All, Tense::Next),
        "AF" => temporal(Quantifier::All, Tense::Finally),
        "AG" => temporal(Quantifier::All, Tense::Globally),
        "EX" => temporal(Quantifier::Some, Tense::Next),
        "EF" => temporal(Quantifier::Some, Tense::Finally),
        "EG" => temporal(Quantifier::Some, Tense::Globally),
        _ => return None,
    })
}

/// Whether a formula cannot have the word as the name of a variable.
pub fn is_reserved(word: &str) -> bool {
    reserved(word).is_some()
}

/// The token of a word that is reserved in programs alone, so that a state may be called `break`.
pub fn statement_keyword(word: &str) -> Option<Token> {
    Some(match word {
        "skip" => Token::Skip,
        "assume" => Token::Assume,
        "assert" => Token::Assert,
        "break" => Token::Break,
        "continue" => Token::Continue,
        "return" => Token::Return,
        "while" => Token::While,
        "do" => Token::Do,
        _ => return None,
    })
}

/// The token of a word that is not reserved, where it begins a statement and is no variable.
pub fn contextual_keyword(word: &str) -> Option<Token> {
    Some(match word {
        "fi" | "endif" => Token::End(Closes::If),
        "od" | "done" | "endwhile" | "endfor" => Token::End(Closes::Loop),
        "end" => Token::End(Closes::Any),
        "begin" => Token::Begin,
        "elif" | "elsif" | "elseif" => Token::ElseIf,
        "for" => Token::For,
        "repeat" => Token::Repeat,
        "until" => Token::RepeatUntil,
        "fail" | "abort" => Token::Fail,
        "halt" => Token::Halt,
        "havoc" | "input" | "read" | "readln" => Token::Havoc,
        "print" | "println" | "printf" | "output" | "write" | "writeln" => Token::Print,
        "await" => Token::Await,
        "var" => Token::Var,
        "const" => Token::Const,
        "int" | "integer" => Token::Type(Sort::Int),
        "bool" | "boolean" => Token::Type(Sort::Bool),
        _ => return None,
    })
}

/// The token of a word that stands before `i in`.
pub fn quantifier(word: &str) -> Option<Token> {
    match word {
        "forall" | "∀" => Some(Token::Forall(Quantifier::All)),
        "exists" | "∃" => Some(Token::Forall(Quantifier::Some)),
        _ => None,
    }
}

/// The token of a word that follows an operand.
pub fn operator(word: &str) -> Option<Token> {
    match word {
        "div" => Some(Token::Slash),
        "mod" => Some(Token::Percent),
        _ => None,
    }
}

/// The token of a word that stands before `(` in place of an operand.
pub fn function(word: &str) -> Option<Token> {
    let all = [Function::Abs, Function::Min, Function::Max, Function::Rand];
    all.into_iter().find(|function| function.name() == word).map(Token::Function)
}
