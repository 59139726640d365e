//! The syntax tree of C. The parser has already bound each name to its declaration.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::bits::Bitwise;
use super::code::Stretch;
use crate::frontend::syntax::tree::Connective;
use crate::model::condition::{Op, Rel};

/// A part of the tree, with the numbers of its tokens.
pub struct Node<T> {
    pub node: T,
    pub span: Range<usize>,
}

/// Stands for one declared thing. All declarations of a global, and `extern` ones, have the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub usize);

#[derive(Clone)]
pub struct Name {
    pub text: Rc<str>,
    pub symbol: Symbol,
    /// The number of its token.
    pub at: usize,
}

/// A label, which belongs to a whole function and has no symbol.
pub type Label = Node<Rc<str>>;

impl<T> Stretch for Node<T> {
    fn tokens(&self) -> Range<usize> {
        self.span.clone()
    }
}

impl Stretch for Name {
    fn tokens(&self) -> Range<usize> {
        self.at..self.at + 1
    }
}

#[derive(Default)]
pub struct File {
    /// Those outside all functions, in order.
    pub declarations: Vec<Declaration>,
    pub functions: Vec<Definition>,
    /// All enums, wherever they are written.
    pub enums: Vec<Enum>,
    /// For each constant of an enum, the number of that enum.
    pub enumerators: FxHashMap<Symbol, usize>,
}

pub struct Definition {
    pub name: Name,
    pub specifiers: Specifiers,
    pub declarator: Node<Declarator>,
    pub body: Node<Vec<Node<Statement>>>,
    pub outline: Outline,
}

/// The names and the jumps of a function. A place is the number of a token.
#[derive(Default)]
pub struct Outline {
    /// Every name that a declarator in it has.
    pub declared: Vec<Rc<str>>,
    /// Its parameters, and the names that it declares outside all inner blocks.
    pub outermost: Vec<Rc<str>>,
    pub callees: Vec<Rc<str>>,
    pub locals: Vec<Local>,
    pub labels: Vec<(Rc<str>, usize)>,
    pub gotos: Vec<(Rc<str>, usize)>,
    /// The place of each `switch` with that of one of its cases.
    pub cases: Vec<(usize, usize)>,
}

pub struct Local {
    pub name: Name,
    /// Where its initialiser ends, or its declarator if it has none.
    pub end: usize,
    /// The block in which it is declared.
    pub block: Range<usize>,
}

pub enum Declaration {
    Names(Specifiers, Vec<Node<Declared>>),
    StaticAssertion(Node<Expression>),
}

pub struct Declared {
    pub declarator: Node<Declarator>,
    pub initializer: Option<Node<Initializer>>,
}

/// What stands before the declarators, such as `static const unsigned`.
pub struct Specifiers {
    pub base: Base,
    pub storage: Option<Storage>,
    pub is_const: bool,
    /// What an attribute makes of the type, if mokac cannot read that.
    pub unreadable: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Typedef,
    Extern,
    Static,
}

pub enum Base {
    Void,
    /// The width is `None` for `long`, where the data model decides it.
    Integer {
        bits: Option<usize>,
        is_signed: bool,
    },
    Typedef(Name),
    /// The number of the enum.
    Enum(usize),
    /// A struct or a union, by name, with the types of its members.
    Record(&'static str, Vec<(Specifiers, Vec<Node<Declarator>>)>),
    /// `typeof(type)` or `_Atomic(type)`.
    Same(Box<TypeName>),
    TypeOf(Box<Unevaluated>),
    Unreadable(&'static str),
}

#[derive(Default)]
pub struct Enum {
    pub enumerators: Vec<(Name, Option<Node<Expression>>)>,
    /// How many scopes enclose it: 0 in the file, and 1 in the outermost block of a function.
    pub depth: usize,
    pub unreadable: Option<&'static str>,
}

/// An expression inside a type. C evaluates it only if an array has a variable length.
pub struct Unevaluated {
    pub expression: Node<Expression>,
    /// Whether it has an assignment or a call.
    pub has_effects: bool,
}

#[derive(Default)]
pub struct Declarator {
    pub name: Option<Name>,
    /// How the name's type is made of that of the specifiers: `*a[3]` is a pointer, and then an array.
    pub derivations: Vec<Derivation>,
    pub unreadable: Option<&'static str>,
}

pub enum Derivation {
    Pointer,
    Array(Option<Unevaluated>),
    Function(Vec<TypeName>),
}

/// A type as it is written in a cast or for a parameter.
pub struct TypeName {
    pub specifiers: Rc<Specifiers>,
    pub declarator: Node<Declarator>,
}

pub enum Initializer {
    Value(Node<Expression>),
    List(Vec<Node<Item>>),
}

pub struct Item {
    pub designators: Vec<Designator>,
    pub initializer: Node<Initializer>,
}

pub enum Designator {
    /// `[first]`, or GNU's `[first ... last]`.
    Index(Node<Expression>, Option<Node<Expression>>),
    Member,
}

pub enum Statement {
    Empty,
    Expression(Node<Expression>),
    Declaration(Declaration),
    Block(Vec<Node<Statement>>),
    If(Head, Box<Node<Statement>>, Option<Box<Node<Statement>>>),
    While(Head, Box<Node<Statement>>),
    DoWhile(Box<Node<Statement>>, Head),
    For(Box<For>),
    Switch(Head, Box<Node<Statement>>),
    Labelled(Label, Box<Node<Statement>>),
    /// `default` has no value, and GNU's `case 1 ... 4` has two.
    Case(Node<Vec<Node<Expression>>>, Box<Node<Statement>>),
    Goto(Label),
    Break,
    Continue,
    Return(Option<Node<Expression>>),
    Unreadable(&'static str),
}

/// A condition, with the tokens from its keyword to its closing parenthesis.
pub type Head = Node<Node<Expression>>;

pub struct For {
    pub first: Node<Statement>,
    pub condition: Option<Node<Expression>>,
    pub step: Option<Node<Expression>>,
    pub body: Node<Statement>,
}

type Operand = Box<Node<Expression>>;

pub enum Expression {
    Name(Name),
    Number(Rc<str>),
    Character(Rc<str>),
    String,
    Call(Node<Call>),
    Index(Operand, Operand),
    Unary(Unary, Operand),
    /// `++` or `--`.
    Increment {
        op: Op,
        is_postfix: bool,
        target: Operand,
    },
    Binary(Binary, Operand, Operand),
    Logical(Connective, Operand, Operand),
    /// `=`, or `+=` and its like.
    Assignment(Option<Binary>, Operand, Operand),
    /// GNU's `a ?: b` leaves out the middle.
    Conditional(Operand, Option<Operand>, Operand),
    Comma(Vec<Node<Expression>>),
    Cast(Box<TypeName>, Operand),
    SizeOfType(Box<TypeName>),
    SizeOf(Operand),
    /// GNU's `({ .. })`.
    Block(Node<Vec<Node<Statement>>>),
    /// What mokac cannot read, by name.
    Unreadable(&'static str),
}

pub struct Call {
    pub callee: Operand,
    pub arguments: Vec<Node<Expression>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Unary {
    Plus,
    Minus,
    Complement,
    Not,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Binary {
    Arithmetic(Op),
    Shift { is_left: bool },
    Bitwise(Bitwise),
    Compare(Rel),
}

impl Node<Expression> {
    pub fn name(&self) -> Option<&Name> {
        if let Expression::Name(name) = &self.node { Some(name) } else { None }
    }
}

impl Definition {
    pub fn parameters(&self) -> &[TypeName] {
        match self.declarator.node.derivations.last() {
            Some(Derivation::Function(parameters)) => parameters,
            _ => &[],
        }
    }
}
