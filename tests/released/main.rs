//! What version 0.1.0 (commit 94cf190) offered still works: its API, its options, its JSON and its programs.

#[path = "../common/mod.rs"]
mod common;

use std::fmt::Debug;
use std::fs;
use std::path::Path;
use std::time::Duration;

use itertools::Itertools;
use mokac::{Detail, Directives, Emit, Engine, Options, Reason, Report, Route, Verdict};
use serde_json::Value;
use sha2::{Digest, Sha256};

const COUNT: &str = "x := 0; while (x < 3) { x := x + 1 }";

fn is_plain<T: Copy + Debug + Eq + Send + Sync>(_: &[T]) {}
fn is_shared<T: Clone + Debug + Send + Sync>(_: &T) {}

#[test]
fn a_user_of_the_api_builds_and_gets_its_answers() {
    let check: fn(&str, &[u8], &Options) -> Report = mokac::check;
    let mut given = Directives::default();
    given.prop = vec![String::from("AF n = e"), String::from("AG x < 3")];
    (given.init, given.pred, given.element) =
        (vec!["x = 1".into()], vec!["x < 3".into()], vec!["x >= 0".into()]);
    (given.split, given.rank) = (vec!["e".into()], vec!["1: 3 - x".into()]);
    (given.modulus, given.step) = (Some("8".into()), Some("statement".into()));
    let mut options = Options::default();
    (options.directives, options.repair, options.engine) = (given, Route::Auto, Engine::Abstract);
    (options.spacer, options.certificate, options.detail) = (false, true, Detail::Round(1));
    options.timeout = Duration::from_secs(300);

    let report = check("count.while", COUNT.as_bytes(), &options);
    let (verdicts, status): (Vec<Verdict>, u8) = (report.verdicts(), report.exit_status());
    assert_eq!((verdicts, status), (vec![Verdict::Holds, Verdict::Violated], 1));
    let texts: [String; 3] = [report.text(false), report.explanation(true), report.json()];
    assert!(
        texts.iter().all(|text| text.contains("AG x < 3")) && report.messages(false).is_empty()
    );
    let files: [Option<String>; 2] = [report.html(), report.certificate()];
    assert!(files.iter().all(Option::is_some));

    options.directives.prop = vec!["AG x <= 3".into()];
    for what in [Emit::Cfg, Emit::Dot, Emit::Moka, Emit::Horn, Emit::Lcl] {
        let (text, report): (Option<String>, Report) =
            mokac::emit("count.while", COUNT.as_bytes(), &options, what);
        assert!(text.is_some(), "{}", report.messages(false));
    }
    is_plain(&[Route::Backward, Route::Forward, Route::Split, Route::None]);
    is_plain(&[Engine::Auto, Engine::Concrete]);
    is_plain(&[Detail::Verdicts, Detail::Rounds]);
    is_plain(&[Reason::Alarm, Reason::Timeout, Reason::Solver].map(Verdict::Unknown));
    is_shared(&(options, report));
}

#[test]
fn a_script_finds_its_options_and_fields() {
    let arguments = "- --prop=AG(x<=3) --prop=AG(x<3) --init=x=0 --pred=x<3 --element=x>=0 --split=e --rank=1:3-x \
        --modulus=8 --step=block --repair=auto --engine=abstract --no-spacer --timeout=300 --color=never --format=json";
    let call = common::mokac(&arguments.split_whitespace().collect_vec(), COUNT);
    let report: Value = serde_json::from_str(&call.stdout).unwrap();
    assert_eq!((call.status, &report["version"]), (1, &Value::from(1)), "{call}");
    let fields = "/diagnostics /results/0/property /results/0/verdict /results/0/engine /results/0/repairs /results/0/replay \
        /results/0/invariants/e /results/1/counterexample/states/0/node /results/1/counterexample/states/0/env/x \
        /results/1/counterexample/loop";
    for field in fields.split_whitespace() {
        assert!(report.pointer(field).is_some(), "no {field} in {call}");
    }
}

/// `programs.txt` has the start of each file's SHA-256. A program that was rewritten since is kept beside it.
#[test]
fn its_programs_keep_their_verdicts() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    for (hash, path) in include_str!("programs.txt").split_whitespace().tuples() {
        let digest = Sha256::digest(fs::read(root.join(path)).unwrap());
        let digest = digest.iter().map(|byte| format!("{byte:02x}")).join("");
        assert!(digest.starts_with(hash), "keep the released {path} in tests/released/programs");
    }
    // tests/programs.rs judges those that are still in `programs/`.
    let kept = common::files(&root.join("tests/released/programs"));
    let faults = common::faults(&kept, |path| common::expectation::judge(path).err());
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}
