//! What is made from the description of the command line: the end of `--help`, the manual page and
//! the completions for shells.

use clap::{Command, ValueEnum};
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

/// What a call does, and the call.
const EXAMPLES: [(&str, &str); 5] = [
    ("Check that z is 0 whenever the program ends", "mokac p.while --prop 'AG(n = e -> z = 0)'"),
    ("Check that it ends, if x starts above 0", "mokac p.while --init 'x > 0' --prop 'AF n = e'"),
    (
        "Try a predicate of your own on its asserts, and see where it falls short",
        "mokac p.while --pred 'x = y' --repair none --explain",
    ),
    ("Step through the rounds of repair in a browser", "mokac p.while --html p.html"),
    ("List the nodes that a formula can name", "mokac p.while --emit cfg"),
];

const STATUSES: [(&str, &str); 4] = [
    ("0", "every property holds"),
    ("1", "a property is violated"),
    ("3", "none is violated, but one is unknown"),
    ("2", "bad input or usage"),
];

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Document {
    Man,
    Bash,
    Zsh,
    Fish,
}

pub fn after_help() -> String {
    let examples = EXAMPLES.map(|(purpose, call)| format!("  {purpose}:\n    {call}\n"));
    let statuses = STATUSES.map(|(status, meaning)| format!("  {status}  {meaning}"));
    format!("Examples:\n{}\nExit status:\n{}", examples.concat(), statuses.join("\n"))
}

pub fn generate(document: Document, mut command: Command) -> String {
    let shell = match document {
        Document::Man => return page(command),
        Document::Bash => Shell::Bash,
        Document::Zsh => Shell::Zsh,
        Document::Fish => Shell::Fish,
    };
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "mokac", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

fn page(command: Command) -> String {
    let mut page = Vec::new();
    Man::new(command.after_help(None)).render(&mut page).expect("writing to memory succeeds");
    let mut rest = Roff::new();
    for (title, entries) in [("EXAMPLES", &EXAMPLES[..]), ("EXIT STATUS", &STATUSES)] {
        rest.control("SH", [title]);
        for (head, body) in entries {
            rest.control("TP", []).text([roman(*head)]).text([roman(*body)]);
        }
    }
    String::from_utf8_lossy(&page).into_owned() + &rest.render()
}
