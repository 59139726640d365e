//! What `--verify` found.

use codespan_reporting::term::termcolor::Color;
use itertools::Itertools;
use serde_json::json;

use super::Report;
use super::story::vacuity;
use super::text::terminal::Terminal;
use crate::model::limits::Deadline;
use crate::model::limits::threads::until;
use crate::model::problem::Property;
use crate::model::source::Span;
use crate::proof::checker::judge::Judgement;
use crate::proof::checker::syntax::{Forms, Sexp};
use crate::search::Certified;
use crate::search::outcome::Vacuity;

/// The answer of `mokac --verify`. It is no part of the public API.
pub struct Verification {
    /// It has the messages about the program and the certificate, and no verdicts.
    pub report: Report,
    findings: Vec<Finding>,
}

struct Finding {
    property: String,
    /// What the certificate says.
    verdict: &'static str,
    status: Status,
    detail: String,
    /// The first obligation that is not shown.
    obligation: Option<(String, Span)>,
    vacuities: Vec<Vacuity>,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Verified,
    Rejected,
    Unverified,
}

impl Verification {
    pub(crate) fn new(report: Report) -> Verification {
        Verification { report, findings: Vec::new() }
    }

    /// There is no judgement of an `unknown`, nor if a limit came first.
    pub(crate) fn add(
        &mut self,
        property: &Property,
        verdict: &'static str,
        judgement: Option<Judgement>,
    ) {
        let (status, detail, obligation) = match judgement {
            None if verdict == "unknown" => {
                (Status::Unverified, "The certificate has no proof for it.".into(), None)
            }
            None => (Status::Unverified, "The limit on time or memory came first.".into(), None),
            Some(Judgement::Verified(1)) => {
                (Status::Verified, "Its one obligation is met.".into(), None)
            }
            Some(Judgement::Verified(count)) => {
                (Status::Verified, format!("All {count} obligations are met."), None)
            }
            Some(Judgement::Open(obligation, answer, [number, count])) => {
                let (status, detail) = match answer.strip_prefix("sat") {
                    Some(values) => {
                        (Status::Rejected, format!("This obligation fails{}.", example(values)))
                    }
                    None if answer == "unknown" => (
                        Status::Unverified,
                        format!(
                            "The solver did not get past obligation {number} of {count} within the limits."
                        ),
                    ),
                    None => (
                        Status::Unverified,
                        format!(
                            "The solver did not take the query: {}",
                            answer.lines().next().unwrap_or("")
                        ),
                    ),
                };
                (status, detail, Some((obligation.title, obligation.span)))
            }
        };
        self.findings.push(Finding {
            property: property.text.clone(),
            verdict,
            status,
            detail,
            obligation,
            vacuities: Vec::new(),
        });
    }

    /// Warns of each verified "holds" that is vacuous. It comes last, so it takes no time from a proof.
    pub(crate) fn review(&mut self, proofs: Vec<Option<Certified>>, deadline: Deadline) {
        let Some(problem) = self.report.problem.clone() else { return };
        for (index, (finding, proof)) in self.findings.iter_mut().zip(proofs).enumerate() {
            let holds = finding.status == Status::Verified && finding.verdict == "holds";
            if let Some(proof) = proof.filter(|_| holds) {
                let problem = problem.clone();
                let search =
                    move || proof.vacuities(&problem, &problem.properties[index], deadline);
                finding.vacuities = until(deadline, search).unwrap_or_default();
            }
        }
        let vacuities = self.findings.iter().map(|finding| &finding.vacuities[..]);
        self.report.diagnostics.extend(vacuity::warnings(&problem, vacuities));
    }

    /// 0 if every verdict is verified, 1 if a proof is rejected, 3 if none is but one is unverified, and 2 after an error.
    pub fn exit_status(&self) -> u8 {
        let has = |status| self.findings.iter().any(|it| it.status == status);
        match self.report.exit_status() {
            0 if has(Status::Rejected) => 1,
            0 if has(Status::Unverified) => 3,
            status => status,
        }
    }

    /// Each property with what became of its proof, with ANSI colours if `color`.
    pub fn text(&self, color: bool) -> String {
        let mut terminal = Terminal::new(&self.report.sources, color);
        for Finding { property, verdict, status, detail, obligation, .. } in &self.findings {
            let (word, color) = status.shown();
            let claim = match *verdict {
                "holds" => format!("{property} holds"),
                "violated" => format!("{property} is violated"),
                _ => property.clone(),
            };
            terminal.blank();
            terminal.heading(word, color, &claim);
            terminal.paragraph(detail);
            obligation
                .iter()
                .for_each(|(title, span)| terminal.excerpt(vec![span.primary(title)], &[]));
        }
        terminal.finish()
    }

    /// The messages and the same findings as one JSON object.
    pub fn json(&self) -> String {
        let result =
            |Finding { property, verdict, status, detail, obligation, vacuities }: &Finding| {
                let mut result = json!({"property": property, "claim": verdict, "status": status.shown().0, "detail": detail});
                if !vacuities.is_empty() {
                    result["vacuous"] = true.into();
                }
                if let Some((title, span)) = obligation {
                    let (file, line) =
                        (self.report.sources.name(span.source), self.report.sources.line(*span));
                    result["obligation"] = json!({"text": title, "file": file, "line": line});
                }
                result
            };
        let mut document: serde_json::Value =
            serde_json::from_str(&self.report.abridged_json()).unwrap_or_default();
        document["results"] = self.findings.iter().map(result).collect();
        format!("{document:#}\n")
    }
}

impl Status {
    fn shown(self) -> (&'static str, Color) {
        match self {
            Status::Verified => ("verified", Color::Green),
            Status::Rejected => ("rejected", Color::Red),
            Status::Unverified => ("unverified", Color::Yellow),
        }
    }
}

/// The solver's `(($x 1) ($y (- 2)))` as ` for x = 1, y = -2`.
fn example(values: &str) -> String {
    let pair = |pair: &Sexp| {
        let [name, value] = &pair.items[..] else { return None };
        let number: String = value.items.iter().map(|it| it.word).collect();
        let number = if number.is_empty() { value.word } else { &number };
        Some(format!("{} = {number}", name.word.trim_matches('|').strip_prefix('$')?))
    };
    let form = Forms { text: values, at: 0 }.form().ok().flatten();
    let pairs = form.iter().flat_map(|it| &it.items).filter_map(pair).join(", ");
    if pairs.is_empty() { pairs } else { format!(" for {pairs}") }
}
