//! Random programs that end, and print the values of their globals and of the variables of `main`.

use fastrand::Rng;

use crate::expressions::{Access, FULL};
use crate::types::{ALL, INT, PRELUDE, Type};

/// The compiler gets `-DCOMPILED`.
const INPUTS: &str = "#ifdef COMPILED
#define INPUT(x, value) x = value
#else
#define INPUT(x, value) x = __VERIFIER_nondet_ulonglong(); __VERIFIER_assume(x == value)
#endif
";

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub lengths: Vec<usize>,
}

#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub result: Type,
    /// Beside the first one of a function that `recurses`, which bounds the depth.
    pub parameters: usize,
    pub recurses: bool,
    /// Whether it keeps away from all static variables.
    pub is_pure: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub has_long: bool,
    pub has_recursion: bool,
    /// Such a program is small, too.
    pub has_inputs: bool,
}

#[derive(Default)]
pub struct Generator {
    pub rng: Rng,
    shape: Shape,
    pub scope: Vec<Variable>,
    /// Bits for the variables in `scope`.
    pub globals: u64,
    pub counters: u64,
    pub functions: Vec<Function>,
    pub is_pure: bool,
    is_main: bool,
    labels: usize,
}

/// The jumps that a statement may make.
#[derive(Clone, Copy, Default)]
struct Jumps {
    breaks: bool,
    continues: bool,
}

pub fn program(seed: u64, shape: Shape) -> String {
    Generator { rng: Rng::with_seed(seed), shape, ..Generator::default() }.program()
}

impl Generator {
    pub fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.rng.usize(..all.len())]
    }

    pub fn ty(&mut self) -> Type {
        self.pick(&ALL[..ALL.len() - if self.shape.has_long { 0 } else { 2 }])
    }

    fn access(&self) -> Access {
        let all = if self.is_pure { !self.globals } else { !0 };
        Access { reads: all, writes: all }
    }

    fn value(&mut self) -> String {
        let depth = self.rng.u32(1..if self.shape.has_inputs { 3 } else { 4 });
        self.expression(depth, FULL).text
    }

    /// Puts the variable into the scope. A static one has constants for its first values.
    fn declaration(&mut self, name: &str, is_static: bool) -> String {
        let (ty, lengths) = (self.ty(), self.pick(&[&[][..], &[], &[], &[], &[], &[3], &[2, 2]]));
        self.scope.push(Variable { name: name.into(), ty, lengths: lengths.into() });
        let others = !(1 << (self.scope.len() - 1));
        let access = Access { reads: others, writes: if lengths.is_empty() { others } else { 0 } };
        let [a, b, c] = [(); 3].map(|()| match is_static {
            true => self.literal().text,
            false => self.expression(1, access).text,
        });
        let rest = match (lengths, self.rng.bool()) {
            ([], true) if is_static => String::new(),
            ([], _) => format!(" = {a}"),
            ([_], true) => format!("[] = {{{a}, {b}, {c}}}"),
            ([_], false) => format!("[3] = {{[1] = {a}}}"),
            (_, true) => format!("[2][2] = {{{{{a}}}, {{{b}, {c}}}}}"),
            (_, false) => format!("[2][2] = {{{a}, {b}, {c}}}"),
        };
        format!("{} {name}{rest};\n", ty.name)
    }

    fn block(&mut self, depth: u32, jumps: Jumps) -> String {
        (0..self.rng.u8(1..3)).map(|_| self.statement(depth, jumps)).collect()
    }

    fn simple(&mut self, jumps: Jumps) -> String {
        let (access, value) = (self.access(), self.value());
        let made = match self.rng.u8(..12) {
            0 if jumps.breaks => return format!("if ({value}) break;\n"),
            1 if jumps.continues => return format!("if ({value}) continue;\n"),
            2 if !self.is_main => return format!("if ({value}) return {};\n", self.value()),
            3 => None,
            4 | 5 => {
                // The function may assign the target too, but the arguments may not.
                let at = self.rng.usize(..self.scope.len());
                let Variable { name, lengths, .. } = self.scope[at].clone();
                let is_fit = lengths.is_empty()
                    && (access.writes & !self.counters) >> at & 1 == 1
                    && self.scope[at + 1..].iter().all(|it| it.name != name);
                let call = self.call(0, access).map_or(value, |it| it.text);
                let is_fit = is_fit && !["=", "++", "--"].iter().any(|it| call.contains(it));
                return if is_fit { format!("{name} = {call};\n") } else { format!("{call};\n") };
            }
            _ => self.assignment(2, access),
        };
        made.map_or(value, |it| it.text) + ";\n"
    }

    fn statement(&mut self, depth: u32, jumps: Jumps) -> String {
        let kind = self.rng.u8(..14);
        if depth == 0 || kind > 9 {
            return self.simple(jumps);
        }
        self.labels += 1;
        let (label, counter, test) =
            (format!("L{}", self.labels), format!("c{depth}"), self.value());
        if kind < 2 {
            let is_static = !self.is_pure && self.rng.u8(..3) == 0;
            let name = self.pick(&["g0", "g1", "v0", "v1", "w"]);
            let declaration = self.declaration(name, is_static);
            let body = self.block(depth - 1, jumps);
            self.scope.pop();
            return format!(
                "{{\n{}{declaration}{body}}}\n",
                if is_static { "static " } else { "" }
            );
        }
        let inner = match kind {
            2..5 => Jumps { breaks: true, continues: true },
            5 => Jumps { breaks: true, ..jumps },
            _ => jumps,
        };
        let [one, two] = [(); 2].map(|()| self.block(depth - 1, inner));
        let enter = format!("{counter} = 0;\nif ({test}) goto {label};\n");
        match kind {
            2 => format!("for ({counter} = 0; {counter} < 3; {counter}++) {{\n{one}{two}}}\n"),
            3 => format!("{enter}while ({counter}++ < 2) {{\n{one}{label}: {two}}}\n"),
            4 => format!("{enter}do {{\n{one}{label}: {two}}} while (++{counter} < 2);\n"),
            5 => {
                let mut cases = ["case 0", "case 1", "case -1", "case 1 + 1", "default"];
                self.rng.shuffle(&mut cases);
                let ([a, b, c, d, _], last) = (cases, self.simple(inner));
                let (cut, stop) = (self.pick(&["", " % 3", " & 1"]), self.pick(&["", "break;\n"]));
                format!("switch ({test}{cut}) {{\n{a}: {one}{stop}{b}: {c}: {two}{d}: {last}}}\n")
            }
            6 => format!(
                "{counter} = 0;\n{label}: {one}if ({counter}++ < 2 && {test}) goto {label};\n"
            ),
            7 => format!("if ({test}) goto {label};\n{one}{label}: {two}"),
            _ => format!("if ({test}) {{\n{one}}} else {{\n{two}}}\n"),
        }
    }

    /// The variables that bound the loops, one for each depth.
    fn counters(&mut self) -> &'static str {
        self.counters = 0b11 << self.scope.len();
        let counter = |name: &str| Variable { name: name.into(), ty: INT, lengths: Vec::new() };
        self.scope.extend(["c1", "c2"].map(counter));
        "int c1 = 0, c2 = 0;\n"
    }

    fn function(&mut self, name: String) -> String {
        let (outer, result, parameters) = (self.scope.len(), self.ty(), self.rng.usize(..3));
        let recurses = self.shape.has_recursion && self.rng.u8(..4) > 0;
        self.is_pure = self.rng.u8(..3) == 0;
        let mut head = Vec::from_iter(recurses.then(|| "int depth".to_owned()));
        for name in &["v0", "g1"][..parameters] {
            let ty = self.ty();
            head.push(format!("{} {name}", ty.name));
            self.scope.push(Variable { name: (*name).into(), ty, lengths: Vec::new() });
        }
        let mut body = self.counters().to_owned() + &self.declaration("v1", false);
        if !self.is_pure && self.rng.bool() {
            body += &format!("static {}", self.declaration("kept", true));
        }
        body += &self.block(1, Jumps::default());
        if recurses {
            let pure = Access { reads: !0, writes: 0 };
            let arguments = (0..parameters).map(|_| format!(", {}", self.expression(1, pure).text));
            let call = format!("{name}(depth - 1{})", arguments.collect::<String>());
            let shapes =
                ["c1 = #;", "#;", "return #;", "c1 = (byte)# + c2;", "{ c1 = #; c2 = !#; }"];
            body += &format!("if (depth > 0) {}\n", self.pick(&shapes).replace('#', &call));
            body += &self.simple(Jumps::default());
        }
        body += &format!("return {};\n", self.value());
        self.scope.truncate(outer);
        let text = format!("{} {name}({}) {{\n{body}}}\n", result.name, head.join(", "));
        self.functions.push(Function { name, result, parameters, recurses, is_pure: self.is_pure });
        text
    }

    fn program(&mut self) -> String {
        let is_small = self.shape.has_inputs;
        let mut text = [PRELUDE, if is_small { INPUTS } else { "" }].concat();
        for name in ["g0", "g1", "g2"] {
            text += &self.declaration(name, true);
        }
        self.globals = 0b111;
        for number in 0..if is_small { 1 } else { self.rng.u8(1..4) } {
            text += &self.function(format!("f{number}"));
        }
        (self.is_pure, self.is_main) = (false, true);
        text = text + "int main(void) {\n" + self.counters();
        for name in ["v0", "v1", "v2"] {
            text += &self.declaration(name, false);
            let Variable { ty, lengths, .. } = self.scope[self.scope.len() - 1].clone();
            if is_small && lengths.is_empty() {
                text += &format!("INPUT({name}, ({}){});\n", ty.name, self.literal().text);
            }
        }
        for _ in 0..if is_small { 2 } else { 5 } {
            text += &self.statement(if is_small { 1 } else { 2 }, Jumps::default());
        }
        text.extend(self.scope.iter().map(printed));
        text + "return 0;\n}\n"
    }
}

/// Prints an equation for each element. To a formula, an array has its rows one after the other.
fn printed(Variable { name, ty, lengths }: &Variable) -> String {
    let (format, cast) = if ty.is_signed { ("lld", "") } else { ("llu", "unsigned ") };
    let line = |at: usize| {
        let (shown, element) = match lengths[..] {
            [] => (name.clone(), name.clone()),
            [_, row] => (format!("{name}[{at}]"), format!("{name}[{}][{}]", at / row, at % row)),
            _ => (format!("{name}[{at}]"), format!("{name}[{at}]")),
        };
        format!("printf(\"{shown} = %{format}\\n\", ({cast}long long){element});\n")
    };
    (0..lengths.iter().product()).map(line).collect()
}
