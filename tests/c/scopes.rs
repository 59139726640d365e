//! Random programs about names: declarations of every kind that hide one another, jumps past them, and macros.
//!
//! A few names serve as variables, arrays, constants and types by turns. Each use adds to the variable `sum`,
//! so a name that is bound to the wrong declaration changes what the program prints.

use fastrand::Rng;

const NAMES: [&str; 4] = ["a", "b", "T", "E"];
const TYPES: [&str; 6] = ["char", "unsigned char", "short", "int", "unsigned", "long long"];

const PRELUDE: &str = "#include <limits.h>
#include <stdint.h>
#include <stdio.h>
unsigned sum;
#define ADD(value) (sum = sum * 3 + (unsigned) (value))
#define CAT(x, y) x ## y
#define FIRST(x, ...) (x __VA_OPT__(+ 1))
#define LIMIT 1
";

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Variable,
    /// Of three rows of two elements.
    Array,
    /// A constant of an enum, or a `const` variable.
    Constant,
    Type,
}

struct Generator {
    rng: Rng,
    /// The names of each block around this place.
    scopes: Vec<Vec<(&'static str, Meaning)>>,
    labels: usize,
    functions: usize,
}

pub fn program(seed: u64) -> String {
    Generator { rng: Rng::with_seed(seed), scopes: vec![Vec::new()], labels: 0, functions: 0 }
        .program()
}

impl Generator {
    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.rng.usize(..all.len())]
    }

    fn meaning(&self, name: &str) -> Option<Meaning> {
        self.scopes.iter().flatten().rfind(|it| it.0 == name).map(|it| it.1)
    }

    /// Declares a name that the innermost block does not have yet.
    fn declare(&mut self, meaning: Meaning) -> Option<&'static str> {
        let block = self.scopes.last_mut()?;
        let free: Vec<_> =
            NAMES.into_iter().filter(|it| block.iter().all(|own| own.0 != *it)).collect();
        let name = self.rng.choice(free)?;
        block.push((name, meaning));
        Some(name)
    }

    fn scoped(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        self.scopes.push(Vec::new());
        let text = write(self);
        self.scopes.pop();
        text
    }

    fn number(&mut self) -> String {
        let others =
            ["LIMIT", "__LINE__", "CAT(1, 7)", "FIRST(2)", "FIRST(2, x, y)", "UINT_LEAST8_MAX"];
        if self.rng.bool() { self.rng.u16(..300).to_string() } else { self.pick(&others).into() }
    }

    /// A value that depends on what a name means here, and not on the value of `unset`.
    fn value(&mut self, unset: &str) -> String {
        let (name, [row, column]) = (self.pick(&NAMES), [self.rng.u8(..3), self.rng.u8(..2)]);
        let forms: &[&str] = match self.meaning(name) {
            None => return self.number(),
            Some(_) if name == unset => &["sizeof(#)"],
            Some(Meaning::Type) => &["(#) - 1", "sizeof(#)", "(#) + 300", "sizeof(#[2])"],
            Some(Meaning::Array) => &["#[R][C]", "sizeof #", "#[sum % 3][sum % 2]", "#[R][C] ?: 9"],
            Some(_) => {
                &["(#) - 1u", "sizeof(#)", "# ?: 7", "(int) # << 27 >> 3", "(# & 1) << 31 < 0"]
            }
        };
        let form =
            self.pick(forms).replace('R', &row.to_string()).replace('C', &column.to_string());
        format!("({})", form.replace('#', name))
    }

    fn initialiser(&mut self, is_static: bool) -> String {
        let forms = [
            "{{#, #}, {}, {#}}",
            "{#, #, {#}, #}",
            "{[2][0] = #, #, [0] = {#}}",
            "{[0 ... 2] = {4, 5}, [1] = {[1] = #}}",
            "{[1 ... 2][0 ... 1] = #, [1][1] = #}",
            "{[1] = #, #, {#, #}}",
        ];
        let mut text = self.pick(&forms).to_owned();
        while text.contains('#') {
            let value =
                if is_static { self.number() } else { format!("sum % {}", self.rng.u8(2..99)) };
            text = text.replacen('#', &value, 1);
        }
        text
    }

    fn declaration(&mut self) -> String {
        let (ty, number, is_global) = (self.pick(&TYPES), self.number(), self.scopes.len() == 1);
        let meaning =
            self.pick(&[Meaning::Variable, Meaning::Array, Meaning::Constant, Meaning::Type]);
        let Some(name) = self.declare(meaning) else { return String::new() };
        let forms: &[&str] = match (meaning, is_global) {
            (Meaning::Type, _) => &["typedef $ #;", "typedef $ #; typedef $ #;"],
            (Meaning::Array, true) => {
                &["$ #[][2] = I;", "extern $ #[3][2]; $ #[][2] = {1};", "$ #[3][2] = I; $ #[][2];"]
            }
            (Meaning::Array, false) => &["$ #[][2] = I;", "$ #[3][2] = I;"],
            (Meaning::Variable, true) => {
                &["$ #;", "$ #; $ # = N; extern $ #;", "static $ # = N; static $ #;"]
            }
            (Meaning::Constant, true) => {
                &["const $ # = N; const $ #;", "const $ #; const $ # = N;", "enum { # = N };"]
            }
            (Meaning::Variable, false) => &["$ # = V;", "static $ # = N;", "$ #; # = V;"],
            (Meaning::Constant, false) => {
                &["const $ # = V;", "const $ # = sizeof #;", "enum { # = N };"]
            }
        };
        let form = self.pick(forms).replace('$', ty);
        let filled = match () {
            () if form.contains('I') => form.replace('I', &self.initialiser(is_global)),
            () if form.contains('V') => form.replace('V', &self.value(name)),
            () => form.replace('N', &number),
        };
        filled.replace('#', name) + "\n"
    }

    fn items(&mut self, depth: u32) -> String {
        let item = |own: &mut Self| {
            if own.rng.u8(..3) == 0 { own.declaration() } else { own.statement(depth) }
        };
        (0..self.rng.u8(2..5)).map(|_| item(self)).collect()
    }

    fn block(&mut self, depth: u32) -> String {
        self.scoped(|own| format!("{{\n{}}}\n", own.items(depth)))
    }

    /// A true condition that declares a constant, which is in scope to the end of its statement.
    fn defining_condition(&mut self) -> String {
        let name = self.declare(Meaning::Constant).unwrap();
        format!("sizeof(enum {{ {name} = {} }})", self.number())
    }

    fn statement(&mut self, depth: u32) -> String {
        let (kind, below) =
            (self.rng.u8(..if depth == 0 { 4 } else { 12 }), depth.saturating_sub(1));
        let (value, number) = (self.value(""), self.number());
        self.labels += 1;
        let label = self.labels;
        match kind {
            0 => match self.pick(&NAMES) {
                name if self.meaning(name) == Some(Meaning::Variable) => format!("{name} = {value};\n"),
                _ if self.functions > 0 => format!("f{}({value});\n", self.rng.usize(..self.functions)),
                _ => format!("ADD({value}); // a comment that goes on \\\nADD(1);\n"),
            },
            1 => self.directive(),
            2 | 3 => format!("ADD({value});\n"),
            4 => self.block(below),
            5 => self.scoped(|own| {
                let condition = own.defining_condition();
                format!("if ({condition} && sum % 2) {}else {}", own.block(below), own.block(below))
            }),
            6 => self.scoped(|own| {
                let condition = own.defining_condition();
                format!("for (int i = 0; i < 2 && {condition}; i++) {}", own.block(below))
            }),
            7 => self.scoped(|own| {
                let body = own.block(below);
                format!("do {body}while (!{});\n", own.defining_condition())
            }),
            8 => "{ int n = 1; int (*p)[n++], (*q)[++n]; ADD(n); }\n".into(),
            // A jump passes a declaration, and the variable is assigned afterwards.
            _ => self.scoped(|own| {
                let (name, ty) = (own.declare(Meaning::Variable).unwrap(), own.pick(&TYPES));
                let declaration = format!("{ty} {name} = 5; ADD({name});");
                let rest = format!("{name} = {number};\n{}", own.items(below));
                match kind {
                    9 => format!("if (sum % 2) goto L{label};\n{{ {declaration}\nL{label}: {rest}}}\n"),
                    10 => format!("{{ if (sum % 2) goto L{label};\n{declaration}\nL{label}: {rest}}}\n"),
                    _ => format!(
                        "switch (sum % 2) {{ case 0: {declaration} __attribute__((fallthrough));\ncase 1: {rest}}}\n"
                    ),
                }
            }),
        }
    }

    fn directive(&mut self) -> String {
        let (number, value) = (self.rng.u8(1..), self.value(""));
        match self.rng.u8(..5) {
            0 => {
                format!("#pragma push_macro(\"LIMIT\")\n#undef LIMIT\n#define LIMIT \\\n{number}\n")
            }
            1 => "#pragma pop_macro(\"LIMIT\")\n".into(),
            2 => format!("#line {number}\n"),
            3 => format!(
                "#if LIMIT > 99 || SHRT_MAX != 32767\nADD({value});\n#else\nADD(2);\n#endif\n"
            ),
            _ => {
                format!("#if defined INT_FAST8_MIN && SIZE_MAX > {number}\nADD({value});\n#endif\n")
            }
        }
    }

    fn program(&mut self) -> String {
        let mut text = PRELUDE.to_owned();
        for _ in 0..2 {
            text += &(self.declaration() + &self.declaration());
            let (number, ty) = (self.functions, self.pick(&TYPES));
            text += &self.scoped(|own| {
                let name = own.declare(Meaning::Variable).unwrap();
                format!("void f{number}({ty} {name}) {{\n{}}}\n", own.items(1))
            });
            self.functions += 1;
        }
        let body = self.scoped(|own| own.items(2) + &own.items(2));
        format!(
            "{text}int main(void) {{\nf0(1); f1(300);\n{body}printf(\"sum = %u\\n\", sum);\n}}\n"
        )
    }
}
