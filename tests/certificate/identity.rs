//! Which program a certificate is for.

use std::fs;

use crate::common::mokac;
use crate::{certificate, verify};

const PROGRAM: &str = "const N = 3;\n#init x = 0\n#init k = 1\n#prop AG(x <= N)\n\
                       while (x < 3) { top: x := x + 1; y := 0 }";

#[test]
fn comments_layout_and_the_directives_of_an_answer_make_no_difference() {
    let text = certificate(&["-"], PROGRAM).unwrap();
    let same = [
        format!("// An exercise\n\n{PROGRAM} /* the end */").replace('\n', "\r\n"),
        PROGRAM.replace("{ ", "{\n\t").replace(" := ", ":="),
        PROGRAM.replace("#init x = 0\n#init k = 1", "#init k=1 // one\n#init x = /* zero */ 0"),
        PROGRAM.replace("x := x + 1", "x++"),
        format!("#pred x > 1\n#element y = 0\n#split top\n#rank s: x\n#choice s: true\n{PROGRAM}"),
    ];
    for program in same {
        assert_eq!(verify(&["-"], &program, &text).status, 0, "{program}");
    }
}

#[test]
fn a_change_of_meaning_makes_another_program_even_if_the_proof_would_do() {
    let kripke = "initial a\na -> a\nb -> a\nlabel good: a\n#prop AG good";
    let processes = "#prop AG true\nprocess P { cs: x := 1; skip } process Q { skip }";
    let recursion =
        "#prop AG true\nproc f(k) { if (k > 0) { return f(k - 1) }; return 0 } x := f(1); y := x";
    let changes = [
        (PROGRAM, "y := 0", "y := 1"),
        (PROGRAM, "N = 3", "N = 4"),
        (PROGRAM, "top: ", ""),
        (kripke, "good: a", "good: a, b"),
        (kripke, "b -> a", "b -> b"),
        (kripke, "initial a", "initial b"),
        (processes, "cs: x := 1; skip", "x := 1; cs: skip"),
        (recursion, "return 0", "return 1"),
        (recursion, "x := f(1); y := x", "y := f(1); y := x"),
    ];
    for (program, old, new) in changes {
        let text = certificate(&["-"], program).unwrap();
        assert_eq!(verify(&["-"], &format!("// moved\n{program}"), &text).status, 0);
        let call = verify(&["-"], &program.replace(old, new), &text);
        assert!(call.status == 2 && call.stderr.contains("another program"), "{new}: {call}");
    }
}

#[test]
fn a_header_is_part_of_the_program() {
    let folder = tempfile::tempdir().unwrap();
    let [program, header] = ["p.c", "own.h"].map(|name| folder.path().join(name));
    let main = "#include \"own.h\"\nint g = FIRST;\nint main() { T x = STEP; assert(x > 0); }";
    fs::write(&program, main).unwrap();
    let (arguments, first) =
        ([program.to_str().unwrap()], "#define FIRST 0\n#define STEP 1\ntypedef int T;");
    fs::write(&header, first).unwrap();
    let text = certificate(&arguments, "").unwrap();
    fs::write(&program, format!("/* new */\n//#pred x > 0\n{main}")).unwrap();
    let changes = [
        ("#", "/* c */\n#", 0),
        ("STEP 1", "STEP 2", 2),
        ("FIRST 0", "FIRST 1", 2),
        ("int", "short", 2),
    ];
    for (old, new, status) in changes {
        fs::write(&header, first.replace(old, new)).unwrap();
        assert_eq!(verify(&arguments, "", &text).status, status, "{new}");
    }
}

#[test]
fn format_1_is_for_its_text() {
    let read =
        |ending| fs::read_to_string(format!("tests/certificate/released/names.{ending}")).unwrap();
    let (program, proof) = (read("while"), read("smt2"));
    assert!(proof.contains("(certificate 1 "));
    let call = verify(&["-"], &format!("{program}// more"), &proof);
    assert!(call.status == 2 && call.stderr.contains("another text"), "{call}");
    assert_eq!(
        mokac(&["-", "--verify", "tests/certificate/released/names.smt2"], &program).status,
        0
    );
}

/// Users keep certificates, so a later version must give these programs the same names.
#[test]
fn the_names_of_programs_stay() {
    let paths = [
        "tests/certificate/released/names.while",
        "tests/certificate/released/recursion.while",
        "programs/traffic-light.kripke",
        "programs/models/lost-update.while",
    ];
    let name = |path| {
        let text = certificate(&[path, "--prop", "AG true"], "").unwrap();
        format!("{path} {}\n", text.lines().find(|it| it.starts_with(";> (certificate")).unwrap())
    };
    insta::assert_snapshot!(paths.map(name).concat());
}
