//! The functions of a file: their labels, which of them recurse, and which only test their argument.

use indexmap::IndexMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Code;
use super::jumps::Jumps;
use super::tree::{Binary, Call, Definition, Expression, File, Node, Statement, Symbol, Unary};
use crate::frontend::syntax::{error, excerpt};
use crate::model::condition::Rel;
use crate::model::source::Diagnostic;

/// The label with which older tasks of verification mark a failure.
pub const ERROR_LABEL: &str = "ERROR";

pub struct Functions<'a>(IndexMap<&'a str, Function<'a>>);

pub struct Function<'a> {
    pub name: &'a str,
    pub definition: &'a Definition,
    /// Each with whether a later `goto` leads back to it.
    pub labels: FxHashMap<&'a str, bool>,
    pub jumps: Jumps,
    /// Its labels that a formula or an option names.
    pub watched: Vec<&'a str>,
    pub is_recursive: bool,
}

/// What a function does first if its argument is 0.
pub enum Reaction<'a> {
    Call(&'a Call),
    Failure,
}

impl<'a> Functions<'a> {
    /// `named` has the words of the formulas and options.
    pub fn of(file: &'a File, code: &Code, named: &FxHashSet<String>) -> Result<Self, Diagnostic> {
        let mut all = IndexMap::new();
        for definition in &file.functions {
            let name = &definition.name;
            if all.insert(&*name.text, Function::of(definition, code, named)).is_some() {
                let message = format!("`{}` is defined twice", excerpt(&name.text));
                return Err(error(message, code.span(name), "again here"));
            }
        }
        let calls = file.functions.iter().flat_map(|caller| {
            caller.outline.callees.iter().map(|callee| (&*caller.name.text, &**callee))
        });
        let graph = DiGraphMap::<&str, ()>::from_edges(calls);
        for component in kosaraju_scc(&graph) {
            if component.len() > 1 || graph.contains_edge(component[0], component[0]) {
                component.iter().for_each(|name| all[name].is_recursive = true);
            }
        }
        Ok(Functions(all))
    }

    pub fn get(&self, name: &str) -> Option<&Function<'a>> {
        self.0.get(name)
    }

    pub fn names(&self) -> impl DoubleEndedIterator<Item = &'a str> {
        self.0.keys().copied()
    }
}

impl<'a> Function<'a> {
    fn of(definition: &'a Definition, code: &Code, named: &FxHashSet<String>) -> Self {
        let outline = &definition.outline;
        // Of several jumps to one label, the last stays.
        let last_goto: FxHashMap<_, _> = outline.gotos.iter().cloned().collect();
        let is_loop =
            |(name, at): &'a (_, usize)| (name, last_goto.get(name).is_some_and(|it| it > at));
        let labels: FxHashMap<&str, bool> =
            outline.labels.iter().map(is_loop).map(|(name, it)| (&**name, it)).collect();
        Function {
            name: &definition.name.text,
            definition,
            watched: labels.keys().copied().filter(|label| named.contains(*label)).collect(),
            labels,
            jumps: Jumps::of(outline, code),
            is_recursive: false,
        }
    }

    /// Whether a run that gets to this label of it has failed.
    pub fn fails_at(&self, label: &str) -> bool {
        self.name == "__VERIFIER_assert" && label == ERROR_LABEL
    }

    /// If its body is `if (!parameter) { .. }`, and its labels need no nodes: how that block begins.
    pub fn reaction_unless(&self, parameter: Symbol) -> Option<Reaction<'a>> {
        let mut body = flattened(&self.definition.body.node).filter(|_| self.watched.is_empty())?;
        body.pop_if(|last| matches!(last, Statement::Return(None)));
        let [Statement::If(head, then, None)] = body[..] else { return None };
        let is_zero = |it: &Expression| matches!(it, Expression::Number(text) if &**text == "0");
        let tested = match &head.node.node {
            Expression::Unary(Unary::Not, tested) => tested,
            Expression::Binary(Binary::Compare(Rel::Eq), tested, zero) if is_zero(&zero.node) => {
                tested
            }
            _ => return None,
        };
        tested.name().filter(|name| name.symbol == parameter)?;
        if self.fails_at(ERROR_LABEL) && self.labels.contains_key(ERROR_LABEL) {
            return (first_label(then) == Some(ERROR_LABEL)).then_some(Reaction::Failure);
        }
        match flattened(std::slice::from_ref(then))?.first()? {
            Statement::Expression(Node { node: Expression::Call(call), .. }) => {
                Some(Reaction::Call(&call.node))
            }
            _ => None,
        }
    }
}

/// The label with which a statement begins.
fn first_label(statement: &Node<Statement>) -> Option<&str> {
    match &statement.node {
        Statement::Labelled(label, _) => Some(&label.node),
        Statement::Block(items) => first_label(items.first()?),
        _ => None,
    }
}

/// The statements without their braces and labels; `None` if there is a declaration among them.
fn flattened(statements: &[Node<Statement>]) -> Option<Vec<&Statement>> {
    let inner = statements.iter().map(|statement| match &statement.node {
        Statement::Labelled(_, inner) => flattened(std::slice::from_ref(inner)),
        Statement::Empty => Some(Vec::new()),
        Statement::Block(items) => flattened(items),
        Statement::Declaration(_) => None,
        other => Some(vec![other]),
    });
    Some(inner.collect::<Option<Vec<_>>>()?.concat())
}
