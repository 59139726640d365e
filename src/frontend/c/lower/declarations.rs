//! Declarations. A static object has its first value in the initial state, and a local gets it by a step.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::assignments::Place;
use super::initialisers::Elements;
use super::{Lowered, Lowering, Meaning, Operand};
use crate::frontend::c::code::Stretch;
use crate::frontend::c::tree::{Declaration, Declared, Name, Node, Specifiers, Storage, Symbol};
use crate::frontend::c::types::{Integer, Type, VARIABLE_LENGTH};
use crate::frontend::c::value::Value;
use crate::frontend::c::variables::{Claim, Object};
use crate::frontend::syntax::{error, excerpt, limits, warning};
use crate::model::condition::Int;

/// What earlier declarations have shown, also those in other copies of a function.
#[derive(Default)]
pub struct Memory {
    /// The type of each enum, by its number.
    pub enums: FxHashMap<usize, Type>,
    /// The globals and the static locals.
    statics: FxHashMap<Symbol, Rc<Object>>,
    /// The length of each global array for which a declaration has given one.
    lengths: FxHashMap<Symbol, usize>,
    /// The globals for which a declaration has given a value.
    initialised: FxHashSet<Symbol>,
    /// The `const` variables whose value has turned out not to be a constant.
    computed: FxHashSet<Symbol>,
}

/// A variable or an array that is being defined.
struct Definition<'a> {
    name: &'a Name,
    ty: Integer,
    lengths: Vec<usize>,
    elements: Elements<'a>,
    declared: &'a Node<Declared>,
}

impl<'a> Lowering<'a> {
    pub(super) fn declaration(&mut self, declaration: &'a Declaration) -> Lowered<()> {
        let (specifiers, all) = match declaration {
            Declaration::Names(specifiers, all) => (specifiers, all),
            Declaration::StaticAssertion(condition) => {
                self.static_assertion(condition);
                return Ok(());
            }
        };
        let base = self.specified(specifiers)?;
        for declared in all {
            let Some(name) = &declared.node.declarator.node.name else { continue };
            match self.declared(base.clone(), &declared.node.declarator.node)? {
                ty if specifiers.storage == Some(Storage::Typedef) => {
                    self.bind(name, Meaning::Type(ty))
                }
                Type::Function(result) => self.bind(name, Meaning::Function(*result)),
                ty if self.frame.blocks.is_empty() => self.global(name, ty, specifiers, declared),
                _ if specifiers.storage == Some(Storage::Extern) => self.external(name),
                ty => self.define(name, ty, specifiers, declared)?,
            }
        }
        Ok(())
    }

    /// A compiler refuses the file if the condition is false. Most often the file is for another data model.
    fn static_assertion(&mut self, condition: &'a Operand) {
        let (message, label) = match self.constant(condition) {
            Ok((value, _)) if !value.is_zero() => return,
            Ok(_) => (
                "this static assertion is false",
                "a compiler for this data model refuses the file",
            ),
            Err(_) => ("this static assertion is not checked", "mokac cannot compute its value"),
        };
        self.warn(warning(message, self.code.span(condition), label));
    }

    /// A name that is defined elsewhere in the file, or not at all.
    fn external(&mut self, name: &Name) {
        let what = || format!("`{}`, which the file does not define", excerpt(&name.text));
        self.file.entry(name.symbol).or_insert_with(|| Meaning::Unreadable(what()));
    }

    /// One of the declarations of a global. They add up: any may give its length, and one its value.
    fn global(
        &mut self,
        name: &'a Name,
        mut ty: Type,
        specifiers: &Specifiers,
        declared: &'a Node<Declared>,
    ) {
        if let Type::Array(_, lengths) = &mut ty {
            let known = self.memory.lengths.entry(name.symbol).or_default();
            *known = lengths[0].max(*known);
            lengths[0] = *known;
        }
        let has_value = declared.node.initializer.is_some();
        let has_had_value = self.memory.initialised.contains(&name.symbol);
        self.memory.initialised.extend(has_value.then_some(name.symbol));
        let defined = match (has_value, has_had_value) {
            (true, true) => Err(self.refusal("a global that is given two values", declared)),
            (false, true) => Ok(()),
            (false, false) if specifiers.storage == Some(Storage::Extern) => {
                return self.external(name);
            }
            (_, false) => self.define(name, ty, specifiers, declared),
        };
        // Only a use of a global is an error.
        if let Err(why) = defined {
            self.bind(
                name,
                Meaning::Unreadable(why.message.trim_start_matches("mokac cannot read ").into()),
            );
        }
    }

    fn define(
        &mut self,
        name: &'a Name,
        ty: Type,
        specifiers: &Specifiers,
        declared: &'a Node<Declared>,
    ) -> Lowered<()> {
        let initializer = declared.node.initializer.as_ref();
        let (ty, mut lengths) = match ty {
            Type::Integer(ty) => (ty, Vec::new()),
            Type::Array(ty, lengths) => (ty, lengths),
            other if initializer.is_some() || other.name() == VARIABLE_LENGTH => {
                return Err(self.refusal(other.name(), declared));
            }
            other => {
                self.bind(name, Meaning::Unreadable(other.name().into()));
                return Ok(());
            }
        };
        if self.frame.blocks.last().is_some_and(|block| block.contains_key(&name.symbol)) {
            let message = format!("`{}` is declared twice", excerpt(&name.text));
            return Err(error(message, self.code.span(declared), "again here"));
        }
        self.check_lengths(&lengths, declared)?;
        let mut elements = Elements::default();
        if let Some(initializer) = initializer {
            self.initialise(initializer, &lengths, 0, &mut elements)?;
        }
        if let Some((first @ 0, inner)) = lengths.split_first_mut() {
            *first = elements.end.div_ceil(inner.iter().product());
            if *first == 0 {
                return Err(self.refusal(VARIABLE_LENGTH, declared));
            }
            self.check_lengths(&lengths, declared)?;
        }
        let definition = Definition { name, ty, lengths, elements, declared };
        let is_static = self.frame.blocks.is_empty() || specifiers.storage == Some(Storage::Static);
        match specifiers.is_const.then(|| self.fixed_value(&definition)).flatten() {
            Some(value) => {
                self.name_constant(name, &value, self.frame.blocks.len());
                self.bind(name, Meaning::Constant(value, ty));
                Ok(())
            }
            None if is_static => self.define_static(definition),
            None => self.define_local(definition),
        }
    }

    fn is_bypassed(&self, local: &Name) -> bool {
        self.frame.function.is_some_and(|it| it.jumps.is_bypassed(local.symbol))
    }

    /// The value of a `const` variable, if every run that can read it finds the same one.
    fn fixed_value(&mut self, definition: &Definition<'a>) -> Option<Int> {
        let Definition { name, ty, ref lengths, ref elements, .. } = *definition;
        let has_variable = self.memory.statics.contains_key(&name.symbol)
            || self.memory.computed.contains(&name.symbol);
        if !lengths.is_empty() || has_variable || self.is_bypassed(name) {
            return None;
        }
        // The statements of a `({ .. })` must not be lowered twice.
        let written = elements.values.get(&0).filter(|it| !self.code.has_word(**it, "{"))?;
        // The name is in scope in its own initialiser, where `sizeof` can ask for its type.
        let (range, lengths) = (Default::default(), Vec::new());
        let nameless = Object { name: String::new(), ty, lengths, range, is_static: false };
        self.bind(name, Meaning::Object(nameless.into()));
        let value = self.constant_of(written, ty).ok();
        self.memory.computed.extend(value.is_none().then_some(name.symbol));
        value
    }

    fn define_local(&mut self, definition: Definition<'a>) -> Lowered<()> {
        let Definition { name, ty, lengths, elements, declared } = definition;
        let initializer = declared.node.initializer.as_ref();
        // After a jump past it, a shared variable would have the value of another declaration.
        let (object, is_new) = match self.is_bypassed(name) {
            true => (self.variables.add(self.claim(&name.text), ty, lengths, false), true),
            false => self.variables.local(self.claim(&name.text), ty, lengths),
        };
        self.bind(name, Meaning::Object(object.clone()));
        self.frame.lifetimes.declare(name, &object);
        // A variable that has had no value yet is arbitrary already, and `--init` can speak of it.
        let is_arbitrary = is_new && !self.frame.repeats();
        match initializer {
            None if is_arbitrary => return Ok(()),
            Some(it)
                if !is_arbitrary
                    && !self.is_bypassed(name)
                    && self.code.has_word(it, &name.text) =>
            {
                self.mark(vec![name.symbol]);
            }
            _ => {}
        }
        let (text, span) = (self.code.written(declared), self.code.span(declared));
        self.declarations.extend(initializer.map(|_| span));
        if let (Some(value), []) = (elements.values.get(&0), &object.lengths[..]) {
            return self.assign_from(Place::of(&object, 0, span), value, declared);
        }
        self.grow(object.length(), declared)?;
        let given = self.element_values(&elements)?;
        let is_own = |name: &str| self.variables.get(name).is_some_and(|it| it.name == object.name);
        if given.values().any(|value| value.term.names().any(is_own)) {
            return Err(self.refusal("an array in its own first values", declared));
        }
        let zero = Value::number(0, ty, span);
        let other = if initializer.is_some() { zero } else { Value::input(ty.limits(), ty, span) };
        let value =
            |at| elements.values.get(&at).map_or(&other, |it| &given[&it.span.start]).clone();
        let values =
            (0..object.length()).map(|at| (Place::of(&object, at, span), value(at))).collect();
        self.store(
            values,
            if initializer.is_some() { text } else { format!("{text} = *") },
            declared,
        );
        Ok(())
    }

    /// The value of each expression of an initialiser, by its first token. One that serves a range of
    /// elements is evaluated once.
    fn element_values(&mut self, elements: &Elements<'a>) -> Lowered<FxHashMap<usize, Value>> {
        let uses = elements.values.values().counts_by(|it| it.span.start);
        let written = elements.values.values().copied().unique_by(|it| it.span.start).collect_vec();
        let mut all = FxHashMap::default();
        for (value, written) in self.operands(&written)?.into_iter().zip(written) {
            let is_kept = uses[&written.span.start] > 1 && value.constant().is_none();
            all.insert(written.span.start, if is_kept { self.kept(value, written) } else { value });
        }
        Ok(all)
    }

    fn define_static(&mut self, definition: Definition<'a>) -> Lowered<()> {
        let Definition { name, ty, lengths, elements, declared } = definition;
        let object = match self.memory.statics.get(&name.symbol) {
            Some(earlier) if earlier.ty == ty && earlier.lengths == lengths => earlier.clone(),
            Some(_) => return Err(self.refusal("a global with two types", declared)),
            None => self.variables.add(self.claim(&name.text), ty, lengths, true),
        };
        self.memory.statics.insert(name.symbol, object.clone());
        self.bind(name, Meaning::Object(object.clone()));
        for (at, value) in elements.values {
            let value = self.constant_of(value, ty)?;
            self.variables.set_first_value(object.element(at), value);
        }
        Ok(())
    }

    fn check_lengths(&self, lengths: &[usize], declared: &impl Stretch) -> Lowered<()> {
        let length = lengths.iter().fold(1, |all: usize, own| all.saturating_mul(*own.max(&1)));
        let is_whole = lengths.iter().skip(1).all(|inner| *inner > 0);
        let (most, in_all) = (limits::ARRAY_LENGTH, limits::ALL_ELEMENTS);
        if lengths.is_empty()
            || is_whole && length <= most && self.variables.elements() + length <= in_all
        {
            return Ok(());
        }
        let what =
            format!("an array past the limit of {most} elements, and {in_all} in all arrays");
        Err(self.refusal(if is_whole { &what } else { VARIABLE_LENGTH }, declared))
    }

    /// Lets formulas use a constant, if it is the one that they mean by its name. It is declared inside
    /// `depth` scopes.
    pub(super) fn name_constant(&mut self, name: &Name, value: &Int, depth: usize) {
        let is_of_main = self.words.of_main.contains(&*name.text);
        if depth == 0 && !is_of_main || depth == 1 && is_of_main && self.frame.is_main {
            self.constants.insert(name.text.to_string(), value.clone());
        }
    }

    /// The claim of a declaration here to its name.
    pub(super) fn claim<'b>(&self, written: &'b str) -> Claim<'a, 'b> {
        let function = self.frame.function.map_or("", |function| function.name);
        let function = if self.frame.is_main { "main" } else { function };
        let is_meant = self.frame.is_main && self.frame.blocks.len() == 1;
        let is_free = match function {
            "" | "main" => !self.words.of_main.contains(written),
            _ => !self.words.in_main.contains(written),
        };
        Claim {
            function,
            written,
            is_free: is_meant || is_free && !self.constants.contains_key(written),
        }
    }

    /// The value of a constant expression, and its type.
    pub(super) fn constant(&mut self, operand: &'a Operand) -> Lowered<(Int, Integer)> {
        self.constant_as(operand, None)
    }

    pub(super) fn constant_of(&mut self, operand: &'a Operand, ty: Integer) -> Lowered<Int> {
        Ok(self.constant_as(operand, Some(ty))?.0)
    }

    fn constant_as(
        &mut self,
        operand: &'a Operand,
        ty: Option<Integer>,
    ) -> Lowered<(Int, Integer)> {
        let (commands, value) = self.apart(|lowering| lowering.value(operand))?;
        let ty = ty.unwrap_or(value.ty);
        let value = value.converted(ty).settled();
        let value = value.constant().filter(|it| commands.is_empty() && ty.limits().contains(it));
        value.map(|value| (value.clone(), ty)).ok_or_else(|| {
            self.refusal("a value that must be constant, and is not or overflows", operand)
        })
    }
}
