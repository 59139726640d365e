//! Chooses the seeds, calls mokac, and says how to repeat a case that fails.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Duration;

use mokac::{Engine, Options, Report, Route, Verdict, Verification};
use serde_json::Value;

use crate::case::{Case, Directive};
use crate::choices::Rng;
use crate::panics::{Recipe, panics_in_mokac};
use crate::shrink::shrinking;

/// For calls that end by themselves.
pub const AMPLE: Duration = Duration::from_secs(20);
/// For routes that may repair for ever.
pub const BRIEF: Duration = Duration::from_millis(800);

thread_local! {
    /// What became of the certificates of this test's verdicts.
    static CERTIFICATES: RefCell<BTreeMap<&'static str, u64>> = RefCell::default();
}

/// Runs a test on each seed, and counts what it returns. The name makes the cases its own.
/// The first case that fails is shrunk, and ends the test.
pub fn for_each_seed(
    name: &str,
    usual_cases: u64,
    mut test: impl FnMut(u64, &mut Rng) -> String,
) -> Tally {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse().expect("a number"));
    let first: u64 = setting("MOKAC_SEED").unwrap_or(0);
    let cases = setting("MOKAC_CASES").unwrap_or(usual_cases);
    let salt =
        name.bytes().fold(0, |salt, byte| fastrand::Rng::with_seed(salt ^ u64::from(byte)).u64(..));
    let mut counts = BTreeMap::new();
    for seed in first..first + cases {
        let outcome = shrinking(&mut Rng::with_seed(salt ^ seed), |rng| test(seed, rng));
        let outcome = outcome.unwrap_or_else(|| panic!("failed: MOKAC_SEED={seed} MOKAC_CASES=1"));
        *counts.entry(outcome).or_default() += 1;
    }
    println!("{name}: {cases} cases, {counts:?}; certificates: {:?}", CERTIFICATES.take());
    Tally { cases, counts }
}

pub struct Tally {
    pub cases: u64,
    counts: BTreeMap<String, u64>,
}

impl Tally {
    pub fn count(&self, outcome: &str) -> u64 {
        self.counts.get(outcome).copied().unwrap_or(0)
    }

    /// Keeps a test from passing because nothing was decided. A few cases have no shares to speak of.
    pub fn require(&self, outcome: &str, percent: u64) {
        assert!(
            self.cases < 20 || 100 * self.count(outcome) >= percent * self.cases,
            "under {percent}% of the cases are `{outcome}`: {:?}",
            self.counts
        );
    }

    pub fn require_decided(&self, percent: u64) {
        let decided = self.count("holds") + self.count("violated");
        assert!(
            self.cases < 20 || 100 * decided >= percent * self.cases,
            "under {percent}% of the cases are decided: {:?}",
            self.counts
        );
    }
}

pub fn verify(name: &str, file: &str, certificate: String, options: &Options) -> Verification {
    mokac::verify((name, file.as_bytes()), ("proof.smt2", certificate), options, &[])
}

/// Checks the file, and has the certificate of its verdicts verified. Only a limit may stand in the way.
pub fn check(name: &str, file: &str, options: &Options) -> Report {
    let mut options = options.clone();
    options.certificate = true;
    let report = mokac::check(name, file.as_bytes(), &options);
    let messages = report.messages(false);
    assert!(!messages.contains("could not be put in this form"), "{file}{messages}");
    let decided = report.verdicts().iter().filter(|it| !matches!(it, Verdict::Unknown(_))).count();
    options.timeout = AMPLE;
    let found = report.certificate().map(|certificate| verify(name, file, certificate, &options));
    let text =
        found.as_ref().map_or(String::new(), |it| it.report.messages(false) + &it.text(false));
    assert!(found.is_none_or(|it| [0, 3].contains(&it.exit_status())), "{file}{text}");
    assert!(!text.contains("did not take the query"), "{file}{text}");
    let verified = text.lines().filter(|line| line.starts_with("verified: ")).count();
    for (what, count) in [("verified", verified), ("past a limit", decided - verified)] {
        CERTIFICATES.with_borrow_mut(|all| *all.entry(what).or_default() += count as u64);
    }
    report
}

/// One call of mokac.
#[derive(Clone)]
pub struct Call {
    pub property: String,
    pub domain: Vec<Directive>,
    pub engine: Engine,
    pub repair: Route,
    pub timeout: Duration,
}

/// The result of a call. If the test panics while this lives, it prints how to repeat the call.
pub struct Answer {
    pub result: Value,
    pub diagnostics: Value,
    _recipe: Recipe,
}

impl Call {
    pub fn new(case: &Case, engine: Engine, repair: Route, timeout: Duration) -> Call {
        let (property, domain) = (case.formula.to_string(), case.domain.clone());
        Call { property, domain, engine, repair, timeout }
    }

    pub fn run(&self, case: &Case) -> Answer {
        let Call { property, domain, engine, repair, timeout } = self;
        let (seed, name, file) = (case.seed, case.file_name(), case.file(property, domain));
        let how = format!("--engine {engine:?} --repair {repair:?}").to_lowercase();
        let mut recipe = Recipe(format!(
            "MOKAC_SEED={seed} MOKAC_CASES=1\n--- {name}\n{file}---\n\
             mokac {name} --prop '{property}' {how} --timeout {}",
            timeout.as_secs_f64()
        ));
        let mut options = Options::default();
        options.directives.prop.push(property.clone());
        (options.engine, options.repair, options.timeout) = (*engine, *repair, *timeout);
        let panics = panics_in_mokac();
        let report = check(&name, &file, &options).json();
        let mut report: Value = serde_json::from_str(&report).expect("the report is JSON");
        assert!(report["results"][0].is_object(), "refused: {:#}", report["diagnostics"]);
        let result = report["results"][0].take();
        let diagnostics = report["diagnostics"].take();
        recipe.0 += &format!("\nanswered {result}\nwith {diagnostics}");
        let answer = Answer { result, diagnostics, _recipe: recipe };
        assert!(!answer.gave_up() || panics_in_mokac() == panics, "a thread of mokac panicked");
        answer
    }
}

impl Answer {
    pub fn verdict(&self) -> &str {
        self.result["verdict"].as_str().expect("a result has a verdict")
    }

    /// The options that are said to prove the property again.
    pub fn replay(&self) -> Vec<Directive> {
        let replay = self.result["replay"].as_array().expect("a proof has a replay");
        let text = |value: &Value| value.as_str().expect("a text").to_owned();
        let option = |pair: &[Value]| (text(&pair[0]).replacen("--", "", 1), text(&pair[1]));
        replay.chunks(2).map(option).collect()
    }

    /// Whether time or the solver ran out, which says nothing about the domain.
    pub fn gave_up(&self) -> bool {
        self.verdict() == "unknown" && self.result["reason"] != "alarm"
    }
}
