//! Simple statements of other languages: declarations, input and output.

use itertools::Itertools;

use super::Fix;
use crate::frontend::syntax::DIRECTIVES;
use crate::frontend::syntax::spot::{Edit, Spot};
use crate::frontend::syntax::token::Token;

/// `long x` and `let x`.
pub fn declaration(spot: &Spot) -> Option<Fix> {
    let first = spot.lone_name().filter(|_| spot.is(spot.at, Token::Name))?;
    let (words, right): (&[&str], _) = match spot.word(first) {
        "long" | "short" | "signed" => (&["long", "short", "int"], "int"),
        "let" | "val" | "auto" | "local" | "declare" => (&["mut"], "var"),
        "final" => (&[], "const"),
        _ => return None,
    };
    spot.respell(first..spot.find(spot.at, |index| !spot.among(index, words)), right)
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
        "exit" | "stop" => spot.respell(first..end, "halt"),
        "error" => spot.respell(first..end, "fail"),
        "loop" | "forever" => spot.respell(word, "while true"),
        "__verifier_assert" => spot.respell(word, "assert"),
        "__verifier_assume" | "requires" => spot.respell(word, "assume"),
        "scanf" | "cin" => {
            let is_variable = |index: &usize| spot.is(*index, Token::Name);
            let names = (first + 1..end).filter(is_variable).map(|name| spot.word(name)).join(", ");
            spot.respell(first..end, &format!("read {names}"))
        }
        "puts" => spot.respell(word, "print"),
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
    let first = Some(spot.line(spot.at).start).filter(|first| spot.at <= first + 3)?;
    let name = if spot.is_doubled(first) { first + 2 } else { first };
    let has_value = !spot.begins_line(name + 1) && spot.begins_operand(name + 1);
    let is_directive = DIRECTIVES.contains(&spot.word(name)) && has_value;
    is_directive.then(|| spot.respell(first..name + 1, &format!("#{}", spot.word(name))))?
}
