//! The functions of a file: their labels, which of them recurse, and which only test their argument.

use indexmap::IndexMap;
use lang_c::ast::{
    Attribute, BinaryOperator, BlockItem, CallExpression, Constant, Declarator, DeclaratorKind,
    Expression, ExternalDeclaration, FunctionDefinition, Identifier, Label, Statement,
    TranslationUnit, UnaryOperator,
};
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Code;
use super::{jumps, refusal};
use crate::frontend::syntax::{error, excerpt};
use crate::model::source::Diagnostic;

pub struct Functions<'a>(IndexMap<&'a str, Function<'a>>);

pub struct Function<'a> {
    pub name: &'a str,
    pub definition: &'a FunctionDefinition,
    /// Each with whether a later `goto` leads back to it.
    pub labels: FxHashMap<&'a str, bool>,
    /// The names that it declares, in any block.
    pub declared: FxHashSet<&'a str>,
    /// The offsets of the declarators that a jump can pass.
    pub bypassed: FxHashSet<usize>,
    /// Whether a formula or an option names one of its labels.
    is_watched: bool,
    callees: Vec<&'a str>,
    pub is_recursive: bool,
}

pub fn declared_name(declarator: &Declarator) -> Option<&Node<Identifier>> {
    match &declarator.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(name) => Some(name),
        DeclaratorKind::Declarator(inner) => declared_name(&inner.node),
    }
}

pub fn identifier(expression: &Node<Expression>) -> Option<&str> {
    if let Expression::Identifier(name) = &expression.node { Some(&name.node.name) } else { None }
}

impl<'a> Functions<'a> {
    /// `named` has the words of the formulas and options.
    pub fn of(
        unit: &'a TranslationUnit,
        code: &Code,
        named: &FxHashSet<&str>,
    ) -> Result<Self, Diagnostic> {
        let mut hidden = HiddenCalls(None);
        hidden.visit_translation_unit(unit);
        if let Some(name) = hidden.0 {
            return Err(refusal(&format!("the attribute `{}`", name.node), code.span(name)));
        }
        let mut all = IndexMap::new();
        for item in &unit.0 {
            let ExternalDeclaration::FunctionDefinition(found) = &item.node else { continue };
            let definition = &found.node;
            let Some(written) = declared_name(&definition.declarator.node) else { continue };
            let (name, (labels, declared, callees)) = (&*written.node.name, Default::default());
            let mut function = Function {
                name,
                definition,
                labels,
                declared,
                bypassed: jumps::bypassed(&definition.statement),
                is_watched: false,
                callees,
                is_recursive: false,
            };
            function.visit_function_definition(definition, &found.span);
            function.is_watched = function.labels.keys().any(|label| named.contains(label));
            if all.insert(name, function).is_some() {
                let message = format!("`{}` is defined twice", excerpt(name));
                return Err(error(message, code.span(written), "again here"));
            }
        }
        if !all.contains_key("main") {
            return Err(error(
                "`main` is not defined",
                code.token_before(code.text.len()),
                "the file ends here",
            ));
        }
        let calls = all.values().flat_map(|it| it.callees.iter().map(|callee| (it.name, *callee)));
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

    pub fn main(&self) -> &Function<'a> {
        &self.0["main"]
    }
}

impl<'a> Function<'a> {
    /// If its body is `if (!parameter) { f(..); .. }`, and its labels need no nodes: that call.
    pub fn call_unless(&self, parameter: &str) -> Option<&'a CallExpression> {
        let mut body = flattened(&self.definition.statement).filter(|_| !self.is_watched)?;
        body.pop_if(|last| matches!(last, Statement::Return(None)));
        let [Statement::If(only)] = body[..] else { return None };
        let is_zero = |it: &Node<Expression>| match &it.node {
            Expression::Constant(it) => {
                matches!(&it.node, Constant::Integer(it) if &*it.number == "0")
            }
            _ => false,
        };
        let tested = match &only.node.condition.node {
            Expression::UnaryOperator(it) if it.node.operator.node == UnaryOperator::Negate => {
                &it.node.operand
            }
            Expression::BinaryOperator(it)
                if it.node.operator.node == BinaryOperator::Equals && is_zero(&it.node.rhs) =>
            {
                &it.node.lhs
            }
            _ => return None,
        };
        (identifier(tested) == Some(parameter) && only.node.else_statement.is_none())
            .then_some(())?;
        match flattened(&only.node.then_statement)?.first()? {
            Statement::Expression(Some(first)) => match &first.node {
                Expression::Call(call) => Some(&call.node),
                _ => None,
            },
            _ => None,
        }
    }
}

/// The statements without their braces and labels; `None` if there is a declaration among them.
fn flattened(statement: &Node<Statement>) -> Option<Vec<&Statement>> {
    match &statement.node {
        Statement::Labeled(labelled) => flattened(&labelled.node.statement),
        Statement::Expression(None) => Some(Vec::new()),
        Statement::Compound(items) => {
            let inner = items.iter().map(|item| match &item.node {
                BlockItem::Statement(inner) => flattened(inner),
                _ => None,
            });
            Some(inner.collect::<Option<Vec<_>>>()?.concat())
        }
        other => Some(vec![other]),
    }
}

impl<'a> Visit<'a> for Function<'a> {
    fn visit_call_expression(&mut self, call: &'a CallExpression, span: &'a Span) {
        self.callees.extend(identifier(&call.callee));
        visit::visit_call_expression(self, call, span);
    }

    fn visit_declarator(&mut self, declarator: &'a Declarator, span: &'a Span) {
        self.declared.extend(declared_name(declarator).map(|name| &*name.node.name));
        visit::visit_declarator(self, declarator, span);
    }

    fn visit_label(&mut self, label: &'a Label, _: &'a Span) {
        if let Label::Identifier(name) = label {
            self.labels.entry(&name.node.name).or_default();
        }
    }

    fn visit_statement(&mut self, statement: &'a Statement, span: &'a Span) {
        if let Statement::Goto(name) = statement {
            self.labels.entry(&name.node.name).and_modify(|is_loop| *is_loop = true);
        }
        visit::visit_statement(self, statement, span);
    }
}

/// An attribute by which a function is called where no call is written.
struct HiddenCalls<'a>(Option<&'a Node<String>>);

impl<'a> Visit<'a> for HiddenCalls<'a> {
    fn visit_attribute(&mut self, attribute: &'a Attribute, _: &'a Span) {
        let calls = ["constructor", "destructor", "cleanup"]
            .contains(&attribute.name.node.trim_matches('_'));
        self.0 = self.0.or(calls.then_some(&attribute.name));
    }
}
