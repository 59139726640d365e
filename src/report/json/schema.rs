//! The fields of the JSON report, in the order in which they are written. Scripts rely on them: add
//! to them, and change none.

use indexmap::IndexMap;
use serde::Serialize;

#[derive(Serialize)]
pub struct Document<'a> {
    pub version: u32,
    pub diagnostics: Vec<Diagnostic<'a>>,
    pub results: Vec<Answer<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<Path<'a>>,
}

/// The answer to `--path`.
#[derive(Default, Serialize)]
pub struct Path<'a> {
    pub feasible: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub states: Option<Vec<State<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interpolants: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub impossible: Option<usize>,
    pub formula: Vec<String>,
}

#[derive(Serialize)]
pub struct Diagnostic<'a> {
    pub severity: &'static str,
    pub message: &'a str,
    pub file: Option<&'a str>,
    pub line: Option<usize>,
    pub column: Option<usize>,
    pub notes: Vec<&'a String>,
}

/// The result for one property.
#[derive(Default, Serialize)]
pub struct Answer<'a> {
    pub property: &'a str,
    pub verdict: &'static str,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub vacuous: bool,
    pub engine: &'static str,
    pub repairs: Vec<Repair<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub initial_states: Option<InitialStates<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rank_failure: Option<RankFailure<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replay: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precondition: Option<Precondition>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub invariants: Option<IndexMap<&'a str, String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<Run<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Run<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attempt: Option<Attempt<'a>>,
}

#[derive(Serialize)]
pub struct Repair<'a> {
    pub kind: &'static str,
    pub node: &'a str,
    pub line: usize,
    pub text: String,
    pub source: &'static str,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub helper: bool,
}

#[derive(Serialize)]
pub struct Precondition {
    pub text: String,
    pub exact: bool,
}

#[derive(Serialize)]
pub struct InitialStates<'a> {
    pub total: usize,
    pub violating: usize,
    pub listed: Vec<State<'a>>,
    pub ignored: Vec<String>,
}

#[derive(Serialize)]
pub struct RankFailure<'a> {
    pub node: &'a str,
    pub component: usize,
    pub message: String,
    pub from: State<'a>,
    pub to: State<'a>,
    pub before: Integer,
    pub after: Integer,
}

#[derive(Serialize)]
pub struct Run<'a> {
    pub states: Vec<State<'a>>,
    pub r#loop: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recurrent: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub omitted: Option<Integer>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub branches: Vec<Run<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<usize>,
}

/// How the user's own refinements fared.
#[derive(Serialize)]
pub struct Attempt<'a> {
    pub suffices: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unneeded: Option<Vec<Directive<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at_fault: Option<Directive<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run: Option<Run<'a>>,
    #[serde(flatten)]
    pub defeat: Option<Defeat<'a>>,
}

#[derive(Serialize)]
pub struct Directive<'a> {
    pub option: String,
    pub text: String,
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
}

#[derive(Serialize)]
pub struct Defeat<'a> {
    pub breaks: Option<Break<'a>>,
    pub hint: Option<String>,
}

#[derive(Serialize)]
pub struct Break<'a> {
    pub operation: &'static str,
    pub node: &'a str,
    pub line: Option<usize>,
    #[serde(flatten)]
    pub loss: Option<Loss<'a>>,
}

#[derive(Serialize)]
pub struct Loss<'a> {
    pub value: String,
    pub genuine: Option<State<'a>>,
    pub intruder: Option<State<'a>>,
}

#[derive(Serialize)]
pub struct State<'a> {
    pub node: String,
    pub env: IndexMap<&'a str, Integer>,
    /// Both only if there are processes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<IndexMap<&'a str, &'a str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub moved: Option<Option<&'a str>>,
}

/// Past 2^53 a JSON number loses digits in most readers, so a larger one is a string.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Integer {
    Small(i64),
    Large(String),
}
