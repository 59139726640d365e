//! Merges the command line with the file's directives, and reads the options that shape the system.

use super::scope::nearest;
use super::syntax::tree::{Kind, Term};
use super::syntax::{self, DIRECTIVES, DOMAIN, Directive, Letters, error, excerpt, limits};
use crate::model::condition::Int;
use crate::model::options::Directives;
use crate::model::refinement::DomainKind;
use crate::model::source::{Diagnostic, Sources, Span};
use crate::model::system::Scheduler;

const COMMAND_LINE_ONLY: [&str; 12] = [
    "answer",
    "verify",
    "solver",
    "repair",
    "engine",
    "timeout",
    "explain",
    "html",
    "certificate",
    "emit",
    "format",
    "color",
];

/// The options in force. Those that cannot be read before the system is built are still spans.
pub struct Settings {
    /// The properties, each with whether it is an `--ltl`.
    pub prop: Vec<(Span, bool)>,
    pub prop_from_command_line: bool,
    pub fair: Vec<Span>,
    pub init: Vec<Term>,
    pub domain: DomainKind,
    pub pred: Vec<Span>,
    pub element: Vec<Span>,
    pub split: Vec<Span>,
    pub rank: Vec<Span>,
    pub choice: Vec<Span>,
    pub summary: Vec<Span>,
    pub modulus: Option<(Int, Span)>,
    pub data_model: Option<(DataModel, Span)>,
    pub step: Step,
    pub scheduler: Scheduler,
    /// Every value as it was written, with the name of its option.
    pub written: Vec<(&'static str, Span)>,
    /// The values in the answer, if there is one. They are not among those `written`, on which the
    /// graph of a C program depends.
    pub answered: Option<Vec<Span>>,
}

/// How much of a straight stretch of statements is one step.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    Block,
    Statement,
}

/// The ranges of the types of C.
#[derive(Clone, Copy, PartialEq)]
pub enum DataModel {
    Ilp32,
    Lp64,
    /// As `Ilp32`, but `int`, `long` and `long long` have no range.
    Unbounded,
}

/// A directive that only C has.
pub const DATA_MODEL: &str = "data-model";

impl Settings {
    /// Each text from the command line becomes a source of its own. A value with an error is left out.
    pub fn gather(
        sources: &mut Sources,
        in_file: &[Directive],
        given: &Directives,
        errors: &mut Vec<Diagnostic>,
    ) -> Settings {
        let is_known = |name: &str| DIRECTIVES.contains(&name) || name == DATA_MODEL;
        let unknown = in_file.iter().filter(|line| !is_known(&line.name.text));
        errors.extend(unknown.take(limits::MESSAGES).map(|line| unknown_directive(sources, line)));
        let prop_from_command_line = !(given.prop.is_empty() && given.ltl.is_empty());
        let mut written = Vec::new();
        let mut values = |name: &'static str, texts: &[String]| -> Vec<Span> {
            let add = |text: &String| {
                let text = syntax::normalize(text);
                Span { start: 0, end: text.len(), source: sources.add(&format!("--{name}"), text) }
            };
            let is_property = matches!(name, "prop" | "ltl");
            let is_given = if is_property { prop_from_command_line } else { !texts.is_empty() };
            let lines = in_file.iter().filter(|line| !is_given && line.name.text == name);
            let values: Vec<_> =
                lines.map(|line| line.value).chain(texts.iter().map(add)).collect();
            written.extend(values.iter().map(|value| (name, *value)));
            values
        };
        let init = values("init", &given.init);
        let modulus = values("modulus", given.modulus.as_slice());
        let data_model = values(DATA_MODEL, given.data_model.as_slice());
        let step = values("step", given.step.as_slice());
        let scheduler = values("scheduler", given.scheduler.as_slice());
        let domain = values(DOMAIN, given.domain.as_slice());
        let plain = values("prop", &given.prop).into_iter().map(|value| (value, false));
        let mut prop: Vec<_> =
            plain.chain(values("ltl", &given.ltl).into_iter().map(|value| (value, true))).collect();
        prop.sort_by_key(|(value, _)| (value.source, value.start));
        let mut settings = Settings {
            prop,
            prop_from_command_line,
            fair: values("fair", &given.fair),
            domain: DomainKind::default(),
            pred: values("pred", &given.pred),
            element: values("element", &given.element),
            split: values("split", &given.split),
            rank: values("rank", &given.rank),
            choice: values("choice", &given.choice),
            summary: values("summary", &given.summary),
            init: Vec::new(),
            modulus: None,
            data_model: None,
            step: Step::Block,
            scheduler: Scheduler::Any,
            written,
            answered: None,
        };
        settings.init = each(&init, errors, |value| syntax::parse_term(sources, value));
        errors.extend(repeated("modulus", &modulus).into_iter().chain(repeated("step", &step)));
        settings.modulus = each(&modulus, errors, |value| read_modulus(sources, value)).pop();
        settings.step =
            each(&step, errors, |value| read_step(sources, value)).pop().unwrap_or(Step::Block);
        errors.extend(repeated(DATA_MODEL, &data_model));
        settings.data_model = each(&data_model, errors, |it| read_data_model(sources, it)).pop();
        errors.extend(repeated("scheduler", &scheduler));
        settings.scheduler = each(&scheduler, errors, |value| read_scheduler(sources, value))
            .pop()
            .unwrap_or_default();
        errors.extend(repeated(DOMAIN, &domain));
        settings.domain =
            each(&domain, errors, |value| read_domain(sources, value)).pop().unwrap_or_default();
        settings
    }

    /// Reports the syntax errors of the other values, for a file whose system cannot be built.
    pub fn check_syntax(&self, sources: &Sources, errors: &mut Vec<Diagnostic>) {
        for (value, is_spin) in &self.prop {
            let letters =
                if *is_spin { Letters::Spin(&|_| false) } else { Letters::Unless(&|_| false) };
            // Without a system it is not known whether a letter is a name.
            let either = |value| {
                syntax::parse_formula(sources, value, letters)
                    .or_else(|error| syntax::parse_term(sources, value).map_err(|_| error))
            };
            each(&[*value], errors, either);
        }
        each(&self.fair, errors, |value| syntax::parse_terms(sources, value));
        for values in [&self.pred, &self.element] {
            each(values, errors, |value| syntax::parse_term(sources, value));
        }
        for values in [&self.split, &self.rank, &self.choice, &self.summary] {
            // Without a system it is not known whether there are processes, whose places read otherwise.
            let plain =
                values.iter().filter(|it| !sources.text(it.source)[it.range()].contains('.'));
            each(&plain.copied().collect::<Vec<_>>(), errors, |value| {
                syntax::parse_at_node(sources, value)
            });
        }
    }
}

fn each<T>(
    values: &[Span],
    errors: &mut Vec<Diagnostic>,
    read: impl Fn(Span) -> Result<T, Diagnostic>,
) -> Vec<T> {
    let mut all = Vec::new();
    for value in values {
        if errors.len() < limits::MESSAGES {
            all.extend(read(*value).map_err(|error| errors.push(error)));
        }
    }
    all
}

fn repeated(name: &str, values: &[Span]) -> Option<Diagnostic> {
    let [first, second, ..] = values else { return None };
    let error = error(format!("`#{name}` is given twice"), *second, "given again here");
    Some(error.with_label(first.secondary("first given here")))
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

fn read_data_model(sources: &Sources, value: Span) -> Result<(DataModel, Span), Diagnostic> {
    match &*syntax::on_one_line(sources, value).to_lowercase() {
        "ilp32" => Ok((DataModel::Ilp32, value)),
        "lp64" => Ok((DataModel::Lp64, value)),
        "unbounded" => Ok((DataModel::Unbounded, value)),
        _ => Err(error("unknown data model", value, "expected `ilp32`, `lp64` or `unbounded`")),
    }
}

fn read_scheduler(sources: &Sources, value: Span) -> Result<Scheduler, Diagnostic> {
    match &*syntax::on_one_line(sources, value) {
        "any" => Ok(Scheduler::Any),
        "weak" => Ok(Scheduler::Weak),
        "strong" => Ok(Scheduler::Strong),
        _ => Err(error("unknown scheduler", value, "expected `any`, `weak` or `strong`")),
    }
}

fn read_domain(sources: &Sources, value: Span) -> Result<DomainKind, Diagnostic> {
    DomainKind::named(&syntax::on_one_line(sources, value))
        .ok_or_else(|| error("unknown domain", value, "expected `cartesian` or `boolean`"))
}

fn unknown_directive(sources: &Sources, Directive { name, value }: &Directive) -> Diagnostic {
    let (text, value) = (excerpt(&name.text), &sources.text(value.source)[value.range()]);
    let help = if COMMAND_LINE_ONLY.contains(&&*text) {
        format!("help: give `--{text}` on the command line")
    } else if text == "include" {
        "help: delete the line; a program is one file, and needs no library".into()
    } else if let ("define", Some((constant, value))) =
        (&*text, value.trim().split_once([' ', '\t']))
        && constant.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
        && value.trim().parse::<Int>().is_ok()
    {
        format!(
            "help: write the line as `const {} = {};`",
            excerpt(constant),
            excerpt(value.trim())
        )
    } else if text == "define" {
        "help: there are no macros; a number gets a name by `const N = 5;`".into()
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
