//! Damaged input: a sample or a random case, with tokens and bytes changed.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use itertools::Itertools;

use crate::case::{Case, KINDS, LOGICS};
use crate::choices::Rng;
use crate::common::files;
use crate::generate::pick;
use crate::programs::{self, Shape};

/// Tokens that can stand for each other, so that the text often stays valid.
const ALIKE: [&str; 15] = [
    "+ - * / %",
    "= != < <= > >= == ≠ ≤",
    "&& || -> <-> ∧ ∨ AU",
    "AX AF AG [] !EF !EG !EX ! [next*] [next;next] [(x>0)?;next] []^3 [next^0]",
    "0 1 2 3 7 -1 255 4294967296 9223372036854775807 -9223372036854775808 18446744073709551616",
    "x y z n i e s * 0 1 (x/0) (x%y) (x*x) (x<y) (-x) (*/*) é next mu true false",
    "G F X EF EG EX AG <> <next*> GF FG",
    "U W R V && ||",
    "int char short long unsigned signed _Bool void static const volatile enum float",
    "<< >> & | ^ && || , =",
    "= += -= *= /= %= <<= >>= &= |= ^=",
    "fi od end done endif until } )",
    "if while switch for",
    "assume assert",
    "skip break continue return",
];

const STATEMENTS: [&str; 16] = [
    "break;",
    "continue;",
    "return;",
    "here:",
    "assume(false);",
    "assume(*);",
    "assert(x);",
    "assert(false);",
    "x := *;",
    "x := x * x;",
    "x := x / y;",
    "while true {}",
    "while * {}",
    "do {} while x;",
    "do { break } while *;",
    "if * {} else {}",
];

/// Pieces of this language and of others, and characters that come with a copy.
const STRAYS: &str = "( ) { } [ ] ; , : . := ^ ? @ # // /* */ < > A U mu nu μ X X. else then do \
    od fi for in to range elif begin end int var ++ += ** => & | \\ ' \" “ ` $ repeat until main \
    print G F initial label #prop #init #rank #split #modulus 0x 1e9 1.5 ^99999999999 \n \r \t \0 \
    process proc await atomic forall exists choose array [0] [9999999] .. (int) sizeof goto case \
    default typedef struct extern #define #if #include ... 'a' 1u 1ll 077 ~ -- \
    \u{a0} \u{feff} \u{301} \u{202e} \u{2028} ； 变 𝑥 ﬁ İ ² </script>";

const OPTIONS: [(&str, &[&str]); 13] = [
    (
        "prop",
        &["AG EF x = 0", "E[x > 0 U @e]", "G(x > 0 -> F @e)", "nu X. mu Y. x = 0 && <> X || <> Y"],
    ),
    ("ltl", &["[]<> x = 0", "x > 0 V @e", "<>[] (x = 0 U y = 0)"]),
    ("fair", &["x = 0", "x > 0, @e", "false"]),
    ("choice", &["s: x = 0", "1: @e"]),
    ("summary", &["f: result >= 0"]),
    ("prop", &["AF n = e", "AG x >= 0", "nu X. x != 3 && [] X", "mu X. @e || [] X", "true", "@s"]),
    ("init", &["x = 0", "false", "x = x0", "x * x < 9", "x = 1 && y = 2", "@s"]),
    ("pred", &["true", "false", "x > 0", "x % 2 = 0", "@e", "x / y = 1"]),
    ("element", &["false", "x = y", "@1 || @2 -> x > 0"]),
    ("split", &["s", "e", "error", "1", "2: x > 0", "s: @s"]),
    ("rank", &["s: x", "1: x, y", "1: 0", "e: -x", "2: x * x / y"]),
    ("modulus", &["1", "2", "3", "256", "18446744073709551616"]),
    ("step", &["block", "statement"]),
];

/// A file, and options without their dashes.
#[derive(Clone)]
pub struct Input {
    pub name: String,
    pub content: Vec<u8>,
    pub options: Vec<(&'static str, String)>,
}

/// How much harm a change does.
#[derive(Clone, Copy, PartialEq)]
pub enum Harm {
    /// The text often stays valid.
    Mild,
    Any,
}

impl Input {
    pub fn damaged(seed: u64, rng: &mut Rng, harm: Harm) -> Input {
        let (name, mut text) = original(seed, rng);
        let mut options = Vec::new();
        for _ in 0..pick(rng, &[0, 0, 1, 1, 2]) {
            let (option, usual) = pick(rng, &OPTIONS);
            let own = text.lines().filter_map(|line| line.strip_prefix(&format!("#{option} ")));
            let value = rng.choice(own.collect_vec()).unwrap_or_else(|| pick(rng, usual));
            options.push((option, value.to_owned()));
        }
        for _ in 0..pick(rng, &[1, 1, 2, 3, 8]) {
            if rng.is_out_of_parts() {
                break;
            }
            let part = rng.usize(..=options.len());
            let part = options.get_mut(part).map_or(&mut text, |(_, value)| value);
            *part = change_tokens(part, rng, harm);
        }
        let mut content = text.into_bytes();
        if harm == Harm::Any && rng.u8(..6) == 0 {
            change_bytes(&mut content, rng);
        }
        let name = if rng.u8(..8) == 0 { "<stdin>".into() } else { name };
        Input { name, content, options }
    }
}

/// The name and the text, less its comments, of a valid file.
fn original(seed: u64, rng: &mut Rng) -> (String, String) {
    let _part = rng.part();
    static SAMPLES: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
        let paths = files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("programs"));
        let sample = |path: &Path| {
            Some((path.file_name()?.to_str()?.to_owned(), fs::read_to_string(path).ok()?))
        };
        paths.iter().filter_map(|path| sample(path)).collect()
    });
    let (name, text) = if rng.u8(..5) == 0 {
        let shape =
            Shape { has_long: rng.bool(), has_recursion: rng.bool(), has_inputs: rng.u8(..4) > 0 };
        ("p.c".into(), programs::program(rng.usize(..1 << 20) as u64, shape))
    } else if rng.u8(..3) == 0 {
        let case = Case::new(seed, rng, &KINDS, &LOGICS);
        (case.file_name(), case.file(&case.formula.to_string(), &case.domain))
    } else {
        pick(rng, &SAMPLES)
    };
    (name, text.lines().filter(|line| !line.starts_with("//")).join("\n"))
}

pub fn change_tokens(text: &str, rng: &mut Rng, harm: Harm) -> String {
    let _part = rng.part();
    // Letters and the signs of operators hold together; anything else stands alone.
    let kind = |(at, c): &(usize, char)| match c {
        _ if c.is_alphanumeric() => 0,
        ':' | '=' | '<' | '>' | '!' | '&' | '|' | '-' => 1,
        _ => 2 + at,
    };
    let chunks = text.char_indices().chunk_by(kind);
    let mut tokens: Vec<String> =
        chunks.into_iter().map(|(_, chunk)| chunk.map(|(_, c)| c).collect()).collect();
    tokens.push(String::new());
    let at = rng.usize(..tokens.len());
    let stretch = at..tokens.len().min(at + pick(rng, &[1, 1, 2, 5, 20]));
    let one_of = |rng: &mut Rng, list: &str| pick(rng, &list.split(' ').collect_vec()).to_owned();
    match rng.u8(..if harm == Harm::Mild { 4 } else { 12 }) {
        0..3 => {
            let alike = |(at, token): (usize, &String)| {
                Some((at, ALIKE.iter().find(|list| list.split(' ').contains(&&token[..]))?))
            };
            if let Some((at, list)) =
                rng.choice(tokens.iter().enumerate().filter_map(alike).collect_vec())
            {
                tokens[at] = one_of(rng, list);
            }
        }
        3 => {
            let ends = tokens.iter().positions(|token| token == ";" || token == "{").collect_vec();
            rng.choice(ends).into_iter().for_each(|at| tokens[at] += pick(rng, &STATEMENTS));
        }
        4 | 5 => tokens.insert(at, one_of(rng, STRAYS) + pick(rng, &["", " "])),
        6 | 7 => tokens[at] = one_of(rng, STRAYS),
        8 | 9 => _ = tokens.drain(stretch),
        10 => {
            let copies = tokens[stretch].concat().repeat(pick(rng, &[1, 1, 2, 40]));
            tokens.insert(if rng.bool() { at } else { rng.usize(..tokens.len()) }, copies);
        }
        _ => tokens.truncate(at),
    }
    tokens.concat()
}

fn change_bytes(content: &mut Vec<u8>, rng: &mut Rng) {
    let _part = rng.part();
    if rng.u8(..4) == 0 {
        let text = format!("\u{feff}{}", String::from_utf8_lossy(content));
        *content = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    }
    for _ in 0..rng.usize(..4) {
        let at = rng.usize(..=content.len());
        let end = content.len().min(at + rng.usize(..2));
        content.splice(at..end, rng.bool().then(|| rng.u8(..)));
    }
}
