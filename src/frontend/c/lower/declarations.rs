//! Declarations. A static object has its first value in the initial state, and a local gets it by a step.

use std::collections::BTreeMap;
use std::rc::Rc;

use lang_c::ast::{
    BlockItem, Declaration, DeclarationSpecifier, Designator, Expression, InitDeclarator,
    Initializer, InitializerListItem, Statement, StorageClassSpecifier, TypeQualifier,
    TypeSpecifier,
};
use lang_c::span::Node;
use rustc_hash::FxHashSet;

use super::assignments::Place;
use super::{Lowered, Lowering, Meaning, Operand, calls};
use crate::frontend::c::code::Stretch;
use crate::frontend::c::functions::{Function, declared_name};
use crate::frontend::c::types::{Integer, Type, VARIABLE_LENGTH};
use crate::frontend::c::value::Value;
use crate::frontend::c::variables::{Claim, Object};
use crate::frontend::syntax::{error, excerpt, limits};
use crate::model::condition::Int;

/// The expressions that an initialiser gives to some elements.
type Elements<'a> = BTreeMap<usize, &'a Operand>;

/// What the specifiers say beside the type.
#[derive(Clone, Copy)]
struct Storage {
    is_static: bool,
    is_extern: bool,
    is_constant: bool,
}

/// The parameters of a function, and the names that it declares outside all its blocks.
pub fn outermost<'a>(function: &Function<'a>) -> FxHashSet<&'a str> {
    let Statement::Compound(items) = &function.definition.statement.node else {
        return FxHashSet::default();
    };
    let declarations = items.iter().filter_map(|item| match &item.node {
        BlockItem::Declaration(declaration) => Some(&declaration.node),
        _ => None,
    });
    let enumerators =
        declarations.clone().flat_map(|it| &it.specifiers).flat_map(|it| match &it.node {
            DeclarationSpecifier::TypeSpecifier(Node {
                node: TypeSpecifier::Enum(own), ..
            }) => &own.node.enumerators[..],
            _ => &[],
        });
    // `extern int x;` declares the global.
    let own = declarations.filter(|it| !has_class(&it.specifiers, &StorageClassSpecifier::Extern));
    let declared = own.flat_map(|it| &it.declarators);
    let parameters = calls::parameters(function).iter().flat_map(|it| &it.node.declarator);
    let all = declared.map(|it| &it.node.declarator).chain(parameters);
    let all = all
        .filter_map(|it| declared_name(&it.node))
        .chain(enumerators.map(|it| &it.node.identifier));
    all.map(|it| &*it.node.name).collect()
}

fn has_class(specifiers: &[Node<DeclarationSpecifier>], class: &StorageClassSpecifier) -> bool {
    specifiers
        .iter()
        .any(|it| matches!(&it.node, DeclarationSpecifier::StorageClass(it) if it.node == *class))
}

impl<'a> Lowering<'a> {
    pub(super) fn declaration(
        &mut self,
        Declaration { specifiers, declarators }: &'a Declaration,
    ) -> Lowered<()> {
        let base = self.specified(specifiers);
        let is = |class| has_class(specifiers, &class);
        let is_constant = specifiers.iter().any(|it| {
            matches!(&it.node, DeclarationSpecifier::TypeQualifier(it) if it.node == TypeQualifier::Const)
        });
        let is_global = self.frame.blocks.is_empty();
        let storage = Storage {
            is_static: is_global || is(StorageClassSpecifier::Static),
            is_extern: is(StorageClassSpecifier::Extern),
            is_constant,
        };
        for declared in declarators {
            let Some(name) = declared_name(&declared.node.declarator.node) else { continue };
            let (name, has_value) = (&*name.node.name, declared.node.initializer.is_some());
            let meaning = match self.declared(base.clone(), Some(&declared.node.declarator)) {
                ty if is(StorageClassSpecifier::Typedef) => Meaning::Type(ty),
                Type::Function(result) => Meaning::Function(*result),
                _ if storage.is_extern && !has_value => {
                    self.file.get(name).cloned().unwrap_or_else(|| {
                        Meaning::Unreadable(format!(
                            "`{}`, which the file does not define",
                            excerpt(name)
                        ))
                    })
                }
                ty => match self.define(name, ty, storage, declared) {
                    Ok(()) => continue,
                    // Only a use of a global is an error.
                    Err(why) if is_global => Meaning::Unreadable(
                        why.message.trim_start_matches("mokac cannot read ").into(),
                    ),
                    Err(why) => return Err(why),
                },
            };
            self.bind(name, meaning);
        }
        Ok(())
    }

    fn define(
        &mut self,
        name: &'a str,
        ty: Type,
        storage: Storage,
        declared: &'a Node<InitDeclarator>,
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
        if self.frame.blocks.last().is_some_and(|block| block.contains_key(name)) {
            let message = format!("`{}` is declared twice", excerpt(name));
            return Err(error(message, self.code.span(declared), "again here"));
        }
        self.check_lengths(&lengths, declared)?;
        let mut elements = Elements::new();
        if let Some(initializer) = initializer {
            self.initialise(initializer, &lengths, 0, &mut elements)?;
        }
        if let Some((first @ 0, inner)) = lengths.split_first_mut() {
            let last =
                elements.last_key_value().ok_or_else(|| self.refusal(VARIABLE_LENGTH, declared))?;
            *first = last.0 / inner.iter().product::<usize>() + 1;
            self.check_lengths(&lengths, declared)?;
        }
        let fixed = elements.get(&0).filter(|_| storage.is_constant && lengths.is_empty());
        if let Some(value) = fixed.and_then(|it| self.constant_of(it, ty).ok()) {
            self.bind_constant(name, value, ty);
            return Ok(());
        } else if storage.is_static {
            return self.define_static(name, (ty, lengths), &elements, declared);
        }
        // After a jump past it, a shared variable would have the value of another declaration.
        let start = declared.span.start;
        let (object, is_new) =
            match self.frame.function.is_some_and(|it| it.bypassed.contains(&start)) {
                true => (self.variables.add(self.claim(name), ty, lengths, false), true),
                false => self.variables.local(self.claim(name), ty, lengths),
            };
        self.bind(name, Meaning::Object(object.clone()));
        // A variable that has had no value yet is arbitrary already, and `--init` can speak of it.
        if initializer.is_none() && is_new && !self.frame.repeats() {
            return Ok(());
        }
        let (text, span) = (self.code.written(declared), self.code.span(declared));
        if let (Some(value), []) = (elements.get(&0), &object.lengths[..]) {
            return self.assign_from(Place::of(&object, 0, span), value, declared);
        }
        self.grow(object.length(), declared)?;
        let given = self.operands(&Vec::from_iter(elements.values().copied()))?;
        let is_own = |name: &str| self.variables.get(name).is_some_and(|it| it.name == object.name);
        if given.iter().any(|value| value.term.names().any(is_own)) {
            return Err(self.refusal("an array in its own first values", declared));
        }
        let mut given = elements.keys().zip(given).peekable();
        let (mut values, zero) = (Vec::new(), Value::number(0, ty, span));
        let other = if initializer.is_some() { zero } else { Value::input(ty.limits(), ty, span) };
        for at in 0..object.length() {
            let value = given.next_if(|(own, _)| **own == at).map_or(other.clone(), |it| it.1);
            values.push((Place::of(&object, at, span), value));
        }
        let text = if initializer.is_some() { text } else { format!("{text} = *") };
        self.store(values, text, declared);
        Ok(())
    }

    fn define_static(
        &mut self,
        name: &'a str,
        (ty, lengths): (Integer, Vec<usize>),
        elements: &Elements<'a>,
        declared: &impl Stretch,
    ) -> Lowered<()> {
        let is_global = self.frame.blocks.is_empty();
        let earlier = match self.file.get(name).filter(|_| is_global) {
            Some(Meaning::Object(object)) if object.ty == ty && object.lengths == lengths => {
                Some(object)
            }
            Some(Meaning::Object(_)) => {
                return Err(self.refusal("a global with two types", declared));
            }
            _ => self.statics.get(&declared.offsets().start),
        };
        let object: Rc<Object> = earlier
            .cloned()
            .unwrap_or_else(|| self.variables.add(self.claim(name), ty, lengths, true));
        self.statics.insert(declared.offsets().start, object.clone());
        self.bind(name, Meaning::Object(object.clone()));
        for (at, value) in elements {
            let value = self.constant_of(value, ty)?;
            self.variables.set_first_value(object.element(*at), value);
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

    /// Notes what the initialiser gives to an array of these lengths, whose first element is `first`.
    fn initialise(
        &mut self,
        initializer: &'a Node<Initializer>,
        lengths: &[usize],
        first: usize,
        elements: &mut Elements<'a>,
    ) -> Lowered<()> {
        let items = match &initializer.node {
            Initializer::Expression(value) if lengths.is_empty() => {
                elements.insert(first, value);
                return Ok(());
            }
            Initializer::Expression(value)
                if matches!(value.node, Expression::StringLiteral(_)) =>
            {
                return Err(self.refusal("a string", initializer));
            }
            Initializer::Expression(_) => {
                return Err(self.refusal("an array without a list of values", initializer));
            }
            Initializer::List(items) => items,
        };
        let inner = lengths.get(1..).unwrap_or(&[]);
        let stride: usize = inner.iter().product();
        let room = match lengths.first() {
            Some(0) => limits::ARRAY_LENGTH + 1,
            outer => outer.unwrap_or(&1) * stride,
        };
        let mut next = 0;
        for item in items {
            let InitializerListItem { designation, initializer: own } = &item.node;
            match &designation[..] {
                [] => {}
                [Node { node: Designator::Index(index), .. }] => {
                    let index = usize::try_from(self.constant(index)?).unwrap_or(usize::MAX);
                    next = index.saturating_mul(stride);
                }
                _ => return Err(self.refusal("this designator", item)),
            }
            // Without braces of their own, values fill the rows one after the other.
            let is_row = matches!(own.node, Initializer::List(_));
            let (shape, size) = if is_row { (inner, stride) } else { (&[][..], 1) };
            if next >= room || next % size != 0 {
                return Err(self.refusal("a value that fits no element", item));
            }
            elements.retain(|at, _| !is_row || !(first + next..first + next + size).contains(at));
            self.initialise(own, shape, first + next, elements)?;
            next += size;
        }
        Ok(())
    }

    pub(super) fn bind_constant(&mut self, name: &str, value: Int, ty: Integer) {
        let is_of_main = self.frame.function.is_some_and(|it| it.name == "main");
        let is_meant = match self.frame.blocks.len() {
            0 => !self.of_main.contains(name),
            depth => is_of_main && depth == 1,
        };
        if is_meant {
            self.constants.insert(name.to_owned(), value.clone());
        }
        self.bind(name, Meaning::Constant(value, ty));
    }

    /// The claim of a declaration here to its name.
    pub(super) fn claim<'b>(&self, written: &'b str) -> Claim<'a, 'b> {
        let function = self.frame.function.map_or("", |function| function.name);
        let is_free = match function {
            "main" if self.frame.blocks.len() == 1 => true,
            "" | "main" => !self.of_main.contains(written),
            _ => !self.functions.main().declared.contains(written),
        };
        let is_meant = function == "main" && self.frame.blocks.len() == 1;
        Claim {
            function,
            written,
            is_free: is_free && (is_meant || !self.constants.contains_key(written)),
        }
    }

    /// The value of a constant expression.
    pub(super) fn constant(&mut self, operand: &'a Operand) -> Lowered<Int> {
        self.constant_as(operand, None)
    }

    pub(super) fn constant_of(&mut self, operand: &'a Operand, ty: Integer) -> Lowered<Int> {
        self.constant_as(operand, Some(ty))
    }

    fn constant_as(&mut self, operand: &'a Operand, ty: Option<Integer>) -> Lowered<Int> {
        let (commands, value) = self.apart(|lowering| lowering.value(operand))?;
        let ty = ty.unwrap_or(value.ty);
        let value = value.converted(ty).settled();
        let value = value.constant().filter(|it| commands.is_empty() && ty.limits().contains(it));
        value.cloned().ok_or_else(|| {
            self.refusal("a value that must be constant, and is not or overflows", operand)
        })
    }
}
