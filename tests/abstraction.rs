//! `--domain boolean` and `--emit abstract`, as a user meets them. `tests/random` compares both with references.

mod common;

use common::{Call, mokac};
use itertools::Itertools;
use serde_json::Value;

const LOCK: [&str; 4] =
    ["programs/course/spinlock.while", "--pred=lock = 0", "--pred=lock = 1", "--pred=new = old"];

fn with(first: &[&str], more: &[&str], input: &str) -> Call {
    mokac(&[first, more].concat(), input)
}

fn emitted(arguments: &[&str], input: &str) -> String {
    let call = with(arguments, &["--emit=abstract"], input);
    assert_eq!(call.status, 0, "{call}");
    call.stdout
}

fn holds_on(kripke: &str, property: &str) -> bool {
    let call = mokac(&["-", "--language=kripke", "--engine=concrete", "--prop", property], kripke);
    assert!(call.status < 2, "{kripke}{call}");
    call.status == 0
}

fn first_result(arguments: &[&str], input: &str) -> Value {
    let call = with(arguments, &["--format=json"], input);
    serde_json::from_str::<Value>(&call.stdout).unwrap()["results"][0].take()
}

fn initial(kripke: &str) -> &str {
    kripke.lines().find_map(|line| line.strip_prefix("initial ")).unwrap()
}

/// Flags with a predicate each, in a loop that changes them in this way.
fn flags(count: usize, change: impl Fn(usize) -> String) -> String {
    let predicates = (0..count).map(|at| format!("#pred x{at} > 0\n")).join("");
    let body = (0..count).map(change).join("; ");
    format!("#domain boolean\n#step statement\n{predicates}while (*) {{ {body} }}")
}

#[test]
fn the_textbooks_predicates_prove_the_lock_only_in_the_boolean_domain() {
    assert_eq!(with(&LOCK, &["--repair=none"], "").status, 3);
    let result = first_result(&[&LOCK[..], &["--repair=none", "--domain=boolean"]].concat(), "");
    let replay = result["replay"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
    assert_eq!(
        replay.format(" ").to_string(),
        "--domain boolean --pred lock = 0 --pred lock = 1 --pred new = old"
    );
}

#[test]
fn the_directive_is_read_in_every_language_and_an_older_comment_stays_one() {
    let is_boolean = |language: &str, text: &str| {
        let result = first_result(&["-", "--language", language], text);
        assert_eq!(result["verdict"], "holds", "{text}");
        result["replay"][0] == "--domain"
    };
    let in_c = |line: &str| {
        is_boolean("c", &format!("{line}\nint main() {{ int x = 0; assert(x == 0); }}"))
    };
    assert!(in_c("//#domain boolean") && in_c("//#domain boolean // as in SLAM"));
    for comment in [
        "//#domain of x",
        "//#domain",
        "//#domains",
        "//#domain boolean values",
        "//#domain-specific",
    ] {
        assert!(!in_c(comment), "{comment}");
    }
    assert!(is_boolean("while", "#domain boolean\nx := 0; assert(x = 0)"));
    assert!(is_boolean("kripke", "#domain boolean\n#prop AG a\ninitial a\na -> a"));
    assert!(mokac(&["-"], "#domain bool\nassert(true)").stderr.contains("unknown domain"));
    assert_eq!(
        first_result(&["-", "--domain=cartesian"], "#domain boolean\nassert(x = x)")["replay"][0],
        "--pred"
    );
}

#[test]
fn proofs_with_ranks_choices_summaries_and_processes_replay_and_have_certificates() {
    let folder = tempfile::TempDir::new().unwrap();
    let certificate = folder.path().join("proof.smt2");
    let certificate = certificate.to_str().unwrap();
    let files = [
        "course/exam.while",
        "logics/can-always-reset.while",
        "procedures/sum.while",
        "models/peterson.while",
        "c/lock.c",
    ];
    for file in files.map(|file| format!("programs/{file}")) {
        let result = first_result(
            &[&file, "--domain=boolean", "--engine=abstract", "--certificate", certificate],
            "",
        );
        assert_eq!(result["verdict"], "holds", "{file}");
        let replay = result["replay"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
        let again = [&*file, "--repair=none"].into_iter().chain(replay).collect_vec();
        assert_eq!(again[2..4], ["--domain", "boolean"]);
        assert_eq!(first_result(&again, "")["verdict"], "holds", "{again:?}");
        let verified = mokac(&[&file, "--verify", certificate], "");
        assert_eq!(verified.status, 0, "{verified}");
    }
}

#[test]
fn digits_follow_the_predicates_then_the_elements_then_the_splits() {
    let start = |options: &[&str]| {
        let text =
            emitted(&[&["-", "--init=x = 1 && y = 0"], options].concat(), "if (y = 0) { x := 2 }");
        initial(&text).to_owned()
    };
    assert_eq!(start(&["--pred=x = 0", "--pred=x != 0", "--pred=x = 0"]), "s_010");
    assert_eq!(
        start(&["--element=x > 0", "--pred=y > 0", "--split=s: x = 1", "--split=1"]),
        "s_011"
    );
    assert_eq!(start(&["--pred=true"]), "s_");
    assert_eq!(start(&["--pred=@1 -> x = 0", "--pred=@e", "--pred=x != x"]), "s_100");
    assert_eq!(start(&[]), "s_1");
    assert_eq!(start(&["--prop=AG x < 0", "--prop=AF x = 1"]), "s_011");
}

#[test]
fn no_name_of_the_users_spoils_the_file() {
    let program = "p1 := 0; label: initial := 1; n1: AF1 := 2; s_0: größe := 3; /* a\n -> b */ F: while (p1 < 2) { p1 := /*\n#prop x\n*/ p1 + 1 }";
    let kripke = emitted(&["-", "--pred=p1 = 0"], program);
    assert!(holds_on(&kripke, "AG(at_n1 -> p1 && n2 && AX at_s_0) && AF at_F && EF(e && !p1)"));
    assert!(holds_on(&kripke, "G(at_label -> F at_F)"));
    assert!(holds_on(&kripke, "@s && AX !@s && AG !@error && EF n = e"));
    assert!(!holds_on(&kripke, "AF e"));
}

#[test]
fn c_procedures_processes_and_explicit_systems_have_abstract_systems() {
    assert!(holds_on(&emitted(&["programs/c/lock.c"], ""), "AG !error && EF e"));
    let wraps = "int main() { unsigned char c = 255; c++; const int k = 5; assert(c < k); }";
    let kripke = emitted(&["-", "--language=c", "--pred=c == 0", "--pred=k == 5"], wraps);
    assert!(holds_on(&kripke, "AF e") && !kripke.contains("undecided"), "{kripke}");

    let copied = "proc f(a) { here: return a + 1 } x := f(0); y := f(x); assert(y > 0)";
    assert!(holds_on(&emitted(&["-"], copied), "AF(e || error)"));

    let turns =
        "#init free = 1\nprocess P[i in 0..1] { atomic { await free = 1; free := 0 }; cs: skip }";
    let kripke = emitted(&["-", "--pred=free = 1"], turns);
    assert!(
        holds_on(&kripke, "AG !(at_P_0_cs && at_P_1_cs) && EF at_P_1_cs && AF deadlock"),
        "{kripke}"
    );

    let again = emitted(&["-", "--language=kripke", "--pred=deadlock"], &kripke);
    assert_eq!(initial(&again), "s_0");
    assert!(holds_on(&again, "EF AG p1") && !holds_on(&again, "AF p1"));
}

#[test]
fn where_there_is_no_abstract_system_one_sentence_says_why() {
    let refusal = |arguments: &[&str], input: &str| {
        let calls = [&["--emit=abstract"][..], &["--emit=dot", "--domain=boolean"]]
            .map(|it| with(arguments, it, input));
        assert!(
            calls.iter().all(|call| call.status == 2 && call.stdout.is_empty()),
            "{}",
            calls[0]
        );
        assert_eq!(calls[0].stderr, calls[1].stderr);
        calls[0].stderr.clone()
    };
    assert!(
        refusal(&["programs/procedures/mccarthy.while"], "").contains("its stack has no bound")
    );
    assert!(refusal(&["-", "--init=x < x"], "x := 1").contains("no initial state"));
    let many = "process P[i in 0..11] { a: x := x + 1; b: x := x - 1; c: skip }";
    assert!(refusal(&["-"], many).contains("too many combinations"));
    let free = flags(40, |at| format!("x{at} := 0"));
    assert!(refusal(&["-"], &free).contains("more than 50000 states"));
    for property in ["AG x0 < 9", "x0 = 0 || EF x0 = 0"] {
        let call = mokac(&["-", "--repair=none", "--prop", property], &free);
        assert!(call.status == 3 && call.stdout.contains("more than 50000 states"), "{call}");
    }
}

#[test]
fn only_the_reachable_truth_assignments_count() {
    let init = (0..40).map(|at| format!("#init x{at} = {}\n", u8::from(at == 0))).join("");
    let token = init + &flags(40, |at| format!("x{at}, x{0} := x{0}, x{at}", (at + 1) % 40));
    assert!(emitted(&["-"], &token).contains(" 42 states and 43 transitions"));
    let call = mokac(&["-", "--repair=none", "--prop=AG(@e -> x0 > 0)"], &token);
    assert!(
        call.status == 0 && call.stdout.split_whitespace().join(" ").contains("is left open"),
        "{call}"
    );
}

/// A run of the inner block from each of the thousands of states would outgrow the interpreter's longest trace.
#[test]
fn the_runs_of_a_block_share_their_work() {
    let program = flags(9, |at| format!("x{at} := *"));
    let verdict = |property| {
        first_result(&["-", "--repair=none", "--timeout=300", "--prop", property], &program)["verdict"].take()
    };
    assert_eq!(verdict("AG AG AF(@s || @e)"), "holds");
    assert_eq!(verdict("AG AG(@e -> x0 > 0)"), "violated");
}

#[test]
fn a_step_that_the_solver_cannot_decide_is_kept_and_marked() {
    let program = "assume(x * x * x + y * y * y + z * z * z = 33)";
    let call = mokac(&["-", "--pred=true", "--emit=abstract"], program);
    assert!(call.stderr.contains("Z3 could not decide 1 transition"), "{call}");
    assert!(call.stdout.contains("s_ -> e_  // undecided"), "{call}");
    let dot = mokac(&["-", "--pred=true", "--domain=boolean", "--emit=dot"], program).stdout;
    assert_eq!(dot.matches("style=dashed").count(), 1, "{dot}");
}

#[test]
fn a_large_abstract_system_is_folded_and_an_endless_counterexample_has_its_cycle() {
    let program = flags(4, |at| format!("x{at} := x{at} + 1"));
    let told = |option| mokac(&["-", "--repair=none", "--prop=AF @e", option], &program).stdout;
    let (folded, whole) = (told("--explain"), told("--explain=1"));
    assert!(folded.contains("`--explain=1` shows all of this table"), "{folded}");
    assert!(whole.lines().count() > folded.lines().count() + 20, "{whole}");
    assert!(
        folded
            .split_whitespace()
            .join(" ")
            .contains("is s_0000 → n1_0000 → n2_0000 → n3_0000 → n4_0000 → s_0000 for ever"),
        "{folded}"
    );
}

#[test]
fn each_round_of_cegar_shows_its_abstract_system_and_its_shortest_counterexample() {
    let options = ["--domain=boolean", "--repair=interpolation", "--pred=true", "--explain"];
    let told = with(&LOCK[..1], &options, "").stdout;
    assert!(told.contains("The abstract counterexample is s_ → n1_ → error_."), "{told}");
    assert!(told.matches("The abstract system has").count() >= 2, "{told}");
}
