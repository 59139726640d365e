//! `--answer`: a student's proof is judged, and cannot change the question.

mod common;

use std::fs;

use common::{Call, mokac};
use serde_json::{Value, json};

const RUNNING: &str = "programs/running.while";
const COUNTDOWN: &str = "programs/cases/countdown-ends.while";
const RESET: &str = "programs/logics/can-always-reset.while";
const DOUBLE: [&str; 3] = ["programs/procedures/double.while", "--prop", "AG(@e -> y = 2 * x)"];

const RIGHT: &str = "#pred x = y\n#element x = y -> z = 0\n";
const RIGHT_SUMMARY: &str = "#summary double: result = 2 * k\n#pred result = 2 * k\n#pred y = 2 * x\n\
                             #pred k = 0\n#pred double_result = 2 * k - 2\n";

fn judge(arguments: &[&str], program: &str, answer: impl AsRef<[u8]>) -> Call {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, answer).unwrap();
    let path = file.path().to_str().unwrap();
    let call = mokac(&[arguments, &["--answer", path, "--timeout", "300"]].concat(), program);
    let [stdout, stderr] = [call.stdout, call.stderr].map(|it| it.replace(path, "answer.txt"));
    Call { stdout, stderr, ..call }
}

fn report(arguments: &[&str], program: &str, answer: &str) -> Value {
    let call = judge(&[arguments, &["--format", "json"]].concat(), program, answer);
    serde_json::from_str(&call.stdout).unwrap()
}

fn attempt(arguments: &[&str], answer: &str) -> Value {
    report(arguments, "", answer)["results"][0]["attempt"].clone()
}

fn lines(directives: &Value) -> Vec<u64> {
    let all = directives.as_array().unwrap().iter();
    all.inspect(|it| assert_eq!(it["file"], "answer.txt"))
        .map(|it| it["line"].as_u64().unwrap())
        .collect()
}

#[test]
fn an_answer_gets_neither_atoms_nor_repair_nor_enumeration() {
    let program = "x := 0; assert(x = 0)";
    assert_eq!(mokac(&["-", "--repair", "none"], program).status, 0);
    for answer in ["", "// nothing\n/* #pred x = 0\n*/\n# at all", "#split 1"] {
        let result = &report(&["-"], program, answer)["results"][0];
        assert_eq!([&result["verdict"], &result["engine"]], ["unknown", "abstract"]);
        assert_eq!(result["repairs"], json!([]));
    }
    assert_eq!(judge(&["-"], program, "#pred x = 0").status, 0);
    assert_eq!(judge(&["-"], "x := 1; assert(x = 0)", "#pred false\n#element false").status, 1);

    let mut options = mokac::Options::default();
    options.answer = Some(("answer.txt".into(), Vec::new()));
    assert_eq!(mokac::check("p.while", program.as_bytes(), &options).exit_status(), 3);
}

#[test]
fn the_directives_add_to_those_of_the_program_and_the_command_line() {
    let program = fs::read_to_string(RUNNING).unwrap() + "#pred x = y\n#pred w > 7\n";
    let half = "#element x = y -> z = 0";
    assert_eq!(judge(&[RUNNING], "", half).status, 3);
    assert_eq!(judge(&[RUNNING, "--pred", "x = y"], "", half).status, 0);
    // What the program has is not the student's to drop.
    let attempt = &report(&["-"], &program, half)["results"][0]["attempt"];
    assert_eq!(*attempt, json!({"suffices": true, "unneeded": []}));
}

#[test]
fn all_else_is_refused_on_its_line() {
    let refused = [
        "#init false",
        "#prop true",
        "#ltl G true",
        "#fair false",
        "#scheduler weak",
        "#modulus 1",
        "#step statement",
        "#domain boolean",
        "#data-model lp64",
        "#repair auto",
        "#answer x",
        "#include \"x\"",
        "#invariant s: true",
        "assume(false)",
        "x > 0",
        "/* */ #init false",
        "/* never ends",
        "#pred q > 0",
        "#pred x > 0; assume(false)",
        "#pred x > 0 #init false",
        "#pred AG false",
        "#pred x = *",
        "#split 9",
        "#summary f: false",
        "\u{feff}#init false",
        "\u{ff03}init false",
        "#Init false",
        "#pred",
    ];
    for line in refused {
        let report = report(&[RUNNING], "", &format!("#pred x = y\n{line}\n"));
        let message = &report["diagnostics"][0];
        let found = [&message["severity"], &message["file"], &message["line"], &report["results"]];
        assert_eq!(found, [&json!("error"), &json!("answer.txt"), &json!(2), &json!([])], "{line}");
    }
    for end in ["\r", "\r\n", "\u{85}", "\u{2028}"] {
        assert_eq!(judge(&[RUNNING], "", format!("// comment{end}#init false")).status, 2);
    }
    let slips = "#init false\n#invariant s: true\n#preds x\nx > 0\n--rank \"s: x\"\n#pred x >";
    let calls = [slips, "# pred x > 0\n//#pred z = 0\n# rank for the loop", "%PDF-1.4"];
    insta::assert_snapshot!(calls.map(|it| judge(&[RUNNING], "", it).stderr).concat());
}

#[test]
fn any_encoding_and_line_end_will_do() {
    let text = format!("\u{feff}// Jörg\n{RIGHT}").replace('\n', "\r\n").replace("->", "→");
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let western = [b"// J\xf6rg\r", RIGHT.as_bytes()].concat();
    for bytes in [text.as_bytes(), &wide, &western] {
        assert_eq!(judge(&[RUNNING], "", bytes).status, 0);
    }
    assert_eq!(mokac(&[RUNNING, "--answer", "-"], RIGHT).status, 0);
}

#[test]
fn options_that_would_do_the_students_work_are_refused() {
    let status = |more: &[&str]| judge(&[&[RUNNING], more].concat(), "", RIGHT).status;
    assert_eq!(status(&["--repair", "none", "--engine", "abstract"]), 0);
    for more in [["--repair", "auto"], ["--repair", "split"], ["--engine", "concrete"]] {
        assert_eq!(status(&more), 2);
    }
    assert_eq!(mokac(&["-", "--answer", "-"], "assert(true)").status, 2);
    assert_eq!(mokac(&[RUNNING, "--answer", "missing.txt"], "").status, 2);
}

#[test]
fn an_answer_cannot_change_a_program_of_c() {
    // An option that names the label `stop` gives it a node.
    let program = "void check(int c) { if (!c) { stop: reach_error(); } }\n\
                   int main() { int stop = 0; stop++; check(stop == 1); }";
    let c = ["-", "--language", "c"];
    for answer in ["#pred stop == 1", "//#pred stop == 1"] {
        assert_eq!(judge(&c, program, answer).status, 0);
    }
    assert_eq!(judge(&c, program, "// #pred stop == 1\n//# step one").status, 3);
    for answer in ["//#init false", "//#data-model lp64", "#define stop 1", "//#invariant s: true"]
    {
        assert_eq!(judge(&c, program, answer).status, 2, "{answer}");
    }
    let emit = [&c[..], &["--emit", "cfg"]].concat();
    assert_eq!(judge(&emit, program, "#pred stop == 1").stdout, mokac(&emit, program).stdout);
}

#[test]
fn no_choice_or_summary_proves_what_is_false() {
    let stuck = "#init x = 0\n#prop EF x = 1\nwhile (true) { if (*) { assume(false); x := 1 } }";
    for choice in ["1: false", "1: @2", "2: x = 1", "s: false, true"] {
        assert_ne!(judge(&["-"], stuck, format!("#pred x = 1\n#choice {choice}")).status, 0);
    }
    for summary in ["false", "result = 2 * k && result = 0"] {
        let answer = format!("{RIGHT_SUMMARY}#summary double: {summary}");
        assert_eq!(judge(&DOUBLE, "", answer).status, 3);
    }
}

#[test]
fn the_programs_domain_decides_what_predicates_can_do() {
    let (program, answer) =
        (fs::read_to_string(RUNNING).unwrap(), "#pred x = y\n#pred z = 0\n#pred w = 0");
    assert_eq!(judge(&["-"], &program, answer).status, 3);
    let boolean = program + "#domain boolean\n";
    assert_eq!(lines(&report(&["-"], &boolean, answer)["results"][0]["attempt"]["unneeded"]), [3]);
    assert_eq!(judge(&["-"], &boolean, "").status, 3);
}

#[test]
fn a_right_answer_is_told_what_it_can_drop() {
    let unneeded =
        |arguments: &[&str], answer: &str| lines(&attempt(arguments, answer)["unneeded"]);
    assert_eq!(unneeded(&[RUNNING], &format!("#split 1\n{RIGHT}#rank s: x")), [1, 4]);
    let reset =
        "#choice 1: @3\n#choice 2: true\n#rank s: x\n#pred x = 0\n#pred x >= 0\n#pred x > 9";
    assert_eq!(unneeded(&[RESET], reset), [6, 2]);
    let more = format!("{RIGHT_SUMMARY}#summary double: k = 5 -> result > 0");
    assert_eq!(unneeded(&DOUBLE, &more), [6]);

    let two = ["-", "--prop", "AG(@e -> x = 0)", "--prop", "AG(@e -> y = 0)"];
    let calls = [
        judge(&[RESET], "", reset),
        judge(&two, "x := 0; y := 0", "#pred x = 0\n#pred y = 0\n#pred x > y"),
    ];
    insta::assert_snapshot!(calls.map(|call| call.to_string()).join("\n"));
}

#[test]
fn a_wrong_answer_is_told_why() {
    let at_fault =
        |arguments: &[&str], answer| attempt(arguments, answer)["at_fault"]["line"].clone();
    assert_eq!(at_fault(&[COUNTDOWN], "#pred x > 0\n#rank s: -x"), 2);
    assert_eq!(at_fault(&[RESET], "\n\n#choice 1: @2"), 3);
    assert_eq!(at_fault(&[RESET], "#choice 2: true\n#choice 1: x < -5"), 2);
    assert_eq!(at_fault(&DOUBLE, "#summary double: k >= 0\n#summary double: result = k"), 2);
    assert_eq!(at_fault(&DOUBLE, "#summary double: result = 2 * k"), Value::Null);
    assert_eq!(attempt(&[RESET], "#choice 1: @2")["run"]["states"][0]["node"], "s");

    let leaves = "#init x = 0\n#prop EF x = 1\nif (*) { x := 1 }";
    let calls = [
        judge(&[RUNNING], "", "#pred z = 0\n#pred x = y"),
        judge(&["-"], "#prop AG(@e -> x > 0) || AG(@e -> x <= 0)\ny := x", "#pred x > 0"),
        judge(&[COUNTDOWN], "", "#rank e: x"),
        judge(&[COUNTDOWN], "", "#rank s: 0 - x"),
        judge(&["-"], leaves, ""),
        judge(&["-"], leaves, "#choice s: @e"),
        judge(&["-"], leaves, "#choice s: x = 1"),
        judge(&DOUBLE, "", ""),
        judge(&DOUBLE, "", "#summary double: result = k"),
        judge(&DOUBLE, "", "#summary double: true"),
        judge(&DOUBLE, "", "#summary double: result = 2 * k"),
    ];
    assert!(calls.iter().all(|call| call.status == 3 && !call.stdout.contains("--repair")));
    if common::z3_is_pinned() {
        insta::assert_snapshot!(calls.map(|call| call.stdout).join("\n"));
    }
}

#[test]
fn outputs_are_written_but_never_over_the_answer() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let [answer, link, page, proof] = ["answer", "link", "page.html", "proof.smt2"].map(path);
    fs::write(&answer, "").unwrap();
    fs::hard_link(&answer, &link).unwrap();
    for (option, target) in [("--html", &answer), ("--certificate", &answer), ("--html", &link)] {
        let call = mokac(&[RUNNING, "--answer", &answer, option, target], "");
        assert!(call.status == 2 && call.stderr.contains("it is the answer"), "{call}");
        assert_eq!(fs::read(&answer).unwrap(), b"");
    }
    let outputs = ["--html", &page, "--certificate", &proof];
    let call = judge(&[&[RUNNING], &outputs[..]].concat(), "", format!("{RIGHT}#pred w > 7"));
    assert_eq!(call.status, 0);
    assert!(fs::read_to_string(&page).unwrap().contains("not needed"));
    assert_eq!(mokac(&[RUNNING, "--verify", &proof], "").status, 0);
    assert_eq!(mokac(&[RUNNING, "--answer", &proof, "--certificate", &proof], "").status, 2);
    assert!(fs::exists(&proof).unwrap());

    assert_eq!(judge(&[RESET, "--html", &page], "", "#choice 1: @2").status, 3);
    assert!(fs::read_to_string(&page).unwrap().contains("Under your choices"));
}
