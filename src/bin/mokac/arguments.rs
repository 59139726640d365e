//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgAction, ColorChoice, Parser, ValueEnum, ValueHint};
use mokac::{Detail, Emit, Engine, Language, Options, Route};

use crate::choices::{EMITS, ENGINES, LANGUAGES, ROUTES, one_of};
use crate::manual::{self, Document};

/// Checks temporal properties of a while-program, a C program or an explicit system, and shows how it repaired
/// its abstract domain to do so.
#[derive(Debug, Parser)]
#[command(name = "mokac", disable_help_flag = true, after_help = manual::after_help())]
pub struct Arguments {
    /// A .while, .kripke or C file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,

    /// A formula to check [default: the file's #prop lines, and that nothing fails]
    #[arg(long, value_name = "F", allow_hyphen_values = true, help_heading = "What to check")]
    prop: Vec<String>,

    /// A formula of LTL, in which [], <> and V are Spin's G, F and R
    #[arg(long, value_name = "F", allow_hyphen_values = true, help_heading = "What to check")]
    ltl: Vec<String>,

    /// Count only the endless runs in which B holds again and again (if A does)
    #[arg(long, value_name = "[A,] B", allow_hyphen_values = true, help_heading = "What to check")]
    fair: Vec<String>,

    /// How fairly processes take turns [default: any]
    #[arg(long, value_name = "HOW", value_parser = ["any", "weak", "strong"], help_heading = "What to check")]
    scheduler: Option<String>,

    /// Also tell for which initial states each property holds
    #[arg(long, help_heading = "What to check")]
    precondition: bool,

    /// Restrict the initial states to those that satisfy B
    #[arg(long, value_name = "B", allow_hyphen_values = true, help_heading = "What to check")]
    init: Vec<String>,

    /// Compute with the values 0..K-1 in place of unbounded integers
    #[arg(long, value_name = "K", allow_hyphen_values = true, help_heading = "What to check")]
    modulus: Option<String>,

    /// Whether a run of assignments is one step, or each statement is [default: block]
    #[arg(long, value_parser = ["block", "statement"], help_heading = "What to check")]
    step: Option<String>,

    /// The language of the file [default: by its name and its text]
    #[arg(long, value_parser = one_of(LANGUAGES), help_heading = "The language")]
    language: Option<Language>,

    /// Check the C function F, on arbitrary arguments, in place of main
    #[arg(long, value_name = "F", help_heading = "The language")]
    entry: Option<String>,

    /// Look for headers of C in this folder too
    #[arg(short = 'I', value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "The language")]
    include: Vec<PathBuf>,

    /// The ranges of the types of C [default: ilp32]
    #[arg(long, value_name = "MODEL", value_parser = ["ilp32", "lp64", "unbounded"], ignore_case = true, help_heading = "The language")]
    data_model: Option<String>,

    /// One abstract value for each node, or one for each node and truth assignment [default: cartesian]
    #[arg(long, value_name = "KIND", value_parser = ["cartesian", "boolean"], help_heading = "The abstraction")]
    domain: Option<String>,

    /// Start the domain with B and !B [default: the atoms of the property and the program]
    #[arg(long, value_name = "B", allow_hyphen_values = true, help_heading = "The abstraction")]
    pred: Vec<String>,

    /// Start the domain with B alone
    #[arg(long, value_name = "B", allow_hyphen_values = true, help_heading = "The abstraction")]
    element: Vec<String>,

    /// Keep the states at NODE apart by all predicates, or by B
    #[arg(long, value_name = "NODE[: B]", help_heading = "The abstraction")]
    split: Vec<String>,

    /// Offer a lexicographic ranking function for the loop at NODE
    #[arg(long, value_name = "NODE: E, E..", help_heading = "The abstraction")]
    rank: Vec<String>,

    /// Let existential operators (the K-th) step from NODE (if G) to a state with B
    #[arg(long, value_name = "NODE: [K,] [G,] B", help_heading = "The abstraction")]
    choice: Vec<String>,

    /// Offer B as what holds whenever the recursive procedure F ends
    #[arg(long, value_name = "F: B", help_heading = "The abstraction")]
    summary: Vec<String>,

    /// Judge a student's proof: a file of #pred, #split, #rank and so on. Implies --repair none --engine abstract
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "The abstraction")]
    pub answer: Option<PathBuf>,

    /// Only test whether a run visits these nodes, and show the run or interpolants
    #[arg(long, value_name = "NODES", conflicts_with_all = ["emit", "html", "certificate", "verify"], help_heading = "How to check")]
    pub path: Option<String>,

    /// How to repair a false alarm
    #[arg(long, value_name = "ROUTE", value_parser = one_of(ROUTES), default_value = "auto", help_heading = "How to check")]
    repair: Route,

    /// Which semantics to run the MOKA program in
    #[arg(long, value_parser = one_of(ENGINES), default_value = "auto", help_heading = "How to check")]
    engine: Engine,

    /// Do not ask Spacer, Z3's Horn engine, for predicates
    #[arg(long, help_heading = "How to check")]
    no_spacer: bool,

    /// The time limit for the whole call
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds, help_heading = "How to check")]
    pub timeout: Duration,

    /// Tell each round: its values, its alarm and its repair. --explain=3 tells round 3 in full
    #[arg(long, value_name = "ROUND", require_equals = true, value_parser = round, conflicts_with = "emit", help_heading = "Output")]
    pub explain: Option<Option<usize>>,

    /// Also write a web page on which to step through the rounds and the counterexample
    #[arg(long, value_name = "FILE", conflicts_with = "emit", help_heading = "Output")]
    pub html: Option<PathBuf>,

    /// Print this and nothing else
    #[arg(long, value_name = "WHAT", value_parser = one_of(EMITS), help_heading = "Output")]
    pub emit: Option<Emit>,

    /// The form of standard output
    #[arg(long, default_value = "text", help_heading = "Output")]
    pub format: Format,

    /// When to use colours
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Output")]
    pub color: ColorChoice,

    /// Also write the proofs of the verdicts as SMT-LIB, in which every check-sat answers unsat
    #[arg(long, value_name = "FILE", conflicts_with = "emit", help_heading = "Certificates")]
    pub certificate: Option<PathBuf>,

    /// Check this certificate in place of searching. Exit status 0: verified, 1: rejected, 3: undecided
    #[arg(long, value_name = "CERTIFICATE", conflicts_with_all = ["emit", "certificate", "html", "explain", "precondition"], help_heading = "Certificates")]
    pub verify: Option<PathBuf>,

    /// Verify with this SMT-LIB solver, such as "cvc5 --incremental" [default: the linked Z3]
    #[arg(long, value_name = "COMMAND", requires = "verify", help_heading = "Certificates")]
    pub solver: Option<String>,

    /// Serve an editor as a language server. --stdio means the same, and may be added
    #[arg(long, exclusive = true)]
    lsp: bool,

    /// What that server runs on each text
    #[arg(long, value_name = "NAME", exclusive = true, hide = true, allow_hyphen_values = true)]
    annotate: Option<String>,

    /// Print the manual page, or the completions for a shell
    #[arg(long, value_name = "WHAT", exclusive = true)]
    generate: Option<Document>,

    /// Print this help. The manual page says more
    #[arg(short, long, action = ArgAction::HelpShort)]
    help: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

impl Arguments {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        let directives = &mut options.directives;
        directives.prop.clone_from(&self.prop);
        directives.ltl.clone_from(&self.ltl);
        directives.fair.clone_from(&self.fair);
        directives.scheduler.clone_from(&self.scheduler);
        directives.init.clone_from(&self.init);
        directives.domain.clone_from(&self.domain);
        directives.pred.clone_from(&self.pred);
        directives.element.clone_from(&self.element);
        directives.split.clone_from(&self.split);
        directives.rank.clone_from(&self.rank);
        directives.choice.clone_from(&self.choice);
        directives.summary.clone_from(&self.summary);
        directives.modulus.clone_from(&self.modulus);
        directives.data_model.clone_from(&self.data_model);
        directives.step.clone_from(&self.step);
        options.language = self.language;
        options.entry.clone_from(&self.entry);
        options.include.clone_from(&self.include);
        options.repair = self.repair;
        options.engine = self.engine;
        options.certificate = self.certificate.is_some();
        options.precondition = self.precondition;
        options.spacer = !self.no_spacer;
        options.timeout = self.timeout;
        options.detail = match (self.explain, &self.html) {
            (None, None) => Detail::Verdicts,
            (Some(Some(round)), _) => Detail::Round(round),
            _ => Detail::Rounds,
        };
        options
    }
}

fn round(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|round| *round > 0).ok_or("expected the number of a round, from 1")
}

fn seconds(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a positive number of seconds, such as 10 or 0.5".into()),
    }
}
