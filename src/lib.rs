//! Model checking as program verification by abstract interpretation.
//!
//! A temporal formula becomes a MOKA program that keeps exactly its counterexamples. That program
//! runs over a predicate domain, and the domain is repaired until it returns ⊥ or a real
//! counterexample turns up.
//!
//! [`check`] takes the content of a file and [`Options`], and gives a [`Report`] with a [`Verdict`]
//! for each property. It writes no file, and reads none but the headers that a C program includes.
//!
//! ```
//! use mokac::{Options, Verdict};
//!
//! let program = "x := 0; while (x < 10) { x := x + 1 }";
//! let mut options = Options::default();
//! options.directives.prop = vec!["AG(n = e -> x = 10)".into(), "AG x < 10".into()];
//!
//! let report = mokac::check("count.while", program.as_bytes(), &options);
//! assert_eq!(report.verdicts(), [Verdict::Holds, Verdict::Violated]);
//! eprint!("{}", report.messages(false));
//! print!("{}", report.text(false));
//! ```
//!
//! # What stays
//!
//! The items on these pages follow semantic versioning, and so do the fields of [`Report::json`],
//! which is the way to read repairs and counterexamples. Any release may add to a type that is
//! `#[non_exhaustive]`, reword a text, find another repair or counterexample, or decide more.
//!
//! Items that are hidden from these pages serve the `mokac` command. They are no part of this
//! promise, and may change or go in any release.

mod frontend;
mod kernel;
mod model;
mod proof;
mod report;
mod search;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

#[doc(hidden)]
pub use kernel::smt::version as z3_version;
use kernel::verdict::Conclusion;
pub use kernel::verdict::Reason;
use model::limits::threads::{until, with_deep_stack};
use model::limits::{Deadline, memory};
pub use model::options::{Detail, Directives, Emit, Engine, Language, Options, Route};
use model::refinement::DomainKind;
use model::source::Diagnostic;
#[doc(hidden)]
pub use proof::certificate::script::TITLE as CERTIFICATE_TITLE;
use proof::checker::judge;
use proof::checker::steps::{Relation, Steps};
pub use report::{Report, Verdict};
#[doc(hidden)]
pub use report::{Verification, annotations};
use search::outcome::Outcome;

/// A file of more bytes than this is refused, so there is no need to read further.
#[doc(hidden)]
pub const LARGEST_FILE: usize = frontend::syntax::limits::FILE_BYTES;

/// Checks the properties of a `.while`, `.kripke` or `.c` file, given its name and content.
///
/// Bad input gives a report too: it has no verdicts, and [`Report::messages`] says why.
///
/// The call returns half a second after [`Options::timeout`] at the latest. A solver query that
/// ignores its limit may then still occupy a background thread. The limit on memory is measured on
/// the whole process, so calls that run side by side share it.
pub fn check(name: &str, content: &[u8], options: &Options) -> Report {
    check_with_progress(name, content, options, |_| {})
}

/// As [`check`], and calls `progress` several times a second with a line that says how far it is.
#[doc(hidden)]
pub fn check_with_progress(
    name: &str,
    content: &[u8],
    options: &Options,
    progress: impl FnMut(&str),
) -> Report {
    check_in_stages(name, content, options, progress, None)
}

/// As [`check_with_progress`]. After each verdict but the last, `interim` gets the report as it would be if time were up.
#[doc(hidden)]
pub fn check_in_stages(
    name: &str,
    content: &[u8],
    options: &Options,
    mut progress: impl FnMut(&str),
    interim: Option<fn(&Report)>,
) -> Report {
    memory::reset();
    let options = &options.implied();
    let deadline = options.deadline();
    let mut report = read(name, content, options, deadline, None);
    if let Some(problem) = report.problem.clone() {
        let options = Arc::new(options.clone());
        let (shared, mut open) = (problem.clone(), problem.properties.len());
        let mut outcomes = search::schedule::run_all(
            problem.properties.len(),
            deadline,
            move |index, deadline, publish| {
                let property = &shared.properties[index];
                let judged = |outcome: Outcome| Outcome {
                    conclusion: outcome.conclusion.about(&shared.system, property),
                    ..outcome
                };
                let publish = |outcome: &Outcome| publish(&judged(outcome.clone()));
                judged(search::check(&shared, property, &options, deadline, &publish))
            },
            |outcomes, latest| {
                progress(&report::progress(outcomes, latest));
                let left = outcomes
                    .iter()
                    .filter(|it| matches!(it.conclusion, Conclusion::Unknown(_)))
                    .count();
                if let Some(interim) = interim.filter(|_| (1..open).contains(&left)) {
                    let mut so_far = report.clone();
                    so_far.conclude(&problem, outcomes.to_vec());
                    interim(&so_far);
                }
                open = left;
            },
        );
        search::record::examples::add_examples(&problem, &mut outcomes, deadline);
        report.conclude(&problem, outcomes);
    }
    report.note_memory();
    report
}

/// The text that `--emit` prints, and a report with the messages about the input and no verdicts.
///
/// There is no text if the input has an error, or if a limit comes first.
pub fn emit(name: &str, content: &[u8], options: &Options, what: Emit) -> (Option<String>, Report) {
    memory::reset();
    let deadline = options.deadline();
    let mut report = read(name, content, options, deadline, Some(what));
    let is_boolean = report.problem.as_ref().is_some_and(|it| it.domain == DomainKind::Boolean);
    if what == Emit::Abstract || what == Emit::Dot && is_boolean {
        return (emit_abstract_system(&mut report, what, deadline), report);
    }
    let route = options.implied().repair;
    // A derivation that the deadline cuts off still has to be written out.
    let last_moment = deadline.later(Duration::from_millis(500));
    let text = report.problem.clone().and_then(|problem| {
        let shared = problem.clone();
        let derive = move |index: usize| {
            let problem = shared.clone();
            until(deadline, move || {
                proof::lcl::derivations(&problem, &problem.properties[index], route, deadline)
            })
        };
        let text = until(last_moment, move || match what {
            Emit::Boolean => {
                report::export::boolean::text(&problem, search::boolean::of(&problem, deadline))
            }
            Emit::States => report::export::states::text(&problem, search::labelling::of(&problem)),
            _ => report::export::text(&problem, what, derive),
        });
        let text = text.unwrap_or_else(|| Err(report::unfinished().into()));
        text.map_err(|error| report.refuse(*error)).ok()
    });
    (text, report)
}

fn emit_abstract_system(report: &mut Report, what: Emit, deadline: Deadline) -> Option<String> {
    report.require_nodes();
    let problem = report.problem.clone()?;
    let shared = problem.clone();
    let found = until(deadline, move || search::abstract_system::justified(&shared, deadline));
    let found = found.unwrap_or(Err(search::outcome::abstract_system::Obstacle::Timeout));
    with_deep_stack(|| {
        report::export::abstract_system::text(report, &problem, found, (what, LARGEST_FILE))
    })
}

/// Tests whether a run visits the nodes that `path` names. The report has the answer, and no verdicts.
#[doc(hidden)]
pub fn test_path(name: &str, content: &[u8], options: &Options, path: &str) -> Report {
    memory::reset();
    let deadline = options.deadline();
    let mut report = read(name, content, options, deadline, Some(Emit::Cfg));
    let Some(problem) = report.problem.clone() else { return report };
    match frontend::read_path(&mut report.sources, &problem.system, path) {
        Ok(steps) => report.conclude_path(until(deadline, move || {
            search::test_path(&problem.system, &steps, deadline)
        })),
        Err(error) => report.refuse(error),
    }
    report
}

/// The files that a C program includes, given its name and content.
#[doc(hidden)]
pub fn headers(name: &str, content: &[u8], options: &Options) -> Vec<PathBuf> {
    let text = frontend::syntax::decode(name, content).unwrap_or_default();
    with_deep_stack(|| frontend::headers(name, &text, options))
}

/// Checks a certificate, given its name and text, against the file and its properties. `solver` is a program
/// with its arguments, or empty for the linked Z3.
#[doc(hidden)]
pub fn verify(
    (name, content): (&str, &[u8]),
    certificate: (&str, String),
    options: &Options,
    solver: &[String],
) -> Verification {
    memory::reset_with_input(certificate.1.len());
    let deadline = options.deadline();
    let mut found = Verification::new(read(name, content, options, deadline, None));
    let Some(problem) = found.report.problem.clone() else { return found };
    let (mut sources, shared) = (found.report.sources.clone(), problem.clone());
    let (title, text) = (certificate.0.to_owned(), certificate.1);
    // The text may be large, so it is kept only once, and beyond this only for an error.
    let proofs = until(deadline, move || {
        // Messages quote the text, so it must not be able to steer a terminal.
        let plain = frontend::syntax::normalize(&text);
        drop(text);
        judge::read(&mut sources, (&title, plain), &shared).map_err(|it| Box::new((sources, it)))
    });
    let unread = || Err(Box::new((found.report.sources.clone(), judge::unread(certificate.0))));
    let proofs = match proofs.unwrap_or_else(unread) {
        Ok(proofs) => proofs,
        Err(fault) => {
            found.report.sources = fault.0;
            found.report.refuse(fault.1);
            return found;
        }
    };
    let certified = proofs.iter().map(|it| it.as_deref().map(search::Certified::new)).collect();
    for (index, strategy) in proofs.into_iter().enumerate() {
        let verdict = strategy.as_ref().map_or("unknown", |it| it.verdict());
        let (shared, command) = (problem.clone(), solver.to_vec());
        // A process is ended at the deadline, before this thread is given up.
        let judged = strategy.and_then(|strategy| {
            until(deadline.later(Duration::from_millis(300)), move || {
                let (system, relations) = (&shared.system, &Relation::all(&shared.system));
                let steps = Steps { system, relations, strategy: &strategy };
                judge::judge(&steps, &shared.properties[index], &command, deadline)
            })
        });
        match judged.transpose() {
            Ok(judgement) => found.add(&problem.properties[index], verdict, judgement),
            Err(error) => {
                let message = format!("cannot run the solver `{}`: {}", solver[0], error.kind());
                found.report.refuse(Diagnostic::error().with_message(message));
                break;
            }
        }
    }
    found.review(certified, deadline);
    found
}

/// Reads the input, for a check or else for what is to be emitted.
fn read(
    name: &str,
    content: &[u8],
    options: &Options,
    deadline: Deadline,
    emit: Option<Emit>,
) -> Report {
    // Reading may go past the deadline, so that under any limit the properties are listed.
    let deadline = deadline.later(Duration::from_millis(350));
    let input = (name.to_owned(), content.to_owned(), options.clone());
    let load = move || frontend::read(&input.0, &input.1, &input.2, emit);
    let Some(loaded) = until(deadline, load) else {
        return Report::unread(name, options, deadline);
    };
    let mut report = Report::new(loaded.sources, loaded.diagnostics, loaded.problem, options);
    if !matches!(emit, Some(Emit::Cfg | Emit::Dot | Emit::While | Emit::Boolean | Emit::Abstract)) {
        report.require_property(name);
    }
    if emit.map_or(options.engine == Engine::Abstract, |it| it == Emit::Lcl) {
        report.require_nodes();
    }
    report
}
