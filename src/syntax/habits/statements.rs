//! Simple statements of other languages: `x++`, declarations, input and output.

use std::ops::Range;

use itertools::Itertools;

use super::Fix;
use crate::syntax::spot::{Edit, Spot, back};
use crate::syntax::token::Token;
use crate::syntax::{DIRECTIVES, excerpt};

const TYPES: &[&str] = &[
    "int", "integer", "long", "short", "signed", "unsigned", "char", "byte", "bool", "boolean",
    "nat", "size_t", "void", "var", "val", "let", "mut", "const", "final", "static", "public",
    "auto", "local", "declare", "fn",
];

/// `x++`, `--x` and `x += E`.
pub fn update(spot: &Spot) -> Option<Fix> {
    let first = spot.lone_name().or(spot.expects("skip").then_some(spot.at))?;
    let tokens = first..spot.statement_end(first);
    let assignment = assignment_for(spot, tokens.clone())?;
    let sign = if spot.is(first, Token::Name) { first + 1 } else { first };
    let message = format!("there is no `{}`", spot.words(sign..sign + 2));
    spot.fix(
        sign..sign + 2,
        message,
        "spell the assignment out",
        vec![spot.replace(tokens, &assignment)],
    )
}

/// The assignment that an update stands for.
pub fn assignment_for(spot: &Spot, tokens: Range<usize>) -> Option<String> {
    use Token::{Equals, Minus, Name, Number, Percent, Plus, Slash, Star};
    let first = tokens.start;
    let (name, sign) = if spot.is(first, Name) { (first, first + 1) } else { (first + 2, first) };
    let is_sign = |index| matches!(spot.token(index), Some(Plus | Minus | Star | Slash | Percent));
    let operand = if tokens.len() == 3 && spot.is_doubled(sign) && spot.is(name, Name) {
        "1".to_owned()
    } else if tokens.len() > 3 && name == first && is_sign(sign) && spot.is(sign + 1, Equals) {
        let value = sign + 2..tokens.end;
        let is_sum = value.clone().all(|i| is_sign(i) || spot.is(i, Name) || spot.is(i, Number));
        let bare = value.len() == 1 || is_sum && spot.is(sign, Plus);
        if bare { spot.words(value) } else { format!("({})", spot.words(value)) }
    } else {
        return None;
    };
    Some(format!("{0} := {0} {1} {operand}", spot.word(name), spot.word(sign)))
}

/// `int x = 0, y;`, `var x: integer;` and `int main()`.
pub fn declaration(spot: &Spot) -> Option<Fix> {
    let first = spot.lone_name().filter(|first| spot.among(*first, TYPES))?;
    let (name, end) = (after_types(spot, first), spot.statement_end(first));
    if matches!(spot.word(name), "main" | "class") && spot.is(end, Token::OpenBrace) {
        let message = format!("a program has no `{}`", spot.word(name));
        let label = "the file is the program's body";
        return spot.fix(first..name + 1, message, label, vec![spot.remove(first..end)]);
    }
    if !spot.is(name, Token::Name) || matches!(spot.word(name + 1), "(" | "[") {
        return None;
    }
    let (edit, label) = match initial_values(spot, name..end).join("; ") {
        none if none.is_empty() => {
            (remove_statement(spot, first), "each starts with an arbitrary value")
        }
        assignments => (spot.replace(first..end, &assignments), "all are integers"),
    };
    spot.fix(first..name, "variables need no declaration", label, vec![edit])
}

/// The first token from `first` on that is no part of a type.
pub fn after_types(spot: &Spot, first: usize) -> usize {
    spot.find(first, |index| !spot.among(index, TYPES) || !spot.is(index + 1, Token::Name))
}

/// The assignments among `x = 0, y, z: int = 1`.
pub fn initial_values(spot: &Spot, tokens: Range<usize>) -> Vec<String> {
    let assignment = |part: Range<usize>| {
        let sign = part.clone().find(|index| matches!(spot.word(*index), "=" | ":="))?;
        Some(format!("{} := {}", spot.word(part.start), spot.words(sign + 1..part.end)))
    };
    spot.split(tokens, Token::Comma).into_iter().filter_map(assignment).collect()
}

fn remove_statement(spot: &Spot, first: usize) -> Edit {
    let end = spot.statement_end(first);
    spot.remove(first..end + usize::from(spot.is(end, Token::Semicolon)))
}

/// A statement or a keyword that goes by another name here, or is not needed.
pub fn command(spot: &Spot) -> Option<Fix> {
    let first = spot.lone_name()?;
    let (word, end) = (first..first + 1, spot.statement_end(first));
    match &*spot.word(first).to_lowercase() {
        "pass" | "nop" | "noop" => spot.respell(word, "skip"),
        "exit" | "halt" | "stop" => spot.respell(first..end, "return"),
        "elif" | "elsif" | "elseif" => spot.respell(word, "else if"),
        "loop" | "forever" => spot.respell(word, "while true"),
        "__verifier_assert" => spot.respell(word, "assert"),
        "__verifier_assume" | "require" | "requires" => spot.respell(word, "assume"),
        "read" | "readln" | "input" | "havoc" | "scanf" | "cin" => {
            let is_variable = |i: &usize| spot.is(*i, Token::Name) && spot.word(back(*i)) != "%";
            let names = (first + 1..end).filter(is_variable);
            let inputs = names.map(|name| format!("{} := *", spot.word(name))).join("; ");
            let message = format!("there is no `{}`", spot.word(first));
            spot.fix(
                word,
                message,
                "`*` is an arbitrary value",
                vec![spot.replace(first..end, &inputs)],
            )
        }
        "print" | "println" | "printf" | "puts" | "write" | "writeln" | "output" | "cout"
        | "system" | "console" => {
            let label = "state what should hold here by `assert` or `--prop`";
            spot.fix(word, "a program has no output", label, vec![remove_statement(spot, first)])
        }
        "program" | "import" | "using" | "package" => {
            let message = format!("a program needs no `{}`", spot.word(first));
            spot.fix(
                word,
                message,
                "the file has statements only",
                vec![remove_statement(spot, first)],
            )
        }
        _ => None,
    }
}

/// `--prop F` or `prop F` in the file.
pub fn directive(spot: &Spot) -> Option<Fix> {
    let first = spot.lone_name().or(spot.expects("skip").then_some(spot.at))?;
    let name = if spot.is_doubled(first) { first + 2 } else { first };
    let has_value = !spot.begins_line(name + 1) && spot.begins_operand(name + 1);
    let is_directive =
        spot.begins_line(first) && DIRECTIVES.contains(&spot.word(name)) && has_value;
    is_directive.then(|| spot.respell(first..name + 1, &format!("#{}", spot.word(name))))?
}

/// `return 0`.
pub fn return_value(spot: &Spot) -> Option<Fix> {
    let keyword = back(spot.at);
    if !spot.is(keyword, Token::Return) || spot.begins_line(spot.at) {
        return None;
    }
    let end = spot.statement_end(spot.at);
    let label =
        format!("a property can speak of `{}` at the node `e`", excerpt(&spot.words(spot.at..end)));
    let label = if spot.is(spot.at, Token::Number) { "" } else { &label };
    spot.fix(
        spot.at..end,
        "`return` takes no value",
        label,
        vec![spot.replace(keyword..end, "return")],
    )
}
