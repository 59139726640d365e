//! Habits that no edit mends, because the language has nothing that means the same.

use crate::frontend::syntax::DIRECTIVES;
use crate::frontend::syntax::lexer::Mode;
use crate::frontend::syntax::spot::{Spot, back};
use crate::frontend::syntax::token::{self, Token};

pub const QUOTES: [char; 11] = ['"', '\'', '“', '”', '„', '‘', '’', '«', '»', '`', '$'];

/// What to do instead.
pub fn advice(spot: &Spot) -> Option<String> {
    let (at, previous) = (spot.at, back(spot.at));
    let (before, found, after) = (spot.word(previous), spot.word(at), spot.word(at + 1));
    let is_reserved = |word| token::reserved(word).or(token::statement_keyword(word)).is_some();
    let (statement, operator) = (spot.lone_name().is_some(), spot.expects("/"));
    let reserved = match spot.mode {
        Mode::Program if is_reserved(before) && matches!(found, ":=" | "=") => Some(before),
        Mode::Explicit => Some(found).filter(|word| token::reserved(word).is_some()),
        _ => Some(found).filter(|word| is_reserved(word) && after == ":="),
    };
    if let Some(word) = reserved {
        return Some(format!("`{word}` is reserved; choose another name"));
    }
    let advice = match (before, found) {
        _ if found.starts_with('#') && operator && !DIRECTIVES.contains(&&found[1..]) => {
            "\"is not equal to\" is `!=`, and a comment begins with `//`"
        }
        _ if found.len() > 1 && found.starts_with('#') => "a directive needs a line of its own",
        _ if spot.mode == Mode::Explicit => {
            "the lines are `initial a, b`, `a -> b, c` and `label p: a, b`, with one arrow at most"
        }
        (_, "'" | "’" | "′") if spot.is(previous, Token::Name) && spot.is_glued(at) => {
            "a name has no prime; a formula speaks of the next state by `AX`"
        }
        (_, "$") => "a name has letters, digits and `_`",
        _ if found.starts_with(QUOTES) => "all values are integers; leave out the quotation marks",
        (_, "◊" | "⋄") => "write `AF` for \"eventually\", or `EX` for \"in some next state\"",
        (_, "∀" | "∃") | ("forall" | "exists", _) => {
            "a quantifier ranges over constants, as in `forall i in 0..3: a[i] > 0`; a variable that only `--init` mentions stands for any value"
        }
        (_, "in") if spot.word(back(previous)) == "for" => {
            "write `for i := a to b`, in which `b` is the last value"
        }
        (_, "step" | "by") if operator => "for another step, write `for (i = a; i <= b; i += 2)`",
        ("unsigned" | "nat" | "byte" | "char", _) if statement => {
            "the types are `int`, which has no bounds, and `bool`; `assume` or `--init` restricts a value"
        }
        ("proc" | "procedure" | "fun" | "function", _) if statement && after != "(" => {
            "a procedure has parentheses even without parameters, and so has its call: `f()`"
        }
        ("goto", _) if statement => "there is no `goto`; use `break`, `continue` or `return`",
        ("switch" | "case" | "match", _) if statement => "choose by `if .. else if ..`",
        ("float" | "double" | "real" | "string" | "String", _) if statement => {
            "all values are integers"
        }
        (_, "real" | "float") if spot.expects("type") => "all values are integers",
        _ if statement && spot.words(back(back(previous))..previous) == "else (" => {
            "`else` takes no condition, but `else if` does"
        }
        _ if statement && matches!(spot.token(at), Some(Token::Relation(_))) => {
            "a condition is no statement; write `assert(B)` to check it or `assume(B)` to require it"
        }
        (_, ",") if spot.line(at).any(|index| spot.is(index, Token::Assert)) => {
            "`assert` takes one condition and no message"
        }
        _ if statement && after == "(" || spot.is(previous, Token::Name) && found == "(" => {
            match spot.mode {
                Mode::Option => "the functions here are `abs`, `min` and `max`",
                _ => "no procedure has this name; one is defined as `proc f(a, b) { .. }`",
            }
        }
        ("]", "[") => "an array has one index; for a table, compute it as `row * N + column`",
        (_, "{") if spot.line(at).any(|index| spot.word(index) == "[") && spot.expects("true") => {
            "the values of an array stand in square brackets: `[3, 1, 2]`"
        }
        ("]", ";" | "") | (_, "]")
            if ["process", "thread"].contains(&spot.word(spot.line(at).start)) =>
        {
            "a family of processes is `process P[i in 0..N-1] { .. }`"
        }
        _ if (0..3).any(|n| spot.is_doubled(at.wrapping_sub(n))) => {
            "an expression changes no variable; make `x++` a statement of its own"
        }
        ("=", "+") => "to add to `x`, write `x += 1`",
        _ if spot.mode == Mode::Program
            && (found == "▯"
                || spot.word(back(previous)) == "|"
                || spot.word(spot.line(at).start) == "|") =>
        {
            "guarded commands are separated by `[]`"
        }
        (_, "=" | ":=")
            if spot.mode == Mode::Program && spot.expects(";") && !spot.expects("skip") =>
        {
            "assign one variable at a time, with `;` between the assignments"
        }
        (_, "^") if operator => "there are no powers and no bitwise operators; write `x * x`",
        ("<", "<") | (">", ">") => "there are no shifts; multiply or divide by a power of 2",
        (_, ".") if spot.is(previous, Token::Number) => "all numbers are integers",
        (_, "|") if spot.expects("true") => "the absolute value is `abs(x)`",
        (_, "!" | "not" | "¬") if spot.expects("true") => "put the negation in parentheses",
        (_, "if") if spot.expects("true") && spot.mode == Mode::Option => {
            "put `if .. then .. else ..` in parentheses"
        }
        (_, "if") if spot.mode == Mode::Program && !statement => "a value is chosen by `B ? E : E`",
        _ if spot.mode == Mode::Program && matches!(spot.token(at), Some(Token::Temporal(_))) => {
            "a formula goes on a line of its own that begins with `#prop`"
        }
        (_, "->") if spot.mode == Mode::Program => "a guard follows `if`, `do` or `[]`",
        ("AG" | "AF" | "AX", "") => "on a command line, put the whole formula in quotes",
        _ => return None,
    };
    Some(advice.to_owned())
}
