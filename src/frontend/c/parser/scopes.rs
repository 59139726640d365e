//! Which declaration a name means at each place (C17, 6.2.1), and the outline of the current function.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Parsed, Parser};
use crate::frontend::c::tree::{Local, Name, Outline, Symbol};

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Type,
    /// A variable, a parameter or the constant of an enum.
    Value,
    /// A function or an `extern` variable. Wherever it is declared, it is the file's thing of that name.
    Linked,
}

#[derive(Default)]
pub struct Scope {
    names: FxHashMap<Rc<str>, (Symbol, Class)>,
    /// The number of the enum that each tag names.
    tags: FxHashMap<Rc<str>, usize>,
    /// The variables whose lifetime is this scope, each with the end of its declaration.
    locals: Vec<(Name, usize)>,
}

pub struct Scopes {
    /// That of the file, and then each block around the current place.
    open: Vec<Scope>,
    /// The symbol of each name of the file. A function has one even if nothing declares it.
    linked: FxHashMap<Rc<str>, Symbol>,
    pub outline: Outline,
}

impl Scopes {
    pub fn new() -> Scopes {
        let (linked, outline) = Default::default();
        Scopes { open: vec![Scope::default()], linked, outline }
    }

    /// How many scopes are open inside that of the file.
    pub fn depth(&self) -> usize {
        self.open.len() - 1
    }

    fn innermost(&mut self) -> &mut Scope {
        self.open.last_mut().expect("the scope of the file stays open")
    }

    fn linked(&mut self, text: &Rc<str>, at: usize) -> Symbol {
        *self.linked.entry(text.clone()).or_insert(Symbol(at))
    }

    fn find(&self, text: &str) -> Option<(Symbol, Class)> {
        self.open.iter().rev().find_map(|scope| scope.names.get(text)).copied()
    }

    pub fn is_type(&self, text: &str) -> bool {
        self.find(text).is_some_and(|(_, class)| class == Class::Type)
    }

    /// The name as it is used at this token.
    pub fn name(&mut self, text: &Rc<str>, at: usize) -> Name {
        let symbol = self.find(text).map_or_else(|| self.linked(text, at), |found| found.0);
        Name { text: text.clone(), symbol, at }
    }

    /// Gives the name a symbol. A second declaration in one scope gets the symbol of the first.
    pub fn declare(&mut self, name: &mut Name, class: Class) {
        name.symbol = match self.innermost().names.get(&name.text).copied() {
            _ if class == Class::Linked || self.depth() == 0 => self.linked(&name.text, name.at),
            Some((symbol, _)) => symbol,
            None => Symbol(name.at),
        };
        self.innermost().names.insert(name.text.clone(), (name.symbol, class));
    }

    /// Notes a variable that begins anew whenever a run enters the innermost block.
    pub fn add_local(&mut self, name: &Name, end: usize) {
        self.innermost().locals.push((name.clone(), end));
    }

    /// The enum of a tag: in any scope for a use, and in the innermost for a definition.
    pub fn tag(&self, text: &str, is_definition: bool) -> Option<usize> {
        let visible = self.open.iter().rev().take(if is_definition { 1 } else { usize::MAX });
        visible.into_iter().find_map(|scope| scope.tags.get(text)).copied()
    }

    pub fn add_tag(&mut self, text: &Rc<str>, number: usize) {
        self.innermost().tags.insert(text.clone(), number);
    }
}

impl Scope {
    /// The names of its own. An `extern` one belongs to the file.
    pub fn own_names(&self) -> impl Iterator<Item = Rc<str>> {
        self.names.iter().filter(|(_, it)| it.1 != Class::Linked).map(|(text, _)| text.clone())
    }
}

impl Parser<'_> {
    /// What `parse` gives inside a new scope.
    pub(super) fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        Ok(self.within(Scope::default(), parse)?.0)
    }

    /// What `parse` gives inside the scope, and that scope with all that is then declared in it.
    pub(super) fn within<T>(
        &mut self,
        scope: Scope,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<(T, Scope)> {
        let start = self.at;
        self.scopes.open.push(scope);
        let parsed = parse(self)?;
        let mut scope = self.scopes.open.pop().expect("it was opened above");
        let local = |(name, end)| Local { name, end, block: start..self.at };
        self.scopes.outline.locals.extend(scope.locals.drain(..).map(local));
        Ok((parsed, scope))
    }
}
