//! The type that specifiers and a declarator give a name, and the constants of enums.

use super::{Lowered, Lowering, Meaning, Operand};
use crate::frontend::c::tree::{
    Base, Declarator, Derivation, Enum, Name, Specifiers, TypeName, Unevaluated,
};
use crate::frontend::c::types::{Integer, POINTER, RESIZED, Type, VARIABLE_LENGTH};
use crate::frontend::syntax::warning;
use crate::model::condition::{Int, Interval};

impl<'a> Lowering<'a> {
    pub(super) fn type_name(&mut self, name: &'a TypeName) -> Lowered<Type> {
        let base = self.specified(&name.specifiers)?;
        self.declared(base, &name.declarator.node)
    }

    pub(super) fn specified(&mut self, specifiers: &'a Specifiers) -> Lowered<Type> {
        let ty = match &specifiers.base {
            Base::Void => Type::Void,
            Base::Integer { bits: None, is_signed } => Type::Integer(self.model.long(*is_signed)),
            Base::Integer { bits: Some(bits), is_signed } => {
                Type::Integer(self.model.integer(*bits, *is_signed))
            }
            Base::Typedef(name) => self.typedef(name),
            Base::Enum(number) => self.enumeration(*number),
            Base::Same(name) => self.type_name(name)?,
            Base::TypeOf(operand) => match self.type_of(&operand.expression) {
                Ok(ty) => ty,
                // The operand is evaluated if it has a variable length.
                Err(why) if operand.has_effects && self.frame.function.is_some() => {
                    return Err(why);
                }
                Err(_) => Type::Other("this `typeof`"),
            },
            Base::Record(what, members) => {
                // The type of a member may define an enum, or have a length with a side effect.
                for (specifiers, declarators) in members {
                    let base = self.specified(specifiers)?;
                    for declarator in declarators {
                        self.declared(base.clone(), &declarator.node)?;
                    }
                }
                Type::Other(what)
            }
            Base::Unreadable(what) => Type::Other(what),
        };
        Ok(unless(specifiers.unreadable, ty))
    }

    fn typedef(&mut self, name: &Name) -> Type {
        let message = "this file seems to be preprocessed for a `long` of 64 bits";
        let ty = self.named_type(name);
        if let (Type::Integer(named), Some(Meaning::Type(Type::Integer(own)))) =
            (&ty, self.meaning(name))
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
    fn named_type(&self, name: &Name) -> Type {
        let unsigned = name.text.strip_prefix('u');
        let digits = unsigned.unwrap_or(&name.text).strip_prefix("int");
        let is_widest = |it: &str| ["_least64", "_fast64", "max"].contains(&it);
        let digits = digits.and_then(|it| it.strip_suffix("_t"));
        let digits = digits.map(|it| if is_widest(it) { "64" } else { it });
        match (digits.and_then(|it| it.parse().ok()), self.meaning(name)) {
            (Some(bits), Some(Meaning::Type(Type::Integer(own))))
                if own.bits != self.model.long(true).bits
                    || bits < 32
                    || own.is_signed == unsigned.is_some() =>
            {
                Type::Integer(*own)
            }
            (
                Some(bits @ (8 | 16 | 32 | 64)),
                Some(Meaning::Type(Type::Integer(_) | Type::Other(RESIZED))),
            ) => Type::Integer(self.model.integer(bits, unsigned.is_none())),
            (_, Some(Meaning::Type(ty))) => ty.clone(),
            _ => Type::Other("this type"),
        }
    }

    /// The type of the enum with this number. The first call gives its constants their values.
    pub(super) fn enumeration(&mut self, number: usize) -> Type {
        const UNREADABLE: &str = "an enum with a value that is no constant integer";
        if let Some(known) = self.memory.enums.get(&number) {
            return known.clone();
        }
        self.memory.enums.insert(number, Type::Other(UNREADABLE));
        let (Enum { enumerators, depth, unreadable }, int) =
            (&self.tree.enums[number], self.model.int());
        let (mut next, mut values) = (Some((Int::ZERO, int)), Vec::new());
        for (name, given) in enumerators {
            let own = given.as_ref().map_or(next, |it| self.constant(it).ok());
            let own = own.filter(|(value, ty)| ty.range().contains(value));
            let own =
                own.map(|(it, ty)| if int.range().contains(&it) { (it, int) } else { (it, ty) });
            let meaning = own.clone().map(|(value, ty)| Meaning::Constant(value, ty));
            self.file
                .insert(name.symbol, meaning.unwrap_or(Meaning::Unreadable(UNREADABLE.into())));
            next = own.clone().map(|(value, ty)| (value + 1, ty));
            values.push(own.map(|(value, _)| value));
        }
        let ty =
            values.iter().cloned().collect::<Option<Vec<_>>>().and_then(|all| self.holding(&all));
        for ((name, _), value) in enumerators.iter().zip(values) {
            let Some(value) = value else { continue };
            self.name_constant(name, &value, *depth);
            // A constant that is no `int` has the type of its enum.
            if !int.range().contains(&value) {
                let meaning = ty.map(|ty| Meaning::Constant(value, ty));
                self.file
                    .insert(name.symbol, meaning.unwrap_or(Meaning::Unreadable(UNREADABLE.into())));
            }
        }
        let ty = unless(*unreadable, ty.map_or(Type::Other(UNREADABLE), Type::Integer));
        self.memory.enums.insert(number, ty.clone());
        ty
    }

    /// The type that `gcc` gives an enum: unsigned unless a value is negative, and of 32 bits if that is enough.
    fn holding(&self, values: &[Int]) -> Option<Integer> {
        let all = Interval::between(values.iter().min()?.clone(), values.iter().max()?.clone());
        let types = [32, 64].map(|bits| self.model.integer(bits, !all.is_natural()));
        types.into_iter().find(|ty| ty.range().includes(&all))
    }

    pub(super) fn declared(&mut self, mut ty: Type, declarator: &'a Declarator) -> Lowered<Type> {
        for derivation in &declarator.derivations {
            ty = match derivation {
                Derivation::Pointer => Type::Other(POINTER),
                Derivation::Array(length) => self.array_of(ty, length.as_ref())?,
                Derivation::Function(_) => Type::Function(ty.into()),
            };
        }
        Ok(unless(declarator.unreadable, ty))
    }

    fn array_of(&mut self, element: Type, written: Option<&'a Unevaluated>) -> Lowered<Type> {
        let length = match written.map(|it| (it, self.constant(&it.expression))) {
            None => 0,
            Some((_, Ok((length, _)))) if length > Int::ZERO => {
                length.try_into().unwrap_or(usize::MAX)
            }
            Some((written, _)) => {
                self.variable_length(written)?;
                return Ok(Type::Other(VARIABLE_LENGTH));
            }
        };
        Ok(match element {
            Type::Integer(ty) => Type::Array(ty, vec![length]),
            Type::Array(ty, inner) => Type::Array(ty, [vec![length], inner].concat()),
            other => Type::Other(other.name()),
        })
    }

    /// A length that is not constant is evaluated where its type stands, as in `int (*p)[n++]`.
    fn variable_length(&mut self, length: &'a Unevaluated) -> Lowered<()> {
        if self.frame.function.is_some() {
            match self.apart(|lowering| lowering.effect(&length.expression)) {
                Ok((commands, ())) => self.commands.extend(commands),
                Err(why) if length.has_effects => return Err(why),
                Err(_) => {}
            }
        }
        Ok(())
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

/// The type, unless an attribute makes it something that cannot be read.
fn unless(unreadable: Option<&'static str>, ty: Type) -> Type {
    unreadable.filter(|_| !matches!(ty, Type::Other(_))).map_or(ty, Type::Other)
}
