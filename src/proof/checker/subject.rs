//! What a certificate is about, beside its properties: a program and the options that bear on its meaning.
//!
//! This only tells a foreign certificate from a wrong one. The obligations are always those of the
//! program that `--verify` has read.

use std::collections::BTreeSet;

use itertools::Itertools;
use sha2::{Digest, Sha256};

use super::steps::Relation;
use super::syntax::{Error, Forms};
use crate::model::condition::{Cond, Var};
use crate::model::problem::Problem;
use crate::model::smtlib::{Term, variable};
use crate::model::source::{Sources, Span};

/// The versions of the format, which differ only in how they name the program.
#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    /// By its text, in UTF-8 and with a line feed at the end of each line.
    Text = 1,
    /// By what it was understood to be.
    Understood = 2,
}

pub struct Subject {
    pub format: Format,
    /// The SHA-256 of the program.
    pub program: String,
    /// Those that bear on the meaning, each with its value.
    pub options: Vec<(String, String)>,
}

impl Subject {
    pub fn of(format: Format, sources: &Sources, problem: &Problem) -> Subject {
        let hash = Sha256::digest(match format {
            Format::Text => sources.text(Sources::FILE).replace("\r\n", "\n"),
            Format::Understood => understood(problem),
        });
        let option = |(name, span, bare): &(&str, Span, String)| {
            let value = match format {
                Format::Text => &sources.text(span.source)[span.range()],
                Format::Understood => bare,
            };
            ((*name).into(), value.split_whitespace().join(" "))
        };
        let program = hash.iter().map(|byte| format!("{byte:02x}")).collect();
        Subject { format, program, options: problem.meaning.iter().map(option).collect() }
    }

    /// The options without their blanks, their order and the defaults.
    pub fn meaning(&self) -> BTreeSet<String> {
        let options =
            self.options.iter().map(|(name, value)| format!("{name}={}", value.replace(' ', "")));
        options
            .filter(|it| !["step=block", "scheduler=any", "data-model=ilp32"].contains(&&**it))
            .collect()
    }

    /// The head of a certificate, and the forms that follow it.
    pub fn read(text: &str) -> Result<(Subject, Forms<'_>), Error> {
        let mut forms = Forms { text, at: 0 };
        let first = forms.form().ok().flatten();
        let (format, program) = match first.as_ref().map(|it| &it.items[..]) {
            Some([head, version, program])
                if head.word == "certificate" && matches!(version.word, "1" | "2") =>
            {
                let format = if version.word == "1" { Format::Text } else { Format::Understood };
                (format, program.string()?)
            }
            _ => {
                let what = "this is no certificate of format 1 or 2";
                return Err((what.into(), first.map_or(0, |it| it.at)));
            }
        };
        let mut options = Vec::new();
        loop {
            let at = forms.at;
            match forms.form()?.as_ref().map(|it| &it.items[..]) {
                Some([head, name, value]) if head.word == "option" => {
                    options.push((name.word.into(), value.string()?))
                }
                _ => return Ok((Subject { format, program, options }, Forms { text, at })),
            }
        }
    }
}

/// The program as a text with one fact on each line, and nothing of its layout: all on which a step or
/// the truth of a formula depends. Stored certificates hold its hash, so the wording must stay as it is.
fn understood(problem: &Problem) -> String {
    let (system, definitions) = (&problem.system, &problem.definitions);
    let name = |var| variable(system, var);
    let names = |vars: &[Var]| vars.iter().copied().map(name).join(" ");
    let condition = |cond: &Cond| Term::cond(cond).at(&name);
    let mut facts = vec![format!("start {}", system.start.index())];
    facts.push(format!("initial {}", condition(&definitions.initial)));
    for var in (0..system.variables.len()).map(Var) {
        let range = system.range_of(var).into_iter().map(|it| condition(&it)).join(" ");
        facts.push(format!("variable {} {range}", name(var)));
    }
    for (constant, value) in &definitions.constants {
        facts.push(format!("constant {constant} {value}"));
    }
    for (number, state) in system.states.iter().enumerate() {
        facts.push(format!("state {number} {}", state.name));
    }
    for (label, set) in &definitions.labels {
        facts.push(format!("label {label} {}", set.states.iter().join(" ")));
    }
    for (number, node) in system.graph.node_weights().enumerate() {
        let (labels, places) =
            (node.labels.iter().sorted().join(" "), node.places.iter().join(" "));
        facts.push(format!("node {number} {} ({labels}) ({places})", node.name));
    }
    for (edge, relation) in system.graph.edge_indices().zip(Relation::all(system)) {
        let [from, to] = [system.source(edge), system.target(edge)].map(|node| node.index());
        let mover = system.graph[edge].mover.map_or("", |(it, _)| &system.processes[it].name);
        let steps = relation.definitions.replace('\n', " ");
        facts.push(format!("edge {} {from} {to} ({mover}) {steps}", edge.index()));
    }
    for (index, process) in system.processes.iter().enumerate() {
        for (number, place) in process.places.iter().enumerate() {
            let labels = place.labels.iter().sorted().join(" ");
            facts.push(format!("location {index} {} {number} ({labels})", process.name));
        }
    }
    for call in &system.recursion.calls {
        let callee = &system.recursion.procedures[call.procedure];
        let edges = [call.enter, call.pass, call.back].map(|edge| edge.index()).iter().join(" ");
        let [locals, results, targets] =
            [&callee.locals, &callee.results, &call.targets].map(|vars| names(vars));
        facts.push(format!("call {} {edges} ({locals}) ({results}) ({targets})", callee.name));
    }
    // The order of the variables depends on that of the `--init` options.
    facts.sort();
    facts.join("\n")
}
