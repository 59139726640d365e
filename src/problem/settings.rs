//! Merges the command line with the file's directives, and reads the options that shape the system.

use super::Directives;
use super::scope::nearest;
use crate::condition::Int;
use crate::source::{Diagnostic, Sources, Span};
use crate::syntax::tree::{Kind, Term};
use crate::syntax::{self, Directive, error, excerpt};

const DIRECTIVES: [&str; 8] =
    ["prop", "init", "pred", "element", "split", "rank", "modulus", "step"];
const COMMAND_LINE_ONLY: [&str; 9] =
    ["repair", "engine", "timeout", "explain", "html", "certificate", "emit", "format", "color"];

/// The options in force. Those that cannot be read before the system is built are still spans.
pub struct Settings {
    pub prop: Vec<Span>,
    pub prop_from_command_line: bool,
    pub init: Vec<Term>,
    pub pred: Vec<Span>,
    pub element: Vec<Span>,
    pub split: Vec<Span>,
    pub rank: Vec<Span>,
    pub modulus: Option<(Int, Span)>,
    pub step: Step,
}

/// How much of a straight stretch of statements is one step.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    Block,
    Statement,
}

impl Settings {
    /// Each text from the command line becomes a source of its own.
    pub fn gather(
        sources: &mut Sources,
        in_file: &[Directive],
        given: &Directives,
    ) -> Result<Settings, Diagnostic> {
        if let Some(unknown) = in_file.iter().find(|line| !DIRECTIVES.contains(&&*line.name.text)) {
            return Err(unknown_directive(unknown));
        }
        let mut values = |name: &str, texts: &[String]| -> Vec<Span> {
            if texts.is_empty() {
                let lines = in_file.iter().filter(|line| line.name.text == name);
                return lines.map(|line| line.value).collect();
            }
            let add = |text: &String| {
                let text = syntax::normalize(text);
                Span { start: 0, end: text.len(), source: sources.add(&format!("--{name}"), text) }
            };
            texts.iter().map(add).collect()
        };
        let init = values("init", &given.init);
        let modulus = values("modulus", given.modulus.as_slice());
        let step = values("step", given.step.as_slice());
        Ok(Settings {
            prop: values("prop", &given.prop),
            prop_from_command_line: !given.prop.is_empty(),
            pred: values("pred", &given.pred),
            element: values("element", &given.element),
            split: values("split", &given.split),
            rank: values("rank", &given.rank),
            init: init
                .iter()
                .map(|value| syntax::parse_term(sources, *value))
                .collect::<Result<_, _>>()?,
            modulus: single("modulus", &modulus)?
                .map(|value| read_modulus(sources, value))
                .transpose()?,
            step: single("step", &step)?
                .map_or(Ok(Step::Block), |value| read_step(sources, value))?,
        })
    }
}

fn single(name: &str, values: &[Span]) -> Result<Option<Span>, Diagnostic> {
    match values {
        [first, second, ..] => {
            Err(error(format!("`#{name}` is given twice"), *second, "given again here")
                .with_label(first.secondary("first given here")))
        }
        _ => Ok(values.first().copied()),
    }
}

fn read_modulus(sources: &Sources, value: Span) -> Result<(Int, Span), Diagnostic> {
    let term = syntax::parse_term(sources, value)?;
    match *term.kind {
        Kind::Number(modulus) if !modulus.is_zero() => Ok((modulus, term.span)),
        _ => Err(error(
            "the modulus must be a positive number",
            term.span,
            "expected a number such as 4",
        )),
    }
}

fn read_step(sources: &Sources, value: Span) -> Result<Step, Diagnostic> {
    let term = syntax::parse_term(sources, value).ok();
    match term.as_ref().map(|term| &*term.kind) {
        Some(Kind::Name(name)) if name == "block" => Ok(Step::Block),
        Some(Kind::Name(name)) if name == "statement" => Ok(Step::Statement),
        _ => {
            let span = term.map_or(value, |term| term.span);
            Err(error("unknown kind of step", span, "expected `block` or `statement`"))
        }
    }
}

fn unknown_directive(Directive { name, .. }: &Directive) -> Diagnostic {
    let text = excerpt(&name.text);
    let help = if COMMAND_LINE_ONLY.contains(&&*text) {
        format!("help: give `--{text}` on the command line")
    } else if let Some(near) =
        nearest(&text, DIRECTIVES).or(DIRECTIVES.into_iter().find(|known| text.starts_with(known)))
    {
        format!("help: did you mean `#{near}`?")
    } else {
        format!("help: for a comment, put a space after `#`: `# {text}`")
    };
    error(format!("unknown directive `#{text}`"), name.span, "not a directive")
        .with_note(format!("the directives are #{}", DIRECTIVES.join(", #")))
        .with_note(help)
}
