//! Programs with procedures, against an interpreter with a stack.

mod interpreter;
mod tree;

use std::time::Duration;

use itertools::Itertools;
use mokac::{Emit, Engine, Options, Verdict};

use crate::choices::Rng;
use crate::harness::{AMPLE, BRIEF, check, for_each_seed};
use crate::panics::panics_in_mokac;
use tree::Program;

const INPUTS: [i64; 3] = [0, 1, 2];

fn options(claims: &[(String, bool)], engine: Engine, timeout: Duration) -> Options {
    let mut options = Options::default();
    options.directives.init = vec![INPUTS.map(|x| format!("x = {x}")).join(" || ")];
    options.directives.prop = claims.iter().map(|(claim, _)| claim.clone()).collect();
    (options.engine, options.timeout) = (engine, timeout);
    options
}

/// Properties with their truth. The first says all that the program does.
fn claims(program: &Program, rng: &mut Rng) -> Vec<(String, bool)> {
    let ends = INPUTS.map(|x| interpreter::run(program, x));
    let case = |(x, end): (&i64, &Option<[i64; 2]>)| match end {
        Some([g, h]) => format!("(x = {x} -> !@error && (@e -> g = {g} && h = {h}))"),
        None => format!("(x = {x} -> !@e)"),
    };
    let values = || ends.iter().flatten().map(|[_, h]| *h);
    let bound = values().max().unwrap_or(0) - i64::from(rng.bool());
    vec![
        (format!("AG({})", INPUTS.iter().zip(&ends).map(case).join(" && ")), true),
        (format!("AG(@e -> h <= {bound})"), values().all(|h| h <= bound)),
        ("AF @e".into(), ends.iter().all(Option::is_some)),
    ]
}

/// The verdicts, none of which is wrong.
fn judge(text: &str, claims: &[(String, bool)], options: &Options) -> Vec<Verdict> {
    let panics = panics_in_mokac();
    let report = check("p.while", text, options);
    let verdicts = report.verdicts().to_vec();
    assert_eq!(verdicts.len(), claims.len(), "{text}{}", report.messages(false));
    for ((claim, truth), verdict) in claims.iter().zip(&verdicts) {
        let wrong = if *truth { Verdict::Violated } else { Verdict::Holds };
        assert_ne!(*verdict, wrong, "{text}{claim}\n{}", report.text(false));
    }
    assert!(verdicts.iter().all(is_decided) || panics_in_mokac() == panics, "a panic on\n{text}");
    verdicts
}

fn is_decided(verdict: &Verdict) -> bool {
    matches!(verdict, Verdict::Holds | Verdict::Violated)
}

#[test]
fn calls_do_what_the_interpreter_does_and_so_does_their_listing() {
    let tally = for_each_seed("calls", 80, |_, rng| {
        let may_recurse = rng.bool();
        let program = Program::random(rng, may_recurse);
        let (text, claims) = (program.to_string(), claims(&program, rng));
        let options = options(&claims, Engine::Concrete, AMPLE);
        let listing = mokac::emit("p.while", text.as_bytes(), &options, Emit::While).0;
        let texts = [Some(text), listing].map(|text| text.expect("the program is valid"));
        // A listing spells out a `return` with a flag, which hides that a local is set before it is read.
        let [own, listed] = texts.map(|it| judge(&it, &claims, &options).iter().all(is_decided));
        ["unknown", "decided", "both decided"][usize::from(own) + usize::from(own && listed)].into()
    });
    assert_eq!(tally.count("unknown"), 0);
    tally.require("both decided", 60);
}

#[test]
fn found_summaries_are_never_wrong() {
    let tally = for_each_seed("found summaries", 24, |_, rng| {
        let program = Program::random(rng, true);
        let claims = [claims(&program, rng).swap_remove(rng.usize(1..=2))];
        let options = options(&claims, Engine::Abstract, BRIEF);
        format!("{:?}", judge(&program.to_string(), &claims, &options)[0]).to_lowercase()
    });
    tally.require_decided(40);
}

/// Most of these summaries are wrong, and would prove whatever comes after the call.
#[test]
fn given_summaries_are_never_wrong() {
    for_each_seed("given summaries", 30, |_, rng| {
        let program = Program::random(rng, true);
        let (text, claims) = (program.to_string(), [claims(&program, rng).swap_remove(1)]);
        let mut options = options(&claims, Engine::Abstract, BRIEF);
        options.repair = mokac::Route::None;
        let summary = crate::generate::pick(rng, &["false", "result < 0", "d < 2", "g > 2"]);
        options.directives.summary = vec![format!("p0: {summary}")];
        match mokac::emit("p.while", text.as_bytes(), &options, Emit::Cfg).0 {
            Some(_) => format!("{:?}", judge(&text, &claims, &options)[0]),
            None => "not recursive".into(),
        }
    });
}
