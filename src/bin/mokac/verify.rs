//! `--verify`: reads the certificate, and names the solver.

use std::path::Path;

use mokac::{Options, Report};

use crate::answer::{Answer, Style};
use crate::arguments::Format;
use crate::clock::Clock;
use crate::input;

const LARGEST_MEBIBYTES: usize = 256;

pub fn answer(
    file: (&str, &[u8]),
    path: &Path,
    solver: Option<&str>,
    options: &Options,
    (style, mut clock): (Style, Clock),
) -> Result<Answer, Box<Report>> {
    let (name, content) = input::read(path, LARGEST_MEBIBYTES << 20, &mut clock)?;
    let refusal = |why: &str| Report::refusal(&format!("cannot read {name}: {why}"), Some(&name));
    if content.len() > LARGEST_MEBIBYTES << 20 {
        return Err(refusal(&format!("a certificate has at most {LARGEST_MEBIBYTES} MiB")).into());
    }
    let text = String::from_utf8(content).map_err(|_| refusal("a certificate is text in UTF-8"))?;
    let found =
        mokac::verify(file, (&name, text), options, &solver.map(command).unwrap_or_default());
    let (stderr, stdout) = match style.format {
        Format::Json => (String::new(), found.json()),
        Format::Text => {
            (found.report.messages(style.colors_stderr), found.text(style.colors_stdout))
        }
    };
    Ok(Answer { stdout, stderr, status: found.exit_status() })
}

/// The program and its arguments. No shell sees them, and a program's path with spaces stays whole.
fn command(text: &str) -> Vec<String> {
    let ends = text.match_indices(char::is_whitespace).map(|(at, _)| at).chain([text.len()]);
    let path = ends.map(|end| &text[..end]).rfind(|start| Path::new(start).is_file());
    let arguments = text[path.map_or(0, str::len)..].split_whitespace();
    let mut words: Vec<String> = path.into_iter().chain(arguments).map(String::from).collect();
    if words.is_empty() {
        words.push(text.into());
    }
    let is_cvc5 = Path::new(&words[0]).file_stem().is_some_and(|it| it == "cvc5");
    if is_cvc5 && !words.iter().any(|it| it == "--incremental") {
        words.insert(1, "--incremental".into());
    }
    words
}
