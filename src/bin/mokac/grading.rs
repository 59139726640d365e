//! The options that cannot stand beside `--answer`.

use std::path::PathBuf;

use clap::ArgMatches;
use clap::parser::ValueSource;
use mokac::{Engine, Route};

/// What is wrong, if another option contradicts `--answer`.
pub fn conflict(matches: &ArgMatches) -> Option<&'static str> {
    let path = |name| matches.get_one::<PathBuf>(name);
    let is_stdin = |name| path(name).is_some_and(|it| it.as_os_str() == "-");
    let is_given = |name| matches.value_source(name) == Some(ValueSource::CommandLine);
    path("answer")?;
    if is_given("repair") && matches.get_one("repair") != Some(&Route::None) {
        Some("`--answer` implies `--repair none`, since repair would complete a wrong answer")
    } else if is_given("engine") && matches.get_one("engine") != Some(&Engine::Abstract) {
        Some("`--answer` implies `--engine abstract`, since the concrete engine needs no answer")
    } else if is_stdin("answer") && (is_stdin("file") || is_stdin("verify")) {
        Some("only one file can come from standard input")
    } else {
        None
    }
}
