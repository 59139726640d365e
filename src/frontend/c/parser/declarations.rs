//! Declarations, declarators and initialisers, and the definitions of functions.

use std::mem::take;
use std::rc::Rc;

use super::scopes::{Class, Scope};
use super::{Parsed, Parser};
use crate::frontend::c::refusal;
use crate::frontend::c::tree::{
    Declaration, Declarator, Declared, Definition, Derivation, Designator, Expression, Initializer,
    Item, Name, Node, Specifiers, Storage, Symbol, TypeName, Unevaluated,
};
use crate::frontend::syntax::{error, excerpt};

pub const ALIAS: &str = "a name that stands for another one";

/// Whether a declarator has a name: that of a cast has none, and that of a parameter may have one.
#[derive(Clone, Copy, PartialEq)]
enum Naming {
    Required,
    Optional,
    Absent,
}

/// A declarator, and the scope of its parameters if it declares a function. A body goes on in that scope.
type WithScope = (Node<Declarator>, Option<Scope>);

impl Parser<'_> {
    /// A declaration or the definition of a function, outside all functions.
    pub(super) fn external_declaration(&mut self) -> Parsed<()> {
        while self.accept("__extension__") {}
        self.scopes.outline = Default::default();
        let is_old_function = self.identifier(0).is_some() && self.word(1) == "(";
        if self.is_at_declaration() || is_old_function {
            let declaration = self.declaration()?;
            self.file.declarations.extend(declaration);
        } else if self.is("asm") {
            return Err(refusal("assembly code", self.code.tokens[self.at].span()));
        } else if !self.accept(";") {
            self.at += usize::from(self.identifier(0).and(self.identifier(1)).is_some());
            return Err(self.unexpected("a declaration or a function"));
        }
        Ok(())
    }

    pub(super) fn is_at_declaration(&self) -> bool {
        let ahead = (0..).find(|ahead| self.word(*ahead) != "__extension__").unwrap_or(0);
        let words = (self.word(ahead), self.word(ahead + 1));
        self.is_at_specifiers(ahead) || matches!(words, ("_Static_assert", _) | ("[", "["))
    }

    pub(super) fn static_assertion(&mut self) -> Parsed<Declaration> {
        self.expect("_Static_assert")?;
        self.expect("(")?;
        let condition = self.conditional()?;
        if self.accept(",") {
            self.conditional()?;
        }
        self.expect(")")?;
        self.expect(";").map(|()| Declaration::StaticAssertion(condition))
    }

    /// There is none if it is the definition of a function, which goes to the file's list of those.
    pub(super) fn declaration(&mut self) -> Parsed<Option<Declaration>> {
        while self.accept("__extension__") {}
        if self.is("_Static_assert") {
            return self.static_assertion().map(Some);
        }
        let (specifiers, mut all) = (self.specifiers()?, Vec::new());
        while !(all.is_empty() && self.is(";")) {
            let (mut declarator, parameters) = self.declarator(Naming::Required)?;
            let has_body = all.is_empty() && (self.is("{") || self.is_at_declaration());
            self.declare(&mut declarator.node, &specifiers, has_body);
            if let Some(scope) = parameters.filter(|_| has_body) {
                return self.definition(specifiers, declarator, scope);
            }
            let start = declarator.span.start;
            let initializer = self.accept("=").then(|| self.initializer()).transpose()?;
            let local = declarator.node.name.as_ref().filter(|_| specifiers.storage.is_none());
            local.iter().for_each(|name| self.scopes.add_local(name, self.at));
            all.push(self.since(start, Declared { declarator, initializer }));
            if !self.accept(",") {
                break;
            }
        }
        self.expect(";").map(|()| Some(Declaration::Names(specifiers, all)))
    }

    /// A name is in scope from the end of its declarator on, and so in its own initialiser.
    fn declare(&mut self, declarator: &mut Declarator, specifiers: &Specifiers, has_body: bool) {
        let is_function = matches!(declarator.derivations.last(), Some(Derivation::Function(_)));
        let Some(name) = &mut declarator.name else { return };
        let class = match specifiers.storage {
            Some(Storage::Typedef) => Class::Type,
            Some(Storage::Extern) => Class::Linked,
            _ if is_function && !has_body => Class::Linked,
            _ => Class::Value,
        };
        self.scopes.declare(name, class);
    }

    fn definition(
        &mut self,
        specifiers: Specifiers,
        mut declarator: Node<Declarator>,
        parameters: Scope,
    ) -> Parsed<Option<Declaration>> {
        let is_nested = self.scopes.depth() > 0;
        let outer = is_nested.then(|| take(&mut self.scopes.outline));
        let ((), scope) =
            self.within(parameters, |it| it.old_style_parameters(&mut declarator.node))?;
        let (body, scope) = self.within(scope, Self::items)?;
        let mut outline = std::mem::replace(&mut self.scopes.outline, outer.unwrap_or_default());
        if is_nested {
            declarator.node.unreadable = Some("a function inside a function");
            let declared = Node {
                span: declarator.span.clone(),
                node: Declared { declarator, initializer: None },
            };
            return Ok(Some(Declaration::Names(specifiers, vec![declared])));
        }
        outline.outermost = scope.own_names().collect();
        let name = declarator.node.name.clone().expect("the declarator needed one");
        self.file.functions.push(Definition { name, specifiers, declarator, body, outline });
        Ok(None)
    }

    /// In `int f(a, b) char b; { .. }`, the types of the parameters follow their list.
    fn old_style_parameters(&mut self, function: &mut Declarator) -> Parsed<()> {
        let Some(Derivation::Function(parameters)) = function.derivations.last_mut() else {
            return Ok(());
        };
        while self.is_at_specifiers(0) {
            let (start, specifiers) = (self.at, Rc::new(self.specifiers()?));
            for (mut declarator, _) in self.list(";", |it| it.declarator(Naming::Required))? {
                let name = declarator.node.name.as_mut().expect("the declarator needed one");
                self.scopes.declare(name, Class::Value);
                let is_same = |it: &&mut TypeName| {
                    it.declarator.node.name.as_ref().is_some_and(|it| it.symbol == name.symbol)
                };
                let Some(parameter) = parameters.iter_mut().find(is_same) else {
                    self.at = start;
                    return Err(self.unexpected("`;` or `{`"));
                };
                *parameter = TypeName { specifiers: specifiers.clone(), declarator };
            }
        }
        Ok(())
    }

    /// The name here, which is still to be declared.
    pub(super) fn new_name(&mut self) -> Parsed<Name> {
        let at = self.at;
        Ok(Name { text: self.expect_identifier()?.text.clone(), symbol: Symbol(at), at })
    }

    /// A declarator with the attributes after it.
    fn declarator(&mut self, naming: Naming) -> Parsed<WithScope> {
        let (mut declarator, scope) = self.bare_declarator(naming)?;
        if self.accept("asm") {
            self.skip_brackets("(")?;
            // The system's headers rename many functions in this way, and each stays what it is.
            let is_global = scope.is_none() && self.scopes.depth() == 0;
            declarator.node.unreadable = declarator.node.unreadable.or(is_global.then_some(ALIAS));
        }
        declarator.node.unreadable = declarator.node.unreadable.or(self.attributes()?);
        Ok((declarator, scope))
    }

    fn bare_declarator(&mut self, naming: Naming) -> Parsed<WithScope> {
        let (start, mut derivations, mut unreadable) = (self.at, Vec::new(), self.attributes()?);
        while self.accept("*") {
            derivations.push(Derivation::Pointer);
            self.qualifiers()?;
        }
        let (mut inner, mut scope) = (Declarator::default(), None);
        if self.is_at_inner_declarator(naming) {
            self.at += 1;
            (Node { node: inner, .. }, scope) = self.bare_declarator(naming)?;
            self.expect(")")?;
        } else if naming == Naming::Required
            || naming == Naming::Optional && self.identifier(0).is_some()
        {
            let name = self.new_name()?;
            self.scopes.outline.declared.push(name.text.clone());
            inner.name = Some(name);
        }
        // Of `a[2][3]`, the row of 3 is made first.
        let mut suffixes = Vec::new();
        loop {
            if self.is("[") && self.word(1) != "[" {
                suffixes.push(self.array()?);
            } else if self.accept("(") {
                let (parameters, own) = self.within(Scope::default(), Self::parameters)?;
                let is_last = suffixes.is_empty() && inner.derivations.is_empty();
                scope = scope.or(is_last.then_some(own));
                suffixes.push(Derivation::Function(parameters));
            } else {
                break;
            }
        }
        derivations.extend(suffixes.into_iter().rev().chain(inner.derivations));
        unreadable = unreadable.or(inner.unreadable);
        Ok((self.since(start, Declarator { name: inner.name, derivations, unreadable }), scope))
    }

    /// A parenthesis opens a declarator in `int (*f)`, and a list of parameters in `int (int)`.
    fn is_at_inner_declarator(&self, naming: Naming) -> bool {
        let has_parameters = self.word(1) == ")" || self.is_at_specifiers(1);
        self.is("(")
            && (naming == Naming::Required || self.word(1) == "__attribute__" || !has_parameters)
    }

    fn qualifiers(&mut self) -> Parsed<()> {
        let words = ["const", "volatile", "restrict", "_Atomic", "static"];
        while self.attributes().map(|_| words.iter().any(|word| self.accept(word)))? {}
        Ok(())
    }

    fn array(&mut self) -> Parsed<Derivation> {
        self.expect("[")?;
        self.qualifiers()?;
        self.at += usize::from(self.is("*") && self.word(1) == "]");
        let length = (!self.is("]")).then(|| self.unevaluated(Self::assignment)).transpose()?;
        self.expect("]").map(|()| Derivation::Array(length))
    }

    pub(super) fn unevaluated(
        &mut self,
        parse: fn(&mut Self) -> Parsed<Node<Expression>>,
    ) -> Parsed<Unevaluated> {
        let before = self.effects;
        Ok(Unevaluated { expression: parse(self)?, has_effects: self.effects > before })
    }

    /// The parameters, up to their closing parenthesis. A name without a type is an `int`, as in old C.
    fn parameters(&mut self) -> Parsed<Vec<TypeName>> {
        let all = self.list(")", |parser| {
            if parser.accept("...") {
                return Ok(None);
            }
            let naming =
                if parser.is_at_declaration() { Naming::Optional } else { Naming::Required };
            let specifiers = Rc::new(parser.specifiers()?);
            let (mut declarator, _) = parser.declarator(naming)?;
            if let Some(name) = &mut declarator.node.name {
                parser.scopes.declare(name, Class::Value);
                if name.symbol != Symbol(name.at) {
                    let message = format!("`{}` is declared twice", excerpt(&name.text));
                    return Err(error(message, parser.code.span(name), "again here"));
                }
            }
            Ok(Some(TypeName { specifiers, declarator }))
        })?;
        Ok(all.into_iter().flatten().collect())
    }

    /// The declarator of a member of a struct, or of a bit field.
    pub(super) fn member(&mut self) -> Parsed<Node<Declarator>> {
        let (declarator, _) = self.declarator(Naming::Optional)?;
        if self.accept(":") {
            self.conditional()?;
            self.attributes()?;
        }
        Ok(declarator)
    }

    pub(super) fn type_name(&mut self) -> Parsed<TypeName> {
        let specifiers = Rc::new(self.specifiers()?);
        Ok(TypeName { specifiers, declarator: self.declarator(Naming::Absent)?.0 })
    }

    pub(super) fn initializer(&mut self) -> Parsed<Node<Initializer>> {
        let start = self.at;
        let initializer = match self.accept("{") {
            true => Initializer::List(self.list("}", Self::item)?),
            false => Initializer::Value(self.assignment()?),
        };
        Ok(self.since(start, initializer))
    }

    fn item(&mut self) -> Parsed<Node<Item>> {
        let (start, mut designators) = (self.at, Vec::new());
        loop {
            if self.accept("[") {
                let first = self.conditional()?;
                let last = self.accept("...").then(|| self.conditional()).transpose()?;
                self.expect("]")?;
                designators.push(Designator::Index(first, last));
            } else if self.accept(".") || self.identifier(0).is_some() && self.word(1) == ":" {
                self.expect_identifier()?;
                self.accept(":");
                designators.push(Designator::Member);
            } else {
                break;
            }
        }
        // GNU C does without the `=`.
        _ = !designators.is_empty() && self.accept("=");
        let initializer = self.initializer()?;
        Ok(self.since(start, Item { designators, initializer }))
    }
}
