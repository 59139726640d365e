//! From the syntax tree of C to commands, for all that `main` can reach.
//!
//! An expression gives a [`Value`], and its side effects go to the commands before the one that uses it.

mod assignments;
mod calls;
mod declarations;
mod expressions;
mod initialisers;
mod library;
mod lifetimes;
mod order;
mod specifiers;
mod statements;

use std::mem::{replace, take};
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, Stretch};
use super::functions::{Function, Functions};
use super::tree::{Expression, File, Name, Node, Symbol};
use super::types::{Integer, Type};
use super::variables::{Findings, Object, Variables};
use crate::frontend::program::commands::{Basic, Command, Effect, Program};
use crate::frontend::program::nodes::Layout;
use crate::frontend::report;
use crate::frontend::settings::{DataModel, Step};
use crate::frontend::syntax::tree::Kind;
use crate::frontend::syntax::{error, limits};
use crate::model::condition::Int;
use crate::model::source::{Diagnostic, Span};
use assignments::Place;

/// After so many attempts, every `int` is taken to overflow.
const ATTEMPTS: usize = 4;

type Lowered<T> = Result<T, Diagnostic>;
type Operand = Node<Expression>;

/// What an identifier stands for.
#[derive(Clone)]
enum Meaning {
    Type(Type),
    Constant(Int, Integer),
    Object(Rc<Object>),
    /// With the type of its result.
    Function(Type),
    /// It is refused if it is used.
    Unreadable(String),
}

type Scope = FxHashMap<Symbol, Meaning>;

/// The names that decide what a variable of the system is called.
struct Words<'a> {
    /// All words of the code.
    all: FxHashSet<&'a str>,
    /// Those that `main` declares, in any block.
    in_main: FxHashSet<&'a str>,
    /// Those that it declares outside all its blocks, which are the ones that a formula means.
    of_main: FxHashSet<&'a str>,
    /// The words of the properties.
    watched: &'a FxHashSet<String>,
}

struct Lowering<'a> {
    code: &'a Code,
    tree: &'a File,
    functions: &'a Functions<'a>,
    model: DataModel,
    variables: Variables<'a>,
    /// The constants that a formula can name.
    constants: IndexMap<String, Int>,
    words: &'a Words<'a>,
    /// What the file declares, and the constants of all enums.
    file: Scope,
    memory: declarations::Memory,
    frame: Frame<'a>,
    /// The recursive functions that have been called, in the order of their numbers.
    routines: IndexMap<&'a str, Rc<calls::Head>>,
    commands: Vec<Command>,
    /// For each target of jumps, whether one leads to it.
    targets: Vec<bool>,
    /// These count towards `limits::C_SIZE` and `limits::CALL_DEPTH`.
    size: usize,
    depth: usize,
    may_overflow: bool,
    /// The declarations that give a local its first value.
    declarations: FxHashSet<Span>,
    warnings: Vec<Diagnostic>,
}

/// The copy of a function that is being lowered, or else the file.
#[derive(Default)]
struct Frame<'a> {
    function: Option<&'a Function<'a>>,
    /// Whether it is the one in which runs begin: `main`, or the function of `--entry`.
    is_main: bool,
    blocks: Vec<Scope>,
    /// The target of each label, and whether the label has come.
    labels: FxHashMap<&'a str, (usize, bool)>,
    exits: statements::Exits,
    /// Where a `return` puts its value, and the type that it gives that first.
    result: Option<(Place, Integer)>,
    /// The temporaries of the statements around this place.
    held: Vec<Rc<Object>>,
    /// Whether a loop encloses this place, or the call may happen more than once.
    is_in_loop: bool,
    /// Whether a label has come to which a `goto` leads back.
    is_after_head: bool,
    is_in_expression: bool,
    lifetimes: lifetimes::Lifetimes,
}

pub fn lower(
    (code, tree): (&Code, &File),
    (functions, main): (&Functions, &Function),
    (model, watched): (DataModel, &FxHashSet<String>),
    messages: &mut Vec<Diagnostic>,
) -> Lowered<Program> {
    let outline = &main.definition.outline;
    let words = &Words {
        all: code.tokens.iter().map(|token| &*token.text).collect(),
        in_main: outline.declared.iter().map(|name| &**name).collect(),
        of_main: outline.outermost.iter().map(|name| &**name).collect(),
        watched,
    };
    let (mut known, mut attempts) = (Findings::default(), 1);
    loop {
        let (constants, file, memory, frame, routines, commands, targets) = Default::default();
        let mut lowering = Lowering {
            code,
            tree,
            functions,
            model,
            variables: Variables::new(&words.all, &known),
            constants,
            words,
            file,
            memory,
            frame,
            routines,
            commands,
            targets,
            size: 0,
            depth: 0,
            may_overflow: false,
            declarations: FxHashSet::default(),
            warnings: Vec::new(),
        };
        tree.declarations.iter().try_for_each(|it| lowering.declaration(it))?;
        lowering.main(main)?;
        if lowering.variables.are_as_assumed() {
            return Ok(lowering.finish(messages));
        }
        attempts += 1;
        known = Findings { all_overflow: attempts > ATTEMPTS, ..lowering.variables.found };
    }
}

impl<'a> Lowering<'a> {
    fn finish(mut self, messages: &mut Vec<Diagnostic>) -> Program {
        messages.append(&mut self.warnings);
        if self.may_overflow && self.model != DataModel::Unbounded {
            let message = "signed arithmetic is that of the integers: an overflow, which C leaves undefined, is not looked for";
            messages.push(Diagnostic::note().with_message(message));
        }
        let layout = Layout::of(&self.commands, Step::Block, &mut Vec::new());
        let wraps =
            layout.terms().flat_map(|it| it.1.parts()).any(|it| matches!(*it.kind, Kind::Wrap(..)));
        self.constants.retain(|name, _| self.variables.get(name).is_none());
        Program {
            commands: self.commands,
            processes: Vec::new(),
            arrays: self.variables.arrays(),
            variables: self.variables.finish(wraps),
            constants: self.constants.into_iter().collect(),
            declarations: self.declarations,
            is_c: true,
        }
    }

    /// What `lower` gives, with the commands that it has made.
    fn apart<T>(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<(Vec<Command>, T)> {
        let outer = take(&mut self.commands);
        let lowered = lower(self);
        let own = replace(&mut self.commands, outer);
        Ok((own, lowered?))
    }

    /// Lowers one statement or expression, within the limits.
    fn nested<T>(
        &mut self,
        at: &impl Stretch,
        lower: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<T> {
        self.grow(1, at)?;
        if self.depth == limits::CALL_DEPTH {
            let limit = format!(
                "the limit is {} levels of calls, bodies and operators",
                limits::CALL_DEPTH
            );
            return Err(error("this is nested too deeply", self.code.span(at), limit));
        }
        self.depth += 1;
        let lowered = lower(self);
        self.depth -= 1;
        lowered
    }

    fn grow(&mut self, by: usize, at: &impl Stretch) -> Lowered<()> {
        self.size += by;
        if self.size <= limits::C_SIZE {
            return Ok(());
        }
        let limit = format!("the limit is {} statements, operators and operands", limits::C_SIZE);
        Err(error("the program is too large once it is spelled out", self.code.span(at), limit)
            .with_note("a function that does not recurse is copied to each call"))
    }

    fn meaning(&self, name: &Name) -> Option<&Meaning> {
        self.frame.blocks.iter().rev().chain([&self.file]).find_map(|scope| scope.get(&name.symbol))
    }

    fn bind(&mut self, name: &Name, meaning: Meaning) {
        self.frame.blocks.last_mut().unwrap_or(&mut self.file).insert(name.symbol, meaning);
    }

    fn step(&mut self, effect: Effect, text: String, at: &impl Stretch) {
        self.commands.push(Command::Basic(Basic { effect, text, span: self.code.span(at) }));
    }

    fn refusal(&self, what: &str, at: &impl Stretch) -> Diagnostic {
        super::refusal(what, self.code.span(at))
            .with_notes_iter(self.code.place_in_header(at.tokens().start))
    }

    /// Each copy of a function would say the same.
    fn warn(&mut self, warning: Diagnostic) {
        if !self.warnings.contains(&warning) {
            report(&mut self.warnings, warning);
        }
    }
}
