//! Holds a certificate to the problem that was read, and asks for its obligations.

use std::collections::HashSet;
use std::io;
use std::sync::Arc;

use itertools::Itertools;

use super::claims::Obligation;
use super::read::sections;
use super::solver::{self, Linked};
use super::steps::{Relation, Steps};
use super::strategy::Strategy;
use super::subject::{Format, Subject};
use crate::model::condition::Var;
use crate::model::limits::{Deadline, memory};
use crate::model::problem::{Problem, Property};
use crate::model::smtlib::variable;
use crate::model::source::{Diagnostic, Sources, Span};

/// The most variables whose values are shown for an obligation that fails.
const SHOWN: usize = 24;

/// The most lines of a certificate. The start of each is kept, for messages.
const MOST_LINES: usize = 20_000_000;

pub enum Judgement {
    /// With the number of obligations.
    Verified(usize),
    /// The first obligation that is not shown, and the solver's answer. Then its number, and that of all.
    Open(Obligation, String, [usize; 2]),
}

/// For each property of the problem, its proof if the certificate has one.
///
/// The certificate's text is added to `sources`, since an error may point into it.
pub fn read(
    sources: &mut Sources,
    (name, text): (&str, String),
    problem: &Problem,
) -> Result<Vec<Option<Arc<Strategy>>>, Diagnostic> {
    if text.lines().nth(MOST_LINES).is_some() {
        let message = format!("cannot read {name}: a certificate has at most {MOST_LINES} lines");
        return Err(Diagnostic::error().with_message(message));
    }
    let source = sources.add(name, text);
    let text = sources.text(source);
    let malformed = |(what, start): (String, usize)| {
        let span = Span {
            source,
            start,
            end: start + text[start..].chars().next().map_or(0, char::len_utf8),
        };
        Diagnostic::error()
            .with_message(format!("cannot read the certificate {name}"))
            .with_label(span.primary(what))
    };
    let foreign = |what: &str, note: String| {
        Diagnostic::error()
            .with_message(format!("{name} is a certificate for {what}"))
            .with_note(note.replace(char::is_control, " ").chars().take(400).collect::<String>())
    };
    let (subject, forms) = Subject::read(text).map_err(malformed)?;
    let (own, file) = (Subject::of(subject.format, sources, problem), sources.name(Sources::FILE));
    if subject.format == Format::Text && subject.program != own.program {
        return Err(foreign("another text", format!("the SHA-256 of {file} is {}", own.program)));
    } else if subject.meaning() != own.meaning() {
        let options: String =
            subject.options.iter().map(|(name, value)| format!(" --{name} \"{value}\"")).collect();
        return Err(foreign(
            "other options",
            format!("it was made with{}", if options.is_empty() { " none" } else { &options }),
        ));
    } else if subject.program != own.program {
        let note = format!("{file} differs from that program in more than comments and layout");
        return Err(foreign("another program", note));
    }
    let all = sections(&problem.system, forms).map_err(malformed)?;
    let all = all.into_iter().map(|(text, proof)| (text, proof.map(Arc::new))).collect_vec();
    let section = |property: &Property| {
        all.iter().find(|(text, _)| *text == property.text).map(|it| it.1.clone()).ok_or_else(
            || {
                let texts: Vec<_> = all.iter().map(|(text, _)| format!("`{text}`")).collect();
                foreign(
                    "other properties",
                    format!("it has nothing on `{}`, but on {}", property.text, texts.join(", ")),
                )
            },
        )
    };
    problem.properties.iter().map(section).collect()
}

/// The error for a certificate that a limit has kept from being read to its end.
pub fn unread(name: &str) -> Diagnostic {
    Diagnostic::error().with_message(match memory::is_exhausted() {
        true => {
            format!("cannot read {name} within {} MiB of memory", memory::MEBIBYTES)
        }
        false => format!("cannot read {name}: the time limit came first"),
    })
}

/// Asks the program that `command` names, or without one the linked Z3.
pub fn judge(
    steps: &Steps,
    property: &Property,
    command: &[String],
    deadline: Deadline,
) -> io::Result<Judgement> {
    let mut obligations = steps.obligations(property);
    let count = obligations.len();
    if let Some(broken) = obligations.iter().position(|it| it.query.is_empty()) {
        return Ok(Judgement::Open(
            obligations.swap_remove(broken),
            "sat".into(),
            [broken + 1, count],
        ));
    }
    let edges = steps.relations.iter().map(|Relation { definitions, .. }| definitions.clone());
    let preamble: String =
        ["(set-logic ALL)\n".into()].into_iter().chain(edges).chain(steps.preamble()).collect();
    let open = if command.is_empty() {
        let values = |query: &str| {
            let words: HashSet<_> = query.split(['(', ')', ' ']).collect();
            let names = (0..steps.system.variables.len()).map(|it| variable(steps.system, Var(it)));
            let shown = names.filter(|it| words.contains(&**it)).take(SHOWN).join(" ");
            if shown.is_empty() { shown } else { format!("(get-value ({shown}))") }
        };
        let mut z3 = Linked::new();
        let complaint = Some(z3.add(&preamble).0).filter(|it| !it.is_empty());
        let answers = obligations.iter().map(|it| match deadline.check() {
            Ok(()) => complaint.clone().unwrap_or_else(|| z3.ask(&it.query, values, deadline)),
            Err(_) => "unknown".into(),
        });
        answers.enumerate().find(|(_, answer)| answer != "unsat")
    } else {
        let queries =
            obligations.iter().map(|it| format!("(push 1)\n{}(check-sat)\n(pop 1)\n", it.query));
        solver::run(command, &(preamble + &queries.collect::<String>()), count, deadline)?
    };
    Ok(match open {
        Some((index, answer)) => {
            Judgement::Open(obligations.swap_remove(index), answer, [index + 1, count])
        }
        None => Judgement::Verified(count),
    })
}
