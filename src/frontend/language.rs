//! Which language a file is in, where `--language` does not say.
//!
//! Much of C is also a while-program, but there it means something else: globals do not start at 0, and no
//! value wraps around. So a text that is plainly C is never read as a while-program without a word.

use super::c::{self, Signs};
use super::syntax::{self, warning};
use crate::model::options::{Language, Options};
use crate::model::source::{Diagnostic, Sources};

/// The extensions of C and of C++, beside `.c` and `.i`.
const NEAR_C: [&str; 7] = [".h", ".cpp", ".cc", ".cxx", ".c++", ".hpp", ".ii"];

fn has_extension(sources: &Sources, all: &[&str]) -> bool {
    let name = sources.name(Sources::FILE).to_lowercase();
    all.iter().any(|extension| name.ends_with(extension))
}

/// The language that the options or the file's name give.
pub fn by_name(sources: &Sources, options: &Options) -> Language {
    let is_named = |all| has_extension(sources, all);
    match options.language {
        Some(given) => given,
        None if options.entry.is_some() => Language::C,
        None if is_named(&[".c", ".i"]) && Signs::of(sources.text(Sources::FILE)).has_main => {
            Language::C
        }
        None if is_named(&[".kripke"]) => Language::Kripke,
        None if !is_named(&[".while"]) && syntax::looks_explicit(sources) => Language::Kripke,
        None => Language::While,
    }
}

/// If a text that goes for a while-program is plainly C: the warning that says so.
pub fn plainly_c(sources: &Sources, options: &Options) -> Option<Diagnostic> {
    let text = sources.text(Sources::FILE);
    if options.language.is_some() || text.len() > syntax::limits::PROGRAM_BYTES {
        return None;
    }
    let signs = Signs::of(text);
    let is_named_c = has_extension(sources, &[".c", ".i"]) || has_extension(sources, &NEAR_C);
    let is_c = match signs.function {
        _ if signs.has_colon_equals => false,
        Some(_) => {
            is_named_c || signs.has_directive || signs.has_main || c::parses(sources, options)
        }
        None => signs.has_directive && (is_named_c || signs.has_main),
    };
    let message = "this looks like C, but it is read as a while-program";
    let help = match signs.has_main {
        true => "help: give `--language c`, or name the file `.c`",
        false => "help: give `--entry F` to check its function `F` as C",
    };
    is_c.then(|| {
        warning(message, signs.function.unwrap_or_default(), "a function as C writes it")
            .with_note("in a while-program, globals do not start at 0 and no value wraps around")
            .with_note(help)
    })
}
