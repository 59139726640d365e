//! The words for the library's enums. They are here so that its API does not depend on clap.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use mokac::{Emit, Engine, Language, Route};

/// A word, what it stands for, and its line of help.
type Choice<T> = (&'static str, T, &'static str);

pub const ROUTES: &[Choice<Route>] = &[
    ("auto", Route::Auto, "Whatever works, a short backward repair first"),
    ("backward", Route::Backward, "Weakest preconditions along the false alarm"),
    ("forward", Route::Forward, "Pointed shells where local completeness fails"),
    ("split", Route::Split, "Refinements of the equivalence, and no new predicate"),
    (
        "interpolation",
        Route::Interpolation,
        "CEGAR: predicates from the interpolants of a spurious path",
    ),
    ("none", Route::None, "No repair: the given domain only"),
];

pub const ENGINES: &[Choice<Engine>] = &[
    ("auto", Engine::Auto, "Abstract, and concrete if repair gives up on a small system"),
    ("abstract", Engine::Abstract, "Predicates"),
    ("concrete", Engine::Concrete, "The states themselves, for a finite system"),
];

pub const LANGUAGES: &[Choice<Language>] = &[
    ("while", Language::While, "A while-program, in any dialect"),
    ("c", Language::C, "C"),
    ("kripke", Language::Kripke, "An explicit system"),
];

pub const EMITS: &[Choice<Emit>] = &[
    ("cfg", Emit::Cfg, "The control flow graph, an edge a line"),
    (
        "dot",
        Emit::Dot,
        "The control flow graph for Graphviz, or with --domain boolean the abstract system",
    ),
    ("abstract", Emit::Abstract, "The abstract system for the predicates, as a .kripke file"),
    ("while", Emit::While, "The program as it was understood, in the core language"),
    ("boolean", Emit::Boolean, "The Boolean program for the predicates, as a while-program"),
    ("states", Emit::States, "The states of an explicit system that satisfy each subformula"),
    ("moka", Emit::Moka, "The MOKA program of each property"),
    ("horn", Emit::Horn, "The properties as Horn clauses in SMT-LIB"),
    (
        "lcl",
        Emit::Lcl,
        "The derivation of each property in local completeness logic, with its repairs",
    ),
];

pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [Choice<T>],
) -> impl TypedValueParser<Value = T> {
    let words = choices.iter().map(|(word, _, help)| PossibleValue::new(*word).help(*help));
    PossibleValuesParser::new(words).map(move |given| {
        choices.iter().find(|(word, ..)| *word == given).expect("clap accepts only these words").1
    })
}
