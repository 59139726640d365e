//! What stands before a declarator: the words of a type, qualifiers, storage classes and attributes.

use super::scopes::Class;
use super::{Parsed, Parser};
use crate::frontend::c::refusal;
use crate::frontend::c::tree::{Base, Enum, Specifiers, Storage};
use crate::frontend::c::types::{FLOAT, RESIZED};

const INTEGERS: [&str; 8] = ["void", "_Bool", "char", "short", "int", "long", "signed", "unsigned"];

const FLOATS: [&str; 15] = [
    "float",
    "double",
    "_Complex",
    "_Float16",
    "_Float32",
    "_Float32x",
    "_Float64",
    "_Float64x",
    "_Float128",
    "_Float128x",
    "_Decimal32",
    "_Decimal64",
    "_Decimal128",
    "__float80",
    "__float128",
];

const WIDE: [&str; 3] = ["__int128", "__int128_t", "__uint128_t"];

/// These change nothing that mokac looks at.
const IDLE: [&str; 7] =
    ["auto", "register", "_Thread_local", "inline", "_Noreturn", "volatile", "restrict"];

const OTHERS: [&str; 13] = [
    "typedef",
    "extern",
    "static",
    "const",
    "_Atomic",
    "_Alignas",
    "struct",
    "union",
    "enum",
    "typeof",
    "__attribute__",
    "__auto_type",
    "__builtin_va_list",
];

const CALLED_SECTIONS: [&str; 5] =
    [".preinit_array", ".init_array", ".fini_array", ".ctors", ".dtors"];

pub fn is_keyword(word: &str) -> bool {
    [&INTEGERS[..], &FLOATS, &WIDE, &IDLE, &OTHERS].iter().any(|all| all.contains(&word))
}

impl Parser<'_> {
    /// Whether specifiers begin so many tokens ahead.
    pub(super) fn is_at_specifiers(&self, ahead: usize) -> bool {
        is_keyword(self.word(ahead)) || self.scopes.is_type(self.word(ahead))
    }

    /// The specifiers here. Without a word for the type it is `int`, as in old C.
    pub(super) fn specifiers(&mut self) -> Parsed<Specifiers> {
        let (mut words, mut base, mut storage) = (Vec::new(), None, None);
        let (mut is_const, mut unreadable) = (false, None);
        loop {
            unreadable = unreadable.or(self.attributes()?);
            let (word, at) = (self.word(0), self.at);
            // In `unsigned T`, the name is being declared, even if it is a type so far.
            let is_typedef = base.is_none() && words.is_empty() && self.scopes.is_type(word);
            if !is_keyword(word) && !is_typedef && word != "__extension__" {
                break;
            }
            self.at += 1;
            match word {
                "typedef" => storage = Some(Storage::Typedef),
                "extern" => storage = Some(Storage::Extern),
                "static" => storage = Some(Storage::Static),
                "const" => is_const = true,
                "_Alignas" => self.skip_brackets("(")?,
                "_Atomic" | "typeof" if self.is("(") => base = Some(self.type_in_parentheses()?),
                "typeof" => return Err(self.unexpected("`(`")),
                "struct" => base = Some(self.record("a struct")?),
                "union" => base = Some(self.record("a union")?),
                "enum" => base = Some(self.enumeration()?),
                "__auto_type" => base = Some(Base::Unreadable("the type `__auto_type`")),
                "__builtin_va_list" => base = Some(Base::Unreadable("a list of arguments")),
                _ if FLOATS.contains(&word) => base = Some(Base::Unreadable(FLOAT)),
                _ if WIDE.contains(&word) => {
                    base = Some(Base::Unreadable("an integer of 128 bits"))
                }
                _ if INTEGERS.contains(&word) => words.push(word),
                _ if is_typedef => {
                    base = Some(Base::Typedef(self.scopes.name(&self.code.tokens[at].text, at)));
                }
                _ => {}
            }
        }
        Ok(Specifiers {
            base: base.unwrap_or_else(|| integer(&words)),
            storage,
            is_const,
            unreadable,
        })
    }

    fn type_in_parentheses(&mut self) -> Parsed<Base> {
        self.expect("(")?;
        let base = match self.is_at_specifiers(0) {
            true => Base::Same(self.type_name()?.into()),
            false => Base::TypeOf(self.unevaluated(Self::expression)?.into()),
        };
        self.expect(")").map(|()| base)
    }

    /// What follows `struct` or `union`.
    fn record(&mut self, what: &'static str) -> Parsed<Base> {
        self.attributes()?;
        let (has_tag, mut members) = (self.expect_identifier().is_ok(), Vec::new());
        if !has_tag || self.is("{") {
            self.expect("{")?;
            while !self.accept("}") {
                if self.is("_Static_assert") {
                    self.static_assertion()?;
                } else if !self.accept(";") {
                    if !self.is_at_specifiers(0) && !self.is("__extension__") {
                        self.at +=
                            usize::from(self.identifier(0).and(self.identifier(1)).is_some());
                        return Err(self.unexpected("the type of a member"));
                    }
                    let specifiers = self.specifiers()?;
                    members.push((specifiers, self.list(";", Self::member)?));
                }
            }
        }
        Ok(Base::Record(what, members))
    }

    /// What follows `enum`. Each constant is in scope from its own end on, so the next one can use it.
    fn enumeration(&mut self) -> Parsed<Base> {
        let before = self.attributes()?;
        let tag = self.expect_identifier().ok().map(|token| &token.text);
        let is_definition = tag.is_none() || self.is("{");
        let known = tag.and_then(|tag| self.scopes.tag(tag, is_definition));
        let is_open = |it: &usize| !is_definition || self.file.enums[*it].enumerators.is_empty();
        let number = known.filter(is_open).unwrap_or(self.file.enums.len());
        if number == self.file.enums.len() {
            self.file.enums.push(Enum::default());
            tag.iter().for_each(|tag| self.scopes.add_tag(tag, number));
        }
        if is_definition {
            self.expect("{")?;
            let enumerators = self.list("}", |parser| {
                let mut name = parser.new_name()?;
                parser.attributes()?;
                let value = parser.accept("=").then(|| parser.conditional()).transpose()?;
                parser.scopes.declare(&mut name, Class::Value);
                parser.file.enumerators.insert(name.symbol, number);
                Ok((name, value))
            })?;
            let (depth, unreadable) = (self.scopes.depth(), before.or(self.attributes()?));
            self.file.enums[number] = Enum { enumerators, depth, unreadable };
        } else if self.file.enums[number].enumerators.is_empty() {
            return Ok(Base::Unreadable("an enum that is not defined yet"));
        }
        Ok(Base::Enum(number))
    }

    /// Passes over attributes. Most are hints; of one that changes a meaning, this says what it gives.
    pub(super) fn attributes(&mut self) -> Parsed<Option<&'static str>> {
        let mut unreadable = None;
        loop {
            let open = match (self.word(0), self.word(1)) {
                ("[", "[") => "[",
                _ if self.accept("__attribute__") => "(",
                _ => return Ok(unreadable),
            };
            let (start, mut depth) = (self.at, 0);
            self.skip_brackets(open)?;
            for token in &self.code.tokens[start..self.at] {
                match token.meaning().trim_matches('_') {
                    "(" | "[" => depth += 1,
                    ")" | "]" => depth -= 1,
                    // A pointer in such a section is called before or after `main`.
                    name if CALLED_SECTIONS
                        .iter()
                        .any(|it| name.starts_with(&format!("\"{it}"))) =>
                    {
                        return Err(refusal(&format!("the section {name}"), token.span()));
                    }
                    // Deeper down are the arguments of an attribute.
                    _ if depth != 2 => {}
                    "mode" | "vector_size" | "packed" => {
                        unreadable = Some(RESIZED);
                    }
                    "alias" | "weakref" | "ifunc" => unreadable = Some(super::declarations::ALIAS),
                    // These call a function where no call is written.
                    "constructor" | "destructor" | "cleanup" => {
                        return Err(refusal(
                            &format!("the attribute `{}`", token.text),
                            token.span(),
                        ));
                    }
                    _ => {}
                }
            }
        }
    }
}

/// The type of words such as `unsigned long int`, in any order.
fn integer(words: &[&str]) -> Base {
    let count = |word: &str| words.iter().filter(|own| **own == word).count();
    let bits = match () {
        () if count("void") > 0 => return Base::Void,
        () if count("_Bool") > 0 => Some(1),
        () if count("long") == 1 => None,
        () if count("long") > 1 => Some(64),
        () if count("char") > 0 => Some(8),
        () if count("short") > 0 => Some(16),
        () => Some(32),
    };
    Base::Integer { bits, is_signed: count("unsigned") + count("_Bool") == 0 }
}
