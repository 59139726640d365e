//! What to say about a faulty command line, where clap would miss the cause or the fault.

use std::path::Path;

use clap::builder::PossibleValue;
use clap::error::{ContextKind, ErrorKind};
use itertools::Itertools;

/// The options whose values have spaces and symbols in them.
const TEXTS: [&str; 11] = [
    "--prop",
    "--ltl",
    "--fair",
    "--init",
    "--pred",
    "--element",
    "--split",
    "--rank",
    "--choice",
    "--summary",
    "--path",
];

/// Quotation marks that reach a program, since its shell does not take them for such.
const QUOTES: [char; 9] = ['“', '”', '„', '‘', '’', '«', '»', '\'', '"'];

const DASHES: [char; 5] = ['-', '–', '—', '−', '‐'];

/// Whether the words of the command line have `--format json` among them.
pub fn asks_for_json(words: &[String]) -> bool {
    words.iter().any(|word| word == "--format=json")
        || words.windows(2).any(|pair| pair == ["--format", "json"])
}

/// Clap's message without its label and the usage below it.
pub fn summary(error: &clap::Error) -> String {
    let text = error.render().to_string();
    text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ").to_owned()
}

/// The complaint about an option that lacks its value and is followed by another. Since a condition
/// may begin with `-`, clap would take that other option for the value.
pub fn missing_value(command: &clap::Command, words: &[String]) -> Option<String> {
    let mut command = command.clone();
    command.build();
    let named = |name: &str| {
        let name = name.strip_prefix("--")?;
        command.get_arguments().find(|argument| argument.get_long() == Some(name))
    };
    let is_own = |word: &str| match word.split_once('=') {
        // `--step=1` can only be a condition on a variable `step`.
        Some((name, value)) => named(name).is_some_and(|option| {
            option.get_possible_values().is_empty() || value.starts_with(char::is_alphabetic)
        }),
        None => named(word).is_some(),
    };
    let ends = |word: &&String| ["--", "-h", "--help", "-V", "--version"].contains(&word.as_str());
    let mut words = words.iter();
    while let Some(word) = words.next().filter(|word| !ends(word)) {
        let Some(option) = named(word) else { continue };
        if !option.get_action().takes_values() || option.is_require_equals_set() {
            continue;
        }
        let next = words.next()?;
        if is_own(next) {
            let choices = option.get_possible_values();
            let value = match choices.iter().map(PossibleValue::get_name).join("|") {
                none if none.is_empty() => option.get_value_names()?.iter().join(" "),
                choices => choices,
            };
            return Some(format!(
                "`{word}` lacks its value: `{next}`, which follows it, is an option\n\
                 help: write `{word} <{value}> {next}`, or leave `{word}` out"
            ));
        }
    }
    None
}

/// The likely cause of the error on the first line, and the fix on those after it.
pub fn cause(error: &clap::Error, command: &clap::Command, words: &[String]) -> Option<String> {
    if error.kind() != ErrorKind::UnknownArgument {
        return None;
    }
    let unexpected = error.get(ContextKind::InvalidArg)?.to_string();
    let follows_explain = words.windows(2).any(|pair| pair == ["--explain", &unexpected]);
    if follows_explain && unexpected.parse::<usize>().is_ok() {
        return Some(format!("a round is attached with `=`\nhelp: write `--explain={unexpected}`"));
    }
    let name = unexpected.trim_start_matches('-');
    let is_misspelt_option = name != unexpected && name.starts_with(char::is_alphabetic);
    let stray_word = || split_value(words).or_else(|| second_file(words));
    wrong_dashes(command, words).or_else(|| stray_word().filter(|_| !is_misspelt_option))
}

/// `-prop`, or the `–prop` that a word processor makes of `--prop`.
fn wrong_dashes(command: &clap::Command, words: &[String]) -> Option<String> {
    words.iter().filter(|word| word.starts_with(DASHES)).find_map(|word| {
        let written = word.split('=').next()?;
        let name = written.trim_start_matches(DASHES);
        let exists = command.get_arguments().any(|argument| argument.get_long() == Some(name));
        (exists && written != format!("--{name}")).then(|| {
            format!("`{written}` is not an option\nhelp: write `--{name}`, with two plain hyphens")
        })
    })
}

/// `--prop AF n = e`.
fn split_value(words: &[String]) -> Option<String> {
    (0..words.len()).find_map(|index| {
        let (option, attached) = words[index].split_once('=').unwrap_or((&words[index], ""));
        let after = words[index + 1..].iter().take_while(|word| !is_option(word) && !is_file(word));
        let mut parts: Vec<&str> = after.map(String::as_str).collect();
        parts.splice(..0, Some(attached).filter(|value| !value.is_empty()));
        // A last `-` is standard input, or what the shell left of `->`.
        parts.pop_if(|last| *last == "-");
        if !TEXTS.contains(&option) || parts.len() < 2 {
            return None;
        }
        let value = parts.join(" ");
        let marks = if value.starts_with(QUOTES) { "straight, double quotes" } else { "quotes" };
        Some(format!(
            "the shell split the value of `{option}` into {} words\n\
             help: put all of it in {marks}: `{option} {}`\n\
             outside quotes, the shell keeps `<`, `|`, `&` and `>` for itself: `> 0` makes a file `0`",
            parts.len(),
            quoted(value.trim_matches(QUOTES)),
        ))
    })
}

/// More than one word before the first option.
fn second_file(words: &[String]) -> Option<String> {
    let plain = words.iter().take_while(|word| *word == "-" || !word.starts_with('-'));
    let plain: Vec<&str> = plain.map(String::as_str).collect();
    let [first, rest @ ..] = &plain[..] else { return None };
    let whole = plain.join(" ");
    Some(if rest.is_empty() {
        return None;
    } else if Path::new(&whole).is_file() {
        format!("the shell split the file's name\nhelp: put it in quotes: `{}`", quoted(&whole))
    } else if rest.iter().any(|word| is_file(word)) {
        "mokac checks one file at a time\nhelp: call it once for each".to_owned()
    } else {
        format!(
            "`{}` follows the file `{first}`, with no option before it\n\
             help: for a property, write `--prop {}`",
            rest.join(" "),
            quoted(rest.join(" ").trim_matches(QUOTES)),
        )
    })
}

fn is_option(word: &str) -> bool {
    word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic))
}

fn is_file(word: &str) -> bool {
    let word = word.to_lowercase();
    [".while", ".kripke", ".txt"].iter().any(|extension| word.ends_with(extension))
}

/// In double quotes, an interactive shell would look `!p` up in its history.
fn quoted(text: &str) -> String {
    if text.replace("!=", "").contains(['!', '$']) {
        format!("'{text}'")
    } else {
        format!("\"{text}\"")
    }
}
