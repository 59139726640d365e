//! Certificates, checked by solvers that know nothing of mokac.

mod common;
mod solvers;

use std::fs;

use common::mokac;
use solvers::{CVC5, Z3};

/// The certificate of a call, if it writes one.
fn certificate(arguments: &[&str], input: &str) -> Option<String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("proof.smt2");
    let call = mokac(&[arguments, &["--certificate", path.to_str().unwrap()]].concat(), input);
    assert_ne!(call.status, 2, "{call}");
    fs::read_to_string(path).ok()
}

#[test]
fn the_running_example_and_a_countdown_read_well() {
    insta::assert_snapshot!("running", certificate(&["programs/running.while"], "").unwrap());
    insta::assert_snapshot!(
        "countdown",
        certificate(&["programs/cases/countdown-ends.while"], "").unwrap()
    );
}

#[test]
fn every_program_that_holds_has_a_certificate_that_solvers_accept() {
    let mut programs = common::programs();
    let all_hold = |line: &str| line.starts_with("// expect: holds") && !line.contains("violated");
    programs.retain(|path| fs::read_to_string(path).unwrap().lines().any(all_hold));
    // A certificate cannot hold choices, automata or summaries.
    let folders = ["logics", "models", "procedures", "traps"];
    programs.retain(|path| !folders.iter().any(|it| path.parent().unwrap().ends_with(it)));
    let faults = common::faults(&programs, |path| {
        let options = [path.to_str().unwrap(), "--engine", "abstract", "--timeout", "300"];
        let Some(text) = certificate(&options, "").filter(|it| !it.contains("No certificate"))
        else {
            return Some("no certificate".into());
        };
        // Non-linear arithmetic is undecidable, so such a program may name solvers that get no answer.
        let source = fs::read_to_string(path).unwrap();
        let excused =
            source.lines().find_map(|it| it.strip_prefix("// certificate too hard for: "));
        let is_excused = |name| excused.is_some_and(|names| names.split(", ").any(|it| it == name));
        let mut solvers = [Z3, CVC5].into_iter().filter(|solver| !is_excused(solver.0));
        solvers.find(|it| it.accepts(&text) == Some(false)).map(|it| format!("{} rejects it", it.0))
    });
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_tampered_certificate_fails() {
    let tamperings = [
        ("programs/running.while", "(=> (= $x $y) (= $z 0))", "true"),
        (
            "programs/running.while",
            "(define-fun inv_s () Bool true)",
            "(define-fun inv_s () Bool false)",
        ),
        ("programs/cases/countdown-ends.while", "(($x Int)) Int $x)", "(($x Int)) Int (- $x 5))"),
        ("programs/cases/countdown-ends.while", "(($x Int)) Int $x)", "(($x Int)) Int (- $x))"),
    ];
    for (path, honest, forged) in tamperings {
        let text = certificate(&[path], "").unwrap();
        assert!(text.contains(honest), "{honest}");
        assert_ne!(Z3.accepts(&text.replace(honest, forged)), Some(true), "{forged}");
    }
}

#[test]
fn a_users_names_stay_names() {
    let program = "// (check-sat) |\nand_ := 1; größe := 2; div := größe / and_; aux0 := *; inv_s := n;\nassert(div = 2)";
    let text = certificate(&["-"], program).unwrap();
    assert!([Z3, CVC5].iter().all(|solver| solver.accepts(&text) != Some(false)));
}

#[test]
fn only_what_the_abstract_engine_proved_is_certified() {
    let both = ["programs/running.while", "--prop", "AG z = 5", "--prop", "AX z = 0"];
    let text = certificate(&both, "").unwrap();
    assert!(
        text.contains("No certificate for AG z = 5: it is violated")
            && text.contains("===== AX z = 0")
    );
    assert_eq!(certificate(&both[..3], ""), None);
    assert_eq!(
        certificate(&["programs/running.while", "--modulus", "2", "--engine", "concrete"], ""),
        None
    );
}

#[test]
fn horn_clauses_are_satisfiable_exactly_if_the_property_holds() {
    let cases = [
        ("AG(n = e -> z = 0)", "sat"),
        ("AG(n = 3 -> z = 0)", "unsat"),
        ("AX z = 0 || AG w = 0", "sat"),
        ("AG z = 0 || AG w = 0", "unsat"),
    ];
    for (property, answer) in cases {
        let clauses =
            mokac(&["programs/running.while", "--prop", property, "--emit", "horn"], "").stdout;
        assert!(Z3.answers(&clauses).is_none_or(|answers| answers == [answer]), "{property}");
    }
    assert_eq!(mokac(&["programs/cases/countdown-ends.while", "--emit", "horn"], "").status, 2);
}
