//! The abstract engine may answer "unknown", but is never wrong, on any route of repair.

use std::path::PathBuf;
use std::time::Duration;

use mokac::{Engine, Route};

use crate::case::{Case, KINDS, Kind, LOGICS};
use crate::evidence;
use crate::formula::Formula;
use crate::generate::{Logic, pick};
use crate::harness::{AMPLE, BRIEF, Call, for_each_seed};

fn is_never_wrong(route: Route, usual_cases: u64) {
    let tally = for_each_seed(&format!("{route:?}"), usual_cases, |seed, rng| {
        let case = Case::new(seed, rng, &KINDS, &LOGICS);
        evidence::judge(&case, &Call::new(&case, Engine::Abstract, route, BRIEF).run(&case))
    });
    tally.require("holds", 10);
    tally.require("violated", 10);
}

#[test]
fn automatic_repair_is_never_wrong() {
    is_never_wrong(Route::Auto, 60);
}

#[test]
fn backward_repair_is_never_wrong() {
    is_never_wrong(Route::Backward, 40);
}

#[test]
fn forward_repair_is_never_wrong() {
    is_never_wrong(Route::Forward, 40);
}

#[test]
fn interpolation_is_never_wrong() {
    is_never_wrong(Route::Interpolation, 40);
}

#[test]
fn splitting_is_never_wrong() {
    is_never_wrong(Route::Split, 40);
}

#[test]
fn the_starting_domain_is_never_wrong() {
    is_never_wrong(Route::None, 150);
}

#[test]
fn the_boolean_domain_is_never_wrong_on_any_route() {
    let tally = for_each_seed("boolean routes", 60, |seed, rng| {
        let mut case = Case::new(seed, rng, &KINDS, &LOGICS);
        case.domain.push(("domain".into(), "boolean".into()));
        let route =
            pick(rng, &[Route::Auto, Route::Backward, Route::Forward, Route::Split, Route::None]);
        let call = Call::new(&case, Engine::Abstract, route, BRIEF);
        let answer = call.run(&case);
        if answer.verdict() == "holds" {
            let again =
                Call { repair: Route::None, domain: answer.replay(), timeout: AMPLE, ..call }
                    .run(&case);
            assert!(again.verdict() == "holds" || again.gave_up(), "the proof is lost");
        }
        evidence::judge(&case, &answer)
    });
    tally.require("holds", 10);
    tally.require("violated", 10);
}

/// The tables of `μX` go wrong only on recursions of some depth, so these get cases of their own.
#[test]
fn fixpoints_are_never_wrong() {
    let tally = for_each_seed("fixpoints", 200, |seed, rng| {
        let case = Case::matching(seed, rng, Kind::Explicit, Logic::Mu, |_, formula| {
            formula.is_none_or(|formula| matches!(formula, Formula::Fixpoint(..)))
        });
        let route = pick(rng, &[Route::None, Route::Backward]);
        evidence::judge(&case, &Call::new(&case, Engine::Abstract, route, BRIEF).run(&case))
    });
    tally.require("holds", 10);
    tally.require("violated", 10);
}

#[test]
#[ignore = "a measurement, at up to five seconds a case"]
fn decided_share() {
    let folder = std::env::var_os("MOKAC_UNDECIDED").map(PathBuf::from);
    for kind in [Kind::Modular, Kind::Plain] {
        let name = format!("{kind:?}").to_lowercase();
        let tally = for_each_seed(&name, 200, |seed, rng| {
            let case = Case::new(seed, rng, &[kind], &LOGICS);
            let call = Call::new(&case, Engine::Abstract, Route::Auto, Duration::from_secs(5));
            let verdict = evidence::judge(&case, &call.run(&case));
            if let Some(folder) = folder.as_ref().filter(|_| verdict == "unknown") {
                let path = folder.join(format!("{name}-{}", case.file_name()));
                std::fs::create_dir_all(folder).expect("the folder can be made");
                std::fs::write(path, case.file(&call.property, &call.domain))
                    .expect("it is writable");
            }
            verdict
        });
        let decided = tally.cases - tally.count("unknown");
        println!("{name}: {:.1}% decided", 100.0 * decided as f64 / tally.cases as f64);
    }
}
