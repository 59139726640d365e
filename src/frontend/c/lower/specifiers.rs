//! The type that specifiers and a declarator give a name.

use lang_c::ast::{
    ArraySize, DeclarationSpecifier, Declarator, DeclaratorKind, DerivedDeclarator, EnumType,
    Extension, Identifier, SpecifierQualifier, StructDeclaration, StructKind, TypeName, TypeOf,
    TypeSpecifier,
};
use lang_c::span::Node;

use super::{Lowered, Lowering, Meaning, Operand};
use crate::frontend::c::types::{POINTER, Type, VARIABLE_LENGTH};
use crate::frontend::syntax::warning;
use crate::model::condition::Int;

const FLOAT: &str = "a floating-point number";
const ATTRIBUTE: &str = "a type whose size an attribute sets";

impl<'a> Lowering<'a> {
    pub(super) fn specified(&mut self, specifiers: &'a [Node<DeclarationSpecifier>]) -> Type {
        let (mut words, mut is_resized) = (Vec::new(), false);
        for specifier in specifiers {
            match &specifier.node {
                DeclarationSpecifier::TypeSpecifier(word) => words.push(&word.node),
                DeclarationSpecifier::Extension(all) => is_resized |= resizes(all),
                _ => {}
            }
        }
        let ty = self.base(&words);
        if !is_resized || matches!(ty, Type::Other(_)) {
            return ty;
        }
        if let [TypeSpecifier::Enum(definition)] = words[..]
            && let Some(tag) = &definition.node.identifier
        {
            self.bind(&format!("enum {}", tag.node.name), Meaning::Type(Type::Other(ATTRIBUTE)));
        }
        Type::Other(ATTRIBUTE)
    }

    fn qualified(&mut self, specifiers: &'a [Node<SpecifierQualifier>]) -> Type {
        let words = specifiers.iter().filter_map(|specifier| match &specifier.node {
            SpecifierQualifier::TypeSpecifier(word) => Some(&word.node),
            _ => None,
        });
        self.base(&words.collect::<Vec<_>>())
    }

    pub(super) fn type_name(&mut self, name: &'a TypeName) -> Type {
        let base = self.qualified(&name.specifiers);
        self.declared(base, name.declarator.as_ref())
    }

    fn base(&mut self, words: &[&'a TypeSpecifier]) -> Type {
        let (mut bits, mut longs, mut is_signed) = (32, 0, true);
        for word in words {
            match word {
                TypeSpecifier::Void => return Type::Void,
                TypeSpecifier::Bool => (bits, is_signed) = (1, false),
                TypeSpecifier::Char => bits = 8,
                TypeSpecifier::Short => bits = 16,
                TypeSpecifier::Long => longs += 1,
                TypeSpecifier::Unsigned => is_signed = false,
                TypeSpecifier::Int | TypeSpecifier::Signed => {}
                TypeSpecifier::Float
                | TypeSpecifier::Double
                | TypeSpecifier::Complex
                | TypeSpecifier::TS18661Float(_) => return Type::Other(FLOAT),
                TypeSpecifier::Atomic(inner) => return self.type_name(&inner.node),
                TypeSpecifier::Enum(definition) => return self.enumeration(&definition.node),
                TypeSpecifier::TypedefName(name) => return self.typedef(name),
                TypeSpecifier::TypeOf(of) => {
                    return match &of.node {
                        TypeOf::Type(name) => self.type_name(&name.node),
                        TypeOf::Expression(operand) => {
                            self.type_of(operand).unwrap_or(Type::Other("this `typeof`"))
                        }
                    };
                }
                TypeSpecifier::Struct(definition) => {
                    // An enum in a field declares its constants outside.
                    for member in definition.node.declarations.iter().flatten() {
                        if let StructDeclaration::Field(field) = &member.node {
                            self.qualified(&field.node.specifiers);
                        }
                    }
                    let is_union = definition.node.kind.node == StructKind::Union;
                    return Type::Other(if is_union { "a union" } else { "a struct" });
                }
            }
        }
        Type::Integer(match longs {
            0 => self.model.integer(bits, is_signed),
            1 => self.model.long(is_signed),
            _ => self.model.integer(64, is_signed),
        })
    }

    fn typedef(&mut self, name: &Node<Identifier>) -> Type {
        let message = "this file seems to be preprocessed for a `long` of 64 bits";
        let (word, ty) = (&name.node.name, self.named_type(&name.node.name));
        if let (Type::Integer(named), Some(Meaning::Type(Type::Integer(own)))) =
            (&ty, self.meaning(word))
            && (named.bits, own.bits, self.model.long(true).bits) == (64, 32, 32)
            && self.warnings.iter().all(|it| it.message != message)
        {
            let label = "this type keeps them, but `long` and constants such as `1UL` have 32";
            let warning = warning(message, self.code.span(name), label);
            self.warn(warning.with_note("help: give `--data-model lp64`"));
        }
        ty
    }

    /// A header of another data model may have said that `int64_t` is `long`, or an attribute may give
    /// the size. There the name has the last word.
    fn named_type(&self, name: &str) -> Type {
        let unsigned = name.strip_prefix('u');
        let digits =
            unsigned.unwrap_or(name).strip_prefix("int").and_then(|it| it.strip_suffix("_t"));
        let is_widest = |it: &str| ["_least64", "_fast64", "max"].contains(&it);
        let digits = digits.map(|it| if is_widest(it) { "64" } else { it });
        match (digits.and_then(|it| it.parse().ok()), self.meaning(name)) {
            (Some(bits), Some(Meaning::Type(Type::Integer(own))))
                if own.bits.min(bits) < 32 || own.is_signed == unsigned.is_some() =>
            {
                Type::Integer(*own)
            }
            (Some(bits @ (8 | 16 | 32 | 64)), _) => {
                Type::Integer(self.model.integer(bits, unsigned.is_none()))
            }
            (_, Some(Meaning::Type(ty))) => ty.clone(),
            _ => Type::Other("a type of the compiler's"),
        }
    }

    /// Declares the constants. The type is `unsigned` unless one of them is negative.
    fn enumeration(&mut self, EnumType { identifier, enumerators }: &'a EnumType) -> Type {
        const UNREADABLE: &str = "an enum with a value that is no constant `int`";
        let (tag, int) =
            (identifier.as_ref().map(|it| format!("enum {}", it.node.name)), self.model.int());
        if enumerators.is_empty() {
            return tag.map_or(Type::Other(UNREADABLE), |tag| self.named_type(&tag));
        }
        let (mut next, mut is_signed) = (Some(Int::ZERO), Some(false));
        for enumerator in enumerators {
            let (name, given) =
                (&enumerator.node.identifier.node.name, &enumerator.node.expression);
            let value = given.as_ref().map_or(next, |it| self.constant(it).ok());
            let value = value.filter(|value| int.range().contains(value));
            is_signed = is_signed.zip(value.as_ref()).map(|(was, value)| was || *value < Int::ZERO);
            match &value {
                Some(value) => self.bind_constant(name, value.clone(), int),
                None => self.bind(name, Meaning::Unreadable(UNREADABLE.into())),
            }
            next = value.map(|value| value + 1);
        }
        let ty = is_signed
            .map_or(Type::Other(UNREADABLE), |it| Type::Integer(self.model.integer(32, it)));
        tag.iter().for_each(|tag| self.bind(tag, Meaning::Type(ty.clone())));
        ty
    }

    pub(super) fn declared(
        &mut self,
        mut ty: Type,
        declarator: Option<&'a Node<Declarator>>,
    ) -> Type {
        let Some(Declarator { kind, derived, extensions }) = declarator.map(|it| &it.node) else {
            return ty;
        };
        let is_pointer = |it: &Node<DerivedDeclarator>| {
            matches!(it.node, DerivedDeclarator::Pointer(_) | DerivedDeclarator::Block(_))
        };
        if derived.iter().any(is_pointer) {
            ty = Type::Other(POINTER);
        } else if resizes(extensions) && !matches!(ty, Type::Other(_)) {
            ty = Type::Other(ATTRIBUTE);
        }
        for suffix in derived.iter().rev().filter(|it| !is_pointer(it)) {
            ty = match &suffix.node {
                DerivedDeclarator::Array(array) => self.array_of(ty, &array.node.size),
                _ => Type::Function(ty.into()),
            };
        }
        match &kind.node {
            DeclaratorKind::Declarator(inner) => self.declared(ty, Some(inner)),
            _ => ty,
        }
    }

    fn array_of(&mut self, element: Type, size: &'a ArraySize) -> Type {
        let length = match size {
            ArraySize::Unknown => Some(0),
            ArraySize::VariableExpression(length) | ArraySize::StaticExpression(length) => {
                let length = self.constant(length).ok().filter(|it| *it > Int::ZERO);
                length.map(|it| it.try_into().unwrap_or(usize::MAX))
            }
            ArraySize::VariableUnknown => None,
        };
        match (length, element) {
            (Some(length), Type::Integer(ty)) => Type::Array(ty, vec![length]),
            (Some(length), Type::Array(ty, inner)) => {
                Type::Array(ty, [vec![length], inner].concat())
            }
            (Some(_), other) => Type::Other(other.name()),
            (None, _) => Type::Other(VARIABLE_LENGTH),
        }
    }

    /// The type of an expression, which is not evaluated.
    pub(super) fn type_of(&mut self, operand: &'a Operand) -> Lowered<Type> {
        if let Some((array, indices)) = self.indexed(operand)
            && indices.len() < array.lengths.len()
        {
            return Ok(Type::Array(array.ty, array.lengths[indices.len()..].to_vec()));
        }
        Ok(Type::Integer(self.apart(|lowering| lowering.value(operand))?.1.ty))
    }
}

fn resizes(extensions: &[Node<Extension>]) -> bool {
    extensions.iter().any(|extension| match &extension.node {
        Extension::Attribute(it) => {
            ["mode", "vector_size", "packed"].contains(&it.name.node.trim_matches('_'))
        }
        _ => false,
    })
}
