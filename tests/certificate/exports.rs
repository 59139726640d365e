//! What mokac writes for solvers is SMT-LIB, whatever the user's names are.

use std::fs;

use itertools::Itertools;

use crate::common::{self, mokac};
use crate::solvers::{CVC5, Z3};
use crate::{certificate, verify};

/// Its names are not ASCII, or are words of SMT-LIB or of a solver.
const AWKWARD: &str = "array größe[2];
proc straße(ä) { var div; div := ä; zurück: return div + 1 }
process Tür { offen: größe[0] := straße(1); let: mod := 1 }
process 変[i in 0..1] { var Int; Int := i; exit: ite := Int }
process as { par: select := 1 }";

fn complaints(script: &str) -> Option<String> {
    [Z3, CVC5].iter().find_map(|solver| solver.complaint(script))
}

#[test]
fn the_solvers_read_the_horn_clauses_of_every_program() {
    let faults = common::faults(&common::programs(), |path| {
        let (name, content) = (path.to_str().unwrap(), fs::read(path).unwrap());
        let mut options = mokac::Options::default();
        options.timeout = std::time::Duration::from_secs(300);
        let emit = |options: &_| mokac::emit(name, &content, options, mokac::Emit::Horn);
        // A program whose own properties have no clauses gets one that has.
        let (clauses, report) = match emit(&options) {
            (None, _) => {
                options.directives.prop = vec!["AG true".into()];
                emit(&options)
            }
            own => own,
        };
        let messages = report.messages(false);
        match clauses {
            Some(clauses) => complaints(&clauses),
            None if messages.contains("this output serves") => None,
            None => Some(messages),
        }
    });
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn awkward_names_keep_the_answers() {
    let cases = [
        ("AG(@e -> größe[0] = 2)", "sat"),
        ("AG(@Tür.let -> größe[0] = 3)", "unsat"),
        ("AG(@e -> mod = 1) || AG ite = 7", "sat"),
    ];
    for (property, answer) in cases {
        let arguments = ["-", "--prop", property, "--timeout", "300"];
        let clauses = mokac(&[&arguments[..], &["--emit", "horn"]].concat(), AWKWARD).stdout;
        assert_eq!(complaints(&clauses), None);
        assert!(Z3.answers(&clauses).is_none_or(|answers| answers == [answer]), "{property}");
    }
    let arguments = ["-", "--prop", "AG(@e -> mod = 1)"];
    let proof = certificate(&[&arguments[..], &["--timeout", "300"]].concat(), AWKWARD).unwrap();
    assert!([Z3, CVC5].iter().all(|solver| solver.accepts(&proof) != Some(false)));
    assert_eq!(verify(&arguments, AWKWARD, &proof).status, 0);
}

#[test]
fn a_relation_that_is_numbered_does_not_take_the_name_of_another() {
    // The second relation at `P.a` gets a number, which may be that of the label after it.
    for number in 4..9 {
        let program = format!("process P {{ skip; a: skip; a_{number}: x := 1 }}");
        let call = mokac(&["-", "--emit=horn", "--prop=AG x != 0", "--prop=AG x != 1"], &program);
        let relations = call.stdout.lines().filter(|line| line.starts_with("(declare-fun"));
        assert!(call.status == 0 && relations.clone().all_unique(), "{call}");
        assert!(relations.filter(|line| line.contains("at_P.a")).count() == 4, "{call}");
    }
}

/// These files were written by commit cfe0518.
#[test]
fn released_certificates_still_verify() {
    let folder = "tests/certificate/released";
    for name in ["names", "recursion"] {
        let [program, proof] = ["while", "smt2"].map(|ending| format!("{folder}/{name}.{ending}"));
        let call = mokac(&[&program, "--verify", &proof, "--timeout", "300"], "");
        assert_eq!(call.status, 0, "{call}");
    }
}
