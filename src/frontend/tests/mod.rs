//! Tests of `load`, from text to graphs, formulas and messages.

mod dialects;
mod fixes;
mod formulas;
mod graphs;
mod limits;
mod messages;
mod saved;
mod warnings;

use codespan_reporting::term;

use super::{Loaded, load};
use crate::model::options::Directives;
use crate::model::problem::Problem;

const PAPER: &str = "do {
  x := y; z := 0;
  if (w != 0) then {
    y := y + 1;
    z := 1; }
} while (x != y)
";

const LIGHTS: &str = "initial red
red -> red, green
green -> amber
amber -> red
label go: green, amber
";

/// Loads a text as standard input, so that its look decides what it is.
fn loaded(text: &str) -> Loaded {
    load("<stdin>", text.as_bytes(), &Directives::default())
}

fn problem(text: &str) -> Problem {
    let loaded = loaded(text);
    let messages = rendered(&loaded);
    loaded.problem.unwrap_or_else(|| panic!("{messages}"))
}

fn rendered(loaded: &Loaded) -> String {
    let config = term::Config { chars: term::Chars::ascii(), ..term::Config::default() };
    let render = |diagnostic| {
        let (lines, diagnostic) = loaded.sources.clipped(diagnostic);
        term::emit_into_string(&config, &lines, &diagnostic)
    };
    loaded.diagnostics.iter().map(|diagnostic| render(diagnostic).unwrap()).collect()
}
