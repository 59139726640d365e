//! Certificates, checked by `--verify` and by solvers that know nothing of mokac.

#[path = "../common/mod.rs"]
mod common;
mod exports;
mod identity;
#[path = "../solvers/mod.rs"]
mod solvers;

use std::fs;

use common::{Call, mokac};
use solvers::{CVC5, Solver, Z3};

const RUNNING: &str = "programs/running.while";
const COUNTDOWN: &str = "programs/cases/countdown-ends.while";

fn verify(arguments: &[&str], input: &str, certificate: &str) -> Call {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, certificate).unwrap();
    let path = file.path().to_str().unwrap();
    let call = mokac(&[arguments, &["--verify", path, "--timeout", "300"]].concat(), input);
    Call { stderr: call.stderr.replace(path, "proof.smt2"), ..call }
}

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
fn every_verdict_on_the_programs_is_verified_and_accepted_by_solvers() {
    let mut programs = common::programs();
    let is_decided = |line: &str| {
        line.starts_with("// expect: ") && !line.contains("unknown") && !line.contains("open")
    };
    programs.retain(|path| {
        let text = fs::read_to_string(path).unwrap();
        text.lines().any(is_decided) && !text.contains("// too many states for a certificate")
    });
    let faults = common::faults(&programs, |path| {
        let (source, path) = (fs::read_to_string(path).unwrap(), path.to_str().unwrap());
        let Some(text) = certificate(&[path, "--timeout", "300"], "")
            .filter(|it| !it.contains("No certificate"))
        else {
            return Some("no certificate".into());
        };
        // Non-linear arithmetic is undecidable, so such a program may name solvers that get no answer.
        let excused =
            source.lines().find_map(|it| it.strip_prefix("// certificate too hard for: "));
        let is_excused = |name| excused.is_some_and(|names| names.split(", ").any(|it| it == name));
        let call =
            (!is_excused("mokac")).then(|| verify(&[path], "", &text)).filter(|it| it.status != 0);
        let is_short = text.len() < 200_000;
        // A solver that is not asked for its answers must still read the file.
        let doubt = |solver: &Solver| match is_short && !is_excused(solver.0) {
            true => (!solver.accepts(&text)?).then(|| format!("{} rejects it", solver.0)),
            false => solver.complaint(&text),
        };
        call.map(|it| it.to_string()).or([Z3, CVC5].iter().find_map(doubt))
    });
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_rank_need_not_be_bounded_where_the_choice_is_to_leave() {
    let program = "#init x = 0\n#prop EF(@e && x = 10)\nwhile (*) { x++ }";
    let text = certificate(&["-"], program).expect("there is a certificate");
    assert_eq!(verify(&["-"], program, &text).status, 0);
}

#[test]
fn a_tampered_proof_is_rejected_on_its_line() {
    let tamperings = [
        (RUNNING, "(=> (= $x $y) (= $z 0))", "true", "edge5 leads into inv_e"),
        (RUNNING, "inv_s () Bool true", "inv_s () Bool false", "every initial state"),
        (RUNNING, " (edge5 inv_e)", "", "edge5 leads into no set"),
        (RUNNING, "(edge5 inv_e)", "(edge5 inv_s)", "the game has the move"),
        (RUNNING, "\" holds)", "\" violated)", "satisfies a condition of X3"),
        (COUNTDOWN, "(($x Int)) Int $x)", "(($x Int)) Int (- $x 5))", "the measure falls"),
        (COUNTDOWN, "(($x Int)) Int $x)", "(($x Int)) Int (- $x))", "the measure falls"),
        (COUNTDOWN, "inv_s rank_1)", "inv_s pair0)", "the measure falls"),
        (COUNTDOWN, ";> (measure", "; (measure", "passes a claim with a measure"),
    ];
    for (path, honest, forged, obligation) in tamperings {
        let text = certificate(&[path], "").unwrap();
        assert!(text.contains(honest), "{honest}");
        // The file's own queries have no say.
        let forged = text
            .replace(honest, forged)
            .replace("(set-logic ALL)", "(set-logic ALL)(assert false)");
        let call = verify(&[path], "", &forged);
        assert!(call.status == 1 && call.stdout.contains(obligation), "{honest}: {call}");
    }
    let text = certificate(&[COUNTDOWN], "").unwrap().replace("Int $x)", "Int (- $x 2))");
    assert_ne!(Z3.accepts(&text), Some(true));
    insta::assert_snapshot!("rejected", verify(&[COUNTDOWN], "", &text));
}

#[test]
fn a_frame_and_a_summary_are_held_to_the_calls() {
    let program = "proc f(k) { if (k <= 0) { return 0 }; return f(k - 1) + 1 }\nr := f(x)";
    let cases = [
        (["-", "--init", "x = 2", "--prop", "AG(@e -> r != 2)"], "(define-fun frame_2 "),
        (["-", "--init", "x >= 0", "--prop", "AG(@e -> r = x)"], "(define-fun summary_1 "),
    ];
    for (arguments, start) in cases {
        let text = certificate(&arguments, program).unwrap();
        assert_eq!(verify(&arguments, program, &text).status, 0);
        let line = text.lines().find(|line| line.starts_with(start)).unwrap();
        for body in ["true", "false"] {
            let call = verify(
                &arguments,
                program,
                &text.replace(line, &format!("{start}() Bool {body})")),
            );
            assert_eq!(call.status, 1, "{start}{body}: {call}");
        }
    }
}

#[test]
fn a_lemma_must_hold_for_all_integers() {
    let (arguments, program) = (["-", "--modulus", "5", "--prop", "AG x < 5"], "x := x + 1");
    let text = certificate(&arguments, program).unwrap();
    let status = |body: &str, terms: &str| {
        let lemma = format!(
            "(define-fun lemma_1 () Bool {body}) (lemma lemma_1) (use initial lemma_1 {terms})\n(exit)"
        );
        verify(&arguments, program, &text.replace("(exit)", &lemma)).status
    };
    assert_eq!(status("(>= (* aux0 aux0) 0)", "(- $x 9)"), 0);
    assert_eq!(status("(< aux0 5)", "7"), 1);
    // The range of `x` would prove this one.
    assert_eq!(status("(< $x 5)", "7"), 2);
    assert_eq!(status("(>= (* aux0 aux0) 0)", "1 2"), 2);
}

#[test]
fn a_malformed_or_foreign_certificate_is_an_error() {
    let text = certificate(&[COUNTDOWN], "").unwrap();
    let changed = |old: &str, new: &str| verify(&[COUNTDOWN], "", &text.replace(old, new));
    let calls = [
        verify(&[COUNTDOWN], "", ""),
        verify(&[COUNTDOWN], "", text.strip_suffix("(exit)\n").unwrap()),
        verify(&[COUNTDOWN], "", &text[..text.find("(edge1 inv_e)").unwrap()]),
        changed("(set inv_1 1)", "(set inv_1 7)"),
        changed("Int $x)", "Int (forall ((y Int)) $x))"),
        changed("Int $x)", "Int $y)"),
        changed("Int $x)", "Int true)"),
        changed("Int $x)", "Int (+ (let ((a 1)) a) a))"),
        changed("Int $x)", "Int (mod $x))"),
        changed("\"AF n = e\" holds", "\"\u{1b}[2J\nverified: AF n = e holds\" holds"),
        verify(&[RUNNING], "", &text),
        verify(&[COUNTDOWN, "--init", "x < x"], "", &text),
        verify(&[COUNTDOWN, "--prop", "AG x > 0"], "", &text),
        verify(&[COUNTDOWN, "--solver", "no-such-solver --quick"], "", &text),
    ];
    assert!(calls.iter().all(|call| call.status == 2 && call.stdout.is_empty()));
    insta::assert_snapshot!("errors", calls.map(|call| call.stderr).concat());
}

#[test]
fn a_certificate_that_would_fill_the_memory_is_refused() {
    let text = certificate(&[COUNTDOWN], "").unwrap();
    let cases = [
        ("\n".repeat(20_000_000), "a certificate has at most 20000000 lines"),
        (format!("(assert {})", "()".repeat(4_000_000)), "more than 4000000 words and lists"),
    ];
    for (padding, limit) in cases {
        let call = verify(&[COUNTDOWN], "", &text.replace("(exit)", &(padding + "(exit)")));
        assert!(call.status == 2 && call.stderr.contains(limit), "{call}");
    }
}

#[test]
fn the_options_are_stated_and_must_be_the_same() {
    let arguments = [RUNNING, "--init", "x < x", "--modulus", "3", "--step", "statement"];
    let text = certificate(&arguments, "").unwrap();
    let stated =
        ["(option init \"x < x\")", "(option modulus \"3\")", "(option step \"statement\")"];
    assert!(stated.iter().all(|option| text.contains(option)));
    assert_eq!(verify(&arguments, "", &text).status, 0);
    let respelt = [&[RUNNING, "--scheduler", "any", "--init", "x<x"], &arguments[3..]].concat();
    assert_eq!(verify(&respelt, "", &text).status, 0);
    let unrestricted = [&[RUNNING], &arguments[3..]].concat();
    assert_eq!(verify(&unrestricted, "", &text).status, 2);
    assert_eq!(verify(&unrestricted, "", &text.replace(stated[0], "")).status, 1);
}

#[test]
fn a_named_solver_gives_the_answers() {
    let text = certificate(&[COUNTDOWN], "").unwrap();
    for solver in [Z3, CVC5].iter().filter(|it| it.answers("").is_some()) {
        let status = |text: &str| verify(&[COUNTDOWN, "--solver", solver.0], "", text).status;
        assert_eq!([status(&text), status(&text.replace("Int $x)", "Int 0)"))], [0, 1]);
    }
    let folder = tempfile::tempdir().unwrap();
    let spaced = folder.path().join("my solver");
    let mut commands = vec!["cvc5 --tlimit=120000".into(), "cvc5 -i".into(), "env cvc5".into()];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("/bin/sh", &spaced).unwrap();
        let script = folder.path().join("script");
        fs::write(&script, "exec cvc5 \"$@\"").unwrap();
        commands.push(format!("{} {}", spaced.display(), script.display()));
    }
    for command in commands.iter().filter(|_| CVC5.answers("").is_some()) {
        let status = |text: &str| verify(&[COUNTDOWN, "--solver", command], "", text).status;
        let statuses = [status(&text), status(&text.replace("Int $x)", "Int 0)"))];
        assert_eq!(statuses, [0, 1], "{command}");
    }
    // Neither silence nor an echo is an answer.
    for program in ["true", "cat"] {
        assert_eq!(verify(&[COUNTDOWN, "--solver", program], "", &text).status, 3);
    }
}

#[test]
fn an_earlier_certificate_never_stays() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("proof.smt2");
    let call = |program: &str| {
        mokac(
            &["-", "--repair", "none", "--prop", "AF @e", "--certificate", path.to_str().unwrap()],
            program,
        );
        fs::read_to_string(&path).ok()
    };
    let (undecided, faulty) = ("while (x > 0) { x := x - 1 }", "x :=");
    for program in [undecided, faulty] {
        assert!(call("x := 1").unwrap().contains("\" holds)"));
        assert_eq!(call(program), None);
    }
    call("x := 1");
    assert!(call("while (true) { x := 1 }").unwrap().contains("\" violated)"));
    fs::write(&path, "my own notes").unwrap();
    assert_eq!(call(undecided).as_deref(), Some("my own notes"));
}

#[test]
fn a_users_names_stay_names() {
    let program = "// (check-sat) |\nand_ := 1; größe := 2; div := größe / and_; aux0 := *; inv_s := n;\nassert(div = 2)";
    let text = certificate(&["-"], program).unwrap();
    assert!([Z3, CVC5].iter().all(|solver| solver.accepts(&text) != Some(false)));
    assert_eq!(verify(&["-"], program, &text).status, 0);
}

#[test]
fn a_property_without_a_verdict_stays_unverified() {
    let arguments = [COUNTDOWN, "--repair", "none", "--prop", "AG x = 5", "--prop", "AF @e"];
    let text = certificate(&arguments, "").unwrap();
    assert!(text.contains("No certificate for AF @e: it has no verdict"), "{text}");
    let call = verify(&[&arguments[..], &["--format", "json"]].concat(), "", &text);
    let json: serde_json::Value = serde_json::from_str(&call.stdout).unwrap();
    let found = |index: usize| {
        ["claim", "status"].map(|field| json["results"][index][field].as_str().unwrap())
    };
    assert_eq!(
        (call.status, found(0), found(1)),
        (3, ["violated", "verified"], ["unknown", "unverified"])
    );
}

#[test]
fn a_certificate_that_would_be_too_large_is_said_to_be() {
    let program = "x := 0; while (x < 100000) { x := x + 1 }";
    let arguments = [
        "-",
        "--engine",
        "concrete",
        "--prop",
        "AF @e",
        "--timeout",
        "300",
        "--certificate",
        "/dev/null",
    ];
    let call = mokac(&arguments, program);
    assert!(call.status == 0 && call.stderr.contains("it would be too large"), "{call}");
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
