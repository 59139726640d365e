//! The commands of a Markdown page, and what the page says that they do.

use std::ops::Range;

pub const SOLVERS: [&str; 2] = ["z3", "cvc5"];

pub struct Example {
    /// The index of the line on which the command begins.
    pub line: usize,
    pub command: String,
    /// In a `console` block, the lines below the command.
    pub output: Option<Range<usize>>,
    pub status: i32,
}

/// Every command of a `console` block, and every call of mokac or a solver in other code.
pub fn examples(lines: &[&str]) -> Vec<Example> {
    let (mut examples, mut language, mut next) = (Vec::new(), None, 0);
    while let Some(text) = lines.get(next) {
        let line = next;
        next += 1;
        if let Some(name) = text.trim_start().strip_prefix("```") {
            language = language.xor(Some(name));
        } else if language == Some("console") {
            let command = text.strip_prefix("$ ").expect("a console block begins with `$ `");
            let command = continued(command, lines, &mut next);
            let start = next;
            let is_output = |text: &&&str| !text.starts_with("$ ") && !text.starts_with("```");
            next += lines[start..].iter().take_while(is_output).count();
            let status = split_status(&lines[start..next]).1;
            examples.push(Example { line, command, output: Some(start..next), status });
        } else if (language.is_some() || text.starts_with("    ")) && is_call(unprompted(text)) {
            let command = continued(unprompted(text), lines, &mut next);
            examples.push(Example { line, command, output: None, status: 0 });
        } else if language.is_none() {
            examples.extend(in_prose(line, text));
        }
    }
    examples
}

fn unprompted(text: &str) -> &str {
    text.trim_start().trim_start_matches("$ ")
}

/// The command with the lines that a `\` joins to it.
fn continued(first: &str, lines: &[&str], next: &mut usize) -> String {
    let mut command = first.to_owned();
    while command.ends_with('\\') {
        command = format!("{command}\n{}", lines[*next]);
        *next += 1;
    }
    command
}

/// A synopsis, which has a placeholder such as `FILE`, is no call.
fn is_call(code: &str) -> bool {
    let is_placeholder =
        |word: &str| word.len() > 3 && word.chars().all(|c| c.is_ascii_uppercase());
    code.split_once(' ').is_some_and(|(program, arguments)| {
        (program == "mokac" || SOLVERS.contains(&program))
            && !arguments.split(' ').any(is_placeholder)
    })
}

/// The calls between backquotes, each perhaps followed by `(exit status N)`.
fn in_prose(line: usize, text: &str) -> Vec<Example> {
    let parts: Vec<&str> = text.split('`').skip(1).collect();
    let example = |pair: &[&str]| {
        let stated = pair[1].strip_prefix(" (exit status ").and_then(|rest| rest.split_once(')'));
        let status = stated.map_or(0, |(number, _)| number.parse().expect("a status is a number"));
        // A table needs its bars escaped.
        Example { line, command: pair[0].replace("\\|", "|"), output: None, status }
    };
    parts.chunks_exact(2).filter(|pair| is_call(pair[0])).map(example).collect()
}

/// The output that is shown, and the status of a last line `[exit status N]`, or else 0.
pub fn split_status<'a>(lines: &'a [&'a str]) -> (&'a [&'a str], i32) {
    let stated = lines.split_last().and_then(|(last, output)| {
        Some((output, last.strip_prefix("[exit status ")?.strip_suffix(']')?.parse().ok()?))
    });
    stated.unwrap_or((lines, 0))
}

pub fn status_line(status: i32) -> Option<String> {
    (status != 0).then(|| format!("[exit status {status}]"))
}
