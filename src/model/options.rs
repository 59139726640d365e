//! What a caller can choose.

use std::path::PathBuf;
use std::time::Duration;

use super::limits::Deadline;
use super::limits::clock::Instant;

/// The options of a check. Start from [`Options::default`] and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The options that the file can also give.
    pub directives: Directives,
    /// The name and content of a student's answer, whose directives add to the others. With one,
    /// `repair` counts as [`Route::None`] and `engine` as [`Engine::Abstract`].
    pub answer: Option<(String, Vec<u8>)>,
    /// The language of the file. By default its name and its text decide.
    pub language: Option<Language>,
    /// For C: the function to check in place of `main`, on arbitrary arguments.
    pub entry: Option<String>,
    /// For C: the folders in which `#include` looks for headers.
    pub include: Vec<PathBuf>,
    /// How false alarms are repaired. The default is [`Route::Auto`].
    pub repair: Route,
    /// Which semantics the MOKA interpreter uses. The default is [`Engine::Auto`].
    pub engine: Engine,
    /// Whether [`Route::Auto`] may ask Spacer, the Horn engine of Z3, for predicates. By default it may.
    pub spacer: bool,
    /// The limit for the whole call, by default 30 seconds.
    pub timeout: Duration,
    /// The moment from which `timeout` counts, if not from that of the call.
    #[doc(hidden)]
    pub started: Option<Instant>,
    /// How much is recorded for [`Report::explanation`](crate::Report::explanation) and
    /// [`Report::html`](crate::Report::html). The default is [`Detail::Verdicts`].
    pub detail: Detail,
    /// Whether verdicts are worked out for [`Report::certificate`](crate::Report::certificate). By
    /// default they are not.
    pub certificate: bool,
    /// Whether each result tells for which initial states the property holds. By default it does not.
    pub precondition: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            directives: Directives::default(),
            answer: None,
            language: None,
            entry: None,
            include: Vec::new(),
            repair: Route::Auto,
            engine: Engine::Auto,
            spacer: true,
            timeout: Duration::from_secs(30),
            started: None,
            detail: Detail::Verdicts,
            certificate: false,
            precondition: false,
        }
    }
}

impl Options {
    /// The options with what an answer implies.
    pub(crate) fn implied(&self) -> Options {
        match self.answer {
            Some(_) => Options { repair: Route::None, engine: Engine::Abstract, ..self.clone() },
            None => self.clone(),
        }
    }

    pub(crate) fn deadline(&self) -> Deadline {
        Deadline::at(self.started.unwrap_or_else(Instant::now)).later(self.timeout)
    }
}

/// The options that a file can also give as directives. Each one that is set replaces the file's.
///
/// The values are texts, as on the command line. A mistake in one is reported like one in the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Directives {
    /// Formulas to check.
    pub prop: Vec<String>,
    /// More of them, in LTL: its letters are always operators, and Spin's signs are too.
    pub ltl: Vec<String>,
    /// Constraints of fairness: `B`, or `A, B`.
    pub fair: Vec<String>,
    /// `any`, `weak` or `strong`: how fairly the processes are scheduled.
    pub scheduler: Option<String>,
    /// Conditions on the initial states.
    pub init: Vec<String>,
    /// `cartesian` or `boolean`: the kind of abstract domain.
    pub domain: Option<String>,
    /// Conditions that start the domain, each with its negation.
    pub pred: Vec<String>,
    /// Conditions that start the domain alone.
    pub element: Vec<String>,
    /// Refinements of the equivalence: `NODE` or `NODE: B`.
    pub split: Vec<String>,
    /// Ranking functions: `NODE: E, E..`.
    pub rank: Vec<String>,
    /// Choices for existential operators: `NODE: [K,] [G,] B`.
    pub choice: Vec<String>,
    /// What holds when a recursive procedure ends: `PROCEDURE: B`.
    pub summary: Vec<String>,
    /// The `K` of values in `0..K`.
    pub modulus: Option<String>,
    /// For C: `ilp32`, `lp64` or `unbounded`.
    pub data_model: Option<String>,
    /// `block` or `statement`.
    pub step: Option<String>,
}

/// A language that mokac reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// While-programs, in any of their dialects.
    While,
    /// C.
    C,
    /// Explicit systems.
    Kripke,
}

/// How many rounds are recorded in full without being asked for by number.
pub(crate) const ROUNDS_RECORDED: usize = 30;

/// How much of a check is recorded. It has no influence on the course of the check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// The verdicts, with an outline of the rounds.
    Verdicts,
    /// Also the values and alarms of up to 30 first rounds, and of the one that gives a proof.
    Rounds,
    /// Also those of this round, counted from 1. The explanation tells it alone.
    Round(usize),
}

/// A way to repair false alarms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// Whatever works, a short backward repair first.
    Auto,
    /// Weakest preconditions along the false alarm.
    Backward,
    /// Pointed shells where local completeness fails.
    Forward,
    /// Refinements of the equivalence, and no new predicate.
    Split,
    /// No repair: the given domain only.
    None,
    /// CEGAR: predicates from the interpolants of a shortest abstract counterexample.
    Interpolation,
}

/// The domain over which the MOKA interpreter runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Abstract, and concrete if repair gives up on a small system.
    Auto,
    /// Predicates.
    Abstract,
    /// The states themselves, for a finite system.
    Concrete,
}

/// Something to print in place of a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emit {
    /// The control flow graph, an edge a line.
    Cfg,
    /// The control flow graph, for Graphviz. In the Boolean domain it is the abstract system.
    Dot,
    /// The MOKA program of each property.
    Moka,
    /// The properties as Horn clauses in SMT-LIB.
    Horn,
    /// The derivation of each property in local completeness logic, with its repairs.
    Lcl,
    /// The program as it was understood, in the core language.
    While,
    /// The Boolean program for the predicates of the starting domain, as a while-program.
    Boolean,
    /// For an explicit system: the states that satisfy each subformula, and the iterates of fixpoints.
    States,
    /// The reachable part of the existential abstraction, as an explicit system.
    Abstract,
}
