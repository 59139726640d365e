//! A program means the same in every dialect, and whatever its variables are called.

use itertools::Itertools;
use mokac::{Emit, Options};

use crate::choices::Rng;
use crate::expression::{Expr, Op, VARIABLES};
use crate::generate::{Programs, pick};
use crate::harness::for_each_seed;
use crate::program::{self, Statement};

/// The words that are keywords in some place, and names in all others.
const WORDS: &str = "fi endif end od done endwhile endfor begin elif elsif elseif for to downto repeat \
    until var int integer bool boolean const abs min max div mod rand havoc input read readln random brandom \
    print println printf output write writeln main fun function proc void fail abort halt";

fn emitted(text: &str, what: Emit) -> String {
    let (emitted, report) = mokac::emit("p.while", text.as_bytes(), &Options::default(), what);
    emitted.unwrap_or_else(|| panic!("{text}\n{}", report.messages(false)))
}

fn random_program(rng: &mut Rng) -> Vec<Statement> {
    let length = rng.usize(2..6);
    Programs { rng, variables: 3, modulus: Some(4), labels: 0 }.block(length, 3, false)
}

/// The text with each word replaced by what `rename` gives for it.
fn renamed(text: &str, rename: impl Fn(&str) -> Option<String>) -> String {
    let chunks = text.chars().chunk_by(|character| character.is_alphanumeric());
    let words = chunks.into_iter().map(|(_, word)| word.collect::<String>());
    words.map(|word| rename(&word).unwrap_or(word)).collect()
}

#[test]
fn the_core_language_reserves_none_of_the_other_dialects_words() {
    for_each_seed("names", 1000, |_, rng| {
        let plain = program::text(&random_program(rng));
        let mut words = WORDS.split_whitespace().collect_vec();
        rng.shuffle(&mut words);
        let names = ["x", "y", "z", "l1", "l2"];
        let rename =
            |word: &str| names.iter().position(|it| *it == word).map(|at| words[at].to_owned());
        let sign = pick(rng, &[":=", "="]);
        let text =
            renamed(&plain, rename).replace(":=", sign).replace(") {", pick(rng, &[") {", "){"]));
        // In the core language a line end is a blank like any other, and may be left out.
        let blank = |character| match character {
            ' ' | '\n' => pick(rng, &[' ', ' ', '\n']),
            other => other,
        };
        let text: String = text.chars().map(blank).collect();
        assert_eq!(
            emitted(&text, Emit::Cfg),
            renamed(&emitted(&plain, Emit::Cfg), rename),
            "{text}"
        );
        "same".into()
    });
}

#[test]
fn a_program_is_read_back_from_each_dialect() {
    for_each_seed("dialects", 300, |_, rng| {
        let statements = random_program(rng);
        let core = program::text(&statements);
        let understood = emitted(&core, Emit::While);
        assert_eq!(emitted(&understood, Emit::Cfg), emitted(&core, Emit::Cfg), "{core}");
        for bodies in BODIES {
            let (separator, becomes) = (pick(rng, &[";\n", "\n", "; "]), pick(rng, &[":=", "="]));
            let text = Dialect { bodies, separator, becomes, rng }.program(&statements);
            assert_eq!(emitted(&text, Emit::While), understood, "{text}");
        }
        "same".into()
    });
}

#[derive(Clone, Copy)]
enum Bodies {
    /// The words that close an `if` and a loop, and the one for `else if`.
    Closed(&'static str, &'static str, &'static str),
    /// One statement, or several between these.
    Grouped(&'static str, &'static str),
}

const BODIES: [Bodies; 7] = [
    Bodies::Closed("fi", "od", "elif"),
    Bodies::Closed("endif", "done", "elsif"),
    Bodies::Closed("end if", "end while", "elsif"),
    Bodies::Closed("end", "end", "elif"),
    Bodies::Grouped("begin", "end"),
    Bodies::Grouped("(", ")"),
    Bodies::Grouped("{", "}"),
];

struct Dialect<'a> {
    bodies: Bodies,
    separator: &'static str,
    becomes: &'static str,
    rng: &'a mut Rng,
}

impl Dialect<'_> {
    fn program(&mut self, statements: &[Statement]) -> String {
        let (before, after) =
            pick(self.rng, &[("", ""), ("main() {\n", "\n}"), ("begin\n", "\nend")]);
        format!("{before}{}{after}", self.list(statements))
    }

    fn list(&mut self, statements: &[Statement]) -> String {
        let separator = self.separator;
        statements.iter().map(|statement| self.statement(statement)).join(separator)
    }

    /// `before_else` if an `else` follows, which an inner `if` must not take.
    fn body(&mut self, statements: &[Statement], before_else: bool) -> String {
        let is_compound = |it: &Statement| matches!(it, Statement::If(..) | Statement::While(..));
        match (self.bodies, statements) {
            (Bodies::Closed(..), _) => format!("\n{}\n", self.list(statements)),
            (_, [only])
                if !(matches!(only, Statement::Label(_)) || before_else && is_compound(only)) =>
            {
                format!(" {} ", self.statement(only))
            }
            (Bodies::Grouped(open, close), _) => {
                format!(" {open}\n{}\n{close} ", self.list(statements))
            }
        }
    }

    fn statement(&mut self, statement: &Statement) -> String {
        let (end_if, end_loop, else_if) = match self.bodies {
            Bodies::Closed(end_if, end_loop, else_if) => (end_if, end_loop, else_if),
            Bodies::Grouped(..) => ("", "", "else if"),
        };
        match statement {
            Statement::Assign(variable, value) => self.assignment(*variable, value),
            Statement::Skip => pick(self.rng, &["skip", "print 1, \"// y\"", "output(1)"]).into(),
            Statement::Assume(test) => format!("assume {test}"),
            Statement::Assert(test) => format!("assert({test})"),
            Statement::If(test, yes, no) => {
                let head = format!("if {test} then{}", self.body(yes, !no.is_empty()));
                match &no[..] {
                    [] => head + end_if,
                    [inner @ Statement::If(..)] => {
                        format!("{head}{else_if}{}", &self.statement(inner)[2..])
                    }
                    _ => format!("{head}else{}{end_if}", self.body(no, false)),
                }
            }
            Statement::While(test, body) => match self.rng.u8(..4) {
                0 => format!(
                    "for (; {test};) do{}{}",
                    self.body(body, false),
                    end_loop.replace("while", "for")
                ),
                _ => format!("while {test} do{}{end_loop}", self.body(body, false)),
            },
            Statement::DoWhile(body, Expr::Not(test)) => {
                format!("repeat {}\nuntil {test}", self.list(body))
            }
            Statement::DoWhile(body, test) => format!("do {{ {} }} while {test}", self.list(body)),
            Statement::Break => "break".into(),
            Statement::Continue => "continue".into(),
            Statement::Return => pick(self.rng, &["return", "halt", "return 0"]).into(),
            Statement::Label(name) => format!("{name}:"),
        }
    }

    fn assignment(&mut self, variable: usize, value: &Expr) -> String {
        let name = VARIABLES[variable];
        match value {
            Expr::Any => {
                pick(self.rng, &["havoc #", "read(#)", "input #", "# := ?"]).replace('#', name)
            }
            Expr::Binary(op, left, right)
                if **left == Expr::Variable(variable) && op.level() > 6 =>
            {
                let sign = op.spelling();
                match (op, &**right) {
                    (Op::Add | Op::Sub, Expr::Number(1)) => format!("{name}{sign}{sign}"),
                    _ => format!("{name} {sign}= {right}"),
                }
            }
            _ => format!(
                "{name} {} {}",
                self.becomes,
                value.to_string().replace('%', "mod").replace('/', "div")
            ),
        }
    }
}
