//! What the generator must know of the integer types to avoid undefined behaviour.

#[derive(Clone, Copy)]
pub struct Type {
    pub name: &'static str,
    pub bits: u32,
    pub is_signed: bool,
}

const fn of(name: &'static str, bits: u32, is_signed: bool) -> Type {
    Type { name, bits, is_signed }
}

pub const INT: Type = of("int", 32, true);
pub const UNSIGNED: Type = of("unsigned", 32, false);
pub const WIDE: Type = of("long long", 64, true);
pub const WIDE_UNSIGNED: Type = of("unsigned long long", 64, false);

/// Declares the names that the types and the constants have.
pub const PRELUDE: &str = "typedef unsigned char byte;
typedef short int half;
enum plain { RED, GREEN = 5, BLUE };
typedef enum { LOW = -3, MIDDLE, HIGH = BLUE << 2 } level;
int printf(const char *, ...);
";

/// The last two depend on the data model.
pub const ALL: [Type; 18] = [
    INT,
    INT,
    UNSIGNED,
    UNSIGNED,
    WIDE,
    WIDE_UNSIGNED,
    of("_Bool", 1, false),
    of("char", 8, true),
    of("signed char", 8, true),
    of("unsigned char", 8, false),
    of("byte", 8, false),
    of("short", 16, true),
    of("half", 16, true),
    of("unsigned short", 16, false),
    of("enum plain", 32, false),
    of("level", 32, true),
    of("long", 64, true),
    of("long unsigned int", 64, false),
];

impl Type {
    pub fn promoted(self) -> Type {
        if self.bits < 32 { INT } else { self }
    }

    pub fn common(self, other: Type) -> Type {
        std::cmp::max_by_key(self.promoted(), other.promoted(), |it| (it.bits, !it.is_signed))
    }
}
